/* Turns a problem into a formula, one node at a time, so that the caller can stop in between. */
#ifndef WG_FORMULA_ENCODE_H
#define WG_FORMULA_ENCODE_H

#include "formula/draw.h"
#include "model/problem.h"

typedef struct {
  bool needed;    /* by the evidence or a request.  Other nodes are passed over. */
  uint32_t depth; /* the longest path to it */
  uint32_t first_gate, first_flip, flip_count;
  wg_bits value;
} wg_encoded;

typedef struct {
  const wg_problem *problem;
  wg_formula *formula;
  wg_drawer drawer; /* its options may be set before the first node */
  wg_encoded *nodes;
  wg_id next;
} wg_encoding;

wg_encoding *wg_encoding_new(wg_pool *pool, const wg_problem *problem, wg_arithmetic *arithmetic);

static inline bool wg_encoding_is_done(const wg_encoding *encoding) {
  return encoding->next == encoding->problem->graph->nodes.count;
}

/* About how many gates a node takes, from ranges alone. */
double wg_encoding_estimate(const wg_encoding *encoding, wg_id id);
/* Clears the formula's scratch pool. */
void wg_encode_next(wg_encoding *encoding);
/* Of the node that made the gate; may be NULL. */
const wg_place *wg_encoding_place(const wg_encoding *encoding, uint32_t gate);

#endif
