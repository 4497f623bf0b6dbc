/* Part of template.h: arithmetic on plain numbers, or on wide ones if WIDE is 1. */

/* mantissa * 2^exponent.  It is settled if the mantissa's magnitude is from 1 to below 2, as every stored value's is.
 * Zero is any number with a hopeless exponent: that needs no test, and unlike an infinity it can be subtracted. */
typedef struct {
  reals mantissa, exponent;
} scaled;

static const real zero_exponent = (real)-0x1p100;
static const real least_exponent = (real)-0x1p90;

INLINE scaled settle_scaled(scaled a) {
  return (scaled){mantissa_of(a.mantissa), larger(a.exponent + exponent_of(a.mantissa), splat(zero_exponent))};
}

INLINE scaled scaled_of_reals(reals a) {
#if BYTES == 64
  return settle_scaled((scaled){a, splat(0)});
#else
  flags subnormal = magnitude(a) < power_of_two(splat(1 - BIAS));
  reals lift = choose(subnormal, splat(FRACTION_BITS), splat(0));
  return settle_scaled((scaled){a * power_of_two(lift), -lift});
#endif
}

INLINE reals reals_of_scaled(scaled a) {
  return scale(choose(a.exponent < least_exponent, splat(0), a.mantissa), a.exponent);
}

#if WIDE

typedef scaled number;

INLINE number settle(number a) { return settle_scaled(a); }
INLINE number from_reals(reals a) { return scaled_of_reals(a); }
INLINE number from_scaled(scaled a) { return settle(a); }
INLINE number zero(void) { return (number){splat(1), splat(zero_exponent)}; }
INLINE number negate(number a) { return (number){-a.mantissa, a.exponent}; }
INLINE number multiply(number a, number b) { return (number){a.mantissa * b.mantissa, a.exponent + b.exponent}; }

INLINE number add(number a, number b) {
  reals exponent = larger(a.exponent, b.exponent);
  return (number){scale_down(a.mantissa, a.exponent - exponent) + scale_down(b.mantissa, b.exponent - exponent),
                  exponent};
}

INLINE number pick(flags condition, number a, number b) {
  return (number){choose(condition, a.mantissa, b.mantissa), choose(condition, a.exponent, b.exponent)};
}

/* The rest take settled numbers. */
INLINE reals to_reals(number a) { return reals_of_scaled(a); }
INLINE scaled to_scaled(number a) { return a; }
INLINE flags is_zero(number a) { return a.exponent < least_exponent; }
INLINE flags is_negative(number a) { return (a.mantissa < 0) & (a.exponent >= least_exponent); }

/* Neither is negative. */
INLINE flags exceeds(number a, number b) {
  flags above = (a.exponent > b.exponent) | ((a.exponent == b.exponent) & (a.mantissa > b.mantissa));
  return above & (a.exponent >= least_exponent);
}

INLINE number divide(number a, number b) {
  return pick(is_zero(b), zero(), (number){a.mantissa / b.mantissa, a.exponent - b.exponent});
}

#else

typedef reals number;

INLINE number settle(number a) { return a; }
INLINE number from_reals(reals a) { return a; }
INLINE number from_scaled(scaled a) { return reals_of_scaled(a); }
INLINE number zero(void) { return splat(0); }
INLINE number negate(number a) { return -a; }
INLINE number multiply(number a, number b) { return a * b; }
INLINE number add(number a, number b) { return a + b; }
INLINE number pick(flags condition, number a, number b) { return choose(condition, a, b); }
INLINE reals to_reals(number a) { return a; }
INLINE scaled to_scaled(number a) { return scaled_of_reals(a); }
INLINE flags is_zero(number a) { return a == 0; }
INLINE flags is_negative(number a) { return a < 0; }
INLINE flags exceeds(number a, number b) { return a > b; }
INLINE number divide(number a, number b) { return choose(b == 0, zero(), a / choose(b == 0, splat(1), b)); }

#endif

