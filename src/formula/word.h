/* Circuits on unsigned binary numbers.  Where a width is given, the result is taken modulo 2^width.
 *
 * Carries run from the lowest bit up.  With the highest bits on top of a diagram, each step then only adds nodes above
 * those of the step before, and a sum or a comparison takes linear time. */
#ifndef WG_FORMULA_WORD_H
#define WG_FORMULA_WORD_H

#include "formula/formula.h"

/* Lowest bit first.  New words live in the formula's scratch pool, and may share memory with their operands. */
typedef struct {
  wg_wire *bits;
  size_t width;
} wg_word;

static inline wg_wire wg_word_bit(wg_word a, size_t bit) { return bit < a.width ? a.bits[bit] : WG_WIRE_FALSE; }
static inline wg_word wg_word_low(wg_word a, size_t width) { return (wg_word){a.bits, WG_MIN(a.width, width)}; }
static inline wg_word wg_word_high(wg_word a, size_t dropped) {
  return dropped < a.width ? (wg_word){a.bits + dropped, a.width - dropped} : (wg_word){0};
}

/* All false. */
wg_word wg_word_new(wg_formula *formula, size_t width);
/* A negative value is taken in two's complement. */
wg_word wg_word_constant(wg_formula *formula, wg_number value, size_t width);
wg_word wg_word_complement(wg_formula *formula, wg_word a);

wg_word wg_word_add(wg_formula *formula, wg_word a, wg_word b, size_t width);
wg_word wg_word_multiply(wg_formula *formula, wg_word a, wg_word b, size_t width);

typedef struct {
  wg_word quotient, remainder;
} wg_word_division;

/* The results must fit the widths, and the divisor must not be 0; otherwise they are garbage. */
wg_word_division wg_word_divide(wg_formula *formula, wg_word a, wg_word divisor, size_t quotient_width,
                                size_t remainder_width);

/* a < b, or `if_equal` when they are equal. */
wg_wire wg_word_less(wg_formula *formula, wg_word a, wg_word b, wg_wire if_equal);
wg_wire wg_word_equal(wg_formula *formula, wg_word a, wg_word b);

wg_word wg_word_select(wg_formula *formula, wg_wire condition, wg_word yes, wg_word no);
/* rows[index], or some other row if the index is not below the count. */
wg_word wg_word_multiplex(wg_formula *formula, wg_word index, const wg_word *rows, size_t count);

#endif
