/* Spread through alike links, as in the Reed-Frost model.  "Some sick person passes it on to me" is an `or` with a coin
 * for each person.  If the coins are alike and nothing else reads them, it is one coin whose odds depend on how many
 * are sick. Everyone then reads the same count, less their own part in it, and so the people are alike parts (alike.c).
 *
 * For one `or` a count is worse than the chain that it replaces, so many must have nearly the same causes. */
#include "base/union_find.h"
#include "rewrite/folds.h"

#include <stdlib.h>

enum { FEWEST_CAUSES = 4, MOST_CAUSES = 1 << 10 };

/* A literal is twice a node, and one more for its negation. */
typedef struct {
  wg_id root;
  const wg_distribution *coin;
  bool on_heads;
  wg_ids causes; /* literals, rising; all hold for a coin to count */
  wg_ids common; /* literals that every contact needs too */
  wg_ids others; /* literals: the rest of the `or` */
  uint32_t crowd;
} exposure;

typedef struct {
  wg_ids causes;
  size_t exposures;
  wg_id total; /* in the new graph, once it is made */
} crowd;

typedef struct {
  wg_rewriter *self;
  const wg_flat_node *flat;
  WG_VECTOR(exposure) exposures;
  crowd *crowds;    /* by exposure */
  uint32_t *places; /* by node: its exposure, from 1 */
} spreader;

static uint32_t literal_of(const wg_graph *graph, wg_id id, bool negated) {
  return wg_is(graph, id, WG_NOT) ? 2 * wg_operand(graph, id, 0) + !negated : 2 * id + negated;
}

static bool contains(wg_ids literals, uint32_t literal) {
  return literals.count > 0 && bsearch(&literal, literals.items, literals.count, sizeof literal, wg_compare_ids);
}

/* The literals of a conjunction but for a coin of its own, which it must have.  They are sorted. */
static bool read_contact(const spreader *work, exposure *whole, wg_id id, bool negated, wg_ids *literals) {
  const wg_rewriter *self = work->self;
  literals->count = 0;
  if (self->uses[id] > 1 || work->flat[id].kind != (negated ? WG_OR : WG_AND))
    return false;
  size_t coins = 0;
  WG_EACH (const wg_term, operand, work->flat[id].operands) {
    uint32_t literal = literal_of(self->graph, operand->node, negated != (wg_sign(operand->coefficient) < 0));
    const wg_node *node = wg_node_at(self->graph, literal / 2);
    bool is_coin = coins == 0 && node->operation == WG_CHOICE && node->choice->count == 1 &&
                   self->uses[operand->node] == 1 && self->uses[literal / 2] == 1 &&
                   (!whole->coin || (whole->coin == node->choice->rows[0] && whole->on_heads == !(literal % 2)));
    if (is_coin) {
      whole->coin = node->choice->rows[0];
      whole->on_heads = !(literal % 2);
      coins++;
    } else {
      WG_PUSH(self->scratch, *literals, literal);
    }
  }
  if (literals->count > 1)
    qsort(literals->items, literals->count, sizeof(uint32_t), wg_compare_ids);
  return coins == 1 && literals->count > 0;
}

/* Returns false unless each contact has one literal that not all have, and those differ. */
static bool read_exposure(const spreader *work, exposure *whole) {
  wg_pool *pool = work->self->scratch;
  const wg_flat_node *fold = &work->flat[whole->root];
  WG_VECTOR(wg_ids) contacts = {0};
  wg_ids literals = {0};
  for (size_t i = fold->operands.count; i-- > 0;) {
    const wg_term *operand = &fold->operands.items[i];
    uint32_t own =
        literal_of(work->self->graph, operand->node, (fold->kind == WG_AND) != (wg_sign(operand->coefficient) < 0));
    if (work->self->uses[operand->node] == 1 && read_contact(work, whole, own / 2, own % 2, &literals))
      WG_PUSH(pool, contacts,
              (wg_ids){wg_copy(pool, literals.items, literals.count, sizeof own), .count = literals.count});
    else
      WG_PUSH(pool, whole->others, own);
  }
  if (contacts.count < FEWEST_CAUSES)
    return false;
  WG_EACH (const uint32_t, literal, contacts.items[0]) {
    bool everywhere = true;
    WG_EACH (const wg_ids, contact, contacts)
      everywhere = everywhere && contains(*contact, *literal);
    if (everywhere)
      WG_PUSH(pool, whole->common, *literal);
  }
  WG_EACH (const wg_ids, contact, contacts) {
    size_t before = whole->causes.count;
    WG_EACH (const uint32_t, literal, *contact)
      if (!contains(whole->common, *literal))
        WG_PUSH(pool, whole->causes, *literal);
    if (whole->causes.count != before + 1)
      return false;
  }
  qsort(whole->causes.items, whole->causes.count, sizeof(uint32_t), wg_compare_ids);
  for (size_t i = 1; i < whole->causes.count; i++)
    if (whole->causes.items[i] == whole->causes.items[i - 1])
      return false;
  return true;
}

