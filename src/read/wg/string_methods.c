/* The methods of strings, and the built-ins that make text.  A method is written for constants, and runs in an arm for
 * each value of its arguments. */
#include "base/printout.h"
#include "read/wg/builtin.h"
#include "read/wg/cases.h"

/* Defines call_NAME.  Its variant tells apart the methods that share a function. */
#define METHOD(name, function, variant)                                                                                \
  static value call_##name(machine *run, const invocation *call) {                                                     \
    return call_by_constants(run, call, (method){function, variant});                                                  \
  }

typedef struct {
  value (*function)(machine *run, wg_string self, const value *given, int variant);
  int variant;
} method;

static wg_string text_argument(machine *run, value a) {
  if (a.kind != V_STRING)
    wgl_fail(run, "this method takes a string, not %s", wgl_describe(a));
  return a.string->text;
}

static value call_method(machine *run, const value *operands, const void *argument) {
  const method *callee = argument;
  return callee->function(run, text_argument(run, operands[0]), operands + 1, callee->variant);
}

static value call_by_constants(machine *run, const invocation *call, method callee) {
  value operands[WGL_MOST_OPERANDS];
  for (size_t i = 0; i < WGL_MOST_OPERANDS; i++)
    operands[i] = wgl_listed(run, call->named[i]);
  return wgl_by_constants(run, call_method, operands, WGL_MOST_OPERANDS, &callee);
}

/* One that is beyond any length is brought nearer. */
static int64_t count_argument(machine *run, value a, int64_t otherwise) {
  if (!wgl_is_given(a))
    return otherwise;
  wg_number count = wgl_expect_integer(run, a, "a count or a position").number;
  return wg_small_value(wg_range_clamp(wg_range_small(-INT32_MAX, INT32_MAX), count));
}

static const char *end_of(wg_string text) { return text.bytes + text.length; }
static wg_string between(const char *start, const char *end) { return (wg_string){start, (size_t)(end - start)}; }

enum { LEFT = 1, RIGHT = 2 };

static bool ends_in(wg_string text, wg_string part, int side) {
  return part.length <= text.length &&
         memcmp(side == LEFT ? text.bytes : end_of(text) - part.length, part.bytes, part.length) == 0;
}

/* The match nearest to that side, or NULL. */
static const char *search(machine *run, wg_string text, wg_string part, int side) {
  if (side == LEFT)
    return memmem(text.bytes, text.length, part.bytes, part.length);
  for (; text.length >= part.length; text.length--) {
    wg_poll(run->task);
    if (ends_in(text, part, RIGHT))
      return end_of(text) - part.length;
  }
  return NULL;
}

/* Takes the character at that side off the text. */
static wg_string take_character(wg_string *text, int side) {
  assert(text->length > 0);
  const char *start = text->bytes;
  const char *end = end_of(*text);
  const char *cut = side == LEFT ? start + 1 : end - 1;
  while (cut < end && (*cut & 0xC0) == 0x80)
    cut += side == LEFT ? 1 : -1;
  *text = side == LEFT ? between(cut, end) : between(start, cut);
  return side == LEFT ? between(start, cut) : between(cut, end);
}

static uint32_t code_of(wg_string character) { return wg_next_character(&character.bytes); }

/* ---- Classes of characters ---- */

static character_class known_class(machine *run, uint32_t code) {
  character_class kind = wgl_classify(code);
  if (kind == CHARACTER_UNKNOWN || kind == CHARACTER_PRINTABLE)
    wgl_reject_character(run, code);
  return kind;
}

enum { UPPER, LOWER, SWAPPED, TITLE, CAPITALIZED };

