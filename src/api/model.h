/* What stands behind a wg_model. */
#ifndef WG_API_MODEL_H
#define WG_API_MODEL_H

#include "api/context.h"
#include "api/formats.h"

struct wg_model {
  wg_context *context;
  wg_pool *pool;
  const wg_format_row *format;
  WG_VECTOR(const void *) files;
  WG_VECTOR(wg_setting) settings;
  WG_VECTOR(wg_pool *) setting_pools; /* for each setting, the pool that holds it alone, or NULL */
  WG_VECTOR(wg_finding) findings;
  WG_VECTOR(const char *) selected;
  WG_VECTOR(wg_fault) warnings; /* from reading its files */
  WG_VECTOR(wg_string) parts;   /* of samples, that others have drawn */
  wg_pool *drawn;               /* holds the last part that it drew itself */
  double parsing_seconds;       /* that this took */
};

static inline wg_context *wg_context_of(const wg_model *model) { return model ? model->context : NULL; }

/* ---- run.c ---- */

/* A model as one call sees it.  The call may change the reading before it asks for the unroller. */
typedef struct {
  const wg_model *model;
  wg_reading reading;
  wg_options options;
} wg_model_request;

/* Raises an error unless the model's format takes the command. */
wg_model_request *wg_model_request_new(wg_pool *pool, const wg_model *model, const char *command);
/* Also hands the reading's selection to the planner, unless the language makes it. */
wg_unroller wg_model_request_unroller(wg_pool *pool, wg_model_request *request);

#endif
