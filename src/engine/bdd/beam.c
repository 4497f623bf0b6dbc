/* States that differ only in their masks have futures that are equally many and disjoint.  So the beam runs a cascade
 * for a while, counts the largest such group, starts again from one of its members, and multiplies the counts. */
#include "engine/bdd/beam.h"

#include "engine/bdd/cascade.h"

static bool run_for_a_while(wg_cascade *cascade) {
  enum { EFFORT = 1 << 17, EFFORT_AN_OUTPUT = 64 };
  while (cascade->levels.count > 0 && cascade->effort < EFFORT + EFFORT_AN_OUTPUT * cascade->output_count)
    if (!wg_cascade_run(cascade, cascade->levels.items[0] + 1, SIZE_MAX))
      return false;
  return true;
}

bool wg_beam_exceeds(wg_counter *counter, wg_edge evidence, const wg_edge *outputs, size_t count, double most) {
  wg_cascade *cascade = wg_cascade_new(counter);
  wg_edge *shape = wg_copy(counter->diagrams->pool, outputs, count, sizeof *outputs);
  double bound = 1;
  while (bound > 0 && bound <= most) {
    wg_cascade_start(cascade, evidence, shape, count);
    if (!run_for_a_while(cascade))
      break;
    double settled = bound * (double)wg_tuples_count(&cascade->settled);
    bound = settled > most ? settled : bound * (double)wg_cascade_largest_group(cascade, &evidence, shape);
  }
  wg_cascade_reset(cascade, 0);
  return bound > most;
}
