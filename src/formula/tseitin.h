/* Turns gates into clauses with the same weighted count: docs/formulas.md has both transformations. */
#ifndef WG_FORMULA_TSEITIN_H
#define WG_FORMULA_TSEITIN_H

#include "formula/cnf.h"
#include "formula/formula.h"

typedef struct {
  const wg_formula *formula;
  wg_ids asserted; /* wires that must be true */
  wg_ids watched;  /* wires that must have a mentioned variable */
  wg_tseitin mode;
  /* For WG_TSEITIN_AUTO: how hard a formula is, on the scale of a tree decomposition's width. */
  size_t (*width_of)(wg_pool *pool, const wg_cnf *cnf);
} wg_tseitin_input;

/* The flips' variables are counted, and weigh 1 until their coins are applied.  Of the rest, those that plain gates
 * define are WG_ROLE_DEFINED. */
typedef struct {
  wg_cnf *cnf;
  int32_t *variables; /* by gate, or 0 if it has none */
  size_t relaxed_count;
} wg_clausal_form;

wg_clausal_form wg_tseitin_transform(wg_pool *pool, const wg_tseitin_input *input);

static inline int32_t wg_literal_of_wire(const wg_clausal_form *form, wg_wire wire) {
  int32_t variable = form->variables[wg_wire_gate(wire)];
  assert(variable > 0);
  return wg_wire_is_negated(wire) ? -variable : variable;
}

#endif
