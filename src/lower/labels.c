#include "lower/labels.h"

#include "base/names.h"

#include <math.h>

enum { DEEPEST_LIST = 200 };

/* A decimal stands for the nearest value, if that is within a float's rounding of it. */
static const double rounding = 0x1p-22;

typedef struct {
  wg_pool *pool;
  const wg_labels *labels;
  wg_names names; /* by label */
  size_t row_count, stride;
  int32_t *codes;
} encoder;

static bool is_number(const wg_datum *datum) { return datum->kind >= WG_DATUM_BOOL && datum->kind <= WG_DATUM_REAL; }

static _Noreturn void refuse(const encoder *work, size_t row, const char *name, const char *complaint) {
  wg_raise(work->pool->task, WG_BAD_INPUT, NULL, "row %zu: the label of '%s' %s", row + 1, name, complaint);
}

static wg_label_value value_of(const wg_datum *datum) {
  return (wg_label_value){datum->number, is_number(datum) ? NULL : datum->string};
}

/* Returns whether it has a null. */
static bool write_list(wg_text *text, const wg_datum *list) {
  bool has_null = false;
  wg_check_stack(text->pool->task);
  wg_text_add(text, "[");
  for (const wg_datum *item = list->items; item && item < list->items + list->count; item++) {
    has_null |= item->kind == WG_DATUM_NULL;
    if (item->kind >= WG_DATUM_LIST)
      has_null |= write_list(text, item);
    else if (item->kind == WG_DATUM_NULL)
      wg_text_add(text, ",");
    else
      wg_write_label_item(text, value_of(item));
  }
  wg_text_add(text, "],");
  return has_null;
}

/* The position of the first value that is not less. */
static size_t bound_of(const wg_label *label, wg_label_value value) {
  size_t low = 0;
  for (size_t high = label->count; low < high;)
    if (wg_compare_label_values(&label->values[(low + high) / 2], &value) < 0)
      low = (low + high) / 2 + 1;
    else
      high = (low + high) / 2;
  return low;
}

/* The count of the values if there is none like it. */
static size_t position_of(const wg_label *label, wg_label_value value) {
  size_t bound = bound_of(label, value);
  if (bound < label->count && wg_compare_label_values(&label->values[bound], &value) == 0)
    return bound;
  size_t nearest = label->count;
  double wanted = wg_number_estimate(value.number);
  double least = rounding * fabs(wanted);
  for (size_t i = bound - (bound > 0); !value.text && !wg_is_integer(value.number) && i <= bound && i < label->count;
       i++) {
    double distance = fabs(wg_number_estimate(label->values[i].number) - wanted);
    if (!label->values[i].text && distance <= least) {
      nearest = i;
      least = distance;
    }
  }
  return nearest;
}

/* A string that is none of the values is likelier a slip than a label that cannot occur.  A network's states may be
 * numerals, so where all values are texts a number is read as one. */
static size_t find_value(const encoder *work, const wg_label *label, size_t row, const wg_datum *datum) {
  wg_label_value value = value_of(datum);
  if (datum->kind == WG_DATUM_LIST) {
    wg_text text = {.pool = work->pool};
    bool has_null = write_list(&text, datum);
    if (bound_of(label, (wg_label_value){.text = "["}) == bound_of(label, (wg_label_value){.text = "\\"}))
      refuse(work, row, label->name, "is a list, but must be one value");
    size_t found = position_of(label, (wg_label_value){.text = wg_text_string(&text)});
    if (found == label->count && has_null)
      refuse(work, row, label->name, "leaves out an item, which only a list of fixed length may");
    return found;
  }
  if (!value.text && label->values->text)
    value.text = datum->kind != WG_DATUM_BOOL ? wg_number_string(work->pool, value.number)
                 : wg_sign(value.number)      ? "true"
                                              : "false";
  size_t position = position_of(label, value);
  if (position < label->count || !value.text)
    return position;
  wg_nearest nearest = {.wanted = value.text};
  for (size_t i = 0; i < label->count; i++)
    if (label->values[i].text)
      wg_nearest_offer(&nearest, label->values[i].text);
  refuse(work, row, label->name,
         wg_format(work->pool, "is '%s', which is none of its values%s", value.text,
                   wg_nearest_hint(work->pool, &nearest)));
}

