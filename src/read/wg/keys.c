/* What can be a key of a dict or a member of a set, and which constants a random one may be. */
#include "model/tabulate.h"
#include "read/wg/key_table.h"

#include <stdlib.h>

/* ---- Normal forms ---- */

typedef struct {
  value normal;
  uint64_t hash;
} hashed;

static int compare_hashes(const void *a, const void *b) {
  uint64_t left = ((const hashed *)a)->hash;
  uint64_t right = ((const hashed *)b)->hash;
  return (left > right) - (left < right);
}

/* A tuple of its class and of its members in the order of their hashes. */
static bool normalise_set(machine *run, const object *set, value *normal, uint64_t *hash) {
  size_t slots = set->keys->constants.count;
  hashed *members = WG_ARRAY(run->pool, hashed, slots + 1);
  size_t count = 0;
  for (size_t slot = 0; slot < slots; slot++) {
    wg_id present = wgl_is_present(run, set, slot);
    if (present > WG_TRUE || (present == WG_TRUE && !wgl_normalise_key(run, wgl_in_slot(set, slot, COLUMN_KEY),
                                                                       &members[count].normal, &members[count].hash)))
      return false;
    count += present;
  }
  qsort(members, count, sizeof *members, compare_hashes);
  tuple *parts = wgl_new_tuple(run, count + 1);
  parts->items[count] = (value){.kind = V_CLASS, .type = set->type};
  for (size_t i = 0; i < count; i++) {
    parts->items[i] = members[i].normal;
    *hash = wg_hash_mix(*hash, members[i].hash);
  }
  *normal = (value){.kind = V_TUPLE, .tuple = parts};
  return true;
}

static bool normalise_tuple(machine *run, value key, value *normal, uint64_t *hash) {
  wgl_count_step(run);
  tuple *copy = NULL;
  for (size_t i = 0; i < key.tuple->count; i++) {
    value part;
    if (!wgl_normalise_key(run, key.tuple->items[i], &part, hash))
      return false;
    if (!copy && !wgl_identical(part, key.tuple->items[i]))
      copy = wg_copy(run->pool, key.tuple, 1, sizeof(tuple) + key.tuple->count * sizeof(value));
    if (copy)
      copy->items[i] = part;
  }
  *normal = copy ? (value){.kind = V_TUPLE, .tuple = copy} : key;
  return true;
}

/* A class of the library says by `_key` what its equality comes to.  Any other with an __eq__ is compared key by key.
 */
bool wgl_normalise_key(machine *run, value key, value *normal, uint64_t *hash) {
  wg_check_stack(run->task);
  *normal = key = wgl_settle(run, key);
  if (wgl_is_random(key))
    return false;
  if (key.kind == V_TUPLE || key.kind == V_RANGE || key.kind == V_METHOD)
    return normalise_tuple(run, key, normal, hash);
  if (key.kind > V_TUPLE) {
    value_kind hashing = wgl_special(run, key, "__hash__").kind;
    bool by_identity = key.kind == V_INSTANCE ? hashing != V_NONE : wgl_is_callable(key);
    if (key.kind == V_DICT && wgl_is_set(key.object) && hashing > V_NONE)
      return normalise_set(run, key.object, normal, hash);
    if (!by_identity)
      wgl_fail(run, "%s cannot be a key, or a member of a set", wgl_describe(key));
    if (key.kind == V_INSTANCE && wgl_try_special(run, key, "_key", (sequence){0}, &key))
      return wgl_normalise_key(run, key, normal, hash);
    if (key.kind == V_INSTANCE && wgl_special(run, key, "__eq__").kind != V_UNSET)
      return false;
  }
  *hash = wg_hash_mix(*hash, wgl_is_number(key) ? wg_number_hash(key.number) : (uint64_t)key.number.word);
  return true;
}

/* ---- The constants that a random key may be ---- */

static int compare_numbers(const void *a, const void *b) {
  return wg_compare(*(const wg_number *)a, *(const wg_number *)b);
}

/* A number such as choice([10, 20, 500]) has far fewer values than its range. */
static bool list_numbers(machine *run, value key, size_t most, value_list *found) {
  fraction parts = wgl_fraction_of(run, key);
  if (!wg_is_constant(run->graph, parts.bottom))
    return false;
  wg_pool *scratch = wg_pool_new(run->pool);
  wg_tabulation table;
  bool fits = wg_tabulate(scratch, &run->facts, &parts.top, 1, most, &table);
  if (fits)
    qsort(table.values, table.row_count, sizeof(wg_number), compare_numbers);
  wg_range range = wg_facts_range(&run->facts, parts.top);
  for (size_t i = 0; fits && i < table.row_count; i++)
    if (wg_range_holds(range, table.values[i]) && (i == 0 || !wg_equal(table.values[i - 1], table.values[i])))
      WG_PUSH(run->pool, *found,
              wgl_constant(key.kind,
                           wg_divide(wgl_numbers(run), table.values[i], wg_constant_value(run->graph, parts.bottom))));
  wg_pool_free(scratch);
  return fits;
}

static bool list_tuples(machine *run, value key, size_t most, value_list *found) {
  size_t first = found->count;
  WG_PUSH(run->pool, *found, key);
  for (size_t place = 0; place < key.tuple->count; place++) {
    size_t count = found->count - first;
    value_list parts = {0};
    if (!wgl_list_keys(run, key.tuple->items[place], most / count, &parts) || parts.count == 0)
      return false;
    for (size_t k = parts.count; k-- > 0;)
      for (size_t i = first; i < first + count; i++) {
        tuple *copy = wg_copy(run->pool, found->items[i].tuple, 1, sizeof(tuple) + key.tuple->count * sizeof(value));
        copy->items[place] = parts.items[k];
        if (k > 0)
          WG_PUSH(run->pool, *found, (value){.kind = V_TUPLE, .tuple = copy});
        else
          found->items[i].tuple = copy;
      }
    wg_block_free(run->pool, parts.items);
  }
  return true;
}

static bool list_alternatives(machine *run, value key, size_t most, value_list *found) {
  size_t first = found->count;
  wg_range used = wg_facts_range(&run->facts, key.node);
  for (int64_t i = wg_small_value(used.low); i <= wg_small_value(used.high); i++) {
    value one = key.tuple->items[i];
    size_t earlier = found->count;
    if (!wgl_list_keys(run, one, most - (earlier - first), found))
      return false;
    /* Alternatives differ, but objects that differ may be equal. */
    for (size_t j = first; (wgl_type_of(one) || i > 0) && one.kind != V_STRING && j < earlier; j++)
      for (size_t k = found->count; k-- > earlier;)
        if (wgl_equal(run, found->items[j], found->items[k]) == WG_TRUE)
          found->items[k] = found->items[--found->count];
  }
  return true;
}

bool wgl_list_keys(machine *run, value key, size_t most, value_list *found) {
  wg_check_stack(run->task);
  key = wgl_settle(run, key);
  if (most == 0 || key.kind == V_LIST || (key.kind == V_DICT && !wgl_is_set(key.object)))
    return false;
  if (key.kind == V_MIXED || key.kind == V_TUPLE)
    return (key.kind == V_MIXED ? list_alternatives : list_tuples)(run, key, most, found);
  if (wgl_is_random(key))
    return list_numbers(run, key, most, found);
  value normal;
  if (!wgl_normalise_key(run, key, &normal, &(uint64_t){0}))
    return false;
  WG_PUSH(run->pool, *found, key);
  return true;
}
