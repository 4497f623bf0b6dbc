/* From a goal to an engine. */
#ifndef WG_ROUTE_ROUTER_H
#define WG_ROUTE_ROUTER_H

#include "engine/engine.h"
#include "engine/shares.h"
#include "model/goal.h"

typedef struct wg_board wg_board;

typedef struct {
  const wg_engine *engine; /* NULL lets the router choose */
  wg_tuning tuning;
  bool exact, rewrite;
  double tolerance;
  const char *const *selected; /* the names of the queries to answer; all of them if there are none */
  size_t selected_count;
  bool weight_only; /* select none */
  bool lifted;      /* a theory may not be grounded, and no other model is accepted */
  const char *order;
  uint64_t seed;
  size_t samples; /* to estimate from, or 0 */
  double bound;
  bool bound_given, approximate;
  wg_board *board;      /* while estimating beside the exact engines; else NULL */
  wg_shares *shares;    /* or NULL */
  double cost_deadline; /* by wg_seconds: when a forecast stops planning and tells what it has; 0 for never */
} wg_options;

static inline bool wg_is_estimating(const wg_options *options) { return options->samples > 0 || options->board; }

enum { WG_ENGINE_COUNT = 4 };
extern const wg_engine *const wg_engines[WG_ENGINE_COUNT];

typedef struct {
  double work;     /* on all problems, won or lost */
  double won;      /* the part of that on problems that it finished */
  uint64_t size;   /* the largest on any one */
  double forecast; /* summed over the problems */
  bool unreliable;
} wg_ledger;

typedef struct {
  const wg_options *options;
  wg_arithmetic *arithmetic;
  double work_limit;             /* for all engines together, after which counting gives up; usually infinite */
  bool forecasting;              /* then engines are only asked for forecasts, and counts are empty */
  const wg_traceback *traceback; /* while requests are for the values of runs; else NULL */
  wg_ledger ledgers[WG_ENGINE_COUNT];
  size_t problem_count, node_count;
  double foreseen_work, hardest_work; /* while forecasting: the least bounds added up, and the largest of them */
  const wg_place *hardest;
} wg_router;

static inline double wg_work_done(const wg_router *router) {
  double work = 0;
  for (size_t i = 0; i < WG_ENGINE_COUNT; i++)
    work += router->ledgers[i].work;
  return work;
}

/* ---- race.c ---- */

/* NULL if the options leave the choice open. */
const wg_engine *wg_forced_engine(const wg_options *options);
/* Counts one problem with whichever engine finishes first.  Returns false at the work limit. */
bool wg_race(wg_pool *pool, wg_router *router, const wg_problem *problem, wg_result *result);
void wg_add_forecasts(wg_pool *pool, wg_router *router, const wg_problem *problem);
/* The name of the one that has done most of the answer. */
const char *wg_main_engine(const wg_router *router);

/* ---- count.c ---- */

/* Tallies are divided by the weight of the evidence.  One has no rows if the evidence that it depends on is impossible,
 * and without `thorough` it may have none if any evidence is. */
typedef struct {
  bool finished; /* false at the work limit */
  wg_weight weight;
  wg_tally *tallies;
} wg_count;

/* Rewrites the goal, splits it and counts the parts.  Nodes may be added to its graph. */
wg_count wg_count_goal(wg_pool *pool, wg_router *router, wg_goal goal, bool thorough);

#endif
