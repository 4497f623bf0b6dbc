#include "plan/compile.h"

#include "circuit/trace.h"
#include "engine/bdd/export.h"
#include "engine/search/adaptor/clauses.h"
#include "plan/clauses.h"
#include "plan/planner.h"
#include "rewrite/rewrite.h"
#include "write/order.h"

/* Errors and the depth of loops are settled by ordinary counting, with the inputs at their defaults or, where those are
 * 0 or 1, in between.  Loops are cut at the square of the tolerance, which leaves room for other inputs. */
static const wg_program *prepare(wg_pool *pool, wg_router *router, const wg_unroller *unroller, wg_solution *solution) {
  const wg_options *given = router->options;
  const wg_program *program = wg_unroll_once(pool, unroller);
  if (program->complete && !wg_find_cut(program, SIZE_MAX)) {
    wg_check_faults(pool, router, program);
    wg_check_selection(pool, given, program);
    return program;
  }
  wg_options strict = *given;
  strict.tolerance *= given->tolerance;
  router->options = &strict;
  program = wg_unroll_and_answer(pool, router, unroller, solution);
  router->options = given;
  return program;
}

/* ---- The answers ---- */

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
static void require_few_cut(const tracing *trace, wg_router *router, const wg_program *program, size_t loop_count,
                            wg_weight weight, double log_stake) {
  wg_arithmetic *arithmetic = trace->arithmetic;
  wg_ids loops = {0};
  wg_count count = wg_count_goal(trace->pool, router, wg_cut_runs(trace->pool, program, loop_count, &loops), false);
  wg_set_plain(arithmetic, true);
  wg_weight share = {0};
  for (size_t i = 0; i < count.tallies->row_count * loops.count; i++)
    if (wg_equals_small(count.tallies->values[i], 1))
      wg_weight_add(arithmetic, &share, count.tallies->weights[i / loops.count]);
  wg_weight_divide(arithmetic, &count.weight, count.weight, weight);
  wg_weight_multiply(arithmetic, &share, share, count.weight);
  wg_wide stake = wg_wide_power(wg_wide_from_double(2), (uint64_t)(fmax(0, log_stake) / log10(2)));
  wg_weight room = {.wide = wg_wide_divide(wg_wide_from_double(router->options->tolerance), stake)};
  wg_weight_subtract(arithmetic, &room, share);
  const wg_event *cut = wg_find_cut(program, SIZE_MAX);
  require(trace, WG_REQUIRE_NOT_NEGATIVE, room,
          wg_format(trace->pool, "with these inputs the %s at line %zu %s; compile with defaults nearer to them",
                    cut->fall > 0 ? "count" : "loop", wg_place_line(cut->place),
                    cut->fall > 0 ? "matters further out than it was listed" : "runs longer than it was unrolled"));
}

static void trace_answers(wg_pool *pool, wg_router *counting, const wg_program *program, size_t loop_count,
                          double log_stake, wg_netlist *netlist) {
  tracing trace = {pool, netlist, wg_tracing_arithmetic(pool, netlist)};
  wg_router router = {.options = counting->options, .arithmetic = trace.arithmetic, .work_limit = INFINITY};
  wg_solution solution = {0};
  wg_answer_questions(pool, &router, program, &solution);
  if (wg_weight_is_zero(trace.arithmetic, solution.weight))
    wg_raise_impossible(pool, counting, program, "");
  if (solution.replies.count == 0)
    wg_raise(pool->task, WG_BAD_INPUT, NULL, "the model has no query, so its circuit would have no output");
  require(&trace, WG_REQUIRE_POSSIBLE, solution.weight, "the evidence is impossible");
  if (wg_find_cut(program, SIZE_MAX))
    require_few_cut(&trace, &router, program, loop_count, solution.weight, log_stake);
  wg_set_plain(trace.arithmetic, true);
  for (size_t i = 0; i < solution.replies.count; i++)
    add_reply(&trace, &solution.replies.items[i]);
}

/* ---- One Boolean root ---- */

/* With no query, the root is the evidence alone. */
static wg_id the_query(wg_task *task, const wg_options *options, const wg_program *program) {
  const wg_question *found = NULL;
  for (size_t i = 0; i < program->questions.count; i++) {
    const wg_question *question = &program->questions.items[i];
    if (!wg_is_selected(options, question))
      continue;
    if (found)
      wg_raise(task, WG_BAD_INPUT, question->place,
               "a Boolean circuit or formula has one root; pick one query with --query");
    found = question;
  }
  if (found && (found->kind != WG_ASK_DISTRIBUTION || found->parts[0].kind != WG_PART_BOOL))
    wg_raise(task, WG_BAD_INPUT, found->place, "a Boolean circuit or formula needs a query that is True or False");
  return found ? found->columns[0] : WG_TRUE;
}

