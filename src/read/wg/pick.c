/* Chooses among values by a random index.  Values that are alike merge into one; the rest become alternatives. */
#include "read/wg/machine.h"

#include <string.h>

/* Beyond this, a common denominator makes numerators longer than a random denominator is worth. */
static const int64_t largest_common_denominator = (int64_t)1 << 40;

/* Options for the values of `index` from 0, of which only those from `low` up to `high` can be picked. */
typedef struct {
  machine *run;
  wg_id index;
  size_t low, high;
} picker;

/* Room for a value for each option.  Two, for the arms of a branch, is by far the most common. */
typedef struct {
  value few[2], *items;
} column;

static value *column_open(const picker *pick, column *room) {
  room->items = pick->high <= WG_COUNT(room->few) ? room->few : WG_BLOCK(pick->run->pool, value, pick->high);
  return room->items;
}

static void column_close(const picker *pick, column *room) {
  if (room->items != room->few)
    wg_block_free(pick->run->pool, room->items);
}

static value pick_among(picker pick, const value *options);

static value select_integers(picker pick, const value *options) {
  if (pick.high - pick.low == 1)
    return options[pick.low];
  size_t middle = (pick.low + pick.high) / 2;
  value below = select_integers((picker){pick.run, pick.index, pick.low, middle}, options);
  value above = select_integers((picker){pick.run, pick.index, middle, pick.high}, options);
  if (below.kind == V_NOTHING || above.kind == V_NOTHING)
    return below.kind == V_NOTHING ? above : below;
  wg_graph *graph = pick.run->graph;
  wg_id low = wgl_node_of(pick.run, below);
  wg_id high = wgl_node_of(pick.run, above);
  wg_id is_above = wg_range_is_boolean(wg_range_of(graph, pick.index))
                       ? pick.index
                       : wg_not(graph, wg_with_constant(graph, WG_LESS, pick.index, wg_small((int64_t)middle)));
  return wgl_from_node(pick.run, V_INTEGER, wg_select(graph, is_above, high, low));
}

/* The options are integers or V_NOTHING, and the first is an integer. */
static wg_id pick_node(picker pick, const value *options) {
  bool tabular = pick.high - pick.low > 2;
  for (size_t i = pick.low; i < pick.high && tabular; i++)
    tabular = !wgl_is_random(options[i]);
  if (!tabular)
    return wgl_node_of(pick.run, select_integers(pick, options));
  size_t count = pick.high - pick.low;
  wg_number *entries = WG_BLOCK(pick.run->pool, wg_number, count);
  for (size_t i = 0; i < count; i++)
    entries[i] = options[pick.low + i].kind == V_NOTHING ? entries[i - 1] : options[pick.low + i].number;
  wg_id index = wg_assume(pick.run->graph, pick.index, wg_range_small((int64_t)pick.low, (int64_t)pick.high - 1));
  wg_id node = wg_look_up(pick.run->graph, index, (wg_lookup){wg_small((int64_t)pick.low), count, entries});
  wg_block_free(pick.run->pool, entries);
  return node;
}

static value denominator_of(machine *run, value number) {
  if (number.kind != V_REAL)
    return number.kind == V_NOTHING ? number : wgl_integer(1);
  return wgl_is_random(number) ? wgl_from_node(run, V_INTEGER, (wg_id)number.denominator)
                               : wgl_constant(V_INTEGER, wg_denominator(wgl_numbers(run), number.number));
}

static value scaled_numerator(machine *run, value number, wg_number scale) {
  if (wgl_is_random(number))
    return wgl_from_node(run, V_INTEGER, wg_with_constant(run->graph, WG_MULTIPLY, number.node, scale));
  wg_pool *pool = wgl_numbers(run);
  return wgl_constant(V_INTEGER, wg_multiply(pool, wg_numerator(pool, number.number), scale));
}

