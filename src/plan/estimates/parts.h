/* The independent parts of a program, each with its sampler and the bounds on its weight. */
#ifndef WG_PLAN_ESTIMATES_PARTS_H
#define WG_PLAN_ESTIMATES_PARTS_H

#include "engine/junction/bounds/bounds.h"
#include "engine/sampling/sampler.h"
#include "plan/estimates/single_runs.h"
#include "route/router.h"

/* Whether they differ only by their rounding. */
static inline bool wg_have_met(wg_log_bounds bounds) {
  return isfinite(bounds.upper) && bounds.upper - bounds.lower < 1e-10 * fmax(1, -bounds.upper);
}

/* Whether the samples have missed weight that is certain to be there. */
static inline bool wg_falls_short(const wg_estimate *estimate, wg_log_bounds bounds) {
  double logarithm = wg_wide_log10(estimate->weight) * M_LN10;
  return logarithm + 5 * estimate->relative_error + 1e-9 * fmax(1, -logarithm) < bounds.lower;
}

typedef struct {
  wg_pool *pool;
  const wg_program *program;
  wg_sampling_problem problem;
  wg_sampling_settings settings;
  wg_ids positions;    /* of its questions among those that are selected */
  wg_sampler *sampler; /* NULL while a projected formula has no guide */
  wg_pool *guide_pool; /* of the guide that the sampler has taken */
  wg_log_bounds bounds;
  wg_reply
      *exact; /* by question: an engine's answer, or one without a question.  NULL unless the weight is exact too. */
  /* The rest is for tightening those. */
  const wg_bounder *bounder;
  const wg_bounder *lower_bounder; /* of a projected formula, whose other is only for the upper bound */
  const wg_number *hint;
  double table_cells, seconds_per_cell, solver_work;
  bool has_models; /* a solver draws them */
} wg_sampled_part;

typedef WG_VECTOR(wg_sampled_part) wg_sampled_parts;

/* ---- parts.c ---- */

/* Each has had its first pilot, unless it needs a guide for that. */
wg_sampled_parts wg_divide_for_sampling(wg_pool *pool, const wg_program *program, size_t loop_count,
                                        const wg_options *options, size_t *question_count);

/* The one part of single runs. */
wg_sampled_parts wg_part_of_single_runs(wg_pool *pool, const wg_single_runs *runs, const wg_options *options,
                                        size_t *question_count);

/* Gives the exact engines a short turn on its weight, and then on each question alone, until the deadline by
 * wg_seconds. */
void wg_count_what_is_easy(wg_sampled_part *part, const wg_options *options, double deadline);

/* ---- guides.c ---- */

/* Finds the first bounds, and the best way to sample. */
void wg_prepare_part(wg_sampled_part *part);
/* Tries larger tables or a longer search, if those would take no more than so long.  Returns whether it did. */
bool wg_improve_part(wg_sampled_part *part, double seconds);

#endif
