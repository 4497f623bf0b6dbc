/* Orders in which to compute a constraint's nodes.  The circuit is as wide as the values that are needed at one time,
 * and no rule tells beforehand which order keeps that least:
 *
 *   as written       suits a loop that draws as it goes
 *   depth first      suits draws that are all made at the start, and sums that have been reshaped
 *   by elimination   suits many small conditions on a tree or a grid, however those are numbered */
#include "circuit/trellis/constraint.h"

#include "structure/elimination.h"

enum { WIDEST_SCOPE = 64, MOST_SIZE = 1 << 16 };

typedef struct {
  wg_pool *pool;
  const wg_constraint *constraint;
  uint32_t *reader_counts; /* by node, like the next two */
  wg_id *last_readers;
  bool *listed;
  wg_ids order, pending;
} orderer;

/* With a stack of its own, as a chain may be as long as the graph. */
static void demand(orderer *work, wg_id root) {
  WG_PUSH(work->pool, work->pending, root);
  while (work->pending.count > 0) {
    size_t count = work->pending.count;
    wg_id id = work->pending.items[count - 1];
    wg_id sources[3];
    wg_poll(work->pool->task);
    for (size_t i = work->listed[id] ? 0 : wg_sources_of(work->constraint, id, sources); i-- > 0;)
      if (!work->listed[sources[i]])
        WG_PUSH(work->pool, work->pending, sources[i]);
    if (work->pending.count > count)
      continue;
    if (!work->listed[id])
      WG_PUSH(work->pool, work->order, id);
    work->listed[id] = true;
    work->pending.count--;
  }
}

/* ---- By elimination ----
 *
 * A node that has one reader belongs to that reader's cone.  The others are hubs, and are the vertices; a cone joins
 * its own top with the hubs that it reads.  To eliminate a hub is to compute all the cones that read it. */

/* By node: the top of its cone.  The order is one in which sources come first. */
static wg_id *find_tops(const orderer *work, wg_ids order) {
  wg_id *tops = WG_BLOCK(work->pool, wg_id, work->constraint->graph->nodes.count);
  for (size_t i = order.count; i-- > 0;) {
    wg_id id = order.items[i];
    tops[id] = work->reader_counts[id] == 1 ? tops[work->last_readers[id]] : id;
  }
  return tops;
}

/* By top: the hubs that its cone reads.  Returns NULL if some cone reads too many to be worth eliminating. */
static wg_ids *find_scopes(const orderer *work, const wg_id *tops) {
  wg_ids *scopes = WG_BLOCK(work->pool, wg_ids, work->constraint->graph->nodes.count);
  WG_EACH (const wg_id, id, work->constraint->nodes) {
    wg_ids *scope = &scopes[tops[*id]];
    wg_id sources[3];
    for (size_t i = wg_sources_of(work->constraint, *id, sources); i-- > 0;) {
      bool known = tops[sources[i]] != sources[i];
      WG_EACH (const wg_id, member, *scope)
        known = known || *member == sources[i];
      if (!known)
        WG_PUSH(work->pool, *scope, sources[i]);
    }
    if (scope->count > WIDEST_SCOPE)
      return NULL;
  }
  return scopes;
}

static void demand_by_elimination(orderer *work) {
  wg_pool *pool = work->pool;
  const wg_constraint *constraint = work->constraint;
  size_t node_count = constraint->graph->nodes.count;
  const wg_id *tops = find_tops(work, wg_order_nodes(pool, constraint, WG_AS_WRITTEN));
  const wg_ids *scopes = find_scopes(work, tops);
  if (!scopes)
    return;
  wg_ids hubs = {0};
  wg_ids sizes = {0};
  uint32_t *vertex_of = WG_BLOCK(pool, uint32_t, node_count);
  WG_EACH (const wg_id, id, constraint->nodes)
    if (work->reader_counts[*id] > 1) {
      vertex_of[*id] = (uint32_t)hubs.count;
      WG_PUSH(pool, hubs, *id);
      WG_PUSH(pool, sizes, (uint32_t)fmin(wg_range_size(wg_range_of(constraint->graph, *id)), MOST_SIZE));
    }
  wg_hypergraph graph = {hubs.count, .sizes = sizes.items};
  wg_ids *cones = WG_ARRAY(pool, wg_ids, hubs.count); /* by vertex, those that read fewest hubs first */
  for (size_t size = 1; size <= WIDEST_SCOPE; size++)
    WG_EACH (const wg_id, top, constraint->nodes) {
      if (scopes[*top].count != size)
        continue;
      WG_EACH (const wg_id, hub, scopes[*top]) {
        WG_PUSH(pool, graph.members, vertex_of[*hub]);
        WG_PUSH(pool, cones[vertex_of[*hub]], *top);
      }
      if (work->reader_counts[*top] > 1)
        WG_PUSH(pool, graph.members, vertex_of[*top]);
      wg_end_scope(pool, &graph);
    }
  wg_greed greed = {WG_MIN_WEIGHTED_FILL, .widest = 64, .most_cost = INFINITY, .most_work = 2e8};
  wg_ids eliminated = hubs.count > 0 ? wg_eliminate(pool, &graph, greed).order : (wg_ids){0};
  WG_EACH (const uint32_t, vertex, eliminated)
    WG_EACH (const wg_id, top, cones[*vertex])
      demand(work, *top);
}

wg_ids wg_order_nodes(wg_pool *pool, const wg_constraint *constraint, wg_node_order order) {
  size_t node_count = constraint->graph->nodes.count;
  orderer work = {pool, constraint, WG_BLOCK(pool, uint32_t, node_count), WG_BLOCK(pool, wg_id, node_count),
                  .listed = WG_BLOCK(pool, bool, node_count)};
  WG_EACH (const wg_id, id, constraint->nodes) {
    wg_id sources[3];
    for (size_t i = wg_sources_of(constraint, *id, sources); i-- > 0;) {
      work.reader_counts[sources[i]]++;
      work.last_readers[sources[i]] = *id;
    }
  }
  if (order == WG_BY_ELIMINATION)
    demand_by_elimination(&work);
  WG_EACH (const wg_id, id, constraint->nodes)
    if (order == WG_AS_WRITTEN || work.reader_counts[*id] == 0)
      demand(&work, *id);
  assert(work.order.count == constraint->nodes.count);
  return work.order;
}
