/* Candidate orders of a formula's flips, from the structure of the graph that it encodes. */
#ifndef WG_ENGINE_BDD_ORDER_H
#define WG_ENGINE_BDD_ORDER_H

#include "formula/encode.h"

typedef enum {
  WG_OLDEST_FIRST, /* choices as a depth-first walk meets them */
  WG_NEWEST_FIRST, /* the reverse, in which a step of a chain only adds nodes on top of the steps before */
  WG_INTERLEAVED,  /* oldest first, but integers that meet in arithmetic go bit by bit, highest first */
  WG_AS_WRITTEN,
  WG_FLIP_ORDER_COUNT
} wg_flip_order;

/* A new block that holds each flip's level. */
uint32_t *wg_order_levels(wg_pool *pool, const wg_encoding *encoding, wg_flip_order order);
/* The order to try first. */
wg_flip_order wg_order_favourite(const wg_encoding *encoding);

#endif
