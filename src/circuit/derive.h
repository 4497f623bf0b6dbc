/* Circuits for what a posterior tells: its weight, its entropy and its marginals. */
#ifndef WG_CIRCUIT_DERIVE_H
#define WG_CIRCUIT_DERIVE_H

#include "circuit/netlist.h"

/* A copy that has no outputs yet, and requires only that a row's inputs are valid.  It is an error unless the netlist
 * has the posterior that the inference needs. */
wg_netlist *wg_begin_inference(wg_pool *pool, const wg_netlist *netlist, wg_inference inference);
/* By unit: whether it is a leaf of the runs. */
const bool *wg_find_leaves(wg_pool *pool, const wg_netlist *netlist);
/* By unit: if it is the weight of an outcome that one of the columns weighs, one more than that column, and else 0.  It
 * is an error if a column has a part in some other weight. */
const uint32_t *wg_find_owners(wg_pool *pool, const wg_netlist *netlist, const size_t *columns, size_t column_count);
/* For the three that have derivatives.  It keeps all the inputs. */
wg_netlist *wg_derive(wg_pool *pool, const wg_netlist *netlist, wg_inference inference, const size_t *columns,
                      size_t column_count);

#endif
