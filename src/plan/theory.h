/* Plans first-order theories. */
#ifndef WG_PLAN_THEORY_H
#define WG_PLAN_THEORY_H

#include "plan/solve.h"
#include "read/language.h"

/* `kind` is WG_ANSWER_QUERIES, _COUNT or _COST.  Returns NULL to have the theory grounded and treated like any model.
 */
wg_solution *wg_solve_theory(wg_pool *pool, const wg_reading *reading, const wg_options *options, wg_answer_kind kind);

#endif
