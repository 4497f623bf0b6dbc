/* The joint distribution of a few nodes given the values of others, for a piece of a graph that is too small to repay
 * an engine's start: a turn of a loop, a term of a sum, a day of one server. */
#ifndef WG_MODEL_ENUMERATE_H
#define WG_MODEL_ENUMERATE_H

#include "base/rows.h"
#include "model/problem.h"

/* Start it as {.pool = pool, .arithmetic = arithmetic, .graph = graph}. */
typedef struct {
  wg_pool *pool;
  wg_arithmetic *arithmetic;
  const wg_graph *graph;
  bool guarded;                         /* pieces include the guards of their choices, and obey them */
  double work;                          /* rows times steps, so far */
  WG_VECTOR(wg_weight *) probabilities; /* by distribution, once it has been drawn from */
  wg_ids slots, pending, cone;
  wg_row_set rows, merged;
  wg_weights weights, merged_weights;
  wg_numbers row;
} wg_enumerator;

typedef struct wg_piece wg_piece;

/* All that the columns are made from, down to the inputs.  NULL if a choice in it is a parameter's. */
const wg_piece *wg_cut_piece(wg_enumerator *self, wg_pool *pool, wg_ids inputs, wg_ids columns);
/* The tally is valid until the next call.  Returns false if it would ever hold more than so many rows. */
bool wg_enumerate(wg_enumerator *self, const wg_piece *piece, const wg_number *inputs, size_t most_rows,
                  wg_tally *tally);

#endif
