/* `a[i] = a[i] + 1` at a random i makes each item a selection of one new value, which is read from all the items. Under
 * `i == k` that read is of item k, and with that put in, each item depends only on itself, as for `a[i] += 1`. */
#include "rewrite/rules.h"

enum { FEWEST_ITEMS = 3, DEEPEST_ARITHMETIC = 4, MOST_STEPS = 1 << 12 };

typedef struct {
  wg_graph *graph;
  wg_id index, value;
  int steps;
  bool has_picked;
} cofactor;

/* It goes through the selections that the index decides, and not into what they pick. */
static wg_id given_index(cofactor *work, wg_id id, int depth) {
  wg_graph *graph = work->graph;
  wg_node node = *wg_node_at(graph, id);
  while (id > work->index && node.operation == WG_SELECT && work->steps-- > 0) {
    bool picked = work->has_picked;
    wg_id condition = given_index(work, node.operands[0], WG_MIN(depth, DEEPEST_ARITHMETIC - 1) - 1);
    if (condition > WG_TRUE) {
      work->has_picked = picked;
      break;
    }
    work->has_picked = true;
    id = node.operands[condition == WG_TRUE ? 1 : 2];
    node = *wg_node_at(graph, id);
    depth = node.operation == WG_SELECT ? depth : 0;
  }
  if (id <= work->index || depth <= 0 || node.operation <= WG_CHOICE || node.operation == WG_SELECT)
    return id == work->index ? work->value : id;
  wg_id operands[3] = {0};
  for (size_t i = 0; i < wg_arity(node.operation); i++)
    operands[i] = given_index(work, node.operands[i], depth - 1);
  return memcmp(operands, node.operands, sizeof operands) == 0 ? id : wg_rebuild(graph, node, operands);
}

static wg_id specialise(wg_copier *copier, wg_id old, void *state) {
  const wg_rewriter *self = state;
  const wg_node *node = wg_node_at(self->graph, old);
  wg_id test = node->operands[0];
  if (node->operation != WG_SELECT || !wg_is(self->graph, test, WG_EQUAL) ||
      !wg_is_constant(self->graph, wg_operand(self->graph, test, 1)) || self->uses[node->operands[1]] < FEWEST_ITEMS ||
      wg_node_at(self->graph, node->operands[1])->operation <= WG_CHOICE ||
      node->operands[1] < wg_operand(self->graph, test, 0))
    return WG_NO_NODE;
  if (!copier)
    return old;
  test = wg_copy_of(copier, test);
  if (!wg_is(copier->to, test, WG_EQUAL) || !wg_is_constant(copier->to, wg_operand(copier->to, test, 1)))
    return WG_NO_NODE;
  cofactor work = {copier->to, wg_operand(copier->to, test, 0), wg_operand(copier->to, test, 1), .steps = MOST_STEPS};
  wg_id stored = given_index(&work, wg_copy_of(copier, node->operands[1]), DEEPEST_ARITHMETIC);
  copier->to->place = node->place;
  return work.has_picked ? wg_select(copier->to, test, stored, wg_copy_of(copier, node->operands[2])) : WG_NO_NODE;
}

void wg_specialise_stores(wg_rewriter *self) { wg_apply_where(self, specialise); }
