/* Python's arithmetic operators. */
#include "base/irrational.h"
#include "read/wg/cases.h"

static wg_id multiply(machine *run, wg_id a, wg_id b) { return wg_binary(run->graph, WG_MULTIPLY, a, b); }

/* ---- Reals ---- */

/* Gives two fractions one denominator. */
static void align(machine *run, fraction *a, fraction *b) {
  wg_graph *graph = run->graph;
  if (a->bottom == b->bottom)
    return;
  wg_id a_scale = b->bottom;
  wg_id b_scale = a->bottom;
  if (wg_is_constant(graph, a_scale) && wg_is_constant(graph, b_scale)) {
    wg_number shared = wg_gcd(graph->pool, wg_constant_value(graph, a_scale), wg_constant_value(graph, b_scale));
    a_scale = wg_with_constant(graph, WG_FLOOR_DIVIDE, a_scale, shared);
    b_scale = wg_with_constant(graph, WG_FLOOR_DIVIDE, b_scale, shared);
  }
  a->top = multiply(run, a->top, a_scale);
  b->top = multiply(run, b->top, b_scale);
  a->bottom = b->bottom = multiply(run, a->bottom, a_scale);
}

static fraction reciprocal(machine *run, fraction a) {
  wg_graph *graph = run->graph;
  wg_id negative = wg_binary(graph, WG_LESS, a.top, WG_FALSE);
  wg_id size = wg_absolute(graph, a.top);
  wg_range positive = {wg_small(1), wg_greater(wg_small(1), wg_range_of(graph, size).high)};
  return (fraction){wg_select(graph, negative, wg_binary(graph, WG_SUBTRACT, WG_FALSE, a.bottom), a.bottom),
                    wg_assume(graph, size, positive)};
}

static value multiply_fractions(machine *run, fraction a, fraction b) {
  wg_id top = multiply(run, a.top, b.top);
  return wgl_from_fraction(run, (fraction){top, multiply(run, a.bottom, b.bottom)});
}

/* For the operators that work on numerators over a common denominator. */
static value operate_aligned(machine *run, wg_operator operation, value a, value b) {
  fraction left = wgl_fraction_of(run, a);
  fraction right = wgl_fraction_of(run, b);
  align(run, &left, &right);
  wg_id top = wg_binary(run->graph, operation, left.top, right.top);
  if (operation == WG_FLOOR_DIVIDE || (a.kind != V_REAL && b.kind != V_REAL))
    return wgl_from_node(run, V_INTEGER, top);
  return wgl_from_fraction(run, (fraction){top, left.bottom});
}

wg_id wgl_compare_numbers(machine *run, wg_operator which, value a, value b) {
  if (!wgl_is_random(a) && !wgl_is_random(b))
    return which == WG_LESS ? wg_less(a.number, b.number) : wg_equal(a.number, b.number);
  fraction left = wgl_fraction_of(run, a);
  fraction right = wgl_fraction_of(run, b);
  align(run, &left, &right);
  return wg_binary(run->graph, which, left.top, right.top);
}

value wgl_extreme(machine *run, wg_operator which, value a, value b) {
  if (!wgl_is_random(a) && !wgl_is_random(b))
    return (which == WG_MINIMUM ? wg_less(b.number, a.number) : wg_less(a.number, b.number)) ? b : a;
  value result = operate_aligned(run, which, a, b);
  result.kind = WG_MAX(a.kind, b.kind);
  return wgl_settle(run, result);
}

value wgl_absolute(machine *run, value number) {
  value_kind kind = WG_MAX(number.kind, V_INTEGER);
  if (!wgl_is_random(number))
    return wgl_constant(kind, wg_magnitude(wgl_numbers(run), number.number));
  number.kind = kind;
  number.node = wg_absolute(run->graph, number.node);
  return wgl_settle(run, number);
}

/* ---- Powers ---- */

static value power_by_constant(machine *run, wg_number exponent, void *argument) {
  value base = *(const value *)argument;
  wg_pool *pool = wgl_numbers(run);
  if (wg_sign(exponent) < 0)
    return wgl_operate(run, OPERATOR_DIVIDE, wgl_integer(1), power_by_constant(run, wg_negate(pool, exponent), &base));
  value result = wgl_constant(WG_MAX(base.kind, V_INTEGER), wg_small(1));
  if (!wgl_is_random(base))
    return wgl_constant(result.kind, wg_power(pool, base.number, exponent));
  for (size_t bit = wg_bit_length(exponent); bit-- > 0;) {
    result = wgl_operate(run, OPERATOR_MULTIPLY, result, result);
    if (wg_test_bit(exponent, bit))
      result = wgl_operate(run, OPERATOR_MULTIPLY, result, base);
  }
  return result;
}

