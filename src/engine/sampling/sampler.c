/* Picks a way to sample, and draws in batches on all threads.
 *
 * No rule tells whether exact sums, resampling or a guide will repay their cost.  So each gets a short pilot, and the
 * one with the least product of variance and work is kept.  Pilots have seeds of their own and work is counted, so the
 * choice is the same on every machine, and it does not bias what is drawn afterwards.
 *
 * Each block is seeded by its number, and each batch of blocks has sums of its own, which are added in order. */
#include "engine/sampling/sampler.h"

#include "base/team.h"
#include "engine/sampling/block.h"
#include "engine/sampling/rare.h"

enum { MOST_BATCHES = 256, BATCHES_IN_A_TURN = 4, FEWEST_PILOT_SAMPLES = 64, MOST_PILOT_SAMPLES = 1 << 14 };
/* So many replicates make the error itself sure enough.  With resampling they are fewer, as each must be large. */
enum { FEWEST_REPLICATES = 24, SLOW_REPLICATE = 8 };
enum { WANTED_REPLICATES = 64, WANTED_POPULATIONS = 32, PILOT_POPULATIONS = 8, LARGEST_POPULATION = 1 << 16 };
enum { CACHE_BYTES = 256 << 10, MOST_COLUMN_BYTES = 64 << 20 };
static const double pilot_work = 3e7, batch_work = 1e6, small_bound = 40;

typedef struct {
  wg_pool *pool;
  const wg_routine *routine; /* as it was before it was laid out */
  wg_sampling_method method;
  wg_sums *sums; /* these three are of its pilot */
  const double *pilot_centres;
  wg_estimate estimate;
  double work, log_cost; /* of a sample, and of reaching a given error */
} candidate;

typedef struct {
  wg_pool *annex, *turn;
  wg_runner *runner;
  wg_sums *sums[BATCHES_IN_A_TURN]; /* NULL for a batch that it did not draw */
} worker;

struct wg_sampler {
  wg_pool *pool;
  const wg_sampling_problem *problem;
  wg_sampling_settings settings;
  wg_chances *chances;
  double *centres;
  candidate best;
  /* The rest is of the samples that count, and is in the pool of the best. */
  wg_sums *sums;
  wg_team *team;
  WG_VECTOR(worker) workers;
  size_t next_batch, blocks_in_a_batch;
};

/* ---- Pilots ---- */

static size_t power_of_two_within(double wanted, size_t least, size_t most) {
  while (least < most && 2 * (double)least <= wanted)
    least *= 2;
  return least;
}

static double bytes_in_a_row(const wg_routine *routine) {
  size_t bytes = wg_bytes_for(WG_INTS, 8) * (routine->guide ? routine->guide->node_count + 4 : 4);
  for (wg_column_type type = WG_BITS; type <= WG_LONGS; type++)
    bytes += wg_bytes_for(type, 8) * routine->slot_counts[type];
  return (double)bytes / 8;
}

/* Short columns spend their time on starting each step, so they are as long as the second cache allows.  Runs leave a
 * region only from a block that is one replicate. */
static size_t rows_for(const wg_routine *routine, double samples) {
  enum { FEWEST = 256, MOST = 4096, SLOW_SAMPLE = 20000 };
  bool slow = routine->work > SLOW_SAMPLE && (routine->has_numbers || routine->guide);
  if (slow || bytes_in_a_row(routine) * FEWEST * 8 > MOST_COLUMN_BYTES)
    return WG_ROW_STEP;
  double fitting = CACHE_BYTES / bytes_in_a_row(routine);
  return power_of_two_within(fmin(fitting, fmax(WG_BIT_STEP, samples / WANTED_REPLICATES)), FEWEST, MOST);
}

static double planned_samples(const wg_sampler *self, double work) {
  static const double work_in_the_time = 1e10;
  return self->settings.samples > 0 ? (double)self->settings.samples : work_in_the_time / work;
}

