/* What the tables of a UAI file mean: the order of their entries, and which of them are conditional distributions. */
#ifndef WG_READ_NETWORK_LAYOUT_H
#define WG_READ_NETWORK_LAYOUT_H

#include "read/language.h"
#include "read/network/network.h"

/* Gives each variable the first table that is its distribution, if any is, and sorts the network. */
void wg_uai_find_parents(wg_pool *pool, wg_network *network);
/* The reading's network, with its entries in the standard order.  Warns where the layout is left to it and in doubt. */
const wg_network *wg_network_as_meant(wg_pool *pool, const wg_reading *reading);

#endif
