/* Registers that hold numbers of objects, and whole-valued polynomials in them. */
#ifndef WG_ENGINE_LIFTED_POLYNOMIAL_H
#define WG_ENGINE_LIFTED_POLYNOMIAL_H

#include "base/number.h"
#include "theory/lexicon.h"

enum { WG_MOST_DEGREE = 8 };

/* Objects that registers share out among themselves. */
typedef struct {
  uint32_t sort;
  int64_t size;
  uint32_t parts; /* how many registers without a parent always add up to `size`; or 0 if none do */
} wg_population;

/* Registers r and r ^ 1 are the halves of their parent, or of the population if that is 0.  There is no register 0. */
typedef struct {
  uint32_t parent, population;
} wg_register;

typedef uint32_t wg_polynomial;
enum { WG_POLYNOMIAL_ZERO = 0, WG_POLYNOMIAL_ONE = 1 };

/* A polynomial is a phrase of monomials: registers in falling order and then zeros, and twice the coefficient. */
enum { WG_MONOMIAL_WORDS = WG_MOST_DEGREE + 2 };

typedef struct {
  wg_pool *pool;
  WG_VECTOR(wg_population) populations;
  WG_VECTOR(wg_register) registers;
  wg_lexicon polynomials;
  wg_ids scratch;
} wg_counters;

void wg_counters_start(wg_counters *counters, wg_pool *pool);
uint32_t wg_new_population(wg_counters *counters, wg_population population);
/* Returns the first of two. */
uint32_t wg_new_registers(wg_counters *counters, wg_register both);

static inline const wg_population *wg_population_of(const wg_counters *counters, uint32_t counter) {
  return &counters->populations.items[counters->registers.items[counter].population];
}

/* These four raise an error if a value might not fit 62 bits.  The register of the first may be 0, for none. */
wg_polynomial wg_polynomial_linear(wg_counters *counters, uint32_t counter, int64_t offset);
wg_polynomial wg_polynomial_add(wg_counters *counters, wg_polynomial a, wg_polynomial b);
/* At least one has whole coefficients. */
wg_polynomial wg_polynomial_multiply(wg_counters *counters, wg_polynomial a, wg_polynomial b);
/* a (a - 1) / 2 */
wg_polynomial wg_polynomial_pairs(wg_counters *counters, wg_polynomial a);
bool wg_polynomial_is_constant(const wg_counters *counters, wg_polynomial a);
/* Appends those that it reads, some perhaps twice. */
void wg_polynomial_registers(const wg_counters *counters, wg_polynomial a, wg_pool *pool, wg_ids *registers);

static inline int64_t wg_doubled_coefficient(const uint32_t *monomial) {
  return (int64_t)((uint64_t)monomial[WG_MOST_DEGREE] << 32 | monomial[WG_MOST_DEGREE + 1]);
}

/* `values` may be NULL for a constant. */
static inline int64_t wg_polynomial_value(const wg_counters *counters, wg_polynomial a, const int64_t *values) {
  wg_phrase phrase = counters->polynomials.phrases.items[a];
  int64_t doubled = 0;
  for (const uint32_t *monomial = phrase.words; monomial < phrase.words + phrase.count; monomial += WG_MONOMIAL_WORDS) {
    int64_t product = wg_doubled_coefficient(monomial);
    for (size_t i = 0; values && i < WG_MOST_DEGREE && monomial[i] != 0; i++)
      product *= values[monomial[i]];
    doubled += product;
  }
  return doubled / 2;
}

#endif
