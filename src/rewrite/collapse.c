/* Collapses modules.  A module is a subgraph that the rest reads only through its root (Dutuit and Rauzy, "A
 * linear-time algorithm to find modules of fault trees", 1996).  It is independent of the rest, so the oracle can count
 * it alone, and one draw from its distribution can take its place.  That pays if it has many twins, which are counted
 * once, or if it boils wide numbers down to a few values, as it may then have an engine of its own.
 *
 * Each node hangs below its oldest reader, and the subtrees of that forest are numbered without gaps.  A subtree is a
 * module if its operands are all numbered within it, and they are all the uses that its nodes have, the root apart. */
#include "rewrite/rules.h"

#include <stdlib.h>

/* Diagrams pay for every value of a draw, so one that replaces wide bits must be short. */
enum { MOST_LISTED = 1 << 16, MOST_COLLAPSED = 1 << 12, MOST_FOR_BITS = 256, NARROWEST_BITS = 128 };
enum { LEAST_SAVED_NODES = 64, NARROWEST_WIDE = 1 << 16, MOST_LISTED_BITS = 1 << 28 };

/* Of a subtree.  The fields from `choices` on mean something only for a module. */
typedef struct {
  wg_id parent;
  uint32_t start, size;                   /* the root comes first */
  uint32_t least, most;                   /* of its operands' positions */
  int32_t unmet;                          /* its uses, but for the root's, less its operands */
  uint32_t choices, kind;                 /* the kind is counted from 1, and 0 unless it is to be collapsed */
  wg_id guard;                            /* that all its choices have, or WG_TRUE */
  float runs, values;                     /* upper bounds */
  bool traced, has_bits, has_wide, nests; /* the last: it holds another that boils wide numbers down */
  uint64_t hash;
} subtree;

/* What equal modules share. */
typedef struct {
  wg_id example;
  uint32_t copies;
  bool asked;
  const wg_marginal *marginal;
  const wg_distribution *drawn; /* in the new graph */
} kind;

typedef struct wg_modules {
  subtree *trees; /* by node */
  wg_id *order;   /* by position */
  wg_copier copier;
  WG_VECTOR(kind) kinds;
  wg_index index;
  bool collapsed;
} wg_modules;

static bool is_closed(const subtree *tree) {
  return tree->size > 0 && tree->unmet == 0 && tree->least == tree->start && tree->most < tree->start + tree->size;
}

static bool boils_down(const subtree *tree) {
  return tree->has_wide && !tree->nests && tree->values <= MOST_FOR_BITS && is_closed(tree);
}

static void describe(const wg_rewriter *self, subtree *trees, wg_id id) {
  const wg_node *node = wg_node_at(self->graph, id);
  subtree *own = &trees[id];
  bool drawn = node->operation == WG_CHOICE;
  bool picks = node->operation == WG_SELECT || node->operation == WG_MINIMUM || node->operation == WG_MAXIMUM;
  float width = (float)fmin(wg_range_size(node->range), 0x1p100);
  own->least = own->most = own->start;
  own->choices = drawn;
  own->guard = node->operands[1];
  own->runs = drawn ? width : 1;
  own->values = picks ? 0 : own->runs;
  own->has_bits = width >= NARROWEST_BITS && wg_uniform_of(self->graph, id);
  own->hash = wg_hash_mix(node->operation, wg_number_hash(node->range.high));
  for (size_t row = 0; drawn && row < node->choice->count; row++) {
    own->traced |= node->choice->rows[row]->traced[1] != 0;
    own->hash = wg_hash_mix(own->hash, node->choice->rows[row]->id);
  }
  for (size_t i = 0; i < wg_arity(node->operation); i++) {
    wg_id operand = node->operands[i];
    const subtree *below = &trees[operand];
    own->hash = wg_hash_mix(own->hash, below->size > 0 ? below->hash : operand);
    own->values = picks ? own->values + fmaxf(1, below->values) : own->values * fmaxf(1, below->values);
    if (below->size == 0)
      continue;
    own->least = WG_MIN(own->least, below->least);
    own->most = WG_MAX(own->most, below->most);
    own->unmet--;
    if (below->parent != id || (i > 0 && operand == node->operands[0]) || (i > 1 && operand == node->operands[1]))
      continue;
    own->unmet += below->unmet + (int32_t)self->uses[operand];
    if (below->choices > 0)
      own->guard = own->choices == 0 || own->guard == below->guard ? below->guard : WG_TRUE;
    own->choices += below->choices;
    own->runs *= below->runs;
    own->traced |= below->traced;
    own->has_bits |= below->has_bits;
    own->has_wide |= below->has_wide;
    own->nests |= below->nests || boils_down(below);
  }
  own->values = fminf(own->values, width);
  own->has_wide |= own->values >= NARROWEST_WIDE;
}

