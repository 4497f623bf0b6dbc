/* Rao-Blackwellised importance sampling over a schematic (Smith and Gogate, NIPS 2015).  The samples are drawn in a
 * fixed number of batches with seeds of their own, so that the answer does not depend on the threads. */
#include "engine/lifted/evaluate.h"

#include "base/team.h"
#include "engine/lifted/walk.h"

enum { MOST_BATCHES = 64 };

/* For a weight w and a marginal's distance d from its reference: the sums of w d, w^2 d and w^2 d^2. */
typedef struct {
  double first, cross, second;
} moments;

/* Weights are divided by the largest so far. */
typedef struct {
  long double largest;
  double sum, squares;
  moments *markers;
} batch;

struct wg_lifted_sampler {
  wg_pool *pool;
  const wg_proposal *proposal;
  double bound;
  size_t marker_count;
  double *sizes;      /* by marker: how many atoms it has */
  double *references; /* a value near its answer, so that its variance is no difference of near equals */
  wg_random random;
  uint64_t key; /* tells it from the samplers of other theories */
  double samples;
  batch total;
};

typedef struct {
  const wg_lifted_sampler *sampler;
  size_t samples, batch_count, job_count;
  uint64_t seeds[MOST_BATCHES];
  batch batches[MOST_BATCHES];
  bool skipped[MOST_BATCHES];
} campaign;

static void rescale(batch *sums, size_t marker_count, long double largest) {
  if (largest <= sums->largest)
    return;
  double factor = exp((double)(sums->largest - largest));
  sums->largest = largest;
  sums->sum *= factor;
  sums->squares *= factor * factor;
  for (moments *old = sums->markers; old < sums->markers + marker_count; old++)
    *old = (moments){old->first * factor, old->cross * factor * factor, old->second * factor * factor};
}

static void draw_into(const wg_lifted_sampler *work, wg_walker *walker, batch *sums) {
  long double value = wg_walk_at_random(walker);
  wg_logs_settle(walker->logs);
  rescale(sums, work->marker_count, value);
  double weight = value == -INFINITY ? 0 : exp((double)(value - sums->largest));
  sums->sum += weight;
  sums->squares += weight * weight;
  for (size_t i = 0; i < work->marker_count; i++) {
    double term = weight * (walker->logs->marked[i] / work->sizes[i] - work->references[i]);
    moments *old = &sums->markers[i];
    *old = (moments){old->first + term, old->cross + weight * term, old->second + term * term};
    walker->logs->marked[i] = 0;
  }
}

typedef struct {
  campaign *work;
  size_t job;
  wg_pool pool;
} shift;

static void draw_batches(void *argument) {
  shift *mine = argument;
  campaign *work = mine->work;
  const wg_lifted_sampler *sampler = work->sampler;
  wg_walker walker = {sampler->proposal, wg_logs_new(&mine->pool, sampler->proposal->plan), sampler->bound,
                      .pushes = true};
  for (size_t i = mine->job; i < work->batch_count; i += work->job_count) {
    walker.random = wg_random_start(work->seeds[i]);
    for (size_t sample = i; sample < work->samples && !work->skipped[i]; sample += work->batch_count)
      draw_into(sampler, &walker, &work->batches[i]);
    if (mine->job == 0)
      wg_report(mine->pool.task, "sampling", (double)(i + 1) / (double)work->batch_count);
  }
}

static void run_job(void *argument, size_t index, wg_task *task) {
  shift mine = {argument, index, wg_pool_root(task)};
  wg_status status = wg_try(task, draw_batches, &mine);
  wg_fault fault = task->fault;
  wg_pool_clear(&mine.pool);
  if (status != WG_OK)
    wg_raise_fault(task, &fault);
}

wg_lifted_sampler *wg_lifted_sampler_new(wg_pool *pool, const wg_lifted_plan *plan, double bound, uint64_t seed) {
  assert(wg_can_estimate(plan));
  size_t count = plan->schematic->marker_count;
  wg_proposal *proposal = wg_proposal_new(pool, plan);
  wg_lifted_sampler *self = WG_BLOCK(pool, wg_lifted_sampler, 1); /* aligned for its long double */
  *self = (wg_lifted_sampler){pool,
                              proposal,
                              bound,
                              count,
                              WG_ARRAY(pool, double, count),
                              WG_ARRAY(pool, double, count),
                              wg_random_start(seed),
                              .total = {-INFINITY, .markers = WG_ARRAY(pool, moments, count)}};
  wg_fit_proposal(pool, proposal, wg_random_start(wg_random_word(&self->random)));
  wg_walker walker = {proposal, wg_logs_new(pool, plan), bound, .pushes = true};
  double facts[] = {(double)wg_walk_to_centre(&walker, proposal->peaks[0]), bound};
  wg_logs_settle(walker.logs);
  for (size_t i = 0; i < count; i++) {
    self->sizes[i] = wg_number_estimate(plan->marked_sizes.items[i]);
    self->references[i] = walker.logs->marked[i] / self->sizes[i];
  }
  self->key = wg_hash_mix(wg_hash_bytes(facts, sizeof facts), wg_hash_bytes(self->references, count * sizeof(double)));
  return self;
}

