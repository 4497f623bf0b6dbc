/* Observability don't-cares, for loops that some runs leave.  A run that has returned keeps its variables as they were,
 * so each turn selects between a new value and an old one.  If all that reads the selection is under the condition that
 * the run is still there, the old value is never seen, and the selection can go.  Parts that are alike then carry one
 * state and not two.
 *
 * The conditions of a loop's turns are a chain, each the one before and a further test.  Those chains make a forest of
 * literals in which a child implies its parent.  Each node gets one literal outside which it does not matter: the
 * nearest common ancestor of those that its readers give it. */
#include "rewrite/rules.h"

enum { ALWAYS = 0, SHORTEST_CHAIN = 3 };
#define UNREAD UINT32_MAX

/* Of a literal: twice a node, and one more if it is false. */
typedef struct {
  uint32_t parent, jump; /* the latter skips ahead as in Myers's random-access stack (1983) */
  uint32_t depth, root;
  uint32_t height; /* of a root's tree */
  uint32_t added;  /* what it says beyond its parent */
  uint32_t first;  /* that says the same: a flag's `not (a or b)` is the loop's `not a and not b` */
} link;

typedef struct {
  const wg_graph *graph;
  link *links;
  wg_id *arms; /* by node: the one that a selection comes to; or WG_NO_NODE */
} pruner;

static uint32_t literal_of(const pruner *work, wg_id id, bool truth) {
  const wg_graph *graph = work->graph;
  return work->links[wg_is(graph, id, WG_NOT) ? 2 * wg_operand(graph, id, 0) + truth : 2 * id + !truth].first;
}

static uint32_t first_to_say(wg_pool *pool, wg_index *index, const link *links, uint32_t literal) {
  uint64_t hash = wg_hash_mix(wg_hash_mix(0, links[literal].parent), links[literal].added);
  wg_probe probe = wg_index_probe(index, hash);
  for (uint32_t other; wg_index_next(index, &probe, &other);)
    if (links[other].parent == links[literal].parent && links[other].added == links[literal].added)
      return other;
  wg_index_add(pool, index, hash, literal);
  return literal;
}

/* Returns whether some chain is long. */
static bool link_literals(const wg_rewriter *self, const pruner *work) {
  link *links = work->links;
  wg_index index = {0};
  bool is_long = false;
  for (uint32_t literal = 2; literal < 2 * self->graph->nodes.count; literal++) {
    const wg_node *node = wg_node_at(self->graph, literal / 2);
    bool truth = literal % 2 == 0;
    links[literal] = (link){.depth = 1, .root = literal, .first = literal};
    if (self->uses[literal / 2] == 0 || node->operation != (truth ? WG_AND : WG_OR) ||
        !wg_is_connective(self->graph, node))
      continue;
    uint32_t parent = literal_of(work, node->operands[0], truth);
    const link *above = &links[parent];
    const link *far = &links[above->jump];
    bool doubles = above->depth - far->depth == far->depth - links[far->jump].depth;
    links[literal] = (link){parent, doubles ? far->jump : parent, above->depth + 1, above->root,
                            .added = literal_of(work, node->operands[1], truth)};
    links[literal].first = first_to_say(self->scratch, &index, links, literal);
    links[above->root].height = WG_MAX(links[above->root].height, above->depth + 1);
    is_long |= above->depth + 1 >= SHORTEST_CHAIN;
  }
  wg_index_clear(self->scratch, &index);
  return is_long;
}

static uint32_t common_ancestor(const link *links, uint32_t a, uint32_t b) {
  if (links[a].root != links[b].root)
    return ALWAYS;
  if (links[a].depth < links[b].depth)
    return common_ancestor(links, b, a);
  while (links[a].depth > links[b].depth)
    a = links[links[a].jump].depth >= links[b].depth ? links[a].jump : links[a].parent;
  while (a != b) {
    bool jumps = links[a].jump != links[b].jump;
    a = jumps ? links[a].jump : links[a].parent;
    b = jumps ? links[b].jump : links[b].parent;
  }
  return a;
}

