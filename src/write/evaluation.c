#include "write/evaluation.h"

#include "base/decimal.h"
#include "write/quote.h"

#include <float.h>

/* Nine digits tell any two floats apart; a double's seventeen would be noise. */
static wg_decimal round_to_float(wg_decimal number) {
  _Static_assert(FLT_DECIMAL_DIG == 9, "the limit below has that many zeros");
  uint64_t last = 0;
  for (; number.digits >= 1000000000; number.digits /= 10, number.exponent++)
    last = number.digits % 10;
  number.digits += last >= 5;
  return number;
}

static void add_number(const wg_evaluation_writer *writer, wg_text *text, const void *numbers, size_t index) {
  double value = writer->float32 ? ((const float *)numbers)[index] : ((const double *)numbers)[index];
  if (!isfinite(value))
    wg_text_add(text, writer->json ? "null" : value < 0 ? "-inf" : "inf");
  else if (writer->float32)
    wg_decimal_write(text, value < 0, round_to_float(wg_decimal_shortest(value)));
  else
    wg_double_write(text, value);
}

static void add_numbers(const wg_evaluation_writer *writer, wg_text *text, const void *numbers, size_t row,
                        size_t count) {
  wg_text_append(text, "[", writer->json);
  for (size_t i = 0; i < count; i++) {
    wg_text_append(text, ", ", i == 0 ? 0 : writer->json ? 2 : 1);
    add_number(writer, text, numbers, row * count + i);
  }
  wg_text_append(text, "]", writer->json);
}

/* ---- CSV ---- */

static void start_csv(wg_evaluation_writer *writer) {
  const wg_tape *tape = writer->tape;
  for (size_t output = 0; output < tape->output_count; output++) {
    wg_text_append(&writer->text, ",", output > 0);
    wg_quote_cell(&writer->text, tape->outputs[output].name);
  }
  wg_text name = {.pool = writer->text.pool};
  for (size_t i = 0; writer->gradients && i < tape->output_count * tape->column_count; i++) {
    wg_poll(name.pool->task);
    name.length = 0;
    wg_text_format(&name, "d(%s)/d(%s)", tape->outputs[i / tape->column_count].name,
                   tape->columns[i % tape->column_count].name);
    wg_text_add(&writer->text, ",");
    wg_quote_cell(&writer->text, wg_text_string(&name));
  }
  wg_text_add(&writer->text, "\n");
}

static void add_csv_row(wg_evaluation_writer *writer, size_t row, const void *values, const void *gradients) {
  const wg_tape *tape = writer->tape;
  add_numbers(writer, &writer->text, values, row, tape->output_count);
  if (writer->gradients && tape->output_count * tape->column_count > 0) {
    wg_text_add(&writer->text, ",");
    add_numbers(writer, &writer->text, gradients, row, tape->output_count * tape->column_count);
  }
  wg_text_add(&writer->text, "\n");
}

/* ---- JSON ---- */

static void add_name(wg_text *text, size_t position, const char *name) {
  wg_text_add(text, position > 0 ? ", " : "");
  wg_quote(text, name, strlen(name));
}

static void start_json(wg_evaluation_writer *writer) {
  wg_text *text = &writer->text;
  wg_text_add(text, "{\n  \"inputs\": [");
  for (size_t i = 0; i < writer->tape->column_count; i++)
    add_name(text, i, writer->tape->columns[i].name);
  wg_text_add(text, "],\n  \"outputs\": [");
  for (size_t i = 0; i < writer->tape->output_count; i++)
    add_name(text, i, writer->tape->outputs[i].name);
  wg_text_add(text, writer->gradients ? "],\n  \"gradients\": [" : "],\n  \"values\": [");
}

static void add_json_row(wg_evaluation_writer *writer, size_t row, const void *values, const void *gradients) {
  const wg_tape *tape = writer->tape;
  const char *opening = writer->row_count > 0 ? ",\n    " : "\n    ";
  wg_text *text = writer->gradients ? &writer->values : &writer->text;
  wg_text_add(text, opening);
  add_numbers(writer, text, values, row, tape->output_count);
  if (!writer->gradients)
    return;
  wg_text_format(&writer->text, "%s[", opening);
  for (size_t output = 0; output < tape->output_count; output++) {
    wg_text_add(&writer->text, output > 0 ? ", " : "");
    add_numbers(writer, &writer->text, gradients, row * tape->output_count + output, tape->column_count);
  }
  wg_text_add(&writer->text, "]");
}

/* ---- Either ---- */

void wg_evaluation_start(wg_evaluation_writer *writer) { (writer->json ? start_json : start_csv)(writer); }

void wg_evaluation_add(wg_evaluation_writer *writer, size_t rows, const void *values, const void *gradients) {
  for (size_t row = 0; row < rows; row++, writer->row_count++) {
    wg_poll(writer->text.pool->task);
    (writer->json ? add_json_row : add_csv_row)(writer, row, values, gradients);
  }
}

void wg_evaluation_finish(wg_evaluation_writer *writer) {
  if (writer->json && writer->gradients) {
    wg_text_add(&writer->text, "\n  ],\n  \"values\": [");
    wg_text_append(&writer->text, writer->values.bytes, writer->values.length);
  }
  wg_text_add(&writer->text, writer->json ? "\n  ]\n}\n" : "");
}
