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

/* Nearly all have a degree of two at most, and are also kept in this form, which is quicker to evaluate. */
typedef struct {
  int64_t doubled;
  uint32_t first, second;
} wg_quadratic_term;

typedef struct {
  const wg_quadratic_term *terms; /* or NULL */
  size_t count;
} wg_quadratic;

typedef struct {
  wg_pool *pool;
  WG_VECTOR(wg_population) populations;
  WG_VECTOR(wg_register) registers;
  wg_lexicon polynomials;
  WG_VECTOR(wg_quadratic) quadratics;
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

int64_t wg_polynomial_value_in_full(const wg_counters *counters, wg_polynomial a, const int64_t *values);
/* Values for all the registers, of which the first is 1. */
int64_t *wg_register_values(wg_pool *pool, const wg_counters *counters);

static inline int64_t wg_polynomial_value(const wg_counters *counters, wg_polynomial a, const int64_t *values) {
  wg_quadratic quick = counters->quadratics.items[a];
  if (!quick.terms)
    return wg_polynomial_value_in_full(counters, a, values);
  int64_t doubled = 0;
  for (const wg_quadratic_term *term = quick.terms; term < quick.terms + quick.count; term++)
    doubled += term->doubled * values[term->first] * values[term->second];
  return doubled / 2;
}

#endif
