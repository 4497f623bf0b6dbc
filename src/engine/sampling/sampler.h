/* Estimates a program's answers by importance sampling.  docs/estimates.md describes how the parts fit together. */
#ifndef WG_ENGINE_SAMPLING_SAMPLER_H
#define WG_ENGINE_SAMPLING_SAMPLER_H

#include "base/vector.h"
#include "engine/guide.h"
#include "engine/shares.h"
#include "model/solution.h"

/* Some independent parts of a program.  No evidence is a conjunction, and the sampler adds nodes to the graph. */
typedef struct {
  wg_graph *graph;
  WG_VECTOR(wg_event) events;
  WG_VECTOR(const wg_question *) questions;
  size_t loop_count;
  bool is_stand_in; /* its choices have no distribution, and only a guide can draw them */
} wg_sampling_problem;

typedef struct {
  uint64_t seed;
  size_t samples; /* that are to be drawn; 0 for as many as time allows */
  double bound;   /* the most steps of exact summing in one sample */
  bool insists;   /* on that many, even if fewer would reach a given error sooner */
  wg_vector_width vector;
} wg_sampling_settings;

typedef struct {
  double samples, effective_samples;
  wg_wide weight; /* 0 if no sample met the evidence, and then there are no replies */
  double relative_error;
  double *cut_shares; /* by loop: the weight of the runs that it cut, over that and `weight` */
  wg_reply *replies;  /* by question, in doubles */
  bool few_replicates, heavy_weights;
  const wg_question *heavy_question; /* a moment that a few samples dominate, or NULL */
  const char *method;
} wg_estimate;

typedef struct wg_sampler wg_sampler;

/* Runs a short pilot of the guide, or if that is NULL of plain likelihood weighting.  This and every call that samples
 * raises the first error that a run of positive weight reaches.  The problem outlives the pool. */
wg_sampler *wg_sampler_new(wg_pool *pool, const wg_sampling_problem *problem, wg_sampling_settings settings,
                           const wg_guide *guide);
/* Tries exact sums and resampling, and keeps what reaches a given error soonest. */
void wg_sampler_tune(wg_sampler *self);
/* The same for a guide.  Returns whether it was taken, and then the guide must last until another is. */
bool wg_sampler_offer(wg_sampler *self, const wg_guide *guide);
/* Whether the evidence leaves so few effective samples that a guide could pay. */
bool wg_sampler_wants_guide(const wg_sampler *self);
/* Whether it leaves so few that the pilot's errors mean little. */
bool wg_sampler_is_shaky(const wg_sampler *self);

/* Draws the settings' samples.  The digits depend neither on the threads nor on who shares the work. */
void wg_sampler_run(wg_sampler *self, size_t threads, wg_shares *shares);
/* Without such a number: draws for about so much more work on each thread. */
void wg_sampler_advance(wg_sampler *self, size_t threads, double work);
/* From the pilot until more than that has been drawn. */
wg_estimate wg_sampler_estimate(wg_pool *pool, const wg_sampler *self);

#endif
