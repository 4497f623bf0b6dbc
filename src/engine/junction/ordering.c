#include "engine/junction/ordering.h"

#include "structure/anneal.h"

static const double most_work = 1e10;   /* of the whole search */
static const double widest_clique = 40; /* bits */
static const double widest_to_anneal = 64, most_plan_work = 1e15;
static const double member_work = 5000; /* the most for a greedy order, for each variable of each scope */
/* An annealing takes as much as all before it, within these bounds.  It stops early if it finds no tree at all. */
static const double least_annealing = 1e7, most_annealing = 4e8, patience_without_tree = 1.5e8;
/* The search may take this share of the work of the best tree. */
static const double search_share = 0.15;
/* Past this share, it stops once several annealings in a row have left more than `least_gain` of that work. */
static const double patient_share = 0.005, least_gain = 0.9;
/* Shares are tried where one tree takes more than the first, and given up after the second. */
static const double worth_sharing = 5e7, most_sharing_work = 3e9;
enum { TRIES_FOR_A_SHARE = 8, MOST_VAIN_ANNEALINGS = 3 };

static const wg_greed kinds[] = {{.heuristic = WG_MIN_WEIGHTED_FILL, .spread = 1},
                                 {.heuristic = WG_MIN_FILL, .spread = 1},
                                 {.heuristic = WG_MIN_SIZE, .spread = 0.25},
                                 {.heuristic = WG_MIN_SIZE, .sweeping = true, .spread = 0.25}};

/* Orders for some factors: greedy ones as they come, and then with noise, or annealed from the best so far. */
typedef struct {
  const wg_factors *factors;
  wg_hypergraph graph;
  bool is_whole;      /* and not a share, which gets neither annealing nor a cutset */
  wg_tree_plan *best; /* NULL while none has been found */
  wg_ids narrowest;   /* of the orders that are too wide for a tree, while there is no best */
  double least_bits;  /* its cost */
  size_t tries, best_kind, annealings, vain_annealings;
  double work;
} ordering;

typedef enum { SHARES_UNDER_WAY, SHARES_COMPLETE, SHARES_GIVEN_UP } shares_state;

struct wg_tree_search {
  const wg_factors *factors;
  ordering whole;
  wg_grove single, shares;
  shares_state state;
  wg_sharing sharing;
  wg_pool *shares_pool; /* NULL before the first */
  double sharing_work;
};

/* ---- One tree ---- */

static ordering start_ordering(const wg_factors *factors, bool is_whole) {
  wg_pool *pool = factors->pool;
  uint32_t *sizes = WG_ARRAY(pool, uint32_t, factors->variables.count);
  for (size_t i = 0; i < factors->variables.count; i++)
    sizes[i] = factors->variables.items[i].size;
  ordering self = {factors, .graph = {factors->variables.count, sizes, .stages = factors->stages}, is_whole,
                   .least_bits = INFINITY};
  size_t count = factors->potentials.count;
  for (size_t i = 0; i < count + factors->requests.count; i++) {
    wg_scope scope = i < count ? factors->potentials.items[i].scope : factors->requests.items[i - count];
    for (size_t j = 0; j < scope.count; j++)
      WG_PUSH(pool, self.graph.members, scope.variables[j]);
    wg_end_scope(pool, &self.graph);
  }
  return self;
}

/* A greedy order takes the u of `y = f(x, u)` first if nothing else reads it, which turns the function into a full
 * array over x and y.  So such a u, if it has fewer values than y, waits until the function has been applied. */
static void delay_noise(wg_pool *pool, const ordering *self, wg_ids *order) {
  const wg_factors *factors = self->factors;
  uint32_t *scopes = WG_ARRAY(pool, uint32_t, order->count); /* by variable, like the next three: how many have it */
  uint32_t *positions = WG_ARRAY(pool, uint32_t, order->count);
  bool *delayed = WG_ARRAY(pool, bool, order->count);
  wg_ids *followers = WG_ARRAY(pool, wg_ids, order->count);
  WG_EACH (const uint32_t, member, self->graph.members)
    scopes[*member]++;
  for (uint32_t i = 0; i < order->count; i++)
    positions[order->items[i]] = i;
  WG_EACH (const wg_potential, function, factors->potentials) {
    wg_scope inputs = wg_is_function(factors, (size_t)(function - factors->potentials.items)) ? wg_inputs_of(function)
                                                                                              : (wg_scope){0};
    uint32_t first = function->output - 1;
    for (size_t i = 0; i < inputs.count; i++) {
      const wg_variable *input = &factors->variables.items[inputs.variables[i]];
      delayed[inputs.variables[i]] |= scopes[inputs.variables[i]] == 2 &&
                                      factors->profiles[input->node].operand_count == 0 &&
                                      input->size < factors->variables.items[function->output - 1].size;
      if (!delayed[inputs.variables[i]] && positions[inputs.variables[i]] < positions[first])
        first = inputs.variables[i];
    }
    for (size_t i = 0; i < inputs.count; i++)
      if (delayed[inputs.variables[i]])
        WG_PUSH(pool, followers[first], inputs.variables[i]);
  }
  wg_ids later = {0};
  WG_EACH (const uint32_t, variable, *order) {
    if (!delayed[*variable])
      WG_PUSH(pool, later, *variable);
    WG_EACH (const uint32_t, follower, followers[*variable])
      WG_PUSH(pool, later, *follower);
  }
  assert(later.count == order->count);
  *order = later;
}

