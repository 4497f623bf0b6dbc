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

value wgl_operate_on_sequences(machine *run, syntax_operator operation, value a, value b) {
  if (operation == OPERATOR_ADD && is_joinable(a) && a.kind == b.kind)
    return concatenate(run, a, 1, &b);
  if (operation == OPERATOR_MULTIPLY && is_joinable(a) && wgl_is_integer(b))
    return wgl_by_values(run, b, repeat, &a);
  if (operation == OPERATOR_MULTIPLY && is_joinable(b) && wgl_is_integer(a))
    return wgl_by_values(run, a, repeat, &b);
  wgl_fail(run, "'%s' cannot take %s and %s", wgl_spelling(operation), wgl_describe(a), wgl_describe(b));
}
