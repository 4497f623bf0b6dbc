#include "engine/scheduler.h"

#include "base/supervise.h"

#include <string.h>

static const double long_work = 1e8; /* from here on, the caller hears how it is going */
static const double work_worth_a_thread = 1e6;

typedef struct {
  wg_scheduler *scheduler;
  wg_turn_taker *body;
  size_t entrant;
  double budget;
  wg_turn turn;
  wg_status status;
  wg_fault fault; /* set only with a status */
} attempt;

/* ---- One turn ---- */

static void make_pool(void *argument) {
  attempt *self = argument;
  wg_entrant *entrant = &self->scheduler->entrants[self->entrant];
  entrant->pool = (entrant->apart ? wg_annex_new : wg_pool_new)(self->scheduler->pool);
}

void wg_withdraw(wg_scheduler *scheduler, size_t entrant) {
  wg_entrant *own = &scheduler->entrants[entrant];
  (own->apart ? wg_annex_free : wg_pool_free)(own->pool);
  *own = (wg_entrant){.out = true, own->apart};
}

static void note_status(attempt *self, const wg_task *task, wg_status status) {
  self->status = status;
  if (status != WG_OK)
    self->fault = task->fault;
}

static void begin_attempt(attempt *self, wg_scheduler *scheduler, size_t entrant, wg_turn_taker *body, double budget) {
  assert(entrant < scheduler->count && !scheduler->entrants[entrant].out);
  self->scheduler = scheduler;
  self->body = body;
  self->entrant = entrant;
  self->budget = budget;
  self->turn = WG_TURN_PAUSED;
  self->status = WG_OK;
  if (!scheduler->entrants[entrant].pool)
    note_status(self, scheduler->pool->task, wg_try(scheduler->pool->task, make_pool, self));
}

static void run_body(void *argument) {
  attempt *self = argument;
  self->turn = self->body(self->scheduler->owner, self->entrant, self->budget);
}

static void run_attempt(attempt *self, wg_task *thread) {
  wg_pool *pool = self->scheduler->entrants[self->entrant].pool;
  if (self->status == WG_OK)
    note_status(self, pool->task, wg_annex_try(pool, thread, run_body, self));
}

/* An answer that is too long to list is so for every entrant. */
static wg_turn end_attempt(const attempt *self) {
  wg_scheduler *scheduler = self->scheduler;
  wg_task *task = scheduler->pool->task;
  wg_turn turn = self->status == WG_OK ? self->turn : WG_TURN_HOPELESS;
  bool time_is_up = self->status != WG_OK && atomic_load(&task->limits->stop) != WG_RUNNING;
  for (size_t i = 0; turn == WG_TURN_HOPELESS && i < scheduler->count; i++)
    if (i == self->entrant || time_is_up)
      wg_withdraw(scheduler, i);
  if (self->status != WG_OK && (self->status != WG_LIMIT || strstr(self->fault.message, WG_TOO_LONG)))
    wg_raise_fault(task, &self->fault);
  if (self->status != WG_OK)
    scheduler->failure = wg_copy(scheduler->pool, &self->fault, 1, sizeof self->fault);
  return turn;
}

wg_turn wg_attempt(wg_scheduler *scheduler, size_t entrant, wg_turn_taker *body, double budget) {
  attempt self;
  begin_attempt(&self, scheduler, entrant, body, budget);
  run_attempt(&self, scheduler->pool->task);
  return end_attempt(&self);
}

/* ---- Rounds ---- */

/* The first job has the turns that must be on the caller's thread, or at least one.  Each other job has one. */
typedef struct {
  attempt attempts[WG_MOST_IN_A_ROUND];
  size_t count, in_first_job;
  atomic_size_t winner; /* its place, or `count` */
} round_of_turns;

static bool has_won(const attempt *self) { return self->status == WG_OK && self->turn == WG_TURN_DONE; }

