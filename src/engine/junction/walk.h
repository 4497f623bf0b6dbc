/* How the cells of a clique lie in each of its sheets.
 *
 * The clique is gone through as [block][state][cell]: the blocks and their cells make up the message, and the states
 * are the values of its own variables.  A block fits the processor's first cache.
 *
 * A large clique is cut into slabs, one for each assignment of a few of the variables that tell blocks apart.  The cuts
 * do not depend on the number of threads, and so neither does any sum. */
#ifndef WG_ENGINE_JUNCTION_WALK_H
#define WG_ENGINE_JUNCTION_WALK_H

#include "engine/junction/tree.h"

/* A block's cells fall into runs of one length.  A run reads neighbouring cells of the sheet, or all the same one. */
typedef struct {
  uint32_t sheet;
  const size_t *strides;       /* for each variable of the message */
  const size_t *states, *runs; /* offsets */
  size_t run_length, run_count;
  size_t extent;  /* the cells of the sheet that a block reads, which lie together */
  bool repeats;   /* the same cell */
  size_t base;    /* the offset of the block in hand */
  bool is_shared; /* some cell of the sheet is in more than one slab */
} wg_view;

static inline bool wg_is_flat(const wg_view *view) { return view->repeats && view->run_count == 1; }

typedef struct {
  const wg_factors *factors;
  wg_scope message;
  size_t outer_count;                                      /* how many of its variables tell blocks apart */
  size_t slab_count, block_count, state_count, cell_count; /* the second is of one slab */
  bool *cuts;                                              /* by outer variable: whether it tells slabs apart */
  size_t *strides;                                         /* of the same, in the message */
  size_t base;                                             /* the offset of the block in hand in the message */
  uint32_t *digits;
  wg_view *views; /* the operands, and then the requests */
  size_t operand_count, view_count;
} wg_walk;

/* At the first block of the first slab.  On the way back, slabs share only sheets that are small or not asked. */
wg_walk wg_walk_start(wg_pool *pool, const wg_junction_tree *tree, const wg_clique *clique, bool going_back);
/* A copy of a walk that has not moved, at the first block of that slab. */
wg_walk wg_walk_of_slab(wg_pool *pool, const wg_walk *start, size_t slab);
void wg_walk_next(wg_walk *walk);

/* By variable of `along`, which is in the order of elimination: its stride in an array over `scope`, or 0. */
size_t *wg_strides_in(wg_pool *pool, const wg_factors *factors, wg_scope scope, wg_scope along);
/* The offset of each cell of `along`, given its variables' strides. */
size_t *wg_offsets_along(wg_pool *pool, const wg_factors *factors, wg_scope along, const size_t *strides);
/* By cell of a potential's sheet, of which there are *count: its offset among the potential's own weights. */
size_t *wg_offsets_in_potential(wg_pool *pool, const wg_junction_tree *tree, size_t index, size_t *count);

#endif
