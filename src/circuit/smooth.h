/* Multiplies each operand of a sum, and each root, by w(v) + w(-v) for the variables v that it skips. */
#ifndef WG_CIRCUIT_SMOOTH_H
#define WG_CIRCUIT_SMOOTH_H

#include "circuit/netlist.h"

/* A new Boolean circuit.  It is an error if the given one is not decomposable. */
wg_netlist *wg_smooth(wg_pool *pool, const wg_netlist *netlist);

#endif
