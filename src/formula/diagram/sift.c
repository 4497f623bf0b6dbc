/* Sifting (Rudell, "Dynamic variable ordering for ordered binary decision diagrams", 1993).  Each variable in turn is
 * moved through the order by swaps with its neighbour, and left where the diagrams were smallest.  A swap rewrites only
 * the nodes of its two levels.
 *
 * That needs counts of references and a list of nodes for each level, and it breaks the order of age.  The operations
 * should not pay for those, so sifting works on a copy, and makes the diagrams anew from that. */
#include "formula/diagram/diagram.h"

#include <stdlib.h>
#include <string.h>

enum { WORK_FOR_A_SWAP = 4, WORK_TO_READ_A_NODE = 2, WORK_TO_MOVE_A_NODE = 30, WORK_TO_COPY_A_NODE = 60 };
#define NO_LAYER UINT32_MAX

typedef struct {
  uint32_t layer, references;
  wg_edge low, high;
} counted_node;

typedef struct {
  uint32_t id, level;
} fixed_node;

/* The nodes of one variable. */
typedef struct {
  wg_ids nodes;
  uint32_t old_level, place;
  uint64_t roots; /* a bit for some of those that have it; variables without a common bit do not meet */
} layer;

typedef struct {
  wg_pool *pool;
  wg_diagrams *diagrams;
  WG_VECTOR(counted_node) nodes;
  WG_VECTOR(layer) layers;
  WG_VECTOR(fixed_node) fixed; /* below all layers, and oldest first */
  uint32_t *order;             /* the layers from the top */
  wg_ids unused, moving;
  wg_ids slots; /* a unique table for the upper layer of one swap */
  size_t size;
} sifter;

/* ---- Swapping ---- */

static uint32_t *slot_for(const sifter *self, wg_edge low, wg_edge high) {
  size_t mask = self->slots.count - 1;
  for (size_t at = wg_hash_three(low, high, 0) & mask;; at = (at + 1) & mask) {
    uint32_t *slot = &self->slots.items[at];
    if (*slot == 0 || (self->nodes.items[*slot].low == low && self->nodes.items[*slot].high == high))
      return slot;
  }
}

/* Returns it with one more reference. */
static inline wg_edge make_edge(sifter *self, uint32_t upper, wg_edge low, wg_edge high) {
  counted_node *nodes = self->nodes.items;
  if (low == high) {
    nodes[low >> 1].references++;
    return low;
  }
  wg_edge complement = low & 1;
  uint32_t *slot = slot_for(self, low ^ complement, high ^ complement);
  if (*slot == 0) {
    *slot = self->unused.count > 0 ? self->unused.items[--self->unused.count] : (uint32_t)self->nodes.count++;
    nodes[*slot] = (counted_node){upper, 0, low ^ complement, high ^ complement};
    nodes[low >> 1].references++;
    nodes[high >> 1].references++;
    wg_ids *list = &self->layers.items[upper].nodes;
    list->items[list->count++] = *slot;
  }
  nodes[*slot].references++;
  return *slot << 1 | complement;
}

static inline wg_branches branches_at(const counted_node *nodes, wg_edge a, uint32_t lower) {
  const counted_node *node = &nodes[a >> 1];
  return node->layer == lower ? (wg_branches){node->low ^ (a & 1), node->high ^ (a & 1)} : (wg_branches){a, a};
}

