/* Finds the exact real that a printed decimal stands for. */
#ifndef WG_READ_PRINTED_H
#define WG_READ_PRINTED_H

#include "model/graph.h"
#include "read/data/datum.h"

/* The condition that top / bottom is the number.  A decimal of six digits or more may be a rounded one, where that
 * leaves no doubt.  Where it does, the decimal is exact, or with `all_alike` stands for all that give its double. */
wg_id wg_match_real(wg_graph *graph, wg_id top, wg_id bottom, const wg_datum *number, bool all_alike);

#endif
