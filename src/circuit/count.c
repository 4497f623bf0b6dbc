#include "circuit/count.h"

#include "circuit/smooth.h"
#include "circuit/uses.h"

typedef struct {
  const wg_netlist *netlist;
  wg_arithmetic *arithmetic;
  wg_weight *weights; /* for each unit */
  wg_unit *last_users;
} counter;

static void weigh_leaf(const counter *work, wg_unit unit) {
  const wg_netlist *netlist = work->netlist;
  wg_number weight = wg_small(unit != WG_UNIT_ZERO);
  if (wg_kind_of(netlist, unit) == WG_UNIT_LITERAL && netlist->weights.count > 0)
    weight = netlist->weights.items[wg_detail_of(netlist, unit)];
  wg_weight_set_number(work->arithmetic, &work->weights[unit], weight);
}

static void weigh_inner(const counter *work, wg_unit unit) {
  const wg_netlist *netlist = work->netlist;
  wg_operands operands = wg_operands_of(netlist, unit);
  wg_weight *result = &work->weights[unit];
  wg_weight_set(work->arithmetic, result, work->weights[operands.items[operands.count - 1]]);
  for (const wg_unit *operand = operands.items; operand + 1 < operands.items + operands.count; operand++)
    if (wg_kind_of(netlist, unit) == WG_UNIT_SUM)
      wg_weight_add(work->arithmetic, result, work->weights[*operand]);
    else if (netlist->weights.count > 0 || wg_kind_of(netlist, *operand) != WG_UNIT_LITERAL)
      wg_weight_multiply(work->arithmetic, result, *result, work->weights[*operand]);
  for (size_t i = 0; i < operands.count; i++)
    if (work->last_users[operands.items[i]] == unit)
      wg_weights_release(work->arithmetic, &work->weights[operands.items[i]], 1);
}

static wg_weight weigh_root(wg_pool *pool, const wg_netlist *netlist, wg_arithmetic *arithmetic) {
  wg_unit root = netlist->outputs.items[0].unit;
  counter work = {netlist, arithmetic, WG_ARRAY(pool, wg_weight, root + 1), WG_ARRAY(pool, wg_unit, root + 1)};
  const uint8_t *uses = wg_find_uses(pool, netlist);
  for (wg_unit unit = 0; unit <= root; unit++) {
    wg_operands operands = wg_operands_of(netlist, unit);
    for (size_t i = 0; i < operands.count && uses[unit] != WG_USE_NONE; i++)
      work.last_users[operands.items[i]] = unit;
  }
  for (wg_unit unit = 0; unit <= root; unit++) {
    wg_poll(pool->task);
    if (uses[unit] != WG_USE_NONE)
      (wg_is_semiring_kind(wg_kind_of(netlist, unit)) ? weigh_inner : weigh_leaf)(&work, unit);
  }
  return work.weights[root];
}

/* To prove determinism is as hard as to count.  But a count above that of all assignments disproves it. */
static void check_plausible(wg_task *task, wg_weight count, size_t variable_count) {
  wg_number_view view;
  mpz_srcptr models = mpq_numref(wg_exact_value(count, &view));
  if (mpz_sgn(models) != 0 && mpz_sizeinbase(models, 2) > variable_count + (mpz_scan1(models, 0) == variable_count))
    wg_raise(task, WG_BAD_INPUT, NULL, "the circuit is not deterministic: some operands of a sum are true together");
}

wg_circuit_total wg_count_circuit(wg_pool *pool, const wg_netlist *netlist, bool exact) {
  assert(netlist->boolean && netlist->outputs.count > 0);
  wg_circuit_total total = {.whole = true};
  for (size_t i = 0; i < netlist->weights.count; i++) {
    total.whole &= wg_is_integer(netlist->weights.items[i]);
    exact |= wg_sign(netlist->weights.items[i]) < 0;
  }
  total.arithmetic = wg_arithmetic_new(pool, exact || total.whole);
  wg_pool *scratch = wg_pool_new(pool);
  const wg_netlist *smooth = wg_smooth(scratch, netlist);
  wg_report(pool->task, "counting", -1);
  total.weight = weigh_root(scratch, smooth, total.arithmetic);
  wg_pool_free(scratch);
  if (netlist->weights.count == 0)
    check_plausible(pool->task, total.weight, netlist->variable_count);
  return total;
}
