#include "tables.h"

#include "display.h"

#include <math.h>
#include <string.h>

/* A cell wider than WIDEST_COLUMN sticks out, rather than push every other row apart. */
enum { GAP = 2, WIDEST_COLUMN = 64, LONGEST_BAR = 40, SHORTEST_BAR = 8 };
enum { LABEL, NUMBER, FRACTION, COLUMN_COUNT };

/* ---- Rows ---- */

typedef struct {
  const char *label;
  bool of_event; /* whether to show the label as P(label) */
  numeral number;
  const char *fraction; /* or NULL */
  double share;         /* of a full bar */
} row;

typedef struct {
  screen output;
  size_t widths[COLUMN_COUNT];
  bool labels_right;
} layout;

static size_t cell_width(const row *line, size_t column) {
  if (column == LABEL)
    return display_width(line->label) + (line->of_event ? strlen("P()") : 0);
  return column == NUMBER ? strlen(line->number.text) : strlen(line->fraction ? line->fraction : "");
}

static void make_room(layout *table, const row *line) {
  for (size_t column = 0; column < COLUMN_COUNT; column++) {
    size_t width = cell_width(line, column);
    if (width > table->widths[column] && width <= WIDEST_COLUMN)
      table->widths[column] = width;
  }
}

static size_t slack(const layout *table, const row *line, size_t column) {
  size_t width = cell_width(line, column);
  return width < table->widths[column] ? table->widths[column] - width : 0;
}

/* In eighths of a column, or 0 where there is no bar. */
static size_t bar_length(const layout *table, double share) {
  size_t taken = 1;
  for (size_t column = 0; column < COLUMN_COUNT; column++)
    taken += table->widths[column] > 0 ? table->widths[column] + GAP : 0;
  if (!table->output.terminal || taken + SHORTEST_BAR > table->output.columns)
    return 0;
  double room = fmin((double)(table->output.columns - taken), LONGEST_BAR);
  return table->output.unicode ? (size_t)lround(share * room * 8) : 8 * (size_t)lround(share * room);
}

static void write_bar(const screen *output, size_t eighths) {
  static const char *const blocks[] = {"", "▏", "▎", "▍", "▌", "▋", "▊", "▉", "█"};
  screen_style(output, STYLE_ACCENT);
  for (; eighths >= 8; eighths -= 8)
    fputs(output->unicode ? blocks[8] : "#", output->stream);
  fputs(blocks[eighths], output->stream);
  screen_style(output, STYLE_PLAIN);
}

static void write_label(const layout *table, const row *line) {
  FILE *stream = table->output.stream;
  size_t padding = slack(table, line, LABEL);
  display_spaces(stream, table->labels_right ? padding : 0);
  if (line->of_event)
    fputs("P(", stream);
  display_text(stream, line->label);
  if (line->of_event)
    fputc(')', stream);
  display_spaces(stream, (table->labels_right ? 0 : padding) + GAP);
}

static void write_cells(const layout *table, const row *line) {
  FILE *stream = table->output.stream;
  write_label(table, line);
  fputs(line->number.text, stream);
  if (line->fraction) {
    display_spaces(stream, slack(table, line, NUMBER) + GAP);
    fputs(line->fraction, stream);
  }
}

static void write_row(const layout *table, const row *line) {
  write_cells(table, line);
  size_t bar = bar_length(table, line->share);
  if (bar > 0) {
    display_spaces(table->output.stream, slack(table, line, line->fraction ? FRACTION : NUMBER) + GAP);
    write_bar(&table->output, bar);
  }
  fputc('\n', table->output.stream);
}

static void write_styled_row(const layout *table, const row *line, text_style style) {
  screen_style(&table->output, style);
  write_cells(table, line);
  screen_style(&table->output, STYLE_PLAIN);
  fputc('\n', table->output.stream);
}

/* ---- Queries ---- */

static row outcome_row(const wg_outcome *outcome, double largest) {
  const wg_real *probability = &outcome->probability;
  return (row){outcome->value, false,
               numeral_with_error(probability, log10(outcome->standard_error), PROBABILITY_DIGITS),
               probability->fraction, largest > 0 ? probability->value / largest : 0};
}

