/* Sorted pools, value by value (Liu, "Icepool: efficient computation of dice pool probabilities", AIIDE 2022).
 *
 * The number of rank k is above a value if at most k inputs are not.  So any function of it is a sum over the values,
 * of the function's step there times a test of that count.  A function of two such numbers is a double sum, of its
 * mixed differences.  Those of a comparison, a margin or a difference are 0 away from the diagonal, so each term reads
 * the counts at one value or at neighbouring ones.  For example, with A(v) for `a > v`,
 *
 *   a > b   is   the sum over v of A(v) (B(v - 1) - B(v)).
 *
 * The terms of a whole sum are gathered by value.  The counts are folds over the inputs, which alike.c then draws in
 * order, and tables keep only the latest counts and the sum so far. */
#include "base/union_find.h"
#include "model/tabulate.h"
#include "rewrite/folds.h"
#include "rewrite/sorting.h"

#include <stdlib.h>

enum { FEWEST_INPUTS = 3, MOST_VALUES = 1 << 11, MOST_CELLS = 1 << 23, MOST_TESTS = 1 << 20, WIDEST_BAND = 3 };
enum { LEAST_WORK = 1 << 12, FEW_RESULTS = 3 };

typedef struct {
  wg_ids inputs;
  uint32_t list, outputs;
  size_t from_top, from_bottom;             /* how much of the sorted list its outputs need, from either end */
  wg_numbers values;                        /* rising; of its whole game, once the games are known */
  wg_id *counts;                            /* in the new graph, by value: the inputs that are not above it */
  uint32_t game;                            /* the first of the pools that it is compared with */
  double results, sorting, joint, sweeping; /* of a game: rows and work */
  size_t result_count;
  bool chosen;
} pool;

/* A function of one or two order statistics. */
typedef struct {
  wg_id sources[2]; /* the second is WG_FALSE or newer */
  wg_number *table; /* by the value of the first, and then of the second */
  bool needed, is_term;
} function;

/* `coefficient`, if each statistic is above its value.  A term of one statistic has it twice. */
typedef struct {
  uint32_t game, latest, pools[2], levels[2];
  int32_t ranks[2];
  wg_number coefficient;
} term;

typedef struct {
  wg_rewriter *self;
  wg_sorts sorts;
  const wg_flat_node *flat;
  WG_VECTOR(pool) pools;
  uint32_t *pools_of;  /* by node that is an output: its pool, from 1 */
  function *functions; /* by node */
  double cells;
  size_t most_results; /* of a game */
  WG_VECTOR(term) terms;
} sweeper;

static pool *pool_of(const sweeper *work, wg_id output) { return &work->pools.items[work->pools_of[output] - 1]; }
static pool *game_of(const sweeper *work, wg_id output) { return &work->pools.items[pool_of(work, output)->game]; }

/* ---- Pools and games ---- */

static void need_roots(const sweeper *work) {
  for (wg_id id = 0; id < work->self->graph->nodes.count; id++)
    work->functions[id].needed = work->functions[id].is_term = false;
  WG_EACH (const wg_id, evidence, work->self->goal->evidence)
    work->functions[*evidence].needed = true;
  WG_EACH (const wg_request, request, work->self->goal->requests)
    for (size_t i = 0; i < request->column_count; i++)
      work->functions[request->columns[i]].needed = true;
}

static void find_pools(sweeper *work) {
  wg_rewriter *self = work->self;
  uint32_t *latest = WG_ARRAY(self->scratch, uint32_t, work->sorts.inputs.count); /* by list */
  need_roots(work);
  for (wg_id id = (wg_id)self->graph->nodes.count; id-- > 0;) {
    wg_clamp own = work->sorts.clamps[id];
    if (!work->functions[id].needed)
      continue;
    if (wg_depth_in_list(own) == 0 || own.length < FEWEST_INPUTS) {
      for (size_t i = 0; i < wg_arity(wg_node_at(self->graph, id)->operation); i++)
        work->functions[wg_operand(self->graph, id, i)].needed = true;
      continue;
    }
    wg_ids inputs = {work->sorts.inputs.items[own.list].items, .count = (size_t)own.length};
    if (latest[own.list] == 0 || work->pools.items[latest[own.list] - 1].inputs.count != inputs.count) {
      WG_PUSH(self->scratch, work->pools, (pool){inputs, own.list, .game = (uint32_t)work->pools.count});
      WG_EACH (const wg_id, input, inputs)
        work->functions[*input].needed = true;
      latest[own.list] = (uint32_t)work->pools.count;
    }
    work->pools_of[id] = latest[own.list];
    pool *home = pool_of(work, id);
    home->outputs++;
    home->from_top = WG_MAX(home->from_top, (size_t)(own.length - own.high));
    home->from_bottom = WG_MAX(home->from_bottom, (size_t)own.high + 1);
  }
}

