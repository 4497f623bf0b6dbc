/* Where a Markov chain ends, and what it gathers on the way. */
#ifndef WG_LOWER_ABSORB_H
#define WG_LOWER_ABSORB_H

#include "base/weight.h"

typedef enum { WG_SOURCE, WG_TRANSIENT, WG_ABSORBING } wg_state_kind;

/* A move is 1 + 2 * reward_count weights: its probability, and then each reward's mean and variance given that it is
 * made. */
typedef struct {
  wg_state_kind kind;
  wg_ids targets;
  wg_weights moves;
  wg_ids origins; /* of a transient state; some may have been eliminated */
  uint32_t origin_count, place;
  bool eliminated;
} wg_chain_state;

/* Start it as {.pool = pool, .arithmetic = arithmetic, .reward_count = count}. */
typedef struct {
  wg_pool *pool;
  wg_arithmetic *arithmetic;
  size_t reward_count;
  WG_VECTOR(wg_chain_state) states;
  double work; /* in units of about a nanosecond */
  wg_weights scratch;
} wg_chain;

static inline size_t wg_move_size(const wg_chain *chain) { return 1 + 2 * chain->reward_count; }

uint32_t wg_add_state(wg_chain *chain, wg_state_kind kind);
/* All moves from one state are added before any from another.  The weights are copied. */
void wg_add_move(wg_chain *chain, uint32_t from, uint32_t to, const wg_weight *move);
/* Whether its moves so far lead from some state back to it by way of another. */
bool wg_has_cycle(const wg_chain *chain);
/* Leaves each source with moves only to absorbing states.  Runs that would never end go to `endless`.  Returns false if
 * the chain's work passes the limit. */
bool wg_absorb(wg_chain *chain, uint32_t endless, double most_work);

#endif
