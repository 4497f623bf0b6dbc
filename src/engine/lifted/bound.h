/* Bounds the work of evaluating a schematic, and decides which terms to cache.
 *
 * A term's cluster is the registers that it reads, and its search space the number of values that they can have
 * together.  That is the term's own share of the leaves of the counting paths (leaves.h): blocks that a path leaves
 * whole count once, and paths that hard formulas cut off not at all. */
#ifndef WG_ENGINE_LIFTED_BOUND_H
#define WG_ENGINE_LIFTED_BOUND_H

#include "engine/lifted/nests.h"

typedef struct {
  double steps;                           /* how often terms are worked out, rather than found in the cache */
  double edges;                           /* how often those look at a child */
  double entries;                         /* of the cache */
  double constant_edges, varying_entries; /* the parts of those two in constant terms, and in the others */
  bool *cached;                           /* by term; true for all that read no register */
  uint32_t *time_degrees, *space_degrees; /* by sort: its power in the term of the highest degree */
  const wg_nest **nests;                  /* by term: the nest that it is summed as, or NULL */
} wg_lifted_bound;

wg_lifted_bound wg_bound_schematic(wg_pool *pool, wg_schematic *schematic, size_t sort_count, bool joins);

#endif
