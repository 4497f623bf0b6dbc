/* Counts a formula: picks the numbers to count with, and the plan. */
#include "engine/search/contest.h"
#include "engine/search/preprocess/decompose.h"
#include "engine/search/preprocess/preprocess.h"

typedef struct {
  wg_pool *pool;
  const wg_cnf *cnf;
  const wg_search_settings *settings;
  wg_solution *solution;
  uint8_t *kinds;
} counter;

static bool is_counted(const wg_cnf *cnf, size_t variable) {
  wg_role role = wg_role_of(cnf, (int32_t)variable + 1);
  return role == WG_ROLE_COUNTED || role == WG_ROLE_MENTIONED;
}

static bool any_weight(const wg_cnf *cnf, bool (*test)(wg_number)) {
  for (size_t i = 0; i < cnf->weights.count; i++)
    if (is_counted(cnf, i / 2) && test(cnf->weights.items[i]))
      return true;
  return false;
}

static bool is_fraction(wg_number weight) { return !wg_is_integer(weight); }
static bool is_negative(wg_number weight) { return wg_sign(weight) < 0; }
static bool is_zero(wg_number weight) { return wg_sign(weight) == 0; }

/* Two equal weights are a factor of the count, and the variable is then as good as unweighted. */
static uint8_t *kinds_of(wg_pool *pool, const wg_cnf *cnf) {
  uint8_t *kinds = WG_ARRAY(pool, uint8_t, cnf->variable_count);
  for (int32_t variable = 1; (size_t)variable <= cnf->variable_count; variable++) {
    bool even = wg_equal(wg_cnf_weight(cnf, variable), wg_cnf_weight(cnf, -variable));
    kinds[variable - 1] = wg_role_of(cnf, variable) == WG_ROLE_HIDDEN      ? WG_VARIABLE_HIDDEN
                          : even || !is_counted(cnf, (size_t)variable - 1) ? WG_VARIABLE_PLAIN
                                                                           : WG_VARIABLE_WEIGHTED;
  }
  return kinds;
}

/* No model with a literal of weight 0 adds anything. */
static const wg_cnf *without_zeros(wg_pool *pool, const wg_cnf *cnf) {
  if (!any_weight(cnf, is_zero))
    return cnf;
  wg_cnf *copy = wg_cnf_copy(pool, cnf);
  for (uint32_t code = 0; code < cnf->weights.count; code++)
    if (is_counted(cnf, code / 2) && is_zero(cnf->weights.items[code]))
      wg_cnf_add_clause(copy, &(int32_t){-wg_code_literal(code)}, 1);
  return copy;
}

static bool is_satisfiable(counter *work, const wg_cnf *cnf) {
  wg_pool *pool = wg_pool_new(work->pool);
  wg_clause_set *set = wg_clauses_load(pool, cnf, work->kinds);
  wg_code *model = WG_ARRAY(pool, wg_code, set->variable_count);
  for (size_t i = 0; i < set->variable_count; i++)
    model[i] = (wg_code)(2 * i + 1);
  bool found =
      wg_solver_solve(wg_clauses_solver(pool, set, NULL), model, set->variable_count, INFINITY) == WG_SATISFIABLE;
  wg_pool_free(pool);
  return found;
}

/* Sets the solution's weight to what the search leaves out.  For integers that includes one over each variable's
 * common denominator, so that no fraction is ever reduced on the way. */
static const wg_number *factor_weights(counter *work, wg_pool *pool, bool integers) {
  const wg_cnf *cnf = work->cnf;
  wg_arithmetic *arithmetic = work->solution->arithmetic = wg_arithmetic_new(work->pool, integers);
  wg_weight *total = &work->solution->weight;
  *total = wg_weight_of(arithmetic, wg_small(1));
  wg_number *weights = wg_copy(pool, cnf->weights.items, cnf->weights.count, sizeof *weights);
  wg_weight factor = {0};
  for (size_t variable = 0; variable < cnf->weights.count / 2; variable++) {
    wg_number *pair = weights + 2 * variable;
    wg_number scale = work->kinds[variable] == WG_VARIABLE_PLAIN && is_counted(cnf, variable) ? pair[0] : wg_small(1);
    if (integers && work->kinds[variable] == WG_VARIABLE_WEIGHTED) {
      wg_number multiple = wg_lcm(pool, wg_denominator(pool, pair[0]), wg_denominator(pool, pair[1]));
      for (size_t side = 0; side < 2; side++)
        pair[side] = wg_multiply(pool, pair[side], multiple);
      scale = wg_divide(pool, wg_small(1), multiple);
    }
    if (wg_equals_small(scale, 1))
      continue;
    wg_weight_set_number(arithmetic, &factor, scale);
    wg_weight_multiply(arithmetic, total, *total, factor);
  }
  return weights;
}

