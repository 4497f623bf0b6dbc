/* Means and variances, from requests that the engines can count. */
#ifndef WG_PLAN_MOMENTS_H
#define WG_PLAN_MOMENTS_H

#include "model/goal.h"
#include "model/program.h"

typedef struct wg_moment wg_moment;

/* Adds requests to the goal, whose evidence is complete.  The columns are a numerator and a denominator.  With
 * `through_sums`, a mean is asked for term by term, and a variance for each group of terms that is independent. */
const wg_moment *wg_ask_moment(wg_pool *pool, wg_goal *goal, wg_question_kind kind, const wg_request *subject,
                               bool through_sums);
/* Takes the goal's tallies, divided by its weight.  Sets `cancelled` if rounding may have spoilt the result. */
wg_weight wg_read_moment(wg_arithmetic *arithmetic, const wg_moment *moment, const wg_tally *tallies, bool *cancelled);

#endif
