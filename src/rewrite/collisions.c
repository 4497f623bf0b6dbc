/* Collisions as occupancy.  Tests of all pairs of draws for equality tie each draw to every other.  But what a model
 * makes of them is mostly a function of how many draws have each value, and alike.c draws those numbers one after
 * another:
 *
 *   whether any two are equal              whether some value has two
 *   how many pairs are equal               the sum of c (c - 1) / 2
 *   how many equal an earlier one          the draws, less the values that have any
 *   a fold of f(the others that equal it)  the same of f(c - 1), over the values that have any
 *
 * Uniform draws of which only repeats matter are quicker by labels.c, whose work does not grow with their values. */
#include "model/tabulate.h"
#include "rewrite/folds.h"

enum { FEWEST_DRAWS = 5, FEWEST_TESTS = 10, MOST_DRAWS = 1 << 11, MOST_TESTS = 1 << 20 };

/* The last three are for a fold over all the draws. */
typedef enum { UNKNOWN, PAIR, REPEAT, OTHERS, ALL_PAIRS, ALL_REPEATS, ALL_OTHERS } subject;

/* A function of whether two draws are equal, of whether one equals an earlier one, or of how many others equal it. */
typedef struct {
  subject of;
  uint32_t draw, earlier;
  const wg_number *table;
  wg_number coefficient; /* of each such operand of a fold over all draws */
  bool needed;
} meaning;

typedef struct {
  wg_rewriter *self;
  const wg_flat_node *flat;
  wg_ids draws;
  meaning *meanings; /* by node */
  uint32_t *met;     /* by two draws, for one fold at a time */
  wg_numbers values;
} counter;

static size_t table_size(const counter *work, subject of) { return of == OTHERS ? work->draws.count : 2; }

static bool is_plain_draw(const wg_graph *graph, wg_id id) {
  id = wg_unshifted(graph, id);
  return wg_is(graph, wg_is(graph, id, WG_LOOKUP) ? wg_operand(graph, id, 0) : id, WG_CHOICE);
}

static wg_ids list_tests(const wg_rewriter *self) {
  const wg_graph *graph = self->graph;
  wg_ids tests = {0};
  for (wg_id id = 0; id < graph->nodes.count; id++)
    if (self->uses[id] > 0 && wg_is(graph, id, WG_EQUAL) && is_plain_draw(graph, wg_operand(graph, id, 0)) &&
        is_plain_draw(graph, wg_operand(graph, id, 1)))
      WG_PUSH(self->scratch, tests, id);
  return tests;
}

/* The draws that are tested, of the kind of those in the last test. */
static void find_tests(counter *work) {
  static const wg_number truth[] = {{0}, {2}};
  wg_rewriter *self = work->self;
  const wg_graph *graph = self->graph;
  wg_ids tests = list_tests(self);
  if (tests.count < FEWEST_TESTS)
    return;
  const uint64_t *shapes = wg_hash_shapes(self, NULL);
  uint64_t kind = shapes[wg_operand(graph, tests.items[tests.count - 1], 0)];
  uint32_t *ranks = WG_BLOCK(self->scratch, uint32_t, graph->nodes.count);
  work->meanings = WG_BLOCK(self->scratch, meaning, graph->nodes.count);
  WG_EACH (const wg_id, test, tests)
    if (shapes[wg_operand(graph, *test, 0)] == kind && shapes[wg_operand(graph, *test, 1)] == kind) {
      ranks[wg_operand(graph, *test, 0)] = ranks[wg_operand(graph, *test, 1)] = 1;
      work->meanings[*test].of = PAIR;
    }
  for (wg_id id = 0; id < graph->nodes.count; id++) {
    const wg_id *operands = wg_node_at(graph, id)->operands;
    if (work->meanings[id].of == PAIR)
      work->meanings[id] = (meaning){PAIR, ranks[operands[1]], ranks[operands[0]], .table = truth};
    if (ranks[id] > 0) {
      ranks[id] = (uint32_t)work->draws.count;
      WG_PUSH(self->scratch, work->draws, id);
    }
  }
  assert(wg_equals_small(truth[1], 1));
}

/* ---- Meanings ---- */

/* What an operand gives to a fold in one row of its table.  A sum's coefficient is kept apart. */
static wg_number given_by(const counter *work, const wg_flat_node *fold, const wg_term *operand, size_t row) {
  wg_number own = work->meanings[operand->node].table[row];
  return fold->kind != WG_ADD && wg_sign(operand->coefficient) < 0 ? wg_small(wg_sign(own) == 0) : own;
}

