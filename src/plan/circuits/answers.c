/* Compiles a model's answers: by tracing the engines, or where the questions are few, by a trellis or a diagram each.
 */
#include "plan/circuits/compiler.h"

#include "circuit/trace.h"
#include "write/order.h"

/* With more questions, the engines' one pass back beats a circuit for each. */
enum { MOST_QUESTIONS = 8 };
/* The engines reach further, so the others have only this long to finish first. */
static const double most_budget = 1.5e8;

typedef struct {
  wg_pool *pool;
  wg_netlist *netlist;
  wg_arithmetic *arithmetic;
} tracing;

static void add_output(const tracing *trace, const char *name, wg_weight weight) {
  wg_netlist_output(trace->netlist, name, wg_traced_unit(trace->arithmetic, weight));
}

static void require(const tracing *trace, wg_requirement_kind kind, wg_weight weight, const char *message) {
  wg_netlist_require(trace->netlist, (wg_requirement){kind, wg_traced_unit(trace->arithmetic, weight), message});
}

static const char *outcome_name(wg_pool *pool, const wg_reply *reply, wg_ranking *ranking, size_t position) {
  const wg_question *question = reply->question;
  wg_text name = {.pool = pool};
  wg_text_format(&name, "%s=", question->name);
  if (question->parts[0].kind == WG_PART_STRING)
    wg_text_add(
        &name, question->parts[0].strings[wg_small_value(reply->tally.values[wg_ranked_row(ranking, position)])].bytes);
  else
    wg_spelling_write(&name, wg_ranked_value(ranking, position));
  return wg_text_string(&name);
}

static void add_outcomes(const tracing *trace, const wg_reply *reply) {
  wg_pool *pool = wg_pool_new(trace->pool);
  wg_ranking *ranking = wg_rank(pool, reply);
  wg_weight sum = {0};
  for (size_t position = 0; position < reply->tally.row_count; position++) {
    wg_weight_add(trace->arithmetic, &sum, reply->tally.weights[wg_ranked_row(ranking, position)]);
    if (position + 1 < reply->tally.row_count && wg_ranked_repeats(ranking, position + 1))
      continue;
    add_output(trace, outcome_name(pool, reply, ranking, position), sum);
    sum = (wg_weight){0};
  }
  wg_pool_free(pool);
}

static void add_reply(const tracing *trace, const wg_reply *reply) {
  const wg_question *question = reply->question;
  if (question->kind != WG_ASK_DISTRIBUTION) {
    if (reply->room)
      require(trace, WG_REQUIRE_NOT_NEGATIVE, *reply->room,
              wg_format(trace->pool,
                        "with these inputs the terms of %s cancel beyond the digits of a double; run the model with "
                        "them instead",
                        question->name));
    add_output(trace, question->name, *reply->tally.weights);
  } else if (question->parts[0].kind == WG_PART_BOOL) {
    const wg_weight *truth = wg_weight_of_true(&reply->tally);
    add_output(trace, question->name, truth ? *truth : (wg_weight){0});
  } else {
    add_outcomes(trace, reply);
  }
}

/* Each row is held to the tolerance, as a run would be. */
static void require_few_cut(const tracing *trace, const wg_prepared *prepared, size_t loop_count, wg_weight weight) {
  wg_arithmetic *arithmetic = trace->arithmetic;
  wg_router router = {prepared->router.options, arithmetic, .work_limit = INFINITY};
  wg_ids loops = {0};
  wg_count count =
      wg_count_goal(trace->pool, &router, wg_cut_runs(trace->pool, prepared->program, loop_count, &loops), false);
  wg_set_plain(arithmetic, true);
  wg_weight share = {0};
  for (size_t i = 0; i < count.tallies->row_count * loops.count; i++)
    if (wg_equals_small(count.tallies->values[i], 1))
      wg_weight_add(arithmetic, &share, count.tallies->weights[i / loops.count]);
  wg_weight_divide(arithmetic, &count.weight, count.weight, weight);
  wg_weight_multiply(arithmetic, &share, share, count.weight);
  wg_weight room = {.wide = wg_allowed_share(prepared)};
  wg_weight_subtract(arithmetic, &room, share);
  wg_require_room(trace->pool, trace->netlist, prepared->program, wg_traced_unit(arithmetic, room));
}

/* ---- The methods ---- */

typedef struct {
  tracing trace;
  const wg_readings *readings;
  wg_prepared as_coins, as_draws;
  WG_VECTOR(const wg_question *) questions; /* of the second reading */
  wg_wanted_sum *sums;                      /* for each of those, and then for the evidence */
  wg_solution solutions[WG_METHOD_COUNT];
} compiler;

static bool is_boolean(const wg_question *question) { return question->parts[0].kind == WG_PART_BOOL; }

/* Only the runs in which a Boolean holds are needed, so it can be evidence, and be split and applied early. */
static void list_sums(compiler *work) {
  static const wg_id no_column = WG_FALSE;
  wg_pool *pool = work->trace.pool;
  work->as_draws = wg_prepare_reading(pool, work->readings, true);
  const wg_program *program = work->as_draws.program;
  work->questions.count = 0;
  WG_EACH (const wg_question, question, program->questions)
    if (wg_is_selected(work->readings->options, question))
      WG_PUSH(pool, work->questions, question);
  wg_wanted_sum *sums = WG_ARRAY(pool, wg_wanted_sum, work->questions.count + 1);
  for (size_t i = 0; i <= work->questions.count; i++) {
    const wg_question *question = i < work->questions.count ? work->questions.items[i] : NULL;
    sums[i] = (wg_wanted_sum){pool, work->trace.netlist, &work->as_draws,
                              .goal = wg_surviving_runs(pool, program, program->events.count)};
    if (question && is_boolean(question))
      WG_PUSH(pool, sums[i].goal.evidence, *question->columns);
    else if (question)
      wg_goal_ask(pool, &sums[i].goal,
                  (wg_request){WG_WANT_DISTRIBUTION, question->column_count > 0 ? question->columns : &no_column,
                               WG_MAX(question->column_count, 1), question->place});
  }
  work->sums = sums;
}

