/* Adding a small term to a long sum takes a pass over all the sum's values.  If the terms are independent, a batch of
 * them can be added up first, and join the sum in one convolution, whose multiplications cost far less than a pass.
 * The batches are modules, so equal ones then collapse.  Collapsing alone cannot regroup a sum: without this rule
 * 20,000 coins take 50 times the work. */
#include "rewrite/rules.h"

enum { WIDEST_TERM = 32, BATCH_VALUES = 256, LEAST_VALUES = 2048 };

/* How far a small independent term can move the sum; 0 for any other. */
static double spread_of(wg_rewriter *self, const wg_term *term) {
  double spread =
      (wg_range_size(wg_range_of(self->graph, term->node)) - 1) * fabs(wg_number_estimate(term->coefficient));
  return spread < WIDEST_TERM && self->uses[term->node] == 1 && wg_is_module(self, term->node) ? spread : 0;
}

typedef struct {
  wg_rewriter *self;
  bool *batched; /* by node */
} batcher;

/* The terms go in the order in which they were made, as the others may come from a chain. */
static wg_id add_in_batches(wg_copier *copier, wg_id old, void *state) {
  const batcher *work = state;
  if (!work->batched[old])
    return WG_NO_NODE;
  wg_read_sum(work->self, old);
  wg_graph *graph = copier->to;
  wg_id others = WG_FALSE;
  wg_id batches = WG_FALSE;
  wg_id batch = WG_FALSE;
  for (size_t i = work->self->sum.terms.count; i-- > 0;) {
    const wg_term *term = &work->self->sum.terms.items[i];
    wg_id *sum = spread_of(work->self, term) > 0 ? &batch : &others;
    *sum = wg_add_multiple(graph, *sum, wg_copy_of(copier, term->node), term->coefficient);
    if (wg_range_size(wg_range_of(graph, batch)) >= BATCH_VALUES || i == 0) {
      batches = wg_binary(graph, WG_ADD, batches, batch);
      batch = WG_FALSE;
    }
  }
  return wg_with_constant(graph, WG_ADD, wg_binary(graph, WG_ADD, others, batches), work->self->sum.constant);
}

void wg_batch_sums(wg_rewriter *self) {
  size_t count = self->graph->nodes.count;
  batcher work = {self, WG_BLOCK(self->scratch, bool, count)};
  bool *inside = WG_BLOCK(self->scratch, bool, count);
  bool applies = false;
  for (wg_id id = (wg_id)count; count >= LEAST_VALUES / WIDEST_TERM && id-- > 0;) {
    if (wg_range_size(wg_range_of(self->graph, id)) < LEAST_VALUES || !wg_read_whole_sum(self, id, inside))
      continue;
    double spread = 0;
    WG_EACH (const wg_term, term, self->sum.terms)
      spread += spread_of(self, term);
    applies |= work.batched[id] = spread >= LEAST_VALUES;
  }
  if (applies)
    wg_apply(self, add_in_batches, &work);
}