static numeral limit_of(const wg_query *query) { return numeral_of_bound(log10(query->upper_limit), true, 2); }

/* Bars are scaled to the likeliest value, so that a broad distribution still shows its shape. */
static void write_distribution(screen output, const wg_answer *answer, size_t query) {
  size_t count = wg_answer_query(answer, query)->outcome_count;
  bool exact = wg_answer_summary(answer)->weight.fraction != NULL;
  row header = {wg_answer_query(answer, query)->name, false, {"probability"}, exact ? "fraction" : NULL, 0};
  layout table = {.output = output, .labels_right = true};
  make_room(&table, &header);
  double largest = 0;
  for (size_t i = 0; i < count; i++) {
    const wg_outcome *outcome = wg_answer_outcome(answer, query, i);
    /* Where nothing follows the numbers their width does not matter, and formatting them is most of the work. */
    row line = exact || output.terminal ? outcome_row(outcome, 1) : (row){.label = outcome->value};
    make_room(&table, &line);
    table.labels_right &= strchr("-0123456789", outcome->value[0]) != NULL;
    largest = fmax(largest, outcome->probability.value);
  }
  write_styled_row(&table, &header, STYLE_STRONG);
  for (size_t i = 0; i < count && !ferror(output.stream); i++) {
    row line = outcome_row(wg_answer_outcome(answer, query, i), largest);
    write_row(&table, &line);
  }
  if (wg_answer_query(answer, query)->upper_limit > 0)
    fprintf(output.stream, "Values not listed are each below %s.\n", limit_of(wg_answer_query(answer, query)).text);
}

static row number_row(const wg_query *query) {
  bool event = query->kind == WG_QUERY_PROBABILITY;
  row line = {
      query->name, event,
      numeral_with_error(&query->number, log10(query->standard_error), event ? PROBABILITY_DIGITS : VALUE_DIGITS),
      query->number.fraction, event ? query->number.value : 0};
  if (query->upper_limit > 0 && isinf(query->number.log10))
    snprintf(line.number.text, sizeof line.number.text, "< %.40s", limit_of(query).text);
  return line;
}

/* Neighbouring queries that each have one number share a table.  Returns the index after the last. */
static size_t write_numbers(screen output, const wg_answer *answer, size_t first) {
  layout table = {.output = output};
  size_t end = first;
  for (const wg_query *query; (query = wg_answer_query(answer, end)) && query->kind != WG_QUERY_DISTRIBUTION; end++) {
    row line = number_row(query);
    make_room(&table, &line);
  }
  for (size_t i = first; i < end; i++) {
    row line = number_row(wg_answer_query(answer, i));
    write_row(&table, &line);
  }
  return end;
}

void write_error_bound(FILE *stream, const wg_summary *summary) {
  if (summary->error_bound > 0)
    fprintf(stream, "error bound  %.3g  (how far cutting loops may have moved the answer; see --tolerance)\n",
            summary->error_bound);
}

numeral weight_numeral(const wg_summary *summary, int digits) {
  return numeral_with_error(&summary->weight, summary->weight.log10 + log10(summary->relative_weight_error), digits);
}

/* A weight without an error needs no bounds, and that a probability is at most 1 is no news.  Close bounds get the
 * digits that tell them apart. */
static void write_bounds(FILE *stream, const wg_summary *summary, const char *margin, const char *weight_name) {
  double lower = summary->log10_weight_lower;
  double upper = summary->log10_weight_upper;
  bool below = isfinite(lower);
  bool above = isfinite(upper) && fabs(upper) > 1e-9;
  if (summary->relative_weight_error == 0 || !(below || above))
    return;
  int digits = (int)fmax(3, 2 - floor(log10(fmax(upper - lower, 1e-12))));
  fprintf(stream, "%sThe %s is certainly ", margin, weight_name);
  if (below)
    fprintf(stream, "at least %s%s", numeral_of_bound(lower, false, digits).text, above ? " and " : "");
  if (above)
    fprintf(stream, "at most %s", numeral_of_bound(upper, true, digits).text);
  fputs(".\n", stream);
}

