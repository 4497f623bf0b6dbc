/* A list that is read at a random index is a tree of selections, each on a test of that index.  A sample needs only one
 * of its leaves, and can fetch that. */
#ifndef WG_ENGINE_SAMPLING_GATHERS_H
#define WG_ENGINE_SAMPLING_GATHERS_H

#include "model/graph.h"

typedef struct {
  wg_id index;
  int64_t first;
  wg_ids leaves; /* by value of the index, from the first; none if the node is no such tree, or selecting is quicker */
  size_t branches;
} wg_gather;

/* The caller frees the leaves, which are a block. */
wg_gather wg_find_gather(wg_pool *pool, const wg_graph *graph, wg_id id);

#endif
