#include "base/printout.h"

#include <stdlib.h>

/* The next pool may have the same address. */
static void end_reading(void *block) { (*(wg_printout **)block)->reading = NULL; }

void wg_print(wg_pool *reading, wg_string text) {
  wg_task *task = reading->task;
  wg_printout *out = &task->printout;
  if (task->is_silent)
    return;
  if (out->reading != reading) {
    wg_printout **watcher = WG_BLOCK(reading, wg_printout *, 1);
    *watcher = out;
    wg_block_finalize((void *)watcher, end_reading);
    out->reading = reading;
    out->repeated = out->earlier;
  }
  size_t start = out->repeated;
  size_t end = out->repeated += text.length;
  if (end > WG_MOST_PRINTED) {
    wg_warn(task, NULL, "the model prints more than the limit of %d bytes, and the rest is dropped", WG_MOST_PRINTED);
    return;
  }
  /* While it agrees with the reading before, the rest of that is kept: this one may yet be given up. */
  if (text.length == 0 || (end <= out->length && memcmp(out->bytes + start, text.bytes, text.length) == 0))
    return;
  if (end >= out->capacity) {
    char *grown = realloc(out->bytes, 2 * end);
    if (!grown)
      wg_raise(task, WG_LIMIT, NULL, "there is no memory for what the model prints");
    out->bytes = grown;
    out->capacity = 2 * end;
  }
  memcpy(out->bytes + start, text.bytes, text.length);
  out->bytes[out->length = end] = '\0';
}
