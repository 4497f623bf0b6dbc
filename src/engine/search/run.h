/* One search of one plan, on one thread or several. */
#ifndef WG_ENGINE_SEARCH_RUN_H
#define WG_ENGINE_SEARCH_RUN_H

#include "engine/search/descent.h"
#include "engine/search/search.h"
#include "engine/search/weights.h"

typedef struct wg_search_run wg_search_run;

wg_search_run *wg_run_new(wg_pool *pool, const wg_descent_method *method, const wg_weighted_plan *weighted,
                          const wg_search_settings *settings);
/* Goes on for about `budget` work on each thread.  Returns the plan's count once it has it, else NULL. */
const wg_amount *wg_run_advance(wg_search_run *run, double budget, size_t threads);
/* Lets the first decisions be made again, now that more is known.  Not for units. */
void wg_run_restart(wg_search_run *run);
/* The work in all at the pace so far, or 0. */
double wg_run_forecast(const wg_search_run *run);
/* Summed over the threads. */
wg_descent_usage wg_run_used(const wg_search_run *run);

#endif
