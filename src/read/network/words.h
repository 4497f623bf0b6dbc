/* The words, marks and numbers of a BIF file.  Between calls the scanner rests at the start of the next one. */
#ifndef WG_READ_NETWORK_WORDS_H
#define WG_READ_NETWORK_WORDS_H

#include "read/network/entries.h"

typedef struct {
  wg_pool *pool;
  const wg_source *source;
  const char *at;
} wg_bif_scanner;

/* A piece of the source, without its quotes. */
typedef struct {
  const char *bytes;
  size_t length;
  wg_place place;
} wg_bif_word;

static inline wg_place wg_bif_here(const wg_bif_scanner *scanner) {
  return (wg_place){scanner->source, (size_t)(scanner->at - scanner->source->text)};
}

/* Moves past blanks and comments. */
void wg_bif_skip(wg_bif_scanner *scanner);
_Noreturn void wg_bif_raise_expected(const wg_bif_scanner *scanner, const char *wanted);

static inline bool wg_bif_accept(wg_bif_scanner *scanner, char mark) {
  if (*scanner->at != mark)
    return false;
  scanner->at++;
  wg_bif_skip(scanner);
  return true;
}

void wg_bif_expect(wg_bif_scanner *scanner, char mark);
bool wg_bif_accept_keyword(wg_bif_scanner *scanner, const char *keyword);
wg_bif_word wg_bif_read_word(wg_bif_scanner *scanner, const char *wanted);
/* Moves past any `property ... ;`. */
void wg_bif_skip_properties(wg_bif_scanner *scanner);
/* Moves past the next closing brace. */
void wg_bif_skip_block(wg_bif_scanner *scanner);
/* Replaces the numerals by those up to a semicolon, which it passes. */
void wg_bif_read_numerals(wg_bif_scanner *scanner, wg_pool *scratch, wg_network_numerals *numerals);

#endif
