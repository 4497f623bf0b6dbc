#include "engine/lifted/polynomial.h"

#include <math.h>
#include <stdlib.h>

enum { REGISTER_BYTES = WG_MOST_DEGREE * sizeof(uint32_t), MONOMIAL_BYTES = WG_MONOMIAL_WORDS * sizeof(uint32_t) };

_Noreturn static void too_many(const wg_counters *counters) {
  wg_raise(counters->pool->task, WG_LIMIT, NULL, "the formulas have too many groundings: about 10^18 is the most");
}

static int64_t doubled_coefficient(const uint32_t *monomial) {
  return (int64_t)((uint64_t)monomial[WG_MOST_DEGREE] << 32 | monomial[WG_MOST_DEGREE + 1]);
}

static void set_coefficient(uint32_t *monomial, int64_t doubled) {
  monomial[WG_MOST_DEGREE] = (uint32_t)((uint64_t)doubled >> 32);
  monomial[WG_MOST_DEGREE + 1] = (uint32_t)doubled;
}

static uint32_t *push_monomial(wg_counters *counters, int64_t doubled) {
  wg_ids_extend(counters->pool, &counters->scratch, counters->scratch.count + WG_MONOMIAL_WORDS);
  uint32_t *monomial = counters->scratch.items + counters->scratch.count - WG_MONOMIAL_WORDS;
  set_coefficient(monomial, doubled);
  return monomial;
}

static int compare_monomials(const void *a, const void *b) { return memcmp(a, b, REGISTER_BYTES); }

static double largest_value(const wg_counters *counters, const uint32_t *monomial) {
  double value = fabs((double)doubled_coefficient(monomial));
  for (size_t i = 0; i < WG_MOST_DEGREE && monomial[i] != 0; i++)
    value *= (double)wg_population_of(counters, monomial[i])->size;
  return value;
}

static wg_quadratic quadratic_of(wg_pool *pool, const uint32_t *words, size_t count) {
  wg_quadratic_term *terms = WG_ARRAY(pool, wg_quadratic_term, count);
  for (size_t i = 0; i < count; i++, words += WG_MONOMIAL_WORDS) {
    if (words[2] != 0)
      return (wg_quadratic){0};
    terms[i] = (wg_quadratic_term){doubled_coefficient(words), words[0], words[1]};
  }
  return (wg_quadratic){terms, count};
}

/* Adds up the monomials in the scratch, and empties it. */
static wg_polynomial collect(wg_counters *counters) {
  uint32_t *words = counters->scratch.items;
  size_t count = counters->scratch.count;
  size_t kept = 0;
  double largest = 0;
  counters->scratch.count = 0;
  if (count > WG_MONOMIAL_WORDS)
    qsort(words, count / WG_MONOMIAL_WORDS, MONOMIAL_BYTES, compare_monomials);
  for (size_t first = 0, next = 0; first < count; first = next) {
    int64_t sum = 0;
    for (; next < count && compare_monomials(words + first, words + next) == 0; next += WG_MONOMIAL_WORDS)
      if (__builtin_add_overflow(sum, doubled_coefficient(words + next), &sum))
        too_many(counters);
    memmove(words + kept, words + first, REGISTER_BYTES);
    set_coefficient(words + kept, sum);
    largest += largest_value(counters, words + kept);
    kept += sum != 0 ? WG_MONOMIAL_WORDS : 0;
  }
  if (largest > 0x1.fp62)
    too_many(counters);
  wg_polynomial result = wg_lexicon_add(counters->pool, &counters->polynomials, words, kept);
  if (result == counters->quadratics.count)
    WG_PUSH(counters->pool, counters->quadratics, quadratic_of(counters->pool, words, kept / WG_MONOMIAL_WORDS));
  return result;
}

void wg_counters_start(wg_counters *counters, wg_pool *pool) {
  *counters = (wg_counters){.pool = pool};
  wg_new_registers(counters, (wg_register){0, wg_new_population(counters, (wg_population){0})});
  wg_polynomial_linear(counters, 0, 0);
  wg_polynomial_linear(counters, 0, 1);
}

uint32_t wg_new_population(wg_counters *counters, wg_population population) {
  WG_PUSH(counters->pool, counters->populations, population);
  return (uint32_t)counters->populations.count - 1;
}

