/* The backtrack-free distribution of SampleSearch (Gogate and Dechter, 2011).  Few assignments satisfy a formula, so
 * each counted variable in turn is tossed only if a solver finds models on both sides.  Otherwise it is forced, and
 * costs the run its probability.  Every run is then a model, and hidden variables need no weights, so projected
 * formulas are counted too.
 *
 * The odds of the tosses start as the variables' own.  Trial runs then move them towards the share of the weight that
 * each side has had, as the cross-entropy method does.
 *
 * The solver is complete, so what it has learned changes the time of a run and never its result. */
#include "engine/search/sampling.h"

#include "engine/search/solver.h"

#include <stdlib.h>

enum { TRIAL_RUNS = 64, MOST_ROUNDS = 12 };
static const double least_odds = 0.02;

typedef struct {
  wg_guide guide;
  const wg_cnf *cnf;
  wg_ids order;       /* the counted variables, which the guide's nodes are for */
  double *log_priors; /* by literal */
  double *odds;       /* by variable: of a toss making it true */
} proposal;

typedef struct {
  const proposal *from;
  wg_solver *solver;
  wg_code *first, *model, *other; /* a model of all the variables; one that agrees with the decisions; scratch */
  bool *tossed;                   /* by variable, in the last run */
} walker;

/* A literal without weight is ruled out. */
static wg_solver *new_solver(wg_pool *pool, const proposal *from) {
  wg_solver *solver = wg_solver_new(pool, from->cnf->variable_count);
  bool *held = WG_BLOCK(pool, bool, 2 * from->cnf->variable_count);
  wg_ids clause = {0};
  bool trivial = false;
  WG_EACH (const int32_t, literal, from->cnf->literals) {
    if (*literal != 0) {
      wg_code code = wg_literal_code(*literal);
      trivial |= held[code ^ 1];
      if (!held[code])
        WG_PUSH(pool, clause, code);
      held[code] = true;
      continue;
    }
    wg_poll(pool->task);
    if (!trivial)
      wg_solver_add(solver, clause.items, clause.count);
    for (trivial = false; clause.count > 0;)
      held[clause.items[--clause.count]] = false;
  }
  wg_block_free(pool, held);
  for (wg_code literal = 0; literal < 2 * from->cnf->variable_count; literal++)
    if (from->log_priors[literal] == -INFINITY)
      wg_solver_add(solver, &(wg_code){literal ^ 1}, 1);
  return solver;
}

static walker *new_walker(wg_pool *pool, const proposal *from) {
  size_t count = from->cnf->variable_count;
  return wg_copy(pool,
                 &(walker){from, new_solver(pool, from), NULL, WG_ARRAY(pool, wg_code, count),
                           WG_ARRAY(pool, wg_code, count), WG_ARRAY(pool, bool, count)},
                 1, sizeof(walker));
}

static wg_verdict find_first_model(wg_pool *pool, walker *self, double work_limit) {
  size_t count = self->from->cnf->variable_count;
  self->first = WG_ARRAY(pool, wg_code, count);
  for (uint32_t variable = 0; variable < count; variable++)
    self->first[variable] = 2 * variable + (self->from->odds[variable] <= 0.5);
  return wg_solver_solve(self->solver, self->first, count, work_limit);
}

/* Whether the decisions so far allow the literal, which the model in hand lacks.  If so, `other` is a model with it. */
static wg_verdict try_other_side(walker *self, wg_code literal, double work_limit) {
  wg_solver *solver = self->solver;
  size_t count = solver->variable_count;
  size_t level = wg_solver_level(solver);
  if (!wg_solver_decide(solver, literal)) {
    wg_solver_retreat(solver);
    return WG_UNSATISFIABLE;
  }
  memcpy(self->other, self->model, count * sizeof(wg_code));
  self->other[literal >> 1] = literal;
  solver->work += 3 * (double)count;
  wg_verdict verdict = wg_solver_solve(solver, self->other, count, work_limit);
  wg_solver_backtrack(solver, level);
  return verdict;
}

/* Leaves the run in `model`, and returns its weight's logarithm, or NaN at the limit. */
static double walk(walker *self, wg_random *random, double work_limit) {
  const proposal *from = self->from;
  wg_solver *solver = self->solver;
  double log_weight = 0;
  wg_solver_backtrack(solver, 0);
  memcpy(self->model, self->first, solver->variable_count * sizeof(wg_code));
  WG_EACH (const uint32_t, variable, from->order) {
    wg_poll(solver->pool->task);
    wg_code kept = self->model[*variable];
    wg_verdict other =
        solver->values[kept] == WG_IS_OPEN ? try_other_side(self, kept ^ 1, work_limit) : WG_UNSATISFIABLE;
    if (other == WG_UNDECIDED || solver->work > work_limit)
      return NAN;
    if ((self->tossed[*variable] = other == WG_SATISFIABLE)) {
      bool negative = wg_random_share(random) >= from->odds[*variable];
      log_weight -= log(negative ? 1 - from->odds[*variable] : from->odds[*variable]);
      if (negative != (kept & 1)) {
        wg_code *old = self->model;
        self->model = self->other;
        self->other = old;
        kept ^= 1;
      }
    }
    log_weight += from->log_priors[kept];
    bool consistent = solver->values[kept] == WG_IS_TRUE || wg_solver_decide(solver, kept);
    assert(consistent);
    (void)consistent;
  }
  return log_weight;
}

/* ---- As a guide ---- */

static void *start(const wg_guide *guide, wg_pool *pool, size_t most_runs) {
  (void)most_runs;
  walker *self = new_walker(pool, (const proposal *)guide);
  find_first_model(pool, self, INFINITY);
  return self;
}

