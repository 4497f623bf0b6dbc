#include "engine/search/weights.h"

static bool is_weighted(const wg_source_weights *source, size_t variable) {
  return source->kinds[variable] == WG_VARIABLE_WEIGHTED;
}

static void set_weight(wg_weighted_plan *self, const wg_source_weights *source, wg_code literal, wg_amount *weight) {
  if (source->kind == WG_VALUES_UNIT)
    weight->unit = wg_netlist_literal(source->netlist, wg_code_literal(literal));
  else
    wg_amount_set_number(&self->algebra, weight, source->weights[literal]);
}

/* Numbers are added before they are rounded, so that weights which cancel give exactly 0.  A trace leaves out a
 * variable that is free, unless it must be mentioned. */
static void set_free_weight(wg_weighted_plan *self, const wg_source_weights *source, size_t variable,
                            wg_amount *weight) {
  int32_t literal = (int32_t)variable + 1;
  if (source->kind != WG_VALUES_UNIT)
    wg_amount_set_number(&self->algebra, weight,
                         is_weighted(source, variable) ? wg_add(self->algebra.pool, source->weights[2 * variable],
                                                                source->weights[2 * variable + 1])
                                                       : wg_small(2));
  else if (wg_role_of(source->cnf, literal) != WG_ROLE_MENTIONED)
    weight->unit = WG_UNIT_ONE;
  else if (wg_sign(wg_add(self->algebra.pool, wg_cnf_weight(source->cnf, literal),
                          wg_cnf_weight(source->cnf, -literal))) == 0)
    weight->unit = WG_UNIT_ZERO;
  else
    weight->unit = wg_netlist_sum(source->netlist, wg_netlist_literal(source->netlist, literal),
                                  wg_netlist_literal(source->netlist, -literal));
}

static void weigh_outside(wg_weighted_plan *self, const wg_source_weights *source, wg_amount *weight) {
  wg_product_begin(&self->algebra, self->outside);
  for (size_t variable = 0; variable < source->cnf->variable_count; variable++) {
    wg_code image = self->plan->images[variable];
    if (image == WG_IMAGE_FREE && source->kinds[variable] != WG_VARIABLE_HIDDEN)
      set_free_weight(self, source, variable, weight);
    else if ((image | 1) == WG_IMAGE_FALSE && is_weighted(source, variable))
      set_weight(self, source, (wg_code)(2 * variable) | (image & 1), weight);
    else
      continue;
    wg_product_extend(&self->algebra, self->outside, weight);
  }
  wg_product_end(&self->algebra, self->outside);
}

/* `members` are the weighted literals of the source that equal the variable.  The amounts are scratch. */
static void weigh_variable(wg_weighted_plan *self, const wg_source_weights *source, wg_ids members,
                           wg_amount amounts[3], wg_packed weights[WG_WEIGHTS_OF_A_VARIABLE]) {
  for (wg_code side = 0; side < 2; side++) {
    wg_product_begin(&self->algebra, &amounts[side]);
    for (size_t i = 0; i < members.count; i++) {
      set_weight(self, source, members.items[i] ^ side, &amounts[2]);
      wg_product_extend(&self->algebra, &amounts[side], &amounts[2]);
    }
    wg_product_end(&self->algebra, &amounts[side]);
    weights[side] = wg_amount_keep(&self->algebra, &amounts[side]);
  }
  if (members.count == 1)
    set_free_weight(self, source, members.items[0] >> 1, amounts);
  else
    wg_amount_add(&self->algebra, amounts, amounts + 1);
  weights[WG_FREE_WEIGHT] = wg_amount_keep(&self->algebra, amounts);
}

static const wg_packed *weigh_variables(wg_weighted_plan *self, const wg_source_weights *source, wg_amount scratch[3]) {
  const wg_search_plan *plan = self->plan;
  wg_packed *weights = WG_ARRAY(self->algebra.pool, wg_packed, WG_WEIGHTS_OF_A_VARIABLE * plan->variable_count);
  wg_pool *pool = wg_pool_new(self->algebra.pool);
  wg_ids *members = WG_ARRAY(pool, wg_ids, plan->variable_count);
  for (uint32_t variable = 0; variable < source->cnf->variable_count; variable++)
    if (plan->images[variable] < WG_IMAGE_TRUE && is_weighted(source, variable))
      WG_PUSH(pool, members[plan->images[variable] >> 1], 2 * variable | (plan->images[variable] & 1));
  for (size_t variable = 0; variable < plan->variable_count; variable++)
    if (plan->kinds[variable] != WG_VARIABLE_HIDDEN)
      weigh_variable(self, source, members[variable], scratch, weights + WG_WEIGHTS_OF_A_VARIABLE * variable);
  wg_pool_free(pool);
  return weights;
}

const wg_weighted_plan *wg_weigh_plan(wg_pool *pool, const wg_search_plan *plan, const wg_source_weights *source) {
  assert(!plan->refuted);
  wg_weighted_plan *self = WG_NEW(pool, wg_weighted_plan);
  *self = (wg_weighted_plan){plan, {pool, source->kind, .netlist = source->netlist}, .weights = NULL};
  self->outside = wg_amounts_new(&self->algebra, 4);
  weigh_outside(self, source, self->outside + 1);
  self->weights = weigh_variables(self, source, self->outside + 1);
  return self;
}

const wg_amount *wg_whole_count(wg_pool *pool, const wg_weighted_plan *weighted, const wg_amount *count) {
  wg_algebra algebra = {pool, weighted->algebra.kind, .netlist = weighted->algebra.netlist};
  wg_amount *whole = wg_amounts_new(&algebra, 1);
  wg_product_begin(&algebra, whole);
  wg_product_extend(&algebra, whole, weighted->outside);
  wg_product_extend(&algebra, whole, count);
  wg_product_end(&algebra, whole);
  return whole;
}