uint32_t wg_new_registers(wg_counters *counters, wg_register both) {
  WG_PUSH(counters->pool, counters->registers, both);
  WG_PUSH(counters->pool, counters->registers, both);
  return (uint32_t)counters->registers.count - 2;
}

wg_polynomial wg_polynomial_linear(wg_counters *counters, uint32_t counter, int64_t offset) {
  push_monomial(counters, 2 * offset);
  if (counter != 0)
    push_monomial(counters, 2)[0] = counter;
  return collect(counters);
}

wg_polynomial wg_polynomial_add(wg_counters *counters, wg_polynomial a, wg_polynomial b) {
  if (a == WG_POLYNOMIAL_ZERO || b == WG_POLYNOMIAL_ZERO)
    return a + b;
  for (size_t side = 0; side < 2; side++) {
    wg_phrase phrase = counters->polynomials.phrases.items[side ? a : b];
    for (size_t i = 0; i < phrase.count; i += WG_MONOMIAL_WORDS)
      memcpy(push_monomial(counters, 0), phrase.words + i, MONOMIAL_BYTES);
  }
  return collect(counters);
}

static wg_polynomial multiply(wg_counters *counters, wg_polynomial a, wg_polynomial b, int divisor) {
  wg_phrase left = counters->polynomials.phrases.items[a];
  wg_phrase right = counters->polynomials.phrases.items[b];
  for (const uint32_t *x = left.words; x < left.words + left.count; x += WG_MONOMIAL_WORDS)
    for (const uint32_t *y = right.words; y < right.words + right.count; y += WG_MONOMIAL_WORDS) {
      __int128 doubled = (__int128)doubled_coefficient(x) * doubled_coefficient(y);
      assert(doubled % divisor == 0);
      doubled /= divisor;
      if (doubled != (int64_t)doubled)
        too_many(counters);
      uint32_t *monomial = push_monomial(counters, (int64_t)doubled);
      for (size_t i = 0, j = 0; i + j < WG_MOST_DEGREE;) {
        uint32_t *next = &monomial[i + j];
        *next = x[i] >= y[j] ? x[i++] : y[j++];
      }
    }
  return collect(counters);
}

wg_polynomial wg_polynomial_multiply(wg_counters *counters, wg_polynomial a, wg_polynomial b) {
  if (a == WG_POLYNOMIAL_ONE || b == WG_POLYNOMIAL_ONE)
    return a == WG_POLYNOMIAL_ONE ? b : a;
  return multiply(counters, a, b, 2);
}

wg_polynomial wg_polynomial_pairs(wg_counters *counters, wg_polynomial a) {
  return multiply(counters, a, wg_polynomial_add(counters, a, wg_polynomial_linear(counters, 0, -1)), 4);
}

bool wg_polynomial_is_constant(const wg_counters *counters, wg_polynomial a) {
  wg_phrase phrase = counters->polynomials.phrases.items[a];
  return phrase.count == 0 || (phrase.count == WG_MONOMIAL_WORDS && phrase.words[0] == 0);
}

void wg_polynomial_registers(const wg_counters *counters, wg_polynomial a, wg_pool *pool, wg_ids *registers) {
  wg_phrase phrase = counters->polynomials.phrases.items[a];
  for (size_t i = 0; i < phrase.count; i += WG_MONOMIAL_WORDS)
    for (size_t j = 0; j < WG_MOST_DEGREE && phrase.words[i + j] != 0; j++)
      WG_PUSH(pool, *registers, phrase.words[i + j]);
}

int64_t wg_polynomial_value_in_full(const wg_counters *counters, wg_polynomial a, const int64_t *values) {
  wg_phrase phrase = counters->polynomials.phrases.items[a];
  int64_t doubled = 0;
  for (size_t i = 0; i < phrase.count; i += WG_MONOMIAL_WORDS) {
    int64_t product = doubled_coefficient(phrase.words + i);
    for (size_t j = 0; j < WG_MOST_DEGREE && phrase.words[i + j] != 0; j++)
      product *= values[phrase.words[i + j]];
    doubled += product;
  }
  return doubled / 2;
}

int64_t *wg_register_values(wg_pool *pool, const wg_counters *counters) {
  int64_t *values = WG_ARRAY(pool, int64_t, counters->registers.count);
  values[0] = 1;
  return values;
}
