/* Each outcome has a line of its own, so that diff and grep work on answers. */
#include "write/json.h"

#include "write/quote.h"

#include <string.h>

static void write_string(wg_text *text, const char *string) { wg_quote(text, string, strlen(string)); }

static void write_fraction(wg_text *text, const char *opening, const char *fraction) {
  if (!fraction)
    return;
  wg_text_add(text, opening);
  write_string(text, fraction);
}

/* Where the text already has the digits of a number.  Neighbouring outcomes are often equally likely. */
typedef struct {
  wg_wide number;
  size_t start, length;
} memo;

static void write_remembering(wg_text *text, wg_wide number, memo *last) {
  if (last->length > 0 && number.mantissa == last->number.mantissa && number.steps == last->number.steps) {
    char *end = wg_text_reserve(text, last->length);
    memcpy(end, text->bytes + last->start, last->length);
    text->length += last->length;
    return;
  }
  size_t start = text->length;
  wg_wide_write(text, number);
  *last = (memo){number, start, text->length - start};
}

static void write_distribution(wg_text *text, const wg_listed_query *query) {
  memo last = {0};
  wg_text_add(text, ", \"distribution\": [");
  for (size_t i = 0; i < query->shown.outcome_count; i++) {
    wg_poll(text->pool->task);
    const wg_listed_outcome *outcome = &query->outcomes[i];
    wg_text_append(text, ",", i > 0);
    wg_text_add(text, "\n      {\"value\": ");
    wg_text_add(text, outcome->shown.value);
    wg_text_add(text, ", \"probability\": ");
    write_remembering(text, outcome->probability, &last);
    write_fraction(text, ", \"fraction\": ", outcome->shown.probability.fraction);
    wg_text_add(text, "}");
  }
  wg_text_add(text, "\n    ]");
}

static void open_item(wg_text *text, size_t position, const char *name) {
  wg_text_append(text, ",", position > 0);
  wg_text_add(text, "\n    {\"name\": ");
  write_string(text, name);
}

static void write_query(wg_text *text, size_t position, const wg_listed_query *query) {
  open_item(text, position, query->shown.name);
  if (query->shown.kind == WG_QUERY_DISTRIBUTION) {
    write_distribution(text, query);
  } else {
    wg_text_add(text, query->shown.kind == WG_QUERY_PROBABILITY ? ", \"probability\": " : ", \"value\": ");
    wg_wide_write(text, query->number);
    write_fraction(text, ", \"fraction\": ", query->shown.number.fraction);
  }
  wg_text_add(text, "}");
}

static void write_double_if(wg_text *text, bool meaningful, double value) {
  if (meaningful)
    wg_double_write(text, value);
  else
    wg_text_add(text, "null");
}

static void write_weight(wg_text *text, const wg_real *weight) {
  bool zero = isinf(weight->log10);
  wg_text_add(text, ",\n  \"weight\": ");
  write_double_if(text, zero || isnormal(weight->value), weight->value);
  write_fraction(text, ",\n  \"weight_fraction\": ", weight->fraction);
  wg_text_add(text, ",\n  \"log10_weight\": ");
  write_double_if(text, !zero, weight->log10);
}

static void write_answers(wg_text *text, const wg_listing *listing) {
  wg_text_add(text, "  \"queries\": [");
  for (size_t i = 0; i < listing->summary.query_count; i++)
    write_query(text, i, &listing->queries[i]);
  wg_text_add(text, listing->summary.query_count > 0 ? "\n  ]" : "]");
  write_fraction(text, ",\n  \"count\": ", listing->summary.count);
  write_weight(text, &listing->summary.weight);
  if (listing->summary.error_bound > 0) {
    wg_text_add(text, ",\n  \"error_bound\": ");
    wg_double_write(text, listing->summary.error_bound);
  }
}

static void write_statistics(wg_text *text, const wg_listing *listing) {
  wg_text_add(text, "  \"statistics\": [");
  for (size_t i = 0; i < listing->summary.statistic_count; i++) {
    open_item(text, i, listing->statistics[i].name);
    wg_text_add(text, ", \"value\": ");
    write_string(text, listing->statistics[i].value);
    wg_text_add(text, "}");
  }
  wg_text_add(text, "\n  ]");
}

void wg_json_write(wg_text *text, const wg_listing *listing) {
  wg_report(text->pool->task, "writing the answer", -1);
  wg_text_add(text, "{\n");
  if (listing->forecast)
    write_statistics(text, listing);
  else
    write_answers(text, listing);
  wg_text_add(text, ",\n  \"engine\": ");
  write_string(text, listing->summary.engine);
  wg_text_add(text, "\n}\n");
}
