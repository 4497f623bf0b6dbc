/* What the built-ins on containers, iterators and strings may give and do. */
#include "read/wg/envelope/analyst.h"

static shadow unnamed_arguments(analyst *self, const builtin_use *use) {
  shadow all = use->all->spread;
  for (size_t i = 0; i < use->all->count; i++)
    wge_include(self, &all, use->all->positional[i]);
  return all;
}

static shadow call_len(analyst *self, const builtin_use *use) {
  shadow container = use->named[0];
  shadow own = wge_as_number(self, use->site, wge_special(self, use->site, &container, "__len__", NULL, 0));
  return wge_join(self, own, wge_size(self, container));
}

/* ---- Iterators ---- */

static shadow call_range(analyst *self, const builtin_use *use) {
  const arguments *given = use->all;
  bool spread = given->most_spread > 0;
  bool from_zero = given->count == 1 && !spread;
  shadow start = from_zero ? WGE_NOTHING : wge_as_number(self, use->site, wge_argument(self, given, 0, NULL));
  wge_include(self, &start, from_zero || spread ? wge_wholes(0, 0) : WGE_NOTHING);
  shadow stop = wge_as_number(self, use->site, wge_argument(self, given, !from_zero, NULL));
  wge_include(self, &stop, spread ? start : WGE_NOTHING);
  if (!wge_has_numbers(start) || !wge_has_numbers(stop))
    return WGE_NOTHING;
  interval length = wge_subtract(stop.numbers, start.numbers);
  if (given->count > 2 || spread)
    return wge_sequence(self, THING_RANGE, use->site, wge_numbers(wge_hull(start.numbers, stop.numbers), true),
                        wge_numbers((interval){{0}, wge_absolute(length).high}, true));
  interval items = {start.numbers.low,
                    wge_greatest(start.numbers.low, wge_subtract(stop.numbers, wge_between(1, 1)).high)};
  shadow size =
      wge_numbers((interval){wge_greatest(length.low, (wg_wide){0}), wge_greatest(length.high, (wg_wide){0})}, true);
  bool placed = wge_most(size) <= MOST_PLACES;
  shadow range = wge_sequence(self, THING_RANGE, use->site, placed ? WGE_NOTHING : wge_numbers(items, true), size);
  for (size_t i = 0; placed && (double)i < wge_most(size); i++) {
    interval item = wge_add(start.numbers, wge_between((double)i, (double)i));
    item.high = wge_greatest(item.low, wge_least(item.high, items.high));
    wge_put(self, wge_sole(range), AT_PLACE, i, wge_numbers(item, true));
  }
  return range;
}

static shadow call_enumerate(analyst *self, const builtin_use *use) {
  thing *zip = wge_make(self, THING_ZIP, use->site, 1);
  shadow start = wge_as_number(self, use->site, use->named[1]);
  wge_put(self, zip, AT_PLACE, 0, use->optional[1] ? wge_join(self, start, wge_wholes(0, 0)) : start);
  wge_put(self, zip, AT_PLACE, 1, wge_open(self, use->site, use->named[0]));
  wge_put(self, zip, AT_SIZE, 0, wge_wholes(2, 2));
  return wge_is_empty(wge_get(zip, AT_PLACE, 1)) ? WGE_NOTHING : wge_one(zip);
}

/* There is one for each number of columns. */
static shadow call_zip(analyst *self, const builtin_use *use) {
  const arguments *given = use->all;
  thing *zip = wge_make(self, THING_ZIP, use->site, 2 + given->count);
  for (size_t i = 0; i < given->count; i++)
    wge_put(self, zip, AT_PLACE, i, wge_open(self, use->site, given->positional[i]));
  wge_put(self, zip, AT_ANYWHERE, 0, wge_open(self, use->site, given->spread));
  wge_put(self, zip, AT_SIZE, 0, wge_wholes((double)given->count, (double)given->count + given->most_spread));
  return wge_one(zip);
}

