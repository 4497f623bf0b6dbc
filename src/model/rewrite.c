#include "model/rewrite.h"

bool wg_rewrite(wg_pool *pool, wg_goal *goal) {
  static bool (*const rewrites[])(wg_pool *, wg_goal *) = {
      wg_label_draws,     wg_split_digits, wg_unnest,     wg_factor_selections, wg_open_extremes,
      wg_push_remainders, wg_bound_sums,   wg_batch_sums, wg_separate_operands, wg_saturate};
  bool changed = false;
  for (size_t i = 0; i < WG_COUNT(rewrites); i++)
    changed |= rewrites[i](pool, goal);
  return changed;
}
