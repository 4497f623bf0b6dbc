/* Neighbouring probabilities of these laws have a simple ratio, so a run of them follows from its first.
 *
 * In doubles that one comes from the saddle point expansion (Loader, "Fast and accurate computation of binomial
 * probabilities", 2000).  A difference of log-gammas would lose as many digits as the count has.  The expansion's main
 * term, the deviance, is also the exponent in Chernoff's bound on either tail, which tells where a law may be cut. */
#include "model/law.h"

#include "base/irrational.h"

#include <float.h>

/* Rounding builds up along a run of ratios, so a new one starts this often. */
enum { LONGEST_RUN = 64 };

/* A law in floating point. */
typedef struct {
  wg_law_kind kind;
  wg_wide rate, p, q; /* q is 1 - p */
  double r, good, bad, draws;
} shape;

static shape shape_of(wg_pool *pool, const wg_law *law) {
  const wg_number *given = law->parameters;
  if (law->kind == WG_POISSON)
    return (shape){law->kind, .rate = wg_wide_from_number(pool->task, given[0])};
  if (law->kind == WG_HYPERGEOMETRIC)
    return (shape){law->kind, .good = wg_number_estimate(given[0]), .bad = wg_number_estimate(given[1]),
                   .draws = wg_number_estimate(given[2])};
  return (shape){law->kind, .p = wg_wide_from_number(pool->task, given[1]),
                 .q = wg_wide_from_number(pool->task, wg_subtract(pool, wg_small(1), given[1])),
                 .r = wg_wide_to_double(wg_wide_from_number(pool->task, given[0]))};
}

bool wg_law_is_valid(wg_pool *pool, const wg_law *law) {
  const wg_number *given = law->parameters;
  if (wg_sign(given[0]) < 0 || wg_sign(given[1]) < 0 || wg_sign(given[2]) < 0)
    return false;
  if (law->kind == WG_NEGATIVE_BINOMIAL)
    return wg_sign(given[1]) > 0 && !wg_less(wg_small(1), given[1]);
  return law->kind == WG_POISSON || !wg_less(wg_add(pool, given[0], given[1]), given[2]);
}

wg_counts wg_law_support(const wg_law *law) {
  const wg_number *given = law->parameters;
  if (law->kind != WG_HYPERGEOMETRIC)
    return (wg_counts){0, wg_sign(given[0]) == 0 || wg_equals_small(given[1], 1) ? 0 : INT64_MAX};
  int64_t draws = wg_small_value(given[2]);
  return (wg_counts){WG_MAX(0, draws - wg_small_value(given[1])), WG_MIN(draws, wg_small_value(given[0]))};
}

bool wg_law_is_rounded(const wg_law *law) {
  return wg_law_support(law).last == INT64_MAX && (law->kind == WG_POISSON || !wg_is_integer(law->parameters[0]));
}

/* ---- The saddle point expansion ---- */

static wg_wide scaled(wg_wide a, double factor) { return wg_wide_multiply(a, wg_wide_from_double(factor)); }

static double natural_log(wg_wide a) {
  double plain = wg_wide_to_double(a);
  return isnormal(plain) ? log(plain) : M_LN10 * wg_wide_log10(a);
}

static wg_wide wide_exp(double x) {
  static const double step = WG_WIDE_STEP_BITS * M_LN2;
  double steps = x > -700 ? 0 : ceil(fmax(x, -0x1p60) / step);
  return wg_wide_settle((wg_wide){exp(fmin(0, fmax(x - steps * step, -700))), (int64_t)steps});
}

/* x log(x / mean) + mean - x.  Near the mean those terms cancel, and it is a series in their relative difference. */
static double deviance(double x, wg_wide mean) {
  double plain = wg_wide_to_double(mean);
  if (x == 0 || isinf(plain))
    return plain;
  if (fabs(x - plain) >= 0.25 * (x + plain))
    return x * natural_log(wg_wide_divide(wg_wide_from_double(x), mean)) + plain - x;
  double v = (x - plain) / (x + plain);
  double sum = (x - plain) * v;
  double power = 2 * x * v;
  for (int odd = 3; fabs(power) > DBL_EPSILON * sum; odd += 2) {
    power *= v * v;
    sum += power / odd;
  }
  return sum;
}

/* log(x!) - x log(x) + x, which is about half of log(2 pi x). */
static double stirling_rest(double x) {
  enum { LEAST_FOR_SERIES = 16 };
  if (x == 0)
    return 0;
  double sum = 0.5 * log(2 * M_PI * x);
  while (x < LEAST_FOR_SERIES) {
    sum += (x + 0.5) * log1p(1 / x) - 1;
    x++;
  }
  double z = 1 / (x * x);
  return sum + (1.0 / 12 - (1.0 / 360 - (1.0 / 1260 - (1.0 / 1680 - z / 1188) * z) * z) * z) / x;
}

static double binomial_deviance(double hits, double misses, wg_wide p, wg_wide q) {
  return deviance(hits, scaled(p, hits + misses)) + deviance(misses, scaled(q, hits + misses));
}

