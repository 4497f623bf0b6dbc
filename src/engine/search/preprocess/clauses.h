/* Clauses while they are being simplified.  Every step keeps the count, whatever the weighted variables weigh. */
#ifndef WG_ENGINE_SEARCH_PREPROCESS_CLAUSES_H
#define WG_ENGINE_SEARCH_PREPROCESS_CLAUSES_H

#include "engine/search/plan.h"
#include "formula/cnf.h"

#define WG_NO_OWNER UINT32_MAX

/* Its literals ascend.  The owner is the gate that it is thought to define: wg_order_gates checks that in the end. */
typedef struct {
  uint32_t start, size, owner;
  bool removed;
} wg_clause;

typedef struct {
  wg_pool *pool;
  size_t variable_count, variable_capacity, source_count;
  bool refuted;
  double work;
  WG_VECTOR(wg_clause) clauses;
  wg_ids literals;
  uint8_t *kinds;  /* this and the next are by variable */
  bool *absent;    /* fixed, merged or eliminated */
  wg_code *images; /* by variable of the source */
  uint8_t *marks;  /* by literal: scratch, and zero between uses */
} wg_clause_set;

/* Valid until a clause is added. */
static inline wg_code *wg_literals_of(const wg_clause_set *set, uint32_t clause) {
  return set->literals.items + set->clauses.items[clause].start;
}
static inline size_t wg_size_of(const wg_clause_set *set, uint32_t clause) { return set->clauses.items[clause].size; }

static inline void wg_mark_clause(wg_clause_set *set, uint32_t clause, uint8_t mark) {
  for (size_t i = 0; i < wg_size_of(set, clause); i++)
    set->marks[wg_literals_of(set, clause)[i]] = mark;
}

/* Each variable of a clause asks this, so a long clause must count against the budgets. */
static inline bool wg_has_hidden(wg_clause_set *set, uint32_t clause) {
  enum { FREE_LITERALS = 64 };
  set->work += (double)(WG_MAX(wg_size_of(set, clause), FREE_LITERALS) - FREE_LITERALS);
  for (size_t i = 0; i < wg_size_of(set, clause); i++)
    if (set->kinds[wg_literals_of(set, clause)[i] >> 1] == WG_VARIABLE_HIDDEN)
      return true;
  return false;
}

/* ---- clauses.c ---- */

/* The kinds are by variable of the source. */
wg_clause_set *wg_clauses_load(wg_pool *pool, const wg_cnf *cnf, const uint8_t *kinds);
/* Returns its number.  It stands for no variable of the source. */
uint32_t wg_clauses_add_variable(wg_clause_set *set, wg_variable_kind kind);
/* Sorts the literals, which are not the set's own.  Returns false for a tautology, which it leaves out. */
bool wg_clauses_add(wg_clause_set *set, wg_code *literals, size_t count, uint32_t owner);
/* Replaces each variable by its image: a literal of a variable that stays, WG_IMAGE_TRUE or WG_IMAGE_FALSE. */
void wg_clauses_substitute(wg_clause_set *set, const wg_code *images);
/* By literal: the clauses that have it and are not removed. */
wg_ids *wg_clauses_occurrences(wg_pool *pool, wg_clause_set *set);
/* `names` may be NULL, or gets what wg_solver_add returns for each clause. */
wg_solver *wg_clauses_solver(wg_pool *pool, const wg_clause_set *set, wg_reason *names);

/* ---- define.c ---- */

/* Whether the clauses, which all have the variable, leave it at most one value whatever the others are.  If so, drops
 * those that were not needed to show it.  It gives up on large sets. */
bool wg_clauses_fix(wg_clause_set *set, uint32_t variable, wg_ids *clauses);
/* Of a variable with so many clauses of each sign. */
static inline bool wg_are_few_pairs(size_t positives, size_t negatives) {
  enum { MOST_PAIRS = 1 << 14 };
  size_t fewer = WG_MIN(positives, negatives);
  return fewer <= 1 || fewer * (positives + negatives) <= MOST_PAIRS;
}
/* Whether they leave it at least one value.  It gives up unless the pairs are few. */
bool wg_clauses_allow(wg_clause_set *set, uint32_t variable, wg_ids clauses);
/* Makes plain the hidden variables that the counted ones determine, so that the search may branch on them. */
void wg_reveal_defined(wg_clause_set *set, double budget);

/* ---- support.c ---- */

/* Makes plain the hidden variables that the counted ones determine, as far as a solver can tell within the budget. */
void wg_widen_support(wg_clause_set *set, double budget);
/* Hides plain variables that the other counted ones determine. */
void wg_narrow_support(wg_clause_set *set, double budget);

/* ---- recode.c ---- */

/* Where a few variables are the bits of one value, puts a variable for each value in their place.  No clause is empty.
 */
void wg_recode_values(wg_clause_set *set);

/* ---- gates.c ---- */

/* Sets the clauses' owners.  It works best before units are propagated. */
void wg_find_gates(wg_clause_set *set);
/* Disowns the clauses that are no gate as plan.h has it, and lists all in the order that it asks for. */
wg_ids wg_order_gates(wg_pool *pool, wg_clause_set *set, bool *gates);

/* ---- probe.c, vivify.c, eliminate.c ----  Each returns whether it changed anything. */

bool wg_propagate_units(wg_clause_set *set);
/* Finds fixed and equivalent literals by propagation, and then with `solving_budget` by solving. */
bool wg_probe_literals(wg_clause_set *set, double budget, double solving_budget);
bool wg_subsume(wg_clause_set *set, double budget);
bool wg_vivify(wg_clause_set *set, double budget);
/* Resolves away hidden variables, and plain ones that the rest determine.  No resolvent is longer than both
 * `longest` and its clauses. */
bool wg_eliminate_variables(wg_clause_set *set, double budget, size_t longest);

#endif
