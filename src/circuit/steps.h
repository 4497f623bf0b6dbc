/* The steps of a tape before they are put in order: lower.c makes them, and tape.c arranges them. */
#ifndef WG_CIRCUIT_STEPS_H
#define WG_CIRCUIT_STEPS_H

#include "circuit/tape.h"

/* A future slot.  The first are the columns, each followed by one minus it. */
typedef struct {
  uint32_t start; /* of a step's operands, or the index of a constant */
  uint32_t layer; /* 0 for a constant or a column */
  uint8_t operation, arity;
  bool constant, used; /* the second only of a constant */
} wg_tape_step;

typedef struct {
  WG_VECTOR(wg_tape_step) steps;
  wg_ids operands;
  WG_VECTOR(wg_wide) constants;
  uint32_t *results; /* the steps of the outputs, and then of the requirements */
  uint32_t layer_count;
} wg_tape_steps;

/* `column_of` has, for each input, one more than its column or else 0. */
wg_tape_steps wg_lower(wg_pool *pool, const wg_netlist *netlist, wg_semiring semiring, const uint32_t *column_of,
                       size_t column_count);

#endif
