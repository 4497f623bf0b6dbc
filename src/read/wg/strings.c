/* Strings, and the text of other values. */
#include "read/wg/machine.h"

#include <stdlib.h>
#include <string.h>

static bool starts_character(char byte) { return (byte & 0xC0) != 0x80; }

static size_t count_characters(wg_string text) {
  size_t count = 0;
  for (size_t i = 0; i < text.length; i++)
    count += starts_character(text.bytes[i]);
  return count;
}

value wgl_string(machine *run, wg_string text) {
  uint64_t hash = wg_hash_bytes(text.bytes, text.length);
  wg_probe probe = wg_index_probe(&run->string_index, hash);
  for (uint32_t id; wg_index_next(&run->string_index, &probe, &id);) {
    const string *known = run->strings.items[id];
    if (known->text.length == text.length && memcmp(known->text.bytes, text.bytes, text.length) == 0)
      return (value){.kind = V_STRING, .string = known};
  }
  string *made = WG_NEW(run->pool, string);
  *made = (string){{wg_copy_string(run->graph->pool, text.bytes, text.length), text.length},
                   .character_count = count_characters(text)};
  wg_index_add(run->pool, &run->string_index, hash, run->strings.count);
  WG_PUSH(run->pool, run->strings, made);
  return (value){.kind = V_STRING, .string = made};
}

static value finish_text(machine *run, wg_text *text) {
  const char *bytes = wg_text_string(text);
  value result = wgl_string(run, (wg_string){bytes, text->length});
  wg_block_free(run->pool, text->bytes);
  return result;
}

/* The order of UTF-8 bytes is that of code points. */
int wgl_compare_strings(const string *a, const string *b) {
  int order = memcmp(a->text.bytes, b->text.bytes, WG_MIN(a->text.length, b->text.length));
  return order != 0 ? order : (a->text.length > b->text.length) - (a->text.length < b->text.length);
}

value wgl_character_at(machine *run, const string *whole, size_t index) {
  assert(index < whole->character_count);
  const char *start = whole->text.bytes;
  if (whole->character_count == whole->text.length)
    start += index;
  else
    for (size_t i = 0; i < index; i++)
      wg_next_character(&start);
  const char *end = start;
  wg_next_character(&end);
  return wgl_string(run, (wg_string){start, (size_t)(end - start)});
}

value wgl_join(machine *run, sequence strings) {
  wg_text text = {.pool = run->pool};
  for (size_t i = 0; i < strings.count; i++) {
    wg_string part = strings.items[i].string->text;
    wgl_check_length(run, (double)(text.length + part.length));
    wg_text_append(&text, part.bytes, part.length);
  }
  return finish_text(run, &text);
}

/* ---- str() ---- */

static void write_value(machine *run, wg_text *text, value a, size_t depth);

/* Python's rules for quoting and escaping need Unicode's tables, so only text that needs neither is accepted. */
static void write_quoted(machine *run, wg_text *text, wg_string inner) {
  for (size_t i = 0; i < inner.length; i++)
    if (inner.bytes[i] < ' ' || inner.bytes[i] > '~' || strchr("'\\", inner.bytes[i]))
      WGL_REJECT(run, "a list or a tuple can become text only if its strings are plain ASCII without quotes");
  wg_text_format(text, "'%s'", inner.bytes);
}

static void write_sequence(machine *run, wg_text *text, value container, size_t depth) {
  if (depth > WGL_DEEPEST_VALUE)
    WGL_GIVE_UP(run, "this value is nested deeper than the limit of %d", WGL_DEEPEST_VALUE);
  sequence items = wgl_stored_items(run, container);
  wg_text_add(text, container.kind == V_LIST ? "[" : "(");
  for (size_t i = 0; i < items.count; i++) {
    wgl_check_length(run, (double)text->length);
    wg_text_add(text, i > 0 ? ", " : "");
    write_value(run, text, wgl_settle(run, items.items[i]), depth + 1);
  }
  wg_text_add(text, container.kind == V_LIST ? "]" : items.count == 1 ? ",)" : ")");
}

static void write_value(machine *run, wg_text *text, value a, size_t depth) {
  if (wgl_is_random(a))
    WGL_REJECT(run, "only a constant, a random integer or a random string can become text");
  switch (a.kind) {
  case V_NONE: wg_text_add(text, "None"); break;
  case V_BOOL: wg_text_add(text, wg_sign(a.number) ? "True" : "False"); break;
  case V_INTEGER: wg_number_write(text, a.number); break;
  case V_REAL: wg_wide_write(text, wg_wide_from_number(run->task, a.number)); break;
  case V_STRING:
    if (depth > 0)
      write_quoted(run, text, a.string->text);
    else
      wg_text_append(text, a.string->text.bytes, a.string->text.length);
    break;
  case V_TUPLE:
  case V_LIST: write_sequence(run, text, a, depth); break;
  default: wgl_fail(run, "%s cannot become text", wgl_describe(a));
  }
}

