/* The arithmetic of a junction tree, in plain doubles, in wide ones, or a cell at a time in any kind of number. */
#ifndef WG_ENGINE_JUNCTION_PASSES_H
#define WG_ENGINE_JUNCTION_PASSES_H

#include "base/team.h"
#include "engine/junction/walk.h"
#include "engine/store.h"

#include <fenv.h>

enum { WG_OUT_OF_RANGE = FE_UNDERFLOW | FE_OVERFLOW };

/* What a sheet holds.  Readers of doubles divide the weights by the largest, so that products stay near 1. */
typedef struct {
  void *weights, *masses; /* from the store, or blocks of the pool; or NULL */
  wg_wide largest;
} wg_contents;

typedef struct {
  wg_pool *pool, *scratch;
  const wg_junction_tree *tree;
  wg_arithmetic *arithmetic;
  wg_store *store; /* for doubles */
  wg_team *team;
  wg_vector_width vector;
  wg_contents *contents; /* by sheet */
  wg_weight scale;       /* the product of what has been divided out */
  wg_weight one;
  wg_weight total; /* once the last clique has sent its message */
} wg_passage;

/* Plain doubles may underflow or overflow in any of these, which raises the floating-point flag. */
typedef struct {
  void (*load)(wg_passage *passage, size_t potential);
  /* Makes the clique's message. */
  void (*collect)(wg_passage *passage, const wg_clique *clique);
  /* From the masses of the message, makes those of the sheets that are asked. */
  void (*distribute)(wg_passage *passage, const wg_clique *clique);
  /* Of a request: the weight of the runs that have the cell. */
  void (*weigh)(wg_passage *passage, const wg_contents *contents, size_t cell, wg_weight *weight);
  /* Sets the position, among its values, of each of the clique's own variables in each run: digits[variable * count +
   * run]. */
  void (*pick)(wg_passage *passage, const wg_clique *clique, uint32_t *digits, size_t count);
} wg_passes;

extern const wg_passes wg_plain_passes, wg_wide_passes, wg_scalar_passes;

#endif
