/* Greedy triangulation: min-fill and its rivals (Kjærulff, "Triangulation of graphs: algorithms giving small total
 * state space", 1990).  Eliminating a vertex makes neighbours of all of its own, and the largest set that is met so
 * bounds the treewidth.  The best order is NP-hard to find, but a greedy one is cheap, so callers try many with noise.
 *
 * Each vertex's fill is kept up to date edge by edge, which is far cheaper than counting it again (Kask, Gelfand, Otten
 * and Dechter, "Pushing the power of stochastic greedy ordering schemes", 2011). */
#include "structure/elimination.h"

#include "base/heap.h"
#include "base/index.h"

enum { MOST_FOR_A_MATRIX = 1 << 13, HEAVIEST = 1 << 16 };
enum { BIT = 1 << 16 }; /* logarithms are in fixed point, so that adding and taking away leaves no trace */

static const double beyond_the_border = 1e15; /* added to a score */

typedef struct {
  int64_t fill;
  int64_t weight_around, bits_around; /* sums over its neighbours */
  uint32_t weight, bits, degree, version;
  bool gone, changed, on_border;
} vertex;

typedef struct {
  wg_pool *pool;
  const wg_hypergraph *graph;
  wg_greed greed;
  vertex *vertices;
  wg_ids *neighbours; /* some may be gone */
  uint8_t *matrix;    /* of bits; or else the edges are in the next two */
  WG_VECTOR(uint64_t) edges;
  wg_index index;
  wg_heap heap;
  wg_ids changed;
  double work;
} triangulation;

/* ---- Edges ---- */

static uint64_t edge_of(const triangulation *self, uint32_t a, uint32_t b) {
  return (uint64_t)WG_MIN(a, b) * self->graph->vertex_count + WG_MAX(a, b);
}

static bool are_joined(const triangulation *self, uint32_t a, uint32_t b) {
  uint64_t edge = edge_of(self, a, b);
  if (self->matrix)
    return self->matrix[edge / 8] >> edge % 8 & 1;
  wg_probe probe = wg_index_probe(&self->index, wg_hash_mix(0, edge));
  for (uint32_t id; wg_index_next(&self->index, &probe, &id);)
    if (id < self->edges.count && self->edges.items[id] == edge)
      return true;
  return false;
}

static wg_ids neighbours_of(triangulation *self, uint32_t id) {
  wg_ids *list = &self->neighbours[id];
  size_t kept = 0;
  for (size_t i = 0; list->count > self->vertices[id].degree && i < list->count; i++)
    if (!self->vertices[list->items[i]].gone)
      list->items[kept++] = list->items[i];
  list->count = self->vertices[id].degree;
  return *list;
}

static void change_fill(triangulation *self, uint32_t id, int64_t by) {
  self->vertices[id].fill += by;
  if (!self->vertices[id].changed)
    WG_PUSH(self->pool, self->changed, id);
  self->vertices[id].changed = true;
}

/* The common neighbours lack one edge less.  Each end lacks one more for each neighbour that is only its own. */
static void join(triangulation *self, uint32_t a, uint32_t b) {
  assert(a != b);
  double test_work = self->matrix ? 4 : 20;
  self->work += test_work;
  if (are_joined(self, a, b))
    return;
  uint32_t ends[2] = {a, b};
  size_t smaller = self->vertices[b].degree < self->vertices[a].degree;
  wg_ids list = self->greed.heuristic == WG_MIN_SIZE ? (wg_ids){0} : neighbours_of(self, ends[smaller]);
  int64_t common = 0;
  for (size_t i = 0; i < list.count; i++)
    if (are_joined(self, ends[1 - smaller], list.items[i])) {
      change_fill(self, list.items[i], -(int64_t)self->vertices[a].weight * self->vertices[b].weight);
      common += self->vertices[list.items[i]].weight;
    }
  for (size_t i = 0; i < 2; i++) {
    vertex *own = &self->vertices[ends[i]];
    const vertex *other = &self->vertices[ends[1 - i]];
    change_fill(self, ends[i], other->weight * (own->weight_around - common));
    own->weight_around += other->weight;
    own->bits_around += other->bits;
    own->degree++;
    WG_PUSH(self->pool, self->neighbours[ends[i]], ends[1 - i]);
  }
  uint64_t edge = edge_of(self, a, b);
  self->work += test_work * (double)(list.count + 15);
  if (self->matrix) {
    self->matrix[edge / 8] |= (uint8_t)(1 << edge % 8);
    return;
  }
  wg_index_add(self->pool, &self->index, wg_hash_mix(0, edge), self->edges.count);
  WG_PUSH(self->pool, self->edges, edge);
}

/* ---- The order ---- */

static double bag_bits(const vertex *own) { return (double)(own->bits + own->bits_around) / BIT; }

