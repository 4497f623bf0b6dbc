/* Output splitting, after Coudert, Berthet and Madre: constraining the outputs keeps their image and does away with
 * the condition, so that tuples recur and their counts are shared. */
#include "engine/bdd/image.h"

#include "engine/bdd/tuples.h"

typedef struct {
  wg_diagrams *diagrams;
  wg_pool *pool;
  double most;
  bool gave_up;
  wg_tuples *known; /* by length; a weight is a count */
  wg_edge **rows;   /* room for one tuple of each length */
} census;

static double count_values(census *survey, const wg_edge *outputs, size_t count);

static double count_where(census *survey, wg_edge care, const wg_edge *outputs, size_t count) {
  if (care == WG_EDGE_FALSE || count == 0)
    return care != WG_EDGE_FALSE;
  if (!survey->rows[count])
    survey->rows[count] = WG_ARRAY(survey->pool, wg_edge, count);
  wg_edge *row = survey->rows[count];
  survey->gave_up = survey->gave_up || !wg_diagrams_spend(survey->diagrams, survey->diagrams->step_work + 8 * count);
  for (size_t i = 0; i < count && !survey->gave_up; i++) {
    row[i] = wg_edge_constrain(survey->diagrams, outputs[i], care);
    survey->gave_up = row[i] == WG_EDGE_PAUSED;
    row[i] &= ~1U; /* negating an output does not change the count */
  }
  return survey->gave_up ? 0 : count_values(survey, row, count);
}

/* A lower bound, which is exact unless it exceeds the most wanted or the survey gave up. */
static double count_values(census *survey, const wg_edge *outputs, size_t count) {
  wg_check_stack(survey->pool->task);
  wg_tuples *known = &survey->known[count];
  known->width = count;
  size_t id = wg_tuples_intern(survey->pool, known, outputs);
  double values = known->weights.items[id].wide.mantissa;
  if (values > 0)
    return values;
  wg_edge last = outputs[count - 1];
  values = count_where(survey, wg_edge_not(last), outputs, count - 1);
  if (values <= survey->most)
    values += count_where(survey, last, outputs, count - 1);
  return known->weights.items[id].wide.mantissa = values;
}

bool wg_image_exceeds(wg_diagrams *diagrams, wg_edge care, const wg_edge *outputs, size_t count, double most) {
  wg_pool *pool = wg_pool_new(diagrams->pool);
  census survey = {.diagrams = diagrams,
                   .pool = pool,
                   .most = most,
                   .known = WG_ARRAY(pool, wg_tuples, count + 1),
                   .rows = WG_ARRAY(pool, wg_edge *, count + 1)};
  bool exceeds = count_where(&survey, care, outputs, count) > most;
  wg_pool_free(pool);
  return exceeds;
}
