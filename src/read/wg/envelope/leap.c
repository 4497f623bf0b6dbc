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

typedef struct {
  WG_VECTOR(strides) taken;
  wg_ids cells; /* whose they are */
  wg_index index;
} cell_strides;

void wge_meet(analyst *self, size_t loop) {
  self->met[loop] = true;
  self->past_cut |= self->record->loops[loop].cut;
}

/* Only a cut run can take more turns than were seen, and we allow it as many more as in the loops that were cut. */
double wge_turns_of(analyst *self, const syntax *site) {
  const loop_record *seen = &self->record->loops[site->id];
  wge_meet(self, site->id);
  return self->past_cut ? self->scale * fmax(seen->depth, (double)seen->longest) : (double)seen->longest;
}

/* For an upper end that a pass has moved.  Returns false if that was not accounted for. */
static bool move_end(wg_wide *end, wg_wide moved, stride *taken, double turns, bool may_leap) {
  if (!wge_below(*end, moved))
    return true;
  wg_wide advance = wge_subtract(wge_point(moved), wge_point(*end)).high;
  wg_wide ratio = end->mantissa > 0 ? wge_divide(wge_point(moved), wge_point(*end), false).high : WGE_INFINITY;
  if (!wge_is_infinite(moved) && (!wge_below(taken->step, advance) || !wge_below(taken->ratio, ratio)))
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
    bool whole = advance.steps == 0 && advance.mantissa == floor(advance.mantissa);
    taken->step = whole ? advance : wg_wide_multiply(advance, wg_wide_from_double(1 + 1e-6));
    *end = wge_add(wge_point(moved), wge_multiply(wge_point(taken->step), count)).high;
  }
  return false;
}

/* Returns false if it had to change. */
static bool move(analyst *self, shadow *moved, shadow after, strides *taken, double turns, bool may_leap) {
  shadow before = *moved;
  *moved = wge_join(self, before, after);
  bool settled = moved->kinds == before.kinds && moved->things == before.things;
  if (!wge_has_numbers(before))
    return settled;
  interval mirrored = wge_negate(before.numbers);
  settled &= move_end(&before.numbers.high, moved->numbers.high, &taken->up, turns, may_leap);
  settled &= move_end(&mirrored.high, wg_wide_negate(moved->numbers.low), &taken->down, turns, may_leap);
  moved->numbers = (interval){wg_wide_negate(mirrored.high), before.numbers.high};
  return settled;
}

static strides *strides_of(wg_pool *pool, cell_strides *all, const cell *one) {
  uint64_t hash = wg_hash_mix(0, one->id);
  wg_probe probe = wg_index_probe(&all->index, hash);
  for (uint32_t id = 0; wg_index_next(&all->index, &probe, &id);)
    if (all->cells.items[id] == one->id)
      return &all->taken.items[id];
  wg_index_add(pool, &all->index, hash, all->cells.count);
  WG_PUSH(pool, all->cells, one->id);
  WG_PUSH(pool, all->taken, (strides){0});
  return &all->taken.items[all->taken.count - 1];
}

/* From the mark on, leaves only the first widening of each cell. */
static void shorten_trail(analyst *self, size_t mark) {
  wge_spend(self, (self->trail.count - mark) / 4);
  uint64_t stamp = ++self->clock;
  size_t kept = mark;
  for (size_t i = mark; i < self->trail.count; i++)
    if (self->trail.items[i].changed->stamp != stamp) {
      self->trail.items[i].changed->stamp = stamp;
      self->trail.items[kept++] = self->trail.items[i];
    }
  self->trail.count = kept;
}

/* Returns the variables at the start of any turn.  The cells are left as they may be then. */
static flow find_invariant(analyst *self, repetition loop, flow start) {
  wg_pool *pool = wg_pool_new(self->pool);
  strides *of_variables = WG_ARRAY(pool, strides, self->height);
  cell_strides of_cells = {0};
  flow head = wge_copy_flow(self, start);
  size_t first_mark = self->trail.count;
  bool exact = loop.executions <= MOST_EXACT_TURNS;
  bool settled = false;
  for (int pass = 1; !settled && !(exact && pass >= loop.executions); pass++) {
    size_t mark = self->trail.count;
    bool past_cut = self->past_cut;
    self->here = wge_copy_flow(self, head);
    self->at.pending = (jumps){0};
    loop.turn(self, loop.argument);
    wg_block_free(self->pool, self->at.pending.broken);
    wg_block_free(self->pool, self->at.pending.returned);
    flow next = wge_take_flow(self);

    bool may_leap = !exact && pass % PASSES_PER_LEAP == 0;
    settled = self->past_cut == past_cut;
    for (size_t i = 0; next && i < self->height; i++)
      settled &= move(self, &head->variables[i], next->variables[i], &of_variables[i], loop.executions, may_leap);
    shorten_trail(self, mark);
    for (size_t i = mark; i < self->trail.count; i++) {
      cell *changed = self->trail.items[i].changed;
      shadow after = changed->held;
      changed->held = self->trail.items[i].before;
      settled &= move(self, &changed->held, after, strides_of(pool, &of_cells, changed),
                      changed->kind == AT_SUMMARY ? loop.turns : loop.executions, may_leap);
    }
    if (settled) { /* Narrowing: a turn starts only from the start or from the end of another, however far we leapt. */
      memcpy(head->variables, start->variables, self->height * sizeof(shadow));
      wge_merge_flow(self, &head, next);
    } else {
      wg_block_free(self->pool, next);
    }
  }
  shorten_trail(self, first_mark);
  wg_pool_free(pool);
  return head;
}

void wge_repeat(analyst *self, repetition loop) {
  assert(loop.turns <= loop.executions);
  if (!self->here || loop.turns < 1)
    return;
  loop.turns = ceil(loop.turns); /* so that a count of turns stays whole, and its steps even */
  loop.executions = ceil(loop.executions);
  jumps pending = self->at.pending;
  bool recording = self->recording;
  flow start = wge_take_flow(self);
  self->recording = false;
  flow head = find_invariant(self, loop, start);
  wg_block_free(self->pool, start);

  double repeats = self->repeats;
  self->at.pending = pending;
  self->recording = recording;
  self->repeats *= loop.executions;
  self->here = wge_copy_flow(self, head);
  loop.turn(self, loop.argument);
  self->repeats = repeats;
  wge_merge_flow(self, &self->here, head);
}
