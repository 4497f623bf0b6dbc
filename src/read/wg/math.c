/* The numeric built-ins, and the part of the module math that library/math.wg cannot say in a line or two. */
#include "base/irrational.h"
#include "read/wg/builtin.h"
#include "read/wg/cases.h"

#include <math.h>

static value number_argument(machine *run, value a) {
  if (wgl_has_symbol(a))
    wgl_reject_symbol(run);
  return wgl_expect_number(run, a, "the argument of this function");
}

static value integer_argument(machine *run, value a) {
  return wgl_expect_integer(run, number_argument(run, a), "the argument of this function");
}

static value as_real(machine *run, value number) { return wgl_operate(run, OPERATOR_DIVIDE, number, wgl_integer(1)); }

/* Of the call's first `count` arguments, which must be integers if the result is. */
static value map_arguments(machine *run, const invocation *call, size_t count, value_kind kind, entry_function *compute,
                           const void *argument) {
  value operands[WGL_MOST_OPERANDS];
  for (size_t i = 0; i < count; i++)
    operands[i] = (kind == V_REAL ? number_argument : integer_argument)(run, call->named[i]);
  return wgl_map_numbers(run, kind, (sequence){count, operands}, compute, argument);
}

/* Defines call_NAME, which maps NAME_entry over its arguments. */
#define MAPPED(name, count, kind)                                                                                      \
  static value call_##name(machine *run, const invocation *call) {                                                     \
    return map_arguments(run, call, count, kind, name##_entry, NULL);                                                  \
  }

/* ---- Irrational functions ---- */

static const char bad_logarithm[] = "the logarithm of a number that is not positive";

static wg_number function_entry(table_entry *entry) {
  wg_real_function which = *(const wg_real_function *)entry->argument;
  wg_number x = entry->x[0];
  if (which == WG_LOG && wg_sign(x) <= 0)
    return wgl_complain(entry, bad_logarithm);
  if ((which == WG_ASIN || which == WG_ACOS) && !wg_range_holds(wg_range_small(-1, 1), x))
    return wgl_complain(entry, "asin() and acos() take a number from -1 to 1");
  if ((which == WG_GAMMA || which == WG_LOG_GAMMA) && wg_is_integer(x) && wg_sign(x) <= 0)
    return wgl_complain(entry, "the gamma function has no value at 0 or at a negative integer");
  double size = wg_number_estimate(x);
  double bits_lost = which == WG_EXP ? -size : which == WG_ERFC ? size * fabs(size) : 0; /* or more */
  if (entry->in_table && bits_lost > WGL_UNDERFLOW_BITS) {
    entry->rounded = true;
    return wg_small(0);
  }
  return wg_real_value(entry->pool, which, x, &entry->rounded);
}

#define REAL_FUNCTION(name, which)                                                                                     \
  static value call_##name(machine *run, const invocation *call) {                                                     \
    return map_arguments(run, call, 1, V_REAL, function_entry, &(wg_real_function){which});                            \
  }

REAL_FUNCTION(exp, WG_EXP)
REAL_FUNCTION(expm1, WG_EXPM1)
REAL_FUNCTION(natural_log, WG_LOG)
REAL_FUNCTION(sin, WG_SIN)
REAL_FUNCTION(cos, WG_COS)
REAL_FUNCTION(tan, WG_TAN)
REAL_FUNCTION(asin, WG_ASIN)
REAL_FUNCTION(acos, WG_ACOS)
REAL_FUNCTION(atan, WG_ATAN)
REAL_FUNCTION(sinh, WG_SINH)
REAL_FUNCTION(cosh, WG_COSH)
REAL_FUNCTION(tanh, WG_TANH)
REAL_FUNCTION(erf, WG_ERF)
REAL_FUNCTION(erfc, WG_ERFC)
REAL_FUNCTION(gamma, WG_GAMMA)
REAL_FUNCTION(lgamma, WG_LOG_GAMMA)

