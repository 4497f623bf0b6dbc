#include "engine/table/junction/search.h"

static const double cell_work = 12, factor_work = 1500; /* to tabulate and prune */
static const double most_work = 1e10;                   /* of the whole search */
static const double widest_clique = 40;                 /* bits */
/* The search may take this share of the work of the best tree, and goes on for a while without one. */
static const double share = 0.15;
enum { TRIES_WITHOUT_TREE = 8, BYTES_FOR_A_CELL = 128 };

static const wg_greed kinds[] = {{.kind = WG_ORDER_BY_WEIGHTED_FILL},
                                 {.kind = WG_ORDER_BY_FILL},
                                 {.kind = WG_ORDER_BY_SIZE},
                                 {.kind = WG_ORDER_BY_SIZE, .sweeping = true}};

static void add_scope(wg_network *graph, wg_scope scope) {
  WG_PUSH(graph->pool, graph->factors, (wg_factor){.inputs = {(uint32_t)graph->ids.count, (uint32_t)scope.count}});
  for (size_t i = 0; i < scope.count; i++)
    WG_PUSH(graph->pool, graph->ids, scope.variables[i]);
}

static wg_network graph_of(const wg_factors *factors) {
  wg_network graph = {.pool = factors->pool, .id_count = factors->variables.count};
  graph.sizes = WG_ARRAY(graph.pool, double, graph.id_count);
  for (uint32_t i = 0; i < factors->variables.count; i++) {
    graph.sizes[i] = factors->variables.items[i].size;
    WG_PUSH(graph.pool, graph.variables, i);
  }
  for (size_t i = 0; i < factors->potentials.count; i++)
    add_scope(&graph, factors->potentials.items[i].scope);
  for (size_t i = 0; i < factors->requests.count; i++)
    add_scope(&graph, factors->requests.items[i]);
  return graph;
}

static bool has_only_choices(const wg_network *network) {
  for (size_t i = 0; i < network->variables.count; i++)
    if (network->survey->nodes[network->variables.items[i]].operation != WG_CHOICE)
      return false;
  return true;
}

wg_tree_search *wg_tree_search_start(wg_pool *pool, const wg_survey *survey, double allowed, bool networks_only,
                                     double *work) {
  wg_pool *scratch = wg_pool_new(pool);
  wg_allowance unused = {0};
  wg_network network = wg_network_of(scratch, survey, &unused);
  double cells = wg_count_factor_cells(&network);
  double cost = cells * cell_work + (double)network.factors.count * factor_work;
  *work += (double)survey->node_count * WG_COST_PLANNING;
  wg_tree_search *search = NULL;
  if (cost <= allowed && cells <= fmin(1 << 26, (double)pool->task->limits->byte_limit / BYTES_FOR_A_CELL) &&
      (!networks_only || has_only_choices(&network))) {
    search = WG_NEW(pool, wg_tree_search);
    search->factors = wg_factors_new(pool, &network);
    wg_prune_factors(search->factors);
    search->graph = graph_of(search->factors);
    *work += cost + survey->outcome_work;
    wg_tree_search_try(search, work);
  }
  wg_pool_free(scratch);
  return search;
}

/* Every other try after the first few is of the kind that has done best. */
static size_t next_kind(const wg_tree_search *search) {
  if (search->tries < WG_COUNT(kinds))
    return search->tries;
  return search->tries % 2 == 0 ? search->best_kind : search->tries / 2 % WG_COUNT(kinds);
}

void wg_tree_search_try(wg_tree_search *search, double *work) {
  wg_pool *pool = search->factors->pool;
  size_t kind = next_kind(search);
  wg_greed greed = kinds[kind];
  greed.noise = search->tries < WG_COUNT(kinds) ? 0 : search->tries;
  greed.widest = search->best ? fmin(log2(search->best->widest) + 2, widest_clique) : widest_clique;
  double size = (double)(search->graph.ids.count + search->graph.id_count);
  double visits = 1e7 + 100 * size;
  wg_allowance allowance = {visits, INFINITY};
  wg_network graph = search->graph;
  graph.pool = wg_pool_new(pool);
  graph.allowance = &allowance;
  wg_ids order = {0};
  wg_junction_tree *tree =
      wg_network_order(&graph, greed, &order) ? wg_junction_tree_new(pool, search->factors, order) : NULL;
  wg_pool_free(graph.pool);
  if (tree && (!search->best || tree->work < search->best->work)) {
    wg_junction_tree *beaten = search->best;
    search->best = tree;
    search->best_kind = kind;
    tree = beaten;
  }
  wg_pool_free(tree ? tree->pool : NULL);
  double spent = (visits - allowance.visits + 4 * size) * WG_COST_PLANNING;
  search->work += spent;
  *work += spent;
  search->tries++;
}

bool wg_tree_search_is_promising(const wg_tree_search *search, double rival) {
  double next = search->work + search->work / (double)search->tries;
  if (!search->best && search->tries >= TRIES_WITHOUT_TREE)
    return false;
  return next < fmin(most_work, share * fmin(rival, search->best ? search->best->work : INFINITY));
}

/* The backward pass frees a message as it makes the masses of those below, so it needs little more. */
double wg_tree_search_forecast(const wg_tree_search *search) {
  double room = (double)search->factors->pool->task->limits->byte_limit / sizeof(double) / 1.5;
  return search->best && search->best->cells <= room ? search->best->work : INFINITY;
}
