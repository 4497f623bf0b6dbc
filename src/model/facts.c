/* Path-sensitive interval analysis.  A condition's truth is propagated back to bounds on its operands, and a range is
 * computed forward from those when it is asked for.  Both go only a few levels, as a reader does it at every branch. */
#include "model/facts.h"

/* How many levels of operands a range is recomputed from, and how many decided selections are followed on top. */
enum { LEVELS = 2, DECIDED_SELECTIONS = 8 };

static wg_range tighten(wg_range range, wg_range other) {
  wg_range both = wg_range_meet(range, other);
  return wg_range_is_empty(both) ? range : both;
}

static wg_range recorded_range(const wg_facts *facts, wg_id node) {
  uint32_t entry = node < facts->latest.count ? facts->latest.items[node] : 0;
  return entry ? facts->stack.items[entry - 1].range : wg_range_of(facts->graph, node);
}

static wg_range derive(const wg_facts *facts, wg_id id, int levels, int selections) {
  const wg_node *node = wg_node_at(facts->graph, id);
  wg_range range = recorded_range(facts, id);
  if (node->operation == WG_ASSUME)
    return tighten(range, derive(facts, node->operands[0], levels, selections));
  if (node->operation == WG_NOT)
    levels++;
  if (levels == 0 || node->operation < WG_NOT || wg_range_is_point(range))
    return range;

  wg_range operands[3] = {
      derive(facts, node->operands[0], levels - (node->operation != WG_SELECT || selections == 0), 0)};
  if (node->operation == WG_SELECT && wg_range_is_point(operands[0]) && selections > 0) {
    wg_id arm = node->operands[wg_equals_small(operands[0].low, 1) ? 1 : 2];
    return tighten(range, derive(facts, arm, levels, selections - 1));
  }
  for (size_t i = 1; i < wg_arity(node->operation); i++)
    operands[i] = derive(facts, node->operands[i], levels - 1, 0);
  return tighten(range, wg_operate_on_ranges(facts->graph->pool, node->operation, operands));
}

wg_range wg_facts_range(const wg_facts *facts, wg_id node) {
  return facts->stack.count == 0 ? wg_range_of(facts->graph, node) : derive(facts, node, LEVELS, DECIDED_SELECTIONS);
}

/* Inside `while x > 0: x //= 10`, x is a selection that the loop's condition has decided.  Its arm shows which digits
 * it has.  Other arms stay hidden, or the runs that have left a loop would go on computing them. */
wg_id wg_facts_narrow(const wg_facts *facts, wg_id node) {
  const wg_graph *graph = facts->graph;
  wg_id arm = wg_bare(graph, node);
  for (int left = DECIDED_SELECTIONS; left > 0 && wg_is(graph, arm, WG_SELECT); left--) {
    wg_range truth = recorded_range(facts, wg_operand(graph, arm, 0));
    arm = wg_range_is_point(truth) ? wg_bare(graph, wg_operand(graph, arm, wg_sign(truth.low) > 0 ? 1 : 2)) : WG_FALSE;
  }
  return wg_assume(facts->graph, wg_is_quotient_of_draw(graph, arm) ? arm : node, wg_facts_range(facts, node));
}

void wg_facts_forget(wg_facts *facts, size_t count) {
  assert(count <= facts->stack.count);
  while (facts->stack.count > count) {
    const wg_fact *fact = &facts->stack.items[--facts->stack.count];
    facts->latest.items[fact->node] = fact->replaced;
  }
}

/* ---- Learning ---- */

static void restrict_to(wg_facts *facts, wg_id id, wg_range range, size_t *effort);

static void learn_less(wg_facts *facts, wg_id a, wg_id b, int64_t gap, size_t *effort) {
  wg_pool *pool = facts->graph->pool;
  wg_range lower = wg_facts_range(facts, a);
  wg_range upper = wg_facts_range(facts, b);
  restrict_to(facts, a, (wg_range){lower.low, wg_add_small(pool, upper.high, -gap)}, effort);
  restrict_to(facts, b, (wg_range){wg_add_small(pool, lower.low, gap), upper.high}, effort);
}

/* A range can lose a value only at an end. */
static void learn_differs(wg_facts *facts, wg_id a, wg_range other, size_t *effort) {
  wg_pool *pool = facts->graph->pool;
  wg_range range = wg_facts_range(facts, a);
  if (!wg_range_is_point(other))
    return;
  range.low = wg_add_small(pool, range.low, wg_equal(range.low, other.low));
  range.high = wg_add_small(pool, range.high, -wg_equal(range.high, other.low));
  restrict_to(facts, a, range, effort);
}

