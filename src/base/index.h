/* A hash index over items that live in the caller's own array.  It maps a hash to the ids stored under it, and the
 * caller compares the items:
 *
 *   wg_probe probe = wg_index_probe(&index, hash);
 *   for (uint32_t id; wg_index_next(&index, &probe, &id);)
 *     if (equal(items[id], wanted))
 *       return id;
 *   wg_index_add(pool, &index, hash, new_id);
 */
#ifndef WG_BASE_INDEX_H
#define WG_BASE_INDEX_H

#include "base/pool.h"

typedef struct {
  uint32_t hash, id_plus_one;
} wg_slot;

/* All zeros is an empty index. */
typedef struct {
  wg_slot *slots;
  size_t count, capacity;
} wg_index;

typedef struct {
  uint32_t hash;
  size_t position;
} wg_probe;

static inline uint64_t wg_hash_mix(uint64_t hash, uint64_t word) {
  hash = (hash ^ word) * 0x9E3779B97F4A7C15U;
  return (hash ^ (hash >> 32)) + 0x632BE59BD9B4E019U;
}

uint64_t wg_hash_bytes(const void *bytes, size_t length);

static inline wg_probe wg_index_probe(const wg_index *index, uint64_t hash) {
  return (wg_probe){(uint32_t)hash, (uint32_t)hash & (index->capacity - 1)};
}

static inline bool wg_index_next(const wg_index *index, wg_probe *probe, uint32_t *id) {
  if (index->count == 0)
    return false;
  for (;;) {
    wg_slot slot = index->slots[probe->position];
    if (slot.id_plus_one == 0)
      return false;
    probe->position = (probe->position + 1) & (index->capacity - 1);
    if (slot.hash == probe->hash) {
      *id = slot.id_plus_one - 1;
      return true;
    }
  }
}

void wg_index_add(wg_pool *pool, wg_index *index, uint64_t hash, size_t id);
/* Empties the index and frees its memory. */
void wg_index_clear(wg_pool *pool, wg_index *index);

#endif
