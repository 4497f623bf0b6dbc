/* Algebraic decision diagrams (Bahar et al., 1993), as ADDMC counts with them (Dudek, Phan and Vardi, 2020).
 *
 * A leaf is written as a variable below all the real ones, one for each distinct weight.  So the tables, the collector
 * and sifting need to know nothing of weights, and a Boolean diagram is an algebraic one as it stands. */
#include "engine/search/bottom_up/algebraic.h"

enum { WORK_FOR_A_LEAF = 100 };

typedef enum { MULTIPLY, ADD, SUM_OUT } operation;

wg_algebraic *wg_algebraic_new(wg_diagrams *diagrams, const wg_weighted_plan *weighted, const uint32_t *variable_at) {
  assert(weighted->algebra.kind != WG_VALUES_UNIT);
  wg_pool *pool = diagrams->pool;
  wg_algebraic *self = WG_NEW(pool, wg_algebraic);
  *self = (wg_algebraic){diagrams, weighted, variable_at, (uint32_t)weighted->plan->variable_count,
                         .algebra = {pool, .kind = weighted->algebra.kind}};
  self->amounts = wg_amounts_new(&self->algebra, 2);
  WG_PUSH(pool, self->starts, 0);
  return self;
}

/* ---- Leaves ---- */

void wg_extend_by_leaf(wg_algebraic *self, wg_amount *product, wg_edge leaf) {
  assert(wg_is_leaf(self, leaf) && leaf != WG_EDGE_FALSE);
  if (leaf != WG_EDGE_TRUE)
    wg_product_extend_packed(&self->algebra, product,
                             self->words.items +
                                 self->starts.items[wg_edge_level(self->diagrams, leaf) - self->level_count]);
}

static wg_edge leaf_for(wg_algebraic *self, const wg_amount *weight) {
  if (wg_product_vanishes(&self->algebra, weight))
    return WG_EDGE_FALSE;
  wg_pool *pool = self->algebra.pool;
  size_t count = wg_packed_words(&self->algebra, weight);
  WG_RESERVE(pool, self->words, self->words.count + count);
  uint64_t *words = self->words.items + self->words.count;
  wg_amount_pack(&self->algebra, weight, words);
  self->diagrams->work += WORK_FOR_A_LEAF + count;
  uint64_t hash = wg_hash_bytes(words, count * sizeof *words);
  wg_probe probe = wg_index_probe(&self->index, hash);
  for (uint32_t id; wg_index_next(&self->index, &probe, &id);)
    if (self->starts.items[id + 1] - self->starts.items[id] == count &&
        memcmp(self->words.items + self->starts.items[id], words, count * sizeof *words) == 0)
      return wg_edge_variable(self->diagrams, self->level_count + id);
  uint32_t id = (uint32_t)self->starts.count - 1;
  if (id == INT32_MAX)
    wg_raise(pool->task, WG_LIMIT, NULL, "a diagram has more than the limit of %d weights", INT32_MAX);
  wg_index_add(pool, &self->index, hash, id);
  self->words.count += count;
  WG_PUSH(pool, self->starts, self->words.count);
  return wg_edge_variable(self->diagrams, self->level_count + id);
}

static wg_edge combine_leaves(wg_algebraic *self, operation kind, wg_edge a, wg_edge b) {
  wg_amount *second = self->amounts + (kind == ADD);
  wg_product_begin(&self->algebra, self->amounts);
  wg_product_begin(&self->algebra, second);
  wg_extend_by_leaf(self, self->amounts, a);
  wg_extend_by_leaf(self, second, b);
  wg_product_end(&self->algebra, self->amounts);
  if (kind == ADD) {
    wg_product_end(&self->algebra, second);
    wg_amount_add(&self->algebra, self->amounts, second);
  }
  return leaf_for(self, self->amounts);
}

/* ---- Operations ---- */

static wg_edge apply(wg_algebraic *self, operation kind, wg_edge a, wg_edge b);

/* By one of the three weights of the variable at that level. */
static wg_edge scale(wg_algebraic *self, wg_edge a, uint32_t level, size_t which) {
  wg_packed weight = self->weighted->weights[WG_WEIGHTS_OF_A_VARIABLE * self->variable_at[level] + which];
  if (!weight || a == WG_EDGE_PAUSED)
    return a;
  wg_product_begin(&self->algebra, self->amounts);
  wg_product_extend_packed(&self->algebra, self->amounts, weight);
  wg_product_end(&self->algebra, self->amounts);
  return apply(self, MULTIPLY, a, leaf_for(self, self->amounts));
}

static wg_edge recurse(wg_algebraic *self, operation kind, wg_edge a, wg_edge b) {
  wg_diagrams *diagrams = self->diagrams;
  uint32_t level = WG_MIN(wg_edge_level(diagrams, a), wg_edge_level(diagrams, b));
  if (level >= self->level_count)
    return combine_leaves(self, kind, a, b);
  wg_branches first = wg_edge_branches(diagrams, a, level);
  wg_branches second = wg_edge_branches(diagrams, b, level);
  bool sums = kind == SUM_OUT && second.low != second.high;
  if (sums && first.low == first.high)
    return scale(self, apply(self, kind, a, second.high), level, WG_FREE_WEIGHT);
  wg_edge low = apply(self, kind, first.low, sums ? second.high : second.low);
  low = sums ? scale(self, low, level, 1) : low;
  if (low == WG_EDGE_PAUSED)
    return low;
  wg_edge high = apply(self, kind, first.high, second.high);
  high = sums ? scale(self, high, level, 0) : high;
  if (high == WG_EDGE_PAUSED)
    return high;
  return sums ? apply(self, ADD, low, high) : wg_edge_make(diagrams, level, low, high);
}

static wg_edge apply(wg_algebraic *self, operation kind, wg_edge a, wg_edge b) {
  wg_edge first = kind == SUM_OUT ? a : WG_MIN(a, b);
  wg_edge second = kind == SUM_OUT ? b : WG_MAX(a, b);
  if (first == WG_EDGE_FALSE)
    return kind == ADD ? second : first;
  if (kind != ADD && (kind == SUM_OUT ? second : first) == WG_EDGE_TRUE)
    return kind == SUM_OUT ? first : second;
  wg_diagrams *diagrams = self->diagrams;
  wg_edge tag = WG_FIRST_FREE_TAG - kind;
  uint32_t hash = wg_hash_three(first, second, tag);
  const wg_memo *memo = wg_memo_at(diagrams, hash);
  if (memo->operands[0] == first && memo->operands[1] == second && memo->operands[2] == tag)
    return memo->result;
  if (!wg_diagrams_begin_step(diagrams))
    return WG_EDGE_PAUSED;
  wg_edge result = recurse(self, kind, first, second);
  if (result != WG_EDGE_PAUSED)
    *wg_memo_at(diagrams, hash) = (wg_memo){{first, second, tag}, result};
  return result;
}

wg_edge wg_edge_multiply(wg_algebraic *self, wg_edge a, wg_edge b) { return apply(self, MULTIPLY, a, b); }
wg_edge wg_edge_sum_out(wg_algebraic *self, wg_edge a, wg_edge cube) { return apply(self, SUM_OUT, a, cube); }
