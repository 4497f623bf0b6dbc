/* Tries greedy orders of elimination, at first as they come and then with noise, and keeps the cheapest tree. */
#ifndef WG_ENGINE_TABLE_JUNCTION_SEARCH_H
#define WG_ENGINE_TABLE_JUNCTION_SEARCH_H

#include "engine/table/junction/tree.h"

typedef struct {
  wg_factors *factors;
  wg_network graph;
  wg_junction_tree *best; /* NULL while no order has been found */
  size_t tries, best_kind;
  double work;
} wg_tree_search;

/* NULL if tabulating would take more than the work allowed.  With `networks_only` it is also NULL unless every variable
 * is a choice.  Otherwise it has made a first try.  These two add what they do to *work. */
wg_tree_search *wg_tree_search_start(wg_pool *pool, const wg_survey *survey, double allowed, bool networks_only,
                                     double *work);
void wg_tree_search_try(wg_tree_search *search, double *work);
/* Whether another try may pay, beside a plan of other kind that takes `rival` work. */
bool wg_tree_search_is_promising(const wg_tree_search *search, double rival);
/* Of the best tree; infinite if there is none whose messages fit the memory. */
double wg_tree_search_forecast(const wg_tree_search *search);

#endif
