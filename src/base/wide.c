#include "base/wide.h"

#include "base/decimal.h"

#include <float.h>
#include <stdlib.h>

wg_wide wg_wide_normalize(wg_wide a) {
  assert(isfinite(a.mantissa));
  if (a.mantissa == 0)
    return (wg_wide){0, 0};
  for (; fabs(a.mantissa) < 1 / WG_WIDE_STEP; a.steps--)
    a.mantissa *= WG_WIDE_STEP;
  for (; fabs(a.mantissa) > WG_WIDE_STEP; a.steps++)
    a.mantissa /= WG_WIDE_STEP;
  return a;
}

wg_wide wg_wide_add_unaligned(wg_wide a, wg_wide b) {
  static const double scales[] = {1, 0x1p-256, 0x1p-512};
  if (a.mantissa == 0 || b.mantissa == 0)
    return a.mantissa == 0 ? b : a;
  wg_wide high = a.steps > b.steps ? a : b;
  wg_wide low = a.steps > b.steps ? b : a;
  int64_t gap = high.steps - low.steps;
  if (gap < (int64_t)WG_COUNT(scales))
    high.mantissa += low.mantissa * scales[gap];
  return high;
}

wg_wide wg_wide_from_binary(double mantissa, int64_t exponent) {
  return wg_wide_settle((wg_wide){mantissa * wg_exp2(exponent % WG_WIDE_STEP_BITS), exponent / WG_WIDE_STEP_BITS});
}

/* GMP's own conversion truncates.  A 63-bit quotient whose last bit records any remainder rounds correctly. */
wg_wide wg_wide_from_gmp(wg_task *task, mpq_srcptr value) {
  assert(value != task->scratch);
  if (mpq_sgn(value) == 0)
    return (wg_wide){0, 0};
  int64_t shift = 62 + (int64_t)mpz_sizeinbase(mpq_denref(value), 2) - (int64_t)mpz_sizeinbase(mpq_numref(value), 2);
  mpz_ptr above = mpq_numref(task->scratch);
  mpz_ptr below = mpq_denref(task->scratch);
  mpz_mul_2exp(above, mpq_numref(value), (mp_bitcnt_t)WG_MAX(shift, 0));
  mpz_mul_2exp(below, mpq_denref(value), (mp_bitcnt_t)WG_MAX(-shift, 0));
  mpz_tdiv_qr(above, below, above, below);
  uint64_t bits = mpz_getlimbn(above, 0) | (mpz_sgn(below) != 0);
  mpz_set_ui(below, 1);
  return wg_wide_from_binary(mpq_sgn(value) * (double)bits, -shift);
}

/* GMP truncates here too, so what that leaves over is added. */
wg_wide wg_wide_from_float(mpf_srcptr value) {
  long exponent = 0;
  double head = mpf_get_d_2exp(&exponent, value);
  mpf_t rest;
  mpf_t taken;
  mpf_init2(rest, mpf_get_prec(value));
  mpf_init_set_d(taken, head);
  (exponent < 0 ? mpf_mul_2exp : mpf_div_2exp)(rest, value, (mp_bitcnt_t)labs(exponent));
  mpf_sub(rest, rest, taken);
  head += mpf_get_d(rest);
  mpf_clears(rest, taken, NULL);
  return wg_wide_from_binary(head, exponent);
}

wg_number wg_wide_to_number(wg_pool *pool, wg_wide a) {
  mpq_ptr value = pool->task->scratch;
  mpq_set_d(value, a.mantissa);
  (a.steps < 0 ? mpq_div_2exp : mpq_mul_2exp)(value, value, (mp_bitcnt_t)llabs(a.steps) * WG_WIDE_STEP_BITS);
  return wg_number_from_gmp(pool, value);
}

wg_wide wg_wide_from_number(wg_task *task, wg_number value) {
  if (wg_is_small(value))
    return (wg_wide){(double)wg_small_value(value), 0};
  wg_number_view view;
  return wg_wide_from_gmp(task, wg_number_as_gmp(value, &view));
}

wg_wide wg_wide_power(wg_wide base, uint64_t exponent) {
  wg_wide result = {1, 0};
  for (; exponent != 0; exponent >>= 1, base = wg_wide_multiply(base, base))
    if (exponent & 1)
      result = wg_wide_multiply(result, base);
  return result;
}

double wg_wide_to_double(wg_wide a) {
  return a.steps == 0 ? a.mantissa : ldexp(a.mantissa, (int)WG_MAX(-8, WG_MIN(a.steps, 8)) * WG_WIDE_STEP_BITS);
}

static long double precise_log10(wg_wide a) {
  return log10l(fabs(a.mantissa)) + (long double)a.steps * WG_WIDE_STEP_BITS * log10l(2);
}

double wg_wide_log10(wg_wide a) {
  if (a.mantissa == 0)
    return -INFINITY;
  double value = fabs(wg_wide_to_double(a));
  return isnormal(value) ? log10(value) : (double)precise_log10(a);
}

void wg_double_write(wg_text *text, double value) {
  assert(isfinite(value));
  wg_decimal_write(text, value < 0, wg_decimal_shortest(value));
}

void wg_wide_write(wg_text *text, wg_wide a) {
  double value = wg_wide_to_double(a);
  if (a.mantissa == 0 || isnormal(value)) {
    wg_double_write(text, value);
    return;
  }
  /* The digits come from the fraction of the logarithm, which a long exponent would crowd out.  So log10(2) is taken in
   * two parts, of which the first is short enough for its product to be exact. */
  static const long double log_two_head = 5050445.0L / (1 << 24);
  static const long double log_two_tail = 1.5481333490135613894724493e-8L;
  long double bits = (long double)a.steps * WG_WIDE_STEP_BITS;
  long double whole = floorl(bits * log_two_head);
  long double rest = (bits * log_two_head - whole) + bits * log_two_tail + log10l(fabs(a.mantissa));
  long double shift = floorl(rest) - (DBL_DIG - 1);
  wg_decimal number = {(uint64_t)llroundl(powl(10, rest - shift)), (int64_t)(whole + shift)};
  wg_decimal_write(text, a.mantissa < 0, number);
}