/* The product of the factors' bounds.  It becomes the weight of one more variable, which is always true. */
static wg_number scale_of(wg_pool *pool, const wg_program *program) {
  wg_number scale = wg_small(1);
  for (size_t i = 0; i < program->bounds.count; i++)
    scale = wg_multiply(pool, scale, program->bounds.items[i]);
  return scale;
}

typedef struct {
  wg_problem problem; /* with no request */
  bool possible;      /* if not, the problem is not to be counted */
  wg_number scale;
} boolean_root;

static boolean_root root_of(wg_pool *pool, const wg_unroller *unroller, const wg_options *options) {
  wg_router router = {.options = options, .arithmetic = wg_arithmetic_new(pool, false), .work_limit = INFINITY};
  wg_solution solution = {0};
  const wg_program *program = prepare(pool, &router, unroller, &solution);
  if (solution.error_bound > 0)
    wg_raise(pool->task, WG_LIMIT, wg_find_cut(program, SIZE_MAX)->place,
             "this %s has no bound, and a Boolean circuit or formula cannot say that it was cut",
             wg_find_cut(program, SIZE_MAX)->fall > 0 ? "count" : "loop");
  wg_goal goal = wg_surviving_runs(pool, program, program->events.count);
  WG_PUSH(pool, goal.evidence, the_query(pool->task, options, program));
  if (options->rewrite) {
    wg_sum_products(pool, &goal, true);
    wg_rewrite(pool, &goal, NULL, NULL);
    wg_split_evidence(pool, &goal);
  }
  goal = wg_transform(pool, &goal, wg_count_uses(pool, &goal), NULL, NULL);
  bool possible = wg_drop_constant_evidence(&goal);
  wg_problem problem = {goal.graph, goal.evidence.items, .evidence_count = possible ? goal.evidence.count : 0};
  return (boolean_root){problem, possible, scale_of(pool, program)};
}

const wg_cnf *wg_model_clauses(wg_pool *pool, const wg_unroller *unroller, const wg_options *options) {
  boolean_root root = root_of(pool, unroller, options);
  wg_cnf *cnf = wg_search_export(pool, &root.problem, &options->tuning);
  if (!root.possible)
    wg_cnf_add_clause(cnf, NULL, 0);
  if (!wg_equals_small(root.scale, 1)) {
    int32_t variable = wg_cnf_add_variables(cnf, 1);
    wg_cnf_add_clause(cnf, &variable, 1);
    wg_cnf_weigh(cnf, variable, root.scale);
  }
  return cnf;
}

static void export_diagram(wg_pool *pool, const wg_unroller *unroller, const wg_options *options, wg_netlist *netlist) {
  boolean_root root = root_of(pool, unroller, options);
  wg_unit unit = root.possible ? wg_bdd_export(pool, &root.problem, &options->tuning, netlist) : WG_UNIT_ZERO;
  if (!wg_equals_small(root.scale, 1)) {
    int32_t variable = (int32_t)netlist->variable_count + 1;
    wg_netlist_weigh(netlist, variable, root.scale);
    unit = wg_netlist_product(netlist, unit, wg_netlist_literal(netlist, variable));
  }
  wg_netlist_output(netlist, NULL, unit);
}

static void compile_root(wg_pool *pool, const wg_unroller *unroller, const wg_options *options, wg_netlist *netlist) {
  if (options->engine == &wg_table_engine)
    wg_raise(pool->task, WG_BAD_ARGUMENT, NULL, "only the bdd and search engines make Boolean circuits");
  if (wg_forced_engine(options) == &wg_search_engine)
    wg_compile_clauses(pool, wg_model_clauses(pool, unroller, options), options, netlist);
  else
    export_diagram(pool, unroller, options, netlist);
}

void wg_compile_model(wg_pool *pool, const wg_unroller *unroller, const wg_options *options, wg_netlist *netlist) {
  if (netlist->boolean) {
    compile_root(pool, unroller, options, netlist);
    return;
  }
  wg_router router = {.options = options, .arithmetic = wg_arithmetic_new(pool, false), .work_limit = INFINITY};
  wg_solution at_defaults = {0};
  const wg_program *program = prepare(pool, &router, unroller, &at_defaults);
  trace_answers(pool, &router, program, unroller->loop_count, at_defaults.log_stake, netlist);
}
