/* A single run draws each choice as it is made (plan/estimates/single_runs.c).  But a draw that is then observed would
 * mostly lose the run.  So that one is left as a node, and the run can be weighed by its probability instead. */
#include "read/wg/counts.h"

static bool is_draw(const builtin *callee) {
  static const char *const names[] = {"flip",    "uniform",   "discrete",          "choice",        "binomial",
                                      "poisson", "geometric", "negative_binomial", "hypergeometric"};
  bool found = false;
  for (size_t i = 0; i < WG_COUNT(names); i++)
    found |= strcmp(callee->name, names[i]) == 0;
  return found;
}

/* A variable must be a constant again after its observation, or all that follows would be made of nodes. */
static bool settles(const syntax *observation, const syntax *site) {
  const syntax *condition = observation->items[1];
  return site->start > observation->start ||
         (condition->count == 2 && condition->items[1]->operation == OPERATOR_EQUAL);
}

bool wgl_is_observed(machine *run, const syntax *site) {
  const syntax *observation = run->program->may_weigh ? wgl_observation_of(run, site) : NULL;
  return observation && settles(observation, site);
}

bool wgl_leaves_undrawn(machine *run, const builtin *callee, const syntax *site) {
  if (!run->program->may_weigh)
    return false;
  return strcmp(callee->name, "factor") == 0 ||
         ((site ? wgl_is_observed(run, site) : run->here.is_observed) && is_draw(callee));
}

wg_id wgl_compare_singly(machine *run, const syntax *comparison, syntax_operator operation, value a, value b) {
  wg_chooser *chooser = run->graph->chooser;
  if (wgl_is_observed(run, comparison))
    run->graph->chooser = NULL;
  wg_id holds = wgl_compare(run, operation, a, b);
  run->graph->chooser = chooser;
  return holds;
}
