/* The answers to a program's questions, before they are put in order and written. */
#ifndef WG_MODEL_SOLUTION_H
#define WG_MODEL_SOLUTION_H

#include "model/problem.h"
#include "model/program.h"

/* For a distribution the weights are probabilities, and several rows may spell one value, as 1/2 and 2/4 do.  A mean or
 * a variance is one row without values, and its weight may be negative. */
typedef struct {
  const wg_question *question;
  wg_tally tally;
  const uint32_t *draws; /* by draw: its row of the tally; or NULL */
  /* Of an estimate: as in wg_query, and a distribution's errors by row. */
  double standard_error, upper_limit;
  const double *errors;
  const wg_weight *room; /* of a traced moment: negative where rounding spoils it; NULL if it never does */
} wg_reply;

typedef struct {
  wg_arithmetic *arithmetic;
  const char *engine; /* the one that did most of the answer */
  wg_weight weight;
  double work;        /* of a count that has a limit */
  double error_bound; /* 0 unless a loop was cut */
  double log_stake;   /* to base 10: the share of the weight that is cut must be this far below the tolerance */
  WG_VECTOR(wg_reply) replies;
  WG_VECTOR(wg_statistic) statistics;
  WG_VECTOR(wg_entry) entries;
  bool whole;          /* the weight is an exact integer, to be shown as a count */
  const char *fitted;  /* the text of the model that a fit made */
  const char *caution; /* a warning that an estimate deserves, or NULL */
  const wg_place *caution_place;
  wg_summary extras; /* only `kind` and the fields after it are read, except for the number of entries */
} wg_solution;

/* How a reader or a rewrite gets an answer.  The program has no loops, and impossible evidence raises WG_IMPOSSIBLE.
 * The solution is in the pool, and its weights are doubles or fractions.  A count that has a limit may give NULL, and
 * one that is only forecast a tally without rows. */
typedef struct {
  const wg_solution *(*answer)(void *state, wg_pool *pool, wg_program *program);
  void *state;
  bool exact; /* its weights are fractions */
} wg_oracle;

/* The state of the oracle that a reader is given, for one that works some answers out itself. */
typedef struct {
  double tolerance;
  const void *options; /* the planner's */
} wg_oracle_terms;

static inline void wg_note(wg_pool *pool, wg_solution *solution, const char *name, const char *value) {
  WG_PUSH(pool, solution->statistics, (wg_statistic){name, value});
}

#endif
