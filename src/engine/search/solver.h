/* A satisfiability solver with watched literals and clause learning, which works on top of its caller's decisions.
 *
 * Variables count from 0, and a literal is twice its variable, plus one if it is negative. */
#ifndef WG_ENGINE_SEARCH_SOLVER_H
#define WG_ENGINE_SEARCH_SOLVER_H

#include "base/pool.h"

typedef uint32_t wg_code;

enum { WG_IS_FALSE = -1, WG_IS_OPEN = 0, WG_IS_TRUE = 1 };
typedef enum { WG_UNDECIDED, WG_SATISFIABLE, WG_UNSATISFIABLE } wg_verdict;

/* Names a clause: twice its place in the arena, or for a binary one twice its other literal plus one. */
typedef uint32_t wg_reason; /* a learned unit is its own other literal, negated */
#define WG_NO_REASON UINT32_MAX

typedef struct {
  wg_code blocker; /* if it is true, so is the clause */
  wg_reason clause;
} wg_watch;

typedef WG_VECTOR(wg_watch) wg_watches;

/* A clause in the arena is these words and then its literals, of which the first two are watched. */
enum { WG_CLAUSE_SIZE, WG_CLAUSE_GLUE, WG_CLAUSE_USED, WG_CLAUSE_HEADER };

typedef struct {
  wg_pool *pool;
  size_t variable_count;
  bool refuted;   /* the clauses have no model at all */
  bool forgetful; /* keeps no learned clause that it can do without */
  double work;    /* in the units of engine.h */
  uint64_t conflicts;
  int8_t *values;      /* by literal */
  wg_watches *watches; /* by literal: the clauses to visit when it becomes false */
  uint32_t *levels;    /* this and the next three are by variable */
  wg_reason *reasons;
  wg_code *phases; /* the literal to try first */
  double *activity, bump;
  double *involvement; /* by variable: in how many conflicts, of all so far */
  wg_code *trail;
  size_t trail_count, propagated;
  wg_ids level_starts; /* in the trail; the count is the current level */
  wg_ids arena, learned;
  size_t most_learned;
  wg_ids units;       /* learned above level 0, and set again with each decision */
  wg_reason conflict; /* with `conflict_literal`, if it is binary */
  wg_code conflict_literal;
  /* Scratch. */
  uint8_t *seen;
  wg_ids lesson, marked, heap;
  uint32_t *heap_places;
  uint64_t *wanted, attempts; /* by variable: the last call to solve that listed it */
} wg_solver;

/* ---- solver.c ---- */

wg_solver *wg_solver_new(wg_pool *pool, size_t variable_count);
/* At level 0.  No variable comes twice.  Returns the clause's name if it went into the arena. */
wg_reason wg_solver_add(wg_solver *solver, const wg_code *literals, size_t count);
/* Watches the first two of two literals or more, and returns the first one's reason.  Glue 0 is never forgotten. */
wg_reason wg_solver_attach(wg_solver *solver, const wg_code *literals, size_t count, uint32_t glue);

/* At level 0, takes out a clause of the arena. */
void wg_solver_detach(wg_solver *solver, wg_reason clause);

static inline size_t wg_solver_level(const wg_solver *solver) { return solver->level_starts.count; }

static inline void wg_solver_assign(wg_solver *solver, wg_code literal, wg_reason reason) {
  assert(solver->values[literal] == WG_IS_OPEN);
  solver->values[literal] = WG_IS_TRUE;
  solver->values[literal ^ 1] = WG_IS_FALSE;
  solver->levels[literal >> 1] = (uint32_t)wg_solver_level(solver);
  solver->reasons[literal >> 1] = reason;
  solver->trail[solver->trail_count++] = literal;
}

/* Returns false at a conflict. */
bool wg_solver_propagate(wg_solver *solver);
/* Opens a level with an open literal, and propagates.  After a conflict the caller must backtrack. */
bool wg_solver_decide(wg_solver *solver, wg_code literal);
void wg_solver_backtrack(wg_solver *solver, size_t level);

/* ---- learn.c ---- */

/* Leaves the level of the last conflict, and keeps a clause that explains it. */
void wg_solver_retreat(wg_solver *solver);
/* Extends the current assignment to the variables of `literals`, trying those literals first, and if it can, replaces
 * them with the values found.  It comes back to the current level, where more may then be assigned; but if there is no
 * model, the caller must leave that level.  It gives up when the work passes the limit. */
wg_verdict wg_solver_solve(wg_solver *solver, wg_code *literals, size_t count, double work_limit);

#endif
