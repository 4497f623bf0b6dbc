/* Draws from distributions as words of flips: the encodings of Cao et al., "Scaling Integer Arithmetic in
 * Probabilistic Programs" (UAI 2023).  Flips are made in the order in which a sampler would read them. */
#ifndef WG_FORMULA_DRAW_H
#define WG_FORMULA_DRAW_H

#include "formula/integer.h"

/* Start it as {.formula = formula}, with the options wanted.  It serves the distributions of one graph. */
typedef struct {
  wg_formula *formula;
  bool categorical; /* CATEG_INT in place of BITWISE_INT */
  /* Lets a wide uniform draw be plain fair bits that may exceed its support.  The caller must then count only the runs
   * in which all `conditions` hold, and divide by `acceptance`, their probability.  This holds only under a sum. */
  bool may_reject;
  /* Encodes for the largest product of wide weights, where the better side of each coin counts as 1.  The flips of a
   * value then multiply to its probability over that of the mode, and flips that a run does not read cost nothing.  A
   * row whose mode is less likely than another row's makes up for that with a flip that one of `conditions` forces. */
  bool maximising;
  wg_ids conditions;
  wg_weight acceptance; /* valid if there are conditions */
  WG_VECTOR(struct wg_recipe) recipes;
} wg_drawer;

wg_word wg_draw(wg_drawer *drawer, const wg_distribution *distribution);
/* The value of a choice node: a draw from each distinct row, and a multiplexer. */
wg_bits wg_draw_choice(wg_drawer *drawer, const wg_node *node, wg_bits selector);

#endif
