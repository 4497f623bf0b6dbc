/* The big-step derivation of a Prop program.  A formula that simplifies to a constant is a leaf, and any other splits
 * on the next variable of the order, whether or not that occurs.  Simplifying only removes constants. */
#ifndef WG_FORMULA_DERIVATION_H
#define WG_FORMULA_DERIVATION_H

#include "formula/proposition.h"

/* A simplified formula.  Equal ones are shared, and those of false and true come first. */
typedef struct {
  wg_prop_kind kind;
  uint32_t level; /* the earliest position in the order among its variables */
  uint32_t operands[2];
  uint32_t branches[2]; /* with that variable false and true, once they are known */
} wg_residue;

typedef struct {
  wg_pool *pool;
  const wg_proposition *program;
  const uint32_t *order, *levels; /* each the inverse of the other */
  WG_VECTOR(wg_residue) residues;
  wg_index index;
  uint32_t root;
} wg_derivation;

wg_derivation *wg_derivation_new(wg_pool *pool, const wg_proposition *program, const uint32_t *order);
/* The formula has no variable from before that level. */
uint32_t wg_derivation_branch(wg_derivation *tree, uint32_t id, uint32_t level, bool value);
/* The number of nodes in the tree.  Returns false, with only a part of it, if too many different formulas arise. */
bool wg_derivation_size(wg_derivation *derivation, wg_number *size);

#endif
