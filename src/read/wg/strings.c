/* Making and joining strings. */
#include "read/wg/machine.h"

#include <string.h>

static bool starts_character(char byte) { return (byte & 0xC0) != 0x80; }

size_t wgl_count_characters(wg_string text) {
  size_t count = 0;
  for (size_t i = 0; i < text.length; i++)
    count += starts_character(text.bytes[i]);
  return count;
}

value wgl_string(machine *run, wg_string text) {
  uint64_t hash = wg_hash_bytes(text.bytes, text.length);
  wg_probe probe = wg_index_probe(&run->string_index, hash);
  for (uint32_t id; wg_index_next(&run->string_index, &probe, &id);) {
    const string *known = run->strings.items[id];
    if (known->text.length == text.length && memcmp(known->text.bytes, text.bytes, text.length) == 0)
      return (value){.kind = V_STRING, .string = known};
  }
  string *made = WG_NEW(run->pool, string);
  *made = (string){{wg_copy_string(run->graph->pool, text.bytes, text.length), text.length},
                   .character_count = wgl_count_characters(text)};
  wg_index_add(run->pool, &run->string_index, hash, run->strings.count);
  WG_PUSH(run->pool, run->strings, made);
  return (value){.kind = V_STRING, .string = made};
}

value wgl_take_text(machine *run, wg_text *text) {
  const char *bytes = wg_text_string(text);
  value result = wgl_string(run, (wg_string){bytes, text->length});
  wg_block_free(run->pool, text->bytes);
  return result;
}

/* The order of UTF-8 bytes is that of code points. */
int wgl_compare_strings(const string *a, const string *b) {
  int order = memcmp(a->text.bytes, b->text.bytes, WG_MIN(a->text.length, b->text.length));
  return order != 0 ? order : (a->text.length > b->text.length) - (a->text.length < b->text.length);
}

value wgl_character_at(machine *run, const string *whole, size_t index) {
  assert(index < whole->character_count);
  const char *start = whole->text.bytes;
  if (whole->character_count == whole->text.length)
    start += index;
  else
    for (size_t i = 0; i < index; i++)
      wg_next_character(&start);
  const char *end = start;
  wg_next_character(&end);
  return wgl_string(run, (wg_string){start, (size_t)(end - start)});
}

value wgl_join(machine *run, sequence strings) {
  wg_text text = {.pool = run->pool};
  for (size_t i = 0; i < strings.count; i++) {
    wg_string part = strings.items[i].string->text;
    wgl_check_length(run, (double)(text.length + part.length));
    wg_text_append(&text, part.bytes, part.length);
  }
  return wgl_take_text(run, &text);
}

/* ---- Joining random items ---- */

static value join_case(machine *run, const value *operands, const void *unused) {
  (void)unused;
  return wgl_join(run, (sequence){2, operands});
}

value wgl_concatenate(machine *run, value a, value b) { return wgl_by_cases(run, join_case, (value[]){a, b}, 2, NULL); }

enum { CELL_TEXT = CELL_WANTED + 1, CELL_STARTED };

/* Each partial result would be kept, so the items up to the first that differs between runs go into one buffer. */
typedef struct {
  wg_text text;
  bool closed;
} common_start;

typedef struct {
  value separator;
  text_function *text_of;
  const void *argument;
  wg_id guard;
  common_start *start;
} joining;

static void join_item(machine *run, object *state, value item, const void *argument) {
  const joining *work = argument;
  value part = work->text_of(run, item, work->argument);
  wg_id started = wgl_truth(run, wgl_settle(run, state->cells[CELL_STARTED]));
  value gap = wgl_merge(run, started, work->separator, wgl_word(run, ""));
  wgl_write(run, state, CELL_STARTED, wgl_boolean(WG_TRUE));
  common_start *start = work->start;
  start->closed = start->closed || run->here.guard != work->guard || part.kind != V_STRING || gap.kind != V_STRING;
  if (start->closed) {
    part = wgl_concatenate(run, gap, part);
    wgl_write(run, state, CELL_TEXT, wgl_concatenate(run, wgl_settle(run, state->cells[CELL_TEXT]), part));
    return;
  }
  wgl_check_length(run, (double)(start->text.length + gap.string->text.length + part.string->text.length));
  wg_text_append(&start->text, gap.string->text.bytes, gap.string->text.length);
  wg_text_append(&start->text, part.string->text.bytes, part.string->text.length);
}

value wgl_join_items(machine *run, value separator, value iterable, text_function *text_of, const void *argument) {
  common_start start = {.text = {.pool = run->pool}};
  object *state = wgl_object(run, CELL_STARTED + 1);
  state->cells[CELL_TEXT] = wgl_word(run, "");
  state->cells[CELL_STARTED] = wgl_boolean(WG_FALSE);
  wgl_fold(run, iterable, state, join_item, &(joining){separator, text_of, argument, run->here.guard, &start});
  return wgl_concatenate(run, wgl_take_text(run, &start.text), wgl_settle(run, state->cells[CELL_TEXT]));
}
