/* Picks the engine for one problem, among those that have the abilities that it needs.
 *
 * Some engines foresee a bound on their work, and the one with the least leads.  If that is cheap it runs at once.  The
 * others know nothing beforehand, yet may be exponentially quicker, so they take turns with a share of its work.
 *
 * In doubles they take those turns on other cores while the leader goes on.  Who wins is still a matter of work alone,
 * so the digits are the same with any number of threads. */
#include "base/supervise.h"
#include "engine/scheduler.h"
#include "route/router.h"

#include <string.h>

const wg_engine *const wg_engines[WG_ENGINE_COUNT] = {&wg_table_engine, &wg_junction_engine, &wg_bdd_engine,
                                                      &wg_search_engine};

/* A turn is the first, and this share of what the engine has had. */
static const double least_budget = 2e5, budget_growth = 0.25;
/* Below this forecast, starting another engine would cost about as much as it could save. */
static const double cheap_work = 1e6;
/* Above this, the leader can finish only by being far sparser than forecast. */
static const double feasible_work = 1e11;
/* The work set aside for each unit of a feasible leader's.  Beside any other it is as much. */
static const double outsider_share = 1.0 / 6;
/* Where their turns can be apart and the leader is still at work after the first, they catch up with it at this rate,
 * until they have had the last.  Diagrams that win at all mostly win by then. */
static const double burst_start = 3e7, burst_share = 3, burst_work = 5e7;
/* Beyond the first, a tight bound leaves them ever less: an engine that is not much quicker is seldom quicker at all.
 * Towards the second they are the only hope, and get as much as the leader. */
static const double long_bound = 3e8, endless_bound = 1e13;
/* One whose own pace foresees so many times a feasible leader's bound keeps only this part of its share. */
static const double hopeless_lag = 8, hopeless_share = 0.25;
/* The leader cannot stop within a large step, so the others go first with at most this. */
static const double head_start = 1e6;

enum { NOBODY = WG_ENGINE_COUNT };

/* The arrays are by engine. */
typedef struct {
  wg_router *router;
  const wg_problem *problem;
  wg_scheduler scheduler;
  wg_entrant entrants[WG_ENGINE_COUNT];
  wg_forecast forecasts[WG_ENGINE_COUNT];
  wg_usage usages[WG_ENGINE_COUNT];
  wg_result results[WG_ENGINE_COUNT]; /* in the pool of an entrant that is apart */
  bool has_begun;                     /* the first round is for those that foresee nothing */
  size_t loner;                       /* who has been given all the memory, or NOBODY */
  bool waiting[WG_ENGINE_COUNT];      /* for it to fail */
} race;

static bool foresees(size_t engine) { return wg_engines[engine]->share == 0; }
static double work_left(const race *self, size_t engine) {
  return self->forecasts[engine].work - self->usages[engine].work;
}

static size_t leader_apart_from(const race *self, size_t other) {
  size_t leader = NOBODY;
  for (size_t i = 0; i < WG_ENGINE_COUNT; i++)
    if (i != other && foresees(i) && !self->entrants[i].out &&
        (leader == NOBODY || work_left(self, i) < work_left(self, leader)))
      leader = i;
  return leader;
}

static double work_of(const race *self, bool only_foreseen) {
  double work = 0;
  for (size_t i = 0; i < WG_ENGINE_COUNT; i++)
    work += foresees(i) || !only_foreseen ? self->usages[i].work : 0;
  return work;
}

/* A bound tells it from the structure.  Without one, it is where an engine got stuck, or failing that a guess. */
static const wg_place *hardest_place(const race *self) {
  const wg_forecast *best = NULL;
  for (size_t i = 0; i < WG_ENGINE_COUNT; i++) {
    const wg_forecast *own = &self->forecasts[i];
    if (own->hardest && (!best || (own->work < best->work && (foresees(i) || isinf(best->work)))))
      best = own;
  }
  return best ? best->hardest : NULL;
}

/* ---- Turns ---- */

