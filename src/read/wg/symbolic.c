/* While a model is compiled to a circuit, each `param` is an input of that circuit, and arithmetic on it becomes the
 * circuit's first stage.  Such a symbol can weigh a choice or a run, but nothing else may depend on it.
 *
 * Symbols reach the engines only as the two sides of a coin.  Then every answer is a polynomial in them over another,
 * with no division inside, and its derivatives are right even where a weight is 0. */
#include "read/wg/builtin.h"

#include <string.h>

/* The default value lets the planner count the program like any other, to find its errors and the depth of its loops.
 */
struct symbol {
  wg_unit unit;
  wg_number preset;
};

static value make_symbol(machine *run, wg_unit unit, wg_number preset) {
  const wg_netlist *netlist = run->inputs->netlist;
  if (wg_kind_of(netlist, unit) == WG_UNIT_CONSTANT)
    return wgl_constant(V_REAL, preset);
  while (run->symbols.count <= unit)
    WG_PUSH(run->pool, run->symbols, NULL);
  if (!run->symbols.items[unit])
    run->symbols.items[unit] = wg_copy(run->pool, &(symbol){unit, preset}, 1, sizeof(symbol));
  return (value){.kind = V_SYMBOL, .symbol = run->symbols.items[unit]};
}

/* Of a symbol or a constant. */
static symbol symbol_of(machine *run, value a) {
  return a.kind == V_SYMBOL ? *a.symbol : (symbol){wg_netlist_constant(run->inputs->netlist, a.number), a.number};
}

/* A program is read several times into one netlist, so inputs and requirements are looked up before they are added. */
value wgl_input(machine *run, const char *name, value preset) {
  input_table *inputs = run->inputs;
  if (!wgl_is_fixed_number(preset) || wg_sign(preset.number) < 0)
    WGL_REJECT(run, "the param '%s' must be a constant number that is not negative", name);
  uint64_t hash = wg_hash_bytes(name, strlen(name));
  wg_probe probe = wg_index_probe(&inputs->names, hash);
  for (uint32_t id; wg_index_next(&inputs->names, &probe, &id);) {
    const wg_input *known = &inputs->netlist->inputs.items[id];
    if (strcmp(known->name, name) != 0)
      continue;
    if (!wg_equal(known->preset, preset.number))
      WGL_REJECT(run, "the param '%s' is given two different defaults", name);
    return make_symbol(run, inputs->units.items[id], preset.number);
  }
  wg_index_add(inputs->pool, &inputs->names, hash, inputs->units.count);
  WG_PUSH(inputs->pool, inputs->units, wg_netlist_input(inputs->netlist, (wg_input){name, preset.number, 0, INFINITY}));
  return make_symbol(run, inputs->units.items[inputs->units.count - 1], preset.number);
}

wg_parameter wgl_describe_input(wg_pool *pool, value input) {
  return (wg_parameter){.unit = input.symbol->unit, .preset = wg_number_copy(pool, input.symbol->preset)};
}

static void require_of_rows(machine *run, wg_requirement_kind kind, wg_unit unit, const char *complaint) {
  input_table *inputs = run->inputs;
  wg_ids_extend(inputs->pool, &inputs->required, (size_t)unit + 1);
  bool implied = kind == WG_REQUIRE_NOT_NEGATIVE && wg_kind_of(inputs->netlist, unit) == WG_UNIT_INPUT;
  if (implied || inputs->required.items[unit] & 1U << kind)
    return;
  inputs->required.items[unit] |= 1U << kind;
  const char *message = wg_format(run->pool, "%s at line %zu", complaint, wg_place_line(run->graph->place));
  wg_netlist_require(inputs->netlist, (wg_requirement){kind, unit, message});
}

_Noreturn void wgl_reject_symbol(machine *run) {
  WGL_REJECT(run,
             "a param is an input of the circuit, so it can only weigh choices and factors; use data() for this one");
}

/* ---- Arithmetic ---- */

typedef struct {
  syntax_operator operation;
  value operands[2];
  size_t random;
  wg_number numerator;
} mixed_operation;

static value with_denominator(machine *run, wg_number denominator, void *argument) {
  mixed_operation one = *(const mixed_operation *)argument;
  one.operands[one.random] =
      wgl_constant(one.operands[one.random].kind, wg_divide(wgl_numbers(run), one.numerator, denominator));
  return wgl_operate_on_symbols(run, one.operation, one.operands[0], one.operands[1]);
}

static value with_numerator(machine *run, wg_number numerator, void *argument) {
  mixed_operation one = *(const mixed_operation *)argument;
  one.numerator = numerator;
  wg_id bottom = wgl_fraction_of(run, one.operands[one.random]).bottom;
  return wgl_by_values(run, wgl_from_node(run, V_INTEGER, bottom), with_denominator, &one);
}

