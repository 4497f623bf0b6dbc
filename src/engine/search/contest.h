/* Counts a formula by whichever of several plans finishes first. */
#ifndef WG_ENGINE_SEARCH_CONTEST_H
#define WG_ENGINE_SEARCH_CONTEST_H

#include "engine/search/run.h"

typedef struct {
  const wg_amount *count;     /* NULL if the formula was refuted */
  const wg_search_plan *plan; /* the winner's, like the next two */
  const char *method;
  wg_descent_usage usage;
  double work; /* of all */
} wg_search_outcome;

wg_search_outcome wg_hold_contest(wg_pool *pool, const wg_source_weights *source, const wg_search_settings *settings);

#endif
