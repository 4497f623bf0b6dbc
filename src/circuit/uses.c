#include "circuit/uses.h"

static bool is_associative(wg_unit_kind kind) {
  return wg_is_semiring_kind(kind) || kind == WG_UNIT_ADD || kind == WG_UNIT_MULTIPLY;
}

uint8_t *wg_find_uses_of(wg_pool *pool, const wg_netlist *netlist, const wg_unit *roots, size_t count) {
  uint8_t *uses = WG_BLOCK(pool, uint8_t, netlist->unit_count);
  for (size_t i = 0; i < count; i++)
    uses[roots[i]] = WG_USE_OWN;
  for (wg_unit unit = (wg_unit)netlist->unit_count; unit-- > 0;) {
    if (uses[unit] == WG_USE_NONE)
      continue;
    wg_poll(pool->task);
    wg_unit_kind kind = wg_kind_of(netlist, unit);
    wg_operands operands = wg_operands_of(netlist, unit);
    for (size_t i = 0; i < operands.count; i++) {
      wg_unit operand = operands.items[i];
      bool inside = uses[operand] == WG_USE_NONE && is_associative(kind) && wg_kind_of(netlist, operand) == kind;
      uses[operand] = inside ? WG_USE_INSIDE : WG_USE_OWN;
    }
  }
  return uses;
}

static uint8_t *find_uses(wg_pool *pool, const wg_netlist *netlist, bool with_posterior) {
  wg_ids roots = {0};
  WG_EACH (const wg_output, output, netlist->outputs)
    WG_PUSH(pool, roots, output->unit);
  WG_EACH (const wg_requirement, requirement, netlist->requirements)
    WG_PUSH(pool, roots, requirement->unit);
  if (with_posterior) {
    WG_PUSH(pool, roots, netlist->posterior.weight);
    WG_PUSH(pool, roots, netlist->posterior.runs);
  }
  uint8_t *uses = wg_find_uses_of(pool, netlist, roots.items, roots.count);
  wg_block_free(pool, roots.items);
  return uses;
}

uint8_t *wg_find_uses(wg_pool *pool, const wg_netlist *netlist) { return find_uses(pool, netlist, false); }
uint8_t *wg_find_all_uses(wg_pool *pool, const wg_netlist *netlist) { return find_uses(pool, netlist, true); }

/* The list is its own queue, so a chain of any length needs no stack. */
void wg_flat_operands(wg_pool *pool, const wg_netlist *netlist, const uint8_t *uses, wg_unit unit, wg_ids *found) {
  found->count = 0;
  WG_PUSH(pool, *found, unit);
  size_t kept = 0;
  for (size_t next = 0; next < found->count; next++) {
    wg_unit candidate = found->items[next];
    if (next > 0 && uses[candidate] != WG_USE_INSIDE) {
      found->items[kept++] = candidate;
      continue;
    }
    wg_operands operands = wg_operands_of(netlist, candidate);
    WG_RESERVE(pool, *found, found->count + operands.count);
    for (size_t i = 0; i < operands.count; i++)
      found->items[found->count++] = operands.items[i];
  }
  found->count = kept;
}