void write_estimate_notes(FILE *stream, const wg_summary *summary, const char *margin, const char *weight_name) {
  bool several = summary->query_count > 0;
  fprintf(stream, "%s%s from %zu samples", margin, several ? "These are estimates" : "This is an estimate",
          summary->draw_count);
  if (summary->effective_samples < 0.9 * (double)summary->draw_count)
    fprintf(stream, " (%.0f effective)", summary->effective_samples);
  fputs(several ? ", with standard errors.\n" : ", with its standard error.\n", stream);
  write_bounds(stream, summary, margin, weight_name);
}

static void write_summary(screen output, const wg_summary *summary, bool has_limits) {
  layout table = {.output = output};
  row weight = {"weight of the evidence", false, weight_numeral(summary, PROBABILITY_DIGITS), summary->weight.fraction,
                0};
  write_styled_row(&table, &weight, STYLE_FAINT);
  if (summary->kind == WG_ANSWER_ESTIMATE)
    write_estimate_notes(output.stream, summary, "", "weight");
  if (has_limits)
    fputs("What no sample hit has an upper limit, of 95% confidence.\n", output.stream);
  write_error_bound(output.stream, summary);
}

void write_queries(FILE *stream, const wg_answer *answer) {
  screen output = screen_of(stream);
  const wg_summary *summary = wg_answer_summary(answer);
  for (size_t query = 0; query < summary->query_count; fputc('\n', stream)) {
    if (wg_answer_query(answer, query)->kind == WG_QUERY_DISTRIBUTION)
      write_distribution(output, answer, query++);
    else
      query = write_numbers(output, answer, query);
  }
  if (summary->query_count == 0)
    fputs("The model has no query.\n\n", stream);
  bool has_limits = false;
  for (size_t query = 0; query < summary->query_count; query++)
    has_limits |= wg_answer_query(answer, query)->upper_limit > 0;
  write_summary(output, summary, has_limits);
}

static void write_statistic(const layout *table, const wg_statistic *statistic) {
  write_label(table, &(row){.label = statistic->name});
  display_text(table->output.stream, statistic->value);
  fputc('\n', table->output.stream);
}

void write_entries(FILE *stream, const wg_answer *answer) {
  const wg_summary *summary = wg_answer_summary(answer);
  layout table = {.output = screen_of(stream)};
  for (size_t i = 0; i < summary->entry_count; i++)
    make_room(&table, &(row){.label = wg_answer_entry(answer, i)->name});
  for (size_t i = 0; i < summary->entry_count && !ferror(stream); i++)
    write_statistic(&table, &(wg_statistic){wg_answer_entry(answer, i)->name, wg_answer_entry(answer, i)->value});
  double logarithm = summary->log_probability;
  wg_real probability = {exp(logarithm), logarithm / M_LN10, NULL};
  if (summary->kind == WG_ANSWER_FIT)
    fprintf(stream, "\nlog likelihood  %.10g  (after %zu iterations)\n", logarithm, summary->iterations);
  else
    fprintf(stream, "\nprobability with the evidence  %s  (logarithm %.10g)\n",
            numeral_of(&probability, PROBABILITY_DIGITS).text, logarithm);
  write_error_bound(stream, summary);
}

void write_statistics(FILE *stream, const wg_answer *answer) {
  const wg_summary *summary = wg_answer_summary(answer);
  const wg_statistic engine = {"engine", summary->engine};
  layout table = {.output = screen_of(stream), .widths = {[LABEL] = strlen(engine.name)}};
  for (size_t i = 0; i < summary->statistic_count; i++)
    make_room(&table, &(row){.label = wg_answer_statistic(answer, i)->name});
  write_statistic(&table, &engine);
  for (size_t i = 0; i < summary->statistic_count; i++)
    write_statistic(&table, wg_answer_statistic(answer, i));
}
