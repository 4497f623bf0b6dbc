/* Turns units into steps: flattens chains, folds what no column reaches, and fuses products into sums. */
#include "circuit/lowering.h"

#include "circuit/remainder.h"

#include <stdlib.h>

/* A layer of a large circuit is out of the cache before the next one reads it.  Compilers make a branch at a time, so
 * each window of this many steps gets layers of its own. */
enum { WINDOW_STEPS = 4096 };

static wg_tape_step *step_at(const lowering *work, uint32_t step) { return &work->made.steps.items[step]; }

static uint32_t push_step(lowering *work, wg_tape_step step) {
  if (work->made.steps.count >= WG_MOST_UNITS || work->made.operands.count > INT32_MAX)
    wg_raise(work->pool->task, WG_LIMIT, NULL, "the circuit is too large to evaluate");
  WG_PUSH(work->pool, work->made.steps, step);
  return (uint32_t)work->made.steps.count - 1;
}

static uint32_t add_constant(lowering *work, wg_wide value) {
  if (llabs(value.steps) > INT64_C(1) << 52)
    wg_raise(work->pool->task, WG_LIMIT, NULL, "a constant of the circuit is beyond the range of its numbers");
  WG_PUSH(work->pool, work->made.constants, wg_wide_settle(value));
  return push_step(work, (wg_tape_step){(uint32_t)work->made.constants.count - 1, .constant = true});
}

static uint32_t add_number(lowering *work, wg_number value) {
  return add_constant(work, wg_wide_from_number(work->pool->task, value));
}

static bool is_foldable(const lowering *work, uint32_t step) { return work->folds && step_at(work, step)->constant; }
static wg_wide constant_at(const lowering *work, uint32_t step) {
  return work->made.constants.items[step_at(work, step)->start];
}

uint32_t wg_add_steps(lowering *work, wg_tape_step step, const uint32_t *operands, size_t operand_count, size_t count) {
  if (work->made.steps.count >= work->window_end) {
    work->window_end = work->made.steps.count + WINDOW_STEPS;
    work->floor = work->made.layer_count;
  }
  step.layer = work->floor;
  for (size_t i = 0; i < operand_count; i++) {
    wg_tape_step *operand = step_at(work, operands[i]);
    operand->used = true;
    step.layer = WG_MAX(step.layer, operand->layer + 1);
  }
  work->made.layer_count = WG_MAX(work->made.layer_count, step.layer + 1);
  for (size_t i = 1; i < count; i++)
    push_step(work, step);
  return push_step(work, step) - (uint32_t)(count - 1);
}

static uint32_t add_step(lowering *work, wg_tape_operation operation, const uint32_t *operands, size_t arity) {
  assert(arity >= 1 && arity <= 2 * WG_MOST_TERMS);
  wg_tape_step step = {(uint32_t)work->made.operands.count, .operation = (uint8_t)operation, .arity = (uint8_t)arity};
  WG_RESERVE(work->pool, work->made.operands, work->made.operands.count + arity);
  for (size_t i = 0; i < arity; i++)
    work->made.operands.items[work->made.operands.count++] = operands[i];
  return wg_add_steps(work, step, operands, arity, 1);
}

static factors alone(const lowering *work, uint32_t step) { return (factors){step, work->one}; }

uint32_t wg_step_of(lowering *work, wg_unit unit) {
  factors *value = &work->values[unit];
  if (value->second != work->one)
    *value = alone(work, add_step(work, WG_TAPE_DOT, (uint32_t[]){value->first, value->second}, 2));
  return value->first;
}

/* ---- Products ---- */

static uint32_t multiply_few(lowering *work, const uint32_t *terms, size_t count) {
  return count == 1 ? terms[0] : add_step(work, count == 2 ? WG_TAPE_DOT : WG_TAPE_PRODUCT, terms, count);
}

static void gather_factors(lowering *work) {
  uint32_t constant = work->one;
  work->terms.count = 0;
  for (size_t i = 0; i < work->flat.count; i++) {
    uint32_t step = wg_step_of(work, work->flat.items[i]);
    if (!is_foldable(work, step))
      WG_PUSH(work->pool, work->terms, step);
    else if (constant == work->one)
      constant = step;
    else
      constant = add_constant(work, wg_wide_multiply(constant_at(work, constant), constant_at(work, step)));
  }
  if (constant != work->one || work->terms.count == 0)
    WG_PUSH(work->pool, work->terms, constant);
}

