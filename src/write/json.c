/* Each outcome has a line of its own, so that diff and grep work on answers. */
#include "write/listing.h"
#include "write/quote.h"

#include <string.h>

static void write_string(wg_text *text, const char *string) { wg_quote(text, string, strlen(string)); }

static void write_fraction(wg_text *text, const char *opening, const char *fraction) {
  if (!fraction)
    return;
  wg_text_add(text, opening);
  write_string(text, fraction);
}

static void write_double(wg_text *text, const char *opening, double value) {
  wg_text_add(text, opening);
  if (isfinite(value))
    wg_double_write(text, value);
  else
    wg_text_add(text, "null");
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

static void write_distribution(wg_text *text, const wg_listed_query *query, bool with_errors) {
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
    if (with_errors)
      write_double(text, ", \"standard_error\": ", outcome->shown.standard_error);
    wg_text_add(text, "}");
  }
  wg_text_add(text, "\n    ]");
}

static void open_item(wg_text *text, size_t position, const char *name) {
  wg_text_append(text, ",", position > 0);
  wg_text_add(text, "\n    {\"name\": ");
  write_string(text, name);
}

static void write_query(wg_text *text, size_t position, const wg_listed_query *query, const wg_summary *summary) {
  open_item(text, position, query->shown.name);
  if (query->shown.prior)
    wg_text_add(text, ", \"prior\": true");
  if (query->shown.kind == WG_QUERY_DISTRIBUTION) {
    write_distribution(text, query, summary->approximate);
  } else {
    wg_text_add(text, query->shown.kind == WG_QUERY_PROBABILITY ? ", \"probability\": " : ", \"value\": ");
    wg_wide_write(text, query->number);
    write_fraction(text, ", \"fraction\": ", query->shown.number.fraction);
  }
  if (summary->approximate)
    write_double(text, ", \"standard_error\": ", query->shown.standard_error);
  if (query->shown.upper_limit > 0)
    write_double(text, ", \"upper_limit\": ", query->shown.upper_limit);
  if (query->draws) {
    wg_text_add(text, ", \"draws\": [");
    for (size_t i = 0; i < summary->draw_count; i++) {
      wg_poll(text->pool->task);
      wg_text_append(text, ", ", i > 0 ? 2 : 0);
      uint32_t drawn = query->draws[i];
      wg_text_add(text, query->outcomes ? query->outcomes[drawn].shown.value : drawn ? "true" : "false");
    }
    wg_text_add(text, "]");
  }
  wg_text_add(text, "}");
}

static void write_answers(wg_text *text, const wg_listing *listing) {
  wg_text_add(text, "  \"queries\": [");
  for (size_t i = 0; i < listing->summary.query_count; i++)
    write_query(text, i, &listing->queries[i], &listing->summary);
  wg_text_add(text, listing->summary.query_count > 0 ? "\n  ]" : "]");
  write_fraction(text, ",\n  \"count\": ", listing->summary.count);
  const wg_real *weight = &listing->summary.weight;
  bool zero = isinf(weight->log10);
  write_double(text, ",\n  \"weight\": ", zero || isnormal(weight->value) ? weight->value : NAN);
  write_fraction(text, ",\n  \"weight_decimal\": ", listing->summary.weight_decimal);
  write_fraction(text, ",\n  \"weight_fraction\": ", weight->fraction);
  write_double(text, ",\n  \"log10_weight\": ", weight->log10);
  if (listing->summary.approximate) {
    write_double(text, ",\n  \"log10_weight_lower\": ", listing->summary.log10_weight_lower);
    write_double(text, ",\n  \"log10_weight_upper\": ", listing->summary.log10_weight_upper);
    write_double(text, ",\n  \"relative_weight_error\": ", listing->summary.relative_weight_error);
    write_double(text, ",\n  \"effective_samples\": ",
                 listing->summary.kind == WG_ANSWER_ESTIMATE ? listing->summary.effective_samples : NAN);
  }
  if (listing->summary.draw_count > 0)
    wg_text_format(text, ",\n  \"samples\": %zu", listing->summary.draw_count);
  if (listing->summary.task)
    wg_text_format(text, ",\n  \"task\": \"%s\",\n  \"satisfiable\": %s", listing->summary.task,
                   listing->summary.satisfiable ? "true" : "false");
}

static void write_entries(wg_text *text, const wg_listing *listing, const char *name, const char *score) {
  wg_text_format(text, "  \"%s\": {", name);
  for (size_t i = 0; i < listing->summary.entry_count; i++) {
    wg_text_add(text, i > 0 ? ",\n    " : "\n    ");
    write_string(text, listing->entries[i].name);
    wg_text_format(text, ": %s", listing->entries[i].value);
  }
  wg_text_format(text, "%s},\n  \"%s\": ", listing->summary.entry_count > 0 ? "\n  " : "", score);
  write_double(text, "", listing->summary.log_probability);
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
  const wg_summary *summary = &listing->summary;
  switch (summary->kind) {
  case WG_ANSWER_COST: write_statistics(text, listing); break;
  case WG_ANSWER_EXPLANATION: write_entries(text, listing, "assignment", "log_probability"); break;
  case WG_ANSWER_FIT: write_entries(text, listing, "parameters", "log_likelihood"); break;
  default: write_answers(text, listing);
  }
  if (summary->kind == WG_ANSWER_FIT)
    wg_text_format(text, ",\n  \"iterations\": %zu", summary->iterations);
  write_fraction(text, ",\n  \"derivations\": ", summary->derivations);
  if (summary->error_bound > 0)
    write_double(text, ",\n  \"error_bound\": ", summary->error_bound);
  if (listing->warning_count > 0) {
    wg_text_add(text, ",\n  \"warnings\": [");
    for (size_t i = 0; i < listing->warning_count; i++) {
      const wg_fault *warning = &listing->warnings[i];
      wg_text_add(text, i > 0 ? ",\n    {\"message\": " : "\n    {\"message\": ");
      write_string(text, warning->message);
      if (warning->line > 0) {
        wg_text_add(text, ", \"file\": ");
        write_string(text, warning->file);
        wg_text_format(text, ", \"line\": %zu, \"column\": %zu", warning->line, warning->column);
      }
      wg_text_add(text, "}");
    }
    wg_text_add(text, "\n  ]");
  }
  wg_text_add(text, ",\n  \"engine\": ");
  write_string(text, listing->summary.engine);
  wg_text_add(text, "\n}\n");
}