static value pick_real(picker pick, const value *options) {
  wg_pool *pool = wgl_numbers(pick.run);
  column room;
  value *parts = column_open(&pick, &room);
  wg_number common = wg_small(1);
  /* Rounded numbers have long numerators anyway, and powers of two below them. */
  wg_number limit = pick.run->task->has_rounded ? wg_power_of_two(pool, 1024) : wg_small(largest_common_denominator);
  bool shared = true;
  for (size_t i = pick.low; i < pick.high; i++) {
    parts[i] = denominator_of(pick.run, options[i]);
    shared = shared && !wgl_is_random(parts[i]) && wg_less(common, limit);
    if (shared && parts[i].kind != V_NOTHING)
      common = wg_lcm(pool, common, parts[i].number);
  }
  wg_id bottom = shared ? wg_constant(pick.run->graph, common) : pick_node(pick, parts);
  for (size_t i = pick.low; i < pick.high; i++)
    if (options[i].kind != V_NOTHING)
      parts[i] =
          scaled_numerator(pick.run, options[i], shared ? wg_floor_divide(pool, common, parts[i].number) : wg_small(1));
  value result = wgl_from_fraction(pick.run, (fraction){pick_node(pick, parts), bottom});
  column_close(&pick, &room);
  return result;
}

static value pick_number(picker pick, const value *options) {
  value_kind kind = V_BOOL;
  for (size_t i = pick.low; i < pick.high; i++)
    kind = WG_MAX(kind, options[i].kind);
  return kind == V_REAL ? pick_real(pick, options) : wgl_from_node(pick.run, kind, pick_node(pick, options));
}

static value pick_tuple(picker pick, const value *options) {
  wg_check_stack(pick.run->task);
  wgl_count_step(pick.run);
  tuple *merged = wgl_new_tuple(pick.run, options[pick.low].tuple->count);
  memcpy(merged, options[pick.low].tuple, sizeof(tuple));
  column room;
  value *parts = column_open(&pick, &room);
  for (size_t part = 0; part < merged->count; part++) {
    for (size_t i = pick.low; i < pick.high; i++)
      parts[i] = options[i].kind == V_NOTHING ? options[i] : options[i].tuple->items[part];
    merged->items[part] = pick_among(pick, parts);
  }
  column_close(&pick, &room);
  return (value){.kind = options[pick.low].kind, .tuple = merged};
}

/* They never change, and all have the same attributes. */
static value pick_long_string(picker pick, const value *options) {
  const object *first = options[pick.low].object;
  object *merged = wgl_object(pick.run, first->attributes->names.count);
  merged->type = first->type;
  merged->attributes = wg_copy(pick.run->pool, first->attributes, 1, sizeof(attributes));
  merged->attributes->holder = merged;
  column room;
  value *parts = column_open(&pick, &room);
  for (size_t cell = 0; cell < merged->capacity; cell++) {
    for (size_t i = pick.low; i < pick.high; i++)
      parts[i] = options[i].kind == V_NOTHING ? options[i] : options[i].object->cells[cell];
    merged->cells[cell] = pick_among(pick, parts);
  }
  column_close(&pick, &room);
  return wgl_object_value(V_INSTANCE, merged);
}

/* Values merge if they have the same family. */
typedef struct {
  value_kind kind;
  bool unique; /* all its members are one value */
  uint64_t detail;
} family;

static family family_of(value a) {
  if (wgl_is_number(a))
    return (family){V_REAL, false, 0};
  if (a.kind == V_TUPLE || a.kind == V_RANGE)
    return (family){a.kind, false, wg_hash_mix((uintptr_t)a.tuple->type, a.tuple->count)};
  if ((a.kind == V_LIST && !a.object->type) || wgl_is_long_string(a))
    return (family){a.kind, false, 0};
  return (family){a.kind, true, (uint64_t)a.number.word};
}

static bool same_family(family a, family b) { return a.kind == b.kind && a.unique == b.unique && a.detail == b.detail; }

typedef struct {
  value_list members; /* one of each family */
  wg_index index;
} census;

static size_t enrol(machine *run, census *found, value a) {
  family own = family_of(a);
  uint64_t hash = wg_hash_mix(own.kind, own.detail);
  wg_probe probe = wg_index_probe(&found->index, hash);
  for (uint32_t id; found->members.items && wg_index_next(&found->index, &probe, &id);)
    if (same_family(family_of(found->members.items[id]), own))
      return id;
  wg_index_add(run->pool, &found->index, hash, found->members.count);
  WG_PUSH(run->pool, found->members, a);
  return found->members.count - 1;
}

