#include "engine/sampling/gathers.h"

#include "engine/sampling/kernels.h"

enum { FEWEST_GATHERED = 20, MOST_GATHERED = 1 << 12 };

/* The node that a selection compares with a constant, or WG_NO_NODE.  Its first arm is taken on one side of `split`. */
static wg_id tested_by(const wg_graph *graph, wg_id id, int64_t *split, bool *below) {
  if (!wg_is(graph, id, WG_SELECT) || !wg_is(graph, wg_operand(graph, id, 0), WG_LESS))
    return WG_NO_NODE;
  const wg_id *sides = wg_node_at(graph, wg_operand(graph, id, 0))->operands;
  *below = wg_is_constant(graph, sides[1]);
  wg_id subject = sides[!*below];
  if (!wg_is_constant(graph, sides[*below]) || wg_lane_for(wg_range_of(graph, subject)) != WG_LANE_32 ||
      !wg_is_small(wg_constant_value(graph, sides[*below])))
    return WG_NO_NODE;
  *split = wg_small_value(wg_constant_value(graph, sides[*below])) + !*below;
  return subject;
}

static void collect_leaves(wg_pool *pool, const wg_graph *graph, wg_gather *found, wg_id id, int64_t from, int64_t to) {
  int64_t split = 0;
  bool below = false;
  if (from >= to)
    return;
  if (tested_by(graph, id, &split, &below) != found->index) {
    while (from++ < to)
      WG_PUSH(pool, found->leaves, id);
    return;
  }
  wg_check_stack(pool->task);
  found->branches++;
  collect_leaves(pool, graph, found, wg_operand(graph, id, below ? 1 : 2), from, WG_MIN(split, to));
  collect_leaves(pool, graph, found, wg_operand(graph, id, below ? 2 : 1), WG_MAX(split, from), to);
}

wg_gather wg_find_gather(wg_pool *pool, const wg_graph *graph, wg_id id) {
  int64_t split = 0;
  bool below = false;
  wg_gather found = {tested_by(graph, id, &split, &below), .first = 0};
  if (found.index == WG_NO_NODE || (tested_by(graph, wg_operand(graph, id, 1), &split, &below) != found.index &&
                                    tested_by(graph, wg_operand(graph, id, 2), &split, &below) != found.index))
    return found;
  wg_range range = wg_range_of(graph, found.index);
  found.first = wg_small_value(range.low);
  if (wg_range_size(range) <= MOST_GATHERED)
    collect_leaves(pool, graph, &found, id, found.first, wg_small_value(range.high) + 1);
  wg_column_type type = wg_column_type_for(wg_range_of(graph, id));
  bool fits = found.branches >= FEWEST_GATHERED && type != WG_BITS;
  WG_EACH (const wg_id, leaf, found.leaves)
    fits &= wg_column_type_for(wg_range_of(graph, *leaf)) <= type;
  found.leaves.count *= fits;
  return found;
}
