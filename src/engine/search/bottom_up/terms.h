/* Counts a plan without searching: multiplies its clauses as decision diagrams, and takes out a variable at a time. */
#ifndef WG_ENGINE_SEARCH_BOTTOM_UP_TERMS_H
#define WG_ENGINE_SEARCH_BOTTOM_UP_TERMS_H

#include "engine/search/weights.h"

typedef struct wg_bottom_up wg_bottom_up;

typedef struct {
  bool follows_plan;    /* takes the variables in the plan's order of elimination, and not greedily */
  bool sums_late;       /* only once a term shares no variable */
  uint64_t seed;        /* unless it is 0, it varies a greedy order, and the first order of the diagrams */
  size_t least_to_sift; /* nodes */
} wg_bottom_up_tactics;

/* Not for units. */
wg_bottom_up *wg_bottom_up_new(wg_pool *pool, const wg_weighted_plan *weighted, wg_bottom_up_tactics tactics);
/* Goes on for about `budget` work.  Returns the plan's count once it has it, else NULL. */
const wg_amount *wg_bottom_up_advance(wg_bottom_up *self, double budget);

typedef struct {
  double work;
  size_t nodes;    /* that are in use, or that a step under way seems to need */
  bool is_summing; /* early, and no hidden variable is left */
} wg_bottom_up_usage;

wg_bottom_up_usage wg_bottom_up_used(const wg_bottom_up *self);

#endif
