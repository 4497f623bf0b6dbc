/* Runs a tape on batches of rows: chooses the kernels, keeps their memory, and shares the rows among threads. */
#ifndef WG_CIRCUIT_EVALUATOR_H
#define WG_CIRCUIT_EVALUATOR_H

#include "base/supervise.h"
#include "base/vector.h"
#include "circuit/tape.h"

typedef struct wg_tape_evaluator wg_tape_evaluator;

typedef struct {
  bool float32, log_inputs;
  wg_vector_width vector;
  size_t threads;
} wg_tape_settings;

/* The arrays are those of wg_evaluator_backward and wg_evaluator_jacobian.  All but the inputs may be NULL. */
typedef struct {
  size_t rows;
  const void *inputs, *seeds;
  void *outputs, *gradients;
  bool jacobian;
  size_t rows_before;   /* for the numbers of rows in errors */
  const int32_t *codes; /* NULL leaves all labels out */
  size_t code_stride;   /* from row to row */
} wg_batch;

/* The tape must last as long as the pool. */
wg_tape_evaluator *wg_tape_evaluator_new(wg_pool *pool, const wg_tape *tape, wg_tape_settings settings);
/* Long batches report to the observer, on the thread that plays them. */
void wg_tape_evaluator_observe(wg_tape_evaluator *evaluator, wg_observer observer);
/* Allocates only for a batch that needs more room or threads than any before.  An error names the first bad row. */
void wg_tape_evaluate(wg_tape_evaluator *evaluator, const wg_batch *batch);

#endif
