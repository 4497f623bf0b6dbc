#include "base/names.h"

#include <string.h>

uint32_t wg_names_find(const wg_names *names, const char *name, size_t length) {
  wg_probe probe = wg_index_probe(&names->index, wg_hash_bytes(name, length));
  for (uint32_t id; wg_index_next(&names->index, &probe, &id);)
    if (strncmp(names->items[id], name, length) == 0 && names->items[id][length] == '\0')
      return id;
  return WG_NO_NAME;
}

uint32_t wg_names_add(wg_pool *pool, wg_names *names, const char *name) {
  WG_RESERVE(pool, *names, names->count + 1);
  wg_index_add(pool, &names->index, wg_hash_bytes(name, strlen(name)), names->count);
  WG_PUSH(pool, *names, name);
  return (uint32_t)names->count - 1;
}
