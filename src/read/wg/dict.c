/* Looks up, writes and deletes the keys of dicts and sets (key_table.h). */
#include "read/wg/builtin.h"
#include "read/wg/key_table.h"
#include "read/wg/loops/loops.h"

enum { MISSING = -1 };

/* The most values of a random key for which each gets a slot.  A set of n values has 2^n states in that form, while
 * comparisons among uniform draws are counted in few (rewrite/labels.c). */
enum { MOST_KEYS_OF_DICT = 128, MOST_KEYS_OF_SET = 32, MOST_UNIFORM_KEYS_OF_SET = 12, KEYS_PER_SLOT = 16 };
/* But many counts are alike parts only in that form (rewrite/alike.c).  So a Counter that gets so many keys is read
 * again, unless it is consulted along the way. */
enum { MOST_KEYS_OF_TALLY = 1 << 10, MANY_LOOSE_KEYS = 16 };

static const value nothing = {.kind = V_NOTHING};

value wgl_dict(machine *run) {
  object *dict = wgl_object(run, FIRST_SLOT_CELL);
  dict->cells[CELL_KEY_COUNT] = dict->cells[CELL_INSERTIONS] = wgl_integer(0);
  dict->keys = WG_NEW(run->pool, struct key_table);
  dict->keys->blank = nothing;
  return wgl_object_value(V_DICT, dict);
}

bool wgl_is_set(const object *dict) { return dict->keys->is_set; }

static bool is_tally(const object *dict) { return !wgl_is_set(dict) && dict->keys->blank.kind != V_NOTHING; }

/* A random key makes the slots' presence matter anyway, and a running count beside that would only be more work. */
value wgl_dict_length(machine *run, const object *dict) {
  value count = wgl_settle(run, dict->cells[CELL_KEY_COUNT]);
  const struct key_table *table = dict->keys;
  if (!wgl_is_random(count) || !table->has_spread_keys || table->loose.count > 0 ||
      table->constants.count > (is_tally(dict) ? MOST_KEYS_OF_TALLY : MOST_KEYS_OF_DICT))
    return count;
  count = wgl_integer(0);
  for (size_t slot = 0; slot < table->constants.count; slot++)
    count = wgl_operate(run, OPERATOR_ADD, count, wgl_boolean(wgl_is_present(run, dict, slot)));
  return count;
}

static size_t constant_count(const object *dict) { return dict->keys->constants.count - dict->keys->loose.count; }
static bool is_loose(const object *dict, size_t slot) { return dict->keys->constants.items[slot].kind == V_UNSET; }

value wgl_pick_in_column(machine *run, const object *dict, value slot, column which) {
  if (!wgl_is_random(slot))
    return slot.kind == V_NOTHING || wg_sign(slot.number) < 0
               ? nothing
               : wgl_in_slot(dict, (size_t)wg_small_value(slot.number), which);
  size_t count = dict->keys->constants.count;
  value *cells = WG_BLOCK(run->pool, value, count);
  for (size_t i = 0; i < count; i++)
    cells[i] = wgl_in_slot(dict, i, which);
  value picked = wgl_pick(run, slot.node, (sequence){count, cells});
  wg_block_free(run->pool, cells);
  return picked;
}

/* ---- Looking up ---- */

static int64_t find_normal(machine *run, const object *dict, value normal, uint64_t hash) {
  wg_probe probe = wg_index_probe(&dict->keys->index, hash);
  for (uint32_t slot; wg_index_next(&dict->keys->index, &probe, &slot);)
    if (wgl_equal(run, dict->keys->constants.items[slot], normal) == WG_TRUE)
      return slot;
  return MISSING;
}

static wg_id matches(machine *run, const object *dict, size_t slot, value key, column guard) {
  wg_id live = wgl_decide(run, wgl_truth(run, wgl_in_slot(dict, slot, guard)));
  return live == WG_FALSE ? live : wg_and(run->graph, live, wgl_equal(run, key, wgl_in_slot(dict, slot, COLUMN_KEY)));
}

typedef struct {
  value slot;  /* the constant's that the key is, or MISSING */
  wg_id found; /* in that slot */
} match;

