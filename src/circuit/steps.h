/* The steps of a tape before they are put in order: lower.c makes them, and tape.c arranges them. */
#ifndef WG_CIRCUIT_STEPS_H
#define WG_CIRCUIT_STEPS_H

#include "circuit/tape.h"

/* A future slot.  The first are the columns, each followed by one minus it, and then come the codes. */
typedef struct {
  uint32_t start; /* of a step's operands, or the index of a constant or of a dense step */
  uint32_t layer; /* 0 for a constant, a column or a code */
  uint8_t operation, arity;
  bool constant, used; /* the second only of those of layer 0 */
} wg_tape_step;

typedef struct {
  WG_VECTOR(wg_tape_step) steps;
  wg_ids operands;
  WG_VECTOR(wg_wide) constants;
  WG_VECTOR(wg_dense_step) dense_steps; /* whose operands are steps */
  uint32_t *results;                    /* the steps of the outputs, and then of the requirements */
  uint32_t layer_count;
} wg_tape_steps;

/* `column_of` has, for each input, one more than its column or else 0.  Matrices are made in the `lasting` pool. */
wg_tape_steps wg_lower(wg_pool *pool, wg_pool *lasting, const wg_netlist *netlist, wg_semiring semiring,
                       const uint32_t *column_of, size_t column_count);

#endif
