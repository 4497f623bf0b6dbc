/* Turns a program's questions into requests, and their tallies into replies. */
#include "model/rewrite.h"
#include "plan/equalities.h"
#include "plan/moments.h"
#include "plan/planner.h"

/* A mean whose terms cancel is accurate relative to them, which is all that a mean of zero can be.  So it is counted
 * again with fractions only if that is quick.  A variance that cancels is wrong, so it is counted again in any case. */
static const double quick_work = 5e7;

bool wg_is_selected(const wg_options *options, const wg_question *question) {
  if (options->weight_only)
    return false;
  for (size_t i = 0; i < options->selected_count; i++)
    if (wg_selects(options->selected[i], question->name))
      return true;
  return options->selected_count == 0 && !question->hidden;
}

void wg_check_selection(wg_pool *pool, const wg_options *options, const wg_program *program) {
  for (size_t i = 0; i < options->selected_count; i++) {
    wg_nearest nearest = {.wanted = options->selected[i]};
    size_t j = 0;
    for (; j < program->questions.count && !wg_selects(nearest.wanted, program->questions.items[j].name); j++)
      wg_nearest_offer(&nearest, program->questions.items[j].name);
    if (j == program->questions.count)
      wg_raise(pool->task, WG_BAD_INPUT, NULL, "the model has no query named '%s'%s", nearest.wanted,
               wg_nearest_hint(pool, &nearest));
  }
}

/* A request for each reply's columns as they stand. */
static wg_goal subjects_of(wg_pool *pool, const wg_planner *planner, const wg_program *program, const wg_reply *replies,
                           size_t count) {
  static const wg_id no_column = WG_FALSE;
  wg_goal goal = wg_surviving_runs(pool, program, program->events.count);
  bool has_moments = false;
  for (size_t i = 0; i < count; i++) {
    const wg_question *question = replies[i].question;
    has_moments = has_moments || question->kind != WG_ASK_DISTRIBUTION;
    WG_PUSH(pool, goal.requests,
            (wg_request){WG_WANT_DISTRIBUTION, question->column_count > 0 ? question->columns : &no_column,
                         WG_MAX(question->column_count, 1), question->place});
  }
  if (has_moments && planner->options->rewrite)
    wg_factor_selections(pool, &goal);
  return goal;
}

typedef struct {
  size_t request;
  const wg_moment *moment;
  bool is_equality, cancelled;
} source_of_reply;

static wg_count count_replies(wg_pool *pool, wg_planner *planner, const wg_program *program, wg_reply *replies,
                              source_of_reply *sources, size_t count, wg_moment_method method) {
  wg_goal subjects = subjects_of(pool, planner, program, replies, count);
  wg_goal goal = {.graph = subjects.graph, .evidence = subjects.evidence};
  wg_equalities *equalities = wg_find_equalities(pool, &subjects);
  bool rewrite = planner->options->rewrite;
  for (size_t i = 0; i < count; i++)
    if (replies[i].question->kind != WG_ASK_DISTRIBUTION)
      sources[i].moment = wg_ask_moment(pool, &goal, replies[i].question->kind, &subjects.requests.items[i],
                                        rewrite ? method : WG_MOMENT_WHOLE);
    else if (rewrite && wg_ask_equality(equalities, i, &goal))
      sources[i].is_equality = true;
    else
      sources[i].request = wg_goal_ask(pool, &goal, subjects.requests.items[i]);
  wg_count result = wg_count_goal(pool, planner, goal, false);
  if (planner->forecasting || !result.finished || wg_weight_is_zero(planner->arithmetic, result.weight))
    return result;
  wg_set_plain(planner->arithmetic, true);
  for (size_t i = 0; i < count; i++)
    if (sources[i].moment) {
      replies[i].tally = (wg_tally){.row_count = 1, .weights = WG_NEW(pool, wg_weight)};
      *replies[i].tally.weights =
          wg_read_moment(planner->arithmetic, sources[i].moment, result.tallies, &sources[i].cancelled);
    } else if (sources[i].is_equality) {
      replies[i].tally = wg_read_equality(equalities, i, planner->arithmetic, result.tallies);
    } else {
      replies[i].tally = result.tallies[sources[i].request];
    }
  wg_set_plain(planner->arithmetic, false);
  return result;
}

/* Counts the moments of that kind whose terms cancelled again, without sampling. */
static void recount(wg_pool *pool, const wg_planner *planner, const wg_program *program, wg_solution *solution,
                    source_of_reply *sources, wg_question_kind kind, bool exact) {
  wg_pool *scratch = wg_pool_new(pool);
  WG_VECTOR(wg_reply) again = {0};
  for (size_t i = 0; i < solution->replies.count; i++)
    if (sources[i].cancelled && solution->replies.items[i].question->kind == kind)
      WG_PUSH(scratch, again, solution->replies.items[i]);
  wg_planner own = {.options = planner->options,
                    .arithmetic = wg_arithmetic_new(scratch, exact),
                    .work_limit = kind == WG_ASK_MEAN ? quick_work : INFINITY};
  source_of_reply *fresh = WG_ARRAY(scratch, source_of_reply, again.count);
  if (again.count > 0 &&
      count_replies(scratch, &own, program, again.items, fresh, again.count, WG_MOMENT_BY_TERMS).finished)
    for (size_t i = 0, next = 0; next < again.count; i++)
      if (solution->replies.items[i].question == again.items[next].question) {
        solution->replies.items[i].tally.weights->wide =
            wg_weight_to_wide(own.arithmetic, *again.items[next].tally.weights);
        sources[i].cancelled = fresh[next++].cancelled;
      }
  wg_pool_free(scratch);
}

void wg_answer_questions(wg_pool *pool, wg_planner *planner, const wg_program *program, wg_solution *solution) {
  solution->replies.items = NULL;
  solution->replies.count = solution->replies.capacity = 0;
  for (size_t i = 0; i < program->questions.count; i++)
    if (wg_is_selected(planner->options, &program->questions.items[i]))
      WG_PUSH(pool, solution->replies, (wg_reply){.question = &program->questions.items[i]});
  size_t count = solution->replies.count;
  source_of_reply *sources = WG_ARRAY(pool, source_of_reply, count);
  double work_before = wg_work_done(planner);
  /* Only tables sum out each of the sample's coins as soon as it is tossed. */
  const wg_engine *forced = wg_forced_engine(planner->options);
  wg_moment_method method = !forced || forced == &wg_table_engine ? WG_MOMENT_SAMPLED : WG_MOMENT_BY_TERMS;
  solution->weight = count_replies(pool, planner, program, solution->replies.items, sources, count, method).weight;
  if (wg_work_done(planner) - work_before < quick_work)
    recount(pool, planner, program, solution, sources, WG_ASK_MEAN, true);
  recount(pool, planner, program, solution, sources, WG_ASK_VARIANCE, false);
  recount(pool, planner, program, solution, sources, WG_ASK_VARIANCE, true);
}
