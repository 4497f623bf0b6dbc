/* A format of Python's, taken apart.  format() and `%` spell it differently. */
#ifndef WG_READ_WG_FORMAT_H
#define WG_READ_WG_FORMAT_H

#include "read/wg/machine.h"

/* A character that is not given is 0. */
typedef struct {
  const char *text; /* for errors */
  wg_string fill;
  char alignment, sign, grouping, type;
  bool zeros, alternate, unsigned_zero, has_precision;
  size_t width, precision;
  size_t least_digits; /* of an integer */
} text_format;

/* Moves past any digits, and gives their value. */
size_t wgl_read_count(machine *run, const char **cursor);
value wgl_apply_format(machine *run, value a, const text_format *how);

#endif
