#include "plan/sample.h"
#pragma GCC diagnostic ignored "-Wunused-parameter"
wg_solution *wg_sample(wg_pool *pool, const wg_unroller *unroller, const wg_options *options, size_t count) {
  wg_raise(pool->task, WG_LIMIT, NULL, "not built");
}
