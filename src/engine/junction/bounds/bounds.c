/* The upper bound is that of the mini-buckets.  The lower is by conditioning (Pearl's loop cutset, 1986): the variables
 * that make buckets too wide are fixed as in a likely run, and the rest are summed exactly, which counts some of the
 * runs and no others.  Larger tables split and fix less, until the two meet. */
#include "engine/junction/bounds/bounds.h"

#include "engine/junction/bounds/mini_buckets.h"
#include "engine/junction/factors.h"
#include "engine/kernels.h"
#include "structure/elimination.h"

#include <float.h>

enum { PASSES = 3 };
/* A clause is one table, and not a chain of gates, each of which could be split from the next. */
static const wg_junction_settings settings = {.inlined_cells = 64};

/* The network, with its variables numbered by one order. */
typedef struct {
  wg_log_network network;
  wg_id *nodes;
  const wg_number **values;
} ordering;

static const wg_greed greeds[] = {{.heuristic = WG_MIN_WEIGHTED_FILL}, {.heuristic = WG_MIN_SIZE, .sweeping = true}};

struct wg_bounder {
  wg_pool *pool;
  ordering orderings[WG_COUNT(greeds)];
};

/* ---- The network ---- */

/* Copies the cells for `scope`, given each variable's stride in the source. */
static double *copy_cells(const wg_log_network *network, wg_ids scope, const size_t *strides, const double *from,
                          double *to) {
  if (scope.count == 0) {
    *to = *from;
    return to + 1;
  }
  for (size_t i = 0; i < network->sizes[*scope.items]; i++)
    to = copy_cells(network, (wg_ids){scope.items + 1, scope.count - 1, 0}, strides, from + i * strides[*scope.items],
                    to);
  return to;
}

static void add_copy(wg_pool *pool, wg_log_network *network, wg_ids scope, const size_t *strides, const double *from) {
  wg_poll(pool->task);
  wg_log_table table = {scope, WG_ARRAY(pool, double, (size_t)wg_cells_of(network, scope))};
  copy_cells(network, scope, strides, from, table.logs);
  WG_PUSH(pool, network->tables, table);
}

/* By variable: its turn.  Where the greedy order gives up, the rest go as they were made, the newest first. */
static uint32_t *find_turns(wg_pool *pool, const wg_factors *factors, wg_greed greed) {
  size_t count = factors->variables.count;
  uint32_t *sizes = WG_ARRAY(pool, uint32_t, count);
  wg_hypergraph graph = {count, .sizes = sizes};
  for (size_t i = 0; i < count; i++)
    sizes[i] = factors->variables.items[i].size;
  WG_EACH (const wg_potential, potential, factors->potentials) {
    for (size_t i = 0; i < potential->scope.count; i++)
      WG_PUSH(pool, graph.members, potential->scope.variables[i]);
    wg_end_scope(pool, &graph);
  }
  greed.widest = 200;
  greed.most_cost = INFINITY;
  greed.most_work = 5e7 + 1000 * (double)graph.members.count;
  wg_ids order = wg_eliminate(pool, &graph, greed).order;
  uint32_t *turns = memset(WG_ARRAY(pool, uint32_t, count), 0xFF, count * sizeof(uint32_t));
  uint32_t next = 0;
  WG_EACH (const uint32_t, variable, order)
    turns[*variable] = next++;
  for (size_t i = count; i-- > 0;)
    turns[i] = turns[i] == UINT32_MAX ? next++ : turns[i];
  return turns;
}

