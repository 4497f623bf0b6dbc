#include "base/number.h"

#include "base/index.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

_Static_assert(GMP_NUMB_BITS == 64, "a small number must fit one limb");

static mpq_srcptr large_value(wg_number a) {
  assert(!wg_is_small(a));
  return (mpq_srcptr)(intptr_t)(a.word - 1); // NOLINT(performance-no-int-to-ptr): the word is a tagged pointer
}

static uint64_t small_magnitude(wg_number a) {
  int64_t value = wg_small_value(a);
  return (uint64_t)(value < 0 ? -value : value);
}

mpq_srcptr wg_number_as_gmp(wg_number a, wg_number_view *view) {
  if (!wg_is_small(a))
    return large_value(a);
  view->limbs[0] = small_magnitude(a);
  view->limbs[1] = 1;
  mpz_roinit_n(mpq_numref(view->rational), &view->limbs[0], a.word < 0 ? -1 : 1);
  mpz_roinit_n(mpq_denref(view->rational), &view->limbs[1], 1);
  return view->rational;
}

static _Noreturn void raise_too_large(wg_pool *pool) {
  wg_raise(pool->task, WG_LIMIT, NULL, "a number is larger than the limit of %d bits", WG_NUMBER_BITS);
}

static void copy_limbs(wg_pool *pool, mpz_ptr to, mpz_srcptr from) {
  size_t count = mpz_size(from);
  if (count > WG_NUMBER_BITS / GMP_NUMB_BITS)
    raise_too_large(pool);
  const mp_limb_t *limbs = wg_copy(pool, mpz_limbs_read(from), count, sizeof(mp_limb_t));
  mpz_roinit_n(to, limbs, mpz_sgn(from) * (mp_size_t)count);
}

wg_number wg_number_from_gmp(wg_pool *pool, mpq_srcptr value) {
  if (mpz_cmp_ui(mpq_denref(value), 1) == 0 && mpz_fits_slong_p(mpq_numref(value))) {
    long integer = mpz_get_si(mpq_numref(value));
    if (integer >= -WG_SMALL_MAX - 1 && integer <= WG_SMALL_MAX)
      return wg_small(integer);
  }
  mpq_ptr copy = wg_allocate(pool, 1, sizeof(mpq_t));
  copy_limbs(pool, mpq_numref(copy), mpq_numref(value));
  copy_limbs(pool, mpq_denref(copy), mpq_denref(value));
  return (wg_number){(intptr_t)copy + 1};
}

wg_number wg_number_copy(wg_pool *pool, wg_number a) {
  return wg_is_small(a) ? a : wg_number_from_gmp(pool, large_value(a));
}

/* Takes the integer that an operation left in the numerator of the task's scratch. */
static wg_number take_scratch_integer(wg_pool *pool) {
  mpz_set_ui(mpq_denref(pool->task->scratch), 1);
  return wg_number_from_gmp(pool, pool->task->scratch);
}

static wg_number apply_to_integers(wg_pool *pool, wg_number_operation operation, mpz_srcptr a, mpz_srcptr b) {
  mpz_ptr result = mpq_numref(pool->task->scratch);
  switch (operation) {
  case WG_NUMBER_ADD: mpz_add(result, a, b); break;
  case WG_NUMBER_SUBTRACT: mpz_sub(result, a, b); break;
  case WG_NUMBER_MULTIPLY: mpz_mul(result, a, b); break;
  case WG_NUMBER_FLOOR_DIVIDE: mpz_fdiv_q(result, a, b); break;
  case WG_NUMBER_MODULO: mpz_fdiv_r(result, a, b); break;
  case WG_NUMBER_AND: mpz_and(result, a, b); break;
  case WG_NUMBER_OR: mpz_ior(result, a, b); break;
  case WG_NUMBER_XOR: mpz_xor(result, a, b); break;
  default: assert(operation == WG_NUMBER_GCD); mpz_gcd(result, a, b);
  }
  return take_scratch_integer(pool);
}

static wg_number apply_to_rationals(wg_pool *pool, wg_number_operation operation, mpq_srcptr a, mpq_srcptr b) {
  mpq_ptr result = pool->task->scratch;
  switch (operation) {
  case WG_NUMBER_ADD: mpq_add(result, a, b); break;
  case WG_NUMBER_SUBTRACT: mpq_sub(result, a, b); break;
  case WG_NUMBER_MULTIPLY: mpq_mul(result, a, b); break;
  default: mpq_div(result, a, b);
  }
  if (operation == WG_NUMBER_FLOOR_DIVIDE || operation == WG_NUMBER_MODULO) {
    mpz_fdiv_q(mpq_numref(result), mpq_numref(result), mpq_denref(result));
    mpz_set_ui(mpq_denref(result), 1);
  }
  if (operation == WG_NUMBER_MODULO) {
    mpq_mul(result, result, b);
    mpq_sub(result, a, result);
  }
  return wg_number_from_gmp(pool, result);
}

