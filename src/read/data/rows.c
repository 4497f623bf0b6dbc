#include "read/data/rows.h"

#include "base/cell.h"

#include <string.h>

typedef struct {
  wg_pool *pool;
  const char *text, *next;
  wg_quoted_gaps gaps;
  wg_cell_rows result;
} cutter;

static void note_fault(cutter *csv, const char *at, const char *fault) {
  if (!csv->result.fault) {
    csv->result.fault = fault;
    csv->result.fault_offset = (size_t)(at - csv->text);
  }
}

/* In bytes, or 0. */
static size_t blank_length(const cutter *csv, const char *at) {
  if (*at == ' ' || (*at == '\t' && csv->result.delimiter != '\t'))
    return 1;
  return wg_wide_blank_length(at);
}

static void skip_blanks(cutter *csv) {
  for (size_t length; (length = blank_length(csv, csv->next)) > 0;)
    csv->next += length;
}

static wg_cell cut_plain(cutter *csv) {
  const char *start = csv->next;
  const char *end = start;
  for (; *csv->next != '\0' && *csv->next != '\n' && *csv->next != csv->result.delimiter; skip_blanks(csv))
    end = ++csv->next;
  return (wg_cell){start, (size_t)(end - start), .offset = (size_t)(start - csv->text)};
}

static void merge_doubled_quotes(wg_pool *pool, wg_cell *cell) {
  char *merged = wg_allocate(pool, cell->length, 1);
  size_t length = 0;
  for (size_t i = 0; i < cell->length; i += cell->text[i] == '"' ? 2 : 1)
    merged[length++] = cell->text[i];
  cell->text = merged;
  cell->length = length;
}

static wg_cell cut_quoted(cutter *csv) {
  const char *opening = csv->next;
  const char *closing = strchrnul(opening + 1, '"');
  while (closing[0] == '"' && closing[1] == '"')
    closing = strchrnul(closing + 2, '"');
  wg_cell cell = {opening + 1, (size_t)(closing - opening - 1), (size_t)(opening - csv->text), .quoted = true};
  if (memchr(cell.text, '"', cell.length))
    merge_doubled_quotes(csv->pool, &cell);
  if (*closing == '\0')
    note_fault(csv, opening, "this quote is never closed");
  csv->next = closing + (*closing != '\0');
  skip_blanks(csv);
  wg_cell rest = cut_plain(csv);
  if (rest.length > 0)
    note_fault(csv, rest.text, "text after a closing quote; a quote inside quotes is written \"\"");
  return cell;
}

static wg_row cut_row(cutter *csv) {
  wg_row row = {.first = csv->result.cells.count};
  bool has_quotes = false;
  for (bool more = true; more; csv->next += *csv->next != '\0') {
    wg_poll(csv->pool->task);
    skip_blanks(csv);
    wg_cell cell = *csv->next == '"' ? cut_quoted(csv) : cut_plain(csv);
    cell.escaped = *cell.text == '\'' && wg_is_formula(cell.text, cell.length);
    cell.text += cell.escaped;
    cell.length -= cell.escaped;
    WG_PUSH(csv->pool, csv->result.cells, cell);
    more = *csv->next == csv->result.delimiter;
    row.count++;
    has_quotes |= cell.quoted;
    if (cell.length > 0)
      row.used = row.count;
  }
  /* A lone "" is how programs write a missing value in a file of one column. */
  if (row.used == 0 && has_quotes && (row.count == 1 || csv->gaps == WG_KEEP_QUOTED_GAPS))
    row.used = 1;
  csv->result.quoted_gap |= row.used == 0 && has_quotes;
  return row;
}

wg_cell_rows wg_rows_cut(wg_pool *pool, const wg_source *source, size_t offset, char delimiter, size_t most_rows,
                         wg_quoted_gaps gaps) {
  assert(offset <= source->length && delimiter != '\0');
  cutter csv = {pool, source->text, source->text + offset, gaps, {.delimiter = delimiter}};
  for (bool after_gap = false; *csv.next != '\0' && csv.result.rows.count < most_rows;) {
    wg_row row = cut_row(&csv);
    row.after_gap = after_gap;
    after_gap = row.used == 0;
    if (row.used == 0)
      csv.result.cells.count = row.first;
    else
      WG_PUSH(pool, csv.result.rows, row);
  }
  return csv.result;
}
