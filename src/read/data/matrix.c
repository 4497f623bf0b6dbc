#include "read/data/matrix.h"

#include "read/decompress.h"

static bool starts_with(const wg_text *bytes, const char *magic) {
  return bytes->length >= strlen(magic) && memcmp(bytes->bytes, magic, strlen(magic)) == 0;
}

static bool is_npy(const wg_text *bytes) { return starts_with(bytes, "\x93NUMPY"); }

wg_matrix *wg_matrix_open(wg_pool *pool, const char *path, bool numbered) {
  wg_matrix *matrix = WG_NEW(pool, wg_matrix);
  *matrix = (wg_matrix){pool, .stream = wg_stream_open(pool, path)};
  wg_stream *stream = &matrix->stream;
  wg_stream_fill(stream, WG_PIECE_BYTES);
  /* Every compressed file has a zero byte near its start, and so has text in UTF-16. */
  if (!is_npy(&stream->bytes) && memchr(wg_text_string(&stream->bytes), '\0', stream->bytes.length)) {
    wg_stream_fill(stream, SIZE_MAX);
    wg_decompress(&stream->bytes, stream->name);
  }
  if (is_npy(&stream->bytes))
    wg_start_npy(matrix);
  else
    wg_start_sheet(matrix, numbered);
  return matrix;
}
