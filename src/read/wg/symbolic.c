/* While a model is compiled to a circuit, each `param` is an input of that circuit (lower/parameters.h), and
 * arithmetic on it gives symbols.  A symbol can weigh a choice or a run, but nothing else may depend on it. */
#include "read/wg/builtin.h"

static value make_symbol(machine *run, wg_symbol made) {
  if (wg_kind_of(run->to.parameters->netlist, made.unit) == WG_UNIT_CONSTANT)
    return wgl_constant(V_REAL, made.preset);
  while (run->symbols.count <= made.unit)
    WG_PUSH(run->pool, run->symbols, NULL);
  if (!run->symbols.items[made.unit])
    run->symbols.items[made.unit] = wg_copy(run->pool, &made, 1, sizeof made);
  return (value){.kind = V_SYMBOL, .symbol = run->symbols.items[made.unit]};
}

/* Of a symbol or a constant. */
static wg_symbol symbol_of(machine *run, value a) {
  return a.kind == V_SYMBOL ? *a.symbol
                            : (wg_symbol){wg_netlist_constant(run->to.parameters->netlist, a.number), a.number};
}

value wgl_input(machine *run, const char *name, value preset) {
  if (!wgl_is_fixed_number(preset) || wg_sign(preset.number) < 0)
    WGL_REJECT(run, "the param '%s' must be a constant number that is not negative", name);
  wg_symbol input = wg_input_named(run->to.parameters, name, preset.number, INFINITY);
  if (!wg_equal(input.preset, preset.number))
    WGL_REJECT(run, "the param '%s' is given two different defaults", name);
  return make_symbol(run, input);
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
  if (exponent.kind == V_SYMBOL)
    wgl_reject_symbol(run);
  if (!wg_is_small(exponent.number))
    WGL_REJECT(run, "a param is an input of the circuit, which has only whole powers; use data() for this one");
  wg_number size = wg_magnitude(wgl_numbers(run), exponent.number);
  value power = make_symbol(
      run, (wg_symbol){wg_netlist_power(run->to.parameters->netlist, base.symbol->unit, wg_small_value(size)),
                       wg_power(wgl_numbers(run), base.symbol->preset, size)});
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
  wg_symbol left = symbol_of(run, a);
  wg_symbol right = symbol_of(run, b);
  bool undefined = operation == OPERATOR_DIVIDE && wg_sign(right.preset) == 0;
  if (undefined && b.kind != V_SYMBOL)
    wgl_fail(run, "division by zero");
  if (operation == OPERATOR_DIVIDE && b.kind == V_SYMBOL)
    wg_require(run->to.parameters, WG_REQUIRE_NONZERO, right.unit, run->graph->place,
               "a divisor, or the sum of some weights, is zero");
  wg_number preset =
      undefined ? wg_small(0) : wg_number_apply(wgl_numbers(run), folds[operation], left.preset, right.preset);
  return make_symbol(
      run, (wg_symbol){wg_netlist_apply(run->to.parameters->netlist, kinds[operation], left.unit, right.unit), preset});
}

/* ---- Choices ---- */

bool wgl_has_symbol(value a) {
  for (size_t i = 0; a.kind == V_MIXED && i < a.tuple->count; i++)
    if (a.tuple->items[i].kind == V_SYMBOL)
      return true;
  return a.kind == V_SYMBOL;
}

static value toss_case(machine *run, const value *operands, const void *complaint) {
  return wgl_boolean(wgl_toss(run, operands[0], complaint));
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
  for (size_t i = 0; i < cases.count; i++) {
    value one = cases.items[i];
    if (one.kind == V_SYMBOL && complaint)
      wg_require_probability(run->to.parameters, one.symbol->unit, run->graph->place, complaint);
    rows[i] = one.kind == V_SYMBOL ? wg_symbol_coin(run->graph, run->to.parameters->netlist, *one.symbol)
                                   : wg_bounded_coin(run->graph, one.number, wg_small(1));
  }
  return wgl_draw(run, probability.node, rows, cases.count);
}

static value check_weight(machine *run, const value *operands, const void *complaint) {
  value weight = operands[0];
  if (weight.kind == V_SYMBOL)
    wg_require(run->to.parameters, WG_REQUIRE_NOT_NEGATIVE, weight.symbol->unit, run->graph->place, "%s",
               (const char *)complaint);
  else
    wgl_require(run, wgl_compare(run, OPERATOR_LESS_EQUAL, wgl_integer(0), weight), "%s", (const char *)complaint);
  return wgl_plain(V_NOTHING);
}