static value recase(machine *run, wg_string self, const value *given, int style) {
  (void)given;
  wg_text text = {.pool = run->pool};
  for (bool in_word = false; self.length > 0;) {
    uint32_t code = code_of(take_character(&self, LEFT));
    character_class kind = known_class(run, code);
    bool upper = style == SWAPPED       ? kind == CHARACTER_LOWER
                 : style == TITLE       ? !in_word
                 : style == CAPITALIZED ? text.length == 0
                                        : style == UPPER;
    in_word = kind >= CHARACTER_UPPER;
    wg_text_add_character(&text, !in_word ? code : upper ? code & ~0x20U : code | 0x20U);
  }
  return wgl_take_text(run, &text);
}
METHOD(upper, recase, UPPER)
METHOD(lower, recase, LOWER)
METHOD(swapcase, recase, SWAPPED)
METHOD(title, recase, TITLE)
METHOD(capitalize, recase, CAPITALIZED)

/* Whether it has a letter, and is in that case already. */
static value is_cased(machine *run, wg_string self, const value *given, int style) {
  value recased = recase(run, self, given, style);
  return wgl_boolean(ends_in(self, recased.string->text, LEFT) &&
                     recased.string != recase(run, self, given, SWAPPED).string);
}
METHOD(isupper, is_cased, UPPER)
METHOD(islower, is_cased, LOWER)
METHOD(istitle, is_cased, TITLE)

enum {
  BLANKS = 1 << CHARACTER_BLANK,
  DIGITS = 1 << CHARACTER_DIGIT,
  LETTERS = 1 << CHARACTER_UPPER | 1 << CHARACTER_LOWER
};

static value consists_of(machine *run, wg_string self, const value *given, int classes) {
  (void)given;
  bool all = self.length > 0;
  while (all && self.length > 0) {
    uint32_t code = code_of(take_character(&self, LEFT));
    all = classes >> (classes == BLANKS ? wgl_classify(code) : known_class(run, code)) & 1;
  }
  return wgl_boolean(all);
}
METHOD(isspace, consists_of, BLANKS)
METHOD(isdigit, consists_of, DIGITS)
METHOD(isalpha, consists_of, LETTERS)
METHOD(isalnum, consists_of, DIGITS | LETTERS)

/* ---- Ends ---- */

/* Takes characters off one side while they are, or are not, in the set.  A set of NULL is the blanks. */
static wg_string skip(machine *run, wg_string text, int side, const wg_string *set, bool members) {
  for (wg_string rest = text; rest.length > 0; text = rest) {
    wg_poll(run->task);
    wg_string one = take_character(&rest, side);
    if ((set ? search(run, *set, one, LEFT) != NULL : wgl_classify(code_of(one)) == CHARACTER_BLANK) != members)
      break;
  }
  return text;
}

static value strip(machine *run, wg_string self, const value *given, int sides) {
  wg_string set = wgl_is_given(given[0]) ? text_argument(run, given[0]) : (wg_string){0};
  for (int side = LEFT; side <= RIGHT; side++)
    if (sides & side)
      self = skip(run, self, side, set.bytes ? &set : NULL, true);
  return wgl_string(run, self);
}
METHOD(strip, strip, LEFT | RIGHT)
METHOD(lstrip, strip, LEFT)
METHOD(rstrip, strip, RIGHT)

static value remove_end(machine *run, wg_string self, const value *given, int side) {
  wg_string part = text_argument(run, given[0]);
  size_t removed = ends_in(self, part, side) ? part.length : 0;
  return wgl_string(run, (wg_string){self.bytes + (side == LEFT ? removed : 0), self.length - removed});
}
METHOD(removeprefix, remove_end, LEFT)
METHOD(removesuffix, remove_end, RIGHT)

