/* A loop is unrolled as far as its longest sample, and most runs have left it long before.  The graph no longer shows
 * the loop, but it shows its flag, as a chain of conjunctions: inside[k + 1] = inside[k] and test[k].
 *
 * So one link of such a chain is taken to be false, and that is propagated forward.  Selections then pick their old
 * values, and if up to some point nothing else is still read, a run with that link false can skip there:
 *
 *   n1 = inside1 ? n0 + 1 : n0     with inside1 false:   n1 = n0
 *   inside2 = inside1 and coin                           inside2 = false
 *   n2 = inside2 ? n1 + 1 : n1                           n2 = n0
 *
 * That finds the loops of every reader, and also `any`, `all`, `break` and an early `return`.  The method is our own.
 * What the sampler then does with it is the stream compaction of graphics processors. */
#include "engine/sampling/regions.h"

#include <stdlib.h>

enum { FEWEST_LINKS = 4, FEWEST_NODES = 32, NODES_FOR_A_RESULT = 4, SCANS_OF_A_NODE = 48 };

/* Twice a Boolean node, plus the truth at which all later links of its chain are settled. */
typedef uint32_t literal;

typedef struct {
  wg_pool *pool;
  const wg_timetable *table;
  wg_id *first_users; /* by node */
  wg_id *known;       /* by node after `start`, in the last scan: an older node that it equals, or WG_NO_NODE */
  wg_id start;
  literal assumed;
  bool *boundaries; /* by node */
  double budget;
} finder;

/* ---- Propagation ---- */

static wg_id known_value(const finder *self, wg_id id) {
  if (id == self->assumed / 2)
    return self->assumed % 2;
  return id <= self->start || wg_is_constant(self->table->graph, id) ? id : self->known[id];
}

/* An assumed range makes a difference only to garbage. */
static wg_id propagate(const finder *self, wg_id id) {
  wg_graph *graph = self->table->graph;
  const wg_node *node = wg_node_at(graph, id);
  wg_id a = known_value(self, node->operands[0]);
  wg_id b = known_value(self, node->operands[1]);
  wg_id neutral = WG_FALSE;
  switch (node->operation) {
  case WG_ASSUME: return a;
  case WG_NOT: return a <= WG_TRUE ? !a : WG_NO_NODE;
  case WG_SELECT: {
    wg_id c = known_value(self, node->operands[2]);
    return a == WG_TRUE || b == c ? b : a == WG_FALSE ? c : WG_NO_NODE;
  }
  case WG_SUBTRACT: return b == WG_FALSE ? a : WG_NO_NODE;
  case WG_AND:
  case WG_MULTIPLY:
    if (a == WG_FALSE || b == WG_FALSE)
      return WG_FALSE;
    if (node->operation == WG_AND && !wg_is_connective(graph, node))
      return WG_NO_NODE;
    neutral = WG_TRUE;
    break;
  case WG_OR:
    if ((a == WG_TRUE || b == WG_TRUE) && wg_is_connective(graph, node))
      return WG_TRUE;
    break;
  case WG_ADD:
  case WG_XOR: break;
  default: return WG_NO_NODE;
  }
  return a == neutral ? b : b == neutral ? a : WG_NO_NODE;
}

static size_t first_event_after(const wg_timetable *table, wg_id position) {
  size_t low = 0;
  for (size_t high = table->event_count; low < high;) {
    size_t middle = (low + high) / 2;
    if (table->events[middle].due > position)
      high = middle;
    else
      low = middle + 1;
  }
  return low;
}

/* Returns the furthest node up to `limit` that a run can skip to from after `start`, or that if there is none. */
static wg_id scan(finder *self, literal assumed, wg_id start, wg_id limit) {
  const wg_timetable *table = self->table;
  self->assumed = assumed;
  self->start = start;
  wg_id reached = start;
  uint32_t needed_until = 0;
  size_t next_event = first_event_after(table, start);
  for (wg_id id = start + 1; id <= limit && needed_until <= limit; id++, self->budget--) {
    if (table->uses[id] == 0 && table->last_uses[id] == 0)
      continue;
    wg_poll(self->pool->task);
    self->known[id] = wg_is_constant(table->graph, id) ? id : propagate(self, id);
    if (self->known[id] == WG_NO_NODE)
      needed_until = WG_MAX(needed_until, table->last_uses[id]);
    for (; next_event < table->event_count && table->events[next_event].due <= id; next_event++) {
      const wg_event *event = table->events[next_event].event;
      if (known_value(self, event->condition) != (event->kind == WG_EVENT_EVIDENCE))
        return reached;
    }
    reached = needed_until <= id ? id : reached;
  }
  return reached;
}

/* ---- Regions ---- */

/* Just before the link is first read, the turn before has made all its selections. */
static wg_id position_of(const finder *self, literal link) { return WG_MAX(link / 2, self->first_users[link / 2] - 1); }

static bool can_leave_by(const finder *self, literal link) {
  return self->table->last_uses[link / 2] > position_of(self, link) && self->first_users[link / 2] != WG_NO_NODE;
}

/* A later exit may find the region's first nodes computed, where the first exit had to know them. */
static void try_exit(finder *self, wg_region *region, literal link) {
  const wg_timetable *table = self->table;
  wg_id position = position_of(self, link);
  if (scan(self, link, position, region->end) != region->end)
    return;
  for (wg_id id = position + 1; region->exits.count == 0 && id <= region->end; id++)
    if (table->last_uses[id] > region->end && !wg_is_constant(table->graph, id))
      WG_PUSH(self->pool, region->results, id);
  wg_id *values = WG_ARRAY(self->pool, wg_id, region->results.count);
  for (size_t i = 0; i < region->results.count; i++)
    values[i] = known_value(self, region->results.items[i]);
  WG_PUSH(self->pool, region->exits, (wg_exit){position, link / 2, link % 2, values});
}

