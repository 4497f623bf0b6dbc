/* An arithmetic that writes down what it is asked, so that an engine which counts with it compiles a circuit.
 *
 * Weights that depend on no input are folded in wide doubles, and enter the netlist only where they meet one that does.
 */
#ifndef WG_CIRCUIT_TRACE_H
#define WG_CIRCUIT_TRACE_H

#include "base/weight.h"
#include "circuit/netlist.h"

wg_arithmetic *wg_tracing_arithmetic(wg_pool *pool, wg_netlist *netlist);
wg_unit wg_traced_unit(const wg_arithmetic *arithmetic, wg_weight weight);

#endif
