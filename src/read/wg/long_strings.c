/* Random strings with too many cases to list, such as the record of a hundred flips.
 *
 * A random string is one of several constants, so each join multiplies its cases.  Beyond a few hundred it becomes an
 * instance of the library's _LongString, which keeps the parts and their characters in lists.  Searching or slicing
 * that is a loop with a small state.  Whatever else needs the text lists the cases after all. */
#include "read/wg/machine.h"

enum { MOST_LISTED = 256 };

/* 0 unless it is a string in all runs. */
static double count_cases(machine *run, value a) {
  if (a.kind != V_MIXED)
    return a.kind == V_STRING ? 1 : wgl_is_long_string(a) ? MOST_LISTED + 1 : 0;
  wg_range used = wg_facts_range(&run->facts, a.node);
  double cases = 0;
  for (int64_t i = wg_small_value(used.low); i <= wg_small_value(used.high); i++) {
    double own = count_cases(run, a.tuple->items[i]);
    if (own == 0)
      return 0;
    cases += own;
  }
  return cases;
}

/* V_UNSET if the program has not loaded the prelude. */
static value long_string_class(machine *run) {
  value made = wgl_builtin_named(run, "_LongString", true);
  if (made.kind == V_CLASS)
    made.type->is_string = true;
  return made;
}

/* One that grows by `+=` is long from its first random part, or all its early characters would hang on one number. */
bool wgl_try_adding_strings(machine *run, value a, value b, bool grows, value *sum) {
  double first = count_cases(run, a);
  double cases = first > 0 ? first * count_cases(run, b) : 0;
  if (cases == 0 || (cases <= MOST_LISTED && !(grows && first > 1)) || long_string_class(run).kind == V_UNSET)
    return false;
  value parts = wgl_list(run, (sequence){2, (value[]){a, b}});
  *sum = wgl_call_with(run, long_string_class(run), (sequence){2, (value[]){wgl_word(run, ""), parts}});
  return true;
}

static value check_part(machine *run, const value *operands, const void *unused) {
  (void)unused;
  if (count_cases(run, operands[0]) == 0)
    wgl_fail(run, "join() takes strings, not %s; put str() around each item", wgl_describe(operands[0]));
  return operands[0];
}

static void multiply_cases(machine *run, object *state, value item, const void *product) {
  (void)state;
  item = wgl_settle(run, item);
  if (count_cases(run, item) == 0)
    item = wgl_by_cases(run, check_part, &item, 1, NULL);
  **(double *const *)product *= WG_MAX(1, count_cases(run, item));
}

static value list_case(machine *run, const value *operands, const void *unused) {
  (void)unused;
  return wgl_is_long_string(operands[0]) ? wgl_convert(run, operands[0], 's') : operands[0];
}

value wgl_listed(machine *run, value a) {
  bool is_long = wgl_is_long_string(a);
  for (size_t i = 0; a.kind == V_MIXED && i < a.tuple->count; i++)
    is_long |= wgl_is_long_string(a.tuple->items[i]);
  return is_long ? wgl_by_cases(run, list_case, &a, 1, NULL) : a;
}

static value listed_part(machine *run, value item, const void *unused) {
  (void)unused;
  return wgl_listed(run, item);
}

value wgl_join_strings(machine *run, value separator, value iterable, bool must_list) {
  value parts = wgl_to_list(run, iterable);
  double cases = count_cases(run, separator);
  wgl_fold(run, parts, wgl_object(run, CELL_WANTED + 1), multiply_cases, &(double *){&cases});
  if (must_list || cases <= MOST_LISTED)
    return wgl_join_items(run, separator, parts, listed_part, NULL);
  return wgl_call_with(run, long_string_class(run), (sequence){2, (value[]){separator, parts}});
}
