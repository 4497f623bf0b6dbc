/* min, max and sorted. */
#include "read/wg/builtin.h"

#include <string.h>

static value key_of(machine *run, value key_function, value item) {
  return wgl_is_given(key_function) ? wgl_apply(run, key_function, item) : item;
}

/* ---- min and max ---- */

enum { CELL_FOUND = CELL_WANTED + 1, CELL_BEST, CELL_BEST_KEY, EXTREME_CELLS };

typedef struct {
  wg_operator which;
  value key_function;
  object *state;
  value item, key;
} contest;

static value challenge(machine *run, void *argument, bool found) {
  const contest *round = argument;
  value best = round->item;
  value best_key = round->key;
  if (found) {
    value held = wgl_settle(run, round->state->cells[CELL_BEST]);
    value held_key = wgl_settle(run, round->state->cells[CELL_BEST_KEY]);
    if (!wgl_is_given(round->key_function) && wgl_is_number(held) && wgl_is_number(best)) {
      best = best_key = wgl_extreme(run, round->which, held, best);
    } else {
      wg_id wins = round->which == WG_MINIMUM ? wgl_less(run, best_key, held_key) : wgl_less(run, held_key, best_key);
      best = wgl_merge(run, wins, best, held);
      best_key = wgl_merge(run, wins, best_key, held_key);
    }
  }
  wgl_write(run, round->state, CELL_BEST, best);
  wgl_write(run, round->state, CELL_BEST_KEY, best_key);
  return wgl_plain(V_NOTHING);
}

static void enter_contest(machine *run, object *state, value item, const void *argument) {
  contest round = *(const contest *)argument;
  round.item = item;
  round.key = key_of(run, round.key_function, item);
  wgl_branch(run, wgl_truth(run, state->cells[CELL_FOUND]), challenge, &round);
  wgl_write(run, state, CELL_FOUND, wgl_boolean(WG_TRUE));
}

static value extreme(machine *run, const invocation *call, wg_operator which) {
  const char *name = which == WG_MINIMUM ? "min" : "max";
  sequence given = call->unnamed;
  value fallback = call->named[1];
  if (given.count > 1 && fallback.kind != V_UNSET)
    wgl_fail(run, "%s() takes a default only with a single iterable", name);
  if (given.count == 2 && !wgl_is_given(call->named[0]) && wgl_is_number(given.items[0]) &&
      wgl_is_number(given.items[1]))
    return wgl_extreme(run, which, given.items[0], given.items[1]);

  object *state = wgl_object(run, EXTREME_CELLS);
  state->cells[CELL_FOUND] = wgl_boolean(WG_FALSE);
  state->cells[CELL_BEST] = state->cells[CELL_BEST_KEY] = wgl_plain(V_NOTHING);
  wgl_fold(run, given.count == 1 ? given.items[0] : wgl_tuple(run, given), state, enter_contest,
           &(contest){.which = which, .key_function = call->named[0], .state = state});
  wg_id found = wgl_decide(run, wgl_truth(run, state->cells[CELL_FOUND]));
  if (fallback.kind != V_UNSET)
    return wgl_merge(run, found, state->cells[CELL_BEST], fallback);
  wgl_require(run, found, "%s() is given no items", name);
  return wgl_settle(run, state->cells[CELL_BEST]);
}

static value call_min(machine *run, const invocation *call) { return extreme(run, call, WG_MINIMUM); }
static value call_max(machine *run, const invocation *call) { return extreme(run, call, WG_MAXIMUM); }

/* ---- sorted ---- */

typedef struct {
  value item, key;
  wg_id present;
} entry;

typedef struct {
  machine *run;
  bool reverse;
} sorter;

/* Whether they can be compared even in the runs that lack one. */
static bool always_have_order(machine *run, value a, value b) {
  if (a.kind != V_TUPLE || b.kind != V_TUPLE)
    return (wgl_is_number(a) && wgl_is_number(b)) || (a.kind == V_STRING && b.kind == V_STRING);
  wg_check_stack(run->task);
  for (size_t i = 0; i < WG_MIN(a.tuple->count, b.tuple->count); i++)
    if (!always_have_order(run, a.tuple->items[i], b.tuple->items[i]))
      return false;
  return true;
}