static bool give_alike(const counter *work, const wg_flat_node *fold, const wg_term *a, const wg_term *b) {
  size_t size = table_size(work, work->meanings[a->node].of);
  bool same = size == table_size(work, work->meanings[b->node].of) &&
              (fold->kind != WG_ADD || wg_equal(a->coefficient, b->coefficient));
  for (size_t row = 0; same && row < size; row++)
    same = wg_equal(given_by(work, fold, a, row), given_by(work, fold, b, row));
  return same;
}

/* Of a node whose operands are constants, and functions of one subject. */
static meaning compose(const counter *work, const wg_node *node) {
  const wg_graph *graph = work->self->graph;
  meaning found = {0};
  for (size_t i = 0; i < wg_arity(node->operation); i++) {
    const meaning *own = &work->meanings[node->operands[i]];
    if (wg_is_constant(graph, node->operands[i]))
      continue;
    if (own->of == UNKNOWN || own->of > OTHERS || node->operation == WG_CHOICE ||
        (found.of != UNKNOWN && (own->of != found.of || own->draw != found.draw || own->earlier != found.earlier)))
      return (meaning){0};
    found = *own;
  }
  wg_number *table = found.of == UNKNOWN ? NULL : WG_ARRAY(work->self->scratch, wg_number, table_size(work, found.of));
  for (size_t row = 0; table && row < table_size(work, found.of); row++) {
    wg_number operands[3] = {0};
    for (size_t i = 0; i < wg_arity(node->operation); i++) {
      const wg_number *own = work->meanings[node->operands[i]].table;
      operands[i] = own ? own[row] : wg_constant_value(graph, node->operands[i]);
    }
    table[row] = wg_range_clamp(node->range, wg_node_evaluate(work->self->pool, node, operands));
  }
  found.table = table;
  return found;
}

/* What the operands of a fold that have a meaning come to. */
typedef struct {
  const wg_term *first; /* NULL unless they are all one function, with one coefficient */
  wg_number coefficient, constant;
  size_t counts[OTHERS + 1]; /* by subject; UNKNOWN counts the other operands that are random */
  size_t distinct, pairs;    /* of their subjects; and of the pairs that those cover */
  uint32_t most_often;
  uint32_t latest, common; /* draws: the latest of all, and one that is in every pair, or UINT32_MAX */
} survey;

static uint32_t *times_met(const counter *work, const meaning *one) {
  return &work->met[(size_t)one->draw * work->draws.count + (one->of == PAIR ? one->earlier : one->draw)];
}

static survey survey_fold(const counter *work, const wg_flat_node *fold) {
  survey found = {0};
  bool alike = true;
  uint32_t candidates[2] = {0};
  WG_EACH (const wg_term, operand, fold->operands) {
    const meaning *own = &work->meanings[operand->node];
    if (own->of == UNKNOWN || own->of > OTHERS) {
      if (wg_is_constant(work->self->graph, operand->node) && fold->kind == WG_ADD)
        found.constant = wg_add(
            work->self->pool, found.constant,
            wg_multiply(work->self->pool, operand->coefficient, wg_constant_value(work->self->graph, operand->node)));
      else
        found.counts[UNKNOWN]++;
      continue;
    }
    if (!found.first) {
      found.first = operand;
      found.coefficient = operand->coefficient;
      memcpy(candidates, (uint32_t[]){own->draw, own->earlier}, sizeof candidates);
    }
    alike = alike && give_alike(work, fold, operand, found.first);
    for (size_t i = 0; i < 2; i++)
      candidates[i] = candidates[i] == own->draw || candidates[i] == own->earlier ? candidates[i] : UINT32_MAX;
    found.counts[own->of]++;
    found.latest = WG_MAX(found.latest, own->draw);
    found.distinct += ++*times_met(work, own) == 1;
    found.most_often = WG_MAX(found.most_often, *times_met(work, own));
  }
  for (int pass = 0; pass < 2; pass++) /* pairs first, as a repeat covers those of its draw */
    WG_EACH (const wg_term, operand, fold->operands) {
      const meaning *own = &work->meanings[operand->node];
      if (own->of == UNKNOWN || own->of > OTHERS || (own->of == PAIR) == pass || *times_met(work, own) == 0)
        continue;
      found.pairs += own->of != PAIR ? own->draw : work->met[(size_t)own->draw * (work->draws.count + 1)] == 0;
      *times_met(work, own) = 0;
    }
  found.common = WG_MIN(candidates[0], candidates[1]);
  found.first = alike ? found.first : NULL;
  return found;
}

