/* What stands behind a wg_model. */
#ifndef WG_API_MODEL_H
#define WG_API_MODEL_H

#include "api/context.h"
#include "read/wg/reader.h"

struct wg_model {
  wg_context *context;
  wg_pool *pool;
  const wg_script *script;
  WG_VECTOR(wg_setting) settings;
  WG_VECTOR(wg_pool *) setting_pools; /* for each setting, the pool that holds it alone, or NULL */
  WG_VECTOR(const char *) selected;
};

static inline wg_context *wg_context_of(const wg_model *model) { return model ? model->context : NULL; }

#endif
