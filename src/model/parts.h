/* The parts of a goal that can be counted apart. */
#ifndef WG_MODEL_PARTS_H
#define WG_MODEL_PARTS_H

#include "model/goal.h"

/* By node: a label that two nodes share exactly if what the goal reads connects them.  It is 0 for constants and unused
 * nodes, and otherwise counts from 1 in order of first node.  A block of the pool. */
uint32_t *wg_label_components(wg_pool *pool, const wg_goal *goal, size_t *count);

typedef struct {
  wg_goal goal;    /* in the whole goal's graph */
  wg_ids nodes;    /* all that it needs but constants */
  wg_ids requests; /* their positions in the whole goal */
} wg_component;

typedef struct {
  wg_component *items; /* the first holds the evidence and the requests that are constant */
  size_t count;
} wg_components;

/* Independent parts: the goal's weight is the product of theirs.  Without `apart` there is just one after the first. */
wg_components wg_find_components(wg_pool *pool, const wg_goal *goal, bool apart);

/* By request: a group number from 0.  Requests that each compute much of their own from shared choices are cheaper one
 * after another, because together the engines would keep the combinations of their states. */
uint32_t *wg_group_requests(wg_pool *pool, const wg_goal *goal, size_t *group_count);

#endif