static double work_of(const wg_tree_plan *plan) { return plan ? plan->work : INFINITY; }

/* If no plan fits the memory, the work that it would take tells the better. */
static double rank_of(const wg_tree_plan *plan) {
  return !plan ? INFINITY : isfinite(plan->work) ? plan->work : most_plan_work * plan->cases * plan->tree->work;
}

/* Returns whether it is the best so far. */
static bool offer_order(ordering *self, const wg_decomposition *found, wg_ids cutset) {
  wg_pool *pool = self->factors->pool;
  self->work += found->work;
  if (found->order.count < self->graph.vertex_count)
    return false;
  if (found->widest_bits > widest_clique) {
    if (found->cost < self->least_bits) {
      self->narrowest.count = 0;
      WG_EACH (const uint32_t, variable, found->order)
        WG_PUSH(pool, self->narrowest, *variable);
      self->least_bits = found->cost;
    }
    return false;
  }
  double most = self->is_whole ? fmin(most_plan_work, rank_of(self->best)) : 0;
  wg_tree_plan *plan = wg_plan_tree(pool, self->factors, found->order, cutset, most, &self->work);
  bool better = rank_of(plan) < rank_of(self->best);
  wg_pool_free(!better ? plan->pool : self->best ? self->best->pool : NULL);
  self->best = better ? plan : self->best;
  return better;
}

static bool may_anneal(const ordering *self) {
  return self->is_whole && !self->factors->stages && !self->factors->keeps_functions;
}

/* Every other try after the first few is of the kind that has done best. */
static void try_greedy_order(ordering *self, wg_pool *scratch) {
  size_t tries = self->tries - self->annealings;
  bool noisy = tries >= WG_COUNT(kinds);
  size_t kind = !noisy ? tries : tries % 2 == 0 ? self->best_kind : tries / 2 % WG_COUNT(kinds);
  wg_greed greed = kinds[kind];
  wg_random random = wg_random_start(greed.seed = tries);
  greed.spread *= noisy ? wg_random_share(&random) : 0;
  greed.widest = self->best ? fmin(log2(self->best->cases * self->best->tree->widest + 1) + 2, widest_clique)
                 : may_anneal(self) && self->factors->only_choices ? widest_to_anneal
                                                                   : widest_clique;
  greed.most_cost = INFINITY;
  greed.most_work = 5e8 + member_work * (double)(self->graph.members.count + self->graph.vertex_count + 1);
  wg_decomposition found = wg_eliminate(scratch, &self->graph, greed);
  if (found.order.count == self->graph.vertex_count && self->factors->keeps_functions && !self->factors->stages &&
      kind % 2 == 0)
    delay_noise(scratch, self, &found.order);
  self->best_kind = offer_order(self, &found, (wg_ids){0}) ? kind : self->best_kind;
}

static double next_annealing(const ordering *self) { return fmin(most_annealing, fmax(least_annealing, self->work)); }

/* Every other one keeps the cutset but for its last variable, so that the order can adapt to it. */
static void try_annealing(ordering *self, wg_pool *scratch) {
  wg_hypergraph graph = self->graph;
  uint32_t *sizes = wg_copy(scratch, graph.sizes, graph.vertex_count, sizeof *sizes);
  graph.sizes = sizes;
  wg_ids cutset = self->best && self->annealings % 2 == 1 ? self->best->cutset : (wg_ids){0};
  cutset.count -= cutset.count > 0;
  WG_EACH (const uint32_t, variable, cutset)
    sizes[*variable] = 1;
  wg_decomposition start = wg_follow_order(scratch, &graph, self->best ? self->best->order : self->narrowest);
  double budget = self->factors->settings->anneals_from > 0 ? next_annealing(self) : start.work;
  wg_decomposition found = wg_anneal(scratch, &graph, &start, self->annealings++, budget);
  self->work += start.work;
  double before = rank_of(self->best);
  offer_order(self, &found, cutset);
  self->vain_annealings = rank_of(self->best) > least_gain * before ? self->vain_annealings + 1 : 0;
}

