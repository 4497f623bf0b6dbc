/* Simulated annealing on a contraction tree (Kalachev, Panteleev and Yung, "Multi-tensor contraction for XEB
 * verification of quantum circuits", 2021).  A greedy order never sees the separators at the top until it is too late,
 * and on pedigrees and circuits a thousand noisy tries still cost many times what this finds.
 *
 * The leaves of a binary tree are the scopes.  A node's border is the vertices that occur both below it and elsewhere,
 * and it costs the assignments of its children's borders together.  A rotation turns ((a, b), c) into ((a, c), b),
 * which changes one border and two costs, so it is judged in a few instructions on sets of bits.  In the end each
 * vertex is eliminated at the node where it leaves the border.
 *
 * The subtrees of the given order that are safe or cheap keep their order, and stand in the tree as leaves. */
#include "structure/anneal.h"

#include "base/random.h"
#include "base/vector.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_IN_CORE = 1536, NOBODY = -1 };
enum { BIT = 16, FARTHEST = 8 * BIT }; /* logarithms are in fixed point, so every machine takes the same path */
enum { DRAWS = 256, WORK_FOR_A_MOVE = 16, WORK_FOR_A_WORD = 1, WORK_FOR_A_MEMBER = 60 };

typedef struct {
  int32_t children[2]; /* NOBODY for a leaf */
  int32_t cost;
} node;

/* A vertex of the core has a bit in each set.  The vertices of one word have about one size. */
typedef struct {
  wg_pool *pool;
  const wg_hypergraph *graph;
  size_t words;
  wg_ids word_costs, vertices; /* by word, and by bit */
  uint32_t *bits;              /* by vertex */
  WG_VECTOR(node) nodes;
  WG_VECTOR(uint64_t) borders;
  wg_ids forks; /* the nodes that are no leaves */
  int32_t root;
} contraction;

static uint64_t *border_of(const contraction *self, int32_t id) {
  return self->borders.items + (size_t)id * self->words;
}

static uint32_t cost_of_vertex(const wg_hypergraph *graph, uint32_t vertex) {
  return graph->sizes ? (uint32_t)lround(BIT * log2(graph->sizes[vertex])) : BIT;
}

static int compare_keys(const void *a, const void *b) {
  return (*(const uint64_t *)a > *(const uint64_t *)b) - (*(const uint64_t *)a < *(const uint64_t *)b);
}

/* ---- The core ---- */

/* Eliminating a vertex is safe if it leaves at most two neighbours, or no more than one of its operands had.  Returns
 * for each vertex whether it is in the core, as then is its parent. */
static bool *find_core(wg_pool *pool, const wg_hypergraph *graph, const wg_decomposition *start,
                       const wg_buckets *buckets) {
  size_t count = graph->vertex_count;
  uint64_t *keys = WG_ARRAY(pool, uint64_t, count); /* the largest unsafe bag of its subtree, and its turn */
  uint32_t *risks = WG_ARRAY(pool, uint32_t, count);
  for (size_t turn = 0; turn < count; turn++) {
    uint32_t vertex = start->order.items[turn];
    size_t largest = 3;
    WG_EACH (const uint32_t, scope, buckets->scopes[vertex])
      largest = WG_MAX(largest, wg_scope_members(graph, *scope).count);
    WG_EACH (const uint32_t, child, buckets->children[vertex]) {
      largest = WG_MAX(largest, start->neighbours[*child].count);
      risks[vertex] = WG_MAX(risks[vertex], risks[*child]);
    }
    if (start->neighbours[vertex].count >= largest)
      risks[vertex] = WG_MAX(risks[vertex], (uint32_t)start->neighbours[vertex].count);
    keys[turn] = (uint64_t)risks[vertex] << 32 | turn;
  }
  qsort(keys, count, sizeof *keys, compare_keys);
  bool *core = WG_ARRAY(pool, bool, count);
  for (size_t i = count; i-- > count - WG_MIN(count, MOST_IN_CORE) && keys[i] >> 32 > 0;)
    core[start->order.items[(uint32_t)keys[i]]] = true;
  return core;
}

