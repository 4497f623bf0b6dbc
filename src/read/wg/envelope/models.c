/* Calls of the built-ins that are written in C, and the models of those that speak to the planner or read the inputs.
 */
#include "read/wg/envelope/analyst.h"

static shadow note(analyst *self, const builtin_use *use, bool is_factor) {
  shadow number = wge_as_number(self, use->site, use->named[0]);
  if (!self->recording || !wge_has_numbers(number))
    return WGE_NONE;
  size_t i = 0;
  while (i < self->sightings.count &&
         (self->sightings.items[i].site != use->site || self->sightings.items[i].is_factor != is_factor))
    i++;
  if (i == self->sightings.count)
    WG_PUSH(self->pool, self->sightings, (sighting){use->site, number.numbers, .is_factor = is_factor});
  sighting *seen = &self->sightings.items[i];
  seen->argument = wge_hull(seen->argument, number.numbers);
  seen->past_cut |= self->past_cut;
  seen->count += self->repeats;
  return WGE_NONE;
}

static shadow call_factor(analyst *self, const builtin_use *use) { return note(self, use, true); }
static shadow call_moment(analyst *self, const builtin_use *use) { return note(self, use, false); }

static shadow call_observe(analyst *self, const builtin_use *use) {
  wge_truth(self, use->site, use->named[0]);
  return WGE_NONE;
}

static shadow call_query(analyst *self, const builtin_use *use) {
  WGE_EACH (one, wge_contents(self, use->named[0]))
    if (one->kind <= THING_INSTANCE && one->type)
      wge_apply(self, use->site, wge_builtin_named(self, "_shown", true), wge_one(one));
  return WGE_NONE;
}

static shadow call_marginals(analyst *self, const builtin_use *use) {
  builtin_use of_items = *use;
  of_items.named[0] = wge_drain(self, use->site, use->named[0]).items;
  return call_query(self, &of_items);
}

/* A mean lies among the values, and a fixed point among those that lead on from 0.  The inner runs keep their factors
 * to themselves, and go as deep as they need. */
static shadow call_expect(analyst *self, const builtin_use *use) {
  arguments rest = *use->all;
  if (rest.count == 0)
    return wge_numbers(WGE_EVERYTHING, false);
  rest.positional++;
  rest.count--;
  analyst outside = *self;
  flow spared = wge_copy_flow(self, self->here);
  self->calls = self->unwatched ? self->calls : NULL;
  self->scale = INFINITY;
  self->past_cut = self->unwatched = true;
  self->recording = false;
  shadow values = wge_as_number(self, use->site, wge_call_any(self, use->all->positional[0], &rest));
  wge_merge_flow(self, &self->here, spared);
  self->calls = outside.calls;
  self->scale = outside.scale;
  self->past_cut = outside.past_cut;
  self->unwatched = outside.unwatched;
  self->recording = outside.recording;
  return wge_numbers(wge_join(self, values, wge_wholes(0, 0)).numbers, false);
}

static shadow from_datum(analyst *self, const syntax *site, const wg_datum *datum, size_t level) {
  wge_spend(self, 0);
  if (datum->kind == WG_DATUM_NULL)
    return WGE_NONE;
  if (datum->kind == WG_DATUM_STRING)
    return wge_sequence(self, THING_TEXT, site, WGE_NOTHING, wge_wholes(0, (double)datum->count));
  if (datum->kind != WG_DATUM_LIST && datum->kind != WG_DATUM_OBJECT)
    return wge_numbers(wge_around(self->pool->task, datum->number), wg_is_integer(datum->number));
  thing *made = wge_make(self, datum->kind == WG_DATUM_OBJECT ? THING_DICT : THING_LIST, site, level);
  for (size_t i = 0; i < datum->count; i++) {
    wge_put(self, made, AT_ANYWHERE, 0, from_datum(self, site, &datum->items[i], level + 1));
    if (datum->kind == WG_DATUM_OBJECT)
      wge_put(self, made, AT_KEYS, 0,
              wge_sequence(self, THING_TEXT, site, WGE_NOTHING, wge_wholes(0, (double)strlen(datum->keys[i]))));
  }
  wge_put(self, made, AT_SIZE, 0, wge_wholes((double)datum->count, (double)datum->count));
  return wge_one(made);
}

static shadow call_data(analyst *self, const builtin_use *use) {
  const thing *name = wge_sole(use->named[0]);
  name = name && wge_is_word(name) ? name : NULL;
  const wg_reading *asked = self->record->asked;
  shadow found = WGE_NOTHING;
  for (size_t i = asked->setting_count; i-- > 0;) {
    const wg_setting *setting = &asked->settings[i];
    if (name && strcmp(setting->name, name->text.bytes) != 0)
      continue;
    wge_include(self, &found, from_datum(self, use->site, &setting->value, 0));
    if (!setting->required && setting->value.kind == WG_DATUM_LIST && setting->value.count == 1)
      wge_include(self, &found, wge_items(self, found)); /* a column of one may stand for its value */
    if (name)
      return found;
  }
  return wge_join(self, found, use->named[1]);
}

/* A built-in without a model may give anything, and put anything into the containers that it is given.  We cannot allow
 * for its running the program's code. */
static shadow call_unknown(analyst *self, const builtin_use *use) {
  const arguments *given = use->all;
  shadow all = given->spread;
  for (size_t i = 0; i < given->count + given->keyword_count; i++)
    wge_include(self, &all, i < given->count ? given->positional[i] : given->keyed[i - given->count]);
  all = wge_contents(self, all);
  WGE_EACH (one, all)
    if (one->kind > THING_SET || one->type)
      wge_give_up(self, "a built-in that is not known is given code to run");
  wge_write(self, wge_mutable(self, all), AT_ANYWHERE, WGE_ANYTHING);
  wge_extend(self, all, WGE_ANYTHING, wge_wholes(0, INFINITY));
  wge_shrink(self, all);
  return WGE_ANYTHING;
}

static const builtin_model own_models[] = {{"factor", call_factor},   {"mean", call_moment},
                                           {"variance", call_moment}, {"observe", call_observe},
                                           {"query", call_query},     {"marginals", call_marginals},
                                           {"expect", call_expect},   {"data", call_data},
                                           {"param", call_data},      {0}};

static const builtin_model *find_model(const char *name) {
  static const builtin_model unknown = {"", call_unknown};
  static const builtin_model *const tables[] = {own_models, wge_container_models, wge_number_models, wge_object_models};
  for (size_t i = 0; i < WG_COUNT(tables); i++)
    for (const builtin_model *model = tables[i]; model->name; model++) {
      size_t length = model->name[0] == name[0] ? strlen(model->name) : 0;
      if (length > 0 && strncmp(model->name, name, length + (model->name[length - 1] != '.')) == 0)
        return model;
    }
  return &unknown;
}

shadow wge_call_builtin(analyst *self, const builtin *entry, const arguments *given) {
  builtin_use use = {given->site, entry, .all = given};
  for (size_t i = 0; i < WGL_MOST_PARAMETERS; i++) {
    const char *name = entry->parameters[i];
    shadow found = name ? wge_argument(self, given, entry->style >= TAKES_SEVERAL ? SIZE_MAX : i, name) : WGE_UNSET;
    use.named[i] = wge_without(found, MAY_BE_UNSET);
    use.optional[i] = wge_may_be(found, MAY_BE_UNSET);
  }
  return find_model(entry->name)->call(self, &use);
}
