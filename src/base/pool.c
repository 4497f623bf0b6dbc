#include "base/pool.h"

#include <stdlib.h>
#include <string.h>

struct wg_block {
  wg_block **link, *older; /* the link is what points to it: its pool's list, or the next newer block */
  void (*finalize)(void *);
  size_t bytes;
};

enum { FIRST_CHUNK = 2048, LARGEST_CHUNK = 1 << 20 };

#ifdef WG_SANITIZED
enum { LARGEST_IN_CHUNK = 0 }; /* a block for each object lets the sanitizer see overruns */
#else
enum { LARGEST_IN_CHUNK = 1024 };
#endif

static wg_block *header_of(void *block) { return (wg_block *)block - 1; }

static _Noreturn void raise_over_limit(wg_task *task) {
  static const char *const units[] = {"bytes", "KB", "MB", "GB", "TB"};
  double limit = (double)task->limits->byte_limit;
  size_t unit = 0;
  for (; limit >= 1024 && unit + 1 < WG_COUNT(units); unit++)
    limit /= 1024;
  wg_raise(task, WG_LIMIT, NULL, "no answer within the memory limit of %.4g %s", limit, units[unit]);
}

/* Returns whether the total is still within the limit. */
static bool count_bytes(wg_limits *limits, size_t bytes) {
  size_t total = atomic_fetch_add_explicit(&limits->bytes, bytes, memory_order_relaxed) + bytes;
  if (total > limits->byte_limit)
    return false;
  if (total > atomic_load_explicit(&limits->peak_bytes, memory_order_relaxed))
    atomic_store_explicit(&limits->peak_bytes, total, memory_order_relaxed);
  return true;
}

static void spend_allowance(wg_task *task, size_t bytes) {
  if (task->allowance == 0)
    return;
  task->allowance -= WG_MIN(bytes, task->allowance - 1);
  if (task->allowance == 1)
    wg_raise(task, WG_LIMIT, NULL, "this takes more memory than it is worth");
}

void wg_charge(wg_task *task, size_t bytes) {
  if (!count_bytes(task->limits, bytes))
    raise_over_limit(task);
}

/* Pages that the stack has touched stay in memory, so supervise.c refunds them only when the call ends. */
void wg_extend_stack(wg_task *task) {
  enum { STEP = 1 << 18 };
  uintptr_t top = (uintptr_t)__builtin_frame_address(0);
  if (top < task->stack_floor + STEP)
    wg_raise(task, WG_LIMIT, NULL, "the model is nested too deeply for the stack");
  size_t bytes = task->stack_paid > top ? task->stack_paid - top + STEP : STEP;
  task->stack_paid -= bytes;
  task->stack_bytes += bytes;
  wg_charge(task, bytes);
}

void wg_refund(wg_task *task, size_t bytes) {
  atomic_fetch_sub_explicit(&task->limits->bytes, bytes, memory_order_relaxed);
}

static size_t total_bytes(wg_task *task, size_t count, size_t size) {
  size_t bytes = 0;
  if (__builtin_mul_overflow(count, size, &bytes) || bytes > SIZE_MAX / 4)
    raise_over_limit(task);
  return bytes;
}

/* Allocates, or resizes `old`.  On an error `old` is untouched. */
static wg_block *obtain(wg_task *task, wg_block *old, size_t bytes, bool zeroed) {
  assert(bytes >= sizeof(wg_block));
  size_t old_bytes = old ? old->bytes : 0;
  size_t growth = bytes > old_bytes ? bytes - old_bytes : 0;
  spend_allowance(task, growth);
  if (!count_bytes(task->limits, growth)) {
    wg_refund(task, growth);
    raise_over_limit(task);
  }
  wg_block *header = zeroed ? calloc(1, bytes) : realloc(old, bytes);
  if (!header) {
    wg_refund(task, growth);
    wg_raise(task, WG_LIMIT, NULL, "the machine is out of memory");
  }
  if (bytes < old_bytes)
    wg_refund(task, old_bytes - bytes);
  header->bytes = bytes;
  return header;
}

static void *attach(wg_block *header) {
  *header->link = header;
  if (header->older)
    header->older->link = &header->older;
  return header + 1;
}

static void *add_block(wg_pool *pool, size_t bytes, bool zeroed) {
  wg_block *header = obtain(pool->task, NULL, sizeof(wg_block) + bytes, zeroed);
  header->link = &pool->blocks;
  header->older = pool->blocks;
  header->finalize = NULL;
  return attach(header);
}

void *wg_block_new(wg_pool *pool, size_t count, size_t size) {
  return add_block(pool, total_bytes(pool->task, count, size), true);
}

void *wg_block_resize(wg_pool *pool, void *block, size_t count, size_t size) {
  size_t bytes = total_bytes(pool->task, count, size);
  if (!block)
    return add_block(pool, bytes, false);
  return attach(obtain(pool->task, header_of(block), sizeof(wg_block) + bytes, false));
}

void wg_block_free(wg_pool *pool, void *block) {
  if (!block)
    return;
  wg_block *header = header_of(block);
  if (header->finalize)
    header->finalize(block);
  *header->link = header->older;
  assert(pool->blocks != header);
  if (header->older)
    header->older->link = header->link;
  wg_refund(pool->task, header->bytes);
  free(header);
}

void wg_block_finalize(void *block, void (*finalize)(void *)) { header_of(block)->finalize = finalize; }

void wg_pool_clear(wg_pool *pool) {
  while (pool->blocks)
    wg_block_free(pool, pool->blocks + 1);
  pool->cursor = NULL;
  pool->room = pool->chunk_size = 0;
}

static void finalize_pool(void *pool) { wg_pool_clear(pool); }

wg_pool *wg_pool_new(wg_pool *parent) {
  wg_pool *pool = WG_BLOCK(parent, wg_pool, 1);
  pool->task = parent->task;
  pool->parent = parent;
  wg_block_finalize(pool, finalize_pool);
  return pool;
}

void wg_pool_free(wg_pool *pool) {
  if (pool)
    wg_block_free(pool->parent, pool);
}

void *wg_allocate(wg_pool *pool, size_t count, size_t size) {
  size_t bytes = (WG_MAX(total_bytes(pool->task, count, size), 1) + 7) & ~(size_t)7;
  if (bytes > LARGEST_IN_CHUNK)
    return add_block(pool, bytes, true);
  if (bytes > pool->room) {
    size_t chunk_size = WG_MIN(WG_MAX(2 * pool->chunk_size, FIRST_CHUNK), LARGEST_CHUNK);
    pool->cursor = add_block(pool, chunk_size, true);
    pool->room = pool->chunk_size = chunk_size;
  }
  void *object = pool->cursor;
  pool->cursor += bytes;
  pool->room -= bytes;
  return object;
}

void *wg_copy(wg_pool *pool, const void *items, size_t count, size_t size) {
  void *copy = wg_allocate(pool, count, size);
  if (count > 0)
    memcpy(copy, items, count * size);
  return copy;
}

void *wg_vector_grow(wg_pool *pool, void *items, size_t *capacity, size_t needed, size_t size) {
  size_t larger = WG_MAX(WG_MAX(needed, 2 * *capacity), 8);
  items = wg_block_resize(pool, items, larger, size);
  *capacity = larger;
  return items;
}

void wg_ids_extend(wg_pool *pool, wg_ids *ids, size_t count) {
  if (count <= ids->count)
    return;
  WG_RESERVE(pool, *ids, count);
  memset(ids->items + ids->count, 0, (count - ids->count) * sizeof *ids->items);
  ids->count = count;
}