static double log_binomial(double hits, double misses, wg_wide p, wg_wide q) {
  return stirling_rest(hits + misses) - stirling_rest(hits) - stirling_rest(misses) -
         binomial_deviance(hits, misses, p, q);
}

static double log_probability(const shape *law, double count) {
  if (law->kind == WG_POISSON)
    return -stirling_rest(count) - deviance(count, law->rate);
  if (law->kind == WG_NEGATIVE_BINOMIAL)
    return log(law->r / (law->r + count)) + log_binomial(law->r, count, law->p, law->q);
  double left = law->good + law->bad - law->draws;
  wg_wide p = wg_wide_from_double(law->draws / (law->good + law->bad));
  wg_wide q = wg_wide_from_double(left / (law->good + law->bad));
  return log_binomial(count, law->good - count, p, q) +
         log_binomial(law->draws - count, law->bad - (law->draws - count), p, q) - log_binomial(law->draws, left, p, q);
}

/* Of the probability of count + 1 to that of count. */
static wg_wide ratio_after(const shape *law, double count) {
  if (law->kind == WG_POISSON)
    return scaled(law->rate, 1 / (count + 1));
  if (law->kind == WG_NEGATIVE_BINOMIAL)
    return scaled(law->q, (law->r + count) / (count + 1));
  return wg_wide_from_double((law->good - count) * (law->draws - count) /
                             ((count + 1) * (law->bad - law->draws + count + 1)));
}

static void rounded_probabilities(const shape *law, wg_counts counts, wg_weight *out) {
  for (int64_t i = 0; i <= counts.last - counts.first; i++) {
    double count = (double)(counts.first + i);
    out[i].wide = i % LONGEST_RUN == 0 ? wide_exp(log_probability(law, count))
                                       : wg_wide_multiply(out[i - 1].wide, ratio_after(law, count - 1));
  }
}

/* ---- Tails ---- */

/* The counts from this one on, away from the mean, have a probability of at most e to the minus this. */
static double tail_exponent(const shape *law, double count) {
  return law->kind == WG_POISSON ? deviance(count, law->rate) : binomial_deviance(law->r, count, law->p, law->q);
}

static double mean_of(const shape *law) {
  return wg_wide_to_double(law->kind == WG_POISSON ? law->rate : scaled(wg_wide_divide(law->q, law->p), law->r));
}

/* Goes out from the mean in a direction, 1 or -1, to the last count that must be kept.  Each tail gets half. */
static double end_of_bulk(const shape *law, double bits, double direction) {
  double wanted = (bits + 1) * M_LN2;
  double kept = floor(mean_of(law));
  double stride = fmax(1, kept * DBL_EPSILON);
  while (kept + direction * stride >= 0 && isfinite(kept + stride) &&
         tail_exponent(law, kept + direction * stride) < wanted) {
    kept += direction * stride;
    stride *= 2;
  }
  if (!isfinite(kept + stride))
    return direction > 0 ? INFINITY : 0;
  while (stride > 1) {
    stride = ceil(stride / 2);
    if (kept + direction * stride >= 0 && tail_exponent(law, kept + direction * stride) < wanted)
      kept += direction * stride;
  }
  return kept;
}

wg_counts wg_law_bulk(wg_pool *pool, const wg_law *law, double bits) {
  wg_counts support = wg_law_support(law);
  if (support.last < INT64_MAX)
    return support;
  shape plain = shape_of(pool, law);
  double beyond = 2 * (double)WG_LARGEST_COUNT;
  return (wg_counts){(int64_t)fmin(end_of_bulk(&plain, bits, -1), beyond),
                     (int64_t)fmin(end_of_bulk(&plain, bits, 1), beyond)};
}

double wg_law_reach(wg_law_kind kind, double rate_or_r, double p, double bits) {
  assert(kind != WG_HYPERGEOMETRIC && rate_or_r >= 0);
  if (isinf(rate_or_r) || isinf(bits) || (kind == WG_NEGATIVE_BINOMIAL && p <= 0))
    return INFINITY;
  rate_or_r = fmax(rate_or_r, DBL_MIN);
  p = fmin(p, 1 - DBL_EPSILON);
  shape law = {kind, wg_wide_from_double(rate_or_r), wg_wide_from_double(p), wg_wide_from_double(1 - p),
               .r = rate_or_r};
  return end_of_bulk(&law, bits, 1);
}

/* ---- Fractions ---- */

static void multiply_by(wg_arithmetic *arithmetic, wg_weight *result, wg_weight a, wg_number factor) {
  wg_weight weight = wg_weight_of(arithmetic, factor);
  wg_weight_multiply(arithmetic, result, a, weight);
  wg_weights_release(arithmetic, &weight, 1);
}

