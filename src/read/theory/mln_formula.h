/* The formulas of Alchemy's Markov logic networks. */
#ifndef WG_READ_THEORY_MLN_FORMULA_H
#define WG_READ_THEORY_MLN_FORMULA_H

#include "read/theory/atoms.h"

/* Returns the rule without its weight.  A formula with `*` stands for several: bit i of `signs` negates the operand of
 * its star i, and `stars` is set to how many it has. */
wg_theory_rule wg_read_mln_formula(wg_theory_scanner *scanner, wg_theory *theory, uint32_t signs, uint32_t *stars);

#endif
