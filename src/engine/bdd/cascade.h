/* Pushes probability mass down a tuple of diagrams, a level at a time.
 *
 * The first diagram of the tuple is the evidence, and the others are outputs.  Runs that leave the same tuple merge.
 * Mass comes to rest when the outputs are constant, scaled by the probability of what is left of the evidence, so one
 * pass yields the whole distribution of the outputs.
 *
 * Many tuples differ only in outputs that are constant already.  So a tuple is kept in two parts: a shape, in which all
 * those are false and which is split once for all, and a mask of the ones that are true. */
#ifndef WG_ENGINE_BDD_CASCADE_H
#define WG_ENGINE_BDD_CASCADE_H

#include "engine/bdd/count.h"

/* What waits at one level. */
typedef struct {
  wg_tuples shapes;
  wg_tuples states; /* a mask and then the number of a shape, with their mass */
} wg_stage;

/* Where one branch of a shape leads. */
typedef struct {
  wg_tuples *states; /* NULL if the evidence fails there */
  uint32_t shape;
  wg_weight chance;
} wg_cascade_move;

typedef struct {
  wg_counter *counter;
  size_t output_count, mask_words;
  wg_stage **stages; /* by level; NULL where nothing waits */
  wg_ids levels;     /* a heap of the levels where something does */
  WG_VECTOR(wg_stage *) spare;
  size_t held;       /* shapes and states since the last reset, as a measure of effort */
  wg_tuples settled; /* states whose shape is 0 */
  /* The first level's progress: two moves for each shape so far, the mask that each adds, and the states moved. */
  WG_VECTOR(wg_cascade_move) moves;
  wg_ids masks;
  size_t cursor;
  wg_ids scratch;
} wg_cascade;

wg_cascade *wg_cascade_new(wg_counter *counter);
/* Starts afresh, once all mass has settled.  Without outputs, mass flows on until the evidence is true. */
void wg_cascade_reset(wg_cascade *cascade, size_t output_count);
void wg_cascade_add(wg_cascade *cascade, wg_edge evidence, const wg_edge *outputs, wg_weight mass);
/* Moves mass until all that waits is at `level` or below, or more than `most_settled` states have settled.  Returns
 * false at the deadline. */
bool wg_cascade_run(wg_cascade *cascade, uint32_t level, size_t most_settled);
/* Adds each edge where the mass of a cascade without outputs now lies, with that mass, to a set of width 1. */
void wg_cascade_front(const wg_cascade *cascade, wg_tuples *front);

static inline bool wg_mask_bit(const uint32_t *mask, size_t output) { return mask[output / 32] >> output % 32 & 1; }

#endif
