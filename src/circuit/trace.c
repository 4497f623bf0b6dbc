#include "circuit/trace.h"

#include <string.h>

enum { REMEMBERED_CONSTANTS = 1024, DEEPEST_PRODUCT = 64 };

typedef struct {
  wg_wide value;
  wg_unit unit;
} known_constant;

typedef struct {
  wg_tracer hook;
  wg_pool *scratch;
  wg_netlist *netlist;
  known_constant constants[REMEMBERED_CONSTANTS]; /* lossy */
  wg_ids pending;
} recorder;

static wg_unit constant_unit(recorder *record, wg_wide value) {
  uint64_t bits = 0;
  memcpy(&bits, &value.mantissa, sizeof bits);
  known_constant *known = &record->constants[wg_hash_mix(bits, (uint64_t)value.steps) % REMEMBERED_CONSTANTS];
  if (known->value.mantissa == value.mantissa && known->value.steps == value.steps)
    return known->unit;
  wg_task *task = record->scratch->task;
  uint64_t shift = (uint64_t)(value.steps < 0 ? -value.steps : value.steps) * WG_WIDE_STEP_BITS;
  if (shift > WG_NUMBER_BITS)
    wg_raise(task, WG_LIMIT, NULL, "a constant of the circuit is smaller than the limit of 2^-%d", WG_NUMBER_BITS);
  *known = (known_constant){value, wg_netlist_constant(record->netlist, wg_wide_to_number(record->scratch, value))};
  wg_pool_clear(record->scratch);
  return known->unit;
}

static wg_unit unit_of(recorder *record, wg_weight a) {
  return wg_is_traced(a) ? wg_traced_id(a) : constant_unit(record, a.wide);
}

wg_unit wg_traced_unit(const wg_arithmetic *arithmetic, wg_weight weight) {
  return unit_of((recorder *)arithmetic->tracer, weight);
}

static wg_weight weight_of(const recorder *record, wg_unit unit) {
  if (wg_kind_of(record->netlist, unit) != WG_UNIT_CONSTANT)
    return wg_traced_weight(unit);
  return (wg_weight){.wide = wg_wide_from_number(record->scratch->task, wg_constant_of(record->netlist, unit))};
}

static bool is_one_minus(const wg_netlist *netlist, wg_unit a, wg_unit b) {
  wg_operands operands = wg_operands_of(netlist, a);
  return wg_kind_of(netlist, a) == WG_UNIT_SUBTRACT && operands.items[0] == WG_UNIT_ONE && operands.items[1] == b;
}

/* ---- Taking a factor out ----
 *
 * An engine divides only a sum of products by a weight that is a factor of each.  A quotient in the circuit would be
 * undefined where that weight is 0, so the factor is removed instead. */

static const wg_unit no_unit = UINT32_MAX;

static wg_unit product_without(wg_netlist *netlist, wg_unit product, wg_unit factor, size_t depth) {
  if (product == factor)
    return WG_UNIT_ONE;
  if (product < factor || depth == DEEPEST_PRODUCT || wg_kind_of(netlist, product) != WG_UNIT_PRODUCT)
    return no_unit;
  assert(wg_operands_of(netlist, product).count == 2);
  for (size_t side = 0; side < 2; side++) {
    wg_unit rest = product_without(netlist, wg_operands_of(netlist, product).items[side], factor, depth + 1);
    if (rest != no_unit)
      return wg_netlist_product(netlist, rest, wg_operands_of(netlist, product).items[1 - side]);
  }
  return no_unit;
}

