#include "formula/formula.h"

#include <string.h>

static wg_wire append_gate(wg_formula *formula, wg_gate gate) {
  wg_task *task = formula->pool->task;
  wg_poll(task);
  if (formula->gates.count == WG_MOST_GATES)
    wg_raise(task, WG_LIMIT, NULL, "the model needs more than the limit of %d gates", WG_MOST_GATES);
  WG_PUSH(formula->pool, formula->gates, gate);
  return (wg_wire)(formula->gates.count - 1) << 1;
}

wg_formula *wg_formula_new(wg_pool *pool, wg_arithmetic *arithmetic) {
  wg_formula *formula = WG_NEW(pool, wg_formula);
  *formula = (wg_formula){.pool = pool, .scratch = wg_pool_new(pool), .arithmetic = arithmetic};
  append_gate(formula, (wg_gate){.kind = WG_GATE_FALSE});
  wg_weight one = wg_weight_of(arithmetic, wg_small(1));
  wg_formula_coin(formula, one, one);
  wg_weights_release(arithmetic, &one, 1);
  return formula;
}

uint32_t wg_formula_coin(wg_formula *formula, wg_weight against, wg_weight in_favour) {
  wg_arithmetic *arithmetic = formula->arithmetic;
  assert(!wg_weight_is_zero(arithmetic, against) && !wg_weight_is_zero(arithmetic, in_favour));
  wg_coin coin = {0};
  if (arithmetic->tracer && wg_is_traced(against)) { /* the sides of a traced coin sum to 1, though it may not show */
    coin.sides[1] = wg_weight_of(arithmetic, wg_small(1));
  } else {
    wg_weight_set(arithmetic, &coin.sides[1], against);
    wg_weight_add(arithmetic, &coin.sides[1], in_favour);
  }
  wg_weight_divide(arithmetic, &coin.sides[0], against, coin.sides[1]);
  wg_weight_divide(arithmetic, &coin.sides[1], in_favour, coin.sides[1]);
  WG_PUSH(formula->pool, formula->coins, coin);
  return (uint32_t)formula->coins.count - 1;
}

wg_wire wg_formula_flip(wg_formula *formula, uint32_t coin, size_t significance) {
  assert(coin < formula->coins.count);
  WG_PUSH(formula->pool, formula->flips, (wg_flip){coin, (uint32_t)significance});
  return append_gate(formula, (wg_gate){.kind = WG_GATE_FLIP, .flip = (uint32_t)formula->flips.count - 1});
}

static wg_wire intern_gate(wg_formula *formula, wg_gate_kind kind, wg_wire a, wg_wire b, wg_wire c) {
  wg_gate gate = {.kind = kind, .inputs = {a, b, c}};
  uint64_t hash = wg_hash_mix(wg_hash_mix(kind, (uint64_t)a << 32 | b), c);
  wg_probe probe = wg_index_probe(&formula->gate_index, hash);
  for (uint32_t id; wg_index_next(&formula->gate_index, &probe, &id);) {
    const wg_gate *known = &formula->gates.items[id];
    if (known->kind == kind && memcmp(known->inputs, gate.inputs, sizeof gate.inputs) == 0)
      return id << 1;
  }
  wg_wire wire = append_gate(formula, gate);
  wg_index_add(formula->pool, &formula->gate_index, hash, wg_wire_gate(wire));
  return wire;
}

wg_wire wg_wire_and(wg_formula *formula, wg_wire a, wg_wire b) {
  wg_wire first = WG_MIN(a, b);
  wg_wire second = WG_MAX(a, b);
  if (first == WG_WIRE_FALSE || first == wg_wire_not(second))
    return WG_WIRE_FALSE;
  if (first == WG_WIRE_TRUE || first == second)
    return second;
  return intern_gate(formula, WG_GATE_AND, first, second, 0);
}

/* Negations move to the output, so that the four sign patterns share one gate. */
wg_wire wg_wire_xor(wg_formula *formula, wg_wire a, wg_wire b) {
  wg_wire negated = (a ^ b) & 1;
  wg_wire first = WG_MIN(a, b) & ~1U;
  wg_wire second = WG_MAX(a, b) & ~1U;
  if (first == second)
    return negated;
  return (first == WG_WIRE_FALSE ? second : intern_gate(formula, WG_GATE_XOR, first, second, 0)) ^ negated;
}

wg_wire wg_wire_select(wg_formula *formula, wg_wire condition, wg_wire yes, wg_wire no) {
  if (wg_wire_is_negated(condition))
    return wg_wire_select(formula, wg_wire_not(condition), no, yes);
  if (condition == WG_WIRE_FALSE || yes == no)
    return no;
  if (yes == WG_WIRE_TRUE || yes == condition)
    return wg_wire_or(formula, condition, no);
  if (yes == WG_WIRE_FALSE || yes == wg_wire_not(condition))
    return wg_wire_and(formula, wg_wire_not(condition), no);
  if (no == WG_WIRE_TRUE || no == wg_wire_not(condition))
    return wg_wire_or(formula, wg_wire_not(condition), yes);
  if (no == WG_WIRE_FALSE || no == condition)
    return wg_wire_and(formula, condition, yes);
  if (yes == wg_wire_not(no))
    return wg_wire_xor(formula, condition, no);
  wg_wire negated = no & 1;
  return intern_gate(formula, WG_GATE_ITE, condition, yes ^ negated, no ^ negated) ^ negated;
}
