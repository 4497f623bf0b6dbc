/* Sums of terms that are independent once a few values are given: the losses on loans given the economy, or the claims
 * of a year given their number.  Tables would carry the given values beside every partial sum.  Here each case of them
 * is convolved by itself, on dense vectors, and one draw with a row for each case takes the place of the terms.
 *
 * A random number of terms needs no rule of its own.  From one case to the next a single term stops being 0, so the
 * vector of the case before takes one more convolution.  Where only the sum reads the number, the rows are mixed by its
 * distribution as they come, which is the work of Horner's rule on its generating function.  Nothing is subtracted, as
 * it is in Panjer's recursion for a binomial number, so the far tail keeps its digits. */
#include "base/union_find.h"
#include "model/enumerate.h"
#include "model/tabulate.h"
#include "rewrite/dense.h"
#include "rewrite/rules.h"

#include <stdlib.h>

static const char method[] = "convolution";

enum {
  FEWEST_TERMS = 6,
  NARROWEST_SUM = 32,
  LARGEST_TERM = 256,
  FEW_VALUES = 256,
  MOST_TAPS = 1 << 14,
  WIDEST_SUM = 1 << 23
};
enum { MOST_KEPT_CELLS = 1 << 24, MOST_PLANNED = 1 << 23, MOST_CASES_OF_TERMS = 1 << 28 };
/* A multiply-add on a vector is this many times quicker than a row of a table.  Little work needs neither. */
enum { GAIN_OF_VECTORS = 16, LEAST_WORK = 1 << 13 };
/* Without cases, tables batch and convolve terms well, unless their values are this far apart. */
enum { LEAST_GAP = 16 };

/* The distribution of a term in one case. */
typedef struct {
  size_t count;
  int64_t *values, low, high;
  wg_weight *weights;
} law;

typedef struct {
  wg_term term;
  wg_ids inputs;    /* what it reads, besides draws of its own */
  wg_id group;      /* a node, which is WG_FALSE if it has no inputs, or WG_NO_NODE if it has no draws */
  uint32_t *places; /* of its inputs among the group's */
  wg_number *given; /* their values in the last case */
  const wg_piece *piece;
  const law *law;
} term;

typedef struct {
  size_t first_law; /* of those to convolve with */
  bool afresh;
  size_t row;
  wg_weight share; /* of the row */
} planned_case;

/* Terms with the same given values. */
typedef struct {
  term *terms;
  size_t term_count;
  wg_cases cases;
  wg_weight **shares; /* by wheel and value, if the wheel is mixed in; else NULL */
  size_t row_count;
  WG_VECTOR(planned_case) plan;
  WG_VECTOR(const law *) laws;
  int64_t unit, cap; /* all values are multiples of the first, and from so many units on are alike to the readers */
  wg_dense *rows;
  wg_weight *beyond; /* by row: the weight from the cap on */
} group;

typedef struct {
  WG_VECTOR(term) terms;
  WG_VECTOR(group *) groups;
  wg_number constant;
} sum;

typedef struct {
  wg_rewriter *self;
  wg_enumerator counter;
  const wg_range *demands; /* NULL until they are needed */
  sum **sums;              /* by node */
  uint32_t *seen, *sets;   /* by node; all zeros and singletons between uses */
  wg_ids touched;
} convolver;

/* ---- Terms and groups ---- */

static void touch(convolver *work, wg_id id) {
  if (work->seen[id]++ == 0)
    WG_PUSH(work->self->scratch, work->touched, id);
}

static void forget(convolver *work) {
  while (work->touched.count > 0) {
    wg_id id = work->touched.items[--work->touched.count];
    work->seen[id] = 0;
    work->sets[id] = id;
  }
}

static bool is_wheel(const wg_cases *cases, wg_id id) {
  WG_EACH (const wg_wheel, wheel, cases->wheels)
    if (wheel->node == id)
      return true;
  return false;
}

/* Lists what nothing reads but the terms, down to the wheels, readers first.  Those nodes have been seen as often as
 * they are used. */
