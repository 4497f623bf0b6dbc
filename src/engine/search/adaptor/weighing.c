#include "engine/search/adaptor/weighing.h"

enum { WORK_FOR_AN_EDGE = 6, WORK_FOR_AN_EXACT_EDGE = 150 };
static const double rounding = 0x1p-53, most_relative_error = 1e-11;

static wg_wide magnitude(wg_wide a) { return (wg_wide){fabs(a.mantissa), a.steps}; }

static void add_rounding(wg_measure *result) {
  result->error = wg_wide_add(result->error, wg_wide_multiply(magnitude(result->value.wide), (wg_wide){rounding, 0}));
}

static void set(wg_weighing *work, wg_measure *result, wg_measure a) {
  wg_weight_set(work->arithmetic, &result->value, a.value);
  result->error = a.error;
}

static void add(wg_weighing *work, wg_measure *sum, wg_measure a) {
  wg_weight_add(work->arithmetic, &sum->value, a.value);
  if (!work->may_cancel)
    return;
  sum->value.wide = wg_wide_settle(sum->value.wide);
  sum->error = wg_wide_add(sum->error, a.error);
  add_rounding(sum);
}

static void multiply(wg_weighing *work, wg_measure *result, wg_measure a, wg_measure b) {
  wg_weight_multiply(work->arithmetic, &result->value, a.value, b.value);
  if (!work->may_cancel)
    return;
  result->error = wg_wide_add(wg_wide_multiply(a.error, wg_wide_add(magnitude(b.value.wide), b.error)),
                              wg_wide_multiply(b.error, magnitude(a.value.wide)));
  add_rounding(result);
}

static wg_weight checked(wg_weighing *work, wg_measure result) {
  if (work->may_cancel && result.error.mantissa != 0)
    work->spoilt |= result.value.wide.mantissa <= 0 ||
                    wg_wide_to_double(wg_wide_divide(result.error, result.value.wide)) > most_relative_error;
  return result.value;
}

wg_weighing *wg_weighing_new(wg_pool *pool, wg_arithmetic *arithmetic, const wg_netlist *netlist, wg_unit root) {
  wg_weighing *work = WG_NEW(pool, wg_weighing);
  *work = (wg_weighing){pool, arithmetic, netlist, .weights = WG_ARRAY(pool, wg_weight, 2 * netlist->variable_count),
                        .values = WG_ARRAY(pool, wg_measure, netlist->unit_count)};
  bool *needed = WG_BLOCK(pool, bool, (size_t)root + 1);
  needed[root] = true;
  for (wg_unit unit = root + 1; unit-- > 0;) {
    wg_operands operands = wg_operands_of(netlist, unit);
    for (size_t i = 0; needed[unit] && i < operands.count; i++)
      needed[operands.items[i]] = true;
  }
  for (wg_unit unit = 0; unit <= root; unit++)
    if (needed[unit])
      WG_PUSH(pool, work->units, unit);
  wg_block_free(pool, needed);
  wg_weight_set_number(arithmetic, &work->values[WG_UNIT_ONE].value, wg_small(1));
  return work;
}

static wg_operands visit(wg_weighing *work, wg_unit unit) {
  wg_operands operands = wg_operands_of(work->netlist, unit);
  wg_poll(work->pool->task);
  work->work += (double)operands.count * (work->arithmetic->exact ? WORK_FOR_AN_EXACT_EDGE : WORK_FOR_AN_EDGE);
  return operands;
}

wg_weight wg_weigh_forward(wg_weighing *work) {
  for (size_t position = 0; position < work->units.count; position++) {
    wg_unit unit = work->units.items[position];
    wg_unit_kind kind = wg_kind_of(work->netlist, unit);
    wg_operands operands = visit(work, unit);
    wg_measure *result = &work->values[unit];
    if (kind == WG_UNIT_LITERAL)
      wg_weight_set(work->arithmetic, &result->value, work->weights[wg_detail_of(work->netlist, unit)]);
    for (size_t i = 0; i < operands.count; i++)
      if (i == 0)
        set(work, result, work->values[operands.items[i]]);
      else if (kind == WG_UNIT_SUM)
        add(work, result, work->values[operands.items[i]]);
      else
        multiply(work, result, *result, work->values[operands.items[i]]);
  }
  return checked(work, work->values[work->units.items[work->units.count - 1]]);
}

/* Each operand gets the product of those before it and those after it.  Dividing would fail at a zero. */
static void pass_through_product(wg_weighing *work, wg_unit unit, wg_operands operands) {
  while (work->prefixes.count < operands.count)
    WG_PUSH(work->pool, work->prefixes, (wg_measure){0});
  wg_measure *before = work->prefixes.items;
  set(work, &before[0], work->values[WG_UNIT_ONE]);
  for (size_t i = 1; i < operands.count; i++)
    multiply(work, &before[i], before[i - 1], work->values[operands.items[i - 1]]);
  wg_measure *after = &work->slopes[unit];
  for (size_t i = operands.count; i-- > 0;) {
    multiply(work, &before[i], before[i], *after);
    add(work, &work->slopes[operands.items[i]], before[i]);
    if (i > 0)
      multiply(work, after, *after, work->values[operands.items[i]]);
  }
}

void wg_weigh_backward(wg_weighing *work) {
  assert(!work->slopes);
  work->slopes = WG_ARRAY(work->pool, wg_measure, work->netlist->unit_count);
  set(work, &work->slopes[work->units.items[work->units.count - 1]], work->values[WG_UNIT_ONE]);
  for (size_t position = work->units.count; position-- > 0;) {
    wg_unit unit = work->units.items[position];
    wg_operands operands = visit(work, unit);
    if (wg_kind_of(work->netlist, unit) == WG_UNIT_PRODUCT)
      pass_through_product(work, unit, operands);
    else
      for (size_t i = 0; i < operands.count; i++)
        add(work, &work->slopes[operands.items[i]], work->slopes[unit]);
    if (operands.count > 0)
      wg_weights_release(work->arithmetic, &work->slopes[unit].value, 1);
  }
}

wg_weight wg_weigh_literal(wg_weighing *work, int32_t literal) {
  uint32_t code = wg_literal_code(literal);
  wg_unit unit = code < work->netlist->literals.count ? work->netlist->literals.items[code] : WG_UNIT_ZERO;
  if (unit == WG_UNIT_ZERO)
    return (wg_weight){0};
  multiply(work, &work->product, work->slopes[unit], work->values[unit]);
  return checked(work, work->product);
}
