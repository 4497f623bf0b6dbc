#include "read/data/datum.h"

#include "read/data/columns.h"
#include "read/decode.h"
#include "read/source.h"

#include <string.h>

static const char blanks[] = " \t\n";

/* "0,5" and "1,2,3" were meant as numbers, but we cannot tell which. */
static bool is_numbers_with_commas(const char *text) {
  return strchr(text, ',') && strpbrk(text, "0123456789") && text[strspn(text, "0123456789,.+- ")] == '\0';
}

wg_datum wg_datum_from_setting(wg_pool *pool, const char *text) {
  const wg_source *source = wg_decode(pool, "<value>", text, strlen(text));
  const char *start = source->text + strspn(source->text, blanks);
  if (*start != '\0' && strchr("[{(\"'", *start))
    return wg_json_read(pool, source, WG_JSON_SETTING);
  size_t length = strcspn(start, blanks);
  bool one_word = start[length + strspn(start + length, blanks)] == '\0';
  wg_datum word;
  if (one_word && wg_json_read_word(pool, start, length, WG_JSON_SETTING, &word))
    return word;
  if (is_numbers_with_commas(start))
    wg_raise(pool->task, WG_BAD_ARGUMENT, &(wg_place){source, strcspn(source->text, ",")},
             "this comma is ambiguous: write a list as [1, 2], a number as 1000 or 0.5, and text as a JSON string");
  return wg_datum_string(pool, source->text, source->length);
}

wg_datum wg_read_json_data(wg_pool *pool, const wg_source *source) { return wg_json_read(pool, source, WG_JSON_FILE); }

static wg_datum read_columns(wg_pool *pool, const wg_source *source, bool numbered) {
  wg_pool *scratch = wg_pool_new(pool);
  const wg_csv *table = wg_csv_split(scratch, source, numbered, false);
  wg_datum columns = wg_columns_read(pool, table);
  wg_warn_of_totals(scratch, table);
  wg_pool_free(scratch);
  return columns;
}

wg_datum wg_read_csv_data(wg_pool *pool, const wg_source *source) { return read_columns(pool, source, false); }

wg_datum wg_read_numbered_data(wg_pool *pool, const wg_source *source) {
  return source->text[strspn(source->text, blanks)] == '{' ? wg_read_json_data(pool, source)
                                                           : read_columns(pool, source, true);
}

wg_datum wg_datum_read_file(wg_pool *pool, const char *path, wg_data_reader *read) {
  wg_pool *scratch = wg_pool_new(pool);
  const wg_source *source = wg_source_read_file(scratch, path);
  wg_place start = {source, strspn(source->text, blanks)};
  if (start.offset == source->length)
    wg_raise(pool->task, WG_BAD_INPUT, NULL, "the data file '%s' is empty", source->name);
  if (!read)
    read = strchr("{[", source->text[start.offset]) ? wg_read_json_data : wg_read_csv_data;
  wg_datum data = read(pool, source);
  if (data.kind != WG_DATUM_OBJECT)
    wg_raise(pool->task, WG_BAD_INPUT, &start, "a data file must name its values, as in {\"rolls\": [3, 5]}");
  wg_pool_free(scratch);
  return data;
}
