/* Bucket elimination on decision diagrams, with early quantification (Pan and Vardi, "Symbolic techniques in
 * satisfiability solving", 2005; for projected counts, Dudek, Phan and Vardi's ProCount, 2021).
 *
 * A search must decide every counted variable before any hidden one, so under projection it cannot follow a tree
 * decomposition, and meets the same hidden part under countless names.  Here the hidden variables go first.  The
 * formula is a product of terms, each at first a clause.  The terms that have a hidden variable are conjoined, two at a
 * time, and the last step quantifies it.  Then the counted variables are summed out in the same way.
 *
 * A sum turns a term's 0 and 1 into many weights, which can make it far larger; without it the terms grow wider.
 * Neither is always better, so summing early or late is a tactic.
 *
 * No static order keeps such diagrams small, so they are sifted whenever they have grown by half. */
#include "engine/search/bottom_up/terms.h"

#include "base/heap.h"
#include "base/random.h"
#include "engine/search/bottom_up/algebraic.h"

#include <stdlib.h>

enum { WORK_FOR_A_STEP = 300, WORK_FOR_A_MEMBER = 3, WORK_FOR_A_NODE = 15 };
enum { LEAST_GARBAGE = 1 << 15, SIFTING_FOR_OTHER_WORK = 4, LEAST_NODES_FOR_A_WEIGHT = 64, FEW_WEIGHTS = 64 };
#define NOBODY UINT32_MAX

/* Added to a score: the first once for a counted variable, and twice if it is only left to be summed late. */
static const double stage_step = 1e9, greatest_noise = 4;

typedef struct {
  const uint32_t *record; /* of a clause, which has no diagram yet; or NULL */
  wg_edge edge;
  size_t size; /* nodes */
  wg_ids variables;
  bool gone;
} term;

typedef struct {
  wg_ids terms; /* some may be gone */
  uint32_t term_count, level, version, mark;
  double bias; /* of its score */
  bool changed, is_gone;
} variable_state;

struct wg_bottom_up {
  wg_pool *pool;
  const wg_weighted_plan *weighted;
  wg_diagrams *diagrams;
  WG_VECTOR(term) terms;
  wg_bottom_up_tactics tactics;
  wg_algebraic *algebraic;
  wg_amount *total; /* a product under way, of the terms that have become constants */
  bool refuted, has_summed;
  bool is_paused; /* within a step, whose work so far is in the cache */
  variable_state *variables;
  uint32_t *variable_at; /* by level */
  wg_heap heap;
  wg_ids changed;
  uint32_t in_hand; /* the variable whose terms are being conjoined, or NOBODY */
  size_t nodes, sifted_nodes;
  uint32_t mark;
  wg_ids node_marks, scratch;
};

static bool is_hidden(const wg_bottom_up *self, uint32_t variable) {
  return self->weighted->plan->kinds[variable] == WG_VARIABLE_HIDDEN;
}

/* ---- Terms ---- */

static void count_term(wg_bottom_up *self, const term *one, int by) {
  self->nodes += one->record ? 0 : (size_t)by * one->size;
  WG_EACH (const uint32_t, variable, one->variables) {
    variable_state *own = &self->variables[*variable];
    own->term_count += (uint32_t)by;
    if (!own->changed)
      WG_PUSH(self->pool, self->changed, *variable);
    own->changed = true;
  }
}

static void add_term(wg_bottom_up *self, term added) {
  WG_EACH (const uint32_t, variable, added.variables)
    WG_PUSH(self->pool, self->variables[*variable].terms, (uint32_t)self->terms.count);
  WG_PUSH(self->pool, self->terms, added);
  count_term(self, &added, 1);
}

static void remove_term(wg_bottom_up *self, term *one) {
  count_term(self, one, -1);
  wg_block_free(self->pool, one->variables.items);
  *one = (term){.gone = true};
}

static wg_ids terms_of(wg_bottom_up *self, uint32_t variable) {
  wg_ids *list = &self->variables[variable].terms;
  size_t kept = 0;
  for (size_t i = 0; i < list->count; i++)
    if (!self->terms.items[list->items[i]].gone)
      list->items[kept++] = list->items[i];
  self->diagrams->work += WORK_FOR_A_MEMBER * list->count;
  list->count = kept;
  assert(kept == self->variables[variable].term_count);
  return *list;
}