static wg_ids find_own_nodes(convolver *work, const term *terms, size_t count, const wg_cases *cases, size_t most) {
  const wg_rewriter *self = work->self;
  wg_ids own = {0};
  for (size_t i = 0; i < count; i++)
    WG_PUSH(self->scratch, own, terms[i].term.node);
  for (size_t next = 0; next < own.count && own.count < most; next++) {
    const wg_node *node = wg_node_at(self->graph, own.items[next]);
    for (size_t i = 0; i < wg_arity(node->operation) && !is_wheel(cases, own.items[next]); i++) {
      wg_id operand = node->operands[i];
      touch(work, operand);
      if (work->seen[operand] == self->uses[operand] && !wg_is_constant(self->graph, operand))
        WG_PUSH(self->scratch, own, operand);
    }
  }
  return own;
}

static void find_inputs(convolver *work, term *one) {
  enum { DRAWN = 1, LISTED = 2 };
  const wg_rewriter *self = work->self;
  wg_ids own = find_own_nodes(work, one, 1, &(wg_cases){0}, LARGEST_TERM);
  forget(work);
  for (size_t i = own.count; i-- > 0;) {
    const wg_node *node = wg_node_at(self->graph, own.items[i]);
    bool drawn = node->operation == WG_CHOICE;
    for (size_t j = 0; j < wg_arity(node->operation); j++)
      drawn |= work->seen[node->operands[j]] == DRAWN;
    for (size_t j = 0; drawn && j < wg_arity(node->operation); j++)
      if (work->seen[node->operands[j]] == 0 && !wg_is_constant(self->graph, node->operands[j])) {
        touch(work, node->operands[j]);
        work->seen[node->operands[j]] = LISTED;
        WG_PUSH(self->scratch, one->inputs, node->operands[j]);
      }
    if (drawn)
      touch(work, own.items[i]);
  }
  one->group = work->seen[one->term.node] == DRAWN ? WG_FALSE : WG_NO_NODE;
  forget(work);
  wg_block_free(self->scratch, own.items);
}

/* Joins a node to the one number that it is a function of, or if it has few values to all that it combines. */
static void join_sources(convolver *work, wg_id id) {
  const wg_graph *graph = work->self->graph;
  const wg_node *node = wg_node_at(graph, id);
  wg_check_stack(graph->pool->task);
  if (work->seen[id] > 0)
    return;
  touch(work, id);
  size_t random = 0;
  for (size_t i = 0; i < wg_arity(node->operation); i++)
    random += !wg_is_constant(graph, node->operands[i]);
  if (node->operation == WG_CHOICE || (random > 1 && wg_range_size(node->range) > FEW_VALUES))
    return;
  for (size_t i = 0; i < wg_arity(node->operation); i++)
    if (!wg_is_constant(graph, node->operands[i])) {
      join_sources(work, node->operands[i]);
      wg_unite_sets(work->sets, id, node->operands[i]);
    }
}

static int compare_terms(const void *left, const void *right) {
  const term *a = left;
  const term *b = right;
  return a->group != b->group ? wg_compare_ids(&a->group, &b->group) : wg_compare_ids(&a->term.node, &b->term.node);
}

static void sort_into_groups(convolver *work, sum *whole) {
  WG_EACH (term, one, whole->terms)
    if (work->self->uses[one->term.node] == 1)
      find_inputs(work, one);
  WG_EACH (term, one, whole->terms)
    for (size_t i = 0; i < one->inputs.count; i++) {
      join_sources(work, one->inputs.items[i]);
      wg_unite_sets(work->sets, one->inputs.items[0], one->inputs.items[i]);
    }
  WG_EACH (term, one, whole->terms)
    if (one->group != WG_NO_NODE && one->inputs.count > 0)
      one->group = wg_find_set(work->sets, one->inputs.items[0]);
  forget(work);
  qsort(whole->terms.items, whole->terms.count, sizeof(term), compare_terms);
}

/* ---- The plan ---- */

