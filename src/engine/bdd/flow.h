/* Pushes probability mass down a tuple of diagrams, a level at a time.
 *
 * The first diagram of the tuple is the evidence, and the others are outputs.  Runs that leave the same tuple merge.
 * Mass comes to rest when the outputs are constant, scaled by the probability of what is left of the evidence, so one
 * pass yields the whole distribution of the outputs. */
#ifndef WG_ENGINE_BDD_FLOW_H
#define WG_ENGINE_BDD_FLOW_H

#include "engine/bdd/count.h"

typedef struct {
  wg_counter *counter;
  size_t width;
  wg_tuples **waiting; /* by the level that splits them next; NULL where there are none */
  wg_ids levels;       /* a heap of the levels where tuples wait */
  size_t cursor;       /* how many of the first level's tuples are split */
  size_t waiting_count;
  WG_VECTOR(wg_tuples *) spare;
  wg_tuples settled; /* tuples of constants, the first of which is true */
  wg_ids branches;
} wg_flow;

wg_flow *wg_flow_new(wg_counter *counter);
/* Starts afresh, once all mass has settled.  Without outputs, mass flows on until the evidence is true. */
void wg_flow_reset(wg_flow *flow, size_t output_count);
void wg_flow_add(wg_flow *flow, const wg_edge *tuple, wg_weight mass);
/* Splits tuples until all that wait are at `level` or below, or more than `most_settled` have settled.  Returns false
 * at the deadline. */
bool wg_flow_run(wg_flow *flow, uint32_t level, size_t most_settled);

/* Goes through the sets that hold a flow's mass between runs.  Returns NULL after the last. */
const wg_tuples *wg_flow_part(const wg_flow *flow, size_t part);

#endif
