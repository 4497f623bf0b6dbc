/* A label is the value that one row gives to a query.  A circuit reads it as a few small whole numbers, its codes.
 *
 * A code of -1 matches every value, which leaves the label out.  One past its last value matches none, which is how a
 * label that no run has is spelled. */
#ifndef WG_CIRCUIT_LABEL_H
#define WG_CIRCUIT_LABEL_H

#include "base/number.h"

enum { WG_LEFT_OUT = -1, WG_MOST_CODE_VALUES = 1 << 24 }; /* floats hold every code exactly */

typedef enum {
  WG_LABEL_NUMERAL,  /* offset + step * n, with a code for each digit of n in a mixed radix, from the lowest */
  WG_LABEL_LISTED,   /* one code: the position of its value */
  WG_LABEL_INSTANCES /* several values can hold at once, so each has a code, which is 1 for the one that is given */
} wg_label_form;

typedef struct {
  wg_number number;
  const char *text; /* NULL for a number */
} wg_label_value;

typedef struct {
  const char *name;
  wg_label_form form;
  size_t count; /* of its radices or its values */
  const uint32_t *radices;
  wg_number offset, step;
  const wg_label_value *values; /* ascending */
  size_t first_code;
} wg_label;

typedef struct {
  wg_label *items;
  size_t count, capacity, code_count;
} wg_labels;

static inline size_t wg_code_count_of(const wg_label *label) {
  return label->form == WG_LABEL_LISTED ? 1 : label->count;
}

/* Copies it into the pool, and gives it the next codes. */
void wg_add_label(wg_pool *pool, wg_labels *labels, wg_label label);
/* For qsort.  Numbers come before texts. */
int wg_compare_label_values(const void *a, const void *b);
/* A list that is one value has a text of "[", its items and "],".  This writes an item; one that is None is ",". */
void wg_write_label_item(wg_text *text, wg_label_value item);
/* A number if the text spells one. */
wg_label_value wg_read_label_value(wg_pool *pool, const char *text);
/* Sets the codes of a numeral.  Returns false if it cannot have the value. */
bool wg_spell_numeral(wg_pool *pool, const wg_label *label, wg_number value, int32_t *codes);

#endif
