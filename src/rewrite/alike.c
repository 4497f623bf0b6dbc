/* Counts in place of alike parts: the counting formulas of lifted inference (Milch and others, AAAI 2008), or the
 * lumping of a Markov chain by its symmetry.  If the rest of the model reads some parts only through folds, it cannot
 * tell which of them is in which state, and how many are in each will do.  Twenty servers then have 21 states and not a
 * million.
 *
 * At each stage (stages.h) the members in one state scatter over its outcomes.  That multinomial is drawn an outcome at
 * a time, as a binomial of those that are left.  So balls go into cells a cell at a time, and tables need keep only the
 * number of balls that are left beside what the model has made of the earlier cells. */
#include "rewrite/stages.h"

#include <stdlib.h>

/* These are logarithms to base 2 of numbers of rows.  Parts that read nothing and are read only by tests may be far
 * easier one after another than their ranges say, so they are lifted only if that is sure to be quick. */
enum { LEAST_BITS = 10, LEAST_BITS_OF_RUNS = 5, MOST_BITS = 28, MOST_BITS_FOR_TESTS = 16 };

enum { FEWEST_VISITS = 4 };

typedef struct {
  wg_id node;
  wg_number coefficient;
  wg_id age; /* terms are folded in the order in which tables will come by them */
} share;

typedef WG_VECTOR(share) shares;

typedef struct {
  const wg_population *population;
  wg_stages stages;
  size_t next_stage;
  wg_ids counts; /* in the new graph, by state */
} census;

typedef struct {
  size_t count;
  const wg_number *probabilities; /* by case */
  const wg_rows *rows;
} binomials;

typedef struct {
  wg_rewriter *self;
  wg_arithmetic *arithmetic;
  const uint32_t *owners;
  census *censuses;  /* by population; one that is not lifted has none */
  shares *shares;    /* by fold */
  uint32_t *awaited; /* by fold: how many outputs it has yet to be given */
  WG_VECTOR(binomials) known;
  wg_index index;
} lifter;

/* ---- Whether it pays ---- */

static double bits_of(const lifter *work, wg_id id) { return log2(wg_range_size(wg_range_of(work->self->graph, id))); }

/* Of the ways to put n things into one more than so many boxes. */
static double bits_of_histograms(size_t n, size_t freedom) {
  double bits = 0;
  for (size_t i = 1; i <= WG_MIN(n, freedom); i++)
    bits += log2((double)(n + freedom + 1 - i) / (double)i);
  return bits;
}

static wg_number output_value(const wg_stage *stage, size_t output, size_t outcome) {
  return wg_row_at(&stage->outcomes, outcome)[output];
}

/* How many outcomes at the start share their value. */
static size_t first_run(const wg_stage *stage, size_t output) {
  size_t run = 1;
  while (run < stage->outcomes.count && wg_equal(output_value(stage, output, run), output_value(stage, output, 0)))
    run++;
  return run;
}

/* The most that tables hold of unfinished folds, as they go through the outcomes. */
static double bits_of_sweep(const lifter *work, const wg_stage *stage) {
  size_t last = stage->outcomes.count - 1;
  double *changes = WG_BLOCK(work->self->scratch, double, last + 2);
  for (size_t output = 0; output < stage->outputs.count; output++) {
    size_t end = last; /* from here on they have the last one's value, which costs nothing */
    while (end > 0 && wg_equal(output_value(stage, output, end - 1), output_value(stage, output, last)))
      end--;
    size_t start = first_run(stage, output);
    if (start + 1 < end) {
      changes[start] += bits_of(work, stage->outputs.items[output].fold);
      changes[end] -= bits_of(work, stage->outputs.items[output].fold);
    }
  }
  double most = 0;
  for (size_t outcome = 1; outcome <= last; outcome++)
    most = fmax(most, changes[outcome] += changes[outcome - 1]);
  wg_block_free(work->self->scratch, changes);
  return most;
}

/* What tables would hold if they took the members one after another. */
typedef struct {
  double of_folds, of_inputs;
  size_t folds, inputs;
  bool only_tests;
} burden;

