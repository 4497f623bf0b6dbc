/* Numbers as spreadsheets write them: with a decimal point or comma, groups of thousands, or a percent sign. */
#ifndef WG_READ_DATA_NUMERAL_H
#define WG_READ_DATA_NUMERAL_H

#include "read/data/datum.h"
#include "read/data/rows.h"

/* A set of decimal marks. */
typedef enum { WG_MARK_NONE = 0, WG_MARK_POINT = 1, WG_MARK_COMMA = 2, WG_MARK_EITHER = 3 } wg_marks;

typedef struct {
  wg_marks marks; /* those under which the cell is a number */
  bool ambiguous; /* whether it is a different number under each, as 1,234 is */
} wg_numeral;

wg_numeral wg_numeral_examine(const wg_cell *cell);
/* The cell is a number under that one mark.  `buffer` is for the function's own use. */
wg_datum wg_numeral_read(wg_pool *pool, const wg_cell *cell, wg_marks mark, wg_text *buffer);

#endif
