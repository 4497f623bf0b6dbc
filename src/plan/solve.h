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
  bool weight_only; /* select none */
  bool lifted;      /* a theory may not be grounded, and no other model is accepted */
  const char *order;
  uint64_t seed;
  size_t samples; /* for the lifted estimator, or 0 */
  double bound;
  double cost_deadline; /* by wg_seconds: when a forecast stops planning and tells what it has; 0 for never */
} wg_options;

/* The solution, and the questions that it points to, live in the pool. */
wg_solution *wg_solve(wg_pool *pool, const wg_unroller *unroller, const wg_options *options);
/* Answers no question, and takes impossible evidence for a weight of 0. */
wg_solution *wg_solve_weight(wg_pool *pool, const wg_unroller *unroller, const wg_options *options);
/* For a program without loops whose questions are Boolean. */
void wg_solve_probabilities(wg_pool *pool, wg_program *program, const wg_options *options, wg_number *probabilities);
/* Gives the same program whatever it is asked. */
wg_unroller wg_constant_unroller(wg_program *program);
/* Runs no engine: the solution has only `engine` and `statistics`. */
wg_solution *wg_forecast_cost(wg_pool *pool, const wg_unroller *unroller, const wg_options *options);
/* Says of a cost that its deadline came first. */
void wg_note_late_planning(wg_pool *pool, wg_solution *solution);

#endif
