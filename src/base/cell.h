/* What the reader and the writer of CSV must agree on. */
#ifndef WG_BASE_CELL_H
#define WG_BASE_CELL_H

#include <stdbool.h>
#include <stddef.h>

/* Whether a spreadsheet would run the text as a formula, once it had lost any apostrophes that it starts with.  Such a
 * text is written with one apostrophe more, and read with one less, so no two texts share a spelling. */
bool wg_is_formula(const char *text, size_t length);

#endif
