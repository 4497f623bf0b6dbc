#include "plan/prop.h"

#include "formula/derivation.h"
#include "plan/estimates/estimate.h"
#include "read/findings.h"
#include "read/prop/reader.h"

static void add_derivations(wg_pool *pool, wg_solution *solution, wg_derivation *tree) {
  wg_number size;
  bool whole = wg_derivation_size(tree, &size);
  const char *digits = wg_number_string(pool, size);
  solution->extras.derivations = whole ? digits : NULL;
  wg_note(pool, solution, "derivations", whole ? digits : wg_format(pool, "more than %s", digits));
}

/* The count is that of the formula's models. */
static wg_solution *count(wg_pool *pool, const wg_unroller *unroller, const wg_options *options) {
  wg_program *program = unroller->unroll(unroller->state, pool, (wg_extent){.most_nodes = WG_MOST_NODES});
  wg_program_observe(program, program->questions.items[0].columns[0], "the formula has no model");
  wg_unroller constant = wg_constant_unroller(program);
  if (wg_is_estimating(options))
    return wg_estimate_answers(pool, (wg_unroller[]){constant, constant}, options, WG_ANSWER_COUNT);
  return wg_solve_weight(pool, &constant, options);
}

wg_solution *wg_solve_prop(wg_pool *pool, const wg_reading *reading, const wg_options *options, wg_answer_kind kind) {
  const uint32_t *order = wg_proposition_order(pool, reading->files[0], options->order);
  if (kind == WG_ANSWER_QUERIES || options->lifted ||
      (kind == WG_ANSWER_COST && (options->samples > 0 || options->approximate)))
    return NULL;
  wg_unroller unroller = wg_language_unroller(pool, &wg_prop_language, reading);
  if (kind == WG_ANSWER_COUNT)
    return count(pool, &unroller, options);
  wg_options selecting = *options;
  selecting.selected = reading->selected;
  selecting.selected_count = reading->selected_count;
  wg_solution *solution = wg_forecast_cost(pool, &unroller, &selecting);
  add_derivations(pool, solution, wg_derivation_new(pool, reading->files[0], order));
  return solution;
}
