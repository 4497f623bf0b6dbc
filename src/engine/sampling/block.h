/* Runs a routine on a block of samples, and adds them to sums. */
#ifndef WG_ENGINE_SAMPLING_BLOCK_H
#define WG_ENGINE_SAMPLING_BLOCK_H

#include "engine/sampling/sums.h"

typedef struct {
  const wg_routine *routine; /* laid out */
  size_t replicate;          /* the samples in one, which divide a block's */
  bool resamples;            /* within each replicate */
  const double *centres;     /* by question: near its mean, so that a variance is no difference of near equals */
} wg_sampling_method;

/* One thread's columns. */
typedef struct wg_runner wg_runner;

/* The method outlives the pool. */
wg_runner *wg_runner_new(wg_pool *pool, const wg_sampling_method *method, wg_vector_width vector);
void wg_run_block(wg_runner *self, uint64_t seed, size_t samples, wg_sums *sums);

#endif
