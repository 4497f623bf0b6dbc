/* Looks for the cheapest way to answer a problem on junction trees: one for all requests, or one for each share. */
#ifndef WG_ENGINE_JUNCTION_ORDERING_H
#define WG_ENGINE_JUNCTION_ORDERING_H

#include "engine/junction/barren.h"
#include "engine/junction/cutset.h"

typedef struct {
  const wg_tree_plan *plan;
  const uint32_t *requests; /* the problem's numbers for its own; NULL if they are the same */
} wg_grove_member;

typedef struct {
  WG_VECTOR(wg_grove_member) members;
  double work;
} wg_grove;

typedef struct wg_tree_search wg_tree_search;

/* These three add what they do to *work.  The first needs no weights, and returns the least work of a few trees. */
double wg_probe_trees(const wg_factors *factors, double rival, double *work);
wg_tree_search *wg_tree_search_start(const wg_factors *factors, double *work);
void wg_tree_search_try(wg_tree_search *search, double *work);
/* Whether another try may pay, beside a plan of another kind that takes `rival` work. */
bool wg_tree_search_is_promising(const wg_tree_search *search, double rival);
/* Its work is infinite if there is none whose messages fit the memory. */
const wg_grove *wg_best_grove(const wg_tree_search *search);

#endif