static match find_constant(machine *run, const object *dict, value key);

/* For a key with few values.  `base` is the first of an integer's. */
static match find_each(machine *run, const object *dict, value key, wg_number base, size_t count) {
  value *slots = WG_BLOCK(run->pool, value, 2 * count);
  for (size_t i = 0; i < count; i++) {
    match one =
        find_constant(run, dict,
                      key.kind == V_MIXED ? key.tuple->items[i]
                                          : wgl_constant(V_INTEGER, wg_add_small(wgl_numbers(run), base, (int64_t)i)));
    slots[i] = one.slot;
    slots[count + i] = wgl_boolean(one.found);
  }
  wg_id which = wg_with_constant(run->graph, WG_SUBTRACT, key.node, base);
  match all = {.slot = wgl_pick(run, which, (sequence){count, slots})};
  all.found = dict->keys->has_absences ? wgl_truth(run, wgl_pick(run, which, (sequence){count, slots + count}))
                                       : wgl_less(run, wgl_integer(MISSING), all.slot);
  wg_block_free(run->pool, slots);
  return all;
}

static match find_constant(machine *run, const object *dict, value key) {
  value normal;
  uint64_t hash = 0;
  if (wgl_normalise_key(run, key, &normal, &hash)) {
    int64_t slot = find_normal(run, dict, normal, hash);
    return (match){wgl_integer(slot), slot == MISSING ? WG_FALSE : wgl_is_present(run, dict, (size_t)slot)};
  }
  key = wgl_settle(run, key);
  size_t count = constant_count(dict);
  if (key.kind == V_MIXED && count > 0)
    return find_each(run, dict, key, wg_small(0), key.tuple->count);
  if (wgl_is_integer(key) && wg_range_size(wgl_range_of(run, key)) <= KEYS_PER_SLOT * (double)count)
    return find_each(run, dict, key, wgl_range_of(run, key).low, (size_t)wg_range_size(wgl_range_of(run, key)));
  value slot = wgl_integer(MISSING);
  for (size_t i = 0; count > 0 && i < dict->keys->constants.count; i++)
    if (!is_loose(dict, i))
      slot = wgl_merge(run, matches(run, dict, i, key, COLUMN_PRESENT), wgl_size(i), slot);
  return (match){slot, wgl_less(run, wgl_integer(MISSING), slot)};
}

static wg_id find_loose(machine *run, const object *dict, value key) {
  wg_id found = WG_FALSE;
  for (size_t i = 0; i < dict->keys->loose.count; i++) {
    wgl_count_step(run);
    found = wg_or(run->graph, found,
                  matches(run, dict, dict->keys->loose.items[i], key, wgl_is_set(dict) ? COLUMN_ITEM : COLUMN_PRESENT));
  }
  return found;
}

static wg_id holds(machine *run, const object *dict, value key) {
  wg_id found = find_constant(run, dict, key).found;
  return wgl_decide(run, wg_or(run->graph, found, find_loose(run, dict, key)));
}

wg_id wgl_dict_holds(machine *run, object *dict, value key) {
  dict->keys->consultations++;
  return holds(run, dict, key);
}

/* Where the key is absent, it gives the blank. */
static value look_up(machine *run, const object *dict, value key, wg_id *found) {
  dict->keys->consultations++;
  match constant = find_constant(run, dict, key);
  value item = wgl_pick_in_column(run, dict, constant.slot, COLUMN_ITEM);
  if (dict->keys->blank.kind != V_NOTHING)
    item = wgl_merge(run, wgl_less(run, wgl_integer(MISSING), constant.slot), item, dict->keys->blank);
  for (size_t i = 0; i < dict->keys->loose.count; i++) {
    size_t slot = dict->keys->loose.items[i];
    item = wgl_merge(run, matches(run, dict, slot, key, COLUMN_PRESENT), wgl_in_slot(dict, slot, COLUMN_ITEM), item);
  }
  *found = wgl_decide(run, wg_or(run->graph, constant.found, find_loose(run, dict, key)));
  return item;
}

/* ---- Writing ---- */

