/* Sums up a loop in a few passes over its body.
 *
 * Plain widening would send every end of an interval that still moves to infinity.  We want to know how far it gets in
 * a given number of turns, so it leaps instead: an end that one pass moves by d goes on by d for each of the turns.
 * The passes then go on from there, where steps are at their largest, and the leap stands if none is longer than d.  An
 * end whose step keeps growing with itself leaps by its ratio, and one that outruns that too is infinite.
 *
 * For 100 turns of `n += 1; s += n`: n steps by 1 and leaps to about 100, and s steps by 3 and leaps to about 300.  Now
 * s steps by 100, and leaps to about 10,000.  Then both steps are accounted for. */
#include "read/wg/envelope/analyst.h"

/* Between two leaps, plain passes carry the new values to the variables that only copy them. */
enum { PASSES_PER_LEAP = 3, LINEAR_LEAPS = 3, MOST_LEAPS = 7, MOST_EXACT_TURNS = 6 };

/* What the leaps of one end have accounted for. */
typedef struct {
  wg_wide step, ratio; /* for each turn; 0 for none */
  wg_wide last_ratio;
  int leaps;
} stride;

typedef struct {
  stride up, down;
} strides;

double wge_turns_of(analyst *self, const syntax *site) {
  const loop_record *seen = &self->record->loops[site->id];
  self->past_cut |= seen->cut;
  if (site->kind == SYNTAX_FOR)
    return seen->cut ? self->scale * (double)seen->longest : INFINITY;
  /* Only a cut run can take more turns than were seen, and we allow it as many more as in the loops that were cut. */
  bool open = seen->random || seen->longest == 0 || site->kind == SYNTAX_DEF;
  return open && self->past_cut ? self->scale * fmax(seen->depth, (double)seen->longest) : (double)seen->longest;
}

/* For an upper end that a pass has moved.  Returns false if that was not accounted for. */
static bool move_end(wg_wide *end, wg_wide moved, stride *taken, double turns, bool may_leap) {
  if (!wge_below(*end, moved))
    return true;
  wg_wide step = wge_subtract(wge_point(moved), wge_point(*end)).high;
  wg_wide ratio = end->mantissa > 0 ? wge_divide(wge_point(moved), wge_point(*end), false).high : WGE_INFINITY;
  if (!wge_is_infinite(moved) && (!wge_below(taken->step, step) || !wge_below(taken->ratio, ratio)))
    return true;
  *end = moved;
  if (!may_leap || wge_is_infinite(moved))
    return false;
  interval count = wge_between(turns, turns);
  bool steady = !wge_is_infinite(ratio) && wge_log10(ratio) <= 2 * wge_log10(taken->last_ratio);
  taken->last_ratio = ratio;
  if (isinf(turns) || ++taken->leaps > MOST_LEAPS) {
    *end = WGE_INFINITY;
  } else if (taken->leaps > LINEAR_LEAPS && steady) {
    taken->ratio = wg_wide_multiply(ratio, wg_wide_from_double(1 + 1e-9)); /* rounding makes steps uneven */
    *end = wge_multiply(wge_point(moved), wge_power(wge_point(taken->ratio), count, false)).high;
  } else {
    bool whole = step.steps == 0 && step.mantissa == floor(step.mantissa);
    taken->step = whole ? step : wg_wide_multiply(step, wg_wide_from_double(1 + 1e-6));
    *end = wge_add(wge_point(moved), wge_multiply(wge_point(taken->step), count)).high;
  }
  return false;
}

/* Returns false if the cell had to change. */
static bool move_cell(shadow *cell, shadow after, strides *taken, double turns, bool may_leap) {
  shadow before = *cell;
  *cell = wge_join(before, after);
  bool settled = cell->kinds == before.kinds && cell->objects == before.objects &&
                 cell->functions == before.functions && cell->builtins == before.builtins;
  if (!wge_has_numbers(before))
    return settled;
  interval mirrored = wge_negate(before.numbers);
  settled &= move_end(&before.numbers.high, cell->numbers.high, &taken->up, turns, may_leap);
  settled &= move_end(&mirrored.high, wg_wide_negate(cell->numbers.low), &taken->down, turns, may_leap);
  cell->numbers = (interval){wg_wide_negate(mirrored.high), before.numbers.high};
  return settled;
}

static bool is_of_object(const analyst *self, size_t cell) {
  for (size_t i = 0; i < MOST_OBJECTS; i++)
    if (self->objects[i] > 0 && cell + 1 - self->objects[i] < OBJECT_CELLS)
      return true;
  return false;
}

/* Returns the variables at the start of any turn.  The cells are left as they may be then. */
static flow find_invariant(analyst *self, repetition loop, const shadow *start) {
  wg_pool *pool = wg_pool_new(self->pool);
  WG_VECTOR(strides) taken = {0}; /* of the variables, and then of the cells */
  WG_VECTOR(shadow) before = {0};
  flow head = wge_copy_flow(self, start);
  bool exact = loop.executions <= MOST_EXACT_TURNS;
  bool settled = false;
  for (int pass = 1; !settled && !(exact && pass >= loop.executions); pass++) {
    before.count = 0;
    WG_EACH (const shadow, cell, self->cells)
      WG_PUSH(pool, before, *cell);
    self->here = wge_copy_flow(self, head);
    self->pending = (jumps){0};
    loop.turn(self, loop.argument);
    wg_block_free(self->pool, self->pending.broken);
    wg_block_free(self->pool, self->pending.returned);
    flow next = wge_take_flow(self);

    wge_spend(self, self->cells.count / 4);
    while (!taken.items || taken.count < self->variable_count + self->cells.count)
      WG_PUSH(pool, taken, (strides){0});
    bool may_leap = !exact && pass % PASSES_PER_LEAP == 0;
    settled = true;
    for (size_t i = 0; next && i < self->variable_count; i++)
      settled &= move_cell(&head[i], next[i], &taken.items[i], loop.turns, may_leap);
    for (size_t i = 0; i < self->cells.count; i++) {
      shadow after = self->cells.items[i];
      self->cells.items[i] = i < before.count ? before.items[i] : (shadow){0};
      double turns = loop.executions > loop.turns && is_of_object(self, i) ? loop.executions : loop.turns;
      settled &= move_cell(&self->cells.items[i], after, &taken.items[self->variable_count + i], turns, may_leap);
    }
    if (settled) { /* Narrowing: a turn starts only from the start or from the end of another, however far we leapt. */
      memcpy(head, start, self->variable_count * sizeof(shadow));
      wge_merge_flow(self, &head, next);
    } else {
      wg_block_free(self->pool, next);
    }
  }
  wg_pool_free(pool);
  return head;
}

void wge_repeat(analyst *self, repetition loop) {
  assert(loop.turns <= loop.executions);
  if (!self->here || loop.turns < 1)
    return;
  loop.turns = ceil(loop.turns); /* so that a count of turns stays whole, and its steps even */
  loop.executions = ceil(loop.executions);
  jumps pending = self->pending;
  bool recording = self->recording;
  flow start = wge_take_flow(self);
  self->recording = false;
  flow head = find_invariant(self, loop, start);
  wg_block_free(self->pool, start);

  double repeats = self->repeats;
  self->pending = pending;
  self->recording = recording;
  self->repeats *= loop.executions;
  self->here = wge_copy_flow(self, head);
  loop.turn(self, loop.argument);
  self->repeats = repeats;
  wge_merge_flow(self, &self->here, head);
}