static wg_number log_entry(table_entry *entry) {
  if (wg_sign(entry->x[0]) <= 0 || wg_sign(entry->x[1]) <= 0)
    return wgl_complain(entry, bad_logarithm);
  if (wg_equals_small(entry->x[1], 1))
    return wgl_complain(entry, "the base of a logarithm is 1");
  return wg_log_to_base(entry->pool, entry->x[0], entry->x[1], &entry->rounded);
}

static value call_log(machine *run, const invocation *call) {
  return call->named[1].kind == V_UNSET ? call_natural_log(run, call)
                                        : map_arguments(run, call, 2, V_REAL, log_entry, NULL);
}

/* An odd root of a negative number is negative. */
static wg_number root_entry(table_entry *entry) {
  int64_t degree = *(const int64_t *)entry->argument;
  bool negative = wg_sign(entry->x[0]) < 0;
  if (negative && degree == 2)
    return wgl_complain(entry, "the square root of a negative number");
  wg_number size = wg_magnitude(entry->pool, entry->x[0]);
  wg_number exponent = wg_divide(entry->pool, wg_small(1), wg_small(degree));
  wg_number root;
  entry->rounded = !wg_rational_power(entry->pool, size, exponent, &root);
  if (entry->rounded)
    root = wg_rounded_power(entry->pool, size, exponent);
  return negative ? wg_negate(entry->pool, root) : root;
}

static value call_sqrt(machine *run, const invocation *call) {
  return map_arguments(run, call, 1, V_REAL, root_entry, &(int64_t){2});
}

static value call_cbrt(machine *run, const invocation *call) {
  return map_arguments(run, call, 1, V_REAL, root_entry, &(int64_t){3});
}

static wg_number atan2_entry(table_entry *entry) {
  return wg_angle(entry->pool, entry->x[0], entry->x[1], &entry->rounded);
}
MAPPED(atan2, 2, V_REAL)

/* The module makes its constants whether or not they are wanted, so the rounding is noted where the program names one.
 */
static void note_rounding_at(machine *run, const syntax *node, const char *name) {
  wg_check_stack(run->task);
  if (node->kind == SYNTAX_ATTRIBUTE && strcmp(node->text.bytes, name) == 0)
    wg_note_rounding(run->task, &node->place);
  for (size_t i = 0; i < node->count; i++)
    if (node->items[i])
      note_rounding_at(run, node->items[i], name);
}

static value call_pi(machine *run, const invocation *call) {
  (void)call;
  note_rounding_at(run, run->script->tree.body, "pi");
  note_rounding_at(run, run->script->tree.body, "tau");
  return wgl_constant(V_REAL, wg_pi(wgl_numbers(run)));
}

static value call_e(machine *run, const invocation *call) {
  (void)call;
  note_rounding_at(run, run->script->tree.body, "e");
  return wgl_constant(V_REAL, wg_exp(wgl_numbers(run), wg_small(1)));
}

/* ---- Integers ---- */

static wg_number take_integer(wg_pool *pool) {
  mpz_set_ui(mpq_denref(pool->task->scratch), 1);
  return wg_number_from_gmp(pool, pool->task->scratch);
}

static mpz_srcptr as_gmp(wg_number integer, wg_number_view *view) {
  return mpq_numref(wg_number_as_gmp(integer, view));
}

/* GMP cannot be stopped, so a result that is sure to be too long is not asked of it. */
static void check_bits(wg_pool *pool, double at_least) {
  if (at_least > WG_NUMBER_BITS)
    wg_raise(pool->task, WG_LIMIT, NULL, "a number is larger than the limit of %d bits", WG_NUMBER_BITS);
}

static wg_number isqrt_entry(table_entry *entry) {
  if (wg_sign(entry->x[0]) < 0)
    return wgl_complain(entry, "the square root of a negative number");
  mpz_sqrt(mpq_numref(entry->pool->task->scratch), as_gmp(entry->x[0], &(wg_number_view){0}));
  return take_integer(entry->pool);
}
MAPPED(isqrt, 1, V_INTEGER)

static wg_number factorial_of(wg_pool *pool, wg_number n) {
  check_bits(pool, 8 * wg_number_estimate(n));
  mpz_fac_ui(mpq_numref(pool->task->scratch), (unsigned long)wg_small_value(n));
  return take_integer(pool);
}

