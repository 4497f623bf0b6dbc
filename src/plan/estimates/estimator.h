/* What the files that estimate a program share. */
#ifndef WG_PLAN_ESTIMATES_ESTIMATOR_H
#define WG_PLAN_ESTIMATES_ESTIMATOR_H

#include "plan/estimates/depths.h"
#include "plan/estimates/estimate.h"
#include "plan/estimates/parts.h"

typedef struct {
  wg_pool *pool;
  wg_options options;
  wg_depths loops;
  const wg_single_runs *runs; /* if set, the program is their stand-in */
  double largest_cut;         /* the share of the weight that loops may keep, once they can go no deeper */
  bool is_hopeless;           /* no other way to sample would do better */
  wg_pool *parts_pool;
  wg_sampled_parts parts;
  size_t question_count;
  bool is_prepared, is_deepest;
  const wg_event *open_loop; /* a cut whose runs might do anything, or NULL */
  wg_envelope envelope;      /* what they could do in a few times as many turns */
  const wg_program *posted;  /* whose solution is on the board */
} estimator;

/* The parts together. */
typedef struct {
  wg_estimate whole; /* it has no replies if some part has none */
  wg_log_bounds bounds;
  double cut;
  size_t worst_loop;
  bool is_exact, falls_short;
} summary;

/* ---- summary.c ---- */

summary wg_summarise_parts(wg_pool *pool, const estimator *self);
/* The share of the weight that loops may cut beside so many effective samples. */
double wg_allowed_cut(const estimator *self, const summary *all, double effective_samples);
/* For a summary that has replies, and for one that has none. */
wg_solution *wg_conclude_estimate(wg_pool *pool, const estimator *self, const summary *all);
const char *wg_why_no_estimate(wg_pool *pool, const estimator *self, const summary *all);

#endif
