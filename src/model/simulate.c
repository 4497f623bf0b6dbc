#include "model/simulate.h"

enum { LONGEST_BLOCK = 256, MOST_VALUES = 1 << 21 };

wg_simulation wg_simulation_start(wg_pool *pool, const wg_graph *graph) {
  return (wg_simulation){.pool = pool,
                         .numbers = wg_pool_new(pool),
                         .graph = graph,
                         .columns = WG_ARRAY(pool, const wg_number *, graph->nodes.count),
                         .thresholds = WG_ARRAY(pool, const double *, graph->distributions.count)};
}

void wg_simulation_aim(wg_simulation *simulation, wg_ids nodes, size_t input_count) {
  simulation->nodes = nodes;
  simulation->most_runs = WG_MAX(1, WG_MIN(LONGEST_BLOCK, MOST_VALUES / (nodes.count + input_count + 1)));
  WG_RESERVE(simulation->pool, simulation->memory, nodes.count * simulation->most_runs);
}

/* The last is exactly 1, so a search for a smaller number never ends on a value without weight. */
static const double *list_thresholds(wg_pool *pool, const wg_distribution *distribution) {
  size_t size = wg_distribution_size(distribution);
  double *sums = WG_ARRAY(pool, double, size);
  wg_weight *probabilities = WG_BLOCK(pool, wg_weight, size);
  wg_distribution_probabilities(&(wg_arithmetic){.pool = pool}, distribution, probabilities);
  double total = 0;
  for (size_t value = 0; value < size; value++)
    sums[value] = total += wg_wide_to_double(probabilities[value].wide);
  for (size_t value = 0; value < size; value++)
    sums[value] /= total;
  wg_block_free(pool, probabilities);
  return sums;
}

static wg_number draw(wg_simulation *simulation, wg_random *random, const wg_distribution *distribution) {
  if (distribution->family == WG_UNIFORM)
    return wg_random_integer(simulation->numbers, random, distribution->support.high);
  const double **thresholds = &simulation->thresholds[distribution->id];
  if (!*thresholds)
    *thresholds = list_thresholds(simulation->pool, distribution);
  double share = wg_random_share(random);
  size_t value = 0;
  for (size_t left = wg_distribution_size(distribution); left > 1; left -= left / 2)
    value += (*thresholds)[value + left / 2 - 1] <= share ? left / 2 : 0;
  return wg_small((int64_t)value);
}

static void compute(const wg_simulation *simulation, const wg_node *node, wg_number *out, size_t count) {
  wg_pool *numbers = simulation->numbers;
  size_t arity = wg_arity(node->operation);
  const wg_number *a = simulation->columns[node->operands[0]];
  const wg_number *b = arity > 1 ? simulation->columns[node->operands[1]] : a;
  const wg_number *c = arity > 2 ? simulation->columns[node->operands[2]] : a;
  if (node->operation == WG_ADD)
    for (size_t run = 0; run < count; run++)
      out[run] = wg_add(numbers, a[run], b[run]);
  else if (node->operation == WG_MULTIPLY)
    for (size_t run = 0; run < count; run++)
      out[run] = wg_multiply(numbers, a[run], b[run]);
  else if (node->operation == WG_SELECT)
    for (size_t run = 0; run < count; run++)
      out[run] = (wg_equals_small(a[run], 1) ? b : c)[run];
  else
    for (size_t run = 0; run < count; run++)
      out[run] = wg_node_evaluate(numbers, node, (wg_number[]){a[run], b[run], c[run]});
}

void wg_simulate(wg_simulation *simulation, wg_random *random, size_t count) {
  assert(count <= simulation->most_runs);
  wg_pool_clear(simulation->numbers);
  for (size_t i = 0; i < simulation->nodes.count; i++) {
    wg_poll(simulation->pool->task);
    const wg_node *node = wg_node_at(simulation->graph, simulation->nodes.items[i]);
    wg_number *out = simulation->memory.items + i * simulation->most_runs;
    const wg_number *selectors = simulation->columns[node->operands[0]];
    if (node->operation == WG_CONSTANT)
      for (size_t run = 0; run < count; run++)
        out[run] = node->range.low;
    else if (node->operation == WG_CHOICE)
      for (size_t run = 0; run < count; run++)
        out[run] = draw(simulation, random, node->choice->rows[wg_small_value(selectors[run])]);
    else
      compute(simulation, node, out, count);
    simulation->columns[simulation->nodes.items[i]] = out;
  }
}