/* Returns false if the operands have too many sources, or one of them has none. */
static bool unite_sources(const sweeper *work, const wg_node *node, wg_id sources[2]) {
  for (size_t i = 0; i < wg_arity(node->operation); i++) {
    const wg_id *own = work->functions[node->operands[i]].sources;
    if (own[0] == WG_FALSE && !wg_is_constant(work->self->graph, node->operands[i]))
      return false;
    for (size_t j = 0; j < 2; j++) {
      if (own[j] == WG_FALSE || own[j] == sources[0] || own[j] == sources[1])
        continue;
      if (sources[1] != WG_FALSE)
        return false;
      sources[sources[0] != WG_FALSE] = own[j];
    }
  }
  if (sources[1] != WG_FALSE && sources[1] < sources[0])
    memcpy(sources, (wg_id[]){sources[1], sources[0]}, 2 * sizeof *sources);
  return node->operation != WG_CHOICE;
}

/* A single statistic is for ranks.c. */
static void find_games(sweeper *work) {
  wg_rewriter *self = work->self;
  uint32_t *games = wg_singletons(self->scratch, work->pools.count);
  for (wg_id id = 0; id < self->graph->nodes.count; id++) {
    wg_id sources[2] = {WG_FALSE, WG_FALSE};
    if (work->pools_of[id] && pool_of(work, id)->outputs > 1)
      sources[0] = id;
    else if (!work->functions[id].needed || !unite_sources(work, wg_node_at(self->graph, id), sources))
      continue;
    memcpy(work->functions[id].sources, sources, sizeof sources);
    if (sources[1] != WG_FALSE && work->flat[id].kind != WG_ADD)
      wg_unite_sets(games, work->pools_of[sources[0]] - 1, work->pools_of[sources[1]] - 1);
  }
  for (uint32_t i = 0; i < work->pools.count; i++)
    work->pools.items[i].game = wg_find_set(games, i);
}

/* Returns false if there are too many. */
static bool add_values(const sweeper *work, wg_id input, wg_numbers *values) {
  wg_rewriter *self = work->self;
  wg_facts none = {.graph = self->goal->graph};
  wg_cases cases = wg_find_cases(self->scratch, &none, &input, 1, NULL);
  if (cases.row_count > MOST_VALUES)
    return false;
  wg_add_case_values(self->scratch, &cases, values);
  return values->count <= MOST_VALUES;
}

static int compare_shapes(const void *a, const void *b) {
  return (*(const uint64_t *)a > *(const uint64_t *)b) - (*(const uint64_t *)a < *(const uint64_t *)b);
}

/* The rows that a sweep has for a pool: a count for each kind of input, and the value of an input that has no like. */
static double count_states(const sweeper *work, const pool *one, const uint64_t *shapes, double values) {
  uint64_t *own = WG_ARRAY(work->self->scratch, uint64_t, one->inputs.count);
  for (size_t i = 0; i < one->inputs.count; i++)
    own[i] = shapes[one->inputs.items[i]];
  qsort(own, one->inputs.count, sizeof *own, compare_shapes);
  double states = 1;
  for (size_t first = 0, end = 1; end <= one->inputs.count; end++)
    if (end == one->inputs.count || own[end] != own[first]) {
      states *= end - first > 1 ? (double)(end - first + 1) : values;
      first = end;
    }
  return states;
}

/* Leaves chosen the games that may be worth a sweep, if their results have few values. */
static bool weigh_games(sweeper *work) {
  WG_EACH (pool, one, work->pools) {
    pool *game = &work->pools.items[one->game];
    if (one == game) {
      game->chosen = one->outputs > 1;
      game->results = game->joint = game->sweeping = 1;
    }
    WG_EACH (const wg_id, input, one->inputs)
      game->chosen = game->chosen && add_values(work, *input, &game->values);
  }
  const uint64_t *shapes = NULL;
  WG_EACH (pool, one, work->pools) {
    pool *game = &work->pools.items[one->game];
    double values = (double)game->values.count;
    double n = (double)one->inputs.count;
    if (!(game->chosen &= n * values <= MOST_TESTS))
      continue;
    shapes = shapes ? shapes : wg_hash_shapes(work->self, NULL);
    double lists = 1;
    for (size_t place = 0; place < WG_MIN(one->from_top, one->from_bottom) && lists < 1e100; place++)
      lists *= (values + (double)place) / (double)(place + 1);
    game->sorting += n * values * lists;
    game->joint = fmin(game->joint * lists, 1e100);
    game->sweeping *= count_states(work, one, shapes, values) * (one == game ? values * n / 8 : 1);
  }
  bool some = false;
  WG_EACH (pool, one, work->pools)
    some |= one->chosen &= one->sorting + one->joint > fmax(one->sweeping, LEAST_WORK);
  return some;
}

