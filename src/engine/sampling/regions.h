/* Stretches of a graph that a run may leave early, as it does the turns of a loop that it has finished. */
#ifndef WG_ENGINE_SAMPLING_REGIONS_H
#define WG_ENGINE_SAMPLING_REGIONS_H

#include "model/program.h"

typedef struct {
  const wg_event *event;
  wg_id due; /* it comes after this node */
} wg_timed_event;

/* The first nodes of the graph are computed in their order. */
typedef struct {
  wg_graph *graph;
  size_t node_count;
  const uint32_t *uses;      /* by node: 0 if nothing depends on it */
  const uint32_t *last_uses; /* by node: the last that it must be kept for, or 0 if it is not computed */
  const wg_timed_event *events;
  size_t event_count;
} wg_timetable;

/* After the node at `position`, a run in which the condition has that truth meets no event up to the region's end, and
 * its results are these older nodes. */
typedef struct {
  wg_id position, condition;
  bool truth;
  const wg_id *values;
} wg_exit;

/* It starts at its first exit.  Its results are all of its nodes that are read after the last. */
typedef struct {
  WG_VECTOR(wg_exit) exits;
  wg_id end;
  wg_ids results;
} wg_region;

typedef WG_VECTOR(wg_region) wg_regions;

/* In the order of their starts.  No two exits or ends share a position, and a region inside another holds none of that
 * one's exits. */
wg_regions wg_find_regions(wg_pool *pool, const wg_timetable *table);

#endif