static void number_core(contraction *self, const bool *core) {
  WG_VECTOR(uint64_t) keys = {0};
  for (uint32_t vertex = 0; vertex < self->graph->vertex_count; vertex++)
    if (core[vertex])
      WG_PUSH(self->pool, keys, (uint64_t)cost_of_vertex(self->graph, vertex) << 32 | vertex);
  if (keys.count > 1)
    qsort(keys.items, keys.count, sizeof *keys.items, compare_keys);
  WG_EACH (const uint64_t, key, keys) {
    uint32_t cost = (uint32_t)(*key >> 32);
    if (self->vertices.count == 64 * self->words || 8 * cost > 9 * self->word_costs.items[self->words - 1]) {
      wg_ids_extend(self->pool, &self->vertices, 64 * self->words++);
      WG_PUSH(self->pool, self->word_costs, cost);
    }
    self->bits[(uint32_t)*key] = (uint32_t)self->vertices.count;
    WG_PUSH(self->pool, self->vertices, (uint32_t)*key);
  }
}

/* ---- The tree ---- */

static int32_t add_node(contraction *self, int32_t left, int32_t right) {
  WG_PUSH(self->pool, self->nodes, (node){{left, right}, 0});
  WG_RESERVE(self->pool, self->borders, self->nodes.count * self->words);
  memset(border_of(self, (int32_t)self->nodes.count - 1), 0, self->words * sizeof(uint64_t));
  return (int32_t)self->nodes.count - 1;
}

/* Its border is for now that of both. */
static int32_t add_fork(contraction *self, int32_t left, int32_t right) {
  if (left == NOBODY || right == NOBODY)
    return WG_MAX(left, right);
  int32_t id = add_node(self, left, right);
  WG_PUSH(self->pool, self->forks, (uint32_t)id);
  for (size_t i = 0; i < self->words; i++)
    border_of(self, id)[i] = border_of(self, left)[i] | border_of(self, right)[i];
  return id;
}

/* Returns NOBODY if an earlier leaf of the bucket has all its vertices. */
static int32_t add_leaf(contraction *self, wg_ids members, size_t first_of_bucket) {
  int32_t id = add_node(self, NOBODY, NOBODY);
  WG_EACH (const uint32_t, vertex, members)
    border_of(self, id)[self->bits[*vertex] / 64] |= (uint64_t)1 << self->bits[*vertex] % 64;
  for (int32_t other = (int32_t)first_of_bucket; other < id; other++) {
    uint64_t beyond = self->nodes.items[other].children[0] != NOBODY;
    for (size_t i = 0; i < self->words && beyond == 0; i++)
      beyond = border_of(self, id)[i] & ~border_of(self, other)[i];
    if (beyond == 0) {
      self->nodes.count--;
      return NOBODY;
    }
  }
  return id;
}