static void find_cases(convolver *work, group *some) {
  wg_pool *pool = work->self->scratch;
  wg_ids inputs = {0};
  for (term *one = some->terms; one < some->terms + some->term_count; one++) {
    one->places = WG_ARRAY(pool, uint32_t, one->inputs.count);
    one->given = WG_ARRAY(pool, wg_number, one->inputs.count);
    for (size_t i = 0; i < one->inputs.count; i++) {
      wg_id input = one->inputs.items[i];
      if (work->seen[input] == 0) {
        touch(work, input);
        WG_PUSH(pool, inputs, input);
        work->seen[input] = (uint32_t)inputs.count;
      }
      one->places[i] = work->seen[input] - 1;
    }
  }
  forget(work);
  wg_facts *none = WG_NEW(pool, wg_facts);
  none->graph = work->self->goal->graph;
  some->cases = wg_find_cases(pool, none, inputs.items, inputs.count, NULL);
}

/* A wheel that is a module, and that only these terms read, is summed out. */
static void find_shares(convolver *work, group *some) {
  wg_rewriter *self = work->self;
  wg_block_free(self->scratch, find_own_nodes(work, some->terms, some->term_count, &some->cases, SIZE_MAX).items);
  some->shares = WG_ARRAY(self->scratch, wg_weight *, some->cases.wheels.count);
  some->row_count = 1;
  for (size_t i = 0; i < some->cases.wheels.count; i++) {
    const wg_wheel *wheel = &some->cases.wheels.items[i];
    size_t size = (size_t)wg_range_size(wheel->range);
    bool own = work->seen[wheel->node] == self->uses[wheel->node] && wg_is_module(self, wheel->node);
    const wg_marginal *marginal = own ? wg_marginal_of(self, wheel->node) : NULL;
    some->shares[i] = marginal ? WG_ARRAY(self->scratch, wg_weight, size) : NULL;
    some->row_count *= marginal ? 1 : size;
    for (size_t j = 0; marginal && j < marginal->count; j++)
      wg_weight_add(work->counter.arithmetic,
                    &some->shares[i][wg_small_value(wg_subtract(self->scratch, marginal->values[j], wheel->range.low))],
                    wg_weight_of(work->counter.arithmetic, marginal->weights[j]));
  }
  forget(work);
}

static const law *find_law(convolver *work, group *some, const term *one) {
  wg_pool *pool = work->self->scratch;
  wg_tally tally;
  if (!wg_enumerate(&work->counter, one->piece, one->given, MOST_TAPS, &tally))
    return NULL;
  law *made = WG_NEW(pool, law);
  *made = (law){tally.row_count, WG_ARRAY(pool, int64_t, tally.row_count), INT64_MAX, INT64_MIN,
                WG_ARRAY(pool, wg_weight, tally.row_count)};
  for (size_t i = 0; i < tally.row_count; i++) {
    wg_number value = wg_multiply(pool, tally.values[i], one->term.coefficient);
    if (!wg_range_holds(wg_range_small(-(INT64_C(1) << 40), INT64_C(1) << 40), value))
      return NULL;
    made->values[i] = wg_small_value(value);
    made->low = WG_MIN(made->low, made->values[i]);
    made->high = WG_MAX(made->high, made->values[i]);
    if (some->unit != 1)
      some->unit = wg_small_value(wg_gcd(pool, wg_small(some->unit), value));
    wg_weight_set(work->counter.arithmetic, &made->weights[i], tally.weights[i]);
  }
  return made;
}

static bool is_zero(const law *one) { return !one || (one->low == 0 && one->high == 0); }

/* Adds the case in hand to the plan.  Returns false if a term has too many values. */
static bool plan_case(convolver *work, group *some) {
  wg_pool *pool = work->self->scratch;
  wg_arithmetic *arithmetic = work->counter.arithmetic;
  planned_case planned = {some->laws.count, some->plan.count == 0, .share = wg_weight_of(arithmetic, wg_small(1))};
  for (size_t i = some->cases.wheels.count; i-- > 0;) {
    const wg_wheel *wheel = &some->cases.wheels.items[i];
    size_t digit = (size_t)wg_small_value(wg_subtract(pool, wheel->value, wheel->range.low));
    if (some->shares[i])
      wg_weight_multiply(arithmetic, &planned.share, planned.share, some->shares[i][digit]);
    else
      planned.row = planned.row * (size_t)wg_range_size(wheel->range) + digit;
  }
  for (term *one = some->terms; one < some->terms + some->term_count; one++) {
    bool changed = !one->law;
    for (size_t i = 0; i < one->inputs.count; i++) {
      changed |= !wg_equal(one->given[i], some->cases.values[one->places[i]]);
      one->given[i] = some->cases.values[one->places[i]];
    }
    if (!changed)
      continue;
    planned.afresh |= !is_zero(one->law);
    if (!(one->law = find_law(work, some, one)))
      return false;
    if (!is_zero(one->law))
      WG_PUSH(pool, some->laws, one->law);
  }
  if (planned.afresh)
    some->laws.count = planned.first_law;
  for (const term *one = some->terms; planned.afresh && one < some->terms + some->term_count; one++)
    if (!is_zero(one->law))
      WG_PUSH(pool, some->laws, one->law);
  WG_PUSH(pool, some->plan, planned);
  return true;
}