static wg_number factorial_entry(table_entry *entry) {
  return wg_sign(entry->x[0]) < 0 ? wgl_complain(entry, "the factorial of a negative number")
                                  : factorial_of(entry->pool, entry->x[0]);
}
MAPPED(factorial, 1, V_INTEGER)

static wg_number comb_entry(table_entry *entry) {
  wg_number n = entry->x[0];
  wg_number k = entry->x[1];
  if (wg_sign(n) < 0 || wg_sign(k) < 0)
    return wgl_complain(entry, "comb() and perm() take no negative number");
  if (wg_less(n, k))
    return wg_small(0);
  k = wg_lesser(k, wg_subtract(entry->pool, n, k));
  check_bits(entry->pool, wg_number_estimate(k) * fmax(1, (double)(wg_bit_length(n) - wg_bit_length(k)) - 1));
  mpz_bin_ui(mpq_numref(entry->pool->task->scratch), as_gmp(n, &(wg_number_view){0}), (unsigned long)wg_small_value(k));
  return take_integer(entry->pool);
}
MAPPED(comb, 2, V_INTEGER)

static wg_number perm_entry(table_entry *entry) {
  wg_number subsets = comb_entry(entry);
  return wg_sign(subsets) == 0 ? subsets : wg_multiply(entry->pool, subsets, factorial_of(entry->pool, entry->x[1]));
}

static value call_perm(machine *run, const invocation *call) {
  return wgl_is_given(call->named[1]) ? map_arguments(run, call, 2, V_INTEGER, perm_entry, NULL)
                                      : call_factorial(run, call);
}

static wg_number gcd_entry(table_entry *entry) { return wg_gcd(entry->pool, entry->x[0], entry->x[1]); }
MAPPED(gcd, 2, V_INTEGER)

static wg_number lcm_entry(table_entry *entry) {
  wg_number product = wg_magnitude(entry->pool, wg_multiply(entry->pool, entry->x[0], entry->x[1]));
  return wg_sign(product) == 0 ? product : wg_floor_divide(entry->pool, product, gcd_entry(entry));
}
MAPPED(lcm, 2, V_INTEGER)

static wg_number modular_power_entry(table_entry *entry) {
  wg_pool *pool = entry->pool;
  wg_number base = entry->x[0];
  wg_number modulus = entry->x[2];
  if (wg_sign(modulus) == 0)
    return wgl_complain(entry, "the modulus of pow() is zero");
  if (wg_sign(entry->x[1]) < 0 && !wg_equals_small(wg_gcd(pool, base, modulus), 1))
    return wgl_complain(entry, "the base of pow() has no inverse for that modulus");
  if ((double)wg_bit_length(entry->x[1]) * (double)wg_bit_length(modulus) > 0x1p28)
    wg_raise(pool->task, WG_LIMIT, NULL, "the exponent and the modulus of pow() are too long");
  wg_number_view views[3];
  mpz_powm(mpq_numref(pool->task->scratch), as_gmp(base, &views[0]), as_gmp(entry->x[1], &views[1]),
           as_gmp(modulus, &views[2]));
  return wg_modulo(pool, take_integer(pool), modulus);
}

static value call_pow(machine *run, const invocation *call) {
  return wgl_is_given(call->named[2]) ? map_arguments(run, call, 3, V_INTEGER, modular_power_entry, NULL)
                                      : wgl_operate(run, OPERATOR_POWER, call->named[0], call->named[1]);
}

/* A sum over the bits, and no table, since the integer may be wide. */
static value count_bits(machine *run, value integer, bool only_ones) {
  value size = wgl_absolute(run, integer_argument(run, integer));
  if (!wgl_is_random(size))
    return wgl_size(only_ones ? mpz_popcount(as_gmp(size.number, &(wg_number_view){0})) : wg_bit_length(size.number));
  value count = wgl_integer(0);
  for (size_t bit = 0; bit < wg_bit_length(wgl_range_of(run, size).high); bit++) {
    value place = wgl_constant(V_INTEGER, wg_power_of_two(wgl_numbers(run), bit));
    value counted = only_ones ? wgl_operate(run, OPERATOR_MODULO, wgl_operate(run, OPERATOR_FLOOR_DIVIDE, size, place),
                                            wgl_integer(2))
                              : wgl_boolean(wgl_compare(run, OPERATOR_GREATER_EQUAL, size, place));
    count = wgl_operate(run, OPERATOR_ADD, count, counted);
  }
  return count;
}

