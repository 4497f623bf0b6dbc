/* The strings and numbers that both data formats are made of. */
#ifndef WG_READ_DATA_SCALAR_H
#define WG_READ_DATA_SCALAR_H

#include "read/data/datum.h"

static inline wg_datum wg_datum_string(wg_pool *pool, const char *text, size_t length) {
  return (wg_datum){.kind = WG_DATUM_STRING, .count = length, .string = wg_copy_string(pool, text, length)};
}

/* Like wg_number_parse.  As in Python, a point or an exponent makes a real even of a whole number. */
static inline bool wg_datum_parse_number(wg_pool *pool, const char *text, size_t length, wg_datum *result) {
  *result = (wg_datum){.kind = WG_DATUM_INTEGER};
  for (size_t i = 0; i < length; i++)
    if (text[i] == '.' || text[i] == 'e' || text[i] == 'E')
      result->kind = WG_DATUM_REAL;
  return wg_number_parse(pool, text, length, &result->number);
}

#endif
