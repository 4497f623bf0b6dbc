#include "base/rows.h"

#include <string.h>

enum { SMALL_INDEX = 256 };

size_t wg_intern_row(wg_row_set *set, const wg_number *row) {
  uint64_t hash = 0;
  for (size_t i = 0; i < set->width; i++)
    hash = wg_hash_mix(hash, wg_is_small(row[i]) ? (uint64_t)row[i].word : wg_number_hash(row[i]));
  wg_probe probe = wg_index_probe(&set->index, hash);
  for (uint32_t id; wg_index_next(&set->index, &probe, &id);) {
    const wg_number *known = wg_row_at(set, id);
    size_t i = 0;
    while (i < set->width && wg_equal(known[i], row[i]))
      i++;
    if (i == set->width)
      return id;
  }
  WG_RESERVE(set->pool, set->values, set->values.count + set->width + 1);
  for (size_t i = 0; i < set->width; i++)
    set->values.items[set->values.count++] = row[i];
  wg_index_add(set->pool, &set->index, hash, set->count);
  return set->count++;
}

void wg_restart_rows(wg_row_set *set, size_t width) {
  if (set->index.capacity > SMALL_INDEX)
    wg_index_clear(set->pool, &set->index);
  else if (set->index.count > 0)
    memset(set->index.slots, 0, set->index.capacity * sizeof(wg_slot));
  set->index.count = set->values.count = set->count = 0;
  set->width = width;
}