static void add_batch(wg_lifted_sampler *self, batch *other) {
  batch *total = &self->total;
  rescale(total, self->marker_count, other->largest);
  rescale(other, self->marker_count, total->largest);
  total->sum += other->sum;
  total->squares += other->squares;
  for (size_t i = 0; i < self->marker_count; i++) {
    moments a = total->markers[i];
    moments b = other->markers[i];
    total->markers[i] = (moments){a.first + b.first, a.cross + b.cross, a.second + b.second};
  }
}

/* As bytes, a batch is its first three fields and then its markers. */
void wg_lifted_sampler_draw(wg_lifted_sampler *self, size_t samples, size_t threads, wg_shares *shares) {
  const size_t head = offsetof(batch, markers);
  const size_t tail = self->marker_count * sizeof(moments);
  wg_pool *scratch = wg_pool_new(self->pool);
  campaign work = {self, samples, .batch_count = WG_MIN(samples, MOST_BATCHES)};
  work.job_count = WG_MAX(1, WG_MIN(threads, work.batch_count));
  uint64_t key = wg_hash_mix(self->key, samples);
  for (size_t i = 0; i < work.batch_count; i++) {
    work.seeds[i] = wg_random_word(&self->random);
    work.batches[i] = (batch){-INFINITY, .markers = WG_ARRAY(scratch, moments, self->marker_count)};
    wg_string given = wg_find_batch(shares, wg_hash_mix(key, work.seeds[i]));
    work.skipped[i] = given.length == head + tail || wg_leaves_batch(shares, i);
    if (given.length == head + tail) {
      memcpy(&work.batches[i], given.bytes, head);
      memcpy(work.batches[i].markers, given.bytes + head, tail);
    }
  }
  wg_team_run(wg_team_new(scratch, work.job_count), work.job_count, run_job, &work);
  for (size_t i = 0; i < work.batch_count; i++) {
    if (wg_is_sharing(shares) && !work.skipped[i]) {
      wg_text text = {.pool = scratch};
      wg_text_append(&text, (const char *)&work.batches[i], head);
      wg_text_append(&text, (const char *)work.batches[i].markers, tail);
      wg_share_batch(shares, wg_hash_mix(key, work.seeds[i]), (wg_string){text.bytes, text.length});
    }
    add_batch(self, &work.batches[i]);
  }
  self->samples += (double)samples;
  wg_pool_free(scratch);
}

wg_lifted_answer wg_lifted_sampler_estimate(wg_pool *pool, const wg_lifted_sampler *self, double *effective) {
  const batch *total = &self->total;
  const wg_lifted_plan *plan = self->proposal->plan;
  if (total->sum == 0)
    return (wg_lifted_answer){0};

  /* A marginal is a ratio of two means, and its error is that of the ratio's linear part. */
  double samples = self->samples;
  double correction = samples / (samples - 1);
  wg_lifted_answer answer = {.marginals = WG_ARRAY(pool, wg_weight, self->marker_count),
                             .errors = WG_ARRAY(pool, double, self->marker_count)};
  answer.total.wide = wg_wide_from_log(total->largest + logl(total->sum / samples) - wg_log_divisor(plan->form));
  answer.total_error = sqrt(fmax(0, total->squares / (total->sum * total->sum) - 1 / samples) * correction);
  for (size_t i = 0; i < self->marker_count; i++) {
    moments sums = total->markers[i];
    double mean = sums.first / total->sum;
    double scatter = sums.second - 2 * mean * sums.cross + mean * mean * total->squares;
    answer.marginals[i].wide = wg_wide_from_double(fmax(0, self->references[i] + mean));
    answer.errors[i] = sqrt(fmax(0, scatter) * correction) / total->sum;
  }
  *effective = total->sum * total->sum / total->squares;
  return answer;
}
