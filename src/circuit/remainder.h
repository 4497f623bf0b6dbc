/* What a sum of weights leaves of 1, such as the chance that a ProbLog disjunction takes none of its heads.
 *
 * A circuit requires that it is not negative, but a softmax adds up to 1 only as nearly as it was rounded.  So a sum
 * may exceed 1 by that much, and its remainder is then 0.  python/weigh/_layers.py has the same rule for tensors. */
#ifndef WG_CIRCUIT_REMAINDER_H
#define WG_CIRCUIT_REMAINDER_H

#include "circuit/netlist.h"

/* The excess that any sum may have.  Floats stay well within it, also once they are widened or printed. */
#define WG_FINE_EXCESS 1e-4

/* Whether it asks that one minus a sum of the first stage is not negative. */
bool wg_guards_remainder(const wg_netlist *netlist, wg_requirement requirement);

/* Sets `terms` to what a tree of additions adds up, or to nothing if that has more terms than the netlist has units. */
void wg_list_terms(wg_pool *pool, const wg_netlist *netlist, wg_unit total, wg_ids *terms);

/* The excess that the sum of those columns of a row may have. */
double wg_allowed_excess(const void *row, wg_ids columns, bool float32, bool log_inputs);

#endif