/* A variable may cancel out, so the diagram itself tells which it has. */
static term measure(wg_bottom_up *self, wg_edge edge) {
  term measured = {.edge = edge};
  wg_ids *stack = &self->scratch;
  wg_ids_extend(self->pool, &self->node_marks, self->diagrams->count);
  self->node_marks.items[0] = ++self->mark;
  stack->count = 0;
  WG_PUSH(self->pool, *stack, edge >> 1);
  while (stack->count > 0) {
    uint32_t id = stack->items[--stack->count];
    if (self->node_marks.items[id] == self->mark)
      continue;
    self->node_marks.items[id] = self->mark;
    wg_diagram_node node = self->diagrams->nodes[id];
    measured.size++;
    if (wg_is_leaf(self->algebraic, 2 * id))
      continue;
    uint32_t variable = self->variable_at[node.level];
    if (self->variables[variable].mark != self->mark)
      WG_PUSH(self->pool, measured.variables, variable);
    self->variables[variable].mark = self->mark;
    WG_PUSH(self->pool, *stack, node.low >> 1);
    WG_PUSH(self->pool, *stack, node.high >> 1);
  }
  self->diagrams->work += WORK_FOR_A_NODE * measured.size;
  return measured;
}

static int compare_ids(const void *a, const void *b) {
  return (*(const uint32_t *)a > *(const uint32_t *)b) - (*(const uint32_t *)a < *(const uint32_t *)b);
}

/* The conjunction of the literals in `scratch`, which are coded by level. */
static wg_edge make_cube(wg_bottom_up *self) {
  wg_ids literals = self->scratch;
  if (literals.count > 1)
    qsort(literals.items, literals.count, sizeof *literals.items, compare_ids);
  wg_edge cube = WG_EDGE_TRUE;
  for (size_t i = literals.count; i-- > 0;) {
    bool negative = literals.items[i] & 1;
    cube = wg_edge_make(self->diagrams, literals.items[i] >> 1, negative ? cube : WG_EDGE_FALSE,
                        negative ? WG_EDGE_FALSE : cube);
  }
  self->diagrams->work += 3 * WORK_FOR_A_NODE * literals.count;
  return cube;
}

static wg_edge edge_of(wg_bottom_up *self, const term *one) {
  if (!one || !one->record)
    return one ? one->edge : WG_EDGE_TRUE;
  self->scratch.count = 0;
  for (size_t i = 0; i < wg_record_size(one->record); i++) {
    wg_code literal = one->record[WG_RECORD_HEADER + i];
    WG_PUSH(self->pool, self->scratch, 2 * self->variables[literal >> 1].level + !(literal & 1));
  }
  return wg_edge_not(make_cube(self));
}

/* ---- The schedule ---- */

/* Its turn, or else the variables of the term that would come of it.  A hidden one counts double, as it must be met
 * again. */
static double score_of(wg_bottom_up *self, uint32_t variable) {
  double score = self->variables[variable].bias + (is_hidden(self, variable) ? 0 : stage_step);
  if (self->tactics.sums_late && !is_hidden(self, variable) && self->variables[variable].term_count == 1)
    return score + stage_step;
  if (self->tactics.follows_plan)
    return score;
  wg_ids terms = terms_of(self, variable);
  self->mark++;
  WG_EACH (const uint32_t, id, terms) {
    const term *one = &self->terms.items[*id];
    WG_EACH (const uint32_t, other, one->variables) {
      score += self->variables[*other].mark == self->mark ? 0 : 1 + is_hidden(self, *other);
      self->variables[*other].mark = self->mark;
    }
    self->diagrams->work += WORK_FOR_A_MEMBER * one->variables.count;
  }
  return score;
}

/* Returns NOBODY if all is done. */
static uint32_t pick_variable(wg_bottom_up *self) {
  while (self->changed.count > 0) {
    uint32_t variable = self->changed.items[--self->changed.count];
    variable_state *own = &self->variables[variable];
    wg_poll(self->pool->task);
    own->changed = false;
    own->version++;
    if (own->term_count > 0)
      wg_heap_push(self->pool, &self->heap, (wg_ranked){score_of(self, variable), variable, own->version});
  }
  while (self->heap.count > 0) {
    wg_ranked best = wg_heap_pop(&self->heap);
    if (best.version == self->variables[best.id].version)
      return best.id;
  }
  return NOBODY;
}

