/* Hash-consing: each constant, operation, table and distribution is stored once, so equal ones have equal ids. */
#include "model/graph.h"

#include <string.h>

wg_number wg_node_evaluate(wg_pool *pool, const wg_node *node, const wg_number operands[]) {
  assert(node->operation != WG_CHOICE);
  switch (node->operation) {
  case WG_CONSTANT: return node->range.low;
  case WG_ASSUME: return wg_range_clamp(node->range, operands[0]);
  case WG_LOOKUP: return node->lookup->values[wg_small_value(wg_subtract(pool, operands[0], node->lookup->first))];
  default: return wg_operate(pool, node->operation, operands);
  }
}

static wg_id append_node(wg_graph *graph, wg_node node) {
  wg_task *task = graph->pool->task;
  wg_poll(task);
  if (graph->nodes.count == graph->most_nodes)
    wg_raise(task, WG_LIMIT, graph->place, "the model has more than the limit of %zu operations", graph->most_nodes);
  if (!wg_both_small(node.range.low, node.range.high) &&
      wg_bit_length(wg_subtract(graph->pool, node.range.high, node.range.low)) > WG_MOST_RANDOM_BITS)
    wg_raise(task, WG_LIMIT, graph->place, "the values of a random number spread over more than the limit of %d bits",
             WG_MOST_RANDOM_BITS);
  node.place = graph->place;
  WG_PUSH(graph->pool, graph->nodes, node);
  WG_PUSH(graph->pool, graph->first_users, 0);
  return (wg_id)graph->nodes.count - 1;
}

wg_graph *wg_graph_new(wg_pool *pool) {
  wg_graph *graph = WG_NEW(pool, wg_graph);
  graph->pool = pool;
  graph->most_nodes = WG_MOST_NODES;
  for (int64_t truth = 0; truth <= 1; truth++)
    graph->small_constants[truth] = append_node(graph, (wg_node){.range = wg_range_small(truth, truth)});
  return graph;
}

void wg_graph_discard(wg_graph *graph) {
  wg_block_free(graph->pool, graph->nodes.items);
  wg_block_free(graph->pool, graph->first_users.items);
  wg_index_clear(graph->pool, &graph->node_index);
  *graph = (wg_graph){.pool = graph->pool, .place = graph->place};
}

static bool same_node(const wg_node *a, const wg_node *b) {
  return a->operation == b->operation && memcmp(a->operands, b->operands, sizeof a->operands) == 0 &&
         a->lookup == b->lookup && wg_range_equal(a->range, b->range);
}

static wg_id intern_by_hash(wg_graph *graph, wg_node node) {
  uint64_t hash = wg_hash_mix((uint64_t)node.operation << 32 | node.operands[0], wg_number_hash(node.range.low));
  hash = wg_hash_mix(hash, (uint64_t)node.operands[1] << 32 | node.operands[2]);
  hash = wg_hash_mix(hash, wg_number_hash(node.range.high) + (uintptr_t)node.lookup);
  wg_probe probe = wg_index_probe(&graph->node_index, hash);
  for (wg_id id; wg_index_next(&graph->node_index, &probe, &id);)
    if (same_node(wg_node_at(graph, id), &node))
      return id;
  wg_id id = append_node(graph, node);
  wg_index_add(graph->pool, &graph->node_index, hash, id);
  return id;
}

wg_id wg_constant(wg_graph *graph, wg_number value) {
  assert(wg_is_integer(value));
  wg_node node = {.operation = WG_CONSTANT, .range = wg_range_point(value)};
  if (!wg_is_small(value) || (uint64_t)wg_small_value(value) >= WG_SMALL_CONSTANTS)
    return intern_by_hash(graph, node);
  wg_id *known = &graph->small_constants[wg_small_value(value)];
  if (*known == WG_FALSE && !wg_equals_small(value, 0))
    *known = append_node(graph, node);
  return *known;
}

wg_id wg_graph_intern(wg_graph *graph, wg_node node) {
  assert(node.operation != WG_CHOICE && !wg_range_is_empty(node.range));
  if (wg_range_is_point(node.range))
    return wg_constant(graph, node.range.low);
  wg_id newest = WG_MAX(node.operands[0], WG_MAX(node.operands[1], node.operands[2]));
  assert(newest < graph->nodes.count);
  wg_id user = graph->first_users.items[newest];
  if (user != 0)
    return same_node(wg_node_at(graph, user), &node) ? user : intern_by_hash(graph, node);
  user = append_node(graph, node);
  graph->first_users.items[newest] = user;
  return user;
}

static uint64_t hash_numbers(uint64_t hash, const wg_number *numbers, size_t count) {
  for (size_t i = 0; i < count; i++)
    hash = wg_hash_mix(hash, wg_is_small(numbers[i]) ? (uint64_t)numbers[i].word : wg_number_hash(numbers[i]));
  return hash;
}

