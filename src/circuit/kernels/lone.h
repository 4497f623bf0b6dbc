/* Part of template.h: one row, with neighbouring columns or steps in the lanes. */

static TARGET void load_across(wg_sweep *sweep, const void *inputs) {
  sweep->inputs = inputs;
  const wg_tape *tape = sweep->tape;
  for (size_t first = 0; first < tape->column_count; first += LANES) {
    size_t left = tape->column_count - first;
    reals given = read_reals((const real *)inputs + first, left);
    flags flawed = is_outside(given, read_reals((const real *)sweep->lows + first, left),
                              read_reals((const real *)sweep->highs + first, left));
    if (any(flawed) && sweep->flaw.kind == WG_FLAW_NONE)
      sweep->flaw = (wg_flaw){WG_FLAW_INPUT, 0, first + first_flag(flawed)};
    number pair[2];
    convert(sweep, given, true, pair);
    write_slots(sweep->values, tape->constant_count + first, pair[0]);
    write_slots(sweep->values, tape->constant_count + tape->column_room + first, pair[1]);
  }
}

static TARGET void across(const wg_sweep *sweep, const wg_stripe *stripes, size_t count) {
  if (LANES == 1) {
    forward(sweep, stripes, count);
    return;
  }
  for (size_t i = 0; i < count; i++) {
    assert(stripes[i].count == WG_STRIPE_STEPS);
    run_stripe(sweep, stripes[i], ACROSS);
  }
}

static TARGET void collect_across(const wg_sweep *sweep, void *gradients, size_t stride) {
  (void)stride;
  const wg_tape *tape = sweep->tape;
  for (size_t first = 0; first < tape->column_count; first += LANES) {
    size_t slot = tape->constant_count + first;
    write_reals((real *)gradients + first, tape->column_count - first,
                slope_of(sweep, read_slots(sweep->values, slot), read_slots(sweep->adjoints, slot),
                         read_slots(sweep->adjoints, slot + tape->column_room)));
    write_slots(sweep->adjoints, slot, zero());
    write_slots(sweep->adjoints, slot + tape->column_room, zero());
  }
}