wg_number wg_number_apply(wg_pool *pool, wg_number_operation operation, wg_number a, wg_number b) {
  if (wg_both_small(a, b)) {
    if (operation == WG_NUMBER_AND)
      return (wg_number){a.word & b.word};
    if (operation == WG_NUMBER_OR)
      return (wg_number){a.word | b.word};
    if (operation == WG_NUMBER_XOR)
      return (wg_number){a.word ^ b.word};
  }
  wg_poll(pool->task);
  wg_number_view views[2];
  mpq_srcptr left = wg_number_as_gmp(a, &views[0]);
  mpq_srcptr right = wg_number_as_gmp(b, &views[1]);
  if (operation != WG_NUMBER_DIVIDE && wg_is_integer(a) && wg_is_integer(b))
    return apply_to_integers(pool, operation, mpq_numref(left), mpq_numref(right));
  assert(operation <= WG_NUMBER_MODULO);
  return apply_to_rationals(pool, operation, left, right);
}

int wg_number_compare_large(wg_number a, wg_number b) {
  wg_number_view views[2];
  int order = mpq_cmp(wg_number_as_gmp(a, &views[0]), wg_number_as_gmp(b, &views[1]));
  return (order > 0) - (order < 0);
}

wg_number wg_gcd(wg_pool *pool, wg_number a, wg_number b) {
  if (!wg_both_small(a, b) || a.word == INT64_MIN || b.word == INT64_MIN)
    return wg_number_apply(pool, WG_NUMBER_GCD, a, b);
  uint64_t larger = small_magnitude(a);
  for (uint64_t smaller = small_magnitude(b); smaller != 0;) {
    uint64_t remainder = larger % smaller;
    larger = smaller;
    smaller = remainder;
  }
  return wg_small((int64_t)larger);
}

wg_number wg_lcm(wg_pool *pool, wg_number a, wg_number b) {
  return wg_multiply(pool, a, wg_floor_divide(pool, b, wg_gcd(pool, a, b)));
}

wg_number wg_power(wg_pool *pool, wg_number base, wg_number exponent) {
  assert(wg_is_integer(exponent) && wg_sign(exponent) >= 0);
  wg_number result = wg_small(1);
  for (size_t bit = wg_bit_length(exponent); bit-- > 0;) {
    result = wg_multiply(pool, result, result);
    if (wg_test_bit(exponent, bit))
      result = wg_multiply(pool, result, base);
  }
  return result;
}

wg_number wg_power_of_two(wg_pool *pool, size_t exponent) {
  if (exponent < 62)
    return wg_small((int64_t)1 << exponent);
  if (exponent > WG_NUMBER_BITS)
    raise_too_large(pool);
  mpq_set_ui(pool->task->scratch, 0, 1);
  mpz_setbit(mpq_numref(pool->task->scratch), exponent);
  return take_scratch_integer(pool);
}

bool wg_is_integer(wg_number a) { return wg_is_small(a) || mpz_cmp_ui(mpq_denref(large_value(a)), 1) == 0; }

wg_number wg_numerator(wg_pool *pool, wg_number a) {
  if (wg_is_integer(a))
    return a;
  mpz_set(mpq_numref(pool->task->scratch), mpq_numref(large_value(a)));
  return take_scratch_integer(pool);
}

wg_number wg_denominator(wg_pool *pool, wg_number a) {
  if (wg_is_integer(a))
    return wg_small(1);
  mpz_set(mpq_numref(pool->task->scratch), mpq_denref(large_value(a)));
  return take_scratch_integer(pool);
}

size_t wg_bit_length(wg_number a) {
  if (!wg_is_small(a))
    return mpz_sizeinbase(mpq_numref(large_value(a)), 2);
  return a.word == 0 ? 0 : (size_t)(64 - __builtin_clzll(small_magnitude(a)));
}

bool wg_test_bit(wg_number a, size_t bit) {
  if (wg_is_small(a))
    return (wg_small_value(a) >> WG_MIN(bit, 63)) & 1;
  return mpz_tstbit(mpq_numref(large_value(a)), bit);
}

static uint64_t hash_limbs(uint64_t hash, mpz_srcptr value) {
  for (size_t i = 0; i < mpz_size(value); i++)
    hash = wg_hash_mix(hash, mpz_limbs_read(value)[i]);
  return hash;
}

uint64_t wg_number_hash(wg_number a) {
  if (wg_is_small(a))
    return wg_hash_mix(0, (uint64_t)a.word);
  mpq_srcptr value = large_value(a);
  return hash_limbs(hash_limbs(mpq_sgn(value) < 0, mpq_numref(value)), mpq_denref(value));
}

double wg_number_estimate(wg_number a) {
  if (wg_is_small(a))
    return (double)wg_small_value(a);
  long above = 0;
  long below = 0;
  double ratio =
      mpz_get_d_2exp(&above, mpq_numref(large_value(a))) / mpz_get_d_2exp(&below, mpq_denref(large_value(a)));
  return ldexp(ratio, (int)(above - below));
}

