#include "engine/store.h"

#include <string.h>
#include <sys/mman.h>

enum { LINE_BYTES = 64, PAGE_BYTES = 1 << 12, HUGE_PAGE_BYTES = 1 << 21 };

static char *new_block(wg_pool *pool, size_t bytes) {
  char *block = wg_block_resize(pool, NULL, bytes, 1);
#ifdef MADV_HUGEPAGE
  if (bytes >= 2 * (size_t)HUGE_PAGE_BYTES)
    madvise(block + (-(uintptr_t)block & (PAGE_BYTES - 1)), (bytes - PAGE_BYTES) & -(size_t)PAGE_BYTES, MADV_HUGEPAGE);
#endif
  return block;
}

/* The first gap that fits.  Tables come and go much like a stack, so gaps are few. */
void *wg_store_take(wg_store *store, wg_pool *pool, size_t bytes) {
  if (bytes < WG_LEAST_STORED_BYTES || bytes > store->bytes)
    return new_block(pool, bytes);
  if (!store->region) {
    store->region = new_block(store->pool, store->bytes + LINE_BYTES);
    store->region += -(uintptr_t)store->region % LINE_BYTES;
  }
  size_t length = (bytes + LINE_BYTES - 1) / LINE_BYTES * LINE_BYTES;
  size_t start = 0;
  size_t place = 0;
  while (place < store->used.count && start + length > store->used.items[place].start)
    start = store->used.items[place++].end;
  if (start + length > store->bytes)
    return new_block(pool, bytes);
  WG_RESERVE(store->pool, store->used, store->used.count + 1);
  wg_stretch *at = store->used.items + place;
  memmove(at + 1, at, (store->used.count++ - place) * sizeof *at);
  *at = (wg_stretch){start, start + length};
  return store->region + start;
}

bool wg_store_give_back(wg_store *store, const void *array) {
  size_t start = (uintptr_t)array - (uintptr_t)store->region;
  if (!store->region || start >= store->bytes)
    return false;
  wg_stretch *at = store->used.items + --store->used.count;
  while (at->start != start)
    at--;
  memmove(at, at + 1, (size_t)(store->used.items + store->used.count - at) * sizeof *at);
  return true;
}
