/* Strings, and the text of other values. */
#ifndef WG_READ_WG_STRINGS_H
#define WG_READ_WG_STRINGS_H

#include "read/wg/value.h"

value wgl_string(machine *run, wg_string text);
int wgl_compare_strings(const string *a, const string *b);
value wgl_character_at(machine *run, const string *whole, size_t index);
/* Of constant strings. */
value wgl_join(machine *run, sequence strings);
/* As Python's format(); an empty specification gives str(). */
value wgl_format(machine *run, value a, const char *specification);
/* `pattern % given` */
value wgl_interpolate(machine *run, value pattern, value given);

#endif
