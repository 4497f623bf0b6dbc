/* The questions that a model can be asked. */
#include "api/model.h"
#include "plan/estimates/estimate.h"
#include "plan/explain.h"
#include "plan/sample.h"
#include "read/findings.h"
#include "read/source.h"

#include <stdio.h>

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
  if (options->lifted)
    wg_raise(pool->task, WG_BAD_ARGUMENT, NULL,
             "the lifted engine is only for running or counting a first-order theory");
  if (options->samples > 0 || options->approximate)
    wg_raise(pool->task, WG_BAD_ARGUMENT, NULL, "only run and count can estimate, so leave out %s",
             options->approximate ? "--approximate" : "--samples");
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
  wg_shares *shares;
  wg_answer *answer;
} question;

typedef struct {
  wg_pool *pool;
  const wg_solution *solution;
  wg_listing *listing;
} listing_attempt;

static void try_listing(void *argument) {
  listing_attempt *attempt = argument;
  attempt->listing = wg_list_solution(attempt->pool, attempt->solution);
}

/* Under the option approximate, the end of the time or a cancellation must not cost an answer that is already there. */
static wg_listing *list(wg_pool *pool, const wg_solution *solution, bool approximate) {
  listing_attempt attempt = {pool, solution, NULL};
  while (wg_try(pool->task, try_listing, &attempt) != WG_OK)
    if (!approximate || atomic_exchange(&pool->task->limits->stop, WG_RUNNING) == WG_RUNNING)
      wg_raise_fault(pool->task, &pool->task->fault);
  return attempt.listing;
}