/* `sides` are those that get the filling. */
static value justify(machine *run, wg_string self, const value *given, int sides) {
  wg_string fill = given[1].kind == V_UNSET ? (wg_string){" ", 1} : text_argument(run, given[1]);
  if (wgl_count_characters(fill) != 1)
    wgl_fail(run, "the filling must be one character");
  int64_t width = count_argument(run, given[0], 0);
  int64_t missing = WG_MAX(width - (int64_t)wgl_count_characters(self), 0);
  int64_t before = sides == LEFT ? missing : sides == RIGHT ? 0 : missing / 2 + (missing & width & 1);
  value filling = wgl_string(run, fill);
  value parts[] = {wgl_operate(run, OPERATOR_MULTIPLY, filling, wgl_integer(before)), wgl_string(run, self),
                   wgl_operate(run, OPERATOR_MULTIPLY, filling, wgl_integer(missing - before))};
  return wgl_join(run, (sequence){WG_COUNT(parts), parts});
}
METHOD(center, justify, LEFT | RIGHT)
METHOD(ljust, justify, RIGHT)
METHOD(rjust, justify, LEFT)

static value zfill(machine *run, wg_string self, const value *given, int unused) {
  (void)unused;
  size_t sign = *self.bytes == '+' || *self.bytes == '-';
  value how[] = {wgl_integer(count_argument(run, given[0], 0) - (int64_t)sign), wgl_word(run, "0")};
  value parts[] = {wgl_string(run, (wg_string){self.bytes, sign}),
                   justify(run, between(self.bytes + sign, end_of(self)), how, LEFT)};
  return wgl_join(run, (sequence){WG_COUNT(parts), parts});
}
METHOD(zfill, zfill, 0)

/* ---- Searching ---- */

/* self[start:end].  Its bytes are NULL if the start is past the end, where not even an empty string is found. */
static wg_string window(machine *run, wg_string self, const value bounds[2]) {
  if (!wgl_is_given(bounds[0]) && !wgl_is_given(bounds[1]))
    return self;
  int64_t length = (int64_t)wgl_count_characters(self);
  int64_t start = count_argument(run, bounds[0], 0);
  int64_t end = count_argument(run, bounds[1], length);
  start = start < 0 ? WG_MAX(start + length, 0) : start;
  end = end < 0 ? WG_MAX(end + length, 0) : WG_MIN(end, length);
  if (start > end)
    return (wg_string){0};
  for (int64_t i = 0; i < start + length - end; i++)
    take_character(&self, i < start ? LEFT : RIGHT);
  return self;
}

enum { INSISTING = 4 };

static value find(machine *run, wg_string self, const value *given, int variant) {
  wg_string part = text_argument(run, given[0]);
  wg_string within = window(run, self, given + 1);
  const char *found = within.bytes ? search(run, within, part, variant & ~INSISTING) : NULL;
  if (!found && (variant & INSISTING))
    wgl_fail(run, "the string does not hold '%s'", part.bytes);
  return found ? wgl_size(wgl_count_characters(between(self.bytes, found))) : wgl_integer(-1);
}
METHOD(find, find, LEFT)
METHOD(rfind, find, RIGHT)
METHOD(index, find, LEFT | INSISTING)
METHOD(rindex, find, RIGHT | INSISTING)

static value count_matches(machine *run, wg_string self, const value *given, int unused) {
  (void)unused;
  wg_string part = text_argument(run, given[0]);
  wg_string rest = window(run, self, given + 1);
  if (!rest.bytes || part.length == 0)
    return wgl_size(rest.bytes ? wgl_count_characters(rest) + 1 : 0);
  size_t count = 0;
  for (const char *found; (found = search(run, rest, part, LEFT)); count++)
    rest = between(found + part.length, end_of(rest));
  return wgl_size(count);
}
METHOD(count, count_matches, 0)

static value has_end(machine *run, wg_string self, const value *given, int side) {
  if (given[0].kind != V_TUPLE) {
    wg_string part = text_argument(run, given[0]);
    wg_string within = window(run, self, given + 1);
    return wgl_boolean(within.bytes && ends_in(within, part, side));
  }
  wg_check_stack(run->task);
  value any = wgl_boolean(WG_FALSE);
  for (size_t i = 0; i < given[0].tuple->count; i++) {
    value one[] = {wgl_string(run, self), wgl_settle(run, given[0].tuple->items[i]), given[1], given[2]};
    any = wgl_operate(run, OPERATOR_OR, any,
                      wgl_by_constants(run, call_method, one, WG_COUNT(one), &(method){has_end, side}));
  }
  return any;
}
METHOD(startswith, has_end, LEFT)
METHOD(endswith, has_end, RIGHT)

