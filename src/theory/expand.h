/* Turns a sentence whose free variables have objects into a Boolean function of ground atoms, in the caller's form. */
#ifndef WG_THEORY_EXPAND_H
#define WG_THEORY_EXPAND_H

#include "theory/theory.h"

/* The functions are numbers, of which 0 is false and 1 is true. */
typedef struct {
  wg_pool *pool;
  const wg_theory *theory;
  uint32_t (*atom)(void *state, const wg_ground_atom *atom); /* only for unknown ones */
  uint32_t (*select)(void *state, uint32_t condition, uint32_t yes, uint32_t no);
  void *state;
  uint32_t objects[WG_MOST_BOUND];
} wg_expansion;

uint32_t wg_expand(wg_expansion *expansion, const wg_sentence *sentence);
/* The most steps that one expansion takes. */
double wg_expansion_size(wg_task *task, const wg_theory *theory, const wg_sentence *sentence);

#endif
