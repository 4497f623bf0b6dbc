/* Fits the sampler's proposal.  With thousands of objects nearly all the weight is in a few narrow peaks that no blind
 * draw would find, so they are climbed first, and then pilot draws set their widths.  The fit samples every site, and
 * so is the same for every bound. */
#include "engine/lifted/walk.h"

#include <stdlib.h>

enum {
  STARTS = 32,
  CORNER_STARTS = 16,
  MOST_SWEEPS = 30,
  GRID = 8,
  PILOT_ROUNDS = 5,
  PILOT_DRAWS = 400,
  LEADING_DRAWS = 20
};
/* A peak this far below the highest, in logarithms, is left out. */
#define DEEPEST_PEAK 20
#define UNIFORM_WEIGHT 0.03
#define LEAST_PEAK_WEIGHT 0.02

typedef struct {
  wg_leaning *leanings;
  wg_visits *visits; /* at its centre */
  long double height;
} summit;

static bool try_share(wg_walker *walker, summit *top, size_t site, double share) {
  double before = top->leanings[site].share;
  top->leanings[site].share = fmax(0, fmin(1, share));
  long double height = wg_walk_to_centre(walker, top->leanings);
  bool better = height > top->height;
  if (better)
    top->height = height;
  else
    top->leanings[site].share = before;
  return better;
}

static void measure(wg_walker *walker, summit *top) {
  memset(top->visits, 0, walker->proposal->site_count * sizeof *top->visits);
  walker->visits = top->visits;
  top->height = wg_walk_to_centre(walker, top->leanings);
  walker->visits = NULL;
}

/* One site at a time, in ever shorter steps.  Leaping over a coarse grid first finds the highest peak more surely, but
 * never the others. */
static void climb(wg_walker *walker, summit *top, bool leaps) {
  measure(walker, top);
  for (size_t sweep = 0, moves = 1; sweep < MOST_SWEEPS && moves > 0; sweep++) {
    moves = 0;
    for (size_t site = 0; site < walker->proposal->site_count; site++) {
      double size = top->visits[site].m;
      for (int point = 0; size > 0 && (leaps || size <= 2 * GRID) && point <= GRID; point += size > 1 ? 1 : GRID)
        moves += try_share(walker, top, site, (double)point / GRID);
      for (int64_t parts = 2 * GRID; (double)parts < 2 * size; parts *= 2)
        moves += try_share(walker, top, site, top->leanings[site].share + 1 / (double)parts) ||
                 try_share(walker, top, site, top->leanings[site].share - 1 / (double)parts);
    }
    measure(walker, top);
  }
}

static int higher_first(const void *a, const void *b) {
  const summit *left = a;
  const summit *right = b;
  if (left->height != right->height)
    return left->height < right->height ? 1 : -1;
  return (left->leanings > right->leanings) - (left->leanings < right->leanings);
}

static bool is_near(const summit *a, const summit *b, size_t site_count) {
  for (size_t site = 0; site < site_count; site++)
    if (fabs(a->visits[site].k - b->visits[site].k) > 0.5 * sqrt(fmax(a->visits[site].m, b->visits[site].m)))
      return false;
  return true;
}

/* First each site is full while the rest are empty; then come none, half and all; and then random places. */
static double starting_share(wg_random *random, size_t start, size_t site, size_t site_count) {
  size_t corners = WG_MIN(site_count, CORNER_STARTS - 3);
  if (start < corners + 3)
    return start < corners ? start == site : (double)(start - corners) / 2;
  double even = wg_random_share(random);
  return start % 2 ? even : round(even);
}

static void find_peaks(wg_pool *pool, wg_walker *walker, wg_proposal *proposal) {
  size_t count = proposal->site_count;
  summit tops[STARTS];
  wg_leaning *leanings = WG_ARRAY(pool, wg_leaning, STARTS * count + 1);
  for (size_t start = 0; start < STARTS; start++) {
    tops[start] = (summit){leanings + start * count, .visits = WG_ARRAY(pool, wg_visits, count + 1)};
    for (size_t site = 0; site < count; site++)
      tops[start].leanings[site].share = starting_share(&walker->random, start, site, count);
    climb(walker, &tops[start], start >= CORNER_STARTS && start % 4 < 2);
  }
  qsort(tops, STARTS, sizeof *tops, higher_first);
  for (size_t start = 0; start < STARTS && proposal->peak_count < WG_MOST_PEAKS; start++) {
    bool known = tops[start].height < tops[0].height - DEEPEST_PEAK;
    for (size_t other = 0; other < start; other++)
      known = known || is_near(&tops[start], &tops[other], count);
    for (size_t site = 0; !known && site < count; site++) {
      wg_visits seen = tops[start].visits[site];
      double share = (seen.k + 0.25) / (seen.m + 0.5);
      tops[start].leanings[site] = (wg_leaning){share, 1.5 * share * (1 - share)};
    }
    if (!known)
      proposal->peaks[proposal->peak_count++] = tops[start].leanings;
  }
}

