/* Turns a ground program into a model's graph. */
#ifndef WG_READ_PROBLOG_TRANSLATE_H
#define WG_READ_PROBLOG_TRANSLATE_H

#include "read/problog/ground.h"

typedef struct {
  wg_parameters *parameters; /* may be NULL */
  bool wants_choices;        /* as in wg_reading */
  bool refuses_parameters;   /* the answer will be a constant of a circuit, so it may not depend on an input */
  bool separate;             /* only each root's own probability matters, and not how they go together */
} wg_pl_manner;

/* Returns a Boolean node for each root, in an array of the pool.  Raises an error at a cycle through negation. */
const wg_id *wg_pl_translate(wg_pool *pool, wg_pl_ground *ground, wg_program *program, wg_pl_manner manner,
                             const wg_pl_literal *roots, size_t count);

#endif
