/* Counters that the text does not show to be ones: an attribute, or a global that a function adds to.  A number that a
 * turn is seen to change is first taken for one.  Each turn then starts with a placeholder there, and must leave that
 * plus something, and make nothing else of it.  Otherwise the cell becomes part of the state. */
#include "model/linear.h"
#include "read/wg/loops/chain.h"

typedef struct wg_dependence {
  uint8_t counters;      /* a bit for each reward */
  wg_number coefficient; /* of the one counter; 0 if it is not linear in just one */
} dependence;

void wgl_place_counters(machine *run, counter_watch *watch, const summary *made) {
  for (size_t i = 0; i < made->rewards.count; i++) {
    if (watch->placeholders.count == i)
      WG_PUSH(watch->pool, watch->placeholders, wgl_new_placeholder(run->graph));
    const reward *one = &made->rewards.items[i];
    cell at = wgl_resolve_cell(run, one->at);
    wgl_write(run, at.holder, at.index,
              one->is_guessed ? wgl_from_node(run, V_INTEGER, watch->placeholders.items[i]) : wgl_integer(0));
  }
}

static dependence depend(wg_graph *graph, const dependence *known, const wg_node *node) {
  dependence found = {0};
  bool linear = true;
  size_t count = node->operation == WG_CHOICE ? 2 : wg_arity(node->operation); /* with the guard */
  for (size_t i = 0; i < count; i++) {
    dependence own = known[node->operands[i]];
    wg_number factor = wg_operand_coefficient(graph, node, i);
    linear &= own.counters == 0 || (wg_sign(own.coefficient) != 0 && wg_sign(factor) != 0);
    found.counters |= own.counters;
    found.coefficient = wg_add(graph->pool, found.coefficient, wg_multiply(graph->pool, own.coefficient, factor));
  }
  if (node->operation == WG_SELECT && known[node->operands[0]].counters == 0) {
    found.coefficient = known[node->operands[1]].coefficient;
    linear = wg_equal(found.coefficient, known[node->operands[2]].coefficient);
  }
  return linear && (found.counters & (found.counters - 1)) == 0 ? found : (dependence){found.counters, wg_small(0)};
}

unsigned wgl_find_false_counters(machine *run, counter_watch *watch, const summary *made, wg_ids columns,
                                 size_t first) {
  wg_graph *graph = run->graph;
  for (wg_id id = (wg_id)watch->nodes.count; id < graph->nodes.count; id++) {
    dependence found = id > WG_TRUE ? depend(graph, watch->nodes.items, wg_node_at(graph, id)) : (dependence){0};
    for (size_t i = 0; i < watch->placeholders.count && i < WGL_MOST_GUESSED; i++)
      found = watch->placeholders.items[i] == id ? (dependence){(uint8_t)(1 << i), wg_small(1)} : found;
    WG_PUSH(watch->pool, watch->nodes, found);
  }
  unsigned false_ones = 0;
  for (size_t i = 0; i < columns.count; i++) {
    size_t which = i >= first && (i - first) % 2 == 0 ? (i - first) / 2 : SIZE_MAX;
    dependence found = watch->nodes.items[columns.items[i]];
    if (which >= made->rewards.count || !made->rewards.items[which].is_guessed) {
      false_ones |= found.counters;
      continue;
    }
    wg_id bottom = columns.items[i + 1];
    if (found.counters != 1U << which || !wg_is_constant(graph, bottom) ||
        !wg_equal(found.coefficient, wg_constant_value(graph, bottom)))
      false_ones |= (found.counters | 1U << which) == 1U << which ? 1U << which : found.counters & ~(1U << which);
  }
  return false_ones;
}
