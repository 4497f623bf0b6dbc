#include "base/supervise.h"
#include "plan/planner.h"

#include <stdlib.h>

static wg_router new_router(wg_pool *pool, const wg_options *options) {
  return (wg_router){.options = options, .arithmetic = wg_arithmetic_new(pool, options->exact), .work_limit = INFINITY};
}

static int compare_names(const void *a, const void *b) {
  return strcmp(*(const char *const *)a, *(const char *const *)b);
}

static void note_methods(wg_pool *pool, wg_solution *solution) {
  const wg_remarks *remarks = &pool->task->remarks;
  const char *names[WG_MOST_REMARKS];
  size_t count = 0;
  wg_text missed = {.pool = pool};
  for (const wg_remark *one = remarks->items; one < remarks->items + remarks->count; one++) {
    if (!one->obstacle) {
      names[count++] = one->method;
      continue;
    }
    wg_text_format(&missed, "%s%s", missed.length > 0 ? "; " : "", one->method);
    if (one->place.source)
      wg_text_format(&missed, " at line %zu", wg_place_line(&one->place));
    wg_text_format(&missed, ", as %s", one->obstacle);
  }
  qsort((void *)names, count, sizeof *names, compare_names);
  wg_text used = {.pool = pool};
  for (size_t i = 0; i < count; i++)
    wg_text_format(&used, "%s%s", i > 0 ? ", " : "", names[i]);
  if (count > 0)
    wg_note(pool, solution, "methods", wg_text_string(&used));
  if (missed.length > 0)
    wg_note(pool, solution, "not used", wg_text_string(&missed));
}

static void note_sizes(wg_pool *pool, wg_solution *solution, const wg_router *router, const wg_program *program) {
  note_methods(pool, solution);
  wg_note(pool, solution, "operations", wg_format(pool, "%zu", program->graph->nodes.count));
  wg_note(pool, solution, "problems", wg_format(pool, "%zu", router->problem_count));
  wg_note(pool, solution, "operations counted", wg_format(pool, "%zu", router->node_count));
}

void wg_conclude(wg_pool *pool, const wg_router *router, const wg_program *program, wg_solution *solution) {
  wg_weight bound = {0};
  for (size_t i = 0; i < program->bounds.count; i++) {
    wg_weight_set_number(solution->arithmetic, &bound, program->bounds.items[i]);
    wg_weight_multiply(solution->arithmetic, &solution->weight, solution->weight, bound);
  }
  solution->engine = wg_main_engine(router);
  note_sizes(pool, solution, router, program);
  wg_note(pool, solution, "work", wg_format(pool, "%.0f", wg_work_done(router)));
  for (size_t i = 0; i < WG_ENGINE_COUNT; i++) {
    const wg_ledger *ledger = &router->ledgers[i];
    if (ledger->work + ledger->won == 0)
      continue;
    wg_note(pool, solution, wg_format(pool, "%s work", wg_engines[i]->method), wg_format(pool, "%.0f", ledger->work));
    wg_note(pool, solution, wg_engines[i]->size_name, wg_format(pool, "%llu", (unsigned long long)ledger->size));
  }
}

wg_solution *wg_solve(wg_pool *pool, const wg_unroller *unroller, const wg_options *options) {
  wg_router router = new_router(pool, options);
  wg_solution *solution = WG_NEW(pool, wg_solution);
  solution->arithmetic = router.arithmetic;
  const wg_program *program = wg_unroll_and_answer(pool, &router, unroller, solution);
  wg_conclude(pool, &router, program, solution);
  return solution;
}

wg_solution *wg_try_counting(wg_pool *pool, const wg_program *program, const wg_options *options) {
  wg_options own = {
      .tuning = options->tuning, .exact = options->exact && program->questions.count > 0, .rewrite = true};
  wg_router router = new_router(pool, &own);
  router.work_limit = program->most_work;
  wg_count count = wg_count_goal(pool, &router, wg_goal_of(pool, program), false);
  wg_solution *solution = WG_NEW(pool, wg_solution);
  *solution = (wg_solution){router.arithmetic, .weight = count.weight, .work = wg_work_done(&router)};
  for (size_t i = 0; i < program->questions.count; i++)
    WG_PUSH(pool, solution->replies, (wg_reply){&program->questions.items[i], .tally = count.tallies[i]});
  return count.finished ? solution : NULL;
}