static ordering order_network(wg_pool *pool, const wg_factors *factors, wg_greed greed) {
  size_t count = factors->variables.count;
  wg_pool *scratch = wg_pool_new(pool);
  const uint32_t *turns = find_turns(scratch, factors, greed);
  uint32_t *sizes = WG_ARRAY(pool, uint32_t, count);
  ordering made = {{count, .sizes = sizes}, WG_ARRAY(pool, wg_id, count), WG_ARRAY(pool, const wg_number *, count)};
  for (size_t i = 0; i < count; i++) {
    const wg_variable *variable = &factors->variables.items[i];
    sizes[turns[i]] = variable->size;
    made.nodes[turns[i]] = variable->node;
    made.values[turns[i]] = wg_copy(pool, variable->values, variable->size, sizeof(wg_number));
  }
  size_t *strides = WG_ARRAY(scratch, size_t, count);
  WG_VECTOR(double) logs = {0};
  WG_EACH (const wg_potential, potential, factors->potentials) {
    wg_ids scope = {0};
    size_t cells = 1;
    for (size_t i = potential->scope.count; i-- > 0;) {
      uint32_t turn = turns[potential->scope.variables[i]];
      wg_widen_scope(pool, &scope, (wg_ids){&turn, 1, 0});
      strides[turn] = cells;
      cells *= sizes[turn];
    }
    logs.count = 0;
    for (const wg_weight *weight = potential->weights; weight < potential->weights + cells; weight++)
      WG_PUSH(scratch, logs, wg_is_blank(*weight) ? -INFINITY : wg_wide_log10(weight->wide) * M_LN10);
    add_copy(pool, &made.network, scope, strides, logs.items);
  }
  if (factors->impossible)
    add_copy(pool, &made.network, (wg_ids){0}, NULL, &(double){-INFINITY});
  wg_pool_free(scratch);
  return made;
}

wg_bounder *wg_bounder_new(wg_pool *pool, const wg_problem *problem, double most_cells) {
  wg_pool *scratch = wg_pool_new(pool);
  wg_factors *factors = wg_factors_new(scratch, problem, wg_arithmetic_new(scratch, false), &settings, most_cells);
  bool fits = factors && factors->cells[0] <= most_cells;
  for (size_t i = 0; fits && i < factors->variables.count; i++)
    fits = wg_lane_for(wg_range_of(problem->graph, factors->variables.items[i].node)) == WG_LANE_32;
  wg_bounder *self = fits ? WG_NEW(pool, wg_bounder) : NULL;
  if (self) {
    self->pool = pool;
    wg_tabulate_factors(factors);
    wg_prune_factors(factors, NULL, 0);
    for (size_t i = 0; i < WG_COUNT(greeds); i++)
      self->orderings[i] = order_network(pool, factors, greeds[i]);
  }
  wg_pool_free(scratch);
  return self;
}

/* Each split loosens the bound, and each doubling of the cells could have spared about a tenth of them. */
static const ordering *best_ordering(const wg_bounder *self, double table_cells, double *cells) {
  const ordering *best = NULL;
  double least = INFINITY;
  for (const ordering *one = self->orderings; one < self->orderings + WG_COUNT(greeds) && least > 0; one++) {
    wg_pool *scratch = wg_pool_new(self->pool);
    const wg_mini_buckets *split = wg_split_buckets(scratch, &one->network, table_cells);
    double score = (double)split->split_count * pow(split->cells, 0.15);
    if (score < least) {
      least = score;
      best = one;
      *cells = split->cells;
    }
    wg_pool_free(scratch);
  }
  return best;
}

double wg_bounding_cells(const wg_bounder *self, double table_cells) {
  double cells = 0;
  best_ordering(self, table_cells, &cells);
  return cells;
}

/* ---- Conditioning ---- */

/* By variable.  Of a bucket that is too wide, it fixes those that would stay in the messages longest. */
static bool *choose_cutset(wg_pool *pool, const wg_log_network *network, double table_cells) {
  bool *fixed = WG_ARRAY(pool, bool, network->variable_count);
  WG_VECTOR(wg_ids) *waiting = wg_allocate(pool, network->variable_count, sizeof *waiting);
  WG_EACH (const wg_log_table, table, network->tables)
    if (table->scope.count > 0)
      WG_PUSH(pool, waiting[table->scope.items[table->scope.count - 1]], table->scope);
  for (uint32_t variable = 0; variable < network->variable_count; variable++) {
    wg_ids joint = {0};
    WG_EACH (const wg_ids, scope, waiting[variable]) {
      wg_poll(pool->task);
      wg_ids rest = {scope->items, scope->count - 1, 0};
      if (fixed[variable] && rest.count > 0)
        WG_PUSH(pool, waiting[rest.items[rest.count - 1]], rest);
      for (size_t i = 0; !fixed[variable] && i < rest.count; i++)
        wg_widen_scope(pool, &joint, (wg_ids){rest.items + i, !fixed[rest.items[i]], 0});
    }
    for (; joint.count > 0 && wg_cells_of(network, joint) * network->sizes[variable] > table_cells; joint.count--)
      fixed[*joint.items++] = true;
    if (joint.count > 0)
      WG_PUSH(pool, waiting[joint.items[joint.count - 1]], joint);
  }
  return fixed;
}

