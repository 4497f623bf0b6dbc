/* Solves x = F(x) by Newton's method, which for maxima of linear functions is Howard's policy iteration (1960).
 *
 * The wanted solution is the limit of iterating from 0, and there may be others: with a move that passes,
 * x = max(x, 1/2) holds of any x from 1/2.  Such a move also makes Newton's matrix singular.  So the equations are
 * first solved with a slight discount on each unknown, which has one solution and prefers moves that get somewhere, and
 * the moves chosen there are then valued without it.  In a game of two sides Newton's steps may go round in a circle.
 * Then they start again after more sweeps of plain value iteration.
 *
 * The error is at most (I - |J|)^-1 times the residual and the rounding, for the slopes J of the chosen moves.  That
 * this has a solution also shows that the fixed point attracts, which the -1 of x = 1 + 2x does not. */
#include "read/wg/expect/equations.h"

#include <float.h>
#include <math.h>
#include <string.h>

static const long double noise = 16 * LDBL_EPSILON;
static const long double tie = 1024 * LDBL_EPSILON;
static const long double slight_discount = 1 - (LDBL_MANT_DIG > DBL_MANT_DIG ? 0x1p-40L : 0x1p-30L);
static const long double negligible = 0x1p-120L;
static const double most_work = 1e9; /* in terms evaluated */
enum { MOST_SWEEPS = 1 << 20, FIRST_STEPS = 24, LAST_STEPS = 64 };

/* ---- Terms ---- */

static uint32_t intern(terms *made, term wanted) {
  double rough = (double)wanted.constant;
  uint64_t hash = 0;
  memcpy(&hash, &rough, sizeof hash);
  hash = wg_hash_mix(wg_hash_mix(hash, wanted.kind), (uint64_t)wanted.a << 32 | wanted.b);
  wg_probe probe = wg_index_probe(&made->index, hash);
  for (uint32_t id; wg_index_next(&made->index, &probe, &id);) {
    const term *known = &made->all.items[id];
    if (known->kind == wanted.kind && known->a == wanted.a && known->b == wanted.b &&
        known->constant == wanted.constant)
      return id;
  }
  wg_index_add(made->pool, &made->index, hash, made->all.count);
  WG_PUSH(made->pool, made->all, wanted);
  return (uint32_t)made->all.count - 1;
}

uint32_t wgl_term(terms *made, term_kind kind, uint32_t a, uint32_t b) {
  assert(kind == TERM_UNKNOWN || (kind != TERM_CONSTANT && a < made->all.count && b < made->all.count));
  return intern(made, (term){.kind = kind, .a = a, .b = b});
}

uint32_t wgl_ratio_term(terms *made, wg_number top, wg_number bottom) {
  return intern(made, (term){.kind = TERM_CONSTANT, .constant = wgl_long_ratio(top, bottom)});
}

uint32_t wgl_power_term(terms *made, int exponent) {
  return intern(made, (term){.kind = TERM_CONSTANT, .constant = ldexpl(1, exponent)});
}

static bool holds(term_kind comparison, long double a, long double b) {
  bool tied = fabsl(a - b) <= tie * fabsl(a);
  return comparison == TERM_EQUAL ? tied : a < b && !tied;
}

bool wgl_holds_of_constants(const terms *made, uint32_t comparison) {
  const term *all = made->all.items;
  return holds(all[comparison].kind, all[all[comparison].a].constant, all[all[comparison].b].constant);
}

static void evaluate(equation one, const long double *unknowns, long double discount, long double *values) {
  for (size_t i = 0; i < one.count; i++) {
    const term *part = &one.terms[i];
    if (part->kind <= TERM_UNKNOWN) {
      values[i] = part->kind == TERM_CONSTANT ? part->constant : discount * unknowns[part->a];
      continue;
    }
    long double a = values[part->a];
    long double b = values[part->b];
    switch (part->kind) {
    case TERM_ADD: values[i] = a + b; break;
    case TERM_SUBTRACT: values[i] = a - b; break;
    case TERM_MULTIPLY: values[i] = a * b; break;
    case TERM_DIVIDE: values[i] = b == 0 ? 0 : a / b; break;
    case TERM_MINIMUM: values[i] = b < a ? b : a; break;
    case TERM_MAXIMUM: values[i] = a < b ? b : a; break;
    default: values[i] = holds(part->kind, a, b);
    }
  }
}

