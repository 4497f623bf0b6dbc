/* Variable elimination in which a bucket that is too wide is split. */
#ifndef WG_ENGINE_JUNCTION_BOUNDS_MINI_BUCKETS_H
#define WG_ENGINE_JUNCTION_BOUNDS_MINI_BUCKETS_H

#include "engine/guide.h"

/* Variables are numbered in the order in which they are eliminated.  Those of a scope descend, and the last varies
 * fastest. */
typedef struct {
  wg_ids scope;
  double *logs;
} wg_log_table;

typedef struct {
  size_t variable_count;
  const uint32_t *sizes;
  WG_VECTOR(wg_log_table) tables;
} wg_log_network;

typedef struct wg_mini_bucket wg_mini_bucket;

struct wg_mini_bucket {
  wg_ids scope; /* which ends with its bucket's variable.  A row is a combination of the others. */
  size_t cells;
  WG_VECTOR(const wg_log_table *) tables;
  WG_VECTOR(wg_mini_bucket *) children;
  wg_log_table message; /* by row */
  double *shares;       /* by cell: the product of all that it holds, over the message */
  double *shift;        /* by cell of the bucket's common scope: logarithms that add up to 0 over the bucket */
  double *outside;      /* by row: the logarithm of its marginal, less the message times the number of parts */
};

typedef struct {
  wg_mini_bucket *parts;
  size_t count;
  wg_ids common; /* the variables that all parts have */
} wg_bucket;

typedef struct {
  wg_pool *pool;
  const wg_log_network *network;
  wg_bucket *buckets; /* by variable */
  size_t split_count;
  double cells;
  double log_bound; /* these two once it has been passed */
  double magnitude; /* of the logarithms that were added, for their rounding */
} wg_mini_buckets;

double wg_cells_of(const wg_log_network *network, wg_ids scope);
/* Adds to a descending scope the variables of another. */
void wg_widen_scope(wg_pool *pool, wg_ids *scope, wg_ids other);

/* Only the structure.  The network outlives the pool. */
wg_mini_buckets *wg_split_buckets(wg_pool *pool, const wg_log_network *network, double table_cells);
/* Each pass after the first learns from a pass back.  The bound is that of the last. */
void wg_pass_mini_buckets(wg_mini_buckets *self, size_t passes);

/* ---- proposal.c ---- */

/* `values` is by variable: the value of its node at each position. */
const wg_guide *wg_mini_bucket_guide(wg_pool *pool, const wg_mini_buckets *buckets, const wg_id *nodes,
                                     const wg_number *const *values);
/* Sets each variable's position in a likely run, which it tries to find among those that have weight. */
void wg_find_likely_run(wg_pool *pool, const wg_mini_buckets *buckets, uint32_t *positions);

#endif
