/* Chooses the numbers for a plan, prices it, and runs it. */
#ifndef WG_ENGINE_LIFTED_EVALUATE_H
#define WG_ENGINE_LIFTED_EVALUATE_H

#include "base/weight.h"
#include "engine/lifted/jets.h"
#include "engine/lifted/lifted.h"
#include "engine/shares.h"

typedef enum { WG_IN_LOGARITHMS, WG_IN_LONG_FLOATS, WG_IN_INTEGERS } wg_lifted_numbers;

/* The steps are bounded, but what each costs is an estimate. */
typedef struct {
  wg_lifted_numbers numbers;
  const wg_lifted_bound *bound;
  double bits; /* of one number */
  double seconds, bytes;
} wg_lifted_price;

wg_lifted_price wg_price_plan(const wg_lifted_plan *plan, bool exact);

typedef struct {
  wg_weight total;
  wg_weight *marginals; /* by marker: the probability of one of its atoms.  Not set if the total is 0. */
  double *errors;       /* of an estimate, by marker */
  double total_error;   /* of an estimate, relative to the total */
  double steps;         /* of one pass */
  size_t bits;          /* that the last pass used, or 0 for logarithms */
} wg_lifted_answer;

/* Exact arithmetic needs a theory without soft rules. */
wg_lifted_answer wg_evaluate_plan(wg_pool *pool, const wg_lifted_plan *plan, wg_arithmetic *arithmetic);
/* In long numbers (precise.c).  Symbol i stands for 2^shifts[i].  Sets how many steps it took. */
const wg_jet *wg_evaluate_precisely(wg_jets *jets, const wg_lifted_plan *plan, const size_t *shifts, double *steps);

/* ---- estimate.c ---- */

typedef struct wg_lifted_sampler wg_lifted_sampler;

/* Signs would ruin the variance, and few draws would meet a cardinality constraint. */
static inline bool wg_can_estimate(const wg_lifted_plan *plan) {
  return plan->form->symbols.count + plan->form->gates.count == 0 &&
         !wg_term_at(plan->schematic, plan->schematic->root)->negative;
}

/* A term with no more leaves than the bound is worked out.  The plan outlives the pool. */
wg_lifted_sampler *wg_lifted_sampler_new(wg_pool *pool, const wg_lifted_plan *plan, double bound, uint64_t seed);
/* Adds so many samples, whose sums depend neither on the threads nor on who shares the work.  The shares may be NULL.
 */
void wg_lifted_sampler_draw(wg_lifted_sampler *self, size_t samples, size_t threads, wg_shares *shares);
/* The weights are wide, and the total is 0 if no sample had any.  Sets how many equal samples they are worth. */
wg_lifted_answer wg_lifted_sampler_estimate(wg_pool *pool, const wg_lifted_sampler *self, double *effective);

#endif
