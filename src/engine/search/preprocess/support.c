/* Independent supports by Padoa's test (1901), as in B+E (Lagniez, Lonca and Marquis, 2016) and Arjun (Soos and Meel,
 * 2022).  Some variables determine another if two copies of the formula that agree on those cannot differ on it.
 *
 * A variable that the counted ones determine may be counted or hidden at will.  Elimination wants it hidden, and a
 * search wants it counted, so that it may branch on it.  define.c finds the cases that a variable's own clauses show;
 * here a solver sees the whole formula. */
#include "engine/search/preprocess/clauses.h"

enum { LEAST_TESTS = 16 }; /* that a budget must allow */

/* A variable v of the set is v and v + count here, and v + 2 count is a switch that makes the two equal. */
typedef struct {
  wg_pool *pool;
  wg_clause_set *set;
  wg_solver *solver;
  uint32_t count;
  wg_ids model; /* of both copies */
  double limit, most_for_a_test;
} copies;

static wg_code switch_of(const copies *self, uint32_t variable) { return 2 * (variable + 2 * self->count); }

static copies make_copies(wg_clause_set *set, double budget) {
  wg_pool *pool = wg_pool_new(set->pool);
  uint32_t count = (uint32_t)set->variable_count;
  copies self = {pool, set, wg_solver_new(pool, 3 * (size_t)count), count, .limit = budget, budget / LEAST_TESTS};
  wg_ids shifted = {0};
  for (uint32_t clause = 0; clause < set->clauses.count; clause++) {
    if (set->clauses.items[clause].removed)
      continue;
    wg_poll(pool->task);
    shifted.count = 0;
    for (size_t i = 0; i < wg_size_of(set, clause); i++)
      WG_PUSH(pool, shifted, wg_literals_of(set, clause)[i] + 2 * count);
    wg_solver_add(self.solver, wg_literals_of(set, clause), shifted.count);
    wg_solver_add(self.solver, shifted.items, shifted.count);
  }
  for (uint32_t variable = 0; variable < count; variable++)
    for (wg_code side = 0; side < 2 && !set->absent[variable]; side++) {
      wg_code clause[] = {2 * variable + side, 2 * (variable + count) + !side, switch_of(&self, variable) ^ 1};
      wg_solver_add(self.solver, clause, WG_COUNT(clause));
      WG_PUSH(pool, self.model, 2 * (variable + side * count) + side);
    }
  return self;
}

static bool can_go_on(const copies *self) { return !self->solver->refuted && self->solver->work < self->limit; }

static void equate(copies *self, uint32_t variable) {
  wg_solver_backtrack(self->solver, 0);
  wg_solver_add(self->solver, &(wg_code){switch_of(self, variable)}, 1);
}

static bool assume(wg_solver *solver, wg_code literal) {
  return solver->values[literal] == WG_IS_OPEN ? wg_solver_decide(solver, literal)
                                               : solver->values[literal] == WG_IS_TRUE;
}

/* Whether the copies can differ on it, with the switches that are on.  They are alike, so one way round is enough. */
static wg_verdict test_variable(copies *self, uint32_t variable) {
  wg_solver *solver = self->solver;
  size_t level = wg_solver_level(solver);
  wg_poll(self->pool->task);
  wg_verdict verdict = WG_UNSATISFIABLE;
  if (assume(solver, 2 * variable) && assume(solver, 2 * (variable + self->count) + 1)) {
    verdict = wg_solver_solve(solver, self->model.items, self->model.count, solver->work + self->most_for_a_test);
    solver->work += 3 * (double)self->model.count;
  }
  wg_solver_backtrack(solver, level);
  return verdict;
}

static void finish(copies *self) {
  self->set->work += self->solver->work;
  wg_pool_free(self->pool);
}

void wg_widen_support(wg_clause_set *set, double budget) {
  bool any = false;
  for (size_t variable = 0; variable < set->variable_count; variable++)
    any |= !set->absent[variable] && set->kinds[variable] == WG_VARIABLE_HIDDEN;
  if (!any)
    return;
  copies self = make_copies(set, budget);
  bool *differs = WG_ARRAY(self.pool, bool, self.count);
  for (uint32_t variable = 0; variable < self.count; variable++)
    if (!set->absent[variable] && set->kinds[variable] != WG_VARIABLE_HIDDEN)
      equate(&self, variable);
  for (uint32_t variable = 0; variable < self.count && can_go_on(&self); variable++) {
    if (set->absent[variable] || set->kinds[variable] != WG_VARIABLE_HIDDEN || differs[variable])
      continue;
    wg_verdict verdict = test_variable(&self, variable);
    if (verdict == WG_UNSATISFIABLE) {
      set->kinds[variable] = WG_VARIABLE_PLAIN;
      equate(&self, variable);
    }
    for (size_t i = 0; verdict == WG_SATISFIABLE && i < self.model.count; i += 2)
      differs[self.model.items[i] >> 1] |= (self.model.items[i] ^ self.model.items[i + 1]) & 1;
  }
  finish(&self);
}

/* The switches of the variables not yet tested are a stack of decisions, with the next to be tested on top.  Outputs
 * mostly have later numbers than their inputs, and should be the ones to go. */
void wg_narrow_support(wg_clause_set *set, double budget) {
  copies self = make_copies(set, budget);
  wg_solver *solver = self.solver;
  wg_ids untested = {0};
  for (uint32_t variable = 0; variable < self.count; variable++)
    if (!set->absent[variable] && set->kinds[variable] == WG_VARIABLE_WEIGHTED)
      equate(&self, variable);
    else if (!set->absent[variable] && set->kinds[variable] == WG_VARIABLE_PLAIN)
      WG_PUSH(self.pool, untested, variable);
  while (untested.count > 0 && can_go_on(&self)) {
    uint32_t variable = untested.items[--untested.count];
    wg_solver_backtrack(solver, untested.count);
    bool sound = true; /* unless the formula has no model at all */
    while (sound && wg_solver_level(solver) < untested.count) {
      wg_code next = switch_of(&self, untested.items[wg_solver_level(solver)]);
      sound = solver->values[next] == WG_IS_OPEN && wg_solver_decide(solver, next);
    }
    if (!sound)
      break;
    if (test_variable(&self, variable) == WG_UNSATISFIABLE)
      set->kinds[variable] = WG_VARIABLE_HIDDEN;
    else
      equate(&self, variable);
  }
  finish(&self);
}
