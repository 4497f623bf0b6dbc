/* Functions that can be worked out only on constants, applied to random values. */
#ifndef WG_READ_WG_CASES_H
#define WG_READ_WG_CASES_H

#include "read/wg/machine.h"

/* Like wgl_by_cases, with an arm also for each value of a random number.  Items inside an operand may stay random. */
value wgl_by_constants(machine *run, operation_function *operation, const value *operands, size_t count,
                       const void *argument);

enum { WGL_MOST_ENTRIES = 1 << 20 };
/* In a table, a rounded value below 2^-4096 is 0.  One denominator for the far tail of a bell curve would be too long.
 */
enum { WGL_UNDERFLOW_BITS = 4096 };

/* One application of a numeric function. */
typedef struct {
  wg_pool *pool;
  wg_number x[WGL_MOST_OPERANDS];
  const void *argument;
  bool in_table;
  bool rounded;          /* the function sets these two; a rounded 0 has underflowed */
  const char *complaint; /* a literal, if the operands are outside its domain */
} table_entry;

typedef wg_number entry_function(table_entry *entry);

static inline wg_number wgl_complain(table_entry *entry, const char *complaint) {
  entry->complaint = complaint;
  return wg_small(0);
}

/* The function of some numbers, as a V_INTEGER or a V_REAL.  It is a look-up in a table if any is random. */
value wgl_map_numbers(machine *run, value_kind kind, sequence operands, entry_function *compute, const void *argument);
/* The same, but V_UNSET where that would give up because there are too many entries. */
value wgl_try_map_numbers(machine *run, value_kind kind, sequence operands, entry_function *compute,
                          const void *argument);

#endif
