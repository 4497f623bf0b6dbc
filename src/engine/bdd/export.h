/* Compiles a problem's evidence to a Boolean circuit. */
#ifndef WG_ENGINE_BDD_EXPORT_H
#define WG_ENGINE_BDD_EXPORT_H

#include "circuit/netlist.h"
#include "engine/engine.h"

/* Each flip of the encoding becomes a variable, with its exact probabilities as weights.  The problem has no requests.
 */
wg_unit wg_bdd_export(wg_pool *pool, const wg_problem *problem, const wg_tuning *tuning, wg_netlist *netlist);

#endif