static burden weigh_burden(const lifter *work, const wg_population *population) {
  const wg_graph *graph = work->self->graph;
  wg_ids met = {0};
  burden found = {.only_tests = true};
  WG_EACH (const wg_output, output, population->outputs)
    WG_PUSH(work->self->scratch, met, output->fold);
  size_t folds = met.count;
  WG_EACH (const wg_id, id, population->nodes)
    for (size_t i = 0; i < wg_arity(wg_node_at(graph, *id)->operation); i++)
      if (work->owners[wg_operand(graph, *id, i)] == 0 && !wg_is_constant(graph, wg_operand(graph, *id, i)))
        WG_PUSH(work->self->scratch, met, wg_operand(graph, *id, i));
  for (size_t i = 0; i < met.count; i++)
    if (work->awaited[met.items[i]]++ == 0) {
      *(i < folds ? &found.of_folds : &found.of_inputs) += bits_of(work, met.items[i]);
      ++*(i < folds ? &found.folds : &found.inputs);
      found.only_tests &= i < folds && bits_of(work, met.items[i]) <= 1;
    }
  WG_EACH (const wg_id, id, met)
    work->awaited[*id] = 0;
  wg_block_free(work->self->scratch, met.items);
  return found;
}

/* Returns what stands in the way, or "" if the members are better taken one after another, or NULL. */
static const char *weigh_stages(const lifter *work, const census *one, burden own) {
  size_t n = one->population->size;
  double carried = 0, passing = 0, runs = 0, cases = 0;
  WG_EACH (const wg_stage, stage, one->stages) {
    size_t freedom = stage->states_before - 1 + WG_MIN(stage->draw_count, stage->states_after);
    carried = fmax(carried, bits_of_histograms(n, stage->states_after - 1) + bits_of_sweep(work, stage));
    passing = fmax(passing, stage->states_before > 1 || stage->states_after > 1 ? bits_of_histograms(n, freedom) : 0);
    runs = fmax(runs, (double)n * log2((double)stage->outcomes.count));
    cases += log2(stage->cases.row_count);
  }
  double saved = own.of_folds + (one->stages.count > 1 ? fmin(cases, own.of_inputs) : 0) - carried;
  if (runs < LEAST_BITS_OF_RUNS || saved < log2((double)n) + 1 || passing > runs)
    return "";
  return passing > (own.only_tests ? MOST_BITS_FOR_TESTS : MOST_BITS) ? "the parts have too many states" : NULL;
}

static bool plan_census(const lifter *work, wg_stager *stager, census *one) {
  burden own = weigh_burden(work, one->population);
  if (own.of_folds + own.of_inputs < LEAST_BITS || own.folds + own.inputs / 2 < 2)
    return false;
  const char *obstacle = wg_find_stages(stager, one->population, &one->stages);
  obstacle = obstacle ? obstacle : weigh_stages(work, one, own);
  if (!obstacle || (*obstacle && one->population->size > 2))
    wg_note_method(work->self->pool->task, "counts of alike parts",
                   wg_node_at(work->self->graph, one->population->outputs.items[0].fold)->place, obstacle);
  return !obstacle;
}

/* ---- Counts ---- */

/* A row for each number of trials, from 0 to n, in each case.  The same ones come day after day. */
static const wg_rows *rows_of_binomials(lifter *work, wg_graph *graph, size_t n, const wg_number *probabilities,
                                        size_t cases) {
  uint64_t hash = n;
  for (size_t i = 0; i < cases; i++)
    hash = wg_hash_mix(hash, wg_number_hash(probabilities[i]));
  wg_probe probe = wg_index_probe(&work->index, hash);
  for (uint32_t id; work->known.items && wg_index_next(&work->index, &probe, &id);) {
    const binomials *old = &work->known.items[id];
    bool same = old->count == cases && old->rows->count == cases * (n + 1);
    for (size_t i = 0; same && i < cases; i++)
      same = wg_equal(old->probabilities[i], probabilities[i]);
    if (same)
      return old->rows;
  }
  const wg_distribution **rows = WG_ARRAY(graph->pool, const wg_distribution *, cases *(n + 1));
  for (size_t i = 0; i < cases; i++) {
    wg_poll(graph->pool->task);
    wg_number lasting = wg_number_copy(graph->pool, probabilities[i]);
    for (size_t trials = 0; trials <= n; trials++)
      rows[i * (n + 1) + trials] = wg_binomial(graph, wg_small((int64_t)trials), lasting);
  }
  binomials made = {cases, probabilities, wg_copy(graph->pool, &(wg_rows){cases * (n + 1), rows}, 1, sizeof(wg_rows))};
  wg_index_add(work->self->scratch, &work->index, hash, work->known.count);
  WG_PUSH(work->self->scratch, work->known, made);
  return made.rows;
}

