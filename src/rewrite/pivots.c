/* Shannon expansion on an agent's own state.  A loop over all pairs overwrites each agent's next state again and again,
 * and where its own turn comes in that chain of selections depends on its place in the list.  Given its present state,
 * most of the chain falls away.  What is left is the same for all agents, and is the `or` that contacts.c looks for. */
#include "rewrite/rules.h"

#include <stdlib.h>

enum { FEWEST_TESTS = 4, FEWEST_COINS = 4, MOST_STATES = 8, DEEPEST_TEST = 2 };

/* A chain of selections, with the logic that only it reads. */
typedef struct {
  wg_ids nodes; /* rising */
  wg_id pivot;
} chain;

typedef struct {
  wg_rewriter *self;
  uint32_t *seen; /* by node: how many of its uses the walk in hand has met */
  bool *is_inside;
  chain **chains; /* by their last node */
  wg_id *given;   /* by node of the chain in hand: its copy for one value of the pivot; else WG_NO_NODE */
} expander;

static bool is_small_logic(const wg_graph *graph, wg_id id) {
  const wg_node *node = wg_node_at(graph, id);
  return node->operation == WG_SELECT || node->operation == WG_ASSUME
             ? wg_range_size(node->range) <= MOST_STATES
             : node->operation == WG_NOT || wg_is_connective(graph, node);
}

static wg_id subject_of(const wg_graph *graph, wg_id test) {
  test = wg_is(graph, test, WG_NOT) ? wg_operand(graph, test, 0) : test;
  bool compares = wg_is(graph, test, WG_EQUAL) || wg_is(graph, test, WG_LESS);
  return compares && wg_is_constant(graph, wg_operand(graph, test, 1)) ? wg_operand(graph, test, 0) : test;
}

/* NULL unless it tests one small value for many coins. */
static chain *find_chain(const expander *work, wg_id last) {
  const wg_rewriter *self = work->self;
  const wg_graph *graph = self->graph;
  wg_ids nodes = {0};
  WG_PUSH(self->scratch, nodes, last);
  size_t coins = 0;
  wg_id test = WG_FALSE;
  for (size_t next = 0; next < nodes.count; next++) {
    const wg_node *node = wg_node_at(graph, nodes.items[next]);
    work->is_inside[nodes.items[next]] = true;
    for (size_t i = 0; i < wg_arity(node->operation); i++) {
      wg_id operand = node->operands[i];
      if (wg_is_constant(graph, operand))
        continue;
      bool is_own = ++work->seen[operand] == self->uses[operand];
      test = work->seen[operand] > work->seen[test] ? operand : test;
      coins += is_own && wg_is(graph, operand, WG_CHOICE);
      if (is_own && is_small_logic(graph, operand))
        WG_PUSH(self->scratch, nodes, operand);
    }
  }
  wg_id pivot = subject_of(graph, test);
  bool fits = work->seen[test] >= FEWEST_TESTS && coins >= FEWEST_COINS && !work->is_inside[pivot] &&
              wg_range_size(wg_range_of(graph, pivot)) <= MOST_STATES;
  WG_EACH (const wg_id, id, nodes)
    for (size_t i = 0; i < wg_arity(wg_node_at(graph, *id)->operation); i++)
      work->seen[wg_operand(graph, *id, i)] = 0;
  if (!fits) {
    wg_block_free(self->scratch, nodes.items);
    return NULL;
  }
  qsort(nodes.items, nodes.count, sizeof(wg_id), wg_compare_ids);
  return wg_copy(self->scratch, &(chain){nodes, pivot}, 1, sizeof(chain));
}

/* The runs in which the node is `yes`, if it is plainly `no` in the others; else WG_NO_NODE. */
static wg_id choice_between(const wg_graph *graph, wg_id id, wg_id yes, wg_id no) {
  if (wg_is(graph, id, WG_SELECT) && wg_operand(graph, id, 1) == yes && wg_operand(graph, id, 2) == no)
    return wg_operand(graph, id, 0);
  return id == yes ? WG_TRUE : id == no ? WG_FALSE : WG_NO_NODE;
}

