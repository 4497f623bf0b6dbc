/* Cutset conditioning with a bound on space (Dechter, "Topological parameters for time-space tradeoff", 1996), as
 * Superlink does for pedigrees (Fishelson and Geiger, 2002).  The largest cliques of a good tree share most of their
 * variables, so fixing one of those halves the memory and adds little work.  Each case is pruned afresh, and where many
 * weights are zero that can save more than the cases cost. */
#include "engine/junction/cutset.h"

enum { BYTES_FOR_AN_EXACT_CELL = 200, MOST_CASES = 1 << 24 };
enum { WORK_FOR_A_MEMBER = 200, WORK_TO_PRUNE_A_CELL = 10 };

/* ---- Cases ---- */

static wg_scope copy_scope(wg_pool *pool, wg_scope scope) {
  return (wg_scope){wg_copy(pool, scope.variables, scope.count, sizeof *scope.variables), scope.count};
}

/* The weights and values are still the whole's.  It cannot compute nodes. */
static wg_factors *copy_scopes(wg_pool *pool, const wg_factors *whole) {
  wg_factors *own = WG_NEW(pool, wg_factors);
  *own = (wg_factors){pool, whole->problem, whole->settings, whole->arithmetic, whole->profiles, .stages = NULL};
  WG_EACH (const wg_variable, variable, whole->variables)
    WG_PUSH(pool, own->variables, *variable);
  WG_EACH (const wg_potential, potential, whole->potentials) {
    WG_PUSH(pool, own->potentials, *potential);
    own->potentials.items[own->potentials.count - 1].scope = copy_scope(pool, potential->scope);
  }
  WG_EACH (const wg_scope, request, whole->requests)
    WG_PUSH(pool, own->requests, copy_scope(pool, *request));
  return own;
}

static void drop_constants(const wg_factors *factors, wg_scope *scope) {
  size_t kept = 0;
  for (size_t i = 0; i < scope->count; i++)
    if (factors->variables.items[scope->variables[i]].size > 1)
      scope->variables[kept++] = scope->variables[i];
  scope->count = kept;
}

static const wg_factors *shape_of_cases(wg_pool *pool, const wg_factors *whole, wg_ids cutset) {
  if (cutset.count == 0)
    return whole;
  wg_factors *shape = copy_scopes(pool, whole);
  WG_EACH (const uint32_t, variable, cutset)
    shape->variables.items[*variable].size = 1;
  WG_EACH (wg_potential, potential, shape->potentials)
    drop_constants(shape, &potential->scope);
  WG_EACH (wg_scope, request, shape->requests)
    drop_constants(shape, request);
  return shape;
}

const wg_junction_tree *wg_tree_of_case(wg_pool *pool, const wg_tree_plan *plan, uint64_t number) {
  if (plan->cutset.count == 0)
    return plan->tree;
  wg_factors *own = copy_scopes(pool, plan->factors);
  WG_EACH (wg_potential, potential, own->potentials)
    potential->weights = wg_copy(pool, potential->weights, wg_scope_cells(own, potential->scope), sizeof(wg_weight));
  WG_EACH (wg_variable, variable, own->variables)
    variable->values = wg_copy(pool, variable->values, variable->size, sizeof *variable->values);
  wg_fixed_value *fixed = WG_ARRAY(pool, wg_fixed_value, plan->cutset.count);
  for (size_t i = 0; i < plan->cutset.count; i++) {
    uint32_t size = own->variables.items[plan->cutset.items[i]].size;
    fixed[i] = (wg_fixed_value){plan->cutset.items[i], (uint32_t)(number % size)};
    number /= size;
  }
  assert(number == 0);
  wg_prune_factors(own, fixed, plan->cutset.count);
  return own->impossible ? NULL : wg_junction_tree_new(pool, own, plan->order);
}

/* ---- Choosing the cutset ---- */

/* The way back frees a message as it makes the masses of those below, so it needs little more. */
static bool fits(const wg_junction_tree *tree) {
  const wg_factors *factors = tree->factors;
  double bytes = factors->arithmetic->exact ? BYTES_FOR_AN_EXACT_CELL
                 : factors->keeps_functions ? sizeof(wg_weight)
                                            : sizeof(double);
  return 1.5 * bytes * tree->cells <= (double)tree->pool->task->limits->byte_limit &&
         (factors->settings->most_held_cells == 0 || tree->cells <= factors->settings->most_held_cells);
}

