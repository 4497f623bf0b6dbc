/* Compiles a formula: the search adds and multiplies the units of a circuit. */
#include "engine/search/preprocess/preprocess.h"
#include "engine/search/run.h"

struct wg_search_trace {
  wg_pool *pool;
  const wg_search_settings *settings;
  wg_source_weights source;
  const wg_search_plan *plan;
  const wg_weighted_plan *weighted;
  wg_search_run *run;
};

wg_search_trace *wg_search_trace_new(wg_pool *pool, const wg_cnf *cnf, const wg_search_settings *settings,
                                     wg_netlist *netlist) {
  wg_search_trace *trace = WG_NEW(pool, wg_search_trace);
  *trace = (wg_search_trace){pool, settings, .source = {cnf, .kind = WG_VALUES_UNIT, .netlist = netlist}};
  return trace;
}

static void start(wg_search_trace *trace) {
  static const uint8_t kinds_of_roles[] = {[WG_ROLE_COUNTED] = WG_VARIABLE_WEIGHTED,
                                           [WG_ROLE_HIDDEN] = WG_VARIABLE_HIDDEN,
                                           [WG_ROLE_DEFINED] = WG_VARIABLE_PLAIN,
                                           [WG_ROLE_MENTIONED] = WG_VARIABLE_WEIGHTED};
  const wg_cnf *cnf = trace->source.cnf;
  uint8_t *kinds = WG_ARRAY(trace->pool, uint8_t, cnf->variable_count);
  for (size_t i = 0; i < cnf->variable_count; i++)
    kinds[i] = kinds_of_roles[wg_role_of(cnf, (int32_t)i + 1)];
  trace->source.kinds = kinds;
  trace->plan = wg_preprocess(trace->pool, cnf, (wg_preprocessing){kinds, trace->settings->without, .effort = 0});
  if (trace->plan->refuted)
    return;
  trace->weighted = wg_weigh_plan(trace->pool, trace->plan, &trace->source);
  trace->run = wg_run_new(trace->pool, &wg_learning_descent, trace->weighted, trace->settings);
}

bool wg_search_trace_advance(wg_search_trace *trace, double budget, wg_unit *root) {
  if (!trace->plan)
    start(trace);
  wg_report(trace->pool->task, "searching", -1);
  *root = WG_UNIT_ZERO;
  if (!trace->run)
    return true;
  const wg_amount *count = wg_run_advance(trace->run, budget, 1);
  if (count)
    *root = wg_whole_count(trace->pool, trace->weighted, count)->unit;
  return count != NULL;
}

double wg_search_trace_work(const wg_search_trace *trace) {
  return (trace->plan ? trace->plan->work : 0) + (trace->run ? wg_run_used(trace->run).work : 0);
}

double wg_search_trace_forecast(const wg_search_trace *trace) { return trace->run ? wg_run_forecast(trace->run) : 0; }