static double variance_of(const wg_reply *reply) {
  double sum = reply->standard_error * reply->standard_error;
  for (size_t row = 0; reply->errors && row < reply->tally.row_count; row++)
    sum += reply->errors[row] * reply->errors[row];
  return sum;
}

/* The geometric mean over the answers, so that their units do not matter. */
static double log_cost_of(const wg_sampler *self, const candidate *one) {
  static const double least_variance = 1e-60;
  const wg_estimate *estimate = &one->estimate;
  size_t count = self->problem->questions.count;
  if (!estimate->replies)
    return INFINITY;
  double sum = count > 0 ? 0 : log(estimate->relative_error * estimate->relative_error + least_variance);
  for (size_t i = 0; i < count; i++)
    sum += log(variance_of(&estimate->replies[i]) + least_variance) / (double)count;
  return sum + log(estimate->samples * one->work);
}

static void run_blocks(wg_runner *runner, const wg_routine *routine, uint64_t seed, size_t first, size_t end,
                       wg_sums *sums) {
  for (size_t start = first; start < end; start += routine->rows)
    wg_run_block(runner, wg_hash_mix(seed, start), WG_MIN(routine->rows, end - start), sums);
}

static double work_with_resampling(const wg_routine *routine) {
  double copying = (double)wg_slot_count(routine) * 0.1 + 0.5;
  return routine->work + (routine->guide ? routine->work : copying * (double)routine->evidence_count);
}

/* A population of 0 does not resample. */
static void run_pilot(wg_sampler *self, candidate *one, size_t population) {
  const wg_routine *routine = one->routine;
  one->work = population == 0 ? routine->work : work_with_resampling(routine);
  double planned = planned_samples(self, one->work);
  size_t rows = WG_MAX(rows_for(routine, planned), population);
  size_t samples = power_of_two_within(fmin(fmax(2048, planned / 32), fmin(planned, pilot_work / one->work)),
                                       FEWEST_PILOT_SAMPLES, MOST_PILOT_SAMPLES);
  samples = WG_MAX(samples, PILOT_POPULATIONS * population);
  one->method = (wg_sampling_method){wg_lay_out(one->pool, routine, rows),
                                     population > 0 ? population : power_of_two_within((double)samples / 64, 1, rows),
                                     population > 0, self->centres};
  one->sums = wg_sums_new(one->pool, one->method.routine);
  wg_pool *scratch = wg_pool_new(one->pool);
  run_blocks(wg_runner_new(scratch, &one->method, self->settings.vector), one->method.routine, ~self->settings.seed, 0,
             samples, one->sums);
  wg_pool_free(scratch);
  one->estimate = wg_estimate_from(one->pool, one->sums, self->centres);
  one->log_cost = log_cost_of(self, one);
  one->pilot_centres = wg_copy(one->pool, self->centres, self->problem->questions.count, sizeof(double));
  if (population == 0)
    one->method.replicate =
        power_of_two_within(planned / WANTED_REPLICATES, 1, self->problem->is_stand_in ? SLOW_REPLICATE : rows);
}

static candidate try_routine(wg_sampler *self, double bound, const wg_guide *guide) {
  candidate one = {wg_pool_new(self->pool), .routine = NULL};
  one.routine = wg_routine_new(one.pool, self->problem, self->chances, bound, guide);
  run_pilot(self, &one, 0);
  return one;
}

static bool is_shaky(const wg_estimate *estimate) {
  return estimate->effective_samples < 30 || estimate->relative_error > 0.3;
}

/* A sampler that misses where the weight lies finds too little of it, and cannot tell by itself.  Nor does the speed of
 * one with next to no effective samples help, if their number is set. */
static bool is_better(const candidate *one, const candidate *other, bool has_time_for_more) {
  const wg_estimate *a = &one->estimate;
  const wg_estimate *b = &other->estimate;
  if (!a->replies || !b->replies)
    return a->replies || (!b->replies && one->method.resamples);
  double lead = (wg_wide_log10(a->weight) - wg_wide_log10(b->weight)) * M_LN10;
  if (fabs(lead) > 1e-6 + 4 * hypot(a->relative_error, b->relative_error))
    return lead > 0;
  if (is_shaky(a) != is_shaky(b))
    return is_shaky(b);
  if (is_shaky(a) && fabs(lead) > 1)
    return lead > 0;
  if (is_shaky(a) && !has_time_for_more)
    return a->effective_samples / a->samples > b->effective_samples / b->samples;
  return one->log_cost < other->log_cost;
}

