/* Puts the rows of a distribution in order of the values that they spell. */
#ifndef WG_WRITE_ORDER_H
#define WG_WRITE_ORDER_H

#include "model/solution.h"
#include "write/value.h"

typedef struct wg_ranking wg_ranking;

/* Rows that spell one value keep the order that they had. */
wg_ranking *wg_rank(wg_pool *pool, const wg_reply *reply);
/* The row that comes at a position. */
size_t wg_ranked_row(const wg_ranking *ranking, size_t position);
/* Its value, valid until the next call. */
const wg_piece *wg_ranked_value(wg_ranking *ranking, size_t position);
/* Whether it spells the same value as the row before it. */
bool wg_ranked_repeats(const wg_ranking *ranking, size_t position);

#endif
