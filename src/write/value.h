/* The value that a row's columns spell, as a flat run of pieces that can be compared and written. */
#ifndef WG_WRITE_VALUE_H
#define WG_WRITE_VALUE_H

#include "model/program.h"

/* In the order that values sort in, except that the three kinds of number mingle.  A tuple's end comes first, so that
 * it sorts before any longer tuple that starts with the same items. */
typedef enum {
  WG_PIECE_CLOSE,
  WG_PIECE_NONE,
  WG_PIECE_BOOL,
  WG_PIECE_INTEGER,
  WG_PIECE_REAL,
  WG_PIECE_STRING,
  WG_PIECE_OPEN
} wg_piece_kind;

typedef struct {
  wg_piece_kind kind;
  union {
    wg_number number;
    const wg_string *string;
  };
} wg_piece;

/* How many pieces a value of the question's shape can need. */
size_t wg_spelling_room(const wg_question *question);
/* Whether values compare as their columns do, from left to right.  Different rows then spell different values. */
bool wg_columns_give_order(const wg_question *question);

/* Fills in the pieces of one row.  Reals are made in the pool. */
void wg_spell(wg_pool *pool, const wg_question *question, const wg_number *columns, wg_piece *pieces);
int wg_spelling_compare(const wg_piece *a, const wg_piece *b);
/* As JSON. */
void wg_spelling_write(wg_text *text, const wg_piece *pieces);

#endif
