#include "engine/bdd/count.h"

enum { WIDE_WORK = 25, EXACT_WORK = 1000, PAIR_WORK = 100 };

wg_counter *wg_counter_new(wg_diagrams *diagrams, wg_arithmetic *arithmetic, const wg_weight *const *sides,
                           uint32_t level_count) {
  wg_counter *counter = WG_NEW(diagrams->pool, wg_counter);
  *counter = (wg_counter){.diagrams = diagrams,
                          .arithmetic = arithmetic,
                          .sides = sides,
                          .level_count = level_count,
                          .weight_work = arithmetic->exact ? EXACT_WORK : WIDE_WORK,
                          .weights = WG_BLOCK(diagrams->pool, wg_weight, 2 * (size_t)diagrams->count),
                          .pairs = {.width = 2}};
  counter->weights[WG_EDGE_TRUE] = wg_weight_of(arithmetic, wg_small(1));
  return counter;
}

static void mix(wg_counter *counter, uint32_t level, wg_weight low, wg_weight high, wg_weight *result) {
  assert(level < counter->level_count);
  wg_weight_multiply(counter->arithmetic, result, counter->sides[level][0], low);
  wg_weight_add_product(counter->arithmetic, result, counter->sides[level][1], high);
}

/* It is linear in the nodes, which took longer to make, so it ignores the deadline. */
wg_weight wg_count_edge(wg_counter *counter, wg_edge a) {
  wg_weight *weight = &counter->weights[a];
  if (a == WG_EDGE_FALSE || !wg_weight_is_zero(counter->arithmetic, *weight))
    return *weight;
  wg_diagrams *diagrams = counter->diagrams;
  wg_check_stack(diagrams->pool->task);
  wg_diagrams_spend(diagrams, 2 * counter->weight_work);
  uint32_t level = wg_edge_level(diagrams, a);
  wg_branches branches = wg_edge_branches(diagrams, a, level);
  wg_weight low = wg_count_edge(counter, branches.low);
  mix(counter, level, low, wg_count_edge(counter, branches.high), weight);
  return *weight;
}

bool wg_count_both(wg_counter *counter, wg_edge a, wg_edge b, wg_weight *result) {
  wg_edge pair[2] = {WG_MIN(a, b), WG_MAX(a, b)};
  if (wg_edge_is_constant(pair[0]) || a >> 1 == b >> 1) {
    *result = wg_count_edge(counter, pair[0] == WG_EDGE_FALSE || a == wg_edge_not(b) ? WG_EDGE_FALSE : pair[1]);
    return true;
  }
  size_t id = 0;
  if (wg_tuples_find(&counter->pairs, pair, &id)) {
    *result = counter->pairs.weights.items[id];
    return true;
  }
  wg_diagrams *diagrams = counter->diagrams;
  wg_check_stack(diagrams->pool->task);
  uint32_t level = WG_MIN(wg_edge_level(diagrams, a), wg_edge_level(diagrams, b));
  wg_branches first = wg_edge_branches(diagrams, a, level);
  wg_branches second = wg_edge_branches(diagrams, b, level);
  wg_weight sides[2];
  if (!wg_diagrams_spend(diagrams, PAIR_WORK + diagrams->step_work + 2 * counter->weight_work) ||
      !wg_count_both(counter, first.low, second.low, &sides[0]) ||
      !wg_count_both(counter, first.high, second.high, &sides[1]))
    return false;
  id = wg_tuples_intern(diagrams->pool, &counter->pairs, pair);
  mix(counter, level, sides[0], sides[1], &counter->pairs.weights.items[id]);
  *result = counter->pairs.weights.items[id];
  return true;
}