/* ---- Formats: ["<" | ">"] ["0"] [width] ["d" | "s" | "." digits "f"] ---- */

typedef struct {
  value subject;
  const char *text;
  char alignment, type;
  bool zeros;
  size_t width, precision;
} format;

static size_t read_count(const char **cursor) {
  size_t count = 0;
  for (int digits = 0; digits < 3 && **cursor >= '0' && **cursor <= '9'; digits++)
    count = 10 * count + (size_t)(*(*cursor)++ - '0');
  return count;
}

static format read_format(machine *run, const char *text) {
  format result = {.text = text};
  const char *cursor = text;
  if (*cursor == '<' || *cursor == '>')
    result.alignment = *cursor++;
  result.zeros = *cursor == '0';
  result.width = read_count(&cursor);
  bool fixed = *cursor == '.';
  cursor += fixed;
  result.precision = read_count(&cursor);
  result.type = *cursor;
  if (fixed ? strcmp(cursor, "f") != 0 : *cursor && strcmp(cursor, "d") != 0 && strcmp(cursor, "s") != 0)
    WGL_REJECT(run, "the format '%s' is not supported; those like '>8', '03d' and '.2f' are", text);
  return result;
}

/* Rounds half to even. */
static void write_fixed(machine *run, wg_text *text, wg_number number, size_t precision) {
  wg_pool *pool = wgl_numbers(run);
  wg_number unit = wg_power(pool, wg_small(10), wg_small((int64_t)precision));
  wg_number doubled = wg_multiply(pool, wg_magnitude(pool, number), wg_multiply(pool, unit, wg_small(2)));
  wg_number rounded = wg_floor_divide(pool, wg_add_small(pool, doubled, 1), wg_small(2));
  if (wg_equals_small(wg_modulo(pool, doubled, wg_small(4)), 1))
    rounded = wg_add_small(pool, rounded, -1);
  wg_text_add(text, wg_sign(number) < 0 ? "-" : "");
  wg_number_write(text, wg_floor_divide(pool, rounded, unit));
  if (precision > 0)
    wg_text_format(text, ".%s", wg_number_string(pool, wg_add(pool, wg_modulo(pool, rounded, unit), unit)) + 1);
}

static void pad(wg_text *text, const format *how, bool numeric) {
  size_t used = count_characters((wg_string){text->bytes, text->length});
  if (how->width <= used)
    return;
  size_t missing = how->width - used;
  size_t start = how->alignment == '<' || (!how->alignment && !numeric) ? text->length : 0;
  if (numeric && how->zeros && !how->alignment && text->bytes[0] == '-')
    start = 1;
  wg_text_reserve(text, missing);
  memmove(text->bytes + start + missing, text->bytes + start, text->length - start);
  memset(text->bytes + start, how->zeros ? '0' : ' ', missing);
  text->length += missing;
}

static value format_constant(machine *run, value a, const format *how) {
  bool suits = how->type == 'd'   ? wgl_is_integer(a)
               : how->type == 'f' ? wgl_is_number(a)
                                  : a.kind == V_STRING || (!how->type && (wgl_is_number(a) || !*how->text));
  if (!suits)
    wgl_fail(run, "the format '%s' does not suit %s", how->text, wgl_describe(a));
  if (a.kind == V_BOOL && *how->text)
    a.kind = V_INTEGER;
  wg_text text = {.pool = run->pool};
  if (how->type == 'f' && !wgl_is_random(a))
    write_fixed(run, &text, a.number, how->precision);
  else
    write_value(run, &text, a, 0);
  pad(&text, how, wgl_is_number(a));
  return finish_text(run, &text);
}

static value format_integer(machine *run, wg_number number, void *argument) {
  const format *how = argument;
  return format_constant(run, wgl_constant(how->subject.kind, number), how);
}

static value format_case(machine *run, const value *operands, const void *argument) {
  format how = *(const format *)argument;
  how.subject = operands[0];
  return wgl_is_integer(how.subject) ? wgl_by_values(run, how.subject, format_integer, &how)
                                     : format_constant(run, how.subject, &how);
}

value wgl_format(machine *run, value a, const char *specification) {
  format how = read_format(run, specification);
  return wgl_by_cases(run, format_case, &a, 1, &how);
}

value wgl_interpolate(machine *run, value pattern, value given) {
  (void)pattern, (void)given;
  wgl_fail(run, "formatting with '%%' is not supported; use an f-string");
}
