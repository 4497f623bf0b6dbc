/* `t + a if c else t + b` becomes `t + (a if c else b)`, so that a sum made under conditions is a sum to the other
 * rules. The arms are not flattened into linear forms, as that would copy the sums that they share with other nodes.
 * In the same way `t or a if c else t` becomes `t or (c and a)`. */
#include "rewrite/rules.h"

/* How many additions deep a shared term is looked for. */
enum { DEPTH = 3 };

static bool adds_operand(const wg_graph *graph, const wg_node *node, size_t position) {
  return wg_equals_small(wg_operand_coefficient(graph, node, position), 1);
}

static bool has_term(const wg_graph *graph, wg_id sum, wg_id term, int depth) {
  sum = wg_bare(graph, sum);
  const wg_node *node = wg_node_at(graph, sum);
  for (size_t i = 0; i < 2 && depth > 0 && sum > term; i++)
    if (adds_operand(graph, node, i) && has_term(graph, node->operands[i], term, depth - 1))
      return true;
  return sum == term;
}

/* The newest term of `sum` that `other` has too, or WG_FALSE. */
static wg_id shared_term(const wg_graph *graph, wg_id sum, wg_id other, int depth) {
  sum = wg_bare(graph, sum);
  if (wg_is_constant(graph, sum))
    return WG_FALSE;
  if (has_term(graph, other, sum, DEPTH))
    return sum;
  const wg_node *node = wg_node_at(graph, sum);
  wg_id newest = WG_FALSE;
  for (size_t i = 0; i < 2 && depth > 0; i++) {
    wg_id found = adds_operand(graph, node, i) ? shared_term(graph, node->operands[i], other, depth - 1) : WG_FALSE;
    newest = WG_MAX(newest, found);
  }
  return newest;
}

/* Also gives the range that the sum assumed for the term. */
static wg_id without_term(wg_graph *graph, wg_id sum, wg_id term, int depth, wg_range *assumed) {
  if (wg_bare(graph, sum) == term) {
    *assumed = wg_range_of(graph, sum);
    return WG_FALSE;
  }
  assert(depth > 0);
  wg_node node = *wg_node_at(graph, wg_bare(graph, sum));
  size_t side = !has_term(graph, node.operands[0], term, depth - 1);
  node.operands[side] = without_term(graph, node.operands[side], term, depth - 1, assumed);
  return wg_binary(graph, node.operation, node.operands[0], node.operands[1]);
}

static bool picks_constants(const wg_graph *graph, wg_id id) {
  return wg_is(graph, id, WG_SELECT) && wg_is_constant(graph, wg_operand(graph, id, 1)) &&
         wg_is_constant(graph, wg_operand(graph, id, 2));
}

/* A constant that is added to a selection of constants goes into its arms.  Tells if `a` is `b` plus one such. */
static bool find_gap(const wg_graph *graph, wg_id a, wg_id b, wg_number *gap) {
  if (!picks_constants(graph, a) || !picks_constants(graph, b) || wg_operand(graph, a, 0) != wg_operand(graph, b, 0))
    return false;
  wg_number gaps[2];
  for (size_t i = 0; i < 2; i++)
    gaps[i] = wg_subtract(graph->pool, wg_constant_value(graph, wg_operand(graph, a, 1 + i)),
                          wg_constant_value(graph, wg_operand(graph, b, 1 + i)));
  *gap = gaps[0];
  return wg_equal(gaps[0], gaps[1]);
}

/* The `y` of `x or y`; else WG_NO_NODE. */
static wg_id disjunct_beside(const wg_graph *graph, wg_id both, wg_id x) {
  const wg_node *node = wg_node_at(graph, both);
  bool has =
      node->operation == WG_OR && wg_is_connective(graph, node) && (node->operands[0] == x || node->operands[1] == x);
  return has ? node->operands[node->operands[0] == x] : WG_NO_NODE;
}

static wg_id factor_selection(wg_copier *copier, wg_id old, void *self) {
  const wg_graph *from = ((const wg_rewriter *)self)->graph;
  const wg_node *node = wg_node_at(from, old);
  if (node->operation != WG_SELECT)
    return WG_NO_NODE;
  wg_number gap = wg_small(0);
  bool shifts = find_gap(from, node->operands[1], node->operands[2], &gap);
  wg_id added = ((const wg_rewriter *)self)->uses[node->operands[1]] == 1
                    ? disjunct_beside(from, node->operands[1], node->operands[2])
                    : WG_NO_NODE;
  if (!copier)
    return shifts || added != WG_NO_NODE || shared_term(from, node->operands[1], node->operands[2], DEPTH) != WG_FALSE
               ? old
               : WG_NO_NODE;
  wg_graph *graph = copier->to;
  wg_id yes = wg_copy_of(copier, node->operands[1]);
  wg_id no = wg_copy_of(copier, node->operands[2]);
  wg_id condition = wg_copy_of(copier, node->operands[0]);
  if (added != WG_NO_NODE)
    return wg_or(graph, no, wg_and(graph, condition, wg_copy_of(copier, added)));
  if (shifts)
    return wg_binary(graph, WG_ADD, no, wg_select(graph, condition, wg_constant(graph, gap), WG_FALSE));
  wg_id term = shared_term(graph, yes, no, DEPTH);
  if (term == WG_FALSE)
    return WG_NO_NODE;
  wg_range assumed[2];
  yes = without_term(graph, yes, term, DEPTH, &assumed[0]);
  no = without_term(graph, no, term, DEPTH, &assumed[1]);
  /* Without this, the range of a bounded counter would grow at every step. */
  term = wg_assume(graph, term, wg_range_hull(assumed[0], assumed[1]));
  return wg_binary(graph, WG_ADD, term, wg_select(graph, condition, yes, no));
}

void wg_factor(wg_rewriter *self) { wg_apply_where(self, factor_selection); }
