/* The order statistics in a graph. */
#ifndef WG_REWRITE_SORTING_H
#define WG_REWRITE_SORTING_H

#include "rewrite/rules.h"

/* While x is inserted into a sorted list s, a node is x clamped between s[low] and s[high]. */
typedef struct {
  uint32_t list;             /* from 1; 0 if the node is none of these */
  int32_t length, low, high; /* x is the last of that many inputs, and s[-1] and s[length - 1] are infinite */
} wg_clamp;

/* Where the ends are neighbours, the node has the rank `high` in the longer list.  This is how much of that list has to
 * be kept for it, from the nearer end; 0 unless it has a rank. */
static inline size_t wg_depth_in_list(wg_clamp one) {
  return one.list && one.high == one.low + 1 ? (size_t)WG_MIN(one.high + 1, one.length - one.high) : 0;
}

typedef struct {
  wg_rewriter *rewriter;
  wg_clamp *clamps;         /* by node */
  uint32_t *places;         /* by node: in lists, as an input */
  uint32_t *starts;         /* by node: the last list whose first input it is */
  WG_VECTOR(wg_ids) inputs; /* by list; the first is none */
} wg_sorts;

/* In the rewriter's scratch.  It has no clamps if nothing is sorted. */
wg_sorts wg_find_sorts(wg_rewriter *self);
/* A module is an input, even if it is a statistic itself. */
wg_clamp wg_operand_clamp(const wg_sorts *sorts, wg_id id);

#endif
