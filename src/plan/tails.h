/* Bounds how far the runs that loops have cut can move an answer. */
#ifndef WG_PLAN_TAILS_H
#define WG_PLAN_TAILS_H

#include "model/solution.h"

/* How much weight one loop held at the last three depths, the present one last.  A depth of 0 was not measured. */
typedef struct {
  uint32_t depths[3];
  double log_shares[3]; /* all logarithms here are to base 10 */
  double log_inside;    /* the weight itself, at the present depth; minus infinity for none */
} wg_tail;

typedef enum {
  WG_TAIL_BOUNDED,
  WG_TAIL_UNMEASURED, /* a bound needs to know how fast the weight falls, and some loop has not shown that yet */
  WG_TAIL_UNBOUNDED   /* for all that can be told, what is at stake grows faster than the weight falls */
} wg_tail_verdict;

typedef struct {
  wg_tail_verdict verdict;
  double log_stake;  /* if bounded: the cut runs move the answer as their weight would, times this */
  double log_growth; /* of the stake, in as many turns again as were unrolled; may be infinite */
} wg_tail_bound;

/* For the probabilities and the weight; or, given a solution with the program's answers, for its moments too.  A stake
 * up to `log_enough` is not worth the time to bound it more closely. */
wg_tail_bound wg_bound_tails(wg_pool *pool, const wg_program *program, const wg_solution *moments, const wg_tail *tails,
                             size_t loop_count, double log_enough);
/* Whether the weight inside the loop was less at the present depth than at the one before. */
bool wg_tail_falls(const wg_tail *tail);

#endif
