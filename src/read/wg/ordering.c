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
} entry;

typedef struct {
  machine *run;
  bool reverse;
} sorter;

static wg_id goes_before(sorter sort, const entry *a, const entry *b) {
  wgl_count_step(sort.run);
  return wgl_decide(sort.run, sort.reverse ? wgl_less(sort.run, b->key, a->key) : wgl_less(sort.run, a->key, b->key));
}

/* Returns false, with the entries in some stable order, on meeting a comparison that is random. */
static bool merge_sort(sorter sort, entry *entries, entry *spare, size_t count) {
  size_t half = count / 2;
  if (count < 2)
    return true;
  if (!merge_sort(sort, entries, spare, half) || !merge_sort(sort, entries + half, spare, count - half))
    return false;
  for (size_t left = 0, right = half, out = 0; out < count; out++) {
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
  return (entry){item, wgl_merge(run, condition, yes.key, no.key)};
}

static void insert_entry(sorter sort, entry *entries, size_t count) {
  entry added = entries[count];
  entry here = added; /* what place i holds unless the new entry goes before it */
  for (size_t i = count; i > 0; i--) {
    wg_id moves = goes_before(sort, &added, &entries[i - 1]);
    entries[i] = merge_entries(sort.run, moves, entries[i - 1], here);
    here = merge_entries(sort.run, moves, added, entries[i - 1]);
  }
  entries[0] = here;
}

/* Random items are inserted one at a time, so that runs with equal sorted prefixes merge. */
static value sorted_as(machine *run, void *argument, bool reverse) {
  const tuple *pairs = argument;
  size_t count = pairs->count / 2;
  sorter sort = {run, reverse};
  entry *entries = WG_BLOCK(run->pool, entry, 2 * count + 1);
  bool plain_numbers = true;
  for (size_t i = 0; i < count; i++) {
    entries[i] = (entry){pairs->items[2 * i], pairs->items[2 * i + 1]};
    plain_numbers = plain_numbers && wgl_is_number(entries[i].item) && wgl_identical(entries[i].item, entries[i].key);
  }
  if (!merge_sort(sort, entries, entries + count, count))
    for (size_t i = 1; i < count; i++)
      (plain_numbers ? insert_number : insert_entry)(sort, entries, i);
  value list = wgl_list(run, (sequence){0});
  for (size_t i = 0; i < count; i++)
    wgl_append(run, list.object, entries[i].item);
  wg_block_free(run->pool, entries);
  return list;
}

static value sort_case(machine *run, const value *operands, const void *argument) {
  const invocation *call = argument;
  sequence items = wgl_items(run, operands[0]);
  tuple *pairs = wgl_new_tuple(run, 2 * items.count);
  for (size_t i = 0; i < items.count; i++)
    pairs->items[2 * i] = wgl_settle(run, items.items[i]);
  for (size_t i = 0; i < items.count; i++)
    pairs->items[2 * i + 1] = key_of(run, call->named[1], pairs->items[2 * i]);
  return wgl_branch(run, wgl_truth(run, call->named[2]), sorted_as, pairs);
}

static value call_sorted(machine *run, const invocation *call) {
  value list = call->named[0];
  if (list.kind == V_ITERATOR)
    list = wgl_collect(run, wgl_iterate(run, list));
  if (list.kind == V_FILTERED)
    list = wgl_unfilter(run, list);
  return wgl_by_cases(run, sort_case, &list, 1, call);
}

const builtin wgl_ordering_builtins[] = {{"min", call_min, 1, {"key", "default"}, TAKES_SEVERAL},
                                         {"max", call_max, 1, {"key", "default"}, TAKES_SEVERAL},
                                         {"sorted", call_sorted, 1, {"iterable", "key", "reverse"}, TAKES_ANY},
                                         {0}};
