#include "circuit/copy.h"

#include "circuit/uses.h"

wg_unit wg_copy_unit(wg_netlist *to, const wg_netlist *from, wg_unit unit, const wg_unit *operands) {
  wg_unit_kind kind = wg_kind_of(from, unit);
  wg_operands own = wg_operands_of(from, unit);
  switch (kind) {
  case WG_UNIT_CONSTANT: return wg_netlist_constant(to, wg_constant_of(from, unit));
  case WG_UNIT_INPUT: return wg_netlist_input(to, from->inputs.items[wg_detail_of(from, unit)]);
  case WG_UNIT_CODE: return wg_netlist_code(to, wg_detail_of(from, unit));
  case WG_UNIT_MATCH:
    return wg_netlist_match(to, wg_detail_of(from, own.items[0]),
                            (uint32_t)wg_small_value(wg_constant_of(from, own.items[1])));
  case WG_UNIT_SUM:
  case WG_UNIT_PRODUCT: return wg_netlist_combine(to, kind, operands, own.count);
  case WG_UNIT_VECTOR: return wg_netlist_vector(to, operands, own.count);
  case WG_UNIT_DOT: return wg_netlist_dot(to, operands[0], operands[1], wg_shift_of_dot(from, unit));
  default: return wg_netlist_apply(to, kind, operands[0], operands[1]);
  }
}

void wg_copy_results(wg_netlist *to, const wg_netlist *from, const wg_unit *copies) {
  WG_EACH (const wg_requirement, rule, from->requirements)
    wg_netlist_require(to, (wg_requirement){rule->kind, copies[rule->unit], rule->message});
  WG_EACH (const wg_output, output, from->outputs)
    wg_netlist_output(to, output->name, copies[output->unit]);
  WG_EACH (const wg_label, label, from->labels)
    wg_add_label(to->pool, &to->labels, *label);
  to->posterior = (wg_posterior){from->posterior.kind, copies[from->posterior.weight], copies[from->posterior.runs]};
}

wg_unit *wg_copy_netlist(wg_pool *pool, wg_netlist *to, const wg_netlist *from, bool sparse) {
  assert(!from->boolean && to->inputs.count == 0);
  uint8_t *uses = wg_find_all_uses(pool, from);
  wg_unit *copies = WG_BLOCK(pool, wg_unit, from->unit_count);
  wg_ids operands = {0};
  WG_RESERVE(pool, operands, 2);
  copies[WG_UNIT_ONE] = WG_UNIT_ONE;
  for (wg_unit unit = WG_UNIT_ONE + 1; unit < from->unit_count; unit++) {
    wg_unit_kind kind = wg_kind_of(from, unit);
    if ((uses[unit] == WG_USE_NONE && kind != WG_UNIT_INPUT) || (sparse && kind == WG_UNIT_VECTOR))
      continue;
    wg_poll(pool->task);
    operands.count = 0;
    if (sparse && kind == WG_UNIT_DOT) {
      wg_dot_terms terms = wg_terms_of_dot(from, unit);
      for (size_t i = 0; i < terms.count; i++)
        WG_PUSH(pool, operands, wg_netlist_product(to, copies[terms.left[i]], copies[terms.right[i]]));
      copies[unit] = wg_netlist_combine(to, WG_UNIT_SUM, operands.items, operands.count);
      continue;
    }
    wg_operands own = wg_operands_of(from, unit);
    for (size_t i = 0; i < own.count; i++)
      WG_PUSH(pool, operands, copies[own.items[i]]);
    copies[unit] = wg_copy_unit(to, from, unit, operands.items);
  }
  wg_copy_results(to, from, copies);
  wg_block_free(pool, operands.items);
  wg_block_free(pool, uses);
  return copies;
}

wg_netlist *wg_compact(wg_pool *pool, const wg_netlist *netlist) {
  wg_netlist *made = wg_netlist_new(pool, false);
  wg_block_free(pool, wg_copy_netlist(pool, made, netlist, false));
  return made;
}