/* Which family the value is of in a run. */
static value family_number(machine *run, census *found, value a) {
  if (a.kind != V_MIXED)
    return a.kind == V_NOTHING ? a : wgl_size(enrol(run, found, a));
  wg_range used = wg_range_of(run->graph, a.node);
  picker inner = {run, a.node, (size_t)wg_small_value(used.low), (size_t)wg_small_value(used.high) + 1};
  column room;
  value *numbers = column_open(&inner, &room);
  for (size_t i = inner.low; i < inner.high; i++)
    numbers[i] = wgl_size(enrol(run, found, a.tuple->items[i]));
  value result = wgl_from_node(run, V_INTEGER, pick_node(inner, numbers));
  column_close(&inner, &room);
  return result;
}

static value part_in_family(machine *run, value a, family wanted) {
  if (a.kind != V_MIXED)
    return same_family(family_of(a), wanted) ? a : wgl_plain(V_NOTHING);
  picker inner = {run, a.node, 0, a.tuple->count};
  column room;
  value *parts = column_open(&inner, &room);
  for (size_t i = 0; i < inner.high; i++)
    parts[i] = part_in_family(run, a.tuple->items[i], wanted);
  value result = wgl_pick(run, a.node, (sequence){inner.high, parts});
  column_close(&inner, &room);
  return result;
}

/* Mixed options are enrolled first, so that a value that passes through many merges keeps its numbering. */
static value pick_mixed(picker pick, const value *options) {
  machine *run = pick.run;
  census found = {0};
  column room;
  value *parts = column_open(&pick, &room);
  for (int mixed = 1; mixed >= 0; mixed--)
    for (size_t i = pick.low; i < pick.high; i++)
      if ((options[i].kind == V_MIXED) == mixed)
        parts[i] = family_number(run, &found, options[i]);
  wg_id selector = pick_node(pick, parts);

  tuple *alternatives = wgl_new_tuple(run, found.members.count);
  for (size_t k = 0; k < found.members.count; k++) {
    wg_poll(run->task);
    family wanted = family_of(found.members.items[k]);
    for (size_t i = pick.low; i < pick.high && !wanted.unique; i++)
      parts[i] = part_in_family(run, options[i], wanted);
    alternatives->items[k] = wanted.unique ? found.members.items[k] : pick_among(pick, parts);
  }
  column_close(&pick, &room);
  wg_block_free(run->pool, found.members.items);
  wg_index_clear(run->pool, &found.index);
  if (wg_is_constant(run->graph, selector))
    return alternatives->items[wg_small_value(wg_constant_value(run->graph, selector))];
  return (value){.kind = V_MIXED, .node = selector, .tuple = alternatives};
}

static value pick_among(picker pick, const value *options) {
  while (pick.high - pick.low > 1 && options[pick.low].kind == V_NOTHING)
    pick.low++;
  value first = options[pick.low];
  family first_family = family_of(first);
  bool identical = true;
  bool alike = first.kind != V_MIXED;
  for (size_t i = pick.low + 1; i < pick.high; i++)
    if (options[i].kind != V_NOTHING && !wgl_identical(options[i], first)) {
      identical = false;
      alike = alike && same_family(family_of(options[i]), first_family);
    }
  if (identical)
    return first;
  if (!alike)
    return pick_mixed(pick, options);
  if (first.kind == V_INSTANCE)
    return pick_long_string(pick, options);
  if (first.kind != V_LIST)
    return wgl_is_number(first) ? pick_number(pick, options) : pick_tuple(pick, options);
  wg_id from_first = wg_with_constant(pick.run->graph, WG_SUBTRACT, pick.index, wg_small((int64_t)pick.low));
  return wgl_alias(pick.run, from_first, (sequence){pick.high - pick.low, options + pick.low});
}

value wgl_pick(machine *run, wg_id index, sequence options) {
  assert(options.count > 0);
  index = wg_assume(run->graph, index, wg_range_small(0, (int64_t)options.count - 1));
  wg_range used = wg_range_of(run->graph, index);
  return pick_among((picker){run, index, (size_t)wg_small_value(used.low), (size_t)wg_small_value(used.high) + 1},
                    options.items);
}

value wgl_merge(machine *run, wg_id condition, value yes, value no) {
  if (condition <= WG_TRUE)
    return condition == WG_TRUE ? yes : no;
  return pick_among((picker){run, condition, 0, 2}, (value[]){no, yes});
}
