/* A proposal for importance sampling that knows the evidence.  It draws what the evidence reads in place of the model,
 * and the sampler runs the rest forward from there. */
#ifndef WG_ENGINE_GUIDE_H
#define WG_ENGINE_GUIDE_H

#include "model/problem.h"

typedef struct wg_guide wg_guide;

typedef struct {
  size_t count, stride;
  int32_t *values;     /* by node, `stride` apart, and then by run.  A run without weight is still within the ranges. */
  double *log_weights; /* natural: each run's probability with the evidence, over that of drawing it */
  bool resamples;      /* they are one population */
  double least_worth;  /* is then lowered to the fewest effective samples that it has resampled from */
  wg_number *numbers;  /* in place of the values, if the guide has numbers; the large ones go in the pool */
  wg_pool *pool;
} wg_guided_runs;

/* Nothing changes it once it is made, so threads may share it. */
struct wg_guide {
  const char *method;
  const wg_id *nodes; /* that it draws; with the constants they determine all that the evidence reads */
  size_t node_count;
  double work; /* for one run */
  bool exact;  /* it draws from the posterior itself, so all runs have one weight */
  bool can_resample, has_numbers;
  /* What one thread needs to draw up to so many runs at a time. */
  void *(*start)(const wg_guide *self, wg_pool *pool, size_t most_runs);
  void (*draw)(void *state, wg_random *random, wg_guided_runs *runs);
};

/* ---- resample.c ---- */

/* Whether weights with that sum and that sum of squares are worth under half of their runs. */
static inline bool wg_wants_resampling(double sum, double squares, size_t count) {
  return squares > 0 && sum * sum < squares * (double)count / 2;
}

/* Sets the run that each is to become a copy of, and gives all the mean weight. */
void wg_resample(wg_random *random, double *weights, size_t count, double sum, uint32_t *ancestors);

#endif
