/* Reads Boolean functions of some unknowns as links between them. */
#ifndef WG_READ_WG_LOOPS_LINEAR_H
#define WG_READ_WG_LOOPS_LINEAR_H

#include "lower/reach.h"

/* One turn takes vertex v from `before[v]` to `after[v]`.  Before it, v is `starts[v]` or an unknown of its own. */
typedef struct {
  size_t count;
  const wg_id *starts, *unknowns, *before, *after; /* the unknowns are choices, made in a row */
} turn_of_booleans;

/* Returns false unless a turn only makes each vertex true if it was, or if a condition holds and perhaps another was. A
 * turn may then follow several links, and at least one. */
bool wgl_read_links(wg_graph *graph, wg_pool *pool, const turn_of_booleans *turn, wg_digraph *links);

#endif