static void write_if(machine *run, wg_id condition, object *dict, size_t slot, column which, value written) {
  if (condition != WG_FALSE)
    wgl_write(run, dict, wgl_cell_of(slot, which), wgl_merge(run, condition, written, wgl_in_slot(dict, slot, which)));
}

/* No run has had the slot, so its first cells are no writes. */
static size_t add_slot(machine *run, object *dict, value key, value normal) {
  struct key_table *table = dict->keys;
  size_t slot = table->constants.count;
  wgl_check_length(run, (double)slot + 1);
  WG_PUSH(run->pool, table->constants, normal);
  wgl_reserve_cells(run, dict, wgl_cell_of(slot + 1, 0));
  dict->cells[wgl_cell_of(slot, COLUMN_KEY)] = key;
  dict->cells[wgl_cell_of(slot, COLUMN_PRESENT)] = wgl_boolean(WG_FALSE);
  dict->cells[wgl_cell_of(slot, COLUMN_ITEM)] = table->blank;
  return slot;
}

static void count_keys(machine *run, object *dict, syntax_operator operation, wg_id changed) {
  value count =
      wgl_operate(run, operation, wgl_settle(run, dict->cells[CELL_KEY_COUNT]), wgl_from_node(run, V_INTEGER, changed));
  if (wgl_is_random(count))
    count = wgl_from_node(run, V_INTEGER,
                          wg_assume(run->graph, count.node, wg_range_small(0, (int64_t)dict->keys->constants.count)));
  wgl_write(run, dict, CELL_KEY_COUNT, count);
}

typedef struct {
  value item;    /* V_UNSET to leave it as it is */
  size_t newest; /* of the table, before this write */
} entry_write;

static void fill_slot(machine *run, object *dict, size_t slot, wg_id hit, entry_write write) {
  struct key_table *table = dict->keys;
  wg_id fresh = wg_and(run->graph, hit, wg_not(run->graph, wgl_is_present(run, dict, slot)));
  if (fresh != WG_FALSE) {
    table->has_absences |= hit != WG_TRUE || dict->birth < run->here.arm;
    table->disordered |= slot < write.newest;
    table->newest = WG_MAX(table->newest, slot);
    write_if(run, hit, dict, slot, COLUMN_PRESENT, wgl_boolean(WG_TRUE));
    if (!table->is_set)
      write_if(run, fresh, dict, slot, COLUMN_RANK, dict->cells[CELL_INSERTIONS]);
  }
  if (write.item.kind != V_UNSET)
    write_if(run, hit, dict, slot, COLUMN_ITEM, write.item);
}

static void fill_constant(machine *run, object *dict, value key, wg_id hit, entry_write write) {
  value normal;
  uint64_t hash = 0;
  if (hit == WG_FALSE || !wgl_normalise_key(run, key, &normal, &hash))
    return;
  int64_t slot = find_normal(run, dict, normal, hash);
  if (slot == MISSING) {
    slot = (int64_t)add_slot(run, dict, key, normal);
    wg_index_add(run->pool, &dict->keys->index, hash, (size_t)slot);
  } else if (!wgl_identical(key, normal) ||
             !wgl_identical(wgl_in_slot(dict, (size_t)slot, COLUMN_KEY), dict->keys->constants.items[slot])) {
    /* Only the facts of its own arm made this key, or the slot's, a constant. */
    wg_id fresh = wg_and(run->graph, hit, wg_not(run->graph, wgl_is_present(run, dict, (size_t)slot)));
    write_if(run, fresh, dict, (size_t)slot, COLUMN_KEY, key);
  }
  fill_slot(run, dict, (size_t)slot, hit, write);
}

static size_t most_keys(const machine *run, const object *dict, value key) {
  bool uniform =
      wgl_is_integer(key) && wg_uniform_of(run->graph, wg_unshifted(run->graph, wg_bare(run->graph, key.node)));
  size_t usual = !wgl_is_set(dict) ? MOST_KEYS_OF_DICT : uniform ? MOST_UNIFORM_KEYS_OF_SET : MOST_KEYS_OF_SET;
  if (is_tally(dict) && run->notes && run->notes->spreads_tallies)
    usual = MOST_KEYS_OF_TALLY;
  return WG_MAX(usual, wgl_is_set(dict) ? constant_count(dict) : 2 * constant_count(dict));
}

