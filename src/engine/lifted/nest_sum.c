/* Sums a nest of loops one total at a time (nests.h).
 *
 * For the total K the blocks' counts are independent binomials, given that they add up to K.  Tilting all the odds
 * alike changes nothing of that, and puts K in the middle, where plain doubles and short windows are accurate. */
#include "engine/lifted/logs.h"

#define NEGLIGIBLE_CHANCE 1e-20

typedef WG_VECTOR(double) doubles;

/* The chances of first, first + 1, ... in some proportion. */
typedef struct {
  int64_t first;
  doubles chances;
} window;

typedef struct {
  wg_logs *logs;
  wg_pool *pool;
  const wg_nest *nest;
  size_t largest;
  int64_t total, counts[WG_MOST_NESTED], modes[WG_MOST_NESTED];
  long double odds[WG_MOST_NESTED]; /* logarithms */
  window windows[WG_MOST_NESTED], sums[2];
} slice;

/* Puts the counts into the registers, with one object moved from one block to another. */
static void place(const slice *work, size_t from, size_t to) {
  for (size_t i = 0; i < work->nest->count; i++) {
    int64_t first = work->counts[i] - (i == from) + (i == to);
    work->logs->registers[work->nest->counters[i]] = first;
    work->logs->registers[work->nest->counters[i] + 1] = work->nest->sizes[i] - first;
  }
}

static long double value_at(const slice *work, size_t from, size_t to) {
  place(work, from, to);
  return wg_logs_product(work->logs, work->nest->factors.items, work->nest->factors.count);
}

/* Fills the blocks in order, and returns the term there.  Each block's odds come from one step away. */
static long double measure_odds(slice *work) {
  const wg_nest *nest = work->nest;
  size_t donor = 0;
  size_t taker = nest->count;
  int64_t left = work->total;
  for (size_t i = 0; i < nest->count; i++) {
    left -= work->counts[i] = WG_MIN(left, nest->sizes[i]);
    donor = work->counts[i] > 0 ? i : donor;
    taker = work->counts[i] < nest->sizes[i] ? WG_MIN(taker, i) : taker;
    work->odds[i] = 0;
  }
  long double here = value_at(work, 0, 0);
  if (work->total == 0 || work->total == nest->total)
    return here;
  for (size_t i = donor + 1; i < nest->count; i++)
    work->odds[i] = value_at(work, donor, i) - here;
  for (size_t i = 0; i < donor; i++)
    work->odds[i] = work->odds[taker] - (value_at(work, i, taker) - here);
  return here;
}

static double chance_from(double log_odds) { return 1 / (1 + exp(-log_odds)); }

static void tilt(slice *work) {
  enum { MARGIN = 40, MOST_HALVINGS = 200 };
  long double low = INFINITY;
  long double high = -INFINITY;
  for (size_t i = 0; i < work->nest->count; i++) {
    low = fminl(low, -work->odds[i] - MARGIN);
    high = fmaxl(high, -work->odds[i] + MARGIN);
  }
  long double middle = 0;
  double excess = 1;
  for (size_t round = 0; round < MOST_HALVINGS && fabs(excess) > 0.25; round++) {
    middle = (low + high) / 2;
    excess = -(double)work->total;
    for (size_t i = 0; i < work->nest->count; i++)
      excess += (double)work->nest->sizes[i] * chance_from((double)(work->odds[i] + middle));
    *(excess > 0 ? &high : &low) = middle;
  }
  for (size_t i = 0; i < work->nest->count; i++)
    work->odds[i] += middle;
}

static void reset(wg_pool *pool, window *result, int64_t first, int64_t last) {
  result->first = first;
  result->chances.count = (size_t)(last - first + 1);
  WG_RESERVE(pool, result->chances, result->chances.count);
  memset(result->chances.items, 0, result->chances.count * sizeof(double));
}

/* Some chance is at least 1.  A few negligible ones stay, since a rare marginal may consist of nothing else. */
static void trim(window *result) {
  enum { SPARE = 2 };
  double *chances = result->chances.items;
  size_t first = 0;
  size_t end = result->chances.count;
  while (first + 1 < end && chances[first] < NEGLIGIBLE_CHANCE)
    first++;
  while (first + 1 < end && chances[end - 1] < NEGLIGIBLE_CHANCE)
    end--;
  first -= WG_MIN(first, SPARE);
  end = WG_MIN(end + SPARE, result->chances.count);
  memmove(chances, chances + first, (end - first) * sizeof *chances);
  result->first += (int64_t)first;
  result->chances.count = end - first;
}

/* Adds the part times a factor. */
static void accumulate(double *restrict sum, const double *restrict part, size_t count, double factor) {
  for (size_t i = 0; i < count; i++)
    sum[i] += factor * part[i];
}

/* The mode has the chance 1. */
static void fill_window(slice *work, size_t block) {
  int64_t size = work->nest->sizes[block];
  double log_odds = (double)work->odds[block];
  double chance = chance_from(log_odds);
  int64_t mode = work->modes[block] = WG_MIN(size, (int64_t)((double)(size + 1) * chance));
  int64_t reach = wg_nest_reach((double)size * chance * (1 - chance));
  int64_t first = WG_MAX(0, mode - reach);
  int64_t last = WG_MIN(size, mode + reach);
  reset(work->pool, &work->windows[block], first, last);
  double *chances = work->windows[block].chances.items;
  double up = exp(log_odds);
  double down = exp(-log_odds);
  chances[mode - first] = 1;
  for (int64_t k = mode; k < last; k++)
    chances[k + 1 - first] = chances[k - first] * (up * (double)(size - k) / (double)(k + 1));
  for (int64_t k = mode; k > first; k--)
    chances[k - 1 - first] = chances[k - first] * (down * (double)k / (double)(size - k + 1));
  trim(&work->windows[block]);
}