static meaning read_fold(const counter *work, const wg_flat_node *fold) {
  survey seen = survey_fold(work, fold);
  if (!seen.first)
    return (meaning){0};
  wg_pool *pool = work->self->pool;
  size_t n = work->draws.count;
  wg_number *table = WG_ARRAY(work->self->scratch, wg_number, table_size(work, work->meanings[seen.first->node].of));
  for (size_t row = 0; row < table_size(work, work->meanings[seen.first->node].of); row++)
    table[row] = given_by(work, fold, seen.first, row);
  size_t total = seen.counts[PAIR] + seen.counts[REPEAT] + seen.counts[OTHERS];
  bool of_one_draw = seen.counts[PAIR] == total && seen.counts[UNKNOWN] == 0 && seen.common != UINT32_MAX;
  if (seen.counts[OTHERS] > 0)
    return (meaning){total == n && seen.distinct == n ? ALL_OTHERS : UNKNOWN, .table = table, seen.coefficient};
  if (fold->kind == WG_AND || fold->kind == WG_OR) {
    if (!wg_equals_small(table[1], fold->kind == WG_OR) || wg_equal(table[0], table[1]))
      return (meaning){0};
    if (of_one_draw && seen.common == seen.latest && seen.distinct == seen.latest)
      return (meaning){REPEAT, seen.latest, .table = table};
    return (meaning){seen.pairs == n * (n - 1) / 2 ? ALL_PAIRS : UNKNOWN, .table = table};
  }
  if (fold->kind != WG_ADD || total != seen.distinct * seen.most_often)
    return (meaning){0};
  wg_number coefficient = wg_multiply(pool, seen.coefficient, wg_small(seen.most_often));
  if (of_one_draw && seen.distinct == n - 1) {
    wg_number *sums = WG_ARRAY(work->self->scratch, wg_number, n);
    for (size_t equal = 0; equal < n; equal++)
      sums[equal] = wg_add(pool, seen.constant,
                           wg_multiply(pool, coefficient,
                                       wg_add(pool, wg_multiply(pool, table[1], wg_small((int64_t)equal)),
                                              wg_multiply(pool, table[0], wg_small((int64_t)(n - 1 - equal))))));
    return (meaning){OTHERS, seen.common, .table = sums};
  }
  /* The second draw's repeat is the first pair. */
  subject of = seen.counts[REPEAT] == 0                                         ? ALL_PAIRS
               : seen.distinct == n - 1 && seen.counts[PAIR] == seen.most_often ? ALL_REPEATS
                                                                                : UNKNOWN;
  return (meaning){seen.pairs == n * (n - 1) / 2 ? of : UNKNOWN, .table = table, coefficient};
}

/* Returns whether folds over all the draws are the only readers of the tests, and are better read from counts. */
static bool is_worth_counting(const counter *work) {
  const wg_rewriter *self = work->self;
  WG_EACH (const wg_id, evidence, self->goal->evidence)
    work->meanings[*evidence].needed = true;
  WG_EACH (const wg_request, request, self->goal->requests)
    for (size_t i = 0; i < request->column_count; i++)
      work->meanings[request->columns[i]].needed = true;
  bool only_repeats = true;
  for (wg_id id = (wg_id)self->graph->nodes.count; id-- > 0;) {
    const meaning *own = &work->meanings[id];
    if (!own->needed)
      continue;
    if (own->of != UNKNOWN && own->of <= OTHERS)
      return false;
    only_repeats &= own->of != ALL_OTHERS && (own->of != ALL_PAIRS || work->flat[id].kind != WG_ADD);
    WG_EACH (const wg_term, operand, work->flat[id].operands) {
      meaning *read = &work->meanings[operand->node];
      read->needed |= own->of == UNKNOWN || read->of == UNKNOWN || read->of > OTHERS;
    }
  }
  return !only_repeats || !wg_uniform_of(self->graph, work->draws.items[0]);
}

