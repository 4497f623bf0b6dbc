/* Part of template.h: dense steps.  Each keeps a few sums in registers, so that a term costs one product and one
 * addition, and going backward is the same loop on other operands.  Terms are added in one order in every version. */

INLINE number *spare_slots(const wg_sweep *sweep) { return (number *)sweep->values + sweep->tape->first_spare_slot; }

INLINE void copy_in(number *to, const number *slots, const uint32_t *operands, size_t count) {
  for (size_t i = 0; i < count; i++)
    to[i] = slots[operands[i]];
}

INLINE void take_adjoints(number *to, number *adjoints, size_t count) {
  for (size_t i = 0; i < count; i++) {
    to[i] = settle(adjoints[i]);
    adjoints[i] = zero();
  }
}

INLINE void credit_each(number *adjoints, const uint32_t *operands, const number *amounts, size_t count,
                        ptrdiff_t stride) {
  for (size_t i = 0; i < count; i++)
    adjoints[operands[i]] = add(adjoints[operands[i]], amounts[(ptrdiff_t)i * stride]);
}

/* ---- Matrix products ---- */

INLINE const real *entries_of(wg_panels panels) {
#if BITS == 32
  return panels.floats;
#else
  return panels.doubles;
#endif
}

/* The vector is the first of every `stride` vectors of reals. */
INLINE void multiply_panel(reals sums[WG_PANEL_ROWS], const real *panel, const reals *vector, size_t stride,
                           size_t count) {
#pragma GCC unroll 8
  for (size_t row = 0; row < WG_PANEL_ROWS; row++)
    sums[row] = splat(0);
  for (size_t i = 0; i < count; i++, panel += WG_PANEL_ROWS) {
    reals item = vector[i * stride];
#pragma GCC unroll 8
    for (size_t row = 0; row < WG_PANEL_ROWS; row++)
      sums[row] += item * panel[row];
  }
}

#if WIDE

/* Gives all the items the exponent of the largest, so that the product runs on plain numbers.  That may flush the
 * smallest to 0, which does no harm if every row has a fair share of the largest.  Otherwise it returns false, with
 * the vector as it was. */
INLINE bool align(number *vector, size_t count, bool even) {
  enum { SAFE_SPREAD = 40 };
  reals top = splat(zero_exponent);
  reals bottom = -top;
  for (size_t i = 0; i < count; i++) {
    top = larger(top, vector[i].exponent);
    bottom = choose(is_zero(vector[i]), bottom, smaller(bottom, vector[i].exponent));
  }
  if (!even && any(top - bottom > SAFE_SPREAD))
    return false;
  for (size_t i = 0; i < count; i++)
    vector[i] = (number){scale_down(vector[i].mantissa, vector[i].exponent - top), top};
  return true;
}

/* Sets whole panels of results.  The vector is spoilt. */
static TARGET void multiply_matrix(number *results, size_t rows, const real *entries, bool even, number *vector,
                                   size_t count) {
  bool aligned = align(vector, count, even);
  for (size_t first = 0; first < rows; first += WG_PANEL_ROWS) {
    const real *panel = entries + first * count;
    reals sums[WG_PANEL_ROWS];
    if (aligned)
      multiply_panel(sums, panel, &vector->mantissa, 2, count);
    for (size_t row = 0; row < WG_PANEL_ROWS; row++) {
      number sum = aligned ? (number){sums[row], vector->exponent} : zero();
      for (size_t i = 0; !aligned && i < count; i++)
        sum = add(sum, multiply(vector[i], from_reals(splat(panel[i * WG_PANEL_ROWS + row]))));
      results[first + row] = settle(sum);
    }
  }
}

#else

static TARGET void multiply_matrix(number *results, size_t rows, const real *entries, bool even, number *vector,
                                   size_t count) {
  (void)even;
  for (size_t first = 0; first < rows; first += WG_PANEL_ROWS) {
    reals sums[WG_PANEL_ROWS];
    multiply_panel(sums, entries + first * count, vector, 1, count);
    memcpy(results + first, sums, sizeof sums);
  }
}

