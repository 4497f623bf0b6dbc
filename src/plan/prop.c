#include "plan/prop.h"
#pragma GCC diagnostic ignored "-Wunused-parameter"
wg_solution *wg_solve_prop(wg_pool *pool, const wg_reading *reading, const wg_options *options, wg_answer_kind kind) {
  return NULL;
}
