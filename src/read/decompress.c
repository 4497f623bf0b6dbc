#include "read/decompress.h"

#include <lzma.h>
#include <string.h>
#include <zlib.h>

enum { STEP_BYTES = 1 << 16, MOST_LAYERS = 4 };

void wg_check_input_size(const wg_text *bytes, const char *name) {
  if (bytes->length > WG_INPUT_BYTES)
    wg_raise(bytes->pool->task, WG_LIMIT, NULL, "'%s' holds more than the limit of %d MB", name, WG_INPUT_BYTES >> 20);
}

/* Both libraries allocate from a pool.  So their memory counts against the limit, and an error may unwind past them. */
static void *allocate_for_zlib(void *pool, unsigned count, unsigned size) { return wg_block_new(pool, count, size); }
static void *allocate_for_xz(void *pool, size_t count, size_t size) { return wg_block_new(pool, count, size); }
static void free_for_either(void *pool, void *block) { wg_block_free(pool, block); }

static unsigned char *begin_step(wg_text *output) {
  wg_poll(output->pool->task);
  return (unsigned char *)wg_text_reserve(output, STEP_BYTES);
}

static void end_step(wg_text *output, size_t unused, const char *name) {
  output->length += STEP_BYTES - unused;
  wg_check_input_size(output, name);
}

static _Noreturn void raise_damaged(wg_task *task, const char *name, const char *method, bool cut) {
  wg_raise(task, WG_BAD_INPUT, NULL, "cannot read '%s': its %s data is %s", name, method,
           cut ? "cut short" : "corrupt");
}

static void skip_zero_padding(z_stream *stream) {
  for (; stream->avail_in > 0 && *stream->next_in == 0; stream->avail_in--)
    stream->next_in++;
}

/* A gzip file is any number of members, one after another. */
static void expand_gzip(const wg_text *input, wg_text *output, const char *name) {
  enum { EXPECT_GZIP_HEADER = 16 };
  z_stream stream = {.next_in = (unsigned char *)input->bytes,
                     .avail_in = (unsigned)input->length,
                     .zalloc = allocate_for_zlib,
                     .zfree = free_for_either,
                     .opaque = input->pool};
  int status = inflateInit2(&stream, MAX_WBITS + EXPECT_GZIP_HEADER);
  while (status == Z_OK) {
    stream.next_out = begin_step(output);
    stream.avail_out = STEP_BYTES;
    status = inflate(&stream, Z_NO_FLUSH);
    end_step(output, stream.avail_out, name);
    if (status == Z_STREAM_END) {
      skip_zero_padding(&stream);
      status = stream.avail_in > 0 ? inflateReset(&stream) : status;
    }
  }
  inflateEnd(&stream);
  if (status != Z_STREAM_END)
    raise_damaged(input->pool->task, name, "gzip", status == Z_BUF_ERROR);
}

static void expand_xz(const wg_text *input, wg_text *output, const char *name) {
  lzma_allocator allocator = {allocate_for_xz, free_for_either, input->pool};
  lzma_stream stream = {.next_in = (const uint8_t *)input->bytes, .avail_in = input->length, .allocator = &allocator};
  lzma_ret status = lzma_stream_decoder(&stream, UINT64_MAX, LZMA_CONCATENATED);
  while (status == LZMA_OK) {
    stream.next_out = begin_step(output);
    stream.avail_out = STEP_BYTES;
    status = lzma_code(&stream, LZMA_FINISH);
    end_step(output, stream.avail_out, name);
  }
  lzma_end(&stream);
  if (status != LZMA_STREAM_END)
    raise_damaged(input->pool->task, name, "xz", status == LZMA_BUF_ERROR);
}

typedef struct {
  const char *magic, *description;
  void (*expand)(const wg_text *input, wg_text *output, const char *name); /* NULL if we only recognise it */
} container;

static const container *find_container(const wg_text *bytes) {
  static const container containers[] = {
      {"\x1F\x8B", "gzip", expand_gzip},
      {"\xFD\x37zXZ", "xz", expand_xz},
      {"BZh91AY&SY", "a bzip2 file; unpack it, or use gzip or xz", NULL},
      {"\x28\xB5\x2F\xFD", "a Zstandard file; unpack it, or use gzip or xz", NULL},
      {"PK\x03\x04", "a ZIP archive or a workbook; unpack it, or save the sheet as CSV", NULL},
  };
  for (size_t i = 0; i < WG_COUNT(containers); i++) {
    size_t length = strlen(containers[i].magic);
    if (bytes->length >= length && memcmp(bytes->bytes, containers[i].magic, length) == 0)
      return &containers[i];
  }
  return NULL;
}

void wg_decompress(wg_text *bytes, const char *name) {
  wg_check_input_size(bytes, name);
  for (size_t layer = 0;; layer++) {
    const container *found = find_container(bytes);
    if (!found)
      return;
    if (!found->expand)
      wg_raise(bytes->pool->task, WG_BAD_INPUT, NULL, "cannot read '%s': it is %s", name, found->description);
    if (layer == MOST_LAYERS)
      wg_raise(bytes->pool->task, WG_LIMIT, NULL, "'%s' is compressed more than %d times over", name, MOST_LAYERS);
    wg_text expanded = {.pool = bytes->pool};
    found->expand(bytes, &expanded, name);
    wg_block_free(bytes->pool, bytes->bytes);
    *bytes = expanded;
  }
}
