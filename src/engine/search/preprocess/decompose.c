/* Finds a tree decomposition of the primal graph, and ranks variables by their distance from its centroid, after
 * Korhonen and Järvisalo's sharpSAT-TD.
 *
 * Each decision reads its whole component, so walking along a long, narrow tree would take quadratic time.  Such a tree
 * is halved again and again instead, though each piece then has two borders to be cached under. */
#include "engine/search/preprocess/decompose.h"

#include "structure/anneal.h"

enum { WIDEST_BAG = 151, LONGEST_CLIQUE = 100, WORK_FOR_A_LITERAL = 2000, LONGEST_WALK_FOR_EACH_STATE = 16 };
enum { WORK_FOR_AN_ENTRY = 100, WIDEST_TO_ANNEAL = 100 };
static const double greedy_share = 0.3; /* of the budget; annealing has the rest */

wg_decomposition wg_decompose(wg_pool *pool, wg_clause_set *set, double budget) {
  wg_hypergraph graph = {.vertex_count = set->variable_count};
  for (uint32_t clause = 0; clause < set->clauses.count; clause++) {
    size_t size = set->clauses.items[clause].removed ? 0 : wg_size_of(set, clause);
    size_t scope = size > LONGEST_CLIQUE ? 2 : size; /* a path is closer to what a very long clause costs a search */
    for (size_t first = 0; size > 0 && first + scope <= size; first++) {
      for (size_t i = first; i < first + scope; i++)
        WG_PUSH(pool, graph.members, wg_literals_of(set, clause)[i] >> 1);
      wg_end_scope(pool, &graph);
    }
  }
  wg_greed greed = {.jitter = 4, .widest = WIDEST_BAG, .most_cost = INFINITY};
  greed.most_work = 1e8 + WORK_FOR_A_LITERAL * (double)set->literals.count;
  wg_decomposition best = {0};
  wg_pool *best_pool = NULL;
  /* The tries are not worth more than the whole search could cost. */
  double start = set->work;
  for (; !best_pool || set->work - start < greedy_share * fmin(budget, WORK_FOR_AN_ENTRY * exp2(best.cost));
       greed.seed++) {
    wg_pool *own = wg_pool_new(pool);
    greed.heuristic = greed.seed % 2 ? WG_MIN_MEAN_FILL : WG_MIN_FILL;
    wg_decomposition tree = wg_eliminate(own, &graph, greed);
    set->work += tree.work + 1000;
    bool better = tree.cost < greed.most_cost;
    wg_pool_free(better ? best_pool : own);
    best_pool = better ? own : best_pool;
    best = better ? tree : best;
    greed.most_cost = best.cost;
  }
  double left = start + fmin(budget, WORK_FOR_AN_ENTRY * exp2(best.cost)) - set->work;
  if (left > 0 && best.order.count == graph.vertex_count && best.width <= WIDEST_TO_ANNEAL) {
    wg_decomposition annealed = wg_anneal(pool, &graph, &best, greed.seed, left);
    set->work += annealed.work;
    best = annealed.cost < best.cost ? annealed : best;
  }
  return best;
}

/* ---- Ranking ---- */

/* A node is a variable's bag, or the last one, which holds the variables that had no turn. */
typedef struct {
  wg_pool *pool;
  const wg_decomposition *tree;
  uint32_t top;
  wg_ids *links;
  bool *cut;
  uint32_t *from, *sizes, *distances; /* of the last walk */
  wg_ids walk;
  bool *ranked;
  double longest_walk;
  wg_ranking ranking;
} ranker;

static void link_bags(ranker *work) {
  const wg_ids *order = &work->tree->order;
  uint32_t *turns = WG_ARRAY(work->pool, uint32_t, work->top); /* counted from the end; 0 for none */
  for (size_t i = 0; i < order->count; i++)
    turns[order->items[i]] = (uint32_t)(order->count - i);
  for (size_t i = 0; i < order->count; i++) {
    wg_ids bag = work->tree->neighbours[order->items[i]];
    uint32_t parent = work->top;
    for (size_t j = 0; j < bag.count; j++)
      if (turns[bag.items[j]] > (parent == work->top ? 0 : turns[parent]))
        parent = bag.items[j];
    WG_PUSH(work->pool, work->links[parent], order->items[i]);
    WG_PUSH(work->pool, work->links[order->items[i]], parent);
  }
  for (uint32_t variable = 0; variable < work->top; variable++)
    if (turns[variable] == 0) {
      WG_PUSH(work->pool, work->ranking.sequence, variable);
      work->ranked[variable] = true;
    }
}