static bool same_numbers(const wg_number *a, const wg_number *b, size_t count) {
  for (size_t i = 0; i < count; i++)
    if (!wg_equal(a[i], b[i]))
      return false;
  return true;
}

/* ---- Look-ups ---- */

static const wg_lookup *intern_lookup(wg_graph *graph, wg_lookup table) {
  uint64_t hash = hash_numbers(wg_number_hash(table.first), table.values, table.count);
  wg_probe probe = wg_index_probe(&graph->lookup_index, hash);
  for (uint32_t id; wg_index_next(&graph->lookup_index, &probe, &id);) {
    const wg_lookup *known = graph->lookups.items[id];
    if (known->count == table.count && wg_equal(known->first, table.first) &&
        same_numbers(known->values, table.values, table.count))
      return known;
  }
  table.values = wg_copy(graph->pool, table.values, table.count, sizeof(wg_number));
  wg_index_add(graph->pool, &graph->lookup_index, hash, graph->lookups.count);
  WG_PUSH(graph->pool, graph->lookups, wg_copy(graph->pool, &table, 1, sizeof table));
  return graph->lookups.items[graph->lookups.count - 1];
}

/* A table of Booleans that changes only once, or has one odd entry, is a comparison, from which facts can be learnt. */
static wg_id as_comparison(wg_graph *graph, wg_id index, wg_lookup table) {
  size_t changes[3] = {0};
  size_t change_count = 0;
  for (size_t i = 1; i < table.count && change_count < WG_COUNT(changes); i++)
    if (!wg_equal(table.values[i], table.values[i - 1]))
      changes[change_count++] = i;
  if (change_count != 1 && (change_count != 2 || changes[1] != changes[0] + 1))
    return WG_NO_NODE;
  wg_number first_change = wg_add_small(graph->pool, table.first, (int64_t)changes[0]);
  wg_id test = wg_with_constant(graph, change_count == 1 ? WG_LESS : WG_EQUAL, index, first_change);
  return wg_equals_small(table.values[0], change_count == 1) ? test : wg_not(graph, test);
}

wg_id wg_look_up(wg_graph *graph, wg_id index, wg_lookup table) {
  wg_pool *pool = graph->pool;
  wg_range used = wg_range_of(graph, index);
  size_t skipped = (size_t)wg_small_value(wg_subtract(pool, used.low, table.first));
  assert(skipped + (size_t)wg_range_size(used) <= table.count);
  table = (wg_lookup){used.low, (size_t)wg_range_size(used), table.values + skipped};

  wg_range range = wg_range_point(table.values[0]);
  bool counts_up = true;
  for (size_t i = 1; i < table.count; i++) {
    range = wg_range_hull(range, wg_range_point(table.values[i]));
    counts_up = counts_up && wg_equal(table.values[i], wg_add_small(pool, table.values[i - 1], 1));
  }
  if (counts_up)
    return wg_with_constant(graph, WG_ADD, index, wg_subtract(pool, table.values[0], table.first));
  if (wg_range_is_boolean(used))
    return wg_select(graph, index, wg_constant(graph, table.values[1]), wg_constant(graph, table.values[0]));
  wg_id comparison = wg_range_is_boolean(range) ? as_comparison(graph, index, table) : WG_NO_NODE;
  if (comparison != WG_NO_NODE)
    return comparison;
  return wg_graph_intern(
      graph,
      (wg_node){.operation = WG_LOOKUP, .operands = {index}, .range = range, .lookup = intern_lookup(graph, table)});
}

/* ---- Choices ---- */

static size_t count_weights(const wg_distribution *one) { return one->weights ? wg_distribution_size(one) : 0; }

static uint64_t hash_distribution(const wg_distribution *one) {
  if (one->computed)
    return wg_hash_mix(0, (uintptr_t)one->computed);
  wg_number parameters[] = {wg_small(one->family), one->support.high, one->probability, wg_small(one->traced[1])};
  uint64_t hash = hash_numbers(0, parameters, WG_COUNT(parameters));
  if (one->window)
    return hash_numbers(wg_hash_mix(hash, (uint64_t)one->window->origin), one->window->law.parameters,
                        WG_LAW_PARAMETERS);
  return hash_numbers(hash, one->weights, count_weights(one));
}

static bool same_window(const wg_window *a, const wg_window *b) {
  return a->law.kind == b->law.kind && a->origin == b->origin && a->counts.first == b->counts.first &&
         a->counts.last == b->counts.last && a->has_rest == b->has_rest &&
         same_numbers(a->law.parameters, b->law.parameters, WG_LAW_PARAMETERS);
}