/* By move and case: its probability, given that no earlier move is made.  Each is a ratio of two exact numbers, so one
 * that is near 1 keeps the digits of its complement. */
static wg_number *find_hazards(const lifter *work, const wg_moves *moves, size_t cases) {
  wg_pool *pool = work->self->scratch;
  wg_number *hazards = WG_ARRAY(pool, wg_number, moves->count * cases);
  for (size_t i = 0; i < cases; i++) {
    wg_weight later = {0};
    for (size_t move = moves->count; move-- > 0;) {
      wg_weight weight = moves->weights[move * cases + i];
      wg_number own = wg_weight_to_number(pool, work->arithmetic, weight);
      if (wg_sign(own) > 0)
        hazards[move * cases + i] =
            wg_divide(pool, own, wg_add(pool, own, wg_weight_to_number(pool, work->arithmetic, later)));
      wg_weight_add(work->arithmetic, &later, weight);
    }
  }
  return hazards;
}

/* Makes the last count what the others leave, so that tables need not keep it.  Returns the running sums. */
static wg_id *conserve(const lifter *work, wg_graph *graph, wg_id *counts, size_t count, size_t n) {
  wg_id *before = WG_ARRAY(work->self->scratch, wg_id, count);
  for (size_t i = 1; i < count; i++)
    before[i] = wg_count_within(graph, WG_ADD, before[i - 1], counts[i - 1], n);
  counts[count - 1] = wg_count_within(graph, WG_SUBTRACT, wg_integer(graph, (int64_t)n), before[count - 1], n);
  return before;
}

/* How many members have each outcome. */
static wg_id *scatter(lifter *work, wg_copier *copier, const census *one, const wg_stage *stage) {
  wg_graph *graph = copier->to;
  size_t n = one->population->size;
  size_t cases = 1;
  wg_id in_case = WG_FALSE;
  WG_EACH (const wg_wheel, wheel, stage->cases.wheels) {
    in_case = wg_add_wheel(graph, in_case, cases * (n + 1), wg_copy_of(copier, wheel->node), wheel->range);
    cases *= (size_t)wg_range_size(wheel->range);
  }
  wg_id *counts = WG_ARRAY(work->self->scratch, wg_id, stage->outcomes.count);
  for (size_t state = 0; state < stage->states_before; state++) {
    const wg_moves *moves = &stage->moves[state];
    const wg_number *hazards = find_hazards(work, moves, cases);
    wg_id gone = WG_FALSE;
    for (size_t move = 0; move < moves->count; move++) {
      wg_id going = wg_count_within(graph, WG_SUBTRACT, one->counts.items[state], gone, n);
      if (move + 1 < moves->count) {
        const wg_rows *rows = rows_of_binomials(work, graph, n, hazards + move * cases, cases);
        going = wg_choose(graph, wg_binary(graph, WG_ADD, in_case, going), rows, WG_TRUE);
        gone = wg_count_within(graph, WG_ADD, gone, going, n);
      }
      counts[moves->outcomes[move]] = wg_count_within(graph, WG_ADD, counts[moves->outcomes[move]], going, n);
    }
  }
  return counts;
}

/* ---- Folds ---- */

