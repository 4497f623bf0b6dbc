/* Describes how a circuit's labels are spelled, as JSON.  Numbers are strings, since they may be of any size. */
#include "write/circuit.h"
#include "write/quote.h"

static void add_number(wg_text *text, wg_number number) {
  wg_text_add(text, "\"");
  wg_number_write(text, number);
  wg_text_add(text, "\"");
}

static void add_numeral(wg_text *text, const wg_label *label) {
  wg_text_add(text, ", \"offset\": ");
  add_number(text, label->offset);
  wg_text_add(text, ", \"step\": ");
  add_number(text, label->step);
  wg_text_add(text, ", \"radices\": [");
  for (size_t i = 0; i < label->count; i++)
    wg_text_format(text, "%s%u", i > 0 ? ", " : "", label->radices[i]);
  wg_text_add(text, "]");
}

static void add_values(wg_text *text, const wg_label *label) {
  size_t number_count = 0;
  wg_text_add(text, ", \"numbers\": [");
  for (; number_count < label->count && !label->values[number_count].text; number_count++) {
    wg_text_add(text, number_count > 0 ? ", " : "");
    add_number(text, label->values[number_count].number);
  }
  wg_text_add(text, "], \"texts\": [");
  for (size_t i = number_count; i < label->count; i++) {
    wg_text_add(text, i > number_count ? ", " : "");
    wg_quote(text, label->values[i].text, strlen(label->values[i].text));
  }
  wg_text_add(text, "]");
}

void wg_write_labels(wg_text *text, const wg_labels *labels) {
  static const char *const forms[] = {"numeral", "listed", "instances"};
  wg_text_add(text, "[");
  WG_EACH (const wg_label, label, *labels) {
    wg_poll(text->pool->task);
    wg_text_add(text, label > labels->items ? ",\n {\"name\": " : "{\"name\": ");
    wg_quote(text, label->name, strlen(label->name));
    wg_text_format(text, ", \"form\": \"%s\", \"first_code\": %zu", forms[label->form], label->first_code);
    (label->form == WG_LABEL_NUMERAL ? add_numeral : add_values)(text, label);
    wg_text_add(text, "}");
  }
  wg_text_add(text, "]");
}
