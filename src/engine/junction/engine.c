/* The junction tree algorithm (Lauritzen and Spiegelhalter, 1988): variable elimination over full arrays, in any order.
 *
 * Tables follow the direction of the graph and keep only the rows that some run has.  A network's rows are nearly all
 * there, and an order against the arrows may be far narrower, so here every cell is kept, and the work is known
 * beforehand from the treewidth.  docs/junction-trees.md describes how the parts fit together. */
#include "engine/junction/propagate.h"

/* To tabulate and prune; and to read a node, and to try an order on it. */
static const double cell_work = 12, exact_cell_work = 300, potential_work = 1500, node_work = 100, ordering_work = 750;
/* Those may take these shares of the rival's work. */
static const double tabulating_share = 0.25, ordering_share = 1.0 / 30;
/* A network's first tree may be far worse than its best, so a slow one is not the forecast until more are tried. */
static const double slow_tree = 1e9, eager_work_per_node = 50000;
enum { MOST_CELLS = 1 << 26, BYTES_FOR_A_CELL = 128, LEAST_SAVING = 4 };

const wg_junction_settings wg_junction_defaults = {
    .block_cells = 1024, .operand_work = 300, .slab_cells = 1 << 15, .anneals_from = 1e8};

typedef struct {
  wg_pool *pool;
  const wg_problem *problem;
  const wg_tuning *tuning;
  wg_arithmetic *arithmetic;
  const wg_junction_settings *settings;
  double rival;     /* the work that a tree must beat */
  double beaten_by; /* no tree was found that beats this */
  bool has_forecast, too_large;
  wg_factors *factors;
  wg_tree_search *trees; /* once the factors are tabulated */
  wg_junction *junction;
  double planning_work;
  wg_usage usage;
} engine;

void *wg_junction_start(wg_pool *pool, const wg_problem *problem, const wg_tuning *tuning, wg_arithmetic *arithmetic,
                        const wg_junction_settings *settings) {
  return wg_copy(pool, &(engine){pool, problem, tuning, arithmetic, settings, .rival = INFINITY}, 1, sizeof(engine));
}

static void *start(wg_pool *pool, const wg_problem *problem, const wg_tuning *tuning, wg_arithmetic *arithmetic) {
  return wg_junction_start(pool, problem, tuning, arithmetic, &wg_junction_defaults);
}

static double work_of_trees(const engine *self) { return self->trees ? wg_best_grove(self->trees)->work : INFINITY; }

static double most_cells(const engine *self) {
  return fmin(MOST_CELLS, (double)self->pool->task->limits->byte_limit / BYTES_FOR_A_CELL);
}

static double work_to_tabulate(const engine *self, bool keeping_functions) {
  double cells = self->factors->cells[keeping_functions];
  double work = cells * (self->arithmetic->exact ? exact_cell_work : cell_work) +
                (double)self->factors->potentials.count * potential_work;
  return cells <= most_cells(self) && work <= tabulating_share * self->rival ? work : INFINITY;
}

/* Decides whether the factors keep their functions.  Returns false if neither way could win. */
static bool probe(engine *self) {
  wg_factors *factors = self->factors;
  double works[2];
  for (int keeping = 0; keeping < 2; keeping++) {
    factors->keeps_functions = keeping;
    bool differs = factors->cells[0] > LEAST_SAVING * factors->cells[1] || isinf(work_to_tabulate(self, false));
    works[keeping] =
        keeping == self->settings->keeps_functions || (keeping && differs) ? work_to_tabulate(self, keeping) : INFINITY;
    if (isfinite(works[keeping]))
      works[keeping] += wg_probe_trees(factors, self->rival, &self->usage.work);
  }
  factors->keeps_functions = works[1] < works[0];
  return works[factors->keeps_functions] < self->rival;
}

/* A network is tabulated at once, since pruning may narrow it greatly, and its evidence mostly weighs rows and drops
 * few, so a rival is likely to take all that it may.  Any other problem must first show a tree that could win. */
