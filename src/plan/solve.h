/* Answers a model: unrolls its loops far enough, rules out its errors, and has the engines count its questions. */
#ifndef WG_PLAN_SOLVE_H
#define WG_PLAN_SOLVE_H

#include "engine/engine.h"
#include "model/solution.h"

typedef struct {
  const wg_engine *engine; /* NULL lets the planner choose */
  wg_tuning tuning;
  bool exact, rewrite;
  double tolerance;
  const char *const *selected; /* the names of the queries to answer; all of them if there are none */
  size_t selected_count;
} wg_options;

/* The solution, and the questions that it points to, live in the pool. */
wg_solution *wg_solve(wg_pool *pool, const wg_unroller *unroller, const wg_options *options);
/* Runs no engine: the solution has only `engine` and `statistics`. */
wg_solution *wg_forecast_cost(wg_pool *pool, const wg_unroller *unroller, const wg_options *options);

#endif
