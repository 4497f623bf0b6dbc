/* Frontier-based search (Sekine, Imai and Tani, 1995; Kawahara and others, 2017), as in Graphillion.  The vertices of
 * an undirected graph are taken in an order that keeps few of them between the links that have been looked at and those
 * that have not.  All that matters of the former is which of those vertices they connect.
 *
 * Each vertex of the frontier has a label: 0 if it is reached, and else the place, from 1, of the member of its block
 * that stays longest.  So equal partitions have equal labels, and tables merge their rows.  The gates of an elimination
 * also tell by which ways two vertices are connected, which makes a thousand times as many rows on a grid of 8 by 8. */
#include "lower/reach.h"

#include <stdlib.h>
#include <string.h>

enum { NARROWEST = 5, WIDEST = 15, MOST_WANTED = 6, MOST_STARTS = 24 };

typedef struct {
  wg_link *links; /* from it, in the order of their other ends */
  size_t degree;
  size_t unseen;   /* neighbours that have not been taken */
  uint32_t taken;  /* when, from 1 */
  uint32_t leaves; /* the frontier, after the vertex that is taken then */
  bool offered;
  wg_id label;
} vertex;

typedef struct {
  wg_graph *graph;
  wg_pool *pool;
  const wg_digraph *digraph;
  vertex *vertices;
  wg_ids order, candidates;
} sweeper;

static int compare_links(const void *left, const void *right) {
  const wg_link *a = left;
  const wg_link *b = right;
  return a->from != b->from ? wg_compare_ids(&a->from, &b->from)
         : a->to != b->to   ? wg_compare_ids(&a->to, &b->to)
                            : wg_compare_ids(&a->condition, &b->condition);
}

/* Returns false unless the graph is undirected.  Links side by side become one. */
static bool list_neighbours(sweeper *work) {
  size_t count = work->digraph->links.count;
  wg_link *links = wg_copy(work->pool, work->digraph->links.items, count, sizeof *links);
  qsort(links, count, sizeof *links, compare_links);
  for (const wg_link *link = links; link < links + count; link++)
    if (!bsearch(&(wg_link){link->to, link->from, link->condition}, links, count, sizeof *links, compare_links))
      return false;
  for (size_t i = 0, kept = 0; i < count; i++) {
    vertex *own = &work->vertices[links[i].from];
    if (own->degree > 0 && links[kept - 1].to == links[i].to) {
      links[kept - 1].condition = wg_or(work->graph, links[kept - 1].condition, links[i].condition);
      continue;
    }
    own->links = own->degree++ > 0 ? own->links : links + kept;
    links[kept++] = links[i];
  }
  return true;
}

/* ---- The order ---- */

static bool stays(const sweeper *work, uint32_t id) {
  return work->digraph->wanted[id] || work->vertices[id].unseen > 0;
}

static int growth_of(const sweeper *work, uint32_t id) {
  const vertex *own = &work->vertices[id];
  int growth = stays(work, id);
  for (size_t i = 0; i < own->degree; i++) {
    uint32_t other = own->links[i].to;
    growth -= work->vertices[other].taken && work->vertices[other].unseen == 1 && !work->digraph->wanted[other];
  }
  return growth;
}

/* Takes the neighbour that widens the frontier least, and of those the one that was first met.  Returns about how many
 * partitions that meets in all, and the greatest width. */
static double find_order(sweeper *work, uint32_t start, size_t *widest) {
  size_t count = work->digraph->vertex_count;
  for (size_t id = 0; id < count; id++)
    work->vertices[id] =
        (vertex){work->vertices[id].links, work->vertices[id].degree, .unseen = work->vertices[id].degree};
  work->order.count = work->candidates.count = *widest = 0;
  wg_ids *candidates = &work->candidates;
  double cost = 0;
  for (size_t width = 0; work->order.count < count && *widest <= WIDEST;) {
    wg_poll(work->pool->task);
    for (; candidates->count == 0; start = (start + 1) % (uint32_t)count)
      if (!work->vertices[start].taken)
        WG_PUSH(work->pool, *candidates, start);
    size_t best = 0;
    for (size_t i = 1; i < candidates->count; i++)
      best = growth_of(work, candidates->items[i]) < growth_of(work, candidates->items[best]) ? i : best;
    uint32_t id = candidates->items[best];
    memmove(candidates->items + best, candidates->items + best + 1, (--candidates->count - best) * sizeof id);
    width += (size_t)growth_of(work, id);
    *widest = WG_MAX(*widest, width);
    cost += pow(4, (double)width);
    vertex *own = &work->vertices[id];
    WG_PUSH(work->pool, work->order, id);
    own->taken = own->leaves = (uint32_t)work->order.count;
    for (size_t i = 0; i < own->degree; i++) {
      vertex *other = &work->vertices[own->links[i].to];
      other->unseen--;
      other->leaves = own->taken;
      if (!other->taken && !other->offered)
        WG_PUSH(work->pool, *candidates, own->links[i].to);
      other->offered = true;
    }
  }
  return *widest > WIDEST ? INFINITY : cost;
}