/* The one that saves the most memory for the work that it adds; or false if no message has a variable. */
static bool pick_variable(wg_pool *pool, const wg_junction_tree *tree, uint32_t *picked) {
  const wg_factors *factors = tree->factors;
  double *cells = WG_ARRAY(pool, double, factors->variables.count); /* of the messages that have it */
  double *works = WG_ARRAY(pool, double, factors->variables.count); /* of the cliques */
  double all_cells = 0;
  double all_work = 0;
  WG_EACH (const wg_clique, clique, tree->cliques) {
    wg_scope message = tree->sheets.items[clique->message].scope;
    double own = 1;
    for (size_t i = 0; i < message.count; i++)
      own *= factors->variables.items[message.variables[i]].size;
    for (size_t i = 0; i < message.count; i++) {
      cells[message.variables[i]] += own;
      works[message.variables[i]] += clique->work;
    }
    for (size_t i = 0; i < clique->own.count; i++)
      works[clique->own.variables[i]] += clique->work;
    all_cells += own;
    all_work += clique->work;
  }
  static const double least_price = 0.05; /* so that among free variables the one that saves most wins */
  double best = 0;
  for (uint32_t variable = 0; variable < factors->variables.count; variable++) {
    double size = factors->variables.items[variable].size;
    double saving = -log(1 - cells[variable] / all_cells * (1 - 1 / size));
    double price = log(size - (size - 1) * works[variable] / all_work) + least_price * log(size + 1);
    *picked = saving / price > best ? variable : *picked;
    best = fmax(best, saving / price);
  }
  return best > 0;
}

/* Several runs would each need a case of their own, and a maximum does not commute with a sum. */
static bool may_condition(const wg_factors *factors) {
  return !factors->keeps_functions && !factors->stages &&
         (!factors->problem->traceback || wg_is_maximising(factors->problem));
}

static wg_ids copy_ids(wg_pool *pool, wg_ids ids) {
  wg_ids copy = {0};
  WG_EACH (const uint32_t, id, ids)
    WG_PUSH(pool, copy, *id);
  return copy;
}

wg_tree_plan *wg_plan_tree(wg_pool *pool, const wg_factors *factors, wg_ids order, wg_ids cutset, double most_work,
                           double *work) {
  pool = wg_pool_new(pool);
  wg_tree_plan *plan = WG_NEW(pool, wg_tree_plan);
  *plan = (wg_tree_plan){pool, factors, copy_ids(pool, order), copy_ids(pool, cutset), .tree = NULL};
  double tree_work = WORK_FOR_A_MEMBER * (double)(order.count + 1);
  double pruning_work = 0;
  WG_EACH (const wg_potential, potential, factors->potentials) {
    tree_work += WORK_FOR_A_MEMBER * (double)potential->scope.count;
    pruning_work += WORK_TO_PRUNE_A_CELL * (double)wg_scope_cells(factors, potential->scope);
  }
  WG_EACH (const wg_scope, request, factors->requests)
    tree_work += WORK_FOR_A_MEMBER * (double)request->count;
  for (;;) {
    wg_pool *own = wg_pool_new(pool);
    plan->tree = wg_junction_tree_new(own, shape_of_cases(own, factors, plan->cutset), plan->order);
    *work += tree_work;
    plan->cases = 1;
    WG_EACH (const uint32_t, variable, plan->cutset)
      plan->cases *= factors->variables.items[*variable].size;
    plan->work = plan->cases * (plan->tree->work + (plan->cutset.count > 0 ? tree_work + pruning_work : 0));
    if (fits(plan->tree) && plan->cases <= MOST_CASES)
      return plan;
    uint32_t variable = 0;
    if (plan->work >= most_work || plan->cases > MOST_CASES || !may_condition(factors) ||
        !pick_variable(own, plan->tree, &variable))
      break;
    WG_PUSH(pool, plan->cutset, variable);
    wg_pool_free(own);
  }
  plan->work = INFINITY;
  return plan;
}
