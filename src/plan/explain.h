/* The most probable explanation. */
#ifndef WG_PLAN_EXPLAIN_H
#define WG_PLAN_EXPLAIN_H

#include "plan/solve.h"

/* The unroller's programs list their choices. */
wg_solution *wg_explain(wg_pool *pool, const wg_unroller *unroller, const wg_options *options);

#endif