/* A fork's border is what it has, cut down to what its sibling has or its parent's border. */
static void build_tree(contraction *self, const wg_decomposition *start, const wg_buckets *buckets, const bool *core) {
  int32_t *tops = WG_ARRAY(self->pool, int32_t, self->graph->vertex_count);
  self->root = NOBODY;
  WG_EACH (const uint32_t, vertex, start->order) {
    if (!core[*vertex])
      continue;
    wg_poll(self->pool->task);
    size_t first = self->nodes.count;
    int32_t top = NOBODY;
    WG_EACH (const uint32_t, child, buckets->children[*vertex])
      if (!core[*child])
        top = add_fork(self, top, add_leaf(self, start->neighbours[*child], first));
    WG_EACH (const uint32_t, scope, buckets->scopes[*vertex])
      top = add_fork(self, top, add_leaf(self, wg_scope_members(self->graph, *scope), first));
    WG_EACH (const uint32_t, child, buckets->children[*vertex])
      if (core[*child])
        top = add_fork(self, top, tops[*child]);
    tops[*vertex] = top;
    if (start->neighbours[*vertex].count == 0)
      self->root = add_fork(self, self->root, top);
  }
  if (self->forks.count > 0)
    memset(border_of(self, self->root), 0, self->words * sizeof(uint64_t));
  for (size_t fork = self->forks.count; fork-- > 0;) {
    node *own = &self->nodes.items[self->forks.items[fork]];
    uint64_t *sides[] = {border_of(self, own->children[0]), border_of(self, own->children[1])};
    for (size_t i = 0; i < self->words; i++) {
      uint64_t kept = border_of(self, (int32_t)self->forks.items[fork])[i] | (sides[0][i] & sides[1][i]);
      sides[0][i] &= kept;
      sides[1][i] &= kept;
      own->cost += (int32_t)self->word_costs.items[i] * __builtin_popcountll(sides[0][i] | sides[1][i]);
    }
  }
}

/* ---- Annealing ---- */

typedef struct {
  int32_t surpluses[FARTHEST + 1]; /* of log(2^a + 2^b) over the larger, by their difference */
  int32_t allowances[DRAWS];       /* equally likely: by how much a rotation may raise the cost */
  wg_random random;
} climate;

static inline int32_t add_costs(const climate *weather, int32_t a, int32_t b) {
  return WG_MAX(a, b) * BIT + weather->surpluses[WG_MIN(abs(a - b), FARTHEST)];
}

static inline __attribute__((always_inline)) void sweep_tree(contraction *self, climate *weather) {
  node *nodes = self->nodes.items;
  size_t words = self->words;
  const uint32_t *word_costs = self->word_costs.items;
  WG_EACH (const uint32_t, id, self->forks) {
    uint64_t draw = wg_random_word(&weather->random);
    node *upper = &nodes[*id];
    size_t side = (draw & 1) ^ (nodes[upper->children[draw & 1]].children[0] == NOBODY);
    node *lower = &nodes[upper->children[side]];
    if (lower->children[0] == NOBODY)
      continue;
    size_t rising = draw >> 1 & 1;
    const uint64_t *staying = border_of(self, lower->children[!rising]);
    const uint64_t *risen = border_of(self, lower->children[rising]);
    const uint64_t *sunk = border_of(self, upper->children[!side]);
    const uint64_t *outer = border_of(self, (int32_t)*id);
    int32_t costs[2] = {0, 0};
    for (size_t i = 0; i < words; i++) {
      uint64_t both = staying[i] | sunk[i];
      costs[0] += (int32_t)word_costs[i] * __builtin_popcountll(both);
      costs[1] += (int32_t)word_costs[i] * __builtin_popcountll((both & outer[i]) | risen[i]);
    }
    if (add_costs(weather, costs[0], costs[1]) >
        add_costs(weather, lower->cost, upper->cost) + weather->allowances[(draw >> 2) % DRAWS])
      continue;
    uint64_t *restrict inner = border_of(self, upper->children[side]);
    for (size_t i = 0; i < words; i++)
      inner[i] = (staying[i] | sunk[i]) & (risen[i] | outer[i]);
    int32_t moved = lower->children[rising];
    lower->children[rising] = upper->children[!side];
    upper->children[!side] = moved;
    lower->cost = costs[0];
    upper->cost = costs[1];
  }
}

static void sweep_portably(contraction *self, climate *weather) { sweep_tree(self, weather); }
#ifdef __x86_64__
WG_TARGET_AVX2 static void sweep_with_avx2(contraction *self, climate *weather) { sweep_tree(self, weather); }
#endif

