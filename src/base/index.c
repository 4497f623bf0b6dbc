#include "base/index.h"

uint64_t wg_hash_bytes(const void *bytes, size_t length) {
  uint64_t hash = length;
  for (size_t i = 0; i < length; i++)
    hash = wg_hash_mix(hash, ((const unsigned char *)bytes)[i]);
  return hash;
}

static void place_slot(wg_slot *slots, size_t capacity, wg_slot slot) {
  size_t position = slot.hash & (capacity - 1);
  while (slots[position].id_plus_one != 0)
    position = (position + 1) & (capacity - 1);
  slots[position] = slot;
}

static void grow(wg_pool *pool, wg_index *index) {
  size_t capacity = WG_MAX(2 * index->capacity, 16);
  wg_slot *slots = WG_BLOCK(pool, wg_slot, capacity);
  for (size_t i = 0; i < index->capacity; i++)
    if (index->slots[i].id_plus_one != 0)
      place_slot(slots, capacity, index->slots[i]);
  wg_block_free(pool, index->slots);
  index->slots = slots;
  index->capacity = capacity;
}

void wg_index_add(wg_pool *pool, wg_index *index, uint64_t hash, size_t id) {
  if (id >= INT32_MAX)
    wg_raise(pool->task, WG_LIMIT, NULL, "a table has more than 2^31 entries");
  if (2 * index->count >= index->capacity)
    grow(pool, index);
  place_slot(index->slots, index->capacity, (wg_slot){(uint32_t)hash, (uint32_t)id + 1});
  index->count++;
}

void wg_index_clear(wg_pool *pool, wg_index *index) {
  wg_block_free(pool, index->slots);
  *index = (wg_index){0};
}
