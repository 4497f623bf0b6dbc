#include "formula/integer.h"

/* ---- Changing the offset ---- */

static size_t span_width(wg_formula *formula, wg_number origin, wg_number high) {
  return wg_less(high, origin) ? 0 : wg_bit_length(wg_subtract(formula->scratch, high, origin));
}

/* (a - origin) modulo 2^width. */
static wg_word residue(wg_formula *formula, wg_bits a, wg_number origin, size_t width) {
  if (!wg_less(a.range.low, origin))
    width = WG_MIN(width, span_width(formula, origin, a.range.high));
  if (wg_equal(a.offset, origin))
    return wg_word_low(a.word, width);
  wg_number shift = wg_subtract(formula->scratch, a.offset, origin);
  return wg_word_add(formula, a.word, wg_word_constant(formula, shift, width), width);
}

wg_word wg_bits_from(wg_formula *formula, wg_bits a, wg_number origin) {
  return residue(formula, a, origin, span_width(formula, origin, a.range.high));
}

wg_wire wg_bits_truth(wg_formula *formula, wg_bits a) { return wg_word_bit(residue(formula, a, wg_small(0), 1), 0); }

/* Gates can show high bits to be false where ranges cannot, as in a shift register that clears its top bit. */
static wg_bits trim(wg_formula *formula, wg_bits a) {
  while (a.word.width > 0 && a.word.bits[a.word.width - 1] == WG_WIRE_FALSE)
    a.word.width--;
  wg_number ones = wg_add_small(formula->scratch, wg_power_of_two(formula->scratch, a.word.width), -1);
  a.range.high = wg_range_clamp(a.range, wg_add(formula->scratch, a.offset, ones));
  return wg_range_is_point(a.range) ? wg_bits_constant(a.range.low) : a;
}

/* Moving the offset takes an adder, which a single spare bit does not pay for. */
wg_bits wg_bits_within(wg_formula *formula, wg_number offset, wg_word word, wg_range range) {
  range.low = wg_greater(range.low, offset);
  if (!wg_less(range.low, range.high))
    return wg_bits_constant(range.high);
  wg_bits result = {range, offset, wg_word_low(word, span_width(formula, offset, range.high))};
  if (result.word.width > span_width(formula, range.low, range.high) + 1)
    result = (wg_bits){range, range.low, wg_bits_from(formula, result, range.low)};
  return trim(formula, result);
}

static wg_bits narrow(wg_formula *formula, wg_bits a, wg_range range) {
  wg_range both = wg_range_meet(a.range, range);
  if (wg_range_is_empty(both)) /* then the value never matters */
    return wg_bits_constant(range.low);
  return wg_bits_within(formula, a.offset, a.word, both);
}

static wg_bits from_wire(wg_formula *formula, wg_wire truth) {
  wg_word word = wg_word_new(formula, 1);
  word.bits[0] = truth;
  return (wg_bits){wg_range_small(0, 1), wg_small(0), word};
}

static wg_range range_of_result(wg_formula *formula, wg_operator operation, wg_bits a, wg_bits b) {
  return wg_operate_on_ranges(formula->scratch, operation, (wg_range[3]){a.range, b.range});
}

/* ---- Sums, comparisons and selections ---- */

static wg_bits add(wg_formula *formula, wg_bits a, wg_bits b) {
  wg_range range = range_of_result(formula, WG_ADD, a, b);
  wg_number offset = wg_add(formula->scratch, a.offset, b.offset);
  wg_word sum = wg_word_add(formula, a.word, b.word, span_width(formula, offset, range.high));
  return wg_bits_within(formula, offset, sum, range);
}

/* Takes no gates: the complement of a word w is 2^width - 1 - w. */
static wg_bits negate(wg_formula *formula, wg_bits a) {
  wg_pool *pool = formula->scratch;
  wg_number top = wg_add(pool, a.offset, wg_add_small(pool, wg_power_of_two(pool, a.word.width), -1));
  wg_number high = wg_greater(a.range.low, wg_lesser(a.range.high, top));
  if (wg_less(top, high))
    return wg_bits_constant(wg_negate(pool, high));
  wg_range range = {wg_negate(pool, high), wg_negate(pool, a.range.low)};
  return (wg_bits){range, wg_negate(pool, top), wg_word_complement(formula, a.word)};
}

