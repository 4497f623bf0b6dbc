/* Seeded random problems, and a judge that enumerates their runs.  Any engine can be tested against them. */
#ifndef WG_TESTS_RANDOM_PROBLEM_H
#define WG_TESTS_RANDOM_PROBLEM_H

#include "engine/engine.h"
#include "support/fixture.h"

/* A problem of a few hundred runs at most, drawn with fixture_random.  It may use every operator, family and kind of
 * request, and its evidence may be impossible.  A `wide` one also has constants and values beyond 64 bits. */
wg_problem random_problem(fixture *test, wg_pool *pool, bool wide);

/* The true result, with exact weights, from one pass over the graph for each run. */
typedef struct {
  wg_arithmetic *arithmetic;
  wg_result result;
} verdict;

verdict enumerate_problem(wg_pool *pool, const wg_problem *problem);

/* Exact weights must be equal, and others within a relative 1e-11.  A failure prints the problem. */
void assert_agrees(const wg_problem *problem, const verdict *truth, wg_arithmetic *arithmetic, const wg_result *result);

/* Gives the engine turns of `budget` until it is done. */
wg_result run_engine(wg_pool *pool, const wg_engine *engine, const wg_problem *problem, const wg_tuning *tuning,
                     wg_arithmetic *arithmetic, double budget);

#endif