static bool compile_each(compiler *work, wg_pool *pool, wg_method method, double budget, wg_solution *solution) {
  wg_number truth = wg_small(1);
  if (!work->sums)
    list_sums(work);
  wg_netlist *netlist = work->trace.netlist;
  size_t count = work->questions.count;
  wg_roots *roots = WG_ARRAY(pool, wg_roots, count + 1);
  const wg_roots *all_runs = NULL;
  for (size_t i = 0; i <= count; i++) {
    bool known = i == count && (all_runs || work->sums[i].goal.evidence.count == 0);
    if (!known && !wg_compile_sum(pool, &work->sums[i], method, budget, &roots[i]))
      return false;
    all_runs = !known && (i == count || !is_boolean(work->questions.items[i])) ? &roots[i] : all_runs;
  }
  wg_unit total = work->sums[count].goal.evidence.count == 0
                      ? WG_UNIT_ONE
                      : wg_netlist_combine(netlist, WG_UNIT_SUM, all_runs->units, all_runs->row_count);
  solution->weight = total == WG_UNIT_ZERO ? (wg_weight){0} : wg_traced_weight(total);
  for (size_t i = 0; i < count; i++) {
    const wg_question *question = work->questions.items[i];
    wg_tally tally = {roots[i].row_count,
                      is_boolean(question) ? wg_copy(pool, &truth, 1, sizeof truth) : roots[i].values,
                      WG_ARRAY(pool, wg_weight, roots[i].row_count)};
    for (size_t row = 0; row < tally.row_count; row++)
      tally.weights[row] = wg_traced_weight(wg_netlist_apply(netlist, WG_UNIT_DIVIDE, roots[i].units[row], total));
    WG_PUSH(pool, solution->replies, (wg_reply){question, .tally = tally});
  }
  return true;
}

static bool attempt(void *owner, wg_pool *pool, wg_method method, double budget, wg_ids *units) {
  compiler *work = owner;
  wg_solution *solution = &work->solutions[method];
  *solution = (wg_solution){0};
  wg_router router = {work->readings->options, wg_tracing_arithmetic(pool, work->trace.netlist), .work_limit = budget};
  if (method == WG_TRACING)
    wg_answer_questions(pool, &router, work->as_coins.program, solution);
  if (method == WG_TRACING ? wg_work_done(&router) > budget : !compile_each(work, pool, method, budget, solution))
    return false;
  WG_PUSH(pool, *units, wg_traced_unit(router.arithmetic, solution->weight));
  WG_EACH (const wg_reply, reply, solution->replies)
    for (size_t row = 0; row < reply->tally.row_count; row++)
      if (reply->question->kind != WG_ASK_DISTRIBUTION || !is_boolean(reply->question) ||
          wg_equals_small(reply->tally.values[row], 1))
        WG_PUSH(pool, *units, wg_traced_unit(router.arithmetic, reply->tally.weights[row]));
  return true;
}

/* Without an input the circuit is constants, whoever makes it. */
static bool only_tracing_serves(const compiler *work, size_t *question_count) {
  const wg_options *options = work->readings->options;
  bool has_moment = false;
  WG_EACH (const wg_question, question, work->as_coins.program->questions)
    if (wg_is_selected(options, question)) {
      ++*question_count;
      has_moment |= question->kind != WG_ASK_DISTRIBUTION;
    }
  return has_moment || *question_count > MOST_QUESTIONS || wg_forced_engine(options) || !options->rewrite ||
         work->trace.netlist->inputs.count == 0 || wg_find_cut(work->as_coins.program, SIZE_MAX);
}

bool wg_compile_answers(wg_pool *pool, const wg_readings *readings) {
  wg_netlist *netlist = readings->parameters->netlist;
  compiler work = {{pool, netlist, wg_tracing_arithmetic(pool, netlist)},
                   readings,
                   .as_coins = wg_prepare_reading(pool, readings, false)};
  const wg_program *program = work.as_coins.program;
  size_t question_count = 0;
  unsigned methods = only_tracing_serves(&work, &question_count) ? 1U << WG_TRACING : ~0U;
  if (question_count == 0 && program->complete) {
    if (netlist->inputs.count > 0 && program->events.count > 0)
      return false;
    wg_raise(pool->task, WG_BAD_INPUT, NULL, "the model has no query, so its circuit would have no output");
  }
  const wg_solution *solution = &work.solutions[wg_find_smallest(
      pool, &(wg_method_contest){netlist, &work, attempt, methods, most_budget, false})];
  if (wg_weight_is_zero(work.trace.arithmetic, solution->weight))
    wg_raise_impossible(pool, &work.as_coins.router, program, "");
  require(&work.trace, WG_REQUIRE_POSSIBLE, solution->weight, "the evidence is impossible");
  if (wg_find_cut(program, SIZE_MAX))
    require_few_cut(&work.trace, &work.as_coins, readings->as_coins.loop_count, solution->weight);
  wg_set_plain(work.trace.arithmetic, true);
  WG_EACH (const wg_reply, reply, solution->replies)
    add_reply(&work.trace, reply);
  return true;
}
