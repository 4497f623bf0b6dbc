/* Picks a run of a posterior for each row: the likeliest, or one that is drawn. */
#ifndef WG_CIRCUIT_PICK_H
#define WG_CIRCUIT_PICK_H

#include "circuit/evaluator.h"

typedef struct wg_picker wg_picker;

/* The picker keeps a copy of the netlist.  `probe` is set to a circuit that the caller makes an evaluator of, in the
 * log semiring and in doubles. */
wg_picker *wg_picker_new(wg_pool *pool, const wg_netlist *netlist, wg_inference inference, const size_t *columns,
                         size_t column_count, const wg_netlist **probe);
/* Sets outputs[row][column] to how often the run takes the outcome that the column weighs.  To draw, each row's seed is
 * its last code, or without codes comes from the picker's own sequence, which `seed` starts.  The pool is the same in
 * every call. */
void wg_pick(wg_pool *pool, wg_picker *picker, wg_tape_evaluator *probe, const wg_batch *batch, bool float32,
             uint64_t seed);

#endif