void wgl_evaluate_terms(equation one, const long double *unknowns, long double *values) {
  evaluate(one, unknowns, 1, values);
}

/* ---- Newton's method ---- */

typedef struct {
  wg_pool *pool;
  const equation *system;
  size_t count;
  long double *values, *adjoints; /* by term of the equation in hand */
  long double *x, *residuals;
  long double *magnitudes; /* what one rounding of every term could add to a residual, over the unit of rounding */
  slopes jacobian;
  double work, work_per_pass;
} solver;

/* Adds a row of slopes, by reverse differentiation of the equation just evaluated.  Returns its magnitude. */
static long double differentiate(solver *solve, equation one, slopes *row) {
  const long double *values = solve->values;
  long double *adjoints = memset(solve->adjoints, 0, one.count * sizeof(long double));
  long double magnitude = 0;
  adjoints[one.root] = 1;
  for (size_t i = one.root + 1; i-- > 0;) {
    const term *part = &one.terms[i];
    long double adjoint = adjoints[i];
    if (adjoint == 0)
      continue;
    magnitude += fabsl(adjoint * values[i]);
    switch (part->kind) {
    case TERM_UNKNOWN:
      if (row)
        WG_PUSH(solve->pool, row->entries, (slope){adjoint, part->a});
      break;
    case TERM_ADD:
    case TERM_SUBTRACT:
      adjoints[part->a] += adjoint;
      adjoints[part->b] += part->kind == TERM_ADD ? adjoint : -adjoint;
      break;
    case TERM_MULTIPLY:
      adjoints[part->a] += adjoint * values[part->b];
      adjoints[part->b] += adjoint * values[part->a];
      break;
    case TERM_DIVIDE:
      adjoint = values[part->b] == 0 ? 0 : adjoint / values[part->b];
      adjoints[part->a] += adjoint;
      adjoints[part->b] -= adjoint * values[i];
      break;
    case TERM_MINIMUM:
    case TERM_MAXIMUM: adjoints[values[i] == values[part->a] ? part->a : part->b] += adjoint; break;
    default: break;
    }
  }
  return magnitude;
}

/* Sets the residuals, and the slopes if they are wanted.  Returns whether the residuals are only rounding. */
static bool measure(solver *solve, long double discount, bool wants_slopes) {
  slopes *jacobian = wants_slopes ? &solve->jacobian : NULL;
  if (jacobian)
    jacobian->entries.count = 0;
  bool settled = true;
  for (size_t i = 0; i < solve->count; i++) {
    wg_poll(solve->pool->task);
    evaluate(solve->system[i], solve->x, discount, solve->values);
    solve->residuals[i] = solve->values[solve->system[i].root] - solve->x[i];
    solve->magnitudes[i] = differentiate(solve, solve->system[i], jacobian);
    settled = settled && fabsl(solve->residuals[i]) <= noise * (solve->magnitudes[i] + negligible * 0x1p-40L);
    if (jacobian)
      jacobian->starts[i + 1] = jacobian->entries.count;
  }
  solve->work += 8 * solve->work_per_pass;
  return settled;
}

static linear_verdict correct(solver *solve, long double discount) {
  linear_verdict verdict = wgl_solve_linear(solve->pool, &solve->jacobian, discount, solve->residuals);
  for (size_t i = 0; verdict == LINEAR_SOLVED && i < solve->count; i++)
    solve->x[i] += solve->residuals[i];
  return verdict;
}

static bool converge(solver *solve, long double discount, size_t steps) {
  for (size_t i = 0; i < steps; i++) {
    if (measure(solve, discount, true))
      return true;
    if (correct(solve, discount) != LINEAR_SOLVED)
      break;
  }
  return false;
}

