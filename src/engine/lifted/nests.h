/* Nested loops over several blocks that meet only through their total.
 *
 * Counting one predicate over b blocks of evidence takes b loops.  Usually each term is then G(K) times a power for
 * each block, where K is the total and the bases depend on K alone.  For a fixed K the terms' logarithm is affine in
 * the blocks' counts, so b values determine it, and the sum is a coefficient of a product of binomials. */
#ifndef WG_ENGINE_LIFTED_NESTS_H
#define WG_ENGINE_LIFTED_NESTS_H

#include "engine/lifted/schematic.h"

enum { WG_MOST_NESTED = 64 };

typedef struct {
  size_t count;
  uint32_t counters[WG_MOST_NESTED]; /* the first register of each loop */
  int64_t sizes[WG_MOST_NESTED], total;
  wg_powers factors; /* of a term, apart from the binomial coefficients.  None has loops or can be 0. */
} wg_nest;

/* NULL unless the term is the outermost loop of such a nest, and one worth joining. */
const wg_nest *wg_find_nest(wg_pool *pool, wg_schematic *schematic, wg_lifted_term term);
/* How many terms joining it looks at; and what its convolutions cost, in multiplications. */
double wg_nest_terms(const wg_nest *nest);
double wg_nest_convolving(const wg_nest *nest);

/* Of a binomial distribution, the values this near its mode have all but e^-45 of its weight. */
static inline int64_t wg_nest_reach(double variance) { return 32 + (int64_t)(9.5 * __builtin_sqrt(variance)); }

#endif
