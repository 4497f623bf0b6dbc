/* Reachability in a graph whose links are there only in some runs. */
#ifndef WG_LOWER_REACH_H
#define WG_LOWER_REACH_H

#include "model/graph.h"

typedef struct {
  uint32_t from, to; /* they differ */
  wg_id condition;
} wg_link;

typedef struct {
  size_t vertex_count;
  wg_id *seeds; /* by vertex: the runs in which a search starts there */
  WG_VECTOR(wg_link) links;
  bool *wanted; /* by vertex: whether it is reached is read afterwards.  That is only a hint. */
} wg_digraph;

/* By vertex: the runs in which it is reached.  The array and the work are in the pool. */
wg_id *wg_reach(wg_graph *graph, wg_pool *pool, const wg_digraph *digraph);
/* Gives the wanted vertices nodes that tables count far quicker, if each link has an opposite with the same condition,
 * and the graph is neither too wide nor too narrow for that.  Returns whether it has. */
bool wg_reach_by_frontier(wg_graph *graph, wg_pool *pool, const wg_digraph *digraph, wg_id *reached);

#endif