static bool anneals_next(const ordering *self) {
  return may_anneal(self) && self->tries >= WG_COUNT(kinds) && (self->best || self->narrowest.count > 0) &&
         rank_of(self->best) > self->factors->settings->anneals_from;
}

/* Returns its work. */
static double try_order(ordering *self) {
  double before = self->work;
  wg_pool *scratch = wg_pool_new(self->factors->pool);
  (anneals_next(self) ? try_annealing : try_greedy_order)(self, scratch);
  wg_pool_free(scratch);
  self->tries++;
  return self->work - before;
}

static bool may_repay(const ordering *self, double rival) {
  if (self->tries < WG_COUNT(kinds) + 2 && self->factors->settings->anneals_from == 0)
    return true;
  if (!self->best && self->tries >= WG_COUNT(kinds) && (!anneals_next(self) || self->work > patience_without_tree))
    return false;
  if (self->vain_annealings >= MOST_VAIN_ANNEALINGS && self->work > patient_share * work_of(self->best))
    return false;
  double next = self->work + (anneals_next(self) ? next_annealing(self) : self->work / (double)self->tries);
  double best = !self->best ? INFINITY : isfinite(self->best->work) ? self->best->work : self->best->tree->work;
  return next < fmin(most_work, search_share * fmin(rival, best));
}

/* ---- Groves ---- */

static double try_whole(wg_tree_search *search) {
  double spent = try_order(&search->whole);
  search->single.members.count = 0;
  WG_PUSH(search->factors->pool, search->single.members, (wg_grove_member){search->whole.best, NULL});
  search->single.work = work_of(search->whole.best) + search->factors->settings->single_tree_toll;
  return spent;
}

static double add_share(wg_tree_search *search) {
  if (!search->shares_pool) {
    search->shares_pool = wg_pool_new(search->factors->pool);
    search->sharing = wg_sharing_start(search->factors);
  }
  const wg_share_of_factors *share = wg_next_share(search->shares_pool, &search->sharing);
  if (!share) {
    search->state = SHARES_COMPLETE;
    return 0;
  }
  ordering part = start_ordering(&share->factors, false);
  bool is_all = share->factors.potentials.count == search->factors->potentials.count;
  while (!is_all && (part.tries == 0 || (part.tries < TRIES_FOR_A_SHARE && may_repay(&part, search->single.work))))
    try_order(&part);
  WG_PUSH(search->shares_pool, search->shares.members, (wg_grove_member){part.best, share->requests.items});
  search->shares.work += work_of(part.best);
  search->sharing_work += part.work;
  if (search->shares.work + search->sharing_work >= search->single.work ||
      search->sharing_work > fmin(most_sharing_work, search_share * search->single.work)) {
    search->state = SHARES_GIVEN_UP;
    wg_pool_free(search->shares_pool);
  }
  return part.work;
}

static bool wants_share(const wg_tree_search *search) {
  return search->state == SHARES_UNDER_WAY && search->single.work > worth_sharing;
}

wg_tree_search *wg_tree_search_start(const wg_factors *factors, double *work) {
  wg_tree_search *search = WG_NEW(factors->pool, wg_tree_search);
  *search = (wg_tree_search){factors, start_ordering(factors, true),
                             .state = factors->requests.count > 1 ? SHARES_UNDER_WAY : SHARES_GIVEN_UP};
  *work += try_whole(search);
  return search;
}

void wg_tree_search_try(wg_tree_search *search, double *work) {
  *work += wants_share(search) ? add_share(search) : try_whole(search);
}

double wg_probe_trees(const wg_factors *factors, double rival, double *work) {
  ordering self = start_ordering(factors, false);
  while (self.tries == 0 ||
         (self.tries < WG_COUNT(kinds) && !(self.best && self.best->tree->work < rival) && may_repay(&self, rival)))
    *work += try_order(&self);
  double least = self.best ? self.best->tree->work : INFINITY;
  wg_pool_free(self.best ? self.best->pool : NULL);
  return least;
}

bool wg_tree_search_is_promising(const wg_tree_search *search, double rival) {
  if (wants_share(search))
    return search->shares.work + search->sharing_work / search_share < rival;
  return may_repay(&search->whole, fmin(rival, wg_best_grove(search)->work));
}

const wg_grove *wg_best_grove(const wg_tree_search *search) {
  bool shared = search->state == SHARES_COMPLETE && search->shares.work < search->single.work;
  return shared ? &search->shares : &search->single;
}
