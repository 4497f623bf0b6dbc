#include "model/tabulate.h"

#include "base/heap.h"

#include <string.h>

/* Tracing gives up after this many steps without a better frontier, for each node asked about. */
enum { PATIENCE = 16, LONGEST_PATIENCE_BONUS = 4096 };

typedef struct {
  wg_id id;
  wg_range range;
  wg_number value;
  uint32_t operands[3]; /* their positions, once it is traced */
  size_t joined, left;  /* the steps at which it entered the frontier and was traced; the latter is 0 until it is */
} member;

typedef struct wg_tracing {
  wg_pool *pool;
  const wg_facts *facts;
  const bool *barriers;
  wg_ids asked; /* positions */
  WG_VECTOR(member) members;
  wg_index positions;
  wg_heap heap; /* the positions of the frontier's members that can be traced, the newest node on top */
  wg_ids steps; /* the positions traced, in order */
  double bits;  /* the logarithm of the frontier's combinations */
} tracer;

static uint32_t join(tracer *trace, wg_id id) {
  wg_probe probe = wg_index_probe(&trace->positions, wg_hash_mix(0, id));
  for (uint32_t position; wg_index_next(&trace->positions, &probe, &position);)
    if (trace->members.items[position].id == id)
      return position;
  uint32_t position = (uint32_t)trace->members.count;
  wg_range range = wg_facts_range(trace->facts, id);
  wg_index_add(trace->pool, &trace->positions, wg_hash_mix(0, id), position);
  WG_PUSH(trace->pool, trace->members,
          (member){.id = id, .range = range, .value = range.low, .joined = trace->steps.count});
  trace->bits += log2(wg_range_size(range));
  if (!wg_range_is_point(range) && !wg_is(trace->facts->graph, id, WG_CHOICE) &&
      !(trace->barriers && trace->barriers[id]))
    wg_heap_push(trace->pool, &trace->heap, (wg_ranked){-(double)id, .id = position});
  return position;
}

/* Replaces the newest node of the frontier by its operands, again and again: nothing left in the frontier can depend on
 * it.  Returns the number of steps that lead to the best frontier. */
static size_t find_best_frontier(tracer *trace, size_t patience) {
  size_t best = 0;
  double best_bits = trace->bits;
  while (trace->heap.count > 0 && trace->steps.count < best + patience && best_bits > 1.001) {
    uint32_t position = wg_heap_pop(&trace->heap).id;
    WG_PUSH(trace->pool, trace->steps, position);
    const wg_node *node = wg_node_at(trace->facts->graph, trace->members.items[position].id);
    for (size_t i = 0; i < wg_arity(node->operation); i++) {
      uint32_t operand = join(trace, node->operands[i]);
      trace->members.items[position].operands[i] = operand;
    }
    member *traced = &trace->members.items[position];
    assert(traced->left == 0);
    traced->left = trace->steps.count;
    trace->bits -= log2(wg_range_size(traced->range));
    if (trace->bits < best_bits - 1e-6) {
      best = trace->steps.count;
      best_bits = trace->bits;
    }
  }
  return best;
}

static void evaluate_case(wg_cases *cases) {
  const tracer *trace = cases->tracing;
  const wg_graph *graph = trace->facts->graph;
  member *members = trace->members.items;
  wg_poll(trace->pool->task);
  WG_EACH (const wg_wheel, wheel, cases->wheels)
    members[wheel->member].value = wheel->value;
  for (size_t step = trace->steps.count; step-- > 0;) {
    member *one = &members[trace->steps.items[step]];
    wg_number operands[] = {members[one->operands[0]].value, members[one->operands[1]].value,
                            members[one->operands[2]].value};
    one->value = wg_range_clamp(one->range, wg_node_evaluate(graph->pool, wg_node_at(graph, one->id), operands));
  }
  for (size_t i = 0; i < trace->asked.count; i++)
    cases->values[i] = members[trace->asked.items[i]].value;
}

wg_cases wg_find_cases(wg_pool *pool, const wg_facts *facts, const wg_id *nodes, size_t count, const bool *barriers) {
  tracer *trace = WG_NEW(pool, tracer);
  *trace = (tracer){.pool = pool, .facts = facts, .barriers = barriers};
  for (size_t i = 0; i < count; i++)
    WG_PUSH(pool, trace->asked, join(trace, nodes[i]));
  size_t step_count = find_best_frontier(trace, (count + WG_MIN(count * count, LONGEST_PATIENCE_BONUS)) * PATIENCE);
  trace->steps.count = step_count;

  wg_cases cases = {.row_count = 1, .values = WG_ARRAY(pool, wg_number, count), .tracing = trace};
  for (uint32_t i = 0; i < trace->members.count; i++) {
    const member *one = &trace->members.items[i];
    if (one->joined > step_count || (one->left > 0 && one->left <= step_count) || wg_range_is_point(one->range))
      continue;
    wg_wheel wheel = {one->id, one->range, one->range.low, i};
    WG_PUSH(pool, cases.wheels, wheel);
    cases.row_count *= wg_range_size(one->range);
    if (wg_range_size(one->range) > wg_range_size(cases.wheels.items[0].range)) {
      cases.wheels.items[cases.wheels.count - 1] = cases.wheels.items[0];
      cases.wheels.items[0] = wheel;
    }
  }
  evaluate_case(&cases);
  return cases;
}

void wg_next_case(wg_cases *cases) {
  WG_EACH (wg_wheel, wheel, cases->wheels) {
    bool wraps = wg_equal(wheel->value, wheel->range.high);
    wheel->value = wraps ? wheel->range.low : wg_add_small(cases->tracing->facts->graph->pool, wheel->value, 1);
    if (!wraps)
      break;
  }
  evaluate_case(cases);
}

void wg_add_case_values(wg_pool *pool, wg_cases *cases, wg_numbers *values) {
  size_t known = values->count;
  for (size_t row = 0; row < (size_t)cases->row_count; row++, wg_next_case(cases))
    if (row >= known || !wg_equal(values->items[row], cases->values[0]))
      WG_PUSH(pool, *values, cases->values[0]);
  if (values->count > known)
    values->count = wg_sort_distinct(values->items, values->count);
}

wg_id wg_add_wheel(wg_graph *graph, wg_id selector, size_t rows, wg_id wheel, wg_range range) {
  wg_id digit = wg_with_constant(graph, WG_SUBTRACT, wg_assume(graph, wheel, range), range.low);
  return wg_binary(graph, WG_ADD, selector, wg_with_constant(graph, WG_MULTIPLY, digit, wg_small((int64_t)rows)));
}

bool wg_tabulate(wg_pool *pool, const wg_facts *facts, const wg_id *nodes, size_t count, size_t most_rows,
                 wg_tabulation *result) {
  wg_cases cases = wg_find_cases(pool, facts, nodes, count, NULL);
  if (cases.row_count > (double)most_rows)
    return false;
  *result = (wg_tabulation){WG_FALSE, 1, wg_allocate(pool, (size_t)cases.row_count, count * sizeof(wg_number))};
  WG_EACH (const wg_wheel, wheel, cases.wheels) {
    result->selector = wg_add_wheel(facts->graph, result->selector, result->row_count, wheel->node, wheel->range);
    result->row_count *= (size_t)wg_range_size(wheel->range);
  }
  for (size_t row = 0; row < result->row_count; row++) {
    if (row > 0)
      wg_next_case(&cases);
    memcpy(result->values + row * count, cases.values, count * sizeof(wg_number));
  }
  return true;
}
