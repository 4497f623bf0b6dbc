/* The characters of a theory, as its three formats share them. */
#ifndef WG_READ_THEORY_SCANNER_H
#define WG_READ_THEORY_SCANNER_H

#include "base/number.h"

enum { WG_MOST_THEORY_NESTING = 1000 };

/* Between calls it rests on a character that is neither a space nor part of a comment. */
typedef struct {
  wg_pool *pool;
  const wg_source *source;
  size_t offset;
  bool alchemy; /* the ends of lines matter, comments are as in C, and names may hold - and ' */
  size_t depth;
} wg_theory_scanner;

wg_theory_scanner wg_scan_theory(wg_pool *pool, const wg_source *source, bool alchemy);
static inline char wg_scan_peek(const wg_theory_scanner *scanner) { return scanner->source->text[scanner->offset]; }
static inline wg_place wg_scan_place(const wg_theory_scanner *scanner) {
  return (wg_place){scanner->source, scanner->offset};
}
void wg_scan_lines(wg_theory_scanner *scanner);

/* These four pass what they look for if it is next, and otherwise stay. */
bool wg_scan_mark(wg_theory_scanner *scanner, const char *mark);
const char *wg_scan_name(wg_theory_scanner *scanner);
/* A name, a negative integer or a string in quotes. */
const char *wg_scan_term(wg_theory_scanner *scanner);
bool wg_scan_number(wg_theory_scanner *scanner, wg_number *number);

_Noreturn void wg_scan_expected(const wg_theory_scanner *scanner, const char *what);
void wg_scan_require(wg_theory_scanner *scanner, const char *mark);
/* Counts a level of nesting, which the caller takes off `depth` again. */
void wg_scan_descend(wg_theory_scanner *scanner);

#endif
