#include "lower/parameters.h"

#include "base/decimal.h"

/* ---- What a fit reports ---- */

const wg_parameter *wg_find_parameter(const wg_parameters *parameters, const char *name) {
  uint32_t id = wg_names_find(&parameters->declared_names, name, strlen(name));
  return id == WG_NO_NAME ? NULL : &parameters->declared.items[id];
}

const wg_parameter *wg_declare_parameter(wg_parameters *parameters, wg_parameter parameter) {
  uint32_t id = wg_names_find(&parameters->declared_names, parameter.name, strlen(parameter.name));
  if (id != WG_NO_NAME)
    return &parameters->declared.items[id];
  parameter.name = wg_copy_string(parameters->pool, parameter.name, strlen(parameter.name));
  parameter.preset = wg_number_copy(parameters->pool, parameter.preset);
  WG_PUSH(parameters->pool, parameters->declared, parameter);
  return &parameters->declared.items[wg_names_add(parameters->pool, &parameters->declared_names, parameter.name)];
}

static double preset_of(const wg_parameters *parameters, const wg_parameter *parameter) {
  return wg_wide_to_double(wg_wide_from_number(parameters->pool->task, parameter->preset));
}

bool wg_parameter_moved(const wg_parameters *parameters, const wg_parameter *parameter) {
  assert(parameters->fitted && !parameter->is_list);
  double preset = preset_of(parameters, parameter);
  return fabs(parameters->fitted[parameter->unit] - preset) > 1e-11 * preset;
}

/* The last digits of a fit are rounding, which would turn 0.25 into 0.24999999999999997. */
static void write_rounded(wg_text *text, double value) {
  wg_decimal number = wg_decimal_shortest(value);
  uint64_t divisor = 1;
  for (; number.digits / divisor >= UINT64_C(100000000000000); divisor *= 10)
    number.exponent++;
  for (number.digits = (number.digits + divisor / 2) / divisor; number.digits > 0 && number.digits % 10 == 0;
       number.digits /= 10)
    number.exponent++;
  wg_decimal_write(text, false, number);
}

void wg_parameter_write(wg_text *text, const wg_parameters *parameters, const wg_parameter *parameter) {
  wg_poll(text->pool->task);
  if (!parameter->is_list) {
    if (wg_parameter_moved(parameters, parameter))
      write_rounded(text, parameters->fitted[parameter->unit]);
    else
      wg_double_write(text, preset_of(parameters, parameter));
    return;
  }
  wg_text_add(text, "[");
  for (size_t i = 0; i < parameter->count; i++) {
    wg_text_add(text, i > 0 ? ", " : "");
    wg_parameter_write(text, parameters, &parameter->items[i]);
  }
  wg_text_add(text, "]");
}

/* ---- Symbols ---- */

/* This and the next leave nothing half done when memory runs out, since another method may then read the model again.
 */
wg_symbol wg_input_named(wg_parameters *parameters, const char *name, wg_number preset, double high) {
  wg_netlist *netlist = parameters->netlist;
  uint32_t id = wg_names_find(&parameters->names, name, strlen(name));
  if (id == WG_NO_NAME)
    id = wg_names_add(parameters->pool, &parameters->names, wg_copy_string(parameters->pool, name, strlen(name)));
  wg_ids_extend(parameters->pool, &parameters->units, (size_t)id + 1);
  wg_unit *unit = &parameters->units.items[id];
  if (*unit == WG_UNIT_ZERO)
    *unit = wg_netlist_input(netlist, (wg_input){name, preset, 0, high});
  return (wg_symbol){*unit, netlist->inputs.items[wg_detail_of(netlist, *unit)].preset};
}

