/* What the built-ins that give numbers may give: arithmetic, and the choices. */
#include "read/wg/envelope/analyst.h"

static shadow number_at(analyst *self, const builtin_use *use, size_t place) {
  return wge_as_number(self, use->site, use->named[place]);
}

/* The numbers of the first argument.  What its instances give by that special method instead is left in `own`. */
static shadow number_or_own(analyst *self, const builtin_use *use, const char *method, shadow *own) {
  shadow rest = use->named[0];
  *own = wge_special(self, use->site, &rest, method, NULL, 0);
  return wge_as_number(self, use->site, rest);
}

static shadow like(shadow a, interval numbers, bool whole) {
  return wge_has_numbers(a) ? wge_numbers(numbers, whole) : WGE_NOTHING;
}

static shadow magnitude(shadow a) { return like(a, wge_absolute(a.numbers), wge_is_whole(a)); }

/* The whole numbers next to it, on either side. */
static shadow neighbours(shadow a) {
  return wge_is_whole(a)
             ? a
             : like(a, (interval){wge_floor(a.numbers).low, wge_negate(wge_floor(wge_negate(a.numbers))).high}, true);
}

/* ---- Python's ---- */

static shadow call_bool(analyst *self, const builtin_use *use) {
  return wge_boolean(wge_truth(self, use->site, use->named[0]) | (use->optional[0] ? MAY_FAIL : 0));
}

static shadow call_abs(analyst *self, const builtin_use *use) {
  shadow own;
  shadow number = number_or_own(self, use, "__abs__", &own);
  return wge_join(self, own, magnitude(number));
}

static shadow call_divmod(analyst *self, const builtin_use *use) {
  thing *pair = wge_make(self, THING_TUPLE, use->site, 1);
  wge_put(self, pair, AT_PLACE, 0, wge_operate(self, use->site, OPERATOR_FLOOR_DIVIDE, use->named[0], use->named[1]));
  wge_put(self, pair, AT_PLACE, 1, wge_operate(self, use->site, OPERATOR_MODULO, use->named[0], use->named[1]));
  wge_put(self, pair, AT_SIZE, 0, wge_wholes(2, 2));
  return wge_one(pair);
}

static shadow call_int(analyst *self, const builtin_use *use) {
  shadow all;
  shadow number = number_or_own(self, use, "__int__", &all);
  shadow texts = wge_of_kinds(self, use->named[0], THING_TEXT, THING_TEXT);
  if (texts.things) {
    interval digits = wge_power(wge_between(10, 10), wge_up_to(wge_size(self, texts)).numbers, true);
    wge_include(self, &all, wge_numbers(wge_hull(digits, wge_negate(digits)), true));
  }
  if (use->optional[0])
    wge_include(self, &all, wge_wholes(0, 0));
  interval towards_zero = wge_floor(number.numbers);
  if (towards_zero.high.mantissa < 0)
    towards_zero.high = neighbours(number).numbers.high;
  return wge_join(self, all, like(number, towards_zero, true));
}

static shadow call_float(analyst *self, const builtin_use *use) {
  shadow all;
  shadow number = number_or_own(self, use, "__float__", &all);
  wge_include(self, &all, wge_join(self, number, use->optional[0] ? wge_wholes(0, 0) : WGE_NOTHING));
  WGE_EACH (text, wge_of_kinds(self, use->named[0], THING_TEXT, THING_TEXT)) {
    bool is_infinite = wge_is_word(text) && strpbrk(text->text.bytes, "iI");
    if (!is_infinite)
      wge_include(self, &all, wge_numbers(WGE_EVERYTHING, false));
    if (is_infinite || !wge_is_word(text)) {
      shadow infinity = wge_call_any(self, wge_builtin_named(self, "_infinity", true), &(arguments){.site = use->site});
      wge_include(self, &all, infinity);
      wge_include(self, &all, wge_special(self, use->site, &infinity, "__neg__", NULL, 0));
    }
  }
  return all;
}