static wg_unit sum_without(recorder *record, wg_unit sum, wg_unit factor) {
  wg_netlist *netlist = record->netlist;
  wg_pool *pool = record->scratch->parent;
  wg_unit result = WG_UNIT_ZERO;
  record->pending.count = 0;
  WG_PUSH(pool, record->pending, sum);
  while (record->pending.count > 0) {
    wg_unit term = record->pending.items[--record->pending.count];
    wg_unit rest = product_without(netlist, term, factor, 0);
    if (rest != no_unit)
      result = wg_netlist_sum(netlist, result, rest);
    else if (wg_kind_of(netlist, term) != WG_UNIT_SUM)
      wg_raise(pool->task, WG_LIMIT, NULL, "this engine cannot compile the model without dividing; try --engine bdd");
    for (size_t i = 0; rest == no_unit && i < wg_operands_of(netlist, term).count; i++)
      WG_PUSH(pool, record->pending, wg_operands_of(netlist, term).items[i]);
  }
  return result;
}

/* ---- Operations ---- */

static wg_wide fold(wg_exact_operation operation, wg_wide a, wg_wide b) {
  if (operation == WG_EXACT_MULTIPLY || operation == WG_EXACT_DIVIDE)
    return operation == WG_EXACT_MULTIPLY ? wg_wide_multiply(a, b) : wg_wide_divide(a, b);
  b.mantissa = operation == WG_EXACT_SUBTRACT ? -b.mantissa : b.mantissa;
  return wg_wide_settle(wg_wide_add(a, b));
}

static wg_unit in_semiring(recorder *record, wg_exact_operation operation, wg_unit a, wg_unit b) {
  wg_netlist *netlist = record->netlist;
  assert(operation != WG_EXACT_SUBTRACT);
  if (operation == WG_EXACT_ADD) /* the two sides of a coin, which nothing turned out to depend on */
    return is_one_minus(netlist, a, b) || is_one_minus(netlist, b, a) ? WG_UNIT_ONE : wg_netlist_sum(netlist, a, b);
  return operation == WG_EXACT_MULTIPLY ? wg_netlist_product(netlist, a, b) : sum_without(record, a, b);
}

static wg_weight combine(recorder *record, wg_exact_operation operation, wg_weight a, wg_weight b) {
  static const wg_unit_kind kinds[] = {[WG_EXACT_ADD] = WG_UNIT_ADD,
                                       [WG_EXACT_SUBTRACT] = WG_UNIT_SUBTRACT,
                                       [WG_EXACT_MULTIPLY] = WG_UNIT_MULTIPLY,
                                       [WG_EXACT_DIVIDE] = WG_UNIT_DIVIDE};
  if (!wg_is_traced(a) && !wg_is_traced(b))
    return (wg_weight){.wide = fold(operation, a.wide, b.wide)};
  if (a.wide.mantissa == 0 && operation != WG_EXACT_SUBTRACT)
    return operation == WG_EXACT_ADD ? b : a;
  if (b.wide.mantissa == 0)
    return operation == WG_EXACT_MULTIPLY ? b : a;
  wg_unit left = unit_of(record, a);
  if (operation == WG_EXACT_DIVIDE && !wg_is_traced(b) && !record->hook.plain) {
    operation = WG_EXACT_MULTIPLY;
    b.wide = wg_wide_divide(wg_wide_from_double(1), b.wide);
  }
  wg_unit right = unit_of(record, b);
  return weight_of(record, record->hook.plain ? wg_netlist_apply(record->netlist, kinds[operation], left, right)
                                              : in_semiring(record, operation, left, right));
}

static void apply(wg_tracer *hook, wg_exact_operation operation, wg_weight *result, wg_weight a, wg_weight b) {
  recorder *record = (recorder *)hook;
  if (operation == WG_EXACT_ADD_PRODUCT)
    *result = combine(record, WG_EXACT_ADD, *result, combine(record, WG_EXACT_MULTIPLY, a, b));
  else
    *result = combine(record, operation, a, b);
}

wg_arithmetic *wg_tracing_arithmetic(wg_pool *pool, wg_netlist *netlist) {
  recorder *record = WG_NEW(pool, recorder);
  record->hook.apply = apply;
  record->scratch = wg_pool_new(pool);
  record->netlist = netlist;
  wg_arithmetic *arithmetic = wg_arithmetic_new(pool, true);
  arithmetic->tracer = &record->hook;
  return arithmetic;
}