/* One factor stays apart, since a sum would otherwise multiply by 1 in its place. */
static factors lower_product(lowering *work) {
  gather_factors(work);
  uint32_t *terms = work->terms.items;
  size_t count = work->terms.count - 1;
  uint32_t last = terms[count];
  while (count > 1) {
    size_t groups = 0;
    for (size_t i = 0; i < count; i += WG_MOST_TERMS)
      terms[groups++] = multiply_few(work, terms + i, WG_MIN(count - i, WG_MOST_TERMS));
    count = groups;
  }
  return count == 0 ? alone(work, last) : (factors){terms[0], last};
}

/* ---- Sums ----  Their terms are pairs of factors. */

static uint32_t add_few(lowering *work, const uint32_t *pairs, size_t count) {
  uint32_t firsts[WG_MOST_TERMS];
  for (size_t i = 0; i < count; i++) {
    if (pairs[2 * i + 1] != work->one)
      return add_step(work, WG_TAPE_DOT, pairs, 2 * count);
    firsts[i] = pairs[2 * i];
  }
  return count == 1 ? pairs[0] : add_step(work, WG_TAPE_SUM, firsts, count);
}

static void push_term(lowering *work, factors term) {
  WG_PUSH(work->pool, work->terms, term.first);
  WG_PUSH(work->pool, work->terms, term.second);
}

static void gather_terms(lowering *work) {
  wg_wide constant = {0, 0};
  work->terms.count = 0;
  for (size_t i = 0; i < work->flat.count; i++) {
    factors term = work->values[work->flat.items[i]];
    if (term.second == work->one && is_foldable(work, term.first))
      constant = wg_wide_add(constant, constant_at(work, term.first));
    else
      push_term(work, term);
  }
  if (constant.mantissa != 0 || work->terms.count == 0)
    push_term(work, alone(work, add_constant(work, constant)));
}

static void gather_terms_of_dot(lowering *work, wg_unit dot) {
  wg_dot_terms terms = wg_terms_of_dot(work->netlist, dot);
  work->terms.count = 0;
  for (size_t i = 0; i < terms.count; i++)
    if (terms.left[i] != WG_UNIT_ZERO && terms.right[i] != WG_UNIT_ZERO)
      push_term(work, (factors){wg_step_of(work, terms.left[i]), wg_step_of(work, terms.right[i])});
  if (work->terms.count == 0)
    push_term(work, alone(work, add_constant(work, (wg_wide){0, 0})));
}

static uint32_t add_terms(lowering *work) {
  uint32_t *pairs = work->terms.items;
  size_t count = work->terms.count / 2;
  do {
    size_t groups = 0;
    for (size_t i = 0; i < count; i += WG_MOST_TERMS, groups++) {
      pairs[2 * groups] = add_few(work, pairs + 2 * i, WG_MIN(count - i, WG_MOST_TERMS));
      pairs[2 * groups + 1] = work->one;
    }
    count = groups;
  } while (count > 1);
  return pairs[0];
}

/* ---- Other units ---- */

static uint32_t lower_difference(lowering *work, uint32_t a, uint32_t b) {
  if (a == work->one && b < 2 * work->column_count)
    return b ^ 1;
  if (!is_foldable(work, a) || !is_foldable(work, b))
    return add_step(work, WG_TAPE_SUBTRACT, (uint32_t[]){a, b}, 2);
  wg_wide taken = constant_at(work, b);
  return add_constant(work, wg_wide_add(constant_at(work, a), (wg_wide){-taken.mantissa, taken.steps}));
}

/* The requirement sees the difference itself, and all other users 0 in place of a negative one. */
static uint32_t lower_remainder(lowering *work, wg_unit unit, uint32_t difference) {
  work->unclamped.items[unit] = difference;
  if (!is_foldable(work, difference))
    return add_step(work, WG_TAPE_CLAMP, &difference, 1);
  return constant_at(work, difference).mantissa < 0 ? add_constant(work, (wg_wide){0, 0}) : difference;
}

static uint32_t lower_quotient(lowering *work, uint32_t a, uint32_t b) {
  if (!is_foldable(work, a) || !is_foldable(work, b))
    return add_step(work, WG_TAPE_DIVIDE, (uint32_t[]){a, b}, 2);
  return constant_at(work, b).mantissa == 0
             ? b
             : add_constant(work, wg_wide_divide(constant_at(work, a), constant_at(work, b)));
}

static uint32_t lower_input(lowering *work, size_t input) {
  uint32_t column = work->column_of[input];
  return column != 0 ? 2 * (column - 1) : add_number(work, work->netlist->inputs.items[input].preset);
}

static uint32_t lower_literal(lowering *work, uint32_t code) {
  const wg_netlist *netlist = work->netlist;
  uint32_t own = work->column_of[wg_input_of_code(netlist, code)];
  uint32_t variable = work->column_of[code / 2];
  if (own != 0 || variable != 0)
    return own != 0 ? 2 * own - 2 : 2 * variable - 1;
  assert(netlist->weights.count > 0);
  return add_number(work, netlist->weights.items[code]);
}

