/* The table engine: sparse variable elimination along the graph, run as a database runs a query.  docs/tables.md
 * describes how its parts fit together. */
#include "engine/kernels.h"
#include "engine/table/run/execute.h"

/* No step could pass through more values than this, so a choice that has them is beyond the engine. */
static const double most_drawn = 0x1p44;
static const double most_visits = 1e7; /* for an order, once another has given a plan */
static const double quick_rival = 1e8; /* beside one that takes less, neither more orders nor a blind trial would pay */
static const double least_likely = 1e7; /* of a graph that favours tables, where the estimates say little */

enum { FIRST_VISITS_PER_NODE = 40, LEAST_VISITS = 1 << 14, PLANNING_FRACTION = 100 };
enum { TRIAL_FRACTION = 16, FAVOURED_FRACTION = 2, MOST_TRIAL_ROWS = 1 << 21 };

const wg_table_settings wg_table_defaults = {.orders = ~0U,
                                             .block_rows = WG_BLOCK_ROWS,
                                             .least_merged = 64,
                                             .least_compared = 16,
                                             .least_convolved = 1024,
                                             .most_cells = 1 << 23,
                                             .trial_rows = 1 << 12,
                                             .shared_work = 1 << 20};

typedef struct {
  wg_pool *pool;
  const wg_problem *problem;
  const wg_tuning *tuning;
  wg_arithmetic *arithmetic;
  const wg_table_settings *settings;
  wg_statistics *statistics;
  double rival;  /* the work that another engine foresees */
  double visits; /* what the last search for a plan allowed */
  bool has_tried_all;
  wg_table_plans plans;
  wg_execution *execution;
  wg_execution_record record;
} engine;

void *wg_table_start(wg_pool *pool, const wg_problem *problem, const wg_tuning *tuning, wg_arithmetic *arithmetic,
                     const wg_table_settings *settings) {
  engine *self = WG_NEW(pool, engine);
  *self = (engine){pool, problem, tuning, arithmetic, settings, .rival = INFINITY};
  return self;
}

static void *start(wg_pool *pool, const wg_problem *problem, const wg_tuning *tuning, wg_arithmetic *arithmetic) {
  return wg_table_start(pool, problem, tuning, arithmetic, &wg_table_defaults);
}

static bool is_hopeless(const engine *self) {
  const wg_statistics *statistics = self->statistics;
  const wg_node *widest = &statistics->nodes[statistics->widest_choice];
  return statistics->widest_choice != WG_FALSE && wg_range_size(widest->range) > most_drawn;
}

static void try_orders(engine *self, unsigned orders) {
  wg_table_search(self->pool, self->statistics, self->settings->orders & orders, self->visits, &self->plans,
                  &self->record.usage.work);
}

static bool trails(const engine *self) { return self->rival < (self->plans.best ? self->plans.best->work : INFINITY); }

/* One order the first time, and the others the next. */
static void study(engine *self) {
  if (!self->statistics) {
    self->statistics = wg_statistics_new(self->pool, self->problem, self->settings, self->arithmetic->exact);
    self->visits = FIRST_VISITS_PER_NODE * (double)self->statistics->node_count + LEAST_VISITS;
    try_orders(self, is_hopeless(self) ? 0 : 1U << WG_ORDER_BY_ROOT_DEPTH);
  } else if (!self->has_tried_all && !self->execution && !is_hopeless(self) &&
             (!trails(self) || self->rival > quick_rival || self->problem->graph->favours_tables)) {
    self->has_tried_all = true;
    try_orders(self, ~0U);
  }
}

static const wg_place *find_hardest(const engine *self) {
  const wg_table_plan *plan = self->plans.best;
  if (!plan)
    return self->statistics->nodes[self->statistics->widest_choice].place;
  if (self->record.hardest)
    return self->record.hardest;
  const wg_step *hardest = plan->steps.items;
  WG_EACH (const wg_step, step, plan->steps)
    hardest = step->work > hardest->work ? step : hardest;
  return hardest->place;
}

/* Tables hold only rows that some run has, which may be far fewer than their bounds say.  So they ask for a short trial
 * even where a rival promises less. */
static wg_forecast forecast(void *state, wg_forecast rival) {
  engine *self = state;
  self->rival = rival.work;
  study(self);
  const wg_table_plan *plan = self->plans.best;
  const wg_usage *used = &self->record.usage;
  if (!plan)
    return (wg_forecast){INFINITY, false, find_hardest(self), .likely = INFINITY};
  double trial = fmax(rival.work > quick_rival ? rival.work / TRIAL_FRACTION : 0,
                      plan->likely_work < rival.work ? fmin(2 * plan->likely_work, rival.work / TRIAL_FRACTION) : 0);
  bool favoured = self->problem->graph->favours_tables;
  double likely =
      favoured ? fmin(plan->likely_work, fmax(least_likely, FAVOURED_FRACTION * used->work)) : plan->likely_work;
  trial = favoured ? rival.work / FAVOURED_FRACTION : trial;
  return (wg_forecast){fmax(plan->work + self->statistics->outcome_work, used->work), true, find_hardest(self), likely,
                       .hopeful = trails(self) && used->work < trial && used->size <= MOST_TRIAL_ROWS};
}

/* Planning is linear unless every order makes very wide tables.  Then it is work like any other, done in turns, and
 * goes on while it is cheap beside the plan that it has. */
static bool wants_search(const engine *self) {
  const wg_table_plan *plan = self->plans.best;
  bool has_orders_left = self->settings->orders & ~self->plans.tried & ((1U << WG_ORDER_COUNT) - 1);
  return !self->execution && has_orders_left &&
         (!plan || (!trails(self) && plan->likely_work > PLANNING_FRACTION * self->visits * WG_COST_PLANNING &&
                    self->visits < most_visits));
}

static wg_turn advance(void *state, double budget, wg_pool *result_pool, wg_result *result) {
  engine *self = state;
  study(self);
  study(self);
  double limit = self->record.usage.work + budget;
  for (size_t i = 0; !self->execution && i < self->problem->request_count; i++)
    if (wg_is_surely_too_long(self->statistics, &self->problem->requests[i]))
      wg_raise_too_long(self->pool->task, self->problem->requests[i].place);
  if (is_hopeless(self))
    return WG_TURN_HOPELESS;
  while (wants_search(self)) {
    self->pool->task->blame = find_hardest(self);
    wg_report(self->pool->task, "planning tables", -1);
    self->visits *= 4;
    try_orders(self, ~0U);
    if (self->record.usage.work >= limit)
      return WG_TURN_PAUSED;
  }
  if (!self->plans.best)
    return WG_TURN_HOPELESS;
  if (!self->execution)
    self->execution =
        wg_execution_new(self->pool, self->statistics, self->plans.best, self->tuning, self->arithmetic, &self->record);
  if (!wg_execution_advance(self->execution, limit))
    return WG_TURN_PAUSED;
  wg_execution_collect(self->execution, result_pool, result);
  return WG_TURN_DONE;
}

static wg_usage usage(const void *state) { return ((const engine *)state)->record.usage; }

wg_table_methods wg_table_methods_used(const void *state) { return ((const engine *)state)->record.methods; }

const wg_engine wg_table_engine = {"table",        "table",  "rows",  WG_CAN_ALL & ~WG_CAN_MIX_ROLES,
                                   .start = start, forecast, advance, usage};
