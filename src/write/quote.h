/* JSON strings. */
#ifndef WG_WRITE_QUOTE_H
#define WG_WRITE_QUOTE_H

#include "base/text.h"

/* Escapes only what JSON demands, so that text in any script stays readable. */
void wg_quote(wg_text *text, const char *bytes, size_t length);

#endif
