/* One draw of the Rao-Blackwellised importance sampler: a walk down a schematic that picks one term of each sum, until
 * what is left is cheap enough to work out. */
#ifndef WG_ENGINE_LIFTED_WALK_H
#define WG_ENGINE_LIFTED_WALK_H

#include "base/random.h"
#include "engine/lifted/logs.h"

enum { WG_MOST_PEAKS = 12 };

/* A chain of splits below a term, which has as many leaves as its size has compositions. */
typedef struct {
  uint32_t source; /* the register that it splits; or for a fixed size, its own first register */
  bool fixed;
  wg_polynomial size;
  uint32_t parts;
} wg_chain;

typedef struct {
  WG_VECTOR(wg_chain) chains;
  double branches;
  uint32_t site; /* of a split or a sum: terms that decide the same thing share a proposal */
} wg_walk_term;

/* The first half of m objects gets about share * m, with a variance of spread * m.  A sum is a split of one. */
typedef struct {
  double share, spread;
} wg_leaning;

/* A mixture of a few peaks, and last of the uniform choice at every site, which keeps it safe. */
typedef struct {
  const wg_lifted_plan *plan;
  wg_walk_term *terms;
  size_t site_count, peak_count;
  wg_leaning *peaks[WG_MOST_PEAKS]; /* by site */
  double weights[WG_MOST_PEAKS + 1];
} wg_proposal;

/* Sums over the visits to a site, of the size m and the choice k. */
typedef struct {
  double m, k, mm, mk, kk;
} wg_visits;

typedef struct {
  const wg_proposal *proposal;
  wg_logs *logs;
  double bound;
  wg_random random;
  bool pushes;       /* the markers' expected counts go to the logs */
  wg_visits *visits; /* by site, or NULL */
  const wg_leaning *centre;
  size_t peak;
  double densities[WG_MOST_PEAKS + 1]; /* after a draw: how likely it is to have come from each peak */
} wg_walker;

/* Without peaks. */
wg_proposal *wg_proposal_new(wg_pool *pool, const wg_lifted_plan *plan);
/* The logarithm of an unbiased estimate of the schematic's value. */
long double wg_walk_at_random(wg_walker *walker);
/* The logarithm of the one term at the middle of a peak. */
long double wg_walk_to_centre(wg_walker *walker, const wg_leaning *peak);

/* fit.c */
void wg_fit_proposal(wg_pool *pool, wg_proposal *proposal, wg_random random);

#endif
