/* Draws a circuit for Graphviz.  The sums and products are circles, and plain arithmetic is grey. */
#include "circuit/uses.h"
#include "write/circuit.h"

static void add_label(wg_text *text, const char *label) {
  wg_text_add(text, " [label=\"");
  for (; *label; label++) {
    wg_text_append(text, "\\", *label == '"' || *label == '\\');
    wg_text_append(text, *label == '\n' ? " " : label, 1);
  }
  wg_text_add(text, "\"");
}

static const char *label_of(wg_pool *pool, const wg_netlist *netlist, wg_unit unit) {
  static const char *const signs[] = {
      [WG_UNIT_SUM] = "+",      [WG_UNIT_PRODUCT] = "×",   [WG_UNIT_ADD] = "+",      [WG_UNIT_SUBTRACT] = "−",
      [WG_UNIT_MULTIPLY] = "×", [WG_UNIT_DIVIDE] = "÷",    [WG_UNIT_VECTOR] = "[ ]", [WG_UNIT_DOT] = "·",
      [WG_UNIT_MATCH] = "=",    [WG_UNIT_LOGARITHM] = "ln"};
  switch (wg_kind_of(netlist, unit)) {
  case WG_UNIT_CONSTANT: return wg_number_string(pool, wg_constant_of(netlist, unit));
  case WG_UNIT_INPUT: return netlist->inputs.items[wg_detail_of(netlist, unit)].name;
  case WG_UNIT_LITERAL: return wg_format(pool, "%d", wg_code_literal(wg_detail_of(netlist, unit)));
  case WG_UNIT_CODE: return wg_format(pool, "code %u", wg_detail_of(netlist, unit));
  default: return signs[wg_kind_of(netlist, unit)];
  }
}

static void add_result(wg_text *text, size_t index, const char *name, wg_unit unit, const char *style) {
  wg_text_format(text, "  result%zu", index);
  add_label(text, name);
  wg_text_format(text, ", shape=box, style=\"rounded,%s\"];\n  n%u -> result%zu;\n", style, unit, index);
}

void wg_write_dot(wg_text *text, const wg_netlist *netlist) {
  static const char *const demands[] = {"must be possible", "must not be 0", "must not be negative", "must be 0"};
  wg_pool *scratch = wg_pool_new(text->pool);
  const uint8_t *uses = wg_find_uses(scratch, netlist);
  wg_ids operands = {0};
  wg_text_add(text, "digraph circuit {\n  rankdir=BT;\n  node [shape=circle, width=0.3, height=0.3, margin=0.05];\n");
  for (wg_unit unit = 0; unit < netlist->unit_count; unit++) {
    wg_poll(scratch->task);
    if (uses[unit] != WG_USE_OWN)
      continue;
    wg_flat_operands(scratch, netlist, uses, unit, &operands);
    /* A dashed edge is the one that is subtracted, or the divisor. */
    wg_unit_kind kind = wg_kind_of(netlist, unit);
    wg_text_format(text, "  n%u", unit);
    add_label(text, label_of(scratch, netlist, unit));
    wg_text_add(text, operands.count == 0                 ? ", shape=box];\n"
                      : wg_is_second_stage(netlist, unit) ? "];\n"
                                                          : ", style=filled];\n");
    for (size_t i = 0; i < operands.count; i++) {
      bool dashed = i == 1 && (kind == WG_UNIT_SUBTRACT || kind == WG_UNIT_DIVIDE);
      wg_text_format(text, "  n%u -> n%u%s;\n", operands.items[i], unit, dashed ? " [style=dashed]" : "");
    }
  }
  for (size_t i = 0; i < netlist->outputs.count; i++)
    add_result(text, i, netlist->outputs.items[i].name, netlist->outputs.items[i].unit, "bold");
  for (size_t i = 0; i < netlist->requirements.count; i++) {
    const wg_requirement *requirement = &netlist->requirements.items[i];
    add_result(text, netlist->outputs.count + i, demands[requirement->kind], requirement->unit, "dotted");
  }
  wg_text_add(text, "}\n");
  wg_pool_free(scratch);
}
