/* The weights of a stretch of whole numbers, and sums of shifted multiples of them. */
#ifndef WG_REWRITE_DENSE_H
#define WG_REWRITE_DENSE_H

#include "base/weight.h"

/* Start it as {.pool = pool, .arithmetic = arithmetic, .in_blocks = ...}, which is empty. */
typedef struct {
  wg_pool *pool;
  wg_arithmetic *arithmetic;
  bool in_blocks; /* many times quicker, but only for doubles, and it may fail */
  int64_t low, size;
  wg_weights weights;
  WG_VECTOR(double) cells;
  WG_VECTOR(struct wg_dense_block) blocks;
} wg_dense;

typedef struct {
  const wg_dense *of;
  int64_t shift;
  wg_weight factor;
} wg_multiple;

/* The weight 1 at 0. */
void wg_dense_start(wg_dense *out);
/* `out` is none of the summands.  Returns false if neighbouring weights differ too much for blocks. */
bool wg_dense_combine(wg_dense *out, const wg_multiple *summands, size_t count);
/* It is the vector's own, and 0 outside the stretch. */
wg_weight wg_dense_at(const wg_dense *vector, int64_t value);
/* Takes off the values from `end` on, and adds their weight to `rest`. */
void wg_dense_cut(wg_dense *vector, int64_t end, wg_weight *rest);

#endif
