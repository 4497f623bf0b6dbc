/* A set of rows of numbers, all of one width, which are numbered as they are added. */
#ifndef WG_BASE_ROWS_H
#define WG_BASE_ROWS_H

#include "base/index.h"
#include "base/number.h"

/* Start it as {.pool = pool, .width = width}.  Large numbers are not copied. */
typedef struct {
  wg_pool *pool;
  size_t width, count;
  wg_numbers values;
  wg_index index;
} wg_row_set;

/* The number of the row, which is added if it is new.  It is not itself in the set's memory. */
size_t wg_intern_row(wg_row_set *set, const wg_number *row);
/* Empties the set, and keeps its memory if that is small. */
void wg_restart_rows(wg_row_set *set, size_t width);

/* Valid until the next row is added. */
static inline wg_number *wg_row_at(const wg_row_set *set, size_t number) {
  assert(number < set->count);
  return set->values.items + number * set->width;
}

#endif
