/* Calls, on sets of values.  A function's body is walked for each call of it.  A recursion is a loop whose state is the
 * arguments of its inner calls and what they return. */
#include "read/wg/envelope/analyst.h"

typedef struct {
  const syntax *site;
  const shadow *positional;
  size_t count;
  shadow spread; /* the positional arguments from the first starred one on */
  bool has_spread;
  const shadow *keyed; /* by item of the site; NULL if the site's keywords are not for this call */
} arguments;

static shadow call_any(analyst *self, shadow callee, const arguments *given);

/* All that a parameter may be given.  Sets `certain`, unless that is NULL, if it is sure to be given something. */
static shadow argument(const arguments *given, size_t position, const char *name, bool *certain) {
  bool found = position < given->count;
  shadow value = found ? given->positional[position] : given->spread;
  for (size_t i = 1; name && given->keyed && i < given->site->count; i++)
    if (given->site->items[i]->kind == SYNTAX_KEYWORD && strcmp(given->site->items[i]->text.bytes, name) == 0) {
      value = given->keyed[i];
      found = true;
    }
  if (certain)
    *certain = found;
  return value;
}

/* ---- Functions ---- */

shadow wge_define(analyst *self, const syntax *def) {
  function_state *state = &self->functions[def->id];
  size_t count = def->count - 2;
  if (!state->def)
    *state = (function_state){def, .summary = wge_add_cells(self, 2 * count + 1)};
  for (size_t i = 0; i < count; i++) {
    shadow given = wge_evaluate(self, def->items[2 + i]->items[0]);
    shadow *fallback = &self->cells.items[state->summary + count + 1 + i];
    *fallback = wge_join(*fallback, given);
  }
  for (const scope *owner = self->current; owner->outer; owner = owner->outer)
    self->shared[owner->id] = true;
  return (shadow){.functions = UINT64_C(1) << def->id % 64};
}

static void clear_frame(analyst *self) {
  for (size_t slot = 0; slot < self->current->names.count; slot++)
    wge_set(self, slot, (shadow){0});
}

/* The frame's first slot, which the machine has for control flow, counts the recursive calls made so far. */
static shadow *calls_made(analyst *self, const syntax *def) { return &self->here[self->frames[def->inner->id]]; }

static void run_function(analyst *self, const void *argument) {
  const syntax *def = argument;
  function_state *state = &self->functions[def->id];
  size_t count = def->count - 2;
  const scope *caller = self->current;
  self->current = def->inner;
  flow at_entry = state->branching > 0 ? wge_copy_flow(self, self->here) : NULL;
  *calls_made(self, def) = wge_wholes(0, 0);
  for (size_t i = 0; i < count; i++)
    wge_set(self, FIRST_VARIABLE_SLOT + i, self->cells.items[state->summary + i]);
  shadow result = wge_run_body(self, def->items[1]);
  self->cells.items[state->summary + count] = wge_join(self->cells.items[state->summary + count], result);
  if (self->here)
    state->branching = fmax(state->branching, wge_most(*calls_made(self, def)));
  clear_frame(self);
  wge_merge_flow(self, &self->here, at_entry);
  self->current = caller;
}

static shadow call_function(analyst *self, const syntax *def, const arguments *given) {
  function_state *state = &self->functions[def->id];
  size_t count = def->count - 2;
  for (size_t i = 0; i < count; i++) {
    bool certain = false;
    shadow value = argument(given, i, def->items[2 + i]->text.bytes, &certain);
    shadow *cells = self->cells.items + state->summary;
    cells[i] = wge_join(cells[i], certain ? value : wge_join(value, cells[count + 1 + i]));
  }
  if (state->active) {
    state->branching = fmax(state->branching, 1);
    *calls_made(self, def) = wge_operate(self, def, OPERATOR_ADD, *calls_made(self, def), wge_wholes(1, 1));
    return self->cells.items[state->summary + count];
  }

  state->active = true;
  double branching = 0;
  if (state->branching == 0) {
    flow at_entry = wge_copy_flow(self, self->here);
    run_function(self, def);
    if (state->branching > 0)
      wge_merge_flow(self, &self->here, at_entry);
    else
      wg_block_free(self->pool, at_entry);
  }
  for (int attempt = 0; branching < state->branching; attempt++) {
    branching = state->branching = attempt > 2 ? INFINITY : state->branching;
    double levels = 1 + wge_turns_of(self, def);
    wge_repeat(self, (repetition){levels, branching > 1 ? pow(branching, levels) : levels, run_function, def});
  }
  state->active = false;
  shadow result = self->cells.items[state->summary + count];
  memset(self->cells.items + state->summary, 0, (count + 1) * sizeof(shadow));
  return result;
}

