/* Draws as CSV, with a column for each query. */
#ifndef WG_WRITE_DRAWS_H
#define WG_WRITE_DRAWS_H

#include "write/listing.h"

void wg_draws_write(wg_text *text, const wg_listing *listing);

#endif
