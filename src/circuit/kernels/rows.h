/* Part of template.h: between the caller's rows and the slots. */

typedef struct {
  uint32_t starts[LANES];
} row_starts;

INLINE row_starts starts_of(const wg_sweep *sweep, size_t stride) {
  row_starts rows;
  for (size_t lane = 0; lane < LANES; lane++)
    rows.starts[lane] = (uint32_t)(WG_MIN(lane, sweep->rows - 1) * stride);
  return rows;
}

INLINE void scatter(size_t rows, real *column, size_t stride, reals values) {
  parts each = {.all = values + 0}; /* which turns -0 into 0 */
  for (size_t lane = 0; lane < WG_MIN(rows, LANES); lane++)
    column[lane * stride] = each.lanes[lane];
}

INLINE void note_flaw(wg_sweep *sweep, flags flawed, wg_flaw_kind kind, size_t index) {
  if (!any(flawed))
    return;
  size_t row = first_flag(flawed);
  if (sweep->flaw.kind == WG_FLAW_NONE || row < sweep->flaw.row)
    sweep->flaw = (wg_flaw){kind, row, index};
}

static TARGET void prepare(const wg_sweep *sweep) {
  const wg_tape *tape = sweep->tape;
  number *values = sweep->values;
  for (size_t slot = 0; slot < tape->constant_count; slot++) {
    int exponent = 0;
    double mantissa = frexp(tape->constants[slot].mantissa, &exponent);
    int64_t total = tape->constants[slot].steps * WG_WIDE_STEP_BITS + exponent;
    values[slot] = from_scaled((scaled){splat((real)mantissa), splat((real)total)});
  }
  number *adjoints = sweep->adjoints;
  for (size_t slot = 0; adjoints && slot < tape->slot_count; slot++)
    adjoints[slot] = zero();
}

INLINE flags is_outside(reals given, reals low, reals high) { return ((given >= low) & (given <= high)) == 0; }

/* Sets a weight, and one minus it if that is wanted. */
INLINE void convert(const wg_sweep *sweep, reals given, bool complements, number *pair) {
  if (sweep->log_inputs) {
    exponentiate(given, complements, pair);
  } else {
    pair[0] = from_reals(given);
    pair[1] = from_reals(1 - given);
  }
}

static TARGET void load_codes(const wg_sweep *sweep) {
  for (size_t code = 0; code < sweep->tape->code_count; code++) {
    parts each;
    for (size_t lane = 0; lane < LANES; lane++)
      each.lanes[lane] = (real)code_in(sweep, lane, code);
    ((number *)sweep->values)[sweep->tape->first_code_slot + code] = from_reals(each.all);
  }
}

INLINE void load_columns(wg_sweep *sweep, const void *inputs, bool complements) {
  const wg_tape *tape = sweep->tape;
  const real *lows = sweep->lows;
  const real *highs = sweep->highs;
  row_starts rows = starts_of(sweep, tape->column_count);
  number *weights = (number *)sweep->values + tape->constant_count;
  for (size_t first = 0; first < tape->column_count; first += LANES) {
    square tile;
#pragma GCC unroll 16
    for (size_t row = 0; row < LANES; row++)
      tile.lines[row] = read_reals((const real *)inputs + rows.starts[row] + first, tape->column_count - first);
    transpose(&tile);
    for (size_t column = first; column < WG_MIN(first + LANES, tape->column_count); column++) {
      number pair[2];
      reals given = tile.lines[column - first];
      note_flaw(sweep, is_outside(given, splat(lows[column]), splat(highs[column])), WG_FLAW_INPUT, column);
      convert(sweep, given, complements, pair);
      weights[column] = pair[0];
      if (complements)
        weights[tape->column_room + column] = pair[1];
    }
  }
}

static TARGET void load(wg_sweep *sweep, const void *inputs) {
  sweep->inputs = inputs;
  if (sweep->tape->has_complements)
    load_columns(sweep, inputs, true);
  else
    load_columns(sweep, inputs, false);
}

