/* Plans a CNF. */
#ifndef WG_PLAN_CLAUSES_H
#define WG_PLAN_CLAUSES_H

#include "plan/solve.h"
#include "read/language.h"

/* Returns NULL to have it treated like any model. */
wg_solution *wg_solve_clauses(wg_pool *pool, const wg_reading *reading, const wg_options *options, wg_answer_kind kind);

#endif
