/* Sets of values: joining them, the objects that they point to, and arithmetic. */
#include "read/wg/envelope/analyst.h"

enum { MOST_STEPS = 1 << 23 };

shadow wge_join(shadow a, shadow b) {
  if (wge_has_numbers(b))
    a.numbers = wge_has_numbers(a) ? wge_hull(a.numbers, b.numbers) : b.numbers;
  return (shadow){a.numbers, a.objects | b.objects, a.functions | b.functions, a.builtins | b.builtins,
                  a.kinds | b.kinds};
}

void wge_spend(analyst *self, size_t steps) {
  wg_poll(self->pool->task);
  wg_check_stack(self->pool->task);
  self->steps += steps;
  if (self->steps > MOST_STEPS)
    wg_raise(self->pool->task, WG_LIMIT, NULL, "the program is too large to bound");
}

/* ---- Flows ---- */

flow wge_copy_flow(analyst *self, const shadow *from) {
  if (!from)
    return NULL;
  wge_spend(self, self->variable_count / 8);
  return memcpy(WG_BLOCK(self->pool, shadow, self->variable_count), from, self->variable_count * sizeof(shadow));
}

void wge_merge_flow(analyst *self, flow *into, flow from) {
  if (!*into || !from) {
    *into = from ? from : *into;
    return;
  }
  for (size_t i = 0; i < self->variable_count; i++)
    (*into)[i] = wge_join((*into)[i], from[i]);
  wg_block_free(self->pool, from);
}

flow wge_take_flow(analyst *self) {
  flow taken = self->here;
  self->here = NULL;
  return taken;
}

/* ---- Objects ---- */

size_t wge_add_cells(analyst *self, size_t count) {
  for (size_t i = 0; i < count; i++)
    WG_PUSH(self->pool, self->cells, (shadow){0});
  return self->cells.count - count;
}

static shadow object_at(analyst *self, size_t object, bool is_dict) {
  if (self->objects[object] == 0)
    self->objects[object] = 1 + wge_add_cells(self, OBJECT_CELLS);
  *(is_dict ? &self->dicts : &self->sequences) |= UINT64_C(1) << object;
  return (shadow){.objects = UINT64_C(1) << object};
}

shadow wge_object(analyst *self, const syntax *maker, size_t level, bool is_dict) {
  uint64_t hash = wg_hash_mix(maker->place.offset, level); /* which tells the levels of one maker apart */
  wg_probe probe = wg_index_probe(&self->maker_index, hash);
  uint32_t id = 0;
  bool known = false;
  while (!known && wg_index_next(&self->maker_index, &probe, &id))
    known = self->makers.items[id] == maker;
  if (!known) {
    id = (uint32_t)self->makers.count;
    wg_index_add(self->pool, &self->maker_index, hash, id);
    WG_PUSH(self->pool, self->makers, maker);
  }
  return object_at(self, 1 + id % (MOST_OBJECTS - 1), is_dict);
}

shadow wge_text(analyst *self, double length) {
  shadow text = object_at(self, TEXT_OBJECT, false);
  wge_write(self, text, CELL_ANYWHERE, text);
  wge_write(self, text, CELL_SIZE, wge_wholes(0, fmin(length, LONGEST_SEQUENCE)));
  return text;
}

static shadow *cell_of(analyst *self, uint64_t objects, size_t cell) {
  size_t first = self->objects[__builtin_ctzll(objects)];
  assert(first > 0 && cell < OBJECT_CELLS);
  return &self->cells.items[first - 1 + cell];
}

shadow wge_read(analyst *self, shadow container, size_t cell) {
  shadow found = {0};
  for (uint64_t rest = container.objects; rest != 0; rest &= rest - 1)
    found = wge_join(found, *cell_of(self, rest, cell));
  return found;
}

void wge_write(analyst *self, shadow container, size_t cell, shadow item) {
  for (uint64_t rest = container.objects; rest != 0; rest &= rest - 1)
    *cell_of(self, rest, cell) = wge_join(*cell_of(self, rest, cell), item);
}

shadow wge_items(analyst *self, shadow container) {
  shadow items = {0};
  for (size_t cell = 0; cell <= CELL_ANYWHERE; cell++)
    items = wge_join(items, wge_read(self, container, cell));
  return items;
}

shadow wge_iterate(analyst *self, shadow container) {
  shadow keys = wge_read(self, container, CELL_KEYS);
  container.objects &= self->sequences;
  return wge_join(keys, wge_items(self, container));
}

