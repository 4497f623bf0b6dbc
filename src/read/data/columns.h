/* Gives the cells of a CSV table their types. */
#ifndef WG_READ_DATA_COLUMNS_H
#define WG_READ_DATA_COLUMNS_H

#include "read/data/csv.h"
#include "read/data/datum.h"

/* An object with a list for each column that has a name.  It does not point into the table. */
wg_datum wg_columns_read(wg_pool *pool, const wg_csv *table);

typedef struct wg_cell_reader wg_cell_reader;

/* For single cells.  It lives in `scratch`, and values in `pool`. */
wg_cell_reader *wg_cell_reader_new(wg_pool *pool, wg_pool *scratch, const wg_csv *table);
/* A missing value is WG_DATUM_NULL. */
wg_datum wg_cell_read(wg_cell_reader *csv, size_t row, size_t column);

/* What to say of a first cell such as "Total", or NULL if it is no such word. */
const char *wg_totals_complaint(const char *text, size_t length);
/* Refuses a last row that starts with such a word. */
void wg_check_last_label(const wg_cell_reader *csv);
/* Warns of a last row with an empty label and a column's sum. */
void wg_warn_of_totals(wg_pool *pool, const wg_csv *table);

#endif
