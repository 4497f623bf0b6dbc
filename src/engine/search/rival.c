#include "engine/search/rival.h"

#include "engine/search/bitsets/matrix.h"
#include "engine/search/buckets.h"
#include "engine/search/preprocess/preprocess.h"

/* Diagrams that finish seldom have many more nodes than the first, or the second once they sum. */
static const double hopeful_nodes = 1e5, hopeful_summing_nodes = 1e6;
static const double attempt_growth = 1.5; /* of those, with each attempt */
enum { LEAST_TO_SIFT = 2000, HASTY_NODES = 10 };

/* Gates keep their clauses from being simplified, which may leave the formula wider.  Elimination and vivification blur
 * the short clauses that guide the search on bitsets. */
static const struct {
  const char *name; /* in statistics */
  unsigned method;
  wg_preprocessing how; /* its effort is a part of what the contest allows */
} strategies[WG_STRATEGY_COUNT] = {
    [WG_WITH_GATES] = {"branching", WG_SEARCH_CLAUSE_LISTS, {.effort = 0}},
    [WG_WITHOUT_GATES] = {"branching", WG_SEARCH_CLAUSE_LISTS, {.without = WG_SEARCH_GATES, .effort = 1}},
    [WG_UNGUIDED] = {"branching",
                     WG_SEARCH_CLAUSE_LISTS,
                     {.without = WG_SEARCH_DECOMPOSITION, .effort = 0.5, .bold = true}},
    [WG_THOROUGH] = {"branching", WG_SEARCH_CLAUSE_LISTS, {.without = WG_SEARCH_GATES, .effort = 0.5}},
    [WG_DENSE] = {"bitsets",
                  WG_SEARCH_BITSETS,
                  {.without = WG_SEARCH_GATES | WG_SEARCH_ELIMINATION | WG_SEARCH_VIVIFICATION, .recoding = true}},
    [WG_BOTTOM_UP] = {"diagrams", WG_SEARCH_DIAGRAMS, {.without = WG_SEARCH_GATES, .effort = 1, .hiding = true}},
    [WG_BOLD_BOTTOM_UP] = {"diagrams", WG_SEARCH_DIAGRAMS, {.without = WG_SEARCH_GATES, .bold = true, .hiding = true}},
    [WG_BY_TABLES] = {"tables", WG_SEARCH_TABLES, {.effort = 0}}};

unsigned wg_method_of(wg_strategy strategy) { return strategies[strategy].method; }

static bool is_hasty(const wg_rival *self) { return self->settings->without & WG_SEARCH_PATIENCE; }

/* Six attempts go through all the tactics.  The two strategies begin with opposite ones. */
static void start_diagrams(wg_rival *self) {
  wg_pool_free(self->attempt_pool);
  self->attempt_pool = wg_pool_new(self->pool);
  size_t attempt = self->attempts++;
  bool bold = self->strategy == WG_BOLD_BOTTOM_UP;
  wg_bottom_up_tactics tactics = {.follows_plan = bold == (attempt % 3 == 2),
                                  .sums_late = bold == (attempt % 2 == 0),
                                  .seed = attempt,
                                  .least_to_sift = is_hasty(self) ? 0 : LEAST_TO_SIFT};
  self->bottom_up = wg_bottom_up_new(self->attempt_pool, self->weighted, tactics);
  self->restarted_at = self->counting;
}

wg_turn wg_rival_join(wg_rival *self, wg_pool *pool, double effort) {
  assert(!self->weighted && self->strategy != WG_BY_TABLES);
  unsigned method = strategies[self->strategy].method;
  wg_preprocessing how = strategies[self->strategy].how;
  how.kinds = self->source->kinds;
  how.without |= self->settings->without;
  how.effort *= effort;
  const wg_search_plan *plan = wg_preprocess(pool, self->source->cnf, how);
  self->preparing = plan->work;
  self->outcome = (wg_search_outcome){NULL, plan, .method = strategies[self->strategy].name};
  if (plan->refuted)
    return WG_TURN_DONE;
  if (method == WG_SEARCH_BITSETS && !wg_matrix_suits(plan))
    return WG_TURN_HOPELESS;
  self->pool = pool;
  self->weighted = wg_weigh_plan(pool, plan, self->source);
  self->table_work =
      self->settings->without & WG_SEARCH_TABLES ? INFINITY : wg_buckets_work(pool, self->weighted, self->settings);
  if (method == WG_SEARCH_DIAGRAMS)
    start_diagrams(self);
  else
    self->run = wg_run_new(pool, method == WG_SEARCH_BITSETS ? &wg_bitset_descent : &wg_learning_descent,
                           self->weighted, self->settings);
  return WG_TURN_PAUSED;
}

static bool keep_count(wg_rival *self, wg_pool *pool, const wg_amount *count) {
  self->outcome.count = count ? wg_whole_count(pool, self->weighted, count) : NULL;
  return count != NULL;
}

/* One unlucky step can make diagrams many times larger for good, so they then start again. */
static const wg_amount *advance_diagrams(wg_rival *self, double budget) {
  wg_bottom_up_usage used = wg_bottom_up_used(self->bottom_up);
  double most = is_hasty(self) ? HASTY_NODES : used.is_summing ? hopeful_summing_nodes : hopeful_nodes;
  if ((double)used.nodes > most * pow(attempt_growth, (double)self->attempts))
    start_diagrams(self);
  const wg_amount *count = wg_bottom_up_advance(self->bottom_up, budget);
  self->counting = self->restarted_at + wg_bottom_up_used(self->bottom_up).work;
  return count;
}

/* Without a decomposition, the first decisions are only as good as the conflicts known when they were made. */
static const wg_amount *advance_search(wg_rival *self, double budget, size_t threads) {
  if (self->strategy == WG_UNGUIDED && self->counting > 2 * self->restarted_at) {
    wg_run_restart(self->run);
    self->restarted_at = self->counting;
  }
  const wg_amount *count = wg_run_advance(self->run, budget, threads);
  self->outcome.usage = wg_run_used(self->run);
  self->counting = self->outcome.usage.work;
  return count;
}

bool wg_rival_count(wg_rival *self, double budget, size_t threads) {
  return keep_count(self, self->pool,
                    self->run ? advance_search(self, budget, threads) : advance_diagrams(self, budget));
}

bool wg_rival_tabulate(wg_rival *self, wg_pool *pool, double foreseen_work, size_t threads) {
  wg_search_settings settings = *self->settings;
  settings.threads = threads;
  self->preparing += foreseen_work;
  self->outcome = (wg_search_outcome){NULL, self->weighted->plan, .method = strategies[WG_BY_TABLES].name};
  return keep_count(self, pool, wg_buckets_count(pool, self->weighted, &settings, foreseen_work));
}