static void plan(engine *self, wg_forecast rival) {
  wg_pool *pool = self->pool;
  double nodes = (double)self->problem->graph->nodes.count;
  bool first = !self->has_forecast;
  self->has_forecast = true;
  if (!self->factors && !self->too_large && tabulating_share * rival.work >= 3 * node_work * nodes) {
    wg_pool *own = wg_pool_new(pool);
    self->factors =
        wg_factors_new(own, self->problem, wg_arithmetic_like(own, self->arithmetic), self->settings, most_cells(self));
    self->too_large = !self->factors;
    self->usage.work += node_work * nodes;
    wg_pool_free(self->too_large ? own : NULL);
  }
  wg_factors *factors = self->factors;
  self->rival = factors && factors->only_choices ? rival.work : rival.likely;
  if (!factors || self->trees || self->rival <= self->beaten_by)
    return;
  if (!factors->only_choices) {
    if (first || ordering_work * nodes > ordering_share * self->rival)
      return;
    self->beaten_by = self->rival;
    if (!probe(self))
      return;
  }
  double tabulating = work_to_tabulate(self, factors->keeps_functions);
  if (isinf(tabulating))
    return;
  wg_tabulate_factors(factors);
  if (!factors->keeps_functions)
    wg_prune_factors(factors, NULL, 0);
  self->usage.work += tabulating;
  self->trees = wg_tree_search_start(factors, &self->usage.work);
  for (double limit = self->usage.work + eager_work_per_node * nodes;
       work_of_trees(self) > slow_tree && self->usage.work < limit &&
       wg_tree_search_is_promising(self->trees, self->rival);)
    wg_tree_search_try(self->trees, &self->usage.work);
}

static bool wants_tries(const engine *self) {
  return !self->junction && self->trees && wg_tree_search_is_promising(self->trees, self->rival);
}

static const wg_place *find_hardest(const engine *self) {
  const wg_junction_tree *widest = NULL;
  if (isfinite(work_of_trees(self)))
    WG_EACH (const wg_grove_member, member, wg_best_grove(self->trees)->members)
      widest = !widest || member->plan->tree->widest > widest->widest ? member->plan->tree : widest;
  return widest ? widest->hardest : NULL;
}

static wg_usage usage(const void *state) {
  const engine *self = state;
  wg_usage used = self->usage;
  used.paced = wants_tries(self) ? 0 : (self->junction ? self->planning_work : used.work) + work_of_trees(self);
  return used;
}

static wg_forecast forecast(void *state, wg_forecast rival) {
  engine *self = state;
  plan(self, rival);
  double work = fmax(self->usage.work, (self->junction ? self->planning_work : self->usage.work) + work_of_trees(self));
  return (wg_forecast){work, isfinite(work), find_hardest(self), work, .tight = isfinite(work), wants_tries(self)};
}

static wg_turn advance(void *state, double budget, wg_pool *result_pool, wg_result *result) {
  engine *self = state;
  double limit = self->usage.work + budget;
  self->has_forecast = true;
  if (!self->trees)
    plan(self, WG_NO_FORECAST);
  self->pool->task->blame = find_hardest(self);
  bool was_trailing = wants_tries(self) && work_of_trees(self) > self->rival;
  while (wants_tries(self) && self->usage.work < limit) {
    wg_report(self->pool->task, "planning junction trees", -1);
    wg_tree_search_try(self->trees, &self->usage.work);
  }
  if (wants_tries(self) || was_trailing)
    return WG_TURN_PAUSED;
  if (isinf(work_of_trees(self)))
    return WG_TURN_HOPELESS;
  if (!self->junction) {
    self->planning_work = self->usage.work;
    self->junction = wg_junction_new(self->pool, self->factors, wg_best_grove(self->trees), self->tuning,
                                     self->arithmetic, &self->usage);
  }
  return wg_junction_advance(self->junction, limit, result_pool, result) ? WG_TURN_DONE : WG_TURN_PAUSED;
}

size_t wg_junction_tree_count(const void *state) {
  const engine *self = state;
  double count = 0;
  if (self->junction)
    WG_EACH (const wg_grove_member, member, wg_best_grove(self->trees)->members)
      count += member->plan->cases;
  return (size_t)count;
}

const wg_engine wg_junction_engine = {"table",        "junction tree", "cells", WG_CAN_ALL,
                                      .start = start, forecast,        advance, usage};
