/* What the two files that make steps from units share. */
#ifndef WG_CIRCUIT_LOWERING_H
#define WG_CIRCUIT_LOWERING_H

#include "circuit/steps.h"
#include "circuit/uses.h"

/* A product that is not yet a step, because it may never need to be.  The second is `one` if there is only one. */
typedef struct {
  uint32_t first, second;
} factors;

typedef struct wg_dense_plans wg_dense_plans;

typedef struct {
  wg_pool *pool, *lasting;
  const wg_netlist *netlist;
  const uint32_t *column_of;
  size_t column_count;
  bool folds; /* whether the semiring is the arithmetic that folding uses */
  uint8_t *uses;
  factors *values; /* for each unit */
  /* For each unit up to the last remainder: 0 if it is none, else at last the step before its clamp. */
  wg_ids unclamped;
  uint32_t one;
  uint32_t floor; /* the lowest layer that a new step may have */
  size_t window_end;
  wg_ids flat, terms;
  wg_dense_plans *dense; /* NULL if the circuit has neither a dot nor a label */
  wg_tape_steps made;
} lowering;

/* ---- lower.c ---- */

/* Of a unit that has been lowered. */
uint32_t wg_step_of(lowering *work, wg_unit unit);
/* Adds `count` copies of a step, in a layer above those operands, and returns the first. */
uint32_t wg_add_steps(lowering *work, wg_tape_step step, const uint32_t *operands, size_t operand_count, size_t count);

/* ---- lower_dense.c ---- */

/* Takes the uses away from the units that a gather computes for itself. */
void wg_find_dense_steps(lowering *work);
/* Returns whether the unit is a result of a dense step, and then has set its value. */
bool wg_lower_densely(lowering *work, wg_unit unit);

#endif