static void adopt(wg_sampler *self, candidate one) {
  wg_pool_free(self->best.pool);
  *self = (wg_sampler){self->pool, self->problem, self->settings, self->chances, self->centres, .best = one};
  for (size_t i = 0; one.estimate.replies && i < self->problem->questions.count; i++)
    if (one.routine->readouts[i].kind == WG_READ_MOMENT)
      self->centres[i] = one.pilot_centres[i] + one.sums->questions[i].cells.items[0].sum / one.sums->weight.sum;
}

static bool consider(wg_sampler *self, candidate one) {
  bool better = is_better(&one, &self->best, self->settings.samples == 0);
  if (better)
    adopt(self, one);
  else
    wg_pool_free(one.pool);
  return better;
}

wg_sampler *wg_sampler_new(wg_pool *pool, const wg_sampling_problem *problem, wg_sampling_settings settings,
                           const wg_guide *guide) {
  wg_sampler *self = WG_NEW(pool, wg_sampler);
  *self = (wg_sampler){pool, problem, settings, wg_chances_new(pool, problem),
                       .centres = WG_ARRAY(pool, double, problem->questions.count)};
  wg_boost_rare_outcomes(self->chances, problem, settings.samples > 0 ? (double)settings.samples : 1e5);
  adopt(self, try_routine(self, settings.insists ? settings.bound : 0, guide));
  return self;
}

static bool has_anything_to_sum(const wg_sampler *self) {
  const uint32_t *reach = self->chances->reach;
  bool found = false;
  WG_EACH (const wg_event, event, self->problem->events)
    found |= event->kind == WG_EVENT_EVIDENCE && reach[event->condition] != UINT32_MAX && reach[event->condition] > 0;
  WG_EACH (const wg_question *const, question, self->problem->questions)
    found |= (*question)->kind == WG_ASK_DISTRIBUTION && (*question)->column_count == 1 &&
             reach[(*question)->columns[0]] != UINT32_MAX;
  return found;
}

/* The error of a filter grows with the length of its chain over its population, so that is raised until the replicates
 * weigh about alike.  It is not tried if it would lose even with equal weights. */
static bool try_resampling(wg_sampler *self, double bound, const wg_guide *guide) {
  enum { FIRST_POPULATION = 256, GROWTH = 4 };
  wg_pool *pool = wg_pool_new(self->pool);
  const wg_routine *routine = wg_routine_new(pool, self->problem, self->chances, bound, guide);
  const candidate *best = &self->best;
  bool cannot_win = !is_shaky(&best->estimate) && work_with_resampling(routine) * best->estimate.effective_samples >
                                                      best->work * best->estimate.samples * 4;
  if (cannot_win || (!guide && routine->evidence_count < 2)) {
    wg_pool_free(pool);
    return false;
  }
  double most =
      fmin(planned_samples(self, 2 * routine->work) / WANTED_POPULATIONS, MOST_COLUMN_BYTES / bytes_in_a_row(routine));
  size_t largest = power_of_two_within(most, 8, LARGEST_POPULATION);
  for (size_t population = WG_MIN(FIRST_POPULATION, largest);; population = WG_MIN(GROWTH * population, largest)) {
    candidate one = {wg_pool_new(pool), .routine = routine};
    run_pilot(self, &one, population);
    bool even = one.estimate.replies && one.estimate.relative_error * sqrt(one.sums->replicates) < 0.5;
    if (even || population == largest || one.work * one.sums->samples > 4 * pilot_work) {
      one.pool = pool;
      return consider(self, one);
    }
    wg_pool_free(one.pool);
  }
}

