/* One thread's search: branch on a variable, split what is left, and look the parts up or search them in turn.
 *
 * All threads search from the root.  One that finds another at work on a component takes the same variable and the
 * other value first, and finds the rest in the cache when it gets there. */
#ifndef WG_ENGINE_SEARCH_DESCENT_H
#define WG_ENGINE_SEARCH_DESCENT_H

#include "base/vector.h"
#include "engine/search/cache.h"
#include "engine/search/plan.h"

enum { WG_NOTICES = 1 << 14, WG_LEAST_VARIABLES_TO_SHARE = 24 };

/* What the threads of one search share. */
typedef struct {
  const wg_search_plan *plan;
  const wg_packed *weights; /* three for each variable, as plan.h has them */
  wg_value_kind kind;
  wg_netlist *netlist;
  unsigned without;
  wg_vector_width vector;
  wg_cache *cache;
  atomic_bool pausing;
  /* By the hash of a component: that hash, and the literal that some thread is trying there.  NULL for one thread. */
  _Atomic(uint64_t) *notices;
} wg_expedition;

typedef struct {
  double work;
  double halvings; /* see pace.h */
  double stale;    /* decisions that have been on their first branch for half of all the work */
  uint64_t decisions, conflicts, hits;
} wg_descent_usage;

typedef struct {
  /* The descent alone uses the pool, and adds no pool below it, so it can move to another thread's task. */
  void *(*start)(wg_pool *pool, wg_expedition *expedition);
  /* Goes on until wg_must_pause says so.  Returns the count once it has it, else NULL. */
  const wg_amount *(*descend)(void *state, double work_limit);
  /* Goes back to the root, and keeps the cache and what it has learned. */
  void (*restart)(void *state);
  wg_descent_usage (*used)(const void *state);
} wg_descent_method;

/* The second needs a plan that suits bitsets/matrix.h, and makes no trace. */
extern const wg_descent_method wg_learning_descent, wg_bitset_descent;

static inline bool wg_must_pause(wg_expedition *expedition, const wg_cache_shelf *shelf, double work, double limit) {
  return work > limit || wg_cache_needs_tending(shelf) ||
         atomic_load_explicit(&expedition->pausing, memory_order_relaxed);
}

static inline void wg_post_notice(wg_expedition *expedition, size_t variable_count, uint32_t hash, uint32_t literal) {
  if (expedition->notices && variable_count >= WG_LEAST_VARIABLES_TO_SHARE)
    atomic_store_explicit(&expedition->notices[hash % WG_NOTICES], (uint64_t)hash << 32 | (literal + 1),
                          memory_order_relaxed);
}

/* The notice may be another component's with the same hash, so the caller checks the literal. */
static inline bool wg_read_notice(wg_expedition *expedition, size_t variable_count, uint32_t hash, uint32_t *literal) {
  uint64_t text = expedition->notices && variable_count >= WG_LEAST_VARIABLES_TO_SHARE
                      ? atomic_load_explicit(&expedition->notices[hash % WG_NOTICES], memory_order_relaxed)
                      : 0;
  *literal = (uint32_t)text - 1;
  return text != 0 && text >> 32 == hash;
}

#endif