/* ---- Built-ins ---- */

static shadow size_of(analyst *self, shadow container) { return wge_read(self, container, CELL_SIZE); }

static shadow call_test(analyst *self, const arguments *given) {
  (void)self, (void)given;
  return wge_wholes(0, 1);
}

static shadow call_for_effect(analyst *self, const arguments *given) {
  (void)self, (void)given;
  return (shadow){.kinds = MAY_BE_NONE};
}

static shadow note(analyst *self, const syntax *site, shadow number, bool is_factor) {
  if (!self->recording || !wge_has_numbers(number))
    return (shadow){.kinds = MAY_BE_NONE};
  size_t i = 0;
  while (i < self->sightings.count &&
         (self->sightings.items[i].site != site || self->sightings.items[i].is_factor != is_factor))
    i++;
  if (i == self->sightings.count)
    WG_PUSH(self->pool, self->sightings, (sighting){site, number.numbers, .is_factor = is_factor});
  sighting *seen = &self->sightings.items[i];
  seen->argument = wge_hull(seen->argument, number.numbers);
  seen->past_cut |= self->past_cut;
  seen->count += self->repeats * self->outer_repeats;
  return (shadow){.kinds = MAY_BE_NONE};
}

static shadow call_factor(analyst *self, const arguments *given) {
  return note(self, given->site, argument(given, 0, "w", NULL), true);
}

static shadow call_moment(analyst *self, const arguments *given) {
  return note(self, given->site, argument(given, 0, "x", NULL), false);
}

static shadow call_uniform(analyst *self, const arguments *given) {
  shadow low = argument(given, 0, "lo", NULL);
  shadow last = wge_operate(self, given->site, OPERATOR_SUBTRACT, argument(given, 1, "hi", NULL), wge_wholes(1, 1));
  if (!wge_has_numbers(low) || !wge_has_numbers(last))
    return (shadow){0};
  return wge_numbers((interval){low.numbers.low, wge_greatest(low.numbers.low, last.numbers.high)}, true);
}

static shadow call_binomial(analyst *self, const arguments *given) {
  (void)self;
  return wge_join(wge_wholes(0, 0), argument(given, 0, "n", NULL));
}

/* At a scale, a count goes as far as it would be listed at that many times the depth. */
static shadow endless_count(analyst *self, wg_law_kind kind, shadow first, shadow p) {
  const loop_record *seen = &self->record->loops[WGL_LOOP_OF_TAILS];
  self->past_cut |= seen->cut || self->record->loops[WGL_LOOP_OF_GENERATIONS].cut;
  if (!wge_has_numbers(first) || !wge_has_numbers(p))
    return (shadow){0};
  double reach = wg_law_reach(kind, wge_most(first), wg_wide_to_double(p.numbers.low),
                              self->scale * WGL_TAIL_BITS_PER_DEPTH * seen->depth);
  return wge_wholes(0, fmax(reach, (double)seen->longest));
}

static shadow call_poisson(analyst *self, const arguments *given) {
  return endless_count(self, WG_POISSON, argument(given, 0, "rate", NULL), wge_wholes(0, 0));
}