static void run_model(wg_pool *pool, void *argument) {
  question *work = argument;
  wg_limits *limits = pool->task->limits;
  atomic_store(&limits->peak_bytes, atomic_load(&limits->bytes));
  double start = wg_seconds();
  wg_pool *scratch = wg_pool_new(pool);
  wg_solution *solution = work->solve(scratch, wg_model_request_new(scratch, work->model, work->command), work);
  if (solution->caution)
    wg_warn(pool->task, solution->caution_place, "%s", solution->caution);
  if (solution->extras.kind != WG_ANSWER_COST) {
    size_t kilobytes = atomic_load(&scratch->task->limits->peak_bytes) >> 10;
    const char *memory =
        kilobytes < 10000 ? wg_format(scratch, "%zu KB", kilobytes) : wg_format(scratch, "%zu MB", kilobytes >> 10);
    double seconds = wg_seconds() - start;
    wg_note(scratch, solution, "time",
            seconds < 1 ? wg_format(scratch, "%.2f ms", 1000 * seconds) : wg_format(scratch, "%.2f s", seconds));
    wg_note(scratch, solution, "peak memory", memory);
  }
  wg_listing *listing = list(pool, solution, work->model->context->options.approximate);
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

/* Exactly, or by estimating if the options say so. */
static wg_solution *solve_with(wg_pool *pool, const wg_options *options, const void *state) {
  static const double seconds_for_cost = 1.5; /* with the reading, so that it is done within two */
  const own_solving *asked = state;
  wg_model_request *request = wg_copy(pool, asked->request, 1, sizeof *request);
  const wg_model *model = request->model;
  wg_answer_kind kind = asked->kind;
  request->options = *options;
  request->options.approximate &= kind == WG_ANSWER_COST;
  request->reading.oracle.exact = options->exact;
  double deadline = kind == WG_ANSWER_COST ? wg_seconds() + seconds_for_cost - model->parsing_seconds : 0;
  own_solving own = {pool, request, kind, NULL};
  if (model->format->solve && !wg_try_until(pool->task, deadline, solve_by_format, &own)) {
    own.solution = WG_NEW(pool, wg_solution);
    *own.solution = (wg_solution){wg_arithmetic_new(pool, false), "none", .extras.kind = WG_ANSWER_COST};
    wg_note_late_planning(pool, own.solution);
  }
  if (own.solution)
    return own.solution;
  if (wg_is_estimating(options) && kind != WG_ANSWER_COST && !options->lifted)
    return wg_estimate_reading(pool, model->format->language, &request->reading, options, kind);
  request->options.cost_deadline = deadline;
  wg_unroller unroller = wg_model_request_unroller(pool, request);
  if (kind == WG_ANSWER_COST)
    return wg_forecast_cost(pool, &unroller, &request->options);
  return (kind == WG_ANSWER_COUNT ? wg_solve_weight : wg_solve)(pool, &unroller, &request->options);
}

static wg_solution *solve(wg_pool *pool, wg_model_request *request, const question *asked) {
  wg_options *options = &request->options;
  if (options->samples > 0 && (options->exact || options->engine || options->approximate))
    wg_raise(pool->task, WG_BAD_ARGUMENT, NULL, "an estimate from a set number of samples %s",
             options->exact    ? "cannot be exact"
             : options->engine ? "uses no exact engine, so leave out --engine"
                               : "tries for no exact answer, so give either --samples or --approximate");
  options->shares = asked->shares;
  own_solving state = {.request = request, asked->kind};
  bool both = options->approximate && asked->kind != WG_ANSWER_COST;
  return both ? wg_approximate(pool, options, solve_with, &state) : solve_with(pool, options, &state);
}

/* Each method words its own refusal, so only the words tell one for time or memory from one for a limit of size, which
 * an estimate would meet too. */
static void advise_estimating(wg_context *context) {
  static const char *const signs[] = {"time limit", "memory", "out of reach", "too costly"};
  wg_fault *fault = &context->fault;
  bool costly = false;
  for (size_t i = 0; i < WG_COUNT(signs); i++)
    costly |= strstr(fault->message, signs[i]) != NULL;
  size_t length = strlen(fault->message);
  if (costly && !context->options.approximate && (context->options.samples == 0 || strstr(fault->message, signs[0])))
    snprintf(fault->message + length, sizeof fault->message - length, "; --approximate %s",
             context->options.samples == 0 ? "gives an estimate instead"
                                           : "in place of --samples draws as many as there is time for");
}

static wg_status run_or_count(wg_model *model, wg_answer_kind kind, wg_answer **answer, const char *function) {
  static const double seconds_to_approximate = 10;
  question asked = {kind == WG_ANSWER_COUNT ? "count" : "run", solve, .kind = kind};
  if (!model)
    return ask(model, asked, true, answer, function);
  wg_context *context = model->context;
  double seconds = context->limits.seconds_limit;
  if (context->options.approximate && seconds == 0)
    context->limits.seconds_limit = seconds_to_approximate;
  asked.shares = &(wg_shares){.given = model->parts.items, model->parts.count};
  wg_status status = ask(model, asked, true, answer, function);
  context->limits.seconds_limit = seconds;
  if (status == WG_LIMIT)
    advise_estimating(context);
  return status;
}

wg_status wg_model_run(wg_model *model, wg_answer **answer) {
  return run_or_count(model, WG_ANSWER_QUERIES, answer, __func__);
}

wg_status wg_model_cost(wg_model *model, wg_answer **answer) {
  return ask(model, (question){"cost", solve, .kind = WG_ANSWER_COST}, true, answer, __func__);
}

wg_status wg_model_count(wg_model *model, wg_answer **answer) {
  return run_or_count(model, WG_ANSWER_COUNT, answer, __func__);
}

/* ---- Samples that several processes share ---- */

static void draw_part(wg_pool *pool, void *argument) {
  const question *asked = argument;
  if (asked->model->context->options.samples == 0 || asked->shares->part >= asked->shares->parts ||
      (asked->kind != WG_ANSWER_QUERIES && asked->kind != WG_ANSWER_COUNT))
    wg_raise(pool->task, WG_BAD_ARGUMENT, NULL, "a part is of the samples of a run or a count, and is numbered from 0");
  asked->shares->drawn.pool = pool;
  wg_pool *scratch = wg_pool_new(pool);
  solve(scratch, wg_model_request_new(scratch, asked->model, asked->command), asked);
  pool->task->blame = NULL;
  wg_pool_free(scratch);
  wg_text_string(&asked->shares->drawn);
}

wg_status wg_model_draw_part(wg_model *model, wg_answer_kind kind, size_t part, size_t parts, const void **bytes,
                             size_t *length) {
  if (bytes)
    *bytes = NULL;
  if (!model || !bytes || !length)
    return wg_fail_null(wg_context_of(model), __func__);
  wg_shares shares = {part, parts, .given = NULL};
  question asked = {kind == WG_ANSWER_COUNT ? "count" : "run", .kind = kind, .model = model, &shares};
  wg_status status = wg_call(model->context, WG_CALL_LONG, model->pool, draw_part, &asked);
  *length = status == WG_OK ? shares.drawn.length : 0;
  if (status == WG_OK) {
    wg_pool_free(model->drawn);
    model->drawn = shares.drawn.pool;
    *bytes = shares.drawn.bytes;
  }
  return status;
}

typedef struct {
  wg_model *model;
  wg_string bytes;
} given_part;

static void add_part(wg_pool *pool, void *argument) {
  const given_part *given = argument;
  if (!wg_are_batches(given->bytes))
    wg_raise(pool->task, WG_BAD_ARGUMENT, NULL, "these bytes are not what wg_model_draw_part gave");
  WG_PUSH(given->model->pool, given->model->parts,
          (wg_string){wg_copy_string(pool, given->bytes.bytes, given->bytes.length), given->bytes.length});
}

wg_status wg_model_add_part(wg_model *model, const void *bytes, size_t length) {
  if (!model || !bytes)
    return wg_fail_null(wg_context_of(model), __func__);
  return wg_call(model->context, WG_CALL_BRIEF, model->pool, add_part, &(given_part){model, {bytes, length}});
}

/* ---- The other questions ---- */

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
  wg_model_request_unroller(pool, request); /* which refuses the options that are only for runs and counts */
  return wg_learn(pool, format->language, &format->learning, &request->reading, &request->options, examples);
}

wg_status wg_model_learn_file(wg_model *model, const char *path, wg_answer **answer) {
  return ask(model, (question){"learn", learn, .name = path}, path != NULL, answer, __func__);
}

wg_status wg_model_learn_text(wg_model *model, const char *name, const char *text, size_t length, wg_answer **answer) {
  return ask(model, (question){"learn", learn, .count = length, name, text}, name && text, answer, __func__);
}