static shadow make_view(analyst *self, const syntax *site, shadow source, dict_view view) {
  thing *made = wge_make(self, THING_VIEW, site, view);
  made->view = view;
  wge_put(self, made, AT_SOURCE, 0, wge_of_kinds(self, source, THING_TEXT, THING_SET));
  return wge_join(self, wge_one(made), wge_may_be(source, MAY_BE_ANYTHING) ? WGE_ANYTHING : WGE_NOTHING);
}

static shadow call_reversed(analyst *self, const builtin_use *use) {
  shadow source = use->named[0];
  shadow own = wge_special(self, use->site, &source, "__reversed__", NULL, 0);
  shadow instances = wge_of_kinds(self, source, THING_INSTANCE, THING_INSTANCE);
  if (instances.things) { /* which have __len__ and __getitem__ */
    wge_include(self, &own, wge_apply(self, use->site, wge_builtin_named(self, "_by_index", true), instances));
    wge_include(self, &own, wge_open(self, use->site, instances));
  }
  return wge_join(self, own, make_view(self, use->site, source, VIEW_KEYS));
}

static shadow call_entries(analyst *self, const builtin_use *use) {
  shadow views = WGE_NOTHING;
  for (dict_view view = VIEW_KEYS; view <= VIEW_PAIRS; view++)
    if ((double)view >= wge_fewest(use->named[1]) && (double)view <= wge_most(use->named[1]))
      wge_include(self, &views, make_view(self, use->site, use->named[0], view));
  return views;
}

static shadow call_same(analyst *self, const builtin_use *use) {
  (void)self;
  return use->named[0];
}

static shadow call_next(analyst *self, const builtin_use *use) {
  shadow iterators = wge_of_kinds(self, use->named[0], THING_VIEW, THING_GENERATOR);
  iterators.kinds = use->named[0].kinds & MAY_BE_ANYTHING;
  shadow items = wge_join(self, use->named[1], wge_next(self, use->site, iterators));
  if (iterators.things != use->named[0].things)
    wge_include(self, &items, wge_call_any(self, wge_builtin_named(self, "_next_of_object", true), use->all));
  return items;
}

/* ---- Those that go through all the items ---- */

static shadow copy_as(analyst *self, const builtin_use *use, thing_kind kind) {
  thing *copy = wge_make(self, kind, use->site, 0);
  wge_copy_into(self, use->site, copy, use->named[0]);
  if (use->optional[0])
    wge_put(self, copy, AT_SIZE, 0, wge_wholes(0, 0));
  return wge_one(copy);
}

static shadow call_list(analyst *self, const builtin_use *use) { return copy_as(self, use, THING_LIST); }
static shadow call_tuple(analyst *self, const builtin_use *use) { return copy_as(self, use, THING_TUPLE); }

static shadow call_shuffled(analyst *self, const builtin_use *use) {
  harvest all = wge_drain(self, use->site, use->named[0]);
  return wge_sequence(self, THING_LIST, use->site, all.items, all.count);
}

static shadow call_choice(analyst *self, const builtin_use *use) {
  wge_drain(self, use->site, use->named[1]);
  return wge_join(self, wge_drain(self, use->site, use->named[0]).items,
                  wge_item(self, use->site, use->named[0], wge_wholes(0, INFINITY)));
}

static shadow call_sample(analyst *self, const builtin_use *use) {
  wge_drain(self, use->site, use->named[2]);
  shadow count = wge_as_number(self, use->site, use->named[1]);
  return wge_sequence(self, THING_LIST, use->site, wge_drain(self, use->site, use->named[0]).items,
                      wge_wholes(fmin(wge_fewest(count), WGL_MOST_ITEMS), wge_most(count)));
}

typedef struct {
  const syntax *site;
  shadow items, operand, results;
  size_t total; /* a variable */
} folding;

static void repeat_for_items(analyst *self, harvest all, void (*turn)(analyst *, void *), folding *work) {
  work->items = all.items;
  wge_repeat(self, (repetition){wge_most(all.count), wge_most(all.count), turn, work});
}

