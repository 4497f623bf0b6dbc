/* Readies a model for any kind of circuit, and compiles those that are Boolean. */
#include "plan/circuits/compiler.h"

#include "engine/bdd/export.h"
#include "engine/search/adaptor/clauses.h"
#include "plan/clauses.h"
#include "rewrite/rewrite.h"

/* Errors and the depth of loops are settled by ordinary counting, with the inputs at their defaults or, where those are
 * 0 or 1, in between.  Loops are cut at the square of the tolerance, which leaves room for other inputs. */
static wg_prepared prepare(wg_pool *pool, const wg_unroller *unroller, const wg_options *options) {
  wg_prepared made = {wg_unroll_once(pool, unroller),
                      .router = {options, wg_arithmetic_new(pool, false), .work_limit = INFINITY}};
  if (made.program->complete && !wg_find_cut(made.program, SIZE_MAX)) {
    wg_check_faults(pool, &made.router, made.program);
    wg_check_selection(pool, options, made.program);
    return made;
  }
  wg_options strict = *options;
  strict.tolerance *= options->tolerance;
  made.router.options = &strict;
  wg_solution solution = {0};
  made.program = wg_unroll_and_answer(pool, &made.router, unroller, &solution);
  made.router.options = options;
  made.error_bound = solution.error_bound;
  made.log_stake = solution.log_stake;
  return made;
}

wg_prepared wg_prepare_reading(wg_pool *pool, const wg_readings *readings, bool whole_draws) {
  readings->parameters->whole_draws = whole_draws;
  wg_prepared made = prepare(pool, whole_draws ? &readings->as_draws : &readings->as_coins, readings->options);
  made.digits = whole_draws ? wg_digit_view_new(pool, made.program->graph) : NULL;
  return made;
}

wg_goal wg_goal_by_digits(wg_pool *pool, const wg_prepared *prepared, wg_goal goal) {
  wg_goal made = {.graph = goal.graph};
  WG_EACH (const wg_id, conjunct, goal.evidence)
    WG_PUSH(pool, made.evidence, wg_by_digits(prepared->digits, *conjunct));
  WG_EACH (const wg_request, request, goal.requests) {
    wg_id *columns = WG_ARRAY(pool, wg_id, request->column_count);
    for (size_t i = 0; i < request->column_count; i++)
      columns[i] = wg_by_digits(prepared->digits, request->columns[i]);
    wg_goal_ask(pool, &made, (wg_request){WG_WANT_DISTRIBUTION, columns, request->column_count, request->place});
  }
  return made;
}

wg_wide wg_allowed_share(const wg_prepared *prepared) {
  wg_wide stake = wg_wide_power(wg_wide_from_double(2), (uint64_t)(fmax(0, prepared->log_stake) / log10(2)));
  return wg_wide_divide(wg_wide_from_double(prepared->router.options->tolerance), stake);
}

void wg_require_room(wg_pool *pool, wg_netlist *netlist, const wg_program *program, wg_unit room) {
  const wg_event *cut = wg_find_cut(program, SIZE_MAX);
  const char *message =
      wg_format(pool, "with these inputs the %s at line %zu %s; compile with defaults nearer to them",
                cut->fall > 0 ? "count" : "loop", wg_place_line(cut->place),
                cut->fall > 0 ? "matters further out than it was listed" : "runs longer than it was unrolled");
  wg_netlist_require(netlist, (wg_requirement){WG_REQUIRE_NOT_NEGATIVE, room, message});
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
  wg_prepared prepared = prepare(pool, unroller, options);
  const wg_program *program = prepared.program;
  if (prepared.error_bound > 0)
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

void wg_compile_root(wg_pool *pool, const wg_unroller *unroller, const wg_options *options, wg_netlist *netlist) {
  if (options->engine == &wg_table_engine)
    wg_raise(pool->task, WG_BAD_ARGUMENT, NULL, "only the bdd and search engines make Boolean circuits");
  if (wg_forced_engine(options) == &wg_search_engine)
    wg_compile_clauses(pool, wg_model_clauses(pool, unroller, options), options, netlist);
  else
    export_diagram(pool, unroller, options, netlist);
}