shadow wge_sequence(analyst *self, const syntax *maker, shadow items, shadow length) {
  shadow made = wge_object(self, maker, 0, false);
  wge_write(self, made, CELL_ANYWHERE, items);
  wge_write(self, made, CELL_SIZE, length);
  return made;
}

/* A stored length is the same in all runs, so no list grows with the turns of a random loop.  One object may stand for
 * a new list in each turn, though, and without this its length would seem to. */
static shadow length_of_both(const analyst *self, shadow a, shadow b) {
  double most = fmax(self->record->longest_list, fmax(wge_most(a), wge_most(b)));
  return wge_wholes(0, fmin(wge_most(a) + wge_most(b), most));
}

void wge_extend(analyst *self, shadow list, shadow items, shadow count) {
  wge_write(self, list, CELL_ANYWHERE, items);
  wge_write(self, list, CELL_SIZE, length_of_both(self, wge_read(self, list, CELL_SIZE), count));
}

/* ---- Arithmetic ---- */

static interval operate_on_bits(syntax_operator operation, interval a, interval b) {
  interval both = wge_add(wge_absolute(a), wge_absolute(b));
  if (a.low.mantissa < 0 || b.low.mantissa < 0) {
    if (operation == OPERATOR_AND && (a.low.mantissa >= 0 || b.low.mantissa >= 0))
      return (interval){{0}, a.low.mantissa >= 0 ? a.high : b.high};
    return wge_hull(both, wge_negate(both));
  }
  bool boolean = !wge_below((wg_wide){1, 0}, wge_greatest(a.high, b.high));
  return (interval){{0}, operation == OPERATOR_AND ? wge_least(a.high, b.high) : boolean ? (wg_wide){1, 0} : both.high};
}

static shadow operate_on_numbers(syntax_operator operation, shadow left, shadow right) {
  interval a = left.numbers;
  interval b = right.numbers;
  bool whole = wge_is_whole(left) && wge_is_whole(right);
  switch (operation) {
  case OPERATOR_ADD: return wge_numbers(wge_add(a, b), whole);
  case OPERATOR_SUBTRACT: return wge_numbers(wge_subtract(a, b), whole);
  case OPERATOR_MULTIPLY: return wge_numbers(wge_multiply(a, b), whole);
  case OPERATOR_DIVIDE: return wge_numbers(wge_divide(a, b, wge_is_whole(right)), false);
  case OPERATOR_FLOOR_DIVIDE: return wge_numbers(wge_floor(wge_divide(a, b, wge_is_whole(right))), true);
  case OPERATOR_MODULO: return wge_numbers(wge_modulo(a, b, whole), whole);
  case OPERATOR_POWER: return wge_numbers(wge_power(a, b, wge_is_whole(left)), whole && b.low.mantissa >= 0);
  case OPERATOR_SHIFT_LEFT: return wge_numbers(wge_multiply(a, wge_power(wge_between(2, 2), b, true)), true);
  case OPERATOR_SHIFT_RIGHT: {
    b = (interval){wge_greatest(b.low, (wg_wide){0}), wge_greatest(b.high, (wg_wide){0})};
    return wge_numbers(wge_floor(wge_divide(a, wge_power(wge_between(2, 2), b, true), true)), true);
  }
  default: return wge_numbers(operate_on_bits(operation, a, b), true);
  }
}

shadow wge_operate(analyst *self, const syntax *site, syntax_operator operation, shadow a, shadow b) {
  shadow result = wge_has_numbers(a) && wge_has_numbers(b) ? operate_on_numbers(operation, a, b) : (shadow){0};
  shadow both = {.objects = a.objects | b.objects};
  if (both.objects == 0 || (operation != OPERATOR_ADD && operation != OPERATOR_MULTIPLY))
    return result;
  shadow items = wge_items(self, both);
  shadow sizes[] = {wge_read(self, a, CELL_SIZE), wge_read(self, b, CELL_SIZE)};
  double longest = fmax(wge_most(sizes[0]), wge_most(sizes[1]));
  shadow length =
      wge_wholes(0, fmin(longest * fmin(fmax(wge_most(a), wge_most(b)), LONGEST_SEQUENCE), LONGEST_SEQUENCE));
  if (operation == OPERATOR_ADD)
    length = items.objects >> TEXT_OBJECT & 1
                 ? wge_wholes(0, fmin(wge_most(sizes[0]) + wge_most(sizes[1]), LONGEST_SEQUENCE))
                 : length_of_both(self, sizes[0], sizes[1]);
  return wge_join(result, wge_sequence(self, site, items, length));
}
