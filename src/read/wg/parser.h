/* What the parsers of statements, expressions and strings share. */
#ifndef WG_READ_WG_PARSER_H
#define WG_READ_WG_PARSER_H

#include "read/wg/syntax.h"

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

typedef struct {
  wg_pool *pool;    /* for the tree */
  wg_pool *scratch; /* for tokens and growing lists */
  const wg_source *source;
  const token *next;
  size_t nesting;
  bool internal;       /* it is reading the library */
  bool in_pattern;     /* where `as` joins expressions, and `if` ends them */
  syntax_list *fields; /* right inside a class: the names that have been annotated, as strings */
} parser;

#define WGL_REFUSE(parse, offset, ...)                                                                                 \
  wg_raise((parse)->pool->task, WG_BAD_INPUT, &(wg_place){(parse)->source, offset}, __VA_ARGS__)

bool wgl_is_spelt(const parser *parse, const token *candidate, const char *symbol);
/* Each token is tried against dozens of symbols, and nearly all differ at once. */
static inline bool wgl_token_is(const parser *parse, const token *candidate, const char *symbol) {
  return candidate->kind == TOKEN_SYMBOL && parse->source->text[candidate->start] == symbol[0] &&
         wgl_is_spelt(parse, candidate, symbol);
}
static inline bool wgl_at(const parser *parse, const char *symbol) { return wgl_token_is(parse, parse->next, symbol); }
static inline bool wgl_accept(parser *parse, const char *symbol) {
  if (!wgl_at(parse, symbol))
    return false;
  parse->next++;
  return true;
}
void wgl_expect(parser *parse, const char *symbol);
/* Says that `wanted` should have come next, or names the unsupported construct that did. */
_Noreturn void wgl_unexpected(const parser *parse, const char *wanted);
/* Takes a name, and returns its spelling. */
wg_string wgl_expect_name(parser *parse);

/* A node whose text runs from `start` to the last token taken. */
syntax *wgl_node(parser *parse, syntax_kind kind, size_t start, syntax *const *items, size_t count);
#define WGL_NODE(parse, kind, start, ...)                                                                              \
  wgl_node(parse, kind, start, (syntax *[]){__VA_ARGS__}, WG_COUNT(((syntax *[]){__VA_ARGS__})))
/* The same, and frees the list. */
syntax *wgl_node_from_list(parser *parse, syntax_kind kind, size_t start, syntax_list *list);

/* A node that has a text and no items. */
syntax *wgl_leaf(parser *parse, syntax_kind kind, size_t start, const char *text);
syntax *wgl_attribute(parser *parse, syntax *owner, const char *name);
/* A variable that the program cannot name. */
syntax *wgl_temporary(parser *parse, size_t start);

syntax *wgl_parse_block(parser *parse);
/* These three follow their keyword. */
syntax *wgl_parse_lambda(parser *parse);
syntax *wgl_parse_import(parser *parse);
syntax *wgl_parse_from(parser *parse);
/* A def or a class with its decorators, or NULL if none comes next. */
syntax *wgl_parse_definition(parser *parse);
/* NULL if none comes next. */
syntax *wgl_parse_match(parser *parse);

syntax *wgl_parse_expression(parser *parse);

/* One expression, or a tuple without brackets. */
syntax *wgl_parse_expressions(parser *parse);
/* What stands between `for` and `in`. */
syntax *wgl_parse_targets(parser *parse);
void wgl_check_target(const parser *parse, const syntax *target);
/* A run of string literals. */
syntax *wgl_parse_strings(parser *parse);

#endif