static shadow call_geometric(analyst *self, const arguments *given) {
  shadow failures = endless_count(self, WG_NEGATIVE_BINOMIAL, wge_wholes(1, 1), argument(given, 0, "p", NULL));
  return wge_operate(self, given->site, OPERATOR_ADD, failures, wge_wholes(1, 1));
}

static shadow call_negative_binomial(analyst *self, const arguments *given) {
  return endless_count(self, WG_NEGATIVE_BINOMIAL, argument(given, 0, "r", NULL), argument(given, 1, "p", NULL));
}

static shadow call_hypergeometric(analyst *self, const arguments *given) {
  (void)self;
  return wge_wholes(0, fmin(wge_most(argument(given, 0, "good", NULL)), wge_most(argument(given, 2, "draws", NULL))));
}

static shadow call_multinomial(analyst *self, const arguments *given) {
  return wge_sequence(self, given->site, call_binomial(self, given),
                      size_of(self, argument(given, 1, "weights", NULL)));
}

static shadow call_discrete(analyst *self, const arguments *given) {
  return wge_wholes(0, fmax(0, wge_most(size_of(self, argument(given, 0, "weights", NULL))) - 1));
}

static shadow call_choice(analyst *self, const arguments *given) {
  return wge_items(self, argument(given, 0, "values", NULL));
}

/* For those that give the items of their first argument, in some order. */
static shadow call_copy(analyst *self, const arguments *given) {
  static const char *const names[] = {"iterable", "sequence", "counts"};
  shadow source = {0};
  for (size_t i = 0; i < WG_COUNT(names); i++)
    source = wge_join(source, argument(given, 0, names[i], NULL));
  return wge_sequence(self, given->site, wge_iterate(self, source),
                      source.objects ? size_of(self, source) : wge_wholes(0, 0));
}

typedef struct {
  shadow key, item;
  const syntax *site;
} keying;

static void apply_key(analyst *self, const void *argument) {
  const keying *work = argument;
  call_any(self, work->key, &(arguments){work->site, &work->item, .count = 1});
}

/* A key is a function like any other, and may weigh the run or write to a list. */
static void call_key(analyst *self, const arguments *given, size_t position, shadow items, double count) {
  keying work = {argument(given, position, "key", NULL), items, given->site};
  if ((work.key.functions | work.key.builtins) != 0)
    wge_repeat(self, (repetition){count, count, apply_key, &work});
}

static shadow call_sorted(analyst *self, const arguments *given) {
  shadow sorted = call_copy(self, given);
  call_key(self, given, 1, wge_items(self, sorted), wge_most(size_of(self, sorted)));
  return sorted;
}

static shadow call_extreme(analyst *self, const arguments *given, wg_wide (*pick)(wg_wide, wg_wide)) {
  shadow all = given->spread;
  bool plain = given->count > 1 && !given->has_spread && given->site->count == given->count + 1;
  for (size_t i = 0; i < given->count; i++) {
    all = wge_join(all, given->positional[i]);
    plain = plain && wge_is_number(given->positional[i]);
  }
  interval numbers = plain ? given->positional[0].numbers : all.numbers;
  for (size_t i = 1; plain && i < given->count; i++)
    numbers = (interval){pick(numbers.low, given->positional[i].numbers.low),
                         pick(numbers.high, given->positional[i].numbers.high)};
  all.numbers = numbers;
  double count = given->has_spread  ? LONGEST_SEQUENCE
                 : given->count > 1 ? (double)given->count
                                    : wge_most(size_of(self, all));
  if (given->count <= 1)
    all = wge_join(wge_iterate(self, all), given->has_spread ? all : (shadow){0});
  arguments keywords = {given->site, .keyed = given->keyed};
  call_key(self, &keywords, 0, all, count);
  return wge_join(all, argument(&keywords, 0, "default", NULL));
}

static shadow call_min(analyst *self, const arguments *given) { return call_extreme(self, given, wge_least); }
static shadow call_max(analyst *self, const arguments *given) { return call_extreme(self, given, wge_greatest); }