static void draw(void *state, wg_random *random, wg_guided_runs *runs) {
  walker *self = state;
  for (size_t run = 0; run < runs->count; run++) {
    runs->log_weights[run] = walk(self, random, INFINITY);
    for (size_t i = 0; i < self->from->order.count; i++)
      runs->values[i * runs->stride + run] = !(self->model[self->from->order.items[i]] & 1);
  }
}

/* ---- Learning the odds ---- */

/* Returns false at the limit.  The weights are flattened until they are worth a quarter of the runs, or the odds would
 * follow the one heaviest. */
static bool run_round(wg_pool *pool, proposal *self, walker *runner, wg_random *random, double work_limit) {
  size_t count = self->order.count;
  int8_t *sides = WG_ARRAY(pool, int8_t, TRIAL_RUNS * count);
  double weights[TRIAL_RUNS];
  double largest = -INFINITY;
  for (size_t run = 0; run < TRIAL_RUNS; run++) {
    if (isnan(weights[run] = walk(runner, random, work_limit)))
      return false;
    largest = fmax(largest, weights[run]);
    for (size_t i = 0; i < count; i++)
      sides[run * count + i] =
          (int8_t)(runner->tossed[self->order.items[i]] * (runner->model[self->order.items[i]] & 1 ? -1 : 1));
  }
  double flat[TRIAL_RUNS];
  double sum = 0;
  for (int halvings = 0; sum < TRIAL_RUNS / 4.0; halvings++) {
    sum = 0;
    for (size_t run = 0; run < TRIAL_RUNS; run++)
      sum += flat[run] = exp(ldexp(weights[run] - largest, -halvings));
  }
  for (size_t i = 0; i < count; i++) {
    double *odds = &self->odds[self->order.items[i]];
    double tosses = sum * 2; /* what the old odds count for */
    double heads = tosses * *odds;
    for (size_t run = 0; run < TRIAL_RUNS; run++) {
      tosses += flat[run] * (sides[run * count + i] != 0);
      heads += flat[run] * (sides[run * count + i] > 0);
    }
    *odds = fmin(fmax(heads / tosses, fmin(*odds, least_odds)), fmax(*odds, 1 - least_odds));
  }
  return true;
}

static int compare_keys(const void *a, const void *b) {
  return (*(const uint64_t *)a > *(const uint64_t *)b) - (*(const uint64_t *)a < *(const uint64_t *)b);
}

/* The variables in most clauses go first, as they force most. */
static proposal *new_proposal(wg_pool *pool, const wg_cnf *cnf, const wg_id *coins) {
  size_t count = cnf->variable_count;
  proposal *self = WG_NEW(pool, proposal);
  *self = (proposal){.cnf = cnf, .log_priors = WG_ARRAY(pool, double, 2 * count), WG_ARRAY(pool, double, count)};
  uint64_t *keys = WG_ARRAY(pool, uint64_t, count);
  for (size_t i = 0; i < count; i++)
    keys[i] = (uint64_t)UINT32_MAX << 32 | i;
  WG_EACH (const int32_t, literal, cnf->literals)
    if (*literal != 0)
      keys[abs(*literal) - 1] -= (uint64_t)1 << 32;
  qsort(keys, count, sizeof *keys, compare_keys);
  wg_id *nodes = WG_ARRAY(pool, wg_id, count);
  for (size_t i = 0; i < count; i++) {
    uint32_t variable = (uint32_t)keys[i];
    int32_t name = (int32_t)variable + 1;
    if (wg_role_of(cnf, name) == WG_ROLE_HIDDEN)
      continue;
    wg_number total = wg_add(pool, wg_cnf_weight(cnf, name), wg_cnf_weight(cnf, -name));
    for (size_t side = 0; side < 2; side++) {
      wg_number weight = wg_cnf_weight(cnf, side ? -name : name);
      self->log_priors[2 * (size_t)variable + side] =
          wg_sign(weight) == 0
              ? -INFINITY
              : M_LN10 * wg_wide_log10(wg_wide_from_number(pool->task, wg_divide(pool, weight, total)));
    }
    self->odds[variable] = fmin(fmax(exp(self->log_priors[2 * (size_t)variable]), 1e-6), 1 - 1e-6);
    nodes[self->order.count] = coins[variable];
    WG_PUSH(pool, self->order, variable);
  }
  self->guide = (wg_guide){"a solver's models", nodes, self->order.count, .start = start, draw};
  return self;
}

wg_model_draws wg_draw_models(wg_pool *pool, const wg_cnf *cnf, const wg_id *coins, double work) {
  proposal *self = new_proposal(pool, cnf, coins);
  wg_pool *scratch = wg_pool_new(pool);
  walker *runner = new_walker(scratch, self);
  wg_verdict verdict = find_first_model(scratch, runner, work);
  wg_model_draws found = {.refuted = verdict == WG_UNSATISFIABLE};
  if (verdict == WG_SATISFIABLE) {
    bool *model = WG_ARRAY(pool, bool, cnf->variable_count);
    for (size_t i = 0; i < cnf->variable_count; i++) {
      model[i] = !(runner->first[i] & 1);
      found.log_weight += self->log_priors[runner->first[i]];
    }
    found.model = model;
    wg_random random = wg_random_start(0);
    for (size_t round = 0; round < MOST_ROUNDS && runner->solver->work + self->guide.work * TRIAL_RUNS < work;
         round++) {
      double before = runner->solver->work;
      if (!run_round(scratch, self, runner, &random, work))
        break;
      self->guide.work = 10 + (runner->solver->work - before) / TRIAL_RUNS;
      found.guide = &self->guide;
    }
  }
  wg_pool_free(scratch);
  return found;
}
