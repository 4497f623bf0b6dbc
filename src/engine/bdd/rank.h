/* Sorting ids by keys. */
#ifndef WG_ENGINE_BDD_RANK_H
#define WG_ENGINE_BDD_RANK_H

#include "base/pool.h"

/* Puts the ids in rising order of their keys, where keys[i] belongs to ids[i].  Ties keep their order. */
void wg_sort_by_keys(wg_pool *pool, uint32_t *ids, const uint64_t *keys, size_t count);

#endif
