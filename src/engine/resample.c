/* Along a chain of evidence the weights of runs drift apart, until one has them all.  A particle filter (Gordon,
 * Salmond and Smith, 1993) replaces the runs by copies in proportion to weight.  Each copy gets the mean weight, which
 * keeps the total unbiased.  The copies are picked at even steps from one random start: systematic resampling. */
#include "engine/guide.h"

/* Each run marks where its copies start, and a later one overwrites that if it has none.  So nothing branches. */
void wg_resample(wg_random *random, double *weights, size_t count, double sum, uint32_t *ancestors) {
  assert(sum > 0);
  double mean = sum / (double)count;
  double scale = 1 / mean;
  double reached = wg_random_share(random);
  size_t last = 0;
  memset(ancestors, 0, count * sizeof *ancestors);
  for (size_t i = 0; i < count && reached < (double)count; i++) {
    last = weights[i] > 0 ? i : last;
    ancestors[(int64_t)reached] = (uint32_t)last;
    reached += weights[i] * scale;
  }
  uint32_t latest = 0;
  for (size_t i = 0; i < count; i++) {
    ancestors[i] = latest = WG_MAX(ancestors[i], latest);
    weights[i] = mean;
  }
}
