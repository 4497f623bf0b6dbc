/* Counts a narrow plan without searching: variable elimination over dense tables, whose cost is known beforehand. */
#ifndef WG_ENGINE_SEARCH_BUCKETS_H
#define WG_ENGINE_SEARCH_BUCKETS_H

#include "engine/search/plan.h"
#include "engine/search/values.h"

typedef struct {
  const wg_search_plan *plan;
  wg_algebra *algebra;
  const wg_packed *weights; /* three for each variable, as split.h has them */
  size_t threads;
} wg_bucket_job;

/* Infinite if it cannot be done: with hidden variables, for floats that may cancel, or within the memory limit. */
double wg_buckets_work(const wg_bucket_job *job);
/* Returns false if some float underflowed, which leaves the count worthless. */
bool wg_buckets_count(wg_pool *pool, const wg_bucket_job *job, wg_amount *count);

#endif