static value raise_symbol(machine *run, value base, value exponent) {
  if (exponent.kind == V_SYMBOL || !wg_is_small(exponent.number))
    wgl_reject_symbol(run);
  wg_number size = wg_magnitude(wgl_numbers(run), exponent.number);
  value power = make_symbol(run, wg_netlist_power(run->inputs->netlist, base.symbol->unit, wg_small_value(size)),
                            wg_power(wgl_numbers(run), base.symbol->preset, size));
  return wg_sign(exponent.number) < 0 ? wgl_operate(run, OPERATOR_DIVIDE, wgl_integer(1), power) : power;
}

value wgl_operate_on_symbols(machine *run, syntax_operator operation, value a, value b) {
  static const wg_unit_kind kinds[] = {WG_UNIT_ADD, WG_UNIT_SUBTRACT, WG_UNIT_MULTIPLY, WG_UNIT_DIVIDE};
  static const wg_number_operation folds[] = {WG_NUMBER_ADD, WG_NUMBER_SUBTRACT, WG_NUMBER_MULTIPLY, WG_NUMBER_DIVIDE};
  if (!wgl_is_number(a.kind == V_SYMBOL ? b : a) && a.kind != b.kind)
    wgl_reject_symbol(run);
  if (wgl_is_random(a) || wgl_is_random(b)) {
    mixed_operation whole = {.operation = operation, .operands = {a, b}, .random = wgl_is_random(b)};
    return wgl_by_values(run, wgl_from_node(run, V_INTEGER, whole.operands[whole.random].node), with_numerator, &whole);
  }
  if (operation == OPERATOR_POWER)
    return raise_symbol(run, a, b);
  if (operation > OPERATOR_DIVIDE)
    wgl_reject_symbol(run);
  symbol left = symbol_of(run, a);
  symbol right = symbol_of(run, b);
  bool undefined = operation == OPERATOR_DIVIDE && wg_sign(right.preset) == 0;
  if (undefined && b.kind != V_SYMBOL)
    wgl_fail(run, "division by zero");
  if (operation == OPERATOR_DIVIDE && b.kind == V_SYMBOL)
    require_of_rows(run, WG_REQUIRE_NONZERO, right.unit, "a divisor, or the sum of some weights, is zero");
  return make_symbol(run, wg_netlist_apply(run->inputs->netlist, kinds[operation], left.unit, right.unit),
                     undefined ? wg_small(0)
                               : wg_number_apply(wgl_numbers(run), folds[operation], left.preset, right.preset));
}

/* ---- Choices ---- */

bool wgl_has_symbol(value a) {
  for (size_t i = 0; a.kind == V_MIXED && i < a.tuple->count; i++)
    if (a.tuple->items[i].kind == V_SYMBOL)
      return true;
  return a.kind == V_SYMBOL;
}

static wg_unit complement_of(wg_netlist *netlist, wg_unit unit) {
  wg_operands operands = wg_operands_of(netlist, unit);
  bool is_complement = wg_kind_of(netlist, unit) == WG_UNIT_SUBTRACT && operands.items[0] == WG_UNIT_ONE;
  return is_complement ? operands.items[1] : wg_netlist_apply(netlist, WG_UNIT_SUBTRACT, WG_UNIT_ONE, unit);
}

/* Of a symbol, or of a constant between 0 and 1. */
static const wg_distribution *coin_of(machine *run, value probability, const char *complaint) {
  wg_pool *pool = wgl_numbers(run);
  if (probability.kind != V_SYMBOL)
    return wg_weighted(run->graph,
                       (wg_number[]){wg_subtract(pool, wg_small(1), probability.number), probability.number}, 2);
  wg_netlist *netlist = run->inputs->netlist;
  wg_unit sides[] = {complement_of(netlist, probability.symbol->unit), probability.symbol->unit};
  if (wg_kind_of(netlist, sides[1]) == WG_UNIT_INPUT && complaint)
    netlist->inputs.items[wg_detail_of(netlist, sides[1])].high = 1;
  else
    for (size_t side = 0; complaint && side < 2; side++)
      require_of_rows(run, WG_REQUIRE_NOT_NEGATIVE, sides[side], complaint);
  wg_number preset = probability.symbol->preset;
  if (wg_sign(preset) <= 0 || !wg_less(preset, wg_small(1)))
    preset = wg_divide(pool, wg_small(1), wg_small(2));
  return wg_traced_coin(run->graph, preset, sides);
}

static value toss_case(machine *run, const value *operands, const void *complaint) {
  value probability = operands[0];
  if (probability.kind == V_SYMBOL)
    return wgl_boolean(wgl_toss_symbol(run, probability, complaint));
  return wgl_boolean(wgl_toss(run, wgl_expect_number(run, probability, "a probability"), complaint));
}

