/* Arithmetic, on numbers, on sequences, and through special methods. */
#include "read/wg/envelope/analyst.h"

static interval operate_on_bits(syntax_operator operation, interval a, interval b) {
  interval both = wge_add(wge_absolute(a), wge_absolute(b));
  if (a.low.mantissa < 0 || b.low.mantissa < 0) {
    if (operation == OPERATOR_AND && (a.low.mantissa >= 0 || b.low.mantissa >= 0))
      return (interval){{0}, a.low.mantissa >= 0 ? a.high : b.high};
    return wge_hull(both, wge_negate(both));
  }
  bool boolean = !wge_below((wg_wide){1, 0}, wge_greatest(a.high, b.high));
  return (interval){{0}, operation == OPERATOR_AND ? wge_least(a.high, b.high) : boolean ? (wg_wide){1, 0} : both.high};
}

shadow wge_arithmetic(syntax_operator operation, shadow left, shadow right) {
  if (!wge_has_numbers(left) || !wge_has_numbers(right))
    return WGE_NOTHING;
  interval a = left.numbers;
  interval b = right.numbers;
  bool whole = wge_is_whole(left) && wge_is_whole(right);
  switch (operation) {
  case OPERATOR_ADD: return wge_numbers(wge_add(a, b), whole);
  case OPERATOR_SUBTRACT: return wge_numbers(wge_subtract(a, b), whole);
  case OPERATOR_MULTIPLY: return wge_numbers(wge_multiply(a, b), whole);
  case OPERATOR_DIVIDE: return wge_numbers(wge_divide(a, b, wge_is_whole(right)), false);
  case OPERATOR_FLOOR_DIVIDE: return wge_numbers(wge_floor(wge_divide(a, b, wge_is_whole(right))), true);
  case OPERATOR_MODULO: return wge_numbers(wge_modulo(a, b, whole), whole);
  case OPERATOR_POWER: return wge_numbers(wge_power(a, b, wge_is_whole(left)), whole && b.low.mantissa >= 0);
  case OPERATOR_SHIFT_LEFT: return wge_numbers(wge_multiply(a, wge_power(wge_between(2, 2), b, true)), true);
  case OPERATOR_SHIFT_RIGHT: {
    b = (interval){wge_greatest(b.low, (wg_wide){0}), wge_greatest(b.high, (wg_wide){0})};
    return wge_numbers(wge_floor(wge_divide(a, wge_power(wge_between(2, 2), b, true), true)), true);
  }
  default: return wge_numbers(operate_on_bits(operation, a, b), true);
  }
}

shadow wge_as_number(analyst *self, const syntax *site, shadow a) {
  shadow numbers = wge_only_numbers(a);
  return a.things ? wge_join(self, numbers, wge_only_numbers(wge_special(self, site, &a, "__index__", NULL, 0)))
                  : numbers;
}

static shadow operate_on_sequences(analyst *self, const syntax *site, syntax_operator operation, shadow a, shadow b) {
  static const thing_kind kinds[] = {THING_TEXT, THING_TUPLE, THING_LIST};
  shadow result = WGE_NOTHING;
  for (size_t i = 0; i < WG_COUNT(kinds); i++) {
    shadow sides[] = {wge_of_kinds(self, a, kinds[i], kinds[i]), wge_of_kinds(self, b, kinds[i], kinds[i])};
    shadow size = WGE_NOTHING;
    if (operation == OPERATOR_ADD)
      size = wge_add_sizes(self, wge_size(self, sides[0]), wge_size(self, sides[1]));
    for (size_t j = 0; operation == OPERATOR_MULTIPLY && j < 2; j++) {
      shadow times = sides[j].things ? wge_as_number(self, site, j == 0 ? b : a) : WGE_NOTHING;
      times.numbers = (interval){wge_greatest(times.numbers.low, (wg_wide){0}), wge_up_to(times).numbers.high};
      wge_include(self, &size, wge_arithmetic(operation, wge_size(self, sides[j]), times));
    }
    if (wge_has_numbers(size))
      wge_include(self, &result,
                  wge_sequence(self, kinds[i], site, wge_items(self, wge_join(self, sides[0], sides[1])),
                               wge_numbers(size.numbers, true)));
    if (operation == OPERATOR_MODULO && kinds[i] == THING_TEXT && sides[0].things) {
      wge_handle(self, site, b, TO_SHOW);
      wge_include(self, &result, wge_text(self, site));
    }
  }
  return result;
}

shadow wge_operate(analyst *self, const syntax *site, syntax_operator operation, shadow a, shadow b) {
  shadow result = wge_may_be(a, MAY_BE_ANYTHING) || wge_may_be(b, MAY_BE_ANYTHING) ? WGE_ANYTHING : WGE_NOTHING;
  if (a.things || b.things) {
    wge_include(self, &result, wge_special(self, site, &a, wgl_special_name(operation, FORWARD), &b, 1));
    if (!wge_is_empty(a))
      wge_include(self, &result, wge_special(self, site, &b, wgl_special_name(operation, REFLECTED), &a, 1));
    wge_include(self, &a, wge_special(self, site, (shadow[]){a}, "_operand", NULL, 0));
    wge_include(self, &b, wge_special(self, site, (shadow[]){b}, "_operand", NULL, 0));
    wge_include(self, &result, operate_on_sequences(self, site, operation, a, b));
  }
  return wge_join(self, result, wge_arithmetic(operation, a, b));
}

shadow wge_operate_in_place(analyst *self, const syntax *site, syntax_operator operation, shadow a, shadow b) {
  if (!a.things)
    return wge_operate(self, site, operation, a, b);
  shadow result = wge_special(self, site, &a, wgl_special_name(operation, IN_PLACE), &b, 1);
  shadow lists = wge_of_kinds(self, a, THING_LIST, THING_LIST);
  if (lists.things && (operation == OPERATOR_ADD || operation == OPERATOR_MULTIPLY)) {
    harvest added =
        operation == OPERATOR_ADD
            ? wge_drain(self, site, b)
            : (harvest){wge_items(self, lists),
                        wge_up_to(wge_arithmetic(operation, wge_size(self, lists), wge_as_number(self, site, b)))};
    wge_extend(self, lists, added.items, added.count);
    if (operation == OPERATOR_MULTIPLY)
      wge_shrink(self, lists);
    wge_include(self, &result, lists);
    WGE_EACH (list, lists)
      a = wge_except(self, a, list);
  }
  return wge_join(self, result, wge_operate(self, site, operation, a, b));
}

shadow wge_unary(analyst *self, const syntax *site, shadow a) {
  syntax_operator operation = site->operation;
  const char *method = operation == OPERATOR_ADD        ? "__pos__"
                       : operation == OPERATOR_SUBTRACT ? "__neg__"
                                                        : "__invert__";
  shadow result = wge_special(self, site, &a, method, NULL, 0);
  double origin = operation == OPERATOR_INVERT ? -1 : 0;
  return wge_join(self, result,
                  wge_arithmetic(operation == OPERATOR_ADD ? operation : OPERATOR_SUBTRACT, wge_wholes(origin, origin),
                                 wge_as_number(self, site, a)));
}
