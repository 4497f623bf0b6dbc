#include "formula/cnf.h"

static void fill_weights(wg_cnf *cnf) {
  WG_RESERVE(cnf->pool, cnf->weights, 2 * cnf->variable_count);
  while (cnf->weights.count < 2 * cnf->variable_count)
    cnf->weights.items[cnf->weights.count++] = wg_small(1);
}

static void fill_roles(wg_cnf *cnf) {
  WG_RESERVE(cnf->pool, cnf->roles, cnf->variable_count);
  while (cnf->roles.count < cnf->variable_count)
    cnf->roles.items[cnf->roles.count++] = WG_ROLE_COUNTED;
}

int32_t wg_cnf_add_variables(wg_cnf *cnf, size_t count) {
  if (count > WG_MOST_VARIABLES - cnf->variable_count)
    wg_raise(cnf->pool->task, WG_LIMIT, NULL, "the formula has more than %d variables", WG_MOST_VARIABLES);
  cnf->variable_count += count;
  if (cnf->weights.count > 0)
    fill_weights(cnf);
  if (cnf->roles.count > 0)
    fill_roles(cnf);
  return (int32_t)cnf->variable_count;
}

void wg_cnf_add_clause(wg_cnf *cnf, const int32_t *literals, size_t count) {
  WG_RESERVE(cnf->pool, cnf->literals, cnf->literals.count + count + 1);
  for (size_t i = 0; i < count; i++) {
    assert(literals[i] != 0 && wg_literal_code(literals[i]) < 2 * cnf->variable_count);
    cnf->literals.items[cnf->literals.count++] = literals[i];
  }
  cnf->literals.items[cnf->literals.count++] = 0;
  cnf->clause_count++;
}

void wg_cnf_weigh(wg_cnf *cnf, int32_t literal, wg_number weight) {
  assert(literal != 0 && wg_literal_code(literal) < 2 * cnf->variable_count);
  fill_weights(cnf);
  cnf->weights.items[wg_literal_code(literal)] = weight;
}

void wg_cnf_set_role(wg_cnf *cnf, int32_t variable, wg_role role) {
  assert(variable > 0 && (size_t)variable <= cnf->variable_count);
  fill_roles(cnf);
  cnf->roles.items[variable - 1] = (uint8_t)role;
}

wg_cnf *wg_cnf_copy(wg_pool *pool, const wg_cnf *cnf) {
  wg_cnf *copy = WG_NEW(pool, wg_cnf);
  *copy = (wg_cnf){.pool = pool, cnf->variable_count, cnf->clause_count};
  WG_RESERVE(pool, copy->literals, cnf->literals.count);
  for (size_t i = 0; i < cnf->literals.count; i++)
    copy->literals.items[copy->literals.count++] = cnf->literals.items[i];
  for (size_t i = 0; i < cnf->weights.count; i++)
    WG_PUSH(pool, copy->weights, cnf->weights.items[i]);
  for (size_t i = 0; i < cnf->roles.count; i++)
    WG_PUSH(pool, copy->roles, cnf->roles.items[i]);
  return copy;
}
