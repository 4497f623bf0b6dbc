/* The questions that a model can be asked. */
#include "api/model.h"
#include "plan/explain.h"
#include "plan/sample.h"
#include "read/findings.h"
#include "read/source.h"

static const wg_solution *consult(void *terms, wg_pool *pool, wg_program *program) {
  const wg_options *options = ((const wg_oracle_terms *)terms)->options;
  wg_unroller unroller = wg_constant_unroller(program);
  return program->most_work > 0 ? wg_try_counting(pool, program, options) : wg_solve(pool, &unroller, options);
}

wg_model_request *wg_model_request_new(wg_pool *pool, const wg_model *model, const char *command) {
  wg_insist_on_command(pool, model->format, command);
  if (pool->task->limits->strict && model->warnings.count > 0) {
    wg_fault fault = model->warnings.items[0];
    fault.status = WG_BAD_INPUT;
    wg_raise_fault(pool->task, &fault);
  }
  wg_model_request *request = WG_NEW(pool, wg_model_request);
  *request = (wg_model_request){.model = model, .options = model->context->options};
  wg_oracle_terms terms = {request->options.tolerance, &model->context->options};
  request->reading = (wg_reading){.files = model->files.items,
                                  .settings = model->settings.items,
                                  .findings = model->findings.items,
                                  .selected = model->selected.items,
                                  .file_count = model->files.count,
                                  .setting_count = model->settings.count,
                                  .finding_count = model->findings.count,
                                  .selected_count = model->selected.count,
                                  .rewrite = request->options.rewrite,
                                  .layout = model->context->layout,
                                  .oracle = {consult, wg_copy(pool, &terms, 1, sizeof terms), request->options.exact}};
  return request;
}

wg_unroller wg_model_request_unroller(wg_pool *pool, wg_model_request *request) {
  const wg_language *language = request->model->format->language;
  wg_options *options = &request->options;
  if (options->lifted || options->samples > 0)
    wg_raise(pool->task, WG_BAD_ARGUMENT, NULL, "%s is only for running or counting a first-order theory",
             options->lifted ? "the lifted engine" : "estimating from samples");
  if (!language->handles_names) {
    options->selected = request->reading.selected;
    options->selected_count = request->reading.selected_count;
  }
  return wg_language_unroller(pool, language, &request->reading);
}

/* ---- From a solution to an answer ---- */

typedef struct question {
  const char *command;
  wg_solution *(*solve)(wg_pool *pool, wg_model_request *request, const struct question *asked);
  wg_answer_kind kind;
  size_t count;            /* of draws, or of the examples' bytes */
  const char *name, *text; /* of the examples; without a text the name is a path */
  const wg_model *model;
  wg_answer *answer;
} question;

static void run_model(wg_pool *pool, void *argument) {
  question *work = argument;
  wg_limits *limits = pool->task->limits;
  atomic_store(&limits->peak_bytes, atomic_load(&limits->bytes));
  double start = wg_seconds();
  wg_pool *scratch = wg_pool_new(pool);
  wg_solution *solution = work->solve(scratch, wg_model_request_new(scratch, work->model, work->command), work);
  if (solution->extras.kind != WG_ANSWER_COST) {
    size_t kilobytes = atomic_load(&scratch->task->limits->peak_bytes) >> 10;
    const char *memory =
        kilobytes < 10000 ? wg_format(scratch, "%zu KB", kilobytes) : wg_format(scratch, "%zu MB", kilobytes >> 10);
    double seconds = wg_seconds() - start;
    wg_note(scratch, solution, "time",
            seconds < 1 ? wg_format(scratch, "%.2f ms", 1000 * seconds) : wg_format(scratch, "%.2f s", seconds));
    wg_note(scratch, solution, "peak memory", memory);
  }
  wg_listing *listing = wg_list_solution(pool, solution);
  const wg_warnings *raised = &pool->task->warnings;
  listing->warnings = WG_ARRAY(pool, wg_fault, work->model->warnings.count + raised->count);
  WG_EACH (const wg_fault, warning, work->model->warnings)
    listing->warnings[listing->warning_count++] = *warning;
  for (size_t i = 0; i < raised->count; i++)
    listing->warnings[listing->warning_count++] = raised->items[i].fault;
  pool->task->blame = NULL; /* it may point into the scratch pool */
  wg_pool_free(scratch);
  work->answer = wg_answer_new(work->model->context, pool, listing);
}

