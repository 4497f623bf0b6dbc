/* Sets of values, flows of them, and the things that they point to. */
#include "read/wg/envelope/analyst.h"

enum { MOST_STEPS = 1 << 23 };

void wge_give_up(const analyst *self, const char *why) { wg_raise(self->pool->task, WG_LIMIT, NULL, "%s", why); }

void wge_spend(analyst *self, size_t steps) {
  wg_poll(self->pool->task);
  wg_check_stack(self->pool->task);
  self->steps += steps;
  if (self->steps > MOST_STEPS)
    wge_give_up(self, "the program is too large to bound");
}

/* ---- Sets ---- */

/* Of the things in `merged`, which it empties. */
static thing *const *intern_merged(analyst *self) {
  size_t count = self->merged.count;
  self->merged.count = 0;
  if (count <= 1)
    return count == 0 ? NULL : self->merged.items[0]->alone;
  wge_spend(self, count / 8);
  thing **members = self->merged.items;
  uint64_t hash = wg_hash_bytes(members, count * sizeof(thing *));
  wg_probe probe = wg_index_probe(&self->set_index, hash);
  for (uint32_t id = 0; wg_index_next(&self->set_index, &probe, &id);) {
    thing *const *known = self->sets.items[id];
    size_t same = 0;
    while (same < count && known[same] == members[same])
      same++;
    if (same == count && !known[same])
      return known;
  }
  thing **made = memcpy(WG_ARRAY(self->pool, thing *, count + 1), members, count * sizeof(thing *));
  wg_index_add(self->pool, &self->set_index, hash, self->sets.count);
  WG_PUSH(self->pool, self->sets, made);
  return made;
}

static thing *const *unite(analyst *self, thing *const *a, thing *const *b) {
  if (!a || !b || a == b)
    return a ? a : b;
  while (*a || *b) {
    thing *least = !*b || (*a && (*a)->id < (*b)->id) ? *a : *b;
    WG_PUSH(self->pool, self->merged, least);
    a += *a == least;
    b += *b == least;
  }
  return intern_merged(self);
}

shadow wge_join(analyst *self, shadow a, shadow b) {
  if (wge_has_numbers(b))
    a.numbers = wge_has_numbers(a) ? wge_hull(a.numbers, b.numbers) : b.numbers;
  return (shadow){a.numbers, unite(self, a.things, b.things), a.kinds | b.kinds};
}

bool wge_has(shadow a, const thing *wanted) {
  WGE_EACH (one, a)
    if (one == wanted)
      return true;
  return false;
}

shadow wge_of_kinds(analyst *self, shadow a, thing_kind first, thing_kind last) {
  WGE_EACH (one, a)
    if (one->kind >= first && one->kind <= last)
      WG_PUSH(self->pool, self->merged, one);
  return (shadow){.things = intern_merged(self)};
}

shadow wge_except(analyst *self, shadow a, const thing *unwanted) {
  WGE_EACH (one, a)
    if (one != unwanted)
      WG_PUSH(self->pool, self->merged, one);
  a.things = intern_merged(self);
  return a;
}

/* ---- Flows ---- */

flow wge_copy_flow(analyst *self, flow from) {
  if (!from)
    return NULL;
  size_t count = WG_MIN(from->count, self->height);
  wge_spend(self, count / 8);
  flow copy = wg_block_new(self->pool, 1, sizeof *copy + count * sizeof(shadow));
  copy->count = count;
  memcpy(copy->variables, from->variables, count * sizeof(shadow));
  return copy;
}

void wge_merge_flow(analyst *self, flow *into, flow from) {
  if (!*into || !from) {
    *into = from ? from : *into;
    return;
  }
  (*into)->count = WG_MIN((*into)->count, from->count);
  for (size_t i = 0; i < (*into)->count; i++)
    wge_include(self, &(*into)->variables[i], from->variables[i]);
  wg_block_free(self->pool, from);
}

