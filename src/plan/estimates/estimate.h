/* Estimates a model's answers, alone or beside the exact engines. */
#ifndef WG_PLAN_ESTIMATES_ESTIMATE_H
#define WG_PLAN_ESTIMATES_ESTIMATE_H

#include "plan/solve.h"
#include "read/language.h"

/* ---- estimate.c ---- */

/* With the option `samples` it draws that many, and its solution is empty if it draws only a share for another process.
 * With a board it posts ever better solutions until it is stopped, and returns the last if no more samples could
 * improve that.  The second unroller may solve loops that the first only unrolls. */
wg_solution *wg_estimate_answers(wg_pool *pool, const wg_unroller unrollers[2], const wg_options *options,
                                 wg_answer_kind kind);
/* The same for a reading. */
wg_solution *wg_estimate_reading(wg_pool *pool, const wg_language *language, const wg_reading *reading,
                                 const wg_options *options, wg_answer_kind kind);

/* A solution of the kind WG_ANSWER_ESTIMATE, without replies or bounds. */
wg_solution *wg_estimate_new(wg_pool *pool, const char *engine, double samples, double effective_samples);

/* ---- approximate.c ---- */

/* Where an estimator that has no set number of samples keeps its best solution. */
struct wg_board {
  wg_pool *pool; /* that holds the solution, whose questions are elsewhere in the estimator's pools */
  wg_solution *solution;
  const char *task;        /* of a CNF's count, for every solution */
  const char *shortcoming; /* why there is no solution yet, or NULL */
  atomic_size_t threads;   /* that the estimator may use now */
};

/* Takes the pool, and tells the caller's progress report. */
void wg_post(wg_board *board, wg_pool *pool, wg_solution *solution);
/* Until the call's time is up. */
double wg_seconds_left(const wg_task *task);

/* It estimates if the options have a board. */
typedef wg_solution *wg_answerer(wg_pool *pool, const wg_options *options, const void *state);

/* Runs the answerer both ways at once.  Returns the exact solution if that comes before the time is up or the call is
 * cancelled, and else the estimator's best. */
wg_solution *wg_approximate(wg_pool *pool, const wg_options *options, wg_answerer *answer, const void *state);

#endif
