/* Algebraic decision diagrams: functions from assignments to weights.  They share the nodes of the Boolean ones, which
 * are those whose only weights are 0 and 1. */
#ifndef WG_ENGINE_SEARCH_BOTTOM_UP_ALGEBRAIC_H
#define WG_ENGINE_SEARCH_BOTTOM_UP_ALGEBRAIC_H

#include "base/index.h"
#include "engine/search/weights.h"
#include "formula/diagram/diagram.h"

typedef struct {
  wg_diagrams *diagrams;
  const wg_weighted_plan *weighted;
  const uint32_t *variable_at; /* by level */
  uint32_t level_count;        /* the weight with number k is the "variable" of the level level_count + k */
  wg_algebra algebra;
  wg_amount *amounts; /* scratch */
  WG_VECTOR(uint64_t) words;
  WG_VECTOR(size_t) starts; /* by weight, and one more */
  wg_index index;
} wg_algebraic;

/* Not for units. */
wg_algebraic *wg_algebraic_new(wg_diagrams *diagrams, const wg_weighted_plan *weighted, const uint32_t *variable_at);

static inline bool wg_is_leaf(const wg_algebraic *self, wg_edge a) {
  return wg_edge_level(self->diagrams, a) >= self->level_count;
}

/* Multiplies a product under way by the leaf's weight. */
void wg_extend_by_leaf(wg_algebraic *self, wg_amount *product, wg_edge leaf);

/* These may return WG_EDGE_PAUSED, as the Boolean operations do.  The second sums over the variables of the cube, each
 * with its weights. */
wg_edge wg_edge_multiply(wg_algebraic *self, wg_edge a, wg_edge b);
wg_edge wg_edge_sum_out(wg_algebraic *self, wg_edge a, wg_edge cube);

#endif
