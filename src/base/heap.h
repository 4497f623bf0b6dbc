/* A queue of ids by least score, and then least id.  Scores never change: a caller pushes an id again with a later
 * version, and passes over the entries whose version is out of date. */
#ifndef WG_BASE_HEAP_H
#define WG_BASE_HEAP_H

#include "base/pool.h"

typedef struct {
  double score;
  uint32_t id, version;
} wg_ranked;

typedef WG_VECTOR(wg_ranked) wg_heap;

void wg_heap_push(wg_pool *pool, wg_heap *heap, wg_ranked added);
/* The heap is not empty. */
wg_ranked wg_heap_pop(wg_heap *heap);

#endif
