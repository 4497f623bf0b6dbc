/* Lists the values that some nodes can take together, so that a choice with random parameters becomes a choice among
 * rows with constant ones.
 *
 * Ten weights that all follow from one state take as many values as that state, not the product of their ranges.  So
 * the nodes are traced back to the set of ancestors that determines them and has the fewest combinations. */
#ifndef WG_MODEL_TABULATE_H
#define WG_MODEL_TABULATE_H

#include "model/facts.h"

typedef struct {
  wg_id selector; /* which row holds in a run */
  size_t row_count;
  wg_number *values; /* row after row, each with a value for every node.  Some rows may hold in no run. */
} wg_tabulation;

/* Returns false if there would be more than `most_rows`.  The values live in `pool`, large ones in the graph's. */
bool wg_tabulate(wg_pool *pool, const wg_facts *facts, const wg_id *nodes, size_t count, size_t most_rows,
                 wg_tabulation *result);

/* ---- The same, a row at a time and without new nodes ---- */

/* One of the ancestors.  They count like an odometer, whose first wheel is the widest and the fastest. */
typedef struct {
  wg_id node;
  wg_range range;
  wg_number value; /* in the row in hand */
  uint32_t member;
} wg_wheel;

typedef struct {
  WG_VECTOR(wg_wheel) wheels;
  double row_count;
  wg_number *values; /* of the nodes, in the row in hand */
  struct wg_tracing *tracing;
} wg_cases;

/* Starts at the first row.  `barriers` may be NULL, or says by node which are not to be traced back. */
wg_cases wg_find_cases(wg_pool *pool, const wg_facts *facts, const wg_id *nodes, size_t count, const bool *barriers);
/* After the last row comes the first. */
void wg_next_case(wg_cases *cases);
/* Goes through all rows, and adds the values of the first node to a list that rises. */
void wg_add_case_values(wg_pool *pool, wg_cases *cases, wg_numbers *values);
/* `rows * wheel + selector`, for a wheel with that range that stands for so many rows. */
wg_id wg_add_wheel(wg_graph *graph, wg_id selector, size_t rows, wg_id wheel, wg_range range);

#endif