static void overwrite_constants(machine *run, object *dict, value key, value item) {
  match constant = find_constant(run, dict, key);
  wg_range range = wgl_range_of(run, constant.slot);
  for (int64_t i = WG_MAX(0, wg_small_value(range.low)); i <= wg_small_value(range.high); i++) {
    wg_id hit = wg_and(run->graph, wgl_equal(run, constant.slot, wgl_integer(i)), wgl_is_present(run, dict, (size_t)i));
    write_if(run, hit, dict, (size_t)i, COLUMN_ITEM, item);
  }
}

/* A plain dict's random key is often one of its keys in every run, though the ranges do not show it (reader.c). */
static wg_id open_keys(machine *run, const object *dict, wg_id found) {
  if (found <= WG_TRUE || dict->type || dict->keys->has_absences)
    return found;
  if (!run->why_keys_are_closed) {
    run->has_opened_keys = true;
    return found;
  }
  wgl_require(run, found, "%s", run->why_keys_are_closed);
  return WG_TRUE;
}

/* The slot of a constant key that all runs have, or MISSING.  Tables of constants must not pay for the general case. */
static int64_t certain_slot(machine *run, const object *dict, value key) {
  value normal;
  uint64_t hash = 0;
  if (key.kind > V_TUPLE || !wgl_normalise_key(run, key, &normal, &hash))
    return MISSING;
  int64_t slot = find_normal(run, dict, normal, hash);
  bool certain =
      slot != MISSING && wgl_identical(wgl_in_slot(dict, (size_t)slot, COLUMN_PRESENT), wgl_boolean(WG_TRUE));
  return certain ? slot : MISSING;
}

static void put(machine *run, object *dict, value key, value item) {
  int64_t known = certain_slot(run, dict, key);
  if (known != MISSING) {
    if (item.kind != V_UNSET)
      wgl_write(run, dict, wgl_cell_of((size_t)known, COLUMN_ITEM), item);
    return;
  }
  struct key_table *table = dict->keys;
  entry_write write = {item, table->newest};
  wg_id found = open_keys(run, dict, holds(run, dict, key));
  wg_id elsewhere = find_loose(run, dict, key);
  for (size_t i = 0; item.kind != V_UNSET && i < table->loose.count; i++)
    write_if(run, matches(run, dict, table->loose.items[i], key, COLUMN_PRESENT), dict, table->loose.items[i],
             COLUMN_ITEM, item);

  value normal;
  value_list constants = {0};
  if (wgl_normalise_key(run, key, &normal, &(uint64_t){0})) {
    fill_constant(run, dict, wgl_settle(run, key), wg_not(run->graph, elsewhere), write);
  } else if (found != WG_TRUE && wgl_list_keys(run, key, most_keys(run, dict, key), &constants)) {
    table->has_spread_keys = true;
    for (size_t i = 0; i < constants.count; i++) {
      wg_id hit = wg_and(run->graph, wgl_equal(run, key, constants.items[i]), wg_not(run->graph, elsewhere));
      fill_constant(run, dict, constants.items[i], wgl_decide(run, hit), write);
    }
  } else {
    if (item.kind != V_UNSET)
      overwrite_constants(run, dict, key, item);
    if (found != WG_TRUE) {
      if (dict->birth < run->lent_before) /* the slot would outlive the trial's graph */
        WGL_GIVE_UP(run, "a key with many values is added to a dict while a turn is tried");
      size_t slot = add_slot(run, dict, key, wgl_plain(V_UNSET));
      WG_PUSH(run->pool, table->loose, (wg_id)slot);
      run->has_long_tally |= table->loose.count == MANY_LOOSE_KEYS && is_tally(dict) &&
                             table->consultations < MANY_LOOSE_KEYS + MANY_LOOSE_KEYS / 2 &&
                             wgl_list_keys(run, key, MOST_KEYS_OF_TALLY, &constants);
      fill_slot(run, dict, slot, wg_not(run->graph, found), write);
      if (table->is_set)
        wgl_write(run, dict, wgl_cell_of(slot, COLUMN_ITEM), wgl_boolean(WG_TRUE));
    }
  }
  wg_block_free(run->pool, constants.items);
  if (found == WG_TRUE)
    return;
  wg_id added = wg_not(run->graph, found);
  count_keys(run, dict, OPERATOR_ADD, added);
  if (!table->is_set)
    wgl_write(run, dict, CELL_INSERTIONS,
              wgl_operate(run, OPERATOR_ADD, dict->cells[CELL_INSERTIONS], wgl_from_node(run, V_INTEGER, added)));
}