/* Lists the nodes that no cut parts from the start, each before its subtree. */
static void walk_from(ranker *work, uint32_t start) {
  wg_ids stack = {0};
  work->walk.count = 0;
  work->from[start] = start;
  work->distances[start] = 0;
  WG_PUSH(work->pool, stack, start);
  while (stack.count > 0) {
    uint32_t node = stack.items[--stack.count];
    WG_PUSH(work->pool, work->walk, node);
    work->sizes[node] = 1;
    for (size_t i = 0; i < work->links[node].count; i++) {
      uint32_t next = work->links[node].items[i];
      if (work->cut[next] || next == work->from[node])
        continue;
      work->from[next] = node;
      work->distances[next] = work->distances[node] + 1;
      WG_PUSH(work->pool, stack, next);
    }
  }
  wg_block_free(work->pool, stack.items);
}

static uint32_t middle_of_walk(ranker *work) {
  assert(work->walk.items);
  size_t place = work->walk.count - 1;
  for (; 2 * (size_t)work->sizes[work->walk.items[place]] <= work->walk.count; place--)
    work->sizes[work->from[work->walk.items[place]]] += work->sizes[work->walk.items[place]];
  return work->walk.items[place];
}

static void rank_bag(ranker *work, uint32_t node, uint32_t depth) {
  wg_ids bag = work->tree->neighbours[node];
  for (size_t i = 0; i <= bag.count; i++) {
    uint32_t variable = i < bag.count ? bag.items[i] : node;
    if (work->ranked[variable])
      continue;
    work->ranked[variable] = true;
    work->ranking.depths[variable] = depth;
    work->ranking.deepest = WG_MAX(work->ranking.deepest, depth);
    WG_PUSH(work->pool, work->ranking.sequence, variable);
  }
}

/* The recursion halves the piece, so it is shallow. */
static void rank_piece(ranker *work, uint32_t start, uint32_t depth, bool has_border) {
  wg_poll(work->pool->task);
  walk_from(work, start);
  if (has_border && (double)work->walk.count <= work->longest_walk) {
    for (size_t i = 0; i < work->walk.count; i++)
      rank_bag(work, work->walk.items[i], depth + work->distances[work->walk.items[i]]);
    return;
  }
  uint32_t middle = middle_of_walk(work);
  rank_bag(work, middle, depth);
  work->cut[middle] = true;
  for (size_t i = 0; i < work->links[middle].count; i++)
    if (!work->cut[work->links[middle].items[i]])
      rank_piece(work, work->links[middle].items[i], depth + 1, true);
}

wg_ranking wg_rank_variables(wg_pool *pool, const wg_decomposition *tree, size_t variable_count) {
  size_t nodes = variable_count + 1;
  ranker work = {pool,
                 tree,
                 (uint32_t)variable_count,
                 WG_ARRAY(pool, wg_ids, nodes),
                 WG_ARRAY(pool, bool, nodes),
                 WG_ARRAY(pool, uint32_t, nodes),
                 WG_ARRAY(pool, uint32_t, nodes),
                 WG_ARRAY(pool, uint32_t, nodes),
                 .ranked = WG_ARRAY(pool, bool, nodes),
                 .longest_walk = LONGEST_WALK_FOR_EACH_STATE * exp2(1.5 * (double)tree->width),
                 .ranking = {.depths = WG_ARRAY(pool, uint32_t, nodes), .deepest = 1}};
  link_bags(&work);
  work.cut[work.top] = true;
  for (size_t i = 0; i < work.links[work.top].count; i++) {
    uint32_t root = work.links[work.top].items[i];
    bool has_border = tree->neighbours[root].count > 0;
    rank_piece(&work, root, has_border, has_border);
  }
  return work.ranking;
}