/* Sets each weight's share of their sum, and returns that. */
static value share_out(machine *run, const value *weights, size_t count, value *shares) {
  value total = wgl_integer(0);
  for (size_t i = 0; i < count; i++)
    total = wgl_operate(run, OPERATOR_ADD, total, weights[i]);
  for (size_t i = 0; i < count; i++)
    shares[i] = wgl_operate(run, OPERATOR_DIVIDE, weights[i], total);
  return total;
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

/* Returns false unless the shares are one row of symbols and constants, or a random row of a table of symbols. */
static bool draw_whole(machine *run, sequence shares, wg_id *drawn) {
  bool tabular = are_one_row(shares.items, shares.count);
  for (size_t i = 0; i < shares.count && !tabular; i++)
    if (shares.items[i].kind != V_SYMBOL && !wgl_is_fixed_number(shares.items[i]))
      return false;
  size_t row_count = tabular ? shares.items->tuple->count : 1;
  const wg_distribution **rows = WG_ARRAY(run->graph->pool, const wg_distribution *, row_count);
  wg_symbol *symbols = WG_ARRAY(run->pool, wg_symbol, shares.count);
  for (size_t row = 0; row < row_count; row++) {
    for (size_t i = 0; i < shares.count; i++)
      symbols[i] = symbol_of(run, tabular ? shares.items[i].tuple->items[row] : shares.items[i]);
    rows[row] = wg_symbol_draw(run->graph, run->to.parameters->netlist, symbols, shares.count);
  }
  *drawn = wgl_draw(run, tabular ? shares.items->node : WG_FALSE, rows, row_count);
  return true;
}

void wgl_keep_drawn(machine *run, wg_id kept, size_t count, wg_id guard) {
  wg_keep_drawn(&run->to, kept, count, guard);
  WG_PUSH(run->graph->pool, run->program->gains,
          wg_netlist_constant(run->to.parameters->netlist, wg_small((int64_t)count)));
}

value wgl_draw_by_symbols(machine *run, sequence weights) {
  value *settled = WG_ARRAY(run->pool, value, weights.count);
  for (size_t i = 0; i < weights.count; i++) {
    wgl_by_cases(run, check_weight, &weights.items[i], 1, "a weight is negative");
    settled[i] = wgl_settle(run, weights.items[i]);
  }
  if (weights.count == 1)
    return wgl_integer(0);
  tuple *shares = wgl_new_tuple(run, weights.count);
  if (are_one_row(settled, weights.count))
    share_out_by_rows(run, settled, weights.count, shares->items);
  else
    share_out(run, settled, weights.count, shares->items);
  wg_id drawn = WG_FALSE;
  if (run->to.parameters->whole_draws && draw_whole(run, (sequence){weights.count, shares->items}, &drawn))
    return wgl_from_node(run, V_INTEGER, drawn);
  drawn = wg_draw_from(run->graph, wg_uniform(run->graph, wg_small((int64_t)weights.count)), run->here.guard);
  wg_id kept = wgl_toss_symbol(run, wgl_pick(run, drawn, (sequence){weights.count, shares->items}), NULL);
  wgl_keep_drawn(run, kept, weights.count, run->here.guard);
  return wgl_from_node(run, V_INTEGER, drawn);
}

/* One coin with a row for each weight, where a coin for each would have to be told from all the others.  The last row
 * is for the runs that are not here. */
bool wgl_weigh_by_table(machine *run, value weight) {
  if (!run->to.parameters || run->to.parameters->learning || !are_one_row(&weight, 1))
    return false;
  wg_graph *graph = run->graph;
  size_t count = weight.tuple->count;
  value *rows = WG_ARRAY(run->pool, value, count + 1);
  for (size_t i = 0; i < count; i++) {
    rows[i] = weight.tuple->items[i];
    check_weight(run, &rows[i], "a factor is negative");
  }
  rows[count] = wgl_integer(1);
  WG_PUSH(graph->pool, run->program->gains, symbol_of(run, share_out(run, rows, count + 1, rows)).unit);
  const wg_distribution **coins = WG_ARRAY(graph->pool, const wg_distribution *, count + 1);
  for (size_t i = 0; i <= count; i++)
    coins[i] = wg_symbol_coin(graph, run->to.parameters->netlist, symbol_of(run, rows[i]));
  wg_id row = wg_assume(graph, weight.node, wg_range_small(0, (int64_t)count - 1));
  row = wg_select(graph, run->here.guard, row, wg_integer(graph, (int64_t)count));
  wg_balance(run->program, wg_choose_among(graph, row, coins, count + 1, WG_TRUE), false);
  return true;
}

/* One coin gives the runs that are here w / (1 + w), and the others 1 / (1 + w). */
void wgl_weigh_by_symbol(machine *run, value weight) {
  check_weight(run, &weight, "a factor is negative");
  value total = wgl_operate(run, OPERATOR_ADD, wgl_integer(1), weight);
  value share = wgl_operate(run, OPERATOR_DIVIDE, weight, total);
  WG_PUSH(run->graph->pool, run->program->gains, symbol_of(run, total).unit);
  const wg_distribution *coin = wg_symbol_coin(run->graph, run->to.parameters->netlist, symbol_of(run, share));
  wg_balance(run->program, wg_binary(run->graph, WG_EQUAL, wg_draw_from(run->graph, coin, WG_TRUE), run->here.guard),
             false);
}
