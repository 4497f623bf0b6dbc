/* Copies a model's circuit, or parts of one, into another netlist. */
#ifndef WG_CIRCUIT_COPY_H
#define WG_CIRCUIT_COPY_H

#include "circuit/netlist.h"

/* A unit like that one, on the given operands, which are units of `to`.  An input is added anew. */
wg_unit wg_copy_unit(wg_netlist *to, const wg_netlist *from, wg_unit unit, const wg_unit *operands);
/* Adds the outputs, the requirements, the posterior and the labels.  `copies` is by unit of `from`. */
void wg_copy_results(wg_netlist *to, const wg_netlist *from, const wg_unit *copies);
/* Copies every input, and all that those results read, into an empty netlist.  With `sparse`, dots are multiplied out.
 * Returns the copy of each unit, or 0, in a block of the pool. */
wg_unit *wg_copy_netlist(wg_pool *pool, wg_netlist *to, const wg_netlist *from, bool sparse);
/* The same circuit without what nothing reads. */
wg_netlist *wg_compact(wg_pool *pool, const wg_netlist *netlist);

#endif
