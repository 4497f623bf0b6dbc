/* The store for component caching: the values of components, under their whole keys.  Threads look up and add
 * without locks.  Growing and evicting happen only while all of them pause. */
#ifndef WG_ENGINE_SEARCH_CACHE_H
#define WG_ENGINE_SEARCH_CACHE_H

#include "base/index.h"
#include "engine/search/values.h"

typedef struct wg_cache wg_cache;
typedef struct wg_cache_shelf wg_cache_shelf; /* where one thread's entries go */

typedef struct {
  const uint64_t *words;
  uint32_t word_count, hash;
} wg_cache_key;

static inline uint32_t wg_hash_key(const uint64_t *words, size_t count) {
  uint64_t hash = 0;
  for (size_t i = 0; i < count; i++)
    hash = wg_hash_mix(hash, words[i]);
  return (uint32_t)wg_hash_mix(hash, 0);
}

wg_cache *wg_cache_new(wg_pool *pool, size_t most_bytes);
/* The shelf takes its memory from `own_pool`, which lasts as long as the cache is used. */
wg_cache_shelf *wg_cache_add_shelf(wg_cache *cache, wg_pool *own_pool);

/* NULL if it is not there.  Valid until the cache is tended. */
wg_packed wg_cache_find(const wg_cache_shelf *shelf, wg_cache_key key);
void wg_cache_store(wg_cache_shelf *shelf, wg_cache_key key, const wg_algebra *algebra, const wg_amount *value);

/* Whether the shelf has had its share of the room. */
bool wg_cache_needs_tending(const wg_cache_shelf *shelf);
void wg_cache_tend(wg_cache *cache);

#endif
