/* ProbLog's tokens and operators. */
#ifndef WG_READ_PROBLOG_TOKEN_H
#define WG_READ_PROBLOG_TOKEN_H

#include "read/problog/syntax.h"

typedef struct {
  const char *name;
  int priority, left, right; /* as an infix, and the most that its operands may have; 0 if it is none */
  int prefix;                /* its priority as a prefix, or 0 */
} wg_pl_operator;

/* NULL if the name is no operator. */
const wg_pl_operator *wg_pl_find_operator(const char *name);

typedef enum {
  WG_PL_TOKEN_NAME,
  WG_PL_TOKEN_VARIABLE,
  WG_PL_TOKEN_INTEGER,
  WG_PL_TOKEN_REAL,
  WG_PL_TOKEN_STRING,
  WG_PL_TOKEN_MARK, /* a bracket, a comma, a bar or a full stop */
  WG_PL_TOKEN_END
} wg_pl_token_kind;

typedef struct {
  wg_pl_token_kind kind;
  bool quoted;
  char mark;
  size_t start, end;
  const char *text;
  const wg_pl_operator *operation;
  wg_number integer;
  double real;
} wg_pl_token;

/* The first token at or after the offset. */
wg_pl_token wg_pl_scan(wg_pool *pool, const wg_source *source, size_t offset);

static inline bool wg_pl_is_digit(char c) { return c >= '0' && c <= '9'; }
/* Every character beyond ASCII counts as a small letter. */
static inline bool wg_pl_is_small_letter(char c) { return (c >= 'a' && c <= 'z') || (unsigned char)c >= 0x80; }
static inline bool wg_pl_is_word_character(char c) {
  return wg_pl_is_small_letter(c) || wg_pl_is_digit(c) || (c >= 'A' && c <= 'Z') || c == '_';
}

#endif
