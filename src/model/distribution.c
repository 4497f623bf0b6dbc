#include "model/distribution.h"

#include "base/irrational.h"

/* Works up from the value 0 by the ratio of neighbours.  Normalising afterwards cancels the rounding that a power
 * of 1 - p would spread over all values. */
static void binomial_proportions(wg_arithmetic *arithmetic, const wg_distribution *distribution, wg_weight *out) {
  wg_pool *pool = arithmetic->pool;
  wg_number success = distribution->probability;
  wg_weight scratch[3] = {wg_weight_of(arithmetic, wg_divide(pool, success, wg_subtract(pool, wg_small(1), success)))};
  int64_t trials = wg_small_value(distribution->support.high);
  wg_weight_set_number(arithmetic, &out[0], wg_small(1));
  wg_wide last = out[0].wide;
  for (int64_t k = 0; !arithmetic->exact && k < trials; k++) {
    wg_wide odds = scratch[0].wide;
    odds.mantissa *= (double)(trials - k) / (double)(k + 1);
    out[k + 1].wide = last = wg_wide_multiply(last, odds);
  }
  for (int64_t k = 0; arithmetic->exact && k < trials; k++) {
    wg_weight_set_number(arithmetic, &scratch[1], wg_small(trials - k));
    wg_weight_set_number(arithmetic, &scratch[2], wg_small(k + 1));
    wg_weight_divide(arithmetic, &scratch[1], scratch[1], scratch[2]);
    wg_weight_multiply(arithmetic, &scratch[1], scratch[1], scratch[0]);
    wg_weight_multiply(arithmetic, &out[k + 1], out[k], scratch[1]);
  }
  wg_weights_release(arithmetic, scratch, WG_COUNT(scratch));
}

/* The rest is only ever discarded, so it does no harm that rounding may have left it nothing but a token. */
static void window_proportions(wg_arithmetic *arithmetic, const wg_distribution *distribution, wg_weight *out) {
  const wg_window *window = distribution->window;
  if (!window->has_rest) {
    wg_law_proportions(arithmetic, &window->law, window->counts, out);
    return;
  }
  size_t size = wg_support_size(distribution);
  wg_weights_release(arithmetic, out, size);
  if (size > 1)
    wg_law_probabilities(arithmetic, &window->law, window->counts, out);
  wg_weight *rest = &out[size - 1];
  wg_weight_set_number(arithmetic, rest, wg_small(1));
  for (size_t i = 0; i + 1 < size; i++)
    wg_weight_subtract(arithmetic, rest, out[i]);
  if (wg_weight_to_wide(arithmetic, *rest).mantissa <= 0)
    wg_weight_set_number(arithmetic, rest,
                         wg_divide(arithmetic->pool, wg_small(1), wg_power_of_two(arithmetic->pool, WG_ROUNDED_BITS)));
}

void wg_support_probabilities(wg_arithmetic *arithmetic, const wg_distribution *distribution, wg_weight *out) {
  size_t size = wg_support_size(distribution);
  if (arithmetic->tracer && distribution->traced[1] != 0) {
    assert(size == 2 && distribution->traced[0] != 0);
    for (size_t side = 0; side < size; side++)
      out[side] = wg_traced_weight(distribution->traced[side]);
    return;
  }
  assert(distribution->family != WG_COMPUTED || !arithmetic->exact || arithmetic->tracer);
  const wg_number *weights =
      distribution->weights ? distribution->weights + wg_small_value(distribution->support.low) : NULL;
  if (distribution->family == WG_BINOMIAL)
    binomial_proportions(arithmetic, distribution, out);
  else if (distribution->family == WG_WINDOW)
    window_proportions(arithmetic, distribution, out);
  else if (distribution->family == WG_COMPUTED)
    memcpy(out, distribution->computed + wg_small_value(distribution->support.low), size * sizeof *out);
  else
    for (size_t i = 0; i < size; i++)
      wg_weight_set_number(arithmetic, &out[i], weights ? weights[i] : wg_small(1));

  wg_weight total = {0};
  for (size_t i = 0; i < size; i++)
    wg_weight_add(arithmetic, &total, out[i]);
  for (size_t i = 0; i < size; i++)
    wg_weight_divide(arithmetic, &out[i], out[i], total);
  wg_weights_release(arithmetic, &total, 1);
}

void wg_distribution_probabilities(wg_arithmetic *arithmetic, const wg_distribution *distribution, wg_weight *out) {
  size_t low = (size_t)wg_small_value(distribution->support.low);
  wg_weights_release(arithmetic, out, low);
  wg_support_probabilities(arithmetic, distribution, out + low);
}

wg_number wg_chance_of_heads(wg_pool *pool, const wg_distribution *coin) {
  assert(wg_is_plain_coin(coin));
  if (coin->family == WG_WEIGHTED)
    return wg_divide(pool, coin->weights[1], wg_add(pool, coin->weights[0], coin->weights[1]));
  return coin->family == WG_BINOMIAL ? coin->probability : wg_divide(pool, wg_small(1), wg_small(2));
}
