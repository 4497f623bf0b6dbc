/* Reads JSON, with exact numbers. */
#ifndef WG_READ_DATA_JSON_H
#define WG_READ_DATA_JSON_H

#include "read/data/datum.h"

enum { WG_JSON_DEPTH = 200 };

typedef enum {
  WG_JSON_FILE,    /* JSON as standardised; a fault is WG_BAD_INPUT */
  WG_JSON_SETTING, /* also Python's literals, and fractions such as 1/3; a fault is WG_BAD_ARGUMENT */
  WG_JSON_CELL     /* the same, and a string may hold a NUL, as one in an answer may */
} wg_json_dialect;

/* Reads the one value that the source holds. */
wg_datum wg_json_read(wg_pool *pool, const wg_source *source, wg_json_dialect dialect);
/* Reads all of `text` as a number, a truth value or null.  Returns false if it is none of them. */
bool wg_json_read_word(wg_pool *pool, const char *text, size_t length, wg_json_dialect dialect, wg_datum *result);

#endif
