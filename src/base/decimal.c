/* The search for the shortest decimal is Giulietti's "Schubfach".  Where that takes powers of ten from a table of 617
 * approximations, we compute them exactly: most probabilities need only a limb or two. */
#include "base/decimal.h"

#include <string.h>

enum { FRACTION_BITS = 52, LEAST_EXPONENT = -1074, LIMB_BITS = 64, MOST_LIMBS = 14 /* 5^324 has 12 */ };

/* Multiplies by 2^twos * 5^fives. */
typedef struct {
  int twos, fives;
  mp_limb_t power[MOST_LIMBS]; /* 5^|fives| */
  mp_size_t size;
} scale;

static void make_scale(scale *by, int twos, int fives) {
  enum { FIVES_IN_LIMB = 27 };
  static const mp_limb_t full_limb = 7450580596923828125U;
  int count = fives < 0 ? -fives : fives;
  by->twos = twos;
  by->fives = fives;
  by->size = 1;
  by->power[0] = 1;
  mp_limb_t square = 5;
  for (int rest = count % FIVES_IN_LIMB; rest != 0; rest >>= 1, square *= square)
    by->power[0] *= rest & 1 ? square : 1;
  for (; count >= FIVES_IN_LIMB; count -= FIVES_IN_LIMB) {
    by->power[by->size] = mpn_mul_1(by->power, by->power, by->size, full_limb);
    by->size += by->power[by->size] != 0;
  }
}

/* These two round to odd: the last bit records any remainder, so comparisons with even numbers stay exact. */
static uint64_t scale_up(const scale *by, uint64_t value) {
  mp_limb_t product[MOST_LIMBS];
  product[by->size] = mpn_mul_1(product, by->power, by->size, value);
  product[by->size + 1] = 0;
  if (by->twos >= 0)
    return product[0] << by->twos;
  int limb = -by->twos / LIMB_BITS;
  int bit = -by->twos % LIMB_BITS;
  assert(limb <= by->size);
  uint64_t whole = product[limb] >> bit | (bit > 0 ? product[limb + 1] << (LIMB_BITS - bit) : 0);
  return whole | (__builtin_ctzll(value) < -by->twos);
}

static uint64_t scale_down(const scale *by, uint64_t value) {
  assert(by->twos >= 0 && by->twos / LIMB_BITS + 2 <= MOST_LIMBS);
  mp_limb_t dividend[MOST_LIMBS] = {0};
  mp_limb_t quotient[MOST_LIMBS];
  int limb = by->twos / LIMB_BITS;
  dividend[limb + 1] = mpn_mul_1(&dividend[limb], &value, 1, (mp_limb_t)1 << by->twos % LIMB_BITS);
  mpn_tdiv_qr(quotient, dividend, 0, dividend, limb + 2, by->power, by->size);
  return quotient[0] | !mpn_zero_p(dividend, by->size);
}

static uint64_t apply_scale(const scale *by, uint64_t value) {
  return by->fives >= 0 ? scale_up(by, value) : scale_down(by, value);
}

/* The three numbers count quarters of 10^exponent.  The interval holds one multiple of that at least, and one multiple
 * of the next power of ten at most. */
static wg_decimal shortest_between(uint64_t low, uint64_t middle, uint64_t high, int exponent) {
  uint64_t units = middle / 4;
  uint64_t tens = units / 10;
  bool below_fits = low <= 40 * tens;
  bool above_fits = 40 * tens + 40 <= high;
  if (tens > 0 && below_fits != above_fits)
    return (wg_decimal){tens + above_fits, exponent + 1};
  below_fits = low <= 4 * units;
  above_fits = 4 * units + 4 <= high;
  if (below_fits != above_fits)
    return (wg_decimal){units + above_fits, exponent};
  uint64_t half = 4 * units + 2;
  return (wg_decimal){units + (middle > half || (middle == half && units % 2 == 1)), exponent};
}

wg_decimal wg_decimal_shortest(double value) {
  if (value == 0)
    return (wg_decimal){0, 0};
  uint64_t bits = 0;
  memcpy(&bits, &value, sizeof bits);
  int biased = (int)(bits >> FRACTION_BITS & 0x7FF);
  uint64_t fraction = bits & (((uint64_t)1 << FRACTION_BITS) - 1);
  uint64_t quarters = 4 * (fraction | (uint64_t)(biased > 0) << FRACTION_BITS);
  int twos = LEAST_EXPONENT + WG_MAX(biased - 1, 0);
  bool nearer_below = fraction == 0 && biased > 1;
  /* The floor of the logarithm of the interval's width, which is 2^twos or 3/4 of that. */
  int tens = (twos * 1262611 - (nearer_below ? 524031 : 0)) >> 22;
  scale by;
  make_scale(&by, twos - tens, -tens);
  bool open = fraction % 2 == 1; /* a tie reads back as the even neighbour */
  return shortest_between(apply_scale(&by, quarters - 2 + nearer_below) + open, apply_scale(&by, quarters),
                          apply_scale(&by, quarters + 2) - open, tens);
}

/* ---- Writing ---- */

enum { MOST_DIGITS = 20, LONGEST_NUMERAL = 48 };

/* Writes backwards from `end`, and returns where the digits start.  Four at a time, fewer divisions wait for another.
 */
static char *spell_digits(char *end, uint64_t value, int least) {
  for (; value >= 10000; value /= 10000, least -= 4) {
    unsigned group = (unsigned)(value % 10000);
    *--end = (char)('0' + group % 10);
    *--end = (char)('0' + group / 10 % 10);
    *--end = (char)('0' + group / 100 % 10);
    *--end = (char)('0' + group / 1000);
  }
  for (; value != 0 || least > 0; value /= 10, least--)
    *--end = (char)('0' + value % 10);
  return end;
}

static char *put(char *to, const char *from, int64_t count) { return (char *)memcpy(to, from, (size_t)count) + count; }

static char *put_scientific(char *to, const char *digits, int64_t count, int64_t exponent) {
  to = put(to, digits, 1);
  if (count > 1)
    to = put(put(to, ".", 1), digits + 1, count - 1);
  to = put(to, exponent < 0 ? "e-" : "e+", 2);
  char buffer[MOST_DIGITS];
  const char *start = spell_digits(buffer + MOST_DIGITS, (uint64_t)(exponent < 0 ? -exponent : exponent), 2);
  return put(to, start, buffer + MOST_DIGITS - start);
}

/* The point comes after `point` digits. */
static char *put_fixed(char *to, const char *digits, int64_t count, int64_t point) {
  if (point <= 0)
    return put(put(to, "0.000", 2 - point), digits, count);
  if (point >= count)
    return put(put(put(to, digits, count), "0000000000000000", point - count), ".0", 2);
  return put(put(put(to, digits, point), ".", 1), digits + point, count - point);
}

void wg_decimal_write(wg_text *text, bool negative, wg_decimal number) {
  char buffer[MOST_DIGITS];
  const char *digits = spell_digits(buffer + MOST_DIGITS, number.digits, 1);
  int64_t count = buffer + MOST_DIGITS - digits;
  int64_t point = count + number.exponent;
  while (count > 1 && digits[count - 1] == '0')
    count--;
  char *start = wg_text_reserve(text, LONGEST_NUMERAL);
  char *end = put(start, "-", negative);
  end = point < -3 || point > 16 ? put_scientific(end, digits, count, point - 1) : put_fixed(end, digits, count, point);
  text->length += (size_t)(end - start);
}