void wg_require(wg_parameters *parameters, wg_requirement_kind kind, wg_unit unit, const wg_place *place,
                const char *format, ...) {
  wg_ids_extend(parameters->pool, &parameters->required, (size_t)unit + 1);
  bool implied = kind == WG_REQUIRE_NOT_NEGATIVE && wg_kind_of(parameters->netlist, unit) == WG_UNIT_INPUT;
  if (implied || parameters->required.items[unit] & 1U << kind)
    return;
  va_list arguments;
  va_start(arguments, format);
  const char *message = wg_format_list(parameters->pool, format, arguments);
  va_end(arguments);
  if (place)
    message = wg_format(parameters->pool, "%s at line %zu", message, wg_place_line(place));
  wg_netlist_require(parameters->netlist, (wg_requirement){kind, unit, message});
  parameters->required.items[unit] |= 1U << kind;
}

/* 1 - (1 - p) would lose a small p. */
static wg_unit complement_of(wg_netlist *netlist, wg_unit unit) {
  wg_operands operands = wg_operands_of(netlist, unit);
  bool is_complement = wg_kind_of(netlist, unit) == WG_UNIT_SUBTRACT && operands.items[0] == WG_UNIT_ONE;
  return is_complement ? operands.items[1] : wg_netlist_apply(netlist, WG_UNIT_SUBTRACT, WG_UNIT_ONE, unit);
}

void wg_require_probability(wg_parameters *parameters, wg_unit unit, const wg_place *place, const char *complaint) {
  wg_netlist *netlist = parameters->netlist;
  if (wg_kind_of(netlist, unit) == WG_UNIT_INPUT) {
    netlist->inputs.items[wg_detail_of(netlist, unit)].high = 1;
    return;
  }
  wg_require(parameters, WG_REQUIRE_NOT_NEGATIVE, complement_of(netlist, unit), place, "%s", complaint);
  wg_require(parameters, WG_REQUIRE_NOT_NEGATIVE, unit, place, "%s", complaint);
}

/* Counting at the defaults must reach both sides, as other inputs would. */
static const wg_distribution *traced_coin(wg_graph *graph, wg_unit against, wg_symbol in_favour) {
  wg_number preset = in_favour.preset;
  if (wg_sign(preset) <= 0 || !wg_less(preset, wg_small(1)))
    preset = wg_divide(graph->pool, wg_small(1), wg_small(2));
  return wg_traced_coin(graph, preset, (uint32_t[]){against, in_favour.unit});
}

const wg_distribution *wg_symbol_coin(wg_graph *graph, wg_netlist *netlist, wg_symbol probability) {
  if (wg_kind_of(netlist, probability.unit) == WG_UNIT_CONSTANT)
    return wg_bounded_coin(graph, probability.preset, wg_small(1));
  return traced_coin(graph, complement_of(netlist, probability.unit), probability);
}

/* Counting at the defaults must reach every value that other inputs would. */
const wg_distribution *wg_symbol_draw(wg_graph *graph, wg_netlist *netlist, const wg_symbol *shares, size_t count) {
  wg_number *presets = WG_BLOCK(graph->pool, wg_number, count);
  wg_unit *units = WG_BLOCK(graph->pool, wg_unit, count);
  for (size_t i = 0; i < count; i++) {
    units[i] = shares[i].unit;
    presets[i] = wg_sign(shares[i].preset) > 0 || units[i] == WG_UNIT_ZERO
                     ? shares[i].preset
                     : wg_divide(graph->pool, wg_small(1), wg_small((int64_t)count));
  }
  const wg_distribution *made = wg_traced_draw(graph, presets, count, wg_netlist_vector(netlist, units, count));
  wg_block_free(graph->pool, presets);
  wg_block_free(graph->pool, units);
  return made;
}

void wg_keep_drawn(const wg_lowering *to, wg_id kept, size_t count, wg_id guard) {
  wg_balance(to->program, wg_or(to->graph, wg_not(to->graph, guard), kept), true);
  wg_lose_elsewhere(to, guard, wg_small((int64_t)count), true);
}

/* ---- Draws whose parameters are weights and nothing else ---- */

static const char *first_name(const wg_odds *odds) {
  for (size_t value = 0; odds->names && value < odds->count; value++)
    if (odds->names[value])
      return odds->names[value];
  return NULL;
}