static void note_statistics(const counter *work, const wg_search_outcome *outcome) {
  const struct {
    const char *name;
    double value;
  } notes[] = {{"variables left", (double)outcome->plan->variable_count},
               {"clauses left", (double)outcome->plan->clause_count},
               {"gates", (double)outcome->plan->gate_count},
               {"width", (double)outcome->plan->width},
               {"decisions", (double)outcome->usage.decisions},
               {"conflicts", (double)outcome->usage.conflicts},
               {"cache hits", (double)outcome->usage.hits},
               {"work", outcome->work}};
  work->solution->statistics.count = 0;
  wg_note(work->pool, work->solution, "method", outcome->method);
  for (size_t i = 0; i < WG_COUNT(notes); i++)
    wg_note(work->pool, work->solution, notes[i].name, wg_format(work->pool, "%.0f", notes[i].value));
}

/* Returns false if cancellation left too few digits. */
static bool count_with(counter *work, wg_value_kind kind) {
  wg_pool *pool = wg_pool_new(work->pool);
  wg_source_weights source = {work->cnf, work->kinds, kind, factor_weights(work, pool, kind == WG_VALUES_INTEGER),
                              NULL};
  wg_search_outcome outcome = wg_hold_contest(pool, &source, work->settings);
  const wg_amount *count = outcome.count;
  note_statistics(work, &outcome);
  wg_solution *solution = work->solution;
  wg_weight found = {0};
  if (count && kind == WG_VALUES_INTEGER) {
    mpq_set_z(pool->task->scratch, count->integer);
    wg_weight_set_gmp(solution->arithmetic, &found, pool->task->scratch);
  } else if (count) {
    found.wide = count->real;
  }
  wg_weight_multiply(solution->arithmetic, &solution->weight, solution->weight, found);
  bool sound = !count || kind != WG_VALUES_SIGNED || wg_has_enough_digits(count->rounded);
  wg_pool_free(pool);
  return sound;
}

void wg_search_count(wg_pool *pool, const wg_cnf *cnf, const wg_search_settings *settings, wg_solution *solution) {
  counter work = {pool, without_zeros(pool, cnf), settings, solution, .kinds = kinds_of(pool, cnf)};
  solution->whole = !any_weight(cnf, is_fraction);
  if (solution->whole || settings->exact) {
    count_with(&work, WG_VALUES_INTEGER);
  } else if (!count_with(&work, any_weight(cnf, is_negative) ? WG_VALUES_SIGNED : WG_VALUES_REAL)) {
    count_with(&work, WG_VALUES_INTEGER);
    solution->weight.wide = wg_weight_to_wide(solution->arithmetic, solution->weight);
    solution->arithmetic = wg_arithmetic_new(pool, false);
    wg_note(pool, solution, "precision", "counted again exactly, as weights cancelled");
  }
  bool may_vanish = work.cnf != cnf || any_weight(cnf, is_negative);
  solution->extras.satisfiable =
      !wg_weight_is_zero(solution->arithmetic, solution->weight) || (may_vanish && is_satisfiable(&work, cnf));
}

/* ---- Structure ---- */

size_t wg_search_width(wg_pool *pool, const wg_cnf *cnf) {
  wg_pool *scratch = wg_pool_new(pool);
  wg_clause_set *set = wg_clauses_load(scratch, cnf, WG_ARRAY(scratch, uint8_t, cnf->variable_count));
  size_t width = wg_decompose(scratch, set, 0).width;
  for (uint32_t clause = 0; clause < set->clauses.count; clause++)
    width = WG_MAX(width + 1, wg_size_of(set, clause)) - 1;
  wg_pool_free(scratch);
  return width;
}

size_t wg_search_pivots(wg_pool *pool, const wg_cnf *cnf, size_t most, int32_t *variables) {
  wg_pool *scratch = wg_pool_new(pool);
  const wg_search_plan *plan = wg_preprocess(scratch, cnf, (wg_preprocessing){.kinds = kinds_of(scratch, cnf)});
  double *scores = wg_copy(scratch, plan->bonuses, plan->variable_count, sizeof *scores);
  WG_EACH_RECORD (record, plan)
    for (size_t i = 0; i < wg_record_size(record); i++)
      scores[record[WG_RECORD_HEADER + i] >> 1]++;
  size_t count = 0;
  for (; count < most && !plan->refuted; count++) {
    double best = 0;
    wg_poll(pool->task);
    for (size_t i = 0; i < cnf->variable_count; i++)
      if (is_counted(cnf, i) && plan->images[i] < WG_IMAGE_TRUE && scores[plan->images[i] >> 1] > best) {
        best = scores[plan->images[i] >> 1];
        variables[count] = (int32_t)i + 1;
      }
    if (best == 0)
      break;
    scores[plan->images[variables[count] - 1] >> 1] = 0;
  }
  wg_pool_free(scratch);
  return count;
}
