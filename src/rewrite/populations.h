/* The parts of a goal that are alike: swapping any two of them leaves its graph as it is. */
#ifndef WG_REWRITE_POPULATIONS_H
#define WG_REWRITE_POPULATIONS_H

#include "rewrite/folds.h"

/* A node of each member that a fold reads.  Nothing else outside a member reads any of its nodes. */
typedef struct {
  wg_id node, fold;
  wg_number coefficient;
} wg_output;

typedef struct {
  size_t size;
  wg_ids nodes;                 /* of its first member, in order */
  WG_VECTOR(wg_output) outputs; /* of the same, in the order of their nodes */
} wg_population;

typedef struct {
  WG_VECTOR(wg_population) all;
  const uint32_t *members; /* by node that has an owner: a number that tells its member from all others */
  uint32_t *owners;        /* by node: the population that it is in, from 1; or 0 */
  bool has_hubs;
} wg_populations;

/* Evidence is a fold like any other, so this makes it into one, and analyses the goal afresh. */
void wg_conjoin_evidence(wg_rewriter *self);
/* The goal has at most one piece of evidence.  All is in the rewriter's scratch.
 *
 * A hub is a node that has equals and that many alike ones read, such as one of the years of weather that all plants
 * live through.  The years and the plants cannot both be members, and `around_hubs` picks the plants. */
wg_populations wg_find_populations(wg_rewriter *self, bool around_hubs);

#endif
