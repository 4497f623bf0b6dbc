#include "base/text.h"

#include <stdio.h>

void wg_text_add_character(wg_text *text, uint32_t code_point) {
  assert(code_point <= 0x10FFFF);
  static const unsigned char first_marks[] = {0x00, 0xC0, 0xE0, 0xF0};
  size_t extra = (size_t)(code_point >= 0x80) + (code_point >= 0x800) + (code_point >= 0x10000);
  char *bytes = wg_text_reserve(text, extra + 1);
  for (size_t i = extra; i > 0; i--, code_point >>= 6)
    bytes[i] = (char)(0x80 | (code_point & 0x3F));
  bytes[0] = (char)(first_marks[extra] | code_point);
  text->length += extra + 1;
}

uint32_t wg_next_character(const char **bytes) {
  uint32_t first = (unsigned char)*(*bytes)++;
  if (first < 0x80)
    return first;
  unsigned extra = 1U + (first >= 0xE0) + (first >= 0xF0);
  uint32_t code_point = first & (0x3FU >> extra);
  while (extra-- > 0)
    code_point = code_point << 6 | ((unsigned char)*(*bytes)++ & 0x3F);
  return code_point;
}

static size_t formatted_length(const char *format, va_list arguments) {
  va_list copy;
  va_copy(copy, arguments);
  int length = vsnprintf(NULL, 0, format, copy);
  va_end(copy);
  return length > 0 ? (size_t)length : 0;
}

void wg_text_format(wg_text *text, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  size_t length = formatted_length(format, arguments);
  vsnprintf(wg_text_reserve(text, length), length + 1, format, arguments);
  va_end(arguments);
  text->length += length;
}

const char *wg_text_string(wg_text *text) {
  *wg_text_reserve(text, 0) = '\0';
  return text->bytes;
}

char *wg_copy_string(wg_pool *pool, const char *bytes, size_t length) {
  char *copy = wg_allocate(pool, length + 1, 1);
  if (length > 0)
    memcpy(copy, bytes, length);
  return copy;
}

char *wg_format_list(wg_pool *pool, const char *format, va_list arguments) {
  size_t length = formatted_length(format, arguments);
  char *string = wg_allocate(pool, length + 1, 1);
  vsnprintf(string, length + 1, format, arguments);
  return string;
}

char *wg_format(wg_pool *pool, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  char *string = wg_format_list(pool, format, arguments);
  va_end(arguments);
  return string;
}

enum { LONGEST_NAME = 48 };

/* Insertions, deletions, changes and swaps of neighbours each count one. */
static size_t edit_distance(const char *a, size_t a_length, const char *b, size_t b_length) {
  size_t cost[LONGEST_NAME + 1][LONGEST_NAME + 1];
  for (size_t i = 0; i <= a_length; i++)
    for (size_t j = 0; j <= b_length; j++) {
      if (i == 0 || j == 0) {
        cost[i][j] = i + j;
        continue;
      }
      size_t best = WG_MIN(cost[i - 1][j], cost[i][j - 1]) + 1;
      best = WG_MIN(best, cost[i - 1][j - 1] + (a[i - 1] != b[j - 1]));
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
        best = WG_MIN(best, cost[i - 2][j - 2] + 1);
      cost[i][j] = best;
    }
  return cost[a_length][b_length];
}

void wg_nearest_offer(wg_nearest *nearest, const char *candidate) {
  size_t wanted_length = strlen(nearest->wanted);
  size_t length = strlen(candidate);
  if (wanted_length > LONGEST_NAME || length > LONGEST_NAME)
    return;
  size_t distance = edit_distance(nearest->wanted, wanted_length, candidate, length);
  bool close = distance > 0 && 3 * distance <= WG_MAX(wanted_length, length);
  if (close && (!nearest->best || distance < nearest->distance)) {
    nearest->best = candidate;
    nearest->distance = distance;
  }
}

const char *wg_nearest_hint(wg_pool *pool, const wg_nearest *nearest) {
  return nearest->best ? wg_format(pool, "; did you mean '%s'?", nearest->best) : "";
}
