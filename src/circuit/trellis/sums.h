/* Reshapes the sums that evidence and labels read, where that can shrink a trellis. */
#ifndef WG_CIRCUIT_TRELLIS_SUMS_H
#define WG_CIRCUIT_TRELLIS_SUMS_H

#include "circuit/label.h"
#include "model/goal.h"

enum { WG_MOST_RADIX = 1 << 14 };

typedef struct {
  wg_pool *pool;
  wg_graph *graph;
  const uint32_t *uses; /* of the graph as it was */
  bool balanced;        /* long sums become balanced trees */
} wg_reshaper;

/* Spells it as a numeral, with a node for each digit.  Returns false if some digit would have too many values. */
bool wg_make_numeral(const wg_reshaper *with, wg_id subject, wg_label *numeral, wg_ids *digits);
/* The same test, with a long sum as a balanced tree. */
wg_id wg_balance_conjunct(const wg_reshaper *with, wg_id conjunct);

typedef struct {
  wg_pool *pool, *scratch;
  wg_graph *graph;
  wg_ids images;    /* by node */
  size_t allowance; /* of terms to read */
} wg_digit_view;

wg_digit_view *wg_digit_view_new(wg_pool *pool, wg_graph *graph);
/* A node of the same value that compares and divides wide sums digit by digit.  A choice stays itself, and so does any
 * node without a view. */
wg_id wg_by_digits(wg_digit_view *view, wg_id wanted);

#endif
