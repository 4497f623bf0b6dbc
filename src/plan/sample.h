/* Exact draws from the posterior. */
#ifndef WG_PLAN_SAMPLE_H
#define WG_PLAN_SAMPLE_H

#include "plan/solve.h"

wg_solution *wg_sample(wg_pool *pool, const wg_unroller *unroller, const wg_options *options, size_t count);

#endif