static const wg_distribution *intern_distribution(wg_graph *graph, wg_distribution wanted) {
  /* A copy of a graph borrows the original's list, without its index, until it needs a distribution of its own. */
  if (graph->distribution_index.count < graph->distributions.count) {
    const wg_distribution *const *borrowed = graph->distributions.items;
    size_t count = graph->distributions.count;
    memset(&graph->distributions, 0, sizeof graph->distributions);
    for (size_t id = 0; id < count; id++) {
      WG_PUSH(graph->pool, graph->distributions, borrowed[id]);
      wg_index_add(graph->pool, &graph->distribution_index, hash_distribution(borrowed[id]), id);
    }
  }
  size_t weight_count = count_weights(&wanted);
  uint64_t hash = hash_distribution(&wanted);
  wg_probe probe = wg_index_probe(&graph->distribution_index, hash);
  for (uint32_t id; wg_index_next(&graph->distribution_index, &probe, &id);) {
    const wg_distribution *known = graph->distributions.items[id];
    if (known->family == wanted.family && memcmp(known->traced, wanted.traced, sizeof wanted.traced) == 0 &&
        known->computed == wanted.computed && wg_equal(known->support.high, wanted.support.high) &&
        wg_equal(known->probability, wanted.probability) &&
        same_numbers(known->weights, wanted.weights, weight_count) &&
        (!wanted.window || same_window(known->window, wanted.window)))
      return known;
  }
  if (wanted.weights)
    wanted.weights = wg_copy(graph->pool, wanted.weights, weight_count, sizeof(wg_number));
  if (wanted.window) {
    wg_window *kept = wg_copy(graph->pool, wanted.window, 1, sizeof *kept);
    for (size_t i = 0; i < WG_LAW_PARAMETERS; i++)
      kept->law.parameters[i] = wg_number_copy(graph->pool, kept->law.parameters[i]);
    wanted.window = kept;
  }
  wanted.id = (uint32_t)graph->distributions.count;
  wg_index_add(graph->pool, &graph->distribution_index, hash, wanted.id);
  WG_PUSH(graph->pool, graph->distributions, wg_copy(graph->pool, &wanted, 1, sizeof wanted));
  return graph->distributions.items[wanted.id];
}

const wg_distribution *wg_uniform(wg_graph *graph, wg_number count) {
  assert(wg_sign(count) > 0);
  wg_range support = {wg_small(0), wg_add_small(graph->pool, count, -1)};
  return intern_distribution(graph, (wg_distribution){.family = WG_UNIFORM, .support = support});
}

const wg_distribution *wg_binomial(wg_graph *graph, wg_number trials, wg_number probability) {
  assert(wg_sign(trials) >= 0 && wg_range_holds(wg_range_small(0, 1), probability));
  if (wg_sign(probability) == 0 || wg_sign(trials) == 0)
    return wg_uniform(graph, wg_small(1));
  if (!wg_less(trials, wg_small(WG_MOST_OUTCOMES)))
    wg_raise(graph->pool->task, WG_LIMIT, graph->place, "a binomial has more than the limit of %d trials",
             WG_MOST_OUTCOMES - 1);
  if (!wg_equals_small(probability, 1))
    return intern_distribution(
        graph, (wg_distribution){.family = WG_BINOMIAL, .support = {wg_small(0), trials}, .probability = probability});

  size_t count = (size_t)wg_small_value(trials) + 1;
  wg_number *weights = WG_BLOCK(graph->pool, wg_number, count);
  weights[count - 1] = wg_small(1);
  const wg_distribution *certain = wg_weighted(graph, weights, count);
  wg_block_free(graph->pool, weights);
  return certain;
}

static wg_range support_of(const wg_number *weights, size_t count) {
  size_t first = 0;
  while (wg_sign(weights[first]) == 0)
    first++;
  while (wg_sign(weights[count - 1]) == 0)
    count--;
  return wg_range_small((int64_t)first, (int64_t)count - 1);
}

const wg_distribution *wg_weighted(wg_graph *graph, const wg_number *weights, size_t count) {
  wg_range support = support_of(weights, count);
  if (wg_equals_small(support.low, 0) && same_numbers(weights, weights + 1, (size_t)wg_small_value(support.high)))
    return wg_uniform(graph, wg_add_small(graph->pool, support.high, 1));
  return intern_distribution(graph, (wg_distribution){.family = WG_WEIGHTED, .support = support, .weights = weights});
}

