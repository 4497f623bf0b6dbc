#include "read/wg/envelope/interval.h"

static const wg_wide one = {1, 0};

static bool is_short_integer(wg_wide a) {
  return a.steps == 0 && fabs(a.mantissa) < 0x1p53 && a.mantissa == floor(a.mantissa);
}

static wg_wide saturate(wg_wide a) {
  a = wg_wide_settle(a);
  if (wge_is_infinite(a))
    return (wg_wide){copysign(1, a.mantissa), WGE_INFINITY.steps};
  return wge_is_infinite((wg_wide){1, -a.steps}) ? (wg_wide){0} : a;
}

/* All that a result may stand for.  Without the outward step, adding 1 to a time stamp would seem to change nothing. */
static interval rounded(wg_wide a, bool exact) {
  a = saturate(a);
  if (exact || a.mantissa == 0 || wge_is_infinite(a))
    return wge_point(a);
  return (interval){{nextafter(a.mantissa, -INFINITY), a.steps}, {nextafter(a.mantissa, INFINITY), a.steps}};
}

static wg_wide end_at(double value) {
  return isinf(value) ? (wg_wide){copysign(1, value), WGE_INFINITY.steps} : wg_wide_from_double(value);
}

interval wge_between(double low, double high) {
  assert(low <= high);
  return (interval){end_at(low), end_at(high)};
}

interval wge_around(wg_task *task, wg_number number) {
  wg_wide nearest = wg_wide_from_number(task, number);
  return rounded(nearest, wg_is_small(number) && is_short_integer(nearest));
}

double wge_log10(wg_wide a) { return wge_is_infinite(a) ? INFINITY : wg_wide_log10(a); }

interval wge_absolute(interval a) {
  if (wge_holds_zero(a))
    return (interval){{0}, wge_greatest(wg_wide_negate(a.low), a.high)};
  return a.low.mantissa > 0 ? a : wge_negate(a);
}

static interval sum_of(wg_wide a, wg_wide b) {
  wg_wide sum = wg_wide_add(a, b);
  return rounded(sum, a.mantissa == 0 || b.mantissa == 0 ||
                          (is_short_integer(a) && is_short_integer(b) && is_short_integer(sum)));
}

interval wge_add(interval a, interval b) {
  interval sum = {sum_of(a.low, b.low).low, sum_of(a.high, b.high).high};
  if (wge_is_infinite(a.low) || wge_is_infinite(b.low))
    sum.low = wge_least(sum.low, wge_least(a.low, b.low));
  if (wge_is_infinite(a.high) || wge_is_infinite(b.high))
    sum.high = wge_greatest(sum.high, wge_greatest(a.high, b.high));
  return sum;
}

/* For an operation that is monotonic in each operand while the other stays put. */
static interval at_corners(interval a, interval b, interval (*operation)(wg_wide, wg_wide)) {
  return wge_hull(wge_hull(operation(a.low, b.low), operation(a.low, b.high)),
                  wge_hull(operation(a.high, b.low), operation(a.high, b.high)));
}

static bool is_unit(wg_wide a) { return a.steps == 0 && fabs(a.mantissa) == 1; }

static interval product_of(wg_wide a, wg_wide b) {
  wg_wide product = wg_wide_multiply(a, b);
  return rounded(product,
                 is_unit(a) || is_unit(b) || (is_short_integer(a) && is_short_integer(b) && is_short_integer(product)));
}

interval wge_multiply(interval a, interval b) { return at_corners(a, b, product_of); }

static interval quotient_of(wg_wide a, wg_wide b) {
  wg_wide quotient = wg_wide_divide(a, b);
  bool exact = is_short_integer(quotient) && a.steps == 0 && b.steps == 0 &&
               fma(quotient.mantissa, b.mantissa, -a.mantissa) == 0;
  return rounded(quotient, exact);
}

interval wge_divide(interval a, interval b, bool whole) {
  if (!wge_holds_zero(b))
    return at_corners(a, b, quotient_of);
  if (!whole)
    return WGE_EVERYTHING;
  interval by_positive = at_corners(a, (interval){one, wge_greatest(one, b.high)}, quotient_of);
  if (b.low.mantissa == 0)
    return by_positive;
  return wge_hull(by_positive,
                  wge_negate(at_corners(a, wge_hull(wge_point(one), wge_point(wg_wide_negate(b.low))), quotient_of)));
}

/* The base is not negative. */
static interval power_of(wg_wide base, wg_wide exponent) {
  if (exponent.mantissa == 0 || is_unit(base))
    return wge_point(one);
  if (base.mantissa == 0)
    return wge_point(exponent.mantissa > 0 ? base : WGE_INFINITY);
  wg_wide plain = {pow(wg_wide_to_double(base), wg_wide_to_double(exponent)), 0};
  if (is_short_integer(base) && is_short_integer(exponent) && exponent.mantissa > 0 && is_short_integer(plain))
    return wge_point(plain);
  double steps = wge_log10(base) * wg_wide_to_double(exponent) / (WG_WIDE_STEP_BITS * log10(2));
  if (fabs(steps) > (double)WGE_INFINITY.steps / 2048)
    return steps > 0 ? (interval){one, WGE_INFINITY} : (interval){{0}, {1, -WGE_INFINITY.steps / 4096}};
  wg_wide nearest = {exp2((steps - trunc(steps)) * WG_WIDE_STEP_BITS), (int64_t)steps};
  double slack = 1 + 1e-12 * (1 + fabs(steps)); /* for the rounding of the logarithm */
  return wge_multiply(wge_point(saturate(nearest)), wge_between(1 / slack, slack));
}

interval wge_power(interval base, interval exponent, bool whole) {
  interval size = wge_absolute(base);
  bool skips_zero = whole && size.low.mantissa == 0;
  interval power = at_corners(skips_zero ? (interval){one, wge_greatest(one, size.high)} : size, exponent, power_of);
  if (skips_zero)
    power.low = (wg_wide){0};
  bool even = wge_is_point(exponent) && is_short_integer(exponent.low) && fmod(exponent.low.mantissa, 2) == 0;
  return base.low.mantissa >= 0 || even ? power : wge_hull(power, wge_negate(power));
}

static wg_wide floor_of(wg_wide a) {
  double value = wg_wide_to_double(a);
  if (fabs(value) >= 0x1p53)
    return a;
  return wg_wide_from_double(value == 0 && a.mantissa < 0 ? -1 : floor(value));
}

interval wge_floor(interval a) { return (interval){floor_of(a.low), floor_of(a.high)}; }

interval wge_modulo(interval a, interval b, bool whole) {
  interval short_of = whole ? (interval){sum_of(b.low, one).low, sum_of(b.high, wg_wide_negate(one)).high} : b;
  interval remainder = {wge_least(short_of.low, (wg_wide){0}), wge_greatest(short_of.high, (wg_wide){0})};
  if (a.low.mantissa >= 0)
    remainder.high = wge_least(remainder.high, a.high);
  return remainder;
}
