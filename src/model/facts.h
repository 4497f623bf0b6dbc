/* What the conditions around a statement, and the evidence before it, say about the ranges of nodes.
 * A reader learns facts as it enters a branch, and forgets them as it leaves. */
#ifndef WG_MODEL_FACTS_H
#define WG_MODEL_FACTS_H

#include "model/graph.h"

typedef struct {
  wg_id node;
  uint32_t replaced; /* the entry of `latest` before this fact */
  wg_range range;
} wg_fact;

/* Start it as {.graph = graph, .pool = pool}. */
typedef struct {
  wg_graph *graph;
  wg_pool *pool;
  WG_VECTOR(wg_fact) stack;
  wg_ids latest; /* by node: one more than the position of its newest fact, or 0 */
} wg_facts;

/* Notes that a Boolean node is true.  `effort` bounds how many of its parts are looked into. */
void wg_facts_learn(wg_facts *facts, wg_id condition, size_t effort);
/* Goes back to when the stack had `count` facts. */
void wg_facts_forget(wg_facts *facts, size_t count);

/* Never empty: where facts contradict each other no run is left, and any range will do. */
wg_range wg_facts_range(const wg_facts *facts, wg_id node);
/* The node under a WG_ASSUME of that range, which is a constant if it can be. */
wg_id wg_facts_narrow(const wg_facts *facts, wg_id node);

#endif