const wg_distribution *wg_computed(wg_graph *graph, const wg_arithmetic *arithmetic, const wg_weight *weights,
                                   size_t count) {
  if (arithmetic->exact) {
    wg_number *numbers = WG_BLOCK(graph->pool, wg_number, count);
    for (size_t i = 0; i < count; i++)
      numbers[i] = wg_weight_to_number(graph->pool, arithmetic, weights[i]);
    const wg_distribution *made = wg_weighted(graph, numbers, count);
    wg_block_free(graph->pool, numbers);
    return made;
  }
  size_t first = 0;
  while (weights[first].wide.mantissa == 0)
    first++;
  while (weights[count - 1].wide.mantissa == 0)
    count--;
  return intern_distribution(graph,
                             (wg_distribution){.family = WG_COMPUTED,
                                               .support = wg_range_small((int64_t)first, (int64_t)count - 1),
                                               .computed = wg_copy(graph->pool, weights, count, sizeof *weights)});
}

const wg_distribution *wg_window_on(wg_graph *graph, wg_window window) {
  assert(window.origin <= window.counts.first && window.counts.first <= window.counts.last);
  wg_counts all = wg_law_support(&window.law);
  int64_t rest = window.counts.last + 1 - window.origin;
  if (rest >= WG_MOST_OUTCOMES || window.counts.last > WG_LARGEST_COUNT)
    wg_raise(graph->pool->task, WG_LIMIT, graph->place, "this count has more than the limit of %d values to list",
             WG_MOST_OUTCOMES - 1);
  window.has_rest &= all.first < window.counts.first || window.counts.last < all.last;
  window.counts = (wg_counts){WG_MAX(window.counts.first, all.first), WG_MIN(window.counts.last, all.last)};
  bool empty = window.counts.first > window.counts.last;
  assert(window.has_rest || !empty);
  wg_range support = wg_range_small(empty ? rest : window.counts.first - window.origin,
                                    window.has_rest ? rest : window.counts.last - window.origin);
  return intern_distribution(graph, (wg_distribution){.family = WG_WINDOW, .support = support, .window = &window});
}

const wg_distribution *wg_traced_coin(wg_graph *graph, wg_number probability, const uint32_t traced[2]) {
  wg_number weights[] = {wg_subtract(graph->pool, wg_small(1), probability), probability};
  return intern_distribution(graph, (wg_distribution){.family = WG_WEIGHTED,
                                                      .support = wg_range_small(0, 1),
                                                      .weights = weights,
                                                      .traced = {traced[0], traced[1]}});
}

const wg_distribution *wg_traced_draw(wg_graph *graph, const wg_number *weights, size_t count, uint32_t vector) {
  return intern_distribution(graph, (wg_distribution){.family = WG_WEIGHTED,
                                                      .support = support_of(weights, count),
                                                      .weights = weights,
                                                      .traced = {0, vector}});
}

wg_id wg_choose(wg_graph *graph, wg_id selector, const wg_rows *rows, wg_id guard) {
  selector = wg_assume(graph, selector, wg_range_small(0, (int64_t)rows->count - 1));
  wg_range used = wg_range_of(graph, selector);
  const wg_distribution *const *first = &rows->rows[wg_small_value(used.low)];
  if (graph->chooser && wg_range_is_point(used))
    return wg_constant(graph, wg_choose_value(graph->pool, graph->chooser, *first));
  wg_range range = (*first)->support;
  bool alike = true;
  for (int64_t row = wg_small_value(used.low); row <= wg_small_value(used.high); row++) {
    range = wg_range_hull(range, rows->rows[row]->support);
    alike = alike && rows->rows[row] == *first;
  }
  if (wg_range_is_point(range))
    return wg_constant(graph, range.low);
  if (alike && rows->count > 1) {
    rows = wg_copy(graph->pool, &(wg_rows){1, first}, 1, sizeof *rows);
    selector = WG_FALSE;
  }
  return append_node(graph,
                     (wg_node){.operation = WG_CHOICE, .operands = {selector, guard}, .range = range, .choice = rows});
}

wg_id wg_draw_from(wg_graph *graph, const wg_distribution *distribution, wg_id guard) {
  wg_rows rows = {1, wg_copy(graph->pool, &distribution, 1, sizeof(wg_distribution *))};
  return wg_choose(graph, WG_FALSE, wg_copy(graph->pool, &rows, 1, sizeof rows), guard);
}

/* It is a coin until then, so that the graph is whole even if that never comes. */
wg_id wg_reserve_choice(wg_graph *graph, wg_range range) {
  assert(!graph->chooser);
  wg_id reserved = wg_draw_from(graph, wg_uniform(graph, wg_small(2)), WG_TRUE);
  graph->nodes.items[reserved].range = range;
  return reserved;
}

void wg_fill_choice(wg_graph *graph, wg_id reserved, wg_id other) {
  const wg_node *node = wg_node_at(graph, other);
  assert(wg_is(graph, reserved, WG_CHOICE) && (wg_is_constant(graph, other) || wg_is(graph, other, WG_CHOICE)));
  assert(node->operands[0] < reserved && node->operands[1] < reserved);
  graph->nodes.items[reserved] = *node;
}