/* Exposures that share a cause are one crowd.  Returns whether one has all but one of a large crowd's causes. */
static bool find_crowds(spreader *work) {
  wg_rewriter *self = work->self;
  uint32_t *sets = wg_singletons(self->scratch, work->exposures.count);
  uint32_t *firsts = WG_BLOCK(self->scratch, uint32_t, 2 * self->graph->nodes.count); /* by literal, from 1 */
  for (uint32_t i = 0; i < work->exposures.count; i++)
    WG_EACH (const uint32_t, cause, work->exposures.items[i].causes) {
      firsts[*cause] = firsts[*cause] ? firsts[*cause] : i + 1;
      wg_unite_sets(sets, i, firsts[*cause] - 1);
    }
  work->crowds = WG_ARRAY(self->scratch, crowd, work->exposures.count);
  for (uint32_t literal = 0; literal < 2 * self->graph->nodes.count; literal++)
    if (firsts[literal])
      WG_PUSH(self->scratch, work->crowds[wg_find_set(sets, firsts[literal] - 1)].causes, literal);
  for (uint32_t i = 0; i < work->exposures.count; i++) {
    exposure *one = &work->exposures.items[i];
    crowd *own = &work->crowds[one->crowd = wg_find_set(sets, i)];
    bool fits = one->causes.count + 1 >= own->causes.count && own->causes.count <= MOST_CAUSES &&
                own->causes.items[own->causes.count - 1] / 2 < one->root;
    own->exposures += fits;
    work->places[one->root] = fits ? i + 1 : 0;
  }
  bool applies = false;
  WG_EACH (const exposure, one, work->exposures) {
    work->places[one->root] *= work->crowds[one->crowd].exposures >= FEWEST_CAUSES;
    applies |= work->places[one->root] > 0;
  }
  return applies;
}

static wg_id copy_literal(wg_copier *copier, uint32_t literal) {
  wg_id copy = wg_copy_of(copier, literal / 2);
  return literal % 2 ? wg_not(copier->to, copy) : copy;
}

/* A row for each number of contacts. */
static const wg_rows *list_risks(wg_graph *graph, const exposure *one, size_t most) {
  wg_pool *pool = graph->pool;
  wg_number heads = wg_chance_of_heads(pool, one->coin);
  wg_number miss = one->on_heads ? wg_subtract(pool, wg_small(1), heads) : heads;
  const wg_distribution **rows = WG_ARRAY(pool, const wg_distribution *, most + 1);
  wg_number escape = wg_small(1);
  for (size_t count = 0; count <= most; count++, escape = wg_multiply(pool, escape, miss))
    rows[count] = wg_weighted(graph, (wg_number[]){escape, wg_subtract(pool, wg_small(1), escape)}, 2);
  return wg_copy(pool, &(wg_rows){most + 1, rows}, 1, sizeof(wg_rows));
}

static wg_id toss_once(wg_copier *copier, wg_id old, void *state) {
  const spreader *work = state;
  if (work->places[old] == 0)
    return WG_NO_NODE;
  wg_graph *graph = copier->to;
  const exposure *one = &work->exposures.items[work->places[old] - 1];
  crowd *all = &work->crowds[one->crowd];
  for (size_t i = 0, count = all->total == WG_FALSE ? all->causes.count : 0; i < count; i++)
    all->total = wg_binary(graph, WG_ADD, all->total, copy_literal(copier, all->causes.items[i]));
  wg_id contacts = all->total;
  WG_EACH (const uint32_t, cause, all->causes)
    if (!contains(one->causes, *cause))
      contacts = wg_binary(graph, WG_SUBTRACT, contacts, copy_literal(copier, *cause));
  wg_id caught = wg_choose(graph, contacts, list_risks(graph, one, all->causes.count), WG_TRUE);
  WG_EACH (const uint32_t, literal, one->common)
    caught = wg_and(graph, caught, copy_literal(copier, *literal));
  WG_EACH (const uint32_t, literal, one->others)
    caught = wg_or(graph, caught, copy_literal(copier, *literal));
  return work->flat[old].kind == WG_AND ? wg_not(graph, caught) : caught;
}

static void pool_contacts(wg_rewriter *self) {
  spreader work = {self, .flat = wg_flatten_folds(self)};
  for (wg_id id = 0; id < self->graph->nodes.count; id++) {
    const wg_flat_node *fold = &work.flat[id];
    exposure one = {.root = id};
    if (wg_is_fold(fold) && (fold->kind == WG_AND || fold->kind == WG_OR) && fold->operands.count >= FEWEST_CAUSES &&
        read_exposure(&work, &one) && wg_is_plain_coin(one.coin))
      WG_PUSH(self->scratch, work.exposures, one);
  }
  if (work.exposures.count < FEWEST_CAUSES)
    return;
  work.places = WG_BLOCK(self->scratch, uint32_t, self->graph->nodes.count);
  if (find_crowds(&work))
    wg_apply(self, toss_once, &work);
}

/* An expansion stands only if it brings contacts to light. */
void wg_pool_contacts(wg_rewriter *self) {
  if (!self->scales || wg_has_parameters(self->graph))
    return;
  wg_goal whole = *self->goal;
  wg_expand_on_pivots(self);
  if (self->goal->graph != whole.graph) {
    wg_rewriter expanded = {self->pool, self->goal, self->scales, .oracle = self->oracle};
    wg_run_passes(expanded, (wg_pass *const[]){wg_factor, NULL});
    if (wg_run_passes(expanded, (wg_pass *const[]){pool_contacts, NULL}))
      return;
    *self->goal = whole;
  }
  pool_contacts(self);
}
