/* Runs that are made apart give a query values of different shapes: an int or None, or lists of any length.  Each is
 * tallied as the bytes of its text, which mean the same on every thread and machine.  The pair (3, "ab") is
 *
 *   T2;I3;S2;ab
 *
 * Afterwards the shapes that were seen become the alternatives of one question. */
#include "plan/estimates/single_runs.h"

#include "base/rows.h"

#include <stdlib.h>

/* By wg_part_kind, of which the last is never written. */
static const char letters[] = "NBISRT";

/* ---- Packing ---- */

typedef struct {
  wg_text text;
  const wg_part *part;
  const wg_number *column;
} packer;

static void add_number(wg_text *text, wg_number number) {
  wg_number_write(text, number);
  wg_text_add(text, ";");
}

/* Moves past one part and its children, and writes them if they are shown. */
static void pack_part(packer *out, bool shown) {
  wg_text *text = &out->text;
  wg_check_stack(text->pool->task);
  const wg_part *part = out->part++;
  const wg_number *columns = out->column;
  out->column += wg_columns_of_part(part->kind);
  if (shown && part->kind != WG_PART_EITHER)
    wg_text_append(text, &letters[part->kind], 1);
  if (shown && part->kind == WG_PART_STRING) {
    wg_string string = part->strings[wg_small_value(*columns)];
    add_number(text, wg_small((int64_t)string.length));
    wg_text_append(text, string.bytes, string.length);
  } else if (shown && part->kind != WG_PART_NONE && part->kind != WG_PART_EITHER) {
    add_number(text, part->kind == WG_PART_TUPLE  ? wg_small((int64_t)part->count)
                     : part->kind == WG_PART_REAL ? wg_divide(text->pool, columns[0], columns[1])
                                                  : *columns);
  }
  for (size_t i = 0; part->kind >= WG_PART_TUPLE && i < part->count; i++)
    pack_part(out, shown && (part->kind == WG_PART_TUPLE || wg_equals_small(*columns, (int64_t)i)));
}

wg_number wg_pack_value(wg_pool *pool, const wg_question *question, const wg_number *columns) {
  packer out = {{.pool = pool}, question->parts, columns};
  pack_part(&out, true);
  mpq_ptr bytes = pool->task->scratch;
  mpz_import(mpq_numref(bytes), out.text.length, 1, 1, 0, 0, out.text.bytes);
  mpz_set_ui(mpq_denref(bytes), 1);
  wg_block_free(pool, out.text.bytes);
  return wg_number_from_gmp(pool, bytes);
}

/* ---- Unpacking ---- */

typedef struct {
  WG_VECTOR(wg_part) parts; /* where a string has just its own text */
  wg_numbers columns;
  size_t shape;
} unpacked;

static wg_number take_number(wg_pool *pool, const char **at) {
  size_t length = strcspn(*at, ";");
  wg_number number = {0};
  bool read = wg_number_parse_fraction(pool, *at, length, &number);
  assert(read);
  (void)read;
  *at += length + 1;
  return number;
}

static unpacked unpack(wg_pool *pool, wg_number packed) {
  wg_number_view view;
  size_t length = 0;
  char *text = WG_ARRAY(pool, char, wg_bit_length(packed) / 8 + 2);
  mpz_export(text, &length, 1, 1, 0, 0, mpq_numref(wg_number_as_gmp(packed, &view)));
  unpacked value = {0};
  for (const char *at = text; at < text + length;) {
    wg_part part = {.kind = (wg_part_kind)(strchr(letters, *at++) - letters)};
    wg_number number = part.kind == WG_PART_NONE ? wg_small(0) : take_number(pool, &at);
    part.count = part.kind == WG_PART_TUPLE ? (size_t)wg_small_value(number) : 0;
    if (part.kind == WG_PART_STRING) {
      part.strings = wg_copy(pool, &(wg_string){at, (size_t)wg_small_value(number)}, 1, sizeof(wg_string));
      at += part.strings->length;
    }
    for (size_t i = 0; i < wg_columns_of_part(part.kind); i++)
      WG_PUSH(pool, value.columns, (i == 0 ? wg_numerator : wg_denominator)(pool, number));
    WG_PUSH(pool, value.parts, part);
  }
  return value;
}

static int compare_strings(const void *a, const void *b) {
  const wg_string *left = a;
  const wg_string *right = b;
  int order = memcmp(left->bytes, right->bytes, WG_MIN(left->length, right->length));
  return order != 0 ? order : (left->length > right->length) - (left->length < right->length);
}

