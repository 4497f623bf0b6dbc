/* The exact engines and the estimator, side by side.
 *
 * Each has its own reading of the model and half of the threads, and whichever is left gets them all.  The estimator
 * starts a moment late, as most models are answered exactly by then.  Both stop when the time is up or the call is
 * cancelled, and here that is no error. */
#include "base/supervise.h"
#include "base/team.h"
#include "plan/estimates/estimate.h"

#include <time.h>

static const double head_start = 0.03;
/* An estimate in which everything was summed is as good as exact, but the engines' has fractions and counts. */
static const double patience = 1;

typedef struct {
  wg_pool *pool;
  wg_options options;
  wg_solution *solution;
  wg_status status;
  wg_fault fault;
} side;

typedef struct {
  wg_answerer *answer;
  const void *state;
  size_t threads;
  double start;
  side exact, estimator;
  wg_board board;
  atomic_bool exact_has_ended;
} contest;

double wg_seconds_left(const wg_task *task) {
  return atomic_load(&task->limits->started) + task->limits->seconds_limit - wg_seconds();
}

/* The first query that is one number, or else the likeliest value of the first, or else the weight. */
static void report_estimate(wg_task *task, const wg_solution *solution) {
  const wg_reply *shown = NULL;
  WG_EACH (const wg_reply, reply, solution->replies) {
    bool single = reply->question->kind != WG_ASK_DISTRIBUTION || reply->question->parts[0].kind == WG_PART_BOOL;
    shown = !shown || single ? reply : shown;
    if (single)
      break;
  }
  if (!shown) {
    wg_report_estimate(task, "log10 of the weight", "", wg_wide_log10(solution->weight.wide),
                       solution->extras.relative_weight_error / M_LN10);
    return;
  }
  bool moment = shown->question->kind != WG_ASK_DISTRIBUTION;
  bool boolean = !moment && shown->question->parts[0].kind == WG_PART_BOOL;
  double value = moment ? wg_wide_to_double(shown->tally.weights->wide) : 0;
  for (size_t row = 0; !moment && row < shown->tally.row_count; row++)
    if (!boolean || wg_sign(shown->tally.values[row]) != 0)
      value = fmax(value, wg_wide_to_double(shown->tally.weights[row].wide));
  wg_report_estimate(task, moment || boolean ? "" : "the likeliest value of ", shown->question->name, value,
                     shown->standard_error);
}

void wg_post(wg_board *board, wg_pool *pool, wg_solution *solution) {
  wg_pool_free(board->pool);
  board->pool = pool;
  board->solution = solution;
  solution->extras.task = board->task;
  solution->extras.satisfiable = board->task != NULL;
  report_estimate(pool->task, solution);
}

/* ---- The two sides ---- */

static void wait_for_exact(contest *self, double seconds) {
  wg_task *task = self->estimator.pool->task;
  for (long nap = 50000; !atomic_load(&self->exact_has_ended) && wg_seconds() < self->start + seconds;
       nap = WG_MIN(nap + nap / 4, 2000000)) {
    wg_poll(task);
    nanosleep(&(struct timespec){0, nap}, NULL);
  }
  wg_poll(task);
}

static void count_exactly(void *argument) {
  contest *self = argument;
  self->exact.solution = self->answer(self->exact.pool, &self->exact.options, self->state);
}

static void estimate(void *argument) {
  contest *self = argument;
  wait_for_exact(self, fmin(head_start, wg_seconds_left(self->estimator.pool->task) / 10));
  self->answer(self->estimator.pool, &self->estimator.options, self->state);
  wait_for_exact(self, patience);
}

static bool is_short_of_memory(const side *one) {
  return one->status == WG_LIMIT && strstr(one->fault.message, "memory");
}

/* A side recalls the other once that can add nothing.  An estimator that finds no memory recalls the engines too, since
 * it is the surer of an answer. */
