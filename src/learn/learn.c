#include "learn/learn.h"

#include "circuit/trace.h"
#include "learn/cut_observed.h"
#include "learn/expect.h"
#include "plan/planner.h"
#include "read/findings.h"
#include "write/quote.h"

/* How deep loops without a bound are unrolled.  An example that the last depth does not explain is impossible. */
enum { FIRST_DEPTH = 16, LAST_DEPTH_FOR_EXAMPLES = 1 << 12, LAST_DEPTH = 1 << 16 };

void wg_write_fitted_data(wg_text *text, const wg_reading *reading) {
  const wg_parameters *parameters = reading->parameters;
  wg_text_add(text, "{");
  for (size_t i = 0; i < parameters->declared.count; i++) {
    const wg_parameter *parameter = &parameters->declared.items[i];
    wg_text_add(text, i > 0 ? ",\n  " : "\n  ");
    wg_quote(text, parameter->name, strlen(parameter->name));
    wg_text_add(text, ": ");
    wg_parameter_write(text, parameters, parameter);
  }
  wg_text_add(text, "\n}\n");
}

/* ---- One fit ---- */

typedef struct {
  const wg_language *language;
  const wg_learning *learning;
  const wg_examples *examples;
  wg_reading reading;
  wg_options options;
} course;

typedef struct {
  wg_pool *pool;
  wg_reading *reading;
  const wg_event *cut; /* or NULL */
  const char *engine;
  bool conditioned;
  double lost; /* see wg_cut_observed */
  const wg_cases *cases;
  wg_stages *stages;
  wg_optimum optimum;
} fit;

typedef struct {
  wg_pool *pool;
  wg_unroller unroller;
  uint32_t depth; /* 0 leaves the choice to the planner */
  wg_program *program;
} unrolling;

static void run_unroller(void *argument) {
  unrolling *work = argument;
  uint32_t *depths = WG_ARRAY(work->pool, uint32_t, work->unroller.loop_count);
  for (size_t i = 0; i < work->unroller.loop_count; i++)
    depths[i] = work->depth;
  work->program = work->depth == 0 ? (wg_program *)wg_unroll_once(work->pool, &work->unroller)
                                   : work->unroller.unroll(work->unroller.state, work->pool,
                                                           (wg_extent){depths, .most_nodes = WG_MOST_NODES});
}

/* A reader reports a bad name in a text of its own, which is just that name.  The error moves to the column. */
static _Noreturn void raise_at_column(wg_task *task, const wg_examples *examples) {
  wg_fault fault = task->fault;
  for (size_t i = 0; strcmp(fault.file, "<query>") == 0 && i < examples->columns.count; i++)
    if (strcmp(fault.source_line, examples->columns.items[i].name) == 0)
      wg_raise(task, fault.status, &examples->columns.items[i].place, "%s", fault.message);
  wg_raise_fault(task, &fault);
}

static wg_program *unroll(wg_pool *pool, const course *plan, const wg_reading *reading, uint32_t depth) {
  unrolling work = {pool, wg_language_unroller(pool, plan->language, reading), depth, NULL};
  if (wg_try(pool->task, run_unroller, &work) != WG_OK)
    raise_at_column(pool->task, plan->examples);
  if (plan->learning->asks == WG_ASKS_IN_ORDER && work.program->questions.count == plan->examples->columns.count)
    for (size_t i = 0; i < work.program->questions.count; i++)
      work.program->questions.items[i].name = plan->examples->columns.items[i].name;
  return work.program;
}

static bool is_conditioned(const wg_program *program) {
  for (size_t i = 0; i < program->events.count; i++)
    if (program->events.items[i].kind != WG_EVENT_FAULT && !program->events.items[i].neutral)
      return true;
  return false;
}