/* Rounding to tens or more may double a number, or make it 0. */
static shadow call_round(analyst *self, const builtin_use *use) {
  shadow rest = use->named[0];
  shadow digits = use->named[1];
  shadow own = use->optional[1] || wge_may_be(digits, MAY_BE_NONE)
                   ? wge_special(self, use->site, (shadow[]){rest}, "__round__", NULL, 0)
                   : WGE_NOTHING;
  if (!wge_is_empty(digits))
    wge_include(self, &own, wge_special(self, use->site, (shadow[]){rest}, "__round__", &digits, 1));
  shadow number = wge_as_number(self, use->site, rest);
  digits = wge_as_number(self, use->site, digits);
  if (wge_has_numbers(digits) && digits.numbers.low.mantissa < 0)
    number = wge_arithmetic(OPERATOR_MULTIPLY, number, wge_wholes(0, 2));
  return wge_join(self, own,
                  like(number, neighbours(number).numbers, wge_is_whole(number) || !wge_has_numbers(digits)));
}

static shadow call_pow(analyst *self, const builtin_use *use) {
  shadow power = wge_operate(self, use->site, OPERATOR_POWER, use->named[0], use->named[1]);
  shadow remainder = wge_arithmetic(OPERATOR_MODULO, wge_numbers(WGE_EVERYTHING, true), number_at(self, use, 2));
  return use->optional[2] || wge_may_be(use->named[2], MAY_BE_NONE) ? wge_join(self, power, remainder) : remainder;
}

/* ---- The module math ---- */

static shadow call_floor(analyst *self, const builtin_use *use) {
  shadow number = number_at(self, use, 0);
  return like(number, wge_floor(number.numbers), true);
}

static interval root_of(shadow number) {
  interval positive = {wge_greatest(number.numbers.low, (wg_wide){0}), wge_up_to(number).numbers.high};
  return wge_power(positive, wge_between(0.5, 0.5), false);
}

static shadow call_sqrt(analyst *self, const builtin_use *use) {
  shadow number = number_at(self, use, 0);
  return like(number, root_of(number), false);
}

static shadow call_isqrt(analyst *self, const builtin_use *use) {
  shadow number = number_at(self, use, 0);
  return like(number, wge_floor(root_of(number)), true);
}

static shadow call_exp(analyst *self, const builtin_use *use) {
  shadow number = number_at(self, use, 0);
  return like(number, wge_power(wge_between(2.718281828, 2.718281829), number.numbers, false), false);
}

static shadow call_expm1(analyst *self, const builtin_use *use) {
  return wge_arithmetic(OPERATOR_SUBTRACT, call_exp(self, use), wge_wholes(1, 1));
}

/* Only a positive number has one, and a positive whole one is at least 1. */
static shadow logarithm(shadow a) {
  if (!wge_has_numbers(a) || a.numbers.high.mantissa <= 0)
    return WGE_NOTHING;
  double low = a.numbers.low.mantissa > 0 ? wge_log10(a.numbers.low) : wge_is_whole(a) ? 0 : -INFINITY;
  double high = wge_log10(a.numbers.high);
  static const double rounding = 1e-12;
  interval digits = isinf(low) && low > 0 ? wge_between(0, high) : wge_between(low - rounding, high + rounding);
  return wge_numbers(wge_multiply(digits, wge_between(2.302585092, 2.302585094)), false);
}

static shadow call_log(analyst *self, const builtin_use *use) {
  shadow natural = logarithm(number_at(self, use, 0));
  shadow in_base = wge_arithmetic(OPERATOR_DIVIDE, natural, logarithm(number_at(self, use, 1)));
  return use->optional[1] || wge_may_be(use->named[1], MAY_BE_NONE) ? wge_join(self, natural, in_base) : in_base;
}

