/* Arranges the sums and products of a circuit in alternating layers, each of which reads only the one below: Algorithms
 * 2 and 3 of KLay (Maene, Derkinderen and Zuidberg Dos Martires, 2025). */
#ifndef WG_CIRCUIT_LAYERS_H
#define WG_CIRCUIT_LAYERS_H

#include "circuit/netlist.h"

/* Adds to a Boolean circuit the literals that it lacks, since every one is a leaf. */
const wg_layers *wg_layer_netlist(wg_pool *pool, wg_netlist *netlist);

#endif