static shadow call_len(analyst *self, const arguments *given) {
  return size_of(self, argument(given, 0, "sequence", NULL));
}

static shadow call_range(analyst *self, const arguments *given) {
  bool from_zero = given->count == 1 && !given->has_spread;
  shadow start =
      wge_join(argument(given, from_zero, NULL, NULL), from_zero || given->has_spread ? wge_wholes(0, 0) : (shadow){0});
  shadow stop = wge_join(argument(given, !from_zero, NULL, NULL), given->has_spread ? start : (shadow){0});
  if (!wge_has_numbers(start) || !wge_has_numbers(stop))
    return (shadow){0};
  interval length = wge_subtract(stop.numbers, start.numbers);
  if (given->count > 2 || given->has_spread)
    return wge_sequence(self, given->site, wge_numbers(wge_hull(start.numbers, stop.numbers), true),
                        wge_numbers((interval){{0}, wge_absolute(length).high}, true));
  interval items = {start.numbers.low,
                    wge_greatest(start.numbers.low, wge_subtract(stop.numbers, wge_between(1, 1)).high)};
  length = (interval){wge_greatest(length.low, (wg_wide){0}), wge_greatest(length.high, (wg_wide){0})};
  return wge_sequence(self, given->site, wge_numbers(items, true), wge_numbers(length, true));
}

static shadow pair_of(analyst *self, const syntax *site, shadow first, shadow second) {
  shadow pair = wge_object(self, site, 1, false);
  wge_write(self, pair, 0, first);
  wge_write(self, pair, 1, second);
  wge_write(self, pair, CELL_SIZE, wge_wholes(2, 2));
  return pair;
}

static shadow call_enumerate(analyst *self, const arguments *given) {
  shadow source = argument(given, 0, "iterable", NULL);
  shadow length = size_of(self, source);
  shadow start = wge_join(argument(given, 1, "start", NULL), wge_wholes(0, 0));
  shadow index = wge_operate(self, given->site, OPERATOR_ADD, start, wge_wholes(0, fmax(0, wge_most(length) - 1)));
  return wge_sequence(self, given->site, pair_of(self, given->site, index, wge_iterate(self, source)), length);
}

static shadow call_zip(analyst *self, const arguments *given) {
  shadow row = wge_object(self, given->site, 1, false);
  double longest = given->count > 0 ? INFINITY : wge_most(size_of(self, given->spread));
  for (size_t i = 0; i < given->count; i++) {
    wge_write(self, row, WG_MIN(i, CELL_ANYWHERE), wge_iterate(self, given->positional[i]));
    longest = fmin(longest, wge_most(size_of(self, given->positional[i])));
  }
  wge_write(self, row, CELL_ANYWHERE, wge_iterate(self, given->spread));
  wge_write(self, row, CELL_SIZE,
            wge_wholes(0, (double)given->count + (given->has_spread ? self->record->longest_list : 0)));
  return wge_sequence(self, given->site, row, wge_wholes(0, longest));
}

static shadow call_sum(analyst *self, const arguments *given) {
  shadow source = argument(given, 0, "iterable", NULL);
  shadow items = wge_iterate(self, source);
  bool started = false;
  shadow start = argument(given, 1, "start", &started);
  if (start.objects != 0)
    return wge_sequence(self, given->site, wge_items(self, wge_join(items, start)), wge_wholes(0, LONGEST_SEQUENCE));
  items.objects = 0;
  shadow total = wge_operate(self, given->site, OPERATOR_MULTIPLY, wge_has_numbers(items) ? items : wge_wholes(0, 0),
                             size_of(self, source));
  return wge_operate(self, given->site, OPERATOR_ADD, total, started ? start : wge_join(start, wge_wholes(0, 0)));
}

static shadow call_abs(analyst *self, const arguments *given) {
  (void)self;
  shadow number = argument(given, 0, "x", NULL);
  return wge_has_numbers(number) ? wge_numbers(wge_absolute(number.numbers), wge_is_whole(number)) : (shadow){0};
}

