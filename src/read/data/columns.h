/* Gives the cells of a CSV table their types. */
#ifndef WG_READ_DATA_COLUMNS_H
#define WG_READ_DATA_COLUMNS_H

#include "read/data/csv.h"
#include "read/data/datum.h"

/* An object with a list for each column that has a name.  It does not point into the table. */
wg_datum wg_columns_read(wg_pool *pool, const wg_csv *table);

#endif