/* ---- Functions ---- */

static size_t columns_of(const sweeper *work, const function *one) {
  return one->sources[1] != WG_FALSE ? game_of(work, one->sources[0])->values.count : 1;
}

static wg_number value_at(const sweeper *work, wg_id id, const wg_id sources[2], const size_t levels[2]) {
  const function *own = &work->functions[id];
  if (!own->table)
    return wg_constant_value(work->self->graph, id);
  return own->sources[1] != WG_FALSE ? own->table[levels[0] * columns_of(work, own) + levels[1]]
                                     : own->table[levels[own->sources[0] != sources[0]]];
}

static void tabulate_function(sweeper *work, wg_id id) {
  wg_rewriter *self = work->self;
  const wg_node *node = wg_node_at(self->graph, id);
  function *own = &work->functions[id];
  const pool *game = game_of(work, own->sources[0]);
  size_t columns = columns_of(work, own);
  bool possible = game->chosen && (own->sources[1] == WG_FALSE || game_of(work, own->sources[1]) == game);
  for (size_t i = 0; own->sources[0] != id && i < wg_arity(node->operation); i++)
    possible &= work->functions[node->operands[i]].table || wg_is_constant(self->graph, node->operands[i]);
  if (!possible || (columns > 1 && (work->cells += (double)(columns * columns)) > MOST_CELLS))
    return;
  own->table = WG_ARRAY(self->scratch, wg_number, game->values.count * columns);
  for (size_t cell = 0; cell < game->values.count * columns; cell++) {
    wg_poll(self->pool->task);
    wg_number operands[3] = {0};
    for (size_t i = 0; own->sources[0] != id && i < wg_arity(node->operation); i++)
      operands[i] = value_at(work, node->operands[i], own->sources, (size_t[]){cell / columns, cell % columns});
    own->table[cell] = wg_range_clamp(
        node->range, own->sources[0] == id ? game->values.items[cell] : wg_node_evaluate(self->pool, node, operands));
  }
}

static wg_number mixed_difference(wg_pool *numbers, const wg_number *corner, size_t columns) {
  return wg_subtract(numbers, wg_add(numbers, corner[0], corner[columns + 1]),
                     wg_add(numbers, corner[1], corner[columns]));
}

static bool is_banded(const sweeper *work, const function *one) {
  size_t columns = one->table ? columns_of(work, one) : 0;
  for (size_t u = 0; u + 1 < columns; u++)
    for (size_t v = 0; v + 1 < columns; v++)
      if (WG_MAX(u, v) - WG_MIN(u, v) > WIDEST_BAND &&
          wg_sign(mixed_difference(work->self->scratch, one->table + u * columns + v, columns)) != 0)
        return false;
  return one->table != NULL;
}

static void add_result(pool *game, wg_range range) {
  game->results *= wg_range_size(range);
  game->result_count++;
}

/* Marks what is to be a sum over values: a function that is needed, or one that is a term of a sum.  Returns whether
 * the games that are chosen are still worth it, given how many such sums are under way together; drops those that are
 * not. */
static bool find_results(sweeper *work) {
  const wg_graph *graph = work->self->graph;
  need_roots(work);
  WG_EACH (pool, one, work->pools) {
    one->results = 1;
    one->result_count = 0;
  }
  for (wg_id id = (wg_id)graph->nodes.count; id-- > 0;) {
    function *own = &work->functions[id];
    if (own->needed && is_banded(work, own)) {
      own->is_term = true;
      add_result(game_of(work, own->sources[0]), wg_range_of(graph, id));
      WG_EACH (const wg_id, input, pool_of(work, own->sources[0])->inputs)
        work->functions[*input].needed = true;
      if (own->sources[1] != WG_FALSE)
        WG_EACH (const wg_id, input, pool_of(work, own->sources[1])->inputs)
          work->functions[*input].needed = true;
      continue;
    }
    const pool *counted = NULL;
    for (size_t i = 0; own->needed && i < work->flat[id].operands.count; i++) {
      function *operand = &work->functions[work->flat[id].operands.items[i].node];
      bool is_term = work->flat[id].kind == WG_ADD && is_banded(work, operand);
      operand->is_term |= is_term;
      operand->needed |= !is_term;
      pool *game = is_term ? game_of(work, operand->sources[0]) : NULL;
      if (game && game != counted)
        add_result(game, wg_range_of(graph, id));
      counted = game ? game : counted;
    }
  }
  bool settled = true;
  WG_EACH (pool, one, work->pools)
    if (one->chosen &&
        (one->sweeping * one->results > one->sorting + one->joint || one->result_count > work->most_results))
      settled = one->chosen = false;
  return settled;
}

