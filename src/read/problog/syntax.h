/* The text of a ProbLog file as trees that remember their places. */
#ifndef WG_READ_PROBLOG_SYNTAX_H
#define WG_READ_PROBLOG_SYNTAX_H

#include "base/number.h"

/* In the standard order of terms, except that integers and reals are ordered together. */
typedef enum { WG_PL_VARIABLE, WG_PL_REAL, WG_PL_INTEGER, WG_PL_STRING, WG_PL_STRUCTURE } wg_pl_kind;

/* An atom is a structure without arguments.  An operator is a structure too, a list is made of `.` and `[]`, `<-` is
 * read as `:-`, and `avg<X>` as `'$aggregate'(avg, X)`. */
typedef struct wg_pl_syntax {
  wg_pl_kind kind;
  bool quoted;
  wg_place place; /* of its first character */
  size_t end;     /* the offset after its last */
  union {
    const char *name; /* of a variable or a structure, or the text of a string */
    wg_number integer;
    double real;
  };
  size_t arity;
  const struct wg_pl_syntax *arguments[];
} wg_pl_syntax;

typedef struct {
  const wg_source *source;
  WG_VECTOR(const wg_pl_syntax *) clauses;
} wg_pl_file;

const wg_pl_file *wg_pl_parse(wg_pool *pool, const wg_source *source);
/* The whole source is one term, with or without a full stop. */
const wg_pl_syntax *wg_pl_parse_term(wg_pool *pool, const wg_source *source);

static inline bool wg_pl_syntax_is(const wg_pl_syntax *syntax, const char *name, size_t arity) {
  return syntax->kind == WG_PL_STRUCTURE && syntax->arity == arity && strcmp(syntax->name, name) == 0;
}

#endif