static void apply_key(analyst *self, void *argument) {
  folding *work = argument;
  wge_include(self, &work->results, wge_apply(self, work->site, work->operand, work->items));
}

/* A key is a function like any other, and may weigh the run or write to a list. */
static void put_in_order(analyst *self, const builtin_use *use, size_t key, harvest all) {
  folding work = {use->site, .operand = use->named[key]};
  if (work.operand.things || wge_may_be(work.operand, MAY_BE_ANYTHING))
    repeat_for_items(self, all, apply_key, &work);
  if (use->optional[key] || wge_may_be(work.operand, MAY_BE_NONE))
    wge_include(self, &work.results, all.items);
  wge_handle(self, use->site, work.results, TO_ORDER);
}

static shadow call_sorted(analyst *self, const builtin_use *use) {
  harvest all = wge_drain(self, use->site, use->named[0]);
  put_in_order(self, use, 1, all);
  return wge_sequence(self, THING_LIST, use->site, all.items, all.count);
}

static shadow call_extreme(analyst *self, const builtin_use *use, wg_wide (*pick)(wg_wide, wg_wide)) {
  const arguments *given = use->all;
  harvest all = {unnamed_arguments(self, use), wge_wholes(0, (double)given->count + given->most_spread)};
  if (given->count > 1 && given->most_spread == 0 && given->keyword_count == 0 && wge_is_number(all.items)) {
    for (size_t i = 0; i < given->count; i++) {
      interval one = given->positional[i].numbers;
      if (!wge_has_numbers(given->positional[i]))
        return WGE_NOTHING;
      all.items.numbers =
          i == 0 ? one : (interval){pick(all.items.numbers.low, one.low), pick(all.items.numbers.high, one.high)};
    }
    return all.items;
  }
  if (given->count <= 1) {
    harvest inner = wge_drain(self, use->site, all.items);
    all = given->most_spread == 0
              ? inner
              : (harvest){wge_join(self, all.items, inner.items), wge_join(self, all.count, inner.count)};
  }
  put_in_order(self, use, 0, all);
  return wge_join(self, all.items, use->named[1]);
}

static shadow call_min(analyst *self, const builtin_use *use) { return call_extreme(self, use, wge_least); }
static shadow call_max(analyst *self, const builtin_use *use) { return call_extreme(self, use, wge_greatest); }

static void add_item(analyst *self, void *argument) {
  const folding *work = argument;
  shadow total = wge_operate(self, work->site, OPERATOR_ADD, self->here->variables[work->total], work->items);
  self->here->variables[work->total] = total;
}

static shadow call_sum(analyst *self, const builtin_use *use) {
  harvest all = wge_drain(self, use->site, use->named[0]);
  shadow start = wge_join(self, use->named[1], use->optional[1] ? wge_wholes(0, 0) : WGE_NOTHING);
  shadow both = wge_join(self, all.items, start);
  if (!both.things && !wge_may_be(both, MAY_BE_ANYTHING))
    return wge_has_numbers(all.items)
               ? wge_arithmetic(OPERATOR_ADD, start, wge_arithmetic(OPERATOR_MULTIPLY, all.items, all.count))
               : start;
  if (!self->here)
    return WGE_NOTHING;
  folding work = {use->site, .total = wge_add_variables(self, 1, start)};
  repeat_for_items(self, all, add_item, &work);
  self->height = work.total;
  return self->here->variables[work.total];
}

static void test_item(analyst *self, void *argument) {
  const folding *work = argument;
  wge_truth(self, work->site, work->items);
}

static shadow call_any(analyst *self, const builtin_use *use) {
  harvest all = wge_drain(self, use->site, use->named[0]);
  if (all.items.things)
    repeat_for_items(self, all, test_item, &(folding){.site = use->site});
  return wge_wholes(0, 1);
}

/* ---- Lists ---- */

