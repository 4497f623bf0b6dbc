#include "plan/planner.h"

static wg_planner new_planner(wg_pool *pool, const wg_options *options) {
  return (wg_planner){
      .options = options, .arithmetic = wg_arithmetic_new(pool, options->exact), .work_limit = INFINITY};
}

static const char *main_engine(const wg_planner *planner) {
  if (planner->options->engine)
    return planner->options->engine->name;
  return wg_engine_at(planner->ledgers[WG_BDD].won > planner->ledgers[WG_TABLE].won ? WG_BDD : WG_TABLE)->name;
}

static void note(wg_pool *pool, wg_solution *solution, const char *name, const char *value) {
  WG_PUSH(pool, solution->statistics, (wg_statistic){name, value});
}

static void note_sizes(wg_pool *pool, wg_solution *solution, const wg_planner *planner, const wg_program *program) {
  note(pool, solution, "operations", wg_format(pool, "%zu", program->graph->nodes.count));
  note(pool, solution, "problems", wg_format(pool, "%zu", planner->problem_count));
  note(pool, solution, "operations counted", wg_format(pool, "%zu", planner->node_count));
}

wg_solution *wg_solve(wg_pool *pool, const wg_unroller *unroller, const wg_options *options) {
  wg_planner planner = new_planner(pool, options);
  wg_solution *solution = WG_NEW(pool, wg_solution);
  solution->arithmetic = planner.arithmetic;
  const wg_program *program = wg_unroll_and_answer(pool, &planner, unroller, solution);
  wg_weight bound = {0};
  for (size_t i = 0; i < program->bounds.count; i++) {
    wg_weight_set_number(planner.arithmetic, &bound, program->bounds.items[i]);
    wg_weight_multiply(planner.arithmetic, &solution->weight, solution->weight, bound);
  }
  solution->engine = main_engine(&planner);
  note_sizes(pool, solution, &planner, program);
  note(pool, solution, "work", wg_format(pool, "%.0f", wg_work_done(&planner)));
  for (size_t i = 0; i < WG_ENGINE_COUNT; i++) {
    const wg_ledger *ledger = &planner.ledgers[i];
    if (ledger->work + ledger->won == 0)
      continue;
    note(pool, solution, wg_format(pool, "%s work", wg_engine_at(i)->name), wg_format(pool, "%.0f", ledger->work));
    note(pool, solution, wg_engine_at(i)->size_name, wg_format(pool, "%llu", (unsigned long long)ledger->size));
  }
  return solution;
}

static const char *spell_forecast(wg_pool *pool, const wg_ledger *ledger) {
  double seconds = ledger->forecast * 1e-9;
  if (!(seconds < 1e290))
    return ledger->unreliable ? "not known without running" : "out of reach";
  return wg_format(pool, "%s %.2g units of work (about %.2g s)", ledger->unreliable ? "at least" : "up to",
                   ledger->forecast, seconds);
}

wg_solution *wg_forecast_cost(wg_pool *pool, const wg_unroller *unroller, const wg_options *options) {
  wg_planner planner = new_planner(pool, options);
  wg_solution *solution = WG_NEW(pool, wg_solution);
  solution->arithmetic = planner.arithmetic;
  const wg_program *program = wg_unroll_once(pool, unroller);
  if (program->complete)
    wg_check_selection(pool, options, program);
  else /* every run stops early, most likely at a mistake that the user should hear of */
    wg_check_faults(pool, &planner, program);
  planner = (wg_planner){.options = options, .arithmetic = planner.arithmetic, .forecasting = true};
  wg_answer_questions(pool, &planner, program, solution);
  solution->replies.count = 0;
  solution->engine = main_engine(&planner);

  note_sizes(pool, solution, &planner, program);
  for (size_t i = 0; i < WG_ENGINE_COUNT; i++)
    note(pool, solution, wg_engine_at(i)->name, spell_forecast(pool, &planner.ledgers[i]));
  if (planner.hardest)
    note(pool, solution, "hardest line", wg_format(pool, "%zu", wg_place_line(planner.hardest)));
  for (size_t i = 0; i < program->events.count; i++)
    if (program->events.items[i].kind == WG_EVENT_CUT) {
      note(pool, solution, "loops",
           wg_format(pool, "only the first turns of the one at line %zu are counted",
                     wg_place_line(program->events.items[i].place)));
      break;
    }
  return solution;
}
