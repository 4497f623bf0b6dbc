/* Writes the values and gradients of rows as CSV or JSON, a batch at a time. */
#ifndef WG_WRITE_EVALUATION_H
#define WG_WRITE_EVALUATION_H

#include "circuit/tape.h"

/* Start it with the first five fields, and a pool for each text. */
typedef struct {
  const wg_tape *tape;
  bool json, gradients, float32;
  wg_text text;   /* ready to go out; the caller may empty it at any time */
  wg_text values; /* in JSON, those that wait until all the gradients have gone out */
  size_t row_count;
} wg_evaluation_writer;

void wg_evaluation_start(wg_evaluation_writer *writer);
/* The arrays are as wg_evaluator_jacobian fills them. */
void wg_evaluation_add(wg_evaluation_writer *writer, size_t rows, const void *values, const void *gradients);
void wg_evaluation_finish(wg_evaluation_writer *writer);

#endif
