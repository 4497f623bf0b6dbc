/* NumPy's .npy files: a header that is a Python dictionary, and then the numbers. */
#include "read/data/matrix.h"

#include <stdlib.h>

typedef struct {
  char kind; /* f, i, u or b */
  size_t item_bytes;
  bool big_endian, by_columns;
  size_t row_count, rows_done;
  size_t used; /* of the stream's bytes */
} array;

static _Noreturn void refuse(const wg_matrix *matrix, const char *cause) {
  wg_raise(matrix->pool->task, WG_BAD_INPUT, NULL, "cannot read '%s': %s", matrix->stream.name, cause);
}

/* The next bytes, valid until the stream is next used. */
static const unsigned char *take(wg_matrix *matrix, size_t count) {
  array *file = matrix->state;
  wg_stream *stream = &matrix->stream;
  if (!stream->ended) {
    wg_stream_drop(stream, file->used);
    file->used = 0;
    wg_stream_fill(stream, count + 1);
  }
  if (count > stream->bytes.length - file->used)
    refuse(matrix, "it is cut short");
  file->used += count;
  return (const unsigned char *)stream->bytes.bytes + file->used - count;
}

static uint64_t bits_at(const unsigned char *bytes, size_t count, bool big_endian) {
  uint64_t bits = 0;
  for (size_t i = 0; i < count; i++)
    bits = bits << 8 | bytes[big_endian ? i : count - 1 - i];
  return bits;
}

static double number_at(const array *file, const unsigned char *bytes) {
  uint64_t bits = bits_at(bytes, file->item_bytes, file->big_endian);
  if (file->kind == 'f' && file->item_bytes == 8) {
    double value = 0;
    memcpy(&value, &bits, sizeof value);
    return value;
  }
  if (file->kind == 'f') {
    float value = 0;
    memcpy(&value, &(uint32_t){(uint32_t)bits}, sizeof value);
    return value;
  }
  size_t spare = 64 - 8 * file->item_bytes;
  assert(spare < 64);
  return file->kind == 'i' ? (double)((int64_t)(bits << spare) >> spare) : (double)bits;
}

static void read_piece(wg_matrix *matrix) {
  array *file = matrix->state;
  size_t columns = matrix->column_count;
  size_t rows = file->row_count - file->rows_done;
  if (!file->by_columns)
    rows = WG_MIN(rows, WG_PIECE_BYTES / (columns * file->item_bytes) + 1);
  const unsigned char *bytes = take(matrix, rows * columns * file->item_bytes);
  WG_RESERVE(matrix->pool, matrix->numbers, rows * columns);
  for (size_t row = 0; row < rows; row++)
    for (size_t column = 0; column < columns; column++) {
      size_t index = file->by_columns ? column * rows + row : row * columns + column;
      matrix->numbers.items[row * columns + column] = number_at(file, bytes + index * file->item_bytes);
    }
  matrix->row_count = rows;
  file->rows_done += rows;
  if (file->rows_done == file->row_count && file->used < matrix->stream.bytes.length)
    refuse(matrix, "it is corrupt: it has more numbers than its shape says");
}

/* ---- The header ---- */

static const char *value_of(const wg_matrix *matrix, const char *header, const char *key) {
  const char *found = strstr(header, key);
  if (!found)
    refuse(matrix, wg_format(matrix->pool, "it is corrupt: its header has no '%s'", key));
  found += strlen(key);
  return found + strspn(found, "'\": ");
}

static void read_type(const wg_matrix *matrix, const char *type) {
  static const char *const known[] = {"f8", "f4", "i8", "i4", "i2", "i1", "u8", "u4", "u2", "u1", "b1"};
  array *file = matrix->state;
  for (size_t i = 0; i < WG_COUNT(known) && strcspn(type, "'\"") == 3 && strchr("<>|", type[0]); i++)
    if (strncmp(type + 1, known[i], 2) == 0) {
      *file = (array){type[1], (size_t)(type[2] - '0'), type[0] == '>', .used = file->used};
      return;
    }
  refuse(matrix, "its numbers must be float64, float32, integers or bools");
}

static void read_shape(wg_matrix *matrix, const char *text) {
  size_t sizes[2] = {0, 0};
  size_t count = 0;
  for (text += *text == '('; *text >= '0' && *text <= '9' && count < 2; text += strspn(text, "L, ")) {
    char *end = NULL;
    sizes[count++] = strtoull(text, &end, 10);
    text = end;
  }
  if (count == 0 || *text != ')')
    refuse(matrix, "it must be a matrix of rows and columns, or one row");
  array *file = matrix->state;
  file->row_count = count == 1 ? 1 : sizes[0];
  matrix->column_count = sizes[count - 1];
  if (matrix->column_count == 0 || matrix->column_count > INT32_MAX ||
      file->row_count > (SIZE_MAX >> 4) / matrix->column_count)
    refuse(matrix, "its shape has no columns, or is impossibly large");
}

void wg_start_npy(wg_matrix *matrix) {
  enum { VERSION_AT = 6, NEWEST_VERSION = 3 };
  array *file = matrix->state = WG_NEW(matrix->pool, array);
  unsigned version = take(matrix, VERSION_AT + 2)[VERSION_AT];
  if (version < 1 || version > NEWEST_VERSION)
    refuse(matrix, wg_format(matrix->pool, "its .npy version is %u, but this weigh reads 1 to 3", version));
  size_t length_bytes = version == 1 ? 2 : 4;
  size_t length = bits_at(take(matrix, length_bytes), length_bytes, false);
  const char *header = wg_copy_string(matrix->pool, (const char *)take(matrix, length), length);
  read_type(matrix, value_of(matrix, header, "descr"));
  file->by_columns = *value_of(matrix, header, "fortran_order") == 'T';
  read_shape(matrix, value_of(matrix, header, "shape"));
  matrix->read_piece = read_piece;
  read_piece(matrix);
}