/* ---- Sums over values ---- */

static void add_term(sweeper *work, const wg_id sources[2], size_t u, size_t v, wg_number coefficient) {
  if (wg_sign(coefficient) != 0)
    WG_PUSH(work->self->scratch, work->terms,
            (term){pool_of(work, sources[0])->game,
                   (uint32_t)WG_MAX(u, v),
                   {work->pools_of[sources[0]] - 1, work->pools_of[sources[1]] - 1},
                   {(uint32_t)u, (uint32_t)v},
                   {work->sorts.clamps[sources[0]].high, work->sorts.clamps[sources[1]].high},
                   coefficient});
}

/* All but its value where both statistics are least. */
static void add_terms(sweeper *work, const function *one, wg_number scale) {
  wg_pool *numbers = work->self->pool;
  size_t columns = columns_of(work, one);
  const wg_number *table = one->table;
  for (size_t u = 0; u + 1 < game_of(work, one->sources[0])->values.count; u++) {
    for (size_t side = 0; side <= (columns > 1); side++) {
      size_t stride = side ? 1 : columns;
      add_term(work, (wg_id[]){one->sources[side], one->sources[side]}, u, u,
               wg_multiply(numbers, scale, wg_subtract(numbers, table[(u + 1) * stride], table[u * stride])));
    }
    for (size_t v = u - WG_MIN(u, WIDEST_BAND); v + 1 < columns && v <= u + WIDEST_BAND; v++)
      add_term(work, one->sources, u, v,
               wg_multiply(numbers, scale, mixed_difference(numbers, table + u * columns + v, columns)));
  }
}

/* Terms that are equal by this read the same counts. */
static int compare_terms(const void *left, const void *right) {
  const term *a = left;
  const term *b = right;
  const uint32_t keys[2][6] = {{a->game, a->latest, a->pools[0], a->pools[1], a->levels[0], a->levels[1]},
                               {b->game, b->latest, b->pools[0], b->pools[1], b->levels[0], b->levels[1]}};
  size_t i = 0;
  while (i + 1 < WG_COUNT(keys[0]) && keys[0][i] == keys[1][i])
    i++;
  return wg_compare_ids(&keys[0][i], &keys[1][i]);
}

static wg_id count_up_to(wg_copier *copier, const sweeper *work, pool *one, size_t level) {
  const wg_numbers *values = &work->pools.items[one->game].values;
  if (!one->counts)
    one->counts = memset(WG_ARRAY(work->self->scratch, wg_id, values->count), 0xFF, values->count * sizeof(wg_id));
  if (one->counts[level] == WG_NO_NODE) {
    one->counts[level] = WG_FALSE;
    WG_EACH (const wg_id, input, one->inputs)
      one->counts[level] = wg_binary(copier->to, WG_ADD, one->counts[level],
                                     wg_with_constant(copier->to, WG_LESS, wg_copy_of(copier, *input),
                                                      wg_number_copy(copier->to->pool, values->items[level + 1])));
  }
  return one->counts[level];
}

/* Terms that read the same counts, as one table. */
static wg_id look_up_terms(wg_copier *copier, const sweeper *work, const term *terms, size_t count) {
  wg_graph *graph = copier->to;
  pool *pools[] = {&work->pools.items[terms->pools[0]], &work->pools.items[terms->pools[1]]};
  bool single = pools[0] == pools[1] && terms->levels[0] == terms->levels[1];
  size_t rows = pools[0]->inputs.count + 1;
  size_t columns = single ? 1 : pools[1]->inputs.count + 1;
  wg_number *table = WG_BLOCK(work->self->scratch, wg_number, rows * columns);
  for (const term *one = terms; one < terms + count; one++) {
    wg_number *cell = &table[single ? (size_t)WG_MIN(one->ranks[0], one->ranks[1])
                                    : (size_t)one->ranks[0] * columns + (size_t)one->ranks[1]];
    *cell = wg_add(graph->pool, *cell, one->coefficient);
  }
  for (size_t cell = (rows - 1) * columns; cell-- > 0;)
    table[cell] = wg_add(graph->pool, table[cell], table[cell + columns]);
  for (size_t cell = rows * columns; cell-- > 0;)
    if ((cell + 1) % columns != 0)
      table[cell] = wg_add(graph->pool, table[cell], table[cell + 1]);
  wg_id index = wg_with_constant(graph, WG_MULTIPLY, count_up_to(copier, work, pools[0], terms->levels[0]),
                                 wg_small((int64_t)columns));
  if (!single)
    index = wg_binary(graph, WG_ADD, index, count_up_to(copier, work, pools[1], terms->levels[1]));
  wg_id found = wg_look_up(graph, index, (wg_lookup){wg_small(0), rows * columns, table});
  wg_block_free(work->self->scratch, table);
  return found;
}

