#include "base/cell.h"

#include <string.h>

static const char *past(const char *at, const char *end, const char *characters) {
  while (at < end && *at && strchr(characters, *at))
    at++;
  return at;
}

/* Digits, with at most one point and an exponent. */
static bool is_unsigned_number(const char *start, const char *end) {
  static const char digits[] = "0123456789";
  const char *at = past(start, end, digits);
  bool has_point = at < end && *at == '.';
  at = past(at + has_point, end, digits);
  if (at == start + has_point)
    return false;
  if (end - at < 2 || (*at != 'e' && *at != 'E'))
    return at == end;
  at += at[1] == '-' || at[1] == '+' ? 2 : 1;
  return at < end && past(at, end, digits) == end;
}

/* The characters are those that OWASP lists for CSV injection.  Some spreadsheets drop blanks before them. */
bool wg_is_formula(const char *text, size_t length) {
  const char *end = text + length;
  const char *first = past(past(text, end, "'"), end, " \n");
  if (first == end)
    return false;
  if (*first == '+' || *first == '-')
    return !is_unsigned_number(first + 1, end);
  return *first == '=' || *first == '@' || *first == '\t' || *first == '\r';
}
