/* The formats of models. */
#ifndef WG_API_FORMATS_H
#define WG_API_FORMATS_H

#include "plan/solve.h"
#include "read/language.h"

typedef struct {
  const char *name;
  const wg_language *language;
  /* For a format with a form of its own.  It is asked for queries, counts and costs, and returns NULL to pass. */
  wg_solution *(*solve)(wg_pool *pool, const wg_reading *reading, const wg_options *options, wg_answer_kind kind);
} wg_model_kind;

/* By the format if that is given, or else by the path's extension.  Without either it is wg. */
const wg_model_kind *wg_find_kind(wg_pool *pool, const char *path, const char *format);

#endif
