/* A linear cycle whose links are coins of their own. */
#ifndef WG_LOWER_LOGIC_PERCOLATION_H
#define WG_LOWER_LOGIC_PERCOLATION_H

#include "lower/logic/outline.h"

typedef struct {
  uint32_t reader;
  wg_odds odds;
} wg_logic_link;

typedef WG_VECTOR(wg_logic_link) wg_logic_links;

/* The runs in which an atom needs no help from its cycle. */
wg_id wg_logic_emit_seed(wg_logic_outline *outline, const wg_logic_item *atom);
/* Sets the nodes of the atoms, if all pairs of them are linked alike.  The links are by the atom that they read. */
bool wg_logic_spread_evenly(wg_logic_outline *outline, wg_pool *pool, wg_ids atoms, const wg_logic_links *links);

#endif