static void encode_label(const encoder *work, const wg_label *label, size_t row, const wg_datum *datum) {
  int32_t *codes = work->codes + row * work->stride + label->first_code;
  for (size_t i = 0; i < wg_code_count_of(label); i++)
    codes[i] = WG_LEFT_OUT;
  if (datum->kind == WG_DATUM_NULL)
    return;
  if (datum->kind == WG_DATUM_OBJECT || (label->form == WG_LABEL_NUMERAL && !is_number(datum)))
    refuse(work, row, label->name,
           datum->kind == WG_DATUM_STRING ? wg_format(work->pool, "is '%s', but must be a number", datum->string)
                                          : "has several parts, but must be one value");
  if (label->form == WG_LABEL_NUMERAL) {
    if (!wg_spell_numeral(work->pool, label, datum->number, codes))
      codes[0] = (int32_t)label->radices[0];
    return;
  }
  size_t position = find_value(work, label, row, datum);
  if (label->form == WG_LABEL_LISTED)
    codes[0] = (int32_t)position;
  else if (position < label->count)
    codes[position] = 1;
  else
    codes[0] = 2;
}

/* Whether it is a label, or a list of them at any depth. */
static bool is_known(const encoder *work, const char *name) {
  wg_text deeper = {.pool = work->pool};
  wg_text_add(&deeper, name);
  for (size_t depth = 0; depth < DEEPEST_LIST; depth++, wg_text_add(&deeper, "[0]"))
    if (wg_names_find(&work->names, deeper.bytes, deeper.length) != WG_NO_NAME)
      return true;
  return false;
}

/* `rows` has a datum for each. */
static void encode_column(const encoder *work, const char *name, const wg_datum *rows) {
  uint32_t id = wg_names_find(&work->names, name, strlen(name));
  wg_poll(work->pool->task);
  for (size_t row = 0; id != WG_NO_NAME && row < work->row_count; row++)
    encode_label(work, &work->labels->items[id], row, &rows[row]);
  if (id != WG_NO_NAME)
    return;
  size_t count = 0;
  while (is_known(work, wg_format(work->pool, "%s[%zu]", name, count)))
    count++;
  for (size_t row = 0; row < work->row_count; row++)
    if (rows[row].kind != WG_DATUM_NULL && (rows[row].kind != WG_DATUM_LIST || rows[row].count != count))
      refuse(work, row, name, wg_format(work->pool, "must be a list of %zu items", count));
  wg_datum *items = WG_BLOCK(work->pool, wg_datum, work->row_count + 1);
  for (size_t i = 0; i < count; i++) {
    for (size_t row = 0; row < work->row_count; row++)
      items[row] = rows[row].kind == WG_DATUM_LIST ? rows[row].items[i] : rows[row];
    encode_column(work, wg_format(work->pool, "%s[%zu]", name, i), items);
  }
  wg_block_free(work->pool, items);
}

void wg_encode_labels(wg_pool *pool, const wg_labels *labels, const char *name, const wg_datum *rows, int32_t *codes,
                      size_t stride) {
  assert(rows->kind == WG_DATUM_LIST);
  encoder work = {pool, labels, .row_count = rows->count, .stride = stride, .codes = codes};
  WG_EACH (const wg_label, label, *labels)
    wg_names_add(pool, &work.names, label->name);
  if (!*name || !is_known(&work, name)) {
    wg_nearest nearest = {.wanted = name};
    WG_EACH (const wg_label, label, *labels)
      wg_nearest_offer(&nearest, label->name);
    wg_raise(pool->task, WG_BAD_ARGUMENT, NULL, "'%s' was not compiled as observed%s", name,
             wg_nearest_hint(pool, &nearest));
  }
  encode_column(&work, name, rows->items);
}
