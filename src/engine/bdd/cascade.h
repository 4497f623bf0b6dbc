/* Pushes probability mass down the evidence and a tuple of outputs together, a level at a time.
 *
 * Runs that leave the same diagrams merge.  Mass comes to rest when the outputs are constant, scaled by the probability
 * of what is left of the evidence, so one pass yields the whole distribution of the outputs.
 *
 * Many states differ only in their evidence, or in outputs that are constant already.  So the outputs are kept in two
 * parts: a shape, in which all constants are false and which is split once for all, and a mask of the true ones. */
#ifndef WG_ENGINE_BDD_CASCADE_H
#define WG_ENGINE_BDD_CASCADE_H

#include "engine/bdd/count.h"

/* What one level splits. */
typedef struct {
  wg_tuples shapes;
  wg_tuples states; /* a mask, then the level and the number of a shape, then the evidence; with their mass */
} wg_cascade_stage;

typedef struct {
  wg_counter *counter;
  size_t output_count, mask_words;
  wg_cascade_stage **stages; /* by level; NULL where nothing waits */
  wg_ids levels;             /* a heap of the levels where something does */
  WG_VECTOR(wg_cascade_stage *) spare;
  size_t effort;     /* the words of shapes and states handled since the last reset */
  wg_tuples settled; /* states whose mask alone matters */
  /* The first level's progress.  Each shape that is split has two moves: a mask to add, and a new level and number. */
  wg_ids moves, first_moves; /* the latter by shape, and 0 until it is split */
  size_t cursor;             /* how many states have moved */
  wg_ids state, branches;    /* room for one state and two shapes */
} wg_cascade;

wg_cascade *wg_cascade_new(wg_counter *counter);
/* Drops all mass.  Without outputs, mass flows on until the evidence is true. */
void wg_cascade_reset(wg_cascade *cascade, size_t output_count);
/* Pours in mass.  A front is a set of width 1: what is left of the evidence, never false, with the mass that is there.
 */
void wg_cascade_add(wg_cascade *cascade, const wg_tuples *front, const wg_edge *outputs);
/* Resets, and pours in the mass 1. */
void wg_cascade_start(wg_cascade *cascade, wg_edge evidence, const wg_edge *outputs, size_t output_count);
/* Moves mass until all that waits is at `level` or below, or more than `most_settled` states have settled.  Returns
 * false at the deadline. */
bool wg_cascade_run(wg_cascade *cascade, uint32_t level, size_t most_settled);
/* Adds to a front all the mass that a cascade without outputs holds between runs. */
void wg_cascade_front(const wg_cascade *cascade, wg_tuples *front);
/* Between runs, finds the most waiting states that differ only in their masks.  Returns their number, and unless that
 * is 0 sets their evidence and their shape. */
size_t wg_cascade_largest_group(const wg_cascade *cascade, wg_edge *evidence, wg_edge *shape);

static inline bool wg_mask_bit(const uint32_t *mask, size_t output) { return mask[output / 32] >> output % 32 & 1; }

#endif
