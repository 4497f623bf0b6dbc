/* One thread's search: branch on a variable, split what is left, and look the parts up or search them in turn. */
#ifndef WG_ENGINE_SEARCH_DESCENT_H
#define WG_ENGINE_SEARCH_DESCENT_H

#include "engine/search/split.h"

enum { WG_NOTICES = 1 << 14 };

/* What the threads of one search share. */
typedef struct {
  const wg_search_plan *plan;
  const wg_packed *weights; /* three for each variable, as split.h has them */
  wg_value_kind kind;
  wg_netlist *netlist;
  unsigned without;
  wg_cache *cache;
  atomic_bool pausing;
  /* By the hash of a component: that hash, and the literal that some thread is trying there.  NULL for one thread. */
  _Atomic(uint64_t) *notices;
} wg_expedition;

typedef struct wg_descent wg_descent;

typedef struct {
  double work;
  double halvings; /* see pace.h */
  uint64_t decisions, conflicts, hits;
} wg_descent_usage;

/* The descent alone uses the pool, and adds no pool below it, so it can move to another thread's task. */
wg_descent *wg_descent_new(wg_pool *pool, wg_expedition *expedition);
/* Goes on until its work passes the limit, or the expedition pauses.  Returns the count once it has it, else NULL. */
const wg_amount *wg_descend(wg_descent *descent, double work_limit);
/* Goes back to the root, and keeps the cache and what the solver has learned. */
void wg_descent_restart(wg_descent *descent);
wg_descent_usage wg_descent_used(const wg_descent *descent);

#endif
