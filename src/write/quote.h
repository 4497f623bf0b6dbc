/* Strings in JSON and CSV. */
#ifndef WG_WRITE_QUOTE_H
#define WG_WRITE_QUOTE_H

#include "base/text.h"

/* Escapes only what JSON demands, so that text in any script stays readable. */
void wg_quote(wg_text *text, const char *bytes, size_t length);
/* Undoes wg_quote. */
void wg_unquote(wg_text *text, const char *quoted);
/* A cell of a CSV file, in quotes only if it needs them, and escaped if a spreadsheet would run it. */
void wg_quote_cell(wg_text *text, const char *cell);

#endif