static wg_modules *modules_of(wg_rewriter *self) {
  if (self->modules)
    return self->modules;
  const wg_graph *graph = self->graph;
  wg_id count = (wg_id)graph->nodes.count;
  subtree *trees = WG_BLOCK(self->analyses, subtree, count);
  self->modules = WG_NEW(self->analyses, wg_modules);
  *self->modules = (wg_modules){trees, .order = WG_BLOCK(self->analyses, wg_id, count)};
  for (wg_id id = 0; id < count; id++) {
    trees[id].size = self->uses[id] > 0 && !wg_is_constant(graph, id);
    for (size_t i = 0; trees[id].size > 0 && i < wg_arity(wg_node_at(graph, id)->operation); i++) {
      subtree *below = &trees[wg_operand(graph, id, i)];
      if (below->size > 0 && below->parent == 0) {
        below->parent = id;
        below->start = trees[id].size;
        trees[id].size += below->size;
      }
    }
  }
  for (wg_id id = count, taken = 0; id-- > 0;)
    if (trees[id].size > 0) {
      trees[id].start += trees[id].parent ? trees[trees[id].parent].start : taken;
      taken += trees[id].parent ? 0 : trees[id].size;
      self->modules->order[trees[id].start] = id;
    }
  for (wg_id id = 0; id < count; id++)
    if (trees[id].size > 0)
      describe(self, trees, id);
  return self->modules;
}

bool wg_is_module(wg_rewriter *self, wg_id id) { return is_closed(&modules_of(self)->trees[id]); }

/* ---- Distributions ---- */

static bool are_twins(const wg_graph *graph, const wg_modules *all, const subtree *a, const subtree *b) {
  for (uint32_t position = 0; position < a->size && a->size == b->size; position++) {
    const wg_node *x = wg_node_at(graph, all->order[a->start + position]);
    const wg_node *y = wg_node_at(graph, all->order[b->start + position]);
    bool same = x->operation == y->operation && wg_range_equal(x->range, y->range) &&
                (x->operation == WG_CHOICE ? x->choice->count == y->choice->count : x->lookup == y->lookup);
    for (size_t row = 0; same && x->operation == WG_CHOICE && row < x->choice->count; row++)
      same = x->choice->rows[row] == y->choice->rows[row];
    for (size_t i = 0; same && i < wg_arity(x->operation); i++)
      same = wg_is_constant(graph, x->operands[i]) || wg_is_constant(graph, y->operands[i])
                 ? x->operands[i] == y->operands[i]
                 : all->trees[x->operands[i]].start - a->start == all->trees[y->operands[i]].start - b->start;
    if (!same)
      return false;
  }
  return a->size == b->size;
}

/* The hashes alone say how many twins there are, as comparing each module of a long chain would be quadratic. */
static kind *kind_of(const wg_rewriter *self, wg_id id, bool exactly) {
  wg_modules *all = self->modules;
  uint64_t hash = all->trees[id].hash + exactly;
  wg_probe probe = wg_index_probe(&all->index, hash);
  for (uint32_t found; all->kinds.items && wg_index_next(&all->index, &probe, &found);)
    if (!exactly || are_twins(self->graph, all, &all->trees[id], &all->trees[all->kinds.items[found].example]))
      return &all->kinds.items[found];
  wg_index_add(self->analyses, &all->index, hash, all->kinds.count);
  WG_PUSH(self->analyses, all->kinds, (kind){.example = id});
  return &all->kinds.items[all->kinds.count - 1];
}

