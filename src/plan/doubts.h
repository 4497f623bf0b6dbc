/* Judges answers whose cut runs have no bound (tails.h) by how they change with the depth. */
#ifndef WG_PLAN_DOUBTS_H
#define WG_PLAN_DOUBTS_H

#include "model/solution.h"

typedef struct {
  wg_wide *values;  /* the weight with its bounds, and then one for each reply */
  wg_wide *changes; /* since the answer before, or NULL */
  size_t count;
  double log_seen_stake; /* by the ranges and bounds of the program as it was unrolled */
  bool shows_growth;     /* that has risen since the answer before about as the lookout expects */
} wg_doubted_answer;

/* All zeros is the state before the first answer. */
typedef struct {
  wg_doubted_answer last;
  size_t count, growths; /* how many there have been, and how many in a row changed more than the one before */
} wg_doubts;

typedef struct {
  const wg_program *program;
  const wg_solution *solution;
  double tolerance;
  double log_growth; /* as in wg_tail_bound */
  double work;       /* on all depths so far */
} wg_doubt;

/* Takes the answer at a further depth.  Warns if it stands, and raises WG_LIMIT if none ever will. */
bool wg_has_settled(wg_pool *pool, wg_doubts *doubts, wg_doubt doubt);

#endif