/* The links are in order.  Runs thin out by a constant share in each turn or more slowly, so exits grow further apart.
 */
static wg_region region_of_chain(finder *self, wg_ids links) {
  wg_id first = links.items[0] / 2;
  wg_id last = links.items[links.count - 1] / 2;
  size_t beyond = last + 3 * (size_t)(last - links.items[links.count - 3] / 2) + FEWEST_NODES;
  size_t middle = links.count / 2;
  wg_region region = {0};
  for (size_t i = middle; i < WG_MIN(middle + FEWEST_LINKS, links.count); i++)
    if (can_leave_by(self, links.items[i])) {
      wg_id start = position_of(self, links.items[i]);
      wg_id end = scan(self, links.items[i], start, (wg_id)WG_MIN(beyond, self->table->node_count - 1));
      region.end = end > start ? WG_MAX(region.end, end) : region.end;
    }
  wg_id earliest = region.end;
  while (earliest > first && !self->boundaries[earliest])
    earliest--;
  for (size_t i = 0, next = (size_t)earliest + 1; i < links.count && self->budget > 0; i++) {
    wg_id position = can_leave_by(self, links.items[i]) ? position_of(self, links.items[i]) : 0;
    size_t least_gap = FEWEST_NODES + NODES_FOR_A_RESULT * region.results.count;
    if (position < next || position + least_gap > region.end)
      continue;
    size_t count = region.exits.count;
    try_exit(self, &region, links.items[i]);
    next =
        position + (region.exits.count > count ? WG_MAX(least_gap, (position - first) / 5) : (position - first) / 16);
  }
  return region;
}

typedef struct {
  wg_ids links;
  size_t span;
} chain;

typedef WG_VECTOR(chain) chains;

static int compare_chains(const void *a, const void *b) {
  const chain *left = a;
  const chain *right = b;
  return left->span != right->span ? (left->span < right->span ? 1 : -1)
                                   : wg_compare_ids(left->links.items, right->links.items);
}

/* Each link follows the longest chain that it could.  A negation is no link of its own. */
static chains find_chains(wg_pool *pool, const wg_timetable *table) {
  size_t count = 2 * table->node_count;
  uint32_t *lengths = WG_BLOCK(pool, uint32_t, count);
  literal *before = WG_BLOCK(pool, literal, count);
  for (wg_id id = 0; id < table->node_count; id++) {
    const wg_node *node = wg_node_at(table->graph, id);
    literal own = 2 * id + (node->operation == WG_OR);
    for (size_t i = 0; table->uses[id] > 0 && wg_is_connective(table->graph, node) && i < 2; i++) {
      bool negated = wg_is(table->graph, node->operands[i], WG_NOT);
      literal link =
          2 * (negated ? wg_operand(table->graph, node->operands[i], 0) : node->operands[i]) + (own % 2 != negated);
      if (lengths[link] >= lengths[own]) {
        lengths[own] = lengths[link] + 1;
        before[own] = link;
      }
    }
  }
  chains all = {0};
  for (literal end = (literal)count; end-- > 0;) {
    if (lengths[end] < FEWEST_LINKS)
      continue;
    size_t length = 1;
    for (literal link = end; lengths[link] > 0; link = before[link])
      length++;
    wg_ids links = {WG_ARRAY(pool, literal, length), length, 0};
    for (literal link = end; length-- > 0; link = before[link]) {
      links.items[length] = link;
      lengths[link] = 0; /* so that a branch of this chain ends here */
    }
    size_t span = end / 2 - links.items[1] / 2;
    if (links.count > FEWEST_LINKS && span > 2 * (size_t)FEWEST_NODES)
      WG_PUSH(pool, all, (chain){links, span});
  }
  wg_block_free(pool, before);
  wg_block_free(pool, lengths);
  if (all.count > 0)
    qsort(all.items, all.count, sizeof *all.items, compare_chains);
  return all;
}

static int compare_regions(const void *a, const void *b) {
  return wg_compare_ids(&((const wg_region *)a)->exits.items->position, &((const wg_region *)b)->exits.items->position);
}

wg_regions wg_find_regions(wg_pool *pool, const wg_timetable *table) {
  size_t count = table->node_count;
  chains all = find_chains(pool, table);
  wg_regions regions = {0};
  if (all.count == 0)
    return regions;
  finder self = {pool,
                 table,
                 WG_ARRAY(pool, wg_id, count),
                 WG_ARRAY(pool, wg_id, count),
                 .boundaries = WG_ARRAY(pool, bool, count),
                 fmin(SCANS_OF_A_NODE * (double)count, 3e7)};
  memset(self.first_users, 0xFF, count * sizeof(wg_id));
  for (wg_id id = (wg_id)count; id-- > 0;)
    for (size_t i = 0; table->uses[id] > 0 && i < wg_arity(wg_node_at(table->graph, id)->operation); i++)
      self.first_users[wg_operand(table->graph, id, i)] = id;
  for (const chain *one = all.items; one < all.items + all.count && self.budget > 0; one++) {
    wg_region region = region_of_chain(&self, one->links);
    self.budget -= (double)one->span / 8;
    if (region.exits.count == 0)
      continue;
    self.boundaries[region.end] = true;
    WG_EACH (const wg_exit, exit, region.exits)
      self.boundaries[exit->position] = true;
    WG_PUSH(pool, regions, region);
  }
  if (regions.count > 0)
    qsort(regions.items, regions.count, sizeof *regions.items, compare_regions);
  return regions;
}
