/* From a goal to problems for the engines: independent parts, groups of requests, and rewrites. */
#include "model/parts.h"
#include "rewrite/rewrite.h"
#include "route/router.h"

enum { TRIVIAL_NODES = 8, TRIVIAL_VALUES = 32 };

typedef struct {
  wg_pool *pool; /* for the counts */
  wg_router *router;
} counter;

/* The goal has a compact graph of its own, in `scratch`. */
typedef wg_count part_counter(counter *work, wg_pool *scratch, wg_goal part);

static wg_count new_count(const counter *work, const wg_goal *goal) {
  return (wg_count){true, wg_weight_of(work->router->arithmetic, wg_small(1)),
                    WG_ARRAY(work->pool, wg_tally, goal->requests.count)};
}

static bool is_impossible(const counter *work, const wg_count *count) {
  return wg_weight_is_zero(work->router->arithmetic, count->weight);
}

static wg_tally constant_tally(const counter *work, const wg_graph *graph, const wg_request *request) {
  wg_tally tally = {1, WG_ARRAY(work->pool, wg_number, request->column_count), WG_NEW(work->pool, wg_weight)};
  for (size_t i = 0; i < request->column_count; i++)
    tally.values[i] = wg_number_copy(work->pool, wg_constant_value(graph, request->columns[i]));
  *tally.weights =
      wg_weight_of(work->router->arithmetic, request->kind == WG_WANT_EXPECTATION ? tally.values[0] : wg_small(1));
  return tally;
}

static wg_count count_constants(counter *work, wg_goal part) {
  wg_count count = new_count(work, &part);
  if (!wg_drop_constant_evidence(&part))
    wg_weights_release(work->router->arithmetic, &count.weight, 1);
  for (size_t i = 0; i < part.requests.count; i++)
    count.tallies[i] = constant_tally(work, part.graph, &part.requests.items[i]);
  return count;
}

/* Data sets make many thousands of parts that are evidence on one small draw, which is not worth an engine's start. */
static bool is_trivial(const wg_component *part) {
  const wg_graph *graph = part->goal.graph;
  if (part->requests.count > 0 || part->nodes.count > TRIVIAL_NODES)
    return false;
  for (size_t i = 0; i < part->nodes.count; i++) /* a reserved choice may have become a constant, and left none */
    if (wg_is(graph, part->nodes.items[i], WG_CHOICE) != (i == 0))
      return false;
  return wg_range_within(wg_range_of(graph, part->nodes.items[0]), wg_range_small(0, TRIVIAL_VALUES - 1));
}

static wg_number value_in(const wg_component *part, const wg_number *values, wg_id id) {
  for (size_t i = 0; i < part->nodes.count; i++)
    if (part->nodes.items[i] == id)
      return values[i];
  return wg_range_of(part->goal.graph, id).low;
}

static bool holds_for(wg_pool *scratch, const wg_component *part, int64_t drawn) {
  wg_number values[TRIVIAL_NODES] = {wg_small(drawn)};
  for (size_t i = 1; i < part->nodes.count; i++) {
    const wg_node *node = wg_node_at(part->goal.graph, part->nodes.items[i]);
    wg_number operands[3];
    for (size_t j = 0; j < WG_COUNT(operands); j++)
      operands[j] = value_in(part, values, node->operands[j]);
    values[i] = wg_node_evaluate(scratch, node, operands);
  }
  for (size_t i = 0; i < part->goal.evidence.count; i++)
    if (wg_equals_small(value_in(part, values, part->goal.evidence.items[i]), 0))
      return false;
  return true;
}

static wg_count count_trivial(counter *work, wg_pool *scratch, const wg_component *part) {
  wg_arithmetic *arithmetic = work->router->arithmetic;
  const wg_node *choice = wg_node_at(part->goal.graph, part->nodes.items[0]);
  wg_weight probabilities[TRIVIAL_VALUES] = {0};
  wg_distribution_probabilities(arithmetic, choice->choice->rows[0], probabilities);
  wg_count count = {.finished = true};
  for (int64_t drawn = wg_small_value(choice->range.low); drawn <= wg_small_value(choice->range.high); drawn++)
    if (holds_for(scratch, part, drawn))
      wg_weight_add(arithmetic, &count.weight, probabilities[drawn]);
  wg_weights_release(arithmetic, probabilities, TRIVIAL_VALUES);
  return count;
}

/* Large values may live in the graph that the engine read, which is about to go. */
static wg_tally keep_tally(const counter *work, const wg_request *request, wg_tally tally, wg_weight total) {
  wg_set_plain(work->router->arithmetic, true);
  for (size_t row = 0; tally.weights && row < tally.row_count; row++)
    wg_weight_divide(work->router->arithmetic, &tally.weights[row], tally.weights[row], total);
  wg_set_plain(work->router->arithmetic, false);
  for (size_t i = 0; request->kind != WG_WANT_EXPECTATION && i < tally.row_count * request->column_count; i++)
    if (!wg_is_small(tally.values[i]))
      tally.values[i] = wg_number_copy(work->pool, tally.values[i]);
  return tally;
}

static wg_count count_with_engines(counter *work, wg_pool *scratch, wg_goal part) {
  wg_count count = new_count(work, &part);
  wg_result result = {0};
  bool possible = wg_drop_constant_evidence(&part);
  wg_problem problem = {part.graph,          part.evidence.items,
                        part.requests.items, part.evidence.count,
                        part.requests.count, part.requests.count > 0 ? work->router->traceback : NULL};
  if (work->router->forecasting) {
    wg_add_forecasts(scratch, work->router, &problem);
    return count;
  }
  count.finished = !possible || wg_race(work->pool, work->router, &problem, &result);
  wg_weight_set(work->router->arithmetic, &count.weight, result.total);
  for (size_t i = 0; result.tallies && i < part.requests.count && !is_impossible(work, &count); i++)
    count.tallies[i] = keep_tally(work, &part.requests.items[i], result.tallies[i], result.total);
  return count;
}