/* The distribution of the sum of all the blocks but one. */
static const window *sum_without(slice *work, size_t absent) {
  window *sum = &work->sums[0];
  reset(work->pool, sum, 0, 0);
  sum->chances.items[0] = 1;
  for (size_t block = 0; block < work->nest->count; block++) {
    if (block == absent)
      continue;
    const window *part = &work->windows[block];
    window *next = &work->sums[sum == work->sums];
    int64_t first = sum->first + part->first;
    reset(work->pool, next, first, first + (int64_t)(sum->chances.count + part->chances.count) - 2);
    for (size_t i = 0; i < part->chances.count; i++)
      accumulate(next->chances.items + i, sum->chances.items, sum->chances.count, part->chances.items[i]);
    trim(next);
    sum = next;
  }
  return sum;
}

/* Returns the weight of the ways to reach the total, and sets how far the block's mean is then from `origin`. */
static double meet(slice *work, size_t block, int64_t origin, double *shift) {
  const window *rest = sum_without(work, block);
  const window *own = &work->windows[block];
  double weight = 0;
  double moment = 0;
  for (size_t i = 0; i < own->chances.count; i++) {
    int64_t other = work->total - own->first - (int64_t)i - rest->first;
    double both =
        other >= 0 && other < (int64_t)rest->chances.count ? own->chances.items[i] * rest->chances.items[other] : 0;
    weight += both;
    moment += both * (double)(own->first + (int64_t)i - origin);
  }
  *shift = moment / weight;
  return weight;
}

static long double value_of_slice(slice *work) {
  wg_poll(work->pool->task);
  long double value = measure_odds(work);
  tilt(work);
  for (size_t i = 0; i < work->nest->count; i++) {
    fill_window(work, i);
    value += wg_logs_binomial(work->logs, work->nest->sizes[i], work->modes[i]) +
             work->odds[i] * (long double)(work->modes[i] - work->counts[i]);
  }
  return value + log(meet(work, work->largest, 0, &(double){0}));
}

static slice *slice_new(wg_logs *logs, const wg_nest *nest) {
  wg_pool *pool = wg_pool_new(logs->pool);
  slice *work = WG_BLOCK(pool, slice, 1);
  work->logs = logs, work->pool = pool, work->nest = nest;
  for (size_t i = 0; i < nest->count; i++)
    work->largest = nest->sizes[i] > nest->sizes[work->largest] ? i : work->largest;
  return work;
}

long double wg_logs_nest(wg_logs *logs, const wg_nest *nest) {
  slice *work = slice_new(logs, nest);
  wg_log_sum sum = {0};
  for (work->total = 0; work->total <= nest->total; work->total++)
    wg_log_sum_add(&sum, value_of_slice(work));
  wg_pool_free(work->pool);
  return wg_log_sum_value(sum);
}

/* ---- Marginals ----  They are affine in the counts too, so the mass goes to a few points whose mean is the counts'.
 */

static void push_at(const slice *work, size_t from, size_t to, double mass) {
  place(work, from, to);
  for (size_t i = 0; i < work->nest->factors.count; i++) {
    wg_power_of power = work->nest->factors.items[i];
    wg_logs_push(work->logs, power.term, mass * (double)wg_logs_count(work->logs, power.exponent));
  }
}

/* Moves the counts to the point of the right total that is nearest to the means, and sets the rest of the way. */
static void find_means(slice *work, double *shifts) {
  int64_t excess = -work->total;
  for (size_t i = 0; i < work->nest->count; i++) {
    meet(work, i, work->modes[i], &shifts[i]);
    excess += work->counts[i] = work->modes[i] + llround(shifts[i]);
    shifts[i] -= round(shifts[i]);
  }
  while (excess != 0) {
    int step = excess > 0 ? -1 : 1;
    size_t best = 0;
    for (size_t i = 0; i < work->nest->count; i++)
      best = step * shifts[i] > step * shifts[best] ? i : best;
    work->counts[best] += step, shifts[best] -= step, excess += step;
  }
}

/* The smallest shift goes first, so that rounding is left on the large ones. */
static void push_slice(slice *work, double mass) {
  double shifts[WG_MOST_NESTED] = {0};
  double staying = 1;
  find_means(work, shifts);
  for (size_t round = 0; round < work->nest->count; round++) {
    size_t small = 0;
    size_t large = 0;
    for (size_t i = 0; i < work->nest->count; i++)
      small = shifts[i] != 0 && (shifts[small] == 0 || fabs(shifts[i]) < fabs(shifts[small])) ? i : small;
    double shift = shifts[small];
    for (size_t i = 0; i < work->nest->count; i++)
      large = copysign(1, shift) * shifts[i] < copysign(1, shift) * shifts[large] ? i : large;
    if (shift == 0 || (shift > 0) == (shifts[large] > 0) || shifts[large] == 0)
      break;
    push_at(work, shift > 0 ? large : small, shift > 0 ? small : large, mass * fabs(shift));
    staying -= fabs(shift);
    shifts[large] += shift;
    shifts[small] = 0;
  }
  push_at(work, 0, 0, mass * staying);
}

void wg_logs_push_nest(wg_logs *logs, const wg_nest *nest, long double whole, double mass) {
  slice *work = slice_new(logs, nest);
  for (work->total = 0; work->total <= nest->total; work->total++) {
    double share = exp((double)(value_of_slice(work) - whole));
    if (share > 0)
      push_slice(work, mass * share);
  }
  wg_pool_free(work->pool);
}