static wg_unit trace_weight(fit *made, const wg_options *options, const wg_program *program, wg_netlist *netlist) {
  wg_pool *scratch = wg_pool_new(made->pool);
  wg_router router = {
      .options = options, .arithmetic = wg_tracing_arithmetic(scratch, netlist), .work_limit = INFINITY};
  wg_goal goal = wg_surviving_runs(scratch, program, program->events.count);
  if (!made->conditioned && options->rewrite)
    goal = wg_cut_observed(scratch, &goal, made->cases, &made->lost);
  wg_count count = wg_count_goal(scratch, &router, goal, false);
  wg_unit root = wg_traced_unit(router.arithmetic, count.weight);
  made->engine = wg_main_engine(&router);
  scratch->task->blame = NULL;
  wg_pool_free(scratch);
  return root;
}

/* Its errors, endless loops and impossible evidence are reported as by any run. */
static void run_plainly(wg_pool *pool, const course *plan) {
  wg_unroller unroller = wg_language_unroller(pool, plan->language, &plan->reading);
  wg_solve(pool, &unroller, &plan->options);
}

static fit fit_at_depth(wg_pool *parent, const course *plan, uint32_t depth) {
  wg_pool *pool = wg_pool_new(parent);
  fit made = {pool, .reading = wg_copy(pool, &plan->reading, 1, sizeof plan->reading)};
  wg_parameters *parameters = made.reading->parameters = WG_NEW(pool, wg_parameters);
  *parameters = (wg_parameters){.pool = pool, .netlist = wg_netlist_new(pool, false), .learning = true};
  wg_program *program = unroll(pool, plan, made.reading, depth);
  made.cut = wg_find_cut(program, SIZE_MAX);
  if (depth == 0 && (made.cut || !program->complete))
    run_plainly(pool, plan);
  wg_router router = {.options = &plan->options, .arithmetic = wg_arithmetic_new(pool, false), .work_limit = INFINITY};
  wg_check_faults(pool, &router, program);
  if (made.cut && (depth == 0 || !program->complete))
    return made;
  if (parameters->declared.count == 0)
    wg_raise(pool->task, WG_BAD_INPUT, NULL, "the model has no parameter to learn; %s", plan->learning->advice);
  made.conditioned = is_conditioned(program);
  made.cases = wg_tie_examples(pool, plan->examples, program, parameters->netlist);
  wg_unit root = trace_weight(&made, &plan->options, program, parameters->netlist);
  made.stages = wg_stages_new(pool, parameters->netlist, root, made.cases);
  wg_expector *expector = wg_expector_new(pool, made.stages, made.cases, &plan->options.tuning, made.lost);
  made.optimum = wg_optimize(pool, made.stages, expector, fmax(*made.cases->counts, 1), made.conditioned);
  parameters->fitted = made.stages->values;
  return made;
}

/* ---- Loops ---- */

static bool explains_all(const fit *made) { return made->stages && made->optimum.impossible == SIZE_MAX; }

/* A cut loop's weight depends on the parameters.  So the model is fitted at doubling depths, until two fits agree. */
static fit fit_deeply(wg_pool *pool, const course *plan) {
  fit made = fit_at_depth(pool, plan, 0);
  for (uint32_t depth = FIRST_DEPTH; made.cut; depth *= 2) {
    bool comparable = explains_all(&made);
    if (made.stages && !comparable && depth > LAST_DEPTH_FOR_EXAMPLES)
      break;
    if (depth > LAST_DEPTH)
      wg_raise(pool->task, WG_LIMIT, made.cut->place, "the fit still changes when this loop is unrolled %d times",
               LAST_DEPTH);
    double before = made.optimum.log_likelihood;
    wg_pool_free(made.pool);
    made = fit_at_depth(pool, plan, depth);
    if (comparable && explains_all(&made) && fabs(made.optimum.log_likelihood - before) <= 1e-8 * (1 - before))
      break;
  }
  return made;
}

/* ---- The answer ---- */

