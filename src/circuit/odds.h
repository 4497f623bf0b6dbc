/* A model's circuit over unnormalised weights, whose logarithms are a network's logits. */
#ifndef WG_CIRCUIT_ODDS_H
#define WG_CIRCUIT_ODDS_H

#include "circuit/netlist.h"

/* As wg_circuit_over_odds. */
wg_netlist *wg_over_odds(wg_pool *pool, const wg_netlist *netlist, const size_t *columns, size_t column_count);

#endif
