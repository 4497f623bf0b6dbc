#include "model/goal.h"

#include <string.h>

size_t wg_goal_ask(wg_pool *pool, wg_goal *goal, wg_request request) {
  request.columns = wg_copy(pool, request.columns, request.column_count, sizeof(wg_id));
  WG_PUSH(pool, goal->requests, request);
  return goal->requests.count - 1;
}

bool wg_drop_constant_evidence(wg_goal *goal) {
  size_t kept = 0;
  for (size_t i = 0; i < goal->evidence.count; i++) {
    if (goal->evidence.items[i] == WG_FALSE)
      return false;
    if (goal->evidence.items[i] != WG_TRUE)
      goal->evidence.items[kept++] = goal->evidence.items[i];
  }
  goal->evidence.count = kept;
  return true;
}

uint32_t *wg_count_uses(wg_pool *pool, const wg_goal *goal) {
  uint32_t *uses = WG_BLOCK(pool, uint32_t, goal->graph->nodes.count);
  for (size_t i = 0; i < goal->evidence.count; i++)
    uses[goal->evidence.items[i]]++;
  for (size_t i = 0; i < goal->requests.count; i++)
    for (size_t j = 0; j < goal->requests.items[i].column_count; j++)
      uses[goal->requests.items[i].columns[j]]++;
  for (size_t id = goal->graph->nodes.count; id-- > 0;) {
    const wg_node *node = &goal->graph->nodes.items[id];
    for (size_t i = 0; uses[id] > 0 && i < wg_arity(node->operation); i++)
      uses[node->operands[i]]++;
  }
  return uses;
}

wg_copier wg_copier_new(wg_pool *pool, const wg_graph *from) {
  size_t count = from->nodes.count;
  wg_id *both = memset(WG_BLOCK(pool, wg_id, 2 * count), 0xFF, 2 * count * sizeof(wg_id));
  return (wg_copier){.pool = pool, .from = from, .copies = both, .guards = both + count};
}

wg_id wg_copy_of(const wg_copier *copier, wg_id old) {
  if (wg_is_constant(copier->from, old))
    return old <= WG_TRUE ? old : wg_constant(copier->to, wg_constant_value(copier->from, old));
  assert(copier->copies[old] != WG_NO_NODE);
  return copier->copies[old];
}

wg_id wg_copy_guard(wg_copier *copier, wg_id old) {
  const wg_node *node = wg_node_at(copier->from, old);
  if (copier->copies[old] != WG_NO_NODE)
    return copier->copies[old];
  if (node->operation == WG_NOT && copier->copies[node->operands[0]] != WG_NO_NODE)
    return wg_not(copier->to, copier->copies[node->operands[0]]);
  if (node->operation != WG_AND || !wg_is_connective(copier->from, node))
    return WG_TRUE;
  if (copier->guards[old] == WG_NO_NODE) {
    wg_check_stack(copier->pool->task);
    wg_id first = wg_copy_guard(copier, node->operands[0]);
    copier->guards[old] = wg_and(copier->to, first, wg_copy_guard(copier, node->operands[1]));
    WG_PUSH(copier->pool, copier->guards_made, old);
  }
  return copier->guards[old];
}

wg_id wg_copy_plainly(wg_copier *copier, wg_id old) {
  const wg_node *node = wg_node_at(copier->from, old);
  wg_id operands[3] = {0};
  for (size_t i = 0; i < wg_arity(node->operation); i++)
    operands[i] = wg_copy_of(copier, node->operands[i]);
  if (node->operation == WG_CHOICE)
    operands[1] = wg_copy_guard(copier, node->operands[1]);
  return wg_rebuild(copier->to, *node, operands);
}

wg_goal wg_copy_goal(wg_pool *pool, wg_copier *copier, const wg_goal *goal, wg_ids nodes, wg_rule *rule, void *state) {
  assert(goal->graph == copier->from);
  wg_goal copy = {.graph = copier->to = wg_graph_new(pool)};
  copy.graph->favours_tables = copier->from->favours_tables;
  copy.graph->distributions = copier->from->distributions;
  WG_RESERVE(pool, copy.graph->nodes, nodes.count + nodes.count / 8);
  WG_EACH (const wg_id, old, nodes) {
    const wg_node *node = wg_node_at(copier->from, *old);
    copy.graph->place = node->place;
    wg_id made = rule ? rule(copier, *old, state) : WG_NO_NODE;
    copier->copies[*old] =
        wg_assume(copy.graph, made == WG_NO_NODE ? wg_copy_plainly(copier, *old) : made, node->range);
  }
  WG_EACH (const wg_id, evidence, goal->evidence)
    WG_PUSH(pool, copy.evidence, wg_copy_of(copier, *evidence));
  WG_EACH (const wg_request, request, goal->requests) {
    wg_id *columns = WG_ARRAY(pool, wg_id, request->column_count);
    for (size_t i = 0; i < request->column_count; i++)
      columns[i] = wg_copy_of(copier, request->columns[i]);
    WG_PUSH(pool, copy.requests, *request);
    copy.requests.items[copy.requests.count - 1].columns = columns;
  }
  WG_EACH (const wg_id, old, nodes)
    copier->copies[*old] = WG_NO_NODE;
  while (copier->guards_made.count > 0)
    copier->guards[copier->guards_made.items[--copier->guards_made.count]] = WG_NO_NODE;
  return copy;
}

wg_goal wg_transform(wg_pool *pool, const wg_goal *goal, const uint32_t *uses, wg_rule *rule, void *state) {
  wg_pool *scratch = wg_pool_new(pool);
  wg_copier copier = wg_copier_new(scratch, goal->graph);
  wg_ids nodes = {0};
  for (wg_id id = 0; id < goal->graph->nodes.count; id++)
    if (uses[id] > 0 && !wg_is_constant(goal->graph, id))
      WG_PUSH(scratch, nodes, id);
  wg_goal copy = wg_copy_goal(pool, &copier, goal, nodes, rule, state);
  wg_pool_free(scratch);
  return copy;
}
