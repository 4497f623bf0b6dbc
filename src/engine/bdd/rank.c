#include "engine/bdd/rank.h"

#include <stdlib.h>

typedef struct {
  uint64_t key;
  uint32_t position, id;
} entry;

static int compare_entries(const void *left, const void *right) {
  const entry *a = left;
  const entry *b = right;
  if (a->key != b->key)
    return a->key < b->key ? -1 : 1;
  return (a->position > b->position) - (a->position < b->position);
}

void wg_sort_by_keys(wg_pool *pool, uint32_t *ids, const uint64_t *keys, size_t count) {
  wg_poll(pool->task);
  entry *entries = WG_BLOCK(pool, entry, count);
  for (uint32_t i = 0; i < count; i++)
    entries[i] = (entry){keys[i], i, ids[i]};
  qsort(entries, count, sizeof *entries, compare_entries);
  for (size_t i = 0; i < count; i++)
    ids[i] = entries[i].id;
  wg_block_free(pool, entries);
}