/* `complete` is false if one of the function's own arguments is NULL. */
static wg_status ask(wg_model *model, question work, bool complete, wg_answer **answer, const char *function) {
  work.model = model;
  wg_status status = model && complete && answer
                         ? wg_call(model->context, WG_CALL_LONG, &model->context->pool, run_model, &work)
                         : wg_fail_null(wg_context_of(model), function);
  if (answer)
    *answer = work.answer;
  return status;
}

/* ---- The questions ---- */

typedef struct {
  wg_pool *pool;
  const wg_model_request *request;
  wg_answer_kind kind;
  wg_solution *solution;
} own_solving;

static void solve_by_format(void *argument) {
  own_solving *work = argument;
  const wg_model_request *request = work->request;
  work->solution = request->model->format->solve(work->pool, &request->reading, &request->options, work->kind);
}

static wg_solution *solve(wg_pool *pool, wg_model_request *request, const question *asked) {
  static const double seconds_for_cost = 1.5; /* with the reading, so that it is done within two */
  const wg_model *model = request->model;
  wg_answer_kind kind = asked->kind;
  double deadline = kind == WG_ANSWER_COST ? wg_seconds() + seconds_for_cost - model->parsing_seconds : 0;
  own_solving own = {pool, request, kind, NULL};
  if (model->format->solve && !wg_try_until(pool->task, deadline, solve_by_format, &own)) {
    own.solution = WG_NEW(pool, wg_solution);
    *own.solution = (wg_solution){wg_arithmetic_new(pool, false), "none", .extras.kind = WG_ANSWER_COST};
    wg_note_late_planning(pool, own.solution);
  }
  if (own.solution)
    return own.solution;
  request->options.cost_deadline = deadline;
  wg_unroller unroller = wg_model_request_unroller(pool, request);
  if (kind == WG_ANSWER_COST)
    return wg_forecast_cost(pool, &unroller, &request->options);
  return (kind == WG_ANSWER_COUNT ? wg_solve_weight : wg_solve)(pool, &unroller, &request->options);
}

wg_status wg_model_run(wg_model *model, wg_answer **answer) {
  return ask(model, (question){"run", solve, .kind = WG_ANSWER_QUERIES}, true, answer, __func__);
}

wg_status wg_model_cost(wg_model *model, wg_answer **answer) {
  return ask(model, (question){"cost", solve, .kind = WG_ANSWER_COST}, true, answer, __func__);
}

wg_status wg_model_count(wg_model *model, wg_answer **answer) {
  return ask(model, (question){"count", solve, .kind = WG_ANSWER_COUNT}, true, answer, __func__);
}

static wg_solution *explain(wg_pool *pool, wg_model_request *request, const question *asked) {
  (void)asked;
  if (request->reading.selected_count > 0)
    wg_warn(pool->task, NULL,
            "a query changes no explanation: it is of all the choices together and nothing is summed out, so the "
            "values in it need not be the likeliest for those queries alone");
  request->reading.wants_choices = true;
  wg_unroller unroller = wg_model_request_unroller(pool, request);
  return wg_explain(pool, &unroller, &request->options);
}

wg_status wg_model_mpe(wg_model *model, wg_answer **answer) {
  return ask(model, (question){"mpe", .solve = explain}, true, answer, __func__);
}

static wg_solution *sample(wg_pool *pool, wg_model_request *request, const question *asked) {
  if (asked->count == 0 || asked->count > UINT32_MAX)
    wg_raise(pool->task, WG_BAD_ARGUMENT, NULL, "the number of draws must be from 1 to %u", UINT32_MAX);
  request->reading.wants_runs = true;
  wg_unroller unroller = wg_model_request_unroller(pool, request);
  return wg_sample(pool, &unroller, &request->options, asked->count);
}

wg_status wg_model_sample(wg_model *model, size_t count, wg_answer **answer) {
  return ask(model, (question){"sample", sample, .count = count}, true, answer, __func__);
}

static wg_solution *learn(wg_pool *pool, wg_model_request *request, const question *asked) {
  const wg_format_row *format = request->model->format;
  const wg_source *examples = wg_source_from_bytes(pool, asked->name, asked->text, asked->count);
  wg_model_request_unroller(pool, request); /* which refuses the options that are only for theories */
  return wg_learn(pool, format->language, &format->learning, &request->reading, &request->options, examples);
}

wg_status wg_model_learn_file(wg_model *model, const char *path, wg_answer **answer) {
  return ask(model, (question){"learn", learn, .name = path}, path != NULL, answer, __func__);
}

wg_status wg_model_learn_text(wg_model *model, const char *name, const char *text, size_t length, wg_answer **answer) {
  return ask(model, (question){"learn", learn, .count = length, name, text}, name && text, answer, __func__);
}
