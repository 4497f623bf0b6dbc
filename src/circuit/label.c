#include "circuit/label.h"

static const char *keep(wg_pool *pool, const char *text) { return wg_copy_string(pool, text, strlen(text)); }

void wg_add_label(wg_pool *pool, wg_labels *labels, wg_label label) {
  label.name = keep(pool, label.name);
  label.first_code = labels->code_count;
  if (label.form == WG_LABEL_NUMERAL) {
    label.radices = wg_copy(pool, label.radices, label.count, sizeof *label.radices);
    label.offset = wg_number_copy(pool, label.offset);
    label.step = wg_number_copy(pool, label.step);
  } else {
    wg_label_value *values = wg_copy(pool, label.values, label.count, sizeof *values);
    for (size_t i = 0; i < label.count; i++)
      values[i] =
          (wg_label_value){wg_number_copy(pool, values[i].number), values[i].text ? keep(pool, values[i].text) : NULL};
    label.values = values;
  }
  WG_PUSH(pool, *labels, label);
  labels->code_count += wg_code_count_of(&label);
}

int wg_compare_label_values(const void *a, const void *b) {
  const wg_label_value *first = a;
  const wg_label_value *second = b;
  if (first->text && second->text)
    return strcmp(first->text, second->text);
  return first->text ? 1 : second->text ? -1 : wg_compare(first->number, second->number);
}

void wg_write_label_item(wg_text *text, wg_label_value item) {
  if (item.text)
    wg_text_format(text, "%zu:%s", strlen(item.text), item.text);
  else
    wg_number_write(text, item.number);
  wg_text_add(text, ",");
}

wg_label_value wg_read_label_value(wg_pool *pool, const char *text) {
  wg_label_value value = {0};
  return wg_number_parse(pool, text, strlen(text), &value.number) ? value : (wg_label_value){.text = text};
}

/* A long number gives up a word's worth of digits in each division. */
bool wg_spell_numeral(wg_pool *pool, const wg_label *label, wg_number value, int32_t *codes) {
  wg_number rest = wg_subtract(pool, value, label->offset);
  if (!wg_equals_small(label->step, 1))
    rest = wg_divide(pool, rest, label->step);
  if (!wg_is_integer(rest) || wg_sign(rest) < 0)
    return false;
  for (size_t first = 0, end = 0; first < label->count; first = end) {
    int64_t span = 1;
    while (end < label->count && span <= WG_SMALL_MAX / label->radices[end])
      span *= label->radices[end++];
    uint64_t word = (uint64_t)wg_small_value(wg_modulo(pool, rest, wg_small(span)));
    rest = wg_floor_divide(pool, rest, wg_small(span));
    for (size_t i = first; i < end; i++) {
      codes[i] = (int32_t)(word % label->radices[i]);
      word /= label->radices[i];
    }
  }
  return wg_equals_small(rest, 0);
}
