/* Works out a small graph directly. */
#ifndef WG_READ_WG_EXPECT_PUSH_H
#define WG_READ_WG_EXPECT_PUSH_H

#include "model/solution.h"
#include "read/wg/expect/equations.h"

/* An expectation that is still unknown is a choice whose rows have a support below 0, which no true one has.  Its value
 * is that expectation times 2^WGL_UNKNOWN_SCALE, a unit so fine that reasoning about integers does it no harm. */
enum { WGL_UNKNOWN_SCALE = 128 };

typedef struct {
  wg_distribution row;
  bool known;
  wg_number value; /* if it is known */
  uint32_t state;  /* otherwise */
} unknown_row;

enum { WGL_CERTAIN = INT32_MAX }; /* in place of a term that is 1 */

/* A weight that depends on unknowns is at most `amount`, and is that times its gate. */
typedef struct {
  wg_number amount;
  uint32_t gate;
} gated_weight;

uint32_t wgl_share_term(terms *made, gated_weight weight, wg_number whole);

/* How far a program had got. */
typedef struct {
  wg_id node_count;
  size_t event_count;
} moment;

/* The values that some nodes take together, in the runs that no event had stopped by then. */
typedef struct {
  wg_pool *pool;
  moment when;
  const wg_id *columns;
  wg_lookup *values; /* by column, and in that by row */
  size_t column_count, row_count;
} checkpoint;

/* The count of its columns, if the node is none. */
static inline size_t wgl_column_in(const checkpoint *known, wg_id node) {
  size_t i = 0;
  while (i < known->column_count && known->columns[i] != node)
    i++;
  return i;
}

typedef struct {
  wg_pool *pool; /* for the result */
  wg_graph *graph;
  const wg_event *events;
  size_t event_count;
  wg_id guard; /* the other runs are dropped */
  const wg_id *columns;
  size_t column_count;
  const checkpoint *start; /* stands for all before it; or NULL */
  bool weighs;             /* otherwise only the rows are wanted, and not their weights */
  terms *terms;            /* for what depends on unknowns */
  wg_ids *scratch;         /* may hold anything, and is kept between calls */
  double budget;
} push_request;

typedef struct {
  size_t row_count;
  wg_number *values; /* row after row.  Those of a symbolic column are the numbers of terms. */
  bool *symbolic;    /* by column */
  gated_weight *weights;
  wg_number scale;       /* which the rows' amounts are to be divided by */
  gated_weight *stopped; /* by event: the probability that it stops a run; of evidence, only whether that is 0 */
  bool has_unknowns, is_double;
} pushed;

/* Returns false, and sets only `has_unknowns`, if it takes more than the budget. */
bool wgl_push_forward(const push_request *request, pushed *result);

/* ---- history.c ---- */

enum { WGL_CHECKPOINTS = 8 };

/* Of one graph.  All zeros is an empty one. */
typedef struct {
  checkpoint checkpoints[WGL_CHECKPOINTS]; /* a ring */
  size_t count, calls_to_wait, patience;
  moment last_call;
} history;

/* Gives a request that does not weigh a start, if it can. */
void wgl_skip_history(history *past, push_request *request);

/* ---- weighing.c ---- */

/* Pushes forward, or asks the oracle where that is too slow. */
typedef struct {
  wg_oracle oracle;
  wg_oracle_terms wanted;
  wg_ids scratch;
  double budget;
} weigher;

weigher wgl_weigher(wg_pool *pool, wg_oracle oracle);

/* The values that the columns have together in the runs of the guard that no event stops.  The history may be NULL. */
pushed wgl_list_values(weigher *scales, history *past, wg_pool *pool, const wg_program *program, wg_id guard,
                       wg_ids columns);

/* Of a fraction, in the runs that no event stops. */
typedef struct {
  bool exists;    /* there are such runs */
  bool is_term;   /* it depends on unknowns */
  bool is_double; /* and so not exact */
  wg_number mean;
  uint32_t term;
  long double probability; /* of those runs */
  gated_weight *stopped;
} weighed_mean;

weighed_mean wgl_weigh_mean(weigher *scales, terms *made, const wg_program *program, wg_id top, wg_id bottom);

#endif