static size_t end_of_laws(const group *some, const planned_case *one) {
  return one + 1 < some->plan.items + some->plan.count ? one[1].first_law : some->laws.count;
}

/* From there on the whole sum is beyond what is demanded of it, whatever the other terms are. */
static int64_t find_cap(convolver *work, const sum *whole, const group *some, wg_id root) {
  wg_pool *pool = work->self->scratch;
  WG_EACH (const law *const, one, some->laws)
    if ((*one)->low < 0)
      return INT64_MAX;
  wg_number cap = wg_subtract(pool, work->demands[root].high, whole->constant);
  WG_EACH (const term, other, whole->terms)
    if (other->group != some->terms->group)
      cap = wg_subtract(pool, cap,
                        wg_range_combine(pool, WG_MULTIPLY, wg_range_of(work->self->graph, other->term.node),
                                         wg_range_point(other->term.coefficient))
                            .low);
  cap = wg_greater(wg_small(1), wg_ceiling_divide(pool, cap, wg_small(some->unit)));
  return wg_less(cap, wg_small(WG_SMALL_MAX)) ? wg_small_value(cap) : INT64_MAX;
}

/* Returns what stands in the way, or "" if tables do as well, or NULL. */
static const char *weigh_plan(const group *some) {
  double dense = 0, sparse = 0, kept = 0, gaps = 0;
  double size = 1, runs = 1, low = 0, least = INFINITY, greatest = -INFINITY;
  WG_EACH (const planned_case, one, some->plan) {
    if (one->afresh) {
      size = runs = 1;
      low = 0;
    }
    for (size_t i = one->first_law; i < end_of_laws(some, one); i++) {
      const law *added = some->laws.items[i];
      double span = (double)(added->high - added->low) / (double)some->unit;
      if (span > WIDEST_SUM)
        return "";
      dense += (size + span) * (double)added->count;
      sparse += fmin(size, runs) * (double)added->count;
      gaps += span / (double)added->count;
      low += (double)added->low / (double)some->unit;
      size = fmin(size + span, (double)some->cap);
      runs = fmin(runs * (double)added->count, 1e30);
    }
    kept += size;
    least = fmin(least, fmin(low, (double)some->cap));
    greatest = fmax(greatest, fmin(low + size, (double)some->cap));
  }
  if (sparse < LEAST_WORK || dense > GAIN_OF_VECTORS * sparse ||
      (some->plan.count == 1 && gaps < LEAST_GAP * (double)some->laws.count))
    return "";
  if (greatest - least > WIDEST_SUM)
    return "the sum has too many values";
  return fmin(kept, (double)some->row_count * (greatest - least)) > MOST_KEPT_CELLS
             ? "the rest of the model also reads what its terms share, and that has too many values"
             : NULL;
}

static const char *plan_group(convolver *work, const sum *whole, group *some, wg_id root) {
  static const char too_many[] = "what its terms share has too many values";
  wg_rewriter *self = work->self;
  find_cases(work, some);
  if (some->cases.row_count * (double)some->term_count > MOST_CASES_OF_TERMS || some->cases.row_count > MOST_PLANNED)
    return some->cases.wheels.count < some->term_count / 2 ? too_many : "";
  if (some->cases.row_count == 1 &&
      (self->oracle->exact || wg_range_size(wg_range_of(self->graph, root)) < LEAST_GAP * (double)some->term_count))
    return "";
  for (term *one = some->terms; one < some->terms + some->term_count; one++)
    if (!(one->piece = wg_cut_piece(&work->counter, self->scratch, one->inputs, (wg_ids){&one->term.node, .count = 1})))
      return "a term depends on a parameter";
  find_shares(work, some);
  for (size_t i = 0; i < (size_t)some->cases.row_count; i++, wg_next_case(&some->cases)) {
    if (!plan_case(work, some))
      return "";
    if (some->laws.count > MOST_PLANNED)
      return too_many;
  }
  if (some->unit == 0)
    return "";
  some->cap = find_cap(work, whole, some, root);
  return weigh_plan(some);
}

