/* Improves an order of elimination by local search. */
#ifndef WG_STRUCTURE_ANNEAL_H
#define WG_STRUCTURE_ANNEAL_H

#include "structure/elimination.h"

/* Starts from a decomposition in which every vertex has its turn, of a graph without stages, and takes about `budget`
 * work.  What it returns may be worse, above all if the budget is small. */
wg_decomposition wg_anneal(wg_pool *pool, const wg_hypergraph *graph, const wg_decomposition *start, uint64_t seed,
                           double budget);

#endif
