#include "formula/word.h"

wg_word wg_word_new(wg_formula *formula, size_t width) {
  wg_poll(formula->pool->task);
  return (wg_word){WG_ARRAY(formula->scratch, wg_wire, width), width};
}

wg_word wg_word_constant(wg_formula *formula, wg_number value, size_t width) {
  wg_word result = wg_word_new(formula, width);
  for (size_t i = 0; i < width; i++)
    result.bits[i] = wg_test_bit(value, i);
  return result;
}

wg_word wg_word_complement(wg_formula *formula, wg_word a) {
  wg_word result = wg_word_new(formula, a.width);
  for (size_t i = 0; i < a.width; i++)
    result.bits[i] = wg_wire_not(a.bits[i]);
  return result;
}

/* A constant goes in the arm of the selection, which then folds to one AND. */
static wg_wire majority(wg_formula *formula, wg_wire a, wg_wire b, wg_wire carry) {
  if (wg_wire_is_constant(carry))
    return carry == WG_WIRE_TRUE ? wg_wire_or(formula, a, b) : wg_wire_and(formula, a, b);
  return wg_wire_select(formula, wg_wire_xor(formula, a, b), carry, WG_MIN(a, b));
}

/* Returns the sum's bit and updates the carry. */
static wg_wire add_bits(wg_formula *formula, wg_wire a, wg_wire b, wg_wire *carry) {
  wg_wire sum = wg_wire_xor(formula, wg_wire_xor(formula, a, b), *carry);
  *carry = majority(formula, a, b, *carry);
  return sum;
}

wg_word wg_word_add(wg_formula *formula, wg_word a, wg_word b, size_t width) {
  wg_word sum = wg_word_new(formula, WG_MIN(width, WG_MAX(a.width, b.width) + 1));
  wg_wire carry = WG_WIRE_FALSE;
  for (size_t i = 0; i < sum.width; i++)
    sum.bits[i] = add_bits(formula, wg_word_bit(a, i), wg_word_bit(b, i), &carry);
  return sum;
}

static size_t possible_ones(wg_word a) {
  size_t count = 0;
  for (size_t i = 0; i < a.width; i++)
    count += a.bits[i] != WG_WIRE_FALSE;
  return count;
}

wg_word wg_word_multiply(wg_formula *formula, wg_word a, wg_word b, size_t width) {
  if (possible_ones(a) < possible_ones(b))
    return wg_word_multiply(formula, b, a, width);
  wg_word product = wg_word_new(formula, WG_MIN(width, a.width + b.width));
  for (size_t shift = 0; shift < b.width; shift++) {
    wg_wire carry = WG_WIRE_FALSE;
    size_t end = b.bits[shift] == WG_WIRE_FALSE ? 0 : WG_MIN(product.width, shift + a.width + 1);
    for (size_t i = shift; i < end; i++) {
      wg_wire term = wg_wire_and(formula, b.bits[shift], wg_word_bit(a, i - shift));
      product.bits[i] = add_bits(formula, product.bits[i], term, &carry);
    }
  }
  return product;
}

/* Subtracts the divisor from `part` in place if it fits, and returns whether it did. */
static wg_wire subtract_if_fits(wg_formula *formula, wg_word part, wg_word divisor) {
  wg_wire fits = wg_wire_not(wg_word_less(formula, part, divisor, WG_WIRE_FALSE));
  wg_wire borrow = WG_WIRE_FALSE;
  for (size_t i = 0; i < part.width; i++) {
    wg_wire difference = wg_wire_not(add_bits(formula, wg_wire_not(part.bits[i]), wg_word_bit(divisor, i), &borrow));
    part.bits[i] = wg_wire_select(formula, fits, difference, part.bits[i]);
  }
  return fits;
}

/* Long division.  What is left after a step fits the remainder's width, so the bits above it are dropped. */
wg_word_division wg_word_divide(wg_formula *formula, wg_word a, wg_word divisor, size_t quotient_width,
                                size_t remainder_width) {
  wg_word quotient = wg_word_new(formula, quotient_width);
  wg_word rest = {wg_copy(formula->scratch, a.bits, a.width, sizeof(wg_wire)), a.width};
  for (size_t shift = quotient_width; shift-- > 0;) {
    quotient.bits[shift] = subtract_if_fits(formula, wg_word_high(rest, shift), divisor);
    rest = wg_word_low(rest, shift + remainder_width);
  }
  return (wg_word_division){quotient, wg_word_low(rest, remainder_width)};
}

/* The borrow of a subtraction, so that a comparison and a difference share their gates. */
wg_wire wg_word_less(wg_formula *formula, wg_word a, wg_word b, wg_wire if_equal) {
  wg_wire borrow = if_equal;
  for (size_t i = 0; i < WG_MAX(a.width, b.width); i++)
    borrow = majority(formula, wg_wire_not(wg_word_bit(a, i)), wg_word_bit(b, i), borrow);
  return borrow;
}

wg_wire wg_word_equal(wg_formula *formula, wg_word a, wg_word b) {
  wg_wire equal = WG_WIRE_TRUE;
  for (size_t i = 0; i < WG_MAX(a.width, b.width); i++)
    equal = wg_wire_and(formula, equal, wg_wire_not(wg_wire_xor(formula, wg_word_bit(a, i), wg_word_bit(b, i))));
  return equal;
}

wg_word wg_word_select(wg_formula *formula, wg_wire condition, wg_word yes, wg_word no) {
  wg_word result = wg_word_new(formula, WG_MAX(yes.width, no.width));
  for (size_t i = 0; i < result.width; i++)
    result.bits[i] = wg_wire_select(formula, condition, wg_word_bit(yes, i), wg_word_bit(no, i));
  return result;
}

wg_word wg_word_multiplex(wg_formula *formula, wg_word index, const wg_word *rows, size_t count) {
  assert(count > 0);
  if (count == 1)
    return rows[0];
  size_t bit = wg_bit_length(wg_small((int64_t)count - 1)) - 1;
  size_t half = (size_t)1 << bit;
  wg_word lower = wg_word_multiplex(formula, index, rows, half);
  wg_word upper = wg_word_multiplex(formula, index, rows + half, count - half);
  return wg_word_select(formula, wg_word_bit(index, bit), upper, lower);
}