static shadow call_divmod(analyst *self, const arguments *given) {
  shadow a = argument(given, 0, "x", NULL);
  shadow b = argument(given, 1, "y", NULL);
  return pair_of(self, given->site, wge_operate(self, given->site, OPERATOR_FLOOR_DIVIDE, a, b),
                 wge_operate(self, given->site, OPERATOR_MODULO, a, b));
}

static shadow call_int(analyst *self, const arguments *given) {
  shadow source = argument(given, 0, "x", NULL);
  interval numbers = wge_join(source, wge_wholes(0, 0)).numbers;
  if (source.objects != 0) {
    interval digits = wge_power(wge_between(10, 10), wge_wholes(0, wge_most(size_of(self, source))).numbers, true);
    numbers = wge_hull(numbers, wge_hull(digits, wge_negate(digits)));
  }
  return wge_is_number(source) && wge_is_whole(source) ? source : wge_numbers(wge_floor(numbers), true);
}

static shadow call_ord(analyst *self, const arguments *given) {
  (void)self, (void)given;
  return wge_wholes(0, 0x10FFFF);
}

static shadow call_chr(analyst *self, const arguments *given) {
  (void)given;
  return wge_text(self, 1);
}

static shadow call_str(analyst *self, const arguments *given) {
  shadow source = argument(given, 0, "object", NULL);
  double length = wge_is_number(source) && wge_is_whole(source)
                      ? fmax(0, wge_log10(wge_absolute(source.numbers).high)) + sizeof "False"
                      : INFINITY;
  return wge_sequence(self, given->site, wge_text(self, 1), wge_wholes(0, floor(fmin(length, LONGEST_SEQUENCE))));
}

static shadow from_datum(analyst *self, const syntax *site, const wg_datum *datum, size_t level) {
  wge_spend(self, 0);
  if (datum->kind == WG_DATUM_NULL || datum->kind == WG_DATUM_STRING)
    return datum->kind == WG_DATUM_NULL ? (shadow){.kinds = MAY_BE_NONE} : wge_text(self, (double)datum->count);
  if (datum->kind != WG_DATUM_LIST && datum->kind != WG_DATUM_OBJECT)
    return wge_numbers(wge_around(self->pool->task, datum->number), wg_is_integer(datum->number));
  shadow made = wge_object(self, site, WG_MIN(level, 2), datum->kind == WG_DATUM_OBJECT);
  for (size_t i = 0; i < datum->count; i++) {
    wge_write(self, made, CELL_ANYWHERE, from_datum(self, site, &datum->items[i], level + 1));
    if (datum->kind == WG_DATUM_OBJECT)
      wge_write(self, made, CELL_KEYS, wge_text(self, (double)strlen(datum->keys[i])));
  }
  wge_write(self, made, CELL_SIZE, wge_wholes((double)datum->count, (double)datum->count));
  return made;
}

static shadow call_data(analyst *self, const arguments *given) {
  const syntax *name = given->count > 0 && given->site->items[1]->kind == SYNTAX_STRING ? given->site->items[1] : NULL;
  const wg_reading *asked = self->record->asked;
  shadow found = {0};
  for (size_t i = asked->setting_count; i-- > 0;) {
    const wg_setting *setting = &asked->settings[i];
    if (name && strcmp(setting->name, name->text.bytes) != 0)
      continue;
    found = wge_join(found, from_datum(self, given->site, &setting->value, 0));
    if (!setting->required && setting->value.kind == WG_DATUM_LIST && setting->value.count == 1)
      found = wge_join(found, wge_items(self, found)); /* a column of one may stand for its value */
    if (name)
      return found;
  }
  return wge_join(found, argument(given, 1, "default", NULL));
}