static bool can_be_compared(machine *run, const entry *a, const entry *b) {
  return (a->present == WG_TRUE && b->present == WG_TRUE) || always_have_order(run, a->key, b->key);
}

static value compare_keys(machine *run, void *argument, bool both_present) {
  const value *keys = argument;
  return wgl_boolean(both_present ? wgl_less(run, keys[0], keys[1]) : WG_FALSE);
}

static wg_id goes_before(sorter sort, const entry *a, const entry *b) {
  machine *run = sort.run;
  wgl_count_step(run);
  value keys[] = {sort.reverse ? b->key : a->key, sort.reverse ? a->key : b->key};
  wg_id compared = can_be_compared(run, a, b) ? WG_TRUE : wg_and(run->graph, a->present, b->present);
  return wgl_decide(run, wgl_node_of(run, wgl_branch(run, compared, compare_keys, keys)));
}

/* Returns false, with the entries in some stable order, on meeting a comparison that is random. */
static bool merge_sort(sorter sort, entry *entries, entry *spare, size_t count) {
  size_t half = count / 2;
  if (count < 2)
    return true;
  if (!merge_sort(sort, entries, spare, half) || !merge_sort(sort, entries + half, spare, count - half))
    return false;
  for (size_t left = 0, right = half, out = 0; out < count; out++) {
    if (left < half && right < count && !can_be_compared(sort.run, &entries[right], &entries[left]))
      return false;
    wg_id take_right = left < half && right < count ? goes_before(sort, &entries[right], &entries[left]) : left == half;
    if (take_right > WG_TRUE)
      return false;
    spare[out] = entries[take_right ? right++ : left++];
  }
  memcpy(entries, spare, count * sizeof *entries);
  return true;
}

/* Each place gets the middle one of the new number and its two neighbours.  So the largest few of the result depend
 * only on the largest few of the prefix, and the same for the smallest, and the rest drop out of the graph if unused.
 */
static void insert_number(sorter sort, entry *entries, size_t count) {
  value added = entries[count].item;
  wg_operator earlier = sort.reverse ? WG_MAXIMUM : WG_MINIMUM;
  wg_operator later = sort.reverse ? WG_MINIMUM : WG_MAXIMUM;
  for (size_t i = count + 1; i-- > 0;) {
    value middle = i < count ? wgl_extreme(sort.run, earlier, entries[i].item, added) : added;
    entries[i].item = i > 0 ? wgl_extreme(sort.run, later, entries[i - 1].item, middle) : middle;
  }
}

static entry merge_entries(machine *run, wg_id condition, entry yes, entry no) {
  value item = wgl_merge(run, condition, yes.item, no.item);
  return (entry){item, wgl_merge(run, condition, yes.key, no.key),
                 wg_select(run->graph, condition, yes.present, no.present)};
}

static void insert_entry(sorter sort, entry *entries, size_t count) {
  wg_graph *graph = sort.run->graph;
  entry added = entries[count];
  entry here = added; /* what place i holds unless the new entry goes before it */
  for (size_t i = count; i > 0; i--) {
    wg_id displaces = wg_or(graph, wg_not(graph, entries[i - 1].present), goes_before(sort, &added, &entries[i - 1]));
    wg_id moves = wg_and(graph, added.present, displaces);
    entries[i] = merge_entries(sort.run, moves, entries[i - 1], here);
    here = merge_entries(sort.run, moves, added, entries[i - 1]);
  }
  entries[0] = here;
}

