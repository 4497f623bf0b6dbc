#include "engine/search/cache.h"

enum { FIRST_BUCKETS = 256, SMALLEST_CHUNK = 256, LARGEST_CHUNK = 1 << 17 }; /* chunks in words */

/* The key's words follow, and then the value's. */
typedef struct entry {
  struct entry *next;
  uint32_t hash, key_words, words; /* the last is of the whole entry */
  atomic_bool used;
  uint64_t data[];
} entry;

typedef struct {
  uint64_t *words;
  size_t count, capacity;
} chunk;

struct wg_cache_shelf {
  wg_cache *cache;
  wg_pool *pool;
  WG_VECTOR(chunk) chunks; /* oldest first */
  size_t entries, bytes;
  size_t most_entries, most_bytes;
};

struct wg_cache {
  wg_pool *pool;
  size_t most_bytes, bucket_count;
  _Atomic(entry *) *buckets;
  WG_VECTOR(wg_cache_shelf *) shelves;
};

wg_cache *wg_cache_new(wg_pool *pool, size_t most_bytes) {
  wg_cache *cache = WG_NEW(pool, wg_cache);
  *cache = (wg_cache){pool, most_bytes, FIRST_BUCKETS, .buckets = WG_BLOCK(pool, _Atomic(entry *), FIRST_BUCKETS)};
  return cache;
}

wg_cache_shelf *wg_cache_add_shelf(wg_cache *cache, wg_pool *own_pool) {
  wg_cache_shelf *shelf = WG_NEW(own_pool, wg_cache_shelf);
  *shelf = (wg_cache_shelf){cache, own_pool, .entries = 0};
  WG_PUSH(cache->pool, cache->shelves, shelf);
  wg_cache_tend(cache);
  return shelf;
}

wg_packed wg_cache_find(const wg_cache_shelf *shelf, wg_cache_key key) {
  const wg_cache *cache = shelf->cache;
  entry *one = atomic_load_explicit(&cache->buckets[key.hash & (cache->bucket_count - 1)], memory_order_acquire);
  for (; one; one = one->next)
    if (one->hash == key.hash && one->key_words == key.word_count &&
        memcmp(one->data, key.words, key.word_count * sizeof *key.words) == 0) {
      if (!atomic_load_explicit(&one->used, memory_order_relaxed))
        atomic_store_explicit(&one->used, true, memory_order_relaxed);
      return one->data + one->key_words;
    }
  return NULL;
}

static entry *make_room(wg_cache_shelf *shelf, size_t words) {
  assert(shelf->chunks.items || shelf->chunks.capacity == 0);
  chunk *last = shelf->chunks.count > 0 ? &shelf->chunks.items[shelf->chunks.count - 1] : NULL;
  if (!last || last->count + words > last->capacity) {
    size_t capacity = WG_MAX(words, WG_MIN(WG_MAX(shelf->bytes / 64, SMALLEST_CHUNK), LARGEST_CHUNK));
    WG_PUSH(shelf->pool, shelf->chunks,
            (chunk){wg_block_resize(shelf->pool, NULL, capacity, sizeof(uint64_t)), 0, capacity});
    shelf->bytes += capacity * sizeof(uint64_t);
    last = &shelf->chunks.items[shelf->chunks.count - 1];
  }
  last->count += words;
  shelf->entries++;
  return (entry *)(last->words + last->count - words);
}

void wg_cache_store(wg_cache_shelf *shelf, wg_cache_key key, const wg_algebra *algebra, const wg_amount *value) {
  size_t words = sizeof(entry) / sizeof(uint64_t) + key.word_count + wg_packed_words(algebra, value);
  entry *added = make_room(shelf, words);
  added->hash = key.hash;
  added->key_words = key.word_count;
  added->words = (uint32_t)words;
  atomic_init(&added->used, false);
  memcpy(added->data, key.words, key.word_count * sizeof *key.words);
  wg_amount_pack(algebra, value, added->data + key.word_count);
  _Atomic(entry *) *bucket = &shelf->cache->buckets[key.hash & (shelf->cache->bucket_count - 1)];
  added->next = atomic_load_explicit(bucket, memory_order_acquire);
  while (!atomic_compare_exchange_weak(bucket, &added->next, added))
    continue;
}

bool wg_cache_needs_tending(const wg_cache_shelf *shelf) {
  return shelf->entries > shelf->most_entries || shelf->bytes > shelf->most_bytes;
}

/* Of the older half, only the entries that have been used since they were last moved stay. */
static void evict(wg_cache_shelf *shelf) {
  size_t goal = shelf->bytes / 2;
  size_t freed = 0;
  size_t dropped = 0;
  for (size_t old_count = shelf->chunks.count; freed < goal && dropped < old_count; dropped++) {
    chunk old = shelf->chunks.items[dropped];
    shelf->chunks.items[dropped].capacity = 0; /* so that nothing is moved into it */
    for (size_t place = 0; place < old.count; shelf->entries--) {
      entry *one = (entry *)(old.words + place);
      place += one->words;
      if (atomic_exchange_explicit(&one->used, false, memory_order_relaxed))
        memcpy(make_room(shelf, one->words), one, one->words * sizeof(uint64_t));
    }
    wg_block_free(shelf->pool, old.words);
    freed += old.capacity * sizeof(uint64_t);
  }
  shelf->bytes -= freed;
  shelf->chunks.count -= dropped;
  if (dropped > 0)
    memmove(shelf->chunks.items, shelf->chunks.items + dropped, shelf->chunks.count * sizeof(chunk));
}

static void refile(wg_cache *cache, size_t bucket_count) {
  wg_block_free(cache->pool, (void *)cache->buckets);
  cache->buckets = NULL;
  cache->buckets = WG_BLOCK(cache->pool, _Atomic(entry *), bucket_count);
  cache->bucket_count = bucket_count;
  for (size_t i = 0; i < cache->shelves.count; i++)
    for (size_t j = 0; j < cache->shelves.items[i]->chunks.count; j++) {
      chunk filed = cache->shelves.items[i]->chunks.items[j];
      wg_poll(cache->pool->task);
      for (size_t place = 0; place < filed.count;) {
        entry *one = (entry *)(filed.words + place);
        _Atomic(entry *) *bucket = &cache->buckets[one->hash & (bucket_count - 1)];
        one->next = atomic_load_explicit(bucket, memory_order_relaxed);
        atomic_store_explicit(bucket, one, memory_order_relaxed);
        place += one->words;
      }
    }
}

void wg_cache_tend(wg_cache *cache) {
  size_t shelf_count = cache->shelves.count;
  size_t entries = 0;
  bool evicted = false;
  for (size_t i = 0; i < shelf_count; i++) {
    wg_cache_shelf *shelf = cache->shelves.items[i];
    shelf->most_bytes = cache->most_bytes / shelf_count;
    for (; shelf->bytes > shelf->most_bytes; evicted = true)
      evict(shelf);
    entries += shelf->entries;
  }
  size_t bucket_count = cache->bucket_count;
  while (2 * entries > bucket_count)
    bucket_count *= 4;
  if (evicted || bucket_count > cache->bucket_count)
    refile(cache, bucket_count);
  for (size_t i = 0; i < shelf_count; i++)
    cache->shelves.items[i]->most_entries = cache->shelves.items[i]->entries + (bucket_count - entries) / shelf_count;
}