static void empty_slot(machine *run, object *dict, size_t slot, wg_id hit) {
  hit = wgl_decide(run, hit);
  write_if(run, hit, dict, slot, COLUMN_PRESENT, wgl_boolean(WG_FALSE));
  write_if(run, hit, dict, slot, COLUMN_ITEM, dict->keys->blank);
  dict->keys->has_absences = dict->keys->has_deletions = true;
}

/* Returns the runs that had the key. */
static wg_id discard(machine *run, object *dict, value key) {
  wg_id found = wgl_dict_holds(run, dict, key);
  if (found == WG_FALSE)
    return found;
  value slot = find_constant(run, dict, key).slot;
  wg_range range = wgl_range_of(run, slot);
  for (int64_t i = WG_MAX(0, wg_small_value(range.low)); i <= wg_small_value(range.high); i++)
    empty_slot(run, dict, (size_t)i, wgl_equal(run, slot, wgl_integer(i)));
  for (size_t i = 0; i < dict->keys->loose.count; i++)
    empty_slot(run, dict, dict->keys->loose.items[i],
               matches(run, dict, dict->keys->loose.items[i], key, wgl_is_set(dict) ? COLUMN_ITEM : COLUMN_PRESENT));
  count_keys(run, dict, OPERATOR_SUBTRACT, found);
  return found;
}

/* ---- Subscripts ---- */

static void check_subscript(machine *run, const object *dict) {
  if (wgl_is_set(dict))
    wgl_fail(run, "a set has no order, and cannot be indexed; write sorted(s)[i]");
}

static void require_key(machine *run, wg_id found, value key) {
  if (found == WG_TRUE)
    return;
  if (key.kind == V_STRING)
    wgl_require(run, found, "the key '%s' is not in the dict", key.string->text.bytes);
  else if (wgl_is_fixed_number(key))
    wgl_require(run, found, "the key %s is not in the dict", wg_number_string(run->pool, key.number));
  else
    wgl_require(run, found, "the key is not in the dict");
}

typedef struct {
  object *dict;
  value key, item;
} lookup;

static value read_or_supply(machine *run, void *argument, bool found) {
  const lookup *asked = argument;
  if (found)
    return asked->item;
  return wgl_call_special(run, wgl_object_value(V_DICT, asked->dict), "__missing__", (sequence){1, &asked->key},
                          "lacks the key");
}

value wgl_dict_item(machine *run, object *dict, value key) {
  check_subscript(run, dict);
  int64_t known = certain_slot(run, dict, key);
  if (known != MISSING)
    return wgl_in_slot(dict, (size_t)known, COLUMN_ITEM);
  if (dict->keys->reading_adds)
    put(run, dict, key, wgl_plain(V_UNSET));
  wg_id found = WG_FALSE;
  lookup asked = {dict, key, look_up(run, dict, key, &found)};
  if (found == WG_TRUE || dict->keys->blank.kind != V_NOTHING)
    return asked.item;
  if (wgl_special(run, wgl_object_value(V_DICT, dict), "__missing__").kind != V_UNSET)
    return wgl_branch(run, found, read_or_supply, &asked);
  require_key(run, found, key);
  return asked.item;
}

void wgl_dict_write(machine *run, object *dict, value key, value item) {
  check_subscript(run, dict);
  put(run, dict, key, item);
}

void wgl_dict_delete(machine *run, object *dict, value key) {
  check_subscript(run, dict);
  bool lenient = dict->keys->blank.kind != V_NOTHING && !dict->keys->reading_adds; /* as a Counter is */
  if (!lenient)
    require_key(run, wgl_dict_holds(run, dict, key), key);
  discard(run, dict, key);
}