static value whole_power(machine *run, value base, value exponent) {
  wg_range range = wgl_range_of(run, exponent);
  double count = wg_range_size(range);
  if (count == 1 || count > WG_MOST_RANDOM_BITS || wgl_is_random(base) || wg_sign(base.number) == 0)
    return wgl_by_values(run, exponent, power_by_constant, &base);
  tuple *powers = wgl_new_tuple(run, (size_t)count);
  for (size_t i = 0; i < powers->count; i++)
    powers->items[i] = power_by_constant(run, wg_add_small(wgl_numbers(run), range.low, (int64_t)i), &base);
  wg_id index = wg_with_constant(run->graph, WG_SUBTRACT, exponent.node, range.low);
  return wgl_pick(run, index, (sequence){powers->count, powers->items});
}

/* The exact powers of a rounded number, as in e ** -x, would grow by 128 bits at a time and be no truer for it.  So
 * once a program has rounded, long powers of long fractions are rounded as well. */
enum { LONG_FRACTION_BITS = 100, LONG_POWER_BITS = 1024 };

static wg_number power_entry(table_entry *entry) {
  wg_pool *pool = entry->pool;
  wg_number base = entry->x[0];
  wg_number exponent = entry->x[1];
  if (wg_sign(base) == 0 && wg_sign(exponent) < 0)
    return wgl_complain(entry, "division by zero");
  if (wg_sign(base) < 0 && !wg_is_integer(exponent))
    return wgl_complain(entry, "a negative number has no real power whose exponent is a fraction");
  size_t above = wg_bit_length(wg_numerator(pool, base));
  size_t below = wg_bit_length(wg_denominator(pool, base));
  double times = wg_number_estimate(exponent);
  /* Next to 1, what matters of a power is in the bits that rounding would drop. */
  bool long_power = *(const bool *)entry->argument && WG_MIN(above, below) >= LONG_FRACTION_BITS &&
                    fabs(times) * (double)WG_MAX(above, below) > LONG_POWER_BITS && wg_sign(base) > 0 &&
                    fabs(wg_number_estimate(base) - 1) > 0x1p-32;
  entry->rounded = entry->in_table && wg_sign(base) > 0 &&
                   times * wg_wide_log10(wg_wide_from_number(pool->task, base)) < -WGL_UNDERFLOW_BITS * log10(2);
  wg_number result = wg_small(0);
  if (entry->rounded || (!long_power && wg_rational_power(pool, base, exponent, &result)))
    return result;
  entry->rounded = true;
  return wg_rounded_power(pool, base, exponent);
}

static bool has_long_powers(machine *run, value base, value exponent) {
  if (base.kind != V_REAL)
    return false;
  size_t bits = wg_bit_length(wg_range_of(run->graph, wgl_fraction_of(run, base).bottom).high);
  return bits >= LONG_FRACTION_BITS &&
         (wgl_is_random(exponent) || !wg_range_holds(wg_range_small(-2, 2), exponent.number));
}

static value power(machine *run, value base, value exponent) {
  bool has_rounded = run->task->has_rounded;
  bool whole = exponent.kind != V_REAL ||
               (wgl_is_random(exponent) ? exponent.denominator == WG_TRUE : wg_is_integer(exponent.number));
  if (!whole || (has_rounded && has_long_powers(run, base, exponent))) {
    value result =
        wgl_try_map_numbers(run, V_REAL, (sequence){2, (value[]){base, exponent}}, power_entry, &has_rounded);
    if (result.kind != V_UNSET)
      return result;
  }
  if (exponent.kind != V_REAL)
    return whole_power(run, base, exponent);
  value floor = wgl_operate(run, OPERATOR_FLOOR_DIVIDE, exponent, wgl_integer(1));
  wgl_require(run, wgl_equal(run, floor, exponent),
              "an exponent must be whole if it and its base have more than the limit of %d cases", WGL_MOST_ENTRIES);
  return whole_power(run, wgl_operate(run, OPERATOR_DIVIDE, base, wgl_integer(1)), floor);
}

static value shift(machine *run, syntax_operator operation, value a, value count) {
  wgl_require(run, wgl_compare(run, OPERATOR_GREATER_EQUAL, count, wgl_integer(0)), "a shift count is negative");
  count = wgl_settle(run, count);
  if (wgl_is_random(count))
    count = wgl_extreme(run, WG_MAXIMUM, count, wgl_integer(0));
  if (operation == OPERATOR_SHIFT_LEFT)
    return wgl_operate(run, OPERATOR_MULTIPLY, a, whole_power(run, wgl_integer(2), count));
  count = wgl_extreme(run, WG_MINIMUM, count, wgl_size(wg_range_signed_bits(wgl_range_of(run, a))));
  return wgl_operate(run, OPERATOR_FLOOR_DIVIDE, a, whole_power(run, wgl_integer(2), count));
}

/* ---- Numbers ---- */

