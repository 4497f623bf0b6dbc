/* Building and comparing UTF-8 text. */
#ifndef WG_BASE_TEXT_H
#define WG_BASE_TEXT_H

#include "base/pool.h"

#include <stdarg.h>
#include <string.h>

/* Text that may hold NULs.  One more follows its end. */
typedef struct {
  const char *bytes;
  size_t length;
} wg_string;

/* Text that grows.  Start it as {.pool = pool}. */
typedef struct {
  wg_pool *pool;
  char *bytes;
  size_t length, capacity;
} wg_text;

/* Returns where `length` more bytes and a NUL can be written.  The caller then adds to the text's length. */
static inline char *wg_text_reserve(wg_text *text, size_t length) {
  size_t needed = text->length + length + 1;
  if (needed > text->capacity)
    text->bytes = wg_vector_grow(text->pool, text->bytes, &text->capacity, WG_MAX(needed, 64), 1);
  return text->bytes + text->length;
}

static inline void wg_text_append(wg_text *text, const char *bytes, size_t length) {
  if (length > 0)
    memcpy(wg_text_reserve(text, length), bytes, length);
  text->length += length;
}

static inline void wg_text_add(wg_text *text, const char *string) { wg_text_append(text, string, strlen(string)); }
void wg_text_add_character(wg_text *text, uint32_t code_point);
void wg_text_format(wg_text *text, const char *format, ...) WG_PRINTF(2);
/* The text so far with a NUL after it, valid until the text next grows. */
const char *wg_text_string(wg_text *text);

char *wg_copy_string(wg_pool *pool, const char *bytes, size_t length);
char *wg_format(wg_pool *pool, const char *format, ...) WG_PRINTF(2);
char *wg_format_list(wg_pool *pool, const char *format, va_list arguments);

/* Whether UTF-8 can spell the code point. */
static inline bool wg_is_character(int64_t code) {
  return code >= 0 && code <= 0x10FFFF && (code < 0xD800 || code > 0xDFFF);
}

/* The bytes of the blank beyond ASCII that starts here, or 0.  Text pasted from a page often brings such no-break, thin
 * or zero-width spaces, and one inside a name would silently make it another. */
static inline size_t wg_wide_blank_length(const char *text) {
  const unsigned char *at = (const unsigned char *)text;
  if (at[0] < 0xC2)
    return 0;
  if (at[0] == 0xC2)
    return at[1] == 0xA0 ? 2 : 0;
  bool typographic = at[0] == 0xE2 && at[1] == 0x80 && (at[2] <= 0x8B || at[2] == 0xAF);
  bool ideographic = at[0] == 0xE3 && at[1] == 0x80 && at[2] == 0x80;
  return typographic || ideographic ? 3 : 0;
}

/* Decodes the character at *bytes, which must be valid UTF-8, and moves past it. */
uint32_t wg_next_character(const char **bytes);

/* Finds the likeliest intended name.  Start it as {.wanted = name} and offer every candidate. */
typedef struct {
  const char *wanted, *best;
  size_t distance;
} wg_nearest;

void wg_nearest_offer(wg_nearest *nearest, const char *candidate);
/* "; did you mean 'x'?", or "" if nothing was close. */
const char *wg_nearest_hint(wg_pool *pool, const wg_nearest *nearest);

#endif
