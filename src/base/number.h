/* Exact rational numbers as immutable one-word values.  Small integers live in the word; the rest live in the pool
 * given to the operation that made them.  An operation may return one of its operands. */
#ifndef WG_BASE_NUMBER_H
#define WG_BASE_NUMBER_H

#include "base/text.h"

/* An even word is twice a small integer, and an odd one points to a GMP rational.  A value that can be small is. */
typedef struct {
  int64_t word;
} wg_number;

#define WG_SMALL_MAX (INT64_MAX / 2)
enum { WG_NUMBER_BITS = 1 << 20 }; /* a longer numerator or denominator is an error */

static inline bool wg_is_small(wg_number a) { return (a.word & 1) == 0; }
static inline int64_t wg_small_value(wg_number a) { return a.word >> 1; }
static inline wg_number wg_small(int64_t value) {
  assert(value >= -WG_SMALL_MAX - 1 && value <= WG_SMALL_MAX);
  return (wg_number){value * 2};
}
static inline bool wg_equals_small(wg_number a, int64_t value) { return a.word == value * 2; }

/* Room for GMP to see a small number. */
typedef struct {
  mpq_t rational;
  mp_limb_t limbs[2];
} wg_number_view;

mpq_srcptr wg_number_as_gmp(wg_number a, wg_number_view *view);
wg_number wg_number_from_gmp(wg_pool *pool, mpq_srcptr value);
wg_number wg_number_copy(wg_pool *pool, wg_number a);

typedef enum {
  WG_NUMBER_ADD,
  WG_NUMBER_SUBTRACT,
  WG_NUMBER_MULTIPLY,
  WG_NUMBER_DIVIDE,
  WG_NUMBER_FLOOR_DIVIDE,
  WG_NUMBER_MODULO,
  WG_NUMBER_AND,
  WG_NUMBER_OR,
  WG_NUMBER_XOR,
  WG_NUMBER_GCD
} wg_number_operation;

/* The general path behind the functions below.  A divisor is never zero; bit operations and GCD take integers. */
wg_number wg_number_apply(wg_pool *pool, wg_number_operation operation, wg_number a, wg_number b);
int wg_number_compare_large(wg_number a, wg_number b);

static inline bool wg_both_small(wg_number a, wg_number b) { return ((a.word | b.word) & 1) == 0; }

static inline wg_number wg_add(wg_pool *pool, wg_number a, wg_number b) {
  wg_number sum;
  if (wg_both_small(a, b) && !__builtin_add_overflow(a.word, b.word, &sum.word))
    return sum;
  return wg_number_apply(pool, WG_NUMBER_ADD, a, b);
}

static inline wg_number wg_subtract(wg_pool *pool, wg_number a, wg_number b) {
  wg_number difference;
  if (wg_both_small(a, b) && !__builtin_sub_overflow(a.word, b.word, &difference.word))
    return difference;
  return wg_number_apply(pool, WG_NUMBER_SUBTRACT, a, b);
}

static inline wg_number wg_multiply(wg_pool *pool, wg_number a, wg_number b) {
  wg_number product;
  if (wg_both_small(a, b) && !__builtin_mul_overflow(a.word, wg_small_value(b), &product.word))
    return product;
  return wg_number_apply(pool, WG_NUMBER_MULTIPLY, a, b);
}

static inline wg_number wg_divide(wg_pool *pool, wg_number a, wg_number b) {
  return wg_number_apply(pool, WG_NUMBER_DIVIDE, a, b);
}

/* On many processors a 32-bit division is several times faster than a 64-bit one. */
static inline bool wg_both_short(wg_number a, wg_number b) {
  return ((uint64_t)(a.word | b.word) & ~(uint64_t)(UINT32_MAX - 1)) == 0;
}

/* These two round down, as Python does. */
static inline wg_number wg_floor_divide(wg_pool *pool, wg_number a, wg_number b) {
  if (wg_both_short(a, b) && b.word > 0)
    return wg_small((uint32_t)a.word / (uint32_t)b.word);
  if (wg_both_small(a, b) && b.word > 0)
    return wg_small(a.word / b.word - (a.word % b.word < 0));
  return wg_number_apply(pool, WG_NUMBER_FLOOR_DIVIDE, a, b);
}

