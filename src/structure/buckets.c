/* The tree of a given order.  A vertex's neighbours are those of its own scopes and of its children, so no edge of the
 * filled graph need be stored. */
#include "structure/elimination.h"

enum { WORK_FOR_A_MEMBER = 10 };

static uint32_t *turns_of(wg_pool *pool, wg_ids order) {
  uint32_t *turns = WG_BLOCK(pool, uint32_t, order.count);
  for (uint32_t turn = 0; turn < order.count; turn++)
    turns[order.items[turn]] = turn;
  return turns;
}

/* Adds `id` to the list of the member that goes first. */
static void file_under_first(wg_pool *pool, wg_ids *lists, const uint32_t *turns, wg_ids members, uint32_t id) {
  if (members.count == 0)
    return;
  uint32_t first = members.items[0];
  WG_EACH (const uint32_t, member, members)
    first = turns[*member] < turns[first] ? *member : first;
  WG_PUSH(pool, lists[first], id);
}

static wg_buckets file_scopes(wg_pool *pool, const wg_hypergraph *graph, const uint32_t *turns) {
  wg_buckets buckets = {WG_ARRAY(pool, wg_ids, graph->vertex_count), WG_ARRAY(pool, wg_ids, graph->vertex_count)};
  for (uint32_t scope = 0; scope < graph->ends.count; scope++)
    file_under_first(pool, buckets.scopes, turns, wg_scope_members(graph, scope), scope);
  return buckets;
}

wg_buckets wg_buckets_of(wg_pool *pool, const wg_hypergraph *graph, const wg_decomposition *tree) {
  assert(tree->order.count == graph->vertex_count);
  uint32_t *turns = turns_of(pool, tree->order);
  wg_buckets buckets = file_scopes(pool, graph, turns);
  WG_EACH (const uint32_t, vertex, tree->order)
    file_under_first(pool, buckets.children, turns, tree->neighbours[*vertex], *vertex);
  wg_block_free(pool, turns);
  return buckets;
}

wg_decomposition wg_follow_order(wg_pool *pool, const wg_hypergraph *graph, wg_ids order) {
  assert(order.count == graph->vertex_count);
  wg_pool *scratch = wg_pool_new(pool);
  const uint32_t *turns = turns_of(scratch, order);
  wg_buckets buckets = file_scopes(scratch, graph, turns);
  uint32_t *marks = WG_ARRAY(scratch, uint32_t, order.count);
  wg_decomposition tree = {order, .neighbours = WG_ARRAY(pool, wg_ids, order.count)};
  WG_EACH (const uint32_t, vertex, order) {
    wg_poll(pool->task);
    wg_ids scopes = buckets.scopes[*vertex];
    wg_ids children = buckets.children[*vertex];
    wg_ids *neighbours = &tree.neighbours[*vertex];
    double bits = 0;
    marks[*vertex] = *vertex + 1;
    for (size_t i = 0; i < scopes.count + children.count; i++) {
      wg_ids members = i < scopes.count ? wg_scope_members(graph, scopes.items[i])
                                        : tree.neighbours[children.items[i - scopes.count]];
      tree.work += WORK_FOR_A_MEMBER * (double)(members.count + 1);
      WG_EACH (const uint32_t, member, members)
        if (marks[*member] != *vertex + 1) {
          marks[*member] = *vertex + 1;
          WG_PUSH(pool, *neighbours, *member);
          bits += graph->sizes ? log2(graph->sizes[*member]) : 1;
        }
    }
    file_under_first(scratch, buckets.children, turns, *neighbours, *vertex);
    tree.width = WG_MAX(tree.width, neighbours->count);
    tree.widest_bits = fmax(tree.widest_bits, bits + (graph->sizes ? log2(graph->sizes[*vertex]) : 1));
    tree.cost = wg_add_powers(tree.cost, bits);
  }
  wg_pool_free(scratch);
  return tree;
}
