/* The life of one member of a population, as a Markov chain whose steps end where a fold reads the member. */
#ifndef WG_REWRITE_STAGES_H
#define WG_REWRITE_STAGES_H

#include "model/enumerate.h"
#include "model/tabulate.h"
#include "rewrite/populations.h"

/* Where a member in one state may go. */
typedef struct {
  size_t count;
  uint32_t *outcomes; /* rising */
  wg_weight *weights; /* for each of those, one in each case */
} wg_moves;

typedef struct {
  wg_cases cases;  /* of the shared nodes that it reads */
  wg_moves *moves; /* by the state before it */
  size_t states_before, states_after, draw_count;
  WG_VECTOR(wg_output) outputs;
  wg_row_set outcomes;   /* the value of each output, and then the state after it */
  uint32_t *next_states; /* by outcome */
} wg_stage;

typedef WG_VECTOR(wg_stage) wg_stages;

/* What the stages of all populations share.  The arrays are by node, and start as zeros. */
typedef struct {
  wg_rewriter *self;
  const uint32_t *owners;
  bool *barriers; /* folds, which may be about to lose their operands */
  struct wg_standing_in_member *standings;
  wg_enumerator counter;
} wg_stager;

wg_stager wg_stager_new(wg_rewriter *self, const uint32_t *owners);
/* Returns NULL, or what stands in the way. */
const char *wg_find_stages(wg_stager *stager, const wg_population *population, wg_stages *stages);

#endif