void wg_sampler_tune(wg_sampler *self) {
  double bound = self->settings.insists ? self->settings.bound : 0;
  const double bounds[] = {fmin(small_bound, self->settings.bound / 8), self->settings.bound};
  for (size_t i = 0; i < WG_COUNT(bounds) && !self->settings.insists && has_anything_to_sum(self); i++)
    bound = consider(self, try_routine(self, bounds[i], NULL)) ? bounds[i] : bound;
  if (wg_sampler_wants_guide(self))
    try_resampling(
        self, (self->best.estimate.replies && !self->best.routine->guide) || self->settings.insists ? bound : bounds[0],
        NULL);
}

bool wg_sampler_wants_guide(const wg_sampler *self) {
  const wg_estimate *estimate = &self->best.estimate;
  return self->best.method.resamples || estimate->effective_samples < estimate->samples / 4;
}

bool wg_sampler_is_shaky(const wg_sampler *self) { return is_shaky(&self->best.estimate); }

bool wg_sampler_offer(wg_sampler *self, const wg_guide *guide) {
  double bound = self->settings.insists ? self->settings.bound : fmin(small_bound, self->settings.bound);
  candidate plain = try_routine(self, bound, guide);
  bool uneven = plain.estimate.effective_samples < plain.estimate.samples / 8;
  bool taken = consider(self, plain);
  return (uneven && guide->can_resample && try_resampling(self, bound, guide)) || taken;
}

/* ---- Batches ---- */

/* Each worker draws a few batches, from `first` on in steps of the number of workers. */
typedef struct {
  wg_sampler *sampler;
  size_t first, end, worker_count;
  wg_shares *shares;
} turn;

/* All that decides a batch's sums, so that one from another model or build is not taken for it. */
static uint64_t key_of(const wg_sampler *self, size_t batch) {
  const candidate *best = &self->best;
  const uint64_t facts[] = {self->settings.seed,
                            self->settings.samples,
                            best->routine->instructions.count,
                            best->method.replicate,
                            wg_hash_bytes(&best->sums->weight, sizeof best->sums->weight),
                            batch};
  uint64_t key = wg_hash_bytes(facts, sizeof facts);
  for (size_t i = 0; i < self->problem->questions.count; i++)
    if (best->sums->questions[i].cells.count > 0)
      key = wg_hash_mix(key, wg_hash_bytes(best->sums->questions[i].cells.items,
                                           best->sums->questions[i].cells.count * sizeof(wg_moments)));
  return key;
}

typedef struct {
  const turn *all;
  size_t index;
} shift;

static void draw_batches(void *argument) {
  const shift *mine = argument;
  const turn *all = mine->all;
  const wg_sampler *self = all->sampler;
  const wg_routine *routine = self->best.method.routine;
  worker *own = &self->workers.items[mine->index];
  if (!own->runner) {
    own->turn = wg_pool_new(own->annex);
    own->runner = wg_runner_new(own->annex, &self->best.method, self->settings.vector);
  }
  wg_pool_clear(own->turn);
  size_t size = self->blocks_in_a_batch * routine->rows;
  size_t last = self->settings.samples > 0 ? self->settings.samples : SIZE_MAX;
  for (size_t i = 0, batch = all->first + mine->index; batch < all->end; i++, batch += all->worker_count) {
    wg_string given =
        all->shares && all->shares->given_count > 0 ? wg_find_batch(all->shares, key_of(self, batch)) : (wg_string){0};
    own->sums[i] = given.bytes ? wg_sums_read(own->turn, routine, given) : NULL;
    if (given.bytes || wg_leaves_batch(all->shares, batch))
      continue;
    own->sums[i] = wg_sums_new(own->turn, routine);
    run_blocks(own->runner, routine, self->settings.seed, batch * size, WG_MIN((batch + 1) * size, last), own->sums[i]);
  }
}

static void take_shift(void *argument, size_t index, wg_task *task) {
  shift mine = {argument, index};
  wg_pool *annex = mine.all->sampler->workers.items[index].annex;
  if (wg_annex_try(annex, task, draw_batches, &mine) != WG_OK)
    wg_raise_fault(task, &annex->task->fault);
}

