/* What the ways of compiling a model's circuit share. */
#ifndef WG_PLAN_CIRCUITS_COMPILER_H
#define WG_PLAN_CIRCUITS_COMPILER_H

#include "circuit/trellis/constraint.h"
#include "plan/circuits/compile.h"
#include "plan/planner.h"

/* ---- compile.c ---- */

/* A model as one unroller has read it. */
typedef struct {
  const wg_program *program;
  wg_router router;              /* in doubles, with the inputs at their defaults */
  double error_bound, log_stake; /* as a solution has them */
  wg_digit_view *digits;         /* if its choices are whole */
} wg_prepared;

/* Reads it with its choices whole, or as coins that the engines can trace. */
wg_prepared wg_prepare_reading(wg_pool *pool, const wg_readings *readings, bool whole_draws);
/* A copy with its evidence and its columns as `digits` has them. */
wg_goal wg_goal_by_digits(wg_pool *pool, const wg_prepared *prepared, wg_goal goal);
/* Requires that the runs which loops cut weigh little enough beside the rest.  `room` is negative if they do not. */
void wg_require_room(wg_pool *pool, wg_netlist *netlist, const wg_program *program, wg_unit room);
/* The most that they may weigh, as a share of the rest. */
wg_wide wg_allowed_share(const wg_prepared *prepared);

/* ---- labels.c ---- */

typedef struct {
  wg_id subject;           /* of a numeral, or the key of a listed label */
  size_t key_count;        /* of a listed label */
  const wg_number *keys;   /* ascending */
  const uint32_t *codes;   /* by key */
  const wg_id *conditions; /* of instances, by value */
} wg_label_source;

typedef struct {
  wg_labels labels;
  WG_VECTOR(wg_label_source) sources; /* by label */
  const uint32_t *uses;               /* of the graph, by its events and those labels */
} wg_label_plan;

/* A label for each of the questions that the names select, or for each item of one that is a tuple. */
wg_label_plan wg_plan_labels(wg_pool *pool, wg_prepared *prepared, const char *const *names, size_t count);
void wg_weigh_labels(wg_constraint *constraint, const wg_label_plan *plan, bool balanced);

/* ---- one_hot.c ---- */

/* Like wg_compile_trellis, by decision diagrams. */
bool wg_compile_one_hot(wg_pool *pool, const wg_constraint *constraint, wg_ids order, const wg_options *options,
                        double budget, wg_roots *roots);

/* ---- smallest.c ---- */

/* One way to compile.  The last has the engines trace their own count. */
typedef enum {
  WG_TRELLIS_AS_WRITTEN,
  WG_TRELLIS_BALANCED,
  WG_TRELLIS_BY_ELIMINATION,
  WG_TRELLIS_DEPTH_FIRST,
  WG_ONE_HOT_AS_WRITTEN,
  WG_ONE_HOT_BY_ELIMINATION,
  WG_TRACING,
  WG_METHOD_COUNT
} wg_method;

/* A sum over runs that a circuit is wanted for.  It keeps what one method has made of it for the next. */
typedef struct {
  wg_pool *pool;
  wg_netlist *netlist;
  const wg_prepared *prepared;
  wg_goal goal;                  /* with at most one request, whose values each get a root */
  const wg_label_plan *labels;   /* if set, the circuit is of the posterior */
  wg_constraint *constraints[2]; /* as written, and balanced */
} wg_wanted_sum;

/* By any method but tracing.  The roots are in the pool.  Returns false once the budget is spent. */
bool wg_compile_sum(wg_pool *pool, wg_wanted_sum *wanted, wg_method method, double budget, wg_roots *roots);

typedef struct {
  wg_netlist *netlist;
  void *owner;
  /* Lists the units that the method has made, and keeps its result in the pool.  Returns false once the budget is
   * spent. */
  bool (*attempt)(void *owner, wg_pool *pool, wg_method method, double budget, wg_ids *units);
  unsigned methods;   /* a bit for each that may be tried */
  double most_budget; /* of any but tracing */
  bool tracing_is_last_resort;
} wg_method_contest;

/* Returns the method whose circuit is smallest.  If each passes a limit, it raises the last of those errors. */
wg_method wg_find_smallest(wg_pool *pool, const wg_method_contest *contest);

#endif
