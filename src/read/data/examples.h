/* Examples to learn from: rows of cells, each of which is missing or one of its column's few values. */
#ifndef WG_READ_DATA_EXAMPLES_H
#define WG_READ_DATA_EXAMPLES_H

#include "read/data/datum.h"

typedef struct {
  const char *text;
  wg_datum datum; /* WG_DATUM_NULL for NaN, "" and the like, which are missing unless the model has such a value */
  wg_place place; /* where it first stands */
  const char *complaint; /* the error if the model has no such string, or NULL for the usual one */
} wg_example_value;

typedef struct {
  const char *name;
  wg_place place;
  WG_VECTOR(wg_example_value) values;
} wg_example_column;

typedef struct {
  WG_VECTOR(wg_example_column) columns;
  size_t row_count;
  uint32_t *cells;  /* row after row: 0 if missing, or else one more than the position among the column's values */
  wg_place *places; /* by row */
} wg_examples;

/* `numbered` is as for a wg_csv.  The examples point to the source. */
const wg_examples *wg_examples_read(wg_pool *pool, const wg_source *source, bool numbered);

#endif
