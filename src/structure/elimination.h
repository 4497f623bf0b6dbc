/* Orders of variable elimination, and the tree decompositions that they give. */
#ifndef WG_STRUCTURE_ELIMINATION_H
#define WG_STRUCTURE_ELIMINATION_H

#include "base/pool.h"

#include <math.h>

/* Two vertices are neighbours if some scope, such as a clause or a factor, has both. */
typedef struct {
  size_t vertex_count;
  const uint32_t *sizes; /* by vertex: how many values it takes; NULL if all take two */
  const uint8_t *stages; /* by vertex: none goes before all of the lower stages have; NULL for one stage */
  wg_ids members, ends;  /* scope after scope, and where each ends */
} wg_hypergraph;

static inline void wg_end_scope(wg_pool *pool, wg_hypergraph *graph) {
  WG_PUSH(pool, graph->ends, (uint32_t)graph->members.count);
}

static inline wg_ids wg_scope_members(const wg_hypergraph *graph, size_t scope) {
  size_t first = scope > 0 ? graph->ends.items[scope - 1] : 0;
  size_t count = graph->ends.items[scope] - first;
  return (wg_ids){count > 0 ? graph->members.items + first : NULL, count, 0};
}

/* The vertex that goes next is the one with the least of this. */
typedef enum {
  WG_MIN_FILL,          /* missing edges among its neighbours */
  WG_MIN_WEIGHTED_FILL, /* the same, each times the sizes of its ends */
  WG_MIN_MEAN_FILL,     /* the same, for each neighbour */
  WG_MIN_SIZE           /* assignments of its bag, which for equal sizes is min-degree */
} wg_heuristic;

typedef struct {
  wg_heuristic heuristic;
  bool sweeping; /* keep to the border of what is gone, which suits grids and other long, even shapes */
  uint64_t seed;
  double jitter; /* ties go to the smaller bag, give or take so many bits */
  double spread; /* each vertex's score is raised by up to this share of it */
  /* It stops early once every bag left has more bits than `widest`, or at one of the other limits. */
  double widest, most_cost, most_work;
} wg_greed;

/* A vertex's bag is itself and its neighbours at its turn.  Those without a turn make up one bag at the top. */
typedef struct {
  wg_ids order;
  wg_ids *neighbours; /* by vertex */
  size_t width;       /* the most neighbours in a bag: a bound on the treewidth */
  double widest_bits; /* the logarithm to base 2 of the most assignments of a bag */
  double cost;        /* the logarithm to base 2 of the bags' assignments, added up */
  double work;        /* that it took, in about nanoseconds */
} wg_decomposition;

wg_decomposition wg_eliminate(wg_pool *pool, const wg_hypergraph *graph, wg_greed greed);

/* ---- buckets.c ----  Here every vertex has its turn. */

/* By vertex: the scopes in which it goes first, and the vertices among whose neighbours it does. */
typedef struct {
  wg_ids *scopes, *children;
} wg_buckets;

wg_buckets wg_buckets_of(wg_pool *pool, const wg_hypergraph *graph, const wg_decomposition *tree);
/* It keeps the order, and does not copy it. */
wg_decomposition wg_follow_order(wg_pool *pool, const wg_hypergraph *graph, wg_ids order);

static inline double wg_add_powers(double a, double b) { return fmax(a, b) + log2(1 + exp2(-fabs(a - b))); }

#endif
