/* The weights of a plan's variables, from those of the source's. */
#ifndef WG_ENGINE_SEARCH_WEIGHTS_H
#define WG_ENGINE_SEARCH_WEIGHTS_H

#include "engine/search/plan.h"
#include "engine/search/values.h"
#include "formula/cnf.h"

/* What the source's variables weigh. */
typedef struct {
  const wg_cnf *cnf;
  const uint8_t *kinds; /* by variable, from 0 */
  wg_value_kind kind;
  const wg_number *weights; /* by literal code, or NULL if all are 1; only the weighted variables' are read */
  wg_netlist *netlist;      /* for units */
} wg_source_weights;

/* What every method of counting starts from. */
typedef struct {
  const wg_search_plan *plan;
  wg_algebra algebra;
  const wg_packed *weights; /* three for each variable, as plan.h has them */
  wg_amount *outside;       /* the weight of the source's variables that the plan does not have */
} wg_weighted_plan;

/* The plan is not refuted. */
const wg_weighted_plan *wg_weigh_plan(wg_pool *pool, const wg_search_plan *plan, const wg_source_weights *source);
/* The source's count, from the plan's. */
const wg_amount *wg_whole_count(wg_pool *pool, const wg_weighted_plan *weighted, const wg_amount *count);

#endif