/* Where a number is absent, puts one in its place that sorts no earlier than any other. */
static void fill_gaps(sorter sort, entry *entries, size_t count) {
  machine *run = sort.run;
  wg_range all = wg_range_small(0, 0);
  for (size_t i = 0; i < count; i++) {
    wg_range own = wg_range_of(run->graph, wgl_fraction_of(run, entries[i].item).top);
    if (entries[i].item.kind == V_REAL) /* it lies between its numerator and 0 */
      own = wg_range_hull(own, wg_range_small(0, 0));
    all = i == 0 ? own : wg_range_hull(all, own);
  }
  wg_number last = sort.reverse ? all.low : all.high;
  for (size_t i = 0; i < count; i++) {
    value_kind kind = WG_MAX(entries[i].item.kind, wg_range_is_boolean(all) ? V_BOOL : V_INTEGER);
    entries[i].item = wgl_merge(run, entries[i].present, entries[i].item, wgl_constant(kind, last));
  }
}

typedef struct {
  slot_list contents;
  const entry *entries;
  size_t count;
} unsorted;

/* Random items are inserted one at a time, so that runs with equal sorted prefixes merge.  Absent ones go to the end.
 */
static value sorted_as(machine *run, void *argument, bool reverse) {
  const unsorted *given = argument;
  size_t count = given->count;
  sorter sort = {run, reverse};
  entry *entries = WG_BLOCK(run->pool, entry, 2 * count + 1);
  bool plain_numbers = true;
  bool dense = true;
  for (size_t i = 0; i < count; i++) {
    entries[i] = given->entries[i];
    plain_numbers = plain_numbers && wgl_is_number(entries[i].item) && wgl_identical(entries[i].item, entries[i].key);
    dense = dense && entries[i].present == WG_TRUE;
  }
  slot_list result = {.length = given->contents.length, .packed = dense};
  if (!merge_sort(sort, entries, entries + count, count)) {
    if (plain_numbers && !dense)
      fill_gaps(sort, entries, count);
    for (size_t i = 1; i < count; i++)
      (plain_numbers ? insert_number : insert_entry)(sort, entries, i);
    for (size_t i = 0; i < count; i++)
      entries[i].present = wgl_less(run, wgl_size(i), result.length);
    result.packed = true;
  }
  for (size_t i = 0; i < count; i++)
    WG_PUSH(run->pool, result.steps, (step){entries[i].item, entries[i].present});
  wg_block_free(run->pool, entries);
  return wgl_list_of_slots(run, result);
}

static value key_if_present(machine *run, void *argument, bool present) {
  const value *function_and_item = argument;
  return present ? key_of(run, function_and_item[0], wgl_settle(run, function_and_item[1])) : wgl_plain(V_NOTHING);
}

static value sort_case(machine *run, const value *operands, const void *argument) {
  const value *key_and_reverse = argument;
  unsorted given = {.contents = wgl_slots(run, operands[0])};
  entry *entries = WG_BLOCK(run->pool, entry, given.contents.steps.count + 1);
  for (size_t i = 0; i < given.contents.steps.count; i++) {
    step one = given.contents.steps.items[i];
    value item = wgl_settle(run, one.item);
    value key = item;
    if (wgl_is_given(key_and_reverse[0]))
      key = wgl_branch(run, one.present, key_if_present, (value[]){key_and_reverse[0], item});
    if (one.present != WG_FALSE && key.kind != V_NOTHING)
      entries[given.count++] = (entry){item, key, one.present};
  }
  given.entries = entries;
  value list = wgl_branch(run, wgl_truth(run, key_and_reverse[1]), sorted_as, &given);
  wg_block_free(run->pool, entries);
  wgl_free_slots(run, &given.contents);
  return list;
}

value wgl_sorted(machine *run, value iterable, value key_function, value reverse) {
  return wgl_by_cases(run, sort_case, &iterable, 1, (value[]){key_function, reverse});
}

static value call_sorted(machine *run, const invocation *call) {
  return wgl_sorted(run, call->named[0], call->named[1], call->named[2]);
}

const builtin wgl_ordering_builtins[] = {{"min", call_min, 1, {"key", "default"}, TAKES_SEVERAL},
                                         {"max", call_max, 1, {"key", "default"}, TAKES_SEVERAL},
                                         {"sorted", call_sorted, 1, {"iterable", "key", "reverse"}, TAKES_ANY},
                                         {0}};
