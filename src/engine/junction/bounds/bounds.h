/* Certain bounds on the weight of evidence that is too wide for a junction tree, and a guide for sampling it. */
#ifndef WG_ENGINE_JUNCTION_BOUNDS_BOUNDS_H
#define WG_ENGINE_JUNCTION_BOUNDS_BOUNDS_H

#include "engine/guide.h"

/* As natural logarithms, which allow for their own rounding. */
typedef struct {
  double lower, upper;
} wg_log_bounds;

typedef struct wg_bounder wg_bounder;

/* Reads the problem's evidence as a network, and orders its variables.  NULL if its tables would have more cells than
 * that.  The problem outlives the pool. */
wg_bounder *wg_bounder_new(wg_pool *pool, const wg_problem *problem, double most_cells);

/* How many cells in all wg_bound_weight holds if its tables have at most `table_cells`.  Its time goes by that. */
double wg_bounding_cells(const wg_bounder *self, double table_cells);

/* Narrows the bounds, and returns a guide that is in the pool.  They meet if the guide is exact.  `hint` is by node:
 * the values of a run that meets the evidence, or NULL. */
const wg_guide *wg_bound_weight(wg_pool *pool, const wg_bounder *self, double table_cells, const wg_number *hint,
                                wg_log_bounds *bounds);

#endif