static double rounding_of(const wg_mini_buckets *buckets) {
  return 4 * DBL_EPSILON * (buckets->magnitude + (isfinite(buckets->log_bound) ? fabs(buckets->log_bound) : 0));
}

static double weigh_conditioned(wg_pool *pool, const wg_log_network *network, const bool *fixed,
                                const uint32_t *positions) {
  wg_pool *scratch = wg_pool_new(pool);
  uint32_t *sizes = wg_copy(scratch, network->sizes, network->variable_count, sizeof *sizes);
  wg_log_network rest = {network->variable_count, .sizes = sizes};
  for (size_t i = 0; i < network->variable_count; i++)
    sizes[i] = fixed[i] ? 1 : sizes[i];
  size_t *strides = WG_ARRAY(scratch, size_t, network->variable_count);
  WG_EACH (const wg_log_table, table, network->tables) {
    wg_ids scope = {0};
    const double *first = table->logs;
    for (size_t i = table->scope.count, stride = 1; i-- > 0; stride *= network->sizes[table->scope.items[i]]) {
      uint32_t variable = table->scope.items[i];
      strides[variable] = stride;
      first += fixed[variable] ? positions[variable] * stride : 0;
      wg_widen_scope(scratch, &scope, (wg_ids){&variable, !fixed[variable], 0});
    }
    add_copy(scratch, &rest, scope, strides, first);
  }
  wg_mini_buckets *buckets = wg_split_buckets(scratch, &rest, INFINITY);
  wg_pass_mini_buckets(buckets, 1);
  double found = buckets->log_bound - rounding_of(buckets);
  wg_pool_free(scratch);
  return found;
}

static double lower_bound(wg_pool *pool, const ordering *chosen, const wg_mini_buckets *buckets, double table_cells,
                          const wg_number *hint) {
  const wg_log_network *network = &chosen->network;
  wg_pool *scratch = wg_pool_new(pool);
  const bool *fixed = choose_cutset(scratch, network, table_cells);
  uint32_t *positions = WG_ARRAY(scratch, uint32_t, network->variable_count);
  wg_find_likely_run(scratch, buckets, positions);
  double found = weigh_conditioned(scratch, network, fixed, positions);
  if (hint && !isfinite(found)) {
    for (size_t i = 0; i < network->variable_count; i++)
      for (uint32_t position = 0; position < network->sizes[i]; position++)
        positions[i] = wg_equal(chosen->values[i][position], hint[chosen->nodes[i]]) ? position : positions[i];
    found = weigh_conditioned(scratch, network, fixed, positions);
  }
  wg_pool_free(scratch);
  return found;
}

const wg_guide *wg_bound_weight(wg_pool *pool, const wg_bounder *self, double table_cells, const wg_number *hint,
                                wg_log_bounds *bounds) {
  double cells = 0;
  const ordering *chosen = best_ordering(self, table_cells, &cells);
  wg_mini_buckets *buckets = wg_split_buckets(pool, &chosen->network, table_cells);
  wg_pass_mini_buckets(buckets, PASSES);
  bounds->upper = fmin(bounds->upper, buckets->log_bound + rounding_of(buckets));
  bool exact = buckets->split_count == 0 || !isfinite(buckets->log_bound);
  bounds->lower = fmax(bounds->lower, exact ? buckets->log_bound - rounding_of(buckets)
                                            : lower_bound(pool, chosen, buckets, table_cells, hint));
  return wg_mini_bucket_guide(pool, buckets, chosen->nodes, chosen->values);
}