static void learn_comparison(wg_facts *facts, const wg_node *node, bool truth, size_t *effort) {
  wg_id a = node->operands[0];
  wg_id b = node->operands[1];
  if (node->operation == WG_LESS) {
    learn_less(facts, truth ? a : b, truth ? b : a, truth, effort);
  } else if (truth) {
    learn_less(facts, a, b, 0, effort);
    learn_less(facts, b, a, 0, effort);
  } else {
    learn_differs(facts, a, wg_facts_range(facts, b), effort);
    learn_differs(facts, b, wg_facts_range(facts, a), effort);
  }
}

/* A true AND or a false OR decides both operands; otherwise one operand may decide the other.  The newer operand goes
 * first, since in a long chain of conditions it is the one about the values now in use. */
static void learn_connective(wg_facts *facts, const wg_node *node, bool truth, size_t *effort) {
  bool decides_both = truth == (node->operation == WG_AND);
  for (size_t i = 2; i-- > 0;) {
    wg_range other = recorded_range(facts, node->operands[1 - i]);
    if (decides_both || (wg_range_is_point(other) && wg_equals_small(other.low, !truth)))
      restrict_to(facts, node->operands[i], wg_range_small(truth, truth), effort);
  }
}

/* `a & top` and `a // top`, for the highest bit that `a` can have, are how shift registers test for a carry. */
static void learn_high_part(wg_facts *facts, const wg_node *node, wg_range range, size_t *effort) {
  wg_pool *pool = facts->graph->pool;
  wg_range a = wg_facts_range(facts, node->operands[0]);
  wg_range b = wg_range_of(facts->graph, node->operands[1]);
  if (!wg_range_is_point(b) || wg_sign(b.low) <= 0)
    return;
  if (node->operation == WG_AND) {
    size_t bits = wg_bit_length(a.high);
    if (wg_sign(a.low) < 0 || bits == 0 || !wg_equal(b.low, wg_power_of_two(pool, bits - 1)))
      return;
    range = wg_range_small(wg_sign(range.low) > 0, !wg_less(range.high, b.low));
  }
  wg_number end = wg_multiply(pool, wg_add_small(pool, range.high, 1), b.low);
  restrict_to(facts, node->operands[0], (wg_range){wg_multiply(pool, range.low, b.low), wg_add_small(pool, end, -1)},
              effort);
}

/* Tells the operands what follows from their result's range. */
static void propagate(wg_facts *facts, const wg_node *node, wg_range range, size_t *effort) {
  wg_pool *pool = facts->graph->pool;
  wg_id a = node->operands[0];
  wg_id b = node->operands[1];
  bool truth = wg_equals_small(range.low, 1);
  switch (node->operation) {
  case WG_ASSUME: restrict_to(facts, a, range, effort); break;
  case WG_NOT: restrict_to(facts, a, wg_range_small(!truth, !truth), effort); break;
  case WG_ABSOLUTE: restrict_to(facts, a, (wg_range){wg_negate(pool, range.high), range.high}, effort); break;
  case WG_ADD:
    restrict_to(facts, a, wg_range_combine(pool, WG_SUBTRACT, range, wg_range_of(facts->graph, b)), effort);
    restrict_to(facts, b, wg_range_combine(pool, WG_SUBTRACT, range, wg_range_of(facts->graph, a)), effort);
    break;
  case WG_LESS:
  case WG_EQUAL: learn_comparison(facts, node, truth, effort); break;
  case WG_AND:
  case WG_OR:
    if (wg_is_connective(facts->graph, node))
      learn_connective(facts, node, truth, effort);
    else if (node->operation == WG_AND)
      learn_high_part(facts, node, range, effort);
    break;
  case WG_FLOOR_DIVIDE: learn_high_part(facts, node, range, effort); break;
  default: break;
  }
}

static void restrict_to(wg_facts *facts, wg_id id, wg_range range, size_t *effort) {
  wg_range known = recorded_range(facts, id);
  range = wg_range_meet(known, range);
  if (wg_range_is_empty(range) || wg_range_within(known, range))
    return;
  wg_check_stack(facts->pool->task);
  wg_ids_extend(facts->pool, &facts->latest, (size_t)id + 1);
  WG_PUSH(facts->pool, facts->stack, (wg_fact){id, facts->latest.items[id], range});
  facts->latest.items[id] = (uint32_t)facts->stack.count;
  /* The fact itself is free.  Otherwise a loop's long condition would hide that its last turn was taken. */
  if (*effort > 1) {
    --*effort;
    propagate(facts, wg_node_at(facts->graph, id), range, effort);
  }
}

void wg_facts_learn(wg_facts *facts, wg_id condition, size_t effort) {
  restrict_to(facts, condition, wg_range_small(1, 1), &effort);
}