/* The sum of an output over all members.  It is measured from the last outcome's value. */
static void add_up(const lifter *work, const wg_stage *stage, size_t output, const wg_id *counts, const wg_id *before,
                   size_t n, shares *terms) {
  wg_pool *pool = work->self->pool;
  size_t last = stage->outcomes.count - 1;
  wg_number base = output_value(stage, output, last);
  wg_number coefficient = stage->outputs.items[output].coefficient;
  WG_PUSH(work->self->scratch, *terms,
          (share){WG_TRUE, wg_multiply(pool, coefficient, wg_multiply(pool, base, wg_small((int64_t)n))), 0});
  for (size_t run = first_run(stage, output), outcome = run - 1; outcome < last; outcome++) {
    wg_number excess = wg_subtract(pool, output_value(stage, output, outcome), base);
    if (wg_sign(excess) != 0)
      WG_PUSH(work->self->scratch, *terms,
              (share){outcome < run ? before[run] : counts[outcome], wg_multiply(pool, coefficient, excess),
                      counts[outcome]});
  }
}

static int compare_shares(const void *left, const void *right) {
  const share *a = left;
  const share *b = right;
  return a->age != b->age     ? wg_compare_ids(&a->age, &b->age)
         : a->node != b->node ? wg_compare_ids(&a->node, &b->node)
                              : wg_compare(a->coefficient, b->coefficient);
}

/* Every partial sum is within what the whole's range leaves for it. */
static wg_id fold_shares(wg_graph *graph, wg_operator kind, wg_range range, shares terms) {
  wg_pool *pool = graph->pool;
  qsort(terms.items, terms.count, sizeof(share), compare_shares);
  wg_range rest = wg_range_small(0, 0);
  wg_number constant = wg_small(0);
  wg_id whole = wg_empty_fold(graph, kind, range);
  for (int pass = kind != WG_ADD; pass < 2; pass++)
    WG_EACH (const share, term, terms) {
      wg_range own =
          wg_range_combine(pool, WG_MULTIPLY, wg_range_of(graph, term->node), wg_range_point(term->coefficient));
      if (kind != WG_ADD) {
        whole = wg_fold_in(graph, kind, whole, term->node, term->coefficient);
      } else if (pass == 0) {
        rest = wg_range_combine(pool, WG_ADD, rest, own);
      } else if (wg_range_is_point(own)) {
        constant = wg_add(pool, constant, own.low);
      } else {
        rest = (wg_range){wg_subtract(pool, rest.low, own.low), wg_subtract(pool, rest.high, own.high)};
        whole = wg_assume(graph, wg_add_multiple(graph, whole, term->node, term->coefficient),
                          wg_range_combine(pool, WG_SUBTRACT, range, rest));
      }
    }
  return wg_with_constant(graph, WG_ADD, whole, constant);
}

static void give_output(lifter *work, wg_graph *graph, const wg_stage *stage, size_t output, const wg_id *counts,
                        const wg_id *before, size_t n) {
  wg_pool *pool = work->self->scratch;
  wg_id fold = stage->outputs.items[output].fold;
  wg_operator kind = work->self->flat[fold].kind;
  work->awaited[fold]--;
  if (kind == WG_ADD) {
    add_up(work, stage, output, counts, before, n, &work->shares[fold]);
  } else if (kind == WG_AND || kind == WG_OR) {
    shares terms = {0};
    if (wg_sign(stage->outputs.items[output].coefficient) < 0)
      WG_PUSH(pool, terms, (share){WG_TRUE, wg_small((int64_t)n), 0});
    add_up(work, stage, output, counts, before, n, &terms);
    wg_id true_ones = fold_shares(graph, WG_ADD, wg_range_small(0, (int64_t)n), terms);
    wg_id test = wg_not(graph, wg_with_constant(graph, WG_LESS, true_ones, wg_small(kind == WG_OR ? 1 : (int64_t)n)));
    WG_PUSH(pool, work->shares[fold], (share){test, wg_small(1), terms.items[terms.count - 1].age});
  } else {
    wg_id none = wg_empty_fold(graph, kind, wg_range_of(work->self->graph, stage->outputs.items[output].node));
    for (size_t outcome = 0; outcome < stage->outcomes.count; outcome++) {
      wg_id value = wg_constant(graph, wg_number_copy(graph->pool, output_value(stage, output, outcome)));
      value = wg_select(graph, wg_binary(graph, WG_LESS, counts[outcome], WG_TRUE), none, value);
      WG_PUSH(pool, work->shares[fold], (share){value, wg_small(1), counts[outcome]});
    }
  }
}

