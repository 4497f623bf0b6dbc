/* Reads rows of doubles from a CSV or .npy file a piece at a time, so that its length costs no memory.  A file
 * that is compressed, in UTF-16 or in column order is read whole. */
#ifndef WG_READ_DATA_MATRIX_H
#define WG_READ_DATA_MATRIX_H

#include "read/data/csv.h"
#include "read/source.h"

enum { WG_PIECE_BYTES = 1 << 20 };

typedef struct {
  const char *name;
  wg_place place;
} wg_heading;

typedef struct wg_matrix {
  wg_pool *pool;
  wg_stream stream;
  size_t column_count;
  const wg_heading *headings; /* NULL if the columns have no names */
  WG_VECTOR(double) numbers;  /* of the last piece, row after row */
  size_t row_count;           /* in that piece */
  void *state;
  void (*read_piece)(struct wg_matrix *matrix);
} wg_matrix;

/* Reads the first piece too.  `numbered` is as for a wg_csv. */
wg_matrix *wg_matrix_open(wg_pool *pool, const char *path, bool numbered);
/* A piece without rows is the end. */
static inline void wg_matrix_advance(wg_matrix *matrix) { matrix->read_piece(matrix); }

/* For wg_matrix_open. */
void wg_start_npy(wg_matrix *matrix);
void wg_start_sheet(wg_matrix *matrix, bool numbered);

#endif