/* Without a budget, it only asks for a forecast. */
static wg_turn take_turn(void *owner, size_t position, double budget) {
  race *self = owner;
  const wg_engine *engine = wg_engines[position];
  wg_entrant *entrant = &self->entrants[position];
  wg_arithmetic *arithmetic = self->router->arithmetic;
  if (!entrant->state)
    entrant->state = engine->start(entrant->pool, self->problem, &self->router->options->tuning,
                                   entrant->apart ? wg_arithmetic_like(entrant->pool, arithmetic) : arithmetic);
  wg_pool *result_pool = entrant->apart ? entrant->pool : self->scheduler.pool;
  wg_turn turn =
      budget > 0 ? engine->advance(entrant->state, budget, result_pool, &self->results[position]) : WG_TURN_PAUSED;
  size_t rival = foresees(position) ? leader_apart_from(self, position) : NOBODY;
  if (turn != WG_TURN_DONE)
    self->forecasts[position] =
        engine->forecast(entrant->state, rival == NOBODY ? WG_NO_FORECAST : self->forecasts[rival]);
  self->usages[position] = engine->usage(entrant->state);
  return turn;
}

static void ask_forecast(race *self, size_t engine) {
  if (!self->entrants[engine].out)
    wg_attempt(&self->scheduler, engine, take_turn, 0);
}

static bool is_hopeful(const race *self, size_t engine) {
  return !self->entrants[engine].out && self->forecasts[engine].hopeful;
}

/* For all engines that do not foresee their work. */
static double work_set_aside(const race *self, size_t leader, bool apart) {
  const wg_forecast *bound = &self->forecasts[leader];
  bool favoured = self->problem->graph->favours_tables;
  double done = work_of(self, true);
  double most = outsider_share * done;
  if (bound->tight && !favoured) /* what is sure to be set aside in the end may as well come early */
    most = outsider_share * fmin(bound->work, sqrt(bound->work * long_bound)) + done * bound->work / endless_bound;
  else if (bound->work > feasible_work && !favoured)
    most = INFINITY;
  else if (apart && !favoured)
    most = fmax(most, fmin(burst_share * (done - burst_start), burst_work));
  return fmin(head_start, outsider_share * work_left(self, leader)) + fmin(done, most);
}

static double budget_of(void *owner, size_t engine) {
  race *self = owner;
  double own_pace = least_budget + budget_growth * self->usages[engine].work;
  size_t leader = leader_apart_from(self, NOBODY);
  if (foresees(engine) && !self->has_begun)
    return 0;
  if (foresees(engine)) { /* the leader's own hopes come first, and then it waits for those of the others */
    if (engine != leader)
      ask_forecast(self, engine);
    if (engine != leader || is_hopeful(self, leader))
      return engine == leader || (is_hopeful(self, engine) && !is_hopeful(self, leader)) ? own_pace : 0;
    for (size_t i = 0; i < WG_ENGINE_COUNT; i++)
      own_pace = is_hopeful(self, i) ? 0 : own_pace;
    return own_pace;
  }
  double set_aside = 0;
  if (leader != NOBODY) {
    const wg_forecast *bound = &self->forecasts[leader];
    double left = work_left(self, leader);
    if (bound->reliable && left <= cheap_work)
      return 0;
    set_aside = work_set_aside(self, leader, self->entrants[engine].apart);
    if (bound->work <= feasible_work && self->usages[engine].paced > hopeless_lag * bound->work)
      set_aside *= hopeless_share;
  } else { /* the first that is left sets the pace */
    size_t first = 0;
    while (self->entrants[first].out)
      first++;
    if (engine == first)
      return own_pace;
    set_aside = self->usages[first].work;
  }
  double allowed = wg_engines[engine]->share * (set_aside - wg_engines[engine]->delay);
  if (!self->entrants[engine].state && allowed > 0)
    ask_forecast(self, engine);
  /* Before an engine starts, its forecast is the least that it can take. */
  bool too_early = self->usages[engine].work == 0 && self->forecasts[engine].work > allowed;
  return too_early ? 0 : fmax(0, allowed - self->usages[engine].work);
}

/* ---- The race ---- */

/* Only the search has a use for a Tseitin transformation, so asking for one picks it. */
const wg_engine *wg_forced_engine(const wg_options *options) {
  return options->engine || options->tuning.tseitin == WG_TSEITIN_AUTO ? options->engine : &wg_search_engine;
}

