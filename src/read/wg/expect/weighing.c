/* The two questions that an expectation asks of a graph: which arguments occur, and what the mean is. */
#include "read/wg/expect/push.h"

/* In a few nanoseconds.  Each time that the oracle is needed after all, pushing gets half as long. */
static const double first_budget = 3e7;
static const double least_budget = 3e5;
static const double budget_without_oracle = 1e9;

weigher wgl_weigher(wg_pool *pool, wg_oracle oracle) {
  weigher made = {.oracle = oracle, .wanted = *(const wg_oracle_terms *)oracle.state, .budget = first_budget};
  wg_ids_extend(pool, &made.scratch, 1); /* so that it grows in this pool */
  return made;
}

static bool try_pushing(weigher *scales, push_request request, pushed *result) {
  request.scratch = &scales->scratch;
  request.budget = scales->budget;
  if (wgl_push_forward(&request, result))
    return true;
  if (!result->has_unknowns) {
    scales->budget = WG_MAX(least_budget, scales->budget / 2);
    return false;
  }
  request.budget = budget_without_oracle;
  if (!wgl_push_forward(&request, result))
    wg_raise(request.pool->task, WG_LIMIT, NULL,
             "one step of this game has too many outcomes, for an expectation that depends on itself");
  return true;
}

/* ---- The oracle ---- */

typedef struct {
  const wg_oracle *oracle;
  wg_pool *pool;
  wg_program program;
  const wg_solution *solution;
} consultation;

static void consult(void *argument) {
  consultation *work = argument;
  work->solution = work->oracle->answer(work->oracle->state, work->pool, &work->program);
}

/* Given the guard, and that none of the program's first events stops the run.  NULL if that is impossible. */
static const wg_solution *ask(const weigher *scales, const wg_program *program, size_t event_count, wg_id guard,
                              wg_question question) {
  wg_graph *graph = program->graph;
  wg_pool *pool = graph->pool; /* as the planner adds to the graph */
  const wg_place *place = graph->place;
  consultation work = {&scales->oracle, pool, {.graph = graph, .complete = true}, NULL};
  for (size_t i = 0; i < event_count; i++) {
    const wg_event *event = &program->events.items[i];
    wg_program_observe(&work.program,
                       event->kind == WG_EVENT_EVIDENCE ? event->condition : wg_not(graph, event->condition), "");
  }
  wg_program_observe(&work.program, guard, "");
  question.name = "expect";
  question.place = place;
  WG_PUSH(pool, work.program.questions, question);
  wg_status status = wg_try(pool->task, consult, &work);
  if (status != WG_OK && status != WG_IMPOSSIBLE)
    wg_raise_fault(pool->task, &pool->task->fault);
  wg_report(pool->task, "unrolling", -1);
  graph->place = place;
  return work.solution;
}

static wg_question question_of_integers(wg_pool *pool, const wg_id *columns, size_t count) {
  wg_part *parts = WG_ARRAY(pool, wg_part, count + 1);
  for (size_t i = 0; i <= count; i++)
    parts[i] = i == 0 ? (wg_part){.kind = WG_PART_TUPLE, .count = count} : (wg_part){.kind = WG_PART_INTEGER};
  return (wg_question){.parts = parts, .columns = columns, .part_count = count + 1, .column_count = count};
}

/* ---- The questions ---- */

pushed wgl_list_values(weigher *scales, history *past, wg_pool *pool, const wg_program *program, wg_id guard,
                       wg_ids columns) {
  pushed result = {0};
  push_request request = {.pool = pool,
                          .graph = program->graph,
                          .events = program->events.items,
                          .event_count = program->events.count,
                          .guard = guard,
                          .columns = columns.items,
                          .column_count = columns.count,
                          .terms = &(terms){.pool = pool},
                          .scratch = &scales->scratch,
                          .budget = scales->budget};
  if (past)
    wgl_skip_history(past, &request);
  if (try_pushing(scales, request, &result))
    return result;
  static const wg_id no_column = WG_FALSE;
  const wg_solution *solution =
      ask(scales, program, program->events.count, guard,
          question_of_integers(pool, columns.count > 0 ? columns.items : &no_column, WG_MAX(columns.count, 1)));
  wg_tally tally = solution ? solution->replies.items[0].tally : (wg_tally){0};
  return (pushed){
      .row_count = tally.row_count, .values = tally.values, .symbolic = WG_ARRAY(pool, bool, columns.count)};
}