/* Whoever can no longer win is recalled. */
static void take_turns(void *argument, size_t job, wg_task *thread) {
  round_of_turns *round = argument;
  const wg_scheduler *scheduler = round->attempts[0].scheduler;
  for (size_t place = job == 0 ? 0 : round->in_first_job + job - 1; place < round->in_first_job + job; place++) {
    if (atomic_load(&round->winner) < place)
      return;
    run_attempt(&round->attempts[place], thread);
    if (!has_won(&round->attempts[place]))
      continue;
    size_t known = atomic_load(&round->winner);
    while (place < known && !atomic_compare_exchange_weak(&round->winner, &known, place))
      continue;
    for (size_t other = scheduler->quickest_wins ? 0 : place + 1; other < round->count; other++) {
      const wg_entrant *loser = &scheduler->entrants[round->attempts[other].entrant];
      if (other != place && loser->apart && loser->pool)
        atomic_store(&loser->pool->task->recalled, true);
    }
  }
}

wg_turn wg_schedule_round(wg_scheduler *scheduler) {
  assert(scheduler->count <= WG_MOST_IN_A_ROUND);
  double budgets[WG_MOST_IN_A_ROUND] = {0};
  round_of_turns round;
  round.count = round.in_first_job = 0;
  for (size_t offer = 0; offer < 2 && round.count == 0; offer++) { /* as in wg_schedule */
    for (size_t i = 0; i < scheduler->count; i++)
      budgets[i] = scheduler->entrants[i].out ? 0 : scheduler->budget(scheduler->owner, i);
    for (size_t i = 0; i < scheduler->count; i++)
      if (budgets[i] > 0 && !scheduler->entrants[i].out)
        begin_attempt(&round.attempts[round.count++], scheduler, i, scheduler->take_turn, budgets[i]);
  }
  if (round.count == 0)
    return WG_TURN_HOPELESS;
  double work_apart = 0;
  for (size_t place = 0; place < round.count; place++)
    if (place == 0 || !scheduler->entrants[round.attempts[place].entrant].apart)
      round.in_first_job = place + 1;
    else
      work_apart += round.attempts[place].budget;
  atomic_init(&round.winner, round.count);
  if (scheduler->threads > 1 && work_apart > (scheduler->quickest_wins ? 0 : work_worth_a_thread)) {
    if (!scheduler->team) {
      scheduler->team_pool = wg_pool_new(scheduler->pool);
      scheduler->team = wg_deep_team_new(scheduler->team_pool, scheduler->threads);
    }
    wg_team_run(scheduler->team, 1 + round.count - round.in_first_job, take_turns, &round);
  } else {
    round.in_first_job = round.count;
    take_turns(&round, 0, scheduler->pool->task);
  }
  size_t winner = atomic_load(&round.winner);
  if (winner < round.count) {
    scheduler->current = round.attempts[winner].entrant;
    return WG_TURN_DONE;
  }
  for (size_t place = 0; place < round.count; place++)
    if (!scheduler->entrants[round.attempts[place].entrant].out)
      end_attempt(&round.attempts[place]);
  return WG_TURN_PAUSED;
}

void wg_dismiss(wg_scheduler *scheduler) {
  for (size_t i = 0; i < scheduler->count; i++)
    wg_withdraw(scheduler, i);
  wg_pool_free(scheduler->team_pool);
  scheduler->team_pool = NULL;
  scheduler->team = NULL;
}

/* ---- One at a time ---- */

/* Asking for one budget may withdraw an entrant and so change the others, which is why there are two rounds. */
wg_turn wg_schedule(wg_scheduler *scheduler) {
  for (size_t offers = 0; offers < 2 * scheduler->count; offers++) {
    size_t entrant = scheduler->current = (scheduler->current + 1) % scheduler->count;
    double budget = scheduler->entrants[entrant].out ? 0 : scheduler->budget(scheduler->owner, entrant);
    if (budget > 0 && !scheduler->entrants[entrant].out)
      return wg_attempt(scheduler, entrant, scheduler->take_turn, budget) == WG_TURN_DONE ? WG_TURN_DONE
                                                                                          : WG_TURN_PAUSED;
  }
  return WG_TURN_HOPELESS;
}

void wg_report_schedule(wg_scheduler *scheduler, const wg_place *costliest, double done, double least,
                        double expected) {
  if (done < long_work || done == scheduler->timed_work)
    return;
  if (scheduler->timed_work == 0) {
    scheduler->timed_from = wg_seconds();
    scheduler->timed_work = done;
    return;
  }
  double seconds = wg_seconds() - scheduler->timed_from;
  double pace = seconds / (done - scheduler->timed_work);
  wg_report_pace(scheduler->pool->task, costliest, seconds, least * pace, expected * pace);
}
