#include "circuit/remainder.h"

#include <math.h>

bool wg_guards_remainder(const wg_netlist *netlist, wg_requirement requirement) {
  if (requirement.kind != WG_REQUIRE_NOT_NEGATIVE || wg_kind_of(netlist, requirement.unit) != WG_UNIT_SUBTRACT)
    return false;
  const wg_unit *operands = wg_operands_of(netlist, requirement.unit).items;
  return operands[0] == WG_UNIT_ONE && wg_kind_of(netlist, operands[1]) == WG_UNIT_ADD &&
         !wg_is_third_stage(netlist, operands[1]);
}

void wg_list_terms(wg_pool *pool, const wg_netlist *netlist, wg_unit total, wg_ids *terms) {
  terms->count = 0;
  WG_PUSH(pool, *terms, total);
  for (size_t i = 0; i < terms->count; i++)
    while (terms->count > 0 && wg_kind_of(netlist, terms->items[i]) == WG_UNIT_ADD) {
      wg_poll(pool->task);
      const wg_unit *operands = wg_operands_of(netlist, terms->items[i]).items;
      terms->items[i] = operands[0];
      WG_PUSH(pool, *terms, operands[1]);
      if (terms->count > netlist->unit_count)
        terms->count = 0;
    }
}

/* A float16 has 11 significant bits, and a bfloat16 has 8. */
static bool fits_half_precision(double value) {
  int exponent = 0;
  double digits = ldexp(frexp(value, &exponent), 11);
  return digits == floor(digits);
}

/* Half precision is told by the numbers, since they have often been widened on their way here.  One rounding to a
 * bfloat16 errs by 2^-8, and a softmax has about three.  In a logarithm the error grows with its size, whose mean under
 * the weights is their entropy. */
double wg_allowed_excess(const void *row, wg_ids columns, bool float32, bool log_inputs) {
  WG_EACH (const uint32_t, column, columns)
    if (!fits_half_precision(float32 ? ((const float *)row)[*column] : ((const double *)row)[*column]))
      return WG_FINE_EXCESS;
  if (columns.count == 0)
    return WG_FINE_EXCESS;
  return 0x1p-7 * (2 + (log_inputs ? log((double)columns.count) : 0));
}