sequence wgl_dict_candidates(machine *run, object *dict, value key) {
  value normal;
  value_list found = {0};
  if (dict->keys->loose.count > 0 || wgl_normalise_key(run, key, &normal, &(uint64_t){0}))
    return (sequence){0};
  if (dict->type && wgl_list_keys(run, key, most_keys(run, dict, key), &found))
    return (sequence){found.count, found.items};
  found.count = 0;
  for (size_t slot = 0; !dict->type && slot < dict->keys->constants.count; slot++) {
    if (!wgl_identical(wgl_in_slot(dict, slot, COLUMN_KEY), dict->keys->constants.items[slot]))
      return (sequence){0};
    if (wgl_is_present(run, dict, slot) != WG_FALSE)
      WG_PUSH(run->pool, found, wgl_in_slot(dict, slot, COLUMN_KEY));
  }
  return (sequence){found.count, found.items};
}

static value put_parts(machine *run, sequence parts, void *dict) {
  if (parts.count != 2)
    wgl_fail(run, "a dict is made of pairs, and this item has %zu parts", parts.count);
  put(run, dict, parts.items[0], parts.items[1]);
  return nothing;
}

static void put_pair(machine *run, object *state, value pair, const void *dict) {
  (void)state;
  wgl_by_length(run, pair, put_parts, *(object *const *)dict);
}

static value update_from_case(machine *run, const value *operands, const void *dict) {
  value source = operands[0];
  if (source.kind == V_DICT && !wgl_is_set(source.object))
    source = wgl_dict_entries(run, source.object, VIEW_PAIRS);
  wgl_fold(run, source, wgl_object(run, CELL_WANTED + 1), put_pair, dict);
  return nothing;
}

void wgl_dict_update(machine *run, object *dict, value source) {
  wgl_by_cases(run, update_from_case, &source, 1, &dict);
}

wg_id wgl_dicts_equal(machine *run, object *a, object *b, size_t depth) {
  wg_graph *graph = run->graph;
  wg_id all =
      wgl_is_set(a) == wgl_is_set(b) ? wgl_equal(run, wgl_dict_length(run, a), wgl_dict_length(run, b)) : WG_FALSE;
  for (size_t slot = 0; slot < a->keys->constants.count && all != WG_FALSE; slot++) {
    wg_id present = wgl_is_present(run, a, slot);
    if (present == WG_FALSE)
      continue;
    wg_id same = WG_FALSE;
    value key = wgl_in_slot(a, slot, COLUMN_KEY);
    value other = wgl_is_set(a) ? nothing : look_up(run, b, key, &same);
    if (wgl_is_set(a))
      same = wgl_dict_holds(run, b, key);
    else if (same != WG_FALSE)
      same = wg_and(graph, same, wgl_equal_at(run, wgl_in_slot(a, slot, COLUMN_ITEM), other, depth + 1));
    all = wg_and(graph, all, wg_or(graph, wg_not(graph, present), same));
  }
  return all;
}

/* ---- Built-ins, on which the library builds the other methods ---- */

static object *own_table(machine *run, const invocation *call) {
  if (call->named[0].kind != V_DICT)
    wgl_fail(run, "this is a method of a dict or a set, not of %s", wgl_describe(call->named[0]));
  return call->named[0].object;
}

static value call_dict(machine *run, const invocation *call) {
  value dict = wgl_dict(run);
  if (call->unnamed.count > 1)
    wgl_fail(run, "dict() takes at most 1 argument, not %zu", call->unnamed.count);
  if (call->unnamed.count == 1)
    wgl_dict_update(run, dict.object, call->unnamed.items[0]);
  if (call->keywords.kind == V_DICT)
    wgl_dict_update(run, dict.object, call->keywords);
  return dict;
}

static value call_keys(machine *run, const invocation *call) {
  (void)call;
  value set = wgl_dict(run);
  set.object->keys->is_set = true;
  set.object->keys->blank = wgl_boolean(WG_FALSE);
  return set;
}

