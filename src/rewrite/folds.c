#include "rewrite/folds.h"

static wg_operator kind_of(const wg_graph *graph, const wg_node *node) {
  if (wg_sign(wg_operand_coefficient(graph, node, 0)) != 0)
    return WG_ADD;
  bool extreme = node->operation == WG_MINIMUM || node->operation == WG_MAXIMUM;
  return extreme || wg_is_connective(graph, node) ? node->operation : WG_CONSTANT;
}

typedef WG_VECTOR(wg_term) term_list;

/* Lists the leaves from left to right.  An assumption inside the tree only lets garbage differ, so it is dropped. */
static void list_leaves(const wg_rewriter *self, wg_flat_node *flat, wg_id root, term_list *pending,
                        term_list *leaves) {
  const wg_graph *graph = self->graph;
  wg_operator kind = flat[root].kind;
  WG_PUSH(self->scratch, *pending, (wg_term){root, .coefficient = wg_small(1)});
  while (pending->count > 0) {
    wg_term next = pending->items[--pending->count];
    bool negates = (kind == WG_AND || kind == WG_OR) && wg_is(graph, next.node, WG_NOT);
    wg_id bare = negates ? wg_operand(graph, next.node, 0) : wg_bare(graph, next.node);
    const wg_node *node = wg_node_at(graph, bare);
    bool is_dual = kind != WG_ADD && negates != (wg_sign(next.coefficient) < 0);
    wg_operator wanted = !is_dual ? kind : kind == WG_AND ? WG_OR : WG_AND;
    if (next.node != root && (self->uses[next.node] > 1 || self->uses[bare] > 1 || flat[next.node].is_leaf ||
                              kind_of(graph, node) != wanted)) {
      if (kind == WG_ADD &&
          wg_shift_of(graph, next.node) != WG_FALSE) /* sums that start alike share their first node */
        WG_PUSH(self->scratch, *leaves, (wg_term){wg_shift_of(graph, next.node), .coefficient = next.coefficient});
      next.node = kind == WG_ADD ? wg_unshifted(graph, next.node) : next.node;
      flat[next.node].is_leaf = true;
      WG_PUSH(self->scratch, *leaves, next);
      continue;
    }
    flat[next.node].inside = flat[bare].inside = next.node != root;
    for (size_t i = 2; i-- > 0;) {
      wg_number own = kind == WG_ADD ? wg_operand_coefficient(graph, node, i) : wg_small(negates ? -1 : 1);
      if (wg_sign(own) != 0)
        WG_PUSH(self->scratch, *pending,
                (wg_term){node->operands[i], .coefficient = wg_multiply(self->pool, next.coefficient, own)});
    }
  }
}

const wg_flat_node *wg_flatten_folds(wg_rewriter *self) {
  if (self->flat)
    return self->flat;
  const wg_graph *graph = self->graph;
  wg_flat_node *flat = WG_BLOCK(self->analyses, wg_flat_node, graph->nodes.count);
  term_list pending = {0};
  term_list leaves = {0};
  for (wg_id id = (wg_id)graph->nodes.count; id-- > 0;) {
    const wg_node *node = wg_node_at(graph, id);
    if (self->uses[id] == 0 || flat[id].inside)
      continue;
    leaves.count = 0;
    flat[id].kind = kind_of(graph, node);
    if (flat[id].kind != WG_CONSTANT)
      list_leaves(self, flat, id, &pending, &leaves);
    for (size_t i = 0; flat[id].kind == WG_CONSTANT && i < wg_arity(node->operation); i++)
      WG_PUSH(self->scratch, leaves, (wg_term){node->operands[i], .coefficient = wg_small(1)});
    flat[id].operands =
        (wg_operands){wg_copy(self->analyses, leaves.items, leaves.count, sizeof(wg_term)), leaves.count};
  }
  return self->flat = flat;
}

wg_id wg_empty_fold(wg_graph *graph, wg_operator kind, wg_range range) {
  if (kind == WG_MINIMUM || kind == WG_MAXIMUM)
    return wg_constant(graph, kind == WG_MINIMUM ? range.high : range.low);
  return kind == WG_AND ? WG_TRUE : WG_FALSE;
}

wg_id wg_fold_in(wg_graph *graph, wg_operator kind, wg_id total, wg_id operand, wg_number coefficient) {
  if (kind == WG_ADD)
    return wg_add_multiple(graph, total, operand, coefficient);
  return wg_binary(graph, kind, total, wg_sign(coefficient) < 0 ? wg_not(graph, operand) : operand);
}

bool wg_commutes(const wg_node *node, const wg_flat_node *flat) {
  return flat->kind != WG_CONSTANT || node->operation == WG_EQUAL || node->operation == WG_MULTIPLY ||
         (node->operation >= WG_AND && node->operation <= WG_XOR);
}

uint64_t *wg_hash_shapes(wg_rewriter *self, const uint64_t *seeds) {
  const wg_graph *graph = self->graph;
  const wg_flat_node *flat = wg_flatten_folds(self);
  uint64_t *shapes = WG_BLOCK(self->scratch, uint64_t, graph->nodes.count);
  for (wg_id id = 0; id < graph->nodes.count; id++) {
    const wg_node *node = wg_node_at(graph, id);
    if (self->uses[id] == 0 || flat[id].inside)
      continue;
    uint64_t hash = wg_hash_mix(seeds ? seeds[id] : 0, flat[id].kind != WG_CONSTANT ? flat[id].kind : node->operation);
    hash = wg_hash_mix(wg_hash_mix(hash, wg_number_hash(node->range.low)), wg_number_hash(node->range.high));
    for (size_t i = 0; node->operation == WG_LOOKUP && !seeds && i < node->lookup->count; i++)
      hash = wg_hash_mix(hash, wg_number_hash(node->lookup->values[i]));
    for (size_t row = 0; node->operation == WG_CHOICE && !seeds && row < node->choice->count; row++)
      hash = wg_hash_mix(hash, node->choice->rows[row]->id);
    uint64_t all = 0;
    uint64_t ordered = !wg_commutes(node, &flat[id]);
    for (size_t i = 0; i < flat[id].operands.count; i++) {
      const wg_term *operand = &flat[id].operands.items[i];
      all += wg_hash_mix(wg_hash_mix(shapes[operand->node], i * ordered), wg_number_hash(operand->coefficient));
    }
    shapes[id] = wg_hash_mix(hash, all);
  }
  return shapes;
}
