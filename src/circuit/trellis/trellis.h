/* A trellis is a tree of steps.  A step pairs the states of two earlier steps, and each pair that meets the evidence
 * leads to one state of its own.  A state's weight is the sum of its pairs' products.  At a leaf, the states are the
 * outcomes of a variable. */
#ifndef WG_CIRCUIT_TRELLIS_TRELLIS_H
#define WG_CIRCUIT_TRELLIS_TRELLIS_H

#include "circuit/trellis/constraint.h"

typedef struct {
  uint32_t sides[2], target;
} wg_transition;

typedef struct {
  size_t state_count;
  uint32_t sides[2];          /* the steps that it pairs */
  wg_transition *transitions; /* a block, by their first side and then their second; NULL at a leaf */
  size_t transition_count;
  WG_VECTOR(const wg_outcomes *) rows; /* of a leaf: their outcomes, one after another, are its states */
} wg_trellis_step;

/* Each step comes after those that it pairs, and the last is the root. */
typedef WG_VECTOR(wg_trellis_step) wg_trellis;

/* Merges the states that no later step tells apart, and returns a unit for each state of the root. */
wg_unit *wg_emit_trellis(wg_pool *pool, const wg_constraint *constraint, wg_trellis trellis);

#endif