/* ---- Convolving ---- */

static void swap_vectors(wg_dense *a, wg_dense *b) {
  wg_dense held = *a;
  *a = *b;
  *b = held;
}

/* Fills in the rows.  Returns false only if it was to work in blocks. */
static bool convolve(convolver *work, group *some, bool in_blocks) {
  wg_pool *pool = work->self->scratch;
  wg_arithmetic *arithmetic = work->counter.arithmetic;
  const wg_dense empty = {pool, arithmetic, .in_blocks = in_blocks};
  some->rows = WG_ARRAY(pool, wg_dense, some->row_count);
  some->beyond = WG_ARRAY(pool, wg_weight, some->row_count);
  for (size_t row = 0; row < some->row_count; row++)
    some->rows[row] = empty;
  wg_dense total = empty;
  wg_dense spare = empty;
  wg_dense mixed = empty;
  wg_weight beyond = {0};
  wg_weight one = wg_weight_of(arithmetic, wg_small(1));
  WG_VECTOR(wg_multiple) taps = {0};
  WG_EACH (const planned_case, planned, some->plan) {
    if (planned->afresh) {
      wg_dense_start(&total);
      wg_weights_release(arithmetic, &beyond, 1);
    }
    for (size_t i = planned->first_law; i < end_of_laws(some, planned) && total.size > 0; i++) {
      const law *added = some->laws.items[i];
      for (taps.count = 0; taps.count < added->count;)
        WG_PUSH(pool, taps, (wg_multiple){&total, added->values[taps.count] / some->unit, added->weights[taps.count]});
      if (!wg_dense_combine(&spare, taps.items, taps.count))
        return false;
      swap_vectors(&total, &spare);
      if (some->cap < INT64_MAX)
        wg_dense_cut(&total, some->cap, &beyond);
    }
    if (wg_weight_is_zero(arithmetic, planned->share))
      continue;
    wg_dense *row = &some->rows[planned->row];
    if (!wg_dense_combine(&mixed, (wg_multiple[]){{row, 0, one}, {&total, 0, planned->share}}, 2))
      return false;
    swap_vectors(row, &mixed);
    wg_weight_add_product(arithmetic, &some->beyond[planned->row], beyond, planned->share);
  }
  return true;
}

static wg_id draw_group(wg_copier *copier, const convolver *work, const group *some) {
  wg_graph *graph = copier->to;
  const wg_arithmetic *arithmetic = work->counter.arithmetic;
  int64_t low = some->cap;
  for (size_t row = 0; row < some->row_count; row++)
    low = some->rows[row].size > 0 ? WG_MIN(low, some->rows[row].low) : low;
  const wg_distribution **rows = WG_ARRAY(graph->pool, const wg_distribution *, some->row_count);
  wg_weights weights = {0};
  for (size_t row = 0; row < some->row_count; row++) {
    const wg_dense *vector = &some->rows[row];
    bool capped = !wg_weight_is_zero(arithmetic, some->beyond[row]);
    int64_t end = capped ? some->cap : vector->low + vector->size;
    weights.count = 0;
    for (int64_t value = low; value < end; value++)
      WG_PUSH(copier->pool, weights, wg_dense_at(vector, value));
    WG_PUSH(copier->pool, weights, some->beyond[row]);
    rows[row] = wg_computed(graph, arithmetic, weights.items, weights.count);
  }
  wg_id selector = WG_FALSE;
  for (size_t i = 0, stride = 1; i < some->cases.wheels.count; i++) {
    const wg_wheel *wheel = &some->cases.wheels.items[i];
    if (some->shares[i])
      continue;
    selector = wg_add_wheel(graph, selector, stride, wg_copy_of(copier, wheel->node), wheel->range);
    stride *= (size_t)wg_range_size(wheel->range);
  }
  wg_id drawn = wg_choose_among(graph, selector, rows, some->row_count, WG_TRUE);
  return wg_with_constant(graph, WG_MULTIPLY, wg_with_constant(graph, WG_ADD, drawn, wg_small(low)),
                          wg_small(some->unit));
}