INLINE number one(void) { return from_reals(splat(1)); }
INLINE number subtract(number a, number b) { return add(a, negate(b)); }

/* ---- One row ----  Its slots hold single numbers, and a vector holds neighbouring slots. */

INLINE number read_slots(const void *slots, size_t first) {
#if WIDE
  const real *pairs = (const real *)slots + 2 * first;
  parts mantissas;
  parts exponents;
  for (size_t lane = 0; lane < LANES; lane++) {
    mantissas.lanes[lane] = pairs[2 * lane];
    exponents.lanes[lane] = pairs[2 * lane + 1];
  }
  return (number){mantissas.all, exponents.all};
#else
  return read_reals((const real *)slots + first, LANES);
#endif
}

INLINE void write_slots(void *slots, size_t first, number value) {
#if WIDE
  reals pairs[2];
  zip(value.mantissa, value.exponent, pairs);
  write_reals((real *)slots + 2 * first, LANES, pairs[0]);
  write_reals((real *)slots + 2 * first + LANES, LANES, pairs[1]);
#else
  write_reals((real *)slots + first, LANES, value);
#endif
}

/* ---- Logarithms ---- */

/* The first part of log 2 is so short that its product with an exponent is exact. */
#if BITS == 32
static const real log_two[] = {0x1.63p-1F, -2.12194440e-4F};
enum { EXP_TERMS = 7, LOG_TERMS = 5 };
#else
static const real log_two[] = {0x1.62e42feep-1, 1.90821492927058770002e-10};
enum { EXP_TERMS = 13, LOG_TERMS = 11 };
#endif

/* exp(a) - 1 for a magnitude up to log(2) / 2, by Taylor's series.  Its odd and even terms are summed side by side. */
INLINE reals small_expm1(reals a) {
  static const double factorials[] = {1,    1,     2,      6,       24,       120,       720,
                                      5040, 40320, 362880, 3628800, 39916800, 479001600, 6227020800};
  reals squared = a * a;
  reals odd = splat((real)(1 / factorials[EXP_TERMS]));
  reals even = splat((real)(1 / factorials[EXP_TERMS - 1]));
#pragma GCC unroll 8
  for (size_t term = EXP_TERMS - 2; term > 1; term -= 2) {
    odd = odd * squared + (real)(1 / factorials[term]);
    even = even * squared + (real)(1 / factorials[term - 1]);
  }
  return a + squared * (even + a * odd);
}

/* Sets exp(a), and if it is wanted 1 - exp(a).  That keeps its digits when it is tiny, which subtracting would not. */
INLINE void exponentiate(reals a, bool complements, number *pair) {
  reals limited = larger(a, splat(zero_exponent));
  reals exponent = nearest_whole(limited * (real)M_LOG2E);
  reals rest = (limited - exponent * log_two[0]) - exponent * log_two[1];
  /* The rest is larger only where `a` is too large to have any digits after its point. */
  reals excess = small_expm1(smaller(larger(rest, splat(-0.5F)), splat(0.5F)));
  pair[0] = from_scaled((scaled){1 + excess, exponent});
  if (complements)
    pair[1] = pick(exponent == 0, from_reals(-excess), settle(subtract(one(), pair[0])));
}

/* Of a settled number that is not negative, by the series of 2 atanh((m - 1) / (m + 1)). */
INLINE reals logarithm(scaled a) {
  flags high = a.mantissa > (real)M_SQRT2;
  reals mantissa = magnitude(choose(high, a.mantissa / 2, a.mantissa));
  reals exponent = choose(high, a.exponent + 1, a.exponent);
  reals ratio = (mantissa - 1) / (mantissa + 1);
  reals sum = splat(0);
#pragma GCC unroll 16
  for (size_t term = LOG_TERMS; term-- > 0;)
    sum = sum * (ratio * ratio) + 2 / (real)(2 * term + 1);
  return choose(a.exponent < least_exponent, splat(-INFINITY),
                exponent * log_two[0] + (sum * ratio + exponent * log_two[1]));
}