/* By value: its probability. */
static wg_unit *shares_of_inputs(wg_pool *pool, wg_parameters *parameters, const wg_odds *odds) {
  wg_netlist *netlist = parameters->netlist;
  bool normalised = odds->remainder == WG_NO_REMAINDER;
  wg_unit *shares = WG_ARRAY(pool, wg_unit, odds->count);
  wg_unit total = WG_UNIT_ZERO;
  for (size_t value = 0; value < odds->count; value++) {
    if (value == odds->remainder)
      continue;
    const char *name = odds->names[value];
    shares[value] = name ? wg_input_named(parameters, name, odds->weights[value], normalised ? INFINITY : 1).unit
                         : wg_netlist_constant(netlist, odds->weights[value]);
    total = wg_netlist_apply(netlist, WG_UNIT_ADD, total, shares[value]);
  }
  if (normalised) {
    wg_require(parameters, WG_REQUIRE_NONZERO, total, NULL, "%s and the weights beside it are all zero",
               first_name(odds));
    for (size_t value = 0; value < odds->count; value++)
      shares[value] = wg_netlist_apply(netlist, WG_UNIT_DIVIDE, shares[value], total);
    return shares;
  }
  shares[odds->remainder] = wg_netlist_apply(netlist, WG_UNIT_SUBTRACT, WG_UNIT_ONE, total);
  if (odds->count == 2)
    return shares;
  wg_require(parameters, WG_REQUIRE_NOT_NEGATIVE, shares[odds->remainder], NULL,
             "%s and the weights beside it exceed 1", first_name(odds));
  /* This is 1, unless rounding has put the total above that.  As coins, the answers are divided by it anyway. */
  total = wg_netlist_apply(netlist, WG_UNIT_ADD, total, shares[odds->remainder]);
  for (size_t value = 0; parameters->whole_draws && value < odds->count; value++)
    shares[value] = wg_netlist_apply(netlist, WG_UNIT_DIVIDE, shares[value], total);
  return shares;
}

static bool is_free(const wg_odds *odds, size_t value) {
  return (odds->names[value] || value == odds->remainder) && wg_sign(odds->weights[value]) > 0;
}

/* The free values divide what the fixed ones leave.  In this form a step of the fit is exactly one of EM. */
static wg_unit *shares_for_learning(wg_pool *pool, wg_parameters *parameters, const wg_odds *odds) {
  wg_netlist *netlist = parameters->netlist;
  wg_number left = wg_small(0);
  size_t free_count = 0;
  for (size_t value = 0; value < odds->count; value++)
    if (is_free(odds, value)) {
      left = wg_add(pool, left, odds->weights[value]);
      free_count++;
    }
  if (free_count == 2 && wg_equals_small(left, 1) && odds->remainder != WG_NO_REMAINDER &&
      is_free(odds, odds->remainder))
    return shares_of_inputs(pool, parameters, odds);
  wg_unit *shares = WG_ARRAY(pool, wg_unit, odds->count);
  wg_unit total = WG_UNIT_ZERO;
  for (size_t value = 0; value < odds->count; value++) {
    if (free_count < 2 || !is_free(odds, value)) {
      shares[value] = wg_netlist_constant(netlist, odds->weights[value]);
      continue;
    }
    const char *name = odds->names[value] ? odds->names[value] : wg_format(pool, "\n%s", first_name(odds));
    shares[value] = wg_input_named(parameters, name, odds->weights[value], INFINITY).unit;
    total = wg_netlist_apply(netlist, WG_UNIT_ADD, total, shares[value]);
  }
  for (size_t value = 0; value < odds->count; value++)
    if (wg_kind_of(netlist, shares[value]) == WG_UNIT_INPUT)
      shares[value] = wg_netlist_apply(netlist, WG_UNIT_MULTIPLY, wg_netlist_constant(netlist, left),
                                       wg_netlist_apply(netlist, WG_UNIT_DIVIDE, shares[value], total));
  return shares;
}

