/* Reduced ordered binary decision diagrams with complement edges.
 *
 * A node's children are older than it, and collecting keeps nodes in order of age.  So one sweep up or down the array
 * visits them in topological order, with no recursion. */
#ifndef WG_FORMULA_DIAGRAM_DIAGRAM_H
#define WG_FORMULA_DIAGRAM_DIAGRAM_H

#include "base/pool.h"

/* Twice a node's index, plus one for its complement.  Node 0 is the constant false. */
typedef uint32_t wg_edge;

enum { WG_EDGE_FALSE = 0, WG_EDGE_TRUE = 1 };
#define WG_EDGE_PAUSED UINT32_MAX  /* no edge: what an operation returns when it meets the deadline */
#define WG_LEVEL_BOTTOM UINT32_MAX /* of the constants.  Level 0 is the top. */

typedef struct {
  uint32_t level;
  wg_edge low, high; /* the low edge is never complemented */
} wg_diagram_node;

/* A remembered operation.  The third operand of a binary one names it. */
typedef struct {
  wg_edge operands[3], result;
} wg_memo;

typedef struct {
  wg_pool *pool;
  wg_diagram_node *nodes;
  uint32_t count, capacity, peak_count;
  /* The unique table has twice `capacity` slots.  Each holds a node's index in its low bits, and in the rest more of
   * its hash, so that a probe seldom reads a node in vain. */
  uint32_t *slots;
  wg_memo *cache; /* lossy: one entry for each hash */
  uint32_t cache_size;
  uint64_t misses; /* since the cache was last resized or emptied */
  /* Work is in units of about a nanosecond.  Whatever else walks the diagrams adds its share. */
  uint64_t work, deadline;
  uint64_t step_work;   /* of one step of an operation, which rises as the tables outgrow the processor's caches */
  uint64_t next_review; /* the work at which to look up from the inner loop */
} wg_diagrams;

wg_diagrams *wg_diagrams_new(wg_pool *pool);
/* Operations pause once the work reaches the deadline, which is at first unlimited. */
void wg_diagrams_set_deadline(wg_diagrams *diagrams, uint64_t deadline);
/* Returns how many nodes the roots reach.  Unless that is above `most_kept` it drops all others and updates the roots,
 * which empties the cache and makes all other edges invalid. */
uint32_t wg_diagrams_collect(wg_diagrams *diagrams, wg_edge *roots, size_t count, uint32_t most_kept);
/* For each level that any node has, one more than the position of the last root that reads it, or 0. */
wg_ids wg_diagrams_last_readers(wg_diagrams *diagrams, wg_pool *pool, const wg_edge *roots, size_t count);
/* Gives back most of the cache's memory.  It grows again if operations need it. */
void wg_diagrams_shrink_cache(wg_diagrams *diagrams);

static inline wg_edge wg_edge_not(wg_edge a) { return a ^ 1; }
static inline bool wg_edge_is_constant(wg_edge a) { return a <= WG_EDGE_TRUE; }
static inline uint32_t wg_edge_level(const wg_diagrams *diagrams, wg_edge a) { return diagrams->nodes[a >> 1].level; }

typedef struct {
  wg_edge low, high;
} wg_branches;

/* What is left of `a` for each value of the variable at `level`, which is not below its top. */
static inline wg_branches wg_edge_branches(const wg_diagrams *diagrams, wg_edge a, uint32_t level) {
  const wg_diagram_node *node = &diagrams->nodes[a >> 1];
  assert(level <= node->level);
  wg_branches own = {node->low ^ (a & 1), node->high ^ (a & 1)};
  return node->level == level ? own : (wg_branches){a, a};
}

/* Both branches lie below the level. */
wg_edge wg_edge_make(wg_diagrams *diagrams, uint32_t level, wg_edge low, wg_edge high);

static inline wg_edge wg_edge_variable(wg_diagrams *diagrams, uint32_t level) {
  return wg_edge_make(diagrams, level, WG_EDGE_FALSE, WG_EDGE_TRUE);
}

/* The slow path of wg_diagrams_spend. */
bool wg_diagrams_review(wg_diagrams *diagrams);

/* Counts work, and returns whether the deadline allows it.  It also notices timeouts and cancelling. */
static inline bool wg_diagrams_spend(wg_diagrams *diagrams, uint64_t work) {
  diagrams->work += work;
  return diagrams->work < diagrams->next_review || wg_diagrams_review(diagrams);
}

static inline uint32_t wg_hash_three(uint32_t a, uint32_t b, uint32_t c) {
  return (uint32_t)((a * 0x9E3779B97F4A7C15U + b * 0xC2B2AE3D27D4EB4FU + c * 0xD6E8FEB86659FD93U) >> 32);
}

/* For operations elsewhere.  This and the numbers just below it are no edges, and may name them in the cache. */
#define WG_FIRST_FREE_TAG (UINT32_MAX - 2)

/* Recursing may move the cache. */
static inline wg_memo *wg_memo_at(const wg_diagrams *diagrams, uint32_t hash) {
  return &diagrams->cache[hash & (diagrams->cache_size - 1)];
}

/* After a miss in the cache, and before recursing.  Returns false at the deadline. */
static inline bool wg_diagrams_begin_step(wg_diagrams *diagrams) {
  diagrams->misses++;
  wg_check_stack(diagrams->pool->task);
  return wg_diagrams_spend(diagrams, diagrams->step_work);
}

/* ---- Operations (apply.c) ----
 *
 * Each may return WG_EDGE_PAUSED.  Asked again under a later deadline, it finds most of its work in the cache. */

wg_edge wg_edge_and(wg_diagrams *diagrams, wg_edge a, wg_edge b);
wg_edge wg_edge_xor(wg_diagrams *diagrams, wg_edge a, wg_edge b);
wg_edge wg_edge_select(wg_diagrams *diagrams, wg_edge condition, wg_edge yes, wg_edge no);
/* Whether some values of the cube's variables satisfy both.  The cube is the conjunction of those variables. */
wg_edge wg_edge_and_exists(wg_diagrams *diagrams, wg_edge a, wg_edge b, wg_edge cube);

/* ---- Reordering (sift.c) ---- */

/* Collects, and looks for an order in which the roots have fewer nodes, for about `budget` work.  Updates the roots,
 * and writes where the variable of each level has gone.  Those from `level_count` on stay where they are. */
void wg_diagrams_sift(wg_diagrams *diagrams, wg_edge *roots, size_t count, uint32_t *new_levels, size_t level_count,
                      uint64_t budget);

#endif