static value call_bit_length(machine *run, const invocation *call) { return count_bits(run, call->named[0], false); }
static value call_bit_count(machine *run, const invocation *call) { return count_bits(run, call->named[0], true); }

static value call_bin(machine *run, const invocation *call) {
  return wgl_format(run, integer_argument(run, call->named[0]), "#b");
}

static value call_oct(machine *run, const invocation *call) {
  return wgl_format(run, integer_argument(run, call->named[0]), "#o");
}

static value call_hex(machine *run, const invocation *call) {
  return wgl_format(run, integer_argument(run, call->named[0]), "#x");
}

/* ---- Rounding ---- */

static value call_floor(machine *run, const invocation *call) {
  if (call->named[0].kind == V_VARIATE)
    return wgl_whole_part_of_variate(run, call->named[0], false);
  return wgl_operate(run, OPERATOR_FLOOR_DIVIDE, number_argument(run, call->named[0]), wgl_integer(1));
}

/* Half to even. */
static value nearest_integer(machine *run, value number) {
  if (number.kind == V_VARIATE) { /* it is never just a half */
    value half = wgl_operate(run, OPERATOR_DIVIDE, wgl_integer(1), wgl_integer(2));
    return wgl_whole_part_of_variate(run, wgl_operate_on_variate(run, OPERATOR_ADD, number, half), false);
  }
  if (number.kind != V_REAL)
    return wgl_unary(run, OPERATOR_ADD, number);
  value doubled = wgl_operate(run, OPERATOR_MULTIPLY, number, wgl_integer(2));
  value up =
      wgl_operate(run, OPERATOR_FLOOR_DIVIDE, wgl_operate(run, OPERATOR_ADD, doubled, wgl_integer(1)), wgl_integer(2));
  wg_id half_above_even = wgl_equal(run, wgl_operate(run, OPERATOR_MODULO, doubled, wgl_integer(4)), wgl_integer(1));
  return wgl_operate(run, OPERATOR_SUBTRACT, up, wgl_boolean(half_above_even));
}

static value round_to_digits(machine *run, wg_number digits, void *argument) {
  value number = *(const value *)argument;
  if (wgl_is_integer(number) && wg_sign(digits) >= 0)
    return nearest_integer(run, number);
  value unit = wgl_operate(run, OPERATOR_POWER, wgl_constant(wgl_is_integer(number) ? V_INTEGER : V_REAL, wg_small(10)),
                           wgl_constant(V_INTEGER, wg_negate(wgl_numbers(run), digits)));
  return wgl_operate(run, OPERATOR_MULTIPLY, nearest_integer(run, wgl_operate(run, OPERATOR_DIVIDE, number, unit)),
                     unit);
}

static value call_round(machine *run, const invocation *call) {
  value number = call->named[0];
  if (wgl_try_special(run, number, "__round__", (sequence){wgl_is_given(call->named[1]), call->named + 1}, &number))
    return number;
  if (number.kind != V_VARIATE)
    number = number_argument(run, number);
  return wgl_is_given(call->named[1])
             ? wgl_by_values(run, integer_argument(run, call->named[1]), round_to_digits, &number)
             : nearest_integer(run, number);
}

static value call_is_integer(machine *run, const invocation *call) {
  return wgl_boolean(wgl_equal(run, call_floor(run, call), call->named[0]));
}

/* ---- Reals and fractions ---- */

static bool is_digit(char c) { return c >= '0' && c <= '9'; }

