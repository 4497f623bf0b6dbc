/* Strings with holes in them: `%` and str.format. */
#include "read/wg/format.h"

static value followed_by(machine *run, value text, const char *start, const char *end) {
  return start == end ? text : wgl_concatenate(run, text, wgl_string(run, (wg_string){start, (size_t)(end - start)}));
}

/* ---- % ---- */

typedef struct {
  const char *cursor;
  value given;
  sequence arguments;
  size_t used;
  bool keyed;
} interpolation;

static value next_argument(machine *run, interpolation *work) {
  if (work->used == work->arguments.count)
    wgl_fail(run, "the string before '%%' has more fields than there are values");
  return wgl_settle(run, work->arguments.items[work->used++]);
}

/* Digits, or a star for the next argument. */
static int64_t read_size(machine *run, interpolation *work) {
  if (*work->cursor != '*')
    return (int64_t)wgl_read_count(run, &work->cursor);
  work->cursor++;
  value size = wgl_expect_integer(run, next_argument(run, work), "the value for a '*'");
  if (wgl_is_random(size))
    WGL_REJECT(run, "the value for a '*' must be a constant; an f-string takes a random one, as in f'{x:{width}}'");
  wgl_check_length(run, wg_number_estimate(wg_magnitude(wgl_numbers(run), size.number)));
  return wg_small_value(size.number);
}

static value interpolate_case(machine *run, const value *operands, const void *argument) {
  text_format how = *(const text_format *)argument;
  value a = operands[0];
  if (strchr("srac", how.type)) {
    if (how.type == 'c' && !wgl_is_integer(a) && (a.kind != V_STRING || a.string->character_count != 1))
      wgl_fail(run, "'%%c' takes an int or one character");
    value text = how.type != 'c' ? wgl_convert(run, a, how.type) : a.kind == V_STRING ? a : wgl_format(run, a, "c");
    return wgl_apply_format(run, text,
                            &(text_format){how.text, .alignment = how.alignment == '<' ? '<' : '>', .width = how.width,
                                           .has_precision = how.has_precision && how.type != 'c',
                                           .precision = how.precision});
  }
  if (strchr("diu", how.type)) {
    how.type = 'd';
    if (a.kind == V_REAL) {
      value whole = wgl_operate(run, OPERATOR_FLOOR_DIVIDE, wgl_absolute(run, a), wgl_integer(1));
      a = wgl_merge(run, wgl_less(run, a, wgl_integer(0)), wgl_unary(run, OPERATOR_SUBTRACT, whole), whole);
    }
  }
  if (strchr("doxX", how.type)) {
    how.least_digits = how.precision;
    how.has_precision = false;
  }
  return wgl_apply_format(run, a, &how);
}

/* "%" ["(" key ")"] flags [width] ["." precision] type */
static value interpolate_field(machine *run, interpolation *work) {
  const char *start = work->cursor++;
  value subject = wgl_plain(V_UNSET);
  const char *key_end = *work->cursor == '(' ? strchr(work->cursor, ')') : NULL;
  if (key_end) {
    subject = wgl_item(run, work->given, wgl_string(run, (wg_string){start + 2, (size_t)(key_end - start) - 2}));
    work->cursor = key_end + 1;
    work->keyed = true;
  }
  const char *flags = work->cursor;
  size_t flag_count = strspn(flags, "-+ #0");
  work->cursor += flag_count;
  int64_t width = read_size(run, work);
  bool left = memchr(flags, '-', flag_count) || width < 0;
  text_format how = {.alignment = left ? '<' : '\0',
                     .sign = (char)(memchr(flags, '+', flag_count)   ? '+'
                                    : memchr(flags, ' ', flag_count) ? ' '
                                                                     : '\0'),
                     .zeros = !left && memchr(flags, '0', flag_count),
                     .alternate = memchr(flags, '#', flag_count) != NULL,
                     .has_precision = *work->cursor == '.',
                     .width = (size_t)(width < 0 ? -width : width)};
  work->cursor += how.has_precision;
  int64_t precision = how.has_precision ? read_size(run, work) : 0;
  how.precision = (size_t)WG_MAX(precision, 0);
  work->cursor += *work->cursor && strchr("hlL", *work->cursor);
  how.type = *work->cursor;
  if (!how.type || !strchr("diuoxXeEfFgGcrsa", how.type))
    wgl_fail(run, "a '%%' in this string starts no field such as %%d or %%s; a percent sign is written %%%%");
  how.text = wg_copy_string(run->pool, start, (size_t)(++work->cursor - start));
  if (!key_end)
    subject = next_argument(run, work);
  return wgl_by_cases(run, interpolate_case, &subject, 1, &how);
}

