/* Rao-Blackwellised importance sampling over a schematic (Smith and Gogate, NIPS 2015). */
#ifndef WG_ENGINE_LIFTED_ESTIMATE_H
#define WG_ENGINE_LIFTED_ESTIMATE_H

#include "engine/lifted/evaluate.h"

typedef struct {
  size_t samples, threads;
  double bound; /* a term with no more leaves than this is worked out */
  uint64_t seed;
} wg_sampling;

/* Signs would ruin the variance, and few draws would meet a cardinality constraint. */
static inline bool wg_can_estimate(const wg_lifted_plan *plan) {
  return plan->form->symbols.count + plan->form->gates.count == 0 &&
         !wg_term_at(plan->schematic, plan->schematic->root)->negative;
}

/* The weights are wide, and do not depend on the number of threads.  Sets how many equal samples they are worth. */
wg_lifted_answer wg_estimate_plan(wg_pool *pool, const wg_lifted_plan *plan, wg_sampling sampling, double *effective);

#endif