static wg_marginal *new_marginal(wg_pool *pool, size_t count) {
  wg_marginal made = {count, WG_ARRAY(pool, wg_number, count), WG_ARRAY(pool, wg_number, count)};
  return wg_copy(pool, &made, 1, sizeof made);
}

/* A double becomes the fraction that it is, so the least probability stays as accurate as the count made it. */
static const wg_marginal *read_tally(const wg_rewriter *self, const wg_arithmetic *arithmetic, wg_tally tally,
                                     wg_range range) {
  wg_number(*rows)[2] = wg_allocate(self->scratch, tally.row_count, sizeof *rows);
  size_t all_bits = 0;
  for (size_t i = 0; i < tally.row_count; i++) {
    wg_number_view view;
    mpq_srcptr exact = arithmetic->exact ? wg_exact_value(tally.weights[i], &view) : NULL;
    size_t bits =
        exact ? mpz_sizeinbase(mpq_denref(exact), 2) : (size_t)llabs(tally.weights[i].wide.steps) * WG_WIDE_STEP_BITS;
    if (bits > WG_NUMBER_BITS / 4 || (all_bits += bits) > MOST_LISTED_BITS)
      return NULL;
    rows[i][0] = wg_number_copy(self->pool, wg_range_clamp(range, tally.values[i]));
    rows[i][1] = exact ? wg_number_from_gmp(self->pool, exact) : wg_wide_to_number(self->pool, tally.weights[i].wide);
  }
  qsort(rows, tally.row_count, sizeof *rows, wg_compare_numbers);
  wg_marginal *listed = new_marginal(self->analyses, tally.row_count);
  for (size_t i = 0; i < tally.row_count; i++) {
    listed->values[i] = rows[i][0];
    listed->weights[i] = rows[i][1];
  }
  return listed;
}

/* The values from the least on, with the weights of a plain draw, or with made-up ones. */
static const wg_marginal *list_values(const wg_rewriter *self, wg_id id, size_t count, const wg_distribution *plain) {
  wg_marginal *listed = new_marginal(self->analyses, count);
  const wg_number *weights = plain && plain->weights ? plain->weights + wg_small_value(plain->support.low) : NULL;
  for (size_t i = 0; i < count; i++) {
    listed->values[i] = wg_add_small(self->pool, wg_range_of(self->graph, id).low, (int64_t)i);
    listed->weights[i] = weights ? weights[i] : wg_small(plain ? 1 : (int64_t)i + 1);
  }
  return listed;
}

static const wg_marginal *count_module(const wg_rewriter *self, wg_id id) {
  wg_modules *all = self->modules;
  const subtree *tree = &all->trees[id];
  const wg_node *draw = wg_node_at(self->graph, wg_unshifted(self->graph, id));
  if (draw->operation == WG_CHOICE && draw->choice->count == 1 &&
      (draw->choice->rows[0]->family == WG_UNIFORM || draw->choice->rows[0]->family == WG_WEIGHTED))
    return list_values(self, id, (size_t)tree->values, draw->choice->rows[0]);
  if (!self->oracle)
    return NULL;
  if (!all->copier.from)
    all->copier = wg_copier_new(self->analyses, self->graph);
  wg_pool *pool = wg_pool_new(self->scratch);
  wg_ids nodes = {wg_copy(pool, all->order + tree->start, tree->size, sizeof(wg_id)), .count = tree->size};
  qsort(nodes.items, nodes.count, sizeof(wg_id), wg_compare_ids);
  wg_goal root = {self->goal->graph, .evidence = {&id, .count = 1}};
  root = wg_copy_goal(pool, &all->copier, &root, nodes, NULL, NULL);
  wg_program program = {root.graph, .complete = true};
  WG_PUSH(pool, program.questions,
          wg_simple_question(root.graph, "", (wg_part){.kind = WG_PART_INTEGER}, root.evidence.items[0]));
  const wg_solution *solution = self->oracle->answer(self->oracle->state, pool, &program);
  const wg_marginal *marginal = NULL;
  if (solution && solution->replies.items[0].tally.row_count == 0) /* a forecast needs only the length */
    marginal = list_values(self, id, (size_t)tree->values, NULL);
  else if (solution)
    marginal = read_tally(self, solution->arithmetic, solution->replies.items[0].tally, wg_range_of(self->graph, id));
  wg_pool_free(pool);
  return marginal;
}