/* A rotation is judged by the ratio of its two nodes' costs after and before, however cheap they are beside others. */
static void anneal(contraction *self, uint64_t seed, size_t sweeps) {
  enum { STAGES = 64, FROZEN_STAGES = 3 };
  static const double first_coldness = 1.5, last_coldness = 6.5; /* in one over bits */
  void (*sweep)(contraction *, climate *) = sweep_portably;
#ifdef __x86_64__
  sweep = wg_vector_available(WG_VECTOR_AVX2) == WG_VECTOR_AVX2 ? sweep_with_avx2 : sweep;
#endif
  climate weather = {.random = wg_random_start(seed)};
  for (size_t i = 0; i <= FARTHEST; i++)
    weather.surpluses[i] = (int32_t)lround(BIT * BIT * log2(1 + exp2(-(double)i / BIT)));
  double tails[DRAWS];
  for (size_t i = 0; i < DRAWS; i++)
    tails[i] = -log(((double)i + 0.5) / DRAWS);
  for (size_t stage = 0; stage < STAGES; stage++) {
    double coldness = first_coldness + (last_coldness - first_coldness) * (double)stage / (STAGES - 1);
    for (size_t i = 0; i < DRAWS; i++)
      weather.allowances[i] = stage + FROZEN_STAGES >= STAGES ? 0 : (int32_t)(BIT * BIT * tails[i] / coldness);
    for (size_t done = sweeps * stage / STAGES; done < sweeps * (stage + 1) / STAGES; done++) {
      wg_poll(self->pool->task);
      sweep(self, &weather);
    }
  }
}

/* ---- The order ---- */

static void list_leaving(const contraction *self, int32_t id, bool *listed, wg_ids *order) {
  const node *own = &self->nodes.items[id];
  if (own->children[0] == NOBODY)
    return;
  wg_check_stack(self->pool->task);
  for (size_t side = 0; side < 2; side++)
    list_leaving(self, own->children[side], listed, order);
  for (size_t i = 0; i < self->words; i++)
    for (uint64_t bits = border_of(self, own->children[0])[i] & ~border_of(self, id)[i]; bits != 0; bits &= bits - 1) {
      uint32_t vertex = self->vertices.items[64 * i + (size_t)__builtin_ctzll(bits)];
      listed[vertex] = true;
      WG_PUSH(self->pool, *order, vertex);
    }
}

wg_decomposition wg_anneal(wg_pool *pool, const wg_hypergraph *graph, const wg_decomposition *start, uint64_t seed,
                           double budget) {
  assert(start->order.count == graph->vertex_count && !graph->stages);
  wg_pool *scratch = wg_pool_new(pool);
  wg_buckets buckets = wg_buckets_of(scratch, graph, start);
  const bool *core = find_core(scratch, graph, start, &buckets);
  contraction self = {scratch, graph, .bits = WG_ARRAY(scratch, uint32_t, graph->vertex_count)};
  number_core(&self, core);
  build_tree(&self, start, &buckets, core);
  double sweep_work = (double)((WORK_FOR_A_MOVE + WORK_FOR_A_WORD * self.words) * self.forks.count);
  size_t sweeps = self.forks.count > 0 ? (size_t)(budget / sweep_work) : 0;
  anneal(&self, seed, sweeps);

  /* What no fork lists is outside the core, or within one leaf, and goes first. */
  bool *listed = WG_ARRAY(scratch, bool, graph->vertex_count);
  wg_ids late = {0};
  wg_ids order = {0};
  if (self.forks.count > 0)
    list_leaving(&self, self.root, listed, &late);
  for (size_t in_core = 0; in_core < 2; in_core++)
    WG_EACH (const uint32_t, vertex, start->order)
      if (!listed[*vertex] && core[*vertex] == in_core)
        WG_PUSH(pool, order, *vertex);
  WG_EACH (const uint32_t, vertex, late)
    WG_PUSH(pool, order, *vertex);
  wg_pool_free(scratch);
  wg_decomposition result = wg_follow_order(pool, graph, order);
  result.work += budget + WORK_FOR_A_MEMBER * (double)(graph->members.count + graph->vertex_count);
  return result;
}