/* -1 - a. */
static wg_bits invert(wg_formula *formula, wg_bits a) {
  return add(formula, negate(formula, a), wg_bits_constant(wg_small(-1)));
}

static wg_wire less(wg_formula *formula, wg_bits a, wg_bits b) {
  wg_range outcomes = range_of_result(formula, WG_LESS, a, b);
  if (wg_range_is_point(outcomes))
    return wg_equals_small(outcomes.low, 1);
  if (wg_equal(wg_add_small(formula->scratch, a.offset, 1), b.offset))
    return wg_word_less(formula, a.word, b.word, WG_WIRE_TRUE);
  wg_number origin = wg_lesser(a.offset, b.offset);
  wg_word left = wg_bits_from(formula, a, origin);
  return wg_word_less(formula, left, wg_bits_from(formula, b, origin), WG_WIRE_FALSE);
}

static wg_wire is_negative(wg_formula *formula, wg_bits a) { return less(formula, a, wg_bits_constant(wg_small(0))); }

wg_wire wg_bits_equal(wg_formula *formula, wg_bits a, wg_bits b) {
  wg_number origin = wg_lesser(a.offset, b.offset);
  wg_word left = wg_bits_from(formula, a, origin);
  return wg_word_equal(formula, left, wg_bits_from(formula, b, origin));
}

/* The result's offset depends on its range alone.  The steps of a chain then have like circuits, and a diagram's cache
 * serves each from the one before. */
static wg_bits select_within(wg_formula *formula, wg_wire condition, wg_bits yes, wg_bits no, wg_range range) {
  if (wg_wire_is_constant(condition))
    return narrow(formula, condition == WG_WIRE_TRUE ? yes : no, range);
  size_t width = span_width(formula, range.low, range.high);
  wg_word first = residue(formula, yes, range.low, width);
  wg_word second = residue(formula, no, range.low, width);
  return (wg_bits){range, range.low, wg_word_select(formula, condition, first, second)};
}

static wg_bits either(wg_formula *formula, wg_wire condition, wg_bits yes, wg_bits no) {
  return select_within(formula, condition, yes, no, wg_range_hull(yes.range, no.range));
}

static wg_bits absolute(wg_formula *formula, wg_bits a) {
  wg_range range = range_of_result(formula, WG_ABSOLUTE, a, a);
  return select_within(formula, is_negative(formula, a), negate(formula, a), a, range);
}

/* ---- Operators that work modulo a power of two ---- */

/* How many low bits of two's complement tell the values of a range apart. */
static size_t residue_width(wg_formula *formula, wg_range range) {
  return span_width(formula, wg_lesser(range.low, wg_small(0)), range.high);
}

static wg_bits from_residue(wg_formula *formula, wg_word word, wg_range range) {
  if (wg_sign(range.low) >= 0)
    return wg_bits_within(formula, wg_small(0), word, range);
  size_t width = residue_width(formula, range);
  wg_word shift = wg_word_constant(formula, wg_negate(formula->scratch, range.low), width);
  return (wg_bits){range, range.low, wg_word_add(formula, word, shift, width)};
}

/* The offset is scaled apart from the word, which keeps the multiplier narrow. */
static wg_bits scale(wg_formula *formula, wg_bits a, wg_number factor) {
  wg_pool *pool = formula->scratch;
  if (wg_sign(factor) < 0)
    return negate(formula, scale(formula, a, wg_negate(pool, factor)));
  wg_range range = range_of_result(formula, WG_MULTIPLY, a, wg_bits_constant(factor));
  wg_number offset = wg_multiply(pool, a.offset, factor);
  wg_word constant = wg_word_constant(formula, factor, wg_bit_length(factor));
  wg_word product = wg_word_multiply(formula, a.word, constant, span_width(formula, offset, range.high));
  return wg_bits_within(formula, offset, product, range);
}

