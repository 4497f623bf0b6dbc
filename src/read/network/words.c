#include "read/network/words.h"

#include <strings.h>

static bool starts_comment(const char *at) { return at[0] == '/' && (at[1] == '/' || at[1] == '*'); }
static size_t blank_length(const char *at) { return (unsigned char)(*at - 1) < ' ' ? 1 : wg_wide_blank_length(at); }

/* States such as `>=7.5` and `Asy/Patchy` are written without quotes, so a word is whatever is nothing else. */
static bool ends_word(const char *at) {
  static const bool marks[256] = {['{'] = true, ['}'] = true, ['('] = true, [')'] = true, ['['] = true,
                                  [']'] = true, [','] = true, [';'] = true, ['|'] = true, ['"'] = true};
  return (unsigned char)*at <= ' ' || marks[(unsigned char)*at] || starts_comment(at) || wg_wide_blank_length(at) > 0;
}

static const char *end_of_word(const char *at) {
  while (!ends_word(at))
    at++;
  return at;
}

static _Noreturn void raise_here(const wg_bif_scanner *scanner, const char *message) {
  wg_place place = wg_bif_here(scanner);
  wg_raise(scanner->pool->task, WG_BAD_INPUT, &place, "%s", message);
}

static const char *end_of_comment(const wg_bif_scanner *scanner) {
  if (scanner->at[1] == '/')
    return scanner->at + strcspn(scanner->at, "\n");
  const char *end = strstr(scanner->at + 2, "*/");
  if (!end)
    raise_here(scanner, "this comment is never closed");
  return end + 2;
}

void wg_bif_skip(wg_bif_scanner *scanner) {
  for (;; scanner->at = end_of_comment(scanner)) {
    const char *at = scanner->at;
    for (size_t length; (length = blank_length(at)) > 0;)
      at += length;
    scanner->at = at;
    if (!starts_comment(at))
      return;
  }
}

_Noreturn void wg_bif_raise_expected(const wg_bif_scanner *scanner, const char *wanted) {
  size_t length = WG_MAX((size_t)(end_of_word(scanner->at) - scanner->at), 1);
  raise_here(scanner, *scanner->at ? wg_format(scanner->pool, "expected %s, but found '%s'", wanted,
                                               wg_copy_string(scanner->pool, scanner->at, length))
                                   : wg_format(scanner->pool, "expected %s, but the file ends here", wanted));
}

void wg_bif_expect(wg_bif_scanner *scanner, char mark) {
  if (!wg_bif_accept(scanner, mark))
    wg_bif_raise_expected(scanner, wg_format(scanner->pool, "'%c'", mark));
}

bool wg_bif_accept_keyword(wg_bif_scanner *scanner, const char *keyword) {
  if ((*scanner->at | 0x20) != *keyword)
    return false;
  size_t length = strlen(keyword);
  if (strncasecmp(scanner->at, keyword, length) != 0 || !ends_word(scanner->at + length))
    return false;
  scanner->at += length;
  wg_bif_skip(scanner);
  return true;
}

wg_bif_word wg_bif_read_word(wg_bif_scanner *scanner, const char *wanted) {
  bool quoted = *scanner->at == '"';
  const char *start = scanner->at + quoted;
  const char *end = quoted ? start + strcspn(start, "\"\n") : end_of_word(start);
  if (quoted && *end != '"')
    raise_here(scanner, "this quotation mark is never closed");
  if (!quoted && end == start)
    wg_bif_raise_expected(scanner, wanted);
  wg_bif_word word = {start, (size_t)(end - start), wg_bif_here(scanner)};
  scanner->at = end + quoted;
  wg_bif_skip(scanner);
  return word;
}

/* A semicolon inside a pair of quotes on one line is part of the property. */
static const char *end_of_property(const char *at) {
  for (at += strcspn(at, "\";"); *at == '"'; at += strcspn(at, "\";")) {
    size_t length = strcspn(++at, "\"\n");
    if (at[length] == '"')
      at += length + 1;
  }
  return at;
}

void wg_bif_skip_properties(wg_bif_scanner *scanner) {
  while (wg_bif_accept_keyword(scanner, "property")) {
    scanner->at = end_of_property(scanner->at);
    wg_bif_expect(scanner, ';');
  }
}

void wg_bif_skip_block(wg_bif_scanner *scanner) {
  for (char last = '\0'; last != '}';) {
    wg_poll(scanner->pool->task);
    last = *scanner->at;
    if (last == '\0' || last == '"' || !ends_word(scanner->at))
      wg_bif_read_word(scanner, "'}'");
    else
      wg_bif_accept(scanner, last);
    if (last == '{' || last == ';')
      wg_bif_skip_properties(scanner);
  }
}

void wg_bif_read_numerals(wg_bif_scanner *scanner, wg_pool *scratch, wg_network_numerals *numerals) {
  numerals->count = 0;
  while (!wg_bif_accept(scanner, ';')) {
    wg_poll(scanner->pool->task);
    WG_RESERVE(scratch, *numerals, numerals->count + 1);
    const char *end =
        wg_network_read_numeral(scanner->pool, scanner->source, scanner->at, &numerals->items[numerals->count++]);
    if (end == scanner->at || !ends_word(end))
      wg_bif_raise_expected(scanner, "a number or ';'");
    scanner->at = end + (*end == ',');
    wg_bif_skip(scanner);
    if (*end != ',')
      wg_bif_accept(scanner, ',');
  }
}
