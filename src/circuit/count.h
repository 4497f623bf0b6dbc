/* Counts the models of a deterministic, decomposable Boolean circuit, with its weights if it has any. */
#ifndef WG_CIRCUIT_COUNT_H
#define WG_CIRCUIT_COUNT_H

#include "base/weight.h"
#include "circuit/netlist.h"

typedef struct {
  wg_arithmetic *arithmetic;
  wg_weight weight;
  bool whole; /* whether every weight is an integer */
} wg_circuit_total;

/* Of the first output.  It is exact if that is asked for, if the weights are integers, or if they might cancel. */
wg_circuit_total wg_count_circuit(wg_pool *pool, const wg_netlist *netlist, bool exact);

#endif
