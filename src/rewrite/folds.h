/* The normal form of folds: a tree of one operation that associates and commutes is read as one node with many
 * operands, in no order.  `sum`, `any`, `all`, `min` and `max` make such trees, and so do the loops that stand for
 * them. */
#ifndef WG_REWRITE_FOLDS_H
#define WG_REWRITE_FOLDS_H

#include "rewrite/rules.h"

typedef struct {
  wg_term *items; /* outside a sum a coefficient is 1, or -1 for a Boolean that is negated */
  size_t count;
} wg_operands;

typedef struct wg_flat_node {
  wg_operator
      kind;    /* WG_ADD for any linear node, WG_AND or WG_OR of Booleans, WG_MINIMUM, WG_MAXIMUM, or WG_CONSTANT */
  bool inside; /* another's tree, and then it has no operands */
  wg_operands operands; /* of any node that is used; a choice's guard is none */
  bool is_leaf;         /* of some fold, perhaps past a shift that is its one use; so it is inside none */
} wg_flat_node;

/* By node.  They last as long as the graph's other analyses. */
const wg_flat_node *wg_flatten_folds(wg_rewriter *self);
static inline bool wg_is_fold(const wg_flat_node *node) { return node->kind != WG_CONSTANT && !node->inside; }
/* What a fold of no operands is, within the range of its result. */
wg_id wg_empty_fold(wg_graph *graph, wg_operator kind, wg_range range);

/* `total` and one more operand. */
wg_id wg_fold_in(wg_graph *graph, wg_operator kind, wg_id total, wg_id operand, wg_number coefficient);

/* Whether the order of its operands is of no account. */
bool wg_commutes(const wg_node *node, const wg_flat_node *flat);
/* By node: a hash of all that it is made from, which is the same for nodes that are made in the same way from different
 * choices.  Each node's hash starts from its seed, if there are any.  A block of the rewriter's scratch. */
uint64_t *wg_hash_shapes(wg_rewriter *self, const uint64_t *seeds);

#endif
