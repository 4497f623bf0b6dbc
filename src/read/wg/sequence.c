/* `+` and `*` on strings, tuples and lists. */
#include "read/wg/machine.h"

static bool is_joinable(value a) { return a.kind == V_STRING || a.kind == V_TUPLE || a.kind == V_LIST; }

/* The items of `a` that many times, and then those of `b`. */
static value concatenate(machine *run, value a, size_t times, const value *b) {
  sequence first = a.kind == V_STRING ? (sequence){1, &a} : wgl_stored_items(run, a);
  sequence last = !b || a.kind == V_STRING ? (sequence){b != NULL, b} : wgl_stored_items(run, *b);
  wgl_check_length(run, (double)first.count * (double)times + (double)last.count);
  size_t repeated = first.count * times;
  value *items = WG_BLOCK(run->pool, value, repeated + last.count + 1);
  for (size_t i = 0; i < repeated + last.count; i++)
    items[i] = i < repeated ? first.items[i % first.count] : last.items[i - repeated];
  sequence all = {repeated + last.count, items};
  value result = (a.kind == V_STRING ? wgl_join : a.kind == V_TUPLE ? wgl_tuple : wgl_list)(run, all);
  wg_block_free(run->pool, items);
  return result;
}

static value repeat(machine *run, wg_number times, void *repeated) {
  size_t count = (size_t)wg_small_value(wg_range_clamp(wg_range_small(0, WG_SMALL_MAX), times));
  return concatenate(run, *(const value *)repeated, count, NULL);
}

static bool has_gaps_or_random_length(machine *run, value a) {
  return a.kind == V_LIST && !wgl_is_dense(wgl_outline(run, a.object));
}

static value join_slots(machine *run, value a, value b) {
  wgl_prepare_to_grow(run, a.object);
  slot_list first = wgl_slots(run, a);
  slot_list last = wgl_slots(run, b);
  wgl_add_slots(run, &first, &last);
  wgl_free_slots(run, &last);
  return wgl_list_of_slots(run, first);
}

static slot_list repeated_slots(machine *run, value list, value times) {
  slot_list once = wgl_slots(run, list);
  times = wgl_extreme(run, WG_MAXIMUM, wgl_unary(run, OPERATOR_ADD, times), wgl_integer(0));
  wg_number most = once.steps.count > 0 ? wgl_range_of(run, times).high : wg_small(0);
  wgl_check_length(run, (double)once.steps.count * wg_number_estimate(most));
  slot_list all = {.length = wgl_operate(run, OPERATOR_MULTIPLY, once.length, times),
                   .packed = once.packed && !wgl_is_random(once.length)};
  for (int64_t turn = 0; turn < wg_small_value(most); turn++) {
    wg_poll(run->task);
    wg_id reached = wgl_less(run, wgl_integer(turn), times);
    for (size_t i = 0; i < once.steps.count; i++)
      WG_PUSH(run->pool, all.steps,
              (step){once.steps.items[i].item, wg_and(run->graph, reached, once.steps.items[i].present)});
  }
  wgl_free_slots(run, &once);
  return all;
}

static value multiply(machine *run, value repeated, value times) {
  if (repeated.kind == V_LIST && (wgl_is_random(times) || has_gaps_or_random_length(run, repeated)))
    return wgl_list_of_slots(run, repeated_slots(run, repeated, times));
  return wgl_by_values(run, times, repeat, &repeated);
}

static value repeat_plain(machine *run, object *list, const void *times) {
  wgl_store_slots(run, list, repeated_slots(run, wgl_object_value(V_LIST, list), *(const value *)times));
  return wgl_plain(V_NOTHING);
}

void wgl_repeat_in_place(machine *run, value list, value times) {
  assert(list.kind == V_LIST);
  times = wgl_expect_integer(run, times, "what a list is multiplied by");
  wgl_change_list(run, list.object, repeat_plain, &times);
}

value wgl_operate_on_sequences(machine *run, syntax_operator operation, value a, value b) {
  if (operation == OPERATOR_ADD && is_joinable(a) && a.kind == b.kind)
    return has_gaps_or_random_length(run, a) || has_gaps_or_random_length(run, b) ? join_slots(run, a, b)
                                                                                  : concatenate(run, a, 1, &b);
  if (operation == OPERATOR_MULTIPLY && is_joinable(a) && wgl_is_integer(b))
    return multiply(run, a, b);
  if (operation == OPERATOR_MULTIPLY && is_joinable(b) && wgl_is_integer(a))
    return multiply(run, b, a);
  wgl_fail(run, "'%s' cannot take %s and %s", wgl_spelling(operation), wgl_describe(a), wgl_describe(b));
}