/* ---- The rewrite ---- */

static int compare_by_age(const void *a, const void *b) {
  return wg_compare_ids(&((const term *)a)->term.node, &((const term *)b)->term.node);
}

static wg_id add_groups(wg_copier *copier, wg_id old, void *state) {
  const convolver *work = state;
  sum *whole = work->sums[old];
  if (!whole)
    return WG_NO_NODE;
  WG_EACH (group *const, some, whole->groups)
    for (size_t i = 0; i < (*some)->term_count; i++)
      (*some)->terms[i].term.coefficient = wg_small(0);
  qsort(whole->terms.items, whole->terms.count, sizeof(term), compare_by_age);
  wg_id total = WG_FALSE;
  WG_EACH (const term, one, whole->terms)
    total = wg_add_multiple(copier->to, total, wg_copy_of(copier, one->term.node), one->term.coefficient);
  WG_EACH (group *const, some, whole->groups)
    total = wg_binary(copier->to, WG_ADD, total, draw_group(copier, work, *some));
  return wg_with_constant(copier->to, WG_ADD, total, whole->constant);
}

/* Takes the terms that have been read.  NULL if no group of them is convolved. */
static sum *convolve_groups(convolver *work, wg_id root) {
  wg_rewriter *self = work->self;
  if (!work->demands) {
    work->demands = wg_demanded_intervals(self);
    work->seen = WG_BLOCK(self->scratch, uint32_t, self->graph->nodes.count);
    work->sets = wg_singletons(self->scratch, self->graph->nodes.count);
  }
  if (wg_range_is_empty(work->demands[root]))
    return NULL;
  sum *whole = WG_NEW(self->scratch, sum);
  whole->constant = self->sum.constant;
  WG_EACH (const wg_term, one, self->sum.terms)
    WG_PUSH(self->scratch, whole->terms, (term){*one, .group = WG_NO_NODE});
  sort_into_groups(work, whole);
  for (size_t first = 0, end = 0; first < whole->terms.count; first = end) {
    term *terms = whole->terms.items + first;
    while (end < whole->terms.count && whole->terms.items[end].group == terms->group)
      end++;
    if (terms->group == WG_NO_NODE || end - first < FEWEST_TERMS)
      continue;
    group *some = wg_copy(self->scratch, &(group){terms, .term_count = end - first}, 1, sizeof *some);
    const wg_place *place = self->pool->task->blame = wg_node_at(self->graph, root)->place;
    const char *obstacle = plan_group(work, whole, some, root);
    if (!obstacle || *obstacle)
      wg_note_method(self->pool->task, method, place, obstacle);
    if (!obstacle && ((!self->oracle->exact && convolve(work, some, true)) || convolve(work, some, false)))
      WG_PUSH(self->scratch, whole->groups, some);
    self->pool->task->blame = NULL;
  }
  return whole->groups.count > 0 ? whole : NULL;
}

void wg_convolve_sums(wg_rewriter *self) {
  if (!self->oracle || !self->scales)
    return;
  size_t count = self->graph->nodes.count;
  convolver work = {self,
                    {self->scratch, wg_arithmetic_new(self->scratch, self->oracle->exact), .graph = self->graph},
                    .sums = WG_BLOCK(self->scratch, sum *, count)};
  bool *inside = WG_BLOCK(self->scratch, bool, count);
  bool applies = false;
  for (wg_id id = (wg_id)count; id-- > 0;)
    if (wg_range_size(wg_range_of(self->graph, id)) >= NARROWEST_SUM && wg_read_whole_sum(self, id, inside) &&
        self->sum.terms.count >= FEWEST_TERMS)
      applies |= (work.sums[id] = convolve_groups(&work, id)) != NULL;
  if (applies)
    wg_apply(self, add_groups, &work);
}
