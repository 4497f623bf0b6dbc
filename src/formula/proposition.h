/* A Prop program: a formula as it was written, and the probabilities of its variables. */
#ifndef WG_FORMULA_PROPOSITION_H
#define WG_FORMULA_PROPOSITION_H

#include "base/index.h"
#include "base/number.h"

typedef enum { WG_PROP_FALSE, WG_PROP_TRUE, WG_PROP_VARIABLE, WG_PROP_NOT, WG_PROP_AND, WG_PROP_OR } wg_prop_kind;

typedef struct wg_prop_term {
  wg_prop_kind kind;
  uint32_t variable;
  size_t count;
  struct wg_prop_term *const *operands;
  wg_place place;
} wg_prop_term;

typedef struct {
  const char *name;
  wg_number probability;
  wg_place place;
} wg_prop_variable;

typedef struct {
  const wg_prop_term *root;
  WG_VECTOR(wg_prop_variable) variables;
  wg_index names;
} wg_proposition;

#define WG_NO_VARIABLE UINT32_MAX

uint32_t wg_proposition_find(const wg_proposition *program, const char *name);
/* "; did you mean 'x'?", or "". */
const char *wg_proposition_hint(wg_pool *pool, const wg_proposition *program, const char *name);
/* All the variables: first those in `names`, which has commas between them and may be NULL, then the rest as listed. */
const uint32_t *wg_proposition_order(wg_pool *pool, const wg_proposition *program, const char *names);

#endif
