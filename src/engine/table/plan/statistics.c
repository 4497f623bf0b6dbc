#include "engine/table/plan/statistics.h"

#include "engine/kernels.h"

static bool is_constant(const wg_statistics *statistics, wg_id id) {
  return statistics->nodes[id].operation == WG_CONSTANT;
}

double wg_fan_out(const wg_statistics *statistics, wg_id choice) {
  if (statistics->profiles[choice].pinned)
    return 1;
  wg_rows rows = wg_reachable_rows(statistics->nodes, choice);
  double most = 1;
  for (size_t i = 0; i < rows.count; i++)
    most = fmax(most, wg_range_size(rows.rows[i]->support));
  return most;
}

double wg_operation_cost(const wg_statistics *statistics, wg_id id) {
  const wg_node *node = &statistics->nodes[id];
  wg_lane lane = wg_lane_for(node->range);
  for (size_t i = 0; i < wg_arity(node->operation); i++)
    lane = WG_MAX(lane, wg_lane_for(statistics->nodes[node->operands[i]].range));
  return wg_instruction_cost(node->operation, lane);
}

double wg_merge_cost(const wg_statistics *statistics, double rows, double cells) {
  bool dense = cells <= wg_most_cells(statistics->settings, rows);
  return rows * 2 * statistics->weight_cost + (dense ? cells * WG_COST_CELL : rows * WG_COST_HASH);
}

bool wg_is_one_to_one(const wg_statistics *statistics, wg_id id) {
  const wg_node *node = &statistics->nodes[id];
  switch (node->operation) {
  case WG_NOT: return true;
  case WG_SELECT:
    return is_constant(statistics, node->operands[1]) && is_constant(statistics, node->operands[2]) &&
           node->operands[1] != node->operands[2];
  case WG_ADD:
  case WG_SUBTRACT:
  case WG_XOR: return node->operands[0] != node->operands[1];
  case WG_MULTIPLY: return is_constant(statistics, node->operands[1]) && node->operands[1] != WG_FALSE;
  default: return false;
  }
}

bool wg_is_surely_too_long(const wg_statistics *statistics, const wg_request *request) {
  if (request->kind != WG_WANT_DISTRIBUTION || statistics->problem->evidence_count > 0)
    return false;
  for (size_t i = 0; i < request->column_count; i++) {
    wg_id id = request->columns[i];
    if (statistics->profiles[id].values <= WG_MOST_LISTED)
      continue;
    while (wg_is_one_to_one(statistics, id) && statistics->profiles[id].operand_count == 1)
      id = statistics->profiles[id].operands[0];
    if (statistics->nodes[id].operation == WG_CHOICE && statistics->profiles[id].operand_count == 0 &&
        wg_reachable_rows(statistics->nodes, id).rows[0]->family != WG_WEIGHTED)
      return true;
  }
  return false;
}

/* Evidence on a choice that may have the value in any row only weighs the rows. */
double wg_likely_share(const wg_statistics *statistics, wg_id evidence) {
  enum { MOST_ROWS = 64 }; /* to look at */
  static const double some = 0.7;
  wg_id value = WG_FALSE;
  wg_id subject = wg_subject_of_evidence(statistics->nodes, evidence, &value);
  if (statistics->nodes[subject].operation != WG_CHOICE)
    return some;
  wg_rows rows = wg_reachable_rows(statistics->nodes, subject);
  for (size_t i = 0; i < rows.count && i < MOST_ROWS; i++)
    if (!wg_range_holds(rows.rows[i]->support, statistics->nodes[value].range.low))
      return some;
  return 1;
}

/* Each node's list is filled from its end, which leaves its entry in `first_users` at its start. */
static void list_users(wg_pool *pool, wg_statistics *statistics) {
  const wg_profile *profiles = statistics->profiles;
  uint32_t *first = statistics->first_users = WG_ARRAY(pool, uint32_t, statistics->node_count);
  uint32_t total = 0;
  for (wg_id id = 0; id < statistics->node_count; id++)
    first[id] = total += profiles[id].uses + profiles[id].asks;
  statistics->users = WG_ARRAY(pool, uint32_t, total);
  for (size_t i = statistics->problem->request_count; i-- > 0;) {
    const wg_request *request = &statistics->problem->requests[i];
    for (size_t j = 0; j < request->column_count; j++)
      if (!is_constant(statistics, request->columns[j]))
        statistics->users[--first[request->columns[j]]] = (uint32_t)(statistics->node_count + i);
  }
  for (wg_id id = (wg_id)statistics->node_count; id-- > 0;)
    for (size_t i = 0; i < profiles[id].operand_count; i++)
      statistics->users[--first[profiles[id].operands[i]]] = id;
}

wg_statistics *wg_statistics_new(wg_pool *pool, const wg_problem *problem, const wg_table_settings *settings,
                                 bool exact) {
  wg_statistics *statistics = WG_NEW(pool, wg_statistics);
  const wg_profile *profiles = wg_profile_nodes(pool, problem);
  *statistics = (wg_statistics){problem,
                                settings,
                                problem->graph->nodes.items,
                                problem->graph->nodes.count,
                                profiles,
                                .weight_cost = exact ? WG_COST_EXACT : WG_COST_WEIGHT};
  list_users(pool, statistics);
  bool *seen = WG_ARRAY(pool, bool, problem->graph->distributions.count);
  double outcomes = 0;
  for (wg_id id = 0; id < statistics->node_count; id++) {
    if (!profiles[id].needed || statistics->nodes[id].operation != WG_CHOICE)
      continue;
    wg_poll(pool->task);
    if (profiles[id].values > profiles[statistics->widest_choice].values)
      statistics->widest_choice = id;
    wg_rows rows = wg_reachable_rows(statistics->nodes, id);
    for (size_t i = 0; i < rows.count; i++) {
      const wg_distribution *row = rows.rows[i];
      outcomes += seen[row->id] || row->family == WG_UNIFORM ? 0 : (double)wg_support_size(row);
      seen[row->id] = true;
    }
  }
  statistics->outcome_work = outcomes * (WG_COST_OUTCOME + 2 * statistics->weight_cost);
  return statistics;
}