/* The sum up to a value is that of the functions with the statistics stopped there, and so is within their range. */
static wg_id sweep_sum(wg_copier *copier, sweeper *work, wg_operands operands) {
  wg_graph *graph = copier->to;
  wg_id others = WG_FALSE;
  wg_number first = wg_small(0);
  wg_range range = wg_range_small(0, 0);
  work->terms.count = 0;
  WG_EACH (const wg_term, operand, operands) {
    const function *own = &work->functions[operand->node];
    if (!own->is_term) {
      others = wg_add_multiple(graph, others, wg_copy_of(copier, operand->node), operand->coefficient);
      continue;
    }
    add_terms(work, own, operand->coefficient);
    first = wg_add(graph->pool, first, wg_multiply(graph->pool, own->table[0], operand->coefficient));
    range = wg_range_combine(graph->pool, WG_ADD, range,
                             wg_range_combine(graph->pool, WG_MULTIPLY, wg_range_of(copier->from, operand->node),
                                              wg_range_point(operand->coefficient)));
  }
  range = wg_range_combine(graph->pool, WG_SUBTRACT, range, wg_range_point(first));
  const term *terms = work->terms.items;
  if (work->terms.count > 0)
    qsort(work->terms.items, work->terms.count, sizeof(term), compare_terms);
  wg_id total = WG_FALSE;
  for (size_t start = 0, end = 1; end <= work->terms.count; end++)
    if (end == work->terms.count || compare_terms(&terms[start], &terms[end]) != 0) {
      total = wg_binary(graph, WG_ADD, total, look_up_terms(copier, work, terms + start, end - start));
      if (end == work->terms.count || terms[end].latest != terms[start].latest)
        total = wg_assume(graph, total, range);
      start = end;
    }
  return wg_binary(graph, WG_ADD, others, wg_with_constant(graph, WG_ADD, total, first));
}

static wg_id sweep(wg_copier *copier, wg_id old, void *state) {
  sweeper *work = state;
  const function *own = &work->functions[old];
  if (own->needed && own->is_term)
    return sweep_sum(copier, work, (wg_operands){&(wg_term){old, .coefficient = wg_small(1)}, 1});
  bool has_terms = false;
  for (size_t i = 0; own->needed && work->flat[old].kind == WG_ADD && i < work->flat[old].operands.count; i++)
    has_terms |= work->functions[work->flat[old].operands.items[i].node].is_term;
  return has_terms ? sweep_sum(copier, work, work->flat[old].operands) : WG_NO_NODE;
}

static void sweep_pools(wg_rewriter *self, size_t most_results) {
  sweeper work = {self, .sorts = self->scales && !wg_has_parameters(self->graph) ? wg_find_sorts(self) : (wg_sorts){0}};
  if (!work.sorts.clamps)
    return;
  wg_id count = (wg_id)self->graph->nodes.count;
  work.pools_of = WG_BLOCK(self->scratch, uint32_t, count);
  work.functions = WG_BLOCK(self->scratch, function, count);
  work.most_results = most_results;
  work.flat = wg_flatten_folds(self);
  find_pools(&work);
  find_games(&work);
  if (!weigh_games(&work))
    return;
  for (wg_id id = 0; id < count; id++)
    if (work.functions[id].sources[0] != WG_FALSE)
      tabulate_function(&work, id);
  while (!find_results(&work))
    for (wg_id id = 0; id < count; id++)
      if (work.functions[id].table && !game_of(&work, work.functions[id].sources[0])->chosen)
        work.functions[id].table = NULL;
  bool applies = false;
  WG_EACH (const pool, one, work.pools)
    applies |= one->chosen;
  if (!applies)
    return;
  wg_note_method(self->pool->task, "sweep of sorted pools", NULL, NULL);
  wg_apply(self, sweep, &work);
}

/* Many results are under way together, so for those rising.c has its turn in between. */
void wg_sweep_pools(wg_rewriter *self) { sweep_pools(self, FEW_RESULTS); }
void wg_sweep_other_pools(wg_rewriter *self) { sweep_pools(self, SIZE_MAX); }
