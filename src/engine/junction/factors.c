/* Reads a problem as variables and factors.  The variables are the choices, and the operations that have fewer values
 * than what they read.  Any other operation would only widen the tree, and is computed wherever it is needed. */
#include "engine/junction/factors.h"

enum { WIDEST_FORMULA = 12, LONGEST_FORMULA = 64 }; /* in variables and operations, of what is no variable itself */

/* How a node follows from the variables. */
typedef struct {
  wg_scope scope; /* with room for one more */
  uint32_t operations;
  double cells, combinations; /* of the variables' ranges, and of the values that they may take */
} formula;

size_t wg_scope_cells(const wg_factors *factors, wg_scope scope) {
  assert(scope.count == 0 || factors->variables.items);
  size_t cells = 1;
  for (size_t i = 0; i < scope.count; i++)
    cells *= factors->variables.items[scope.variables[i]].size;
  return cells;
}

static formula unite(wg_factors *self, const formula *formulas, const wg_id *nodes, size_t count) {
  formula all = {.operations = 1, .cells = 1, .combinations = 1};
  self->mark++;
  self->inputs.count = 0;
  for (size_t i = 0; i < count; i++) {
    const formula *part = &formulas[nodes[i]];
    all.operations += part->operations;
    for (size_t j = 0; j < part->scope.count; j++) {
      assert(self->variables.items);
      wg_id node = self->variables.items[part->scope.variables[j]].node;
      if (self->marks[node] == self->mark)
        continue;
      self->marks[node] = self->mark;
      WG_PUSH(self->pool, self->inputs, part->scope.variables[j]);
      all.cells *= self->profiles[node].cells;
      all.combinations *= self->profiles[node].values;
    }
  }
  all.scope = (wg_scope){WG_ARRAY(self->pool, uint32_t, self->inputs.count + 1), self->inputs.count};
  for (size_t i = 0; i < all.scope.count; i++)
    all.scope.variables[i] = self->inputs.items[i];
  return all;
}

static bool is_worth_a_variable(const wg_factors *self, const wg_profile *profile, const formula *inputs) {
  if ((profile->evidence && profile->uses == 0) ||
      (profile->uses == 1 && inputs->cells <= self->settings->inlined_cells && inputs->operations <= LONGEST_FORMULA))
    return false;
  bool numbers_them = profile->cells == inputs->combinations; /* as the row of a table with many parents does */
  return profile->cells < inputs->combinations || (inputs->scope.count > WIDEST_FORMULA && !numbers_them) ||
         inputs->operations > LONGEST_FORMULA;
}

/* A choice that the evidence pins has only that value, and is a constant to all but its own potential. */
static void read_node(wg_factors *self, formula *formulas, wg_id id) {
  const wg_profile *profile = &self->profiles[id];
  bool choice = wg_is(self->problem->graph, id, WG_CHOICE);
  formula own = formulas[id] = unite(self, formulas, profile->operands, profile->operand_count);
  if (choice || is_worth_a_variable(self, profile, &own)) {
    uint32_t size = profile->pinned ? 1 : (uint32_t)fmin(profile->values, UINT32_MAX);
    uint32_t *last = &own.scope.variables[own.scope.count++];
    *last = (uint32_t)self->variables.count;
    WG_PUSH(self->pool, self->variables, (wg_variable){id, size, (uint32_t)self->potentials.count, NULL});
    self->numbers[id] = *last + 1;
    WG_PUSH(self->pool, self->potentials, (wg_potential){own.scope, id, *last + 1, .observed = profile->pinned});
    self->cells[0] += own.cells * (profile->pinned ? 1 : profile->cells);
    self->cells[1] += own.combinations * (profile->pinned || !choice ? 1 : profile->cells);
    self->only_choices &= choice;
    formulas[id] = (formula){.scope = {last, !profile->pinned}};
  }
  if (profile->evidence) {
    own = unite(self, formulas, &id, 1);
    WG_PUSH(self->pool, self->potentials, (wg_potential){own.scope, id, .observed = true});
    self->cells[0] += own.cells;
    self->cells[1] += own.combinations;
  }
}

wg_factors *wg_factors_new(wg_pool *pool, const wg_problem *problem, wg_arithmetic *arithmetic,
                           const wg_junction_settings *settings, double most_cells) {
  const wg_graph *graph = problem->graph;
  wg_factors *self = WG_NEW(pool, wg_factors);
  *self = (wg_factors){pool,
                       problem,
                       settings,
                       arithmetic,
                       wg_profile_nodes(pool, problem),
                       .numbers = WG_ARRAY(pool, uint32_t, graph->nodes.count),
                       .only_choices = true,
                       .marks = WG_ARRAY(pool, uint32_t, graph->nodes.count)};
  formula *formulas = WG_BLOCK(pool, formula, graph->nodes.count);
  for (wg_id id = 0; id < graph->nodes.count && self->cells[1] <= most_cells; id++)
    if (!wg_both_small(wg_range_of(graph, id).low, wg_range_of(graph, id).high))
      self->cells[1] = INFINITY;
    else if (self->profiles[id].needed)
      read_node(self, formulas, id);
  for (size_t i = 0; i < problem->request_count && !problem->traceback && self->cells[1] <= most_cells; i++) {
    formula read = unite(self, formulas, problem->requests[i].columns, problem->requests[i].column_count);
    WG_PUSH(pool, self->requests, read.scope);
    self->cells[0] += read.cells;
    self->cells[1] += read.combinations;
  }
  wg_block_free(pool, formulas);
  if (self->cells[1] > most_cells)
    return NULL;

  for (size_t i = self->potentials.count; i-- > 0;) {
    const wg_potential *potential = &self->potentials.items[i];
    for (size_t j = 0; potential->observed && j < potential->scope.count; j++)
      self->potentials.items[self->variables.items[potential->scope.variables[j]].potential].observed = true;
  }
  if (wg_abilities_needed(problem, arithmetic) & WG_CAN_MIX_ROLES) {
    self->stages = WG_ARRAY(pool, uint8_t, self->variables.count);
    for (size_t i = 0; i < self->variables.count; i++)
      self->stages[i] = self->profiles[self->variables.items[i].node].asks > 0;
  }
  return self;
}
