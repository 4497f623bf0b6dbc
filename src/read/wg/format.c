/* Values as text: str(), repr() and Python's format specifications.  A real is an exact fraction, so its digits are
 * rounded from that, half to even, and not from the nearest float. */
#include "read/wg/format.h"

#include "read/wg/builtin.h"
#include "read/wg/cases.h"

#include <math.h>

static bool is_one_of(char c, const char *set) { return c != '\0' && strchr(set, c); }

static void add_copies(wg_text *text, wg_string part, size_t count) {
  for (size_t i = 0; i < count; i++)
    wg_text_append(text, part.bytes, part.length);
}

/* ---- Numerals ---- */

static wg_number times_ten_to(wg_pool *pool, wg_number size, int64_t exponent) {
  wg_number scale = wg_power(pool, wg_small(10), wg_small(exponent < 0 ? -exponent : exponent));
  return exponent < 0 ? wg_divide(pool, size, scale) : wg_multiply(pool, size, scale);
}

/* The digits of size * 10^places. */
static const char *rounded_digits(wg_pool *pool, wg_number size, int64_t places) {
  wg_number doubled = wg_multiply(pool, times_ten_to(pool, size, places), wg_small(2));
  wg_number up = wg_floor_divide(pool, wg_add_small(pool, doubled, 1), wg_small(2));
  return wg_number_string(pool,
                          wg_add_small(pool, up, wg_equals_small(wg_modulo(pool, doubled, wg_small(4)), 1) ? -1 : 0));
}

/* Exactly `count` digits, of which the first stands for 10^*exponent. */
static const char *significant_digits(wg_pool *pool, wg_number size, size_t count, int64_t *exponent) {
  *exponent = 0;
  if (wg_sign(size) == 0)
    return wg_format(pool, "%0*d", (int)count, 0);
  *exponent = (int64_t)floor(wg_wide_log10(wg_wide_from_number(pool->task, size))) - 1;
  for (;; ++*exponent) {
    const char *digits = rounded_digits(pool, size, (int64_t)count - 1 - *exponent);
    if (strlen(digits) == count)
      return digits;
  }
}

/* With a point before the last `places` digits. */
static void write_pointed(wg_text *text, const char *digits, size_t places, bool always_point) {
  size_t length = strlen(digits);
  size_t whole = length > places ? length - places : 0;
  wg_text_append(text, whole > 0 ? digits : "0", WG_MAX(whole, 1));
  wg_text_add(text, places > 0 || always_point ? "." : "");
  add_copies(text, (wg_string){"0", 1}, places - (length - whole));
  wg_text_add(text, digits + whole);
}

static void write_real(wg_text *text, wg_number size, const text_format *how) {
  wg_pool *pool = text->pool;
  if (!how->type && !how->has_precision) {
    wg_wide_write(text, wg_wide_from_number(pool->task, size));
    const char *shortest = wg_text_string(text);
    if (how->alternate && !strchr(shortest, '.')) { /* such as 1e-07 */
      const char *pointed = wg_format(pool, "%c.%s", *shortest, shortest + 1);
      text->length = 0;
      wg_text_add(text, pointed);
    }
    return;
  }
  size_t precision = how->has_precision ? how->precision : 6;
  if (is_one_of(how->type, "fF%")) {
    write_pointed(text, rounded_digits(pool, size, (int64_t)precision + (how->type == '%' ? 2 : 0)), precision,
                  how->alternate);
    wg_text_add(text, how->type == '%' ? "%" : "");
    return;
  }
  bool general = !is_one_of(how->type, "eE");
  size_t count = general ? WG_MAX(precision, 1) : precision + 1;
  int64_t exponent = 0;
  const char *digits = significant_digits(pool, size, count, &exponent);
  bool fixed = general && exponent >= -4 && exponent < (int64_t)count - !how->type;
  size_t places = fixed ? (size_t)((int64_t)count - 1 - exponent) : count - 1;
  write_pointed(text, digits, places, how->alternate);
  if (general && !how->alternate && places > 0) {
    while (text->bytes[text->length - 1] == '0')
      text->length--;
    if (text->bytes[text->length - 1] == '.' && fixed && !how->type)
      wg_text_add(text, "0");
    text->length -= text->bytes[text->length - 1] == '.';
  }
  if (!fixed)
    wg_text_format(text, "%c%+03lld", is_one_of(how->type, "EG") ? 'E' : 'e', (long long)exponent);
}

