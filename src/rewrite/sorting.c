/* A sorting network is read as an insertion sort, which a bubble sort also is.  The `min` or `max` of two clamps takes
 * that of their ends. */
#include "rewrite/sorting.h"

wg_clamp wg_operand_clamp(const wg_sorts *sorts, wg_id id) {
  return sorts->clamps[id].list && !wg_is_module(sorts->rewriter, id) ? sorts->clamps[id] : (wg_clamp){0};
}

static void add_input(wg_sorts *sorts, uint32_t list, wg_id input) {
  WG_PUSH(sorts->rewriter->scratch, sorts->inputs.items[list], input);
  sorts->places[input]++;
}

static wg_clamp read_clamp(wg_sorts *sorts, const wg_node *node) {
  size_t longer = wg_operand_clamp(sorts, node->operands[1]).length > wg_operand_clamp(sorts, node->operands[0]).length;
  wg_id other = node->operands[1 - longer];
  wg_clamp a = wg_operand_clamp(sorts, node->operands[longer]);
  wg_clamp b = wg_operand_clamp(sorts, other);
  if (!a.list) {
    uint32_t *started = &sorts->starts[node->operands[0]];
    if (!*started || sorts->inputs.items[*started].items[1] != other) {
      *started = (uint32_t)sorts->inputs.count;
      WG_PUSH(sorts->rewriter->scratch, sorts->inputs, (wg_ids){0});
      add_input(sorts, *started, node->operands[0]);
    }
    a = (wg_clamp){*started, 1, -1, 0};
  }
  const wg_ids *inputs = &sorts->inputs.items[a.list];
  if (!b.list && inputs->items[a.length - 1] != other && wg_depth_in_list(a) > 0) {
    a = (wg_clamp){a.list, a.length + 1, a.high, a.high};
    if (inputs->count < (size_t)a.length)
      add_input(sorts, a.list, other);
  }
  if (!b.list && inputs->items[a.length - 1] == other)
    b = (wg_clamp){a.list, a.length, -1, a.length - 1};
  else if (b.length + 1 == a.length && wg_depth_in_list(b) > 0)
    b = (wg_clamp){b.list, a.length, b.high, b.high};
  if (b.list != a.list || b.length != a.length)
    return (wg_clamp){0};
  return node->operation == WG_MINIMUM ? (wg_clamp){a.list, a.length, WG_MIN(a.low, b.low), WG_MIN(a.high, b.high)}
                                       : (wg_clamp){a.list, a.length, WG_MAX(a.low, b.low), WG_MAX(a.high, b.high)};
}

wg_sorts wg_find_sorts(wg_rewriter *self) {
  wg_id count = (wg_id)self->graph->nodes.count;
  wg_id first = 0;
  while (first < count && !wg_is(self->graph, first, WG_MINIMUM))
    first++;
  if (first == count)
    return (wg_sorts){0};
  wg_sorts sorts = {self, WG_BLOCK(self->scratch, wg_clamp, count), WG_BLOCK(self->scratch, uint32_t, count),
                    .starts = WG_BLOCK(self->scratch, uint32_t, count)};
  WG_PUSH(self->scratch, sorts.inputs, (wg_ids){0});
  for (wg_id id = 0; id < count; id++) {
    const wg_node *node = wg_node_at(self->graph, id);
    if (self->uses[id] > 0 && (node->operation == WG_MINIMUM || node->operation == WG_MAXIMUM))
      sorts.clamps[id] = read_clamp(&sorts, node);
  }
  return sorts;
}
