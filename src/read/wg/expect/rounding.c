/* Rounds expectations so that ties stay ties.
 *
 * Two moves of equal worth, worked out by different routes, differ in their last bits, and `max` or `>` would pick
 * one by that noise.  So a result becomes the simple fraction that is within its noise, found by continued fractions,
 * or else an earlier result that is.  Earlier results are filed under their leading bits. */
#include "read/wg/expect/equations.h"

#include <math.h>

enum { SIMPLE_BITS = 20, GUARD_BITS = 24 };

struct landmark {
  wg_number leading, value;
  int bits, exponent;
};

static long double split_integer(mpz_srcptr a, long *exponent) {
  mp_size_t size = (mp_size_t)mpz_size(a);
  *exponent = size > 0 ? GMP_NUMB_BITS * (size - 1) : 0;
  long double low = size > 1 ? (long double)mpz_getlimbn(a, size - 2) * 0x1p-64L : 0;
  return size > 0 ? mpz_sgn(a) * ((long double)mpz_getlimbn(a, size - 1) + low) : 0;
}

/* The quotient is the result times 2 to the exponent. */
static long double split_ratio(wg_number top, wg_number bottom, int *exponent) {
  wg_number_view views[2];
  mpq_srcptr a = wg_number_as_gmp(top, &views[0]);
  mpq_srcptr b = wg_number_as_gmp(bottom, &views[1]);
  long shifts[4];
  long double above = split_integer(mpq_numref(a), &shifts[0]) * split_integer(mpq_denref(b), &shifts[1]);
  long double below = split_integer(mpq_denref(a), &shifts[2]) * split_integer(mpq_numref(b), &shifts[3]);
  long double mantissa = frexpl(above / below, exponent);
  *exponent = mantissa == 0 ? 0 : *exponent + (int)(shifts[0] + shifts[1] - shifts[2] - shifts[3]);
  return mantissa;
}

long double wgl_long_ratio(wg_number top, wg_number bottom) {
  int exponent = 0;
  long double mantissa = split_ratio(top, bottom, &exponent);
  return ldexpl(mantissa, exponent);
}

static wg_number shifted(wg_pool *pool, wg_number a, int places) {
  wg_number_view view;
  (places < 0 ? mpq_div_2exp : mpq_mul_2exp)(pool->task->scratch, wg_number_as_gmp(a, &view),
                                             (mp_bitcnt_t)(places < 0 ? -places : places));
  return wg_number_from_gmp(pool, pool->task->scratch);
}

wg_number wgl_number_from_long(wg_pool *pool, long double x) {
  enum { KEPT = 62 };
  int exponent = 0;
  long double mantissa = frexpl(x, &exponent);
  return shifted(pool, wg_small((int64_t)ldexpl(mantissa, KEPT)), exponent - KEPT);
}

/* a * 2^places, rounded down. */
static wg_number leading_bits(wg_pool *pool, wg_number a, int places) {
  return wg_floor_divide(pool, shifted(pool, a, places), wg_small(1));
}

static bool find_simple_fraction(wg_pool *pool, wg_number rough, int bits, wg_number *found) {
  double x = (double)fabsl(wgl_long_ratio(rough, wg_small(1)));
  double tops[2] = {0, 1};
  double bottoms[2] = {1, 0};
  for (double rest = x; x > 0 && rest < 0x1p60;) {
    double whole = floor(rest);
    double top = whole * tops[1] + tops[0];
    double bottom = whole * bottoms[1] + bottoms[0];
    if (bottom > 1 << SIMPLE_BITS || top > 0x1p53)
      break;
    if (fabs(top / bottom - x) <= ldexp(x, -WG_MIN(bits, 50))) {
      *found = wg_divide(pool, wg_small(wg_sign(rough) * (int64_t)top), wg_small((int64_t)bottom));
      return fabsl(wgl_long_ratio(wg_subtract(pool, *found, rough), rough)) <= ldexpl(1, -bits);
    }
    tops[0] = tops[1], tops[1] = top;
    bottoms[0] = bottoms[1], bottoms[1] = bottom;
    rest = 1 / (rest - whole);
  }
  return false;
}

static uint64_t hash_landmark(struct landmark mark) {
  return wg_hash_mix(wg_number_hash(mark.leading), (uint64_t)mark.bits << 32 | (uint32_t)mark.exponent);
}

wg_number wgl_round_result(roundings *known, wg_pool *scratch, wg_number rough, int bits) {
  wg_number simple = rough;
  if (wg_sign(rough) == 0 || find_simple_fraction(scratch, rough, bits, &simple))
    return wg_number_copy(known->pool, simple);
  struct landmark own = {.bits = bits};
  split_ratio(rough, wg_small(1), &own.exponent);
  own.leading = leading_bits(scratch, rough, bits - own.exponent);
  static const int neighbours[] = {0, -1, 1};
  for (size_t i = 0; i < WG_COUNT(neighbours); i++) {
    struct landmark near = own;
    near.leading = wg_add_small(scratch, own.leading, neighbours[i]);
    wg_probe probe = wg_index_probe(&known->index, hash_landmark(near));
    for (uint32_t id; wg_index_next(&known->index, &probe, &id);) {
      const struct landmark *found = &known->landmarks.items[id];
      if (found->bits == bits && found->exponent == near.exponent && wg_equal(found->leading, near.leading))
        return found->value;
    }
  }
  int places = bits + GUARD_BITS - own.exponent;
  own.value = wg_number_copy(known->pool, shifted(scratch, leading_bits(scratch, rough, places), -places));
  own.leading = wg_number_copy(known->pool, own.leading);
  wg_index_add(known->pool, &known->index, hash_landmark(own), known->landmarks.count);
  WG_PUSH(known->pool, known->landmarks, own);
  return own.value;
}