#endif

static TARGET void matrix_forward(const wg_sweep *sweep, const wg_dense_step *step, size_t slot) {
  number *vector = spare_slots(sweep);
  number *results = vector + step->left_count;
  copy_in(vector, sweep->values, step->left, step->left_count);
  multiply_matrix(results, step->result_count, entries_of(step->matrix->straight), step->matrix->even, vector,
                  step->left_count);
  memcpy((number *)sweep->values + slot, results, step->result_count * sizeof(number));
}

static TARGET void matrix_backward(const wg_sweep *sweep, const wg_dense_step *step, size_t slot) {
  number *upstream = spare_slots(sweep);
  number *amounts = upstream + step->result_count;
  take_adjoints(upstream, (number *)sweep->adjoints + slot, step->result_count);
  multiply_matrix(amounts, step->left_count, entries_of(step->matrix->transposed), step->matrix->even, upstream,
                  step->result_count);
  credit_each(sweep->adjoints, step->left, amounts, step->left_count, 1);
}

/* ---- Convolutions ---- */

enum { PADDING = WG_CONVOLVED_AT_ONCE - 1 };

/* Copies the operands between zeros, backwards for a negative stride, and returns where the first is. */
INLINE const number *copy_padded(number *to, const number *slots, const uint32_t *operands, size_t count,
                                 ptrdiff_t stride) {
  for (size_t i = 0; i < PADDING; i++)
    to[i] = to[PADDING + count + i] = zero();
  for (size_t i = 0; i < count; i++)
    to[PADDING + (stride > 0 ? i : count - 1 - i)] = slots[operands[i]];
  return to + PADDING;
}

/* results[k] is the sum of a[i] * b[i + shift + k].  `b` is padded, and up to that many more results are set. */
static TARGET void correlate(number *results, ptrdiff_t count, const number *a, ptrdiff_t a_count, const number *b,
                             ptrdiff_t b_count, ptrdiff_t shift) {
  for (ptrdiff_t first = 0; first < count; first += WG_CONVOLVED_AT_ONCE, shift += WG_CONVOLVED_AT_ONCE) {
    number sums[WG_CONVOLVED_AT_ONCE] = {zero(), zero(), zero(), zero()};
    for (ptrdiff_t i = WG_MAX(-shift - PADDING, 0); i < WG_MIN(a_count, b_count - shift); i++) {
#pragma GCC unroll 4
      for (ptrdiff_t k = 0; k < WG_CONVOLVED_AT_ONCE; k++)
        sums[k] = add(sums[k], multiply(a[i], b[i + shift + k]));
    }
#pragma GCC unroll 4
    for (ptrdiff_t k = 0; k < WG_CONVOLVED_AT_ONCE; k++)
      results[first + k] = settle(sums[k]);
  }
}

static TARGET void convolution_forward(const wg_sweep *sweep, const wg_dense_step *step, size_t slot) {
  number *results = spare_slots(sweep);
  number *left = results + step->result_count + PADDING;
  copy_in(left, sweep->values, step->left, step->left_count);
  const number *right = copy_padded(left + step->left_count, sweep->values, step->right, step->right_count, 1);
  correlate(results, step->result_count, left, step->left_count, right, step->right_count, step->shift);
  memcpy((number *)sweep->values + slot, results, step->result_count * sizeof(number));
}

