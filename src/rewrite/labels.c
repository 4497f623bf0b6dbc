/* Breaks the symmetry of values.  Uniform draws that are only compared with each other for equality, as birthdays and
 * hashes are, keep their pattern of equalities under any renaming of their values.  So the values are numbered in the
 * order in which they first appear, as a restricted growth string.  With k seen so far, a draw below k repeats that
 * one, and any other is the new value k.  Whether a draw equals any earlier one then needs only k, and none of the
 * values. */
#include "rewrite/rules.h"

/* The count of values seen ties all the draws together, which pays only if most pairs are compared anyway. */
enum { LEAST_DRAWS = 5, LEAST_TESTS_FOR_A_DRAW = 2 };
/* So few values are left as they are if there are more draws than values. */
enum { FEW_VALUES = 32 };

typedef struct {
  uint32_t rank;   /* how many draws come before it */
  uint32_t found;  /* how many of its tests against those are in the connective in hand */
  wg_id repeats;   /* in the new graph: whether it equals one of them */
  wg_id joined_to; /* the last connective in which that replaced the tests */
} draw_notes;

typedef struct {
  const wg_distribution *distribution;
  uint32_t *tested; /* by node: how many of its uses are tests */
  wg_id seen;       /* in the new graph: how many different values there are so far */
  uint32_t draw_count;
  draw_notes *draws; /* by node */
  bool *inside;      /* by node: it is a connective that only another of its kind uses */
  wg_id *listed_for; /* by node: the last connective that it was a leaf of */
} labeller;

/* The distribution of the two draws that the node tests for equality, or NULL. */
static const wg_distribution *tested_by(const wg_graph *graph, wg_id id) {
  const wg_distribution *first = wg_is(graph, id, WG_EQUAL) ? wg_uniform_of(graph, wg_operand(graph, id, 0)) : NULL;
  return first && first == wg_uniform_of(graph, wg_operand(graph, id, 1)) ? first : NULL;
}

/* ---- Tests against all earlier draws ---- */

/* From left to right and each once, of the tree that the root and the connectives inside it make. */
static void list_leaves(wg_pool *pool, const wg_graph *graph, labeller *work, wg_id root, wg_id id, wg_ids *leaves) {
  wg_check_stack(pool->task);
  for (size_t i = 0; i < 2; i++) {
    wg_id operand = wg_operand(graph, id, i);
    if (work->inside[operand])
      list_leaves(pool, graph, work, root, operand, leaves);
    else if (work->listed_for[operand] != root)
      WG_PUSH(pool, *leaves, operand);
    work->listed_for[operand] = root;
  }
}

/* The later draw of `a == b` under an `or`, or of `a != b` under an `and`; else NULL. */
static draw_notes *later_draw(const wg_graph *graph, const labeller *work, wg_operator connective, wg_id leaf) {
  if (connective == WG_AND && !wg_is(graph, leaf, WG_NOT))
    return NULL;
  wg_id test = connective == WG_AND ? wg_operand(graph, leaf, 0) : leaf;
  return tested_by(graph, test) == work->distribution ? &work->draws[wg_operand(graph, test, 1)] : NULL;
}

static wg_id join_leaves(wg_copier *copier, labeller *work, wg_id root) {
  const wg_graph *from = copier->from;
  wg_operator connective = wg_node_at(from, root)->operation;
  wg_ids leaves = {0};
  list_leaves(copier->pool, from, work, root, root, &leaves);
  draw_notes **later = WG_BLOCK(copier->pool, draw_notes *, leaves.count);
  for (size_t i = 0; i < leaves.count; i++)
    if ((later[i] = later_draw(from, work, connective, leaves.items[i])) != NULL)
      later[i]->found++;
  wg_id whole = connective == WG_AND;
  for (size_t i = 0; i < leaves.count; i++) {
    wg_id part = wg_copy_of(copier, leaves.items[i]);
    if (later[i] && later[i]->found == later[i]->rank) {
      if (later[i]->joined_to == root)
        continue;
      later[i]->joined_to = root;
      part = connective == WG_AND ? wg_not(copier->to, later[i]->repeats) : later[i]->repeats;
    }
    whole = wg_binary(copier->to, connective, whole, part);
  }
  for (size_t i = 0; i < leaves.count; i++)
    if (later[i])
      later[i]->found = 0;
  wg_block_free(copier->pool, later);
  wg_block_free(copier->pool, leaves.items);
  return whole;
}