value wgl_interpolate(machine *run, value pattern, value given) {
  const char *end = pattern.string->text.bytes + pattern.string->text.length;
  interpolation work = {pattern.string->text.bytes, given,
                        .arguments = given.kind == V_TUPLE ? (sequence){given.tuple->count, given.tuple->items}
                                                           : (sequence){1, &given}};
  value text = wgl_word(run, "");
  for (const char *mark; (mark = memchr(work.cursor, '%', (size_t)(end - work.cursor)));) {
    wgl_count_step(run);
    bool doubled = mark[1] == '%';
    text = followed_by(run, text, work.cursor, mark + doubled);
    work.cursor = doubled ? mark + 2 : mark;
    if (!doubled)
      text = wgl_concatenate(run, text, interpolate_field(run, &work));
  }
  if (work.used < work.arguments.count && !work.keyed)
    wgl_fail(run, "the string before '%%' has fewer fields than there are values");
  return followed_by(run, text, work.cursor, end);
}

/* ---- str.format ---- */

typedef struct {
  value positional, named;
  size_t unnumbered; /* fields so far */
  bool numbered;
} filling;

/* An int if it is all digits, and else a string. */
static value read_key(machine *run, const char **cursor, const char *stops) {
  size_t length = strcspn(*cursor, stops);
  if (length > 0 && strspn(*cursor, "0123456789") == length)
    return wgl_size(wgl_read_count(run, cursor));
  *cursor += length;
  return wgl_string(run, (wg_string){*cursor - length, length});
}

/* [number | name] {"." name | "[" key "]"} */
static value read_subject(machine *run, filling *work, const char **cursor) {
  value key = read_key(run, cursor, ".[!:}");
  work->numbered = work->numbered || key.kind == V_INTEGER;
  if (key.kind == V_STRING && key.string->text.length == 0)
    key = wgl_size(work->unnumbered++);
  if (work->numbered && work->unnumbered > 0)
    wgl_fail(run, "format() cannot mix fields that have numbers with fields that have none");
  if (key.kind == V_INTEGER && !wg_less(key.number, wgl_length(run, work->positional).number))
    wgl_fail(run, "format() is given fewer values than the string has fields");
  value subject = wgl_item(run, key.kind == V_INTEGER ? work->positional : work->named, key);
  while (**cursor == '[' || **cursor == '.') {
    if (*(*cursor)++ == '.') {
      wg_string name = {*cursor, strcspn(*cursor, ".[!:}")};
      subject = wgl_attribute_named(run, subject, wgl_string(run, name).string, wgl_plain(V_UNSET));
      *cursor += name.length;
      continue;
    }
    subject = wgl_item(run, subject, read_key(run, cursor, "]"));
    *cursor += **cursor == ']';
  }
  return subject;
}

/* To the end of the pattern, or in a nested format to the brace that closes its field. */
static value fill(machine *run, filling *work, const char **cursor, const char *end, size_t depth) {
  value text = wgl_word(run, "");
  while (true) {
    wgl_count_step(run);
    const char *brace = *cursor;
    while (brace < end && *brace != '{' && *brace != '}')
      brace++;
    bool doubled = brace < end && depth == 0 && brace[1] == *brace;
    text = followed_by(run, text, *cursor, brace + doubled);
    *cursor = brace;
    if (brace == end || (*brace == '}' && depth > 0))
      return text;
    *cursor += 1 + doubled;
    if (doubled)
      continue;
    if (*brace == '}' || depth > 1)
      wgl_fail(run, "a brace that is no part of a field is written twice for format()");
    value subject = read_subject(run, work, cursor);
    if (**cursor == '!' && (*cursor)[1] && strchr("sra", (*cursor)[1])) {
      subject = wgl_convert(run, subject, (*cursor)[1]);
      *cursor += 2;
    }
    value format = wgl_word(run, "");
    if (**cursor == ':') {
      ++*cursor;
      format = fill(run, work, cursor, end, depth + 1);
    }
    if (*(*cursor)++ != '}')
      wgl_fail(run, "a field for format() is never closed, or is not of the form {name!r:format}");
    text = wgl_concatenate(run, text, wgl_format_by(run, subject, format));
  }
}

value wgl_fill_fields(machine *run, wg_string pattern, value positional, value named) {
  const char *cursor = pattern.bytes;
  return fill(run, &(filling){.positional = positional, .named = named}, &cursor, pattern.bytes + pattern.length, 0);
}
