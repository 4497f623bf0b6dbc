/* Draws from mini-buckets, last variable first, in proportion to the product of each bucket's shares.
 *
 * The messages then cancel, and a run weighs the upper bound times each bucket's sum of those products.  That sum is 1
 * for a bucket that was not split, which is thus summed exactly, and by Hölder's inequality never more than 1.  So the
 * weights are bounded, and their variance is finite.
 *
 * Those sums come one bucket at a time, so a population may resample on the way.  That replaces the runs that zeros
 * have ended, and is the twisted filter of Lindsten, Helske and Vihola (2018). */
#include "engine/junction/bounds/mini_buckets.h"

enum { RUNS_AT_A_TIME = 64, TRIED_RUNS = 256 };

typedef struct {
  wg_guide guide;
  const wg_mini_buckets *buckets;
  const wg_number *const *values;
} proposal;

typedef struct {
  const proposal *from;
  wg_task *task;
  uint32_t *rows;
  double *products; /* by run of those in hand, and by position */
  uint32_t *ancestors;
  int32_t *spare;
} drawer;

static void *start(const wg_guide *guide, wg_pool *pool, size_t most_runs) {
  const proposal *from = (const proposal *)guide;
  size_t largest = 1;
  for (size_t i = 0; i < guide->node_count; i++)
    largest = WG_MAX(largest, from->buckets->network->sizes[i]);
  return wg_copy(pool,
                 &(drawer){from, pool->task, WG_ARRAY(pool, uint32_t, RUNS_AT_A_TIME),
                           WG_ARRAY(pool, double, RUNS_AT_A_TIME *largest), WG_ARRAY(pool, uint32_t, most_runs),
                           WG_ARRAY(pool, int32_t, most_runs)},
                 1, sizeof(drawer));
}

/* For `count` runs, whose positions are `stride` apart from one variable to the next. */
static void multiply_shares(const drawer *self, size_t variable, const int32_t *positions, size_t stride,
                            size_t count) {
  const wg_mini_buckets *all = self->from->buckets;
  const wg_bucket *bucket = &all->buckets[variable];
  size_t size = all->network->sizes[variable];
  uint32_t *restrict rows = self->rows;
  for (const wg_mini_bucket *part = bucket->parts; part < bucket->parts + bucket->count; part++) {
    memset(rows, 0, count * sizeof *rows);
    WG_EACH (const uint32_t, other, part->message.scope) {
      const int32_t *column = positions + *other * stride;
      uint32_t radix = all->network->sizes[*other];
      if (radix == 2)
        for (size_t run = 0; run < count; run++)
          rows[run] = 2 * rows[run] + (uint32_t)column[run];
      else
        for (size_t run = 0; run < count; run++)
          rows[run] = radix * rows[run] + (uint32_t)column[run];
    }
    for (size_t i = 0; i < size; i++) {
      double *restrict products = self->products + i * RUNS_AT_A_TIME;
      const double *shares = part->shares + i;
      if (part == bucket->parts)
        for (size_t run = 0; run < count; run++)
          products[run] = shares[rows[run] * size];
      else
        for (size_t run = 0; run < count; run++)
          products[run] *= shares[rows[run] * size];
    }
  }
}

/* Turns the products into running sums, and picks where a random share of the last falls. */
static const double *pick(const drawer *self, wg_random *random, size_t size, size_t count, int32_t *restrict picked) {
  double *sums = self->products;
  for (size_t i = RUNS_AT_A_TIME; i < size * RUNS_AT_A_TIME; i += RUNS_AT_A_TIME)
    for (size_t run = 0; run < count; run++)
      sums[i + run] += sums[i - RUNS_AT_A_TIME + run];
  const double *totals = sums + (size - 1) * RUNS_AT_A_TIME;
  double marks[RUNS_AT_A_TIME];
  for (size_t run = 0; run < count; run++) {
    marks[run] = wg_random_share(random) * totals[run];
    picked[run] = 0;
  }
  for (; sums < totals; sums += RUNS_AT_A_TIME)
    for (size_t run = 0; run < count; run++)
      picked[run] += sums[run] <= marks[run];
  return totals;
}

/* After the variable of a split bucket.  Returns the logarithm of what it has divided the weights by. */
static double settle_weights(const drawer *self, wg_random *random, wg_guided_runs *runs, size_t variable) {
  double *weights = runs->log_weights;
  double sum = 0;
  double squares = 0;
  for (size_t run = 0; run < runs->count; run++) {
    sum += weights[run];
    squares += weights[run] * weights[run];
  }
  if (runs->resamples && variable > 0 && wg_wants_resampling(sum, squares, runs->count)) {
    runs->least_worth = fmin(runs->least_worth, sum * sum / squares);
    wg_resample(random, weights, runs->count, sum, self->ancestors);
    for (; variable < self->from->guide.node_count; variable++) {
      int32_t *column = runs->values + variable * runs->stride;
      for (size_t run = 0; run < runs->count; run++)
        self->spare[run] = column[self->ancestors[run]];
      memcpy(column, self->spare, runs->count * sizeof *column);
    }
  }
  if (sum == 0 || sum > 0x1p-100)
    return 0;
  for (size_t run = 0; run < runs->count; run++)
    weights[run] /= sum;
  return log(sum);
}

