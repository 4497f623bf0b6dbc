/* Turns a program's questions into requests, and their tallies into replies. */
#include "plan/equalities.h"
#include "plan/moments.h"
#include "plan/planner.h"
#include "rewrite/rewrite.h"

#include <float.h>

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
static wg_goal subjects_of(wg_pool *pool, const wg_router *router, const wg_program *program, const wg_reply *replies,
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
  if (has_moments && router->options->rewrite)
    wg_expose_sums(pool, &goal);
  return goal;
}

typedef struct {
  size_t request;
  const wg_moment *moment;
  bool is_equality;
  wg_wide magnitude;  /* of a moment's terms */
  wg_numbers centres; /* to measure its terms from, or after a count those that would do better; may be none */
} source_of_reply;

/* A result that is smaller than its terms by this much has lost too many digits. */
static bool has_cancelled(wg_wide value, wg_wide magnitude) {
  return wg_wide_less(wg_wide_magnitude(value), wg_wide_multiply(magnitude, wg_wide_from_double(1e-5)));
}

static void read_moment(wg_pool *pool, wg_arithmetic *arithmetic, const wg_tally *tallies, source_of_reply *source,
                        wg_reply *reply) {
  wg_moment_value found = wg_read_moment(arithmetic, source->moment, tallies);
  reply->tally = (wg_tally){.row_count = 1, .weights = wg_copy(pool, &found.value, 1, sizeof(wg_weight))};
  source->magnitude = found.magnitude;
  wg_weight room = {0};
  if (arithmetic->tracer && wg_trace_accuracy(arithmetic, source->moment, tallies, found.value, &room))
    reply->room = wg_copy(pool, &room, 1, sizeof room);
  bool spoilt = !arithmetic->exact && has_cancelled(found.value.wide, found.magnitude);
  source->centres = spoilt ? wg_find_centres(pool, arithmetic, source->moment, tallies) : (wg_numbers){0};
}

static wg_count count_replies(wg_pool *pool, wg_router *router, const wg_program *program, wg_reply *replies,
                              source_of_reply *sources, size_t count, wg_moment_method method) {
  wg_goal subjects = subjects_of(pool, router, program, replies, count);
  wg_goal goal = {.graph = subjects.graph, .evidence = subjects.evidence};
  wg_equalities *equalities = wg_find_equalities(pool, &subjects);
  bool rewrite = router->options->rewrite;
  for (size_t i = 0; i < count; i++)
    if (replies[i].question->kind != WG_ASK_DISTRIBUTION)
      sources[i].moment = wg_ask_moment(pool, &goal, replies[i].question->kind, &subjects.requests.items[i],
                                        rewrite ? method : WG_MOMENT_WHOLE, sources[i].centres);
    else if (rewrite && wg_ask_equality(equalities, i, &goal))
      sources[i].is_equality = true;
    else
      sources[i].request = wg_goal_ask(pool, &goal, subjects.requests.items[i]);
  wg_count result = wg_count_goal(pool, router, goal, false);
  if (router->forecasting || !result.finished || wg_weight_is_zero(router->arithmetic, result.weight))
    return result;
  wg_set_plain(router->arithmetic, true);
  for (size_t i = 0; i < count; i++)
    if (sources[i].moment)
      read_moment(pool, router->arithmetic, result.tallies, &sources[i], &replies[i]);
    else if (sources[i].is_equality)
      replies[i].tally = wg_read_equality(equalities, i, router->arithmetic, result.tallies);
    else
      replies[i].tally = result.tallies[sources[i].request];
  wg_set_plain(router->arithmetic, false);
  return result;
}

/* ---- Moments whose terms cancelled ----  Each stage takes those that the one before has left. */

typedef enum {
  RECOUNT_CENTRED, /* in doubles, from better centres and without sampling */
  RECOUNT_NEEDED, /* in long floats, which cost as much as fractions do on a small model, and on a large one far less */
  RECOUNT_QUICK /* the same for a mean that is right to 9 decimals already, as one of 0 is; only if it takes no time */
} recount_stage;