static wg_bits multiply(wg_formula *formula, wg_bits a, wg_bits b, wg_range range) {
  if (wg_range_is_point(b.range))
    return scale(formula, a, b.range.low);
  size_t width = residue_width(formula, range);
  wg_word left = residue(formula, a, wg_small(0), width);
  wg_word right = residue(formula, b, wg_small(0), width);
  return from_residue(formula, wg_word_multiply(formula, left, right, width), range);
}

static wg_bits bitwise(wg_formula *formula, wg_wire (*gate)(wg_formula *, wg_wire, wg_wire), const wg_bits operands[],
                       wg_range range) {
  wg_word result = wg_word_new(formula, residue_width(formula, range));
  wg_word left = residue(formula, operands[0], wg_small(0), result.width);
  wg_word right = residue(formula, operands[1], wg_small(0), result.width);
  for (size_t i = 0; i < result.width; i++)
    result.bits[i] = gate(formula, wg_word_bit(left, i), wg_word_bit(right, i));
  return from_residue(formula, result, range);
}

/* ---- Division ---- */

typedef struct {
  wg_bits quotient, remainder;
} division;

static wg_word_division divide_words(wg_formula *formula, wg_word a, wg_bits divisor, wg_number largest_quotient) {
  size_t remainder_width = span_width(formula, wg_small(1), divisor.range.high);
  if (wg_bit_length(divisor.range.low) > remainder_width) /* a constant power of two */
    return (wg_word_division){wg_word_high(a, remainder_width), wg_word_low(a, remainder_width)};
  wg_word word = wg_bits_from(formula, divisor, wg_small(0));
  return wg_word_divide(formula, a, word, wg_bit_length(largest_quotient), remainder_width);
}

/* `a` is not negative, or else the divisor is constant, and whole multiples of it come out of the offset. */
static division divide_plainly(wg_formula *formula, wg_bits a, wg_bits divisor) {
  wg_pool *pool = formula->scratch;
  assert(wg_sign(divisor.range.low) > 0);
  wg_number taken = wg_range_is_point(divisor.range) ? wg_floor_divide(pool, a.offset, divisor.range.low) : wg_small(0);
  wg_word word = wg_bits_from(formula, a, wg_multiply(pool, taken, divisor.range.low));
  wg_range quotients = range_of_result(formula, WG_FLOOR_DIVIDE, a, divisor);
  wg_word_division words = divide_words(formula, word, divisor, wg_subtract(pool, quotients.high, taken));
  wg_range remainders = {wg_small(0), wg_add_small(pool, divisor.range.high, -1)};
  return (division){wg_bits_within(formula, taken, words.quotient, quotients),
                    wg_bits_within(formula, wg_small(0), words.remainder, remainders)};
}

/* If -1 - a is q * d + r, then a is (-1 - q) * d + (d - 1 - r). */
static division divide_by_positive(wg_formula *formula, wg_bits a, wg_bits divisor) {
  if (wg_range_is_point(divisor.range) || wg_sign(a.range.low) >= 0)
    return divide_plainly(formula, a, divisor);
  wg_wire negative = is_negative(formula, a);
  wg_bits inverse = invert(formula, a);
  wg_range magnitudes = {wg_small(0), wg_greater(a.range.high, inverse.range.high)};
  division plain = divide_plainly(formula, select_within(formula, negative, inverse, a, magnitudes), divisor);
  wg_bits quotient = either(formula, negative, invert(formula, plain.quotient), plain.quotient);
  wg_bits reflected = add(formula, divisor, invert(formula, plain.remainder));
  wg_range remainders = {wg_small(0), wg_add_small(formula->scratch, divisor.range.high, -1)};
  return (division){quotient, select_within(formula, negative, reflected, plain.remainder, remainders)};
}

