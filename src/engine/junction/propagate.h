/* Sends messages up a junction tree and masses back down, or picks runs on the way down.
 *
 * Doubles are plain at first, and it watches the processor's flags.  At the first product that underflows or overflows
 * it starts again in wide ones, so every probability keeps its relative accuracy. */
#ifndef WG_ENGINE_JUNCTION_PROPAGATE_H
#define WG_ENGINE_JUNCTION_PROPAGATE_H

#include "engine/junction/ordering.h"

typedef struct wg_junction wg_junction;

/* It keeps the usage up to date.  The weights of the result are in the arithmetic given here. */
wg_junction *wg_junction_new(wg_pool *pool, wg_factors *factors, const wg_grove *grove, const wg_tuning *tuning,
                             wg_arithmetic *arithmetic, wg_usage *usage);
/* Goes on until the usage's work reaches the limit.  Returns whether all is done, and then fills in the result. */
bool wg_junction_advance(wg_junction *self, double limit, wg_pool *result_pool, wg_result *result);

#endif