static _Noreturn void raise_impossible(wg_pool *pool, const course *plan, const fit *made) {
  if (made->optimum.impossible == 0) {
    run_plainly(pool, plan);
    wg_raise(pool->task, WG_IMPOSSIBLE, NULL, "the evidence is impossible with the parameters' starting values");
  }
  size_t row = made->cases->rows[made->optimum.impossible];
  if (made->cut && made->cut->fall > 0)
    wg_raise(pool->task, WG_IMPOSSIBLE, &plan->examples->places[row],
             "the example in row %zu is impossible, or too far in the tail of a count for a double; start the "
             "parameters nearer to it",
             row + 1);
  const char *proviso = made->cut ? wg_format(pool, " within %d turns of a loop", LAST_DEPTH_FOR_EXAMPLES) : "";
  wg_raise(pool->task, WG_IMPOSSIBLE, &plan->examples->places[row],
           "the example in row %zu is impossible%s: the model gives it probability 0, and learning never moves a "
           "parameter off 0 or 1",
           row + 1, proviso);
}

static wg_solution *describe(wg_pool *pool, const course *plan, const fit *made) {
  const wg_parameters *parameters = made->reading->parameters;
  wg_solution *solution = WG_NEW(pool, wg_solution);
  *solution = (wg_solution){wg_arithmetic_new(pool, false), made->engine,
                            .extras = {.kind = WG_ANSWER_FIT,
                                       .log_probability = made->optimum.log_likelihood,
                                       .iterations = made->optimum.iterations}};
  solution->weight = wg_weight_of(solution->arithmetic, wg_small(1));
  wg_text text = {.pool = pool};
  for (size_t i = 0; i < parameters->declared.count; i++, text.length = 0) {
    wg_parameter_write(&text, parameters, &parameters->declared.items[i]);
    WG_PUSH(pool, solution->entries,
            (wg_entry){parameters->declared.items[i].name, wg_copy_string(pool, text.bytes, text.length)});
  }
  plan->learning->write_fitted(&text, made->reading);
  solution->fitted = wg_text_string(&text);
  wg_text first = {.pool = pool};
  wg_double_write(&first, made->optimum.first_log_likelihood);
  wg_note(pool, solution, "examples", wg_format(pool, "%zu", plan->examples->row_count));
  wg_note(pool, solution, "different examples", wg_format(pool, "%zu", made->cases->case_count - 1));
  wg_note(pool, solution, "circuit edges", wg_format(pool, "%zu", made->stages->tape->operand_count));
  wg_note(pool, solution, "passes", wg_format(pool, "%zu", made->optimum.passes));
  wg_note(pool, solution, "first log likelihood", wg_text_string(&first));
  return solution;
}

wg_solution *wg_learn(wg_pool *pool, const wg_language *language, const wg_learning *learning,
                      const wg_reading *reading, const wg_options *options, const wg_source *examples) {
  if (options->exact)
    wg_raise(pool->task, WG_BAD_ARGUMENT, NULL, "a fit is found in floating point, so it cannot be exact");
  course plan = {language, learning, .reading = *reading, .options = *options};
  plan.examples = plan.learning->read_examples(pool, examples);
  if (plan.examples->row_count == 0 || plan.examples->columns.count == 0)
    wg_raise(pool->task, WG_BAD_INPUT, &(wg_place){examples, examples->length}, "the file has no example");
  /* The reader is asked about the columns, and the planner about nothing. */
  size_t count = plan.learning->asks == WG_ASKS_ANYWAY ? 0 : plan.examples->columns.count;
  const char **names = WG_ARRAY(pool, const char *, count);
  for (size_t i = 0; i < count; i++)
    names[i] = plan.examples->columns.items[i].name;
  plan.reading.selected = names;
  plan.reading.selected_count = count;
  plan.options.selected_count = 0;
  plan.options.weight_only = true;
  fit made = fit_deeply(pool, &plan);
  if (!explains_all(&made))
    raise_impossible(pool, &plan, &made);
  return describe(pool, &plan, &made);
}
