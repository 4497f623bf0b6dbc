#include "engine/search/run.h"

#include "base/team.h"
#include "engine/pace.h"

enum { MOST_THREADS = 16 };

typedef struct {
  wg_pool *pool;
  const wg_descent_method *method;
  void *descent;
  double work_limit;
  const wg_amount *count;
} worker;

struct wg_search_run {
  wg_pool *pool;
  const wg_descent_method *method;
  wg_expedition expedition;
  wg_team *team;
  worker workers[MOST_THREADS];
  size_t worker_count;
  wg_pace pace;
};

wg_search_run *wg_run_new(wg_pool *pool, const wg_descent_method *method, const wg_weighted_plan *weighted,
                          const wg_search_settings *settings) {
  size_t cache_bytes = settings->cache_bytes > 0 ? settings->cache_bytes : pool->task->limits->byte_limit / 4;
  wg_search_run *run = WG_NEW(pool, wg_search_run);
  *run = (wg_search_run){pool,
                         method,
                         {weighted->plan, weighted->weights, weighted->algebra.kind, weighted->algebra.netlist,
                          settings->without, settings->vector, .cache = wg_cache_new(pool, cache_bytes)},
                         .team = wg_team_new(pool, WG_MIN(settings->threads, MOST_THREADS))};
  return run;
}

/* ---- Threads ---- */

static void descend(void *argument) {
  worker *self = argument;
  self->count = self->method->descend(self->descent, self->work_limit);
}

/* Whatever stops one thread pauses all. */
static void take_turn(void *argument, size_t index, wg_task *task) {
  wg_search_run *run = argument;
  worker *self = &run->workers[index];
  self->pool->task = task;
  wg_status status = wg_try(task, descend, self);
  self->pool->task = run->pool->task;
  atomic_store(&run->expedition.pausing, true);
  if (status != WG_OK)
    wg_raise_fault(task, &task->fault);
}

static void add_workers(wg_search_run *run, size_t threads) {
  assert(threads == 1 || run->expedition.kind != WG_VALUES_UNIT);
  if (threads > 1 && !run->expedition.notices)
    run->expedition.notices = WG_ARRAY(run->pool, _Atomic(uint64_t), WG_NOTICES);
  for (; run->worker_count < WG_MIN(threads, MOST_THREADS); run->worker_count++) {
    wg_pool *pool = wg_pool_new(run->pool);
    run->workers[run->worker_count] =
        (worker){pool, run->method, .descent = run->method->start(pool, &run->expedition)};
  }
}

const wg_amount *wg_run_advance(wg_search_run *run, double budget, size_t threads) {
  add_workers(run, threads);
  size_t count = WG_MIN(threads, MOST_THREADS);
  for (size_t i = 0; i < count; i++)
    run->workers[i].work_limit = run->method->used(run->workers[i].descent).work + budget;
  for (bool spent = false; !spent;) {
    atomic_store(&run->expedition.pausing, false);
    wg_cache_tend(run->expedition.cache);
    wg_team_run(run->team, count, take_turn, run);
    for (size_t i = 0; i < count; i++) {
      if (run->workers[i].count)
        return run->workers[i].count;
      spent |= run->method->used(run->workers[i].descent).work >= run->workers[i].work_limit;
    }
  }
  wg_descent_usage used = wg_run_used(run);
  wg_pace_mark(&run->pace, used.work, used.halvings);
  return NULL;
}

/* With its cache, a search visits each assignment of a bag about once, however slowly it has begun. */
double wg_run_forecast(const wg_search_run *run) {
  static const double work_for_an_entry = 100;
  const wg_search_plan *plan = run->expedition.plan;
  double paced = wg_pace_forecast(&run->pace);
  return plan->turns ? fmin(paced, work_for_an_entry * plan->entries) : paced;
}

void wg_run_restart(wg_search_run *run) {
  for (size_t i = 0; i < run->worker_count; i++)
    run->method->restart(run->workers[i].descent);
}

wg_descent_usage wg_run_used(const wg_search_run *run) {
  wg_descent_usage total = {0};
  for (size_t i = 0; i < run->worker_count; i++) {
    wg_descent_usage own = run->method->used(run->workers[i].descent);
    total =
        (wg_descent_usage){total.work + own.work,           i > 0 ? fmin(total.halvings, own.halvings) : own.halvings,
                           fmax(total.stale, own.stale),    total.decisions + own.decisions,
                           total.conflicts + own.conflicts, total.hits + own.hits};
  }
  return total;
}