/* Of two literals that both hold, the one that is further down the longer chain. */
static uint32_t stronger(const link *links, uint32_t held, uint32_t added) {
  uint32_t heights[] = {links[links[held].root].height, links[links[added].root].height};
  bool deeper = links[held].root == links[added].root && links[added].depth > links[held].depth;
  return deeper || heights[1] > heights[0] ? added : held;
}

static void read_under(const pruner *work, uint32_t *conditions, wg_id id, uint32_t literal) {
  conditions[id] = conditions[id] == UNREAD ? literal : common_ancestor(work->links, conditions[id], literal);
}

static bool implies(const pruner *work, uint32_t literal, wg_id id, bool truth) {
  uint32_t implied = literal_of(work, id, truth);
  return id > WG_TRUE && common_ancestor(work->links, literal, implied) == implied;
}

/* The operand that the node equals wherever the literal holds, or WG_NO_NODE. */
static wg_id find_seen_arm(const pruner *work, const wg_node *node, uint32_t literal) {
  for (size_t i = 0; i < 2 && literal != ALWAYS; i++) {
    if (node->operation == WG_SELECT && implies(work, literal, node->operands[0], i == 0))
      return node->operands[1 + i];
    if (wg_is_connective(work->graph, node) && implies(work, literal, node->operands[i], node->operation == WG_AND))
      return node->operands[1 - i];
  }
  return WG_NO_NODE;
}

static wg_id take_arm(wg_copier *copier, wg_id old, void *state) {
  const pruner *work = state;
  return work->arms[old] != WG_NO_NODE ? wg_copy_of(copier, work->arms[old]) : WG_NO_NODE;
}

static void drop_unseen_arms(wg_rewriter *self) {
  const wg_graph *graph = self->graph;
  size_t count = graph->nodes.count;
  pruner work = {graph, .links = WG_BLOCK(self->scratch, link, 2 * count)};
  if (!link_literals(self, &work))
    return;
  work.arms = memset(WG_BLOCK(self->scratch, wg_id, count), 0xFF, count * sizeof(wg_id));
  uint32_t *conditions = memset(WG_BLOCK(self->scratch, uint32_t, count), 0xFF, count * sizeof(uint32_t));
  WG_EACH (const wg_id, evidence, self->goal->evidence)
    conditions[*evidence] = ALWAYS;
  WG_EACH (const wg_request, request, self->goal->requests)
    for (size_t i = 0; i < request->column_count; i++)
      conditions[request->columns[i]] = ALWAYS;
  bool applies = false;
  for (wg_id id = (wg_id)count; id-- > 0;) {
    const wg_node *node = wg_node_at(graph, id);
    uint32_t own = conditions[id];
    work.arms[id] = own != UNREAD ? find_seen_arm(&work, node, own) : WG_NO_NODE;
    applies |= work.arms[id] != WG_NO_NODE;
    for (size_t i = 0; own != UNREAD && i < wg_arity(node->operation); i++) {
      bool is_arm = i > 0 && (node->operation == WG_SELECT || wg_is_connective(graph, node));
      bool truth = node->operation == WG_SELECT ? i == 1 : node->operation == WG_AND;
      if (work.arms[id] == WG_NO_NODE || work.arms[id] == node->operands[i])
        read_under(&work, conditions, node->operands[i],
                   is_arm && work.arms[id] == WG_NO_NODE
                       ? stronger(work.links, own, literal_of(&work, node->operands[0], truth))
                       : own);
    }
  }
  if (applies)
    wg_apply(self, take_arm, &work);
}

void wg_try_without_unseen_arms(wg_rewriter *self, wg_pass *const *normal_forms, wg_pass *rule) {
  wg_goal whole = *self->goal;
  drop_unseen_arms(self);
  if (self->goal->graph == whole.graph) {
    rule(self);
    return;
  }
  wg_rewriter pruned = {self->pool, self->goal, self->scales, .oracle = self->oracle};
  wg_run_passes(pruned, normal_forms);
  if (!wg_run_passes(pruned, (wg_pass *const[]){rule, NULL}))
    *self->goal = whole;
}
