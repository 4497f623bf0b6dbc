/* Dicts.  The first cell is the length, and each key and its item follow in the order of insertion. */
#include "read/wg/machine.h"

enum { CELL_LENGTH, CELL_FIRST_KEY };
enum { MISSING = -1 };

static size_t key_cell(size_t index) { return CELL_FIRST_KEY + 2 * index; }

static size_t length_of(machine *run, object *dict) { return wgl_stored_length(run, wgl_object_value(V_DICT, dict)); }

value wgl_dict(machine *run) {
  object *dict = wgl_object(run, 1);
  dict->cells[CELL_LENGTH] = wgl_integer(0);
  dict->keys = WG_NEW(run->pool, wg_index);
  return wgl_object_value(V_DICT, dict);
}

value wgl_dict_key(const object *dict, size_t index) { return dict->cells[key_cell(index)]; }

/* Returns false for a random key. */
static bool hash_key(machine *run, value key, uint64_t *hash) {
  wg_check_stack(run->task);
  key = wgl_settle(run, key);
  if (wgl_is_random(key))
    return false;
  if (key.kind > V_TUPLE)
    wgl_fail(run, "%s cannot be a key", wgl_describe(key));
  if (key.kind != V_TUPLE) {
    *hash = wg_hash_mix(*hash, wgl_is_number(key) ? wg_number_hash(key.number) : (uint64_t)key.number.word);
    return true;
  }
  wgl_count_step(run);
  for (size_t i = 0; i < key.tuple->count; i++)
    if (!hash_key(run, key.tuple->items[i], hash))
      return false;
  return true;
}

static _Noreturn void reject_random_keys(machine *run) {
  WGL_REJECT(run, "the keys of this dict, or their order, differ from run to run, but a dict's keys must be constants");
}

/* The index keeps the keys of arms that were undone, so each candidate is checked against the cells. */
static int64_t find_constant(machine *run, object *dict, value key, uint64_t hash) {
  size_t length = length_of(run, dict);
  wg_probe probe = wg_index_probe(dict->keys, hash);
  for (uint32_t index; wg_index_next(dict->keys, &probe, &index);) {
    wg_id same = index < length ? wgl_decide(run, wgl_equal(run, wgl_dict_key(dict, index), key)) : WG_FALSE;
    if (same > WG_TRUE)
      reject_random_keys(run);
    if (same == WG_TRUE)
      return index;
  }
  return MISSING;
}

static value find(machine *run, object *dict, value key);

/* For a key with few values.  `base` is the first of an integer's. */
static value find_each(machine *run, object *dict, value key, wg_number base, size_t count) {
  value *indices = WG_BLOCK(run->pool, value, count);
  for (size_t i = 0; i < count; i++)
    indices[i] = find(run, dict,
                      key.kind == V_MIXED ? key.tuple->items[i]
                                          : wgl_constant(V_INTEGER, wg_add_small(wgl_numbers(run), base, (int64_t)i)));
  value found = wgl_pick(run, wg_with_constant(run->graph, WG_SUBTRACT, key.node, base), (sequence){count, indices});
  wg_block_free(run->pool, indices);
  return found;
}

/* The key's position, or MISSING. */
static value find(machine *run, object *dict, value key) {
  uint64_t hash = 0;
  if (hash_key(run, key, &hash))
    return wgl_integer(find_constant(run, dict, key, hash));
  if (key.kind == V_MIXED)
    return find_each(run, dict, key, wg_small(0), key.tuple->count);
  size_t length = length_of(run, dict);
  if (wgl_is_integer(key) && wg_range_size(wgl_range_of(run, key)) <= 16 * (double)length)
    return find_each(run, dict, key, wgl_range_of(run, key).low, (size_t)wg_range_size(wgl_range_of(run, key)));
  value found = wgl_integer(MISSING);
  for (size_t i = 0; i < length; i++)
    found = wgl_merge(run, wgl_equal(run, key, wgl_dict_key(dict, i)), wgl_size(i), found);
  return found;
}

static wg_id is_found(machine *run, value index) { return wgl_less(run, wgl_integer(MISSING), index); }

wg_id wgl_dict_holds(machine *run, object *dict, value key) { return is_found(run, find(run, dict, key)); }

static const char *spell_key(machine *run, value key) {
  if (key.kind == V_STRING)
    return wg_format(run->pool, " '%s'", key.string->text.bytes);
  return wgl_is_fixed_number(key) ? wg_format(run->pool, " %s", wg_number_string(run->pool, key.number)) : "";
}

value wgl_dict_item(machine *run, object *dict, value key) {
  value index = find(run, dict, key);
  wg_id found = is_found(run, index);
  size_t length = length_of(run, dict);
  if (found != WG_TRUE)
    wgl_require(run, found, "the key%s is not in the dict", spell_key(run, key));
  if (!wgl_is_random(index))
    return dict->cells[key_cell((size_t)wg_small_value(index.number)) + 1];
  value *items = WG_BLOCK(run->pool, value, length);
  for (size_t i = 0; i < length; i++)
    items[i] = dict->cells[key_cell(i) + 1];
  value item = wgl_pick(run, index.node, (sequence){length, items});
  wg_block_free(run->pool, items);
  return item;
}

static void insert(machine *run, object *dict, value key, uint64_t hash, value item) {
  size_t length = length_of(run, dict);
  wgl_check_length(run, (double)length + 1);
  wgl_reserve_cells(run, dict, key_cell(length + 1));
  wg_index_add(run->pool, dict->keys, hash, length);
  wgl_write(run, dict, key_cell(length), key);
  wgl_write(run, dict, key_cell(length) + 1, item);
  wgl_write(run, dict, CELL_LENGTH, wgl_size(length + 1));
}

void wgl_dict_write(machine *run, object *dict, value key, value item) {
  value index = find(run, dict, key);
  uint64_t hash = 0;
  if (is_found(run, index) == WG_FALSE && hash_key(run, key, &hash)) {
    insert(run, dict, key, hash, item);
    return;
  }
  wgl_require(run, is_found(run, index), "a random key is not in the dict, and a new key must be a constant");
  wg_range range = wgl_range_of(run, index);
  for (int64_t i = WG_MAX(0, wg_small_value(range.low)); i <= wg_small_value(range.high); i++) {
    size_t cell = key_cell((size_t)i) + 1;
    wgl_write(run, dict, cell, wgl_merge(run, wgl_equal(run, index, wgl_integer(i)), item, dict->cells[cell]));
  }
}
