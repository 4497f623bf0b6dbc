/* Compiles a model to a circuit. */
#ifndef WG_PLAN_CIRCUITS_COMPILE_H
#define WG_PLAN_CIRCUITS_COMPILE_H

#include "lower/parameters.h"
#include "plan/solve.h"

/* Two unrollers of one model, which make its inputs in the parameters' netlist.  The second is read with whole draws.
 */
typedef struct {
  wg_unroller as_coins, as_draws;
  const wg_options *options;
  wg_parameters *parameters;
} wg_readings;

/* Adds the answers as outputs.  Returns false for a model that has inputs and evidence, but no query. */
bool wg_compile_answers(wg_pool *pool, const wg_readings *readings);
/* Adds the posterior given labels for the named queries, and its weight as the output if there is no other.  The second
 * unroller must list the choices. */
void wg_compile_posterior(wg_pool *pool, const wg_readings *readings, const char *const *names, size_t count);
/* Gives a Boolean netlist one root: the evidence and the one selected query. */
void wg_compile_root(wg_pool *pool, const wg_unroller *unroller, const wg_options *options, wg_netlist *netlist);
/* The evidence and the one Boolean query, as clauses with exact weights. */
const wg_cnf *wg_model_clauses(wg_pool *pool, const wg_unroller *unroller, const wg_options *options);

#endif
