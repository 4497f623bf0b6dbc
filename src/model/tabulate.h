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

#endif