static wg_unit *shares_of(wg_pool *pool, wg_parameters *parameters, const wg_odds *odds) {
  if (!parameters->learning)
    return shares_of_inputs(pool, parameters, odds);
  wg_unit *shares = shares_for_learning(pool, parameters, odds);
  for (size_t value = 0; value < odds->count; value++) {
    const wg_place *place = odds->places ? odds->places[value] : NULL;
    wg_parameter share = {odds->names[value], shares[value], odds->weights[value],
                          .place = place ? *place : (wg_place){0}};
    if (share.name && wg_declare_parameter(parameters, share)->unit != share.unit)
      wg_raise(pool->task, WG_BAD_INPUT, place, "'%s' cannot be learned, because it stands beside varying weights",
               share.name);
  }
  return shares;
}

static const wg_distribution *draw_by_shares(wg_graph *graph, wg_netlist *netlist, const wg_unit *shares,
                                             const wg_odds *odds) {
  wg_symbol *symbols = WG_ARRAY(graph->pool, wg_symbol, odds->count);
  for (size_t value = 0; value < odds->count; value++)
    symbols[value] = (wg_symbol){shares[value], odds->weights[value]};
  return wg_symbol_draw(graph, netlist, symbols, odds->count);
}

wg_id wg_draw_odds(wg_program *program, wg_parameters *parameters, wg_id selector, const wg_odds *rows,
                   size_t row_count, wg_id guard) {
  assert(row_count > 0 && rows->count > 0);
  wg_graph *graph = program->graph;
  size_t count = rows->count;
  bool traced = false;
  for (size_t row = 0; parameters && count > 1 && row < row_count; row++)
    traced = traced || first_name(&rows[row]);
  bool keeps = traced && count > 2 && !parameters->whole_draws; /* and then each value of each row has a coin */
  size_t width = keeps ? count : 1;
  const wg_distribution **distributions = WG_ARRAY(graph->pool, const wg_distribution *, row_count *width);
  for (size_t row = 0; row < row_count; row++) {
    wg_poll(graph->pool->task);
    const wg_odds *odds = &rows[row];
    assert(odds->count == count);
    const wg_unit *shares = traced && first_name(odds) ? shares_of(graph->pool, parameters, odds) : NULL;
    if (keeps)
      for (size_t value = 0; value < count; value++)
        distributions[row * count + value] =
            shares ? wg_symbol_coin(graph, parameters->netlist, (wg_symbol){shares[value], odds->weights[value]})
                   : wg_bounded_coin(graph, odds->weights[value], wg_small(1));
    else if (shares && count > 2)
      distributions[row] = draw_by_shares(graph, parameters->netlist, shares, odds);
    else if (shares && wg_kind_of(parameters->netlist, shares[1]) != WG_UNIT_CONSTANT)
      distributions[row] = traced_coin(graph, shares[0], (wg_symbol){shares[1], odds->weights[1]});
    else
      distributions[row] = wg_weighted(graph, odds->weights, count);
  }
  if (!keeps)
    return wg_choose_among(graph, selector, distributions, row_count, guard);

  /* Every row sums to 1, so it does no harm that the runs outside the guard draw too. */
  wg_number size = wg_small((int64_t)count);
  wg_id drawn = wg_draw_from(graph, wg_uniform(graph, size), WG_TRUE);
  selector = wg_assume(graph, selector, wg_range_small(0, (int64_t)row_count - 1));
  wg_id entry = wg_binary(graph, WG_ADD, wg_with_constant(graph, WG_MULTIPLY, selector, size), drawn);
  wg_id kept = wg_choose_among(graph, entry, distributions, row_count * count, WG_TRUE);
  wg_keep_drawn(&(wg_lowering){program, graph, parameters, false}, kept, count, WG_TRUE);
  wg_scale_weight(program, size, NULL);
  return drawn;
}
