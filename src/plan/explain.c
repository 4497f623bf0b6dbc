#include "plan/explain.h"
#pragma GCC diagnostic ignored "-Wunused-parameter"
wg_solution *wg_explain(wg_pool *pool, const wg_unroller *unroller, const wg_options *options) {
  wg_raise(pool->task, WG_LIMIT, NULL, "not built");
}
