/* Generalised arc consistency, before any order is chosen.  A value goes if some potential gives it no weight beside
 * the values that are left, and that may rule out others in turn.  Smaller potentials then often turn out not to depend
 * on a variable at all, which takes edges out of the graph. */
#include "engine/junction/factors.h"

enum { MOST_SWEEPS = 16 };

typedef struct {
  bool *alive, *supported; /* by value */
  uint32_t changed;        /* when it last lost one */
} domain;

typedef struct {
  wg_factors *factors;
  domain *domains;
  uint32_t *revised; /* by potential: when; UINT32_MAX if it has no zeros */
  uint32_t clock;
} pruner;

/* Marks the values that some positive weight among these cells has, and returns whether there is one. */
static bool find_support(const pruner *self, wg_scope scope, const wg_weight *weights, size_t cells) {
  const domain *own = &self->domains[scope.variables[0]];
  size_t size = self->factors->variables.items[scope.variables[0]].size;
  size_t stride = cells / size;
  wg_scope rest = {scope.variables + 1, scope.count - 1};
  bool some = false;
  for (size_t value = 0; value < size; value++)
    if (own->alive[value] &&
        (rest.count == 0 ? !wg_is_blank(weights[value]) : find_support(self, rest, weights + value * stride, stride)))
      some = own->supported[value] = true;
  return some;
}

static void revise(pruner *self, size_t index) {
  const wg_potential *potential = &self->factors->potentials.items[index];
  wg_scope scope = potential->scope;
  bool due = self->revised[index] == 0;
  for (size_t i = 0; i < scope.count; i++)
    due = due || self->domains[scope.variables[i]].changed > self->revised[index];
  if (!due)
    return;
  wg_poll(self->factors->pool->task);
  self->revised[index] = ++self->clock;
  self->factors->impossible |=
      scope.count == 0 || !find_support(self, scope, potential->weights, wg_scope_cells(self->factors, scope));
  for (size_t i = 0; i < scope.count; i++) {
    domain *own = &self->domains[scope.variables[i]];
    for (size_t value = 0; value < self->factors->variables.items[scope.variables[i]].size; value++) {
      own->changed = own->alive[value] && !own->supported[value] ? self->clock : own->changed;
      own->alive[value] = own->supported[value];
      own->supported[value] = false;
    }
  }
}

/* ---- Shrinking ---- */

/* An array seen as [outer][size][inner]. */
typedef struct {
  wg_weight *weights;
  size_t outer, size, inner;
} axis;

/* Returns how many values are left. */
static size_t keep_values(axis along, const bool *alive) {
  size_t kept = 0;
  for (size_t value = 0; value < along.size; value++)
    kept += alive[value];
  wg_weight *to = along.weights;
  for (size_t outer = 0; kept < along.size && outer < along.outer; outer++)
    for (size_t value = 0; value < along.size; value++)
      for (size_t i = 0; alive[value] && i < along.inner; i++)
        *to++ = along.weights[(outer * along.size + value) * along.inner + i];
  return kept;
}

static bool drop_if_constant(axis along) {
  size_t bytes = along.inner * sizeof(wg_weight);
  for (size_t outer = 0; outer < along.outer; outer++) {
    const wg_weight *first = along.weights + outer * along.size * along.inner;
    if (memcmp(first, first + along.inner, (along.size - 1) * bytes) != 0)
      return false;
  }
  for (size_t outer = 1; along.size > 1 && outer < along.outer; outer++)
    memcpy(along.weights + outer * along.inner, along.weights + outer * along.size * along.inner, bytes);
  return true;
}

static void shrink_values(const pruner *self, const wg_potential *potential) {
  axis along = {potential->weights, 1, 1, wg_scope_cells(self->factors, potential->scope)};
  for (size_t i = 0; i < potential->scope.count; i++) {
    along.size = self->factors->variables.items[potential->scope.variables[i]].size;
    along.inner /= along.size;
    wg_poll(self->factors->pool->task);
    along.outer *= keep_values(along, self->domains[potential->scope.variables[i]].alive);
  }
}

/* Without weights, only the variables that have one value go. */
static void shrink_scope(const wg_factors *factors, wg_scope *scope, wg_weight *weights) {
  axis along = {weights, 1, 1, wg_scope_cells(factors, *scope)};
  size_t kept = 0;
  for (size_t i = 0; i < scope->count; i++) {
    along.size = factors->variables.items[scope->variables[i]].size;
    along.inner /= along.size;
    if (along.size == 1 || (weights && drop_if_constant(along)))
      continue;
    along.outer *= along.size;
    scope->variables[kept++] = scope->variables[i];
  }
  scope->count = kept;
}

void wg_prune_factors(wg_factors *factors, const wg_fixed_value *fixed, size_t fixed_count) {
  assert(!factors->keeps_functions);
  wg_pool *scratch = wg_pool_new(factors->pool);
  pruner self = {factors, WG_ARRAY(scratch, domain, factors->variables.count),
                 WG_ARRAY(scratch, uint32_t, factors->potentials.count), 0};
  for (size_t i = 0; i < factors->variables.count; i++) {
    size_t size = factors->variables.items[i].size;
    self.domains[i] = (domain){memset(WG_ARRAY(scratch, bool, size), true, size), WG_ARRAY(scratch, bool, size), 0};
  }
  for (size_t i = 0; i < fixed_count; i++)
    for (uint32_t value = 0; value < factors->variables.items[fixed[i].variable].size; value++)
      self.domains[fixed[i].variable].alive[value] = value == fixed[i].position;
  size_t count = factors->potentials.count;
  for (size_t i = 0; i < count; i++) {
    size_t cells = wg_scope_cells(factors, factors->potentials.items[i].scope);
    while (cells > 0 && !wg_is_blank(factors->potentials.items[i].weights[cells - 1]))
      cells--;
    self.revised[i] = cells > 0 ? 0 : UINT32_MAX;
  }
  for (uint32_t sweep = 0, before = UINT32_MAX; sweep < MOST_SWEEPS && before != self.clock; sweep++) {
    before = self.clock;
    for (size_t i = 0; i < count && !factors->impossible; i++)
      revise(&self, sweep % 2 ? count - 1 - i : i);
  }
  if (factors->impossible)
    factors->potentials.count = factors->variables.count = factors->requests.count = 0;
  for (size_t i = 0; i < factors->potentials.count; i++)
    shrink_values(&self, &factors->potentials.items[i]);
  for (size_t i = 0; i < factors->variables.count; i++) {
    wg_variable *variable = &factors->variables.items[i];
    uint32_t kept = 0;
    for (size_t value = 0; value < variable->size; value++)
      if (self.domains[i].alive[value])
        variable->values[kept++] = variable->values[value];
    assert(kept > 0);
    variable->size = kept;
  }
  for (size_t i = 0; i < factors->potentials.count; i++)
    shrink_scope(factors, &factors->potentials.items[i].scope, factors->potentials.items[i].weights);
  for (size_t i = 0; i < factors->requests.count; i++)
    shrink_scope(factors, &factors->requests.items[i], NULL);
  wg_pool_free(scratch);
}