INLINE flags breaks(wg_requirement_kind kind, number value) {
  switch (kind) {
  case WG_REQUIRE_NOT_NEGATIVE: return is_negative(value);
  case WG_REQUIRE_ZERO: return is_zero(value) == 0;
  default: return is_zero(value);
  }
}

static TARGET flags exceeds_rounding(const wg_sweep *sweep, wg_ids columns, number remainder) {
  parts excess = {.all = -to_reals(remainder)};
  parts allowed = {.all = splat((real)WG_FINE_EXCESS)};
  for (size_t lane = 0; lane < LANES; lane++) {
    const real *row = (const real *)sweep->inputs + WG_MIN(lane, sweep->rows - 1) * sweep->tape->column_count;
    if (excess.lanes[lane] > allowed.lanes[lane])
      allowed.lanes[lane] = (real)wg_allowed_excess(row, columns, BITS == 32, sweep->log_inputs);
  }
  return excess.all > allowed.all;
}

static TARGET void store(wg_sweep *sweep, void *outputs) {
  const wg_tape *tape = sweep->tape;
  const number *values = sweep->values;
  for (size_t i = 0; i < tape->requirement_count; i++) {
    number value = values[tape->requirements[i].unit];
    flags broken = breaks(tape->requirements[i].kind, value);
    if (any(broken) && tape->remainders[i].exists)
      broken = exceeds_rounding(sweep, tape->remainders[i].columns, value);
    note_flaw(sweep, broken, WG_FLAW_REQUIREMENT, i);
  }
  for (size_t i = 0; i < tape->output_count; i++) {
    number value = values[tape->outputs[i].unit];
    scaled split = to_scaled(value);
    note_flaw(sweep, (split.exponent < -least_exponent) == 0, WG_FLAW_RANGE, i);
    if (tape->semiring == WG_SEMIRING_LOG)
      note_flaw(sweep, is_negative(value), WG_FLAW_NEGATIVE, i);
    if (outputs)
      scatter(sweep->rows, (real *)outputs + i, tape->output_count,
              wg_gives_logarithms(tape->semiring) ? logarithm(split) : to_reals(value));
  }
}

/* The logarithm of 0 passes nothing back. */
static TARGET void seed(const wg_sweep *sweep, size_t output, const void *seeds) {
  const wg_tape *tape = sweep->tape;
  size_t slot = tape->outputs[output].unit;
  row_starts rows = starts_of(sweep, tape->output_count);
  number amount = seeds ? from_reals(gather((const real *)seeds + output, rows.starts, 0)) : one();
  if (wg_gives_logarithms(tape->semiring))
    amount = divide(amount, ((const number *)sweep->values)[slot]);
  number *adjoint = (number *)sweep->adjoints + slot;
  *adjoint = add(*adjoint, amount);
}

/* Adding 0 turns -0 into 0. */
INLINE reals slope_of(const wg_sweep *sweep, number weight, number adjoint, number complements_adjoint) {
  number slope = subtract(settle(adjoint), settle(complements_adjoint));
  return to_reals(settle(sweep->log_inputs ? multiply(slope, weight) : slope)) + 0;
}

static TARGET void collect(const wg_sweep *sweep, void *gradients, size_t stride) {
  const wg_tape *tape = sweep->tape;
  const number *weights = (const number *)sweep->values + tape->constant_count;
  number *adjoints = (number *)sweep->adjoints + tape->constant_count;
  for (size_t first = 0; first < tape->column_count; first += LANES) {
    square tile;
    for (size_t lane = 0; lane < LANES; lane++) {
      size_t column = first + lane;
      number none = zero();
      number *complements = tape->has_complements ? &adjoints[tape->column_room + column] : &none;
      tile.lines[lane] =
          column < tape->column_count ? slope_of(sweep, weights[column], adjoints[column], *complements) : splat(0);
      adjoints[column] = *complements = zero();
    }
    transpose(&tile);
    for (size_t row = 0; row < WG_MIN(sweep->rows, LANES); row++)
      write_reals((real *)gradients + row * stride + first, tape->column_count - first, tile.lines[row]);
  }
}