/* From the solution with the discount, and its slopes. */
static fixed_point_verdict remove_discount(solver *solve, long double *errors) {
  slopes *jacobian = &solve->jacobian;
  for (size_t i = 0; i < solve->count; i++)
    solve->x[i] = fabsl(solve->x[i]) < negligible ? 0 : solve->x[i];
  for (size_t i = 0; i < solve->count; i++) {
    evaluate(solve->system[i], solve->x, slight_discount, solve->values);
    solve->residuals[i] = solve->values[solve->system[i].root] - solve->x[i];
    for (size_t k = jacobian->starts[i]; k < jacobian->starts[i + 1]; k++)
      solve->residuals[i] +=
          jacobian->entries.items[k].slope * (1 - slight_discount) * solve->x[jacobian->entries.items[k].column];
  }
  if (correct(solve, 1) != LINEAR_SOLVED)
    return FIXED_POINT_INFINITE;
  if (!measure(solve, 1, false) && (correct(solve, 1) != LINEAR_SOLVED || !measure(solve, 1, false)) &&
      !converge(solve, 1, LAST_STEPS))
    return FIXED_POINT_UNSETTLED;
  for (size_t i = 0; i < solve->count; i++)
    errors[i] = fabsl(solve->residuals[i]) + LDBL_EPSILON * solve->magnitudes[i];
  WG_EACH (slope, entry, jacobian->entries)
    entry->slope = fabsl(entry->slope);
  return wgl_solve_linear(solve->pool, jacobian, 1, errors) == LINEAR_SOLVED ? FIXED_POINT_FOUND
                                                                             : FIXED_POINT_UNSETTLED;
}

static bool are_finite(const long double *x, size_t count) {
  long double largest = ldexpl(1, WGL_UNKNOWN_BITS);
  for (size_t i = 0; i < count; i++)
    if (!(fabsl(x[i]) < largest))
      return false;
  return true;
}

fixed_point_verdict wgl_find_fixed_point(wg_pool *pool, const equation *system, size_t count, long double *unknowns,
                                         long double *errors) {
  solver solve = {.pool = pool, .system = system, .count = count, .x = unknowns};
  size_t longest = 0;
  for (size_t i = 0; i < count; i++) {
    longest = WG_MAX(longest, system[i].count);
    solve.work_per_pass += system[i].count;
  }
  solve.values = WG_BLOCK(pool, long double, longest);
  solve.adjoints = WG_BLOCK(pool, long double, longest);
  solve.residuals = WG_BLOCK(pool, long double, count);
  solve.magnitudes = WG_BLOCK(pool, long double, count);
  solve.jacobian = (slopes){.size = count, .starts = WG_BLOCK(pool, size_t, count + 1)};
  long double *iterate = WG_BLOCK(pool, long double, count);
  size_t steps = FIRST_STEPS;
  for (size_t sweeps = 2; sweeps < MOST_SWEEPS && (sweeps < 512 || solve.work < most_work); sweeps *= 4) {
    for (size_t turn = 0; turn < sweeps; turn++) {
      for (size_t i = 0; i < count; i++) {
        evaluate(system[i], iterate, 1, solve.values);
        iterate[i] = solve.values[system[i].root];
      }
      wg_poll(pool->task);
      if (!are_finite(iterate, count))
        return FIXED_POINT_INFINITE;
    }
    solve.work += (double)sweeps * solve.work_per_pass;
    memcpy(unknowns, iterate, count * sizeof *unknowns);
    fixed_point_verdict verdict =
        converge(&solve, slight_discount, steps) ? remove_discount(&solve, errors) : FIXED_POINT_UNSETTLED;
    if (verdict != FIXED_POINT_UNSETTLED)
      return are_finite(unknowns, count) ? verdict : FIXED_POINT_INFINITE;
    steps *= 2;
  }
  return FIXED_POINT_UNSETTLED;
}
