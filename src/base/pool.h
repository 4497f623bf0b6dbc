/* Pools own all memory.  They form a tree, and freeing one frees what it holds and the pools below it.
 * Running out of memory raises an error in the pool's task, so no allocation returns NULL. */
#ifndef WG_BASE_POOL_H
#define WG_BASE_POOL_H

#include "base/task.h"

typedef struct wg_block wg_block;

typedef struct wg_pool {
  wg_task *task;
  struct wg_pool *parent;
  wg_block *blocks;
  char *cursor; /* the unused part of the newest chunk of small objects */
  size_t room, chunk_size;
} wg_pool;

/* A root pool lives in its owner's memory, and stays in place once it holds anything. */
static inline wg_pool wg_pool_root(wg_task *task) { return (wg_pool){.task = task}; }
wg_pool *wg_pool_new(wg_pool *parent);
/* Frees what the pool holds and leaves it usable. */
void wg_pool_clear(wg_pool *pool);
/* Frees a pool from wg_pool_new, or does nothing for NULL. */
void wg_pool_free(wg_pool *pool);

/* Zeroed memory, aligned to 8 bytes, that lasts as long as the pool.  The cheap choice for small objects. */
void *wg_allocate(wg_pool *pool, size_t count, size_t size);
void *wg_copy(wg_pool *pool, const void *items, size_t count, size_t size);
#define WG_NEW(pool, type) ((type *)wg_allocate(pool, 1, sizeof(type)))
#define WG_ARRAY(pool, type, count) ((type *)wg_allocate(pool, count, sizeof(type)))

/* A block can be resized and freed on its own.  A new one is zeroed; the part that resizing adds is not.
 * It stays in the pool that made it, whichever pool of the same task is given later. */
void *wg_block_new(wg_pool *pool, size_t count, size_t size);
void *wg_block_resize(wg_pool *pool, void *block, size_t count, size_t size);
void wg_block_free(wg_pool *pool, void *block);
/* Has `finalize` called on the block just before it is freed.  A pool frees its newest block first. */
void wg_block_finalize(void *block, void (*finalize)(void *block));
#define WG_BLOCK(pool, type, count) ((type *)wg_block_new(pool, count, sizeof(type)))

/* Counts memory that came from elsewhere (GMP) against the limit.  It stays counted even if that raises an error. */
void wg_charge(wg_task *task, size_t bytes);
void wg_refund(wg_task *task, size_t bytes);

/* A growing array in a block.  All zeros is an empty one. */
#define WG_VECTOR(type)                                                                                                \
  struct {                                                                                                             \
    type *items;                                                                                                       \
    size_t count, capacity;                                                                                            \
  }

void *wg_vector_grow(wg_pool *pool, void *items, size_t *capacity, size_t needed, size_t size);

#define WG_RESERVE(pool, vector, needed)                                                                               \
  ((needed) > (vector).capacity ? (void)((vector).items = wg_vector_grow(pool, (vector).items, &(vector).capacity,     \
                                                                         needed, sizeof(__typeof__(*(vector).items)))) \
                                : (void)0)

/* The item is evaluated first, so it may itself grow the vector. */
#define WG_PUSH(pool, vector, ...)                                                                                     \
  do {                                                                                                                 \
    __typeof__(*(vector).items) pushed_item = (__VA_ARGS__);                                                           \
    WG_RESERVE(pool, vector, (vector).count + 1);                                                                      \
    (vector).items[(vector).count++] = pushed_item;                                                                    \
  } while (0)

/* Points `item` at each item in turn.  An empty vector's items are NULL, to which C does not allow adding even 0. */
/* NOLINTBEGIN(bugprone-macro-parentheses): a declaration cannot have them */
#define WG_EACH(type, item, vector)                                                                                    \
  for (type *item = (vector).items; item && item < (vector).items + (vector).count; item++)
/* NOLINTEND(bugprone-macro-parentheses) */

typedef WG_VECTOR(uint32_t) wg_ids;

/* Lengthens the vector with zeros until it has `count` items. */
void wg_ids_extend(wg_pool *pool, wg_ids *ids, size_t count);

#endif