static bool is_due(recount_stage stage, const wg_reply *reply, const source_of_reply *source) {
  static const double harmless_magnitude = 1e5;
  if (!source->moment || !has_cancelled(reply->tally.weights->wide, source->magnitude))
    return false;
  bool variance = reply->question->kind == WG_ASK_VARIANCE;
  if (stage == RECOUNT_CENTRED)
    return variance || source->centres.count > 0;
  return stage == RECOUNT_QUICK || variance || wg_wide_to_double(source->magnitude) > harmless_magnitude;
}

static void recount(wg_pool *pool, const wg_router *router, const wg_program *program, wg_solution *solution,
                    source_of_reply *sources, recount_stage stage) {
  enum { LEAST_BITS = 256, NOISY_BITS = 64 };
  wg_pool *scratch = wg_pool_new(pool);
  WG_VECTOR(wg_reply) again = {0};
  WG_VECTOR(source_of_reply) fresh = {0};
  double bits = LEAST_BITS;
  for (size_t i = 0; i < solution->replies.count; i++)
    if (is_due(stage, &solution->replies.items[i], &sources[i])) {
      WG_PUSH(scratch, again, solution->replies.items[i]);
      WG_PUSH(scratch, fresh, (source_of_reply){.centres = sources[i].centres});
      bits = fmax(bits, LEAST_BITS + wg_wide_log10(sources[i].magnitude) / log10(2));
    }
  wg_router own = {.options = router->options,
                   .arithmetic = stage == RECOUNT_CENTRED ? wg_arithmetic_new(scratch, false)
                                                          : wg_arithmetic_of_precision(scratch, (size_t)bits),
                   .work_limit = stage == RECOUNT_QUICK ? quick_work : INFINITY};
  bool finished =
      again.count > 0 &&
      count_replies(scratch, &own, program, again.items, fresh.items, again.count, WG_MOMENT_BY_TERMS).finished;
  for (size_t i = 0, next = 0; finished && next < again.count; i++) {
    if (solution->replies.items[i].question != again.items[next].question)
      continue;
    wg_wide value = wg_weight_to_wide(own.arithmetic, *again.items[next].tally.weights);
    sources[i].magnitude = fresh.items[next++].magnitude;
    if (stage != RECOUNT_CENTRED) {
      bool noise = wg_wide_log10(value) < wg_wide_log10(sources[i].magnitude) - (bits - NOISY_BITS) * log10(2);
      value = noise ? (wg_wide){0} : value;
      sources[i].magnitude = (wg_wide){0};
    }
    solution->replies.items[i].tally.weights->wide = value;
  }
  wg_pool_free(scratch);
}

bool wg_answer_questions(wg_pool *pool, wg_router *router, const wg_program *program, wg_solution *solution) {
  solution->replies.items = NULL;
  solution->replies.count = solution->replies.capacity = 0;
  for (size_t i = 0; i < program->questions.count; i++)
    if (wg_is_selected(router->options, &program->questions.items[i]))
      WG_PUSH(pool, solution->replies, (wg_reply){.question = &program->questions.items[i]});
  size_t count = solution->replies.count;
  source_of_reply *sources = WG_ARRAY(pool, source_of_reply, count);
  double work_before = wg_work_done(router);
  /* Only tables sum out each of the sample's coins as soon as it is tossed. */
  const wg_engine *forced = wg_forced_engine(router->options);
  wg_moment_method method = !forced || forced == &wg_table_engine ? WG_MOMENT_SAMPLED : WG_MOMENT_BY_TERMS;
  wg_count found = count_replies(pool, router, program, solution->replies.items, sources, count, method);
  solution->weight = found.weight;
  if (!found.finished || router->arithmetic->exact || router->forecasting || solution->weight.wide.mantissa == 0)
    return found.finished;
  recount(pool, router, program, solution, sources, RECOUNT_CENTRED);
  recount(pool, router, program, solution, sources, RECOUNT_NEEDED);
  if (wg_work_done(router) - work_before < quick_work)
    recount(pool, router, program, solution, sources, RECOUNT_QUICK);
  for (size_t i = 0; i < count; i++) { /* the digits of what is below the rounding of its terms are noise */
    wg_wide noise = wg_wide_multiply(sources[i].magnitude, wg_wide_from_double(16 * DBL_EPSILON));
    if (sources[i].moment && wg_wide_less(wg_wide_magnitude(solution->replies.items[i].tally.weights->wide), noise))
      solution->replies.items[i].tally.weights->wide = (wg_wide){0};
  }
  return true;
}
