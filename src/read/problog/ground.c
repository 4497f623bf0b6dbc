#include "read/problog/ground.h"

wg_pl_literal wg_pl_add_node(wg_pl_ground *ground, wg_pl_node node) {
  WG_PUSH(ground->store->pool, ground->nodes, node);
  return (wg_pl_literal)(2 * (ground->nodes.count - 1));
}

void wg_pl_add_support(wg_pl_ground *ground, wg_pl_literal atom, const wg_pl_literal *literals, size_t count) {
  wg_pl_node *node = wg_pl_node_of(ground, atom);
  node->certain = node->certain || count == 0;
  if (node->certain)
    return;
  wg_pl_support *support = wg_allocate(ground->store->pool, 1, sizeof *support + count * sizeof *literals);
  support->next = node->supports;
  support->count = (uint32_t)count;
  memcpy(support->literals, literals, count * sizeof *literals);
  node->supports = support;
  ground->literal_count += count;
}

wg_pl_literal wg_pl_settle(const wg_pl_ground *ground, wg_pl_literal literal) {
  const wg_pl_node *node = wg_pl_node_of(ground, literal);
  wg_pl_literal sign = literal & 1;
  if (node->choice)
    return literal;
  if (node->certain || !node->supports)
    return (node->certain ? WG_PL_ALWAYS : WG_PL_NEVER) ^ sign;
  const wg_pl_support *support = node->supports;
  bool alias = !support->next && support->count == 1 && wg_pl_node_of(ground, support->literals[0])->choice;
  return alias ? support->literals[0] ^ sign : literal;
}

wg_pl_literal wg_pl_fold(const wg_pl_ground *ground, wg_pl_literal literal) {
  literal = wg_pl_settle(ground, literal);
  const wg_pl_node *node = wg_pl_node_of(ground, literal);
  bool certain =
      node->choice && !node->choice->odds.names && wg_equals_small(node->choice->odds.weights[node->value], 1);
  return certain ? literal & 1 : literal;
}