typedef struct {
  wg_pool *pool;
  const wg_unroller *unroller;
  wg_options options;
  wg_solution *solution;
} weighing;

static void weigh_evidence(void *argument) {
  weighing *work = argument;
  work->solution = wg_solve(work->pool, work->unroller, &work->options);
}

wg_solution *wg_solve_weight(wg_pool *pool, const wg_unroller *unroller, const wg_options *options) {
  weighing work = {pool, unroller, *options, WG_NEW(pool, wg_solution)};
  work.options.weight_only = true;
  *work.solution = (wg_solution){wg_arithmetic_new(pool, options->exact),
                                 .engine = options->engine ? options->engine->name : wg_table_engine.name};
  wg_status status = wg_try(pool->task, weigh_evidence, &work);
  wg_fault fault = pool->task->fault;
  if (status != WG_OK && status != WG_IMPOSSIBLE)
    wg_raise_fault(pool->task, &fault);
  work.solution->extras.kind = WG_ANSWER_COUNT;
  return work.solution;
}

static wg_program *same_program(void *state, wg_pool *pool, wg_extent extent) {
  (void)pool, (void)extent;
  return state;
}

wg_unroller wg_constant_unroller(wg_program *program) { return (wg_unroller){0, same_program, .state = program}; }

static const char *spell_forecast(wg_pool *pool, const wg_ledger *ledger) {
  double seconds = ledger->forecast * 1e-9;
  if (!(seconds < 1e290))
    return ledger->unreliable ? "not known without running" : "out of reach";
  return wg_format(pool, "%s %.2g units of work (about %.2g s)", ledger->unreliable ? "at least" : "up to",
                   ledger->forecast, seconds);
}

void wg_note_late_planning(wg_pool *pool, wg_solution *solution) {
  wg_note(pool, solution, "planning", "stopped early, as it takes seconds itself");
}

typedef struct {
  wg_pool *pool;
  wg_router *router;
  const wg_program *program;
  wg_solution *solution;
} forecasting;

/* The same counts as a run's, in the same order. */
static void forecast_counts(void *argument) {
  const forecasting *work = argument;
  if (!work->program->complete) { /* every run stops early, most likely at a mistake that the user should hear of */
    wg_router checker = new_router(work->pool, work->router->options);
    wg_check_faults(work->pool, &checker, work->program);
  }
  wg_check_faults(work->pool, work->router, work->program);
  wg_answer_questions(work->pool, work->router, work->program, work->solution);
}

wg_solution *wg_forecast_cost(wg_pool *pool, const wg_unroller *unroller, const wg_options *options) {
  wg_router router = new_router(pool, options);
  router.forecasting = true;
  wg_solution *solution = WG_NEW(pool, wg_solution);
  solution->arithmetic = router.arithmetic;
  const wg_program *program = wg_unroll_once(pool, unroller);
  if (program->complete)
    wg_check_selection(pool, options, program);
  bool finished = wg_try_until(pool->task, options->cost_deadline, forecast_counts,
                               &(forecasting){pool, &router, program, solution});
  for (size_t i = 0; i < WG_ENGINE_COUNT; i++) {
    router.ledgers[i].unreliable |= !finished;
    router.ledgers[i].forecast = finished || router.ledgers[i].forecast > 0 ? router.ledgers[i].forecast : INFINITY;
  }
  solution->replies.count = 0;
  solution->weight = (wg_weight){0};
  solution->extras.kind = WG_ANSWER_COST;
  solution->engine = wg_main_engine(&router);

  note_sizes(pool, solution, &router, program);
  for (size_t i = 0; i < WG_ENGINE_COUNT; i++)
    if (i == 0 || strcmp(wg_engines[i]->name, wg_engines[i - 1]->name) != 0)
      wg_note(pool, solution, wg_engines[i]->name, spell_forecast(pool, &router.ledgers[i]));
  if (!finished)
    wg_note_late_planning(pool, solution);
  if (router.hardest)
    wg_note(pool, solution, "hardest line", wg_format(pool, "%zu", wg_place_line(router.hardest)));
  for (size_t i = 0; i < program->events.count; i++)
    if (program->events.items[i].kind == WG_EVENT_CUT && program->events.items[i].fall == 0) {
      wg_note(pool, solution, "loops",
              wg_format(pool, "only the first turns of the one at line %zu are counted",
                        wg_place_line(program->events.items[i].place)));
      break;
    }
  return solution;
}