static value replace(machine *run, wg_string self, const value *given, int unused) {
  (void)unused;
  wg_string old = text_argument(run, given[0]);
  wg_string new = text_argument(run, given[1]);
  int64_t left = count_argument(run, given[2], -1);
  wg_text text = {.pool = run->pool};
  for (const char *found; left-- != 0 && (found = search(run, self, old, LEFT));) {
    wg_text_append(&text, self.bytes, (size_t)(found - self.bytes));
    wg_text_append(&text, new.bytes, new.length);
    self = between(found + old.length, end_of(self));
    wgl_check_length(run, (double)(text.length + self.length));
    if (old.length == 0 && self.length == 0)
      break;
    if (old.length == 0) {
      wg_string passed = take_character(&self, LEFT);
      wg_text_append(&text, passed.bytes, passed.length);
    }
  }
  wg_text_append(&text, self.bytes, self.length);
  return wgl_take_text(run, &text);
}
METHOD(replace, replace, 0)

/* ---- Splitting and joining ---- */

static wg_string separator_argument(machine *run, value a) {
  if (text_argument(run, a).length == 0)
    wgl_fail(run, "the separator is empty");
  return a.string->text;
}

static value partition(machine *run, wg_string self, const value *given, int side) {
  wg_string separator = separator_argument(run, given[0]);
  const char *found = search(run, self, separator, side);
  const char *start = found ? found : side == LEFT ? end_of(self) : self.bytes;
  const char *end = found ? found + separator.length : start;
  value parts[] = {wgl_string(run, between(self.bytes, start)), wgl_string(run, between(start, end)),
                   wgl_string(run, between(end, end_of(self)))};
  return wgl_tuple(run, (sequence){WG_COUNT(parts), parts});
}
METHOD(partition, partition, LEFT)
METHOD(rpartition, partition, RIGHT)

/* The parts were taken from that side. */
static value list_parts(machine *run, value_list parts, int side) {
  for (size_t i = 0; side == RIGHT && i < parts.count / 2; i++) {
    value first = parts.items[i];
    parts.items[i] = parts.items[parts.count - 1 - i];
    parts.items[parts.count - 1 - i] = first;
  }
  value list = wgl_list(run, (sequence){parts.count, parts.items});
  wg_block_free(run->pool, parts.items);
  return list;
}

static value split(machine *run, wg_string self, const value *given, int side) {
  wg_string separator = wgl_is_given(given[0]) ? separator_argument(run, given[0]) : (wg_string){0};
  int64_t left = count_argument(run, given[1], -1);
  value_list parts = {0};
  while (true) {
    const char *found = NULL;
    if (separator.bytes) {
      found = search(run, self, separator, side);
    } else {
      self = skip(run, self, side, NULL, true);
      wg_string after_word = skip(run, self, side, NULL, false);
      found = self.length == 0 ? NULL : side == LEFT ? after_word.bytes : end_of(after_word);
    }
    if (!found || left-- == 0)
      break;
    wg_string halves[] = {between(self.bytes, found), between(found + separator.length, end_of(self))};
    WG_PUSH(run->pool, parts, wgl_string(run, halves[side != LEFT]));
    self = halves[side == LEFT];
  }
  if (separator.bytes || self.length > 0)
    WG_PUSH(run->pool, parts, wgl_string(run, self));
  return list_parts(run, parts, side);
}
METHOD(split, split, LEFT)
METHOD(rsplit, split, RIGHT)