static void open_race(race *self, wg_pool *pool, const wg_engine *forced) {
  wg_router *router = self->router;
  self->scheduler = (wg_scheduler){pool,
                                   self,
                                   budget_of,
                                   take_turn,
                                   self->entrants,
                                   .count = WG_ENGINE_COUNT,
                                   .threads = router->options->tuning.threads};
  unsigned needed = wg_abilities_needed(self->problem, router->arithmetic);
  for (size_t i = 0; i < WG_ENGINE_COUNT; i++) {
    self->entrants[i].out =
        (needed & ~wg_engines[i]->abilities) || (forced && strcmp(forced->name, wg_engines[i]->name) != 0);
    self->forecasts[i] = WG_NO_FORECAST;
    self->entrants[i].apart = !foresees(i) && !forced && !router->arithmetic->exact && !self->problem->traceback;
  }
  router->problem_count++;
  router->node_count += self->problem->graph->nodes.count;
  for (size_t i = 0; i < 2 * (size_t)WG_ENGINE_COUNT; i++)
    if (foresees(i % WG_ENGINE_COUNT))
      ask_forecast(self, i % WG_ENGINE_COUNT);
}

static void close_race(race *self) {
  for (size_t i = 0; i < WG_ENGINE_COUNT; i++) {
    wg_ledger *ledger = &self->router->ledgers[i];
    ledger->size = WG_MAX(ledger->size, self->usages[i].size);
  }
  wg_dismiss(&self->scheduler);
  if (self->scheduler.timed_work > 0)
    wg_report_pace(self->scheduler.pool->task, NULL, 0, 0, 0);
}

static _Noreturn void raise_out_of_reach(const race *self) {
  wg_task *task = self->scheduler.pool->task;
  const wg_place *place = hardest_place(self);
  const wg_fault *failure = self->scheduler.failure;
  task->blame = NULL;
  wg_raise(task, WG_LIMIT, place, "%s%s",
           failure ? failure->message : "the model is out of reach: it has too many combinations of values",
           place ? "; this line makes the model hard" : "");
}

/* The clock decides nothing but whether to give up.  An engine that has measured no pace may be about to finish.  The
 * leader knows how much is left, where the others can only guess. */
static void report_pace(race *self) {
  size_t leader = leader_apart_from(self, NOBODY);
  double work = work_of(self, false);
  double least = INFINITY;
  double expected = 0;
  for (size_t i = 0; i < WG_ENGINE_COUNT; i++) {
    if (self->entrants[i].out || (foresees(i) && i != leader && !is_hopeful(self, i)))
      continue;
    double left = fmax(0, self->usages[i].paced / (self->usages[i].work + 1) - 1) * work; /* with the others' turns */
    least = fmin(least, left);
    expected = expected == 0 && (i == leader || !foresees(i)) ? left : expected;
  }
  if (isfinite(least))
    wg_report_schedule(&self->scheduler, hardest_place(self), work, least, expected);
}

static void start_afresh(race *self, size_t engine) {
  self->router->ledgers[engine].work += self->usages[engine].work;
  self->usages[engine] = (wg_usage){0};
  self->forecasts[engine] = WG_NO_FORECAST;
  self->entrants[engine].out = false;
}

/* Whoever asks for memory when it has run out is withdrawn.  If that is an engine whose plan should have fitted, it
 * starts again alone, and the others only if it fails once more.  Returns whether anyone has started again. */
static bool clear_the_field(race *self) {
  if (atomic_load(&self->scheduler.pool->task->limits->stop) != WG_RUNNING)
    return false;
  for (size_t i = 0; i < WG_ENGINE_COUNT && self->loner == NOBODY; i++) {
    if (!self->entrants[i].out || !self->forecasts[i].tight || self->forecasts[i].work > feasible_work)
      continue;
    for (size_t other = 0; other < WG_ENGINE_COUNT; other++)
      self->waiting[other] = !self->entrants[other].out;
    wg_dismiss(&self->scheduler);
    start_afresh(self, self->loner = i);
    return true;
  }
  bool restarted = false;
  for (size_t i = 0; i < WG_ENGINE_COUNT; i++)
    if (self->waiting[i] && self->entrants[self->loner].out) {
      start_afresh(self, i);
      self->waiting[i] = false;
      restarted = true;
    }
  return restarted;
}

/* What those after the winner did in its round depends on timing, and is forgotten. */
static wg_turn play_round(race *self) {
  wg_usage before[WG_ENGINE_COUNT];
  memcpy(before, self->usages, sizeof before);
  wg_turn turn = wg_schedule_round(&self->scheduler);
  bool was_first = !self->has_begun;
  self->has_begun = true;
  if (turn != WG_TURN_DONE)
    return clear_the_field(self) || was_first ? WG_TURN_PAUSED : turn;
  for (size_t i = self->scheduler.current + 1; i < WG_ENGINE_COUNT; i++)
    self->usages[i] = before[i];
  return turn;
}