/* In lower case, and without the blanks around it or the underscores between its digits. */
static wg_string plain_numeral(machine *run, wg_string text) {
  text = wgl_trim_blanks(text);
  char *plain = wg_allocate(run->pool, text.length + 1, 1);
  size_t length = 0;
  for (size_t i = 0; i < text.length; i++) {
    char c = text.bytes[i];
    if (c != '_' || i == 0 || !is_digit(text.bytes[i - 1]) || !is_digit(text.bytes[i + 1]))
      plain[length++] = (char)(c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c);
  }
  return (wg_string){plain, length};
}

static value call_float(machine *run, const invocation *call) {
  value a = call->named[0];
  if (a.kind == V_SYMBOL || a.kind == V_VARIATE || wgl_try_special(run, a, "__float__", (sequence){0}, &a))
    return a;
  if (a.kind != V_STRING)
    return as_real(run, a.kind == V_UNSET ? wgl_integer(0) : number_argument(run, a));
  wg_string text = plain_numeral(run, a.string->text);
  wg_number number;
  if (wg_number_parse(wgl_numbers(run), text.bytes, text.length, &number))
    return wgl_constant(V_REAL, number);
  const char *word = text.bytes + (*text.bytes == '-' || *text.bytes == '+');
  if (strcmp(word, "inf") == 0 || strcmp(word, "infinity") == 0)
    return wgl_from_library(run, "math", *text.bytes == '-' ? "_minus_inf" : "inf");
  wgl_fail(run, "float() cannot read '%s'%s", a.string->text.bytes,
           strcmp(word, "nan") == 0 ? ", as reals are exact; use None for a missing number" : "");
}

static value call_read_fraction(machine *run, const invocation *call) {
  assert(call->named[0].kind == V_STRING);
  wg_string text = plain_numeral(run, call->named[0].string->text);
  wg_number number;
  if (!wg_number_parse_fraction(wgl_numbers(run), text.bytes, text.length, &number))
    wgl_fail(run, "Fraction() cannot read '%s'", call->named[0].string->text.bytes);
  return wgl_constant(V_REAL, number);
}

static wg_number numerator_entry(table_entry *entry) { return wg_numerator(entry->pool, entry->x[0]); }
static wg_number denominator_entry(table_entry *entry) { return wg_denominator(entry->pool, entry->x[0]); }

static value call_numerator(machine *run, const invocation *call) {
  value a = number_argument(run, call->named[0]);
  return a.kind == V_REAL ? wgl_map_numbers(run, V_INTEGER, (sequence){1, &a}, numerator_entry, NULL)
                          : wgl_unary(run, OPERATOR_ADD, a);
}

static value call_denominator(machine *run, const invocation *call) {
  value a = number_argument(run, call->named[0]);
  return a.kind == V_REAL ? wgl_map_numbers(run, V_INTEGER, (sequence){1, &a}, denominator_entry, NULL)
                          : wgl_integer(1);
}

/* The nearest fraction is the last convergent of the continued fraction that fits, or the last semiconvergent. */
static wg_number limit_denominator_entry(table_entry *entry) {
  wg_pool *pool = entry->pool;
  wg_number x = entry->x[0];
  wg_number most = entry->x[1];
  if (wg_less(most, wg_small(1)))
    return wgl_complain(entry, "the limit of a denominator is below 1");
  if (!wg_less(most, wg_denominator(pool, x)))
    return x;
  wg_number older[2] = {wg_small(0), wg_small(1)};
  wg_number newer[2] = {wg_small(1), wg_small(0)};
  for (wg_number rest = x;; rest = wg_divide(pool, wg_small(1), wg_modulo(pool, rest, wg_small(1)))) {
    wg_number term = wg_floor_divide(pool, rest, wg_small(1));
    wg_number room = wg_sign(newer[1]) == 0 ? term : wg_floor_divide(pool, wg_subtract(pool, most, older[1]), newer[1]);
    for (size_t i = 0; i < 2; i++) {
      wg_number next = wg_add(pool, older[i], wg_multiply(pool, wg_lesser(term, room), newer[i]));
      older[i] = newer[i];
      newer[i] = next;
    }
    if (wg_less(room, term))
      break;
  }
  wg_number convergent = wg_divide(pool, older[0], older[1]);
  wg_number between = wg_divide(pool, newer[0], newer[1]);
  return wg_less(wg_magnitude(pool, wg_subtract(pool, between, x)),
                 wg_magnitude(pool, wg_subtract(pool, convergent, x)))
             ? between
             : convergent;
}