/* An upper node that reads the lower variable becomes a lower node in place, so that edges to it stay right. */
static void exchange_layers(sifter *self, uint32_t upper, uint32_t lower) {
  wg_ids *above = &self->layers.items[upper].nodes;
  wg_ids *below = &self->layers.items[lower].nodes;
  size_t before = above->count + below->count;
  WG_RESERVE(self->pool, self->moving, above->count + 1);
  WG_RESERVE(self->pool, self->nodes, self->nodes.count + 2 * above->count);
  counted_node *nodes = self->nodes.items;
  size_t kept = 0;
  size_t moving = 0;
  for (size_t i = 0; i < above->count; i++) {
    uint32_t id = above->items[kept] = self->moving.items[moving] = above->items[i];
    bool moves = (nodes[nodes[id].low >> 1].layer == lower) | (nodes[nodes[id].high >> 1].layer == lower);
    moving += moves;
    kept += !moves;
  }
  above->count = kept;
  self->diagrams->work += WORK_TO_READ_A_NODE * (kept + moving);
  if (moving == 0)
    return;

  size_t slots = 4;
  while (slots < 2 * (kept + 2 * moving))
    slots *= 2;
  self->slots.count = 0;
  wg_ids_extend(self->pool, &self->slots, slots);
  WG_RESERVE(self->pool, *above, kept + 2 * moving);
  for (size_t i = 0; i < kept; i++)
    *slot_for(self, nodes[above->items[i]].low, nodes[above->items[i]].high) = above->items[i];
  for (size_t i = 0; i < moving; i++) {
    counted_node *node = &nodes[self->moving.items[i]];
    wg_branches low = branches_at(nodes, node->low, lower);
    wg_branches high = branches_at(nodes, node->high, lower);
    nodes[node->low >> 1].references--;
    nodes[node->high >> 1].references--;
    node->low = make_edge(self, upper, low.low, high.low);
    node->high = make_edge(self, upper, low.high, high.high);
    node->layer = lower;
    assert(!(node->low & 1) && node->low != node->high);
  }

  /* The children of a lower node that nothing reads any more have new parents, and so live on. */
  WG_RESERVE(self->pool, self->unused, self->unused.count + below->count);
  WG_RESERVE(self->pool, *below, below->count + moving);
  size_t alive = 0;
  for (size_t i = 0; i < below->count; i++) {
    uint32_t id = below->items[alive] = self->unused.items[self->unused.count] = below->items[i];
    bool dead = nodes[id].references == 0;
    nodes[nodes[id].low >> 1].references -= dead;
    nodes[nodes[id].high >> 1].references -= dead;
    self->unused.count += dead;
    alive += !dead;
  }
  self->diagrams->work += WORK_TO_READ_A_NODE * (2 * kept + below->count) + WORK_TO_MOVE_A_NODE * moving;
  memcpy(below->items + alive, self->moving.items, moving * sizeof *below->items);
  below->count = alive + moving;
  self->size = self->size + above->count + below->count - before;
}

static void move_one_place(sifter *self, const layer *own, bool down) {
  uint32_t place = own->place - !down;
  uint32_t upper = self->order[place];
  uint32_t lower = self->order[place + 1];
  self->diagrams->work += WORK_FOR_A_SWAP;
  if (self->layers.items[upper].roots & self->layers.items[lower].roots) {
    wg_poll(self->pool->task);
    exchange_layers(self, upper, lower);
  }
  self->order[self->layers.items[lower].place = place] = lower;
  self->order[self->layers.items[upper].place = place + 1] = upper;
}

/* It goes on in a direction until the diagrams have grown by a share of their least size. */
static void sift_layer(sifter *self, const layer *own) {
  static const double growth = 1.08;
  uint32_t start = own->place;
  uint32_t best_place = start;
  size_t least = self->size;
  bool down = 2 * (size_t)start >= self->layers.count;
  for (size_t turn = 0; turn < 2; turn++, down = !down)
    while (own->place != (down ? self->layers.count - 1 : 0) &&
           ((down ? own->place < start : own->place > start) || (double)self->size <= growth * (double)least)) {
      move_one_place(self, own, down);
      best_place = self->size < least ? own->place : best_place;
      least = WG_MIN(least, self->size);
    }
  while (own->place != best_place)
    move_one_place(self, own, own->place < best_place);
}

/* ---- The copy ---- */

