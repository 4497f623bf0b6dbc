/* Writes a listing as the JSON of docs/command-line.md. */
#ifndef WG_WRITE_JSON_H
#define WG_WRITE_JSON_H

#include "write/listing.h"

void wg_json_write(wg_text *text, const wg_listing *listing);

#endif