static void run_turn(wg_sampler *self, size_t threads, size_t end, wg_shares *shares) {
  wg_pool *pool = self->best.pool;
  if (!self->sums)
    self->sums = wg_sums_new(pool, self->best.method.routine);
  if (self->workers.count < threads) {
    self->team = wg_team_new(pool, threads);
    while (self->workers.count < threads)
      WG_PUSH(pool, self->workers, (worker){.annex = wg_annex_new(pool)});
  }
  size_t first = self->next_batch;
  turn all = {self, first, WG_MIN(end, first + BATCHES_IN_A_TURN * threads), WG_MIN(threads, end - first), shares};
  wg_team_run(self->team, all.worker_count, take_shift, &all);
  for (; self->next_batch < all.end; self->next_batch++) {
    size_t position = self->next_batch - first;
    const wg_sums *sums = self->workers.items[position % all.worker_count].sums[position / all.worker_count];
    if (!sums)
      continue;
    wg_sums_add(self->sums, sums);
    if (wg_is_sharing(shares)) {
      wg_text text = {.pool = pool};
      wg_sums_write(&text, sums);
      wg_share_batch(shares, key_of(self, self->next_batch), (wg_string){text.bytes, text.length});
      wg_block_free(pool, text.bytes);
    }
  }
}

/* A batch must repay starting its sums and adding them. */
static size_t fewest_blocks(const wg_sampler *self) {
  double cells = 0;
  for (size_t i = 0; i < self->problem->questions.count; i++)
    cells += (double)self->best.sums->questions[i].cells.count + 8;
  return (size_t)ceil((batch_work + 100 * cells) / (self->best.work * (double)self->best.method.routine->rows));
}

void wg_sampler_run(wg_sampler *self, size_t threads, wg_shares *shares) {
  assert(self->settings.samples > 0 && self->next_batch == 0);
  size_t blocks = (self->settings.samples - 1) / self->best.method.routine->rows + 1;
  self->blocks_in_a_batch = WG_MAX(fewest_blocks(self), (blocks - 1) / MOST_BATCHES + 1);
  for (size_t end = (blocks - 1) / self->blocks_in_a_batch + 1; self->next_batch < end;) {
    wg_report(self->pool->task, "sampling", (double)self->next_batch / (double)end);
    run_turn(self, threads, end, shares);
  }
}

void wg_sampler_advance(wg_sampler *self, size_t threads, double work) {
  assert(self->settings.samples == 0);
  self->blocks_in_a_batch = fewest_blocks(self);
  double each = self->best.work * (double)(self->blocks_in_a_batch * self->best.method.routine->rows);
  for (size_t end = self->next_batch + threads * (size_t)ceil(work / each); self->next_batch < end;)
    run_turn(self, threads, end, NULL);
}

wg_estimate wg_sampler_estimate(wg_pool *pool, const wg_sampler *self) {
  const candidate *best = &self->best;
  bool drawn = self->sums && (self->settings.samples > 0 ||
                              (self->sums->samples >= best->sums->samples &&
                               self->sums->replicates >= fmin(best->sums->replicates, FEWEST_REPLICATES)));
  wg_estimate estimate =
      wg_estimate_from(pool, drawn ? self->sums : best->sums, drawn ? self->centres : best->pilot_centres);
  const wg_routine *routine = best->routine;
  size_t terms = 0;
  WG_EACH (const wg_step, step, routine->steps)
    terms += step->kind == WG_STEP_TERM;
  estimate.method =
      self->problem->is_stand_in
          ? routine->guide->method
          : wg_format(pool, "%s%s, in %zu steps of which %zu are on reals",
                      routine->guide                ? routine->guide->method
                      : routine->evidence_count > 0 ? "likelihood weighting"
                                                    : "forward sampling",
                      best->method.resamples ? wg_format(pool, " with resampling among %zu", best->method.replicate)
                                             : "",
                      routine->instructions.count, terms);
  return estimate;
}
