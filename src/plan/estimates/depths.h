/* Reads a program with its loops unrolled as far as its samples go. */
#ifndef WG_PLAN_ESTIMATES_DEPTHS_H
#define WG_PLAN_ESTIMATES_DEPTHS_H

#include "model/program.h"

typedef struct {
  double depth, log_share; /* of the weight that it cut at the last depth before this one; natural */
} wg_sampled_tail;

typedef struct {
  wg_pool *pool;
  const wg_unroller *unroller, *solver; /* the one in use; one that may solve loops, or NULL once that is in use */
  uint32_t *depths;
  wg_sampled_tail *tails;
  wg_pool *program_pool;
  const wg_program *program;
  size_t most_nodes;
} wg_depths;

/* Below WG_MOST_NODES, a reading may also take only as much memory as so many nodes usually do. */
wg_depths wg_read_shallow(wg_pool *pool, const wg_unroller unrollers[2], size_t most_nodes);
/* Reads it again so that its loops should cut no more than `wanted` in all, given the shares that they cut now.  The
 * old program's pool stays.  Returns false if it can go no deeper. */
bool wg_read_deeper(wg_depths *self, const double *shares, double wanted);

#endif