/* ---- Text ---- */

static int digit_value(char digit) {
  if (digit >= '0' && digit <= '9')
    return digit - '0';
  int letter = digit | 0x20;
  return letter >= 'a' && letter <= 'z' ? letter - 'a' + 10 : 36;
}

static size_t count_digits(const char *text, const char *end, int base) {
  size_t count = 0;
  while (text + count < end && digit_value(text[count]) < base)
    count++;
  return count;
}

static wg_number read_digits(wg_pool *pool, const char *text, size_t length, int base) {
  if (length <= 11) { /* 36^11 is small */
    int64_t value = 0;
    for (size_t i = 0; i < length; i++)
      value = value * base + digit_value(text[i]);
    return wg_small(value);
  }
  if (length > WG_NUMBER_BITS)
    raise_too_large(pool);
  mpz_set_str(mpq_numref(pool->task->scratch), wg_copy_string(pool, text, length), base);
  return take_scratch_integer(pool);
}

bool wg_number_parse_digits(wg_pool *pool, const char *text, size_t length, int base, wg_number *result) {
  if (length == 0 || count_digits(text, text + length, base) != length)
    return false;
  *result = read_digits(pool, text, length, base);
  return true;
}

/* Moves past a sign, and returns whether it was a minus. */
static bool read_sign(const char **text, const char *end) {
  if (*text == end || (**text != '+' && **text != '-'))
    return false;
  return *(*text)++ == '-';
}

static wg_number shift_decimal(wg_pool *pool, wg_number value, wg_number places, bool down) {
  wg_number scale = wg_power(pool, wg_small(10), places);
  return down ? wg_divide(pool, value, scale) : wg_multiply(pool, value, scale);
}

bool wg_number_parse(wg_pool *pool, const char *text, size_t length, wg_number *result) {
  const char *end = text + length;
  bool negative = read_sign(&text, end);
  size_t digits = count_digits(text, end, 10);
  wg_number value = read_digits(pool, text, digits, 10);
  text += digits;
  if (text < end && *text == '.') {
    size_t places = count_digits(++text, end, 10);
    wg_number part = shift_decimal(pool, read_digits(pool, text, places, 10), wg_small((int64_t)places), true);
    value = wg_add(pool, value, part);
    text += places;
    digits += places;
  }
  if (digits == 0)
    return false;
  if (text < end) {
    if ((*text++ | 0x20) != 'e')
      return false;
    bool down = read_sign(&text, end);
    wg_number exponent;
    if (!wg_number_parse_digits(pool, text, (size_t)(end - text), 10, &exponent))
      return false;
    value = shift_decimal(pool, value, exponent, down);
  }
  *result = negative ? wg_negate(pool, value) : value;
  return true;
}

bool wg_number_parse_fraction(wg_pool *pool, const char *text, size_t length, wg_number *result) {
  const char *slash = memchr(text, '/', length);
  if (!slash)
    return wg_number_parse(pool, text, length, result);
  size_t above = (size_t)(slash - text);
  wg_number divisor;
  if (!wg_number_parse(pool, text, above, result) || !wg_number_parse(pool, slash + 1, length - above - 1, &divisor) ||
      wg_sign(divisor) <= 0)
    return false;
  *result = wg_divide(pool, *result, divisor);
  return true;
}

void wg_gmp_write(wg_text *text, mpq_srcptr value) {
  char *digits =
      wg_text_reserve(text, mpz_sizeinbase(mpq_numref(value), 10) + mpz_sizeinbase(mpq_denref(value), 10) + 3);
  text->length += strlen(mpq_get_str(digits, 10, value));
}

void wg_number_write(wg_text *text, wg_number a) {
  if (!wg_is_small(a)) {
    wg_gmp_write(text, large_value(a));
    return;
  }
  char digits[24];
  size_t start = sizeof digits;
  uint64_t rest = small_magnitude(a);
  do
    digits[--start] = (char)('0' + rest % 10);
  while ((rest /= 10) != 0);
  if (a.word < 0)
    digits[--start] = '-';
  wg_text_append(text, digits + start, sizeof digits - start);
}

const char *wg_number_string(wg_pool *pool, wg_number a) {
  wg_text text = {.pool = pool};
  wg_number_write(&text, a);
  return wg_text_string(&text);
}

int wg_compare_numbers(const void *a, const void *b) {
  return wg_compare(*(const wg_number *)a, *(const wg_number *)b);
}

size_t wg_sort_distinct(wg_number *numbers, size_t count) {
  qsort(numbers, count, sizeof *numbers, wg_compare_numbers);
  size_t kept = 1;
  for (size_t i = 1; i < count; i++)
    if (!wg_equal(numbers[i], numbers[kept - 1]))
      numbers[kept++] = numbers[i];
  return kept;
}
