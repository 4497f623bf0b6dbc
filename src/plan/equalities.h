/* Many questions `x == 0`, `x == 1`, ..., as the heads of a long annotated disjunction are.  Each alone would cost a
 * pass over all values of x, so they are read from x's one distribution. */
#ifndef WG_PLAN_EQUALITIES_H
#define WG_PLAN_EQUALITIES_H

#include "model/goal.h"

typedef struct wg_equalities wg_equalities;

/* Looks for such groups among the requests of `subjects`. */
wg_equalities *wg_find_equalities(wg_pool *pool, const wg_goal *subjects);
/* Whether the subject at that position is in a group.  If so, makes sure that the goal asks for what it needs. */
bool wg_ask_equality(wg_equalities *groups, size_t position, wg_goal *goal);
/* Its distribution, from the tallies of that goal. */
wg_tally wg_read_equality(wg_equalities *groups, size_t position, wg_arithmetic *arithmetic, const wg_tally *tallies);

#endif
