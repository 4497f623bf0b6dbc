/* One strategy in a contest: a way to prepare a formula, and a method to count it with. */
#ifndef WG_ENGINE_SEARCH_RIVAL_H
#define WG_ENGINE_SEARCH_RIVAL_H

#include "engine/engine.h"
#include "engine/search/bottom_up/terms.h"
#include "engine/search/contest.h"

typedef enum {
  WG_WITH_GATES, /* this and the next three search with clause learning */
  WG_WITHOUT_GATES,
  WG_UNGUIDED,
  WG_THOROUGH,
  WG_DENSE,     /* searches on bitsets */
  WG_BOTTOM_UP, /* this and the next use diagrams */
  WG_BOLD_BOTTOM_UP,
  WG_BY_TABLES, /* takes another's plan */
  WG_STRATEGY_COUNT
} wg_strategy;

/* Start it with the first three members.  Once its pool is gone, only its work may be read. */
typedef struct {
  wg_strategy strategy;
  const wg_source_weights *source;
  const wg_search_settings *settings;
  const wg_weighted_plan *weighted; /* NULL until it has joined; for the tables, set by the contest */
  double preparing, counting;       /* work */
  double table_work;                /* that its plan would take */
  wg_search_outcome outcome;
  wg_pool *pool;
  wg_search_run *run; /* this or the next three */
  wg_bottom_up *bottom_up;
  wg_pool *attempt_pool;
  size_t attempts;
  double restarted_at; /* its work of counting */
} wg_rival;

/* Its method, as a technique of search.h. */
unsigned wg_method_of(wg_strategy strategy);
/* Prepares its plan, with more care the more work `effort` is.  It is done if that refutes the formula, and hopeless if
 * the plan does not suit its method. */
wg_turn wg_rival_join(wg_rival *self, wg_pool *pool, double effort);
/* These return whether the outcome has the count.  The tables take about the work that was foreseen, or fail. */
bool wg_rival_count(wg_rival *self, double budget, size_t threads);
bool wg_rival_tabulate(wg_rival *self, wg_pool *pool, double foreseen_work, size_t threads);

#endif