static value call_get(machine *run, const invocation *call) {
  wg_id found = WG_FALSE;
  object *dict = own_table(run, call);
  value item = look_up(run, dict, call->named[1], &found);
  value fallback = call->named[2].kind == V_UNSET ? wgl_plain(V_NONE) : call->named[2];
  return wgl_settle(run, wgl_identical(fallback, dict->keys->blank) ? item : wgl_merge(run, found, item, fallback));
}

static value call_add(machine *run, const invocation *call) {
  put(run, own_table(run, call), call->named[1], wgl_plain(V_UNSET));
  return wgl_plain(V_NONE);
}

static value call_discard(machine *run, const invocation *call) {
  discard(run, own_table(run, call), call->named[1]);
  return wgl_plain(V_NONE);
}

static value call_clear(machine *run, const invocation *call) {
  object *dict = own_table(run, call);
  for (size_t slot = 0; slot < dict->keys->constants.count; slot++)
    empty_slot(run, dict, slot, WG_TRUE);
  wgl_write(run, dict, CELL_KEY_COUNT, wgl_integer(0));
  return wgl_plain(V_NONE);
}

static value call_merge(machine *run, const invocation *call) {
  wgl_dict_update(run, own_table(run, call), call->named[1]);
  return wgl_plain(V_NONE);
}

static value call_entries(machine *run, const invocation *call) {
  return wgl_dict_entries(run, own_table(run, call), (dict_view)wg_small_value(call->named[1].number));
}

/* _blank(dict, item, reading_adds), while the dict is empty */
static value call_blank(machine *run, const invocation *call) {
  struct key_table *table = own_table(run, call)->keys;
  if (table->constants.count == 0) {
    table->blank = call->named[1];
    table->reading_adds = wgl_truth(run, call->named[2]) == WG_TRUE;
  }
  return wgl_plain(V_NONE);
}

/* _tallied(dict) says that each of its keys has a positive count, and no other key has.  The counts then tell which
 * keys are present, and nothing else need be kept for that. */
static value call_tallied(machine *run, const invocation *call) {
  object *dict = own_table(run, call);
  for (size_t slot = 0; slot < dict->keys->constants.count; slot++)
    if (!is_loose(dict, slot) && wgl_is_present(run, dict, slot) > WG_TRUE) {
      dict->keys->has_spread_keys = true;
      wg_id present = wgl_less(run, wgl_integer(0), wgl_in_slot(dict, slot, COLUMN_ITEM));
      wgl_write(run, dict, wgl_cell_of(slot, COLUMN_PRESENT), wgl_boolean(present));
    }
  return wgl_plain(V_NONE);
}

static value call_hash(machine *run, const invocation *call) {
  value normal;
  uint64_t hash = 0;
  if (!wgl_normalise_key(run, call->named[0], &normal, &hash) || !wgl_is_integer(normal))
    WGL_REJECT(
        run, "hash() is supported only of a constant int, as Python's other hashes are not fixed; compare the values");
  return wgl_unary(run, OPERATOR_ADD, normal);
}

const builtin wgl_dict_builtins[] = {{"dict", call_dict, 0, {0}, TAKES_EVERYTHING},
                                     {"dict.get", call_get, 2, {"self", "key", "default"}, TAKES_CASES},
                                     {"dict.clear", call_clear, 1, {"self"}, TAKES_CASES},
                                     {"hash", call_hash, 1, {"object"}, TAKES_ANY},
                                     {"_keys", call_keys, 0, {0}, TAKES_ANY},
                                     {"_add", call_add, 2, {"set", "key"}, TAKES_CASES},
                                     {"_discard", call_discard, 2, {"dict", "key"}, TAKES_CASES},
                                     {"_clear", call_clear, 1, {"dict"}, TAKES_CASES},
                                     {"_merge", call_merge, 2, {"dict", "source"}, TAKES_CASES},
                                     {"_entries", call_entries, 2, {"dict", "view"}, TAKES_CASES},
                                     {"_tallied", call_tallied, 1, {"dict"}, TAKES_CASES},
                                     {"_blank", call_blank, 3, {"dict", "item", "reading_adds"}, TAKES_CASES},
                                     {0}};