const wg_marginal *wg_marginal_of(wg_rewriter *self, wg_id id) {
  const subtree *tree = &modules_of(self)->trees[id];
  assert(is_closed(tree));
  if (tree->traced || tree->values > MOST_LISTED)
    return NULL;
  kind *shared = kind_of(self, id, true);
  if (!shared->asked)
    shared->marginal = count_module(self, id);
  shared->asked = true;
  return shared->marginal;
}

/* ---- The rewrite ---- */

/* Where no runs merge, as in a number made of digits, the operations tell the other rules more than a draw would. */
static bool may_collapse(const wg_rewriter *self, wg_id id) {
  const subtree *tree = &self->modules->trees[id];
  return tree->size > 1 && is_closed(tree) && !tree->traced &&
         tree->values <= (tree->has_bits ? MOST_FOR_BITS : MOST_COLLAPSED) &&
         (tree->runs >= 2 * tree->values || (tree->choices > 1 && self->uses[id] > 1));
}

static wg_id draw_module(wg_copier *copier, wg_id old, void *state) {
  wg_rewriter *self = state;
  const subtree *tree = &self->modules->trees[old];
  if (tree->kind == 0)
    return WG_NO_NODE;
  kind *shared = &self->modules->kinds.items[tree->kind - 1];
  const wg_marginal *marginal = shared->marginal;
  if (!shared->drawn)
    shared->drawn = wg_weighted(copier->to, marginal->weights, marginal->count);
  assert(wg_sign(shared->drawn->support.low) == 0 && wg_distribution_size(shared->drawn) == marginal->count);
  wg_id draw = wg_draw_from(copier->to, shared->drawn, wg_copy_guard(copier, tree->guard));
  return wg_look_up(copier->to, draw, (wg_lookup){wg_small(0), marginal->count, marginal->values});
}

void wg_collapse(wg_rewriter *self) {
  wg_modules *all = self->oracle ? modules_of(self) : NULL;
  if (!all || all->collapsed)
    return;
  all->collapsed = true;
  size_t choices = 0;
  for (wg_id id = 0; id < self->graph->nodes.count; id++) {
    choices += all->trees[id].parent == 0 ? all->trees[id].choices : 0;
    if (may_collapse(self, id))
      kind_of(self, id, false)->copies++;
  }
  bool applies = false;
  for (wg_id id = (wg_id)self->graph->nodes.count; id-- > 0;) {
    subtree *tree = &all->trees[id];
    /* One with all the choices is the goal itself, which the oracle would only be asked for again. */
    if (self->uses[id] == 0 || !may_collapse(self, id) || tree->choices == choices)
      continue;
    size_t saved = (size_t)(kind_of(self, id, false)->copies - 1) * tree->size;
    if (saved < LEAST_SAVED_NODES && !boils_down(tree))
      continue;
    if (!wg_marginal_of(self, id)) /* the modules inside it would mostly be counted in vain too */
      break;
    const kind *shared = kind_of(self, id, true);
    tree->kind = (uint32_t)(shared - all->kinds.items) + 1;
    for (uint32_t position = 1; position < tree->size; position++)
      self->uses[all->order[tree->start + position]] = 0;
    applies = true;
  }
  if (applies)
    wg_apply(self, draw_module, self);
}