/* One for each of the machine's. */
static const struct {
  const char *name;
  shadow (*call)(analyst *self, const arguments *given);
} builtins[] = {{"abs", call_abs},
                {"all", call_test},
                {"any", call_test},
                {"beta", call_for_effect},
                {"binomial", call_binomial},
                {"bool", call_test},
                {"choice", call_choice},
                {"chr", call_chr},
                {"data", call_data},
                {"dirichlet", call_copy},
                {"discrete", call_discrete},
                {"divmod", call_divmod},
                {"enumerate", call_enumerate},
                {"factor", call_factor},
                {"flip", call_test},
                {"geometric", call_geometric},
                {"hypergeometric", call_hypergeometric},
                {"int", call_int},
                {"len", call_len},
                {"list", call_copy},
                {"marginals", call_for_effect},
                {"max", call_max},
                {"mean", call_moment},
                {"min", call_min},
                {"multinomial", call_multinomial},
                {"negative_binomial", call_negative_binomial},
                {"observe", call_for_effect},
                {"ord", call_ord},
                {"param", call_data},
                {"poisson", call_poisson},
                {"query", call_for_effect},
                {"range", call_range},
                {"reversed", call_copy},
                {"sorted", call_sorted},
                {"str", call_str},
                {"sum", call_sum},
                {"tuple", call_copy},
                {"uniform", call_uniform},
                {"variance", call_moment},
                {"zip", call_zip}};
_Static_assert(WG_COUNT(builtins) <= 64, "each has a bit");

shadow wge_builtin(const char *name) {
  for (size_t i = 0; i < WG_COUNT(builtins); i++)
    if (strcmp(builtins[i].name, name) == 0)
      return (shadow){.builtins = UINT64_C(1) << i};
  return (shadow){0};
}

/* ---- Calls ---- */

static shadow call_any(analyst *self, shadow callee, const arguments *given) {
  shadow result = {0};
  for (uint64_t rest = self->here ? callee.builtins : 0; rest != 0; rest &= rest - 1)
    result = wge_join(result, builtins[__builtin_ctzll(rest)].call(self, given));
  if (callee.functions == 0 || !self->here)
    return result;
  flow at_entry = wge_take_flow(self);
  flow after = callee.builtins != 0 ? wge_copy_flow(self, at_entry) : NULL;
  for (size_t id = 0; id < self->record->tree->loop_count; id++)
    if (self->functions[id].def && callee.functions >> id % 64 & 1) {
      self->here = wge_copy_flow(self, at_entry);
      result = wge_join(result, call_function(self, self->functions[id].def, given));
      wge_merge_flow(self, &after, wge_take_flow(self));
    }
  wg_block_free(self->pool, at_entry);
  self->here = after;
  return result;
}

shadow wge_call(analyst *self, const syntax *call) {
  shadow callee = wge_evaluate(self, call->items[0]);
  bool observes = __builtin_popcountll(callee.builtins) == 1 && callee.functions == 0 && call->count == 2 &&
                  strcmp(builtins[__builtin_ctzll(callee.builtins)].name, "observe") == 0 &&
                  call->items[1]->kind != SYNTAX_KEYWORD && call->items[1]->kind != SYNTAX_STARRED;
  if (observes) {
    wg_block_free(self->pool, wge_split(self, call->items[1]));
    return (shadow){.kinds = MAY_BE_NONE};
  }
  shadow *values = WG_BLOCK(self->pool, shadow, call->count);
  arguments given = {call, values + 1, .keyed = values};
  for (size_t i = 1; i < call->count; i++) {
    const syntax *item = call->items[i];
    bool wrapped = item->kind == SYNTAX_KEYWORD || item->kind == SYNTAX_STARRED;
    values[i] = wge_evaluate(self, wrapped ? item->items[0] : item);
    given.has_spread |= item->kind == SYNTAX_STARRED;
    if (item->kind != SYNTAX_KEYWORD && given.has_spread)
      given.spread = wge_join(given.spread, wrapped ? wge_iterate(self, values[i]) : values[i]);
    else if (item->kind != SYNTAX_KEYWORD)
      given.count++;
  }
  shadow result = call_any(self, callee, &given);
  wg_block_free(self->pool, values);
  return result;
}
