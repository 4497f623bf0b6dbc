#include "model/rewrite.h"

/* A Boolean node, or its opposite. */
typedef struct {
  wg_id node;
  bool truth;
} literal;

typedef struct {
  wg_pool *pool;
  wg_graph *graph;
  wg_ids conjuncts;
  wg_ids seen; /* by node and truth: one more than the `unless` with which it was last split */
} splitter;

static literal plain_literal(const wg_graph *graph, wg_id node, bool truth) {
  return wg_is(graph, node, WG_NOT) ? (literal){wg_operand(graph, node, 0), !truth} : (literal){node, truth};
}

static literal operand_literal(const wg_graph *graph, literal whole, size_t position) {
  return plain_literal(graph, wg_operand(graph, whole.node, position), whole.truth);
}

/* Whether the literal says that both its operands hold, or with `both` false that one does. */
static bool joins(const wg_graph *graph, literal whole, bool both) {
  const wg_node *node = wg_node_at(graph, whole.node);
  return node->operation == (whole.truth == both ? WG_AND : WG_OR) &&
         wg_range_is_boolean(
             wg_range_hull(wg_range_of(graph, node->operands[0]), wg_range_of(graph, node->operands[1])));
}

static wg_id node_of(wg_graph *graph, literal one) {
  graph->place = wg_node_at(graph, one.node)->place;
  return one.truth ? one.node : wg_not(graph, one.node);
}

/* Adds the conjuncts of `unless or whole`.  Only one disjunction is distributed over, which is enough for evidence
 * under a condition, and keeps the number of conjuncts down. */
static void split(splitter *out, literal whole, wg_id unless) {
  wg_graph *graph = out->graph;
  wg_check_stack(out->pool->task);
  size_t entry = 2 * (size_t)whole.node + whole.truth;
  wg_ids_extend(out->pool, &out->seen, entry + 1);
  if (out->seen.items[entry] == unless + 1)
    return;
  out->seen.items[entry] = unless + 1;
  if (joins(graph, whole, true)) {
    split(out, operand_literal(graph, whole, 0), unless);
    split(out, operand_literal(graph, whole, 1), unless);
    return;
  }
  if (unless == WG_FALSE && joins(graph, whole, false) &&
      joins(graph, operand_literal(graph, whole, 1), true) != joins(graph, operand_literal(graph, whole, 0), true)) {
    size_t side = joins(graph, operand_literal(graph, whole, 1), true);
    split(out, operand_literal(graph, whole, side), node_of(graph, operand_literal(graph, whole, 1 - side)));
    return;
  }
  WG_PUSH(out->pool, out->conjuncts, wg_or(graph, unless, node_of(graph, whole)));
}

void wg_split_evidence(wg_pool *pool, wg_goal *goal) {
  splitter out = {.pool = pool, .graph = goal->graph};
  for (size_t i = 0; i < goal->evidence.count; i++)
    split(&out, plain_literal(goal->graph, goal->evidence.items[i], true), WG_FALSE);
  wg_block_free(pool, out.seen.items);
  goal->evidence = out.conjuncts;
}
