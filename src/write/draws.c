#include "write/draws.h"

#include "write/quote.h"

/* A string stands for itself, and any other value as its JSON. */
static wg_string cell_of(wg_text *scratch, wg_text *cell, const char *json) {
  scratch->length = cell->length = 0;
  if (*json == '"')
    wg_unquote(scratch, json);
  else
    wg_text_add(scratch, json);
  const char *plain = wg_text_string(scratch);
  wg_quote_cell(cell, *plain && strlen(plain) == scratch->length ? plain : *plain ? json : "");
  wg_text_add(cell, cell->length == 0 ? "\"\"" : ""); /* or a lone column would have an empty row */
  return (wg_string){wg_copy_string(cell->pool, cell->bytes, cell->length), cell->length};
}

/* By outcome. */
static const wg_string *cells_of(wg_pool *pool, const wg_listed_query *query) {
  static const wg_string truths[] = {{"false", 5}, {"true", 4}};
  if (query->shown.kind == WG_QUERY_PROBABILITY)
    return truths;
  wg_string *cells = WG_ARRAY(pool, wg_string, query->shown.outcome_count);
  wg_text scratch = {.pool = pool};
  wg_text cell = {.pool = pool};
  for (size_t i = 0; i < query->shown.outcome_count; i++) {
    wg_poll(pool->task);
    cells[i] = cell_of(&scratch, &cell, query->outcomes[i].shown.value);
  }
  return cells;
}

void wg_draws_write(wg_text *text, const wg_listing *listing) {
  wg_pool *scratch = wg_pool_new(text->pool);
  size_t width = listing->summary.query_count;
  const wg_string **cells = WG_ARRAY(scratch, const wg_string *, width);
  for (size_t i = 0; i < width; i++) {
    cells[i] = cells_of(scratch, &listing->queries[i]);
    wg_quote_cell(text, listing->queries[i].shown.name);
    wg_text_add(text, i + 1 < width ? "," : "\n");
  }
  for (size_t draw = 0; draw < listing->summary.draw_count; draw++) {
    wg_poll(scratch->task);
    for (size_t i = 0; i < width; i++) {
      wg_string cell = cells[i][listing->queries[i].draws[draw]];
      char *end = memcpy(wg_text_reserve(text, cell.length + 1), cell.bytes, cell.length);
      end[cell.length] = i + 1 < width ? ',' : '\n';
      text->length += cell.length + 1;
    }
  }
  wg_pool_free(scratch);
}
