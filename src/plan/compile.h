/* Compiles a model to a circuit. */
#ifndef WG_PLAN_COMPILE_H
#define WG_PLAN_COMPILE_H

#include "circuit/netlist.h"
#include "plan/solve.h"

/* A Boolean netlist gets one root: the evidence and the one selected query.  Any other gets the answers as outputs, and
 * must be the one in which the unroller makes the model's inputs. */
void wg_compile_model(wg_pool *pool, const wg_unroller *unroller, const wg_options *options, wg_netlist *netlist);
/* The evidence and the one Boolean query, as clauses with exact weights. */
const wg_cnf *wg_model_clauses(wg_pool *pool, const wg_unroller *unroller, const wg_options *options);

#endif
