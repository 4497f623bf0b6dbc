/* What the rules share.  Each is explained at the head of its file. */
#ifndef WG_REWRITE_RULES_H
#define WG_REWRITE_RULES_H

#include "model/linear.h"
#include "rewrite/rewrite.h"

typedef struct {
  wg_pool *pool;
  wg_goal *goal;
  wg_numbers *scales;
  const wg_oracle *oracle;
  wg_pool *scratch;      /* lasts as long as the rule */
  wg_pool *analyses;     /* lasts as long as the graph, like the rest */
  const wg_graph *graph; /* the goal's, before the rule */
  uint32_t *uses;
  struct wg_modules *modules;      /* NULL until they are needed */
  const struct wg_flat_node *flat; /* the same */
  wg_sum sum;                      /* for any rule to read with */
} wg_rewriter;

/* A pass looks for work, and changes the goal by at most one call of wg_apply. */
typedef void wg_pass(wg_rewriter *self);
wg_pass wg_factor, wg_open_comparisons, wg_split_digits, wg_collapse, wg_equate_draws, wg_label_draws, wg_unnest,
    wg_bound_sums, wg_batch_sums, wg_separate_operands, wg_meet_demands, wg_count_ranks, wg_convolve_sums,
    wg_specialise_stores, wg_expand_on_pivots, wg_pool_contacts, wg_chain_sorted_lists, wg_sweep_pools,
    wg_sweep_other_pools, wg_count_collisions, wg_count_alike_parts;

/* The first four fields are set, and the list ends with NULL.  Returns whether the goal changed. */
bool wg_run_passes(wg_rewriter self, wg_pass *const *passes);
/* Starts the analyses afresh.  A pass that adds nodes to the graph calls it, or sets `graph` to NULL as it ends. */
void wg_analyse_goal(wg_rewriter *self);
/* Copies the nodes that have uses. */
void wg_apply(wg_rewriter *self, wg_rule *rule, void *state);
/* The same if the rule applies to one, which is all it tells when it has no copier.  Its state is the rewriter. */
void wg_apply_where(wg_rewriter *self, wg_rule *rule);

/* Into `sum`, through all the linear nodes that nothing else uses. */
void wg_read_sum(wg_rewriter *self, wg_id id);
/* The same, for a pass from the newest node to the oldest.  Returns false unless the node adds two random numbers, and
 * is not inside a sum that was read before, which `inside` records.  So a scale or a shift of the whole stays outside.
 */
bool wg_read_whole_sum(wg_rewriter *self, wg_id id, bool *inside);

static inline bool wg_is_power_of_two(wg_pool *pool, wg_number a) {
  return wg_sign(a) > 0 && wg_equal(a, wg_power_of_two(pool, wg_bit_length(a) - 1));
}

static inline bool wg_has_parameters(const wg_graph *graph) {
  WG_EACH (const wg_distribution *const, one, graph->distributions)
    if ((*one)->traced[1] != 0)
      return true;
  return false;
}

/* ---- relevance.c ---- */

/* Runs the rule on the goal without the arms that no run can see, and in the normal forms that that may bring out.  The
 * engines gain nothing sure from those changes, so they stand only if the rule applies. */
void wg_try_without_unseen_arms(wg_rewriter *self, wg_pass *const *normal_forms, wg_pass *rule);

/* ---- demand.c ---- */

/* By node: beyond either end of it, readers cannot tell values apart.  It is empty if they want only a remainder. */
wg_range *wg_demanded_intervals(const wg_rewriter *self);

/* ---- collapse.c ---- */

typedef struct {
  size_t count;
  wg_number *values, *weights; /* the values never fall, and the weights are in proportion to their probabilities */
} wg_marginal;

/* Whether all that the node is made from is read only through it. */
bool wg_is_module(wg_rewriter *self, wg_id id);
/* Of a module, and the same for equal ones.  NULL if it is too long to list or depends on a parameter. */
const wg_marginal *wg_marginal_of(wg_rewriter *self, wg_id id);

#endif
