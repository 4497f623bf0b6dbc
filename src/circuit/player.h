/* What evaluates batches of rows for a caller: a circuit's own outputs, or an inference from its posterior. */
#ifndef WG_CIRCUIT_PLAYER_H
#define WG_CIRCUIT_PLAYER_H

#include "circuit/pick.h"

typedef struct {
  wg_semiring semiring; /* unless it infers */
  bool infers, logits;
  wg_inference inference;
  wg_tape_settings settings;
  uint64_t seed;
} wg_purpose;

typedef struct {
  wg_pool *pool;
  wg_purpose purpose;
  const wg_tape *tape; /* if it picks runs, only the columns and the outputs' names are the caller's concern */
  size_t code_count;   /* of a row, with any seed */
  wg_picker *picker;
  const wg_tape *probe;
  wg_tape_evaluator *evaluator;
} wg_player;

/* Does the costly part, in the pool.  The result does not point into the netlist. */
wg_player wg_player_for(wg_pool *pool, const wg_netlist *netlist, wg_purpose purpose, const size_t *columns,
                        size_t column_count);
/* Readies it to play in that pool, which may be of another task and must not outlast the first. */
void wg_seat_player(wg_pool *pool, wg_player *player);
/* The batch's code stride is set here. */
void wg_play(const wg_player *player, wg_batch batch);

#endif
