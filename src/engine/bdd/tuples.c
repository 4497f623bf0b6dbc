#include "engine/bdd/tuples.h"

#include <string.h>

static uint64_t hash_tuple(const wg_edge *tuple, size_t width) {
  uint64_t hash = width % 2 == 1 ? wg_hash_mix(0, tuple[width - 1]) : 0;
  for (size_t i = 0; i + 1 < width; i += 2)
    hash = wg_hash_mix(hash, (uint64_t)tuple[i] << 32 | tuple[i + 1]);
  return wg_hash_mix(hash, 0);
}

/* Most tuples are too short for memcmp to pay. */
static bool same_tuple(const wg_edge *a, const wg_edge *b, size_t width) {
  for (size_t i = 0; i < width; i++)
    if (a[i] != b[i])
      return false;
  return true;
}

static bool find(const wg_tuples *set, const wg_edge *tuple, uint64_t hash, size_t *id) {
  wg_probe probe = wg_index_probe(&set->index, hash);
  for (uint32_t candidate; wg_index_next(&set->index, &probe, &candidate);)
    if (same_tuple(wg_tuples_at(set, candidate), tuple, set->width)) {
      *id = candidate;
      return true;
    }
  return false;
}

bool wg_tuples_find(const wg_tuples *set, const wg_edge *tuple, size_t *id) {
  return find(set, tuple, hash_tuple(tuple, set->width), id);
}

size_t wg_tuples_intern(wg_pool *pool, wg_tuples *set, const wg_edge *tuple) {
  uint64_t hash = hash_tuple(tuple, set->width);
  size_t id = 0;
  if (find(set, tuple, hash, &id))
    return id;
  WG_RESERVE(pool, set->edges, set->edges.count + set->width);
  for (size_t i = 0; i < set->width; i++)
    set->edges.items[set->edges.count + i] = tuple[i];
  set->edges.count += set->width;
  wg_index_add(pool, &set->index, hash, set->weights.count);
  WG_PUSH(pool, set->weights, (wg_weight){0});
  return set->weights.count - 1;
}

void wg_tuples_clear(wg_pool *pool, wg_arithmetic *arithmetic, wg_tuples *set) {
  enum { MOST_SLOTS_KEPT = 128 };
  if (set->index.capacity > MOST_SLOTS_KEPT) {
    wg_weights_free(arithmetic, pool, set->weights.items, set->weights.count);
    wg_block_free(pool, set->edges.items);
    wg_index_clear(pool, &set->index);
    *set = (wg_tuples){.width = set->width};
  } else if (set->index.count > 0) {
    wg_weights_release(arithmetic, set->weights.items, set->weights.count);
    memset(set->index.slots, 0, set->index.capacity * sizeof *set->index.slots);
    set->index.count = set->edges.count = set->weights.count = 0;
  }
}