/* ---- The labels ---- */

/* The frontier is kept in the order in which its vertices leave it, from the last. */
static void enter(const sweeper *work, wg_ids *frontier, uint32_t id) {
  wg_graph *graph = work->graph;
  vertex *own = &work->vertices[id];
  own->leaves = work->digraph->wanted[id] ? UINT32_MAX : own->leaves;
  WG_PUSH(work->pool, *frontier, id);
  size_t place = frontier->count - 1;
  for (; place > 0 && work->vertices[frontier->items[place - 1]].leaves < own->leaves; place--)
    frontier->items[place] = frontier->items[place - 1];
  frontier->items[place] = id;
  wg_number shifted[WIDEST + 2];
  for (size_t label = 0; label < WG_COUNT(shifted); label++)
    shifted[label] = wg_small((int64_t)(label + (label > place)));
  for (size_t i = place + 1; i < frontier->count; i++) {
    wg_id *label = &work->vertices[frontier->items[i]].label;
    *label = wg_look_up(graph, *label, (wg_lookup){wg_small(0), WG_COUNT(shifted), shifted});
  }
  own->label = wg_select(graph, work->digraph->seeds[id], WG_FALSE, wg_integer(graph, (int64_t)place + 1));
}

static void join(const sweeper *work, wg_ids frontier, wg_link link) {
  wg_graph *graph = work->graph;
  wg_id ends[] = {work->vertices[link.from].label, work->vertices[link.to].label};
  wg_id lost = wg_binary(graph, WG_MAXIMUM, ends[0], ends[1]);
  wg_id kept = wg_select(graph, link.condition, wg_binary(graph, WG_MINIMUM, ends[0], ends[1]), lost);
  for (size_t i = 0; i < frontier.count; i++) {
    wg_id *label = &work->vertices[frontier.items[i]].label;
    *label = wg_assume(graph, wg_select(graph, wg_binary(graph, WG_EQUAL, *label, lost), kept, *label),
                       wg_range_small(0, (int64_t)i + 1));
  }
}

bool wg_reach_by_frontier(wg_graph *graph, wg_pool *pool, const wg_digraph *digraph, wg_id *reached) {
  size_t count = digraph->vertex_count;
  size_t wanted = 0;
  for (size_t id = 0; id < count; id++)
    wanted += digraph->wanted[id];
  sweeper work = {graph, pool, digraph, .vertices = WG_ARRAY(pool, vertex, count)};
  if (wanted == 0 || wanted > MOST_WANTED || digraph->links.count == 0 || !list_neighbours(&work))
    return false;
  size_t width = 0;
  uint32_t best = 0;
  double least = INFINITY;
  for (size_t i = 0, starts = WG_MIN(count, MOST_STARTS); i < starts; i++) {
    uint32_t start = (uint32_t)(i * (count - 1) / WG_MAX(starts - 1, 1));
    double cost = find_order(&work, start, &width);
    best = cost < least ? start : best;
    least = fmin(least, cost);
  }
  if (isinf(find_order(&work, best, &width)) || width < NARROWEST)
    return false;

  wg_ids frontier = {0};
  WG_EACH (const uint32_t, id, work.order) {
    const vertex *own = &work.vertices[*id];
    enter(&work, &frontier, *id);
    for (const wg_link *link = own->links; link < own->links + own->degree; link++)
      if (work.vertices[link->to].taken < own->taken)
        join(&work, frontier, *link);
    while (frontier.count > 0 && work.vertices[frontier.items[frontier.count - 1]].leaves == own->taken)
      frontier.count--;
  }
  WG_EACH (const uint32_t, id, frontier)
    reached[*id] = wg_binary(graph, WG_EQUAL, work.vertices[*id].label, WG_FALSE);
  graph->favours_tables = true;
  wg_note_method(pool->task, "frontier of connected blocks", NULL, NULL);
  return true;
}