static weighed_mean ask_for_mean(weigher *scales, wg_pool *pool, const wg_program *program, const wg_id columns[2]) {
  wg_graph *graph = program->graph;
  size_t count = program->events.count;
  weighed_mean result = {.is_double = !scales->oracle.exact, .stopped = WG_ARRAY(pool, gated_weight, count)};
  static const wg_part real = {.kind = WG_PART_REAL};
  const wg_solution *solution =
      ask(scales, program, count, WG_TRUE, (wg_question){WG_ASK_MEAN, .parts = &real, columns, 1, 2});
  result.exists = solution != NULL;
  if (solution) {
    result.mean = wg_weight_to_number(pool, solution->arithmetic, solution->replies.items[0].tally.weights[0]);
    result.probability = wgl_long_ratio(wg_weight_to_number(pool, solution->arithmetic, solution->weight), wg_small(1));
  }
  /* Evidence is of interest only if it leaves no run, and is otherwise all put under one number. */
  wg_id first_stop = wg_integer(graph, (int64_t)count);
  bool wanted = false;
  for (size_t i = count; i-- > 0;) {
    const wg_event *event = &program->events.items[i];
    bool is_evidence = event->kind == WG_EVENT_EVIDENCE;
    wanted |= !is_evidence || !solution;
    first_stop = wg_select(graph, is_evidence ? wg_not(graph, event->condition) : event->condition,
                           wg_integer(graph, (int64_t)(is_evidence && solution ? count : i)), first_stop);
  }
  solution = wanted ? ask(scales, program, 0, WG_TRUE, question_of_integers(pool, &first_stop, 1)) : NULL;
  for (size_t row = 0; solution && row < solution->replies.items[0].tally.row_count; row++) {
    const wg_tally *tally = &solution->replies.items[0].tally;
    size_t event = (size_t)wg_small_value(tally->values[row]);
    if (event < count)
      result.stopped[event] =
          (gated_weight){wg_weight_to_number(pool, solution->arithmetic, tally->weights[row]), WGL_CERTAIN};
  }
  return result;
}

static uint32_t mean_as_term(terms *made, const pushed *rows, wg_number total) {
  uint32_t sums[2] = {WGL_CERTAIN, WGL_CERTAIN}; /* of the weighted values, and of the weights */
  bool gated = false;
  for (size_t row = 0; row < rows->row_count; row++)
    gated |= rows->weights[row].gate != WGL_CERTAIN;
  for (size_t row = 0; row < rows->row_count; row++) {
    uint32_t parts[2];
    for (size_t i = 0; i < 2; i++) {
      wg_number held = rows->values[2 * row + i];
      parts[i] = rows->symbolic[i] ? (uint32_t)wg_small_value(held) : wgl_ratio_term(made, held, wg_small(1));
    }
    uint32_t share = wgl_share_term(made, rows->weights[row], total);
    uint32_t added[2] = {wgl_term(made, TERM_MULTIPLY, share, wgl_term(made, TERM_DIVIDE, parts[0], parts[1])), share};
    for (size_t i = 0; i <= gated; i++)
      sums[i] = row == 0 ? added[i] : wgl_term(made, TERM_ADD, sums[i], added[i]);
  }
  return gated ? wgl_term(made, TERM_DIVIDE, sums[0], sums[1]) : sums[0];
}

weighed_mean wgl_weigh_mean(weigher *scales, terms *made, const wg_program *program, wg_id top, wg_id bottom) {
  wg_pool *pool = made->pool;
  const wg_id columns[] = {top, bottom};
  pushed rows = {0};
  push_request request = {.pool = pool,
                          .graph = program->graph,
                          .events = program->events.items,
                          .event_count = program->events.count,
                          .guard = WG_TRUE,
                          .columns = columns,
                          .column_count = WG_COUNT(columns),
                          .weighs = true,
                          .terms = made};
  if (!try_pushing(scales, request, &rows))
    return ask_for_mean(scales, pool, program, columns);
  weighed_mean result = {
      .exists = rows.row_count > 0, .is_term = rows.has_unknowns, .is_double = rows.is_double, .stopped = rows.stopped};
  if (!result.exists)
    return result;
  wg_number total = wg_small(0);
  for (size_t row = 0; row < rows.row_count; row++)
    total = wg_add(pool, total, rows.weights[row].amount);
  result.probability = wgl_long_ratio(total, rows.scale);
  if (result.is_term) {
    result.term = mean_as_term(made, &rows, total);
    return result;
  }
  bool one_bottom = wg_is_constant(program->graph, bottom);
  for (size_t row = 0; row < rows.row_count; row++) {
    wg_number part = wg_multiply(pool, rows.weights[row].amount, rows.values[2 * row]);
    result.mean = wg_add(pool, result.mean, one_bottom ? part : wg_divide(pool, part, rows.values[2 * row + 1]));
  }
  result.mean = wg_divide(pool, result.mean, one_bottom ? wg_multiply(pool, total, rows.values[1]) : total);
  return result;
}