static value split_lines(machine *run, wg_string self, const value *given, int unused) {
  (void)unused;
  static const char breaks[] = "\n\r\v\f\x1C\x1D\x1E\xC2\x85\xE2\x80\xA8\xE2\x80\xA9";
  bool keep_ends = count_argument(run, given[0], 0) != 0;
  value_list lines = {0};
  while (self.length > 0) {
    const char *start = self.bytes;
    self = skip(run, self, LEFT, &(wg_string){breaks, sizeof breaks - 1}, false);
    const char *end = self.bytes;
    if (self.length > 0 && code_of(take_character(&self, LEFT)) == '\r' && *self.bytes == '\n')
      take_character(&self, LEFT);
    WG_PUSH(run->pool, lines, wgl_string(run, between(start, keep_ends ? self.bytes : end)));
  }
  return list_parts(run, lines, LEFT);
}
METHOD(splitlines, split_lines, 0)

static value call_join(machine *run, const invocation *call) {
  text_argument(run, call->named[0]);
  return wgl_join_strings(run, call->named[0], call->named[1], false);
}

static value call_join_by_cases(machine *run, const invocation *call) {
  return wgl_join_strings(run, wgl_word(run, ""), call->named[0], true);
}

/* ---- Making text ---- */

static value call_fill_fields(machine *run, const invocation *call) {
  return wgl_fill_fields(run, text_argument(run, call->named[0]), call->named[1], call->named[2]);
}

static value call_format(machine *run, const invocation *call) {
  return wgl_format_by(run, call->named[0], call->named[1].kind == V_UNSET ? wgl_word(run, "") : call->named[1]);
}

static value call_repr(machine *run, const invocation *call) { return wgl_convert(run, call->named[0], 'r'); }

/* ---- print ---- */

/* Finds most random values before their text, which may have any number of cases, is made. */
static bool is_evidently_random(machine *run, value a, size_t depth) {
  a = wgl_settle(run, a);
  if ((a.kind != V_TUPLE && a.kind != V_LIST) || depth > WGL_DEEPEST_VALUE)
    return wgl_is_random(a);
  wg_check_stack(run->task);
  wgl_count_step(run);
  if (wgl_is_random(wgl_length(run, a)))
    return true;
  sequence items = wgl_items(run, a);
  for (size_t i = 0; i < items.count; i++)
    if (is_evidently_random(run, items.items[i], depth + 1))
      return true;
  return false;
}

static void print_value(machine *run, wg_text *line, value a) {
  if (is_evidently_random(run, a, 0) || (a = wgl_settle(run, wgl_convert(run, a, 's'))).kind != V_STRING)
    WGL_REJECT(run, "print() is given a random value, which has no one text; use query() to see its distribution");
  wg_text_append(line, a.string->text.bytes, a.string->text.length);
}

static value call_print(machine *run, const invocation *call) {
  if (run->here.guard != WG_TRUE || run->tried_loop) {
    wg_warn(run->task, run->task->blame,
            "only some runs get to this print(), so it prints nothing; query() tells how likely they are");
    return wgl_plain(V_NONE);
  }
  wg_text line = {.pool = run->pool};
  for (size_t i = 0; i < call->unnamed.count; i++) {
    if (i > 0)
      print_value(run, &line, wgl_is_given(call->named[0]) ? call->named[0] : wgl_word(run, " "));
    print_value(run, &line, call->unnamed.items[i]);
  }
  print_value(run, &line, wgl_is_given(call->named[1]) ? call->named[1] : wgl_word(run, "\n"));
  wg_print(run->pool, (wg_string){line.bytes, line.length});
  wg_block_free(run->pool, line.bytes);
  return wgl_plain(V_NONE);
}

