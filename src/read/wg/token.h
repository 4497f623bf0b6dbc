/* Python's tokens. */
#ifndef WG_READ_WG_TOKEN_H
#define WG_READ_WG_TOKEN_H

#include "base/number.h"

typedef enum {
  TOKEN_END,
  TOKEN_NEWLINE,
  TOKEN_INDENT,
  TOKEN_DEDENT,
  TOKEN_NAME,
  TOKEN_SYMBOL, /* punctuation or a keyword */
  TOKEN_INTEGER,
  TOKEN_REAL,
  TOKEN_STRING
} token_kind;

typedef struct {
  token_kind kind;
  bool raw, formatted; /* a string's prefixes */
  size_t start, end;
  size_t inner_start, inner_end; /* between a string's quotes */
  wg_number number;
} token;

enum { WGL_MOST_NESTING = 200 }; /* of brackets, of blocks, and of prefix operators */

/* Splits a part of the source, and ends the list with TOKEN_END.  Inside brackets, line ends mean nothing. */
token *wgl_tokenize(wg_pool *pool, const wg_source *source, size_t start, size_t end, bool in_brackets);

/* Adds the characters that a part of a string literal stands for. */
void wgl_decode_string(wg_text *text, const wg_source *source, size_t start, size_t end, bool raw);

#endif
