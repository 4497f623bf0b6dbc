/* From a formula to the plan that a search follows. */
#ifndef WG_ENGINE_SEARCH_PREPROCESS_PREPROCESS_H
#define WG_ENGINE_SEARCH_PREPROCESS_PREPROCESS_H

#include "engine/search/plan.h"
#include "formula/cnf.h"

typedef struct {
  const uint8_t *kinds; /* by variable of the source */
  unsigned without;     /* as in search.h */
  double effort;        /* work to spend beyond what is about linear in the formula */
  bool bold;            /* eliminate variables even where that lengthens clauses, and so may widen the formula */
  bool recoding;        /* give each value of a group of bits a variable */
  bool hiding;          /* hide the variables that others determine, and reveal none */
} wg_preprocessing;

const wg_search_plan *wg_preprocess(wg_pool *pool, const wg_cnf *cnf, wg_preprocessing how);

#endif