static wg_number exact_ratio_after(wg_pool *pool, const wg_law *law, int64_t count) {
  const wg_number *given = law->parameters;
  wg_number top = given[0];
  wg_number bottom = wg_small(count + 1);
  if (law->kind == WG_NEGATIVE_BINOMIAL)
    top = wg_multiply(pool, wg_subtract(pool, wg_small(1), given[1]), wg_add_small(pool, given[0], count));
  if (law->kind == WG_HYPERGEOMETRIC) {
    top = wg_multiply(pool, wg_add_small(pool, given[0], -count), wg_add_small(pool, given[2], -count));
    bottom = wg_multiply(pool, bottom, wg_add_small(pool, wg_subtract(pool, given[1], given[2]), count + 1));
  }
  return wg_divide(pool, top, bottom);
}

/* Multiplies or divides by the number of ways to take k of n. */
static void scale_by_combinations(wg_arithmetic *arithmetic, wg_weight *weight, wg_number n, wg_number k, bool divide) {
  wg_pool *pool = wg_pool_new(arithmetic->pool);
  k = wg_lesser(k, wg_subtract(pool, n, k));
  for (int64_t i = 0; i < wg_small_value(k); i++) {
    wg_poll(pool->task);
    wg_number parts[] = {wg_add_small(pool, n, -i), wg_small(i + 1)};
    multiply_by(arithmetic, weight, *weight, wg_divide(pool, parts[divide], parts[!divide]));
  }
  wg_pool_free(pool);
}

static wg_number log_factorial(wg_pool *pool, wg_number x) {
  return wg_real_value(pool, WG_LOG_GAMMA, wg_add_small(pool, x, 1), &(bool){false});
}

static void exact_probability(wg_arithmetic *arithmetic, const wg_law *law, wg_number count, wg_weight *out) {
  wg_pool *pool = wg_pool_new(arithmetic->pool);
  const wg_number *given = law->parameters;
  if (law->kind == WG_HYPERGEOMETRIC) {
    wg_weight_set_number(arithmetic, out, wg_small(1));
    scale_by_combinations(arithmetic, out, given[0], count, false);
    scale_by_combinations(arithmetic, out, given[1], wg_subtract(pool, given[2], count), false);
    scale_by_combinations(arithmetic, out, wg_add(pool, given[0], given[1]), given[2], true);
  } else if (law->kind == WG_POISSON) {
    wg_number sum = wg_subtract(pool, wg_multiply(pool, count, wg_log(pool, given[0])), given[0]);
    wg_weight_set_number(arithmetic, out, wg_exp(pool, wg_subtract(pool, sum, log_factorial(pool, count))));
  } else {
    wg_number q = wg_subtract(pool, wg_small(1), given[1]);
    wg_number earlier = wg_add_small(pool, given[0], -1); /* the successes before the last */
    wg_number trials = wg_add(pool, earlier, count);
    if (wg_law_is_rounded(law)) {
      wg_number sum =
          wg_add(pool, wg_multiply(pool, given[0], wg_log(pool, given[1])), wg_multiply(pool, count, wg_log(pool, q)));
      wg_number orders = wg_add(pool, log_factorial(pool, earlier), log_factorial(pool, count));
      sum = wg_add(pool, sum, wg_subtract(pool, log_factorial(pool, trials), orders));
      wg_weight_set_number(arithmetic, out, wg_exp(pool, sum));
    } else {
      wg_weight_set_number(arithmetic, out, wg_power(pool, given[1], given[0]));
      multiply_by(arithmetic, out, *out, wg_power(pool, q, count));
      scale_by_combinations(arithmetic, out, trials, count, false);
    }
  }
  wg_pool_free(pool);
}

/* A circuit holds its constants as doubles. */
static void fill(wg_arithmetic *arithmetic, const wg_law *law, wg_counts counts, bool normalised, wg_weight *out) {
  wg_counts support = wg_law_support(law);
  assert(support.first <= counts.first && counts.first <= counts.last && counts.last <= support.last);
  if (support.first == support.last) {
    wg_weight_set_number(arithmetic, out, wg_small(1));
    return;
  }
  if (!arithmetic->exact || arithmetic->tracer) {
    shape plain = shape_of(arithmetic->pool, law);
    rounded_probabilities(&plain, counts, out);
    return;
  }
  if (normalised)
    exact_probability(arithmetic, law, wg_small(counts.first), out);
  else
    wg_weight_set_number(arithmetic, out, wg_small(1));
  wg_pool *pool = wg_pool_new(arithmetic->pool);
  for (int64_t count = counts.first; count < counts.last; count++, out++) {
    wg_poll(pool->task);
    multiply_by(arithmetic, out + 1, *out, exact_ratio_after(pool, law, count));
  }
  wg_pool_free(pool);
}

void wg_law_probabilities(wg_arithmetic *arithmetic, const wg_law *law, wg_counts counts, wg_weight *out) {
  fill(arithmetic, law, counts, true, out);
}

void wg_law_proportions(wg_arithmetic *arithmetic, const wg_law *law, wg_counts counts, wg_weight *out) {
  fill(arithmetic, law, counts, false, out);
}
