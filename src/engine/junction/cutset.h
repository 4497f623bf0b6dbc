/* Conditioning: where a tree's messages do not fit the memory, a few variables are fixed, and the tree is passed once
 * for each case of their values. */
#ifndef WG_ENGINE_JUNCTION_CUTSET_H
#define WG_ENGINE_JUNCTION_CUTSET_H

#include "engine/junction/tree.h"

/* A way to answer with one order.  Its pool holds all the rest. */
typedef struct {
  wg_pool *pool;
  const wg_factors *factors;
  wg_ids order, cutset;
  const wg_junction_tree *tree; /* with a cutset, only the shape of each case's, before pruning */
  double cases;
  double work; /* of all cases; infinite if the messages do not fit */
} wg_tree_plan;

/* Copies the order and the cutset, and adds variables to that until the messages fit or the work reaches `most_work`.
 * It adds what it does to *work. */
wg_tree_plan *wg_plan_tree(wg_pool *pool, const wg_factors *factors, wg_ids order, wg_ids cutset, double most_work,
                           double *work);
/* The tree of that case, on factors that are numbered as the plan's; or NULL if pruning shows it to be impossible. */
const wg_junction_tree *wg_tree_of_case(wg_pool *pool, const wg_tree_plan *plan, uint64_t number);

#endif
