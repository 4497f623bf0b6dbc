/* What the planner asks of every engine.
 *
 * Work is counted, never timed, so that one input takes one path on every machine, whatever its vector width and
 * threads.  A unit of work is meant to take about a nanosecond on one core. */
#ifndef WG_ENGINE_ENGINE_H
#define WG_ENGINE_ENGINE_H

#include "base/vector.h"
#include "formula/cnf.h"
#include "model/problem.h"

typedef struct {
  bool categorical;       /* CATEG_INT in place of BITWISE_INT */
  wg_vector_width vector; /* the widest to use */
  size_t threads;
  wg_tseitin tseitin;
} wg_tuning;

typedef struct {
  double work;             /* in all, as far as the structure tells; infinite if it tells nothing */
  bool reliable;           /* the true work is not expected to be far above that */
  const wg_place *hardest; /* of the node that costs most, or where most work has gone so far; may be NULL */
} wg_forecast;

typedef struct {
  double work;   /* so far */
  uint64_t size; /* the most diagram nodes or table rows held at once */
  double paced;  /* the least that it can take in all, going by the progress that this work has made; 0 if unknown */
} wg_usage;

typedef enum {
  WG_TURN_PAUSED, /* the budget is spent, and another turn may finish */
  WG_TURN_DONE,
  WG_TURN_HOPELESS /* no budget or memory would be enough */
} wg_turn;

/* Any call may raise an error, after which the planner calls nothing more and frees the pool.  While an engine works,
 * the task's blame is the place of the node in hand, so that a limit names the line that made the model hard. */
typedef struct {
  const char *name, *size_name;
  /* Does nothing costly: a model may have thousands of small problems, and another engine may win them all.  The
   * problem, the tuning and the arithmetic outlive the pool, which holds the engine's state. */
  void *(*start)(wg_pool *pool, const wg_problem *problem, const wg_tuning *tuning, wg_arithmetic *arithmetic);
  /* Takes time about linear in the graph at first, and improves as turns are taken. */
  wg_forecast (*forecast)(void *state);
  /* Goes on for about `budget` more work, which may be infinite.  When it is done it fills in the result, whose weights
   * are the arithmetic's and whose arrays and numbers are in `result_pool`. */
  wg_turn (*advance)(void *state, double budget, wg_pool *result_pool, wg_result *result);
  wg_usage (*usage)(const void *state);
} wg_engine;

extern const wg_engine wg_bdd_engine, wg_table_engine, wg_search_engine;

#endif