/* The right side's slopes come out backwards, from the left side backwards. */
static TARGET void convolution_backward(const wg_sweep *sweep, const wg_dense_step *step, size_t slot) {
  ptrdiff_t left_count = step->left_count;
  ptrdiff_t right_count = step->right_count;
  number *upstream = spare_slots(sweep);
  number *amounts = upstream + step->result_count;
  number *room = amounts + WG_MAX(left_count, right_count) + PADDING;
  take_adjoints(upstream, (number *)sweep->adjoints + slot, step->result_count);
  const number *right = copy_padded(room, sweep->values, step->right, step->right_count, 1);
  correlate(amounts, left_count, upstream, step->result_count, right, right_count, step->shift);
  credit_each(sweep->adjoints, step->left, amounts, step->left_count, 1);
  const number *left = copy_padded(room, sweep->values, step->left, step->left_count, -1);
  correlate(amounts, right_count, upstream, step->result_count, left, left_count,
            left_count - right_count + step->shift);
  credit_each(sweep->adjoints, step->right, amounts + right_count - 1, step->right_count, -1);
}

/* ---- Gathers ----  Each case that some row of the block picks runs in all the lanes, and the others discard it. */

INLINE int32_t code_in(const wg_sweep *sweep, size_t lane, size_t code) {
  return sweep->codes ? sweep->codes[WG_MIN(lane, sweep->rows - 1) * sweep->code_stride + code] : WG_LEFT_OUT;
}

/* Goes through the cases that are needed, in ascending order.  Start with `picked` at -1. */
INLINE bool next_case(const wg_sweep *sweep, const wg_dense_step *step, int32_t *picked, flags *wanted) {
  parts codes = {.all = to_reals(((const number *)sweep->values)[sweep->tape->first_code_slot + step->code])};
  parts later = {.all = choose(codes.all > (real)*picked, codes.all, splat((real)step->case_count))};
  real least = later.lanes[0];
  for (size_t lane = 1; lane < LANES; lane++)
    least = later.lanes[lane] < least ? later.lanes[lane] : least;
  *picked = any(codes.all < 0) ? *picked + 1 : least < (real)step->case_count ? (int32_t)least : INT32_MAX;
  *wanted = (codes.all == (real)*picked) | (codes.all < 0);
  return (uint32_t)*picked < step->case_count;
}

static TARGET void gather_forward(const wg_sweep *sweep, const wg_dense_step *step, size_t slot) {
  number *values = sweep->values;
  number total = zero();
  flags wanted;
  for (int32_t picked = -1; next_case(sweep, step, &picked, &wanted);) {
    number sum = zero();
    for (size_t i = step->starts[picked]; i < step->starts[picked + 1]; i++)
      sum = add(sum, multiply(values[step->left[i]], values[step->right[i]]));
    total = pick(wanted, add(total, sum), total);
  }
  values[slot] = settle(total);
}

static TARGET void gather_backward(const wg_sweep *sweep, const wg_dense_step *step, size_t slot) {
  const number *values = sweep->values;
  number *adjoints = sweep->adjoints;
  number whole_upstream;
  take_adjoints(&whole_upstream, adjoints + slot, 1);
  flags wanted;
  for (int32_t picked = -1; next_case(sweep, step, &picked, &wanted);) {
    number upstream = pick(wanted, whole_upstream, zero());
    for (size_t i = step->starts[picked]; i < step->starts[picked + 1]; i++) {
      size_t left = step->left[i];
      size_t right = step->right[i];
      adjoints[left] = add(adjoints[left], multiply(upstream, values[right]));
      adjoints[right] = add(adjoints[right], multiply(upstream, values[left]));
    }
  }
}

static TARGET void dense_forward(const wg_sweep *sweep, const wg_dense_step *step, size_t slot) {
  (step->kind == WG_DENSE_MATRIX        ? matrix_forward
   : step->kind == WG_DENSE_CONVOLUTION ? convolution_forward
                                        : gather_forward)(sweep, step, slot);
}

static TARGET void dense_backward(const wg_sweep *sweep, const wg_dense_step *step, size_t slot) {
  (step->kind == WG_DENSE_MATRIX        ? matrix_backward
   : step->kind == WG_DENSE_CONVOLUTION ? convolution_backward
                                        : gather_backward)(sweep, step, slot);
}
