#include "circuit/observe.h"

#include "circuit/copy.h"
#include "circuit/smooth.h"

/* A variable's share of the weights that the file gave its literals, where those make a probability. */
static wg_number preset_of(wg_pool *pool, const wg_netlist *boolean, size_t variable) {
  const wg_number *weights = boolean->weights.count > 0 ? &boolean->weights.items[2 * variable] : NULL;
  if (!weights || wg_sign(weights[0]) < 0 || wg_sign(weights[1]) < 0 || wg_sign(weights[0]) + wg_sign(weights[1]) == 0)
    return wg_divide(pool, wg_small(1), wg_small(2));
  return wg_divide(pool, weights[0], wg_add(pool, weights[0], weights[1]));
}

/* By literal's code. */
static wg_unit *weigh_literals(wg_pool *pool, wg_netlist *made, const wg_netlist *boolean, const char *const *names,
                               size_t count) {
  size_t variable_count = boolean->variable_count;
  wg_unit *weights = WG_ARRAY(pool, wg_unit, 2 * variable_count);
  for (size_t i = 0; i < variable_count; i++) {
    wg_poll(pool->task);
    weights[2 * i] = wg_netlist_input(
        made, (wg_input){wg_input_name(boolean, i, &(wg_name_room){{0}}), preset_of(pool, boolean, i), 0, 1});
    weights[2 * i + 1] = wg_netlist_apply(made, WG_UNIT_SUBTRACT, WG_UNIT_ONE, weights[2 * i]);
  }
  for (size_t i = 0; i < count; i++) {
    wg_number number;
    if (!wg_number_parse_digits(pool, names[i], strlen(names[i]), 10, &number) || !wg_is_small(number) ||
        (uint64_t)wg_small_value(number) - 1 >= variable_count)
      wg_raise(pool->task, WG_BAD_INPUT, NULL, "the circuit has no variable '%s' to observe, only 1 to %zu", names[i],
               variable_count);
    wg_unit *sides = &weights[2 * (wg_small_value(number) - 1)];
    if (wg_kind_of(made, sides[0]) != WG_UNIT_INPUT)
      continue;
    for (uint32_t side = 0; side < 2; side++)
      sides[side] = wg_netlist_product(made, sides[side], wg_netlist_match(made, made->labels.code_count, 1 - side));
    wg_add_label(made->pool, &made->labels,
                 (wg_label){names[i], WG_LABEL_NUMERAL, 1, (uint32_t[]){2}, .step = wg_small(1)});
  }
  return weights;
}

wg_netlist *wg_observe_circuit(wg_pool *pool, const wg_netlist *boolean, const char *const *names, size_t count) {
  if (boolean->outputs.count != 1)
    wg_raise(pool->task, WG_BAD_ARGUMENT, NULL, "a posterior is that of one root, but the circuit has %zu",
             boolean->outputs.count);
  wg_pool *scratch = wg_pool_new(pool);
  const wg_netlist *smooth = wg_smooth(scratch, boolean);
  wg_netlist *made = wg_netlist_new(scratch, false);
  const wg_unit *weights = weigh_literals(scratch, made, smooth, names, count);
  wg_unit *copies = WG_BLOCK(scratch, wg_unit, smooth->unit_count);
  copies[WG_UNIT_ONE] = WG_UNIT_ONE;
  wg_ids operands = {0};
  for (wg_unit unit = WG_UNIT_ONE + 1; unit < smooth->unit_count; unit++) {
    wg_poll(pool->task);
    wg_operands own = wg_operands_of(smooth, unit);
    for (operands.count = 0; operands.count < own.count;)
      WG_PUSH(scratch, operands, copies[own.items[operands.count]]);
    copies[unit] =
        own.count == 0 ? weights[wg_detail_of(smooth, unit)] : wg_copy_unit(made, smooth, unit, operands.items);
  }
  wg_unit root = copies[smooth->outputs.items->unit];
  made->posterior = (wg_posterior){WG_POSTERIOR_RUNS, root, root};
  wg_netlist_output(made, "weight", root);
  wg_netlist *compact = wg_compact(pool, made);
  wg_pool_free(scratch);
  return compact;
}
