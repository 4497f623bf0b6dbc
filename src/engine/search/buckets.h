/* Counts a narrow plan without searching: variable elimination over dense tables, whose cost is known beforehand. */
#ifndef WG_ENGINE_SEARCH_BUCKETS_H
#define WG_ENGINE_SEARCH_BUCKETS_H

#include "engine/search/search.h"
#include "engine/search/weights.h"

/* Infinite if it cannot be done: with hidden variables, for floats that may cancel, or for a plan that is too wide. */
double wg_buckets_work(wg_pool *pool, const wg_weighted_plan *job, const wg_search_settings *settings);
/* Returns the plan's count, or NULL if some float underflowed. */
const wg_amount *wg_buckets_count(wg_pool *pool, const wg_weighted_plan *job, const wg_search_settings *settings,
                                  double foreseen_work);

#endif
