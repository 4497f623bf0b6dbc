/* Random integers of any sign as a constant offset plus a word, and the circuits of the model's operators.
 *
 * In a run whose values are garbage (graph.h) a word may spell a number outside its range.  Circuits are total, so that
 * only makes more garbage. */
#ifndef WG_FORMULA_INTEGER_H
#define WG_FORMULA_INTEGER_H

#include "formula/word.h"
#include "model/graph.h"

/* The offset is at most the range's low end.  New numbers live in the formula's scratch pool, like words. */
typedef struct {
  wg_range range;
  wg_number offset;
  wg_word word;
} wg_bits;

static inline wg_bits wg_bits_constant(wg_number value) { return (wg_bits){wg_range_point(value), value, {0}}; }

/* `offset + word`, which is known to be in the range.  It keeps at most one bit more than the range needs. */
wg_bits wg_bits_within(wg_formula *formula, wg_number offset, wg_word word, wg_range range);
/* The word of `a - origin`, in the runs where that is not negative. */
wg_word wg_bits_from(wg_formula *formula, wg_bits a, wg_number origin);
/* Of an integer that is 0 or 1. */
wg_wire wg_bits_truth(wg_formula *formula, wg_bits a);
wg_wire wg_bits_equal(wg_formula *formula, wg_bits a, wg_bits b);

/* The circuit of any node but a choice. */
wg_bits wg_bits_operate(wg_formula *formula, const wg_node *node, const wg_bits operands[]);

#endif
