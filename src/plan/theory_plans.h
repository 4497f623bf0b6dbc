/* Chooses among the lifted plans of a theory, and describes the choice. */
#ifndef WG_PLAN_THEORY_PLANS_H
#define WG_PLAN_THEORY_PLANS_H

#include "engine/lifted/evaluate.h"
#include "model/solution.h"

typedef struct {
  bool exact;
  bool for_sampling; /* plans that cannot be sampled are a last resort */
  bool must_lift;    /* no other engine will do, so the lifted one may ground everything */
  double patience;   /* about how many seconds to look for a first plan, up to a limit of its own */
  double bound;      /* of the sampler */
} wg_lifting_needs;

typedef struct {
  const wg_lifted_plan *plan; /* NULL if there is none */
  wg_lifted_price price;
  bool over_budget; /* some way was given up for being long to plan */
  size_t plans_tried;
} wg_lifted_choice;

wg_lifted_choice wg_choose_lifted_plan(wg_pool *pool, const wg_theory *theory, wg_lifting_needs needs);

/* ---- theory_report.c ---- */

/* Such as "O(person^2)". */
const char *wg_spell_growth(wg_pool *pool, const wg_theory *theory, const uint32_t *degrees);
const char *wg_spell_duration(wg_pool *pool, double seconds);
/* Adds the plan's steps, its counting paths and its bounds to the statistics. */
void wg_describe_lifted_plan(wg_pool *pool, const wg_lifted_choice *choice, wg_solution *solution);

#endif