static shadow call_append(analyst *self, const builtin_use *use) {
  wge_extend(self, use->named[0], use->named[1], wge_wholes(1, 1));
  return WGE_NONE;
}

static shadow call_extend(analyst *self, const builtin_use *use) {
  harvest all = wge_drain(self, use->site, use->named[1]);
  wge_extend(self, use->named[0], all.items, all.count);
  return WGE_NONE;
}

static shadow call_stir(analyst *self, const builtin_use *use) {
  wge_stir(self, use->named[0]);
  return WGE_NONE;
}

static shadow call_insert(analyst *self, const builtin_use *use) {
  wge_extend(self, use->named[0], use->named[2], wge_wholes(1, 1));
  return call_stir(self, use);
}

static shadow call_sort(analyst *self, const builtin_use *use) {
  put_in_order(self, use, 1, wge_drain(self, use->site, use->named[0]));
  return call_stir(self, use);
}

static shadow call_pop(analyst *self, const builtin_use *use) {
  wge_shrink(self, use->named[0]);
  return wge_items(self, use->named[0]);
}

static shadow call_count(analyst *self, const builtin_use *use) {
  wge_handle(self, use->site, wge_join(self, use->named[1], wge_items(self, use->named[0])), TO_MATCH);
  return wge_up_to(wge_size(self, use->named[0]));
}

static shadow call_remove(analyst *self, const builtin_use *use) {
  if (!wge_is_empty(use->named[1]))
    call_count(self, use);
  wge_shrink(self, use->named[0]);
  return WGE_NONE;
}

/* ---- Dicts and sets ---- */

static shadow call_dict(analyst *self, const builtin_use *use) {
  thing *made = wge_make(self, THING_DICT, use->site, 0);
  shadow count = wge_update(self, use->site, wge_one(made), unnamed_arguments(self, use));
  wge_store_keywords(self, made, use->all, NULL);
  if (use->all->keyword_count > 0)
    count = wge_arithmetic(OPERATOR_ADD, count, wge_get(made, AT_SIZE, 0));
  wge_put(self, made, AT_SIZE, 0, count);
  return wge_one(made);
}

static shadow call_get(analyst *self, const builtin_use *use) {
  shadow items = wge_join(self, use->named[2], use->optional[2] ? WGE_NONE : WGE_NOTHING);
  wge_handle(self, use->site, use->named[1], TO_MATCH);
  WGE_EACH (dict, use->named[0])
    wge_include(self, &items, wge_entry(self, dict, use->named[1]));
  return wge_may_be(use->named[0], MAY_BE_ANYTHING) ? wge_join(self, items, WGE_ANYTHING) : items;
}

static shadow call_add(analyst *self, const builtin_use *use) {
  wge_handle(self, use->site, use->named[1], TO_MATCH);
  return call_append(self, use);
}

static shadow call_merge(analyst *self, const builtin_use *use) {
  wge_extend(self, use->named[0], WGE_NOTHING, wge_update(self, use->site, use->named[0], use->named[1]));
  return WGE_NONE;
}

static shadow call_blank(analyst *self, const builtin_use *use) {
  wge_write(self, wge_mutable(self, use->named[0]), AT_ANYWHERE, use->named[1]);
  return WGE_NONE;
}

/* ---- Strings ---- */

static shadow call_show(analyst *self, const builtin_use *use) {
  wge_handle(self, use->site, unnamed_arguments(self, use), TO_SHOW);
  for (size_t i = 0; i < use->all->keyword_count; i++)
    wge_handle(self, use->site, use->all->keyed[i], TO_SHOW);
  return wge_text(self, use->site);
}

static shadow call_print(analyst *self, const builtin_use *use) {
  call_show(self, use);
  return WGE_NONE;
}