static wg_operator graph_operator(syntax_operator operation) {
  static const wg_operator operators[] = {[OPERATOR_ADD] = WG_ADD,
                                          [OPERATOR_SUBTRACT] = WG_SUBTRACT,
                                          [OPERATOR_MULTIPLY] = WG_MULTIPLY,
                                          [OPERATOR_FLOOR_DIVIDE] = WG_FLOOR_DIVIDE,
                                          [OPERATOR_MODULO] = WG_MODULO,
                                          [OPERATOR_AND] = WG_AND,
                                          [OPERATOR_OR] = WG_OR,
                                          [OPERATOR_XOR] = WG_XOR};
  return operators[operation];
}

static value_kind result_kind(syntax_operator operation, value a, value b) {
  if (operation == OPERATOR_DIVIDE || operation == OPERATOR_FLOOR_DIVIDE)
    return operation == OPERATOR_DIVIDE ? V_REAL : V_INTEGER;
  value_kind kind = WG_MAX(a.kind, b.kind);
  return operation >= OPERATOR_AND ? kind : WG_MAX(kind, V_INTEGER);
}

static value operate_on_numbers(machine *run, syntax_operator operation, value a, value b) {
  if (operation == OPERATOR_POWER)
    return power(run, a, b);
  if (operation == OPERATOR_SHIFT_LEFT || operation == OPERATOR_SHIFT_RIGHT)
    return shift(run, operation, a, b);
  if (operation >= OPERATOR_DIVIDE && operation <= OPERATOR_MODULO) {
    wgl_require(run, wgl_truth(run, b), "division by zero");
    b = wgl_settle(run, b);
  }
  value_kind kind = result_kind(operation, a, b);
  if (!wgl_is_random(a) && !wgl_is_random(b))
    return wgl_constant(kind, operation == OPERATOR_DIVIDE ? wg_divide(wgl_numbers(run), a.number, b.number)
                                                           : wg_operate(wgl_numbers(run), graph_operator(operation),
                                                                        (wg_number[3]){a.number, b.number}));
  if (kind == V_REAL && (operation == OPERATOR_MULTIPLY || operation == OPERATOR_DIVIDE)) {
    fraction left = wgl_fraction_of(run, a);
    fraction right = wgl_fraction_of(run, b);
    return multiply_fractions(run, left, operation == OPERATOR_DIVIDE ? reciprocal(run, right) : right);
  }
  value result = operate_aligned(run, graph_operator(operation), a, b);
  result.kind = kind;
  return result;
}

static value operate_on_case(machine *run, const value *operands, const void *argument) {
  syntax_operator operation = *(const syntax_operator *)argument;
  value a = operands[0];
  value b = operands[1];
  if (operation > OPERATOR_POWER ? wgl_is_integer(a) && wgl_is_integer(b) : wgl_is_number(a) && wgl_is_number(b))
    return wgl_settle(run, operate_on_numbers(run, operation, a, b));
  value result;
  if (wgl_try_operator(run, operation, a, b, &result) ||
      (operation == OPERATOR_ADD && wgl_try_adding_strings(run, a, b, false, &result)))
    return result;
  if (a.kind == V_VARIATE || b.kind == V_VARIATE)
    return wgl_operate_on_variate(run, operation, a, b);
  if (a.kind == V_SYMBOL || b.kind == V_SYMBOL)
    return wgl_operate_on_symbols(run, operation, a, b);
  if (operation == OPERATOR_MODULO && a.kind == V_STRING)
    return wgl_interpolate(run, a, b);
  return wgl_operate_on_sequences(run, operation, a, b);
}

value wgl_operate_generally(machine *run, syntax_operator operation, value a, value b) {
  value sum;
  if (operation == OPERATOR_ADD && wgl_try_adding_strings(run, a, b, false, &sum))
    return sum;
  return wgl_by_cases(run, operate_on_case, (value[]){a, b}, 2, &operation);
}

static value sign_case(machine *run, const value *operands, const void *argument) {
  syntax_operator operation = *(const syntax_operator *)argument;
  value a = operands[0];
  const char *method = operation == OPERATOR_ADD        ? "__pos__"
                       : operation == OPERATOR_SUBTRACT ? "__neg__"
                                                        : "__invert__";
  if (wgl_try_special(run, a, method, (sequence){0}, &a))
    return a;
  if (operation == OPERATOR_INVERT)
    return wgl_operate(run, OPERATOR_SUBTRACT, wgl_integer(-1), wgl_expect_integer(run, a, "the operand of '~'"));
  return wgl_operate(run, operation, wgl_integer(0),
                     a.kind == V_SYMBOL || a.kind == V_VARIATE ? a : wgl_expect_number(run, a, "what follows a sign"));
}

value wgl_unary(machine *run, syntax_operator operation, value a) {
  if (operation == OPERATOR_NOT)
    return wgl_boolean(wg_not(run->graph, wgl_truth(run, a)));
  return wgl_by_cases(run, sign_case, &a, 1, &operation);
}
