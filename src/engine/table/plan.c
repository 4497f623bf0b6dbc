/* Tries the orders in turn, for as long as a better plan could repay the search. */
#include "engine/table/plan.h"

enum { WORTH_ANOTHER_TRY = 6 }; /* times the cost of the last try */

static wg_table_plan *try_order(wg_pool *pool, const wg_survey *survey, wg_order_kind kind, wg_allowance *allowance) {
  wg_pool *own = wg_pool_new(pool);
  wg_pool *scratch = wg_pool_new(pool);
  wg_table_plan *plan = WG_NEW(own, wg_table_plan);
  plan->pool = own;
  bool finished = wg_table_schedule(scratch, survey, wg_table_order(scratch, survey, kind), allowance, plan);
  wg_pool_free(scratch);
  if (finished && plan->likely_work < allowance->work_to_beat)
    return plan;
  wg_pool_free(own);
  return NULL;
}

wg_table_plan *wg_table_plan_best(wg_pool *pool, const wg_survey *survey, double visits, double *work) {
  wg_table_plan *best = NULL;
  for (wg_order_kind kind = 0; kind < WG_ORDER_COUNT; kind++) {
    if (!(survey->settings->orders >> kind & 1))
      continue;
    wg_allowance allowance = {visits, best ? best->likely_work : INFINITY};
    wg_table_plan *plan = try_order(pool, survey, kind, &allowance);
    double cost = (visits - allowance.visits + (double)survey->node_count) * WG_COST_PLANNING;
    *work += cost;
    if (plan) {
      wg_pool_free(best ? best->pool : NULL);
      best = plan;
    }
    if (best && best->likely_work < WORTH_ANOTHER_TRY * cost)
      break;
  }
  return best;
}
