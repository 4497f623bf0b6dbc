#include "write/value.h"

#include "base/wide.h"
#include "write/quote.h"

#include <string.h>

size_t wg_spelling_room(const wg_question *question) {
  size_t room = question->part_count;
  for (size_t i = 0; i < question->part_count; i++)
    room += question->parts[i].kind == WG_PART_TUPLE;
  return room;
}

bool wg_columns_give_order(const wg_question *question) {
  for (size_t i = 0; i < question->part_count; i++)
    if (question->parts[i].kind == WG_PART_REAL || question->parts[i].kind == WG_PART_EITHER)
      return false;
  return true;
}

/* ---- From columns ---- */

typedef struct {
  wg_pool *pool;
  const wg_part *part;
  const wg_number *column;
  wg_piece *piece;
} speller;

static void skip_parts(speller *at, size_t count) {
  for (; count > 0; count--, at->part++) {
    at->column += wg_columns_of_part(at->part->kind);
    if (at->part->kind == WG_PART_TUPLE || at->part->kind == WG_PART_EITHER)
      count += at->part->count;
  }
}

static size_t take_position(speller *at) {
  wg_number position = *at->column++;
  assert(wg_is_small(position) && wg_sign(position) >= 0);
  return (size_t)wg_small_value(position);
}

static void spell_part(speller *at) {
  wg_check_stack(at->pool->task);
  const wg_part *part = at->part++;
  switch (part->kind) {
  case WG_PART_NONE: *at->piece++ = (wg_piece){.kind = WG_PIECE_NONE}; break;
  case WG_PART_BOOL: *at->piece++ = (wg_piece){WG_PIECE_BOOL, .number = *at->column++}; break;
  case WG_PART_INTEGER: *at->piece++ = (wg_piece){WG_PIECE_INTEGER, .number = *at->column++}; break;
  case WG_PART_STRING: *at->piece++ = (wg_piece){WG_PIECE_STRING, .string = &part->strings[take_position(at)]}; break;
  case WG_PART_REAL:
    assert(wg_sign(at->column[1]) > 0);
    *at->piece++ = (wg_piece){WG_PIECE_REAL, .number = wg_divide(at->pool, at->column[0], at->column[1])};
    at->column += 2;
    break;
  case WG_PART_TUPLE:
    *at->piece++ = (wg_piece){.kind = WG_PIECE_OPEN};
    for (size_t i = 0; i < part->count; i++)
      spell_part(at);
    *at->piece++ = (wg_piece){.kind = WG_PIECE_CLOSE};
    break;
  case WG_PART_EITHER: {
    size_t picked = take_position(at);
    assert(picked < part->count);
    skip_parts(at, picked);
    spell_part(at);
    skip_parts(at, part->count - picked - 1);
  }
  }
}

void wg_spell(wg_pool *pool, const wg_question *question, const wg_number *columns, wg_piece *pieces) {
  speller at = {pool, question->parts, columns, pieces};
  spell_part(&at);
  assert(at.part == question->parts + question->part_count && at.column == columns + question->column_count);
}

/* ---- Comparing and writing ---- */

static bool is_number(wg_piece_kind kind) { return kind >= WG_PIECE_BOOL && kind <= WG_PIECE_REAL; }

static int depth_change(wg_piece_kind kind) { return (kind == WG_PIECE_OPEN) - (kind == WG_PIECE_CLOSE); }

/* The order of UTF-8 bytes is the order of code points, which is Python's. */
static int compare_strings(const wg_string *a, const wg_string *b) {
  int order = memcmp(a->bytes, b->bytes, WG_MIN(a->length, b->length));
  return order != 0 ? order : (a->length > b->length) - (a->length < b->length);
}

static int compare_pieces(const wg_piece *a, const wg_piece *b) {
  if (is_number(a->kind) && is_number(b->kind))
    return wg_compare(a->number, b->number);
  if (a->kind != b->kind)
    return a->kind < b->kind ? -1 : 1;
  return a->kind == WG_PIECE_STRING ? compare_strings(a->string, b->string) : 0;
}

int wg_spelling_compare(const wg_piece *a, const wg_piece *b) {
  for (ptrdiff_t depth = 0;; a++, b++) {
    int order = compare_pieces(a, b);
    depth += depth_change(a->kind);
    if (order != 0 || depth == 0)
      return order;
  }
}

void wg_spelling_write(wg_text *text, const wg_piece *pieces) {
  for (ptrdiff_t depth = 0;; pieces++) {
    switch (pieces->kind) {
    case WG_PIECE_CLOSE: wg_text_add(text, "]"); break;
    case WG_PIECE_NONE: wg_text_add(text, "null"); break;
    case WG_PIECE_BOOL: wg_text_add(text, wg_sign(pieces->number) != 0 ? "true" : "false"); break;
    case WG_PIECE_INTEGER: wg_number_write(text, pieces->number); break;
    case WG_PIECE_REAL: wg_wide_write(text, wg_wide_from_number(text->pool->task, pieces->number)); break;
    case WG_PIECE_STRING: wg_quote(text, pieces->string->bytes, pieces->string->length); break;
    case WG_PIECE_OPEN: wg_text_add(text, "["); break;
    }
    depth += depth_change(pieces->kind);
    if (depth == 0)
      return;
    if (pieces[0].kind != WG_PIECE_OPEN && pieces[1].kind != WG_PIECE_CLOSE)
      wg_text_add(text, ", ");
  }
}
