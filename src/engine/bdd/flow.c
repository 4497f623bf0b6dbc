#include "engine/bdd/flow.h"

enum { WORK_A_TUPLE = 80, WORK_AN_EDGE = 6 };

static wg_pool *pool_of(const wg_flow *flow) { return flow->counter->diagrams->pool; }

wg_flow *wg_flow_new(wg_counter *counter) {
  wg_flow *flow = WG_NEW(counter->diagrams->pool, wg_flow);
  flow->counter = counter;
  flow->waiting = WG_ARRAY(pool_of(flow), wg_tuples *, counter->level_count);
  wg_flow_reset(flow, 0);
  return flow;
}

void wg_flow_reset(wg_flow *flow, size_t output_count) {
  assert(flow->levels.count == 0);
  wg_tuples_clear(pool_of(flow), flow->counter->arithmetic, &flow->settled);
  flow->settled.width = flow->width = 1 + output_count;
  wg_ids_extend(pool_of(flow), &flow->branches, 2 * flow->width);
}

/* ---- The heap of levels ---- */

static void push_level(wg_flow *flow, uint32_t level) {
  WG_PUSH(pool_of(flow), flow->levels, level);
  uint32_t *heap = flow->levels.items;
  size_t position = flow->levels.count - 1;
  for (; position > 0 && heap[(position - 1) / 2] > level; position = (position - 1) / 2)
    heap[position] = heap[(position - 1) / 2];
  heap[position] = level;
}

static void pop_level(wg_flow *flow) {
  uint32_t *heap = flow->levels.items;
  size_t count = --flow->levels.count;
  size_t position = 0;
  for (size_t child = 1; child < count; position = child, child = 2 * child + 1) {
    child += child + 1 < count && heap[child + 1] < heap[child];
    if (heap[count] < heap[child])
      break;
    heap[position] = heap[child];
  }
  heap[position] = heap[count];
}

static wg_tuples *waiting_at(wg_flow *flow, uint32_t level) {
  if (!flow->waiting[level]) {
    wg_tuples *set = flow->spare.count > 0 ? flow->spare.items[--flow->spare.count] : WG_NEW(pool_of(flow), wg_tuples);
    set->width = flow->width;
    flow->waiting[level] = set;
    push_level(flow, level);
  }
  return flow->waiting[level];
}

static void retire_first_level(wg_flow *flow) {
  wg_tuples **set = &flow->waiting[flow->levels.items[0]];
  flow->waiting_count -= wg_tuples_count(*set);
  wg_tuples_clear(pool_of(flow), flow->counter->arithmetic, *set);
  WG_PUSH(pool_of(flow), flow->spare, *set);
  *set = NULL;
  flow->cursor = 0;
  pop_level(flow);
}

/* ---- Moving mass ---- */

static void settle(wg_flow *flow, wg_edge *tuple, wg_weight mass, wg_weight chance) {
  wg_arithmetic *arithmetic = flow->counter->arithmetic;
  wg_weight rest = {0};
  wg_weight_multiply(arithmetic, &rest, chance, wg_count(flow->counter, tuple[0]));
  tuple[0] = WG_EDGE_TRUE;
  size_t id = wg_tuples_intern(pool_of(flow), &flow->settled, tuple);
  wg_weight_add_product(arithmetic, &flow->settled.weights.items[id], mass, rest);
  wg_weights_release(arithmetic, &rest, 1);
}

/* Adds `mass * chance`.  The tuple may be overwritten. */
static void deliver(wg_flow *flow, wg_edge *tuple, wg_weight mass, wg_weight chance) {
  if (tuple[0] == WG_EDGE_FALSE)
    return;
  const wg_diagrams *diagrams = flow->counter->diagrams;
  uint32_t level = WG_LEVEL_BOTTOM;
  for (size_t i = flow->width > 1; i < flow->width; i++)
    level = WG_MIN(level, wg_edge_level(diagrams, tuple[i]));
  if (level == WG_LEVEL_BOTTOM) {
    settle(flow, tuple, mass, chance);
    return;
  }
  wg_tuples *set = waiting_at(flow, WG_MIN(level, wg_edge_level(diagrams, tuple[0])));
  size_t before = wg_tuples_count(set);
  size_t id = wg_tuples_intern(pool_of(flow), set, tuple);
  flow->waiting_count += id == before;
  wg_weight_add_product(flow->counter->arithmetic, &set->weights.items[id], mass, chance);
}

static uint64_t work_of_tuple(const wg_flow *flow) {
  const wg_counter *counter = flow->counter;
  return WORK_A_TUPLE + counter->diagrams->step_work + WORK_AN_EDGE * flow->width + 2 * counter->weight_work;
}

void wg_flow_add(wg_flow *flow, const wg_edge *tuple, wg_weight mass) {
  wg_diagrams_spend(flow->counter->diagrams, work_of_tuple(flow) / 2);
  for (size_t i = 0; i < flow->width; i++)
    flow->branches.items[i] = tuple[i];
  deliver(flow, flow->branches.items, mass, wg_count(flow->counter, WG_EDGE_TRUE));
}

static void split(wg_flow *flow, uint32_t level, const wg_edge *tuple, wg_weight mass) {
  wg_edge *low = flow->branches.items;
  wg_edge *high = low + flow->width;
  for (size_t i = 0; i < flow->width; i++) {
    wg_branches branches = wg_edge_branches(flow->counter->diagrams, tuple[i], level);
    low[i] = branches.low;
    high[i] = branches.high;
  }
  deliver(flow, low, mass, flow->counter->sides[level][0]);
  deliver(flow, high, mass, flow->counter->sides[level][1]);
}

bool wg_flow_run(wg_flow *flow, uint32_t level, size_t most_settled) {
  while (flow->levels.count > 0 && flow->levels.items[0] < level) {
    uint32_t first = flow->levels.items[0];
    const wg_tuples *set = flow->waiting[first];
    for (; flow->cursor < wg_tuples_count(set); flow->cursor++) {
      if (wg_tuples_count(&flow->settled) > most_settled)
        return true;
      if (!wg_diagrams_spend(flow->counter->diagrams, work_of_tuple(flow)))
        return false;
      split(flow, first, wg_tuples_at(set, flow->cursor), set->weights.items[flow->cursor]);
    }
    retire_first_level(flow);
  }
  return true;
}

const wg_tuples *wg_flow_part(const wg_flow *flow, size_t part) {
  assert(flow->cursor == 0);
  if (part < flow->levels.count)
    return flow->waiting[flow->levels.items[part]];
  return part == flow->levels.count ? &flow->settled : NULL;
}