static uint32_t lower_leaf(lowering *work, wg_unit unit) {
  uint32_t detail = wg_detail_of(work->netlist, unit);
  switch (wg_kind_of(work->netlist, unit)) {
  case WG_UNIT_INPUT: return lower_input(work, detail);
  case WG_UNIT_CODE: return 2 * (uint32_t)work->column_count + detail;
  case WG_UNIT_LITERAL: return lower_literal(work, detail);
  default: return unit == WG_UNIT_ONE ? work->one : add_number(work, wg_constant_of(work->netlist, unit));
  }
}

static factors lower_unit(lowering *work, wg_unit unit) {
  wg_unit_kind kind = wg_kind_of(work->netlist, unit);
  if (kind < WG_UNIT_SUM || kind == WG_UNIT_CODE)
    return alone(work, lower_leaf(work, unit));
  if (kind == WG_UNIT_VECTOR)
    return alone(work, work->one);
  if (wg_lower_densely(work, unit))
    return work->values[unit];
  if (kind == WG_UNIT_DOT) {
    gather_terms_of_dot(work, unit);
    return alone(work, add_terms(work));
  }
  wg_flat_operands(work->pool, work->netlist, work->uses, unit, &work->flat);
  if (kind == WG_UNIT_PRODUCT || kind == WG_UNIT_MULTIPLY)
    return lower_product(work);
  if (kind == WG_UNIT_SUM || kind == WG_UNIT_ADD) {
    gather_terms(work);
    return alone(work, add_terms(work));
  }
  uint32_t a = wg_step_of(work, work->flat.items[0]);
  uint32_t b = wg_step_of(work, work->flat.items[1]);
  if (kind == WG_UNIT_DIVIDE)
    return alone(work, lower_quotient(work, a, b));
  if (kind != WG_UNIT_SUBTRACT)
    return alone(work,
                 add_step(work, kind == WG_UNIT_MATCH ? WG_TAPE_MATCH : WG_TAPE_LOGARITHM, (uint32_t[]){a, b}, 2));
  uint32_t difference = lower_difference(work, a, b);
  bool is_remainder = unit < work->unclamped.count && work->unclamped.items[unit] != 0;
  return alone(work, is_remainder ? lower_remainder(work, unit, difference) : difference);
}

static void mark_remainders(lowering *work) {
  WG_EACH (const wg_requirement, requirement, work->netlist->requirements)
    if (wg_guards_remainder(work->netlist, *requirement)) {
      wg_ids_extend(work->pool, &work->unclamped, (size_t)requirement->unit + 1);
      work->unclamped.items[requirement->unit] = UINT32_MAX;
    }
}

static void find_results(lowering *work) {
  const wg_netlist *netlist = work->netlist;
  size_t outputs = netlist->outputs.count;
  work->made.results = WG_ARRAY(work->pool, uint32_t, outputs + netlist->requirements.count);
  for (size_t i = 0; i < outputs + netlist->requirements.count; i++) {
    wg_unit unit = i < outputs ? netlist->outputs.items[i].unit : netlist->requirements.items[i - outputs].unit;
    bool of_remainder = i >= outputs && wg_guards_remainder(netlist, netlist->requirements.items[i - outputs]);
    work->made.results[i] = of_remainder ? work->unclamped.items[unit] : wg_step_of(work, unit);
    step_at(work, work->made.results[i])->used = true;
  }
}

wg_tape_steps wg_lower(wg_pool *pool, wg_pool *lasting, const wg_netlist *netlist, wg_semiring semiring,
                       const uint32_t *column_of, size_t column_count) {
  lowering work = {pool,
                   lasting,
                   netlist,
                   column_of,
                   column_count,
                   semiring <= WG_SEMIRING_LOG,
                   wg_find_uses(pool, netlist),
                   .values = WG_BLOCK(pool, factors, netlist->unit_count),
                   .made = {.layer_count = 1}};
  for (size_t i = 0; i < 2 * column_count + netlist->labels.code_count; i++)
    push_step(&work, (wg_tape_step){0});
  work.one = add_number(&work, wg_small(1));
  mark_remainders(&work);
  wg_find_dense_steps(&work);
  for (wg_unit unit = 0; unit < netlist->unit_count; unit++) {
    wg_poll(pool->task);
    if (work.uses[unit] == WG_USE_OWN)
      work.values[unit] = lower_unit(&work, unit);
  }
  find_results(&work);
  wg_block_free(pool, work.values);
  return work.made;
}