/* Dividing by 0 divides by 1. */
static wg_bits at_least_one(wg_formula *formula, wg_bits a) {
  if (wg_sign(a.range.low) > 0)
    return a;
  wg_word word = wg_bits_from(formula, a, wg_small(0));
  wg_bits zero = from_wire(formula, wg_word_equal(formula, word, (wg_word){0}));
  wg_range range = {wg_small(1), wg_greater(a.range.high, wg_small(1))};
  return bitwise(formula, wg_wire_or, (wg_bits[]){a, zero}, range);
}

/* Negating both operands keeps the quotient and negates the remainder. */
static division divide(wg_formula *formula, wg_bits a, wg_bits divisor) {
  wg_wire negative = is_negative(formula, divisor);
  wg_bits dividend = either(formula, negative, negate(formula, a), a);
  division result = divide_by_positive(formula, dividend, at_least_one(formula, absolute(formula, divisor)));
  result.remainder = either(formula, negative, negate(formula, result.remainder), result.remainder);
  return result;
}

/* ---- Nodes ---- */

static wg_bits look_up(wg_formula *formula, const wg_node *node, wg_bits index) {
  const wg_lookup *table = node->lookup;
  wg_number low = node->range.low;
  size_t width = span_width(formula, low, node->range.high);
  wg_word *rows = WG_ARRAY(formula->scratch, wg_word, table->count);
  for (size_t i = 0; i < table->count; i++)
    rows[i] = wg_word_constant(formula, wg_subtract(formula->scratch, table->values[i], low), width);
  wg_word position = wg_bits_from(formula, index, table->first);
  return (wg_bits){node->range, low, wg_word_multiplex(formula, position, rows, table->count)};
}

/* The operands may have been trimmed, and then the result is narrower than the graph knows. */
static wg_range range_of_node(wg_formula *formula, const wg_node *node, const wg_bits operands[]) {
  if (node->operation < WG_NOT)
    return node->range;
  wg_range ranges[3] = {0};
  for (size_t i = 0; i < wg_arity(node->operation); i++)
    ranges[i] = operands[i].range;
  wg_range both = wg_range_meet(node->range, wg_operate_on_ranges(formula->scratch, node->operation, ranges));
  return wg_range_is_empty(both) ? node->range : both;
}

static wg_bits operate(wg_formula *formula, const wg_node *node, const wg_bits operands[], wg_range range) {
  wg_bits a = operands[0];
  wg_bits b = wg_arity(node->operation) > 1 ? operands[1] : a;
  switch (node->operation) {
  case WG_LOOKUP: return look_up(formula, node, a);
  case WG_NOT: return from_wire(formula, wg_wire_not(wg_bits_truth(formula, a)));
  case WG_ABSOLUTE: return absolute(formula, a);
  case WG_ADD: return add(formula, a, b);
  case WG_SUBTRACT: return add(formula, a, negate(formula, b));
  case WG_MULTIPLY: return multiply(formula, a, b, range);
  case WG_FLOOR_DIVIDE: return divide(formula, a, b).quotient;
  case WG_MODULO: return divide(formula, a, b).remainder;
  case WG_MINIMUM: return select_within(formula, less(formula, a, b), a, b, range);
  case WG_MAXIMUM: return select_within(formula, less(formula, a, b), b, a, range);
  case WG_AND: return bitwise(formula, wg_wire_and, operands, range);
  case WG_OR: return bitwise(formula, wg_wire_or, operands, range);
  case WG_XOR: return bitwise(formula, wg_wire_xor, operands, range);
  case WG_LESS: return from_wire(formula, less(formula, a, b));
  case WG_EQUAL: return from_wire(formula, wg_bits_equal(formula, a, b));
  case WG_SELECT: return select_within(formula, wg_bits_truth(formula, a), b, operands[2], range);
  default: assert(node->operation == WG_ASSUME); return a;
  }
}

wg_bits wg_bits_operate(wg_formula *formula, const wg_node *node, const wg_bits operands[]) {
  if (node->operation == WG_CONSTANT)
    return wg_bits_constant(node->range.low);
  wg_range range = range_of_node(formula, node, operands);
  return narrow(formula, operate(formula, node, operands, range), range);
}
