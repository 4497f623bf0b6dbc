#include "engine/search/search.h"
#pragma GCC diagnostic ignored "-Wunused-parameter"
void wg_search_count(wg_pool *pool, const wg_cnf *cnf, const wg_search_settings *settings, wg_solution *solution) {
  wg_raise(pool->task, WG_LIMIT, NULL, "not built");
}
size_t wg_search_width(wg_pool *pool, const wg_cnf *cnf) { return cnf->variable_count; }
size_t wg_search_pivots(wg_pool *pool, const wg_cnf *cnf, size_t most, int32_t *variables) { return 0; }
wg_search_trace *wg_search_trace_new(wg_pool *pool, const wg_cnf *cnf, const wg_search_settings *settings,
                                     wg_netlist *netlist) {
  wg_raise(pool->task, WG_LIMIT, NULL, "not built");
}
bool wg_search_trace_advance(wg_search_trace *trace, double budget, wg_unit *root) { return false; }
double wg_search_trace_work(const wg_search_trace *trace) { return 0; }
