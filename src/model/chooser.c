#include "model/chooser.h"

#include <float.h>

/* Outwards from the mode, by the ratio of neighbours, as far as the terms count.  The first pass finds their sum. */
static int64_t draw_binomial(wg_random *random, int64_t trials, double odds) {
  int64_t mode = (int64_t)fmin((double)trials, (double)(trials + 1) / (1 + 1 / odds));
  double target = INFINITY;
  for (int pass = 0; pass < 2; pass++) {
    double sum = 0;
    double term = 1;
    for (int64_t k = mode; k <= trials && term > 0x1p-60; term *= odds * (double)(trials - k) / (double)(k + 1), k++)
      if ((sum += term) > target)
        return k;
    term = 1;
    for (int64_t k = mode; k > 0 && term > 0x1p-60; k--)
      if ((sum += term *= (double)k / (odds * (double)(trials - k + 1))) > target)
        return k - 1;
    target = wg_random_share(random) * sum;
  }
  return mode;
}

/* The tails of a law are many and fall smoothly.  So only their start counts, and only if nearly all of it is one
 * value. */
double wg_raise_rare_outcomes(const wg_distribution *distribution, double *probabilities, size_t count,
                              double threshold, double share) {
  static const double least_gain = 4, nearly_all = 0.99;
  double least = DBL_MIN;
  double likeliest = 0;
  for (size_t i = 0; i < count; i++) {
    likeliest = fmax(likeliest, probabilities[i]);
    if (distribution->family != WG_WEIGHTED && probabilities[i] < threshold)
      least = fmax(least, probabilities[i]);
  }
  double rare = 0;
  for (size_t i = 0; i < count; i++)
    rare += probabilities[i] >= least && probabilities[i] < threshold;
  double total = 1;
  for (size_t i = 0; i < count && (distribution->family == WG_WEIGHTED || likeliest > nearly_all); i++) {
    double own = probabilities[i];
    if (own >= least && own < threshold && least_gain * own * rare < share)
      total += (probabilities[i] = share / rare) - own;
  }
  return total;
}

/* A run with far more chances than expected would gather ever more weight, so its later ones are left alone. */
static size_t choose_among_few(wg_chooser *chooser, const wg_distribution *distribution, const wg_weight *weights,
                               size_t count) {
  double raised[WG_MOST_OUTCOMES_TO_BOOST];
  for (size_t i = 0; i < count; i++)
    raised[i] = wg_wide_to_double(weights[i].wide);
  double share =
      chooser->chances < 4 * chooser->expected_chances ? WG_SHARE_OF_RARE_RUNS / chooser->expected_chances : 0;
  double total = wg_raise_rare_outcomes(distribution, raised, count, WG_RARITY, share);
  double left = wg_random_share(chooser->random) * total;
  size_t drawn = 0;
  while (drawn + 1 < count && (left -= raised[drawn]) >= 0)
    drawn++;
  if (total > 1)
    chooser->log_correction += log(wg_wide_to_double(weights[drawn].wide) * total / raised[drawn]);
  chooser->chances += total > 1 || wg_raise_rare_outcomes(distribution, raised, count, WG_RARITY, 1) > 1;
  return drawn;
}

wg_number wg_choose_value(wg_pool *pool, wg_chooser *chooser, const wg_distribution *distribution) {
  wg_range support = distribution->support;
  if (distribution->family == WG_UNIFORM)
    return wg_random_integer(pool, chooser->random, support.high);
  size_t size = wg_support_size(distribution);
  if (size <= WG_MOST_OUTCOMES_TO_BOOST) {
    wg_weight few[WG_MOST_OUTCOMES_TO_BOOST];
    wg_support_probabilities(&(wg_arithmetic){.pool = pool}, distribution, memset(few, 0, size * sizeof *few));
    return wg_add_small(pool, support.low, (int64_t)choose_among_few(chooser, distribution, few, size));
  }
  if (distribution->family == WG_BINOMIAL) {
    double failure = wg_number_estimate(wg_subtract(pool, wg_small(1), distribution->probability));
    return wg_small(draw_binomial(chooser->random, wg_small_value(support.high),
                                  wg_number_estimate(distribution->probability) / failure));
  }
  wg_weight *probabilities = WG_BLOCK(pool, wg_weight, size);
  wg_support_probabilities(&(wg_arithmetic){.pool = pool}, distribution, probabilities);
  double left = wg_random_share(chooser->random);
  size_t drawn = 0;
  while (drawn + 1 < size && (left -= wg_wide_to_double(probabilities[drawn].wide)) >= 0)
    drawn++;
  wg_block_free(pool, probabilities);
  return wg_add_small(pool, support.low, (int64_t)drawn);
}
