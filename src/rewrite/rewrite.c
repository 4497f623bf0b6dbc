#include "rewrite/populations.h"

void wg_apply(wg_rewriter *self, wg_rule *rule, void *state) {
  assert(self->goal->graph == self->graph);
  *self->goal = wg_transform(self->pool, self->goal, self->uses, rule, state);
}

void wg_apply_where(wg_rewriter *self, wg_rule *rule) {
  for (wg_id id = 0; id < self->graph->nodes.count; id++)
    if (self->uses[id] > 0 && rule(NULL, id, self) != WG_NO_NODE) {
      wg_apply(self, rule, self);
      return;
    }
}

void wg_read_sum(wg_rewriter *self, wg_id id) {
  wg_sum_start(&self->sum, WG_FALSE, WG_FALSE);
  wg_sum_open(&self->sum, (wg_term){id, .coefficient = wg_small(1)});
  wg_sum_read(&self->sum, self->uses, SIZE_MAX);
}

bool wg_read_whole_sum(wg_rewriter *self, wg_id id, bool *inside) {
  const wg_node *node = wg_node_at(self->graph, id);
  if (self->uses[id] == 0 || inside[id] || (node->operation != WG_ADD && node->operation != WG_SUBTRACT) ||
      wg_is_constant(self->graph, node->operands[0]) || wg_is_constant(self->graph, node->operands[1]))
    return false;
  wg_read_sum(self, id);
  WG_EACH (const wg_term, entry, self->sum.entries)
    inside[entry->node] = inside[wg_bare(self->graph, entry->node)] = true;
  WG_EACH (const wg_term, term, self->sum.terms)
    inside[term->node] = inside[wg_bare(self->graph, term->node)] = false;
  return true;
}

void wg_analyse_goal(wg_rewriter *self) {
  wg_pool_clear(self->analyses);
  self->graph = self->goal->graph;
  self->uses = wg_count_uses(self->analyses, self->goal);
  self->modules = NULL;
  self->flat = NULL;
  self->sum = (wg_sum){.pool = self->analyses, .graph = self->graph};
}

bool wg_run_passes(wg_rewriter self, wg_pass *const *passes) {
  const wg_graph *first = self.goal->graph;
  self.scratch = wg_pool_new(self.pool);
  self.analyses = wg_pool_new(self.pool);
  for (; *passes; passes++) {
    if (self.graph != self.goal->graph)
      wg_analyse_goal(&self);
    (*passes)(&self);
    wg_pool_clear(self.scratch);
  }
  wg_pool_free(self.scratch);
  wg_pool_free(self.analyses);
  return self.goal->graph != first;
}

bool wg_rewrite(wg_pool *pool, wg_goal *goal, wg_numbers *scales, const wg_oracle *oracle) {
  static wg_pass *const passes[] = {
      /* The normal forms, which hide how a sum, a comparison or a draw was spelt. */
      wg_specialise_stores, wg_factor, wg_open_comparisons, wg_split_digits, wg_collapse, wg_equate_draws,
      /* The rules that match on them. */
      wg_count_collisions, wg_label_draws, wg_sweep_pools, wg_chain_sorted_lists, wg_sweep_other_pools, wg_count_ranks,
      wg_unnest, wg_factor, wg_pool_contacts, wg_count_alike_parts, wg_convolve_sums, wg_bound_sums, wg_batch_sums,
      wg_separate_operands,
      /* Clamps and remainders would hide sums from those. */
      wg_meet_demands, wg_collapse, NULL};
  return wg_run_passes((wg_rewriter){pool, goal, scales, .oracle = oracle}, passes);
}

void wg_expose_sums(wg_pool *pool, wg_goal *goal) {
  wg_run_passes((wg_rewriter){pool, goal, .scales = &(wg_numbers){0}},
                (wg_pass *const[]){wg_factor, wg_split_digits, wg_sweep_pools, NULL});
}

size_t wg_count_alike_choices(wg_pool *pool, wg_goal goal) {
  wg_rewriter self = {wg_pool_new(pool), &goal, .scales = &(wg_numbers){0}};
  goal = wg_transform(self.pool, &goal, wg_count_uses(self.pool, &goal), NULL, NULL);
  wg_run_passes(self, (wg_pass *const[]){wg_factor, wg_count_collisions, wg_sweep_other_pools, wg_factor, NULL});
  self.scratch = wg_pool_new(self.pool);
  self.analyses = wg_pool_new(self.pool);
  wg_conjoin_evidence(&self);
  wg_populations found = wg_find_populations(&self, false);
  size_t count = 0;
  for (wg_id id = 0; found.owners && id < self.graph->nodes.count; id++)
    count += found.owners[id] != 0 && wg_is(self.graph, id, WG_CHOICE);
  wg_pool_free(self.pool);
  return count;
}
