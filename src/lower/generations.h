/* Reachability in a complete graph whose links are independent coins with one probability. */
#ifndef WG_LOWER_GENERATIONS_H
#define WG_LOWER_GENERATIONS_H

#include "lower/reach.h"

extern const char wg_epidemic_method[];

typedef struct {
  size_t count;        /* of vertices */
  wg_number infection; /* the chance of a link */
  wg_id *seeds;        /* by vertex: the runs in which it is one, or WG_NO_NODE if it is anonymous */
  size_t anonymous;
  wg_number chance; /* that an anonymous vertex is a seed */
} wg_epidemic;

/* By vertex, `chances` has that of being a seed by coins of its own, or -1.  The caller then sets the seeds of those
 * that are not anonymous. */
wg_epidemic wg_epidemic_new(wg_pool *pool, size_t count, wg_number infection, const wg_number *chances);
/* By vertex: the runs in which it is reached.  `wanted` is a hint, as in a digraph. */
wg_id *wg_spread(wg_graph *graph, wg_pool *pool, const wg_epidemic *epidemic, const bool *wanted);

/* The same if the digraph is such a one, and else NULL.  New draws take the place of some coins, which are added to the
 * list.  The nodes are right only if none is listed twice, and none is read by anything, these nodes included. */
wg_id *wg_reach_by_generations(wg_graph *graph, wg_pool *pool, const wg_digraph *digraph, wg_ids *coins);

#endif
