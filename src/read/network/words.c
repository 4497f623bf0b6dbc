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

/* ---- Names that are more than a word ---- */

bool wg_bif_is_word(wg_bif_word word) {
  return word.bytes != word.place.source->text + word.place.offset ||
         end_of_word(word.bytes) == word.bytes + word.length;
}

/* Where the next word or mark starts, if a whole word stands here; else NULL. */
static const char *past_word(wg_bif_scanner scanner) {
  if (*scanner.at == '"' ? scanner.at[1 + strcspn(scanner.at + 1, "\"\n")] != '"' : ends_word(scanner.at))
    return NULL;
  wg_bif_read_word(&scanner, "a word");
  return scanner.at;
}

/* A comment needs a blank before it, as a name may be a URL. */
static bool ends_phrase(const char *at) { return !*at || *at == '\n' || (blank_length(at) && starts_comment(at + 1)); }

/* From here to `end`, without the blanks before that. */
static wg_bif_word take_phrase(wg_bif_scanner *scanner, const char *end) {
  wg_bif_word phrase = {scanner->at, 0, wg_bif_here(scanner)};
  for (const char *at = scanner->at; at < end; at += WG_MAX(blank_length(at), 1))
    phrase.length = blank_length(at) ? phrase.length : (size_t)(at + 1 - phrase.bytes);
  scanner->at = end;
  wg_bif_skip(scanner);
  return phrase;
}

wg_bif_word wg_bif_read_title(wg_bif_scanner *scanner, const char *wanted) {
  const char *next = past_word(*scanner);
  if ((next && *next == '{') || *scanner->at == '{' || !*scanner->at)
    return wg_bif_read_word(scanner, wanted);
  const char *end = scanner->at;
  while (*end != '{' && !ends_phrase(end))
    end++;
  return take_phrase(scanner, end);
}

/* Which commas part two states.  The others are as in R's (0,5], and as in pandas's (0, 5]. */
typedef enum { ALL_COMMAS, COMMAS_BEFORE_BLANKS, COMMAS_OUTSIDE_BRACKETS, PARTING_COUNT } parting;

static wg_bif_word read_state(wg_bif_scanner *scanner, parting rule) {
  const char *next = *scanner->at == '"' ? past_word(*scanner) : NULL;
  if (next && (*next == ',' || *next == '}'))
    return wg_bif_read_word(scanner, "a state");
  const char *end = scanner->at;
  for (size_t braces = 0, brackets = 0; !ends_phrase(end) && (*end != '}' || braces > 0); end++) {
    if (*end == ',' && (rule == ALL_COMMAS || (blank_length(end + 1) && (rule == COMMAS_BEFORE_BLANKS || !brackets))))
      break;
    braces = braces + (*end == '{') - (*end == '}');
    brackets = brackets + (strchr("([{", *end) != NULL) - (brackets > 0 && strchr(")]}", *end));
  }
  return take_phrase(scanner, end);
}

/* These two return whether they came to the closing brace. */
static bool read_plain_states(wg_bif_scanner *scanner, wg_pool *scratch, wg_bif_words *words) {
  for (words->count = 0; past_word(*scanner); wg_bif_accept(scanner, ','))
    WG_PUSH(scratch, *words, wg_bif_read_word(scanner, "a state"));
  return words->count > 0 && wg_bif_accept(scanner, '}');
}

static bool read_parted_states(wg_bif_scanner *scanner, wg_pool *scratch, parting rule, wg_bif_words *words) {
  words->count = 0;
  do {
    wg_poll(scratch->task);
    WG_PUSH(scratch, *words, read_state(scanner, rule));
  } while (wg_bif_accept(scanner, ','));
  return wg_bif_accept(scanner, '}');
}

void wg_bif_read_states(wg_bif_scanner *scanner, wg_pool *scratch, size_t count, wg_bif_words *words) {
  const char *start = scanner->at;
  if (*start == '}')
    wg_bif_raise_expected(scanner, "a state");
  bool plain = read_plain_states(scanner, scratch, words);
  bool has_comma = memchr(start, ',', (size_t)(scanner->at - start)) != NULL;
  if (plain && (words->count == count || (!has_comma && count > 1)))
    return;
  for (parting rule = ALL_COMMAS; rule < PARTING_COUNT; rule++) {
    scanner->at = start;
    if (read_parted_states(scanner, scratch, rule, words) && words->count == count)
      return;
  }
  scanner->at = start;
  if (!read_parted_states(scanner, scratch, ALL_COMMAS, words))
    wg_bif_raise_expected(scanner, "',' or '}'");
}

wg_bif_word wg_bif_read_name(wg_bif_scanner *scanner, const wg_bif_names *names, const char *wanted) {
  if (names->longest == 0)
    return wg_bif_read_word(scanner, wanted);
  const char *start = scanner->at;
  size_t room = strnlen(start, names->longest);
  size_t word_length = (size_t)(end_of_word(start) - start);
  for (size_t length = WG_MAX(room, word_length) + 1; length-- > (*start == '"');) {
    wg_poll(scanner->pool->task);
    if (ends_word(start + length) && names->has(names->state, (wg_bif_word){start, .length = length}))
      return take_phrase(scanner, start + length);
  }
  return wg_bif_read_word(scanner, wanted);
}

/* ---- What is skipped, and numbers ---- */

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
