/* Gives a Boolean circuit a posterior, so that it can be trained through like a model's. */
#ifndef WG_CIRCUIT_OBSERVE_H
#define WG_CIRCUIT_OBSERVE_H

#include "circuit/netlist.h"

/* A model's circuit, with each variable a coin whose probability is an input.  The named variables get labels.  The
 * given circuit must be deterministic. */
wg_netlist *wg_observe_circuit(wg_pool *pool, const wg_netlist *boolean, const char *const *names, size_t count);

#endif