/* ---- Pilot draws ---- */

typedef struct {
  double weight; /* a logarithm at first */
  double origins[WG_MOST_PEAKS];
  wg_visits *visits;
} pilot;

static int heavier_first(const void *a, const void *b) {
  double left = *(const double *)a;
  double right = *(const double *)b;
  return (left < right) - (left > right);
}

/* The heaviest few weigh alike, so that one lucky draw cannot shrink a peak to a point.  False if all weigh 0. */
static bool level_weights(pilot *draws) {
  double sorted[PILOT_DRAWS];
  for (size_t i = 0; i < PILOT_DRAWS; i++)
    sorted[i] = draws[i].weight;
  qsort(sorted, PILOT_DRAWS, sizeof *sorted, heavier_first);
  size_t last = LEADING_DRAWS - 1;
  while (last > 0 && isinf(sorted[last]))
    last--;
  if (isinf(sorted[last]))
    return false;
  for (size_t i = 0; i < PILOT_DRAWS; i++)
    draws[i].weight = exp(fmin(0, draws[i].weight - sorted[last]));
  return true;
}

static void refit_site(const pilot *draws, size_t peak, size_t site, wg_leaning *leaning) {
  wg_visits sum = {0};
  double support = 0;
  for (const pilot *draw = draws; draw < draws + PILOT_DRAWS; draw++) {
    double w = draw->weight * draw->origins[peak];
    wg_visits seen = draw->visits[site];
    sum = (wg_visits){sum.m + w * seen.m, sum.k + w * seen.k, sum.mm + w * seen.mm, sum.mk + w * seen.mk,
                      sum.kk + w * seen.kk};
    support += seen.m > 0 ? w : 0;
  }
  if (support < LEADING_DRAWS / 4.0)
    return;
  double share = sum.k / sum.m;
  double spread = fmax(0, (sum.kk - 2 * share * sum.mk + share * share * sum.mm) / sum.m);
  *leaning = (wg_leaning){share, 0.75 * spread + 0.25 * leaning->spread};
}

static void set_weights(wg_proposal *proposal, const double *masses) {
  double total = 0;
  for (size_t peak = 0; peak < proposal->peak_count; peak++)
    total += masses[peak];
  double shared = 1 - UNIFORM_WEIGHT - LEAST_PEAK_WEIGHT * (double)proposal->peak_count;
  for (size_t peak = 0; total > 0 && peak < proposal->peak_count; peak++)
    proposal->weights[peak] = LEAST_PEAK_WEIGHT + shared * masses[peak] / total;
  proposal->weights[proposal->peak_count] = UNIFORM_WEIGHT;
}

static void refit(wg_pool *pool, wg_walker *walker, wg_proposal *proposal) {
  pilot *draws = WG_ARRAY(pool, pilot, PILOT_DRAWS);
  for (pilot *draw = draws; draw < draws + PILOT_DRAWS; draw++) {
    walker->visits = draw->visits = WG_ARRAY(pool, wg_visits, proposal->site_count);
    draw->weight = (double)wg_walk_at_random(walker);
    memcpy(draw->origins, walker->densities, sizeof draw->origins);
  }
  if (!level_weights(draws))
    return;
  double masses[WG_MOST_PEAKS] = {0};
  for (size_t peak = 0; peak < proposal->peak_count; peak++) {
    for (size_t i = 0; i < PILOT_DRAWS; i++)
      masses[peak] += draws[i].weight * draws[i].origins[peak];
    for (size_t site = 0; site < proposal->site_count; site++)
      refit_site(draws, peak, site, &proposal->peaks[peak][site]);
  }
  set_weights(proposal, masses);
}

void wg_fit_proposal(wg_pool *pool, wg_proposal *proposal, wg_random random) {
  wg_report(pool->task, "fitting the proposal", -1);
  wg_pool *scratch = wg_pool_new(pool);
  wg_walker walker = {proposal, wg_logs_new(scratch, proposal->plan), .random = random};
  find_peaks(pool, &walker, proposal);
  double alike[WG_MOST_PEAKS];
  for (size_t peak = 0; peak < WG_MOST_PEAKS; peak++)
    alike[peak] = 1;
  set_weights(proposal, alike);
  wg_pool *round_pool = wg_pool_new(scratch);
  for (size_t round = 0; round < PILOT_ROUNDS; round++) {
    refit(round_pool, &walker, proposal);
    wg_pool_clear(round_pool);
  }
  wg_pool_free(scratch);
}
