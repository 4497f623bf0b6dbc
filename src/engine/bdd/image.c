/* Fixes the outputs one at a time, highest in the order first.  What the values so far demand of the variables is a
 * diagram, from which those that no later output reads are quantified away.  Few such demands differ, such as whether
 * a carry must come, so their counts are shared. */
#include "engine/bdd/image.h"

#include "engine/bdd/rank.h"
#include "engine/bdd/tuples.h"

typedef struct {
  wg_diagrams *diagrams;
  wg_pool *pool;
  double most;
  wg_edge *outputs;
  uint32_t count;
  wg_ids readers; /* for each level, one more than the last output that reads it, or 0 */
  /* Both are keyed by an edge and the number of outputs fixed. */
  wg_tuples quantified, counted;
  wg_ids projections;
  WG_VECTOR(double) counts;
} census;

static void sort_outputs(census *survey, const wg_edge *outputs) {
  survey->outputs = wg_copy(survey->pool, outputs, survey->count, sizeof *outputs);
  uint64_t *keys = WG_ARRAY(survey->pool, uint64_t, survey->count);
  for (uint32_t i = 0; i < survey->count; i++)
    keys[i] = (uint64_t)wg_edge_level(survey->diagrams, outputs[i]) << 32 | (survey->count - i);
  wg_sort_by_keys(survey->pool, survey->outputs, keys, survey->count);
}

/* Quantifies away what the outputs after the `fixed` first ones do not read. */
static wg_edge project(census *survey, wg_edge a, uint32_t fixed) {
  wg_diagrams *diagrams = survey->diagrams;
  wg_edge key[] = {a, fixed};
  size_t id = 0;
  if (a == WG_EDGE_PAUSED || wg_edge_is_constant(a))
    return a;
  if (wg_tuples_find(&survey->quantified, key, &id)) {
    assert(id < survey->projections.count);
    return survey->projections.items[id];
  }
  wg_check_stack(survey->pool->task);
  if (!wg_diagrams_spend(diagrams, 4 * diagrams->step_work))
    return WG_EDGE_PAUSED;
  uint32_t level = wg_edge_level(diagrams, a);
  wg_branches branches = wg_edge_branches(diagrams, a, level);
  wg_edge low = project(survey, branches.low, fixed);
  wg_edge high = project(survey, branches.high, fixed);
  if (low == WG_EDGE_PAUSED || high == WG_EDGE_PAUSED)
    return WG_EDGE_PAUSED;
  assert(level < survey->readers.count);
  wg_edge result = survey->readers.items[level] > fixed ? wg_edge_make(diagrams, level, low, high)
                                                        : wg_edge_select(diagrams, low, WG_EDGE_TRUE, high);
  wg_tuples_intern(survey->pool, &survey->quantified, key);
  WG_PUSH(survey->pool, survey->projections, result);
  return result;
}

/* A lower bound, which is exact unless it exceeds the most wanted or the deadline has passed. */
static double count_values(census *survey, wg_edge demand, uint32_t fixed) {
  demand = project(survey, demand, fixed);
  if (demand == WG_EDGE_PAUSED || demand == WG_EDGE_FALSE)
    return 0;
  if (fixed == survey->count)
    return 1;
  wg_edge key[] = {demand, fixed};
  size_t id = 0;
  if (wg_tuples_find(&survey->counted, key, &id))
    return survey->counts.items[id];
  wg_check_stack(survey->pool->task);
  double values = 0;
  for (wg_edge side = 0; side < 2 && values <= survey->most; side++)
    values += count_values(survey, wg_edge_and(survey->diagrams, demand, survey->outputs[fixed] ^ side), fixed + 1);
  wg_tuples_intern(survey->pool, &survey->counted, key);
  WG_PUSH(survey->pool, survey->counts, values);
  return values;
}

bool wg_image_exceeds(wg_diagrams *diagrams, wg_edge care, const wg_edge *outputs, size_t count, double most) {
  census survey = {.diagrams = diagrams,
                   .pool = wg_pool_new(diagrams->pool),
                   .most = most,
                   .count = (uint32_t)count,
                   .quantified = {.width = 2},
                   .counted = {.width = 2}};
  sort_outputs(&survey, outputs);
  survey.readers = wg_diagrams_last_readers(diagrams, survey.pool, survey.outputs, count);
  bool exceeds = count_values(&survey, care, 0) > most;
  wg_pool_free(survey.pool);
  return exceeds;
}