static shadow call_bit_length(analyst *self, const builtin_use *use) {
  double bits = wge_most(logarithm(magnitude(number_at(self, use, 0)))) / log(2);
  return wge_wholes(0, floor(bits) + 1);
}

/* There are at most n^k ways to take k of n in order, and a factorial takes all. */
static shadow call_perm(analyst *self, const builtin_use *use) {
  shadow n = wge_join(self, wge_up_to(number_at(self, use, 0)), wge_wholes(1, 1));
  shadow k = use->optional[1] || wge_may_be(use->named[1], MAY_BE_NONE) ? n : wge_up_to(number_at(self, use, 1));
  k.numbers.high = wge_least(k.numbers.high, n.numbers.high);
  return wge_up_to(wge_arithmetic(OPERATOR_POWER, n, k));
}

static shadow call_factorial(analyst *self, const builtin_use *use) {
  return wge_numbers((interval){{1, 0}, call_perm(self, use).numbers.high}, true);
}

static shadow call_comb(analyst *self, const builtin_use *use) {
  shadow ways = call_perm(self, use);
  shadow subsets = wge_arithmetic(OPERATOR_POWER, wge_wholes(2, 2), wge_up_to(number_at(self, use, 0)));
  ways.numbers.high = wge_least(ways.numbers.high, subsets.numbers.high);
  return ways;
}

static shadow call_gcd(analyst *self, const builtin_use *use) {
  return wge_up_to(magnitude(wge_join(self, number_at(self, use, 0), number_at(self, use, 1))));
}

static shadow call_lcm(analyst *self, const builtin_use *use) {
  return wge_up_to(magnitude(wge_arithmetic(OPERATOR_MULTIPLY, number_at(self, use, 0), number_at(self, use, 1))));
}

/* For those that only give a number, which may be any unless it is listed here. */
static shadow call_numeric(analyst *self, const builtin_use *use) {
  static const struct {
    const char *name;
    double low, high;
    bool whole;
  } ranges[] = {{"flip", 0, 1, true},
                {"ord", 0, 0x10FFFF, true},
                {"float.is_integer", 0, 1, true},
                {"beta", 0, 1, false},
                {"random.random", 0, 1, false},
                {"_pi", 3.141592653, 3.141592654, false},
                {"_e", 2.718281828, 2.718281829, false},
                {"math.sin", -1, 1, false},
                {"math.cos", -1, 1, false},
                {"math.tanh", -1, 1, false},
                {"math.erf", -1, 1, false},
                {"math.erfc", 0, 2, false},
                {"math.asin", -1.6, 1.6, false},
                {"math.atan", -1.6, 1.6, false},
                {"math.acos", 0, 3.2, false},
                {"math.atan2", -3.2, 3.2, false}};
  for (size_t i = 0; i < WGL_MOST_PARAMETERS; i++)
    number_at(self, use, i);
  for (size_t i = 0; i < WG_COUNT(ranges); i++)
    if (strcmp(ranges[i].name, use->entry->name) == 0)
      return wge_numbers(wge_between(ranges[i].low, ranges[i].high), ranges[i].whole);
  return wge_numbers(WGE_EVERYTHING, false);
}

/* ---- Choices ---- */

static shadow call_uniform(analyst *self, const builtin_use *use) {
  shadow low = number_at(self, use, 0);
  shadow last = wge_arithmetic(OPERATOR_SUBTRACT, number_at(self, use, 1), wge_wholes(1, 1));
  if (!wge_has_numbers(low) || !wge_has_numbers(last))
    return WGE_NOTHING;
  return wge_numbers((interval){low.numbers.low, wge_greatest(low.numbers.low, last.numbers.high)}, true);
}

static shadow call_binomial(analyst *self, const builtin_use *use) { return wge_up_to(number_at(self, use, 0)); }

static shadow call_hypergeometric(analyst *self, const builtin_use *use) {
  return wge_wholes(0, fmin(wge_most(number_at(self, use, 0)), wge_most(number_at(self, use, 2))));
}

