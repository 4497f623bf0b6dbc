/* Answers a model: unrolls its loops far enough, rules out its errors, and has the engines count its questions. */
#ifndef WG_PLAN_SOLVE_H
#define WG_PLAN_SOLVE_H

#include "model/solution.h"
#include "route/router.h"

/* The solution, and the questions that it points to, live in the pool. */
wg_solution *wg_solve(wg_pool *pool, const wg_unroller *unroller, const wg_options *options);
/* Answers no question, and takes impossible evidence for a weight of 0. */
wg_solution *wg_solve_weight(wg_pool *pool, const wg_unroller *unroller, const wg_options *options);
/* Gives the same program whatever it is asked. */
wg_unroller wg_constant_unroller(wg_program *program);
/* Runs no engine: the solution has only `engine` and `statistics`. */
wg_solution *wg_forecast_cost(wg_pool *pool, const wg_unroller *unroller, const wg_options *options);
/* Says of a cost that its deadline came first. */
void wg_note_late_planning(wg_pool *pool, wg_solution *solution);
/* The weight and the tallies of a program without loops or errors; NULL if that takes more than its `most_work`. */
wg_solution *wg_try_counting(wg_pool *pool, const wg_program *program, const wg_options *options);

#endif