/* ---- The rewrite ---- */

/* At most `rank` values have been seen, so all from there on are one.  It has no guard, since the later draws now
 * depend on it in all runs. */
static wg_id narrow_draw(wg_graph *graph, const wg_distribution *uniform, uint32_t rank) {
  rank = (uint32_t)wg_small_value(wg_lesser(wg_small(rank), uniform->support.high));
  wg_number *weights = WG_BLOCK(graph->pool, wg_number, rank + (size_t)1);
  for (uint32_t value = 0; value < rank; value++)
    weights[value] = wg_small(1);
  weights[rank] = wg_add_small(graph->pool, uniform->support.high, 1 - (int64_t)rank);
  const wg_distribution *narrow = wg_weighted(graph, weights, rank + (size_t)1);
  wg_block_free(graph->pool, weights);
  return wg_draw_from(graph, narrow, WG_TRUE);
}

static wg_id relabel(wg_copier *copier, wg_id old, void *state) {
  labeller *work = state;
  const wg_graph *from = copier->from;
  if (wg_is_connective(from, wg_node_at(from, old)) && !work->inside[old])
    return join_leaves(copier, work, old);
  if (work->tested[old] == 0)
    return WG_NO_NODE;
  wg_id draw = narrow_draw(copier->to, work->distribution, work->draw_count);
  wg_id label = wg_binary(copier->to, WG_MINIMUM, draw, work->seen);
  wg_id repeats = wg_binary(copier->to, WG_LESS, draw, work->seen);
  work->draws[old] = (draw_notes){work->draw_count++, .repeats = repeats};
  work->seen = wg_binary(copier->to, WG_ADD, work->seen, wg_not(copier->to, repeats));
  return label;
}

/* Of those that are tested, the one with most values; or NULL. */
static const wg_distribution *widest_tested(const wg_rewriter *self) {
  const wg_distribution *widest = NULL;
  for (wg_id id = 0; id < self->graph->nodes.count; id++) {
    const wg_distribution *tested = self->uses[id] > 0 ? tested_by(self->graph, id) : NULL;
    if (tested && (!widest || wg_less(widest->support.high, tested->support.high)))
      widest = tested;
  }
  return widest;
}

static void label_draws(wg_rewriter *self) {
  const wg_graph *graph = self->graph;
  wg_id count = (wg_id)graph->nodes.count;
  labeller work = {widest_tested(self), .seen = WG_FALSE};
  if (!work.distribution)
    return;
  work.tested = WG_BLOCK(self->scratch, uint32_t, count);
  work.inside = WG_BLOCK(self->scratch, bool, count);
  size_t tests = 0;
  size_t draws = 0;
  for (wg_id id = count; id-- > 0;) {
    const wg_node *node = wg_node_at(graph, id);
    if (work.tested[id] > 0 && work.tested[id] < self->uses[id])
      return;
    bool is_test = self->uses[id] > 0 && tested_by(graph, id) == work.distribution;
    draws += work.tested[id] > 0;
    tests += is_test;
    for (size_t i = 0; i < 2 && self->uses[id] > 0; i++) {
      const wg_node *operand = wg_node_at(graph, node->operands[i]);
      work.tested[node->operands[i]] += is_test;
      work.inside[node->operands[i]] |= self->uses[node->operands[i]] == 1 && operand->operation == node->operation &&
                                        wg_is_connective(graph, node) && wg_is_connective(graph, operand);
    }
  }
  if (draws < LEAST_DRAWS || tests < LEAST_TESTS_FOR_A_DRAW * draws ||
      wg_less(work.distribution->support.high, wg_small((int64_t)WG_MIN(draws - 1, FEW_VALUES))))
    return;
  work.draws = WG_BLOCK(self->scratch, draw_notes, count);
  work.listed_for = WG_BLOCK(self->scratch, wg_id, count);
  wg_apply(self, relabel, &work);
}

void wg_label_draws(wg_rewriter *self) {
  if (widest_tested(self))
    wg_try_without_unseen_arms(self, (wg_pass *const[]){NULL}, label_draws);
}
