/* Memory for the tables of variable elimination.  The system takes longer to hand over fresh pages than a pass takes to
 * fill them, so large arrays share one region, which serves each pass and each case again. */
#ifndef WG_ENGINE_STORE_H
#define WG_ENGINE_STORE_H

#include "base/pool.h"

enum { WG_LEAST_STORED_BYTES = 1 << 18 };

typedef struct {
  size_t start, end;
} wg_stretch;

/* Start it with the first two members.  The region is taken from the pool when it is first needed. */
typedef struct {
  wg_pool *pool;
  size_t bytes;
  char *region;
  WG_VECTOR(wg_stretch) used; /* ascending */
} wg_store;

/* Not zeroed.  What is small, or finds no gap, is a block of `pool`. */
void *wg_store_take(wg_store *store, wg_pool *pool, size_t bytes);
/* Returns false if it is a block, or NULL. */
bool wg_store_give_back(wg_store *store, const void *array);

#endif
