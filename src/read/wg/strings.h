/* Strings, and the text of other values. */
#ifndef WG_READ_WG_STRINGS_H
#define WG_READ_WG_STRINGS_H

#include "read/wg/value.h"

/* ---- strings.c ---- */

value wgl_string(machine *run, wg_string text);
/* The same, and frees the text. */
value wgl_take_text(machine *run, wg_text *text);
size_t wgl_count_characters(wg_string text);
int wgl_compare_strings(const string *a, const string *b);
value wgl_character_at(machine *run, const string *whole, size_t index);
/* Of constant strings. */
value wgl_join(machine *run, sequence strings);
/* Of two that may be random, but are not long. */
value wgl_concatenate(machine *run, value a, value b);
typedef value text_function(machine *run, value item, const void *argument);
/* The texts of an iterable's items, with a separator between them.  All of these may be random, and so may their count.
 */
value wgl_join_items(machine *run, value separator, value iterable, text_function *text_of, const void *argument);

/* ---- long_strings.c ---- */

/* `a + b`, if both are strings and it would have too many cases to list. */
bool wgl_try_adding_strings(machine *run, value a, value b, bool grows, value *sum);
/* str.join */
value wgl_join_strings(machine *run, value separator, value iterable, bool must_list);
/* The same value, with the cases of a long string listed. */
value wgl_listed(machine *run, value a);

/* ---- characters.c ---- */

typedef enum {
  CHARACTER_UNKNOWN,
  CHARACTER_CONTROL,
  CHARACTER_BLANK,
  CHARACTER_SYMBOL,
  CHARACTER_DIGIT,
  CHARACTER_UPPER,
  CHARACTER_LOWER,
  CHARACTER_PRINTABLE /* beyond ASCII, where no more is known of it */
} character_class;

character_class wgl_classify(uint32_t code);
wg_string wgl_trim_blanks(wg_string text);
_Noreturn void wgl_reject_character(machine *run, uint32_t code);

/* ---- format.c ---- */

/* As Python's format(); an empty specification gives str(). */
value wgl_format(machine *run, value a, const char *specification);
/* The same for a string that may be random. */
value wgl_format_by(machine *run, value a, value specification);
/* By the letter after '!' in a field: str(), repr() or ascii(). */
value wgl_convert(machine *run, value a, char letter);
/* A field of an f-string.  The format is V_UNSET unless it is nested. */
value wgl_format_field(machine *run, const syntax *field, value subject, value format);

/* ---- templates.c ---- */

/* `pattern % given`, for a constant pattern. */
value wgl_interpolate(machine *run, value pattern, value given);
/* str.format, with a tuple and a mapping of the arguments. */
value wgl_fill_fields(machine *run, wg_string pattern, value positional, value named);

#endif