static void write_integer(wg_text *text, wg_number size, const text_format *how) {
  int base = how->type == 'b' ? 2 : how->type == 'o' ? 8 : how->type == 'x' ? 16 : how->type == 'X' ? -16 : 10;
  wg_number_view view;
  char *digits = wg_allocate(text->pool, wg_bit_length(size) + 3, 1);
  size_t length = strlen(mpz_get_str(digits, base, mpq_numref(wg_number_as_gmp(size, &view))));
  add_copies(text, (wg_string){"0", 1}, how->least_digits > length ? how->least_digits - length : 0);
  wg_text_add(text, digits);
}

/* ---- Padding ---- */

static value pad(machine *run, const char *prefix, wg_string body, const text_format *how) {
  size_t used = strlen(prefix) + wgl_count_characters(body);
  size_t missing = how->width > used ? how->width - used : 0;
  size_t before = how->alignment == '>' ? missing : how->alignment == '^' ? missing / 2 : 0;
  size_t inside = how->alignment == '=' ? missing : 0;
  wgl_check_length(run, (double)(body.length + missing * how->fill.length));
  wg_text text = {.pool = run->pool};
  add_copies(&text, how->fill, before);
  wg_text_add(&text, prefix);
  add_copies(&text, how->fill, inside);
  wg_text_append(&text, body.bytes, body.length);
  add_copies(&text, how->fill, missing - before - inside);
  return wgl_take_text(run, &text);
}

/* Zeros that fill the width are grouped with the digits. */
static wg_string group_digits(wg_pool *pool, const char *numeral, size_t width, const text_format *how) {
  size_t group = is_one_of(how->type, "boxX") ? 4 : 3;
  size_t length = group == 4 ? strlen(numeral) : strspn(numeral, "0123456789");
  size_t rest = strlen(numeral) - length;
  size_t count = length;
  while (how->alignment == '=' && *how->fill.bytes == '0' && count + (count - 1) / group + rest < width)
    count++;
  wg_text text = {.pool = pool};
  for (size_t left = count; left > 0; left--) {
    wg_text_append(&text, left > length ? "0" : numeral + length - left, 1);
    if (left > 1 && (left - 1) % group == 0)
      wg_text_append(&text, &how->grouping, 1);
  }
  wg_text_add(&text, numeral + length);
  return (wg_string){text.bytes, text.length};
}

static value format_number(machine *run, value number, bool as_integer, const text_format *how) {
  wg_pool *scratch = wg_pool_new(run->pool);
  wg_text text = {.pool = scratch};
  if (how->type != 'c')
    (as_integer ? write_integer : write_real)(&text, wg_magnitude(scratch, number.number), how);
  else if (wg_is_small(number.number) && wg_is_character(wg_small_value(number.number)))
    wg_text_add_character(&text, (uint32_t)wg_small_value(number.number));
  else
    wgl_fail(run, "the format '%s' is given a number that is no character", how->text);
  const char *numeral = wg_text_string(&text);
  bool negative = wg_sign(number.number) < 0 && !(how->unsigned_zero && strspn(numeral, "0.%") == text.length);
  const char *sign = negative ? "-" : how->sign == '+' ? "+" : how->sign == ' ' ? " " : "";
  const char *prefix =
      how->alternate && is_one_of(how->type, "boxX") ? wg_format(scratch, "%s0%c", sign, how->type) : sign;
  wg_string body = {numeral, text.length};
  if (how->grouping)
    body = group_digits(scratch, numeral, how->width - WG_MIN(how->width, strlen(prefix)), how);
  value result = pad(run, prefix, body, how);
  wg_pool_free(scratch);
  return result;
}

/* ---- Formats ---- */

static bool suits(const text_format *how, value a, bool as_integer) {
  if (a.kind == V_STRING)
    return (!how->type || how->type == 's') && how->alignment != '=' && !how->sign && !how->grouping &&
           !how->alternate && !how->unsigned_zero;
  if (!wgl_is_number(a) || (how->grouping && is_one_of(how->type, how->grouping == ',' ? "boxXcn" : "cn")))
    return false;
  if (as_integer)
    return !how->has_precision && !how->unsigned_zero && !(how->type == 'c' && (how->sign || how->alternate));
  return !how->type || is_one_of(how->type, "eEfFgGn%");
}