static shadow call_str(analyst *self, const builtin_use *use) {
  shadow source = use->named[0];
  shadow size = wge_size(self, wge_of_kinds(self, source, THING_TEXT, THING_TEXT));
  if (!wge_is_whole(source) || wge_of_kinds(self, source, THING_TUPLE, THING_CLASS).things)
    return call_show(self, use);
  double digits = wge_has_numbers(source) ? fmax(0, wge_log10(wge_absolute(source.numbers).high)) : 0;
  return wge_sequence(self, THING_TEXT, use->site, WGE_NOTHING,
                      wge_wholes(0, fmax(wge_most(size), floor(fmin(digits + sizeof "False", WGL_MOST_ITEMS)))));
}

static shadow call_chr(analyst *self, const builtin_use *use) {
  return wge_sequence(self, THING_TEXT, use->site, WGE_NOTHING, wge_wholes(1, 1));
}

static shadow call_join(analyst *self, const builtin_use *use) {
  harvest parts = wge_drain(self, use->site, use->named[1]);
  shadow each = wge_arithmetic(OPERATOR_ADD, wge_size(self, use->named[0]), wge_up_to(wge_size(self, parts.items)));
  return wge_sequence(self, THING_TEXT, use->site, WGE_NOTHING,
                      wge_up_to(wge_arithmetic(OPERATOR_MULTIPLY, each, parts.count)));
}

/* Any other gives a string, a list or a tuple of pieces of its own, or a place or a count. */
static shadow call_string_method(analyst *self, const builtin_use *use) {
  shadow size = wge_up_to(wge_size(self, use->named[0]));
  shadow piece = wge_one(wge_make(self, THING_TEXT, use->site, 1));
  wge_write(self, piece, AT_SIZE, size);
  shadow all = wge_join(self, wge_text(self, use->site), wge_wholes(-1, wge_most(size) + 1));
  wge_include(self, &all, wge_sequence(self, THING_LIST, use->site, piece, wge_wholes(0, wge_most(size) + 1)));
  return wge_join(self, all, wge_sequence(self, THING_TUPLE, use->site, piece, wge_wholes(3, 3)));
}

const builtin_model wge_container_models[] = {{"len", call_len},
                                              {"range", call_range},
                                              {"enumerate", call_enumerate},
                                              {"zip", call_zip},
                                              {"reversed", call_reversed},
                                              {"_entries", call_entries},
                                              {"next", call_next},
                                              {"_without_gaps", call_same},
                                              {"list", call_list},
                                              {"tuple", call_tuple},
                                              {"shuffled", call_shuffled},
                                              {"choice", call_choice},
                                              {"sample", call_sample},
                                              {"sorted", call_sorted},
                                              {"min", call_min},
                                              {"max", call_max},
                                              {"sum", call_sum},
                                              {"any", call_any},
                                              {"all", call_any},
                                              {"list.append", call_append},
                                              {"list.extend", call_extend},
                                              {"list.insert", call_insert},
                                              {"list.reverse", call_stir},
                                              {"random.shuffle", call_stir},
                                              {"list.sort", call_sort},
                                              {"list.pop", call_pop},
                                              {"list.copy", call_list},
                                              {"list.count", call_count},
                                              {"list.index", call_count},
                                              {"tuple.count", call_count},
                                              {"tuple.index", call_count},
                                              {"list.remove", call_remove},
                                              {"list.clear", call_remove},
                                              {"dict", call_dict},
                                              {"dict.get", call_get},
                                              {"dict.clear", call_remove},
                                              {"_clear", call_remove},
                                              {"_discard", call_remove},
                                              {"_add", call_add},
                                              {"_merge", call_merge},
                                              {"_blank", call_blank},
                                              {"_tallied", call_stir},
                                              {"print", call_print},
                                              {"str", call_str},
                                              {"repr", call_show},
                                              {"format", call_show},
                                              {"_fill_fields", call_show},
                                              {"bin", call_show},
                                              {"oct", call_show},
                                              {"hex", call_show},
                                              {"chr", call_chr},
                                              {"str.join", call_join},
                                              {"str.", call_string_method},
                                              {0}};