/* That of an entrant that is apart is copied out of its pool. */
static wg_result winning_result(const race *self) {
  wg_pool *pool = self->scheduler.pool;
  wg_result result = self->results[self->scheduler.current];
  if (!self->entrants[self->scheduler.current].apart)
    return result;
  if (!result.tallies || wg_weight_is_zero(self->router->arithmetic, result.total))
    return (wg_result){result.total, NULL};
  result.tallies = wg_copy(pool, result.tallies, self->problem->request_count, sizeof *result.tallies);
  for (size_t i = 0; i < self->problem->request_count; i++) {
    wg_tally *tally = &result.tallies[i];
    size_t count = tally->values && self->problem->requests[i].kind != WG_WANT_EXPECTATION
                       ? tally->row_count * self->problem->requests[i].column_count
                       : 0;
    tally->values = wg_copy(pool, tally->values, count, sizeof *tally->values);
    tally->weights = wg_copy(pool, tally->weights, tally->row_count, sizeof *tally->weights);
    for (size_t j = 0; j < count; j++)
      tally->values[j] = wg_number_copy(pool, tally->values[j]);
  }
  return result;
}

bool wg_race(wg_pool *pool, wg_router *router, const wg_problem *problem, wg_result *result) {
  race self = {router, problem, .loner = NOBODY};
  open_race(&self, pool, wg_forced_engine(router->options));
  wg_turn turn = WG_TURN_PAUSED;
  while (turn == WG_TURN_PAUSED && wg_work_done(router) + work_of(&self, false) <= router->work_limit) {
    report_pace(&self);
    turn = play_round(&self);
  }
  if (turn == WG_TURN_DONE)
    *result = winning_result(&self);
  if (turn == WG_TURN_HOPELESS)
    raise_out_of_reach(&self);
  for (size_t i = 0; i < WG_ENGINE_COUNT; i++) {
    router->ledgers[i].work += self.usages[i].work;
    router->ledgers[i].won += turn == WG_TURN_DONE && i == self.scheduler.current ? self.usages[i].work + 1 : 0;
  }
  close_race(&self);
  return turn == WG_TURN_DONE;
}

/* Engines that share a name share the first one's ledger, which gets the least of their forecasts. */
void wg_add_forecasts(wg_pool *pool, wg_router *router, const wg_problem *problem) {
  race self = {router, problem, .loner = NOBODY};
  open_race(&self, pool, NULL);
  for (size_t i = 0; i < WG_ENGINE_COUNT; i++)
    if (!foresees(i))
      ask_forecast(&self, i);
  if (self.scheduler.failure && atomic_load(&pool->task->limits->stop) != WG_RUNNING)
    raise_out_of_reach(&self);
  double foreseen = INFINITY;
  for (size_t i = 0; i < WG_ENGINE_COUNT; i++) {
    wg_forecast least = self.forecasts[i];
    for (size_t j = i + 1; j < WG_ENGINE_COUNT; j++)
      if (strcmp(wg_engines[i]->name, wg_engines[j]->name) == 0 && self.forecasts[j].work < least.work)
        least = self.forecasts[j];
    router->ledgers[i].forecast += least.work;
    router->ledgers[i].unreliable |= !least.reliable;
    foreseen = foresees(i) ? fmin(foreseen, least.work) : foreseen;
  }
  size_t favourite = 0;
  while (foreseen > feasible_work && !problem->graph->favours_tables && foresees(favourite))
    favourite++;
  router->ledgers[favourite].won += 1 + WG_MIN(foreseen, 1e300);
  router->foreseen_work += foreseen;
  if (foreseen > router->hardest_work) {
    router->hardest_work = foreseen;
    router->hardest = hardest_place(&self);
  }
  close_race(&self);
}

const char *wg_main_engine(const wg_router *router) {
  if (wg_forced_engine(router->options))
    return wg_forced_engine(router->options)->name;
  size_t best = 0;
  for (size_t i = 1; i < WG_ENGINE_COUNT; i++)
    best = router->ledgers[i].won > router->ledgers[best].won ? i : best;
  return wg_engines[best]->name;
}