wg_id wgl_toss_symbol(machine *run, value probability, const char *complaint) {
  sequence cases = probability.kind == V_MIXED ? (sequence){probability.tuple->count, probability.tuple->items}
                                               : (sequence){1, &probability};
  for (size_t i = 0; i < cases.count; i++) {
    value one = cases.items[i];
    if (one.kind != V_SYMBOL && !(wgl_is_fixed_number(one) && wg_range_holds(wg_range_small(0, 1), one.number)))
      return wgl_node_of(run, wgl_by_cases(run, toss_case, &probability, 1, complaint));
  }
  const wg_distribution **rows = WG_ARRAY(run->graph->pool, const wg_distribution *, cases.count);
  for (size_t i = 0; i < cases.count; i++)
    rows[i] = coin_of(run, cases.items[i], complaint);
  return wgl_draw(run, probability.node, rows, cases.count);
}

static value check_weight(machine *run, const value *operands, const void *complaint) {
  value weight = operands[0];
  if (weight.kind == V_SYMBOL)
    require_of_rows(run, WG_REQUIRE_NOT_NEGATIVE, weight.symbol->unit, complaint);
  else
    wgl_require(run, wgl_compare(run, OPERATOR_LESS_EQUAL, wgl_integer(0), weight), "%s", (const char *)complaint);
  return wgl_plain(V_NOTHING);
}

/* Sets each weight's share of their sum. */
static void share_out(machine *run, const value *weights, size_t count, value *shares) {
  value total = wgl_integer(0);
  for (size_t i = 0; i < count; i++)
    total = wgl_operate(run, OPERATOR_ADD, total, weights[i]);
  for (size_t i = 0; i < count; i++)
    shares[i] = wgl_operate(run, OPERATOR_DIVIDE, weights[i], total);
}

/* Whether the weights are a random row of a table of symbols. */
static bool are_one_row(const value *weights, size_t count) {
  for (size_t i = 0; i < count; i++) {
    if (weights[i].kind != V_MIXED || weights[i].node != weights->node ||
        weights[i].tuple->count != weights->tuple->count)
      return false;
    for (size_t row = 0; row < weights[i].tuple->count; row++)
      if (weights[i].tuple->items[row].kind != V_SYMBOL)
        return false;
  }
  return true;
}

/* Arithmetic on the random weights themselves would pair each row's entries with those of every other row. */
static void share_out_by_rows(machine *run, const value *weights, size_t count, value *shares) {
  size_t row_count = weights->tuple->count;
  value *row = WG_ARRAY(run->pool, value, count);
  value *columns = WG_ARRAY(run->pool, value, count * row_count);
  for (size_t k = 0; k < row_count; k++) {
    for (size_t i = 0; i < count; i++)
      row[i] = weights[i].tuple->items[k];
    share_out(run, row, count, shares);
    for (size_t i = 0; i < count; i++)
      columns[i * row_count + k] = shares[i];
  }
  for (size_t i = 0; i < count; i++)
    shares[i] = wgl_pick(run, weights->node, (sequence){row_count, columns + i * row_count});
}

/* Draws evenly, and keeps the run with the probability of what it drew.  That leaves every run 1/n of its weight, which
 * cancels in the answers. */
value wgl_draw_by_symbols(machine *run, sequence weights) {
  value *settled = WG_ARRAY(run->pool, value, weights.count);
  for (size_t i = 0; i < weights.count; i++) {
    wgl_by_cases(run, check_weight, &weights.items[i], 1, "a weight is negative");
    settled[i] = wgl_settle(run, weights.items[i]);
  }
  if (weights.count == 1)
    return wgl_integer(0);
  tuple *shares = wgl_new_tuple(run, weights.count);
  (are_one_row(settled, weights.count) ? share_out_by_rows : share_out)(run, settled, weights.count, shares->items);
  wg_number count = wg_small((int64_t)weights.count);
  const wg_distribution *even = wg_uniform(run->graph, count);
  wg_id drawn = wgl_draw(run, WG_FALSE, wg_copy(run->graph->pool, &even, 1, sizeof(const wg_distribution *)), 1);
  wg_id kept = wgl_toss_symbol(run, wgl_pick(run, drawn, (sequence){weights.count, shares->items}), NULL);
  wgl_balance(run, wg_or(run->graph, wg_not(run->graph, run->here.guard), kept), true);
  wgl_balance(run, wgl_lose_elsewhere(run, count), true);
  return wgl_from_node(run, V_INTEGER, drawn);
}

/* One coin gives the runs that are here w / (1 + w), and the others 1 / (1 + w). */
void wgl_weigh_by_symbol(machine *run, value weight) {
  check_weight(run, &weight, "a factor is negative");
  value share = wgl_operate(run, OPERATOR_DIVIDE, weight, wgl_operate(run, OPERATOR_ADD, wgl_integer(1), weight));
  wg_id guard = run->here.guard;
  run->here.guard = WG_TRUE;
  wg_id coin = wgl_toss_symbol(run, share, NULL);
  run->here.guard = guard;
  wgl_balance(run, wg_binary(run->graph, WG_EQUAL, coin, guard), false);
}
