/* A factor for a set of variables is the product of the factors for its halves.  Sets share their branches, and so the
 * factors do too: a run of skipped variables costs a logarithm of its length. */
#include "circuit/smooth.h"

#include "circuit/scopes.h"
#include "circuit/uses.h"

typedef struct {
  wg_scopes *scopes;
  const wg_netlist *given;
  wg_netlist *made;
  wg_unit *images; /* for each given unit */
  wg_ids factors;  /* for each set, or 0 */
  wg_ids operands;
} smoother;

static wg_unit factor_of_bits(smoother *work, const uint32_t *variables, uint64_t bits, unsigned width) {
  if (bits == 0)
    return WG_UNIT_ONE;
  if (width == 1) {
    wg_unit positive = wg_netlist_literal(work->made, (int32_t)*variables + 1);
    return wg_netlist_sum(work->made, positive, wg_netlist_literal(work->made, -(int32_t)*variables - 1));
  }
  unsigned half = width / 2;
  wg_unit low = factor_of_bits(work, variables, bits & ((UINT64_C(1) << half) - 1), half);
  return bits >> half == 0
             ? low
             : wg_netlist_product(work->made, low, factor_of_bits(work, variables + half, bits >> half, half));
}

static wg_unit factor_of(smoother *work, wg_variable_set set) {
  const wg_scopes *scopes = work->scopes;
  if (set == 0)
    return WG_UNIT_ONE;
  wg_ids_extend(scopes->pool, &work->factors, set + 1);
  if (work->factors.items[set] != 0)
    return work->factors.items[set];
  wg_poll(scopes->pool->task);
  wg_set_branch branch = scopes->branches.items[set];
  wg_unit factor = 0;
  if (branch.place >= scopes->first_word) {
    factor = factor_of_bits(work, scopes->variables + 64 * (branch.place - scopes->first_word), branch.content, 64);
  } else {
    wg_unit low = factor_of(work, wg_set_half(branch, 0));
    factor = wg_netlist_product(work->made, low, factor_of(work, wg_set_half(branch, 1)));
  }
  return work->factors.items[set] = factor;
}

static uint32_t scope_size(const smoother *work, wg_unit unit) {
  return work->scopes->branches.items[work->scopes->of_unit[unit]].size;
}

/* In a product of two, the factor joins the smaller side.  That is often a literal, so many products share the result,
 * and each still has two operands, which a sum takes in for nothing. */
static wg_unit widen(smoother *work, wg_unit unit, wg_variable_set scope) {
  wg_unit factor = factor_of(work, wg_set_difference(work->scopes, scope, work->scopes->of_unit[unit]));
  wg_operands sides = wg_operands_of(work->given, unit);
  if (factor == WG_UNIT_ONE || wg_kind_of(work->given, unit) != WG_UNIT_PRODUCT || sides.count != 2)
    return wg_netlist_product(work->made, work->images[unit], factor);
  size_t smaller = scope_size(work, sides.items[1]) < scope_size(work, sides.items[0]);
  wg_unit widened = wg_netlist_product(work->made, work->images[sides.items[smaller]], factor);
  return wg_netlist_product(work->made, widened, work->images[sides.items[1 - smaller]]);
}

static wg_unit image_of(smoother *work, wg_unit unit) {
  wg_unit_kind kind = wg_kind_of(work->given, unit);
  if (kind == WG_UNIT_CONSTANT)
    return unit;
  if (kind == WG_UNIT_LITERAL)
    return wg_netlist_literal(work->made, wg_code_literal(wg_detail_of(work->given, unit)));
  wg_operands operands = wg_operands_of(work->given, unit);
  WG_RESERVE(work->scopes->pool, work->operands, operands.count);
  for (size_t i = 0; i < operands.count; i++)
    work->operands.items[i] = kind == WG_UNIT_SUM ? widen(work, operands.items[i], work->scopes->of_unit[unit])
                                                  : work->images[operands.items[i]];
  return wg_netlist_combine(work->made, kind, work->operands.items, operands.count);
}

wg_netlist *wg_smooth(wg_pool *pool, const wg_netlist *netlist) {
  wg_pool *scratch = wg_pool_new(pool);
  smoother work = {wg_find_scopes(scratch, netlist), netlist, wg_netlist_new(pool, true),
                   .images = WG_ARRAY(scratch, wg_unit, netlist->unit_count)};
  if (work.scopes->shared_variable != 0)
    wg_raise(pool->task, WG_BAD_INPUT, NULL,
             "the circuit is not decomposable: two operands of one product both mention the variable %u",
             work.scopes->shared_variable);
  wg_report(pool->task, "smoothing the circuit", -1);
  wg_netlist_declare(work.made, netlist->variable_count);
  for (uint32_t code = 0; code < netlist->weights.count; code++)
    wg_netlist_weigh(work.made, wg_code_literal(code), netlist->weights.items[code]);
  for (wg_unit unit = 0; unit < netlist->unit_count; unit++) {
    wg_poll(pool->task);
    if (work.scopes->uses[unit] != WG_USE_NONE)
      work.images[unit] = image_of(&work, unit);
  }
  wg_variable_set all = wg_all_variables(work.scopes);
  for (size_t i = 0; i < netlist->outputs.count; i++)
    wg_netlist_output(work.made, netlist->outputs.items[i].name, widen(&work, netlist->outputs.items[i].unit, all));
  wg_pool_free(scratch);
  return work.made;
}