/* Selections between two states become one, on a Boolean, whatever numbers those states have. */
static wg_id select_once(wg_graph *graph, wg_id condition, wg_id first, wg_id second) {
  wg_id inner = wg_is(graph, second, WG_SELECT) ? second : first;
  if (wg_is(graph, inner, WG_SELECT)) {
    wg_id yes = wg_operand(graph, inner, 1);
    wg_id no = wg_operand(graph, inner, 2);
    wg_id tests[] = {choice_between(graph, first, yes, no), choice_between(graph, second, yes, no)};
    if (tests[0] != WG_NO_NODE && tests[1] != WG_NO_NODE)
      return wg_select(graph, wg_select(graph, condition, tests[0], tests[1]), yes, no);
  }
  return wg_select(graph, condition, first, second);
}

static wg_id rebuild_given(const expander *work, wg_copier *copier, wg_id id, int depth);

/* Tests of the pivot are decided even if others read them too. */
static wg_id copy_given(const expander *work, wg_copier *copier, wg_id id, int depth) {
  if (work->given[id] != WG_NO_NODE)
    return work->given[id];
  wg_id subject = subject_of(copier->from, id);
  return subject != id && work->given[subject] != WG_NO_NODE && depth > 0 ? rebuild_given(work, copier, id, depth - 1)
                                                                          : wg_copy_of(copier, id);
}

static wg_id rebuild_given(const expander *work, wg_copier *copier, wg_id id, int depth) {
  const wg_node *node = wg_node_at(copier->from, id);
  wg_id operands[3] = {0};
  for (size_t i = 0; i < wg_arity(node->operation); i++)
    operands[i] = copy_given(work, copier, node->operands[i], depth);
  return node->operation == WG_SELECT ? select_once(copier->to, operands[0], operands[1], operands[2])
                                      : wg_rebuild(copier->to, *node, operands);
}

static wg_id expand(wg_copier *copier, wg_id old, void *state) {
  const expander *work = state;
  const chain *one = work->chains[old];
  if (!one)
    return WG_NO_NODE;
  wg_graph *graph = copier->to;
  wg_range range = wg_range_of(copier->from, one->pivot);
  wg_id whole = WG_NO_NODE;
  for (int64_t i = (int64_t)wg_range_size(range); i-- > 0;) {
    wg_id value = work->given[one->pivot] = wg_constant(graph, wg_add_small(graph->pool, range.low, i));
    WG_EACH (const wg_id, id, one->nodes)
      work->given[*id] = rebuild_given(work, copier, *id, DEEPEST_TEST);
    whole = whole == WG_NO_NODE ? work->given[old]
                                : wg_select(graph, wg_binary(graph, WG_EQUAL, wg_copy_of(copier, one->pivot), value),
                                            work->given[old], whole);
  }
  work->given[one->pivot] = WG_NO_NODE;
  WG_EACH (const wg_id, id, one->nodes)
    work->given[*id] = WG_NO_NODE;
  return whole;
}

void wg_expand_on_pivots(wg_rewriter *self) {
  size_t count = self->graph->nodes.count;
  expander work = {self, WG_BLOCK(self->scratch, uint32_t, count), WG_BLOCK(self->scratch, bool, count),
                   .chains = WG_BLOCK(self->scratch, chain *, count)};
  size_t found = 0;
  for (wg_id id = (wg_id)count; id-- > 0;)
    if (self->uses[id] > 0 && !work.is_inside[id] && wg_is(self->graph, id, WG_SELECT) &&
        is_small_logic(self->graph, id))
      found += (work.chains[id] = find_chain(&work, id)) != NULL;
  if (found < FEWEST_TESTS)
    return;
  work.given = memset(WG_BLOCK(self->scratch, wg_id, count), 0xFF, count * sizeof(wg_id));
  wg_apply(self, expand, &work);
}