static double score_of(const triangulation *self, uint32_t id) {
  const vertex *own = &self->vertices[id];
  const wg_greed *greed = &self->greed;
  double noise = (double)(wg_hash_mix(wg_hash_mix(greed->seed, id), 0) >> 40) * 0x1p-24;
  double score = (bag_bits(own) + greed->jitter * noise) / (greed->widest + greed->jitter + 1);
  if (greed->heuristic == WG_MIN_MEAN_FILL)
    score = ((double)own->fill + noise) / (own->degree + 1);
  else if (greed->heuristic != WG_MIN_SIZE)
    score += (double)own->fill;
  score *= 1 + greed->spread * noise;
  return greed->sweeping && !own->on_border && own->degree > 1 ? beyond_the_border * (1 + score) : score;
}

static uint8_t stage_of(const triangulation *self, uint32_t id) {
  return self->graph->stages ? self->graph->stages[id] : 0;
}

/* Returns false if every vertex left in the stage has too large a bag. */
static bool pick(triangulation *self, unsigned stage, uint32_t *id) {
  while (self->changed.count > 0) {
    uint32_t changed = self->changed.items[--self->changed.count];
    vertex *own = &self->vertices[changed];
    own->changed = false;
    own->version++;
    self->work += 100;
    if (!own->gone && stage_of(self, changed) == stage && bag_bits(own) <= self->greed.widest)
      wg_heap_push(self->pool, &self->heap, (wg_ranked){score_of(self, changed), changed, own->version});
  }
  while (self->heap.count > 0) {
    wg_ranked best = wg_heap_pop(&self->heap);
    *id = best.id;
    if (best.version == self->vertices[best.id].version)
      return true;
  }
  return false;
}

/* Once its neighbours are a clique, each loses the missing edges from it to those outside that. */
static void eliminate(triangulation *self, uint32_t id) {
  vertex *own = &self->vertices[id];
  wg_ids list = neighbours_of(self, id);
  bool keeps_fill = self->greed.heuristic != WG_MIN_SIZE;
  for (size_t i = 0; i < list.count && (own->fill > 0 || !keeps_fill); i++)
    for (size_t j = 0; j < i; j++)
      join(self, list.items[i], list.items[j]);
  assert(own->fill == 0 || !keeps_fill);
  own->gone = true;
  for (size_t i = 0; i < list.count; i++) {
    vertex *other = &self->vertices[list.items[i]];
    other->weight_around -= own->weight;
    other->bits_around -= own->bits;
    other->degree--;
    other->on_border |= list.count > 1;
    change_fill(self, list.items[i], own->weight * (own->weight_around - other->weight - other->weight_around));
  }
}

wg_decomposition wg_eliminate(wg_pool *pool, const wg_hypergraph *graph, wg_greed greed) {
  size_t count = graph->vertex_count;
  triangulation self = {pool,
                        graph,
                        greed,
                        WG_ARRAY(pool, vertex, count),
                        WG_ARRAY(pool, wg_ids, count),
                        .matrix = count <= MOST_FOR_A_MATRIX ? WG_BLOCK(pool, uint8_t, count * count / 8 + 1) : NULL};
  double bits_left = 0;
  for (uint32_t id = 0; id < count; id++) {
    uint32_t size = graph->sizes ? graph->sizes[id] : 2;
    assert(size > 0);
    self.vertices[id].weight = greed.heuristic == WG_MIN_WEIGHTED_FILL ? WG_MIN(size, HEAVIEST) : 1;
    self.vertices[id].bits = size == 2 ? BIT : (uint32_t)(log2(size) * BIT);
    bits_left += (double)self.vertices[id].bits / BIT;
  }
  for (size_t scope = 0, first = 0; scope < graph->ends.count && self.work < greed.most_work;
       first = graph->ends.items[scope++]) {
    wg_poll(pool->task);
    for (size_t i = first + 1; i < graph->ends.items[scope]; i++)
      for (size_t j = first; j < i; j++)
        join(&self, graph->members.items[i], graph->members.items[j]);
  }

  wg_decomposition tree = {.neighbours = self.neighbours};
  for (size_t stage = 0, due = 0; tree.order.count == due && due < count; stage++) {
    for (uint32_t id = 0; id < count; id++)
      if (stage_of(&self, id) == stage) {
        change_fill(&self, id, 0);
        due++;
      }
    for (uint32_t id;
         self.work < greed.most_work && tree.cost < greed.most_cost && pick(&self, (unsigned)stage, &id);) {
      wg_poll(pool->task);
      eliminate(&self, id);
      WG_PUSH(pool, tree.order, id);
      tree.width = WG_MAX(tree.width, self.vertices[id].degree);
      tree.widest_bits = fmax(tree.widest_bits, bag_bits(&self.vertices[id]));
      tree.cost = wg_add_powers(tree.cost, (double)self.vertices[id].bits_around / BIT);
      bits_left -= (double)self.vertices[id].bits / BIT;
    }
  }
  tree.width = WG_MAX(tree.width, count - tree.order.count);
  tree.cost = wg_add_powers(tree.cost, bits_left);
  tree.work = self.work;
  return tree;
}
