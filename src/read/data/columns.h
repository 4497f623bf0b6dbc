/* Gives the cells of a CSV table their types. */
#ifndef WG_READ_DATA_COLUMNS_H
#define WG_READ_DATA_COLUMNS_H

#include "read/data/csv.h"
#include "read/data/datum.h"

/* An object with a list for each column that has a name.  It does not point into the table. */
wg_datum wg_columns_read(wg_pool *pool, const wg_csv *table);

typedef struct wg_cell_reader wg_cell_reader;

/* For single cells.  It checks the header and refuses a row of totals.  It lives in `scratch`, and values in `pool`. */
wg_cell_reader *wg_cell_reader_new(wg_pool *pool, wg_pool *scratch, const wg_csv *table);
/* A missing value is WG_DATUM_NULL. */
wg_datum wg_cell_read(wg_cell_reader *csv, size_t row, size_t column);

#endif