/* The values are positions, and until the end the weights are no logarithms. */
static void draw_positions(const drawer *self, wg_random *random, wg_guided_runs *runs) {
  const wg_mini_buckets *all = self->from->buckets;
  double log_scale = all->log_bound;
  for (size_t run = 0; run < runs->count; run++)
    runs->log_weights[run] = 1;
  for (size_t variable = all->network->variable_count; variable-- > 0;) {
    wg_poll(self->task);
    bool split = all->buckets[variable].count > 1;
    for (size_t first = 0; first < runs->count; first += RUNS_AT_A_TIME) {
      size_t count = WG_MIN(RUNS_AT_A_TIME, runs->count - first);
      multiply_shares(self, variable, runs->values + first, runs->stride, count);
      const double *totals =
          pick(self, random, all->network->sizes[variable], count, runs->values + variable * runs->stride + first);
      for (size_t run = 0; split && run < count; run++)
        runs->log_weights[first + run] *= totals[run];
    }
    log_scale += split ? settle_weights(self, random, runs, variable) : 0;
  }
  for (size_t run = 0; run < runs->count; run++)
    runs->log_weights[run] = log_scale + log(runs->log_weights[run]);
}

static void draw(void *state, wg_random *random, wg_guided_runs *runs) {
  const drawer *self = state;
  draw_positions(self, random, runs);
  for (size_t variable = 0; variable < self->from->guide.node_count; variable++) {
    const wg_number *own = self->from->values[variable];
    uint32_t last = self->from->buckets->network->sizes[variable] - 1;
    int32_t *column = runs->values + variable * runs->stride;
    for (size_t run = 0; !wg_equals_small(own[last], last) && run < runs->count; run++)
      column[run] = (int32_t)wg_small_value(own[column[run]]);
  }
}

const wg_guide *wg_mini_bucket_guide(wg_pool *pool, const wg_mini_buckets *buckets, const wg_id *nodes,
                                     const wg_number *const *values) {
  const wg_log_network *network = buckets->network;
  double work = 10;
  for (size_t variable = 0; variable < network->variable_count; variable++) {
    const wg_bucket *bucket = &buckets->buckets[variable];
    work += 1 + 0.4 * network->sizes[variable];
    for (const wg_mini_bucket *part = bucket->parts; part < bucket->parts + bucket->count; part++)
      work += 0.1 * (double)part->scope.count + 0.4 * network->sizes[variable] + (part->cells > 4096);
  }
  wg_guide guide = {"weighted mini-buckets",   nodes, network->variable_count, work,
                    buckets->split_count == 0, true,  .start = start,          .draw = draw};
  return wg_copy(pool, &(proposal){guide, buckets, values}, 1, sizeof(proposal));
}

/* First it takes the likeliest value at each step.  Zeros may lead that into a dead end, and then it draws. */
void wg_find_likely_run(wg_pool *pool, const wg_mini_buckets *buckets, uint32_t *positions) {
  size_t count = buckets->network->variable_count;
  wg_pool *scratch = wg_pool_new(pool);
  drawer *self = start(wg_mini_bucket_guide(scratch, buckets, NULL, NULL), scratch, RUNS_AT_A_TIME);
  bool alive = true;
  for (size_t variable = count; variable-- > 0;) {
    multiply_shares(self, variable, (const int32_t *)positions, 1, 1);
    size_t best = 0;
    for (size_t i = 1; i < buckets->network->sizes[variable]; i++)
      best = self->products[i * RUNS_AT_A_TIME] > self->products[best * RUNS_AT_A_TIME] ? i : best;
    positions[variable] = (uint32_t)best;
    alive &= self->products[best * RUNS_AT_A_TIME] > 0;
  }
  int32_t *drawn = alive ? NULL : WG_ARRAY(scratch, int32_t, count * RUNS_AT_A_TIME);
  wg_random random = wg_random_start(0);
  for (size_t tried = 0; !alive && tried < TRIED_RUNS; tried += RUNS_AT_A_TIME) {
    double log_weights[RUNS_AT_A_TIME];
    draw_positions(self, &random,
                   &(wg_guided_runs){RUNS_AT_A_TIME, RUNS_AT_A_TIME, drawn, log_weights, .resamples = true});
    size_t best = 0;
    for (size_t run = 1; run < RUNS_AT_A_TIME; run++)
      best = log_weights[run] > log_weights[best] ? run : best;
    alive = isfinite(log_weights[best]);
    for (size_t variable = 0; alive && variable < count; variable++)
      positions[variable] = (uint32_t)drawn[variable * RUNS_AT_A_TIME + best];
  }
  wg_pool_free(scratch);
}