/* Returns false if they are too many. */
static bool list_values(counter *work) {
  wg_rewriter *self = work->self;
  wg_facts none = {.graph = self->goal->graph};
  WG_EACH (const wg_id, draw, work->draws) {
    wg_cases cases = wg_find_cases(self->scratch, &none, draw, 1, NULL);
    if (cases.row_count * (double)work->draws.count > MOST_TESTS)
      return false;
    wg_add_case_values(self->scratch, &cases, &work->values);
  }
  return true;
}

/* ---- The rewrite ---- */

/* What a value that so many draws have gives to the fold. */
static wg_number share_of(wg_pool *pool, const meaning *whole, wg_operator kind, int64_t count) {
  const wg_number *table = whole->table;
  if (whole->of == ALL_OTHERS)
    return kind == WG_ADD ? wg_multiply(pool, table[count - 1], wg_small(count)) : table[count - 1];
  if (kind != WG_ADD)
    return table[count > 1];
  return wg_multiply(pool, wg_subtract(pool, table[1], table[0]),
                     wg_small(whole->of == ALL_PAIRS ? count * (count - 1) / 2 : count - 1));
}

static wg_id fold_counts(wg_copier *copier, wg_id old, void *state) {
  counter *work = state;
  const meaning *whole = &work->meanings[old];
  if (whole->of <= OTHERS)
    return WG_NO_NODE;
  wg_graph *graph = copier->to;
  wg_operator kind = work->flat[old].kind;
  int64_t n = (int64_t)work->draws.count;
  wg_id total = wg_empty_fold(graph, kind, wg_range_of(copier->from, old));
  wg_number *shares = WG_ARRAY(work->self->scratch, wg_number, (size_t)n + 1);
  for (int64_t count = 0; count <= n; count++)
    shares[count] = count == 0 ? wg_constant_value(graph, total) : share_of(graph->pool, whole, kind, count);
  WG_EACH (const wg_number, value, work->values) {
    wg_id count = WG_FALSE;
    WG_EACH (const wg_id, draw, work->draws)
      count =
          wg_binary(graph, WG_ADD, count,
                    wg_with_constant(graph, WG_EQUAL, wg_copy_of(copier, *draw), wg_number_copy(graph->pool, *value)));
    total = wg_binary(graph, kind, total, wg_look_up(graph, count, (wg_lookup){wg_small(0), (size_t)n + 1, shares}));
  }
  if (kind == WG_ADD) {
    int64_t tests = whole->of == ALL_PAIRS ? n * (n - 1) / 2 : whole->of == ALL_REPEATS ? n - 1 : 0;
    total = wg_with_constant(graph, WG_ADD, total, wg_multiply(graph->pool, whole->table[0], wg_small(tests)));
    total = wg_with_constant(graph, WG_MULTIPLY, total, whole->coefficient);
  }
  WG_EACH (const wg_term, operand, work->flat[old].operands) {
    subject of = work->meanings[operand->node].of;
    wg_id copy = wg_copy_of(copier, operand->node);
    if (of == UNKNOWN || of > OTHERS)
      total = wg_fold_in(graph, kind, total, copy, operand->coefficient);
  }
  return total;
}

static void count_collisions(wg_rewriter *self) {
  counter work = {.self = self};
  find_tests(&work);
  if (work.draws.count < FEWEST_DRAWS || work.draws.count > MOST_DRAWS)
    return;
  work.flat = wg_flatten_folds(self);
  work.met = WG_BLOCK(self->scratch, uint32_t, work.draws.count * work.draws.count);
  for (wg_id id = 0; id < self->graph->nodes.count; id++) {
    if (self->uses[id] > 0 && work.meanings[id].of == UNKNOWN)
      work.meanings[id] = compose(&work, wg_node_at(self->graph, id));
    if (work.meanings[id].of == UNKNOWN && wg_is_fold(&work.flat[id]))
      work.meanings[id] = read_fold(&work, &work.flat[id]);
    work.meanings[id].table = work.meanings[id].of == UNKNOWN ? NULL : work.meanings[id].table;
  }
  if (is_worth_counting(&work) && list_values(&work))
    wg_apply(self, fold_counts, &work);
}

void wg_count_collisions(wg_rewriter *self) {
  if (self->scales && list_tests(self).count >= FEWEST_TESTS && !wg_has_parameters(self->graph))
    wg_try_without_unseen_arms(self, (wg_pass *const[]){NULL}, count_collisions);
}
