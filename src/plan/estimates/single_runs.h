/* Samples a program by running it once for each sample. */
#ifndef WG_PLAN_ESTIMATES_SINGLE_RUNS_H
#define WG_PLAN_ESTIMATES_SINGLE_RUNS_H

#include "engine/guide.h"
#include "plan/solve.h"

typedef struct {
  /* Has the program's questions, each on a node that only the guide can draw, and a cut for the runs that never end. */
  wg_program *stand_in; /* NULL unless some trial run has ended and met the evidence */
  wg_guide guide;
  bool is_weighed;
  /* Of the trial runs. */
  double trials, effective_trials;
  double steps, most_steps; /* on average, and of the longest */
  bool has_cut;
} wg_single_runs;

/* Makes a few runs, and raises any error that they reach.  The unroller and the options outlive the pool. */
const wg_single_runs *wg_try_single_runs(wg_pool *pool, const wg_unroller *unroller, const wg_options *options);

/* ---- packed_values.c ---- */

/* A value of the question, with its shape, as one positive integer.  `columns` has the value's. */
wg_number wg_pack_value(wg_pool *pool, const wg_question *question, const wg_number *columns);
/* From a reply whose one column has such integers, a reply to a question whose shape can spell them all. */
wg_reply wg_unpack_reply(wg_pool *pool, wg_reply packed);

#endif
