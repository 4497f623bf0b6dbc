/* The values that --set and --data give to a model, and JSON with exact numbers. */
#ifndef WG_READ_DATA_DATUM_H
#define WG_READ_DATA_DATUM_H

#include "lower/findings.h"

/* The value that `text` spells in JSON, or else `text` as a string. */
wg_datum wg_datum_from_setting(wg_pool *pool, const char *text);

typedef wg_datum wg_data_reader(wg_pool *pool, const wg_source *source);
/* The second gives an object with a list for each column. */
wg_data_reader wg_read_json_data, wg_read_csv_data;
/* Either of those, where the names may be integers, as those of a formula's variables are. */
wg_data_reader wg_read_numbered_data;
/* Reads an object of named values.  Without a reader, as on standard input, the first character picks one. */
wg_datum wg_datum_read_file(wg_pool *pool, const char *path, wg_data_reader *read);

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

/* ---- json.c ---- */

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