/* Multiplies the two smallest terms of the variable in hand, and takes out the variables of its kind that no other term
 * has.  Returns false if it paused. */
static bool take_step(wg_bottom_up *self) {
  term *pair[2] = {NULL, NULL};
  wg_ids terms = terms_of(self, self->in_hand);
  WG_EACH (const uint32_t, id, terms) {
    term *one = &self->terms.items[*id];
    if (!pair[0] || one->size < pair[0]->size) {
      pair[1] = pair[0];
      pair[0] = one;
    } else if (!pair[1] || one->size < pair[1]->size) {
      pair[1] = one;
    }
  }
  assert(pair[0]);
  wg_edge operands[] = {edge_of(self, pair[0]), edge_of(self, pair[1])};
  bool quantifies = is_hidden(self, self->in_hand);
  self->scratch.count = 0;
  self->mark++;
  for (size_t i = 0; i < 2 && pair[i] && (quantifies || !self->tactics.sums_late || !pair[1]); i++)
    WG_EACH (const uint32_t, variable, pair[i]->variables) {
      variable_state *own = &self->variables[*variable];
      assert(quantifies || !is_hidden(self, *variable));
      if (is_hidden(self, *variable) == quantifies && own->term_count == 1U + (own->mark == self->mark))
        WG_PUSH(self->pool, self->scratch, 2 * own->level);
      own->mark = self->mark;
    }
  wg_edge cube = make_cube(self);
  wg_edge result = quantifies ? wg_edge_and_exists(self->diagrams, operands[0], operands[1], cube)
                              : wg_edge_multiply(self->algebraic, operands[0], operands[1]);
  if (!quantifies && result != WG_EDGE_PAUSED)
    result = wg_edge_sum_out(self->algebraic, result, cube);
  self->diagrams->work += WORK_FOR_A_STEP;
  if (result == WG_EDGE_PAUSED)
    return false;

  WG_EACH (const uint32_t, literal, self->scratch)
    self->variables[self->variable_at[*literal >> 1]].is_gone = true;
  for (size_t i = 0; i < 2 && pair[i]; i++)
    remove_term(self, pair[i]);
  self->refuted = result == WG_EDGE_FALSE;
  if (!wg_is_leaf(self->algebraic, result))
    add_term(self, measure(self, result));
  else if (!self->refuted)
    wg_extend_by_leaf(self->algebraic, self->total, result);
  return true;
}

/* ---- Keeping the diagrams small ---- */

static void tidy(wg_bottom_up *self, bool sifting) {
  size_t variable_count = self->weighted->plan->variable_count;
  wg_ids *roots = &self->scratch;
  roots->count = 0;
  WG_EACH (const term, one, self->terms)
    if (!one->gone && !one->record)
      WG_PUSH(self->pool, *roots, one->edge);
  self->diagrams->work += WORK_FOR_A_MEMBER * self->terms.count;
  if (sifting) {
    uint32_t *new_levels = WG_BLOCK(self->pool, uint32_t, variable_count);
    wg_diagrams_sift(self->diagrams, roots->items, roots->count, new_levels, variable_count,
                     SIFTING_FOR_OTHER_WORK * self->diagrams->work);
    for (uint32_t variable = 0; variable < variable_count; variable++) {
      variable_state *own = &self->variables[variable];
      self->variable_at[own->level = new_levels[own->level]] = variable;
    }
    wg_block_free(self->pool, new_levels);
  } else {
    wg_diagrams_collect(self->diagrams, roots->items, roots->count, UINT32_MAX);
  }
  size_t next = 0;
  WG_EACH (term, one, self->terms)
    if (!one->gone && !one->record)
      one->edge = roots->items[next++];
  if (!sifting)
    return;
  self->nodes = 0;
  WG_EACH (term, one, self->terms)
    if (!one->gone && !one->record) {
      term measured = measure(self, one->edge);
      wg_block_free(self->pool, measured.variables.items);
      self->nodes += one->size = measured.size;
    }
  self->sifted_nodes = self->nodes;
}

/* ---- Turns ---- */