flow wge_take_flow(analyst *self) {
  flow taken = self->here;
  self->here = NULL;
  return taken;
}

size_t wge_add_variables(analyst *self, size_t count, shadow initial) {
  size_t first = self->height;
  assert(self->here && self->here->count >= first);
  wge_spend(self, count / 8);
  self->height += count;
  self->here = wg_block_resize(self->pool, self->here, 1, sizeof *self->here + self->height * sizeof(shadow));
  self->here->count = self->height;
  for (size_t i = first; i < self->height; i++)
    self->here->variables[i] = initial;
  return first;
}

/* ---- Things ---- */

thing *wge_thing(analyst *self, thing_kind kind, uint64_t key) {
  key = wg_hash_mix(key, kind);
  wg_probe probe = wg_index_probe(&self->thing_index, key);
  for (uint32_t id = 0; wg_index_next(&self->thing_index, &probe, &id);)
    if (self->things.items[id]->key == key && self->things.items[id]->kind == kind)
      return self->things.items[id];
  wge_spend(self, 8);
  thing *made = WG_NEW(self->pool, thing);
  thing **alone = WG_ARRAY(self->pool, thing *, 2);
  alone[0] = made;
  *made = (thing){kind, (uint32_t)self->things.count, key, .alone = alone};
  wg_index_add(self->pool, &self->thing_index, key, made->id);
  WG_PUSH(self->pool, self->things, made);
  return made;
}

/* A module runs once, and a loop in it is walked at least twice. */
thing *wge_make(analyst *self, thing_kind kind, const syntax *site, uint64_t part) {
  size_t known = self->things.count;
  thing *made = wge_thing(self, kind, wg_hash_mix(wge_mix(self->at.context, site), part));
  made->unique = self->importing && made->id >= known;
  return made;
}

thing *wge_word(analyst *self, wg_string text) {
  thing *word = wge_thing(self, THING_TEXT, wg_hash_bytes(text.bytes, text.length));
  if (!word->text.bytes) {
    word->text = (wg_string){wg_copy_string(self->pool, text.bytes, text.length), text.length};
    double characters = 0;
    for (size_t i = 0; i < text.length; i++)
      characters += ((unsigned char)text.bytes[i] & 0xC0) != 0x80;
    wge_put(self, word, AT_SIZE, 0, wge_wholes(characters, characters));
  }
  return word;
}

static cell *find_cell(const thing *owner, cell_kind kind, size_t number) {
  cell *found = owner->cells;
  while (found && (found->kind != kind || found->number != number))
    found = found->next;
  return found;
}

shadow wge_get(const thing *owner, cell_kind kind, size_t number) {
  const cell *found = find_cell(owner, kind, number);
  return found ? found->held : WGE_NOTHING;
}

void wge_put(analyst *self, thing *owner, cell_kind kind, size_t number, shadow added) {
  if (wge_is_empty(added))
    return;
  cell *changed = find_cell(owner, kind, number);
  if (!changed) {
    changed = WG_NEW(self->pool, cell);
    *changed = (cell){.next = owner->cells, .kind = kind, .number = (uint32_t)number, .id = self->cell_count++};
    owner->cells = changed;
  }
  shadow before = changed->held;
  shadow after = changed->held = wge_join(self, before, added);
  if (after.kinds != before.kinds || after.things != before.things ||
      (wge_has_numbers(after) &&
       (wge_below(after.numbers.low, before.numbers.low) || wge_below(before.numbers.high, after.numbers.high))))
    WG_PUSH(self->pool, self->trail, (widening){changed, before});
}

shadow wge_read(analyst *self, shadow owners, cell_kind kind) {
  shadow found = WGE_NOTHING;
  WGE_EACH (one, owners)
    wge_include(self, &found, wge_get(one, kind, 0));
  return found;
}

void wge_write(analyst *self, shadow owners, cell_kind kind, shadow added) {
  WGE_EACH (one, owners)
    wge_put(self, one, kind, 0, added);
}