static void copy_nodes(sifter *self, size_t level_count, const wg_edge *roots, size_t count) {
  const wg_diagrams *diagrams = self->diagrams;
  uint32_t *layers = WG_ARRAY(self->pool, uint32_t, level_count); /* by level */
  for (uint32_t id = 1; id < diagrams->count; id++)
    if (diagrams->nodes[id].level < level_count)
      layers[diagrams->nodes[id].level] = 1;
  for (uint32_t level = 0; level < level_count; level++)
    if (layers[level]) {
      layers[level] = (uint32_t)self->layers.count;
      WG_PUSH(self->pool, self->layers, (layer){.old_level = level, layers[level]});
    }
  self->order = WG_ARRAY(self->pool, uint32_t, self->layers.count);
  for (uint32_t i = 0; i < self->layers.count; i++)
    self->order[i] = i;
  self->size = diagrams->count;
  WG_RESERVE(self->pool, self->nodes, self->size);
  WG_PUSH(self->pool, self->nodes, (counted_node){.layer = NO_LAYER});
  for (uint32_t id = 1; id < diagrams->count; id++) {
    wg_diagram_node node = diagrams->nodes[id];
    bool moves = node.level < level_count;
    WG_PUSH(self->pool, self->nodes, (counted_node){moves ? layers[node.level] : NO_LAYER, 0, node.low, node.high});
    if (moves)
      WG_PUSH(self->pool, self->layers.items[layers[node.level]].nodes, id);
    else
      WG_PUSH(self->pool, self->fixed, (fixed_node){id, node.level});
    self->nodes.items[node.low >> 1].references++;
    self->nodes.items[node.high >> 1].references++;
  }
  uint64_t *owners = WG_ARRAY(self->pool, uint64_t, diagrams->count);
  for (size_t i = 0; i < count; i++) {
    self->nodes.items[roots[i] >> 1].references++;
    owners[roots[i] >> 1] |= (uint64_t)1 << i % 64;
  }
  for (uint32_t id = diagrams->count - 1; id > 0; id--) {
    const counted_node *node = &self->nodes.items[id];
    owners[node->low >> 1] |= owners[id];
    owners[node->high >> 1] |= owners[id];
    if (node->layer != NO_LAYER)
      self->layers.items[node->layer].roots |= owners[id];
  }
}

static wg_edge remade(const wg_edge *edges, wg_edge a) { return edges[a >> 1] ^ (a & 1); }

static void remake_node(const sifter *self, wg_edge *edges, uint32_t id, uint32_t level) {
  const counted_node *node = &self->nodes.items[id];
  edges[id] = wg_edge_make(self->diagrams, level, remade(edges, node->low), remade(edges, node->high));
}

/* The levels that were in use are dealt out again. */
static void remake_nodes(sifter *self, uint32_t *new_levels, wg_edge *roots, size_t count) {
  wg_edge *edges = WG_ARRAY(self->pool, wg_edge, self->nodes.count);
  wg_diagrams_collect(self->diagrams, NULL, 0, UINT32_MAX);
  WG_EACH (const fixed_node, node, self->fixed)
    remake_node(self, edges, node->id, node->level);
  for (size_t place = self->layers.count; place-- > 0;) {
    const layer *own = &self->layers.items[self->order[place]];
    uint32_t level = new_levels[own->old_level] = self->layers.items[place].old_level;
    WG_EACH (const uint32_t, id, own->nodes)
      remake_node(self, edges, *id, level);
  }
  assert(self->diagrams->count == self->size);
  for (size_t i = 0; i < count; i++)
    roots[i] = remade(edges, roots[i]);
}

static int compare_descending(const void *a, const void *b) {
  return (*(const uint64_t *)a < *(const uint64_t *)b) - (*(const uint64_t *)a > *(const uint64_t *)b);
}

void wg_diagrams_sift(wg_diagrams *diagrams, wg_edge *roots, size_t count, uint32_t *new_levels, size_t level_count,
                      uint64_t budget) {
  wg_diagrams_collect(diagrams, roots, count, UINT32_MAX);
  sifter self = {wg_pool_new(diagrams->pool), diagrams, .size = 0};
  copy_nodes(&self, level_count, roots, count);
  uint64_t *turns = WG_ARRAY(self.pool, uint64_t, self.layers.count); /* the largest layers first */
  for (size_t i = 0; i < self.layers.count; i++)
    turns[i] = (uint64_t)self.layers.items[i].nodes.count << 32 | i;
  qsort(turns, self.layers.count, sizeof *turns, compare_descending);
  diagrams->work += WORK_TO_COPY_A_NODE * (uint64_t)diagrams->count + level_count;
  uint64_t limit = diagrams->work + budget;
  for (size_t i = 0; i < self.layers.count && diagrams->work < limit; i++)
    sift_layer(&self, &self.layers.items[(uint32_t)turns[i]]);
  for (uint32_t level = 0; level < level_count; level++)
    new_levels[level] = level;
  remake_nodes(&self, new_levels, roots, count);
  wg_pool_free(self.pool);
}
