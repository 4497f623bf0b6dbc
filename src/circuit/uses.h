/* Finds which units of a netlist matter, and reads a chain of sums, or of products, as one unit of many operands. */
#ifndef WG_CIRCUIT_USES_H
#define WG_CIRCUIT_USES_H

#include "circuit/netlist.h"

typedef enum {
  WG_USE_NONE,   /* no output or requirement depends on it */
  WG_USE_INSIDE, /* its one user does the same operation, and can take its operands instead */
  WG_USE_OWN
} wg_use;

/* A wg_use for each unit, in a block: by the outputs and the requirements; by the posterior too; or by those roots. */
uint8_t *wg_find_uses(wg_pool *pool, const wg_netlist *netlist);
uint8_t *wg_find_all_uses(wg_pool *pool, const wg_netlist *netlist);
uint8_t *wg_find_uses_of(wg_pool *pool, const wg_netlist *netlist, const wg_unit *roots, size_t count);

/* Sets `found` to the unit's operands, with each that is used only inside it replaced by its own. */
void wg_flat_operands(wg_pool *pool, const wg_netlist *netlist, const uint8_t *uses, wg_unit unit, wg_ids *found);

#endif
