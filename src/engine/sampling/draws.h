/* Draws a column of a choice. */
#ifndef WG_ENGINE_SAMPLING_DRAWS_H
#define WG_ENGINE_SAMPLING_DRAWS_H

#include "engine/sampling/kernels.h"

typedef enum {
  WG_DRAW_COIN,       /* from one row, a bit at a time */
  WG_DRAW_SHORT,      /* uniform, from 16 random bits */
  WG_DRAW_THRESHOLDS, /* a pass for each value of each row, on 16 bits */
  WG_DRAW_ALIASES,    /* from 64 bits, a row at a time */
  WG_DRAW_LONG        /* the same with rejection, for rows beyond 32 bits */
} wg_draw_method;

/* The value rises by `step` where the selector is `row` and 32 random bits are at least the threshold. */
typedef struct {
  uint32_t threshold;
  int16_t step, row;
} wg_threshold;

typedef struct {
  wg_draw_method method;
  wg_column_type type; /* of its values */
  wg_id operand;       /* the size for WG_DRAW_SHORT, and else the selector; it may be constant */
  int32_t constant;    /* the operand's value if it is */
  const wg_distribution *const *rows;
  WG_VECTOR(wg_threshold) thresholds;
  uint64_t chance; /* of a coin's less likely side, times 2^64 */
  bool inverted;   /* that side is 0 */
  double work;     /* for one row */
} wg_draw;

/* Adds a node for the size to the graph if it needs one. */
const wg_draw *wg_plan_draw(wg_pool *pool, wg_graph *graph, wg_id choice);

typedef struct wg_alias wg_alias;

/* What one thread draws with. */
typedef struct {
  wg_pool *pool;
  wg_pool *numbers; /* the large values of the block in hand */
  const wg_sampling_kernels *kernels;
  wg_generators generators;
  wg_random random;         /* for what goes a row at a time */
  uint64_t *words;          /* one for each row */
  const wg_alias **aliases; /* by distribution, once it has been drawn from */
} wg_drawer;

void wg_seed_drawer(wg_drawer *self, uint64_t seed);
/* `operands` is NULL if the draw's operand is constant.  They are WG_SHORTS if the values are, and else WG_INTS. */
void wg_draw_column(wg_drawer *self, const wg_draw *draw, const void *operands, void *out, size_t rows);

#endif