const builtin wgl_string_builtins[] = {
    {"print", call_print, 0, {"sep", "end", "file", "flush"}, TAKES_SEVERAL},
    {"format", call_format, 1, {"value", "format_spec"}, TAKES_ANY},
    {"repr", call_repr, 1, {"object"}, TAKES_ANY},
    {"_fill_fields", call_fill_fields, 3, {"pattern", "positional", "named"}, TAKES_CASES},
    {"_join_by_cases", call_join_by_cases, 1, {"parts"}, TAKES_ANY},
    {"str.join", call_join, 2, {"self", "iterable"}, TAKES_CASES},
    {"str.upper", call_upper, 1, {"self"}, TAKES_ANY},
    {"str.lower", call_lower, 1, {"self"}, TAKES_ANY},
    {"str.swapcase", call_swapcase, 1, {"self"}, TAKES_ANY},
    {"str.title", call_title, 1, {"self"}, TAKES_ANY},
    {"str.capitalize", call_capitalize, 1, {"self"}, TAKES_ANY},
    {"str.isupper", call_isupper, 1, {"self"}, TAKES_ANY},
    {"str.islower", call_islower, 1, {"self"}, TAKES_ANY},
    {"str.istitle", call_istitle, 1, {"self"}, TAKES_ANY},
    {"str.isspace", call_isspace, 1, {"self"}, TAKES_ANY},
    {"str.isdigit", call_isdigit, 1, {"self"}, TAKES_ANY},
    {"str.isalpha", call_isalpha, 1, {"self"}, TAKES_ANY},
    {"str.isalnum", call_isalnum, 1, {"self"}, TAKES_ANY},
    {"str.strip", call_strip, 1, {"self", "chars"}, TAKES_ANY},
    {"str.lstrip", call_lstrip, 1, {"self", "chars"}, TAKES_ANY},
    {"str.rstrip", call_rstrip, 1, {"self", "chars"}, TAKES_ANY},
    {"str.center", call_center, 2, {"self", "width", "fillchar"}, TAKES_ANY},
    {"str.ljust", call_ljust, 2, {"self", "width", "fillchar"}, TAKES_ANY},
    {"str.rjust", call_rjust, 2, {"self", "width", "fillchar"}, TAKES_ANY},
    {"str.zfill", call_zfill, 2, {"self", "width"}, TAKES_ANY},
    {"str.removeprefix", call_removeprefix, 2, {"self", "prefix"}, TAKES_ANY},
    {"str.removesuffix", call_removesuffix, 2, {"self", "suffix"}, TAKES_ANY},
    {"str.find", call_find, 2, {"self", "sub", "start", "end"}, TAKES_ANY},
    {"str.rfind", call_rfind, 2, {"self", "sub", "start", "end"}, TAKES_ANY},
    {"str.index", call_index, 2, {"self", "sub", "start", "end"}, TAKES_ANY},
    {"str.rindex", call_rindex, 2, {"self", "sub", "start", "end"}, TAKES_ANY},
    {"str.count", call_count, 2, {"self", "sub", "start", "end"}, TAKES_ANY},
    {"str.startswith", call_startswith, 2, {"self", "prefix", "start", "end"}, TAKES_ANY},
    {"str.endswith", call_endswith, 2, {"self", "suffix", "start", "end"}, TAKES_ANY},
    {"str.replace", call_replace, 3, {"self", "old", "new", "count"}, TAKES_ANY},
    {"str.partition", call_partition, 2, {"self", "sep"}, TAKES_ANY},
    {"str.rpartition", call_rpartition, 2, {"self", "sep"}, TAKES_ANY},
    {"str.split", call_split, 1, {"self", "sep", "maxsplit"}, TAKES_ANY},
    {"str.rsplit", call_rsplit, 1, {"self", "sep", "maxsplit"}, TAKES_ANY},
    {"str.splitlines", call_splitlines, 1, {"self", "keepends"}, TAKES_ANY},
    {"str.casefold", call_lower, 1, {"self"}, TAKES_ANY},
    {"str.isdecimal", call_isdigit, 1, {"self"}, TAKES_ANY},
    {"str.isnumeric", call_isdigit, 1, {"self"}, TAKES_ANY},
    {0}};
