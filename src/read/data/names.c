#include "read/data/names.h"

#include <string.h>

bool wg_names_add(wg_pool *pool, wg_names *names, const char *name) {
  uint64_t hash = wg_hash_bytes(name, strlen(name));
  wg_probe probe = wg_index_probe(&names->index, hash);
  for (uint32_t id; wg_index_next(&names->index, &probe, &id);)
    if (strcmp(names->list.items[id], name) == 0)
      return false;
  wg_index_add(pool, &names->index, hash, names->list.count);
  WG_PUSH(pool, names->list, name);
  return true;
}

const char **wg_names_finish(wg_pool *pool, wg_names *names, wg_pool *destination) {
  const char **array = wg_copy(destination, names->list.items, names->list.count, sizeof *array);
  wg_block_free(pool, names->list.items);
  wg_index_clear(pool, &names->index);
  return array;
}