static void take_stage(lifter *work, wg_copier *copier, census *one) {
  wg_graph *graph = copier->to;
  size_t n = one->population->size;
  if (one->next_stage == 0)
    WG_PUSH(work->self->scratch, one->counts, wg_integer(graph, (int64_t)n));
  const wg_stage *stage = &one->stages.items[one->next_stage++];
  wg_id *counts = scatter(work, copier, one, stage);
  const wg_id *before = conserve(work, graph, counts, stage->outcomes.count, n);
  for (size_t output = 0; output < stage->outputs.count; output++)
    give_output(work, graph, stage, output, counts, before, n);
  one->counts.count = 0;
  wg_ids_extend(work->self->scratch, &one->counts, stage->states_after);
  for (size_t outcome = 0; outcome < stage->outcomes.count; outcome++) {
    wg_id *count = &one->counts.items[stage->next_states[outcome]];
    *count = wg_count_within(graph, WG_ADD, *count, counts[outcome], n);
  }
  conserve(work, graph, one->counts.items, one->counts.count, n);
}

/* ---- The rewrite ---- */

static census *census_of(const lifter *work, wg_id id) {
  return work->owners[id] && work->censuses[work->owners[id] - 1].population ? &work->censuses[work->owners[id] - 1]
                                                                             : NULL;
}

static bool has_given(const census *one, wg_id fold) {
  for (size_t i = one->next_stage; i < one->stages.count; i++)
    WG_EACH (const wg_output, output, one->stages.items[i].outputs)
      if (output->fold == fold)
        return false;
  return true;
}

static wg_id fold_counts(wg_copier *copier, wg_id old, void *state) {
  lifter *work = state;
  if (work->awaited[old] == 0 && work->shares[old].count == 0)
    return WG_NO_NODE;
  const wg_flat_node *fold = &work->self->flat[old];
  const census *last = NULL;
  WG_EACH (const wg_term, operand, fold->operands) {
    census *one = census_of(work, operand->node);
    while (one && one != last && work->awaited[old] > 0 && !has_given(one, old))
      take_stage(work, copier, one);
    last = one ? one : last;
    wg_id copy = one ? WG_NO_NODE : wg_copy_of(copier, operand->node);
    if (!one)
      WG_PUSH(work->self->scratch, work->shares[old], (share){copy, operand->coefficient, copy});
  }
  assert(work->awaited[old] == 0);
  return fold_shares(copier->to, fold->kind, wg_range_of(copier->from, old), work->shares[old]);
}

/* Takes the members out of the goal, with the trees of the folds that read them. */
static void remove_members(lifter *work, size_t population_count) {
  wg_rewriter *self = work->self;
  bool *gone = WG_BLOCK(self->scratch, bool, self->graph->nodes.count);
  for (const census *one = work->censuses; one < work->censuses + population_count; one++)
    for (size_t i = 0; one->population && i < one->population->outputs.count; i++)
      work->awaited[one->population->outputs.items[i].fold]++;
  for (wg_id id = (wg_id)self->graph->nodes.count; id-- > 0;) {
    for (size_t i = 0; (gone[id] || work->awaited[id] > 0) && i < wg_arity(wg_node_at(self->graph, id)->operation); i++)
      gone[wg_operand(self->graph, id, i)] = self->flat[wg_operand(self->graph, id, i)].inside;
    if (gone[id] || census_of(work, id))
      self->uses[id] = 0;
  }
}

/* ---- Members one after another ---- */

/* A total over days and members is best added up member by member, as each member's share is then a module. */
typedef struct {
  const wg_flat_node *flat;
  wg_populations found;
  bool *folds; /* by node: it is to be regrouped */
} regrouping;

