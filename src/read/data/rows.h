/* Cuts CSV text into rows of cells at a given delimiter.  csv.h finds the delimiter and the header. */
#ifndef WG_READ_DATA_ROWS_H
#define WG_READ_DATA_ROWS_H

#include "base/text.h"

/* Without its quotes, the blanks around it or the apostrophe that escapes a formula, and with no NUL after it. */
typedef struct {
  const char *text;
  size_t length;
  size_t offset; /* in the source */
  bool quoted, escaped;
} wg_cell;

typedef struct {
  size_t first, count; /* its cells, in the list of all */
  size_t used;         /* how many there are up to the last that is not empty */
  bool after_gap;      /* whether an empty row came before it */
} wg_row;

typedef struct {
  char delimiter;
  WG_VECTOR(wg_cell) cells;
  WG_VECTOR(wg_row) rows; /* without the empty ones */
  const char *fault;      /* the first misuse of quotes, or NULL; it may only mean that the delimiter is wrong */
  size_t fault_offset;
  bool quoted_gap; /* an empty row has a cell in quotes */
} wg_cell_rows;

/* Whether a row such as "","" counts as empty. */
typedef enum { WG_DROP_QUOTED_GAPS, WG_KEEP_QUOTED_GAPS } wg_quoted_gaps;

wg_cell_rows wg_rows_cut(wg_pool *pool, const wg_source *source, size_t offset, char delimiter, size_t most_rows,
                         wg_quoted_gaps gaps);

#endif
