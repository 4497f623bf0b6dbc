#include "plan/clauses.h"

#include "engine/search/search.h"
#include "plan/estimates/estimate.h"
#include "read/cnf/reader.h"
#include "read/findings.h"

static wg_search_settings settings_of(const wg_options *options) {
  return (wg_search_settings){
      .threads = options->tuning.threads, .exact = options->exact, .vector = options->tuning.vector};
}

static wg_solution *count_by_search(wg_pool *pool, const wg_cnf *cnf, const wg_options *options) {
  wg_solution *solution = WG_NEW(pool, wg_solution);
  solution->engine = wg_search_engine.name;
  wg_search_settings settings = settings_of(options);
  wg_search_count(pool, cnf, &settings, solution);
  return solution;
}

static bool has_weight(const wg_cnf *cnf, bool (*test)(wg_number)) {
  for (size_t i = 0; i < cnf->weights.count; i++)
    if (test(cnf->weights.items[i]))
      return true;
  return false;
}

static bool is_fraction(wg_number weight) { return !wg_is_integer(weight); }
static bool is_zero(wg_number weight) { return wg_sign(weight) == 0; }

/* A count of 0 says that the clauses have no model only if no literal weighs 0. */
static wg_solution *count_as_model(wg_pool *pool, const wg_reading *reading, const wg_cnf *cnf,
                                   const wg_options *given) {
  wg_options options = *given;
  bool whole = !has_weight(cnf, is_fraction);
  options.exact |= whole;
  wg_unroller unroller = wg_language_unroller(pool, &wg_cnf_language, reading);
  wg_solution *solution = wg_solve_weight(pool, &unroller, &options);
  solution->whole = whole;
  solution->extras.satisfiable = !wg_weight_is_zero(solution->arithmetic, solution->weight);
  if (!solution->extras.satisfiable && has_weight(cnf, is_zero))
    solution->extras.satisfiable = count_by_search(pool, cnf, given)->extras.satisfiable;
  return solution;
}

static bool is_negative(wg_number weight) { return wg_sign(weight) < 0; }

static wg_solution *estimate_count(wg_pool *pool, const wg_reading *reading, const wg_dimacs *file,
                                   const wg_options *options) {
  if (has_weight(file->cnf, is_negative))
    wg_raise(pool->task, WG_LIMIT, &file->header,
             "a count with negative weights cannot be estimated, because its terms cancel");
  if (options->board)
    options->board->task = wg_dimacs_task(file);
  wg_solution *solution = wg_estimate_reading(pool, &wg_cnf_language, reading, options, WG_ANSWER_COUNT);
  solution->extras.task = wg_dimacs_task(file);
  solution->extras.satisfiable = true;
  return solution;
}

static wg_solution *describe_cost(wg_pool *pool, const wg_dimacs *file, const wg_options *options) {
  wg_solution *solution = WG_NEW(pool, wg_solution);
  solution->arithmetic = wg_arithmetic_new(pool, false);
  solution->engine = (options->engine ? options->engine : &wg_search_engine)->name;
  solution->extras.kind = WG_ANSWER_COST;
  size_t width = wg_search_width(pool, file->cnf);
  wg_note(pool, solution, "task", wg_dimacs_task(file));
  wg_note(pool, solution, "variables", wg_format(pool, "%zu", file->cnf->variable_count));
  wg_note(pool, solution, "clauses", wg_format(pool, "%zu", file->cnf->clause_count));
  wg_note(pool, solution, "width", wg_format(pool, "at most %zu, before preprocessing", width));
  wg_note(pool, solution, "search",
          file->projected ? "not known without running"
                          : wg_format(pool, "up to about 2^%zu steps for each variable, and often far fewer", width));
  return solution;
}

wg_solution *wg_solve_clauses(wg_pool *pool, const wg_reading *reading, const wg_options *options,
                              wg_answer_kind kind) {
  if ((kind != WG_ANSWER_COUNT && reading->selected_count > 0) || options->lifted ||
      (kind == WG_ANSWER_COST && (options->samples > 0 || options->approximate)))
    return NULL;
  const wg_dimacs *file = wg_dimacs_observed(pool, reading);
  if (kind == WG_ANSWER_COST)
    return describe_cost(pool, file, options);
  if (wg_is_estimating(options))
    return estimate_count(pool, reading, file, options);
  bool searching = !options->engine || options->engine == &wg_search_engine;
  wg_solution *solution =
      searching ? count_by_search(pool, file->cnf, options) : count_as_model(pool, reading, file->cnf, options);
  solution->extras.kind = WG_ANSWER_COUNT;
  solution->extras.task = wg_dimacs_task(file);
  return solution;
}

/* A hidden variable is in no model of the circuit.  Its weights sum to 1, so that smoothing it in changes nothing. */
void wg_compile_clauses(wg_pool *pool, const wg_cnf *cnf, const wg_options *options, wg_netlist *netlist) {
  wg_netlist_declare(netlist, cnf->variable_count);
  for (uint32_t code = 0; code < 2 * cnf->variable_count; code++) {
    int32_t literal = wg_code_literal(code);
    if (wg_role_of(cnf, (int32_t)(code / 2 + 1)) == WG_ROLE_HIDDEN)
      wg_netlist_weigh(netlist, literal, wg_small(literal > 0));
    else if (cnf->weights.count > 0)
      wg_netlist_weigh(netlist, literal, cnf->weights.items[code]);
  }
  wg_search_settings settings = settings_of(options);
  wg_pool *scratch = wg_pool_new(pool);
  wg_unit root = WG_UNIT_ZERO;
  wg_search_trace_advance(wg_search_trace_new(scratch, cnf, &settings, netlist), INFINITY, &root);
  wg_pool_free(scratch);
  wg_netlist_output(netlist, NULL, root);
}

size_t wg_split_clauses(wg_pool *pool, const wg_reading *reading, size_t most, int32_t *variables) {
  return wg_search_pivots(pool, wg_dimacs_observed(pool, reading)->cnf, most, variables);
}