static shadow call_multinomial(analyst *self, const builtin_use *use) {
  return wge_sequence(self, THING_TUPLE, use->site, call_binomial(self, use),
                      wge_drain(self, use->site, use->named[1]).count);
}

static shadow call_discrete(analyst *self, const builtin_use *use) {
  return wge_wholes(0, fmax(0, wge_most(wge_drain(self, use->site, use->named[0]).count) - 1));
}

static shadow call_dirichlet(analyst *self, const builtin_use *use) {
  return wge_sequence(self, THING_TUPLE, use->site, wge_numbers(wge_between(0, 1), false),
                      wge_drain(self, use->site, use->named[0]).count);
}

/* At a scale, a count goes as far as it would be listed at that many times the depth. */
static shadow endless_count(analyst *self, wg_law_kind kind, shadow first, shadow p) {
  const loop_record *seen = &self->record->loops[WGL_LOOP_OF_TAILS];
  wge_meet(self, WGL_LOOP_OF_TAILS);
  wge_meet(self, WGL_LOOP_OF_GENERATIONS);
  if (!wge_has_numbers(first) || !wge_has_numbers(p))
    return WGE_NOTHING;
  double reach = wg_law_reach(kind, wge_most(first), wg_wide_to_double(p.numbers.low),
                              self->scale * WGL_TAIL_BITS_PER_DEPTH * seen->depth);
  return wge_wholes(0, fmax(reach, (double)seen->longest));
}

static shadow call_poisson(analyst *self, const builtin_use *use) {
  return endless_count(self, WG_POISSON, number_at(self, use, 0), wge_wholes(0, 0));
}

static shadow call_geometric(analyst *self, const builtin_use *use) {
  shadow failures = endless_count(self, WG_NEGATIVE_BINOMIAL, wge_wholes(1, 1), number_at(self, use, 0));
  return wge_arithmetic(OPERATOR_ADD, failures, wge_wholes(1, 1));
}

static shadow call_negative_binomial(analyst *self, const builtin_use *use) {
  return endless_count(self, WG_NEGATIVE_BINOMIAL, number_at(self, use, 0), number_at(self, use, 1));
}

const builtin_model wge_number_models[] = {{"bool", call_bool},
                                           {"abs", call_abs},
                                           {"divmod", call_divmod},
                                           {"int", call_int},
                                           {"float", call_float},
                                           {"round", call_round},
                                           {"pow", call_pow},
                                           {"ord", call_numeric},
                                           {"hash", call_numeric},
                                           {"math.floor", call_floor},
                                           {"math.sqrt", call_sqrt},
                                           {"math.isqrt", call_isqrt},
                                           {"math.exp", call_exp},
                                           {"math.expm1", call_expm1},
                                           {"math.log", call_log},
                                           {"math.perm", call_perm},
                                           {"math.factorial", call_factorial},
                                           {"math.comb", call_comb},
                                           {"math.", call_numeric},
                                           {"int.bit_length", call_bit_length},
                                           {"int.bit_count", call_bit_length},
                                           {"float.", call_numeric},
                                           {"_gcd", call_gcd},
                                           {"_lcm", call_lcm},
                                           {"_pi", call_numeric},
                                           {"_e", call_numeric},
                                           {"_read_fraction", call_numeric},
                                           {"random.random", call_numeric},
                                           {"flip", call_numeric},
                                           {"beta", call_numeric},
                                           {"uniform", call_uniform},
                                           {"binomial", call_binomial},
                                           {"hypergeometric", call_hypergeometric},
                                           {"multinomial", call_multinomial},
                                           {"discrete", call_discrete},
                                           {"dirichlet", call_dirichlet},
                                           {"poisson", call_poisson},
                                           {"geometric", call_geometric},
                                           {"negative_binomial", call_negative_binomial},
                                           {0}};