static wg_count count_components(counter *work, wg_goal goal, part_counter *count_part, bool thorough) {
  wg_pool *pool = wg_pool_new(work->pool);
  bool rewriting = work->router->options->rewrite;
  if (rewriting)
    wg_split_evidence(pool, &goal);
  wg_components components = wg_find_components(pool, &goal, rewriting || thorough);
  wg_copier copier = wg_copier_new(pool, goal.graph);
  wg_pool *scratch = wg_pool_new(pool);
  wg_count all = new_count(work, &goal);
  for (size_t k = 0; k < components.count && all.finished && (thorough || !is_impossible(work, &all)); k++) {
    const wg_component *one = &components.items[k];
    wg_count count;
    if (k == 0)
      count = count_constants(work, one->goal);
    else if (rewriting && is_trivial(one))
      count = count_trivial(work, scratch, one);
    else
      count = count_part(work, scratch, wg_copy_goal(scratch, &copier, &one->goal, one->nodes, NULL, NULL));
    wg_pool_clear(scratch);
    all.finished = count.finished;
    wg_weight_multiply(work->router->arithmetic, &all.weight, all.weight, count.weight);
    wg_weights_release(work->router->arithmetic, &count.weight, 1);
    for (size_t i = 0; count.tallies && i < one->requests.count; i++)
      all.tallies[one->requests.items[i]] = count.tallies[i];
  }
  wg_pool_free(pool);
  return all;
}

/* The oracle of the rewrites, whose programs have no events.  Circuits hold their constants as doubles, and long floats
 * are served by fractions.  The work goes on the router's account. */
static const wg_solution *count_module(void *state, wg_pool *pool, wg_program *program) {
  assert(program->events.count == 0 && program->questions.count == 1);
  wg_router *router = state;
  wg_router own = *router;
  own.arithmetic = wg_arithmetic_new(pool, router->arithmetic->exact && !router->arithmetic->tracer);
  own.traceback = NULL;
  const wg_question *question = program->questions.items;
  wg_goal goal = {.graph = program->graph};
  wg_goal_ask(pool, &goal,
              (wg_request){WG_WANT_DISTRIBUTION, question->columns, question->column_count, question->place});
  wg_count count = wg_count_goal(pool, &own, goal, false);
  wg_solution *solution = WG_NEW(pool, wg_solution);
  *solution = (wg_solution){own.arithmetic, .weight = count.weight};
  WG_PUSH(pool, solution->replies, (wg_reply){question, .tally = count.tallies[0]});
  own.arithmetic = router->arithmetic;
  own.traceback = router->traceback;
  *router = own;
  return count.finished ? solution : NULL;
}

static wg_count count_rewritten(counter *work, wg_pool *scratch, wg_goal part, bool compact) {
  wg_arithmetic *arithmetic = work->router->arithmetic;
  bool certain = part.evidence.count == 0;
  wg_numbers scales = {0};
  bool explaining = work->router->traceback && work->router->traceback->asked == WG_MAXIMISED;
  wg_oracle oracle = {count_module, work->router, arithmetic->exact && !arithmetic->tracer};
  compact &= !wg_sum_products(scratch, &part, oracle.exact);
  compact &= !wg_rewrite(scratch, &part, explaining ? NULL : &scales, &oracle);
  wg_count count =
      compact ? count_with_engines(work, scratch, part) : count_components(work, part, count_with_engines, false);
  WG_EACH (const wg_number, scale, scales)
    wg_weight_multiply(arithmetic, &count.weight, count.weight, wg_weight_of(arithmetic, *scale));
  if (certain && !arithmetic->exact)
    wg_weight_set_number(arithmetic, &count.weight, wg_small(1)); /* the rounding of a long count would stray from it */
  return count;
}

static wg_count count_by_groups(counter *work, wg_pool *scratch, wg_goal part) {
  size_t group_count = 1;
  bool separable = part.requests.count > 1 && !work->router->traceback;
  const uint32_t *groups = separable ? wg_group_requests(scratch, &part, &group_count) : NULL;
  if (!groups || group_count == 1)
    return count_rewritten(work, scratch, part, true);
  wg_count all = new_count(work, &part);
  for (uint32_t group = 0; group < group_count && all.finished && !is_impossible(work, &all); group++) {
    wg_pool *pool = wg_pool_new(scratch);
    wg_goal some = {.graph = part.graph, .evidence = part.evidence};
    for (size_t i = 0; i < part.requests.count; i++)
      if (groups[i] == group)
        WG_PUSH(pool, some.requests, part.requests.items[i]);
    wg_count count = count_rewritten(work, pool, some, false);
    for (size_t i = 0, next = 0; i < part.requests.count; i++)
      if (groups[i] == group)
        all.tallies[i] = count.tallies[next++];
    all.finished = count.finished;
    wg_weight_set(work->router->arithmetic, &all.weight, count.weight);
    wg_pool_free(pool);
  }
  return all;
}

wg_count wg_count_goal(wg_pool *pool, wg_router *router, wg_goal goal, bool thorough) {
  wg_report(pool->task, "planning", -1);
  return count_components(&(counter){pool, router}, goal,
                          router->options->rewrite ? count_by_groups : count_with_engines, thorough);
}