static value call_limit_denominator(machine *run, const invocation *call) {
  value most = call->named[1].kind == V_UNSET ? wgl_integer(1000000) : integer_argument(run, call->named[1]);
  value operands[] = {number_argument(run, call->named[0]), most};
  return wgl_map_numbers(run, V_REAL, (sequence){2, operands}, limit_denominator_entry, NULL);
}

const builtin wgl_math_builtins[] = {
    {"round", call_round, 1, {"number", "ndigits"}, TAKES_CASES},
    {"pow", call_pow, 2, {"base", "exp", "mod"}, TAKES_ANY},
    {"float", call_float, 0, {"x"}, TAKES_CASES},
    {"bin", call_bin, 1, {"x"}, TAKES_ANY},
    {"oct", call_oct, 1, {"x"}, TAKES_ANY},
    {"hex", call_hex, 1, {"x"}, TAKES_ANY},
    {"int.bit_length", call_bit_length, 1, {"self"}, TAKES_ANY},
    {"int.bit_count", call_bit_count, 1, {"self"}, TAKES_ANY},
    {"float.is_integer", call_is_integer, 1, {"self"}, TAKES_ANY},
    {"float.numerator", call_numerator, 1, {"self"}, TAKES_ANY},
    {"float.denominator", call_denominator, 1, {"self"}, TAKES_ANY},
    {"float.limit_denominator", call_limit_denominator, 1, {"self", "max_denominator"}, TAKES_ANY},
    {"_read_fraction", call_read_fraction, 1, {"text"}, TAKES_CASES},
    {"_gcd", call_gcd, 2, {"a", "b"}, TAKES_ANY},
    {"_lcm", call_lcm, 2, {"a", "b"}, TAKES_ANY},
    {"_pi", call_pi, 0, {0}, TAKES_ANY},
    {"_e", call_e, 0, {0}, TAKES_ANY},
    {"math.floor", call_floor, 1, {"x"}, TAKES_CASES},
    {"math.isqrt", call_isqrt, 1, {"n"}, TAKES_ANY},
    {"math.factorial", call_factorial, 1, {"n"}, TAKES_ANY},
    {"math.comb", call_comb, 2, {"n", "k"}, TAKES_ANY},
    {"math.perm", call_perm, 1, {"n", "k"}, TAKES_ANY},
    {"math.log", call_log, 1, {"x", "base"}, TAKES_ANY},
    {"math.atan2", call_atan2, 2, {"y", "x"}, TAKES_ANY},
    {"math.sqrt", call_sqrt, 1, {"x"}, TAKES_ANY},
    {"math.cbrt", call_cbrt, 1, {"x"}, TAKES_ANY},
    {"math.exp", call_exp, 1, {"x"}, TAKES_ANY},
    {"math.expm1", call_expm1, 1, {"x"}, TAKES_ANY},
    {"math.sin", call_sin, 1, {"x"}, TAKES_ANY},
    {"math.cos", call_cos, 1, {"x"}, TAKES_ANY},
    {"math.tan", call_tan, 1, {"x"}, TAKES_ANY},
    {"math.asin", call_asin, 1, {"x"}, TAKES_ANY},
    {"math.acos", call_acos, 1, {"x"}, TAKES_ANY},
    {"math.atan", call_atan, 1, {"x"}, TAKES_ANY},
    {"math.sinh", call_sinh, 1, {"x"}, TAKES_ANY},
    {"math.cosh", call_cosh, 1, {"x"}, TAKES_ANY},
    {"math.tanh", call_tanh, 1, {"x"}, TAKES_ANY},
    {"math.erf", call_erf, 1, {"x"}, TAKES_ANY},
    {"math.erfc", call_erfc, 1, {"x"}, TAKES_ANY},
    {"math.gamma", call_gamma, 1, {"x"}, TAKES_ANY},
    {"math.lgamma", call_lgamma, 1, {"x"}, TAKES_ANY},
    {0}};
