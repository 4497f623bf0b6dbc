#include "read/prop/reader.h"

static const void *parse(wg_pool *pool, const wg_source *source) {
  wg_raise(pool->task, WG_BAD_INPUT, NULL, "cannot read %s yet", source->name);
}

const wg_language wg_prop_language = {.parse = parse};