/* Whether the one fold that reads a population comes back to its first member again and again. */
static bool is_interleaved(const regrouping *work, const wg_population *population) {
  wg_id fold = population->outputs.items[0].fold;
  uint32_t first = work->found.members[population->outputs.items[0].node];
  size_t visits = 0;
  bool was_first = false;
  WG_EACH (const wg_term, operand, work->flat[fold].operands) {
    bool is_first = work->found.owners[operand->node] && work->found.members[operand->node] == first;
    visits += is_first && !was_first;
    was_first = is_first;
  }
  return visits >= FEWEST_VISITS && population->size >= FEWEST_VISITS;
}

static wg_id fold_by_members(wg_copier *copier, wg_id old, void *state) {
  const regrouping *work = state;
  if (!work->folds[old])
    return WG_NO_NODE;
  const wg_flat_node *fold = &work->flat[old];
  wg_id empty = wg_empty_fold(copier->to, fold->kind, wg_range_of(copier->from, old));
  shares terms = {0};
  for (uint32_t i = 0; i < fold->operands.count; i++) {
    wg_term operand = fold->operands.items[i];
    WG_PUSH(copier->pool, terms,
            (share){operand.node, operand.coefficient,
                    work->found.owners[operand.node] ? work->found.members[operand.node] : 0});
  }
  assert(terms.items);
  qsort(terms.items, terms.count, sizeof(share), compare_shares);
  wg_id whole = empty;
  wg_id own = empty;
  WG_EACH (const share, term, terms) {
    own = wg_fold_in(copier->to, fold->kind, own, wg_copy_of(copier, term->node), term->coefficient);
    if (term + 1 == terms.items + terms.count || term[1].age != term->age) {
      whole = wg_binary(copier->to, fold->kind, whole, own);
      own = empty;
    }
  }
  return whole;
}

static void regroup(const lifter *lifting, wg_populations found) {
  wg_rewriter *self = lifting->self;
  regrouping work = {self->flat, found, WG_BLOCK(self->scratch, bool, self->graph->nodes.count)};
  bool applies = false;
  WG_EACH (const wg_population, one, found.all) {
    burden own = weigh_burden(lifting, one);
    if (own.folds == 1 && own.of_inputs < LEAST_BITS && is_interleaved(&work, one))
      applies = work.folds[one->outputs.items[0].fold] = true;
  }
  if (applies)
    wg_apply(self, fold_by_members, &work);
}

static void lift_populations(wg_rewriter *self, wg_populations found) {
  if (found.all.count == 0)
    return;
  size_t count = self->graph->nodes.count;
  wg_stager stager = wg_stager_new(self, found.owners);
  lifter work = {self,
                 stager.counter.arithmetic,
                 found.owners,
                 WG_ARRAY(self->scratch, census, found.all.count),
                 WG_BLOCK(self->scratch, shares, count),
                 .awaited = WG_BLOCK(self->scratch, uint32_t, count)};
  bool applies = false;
  for (size_t i = 0; i < found.all.count; i++) {
    work.censuses[i].population = &found.all.items[i];
    if (!plan_census(&work, &stager, &work.censuses[i]))
      work.censuses[i].population = NULL;
    applies |= work.censuses[i].population != NULL;
  }
  if (!applies) {
    regroup(&work, found);
    return;
  }
  remove_members(&work, found.all.count);
  wg_apply(self, fold_counts, &work);
  self->goal->graph->favours_tables = true;
}

static void lift(wg_rewriter *self) {
  wg_populations found = wg_find_populations(self, false);
  lift_populations(self, found);
  if (found.has_hubs && self->goal->graph == self->graph)
    lift_populations(self, wg_find_populations(self, true));
}

static void lift_with_evidence(wg_rewriter *self) {
  wg_goal *goal = self->goal;
  wg_ids pieces = goal->evidence;
  if (pieces.count > 1)
    wg_conjoin_evidence(self);
  lift(self);
  if (goal->graph != self->graph) {
    wg_split_evidence(self->pool, goal);
  } else if (pieces.count > 1) {
    goal->evidence = pieces;
    self->graph = NULL;
  }
}

void wg_count_alike_parts(wg_rewriter *self) {
  if (self->oracle && self->scales)
    wg_try_without_unseen_arms(self, (wg_pass *const[]){wg_factor, wg_pool_contacts, NULL}, lift_with_evidence);
}
