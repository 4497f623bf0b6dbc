/* Rewrites that keep a goal's answers and make it cheaper to count (docs/rewrites.md).  The new graph and lists are in
 * the pool, and the requests keep their positions. */
#ifndef WG_REWRITE_REWRITE_H
#define WG_REWRITE_REWRITE_H

#include "model/goal.h"
#include "model/solution.h"

/* Replaces a goal that is a sum of products, as the chart of a grammar is, by draws with the odds of its answers, in
 * doubles unless `exact`.  It comes before the others, and leaves alone requests for the values of runs. */
bool wg_sum_products(wg_pool *pool, wg_goal *goal, bool exact);
/* All rules in their best order; returns whether the goal changed.  They may add evidence, and then list in `scales`
 * the numbers by which that divides its weight.  Without scales they keep the weight and every choice that is
 * requested, and without an oracle they count nothing. */
bool wg_rewrite(wg_pool *pool, wg_goal *goal, wg_numbers *scales, const wg_oracle *oracle);
/* For a moment: makes plain sums of those under conditions, and of numbers whose digits are read. */
void wg_expose_sums(wg_pool *pool, wg_goal *goal);
/* How many of its choices would prove to be in alike parts. */
size_t wg_count_alike_choices(wg_pool *pool, wg_goal goal);
/* Makes each conjunct evidence of its own, so that an engine can apply it early. */
void wg_split_evidence(wg_pool *pool, wg_goal *goal);

#endif