static value format_constant(machine *run, const value *operands, const void *argument) {
  text_format how = *(const text_format *)argument;
  value a = operands[0];
  bool as_integer = wgl_is_integer(a) && (!how.type || is_one_of(how.type, "bcdoxXn"));
  if (!suits(&how, a, as_integer))
    wgl_fail(run, "the format '%s' does not suit %s", how.text, wgl_describe(a));
  if (!how.fill.bytes)
    how.fill = (wg_string){how.zeros ? "0" : " ", 1};
  if (!how.alignment)
    how.alignment = (char)(a.kind == V_STRING ? '<' : how.zeros ? '=' : '>');
  if (a.kind != V_STRING)
    return format_number(run, a, as_integer, &how);
  wg_string body = a.string->text;
  if (how.has_precision && how.precision < a.string->character_count) {
    const char *end = body.bytes;
    for (size_t i = 0; i < how.precision; i++)
      wg_next_character(&end);
    body.length = (size_t)(end - body.bytes);
  }
  return pad(run, "", body, &how);
}

value wgl_apply_format(machine *run, value a, const text_format *how) {
  if (wgl_has_symbol(a))
    wgl_reject_symbol(run);
  return wgl_by_constants(run, format_constant, &a, 1, how);
}

size_t wgl_read_count(machine *run, const char **cursor) {
  size_t count = 0;
  while (**cursor >= '0' && **cursor <= '9') {
    count = 10 * count + (size_t)(*(*cursor)++ - '0');
    wgl_check_length(run, (double)count);
  }
  return count;
}

/* Moves past a character of the set and returns it, or returns 0. */
static char take(const char **cursor, const char *set) {
  return (char)(is_one_of(**cursor, set) ? *(*cursor)++ : '\0');
}

/* [[fill] alignment] [sign] ["z"] ["#"] ["0"] [width] [grouping] ["." precision] [type] */
static text_format read_format(machine *run, const char *text) {
  text_format how = {.text = text};
  const char *cursor = text;
  wg_next_character(&cursor);
  if (is_one_of(*cursor, "<>=^"))
    how.fill = (wg_string){text, (size_t)(cursor - text)};
  else
    cursor = text;
  how.alignment = take(&cursor, "<>=^");
  how.sign = take(&cursor, "+- ");
  how.unsigned_zero = take(&cursor, "z");
  how.alternate = take(&cursor, "#");
  how.zeros = take(&cursor, "0");
  how.width = wgl_read_count(run, &cursor);
  how.grouping = take(&cursor, ",_");
  how.has_precision = take(&cursor, ".");
  const char *precision = cursor;
  how.precision = wgl_read_count(run, &cursor);
  bool complete = !how.has_precision || cursor > precision;
  how.type = take(&cursor, "bcdeEfFgGnosxX%");
  if (*cursor || !complete)
    wgl_fail(run, "'%s' is not a format; those like '>8', '03d' and '.2f' are", text);
  return how;
}

static value check_text(machine *run, const value *operands, const void *only_ascii) {
  if (operands[0].kind != V_STRING)
    wgl_fail(run, "__str__(), __repr__() and __format__() must give a string, not %s", wgl_describe(operands[0]));
  if (*(const bool *)only_ascii && operands[0].string->character_count != operands[0].string->text.length)
    WGL_REJECT(run, "'!a' cannot escape the text of an object; use '!r'");
  return operands[0];
}

static value format_case(machine *run, const value *operands, const void *argument) {
  const char *specification = argument;
  value text;
  if (wgl_special(run, operands[0], "__format__").kind != V_UNSET &&
      wgl_try_special(run, operands[0], "__format__", (sequence){1, (value[]){wgl_word(run, specification)}}, &text))
    return wgl_by_cases(run, check_text, (value[]){wgl_listed(run, text)}, 1, &(bool){false});
  if (!*specification)
    return wgl_convert(run, operands[0], 's');
  text_format how = read_format(run, specification);
  return wgl_apply_format(run, operands[0], &how);
}

value wgl_format(machine *run, value a, const char *specification) {
  return wgl_by_cases(run, format_case, &a, 1, specification);
}

static value format_by_case(machine *run, const value *operands, const void *subject) {
  if (operands[0].kind != V_STRING)
    wgl_fail(run, "a format must be a string, not %s", wgl_describe(operands[0]));
  return wgl_format(run, wgl_settle(run, *(const value *)subject), operands[0].string->text.bytes);
}

value wgl_format_by(machine *run, value a, value specification) {
  return wgl_by_cases(run, format_by_case, &specification, 1, &a);
}

value wgl_format_field(machine *run, const syntax *field, value subject, value format) {
  if (!wg_equals_small(field->number, 0))
    subject = wgl_convert(run, subject, (char)wg_small_value(field->number));
  return format.kind == V_UNSET ? wgl_format(run, subject, field->text.bytes) : wgl_format_by(run, subject, format);
}