static inline wg_number wg_modulo(wg_pool *pool, wg_number a, wg_number b) {
  if (wg_both_short(a, b) && b.word > 0)
    return (wg_number){(uint32_t)a.word % (uint32_t)b.word};
  if (wg_both_small(a, b) && b.word > 0) {
    int64_t remainder = a.word % b.word;
    return (wg_number){remainder < 0 ? remainder + b.word : remainder};
  }
  return wg_number_apply(pool, WG_NUMBER_MODULO, a, b);
}

static inline int wg_compare(wg_number a, wg_number b) {
  return wg_both_small(a, b) ? (a.word > b.word) - (a.word < b.word) : wg_number_compare_large(a, b);
}

static inline bool wg_equal(wg_number a, wg_number b) {
  return a.word == b.word || ((a.word & b.word & 1) != 0 && wg_number_compare_large(a, b) == 0);
}
static inline bool wg_less(wg_number a, wg_number b) { return wg_compare(a, b) < 0; }
static inline int wg_sign(wg_number a) { return wg_compare(a, wg_small(0)); }
static inline wg_number wg_lesser(wg_number a, wg_number b) { return wg_less(b, a) ? b : a; }
static inline wg_number wg_greater(wg_number a, wg_number b) { return wg_less(a, b) ? b : a; }
static inline wg_number wg_negate(wg_pool *pool, wg_number a) { return wg_subtract(pool, wg_small(0), a); }
static inline wg_number wg_magnitude(wg_pool *pool, wg_number a) { return wg_sign(a) < 0 ? wg_negate(pool, a) : a; }
static inline wg_number wg_add_small(wg_pool *pool, wg_number a, int64_t b) { return wg_add(pool, a, wg_small(b)); }
static inline wg_number wg_ceiling_divide(wg_pool *pool, wg_number a, wg_number b) {
  return wg_negate(pool, wg_floor_divide(pool, wg_negate(pool, a), b));
}

wg_number wg_gcd(wg_pool *pool, wg_number a, wg_number b);
/* Of two positive integers. */
wg_number wg_lcm(wg_pool *pool, wg_number a, wg_number b);
/* The exponent is an integer from 0. */
wg_number wg_power(wg_pool *pool, wg_number base, wg_number exponent);
wg_number wg_power_of_two(wg_pool *pool, size_t exponent);

bool wg_is_integer(wg_number a);
wg_number wg_numerator(wg_pool *pool, wg_number a);
wg_number wg_denominator(wg_pool *pool, wg_number a);
/* Of an integer's magnitude; 0 for 0. */
size_t wg_bit_length(wg_number a);
/* Of an integer in two's complement. */
bool wg_test_bit(wg_number a, size_t bit);
uint64_t wg_number_hash(wg_number a);
/* Within one unit of the last place, or infinite: for estimates. */
double wg_number_estimate(wg_number a);

/* Reads all of `text` as a decimal with an optional sign, point and exponent.  Returns false if it is not one. */
bool wg_number_parse(wg_pool *pool, const char *text, size_t length, wg_number *result);
/* The same, or two such with a slash between them, as wg_number_write writes. */
bool wg_number_parse_fraction(wg_pool *pool, const char *text, size_t length, wg_number *result);
/* The same for unsigned digits in a base up to 36. */
bool wg_number_parse_digits(wg_pool *pool, const char *text, size_t length, int base, wg_number *result);
/* Writes "-7" or "1/3". */
void wg_number_write(wg_text *text, wg_number a);
void wg_gmp_write(wg_text *text, mpq_srcptr value);
/* The same as a new string. */
const char *wg_number_string(wg_pool *pool, wg_number a);

/* For qsort. */
int wg_compare_numbers(const void *a, const void *b);
/* Sorts at least one number, drops the repeats, and returns how many are left. */
size_t wg_sort_distinct(wg_number *numbers, size_t count);

typedef WG_VECTOR(wg_number) wg_numbers;

#endif