/* The plan numbers its variables along its tree decomposition, which is the first order. */
wg_bottom_up *wg_bottom_up_new(wg_pool *pool, const wg_weighted_plan *weighted, wg_bottom_up_tactics tactics) {
  const wg_search_plan *plan = weighted->plan;
  wg_bottom_up *self = WG_NEW(pool, wg_bottom_up);
  *self = (wg_bottom_up){pool,
                         weighted,
                         wg_diagrams_new(pool),
                         .tactics = tactics,
                         .variables = WG_ARRAY(pool, variable_state, plan->variable_count),
                         .variable_at = WG_ARRAY(pool, uint32_t, plan->variable_count),
                         .in_hand = NOBODY};
  self->tactics.follows_plan &= plan->turns != NULL;
  self->algebraic = wg_algebraic_new(self->diagrams, weighted, self->variable_at);
  self->total = wg_amounts_new(&self->algebraic->algebra, 1);
  wg_product_begin(&self->algebraic->algebra, self->total);
  wg_random random = wg_random_start(tactics.seed);
  for (uint32_t i = 0, count = (uint32_t)plan->variable_count; i < count; i++) {
    self->variables[self->variable_at[i] = tactics.seed % 2 ? count - 1 - i : i].level = i;
    if (self->tactics.follows_plan)
      self->variables[plan->turns[i]].bias = i;
    else
      self->variables[i].bias = tactics.seed > 0 ? greatest_noise * wg_random_share(&random) : 0;
  }
  WG_EACH_RECORD (record, plan) {
    term clause = {record, .size = wg_record_size(record)};
    for (size_t i = 0; i < clause.size; i++)
      WG_PUSH(pool, clause.variables, record[WG_RECORD_HEADER + i] >> 1);
    add_term(self, clause);
    self->diagrams->work += WORK_FOR_A_STEP;
  }
  return self;
}

/* A variable that has cancelled out of all its terms is free.  A hidden one's weights are 1. */
static const wg_amount *finish(wg_bottom_up *self) {
  wg_algebra *algebra = &self->algebraic->algebra;
  assert(self->refuted || self->nodes == 0);
  for (size_t i = 0; i < self->weighted->plan->variable_count; i++)
    if (!self->variables[i].is_gone)
      wg_product_extend_packed(algebra, self->total,
                               self->weighted->weights[WG_WEIGHTS_OF_A_VARIABLE * i + WG_FREE_WEIGHT]);
  wg_product_end(algebra, self->total);
  if (self->refuted)
    wg_amount_set_zero(algebra, self->total);
  return self->total;
}

const wg_amount *wg_bottom_up_advance(wg_bottom_up *self, double budget) {
  wg_diagrams *diagrams = self->diagrams;
  wg_diagrams_set_deadline(diagrams, diagrams->work + (uint64_t)fmin(budget, 1e18));
  while (!self->refuted) {
    if (self->in_hand == NOBODY)
      self->in_hand = pick_variable(self);
    if (self->in_hand == NOBODY)
      break;
    if (!wg_diagrams_spend(diagrams, 0))
      return NULL;
    self->sifted_nodes = WG_MIN(self->sifted_nodes, self->nodes);
    size_t weights = self->algebraic->starts.count; /* no order helps a diagram that has a weight for most paths */
    bool sifting = weights < self->nodes / LEAST_NODES_FOR_A_WEIGHT + FEW_WEIGHTS &&
                   self->nodes > self->sifted_nodes + self->sifted_nodes / 2 + self->tactics.least_to_sift;
    if (!self->is_paused && (sifting || diagrams->count > 4 * self->nodes + LEAST_GARBAGE))
      tidy(self, sifting);
    self->is_paused = !take_step(self);
    if (self->is_paused)
      return NULL;
    self->has_summed |= !is_hidden(self, self->in_hand);
    self->in_hand = self->variables[self->in_hand].term_count > 1 ? self->in_hand : NOBODY;
  }
  return finish(self);
}

wg_bottom_up_usage wg_bottom_up_used(const wg_bottom_up *self) {
  return (wg_bottom_up_usage){(double)self->diagrams->work,
                              WG_MAX(self->nodes, WG_MAX(self->diagrams->count, self->algebraic->starts.count) / 8),
                              !self->tactics.sums_late && self->has_summed};
}