static void take_side(void *argument, size_t index, wg_task *task) {
  contest *self = argument;
  side *own = index == 0 ? &self->exact : &self->estimator;
  own->status = index == 0 ? wg_try(task, count_exactly, self) : wg_annex_try(own->pool, task, estimate, self);
  own->fault = own->pool->task->fault;
  if (index == 1) {
    if (own->status == WG_OK || own->status == WG_BAD_INPUT || is_short_of_memory(own))
      atomic_store(&self->exact.pool->task->recalled, true);
    return;
  }
  if (own->status != WG_LIMIT && own->status != WG_CANCELLED)
    atomic_store(&self->estimator.pool->task->recalled, true);
  if (own->status != WG_OK)
    wg_pool_clear(own->pool);
  atomic_store(&self->board.threads, self->threads);
  atomic_store(&self->exact_has_ended, true);
}

static void restart_estimator(contest *self, wg_pool *pool) {
  wg_annex_free(self->estimator.pool);
  self->estimator.pool = wg_annex_new(pool);
  self->board.pool = NULL;
  self->board.solution = NULL;
  self->board.shortcoming = NULL;
}

/* ---- The outcome ---- */

static wg_solution *exact_outcome(wg_solution *solution) {
  double logarithm = wg_wide_log10(wg_weight_to_wide(solution->arithmetic, solution->weight));
  solution->extras.approximate = true;
  solution->extras.log10_weight_lower = logarithm;
  solution->extras.log10_weight_upper = logarithm - log1p(-fmin(solution->error_bound, 1)) / M_LN10;
  return solution;
}

static _Noreturn void refuse(const contest *self, wg_task *task, int stop) {
  if (stop == WG_STOP_CANCELLED)
    wg_raise(task, WG_CANCELLED, &(wg_place){0}, "interrupted");
  bool ran_out = stop == WG_STOP_TIMEOUT && strstr(self->estimator.fault.message, "time limit");
  wg_fault fault = self->estimator.fault;
  fault.status = WG_LIMIT;
  if (ran_out)
    wg_raise(task, WG_LIMIT, &(wg_place){0}, "no answer within the time limit of %g s; %s", task->limits->seconds_limit,
             self->board.shortcoming ? self->board.shortcoming : "no sample was finished either");
  wg_raise_fault(task, &fault);
}

wg_solution *wg_approximate(wg_pool *pool, const wg_options *options, wg_answerer *answer, const void *state) {
  wg_task *task = pool->task;
  size_t threads = options->tuning.threads;
  contest *self = WG_NEW(pool, contest);
  *self = (contest){answer,
                    state,
                    threads,
                    wg_seconds(),
                    {wg_pool_new(pool), .options = *options},
                    {wg_annex_new(pool), .options = *options},
                    .board.threads = threads - threads / 2};
  self->exact.options.tuning.threads = WG_MAX(1, threads / 2);
  self->estimator.options.board = &self->board;
  self->estimator.options.exact = false;
  self->estimator.options.engine = NULL;
  wg_pool *scratch = wg_pool_new(pool);
  wg_team_run(wg_deep_team_new(scratch, 2), 2, take_side, self);
  wg_pool_free(scratch);
  if (self->exact.status == WG_CANCELLED && is_short_of_memory(&self->estimator) && !self->board.solution) {
    restart_estimator(self, pool);
    take_side(self, 1, task);
  }
  atomic_store(&task->recalled, false);
  int stop = atomic_exchange(&task->limits->stop, WG_RUNNING);
  if (self->exact.status == WG_OK) {
    wg_annex_free(self->estimator.pool);
    return exact_outcome(self->exact.solution);
  }
  if (self->exact.status != WG_LIMIT && self->exact.status != WG_CANCELLED)
    wg_raise_fault(task, &self->exact.fault);
  const wg_warnings *warnings = &self->estimator.pool->task->warnings;
  for (size_t i = 0; i < warnings->count; i++)
    wg_warnings_add(&task->warnings, &warnings->items[i]);
  if (self->estimator.status == WG_BAD_INPUT)
    wg_raise_fault(task, &self->estimator.fault);
  if (!self->board.solution)
    refuse(self, task, stop);
  return self->board.solution;
}
