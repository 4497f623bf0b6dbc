/* Reading and writing circuits. */
#include "api/circuit.h"
#include "read/circuit/reader.h"
#include "read/source.h"
#include "write/circuit.h"
#include "write/file.h"

#include <strings.h>

static bool has_suffix(const char *path, size_t length, const char *suffix) {
  return length >= strlen(suffix) && strncasecmp(path + length - strlen(suffix), suffix, strlen(suffix)) == 0;
}

int wg_format_is_circuit(const char *path, const char *format) {
  static const char *const extensions[] = {".sdd", ".nnf", ".wgc"};
  size_t length = path ? strlen(path) : 0;
  if (has_suffix(path, length, ".gz") || has_suffix(path, length, ".xz"))
    length -= strlen(".gz");
  for (size_t i = 0; i < WG_COUNT(extensions); i++)
    if (format ? strcmp(format, extensions[i] + 1) == 0 : has_suffix(path, length, extensions[i]))
      return true;
  return false;
}

/* ---- Reading ---- */

typedef struct {
  const char *name;
  const char *bytes; /* NULL if the name is a path to read */
  size_t length;
} reading;

static wg_netlist *read_circuit(wg_pool *pool, const void *argument) {
  const reading *work = argument;
  wg_pool *raw = wg_pool_new(pool);
  wg_stream stream = work->bytes ? (wg_stream){work->name, -1, true, {.pool = raw}} : wg_stream_open(raw, work->name);
  if (work->bytes)
    wg_text_append(&stream.bytes, work->bytes, work->length);
  wg_stream_fill(&stream, SIZE_MAX);
  wg_netlist *netlist = wg_read_circuit(pool, stream.name, &stream.bytes);
  wg_pool_free(raw);
  return netlist;
}

static wg_status start_reading(wg_context *context, reading work, bool complete, wg_circuit **circuit,
                               const char *function) {
  if (circuit)
    *circuit = NULL;
  if (!context || !work.name || !complete || !circuit)
    return wg_fail_null(context, function);
  return wg_circuit_make(context, WG_CALL_LONG, read_circuit, &work, circuit);
}

wg_status wg_circuit_read_file(wg_context *context, const char *path, wg_circuit **circuit) {
  return start_reading(context, (reading){path, NULL, 0}, true, circuit, __func__);
}

wg_status wg_circuit_read_bytes(wg_context *context, const char *name, const void *bytes, size_t length,
                                wg_circuit **circuit) {
  return start_reading(context, (reading){name, bytes, length}, bytes != NULL, circuit, __func__);
}

/* ---- Writing ---- */

typedef struct {
  wg_circuit *circuit;
  const char *format;
  const char *path; /* NULL to keep the bytes */
  wg_text bytes;
} writing;

static void write_circuit(wg_pool *pool, void *argument) {
  static const struct {
    const char *name;
    void (*write)(wg_text *, const wg_netlist *);
  } formats[] = {{"wgc", wg_write_stored}, {"nnf", wg_write_nnf}, {"dot", wg_write_dot}};
  writing *work = argument;
  size_t found = 0;
  while (found < WG_COUNT(formats) && strcasecmp(formats[found].name, work->format) != 0)
    found++;
  if (found == WG_COUNT(formats))
    wg_raise(pool->task, WG_BAD_ARGUMENT, NULL, "a circuit is written as wgc, nnf or dot, not as '%s'", work->format);
  wg_report(pool->task, "writing the circuit", -1);
  work->bytes.pool = pool;
  formats[found].write(&work->bytes, work->circuit->netlist);
  if (work->path)
    wg_write_file(work->path, &work->bytes);
}

wg_status wg_circuit_write_file(wg_circuit *circuit, const char *path, const char *format) {
  if (!circuit || !path)
    return wg_fail_null(wg_context_of_circuit(circuit), __func__);
  const char *dot = strrchr(path, '.');
  writing work = {circuit, format ? format : dot ? dot + 1 : "", .path = path};
  wg_status status = wg_call(circuit->context, WG_CALL_LONG, circuit->pool, write_circuit, &work);
  if (status == WG_OK)
    wg_pool_free(work.bytes.pool);
  return status;
}

wg_status wg_circuit_write_bytes(wg_circuit *circuit, const char *format, const void **bytes, size_t *length) {
  if (bytes)
    *bytes = NULL;
  if (!circuit || !format || !bytes || !length)
    return wg_fail_null(wg_context_of_circuit(circuit), __func__);
  writing work = {circuit, format, .path = NULL};
  wg_status status = wg_call(circuit->context, WG_CALL_LONG, circuit->pool, write_circuit, &work);
  if (status != WG_OK)
    return status;
  wg_pool_free(circuit->bytes_pool);
  circuit->bytes_pool = work.bytes.pool;
  *bytes = work.bytes.bytes;
  *length = work.bytes.length;
  return WG_OK;
}
