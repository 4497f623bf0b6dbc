/* Plans a CNF. */
#ifndef WG_PLAN_CLAUSES_H
#define WG_PLAN_CLAUSES_H

#include "plan/solve.h"
#include "read/language.h"

/* Returns NULL to have it treated like any model. */
wg_solution *wg_solve_clauses(wg_pool *pool, const wg_reading *reading, const wg_options *options, wg_answer_kind kind);
/* Gives a Boolean circuit the formula's weights and its one root. */
void wg_compile_clauses(wg_pool *pool, const wg_cnf *cnf, const wg_options *options, wg_netlist *netlist);
/* Up to `most` variables that split the count into parts.  Returns how many. */
size_t wg_split_clauses(wg_pool *pool, const wg_reading *reading, size_t most, int32_t *variables);

#endif
