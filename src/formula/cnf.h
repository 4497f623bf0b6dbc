/* A weighted formula in conjunctive normal form. */
#ifndef WG_FORMULA_CNF_H
#define WG_FORMULA_CNF_H

#include "base/number.h"
#include "formula/literal.h"

/* How a gate becomes clauses: docs/formulas.md. */
typedef enum { WG_TSEITIN_AUTO, WG_TSEITIN_PLAIN, WG_TSEITIN_RELAXED } wg_tseitin;

typedef enum {
  WG_ROLE_COUNTED,
  /* Projected away: an assignment of the others counts once if it extends to a model.  Its weights play no part. */
  WG_ROLE_HIDDEN,
  /* Hidden, with the promise that in any model the counted variables fix its value.  So a search may branch on it. */
  WG_ROLE_DEFINED,
  /* Counted, and a trace must mention it in every model: it is smoothed where it is free. */
  WG_ROLE_MENTIONED
} wg_role;

typedef WG_VECTOR(int32_t) wg_literals;

/* Start it as {.pool = pool}.  A clause may be empty, repeat a literal, or hold both of a variable's. */
typedef struct wg_cnf {
  wg_pool *pool;
  size_t variable_count, clause_count;
  wg_literals literals;     /* the clauses, each followed by a 0 */
  wg_numbers weights;       /* by literal code, of any sign; empty if all are 1 */
  WG_VECTOR(uint8_t) roles; /* by variable, from 0; empty if all are counted */
} wg_cnf;

static inline wg_role wg_role_of(const wg_cnf *cnf, int32_t variable) {
  assert(variable > 0 && (size_t)variable <= cnf->variable_count);
  return cnf->roles.count > 0 ? (wg_role)cnf->roles.items[variable - 1] : WG_ROLE_COUNTED;
}

static inline wg_number wg_cnf_weight(const wg_cnf *cnf, int32_t literal) {
  return cnf->weights.count > 0 ? cnf->weights.items[wg_literal_code(literal)] : wg_small(1);
}

/* Adds counted variables whose literals weigh 1, and returns the last. */
int32_t wg_cnf_add_variables(wg_cnf *cnf, size_t count);
void wg_cnf_add_clause(wg_cnf *cnf, const int32_t *literals, size_t count);
/* The number must outlive the formula. */
void wg_cnf_weigh(wg_cnf *cnf, int32_t literal, wg_number weight);
void wg_cnf_set_role(wg_cnf *cnf, int32_t variable, wg_role role);
/* The copy shares the numbers. */
wg_cnf *wg_cnf_copy(wg_pool *pool, const wg_cnf *cnf);

#endif