/* Gives all string parts one list, in order, and their columns the positions in that. */
static void share_strings(wg_pool *pool, unpacked *values, size_t count) {
  WG_VECTOR(wg_string) all = {0};
  for (const unpacked *value = values; value < values + count; value++)
    WG_EACH (const wg_part, part, value->parts)
      if (part->kind == WG_PART_STRING)
        WG_PUSH(pool, all, *part->strings);
  if (all.count == 0)
    return;
  qsort(all.items, all.count, sizeof *all.items, compare_strings);
  size_t kept = 0;
  WG_EACH (const wg_string, string, all)
    if (kept == 0 || compare_strings(string, &all.items[kept - 1]) != 0)
      all.items[kept++] = (wg_string){wg_copy_string(pool, string->bytes, string->length), string->length};
  for (unpacked *value = values; value < values + count; value++) {
    size_t column = 0;
    WG_EACH (wg_part, part, value->parts) {
      if (part->kind == WG_PART_STRING) {
        const wg_string *found = bsearch(part->strings, all.items, kept, sizeof *all.items, compare_strings);
        value->columns.items[column] = wg_small(found - all.items);
        *part = (wg_part){WG_PART_STRING, kept, all.items};
      }
      column += wg_columns_of_part(part->kind);
    }
  }
}

/* Numbers the shapes, and returns the first value of each. */
static wg_ids find_shapes(wg_pool *pool, unpacked *values, size_t count) {
  wg_ids firsts = {0};
  wg_row_set beginnings = {.pool = pool, .width = 3}; /* a tree: each is a shorter one and a part */
  wg_ids shapes = {0};                                /* by those, plus one */
  for (uint32_t i = 0; i < count; i++) {
    size_t so_far = 0;
    WG_EACH (const wg_part, part, values[i].parts)
      so_far = 1 + wg_intern_row(&beginnings, (wg_number[]){wg_small((int64_t)so_far), wg_small(part->kind),
                                                            wg_small((int64_t)part->count)});
    wg_ids_extend(pool, &shapes, so_far + 1);
    if (shapes.items[so_far] == 0) {
      WG_PUSH(pool, firsts, i);
      shapes.items[so_far] = (uint32_t)firsts.count;
    }
    values[i].shape = shapes.items[so_far] - 1;
  }
  return firsts;
}

/* The reply to a Boolean has only the row of its truth. */
static void keep_truth(wg_reply *reply) {
  wg_tally *tally = &reply->tally;
  size_t row = 0;
  while (row < tally->row_count && wg_sign(tally->values[row]) == 0)
    row++;
  *tally = (wg_tally){row < tally->row_count, tally->values + row, tally->weights + row};
  reply->errors += row;
  reply->upper_limit = tally->row_count > 0 ? 0 : reply->upper_limit;
}

wg_reply wg_unpack_reply(wg_pool *pool, wg_reply packed) {
  size_t count = packed.tally.row_count;
  assert(count > 0 && packed.question->column_count == 1);
  unpacked *values = WG_ARRAY(pool, unpacked, count);
  for (size_t i = 0; i < count; i++)
    values[i] = unpack(pool, packed.tally.values[i]);
  share_strings(pool, values, count);
  wg_ids firsts = find_shapes(pool, values, count);

  /* A row starts as the first value of every shape, since the columns of those that it has not must be constant. */
  unpacked whole = {0};
  wg_ids starts = {0};
  if (firsts.count > 1) {
    WG_PUSH(pool, whole.parts, (wg_part){.kind = WG_PART_EITHER, .count = firsts.count});
    WG_PUSH(pool, whole.columns, wg_small(0));
  }
  WG_EACH (const uint32_t, first, firsts) {
    WG_PUSH(pool, starts, (uint32_t)whole.columns.count);
    WG_EACH (const wg_part, part, values[*first].parts)
      WG_PUSH(pool, whole.parts, *part);
    WG_EACH (const wg_number, column, values[*first].columns)
      WG_PUSH(pool, whole.columns, *column);
  }
  size_t width = whole.columns.count;
  wg_reply reply = packed;
  reply.tally.values = WG_ARRAY(pool, wg_number, count * width);
  for (size_t i = 0; i < count && width > 0; i++) {
    wg_number *row = memcpy(reply.tally.values + i * width, whole.columns.items, width * sizeof *row);
    row[0] = firsts.count > 1 ? wg_small((int64_t)values[i].shape) : row[0];
    for (size_t j = 0; j < values[i].columns.count; j++)
      row[starts.items[values[i].shape] + j] = values[i].columns.items[j];
  }
  assert(whole.parts.items);
  wg_question *question = wg_copy(pool, packed.question, 1, sizeof *question);
  question->parts = whole.parts.items;
  question->part_count = whole.parts.count;
  question->columns = WG_ARRAY(pool, wg_id, width);
  question->column_count = width;
  reply.question = question;
  if (question->parts[0].kind == WG_PART_BOOL)
    keep_truth(&reply);
  return reply;
}