/* ---- str(), repr() and ascii() ---- */

static value quote(machine *run, wg_string inner, bool only_ascii) {
  const char *mark = memchr(inner.bytes, '\'', inner.length) && !memchr(inner.bytes, '"', inner.length) ? "\"" : "'";
  wg_text text = {.pool = run->pool};
  wg_text_add(&text, mark);
  for (const char *next = inner.bytes; next < inner.bytes + inner.length;) {
    uint32_t code = wg_next_character(&next);
    character_class kind = only_ascii && code > '~' ? CHARACTER_CONTROL : wgl_classify(code);
    if (kind == CHARACTER_UNKNOWN)
      wgl_reject_character(run, code);
    if (code == '\\' || code == (uint32_t)*mark)
      wg_text_format(&text, "\\%c", (char)code);
    else if (code == '\t' || code == '\n' || code == '\r')
      wg_text_add(&text, code == '\t' ? "\\t" : code == '\n' ? "\\n" : "\\r");
    else if (code == ' ' || kind > CHARACTER_BLANK)
      wg_text_add_character(&text, code);
    else
      wg_text_format(&text, code <= 0xFF ? "\\x%02x" : code <= 0xFFFF ? "\\u%04x" : "\\U%08x", (unsigned)code);
  }
  wg_text_add(&text, mark);
  wgl_check_length(run, (double)text.length);
  return wgl_take_text(run, &text);
}

typedef struct {
  char letter;
  size_t depth;
} conversion;

static value convert_constant(machine *run, const value *operands, const void *argument);

static value convert(machine *run, value a, const void *how) {
  return wgl_by_constants(run, convert_constant, &a, 1, how);
}

static value convert_items(machine *run, value items, conversion how, const char *opening, const char *closing) {
  wg_check_stack(run->task);
  wgl_count_step(run);
  if (how.depth > WGL_DEEPEST_VALUE)
    WGL_GIVE_UP(run, "this value is nested deeper than the limit of %d", WGL_DEEPEST_VALUE);
  conversion inner = {how.letter == 'a' ? 'a' : 'r', how.depth + 1};
  value text = wgl_join_items(run, wgl_word(run, ", "), items, convert, &inner);
  text = wgl_concatenate(run, wgl_word(run, opening), text);
  return wgl_concatenate(run, text, wgl_word(run, closing));
}

static value convert_object(machine *run, value a, conversion how) {
  value text = wgl_text_of(run, a, how.letter != 's');
  return wgl_by_cases(run, check_text, (value[]){wgl_listed(run, text)}, 1, &(bool){how.letter == 'a'});
}

static value convert_range(machine *run, const value *bounds, const void *how) {
  value shown = wgl_tuple(run, (sequence){wg_equals_small(bounds[2].number, 1) ? 2 : 3, bounds});
  return convert_items(run, shown, *(const conversion *)how, "range(", ")");
}

static value convert_constant(machine *run, const value *operands, const void *argument) {
  conversion how = *(const conversion *)argument;
  value a = operands[0];
  if (wgl_special(run, a, "__repr__").kind != V_UNSET ||
      (how.letter == 's' && wgl_special(run, a, "__str__").kind != V_UNSET))
    return convert_object(run, a, how);
  wg_text text = {.pool = run->pool};
  switch (a.kind) {
  case V_NONE: return wgl_word(run, "None");
  case V_BOOL: return wgl_word(run, wg_sign(a.number) ? "True" : "False");
  case V_INTEGER: wg_number_write(&text, a.number); return wgl_take_text(run, &text);
  case V_REAL: wg_wide_write(&text, wg_wide_from_number(run->task, a.number)); return wgl_take_text(run, &text);
  case V_STRING: return how.letter == 's' ? a : quote(run, a.string->text, how.letter == 'a');
  case V_TUPLE: return convert_items(run, a, how, "(", a.tuple->count == 1 ? ",)" : ")");
  case V_RANGE: return wgl_by_constants(run, convert_range, a.tuple->items, 3, &how);
  case V_LIST: return convert_items(run, a, how, "[", "]");
  case V_SYMBOL: wgl_reject_symbol(run);
  default: return convert_object(run, a, how);
  }
}

value wgl_convert(machine *run, value a, char letter) {
  assert(is_one_of(letter, "sra"));
  return convert(run, a, &(conversion){letter, 0});
}
