/* Doubles with a separate exponent, so that no product of probabilities underflows.
 *
 * The exponent counts steps of 2^256.  Steps this coarse make most operations one instruction and a branch that is
 * rarely taken. */
#ifndef WG_BASE_WIDE_H
#define WG_BASE_WIDE_H

#include "base/number.h"

#include <math.h>
#include <string.h>

/* mantissa * 2^(256 * steps).  A product's mantissa is 0 or within a step of 1; a sum's may stray a little further. */
typedef struct {
  double mantissa;
  int64_t steps;
} wg_wide;

enum { WG_WIDE_STEP_BITS = 256 };
#define WG_WIDE_STEP 0x1p256

/* 0 or infinite beyond the range of a double. */
double wg_wide_to_double(wg_wide a);
wg_wide wg_wide_normalize(wg_wide a);
wg_wide wg_wide_add_unaligned(wg_wide a, wg_wide b);

static inline wg_wide wg_wide_settle(wg_wide a) {
  double magnitude = fabs(a.mantissa);
  return magnitude >= 1 / WG_WIDE_STEP && magnitude <= WG_WIDE_STEP ? a : wg_wide_normalize(a);
}

static inline wg_wide wg_wide_from_double(double value) { return wg_wide_settle((wg_wide){value, 0}); }

static inline wg_wide wg_wide_multiply(wg_wide a, wg_wide b) {
  return wg_wide_settle((wg_wide){a.mantissa * b.mantissa, a.steps + b.steps});
}

/* wg_wide_settle for the inner loops, where one comparison of a positive number's bits checks both bounds. */
static inline wg_wide wg_wide_settle_positive(wg_wide a) {
  uint64_t bits = 0;
  memcpy(&bits, &a.mantissa, sizeof bits);
  bool settled = (bits >> 52) - (1023 - WG_WIDE_STEP_BITS) < 2 * WG_WIDE_STEP_BITS;
  return __builtin_expect(settled, 1) ? a : wg_wide_normalize(a);
}

static inline wg_wide wg_wide_product(wg_wide a, wg_wide b) {
  return wg_wide_settle_positive((wg_wide){a.mantissa * b.mantissa, a.steps + b.steps});
}

static inline wg_wide wg_wide_divide(wg_wide a, wg_wide b) {
  assert(b.mantissa != 0);
  return wg_wide_settle((wg_wide){a.mantissa / b.mantissa, a.steps - b.steps});
}

static inline wg_wide wg_wide_add(wg_wide a, wg_wide b) {
  if (a.steps == b.steps)
    return (wg_wide){a.mantissa + b.mantissa, a.steps};
  return a.mantissa == 0 ? b : wg_wide_add_unaligned(a, b);
}

static inline wg_wide wg_wide_negate(wg_wide a) { return (wg_wide){-a.mantissa, a.steps}; }
static inline wg_wide wg_wide_magnitude(wg_wide a) { return (wg_wide){fabs(a.mantissa), a.steps}; }

/* Neither is negative. */
static inline bool wg_wide_less(wg_wide a, wg_wide b) {
  if (a.steps == b.steps || a.mantissa == 0 || b.mantissa == 0)
    return a.mantissa < b.mantissa;
  return wg_wide_add_unaligned(a, (wg_wide){-b.mantissa, b.steps}).mantissa < 0;
}

/* A value that may have cancelled, with a running bound on what rounding has added to it. */
typedef struct {
  wg_wide value, error;
} wg_rounded;

static inline wg_rounded wg_round_once(wg_wide value, wg_wide error) {
  wg_wide rounding = wg_wide_multiply(wg_wide_magnitude(value), (wg_wide){0x1p-53, 0});
  return (wg_rounded){value, wg_wide_settle(wg_wide_add(error, rounding))};
}

static inline wg_rounded wg_rounded_add(wg_rounded a, wg_rounded b) {
  return wg_round_once(wg_wide_settle(wg_wide_add(a.value, b.value)), wg_wide_add(a.error, b.error));
}

static inline wg_rounded wg_rounded_multiply(wg_rounded a, wg_rounded b) {
  wg_wide error = wg_wide_multiply(a.error, wg_wide_add(wg_wide_magnitude(b.value), b.error));
  return wg_round_once(wg_wide_multiply(a.value, b.value),
                       wg_wide_add(error, wg_wide_multiply(b.error, wg_wide_magnitude(a.value))));
}

static inline bool wg_has_enough_digits(wg_rounded a) {
  return a.error.mantissa == 0 ||
         (a.value.mantissa != 0 && fabs(wg_wide_to_double(wg_wide_divide(a.error, a.value))) <= 1e-11);
}

static inline double wg_exp2(int64_t exponent) {
  assert(exponent >= -1022 && exponent <= 1023);
  uint64_t bits = (uint64_t)(exponent + 1023) << 52;
  double power = 0;
  memcpy(&power, &bits, sizeof power);
  return power;
}

/* mantissa * 2^exponent. */
wg_wide wg_wide_from_binary(double mantissa, int64_t exponent);
/* 2^exponent, for any finite one. */
static inline wg_wide wg_wide_exp2(double exponent) {
  return wg_wide_from_binary(exp2(fmod(exponent, 1)), (int64_t)exponent);
}
/* Rounded to nearest. */
wg_wide wg_wide_from_gmp(wg_task *task, mpq_srcptr value);
wg_wide wg_wide_from_float(mpf_srcptr value);
wg_wide wg_wide_from_number(wg_task *task, wg_number value);
/* Exact.  It may be too long for a number, which is an error. */
wg_number wg_wide_to_number(wg_pool *pool, wg_wide a);
wg_wide wg_wide_power(wg_wide base, uint64_t exponent);
/* Of the magnitude. */
double wg_wide_log10(wg_wide a);

/* Writes the shortest decimal that reads back as the same finite double, as Python does: "0.1", "3.0", "1e-07". */
void wg_double_write(wg_text *text, double value);
/* The same within the range of a double; beyond it 15 digits, such as "3.91264081257144e-779". */
void wg_wide_write(wg_text *text, wg_wide a);

#endif
