/* An engine maximises a product over all the choices of a graph.  An explanation counts only those that its run makes,
 * so each choice gets one more row, which is certain of its value and is selected in the runs that do not make it. */
#include "plan/explain.h"

#include "plan/planner.h"
#include "write/value.h"

typedef struct {
  wg_id made;          /* of a choice; WG_NO_NODE for other nodes */
  const wg_rows *rows; /* with the added one, if a choice needs that */
  bool listed;
} standing;

typedef struct {
  wg_pool *pool;
  const wg_program *program;
  wg_graph *graph;
  standing *standings; /* by node */
  wg_ids order;        /* what the run consists of.  A choice comes after the condition that it is made. */
  wg_number *values;   /* by node, in the best run */
} explainer;

/* ---- The goal ---- */

/* A choice that the reader has not listed is part of a factor, and is made wherever it matters. */
static void find_conditions(explainer *self) {
  for (wg_id id = 0; id < self->graph->nodes.count; id++)
    self->standings[id].made = wg_is(self->graph, id, WG_CHOICE) ? wg_operand(self->graph, id, 1) : WG_NO_NODE;
  for (size_t i = 0; i < self->program->choices.count; i++) {
    const wg_source_choice *choice = &self->program->choices.items[i];
    if (wg_is(self->graph, choice->choice, WG_CHOICE))
      self->standings[choice->choice].made = choice->made;
  }
}

/* With a stack of its own, as a chain may be as long as the graph. */
static void list_node(explainer *self, wg_ids *pending, wg_id root) {
  WG_PUSH(self->pool, *pending, root);
  while (pending->count > 0) {
    size_t count = pending->count;
    wg_id id = pending->items[count - 1];
    standing *own = &self->standings[id];
    const wg_node *node = wg_node_at(self->graph, id);
    wg_poll(self->pool->task);
    for (size_t i = wg_arity(node->operation); !own->listed && i-- > 0;)
      if (!self->standings[node->operands[i]].listed)
        WG_PUSH(self->pool, *pending, node->operands[i]);
    if (!own->listed && own->made != WG_NO_NODE && !self->standings[own->made].listed)
      WG_PUSH(self->pool, *pending, own->made);
    if (pending->count > count)
      continue;
    if (!own->listed && node->operation != WG_CONSTANT)
      WG_PUSH(self->pool, self->order, id);
    own->listed = true;
    pending->count--;
  }
}

/* Engines try the order of the source first, so that is kept as far as it can be. */
static void list_nodes(explainer *self, const wg_goal *goal) {
  wg_ids pending = {0};
  for (size_t i = 0; i < goal->evidence.count; i++)
    list_node(self, &pending, goal->evidence.items[i]);
  for (size_t i = 0; i < self->program->choices.count; i++) {
    const wg_source_choice *choice = &self->program->choices.items[i];
    list_node(self, &pending, choice->choice);
    list_node(self, &pending, choice->made);
    for (size_t j = 0; j < choice->shown.column_count; j++)
      list_node(self, &pending, choice->shown.columns[j]);
  }
  bool *needed = WG_ARRAY(self->pool, bool, self->graph->nodes.count);
  for (size_t i = 0; i < self->order.count; i++) {
    needed[self->order.items[i]] = true;
    self->standings[self->order.items[i]].listed = false;
  }
  self->order.count = 0;
  for (wg_id id = 0; id < self->graph->nodes.count; id++)
    if (needed[id])
      list_node(self, &pending, id);
}

static const wg_rows *with_certain_row(const explainer *self, const wg_node *node) {
  size_t value = (size_t)wg_small_value(node->range.low);
  wg_number *weights = WG_BLOCK(self->pool, wg_number, value + 1);
  weights[value] = wg_small(1);
  const wg_distribution *certain = wg_weighted(self->graph, weights, value + 1);
  wg_block_free(self->pool, weights);
  size_t count = (size_t)wg_small_value(wg_range_of(self->graph, node->operands[0]).high) + 1;
  const wg_distribution **rows = WG_ARRAY(self->pool, const wg_distribution *, count + 1);
  memcpy(rows, node->choice->rows, count * sizeof(const wg_distribution *));
  rows[count] = certain;
  return wg_copy(self->pool, &(wg_rows){count + 1, rows}, 1, sizeof(wg_rows));
}

/* No guard is left, for an engine would take it as leave to skip a probability. */
static wg_id copy_choice(wg_copier *copier, wg_id old, void *state) {
  const standing *own = &((const explainer *)state)->standings[old];
  const wg_node *node = wg_node_at(copier->from, old);
  if (node->operation != WG_CHOICE)
    return WG_NO_NODE;
  wg_id selector = wg_copy_of(copier, node->operands[0]);
  if (own->rows)
    selector = wg_select(copier->to, wg_copy_of(copier, own->made), selector,
                         wg_integer(copier->to, (int64_t)own->rows->count - 1));
  return wg_choose(copier->to, selector, own->rows ? own->rows : node->choice, WG_TRUE);
}

static void find_best_run(explainer *self, wg_router *router) {
  wg_goal goal = wg_surviving_runs(self->pool, self->program, self->program->events.count);
  self->standings = WG_ARRAY(self->pool, standing, self->graph->nodes.count);
  find_conditions(self);
  list_nodes(self, &goal);
  for (size_t i = 0; i < self->order.count; i++) {
    standing *own = &self->standings[self->order.items[i]];
    const wg_node *node = wg_node_at(self->graph, self->order.items[i]);
    if (node->operation != WG_CHOICE)
      continue;
    own->rows = own->made != WG_TRUE ? with_certain_row(self, node) : NULL;
    wg_goal_ask(self->pool, &goal, (wg_request){WG_WANT_VALUE, &self->order.items[i], 1, node->place});
  }
  self->values = WG_ARRAY(self->pool, wg_number, self->graph->nodes.count);
  for (wg_id id = 0; id < self->graph->nodes.count; id++)
    self->values[id] = wg_range_of(self->graph, id).low;
  wg_copier copier = wg_copier_new(self->pool, self->graph);
  wg_goal copy = wg_copy_goal(self->pool, &copier, &goal, self->order, copy_choice, self);
  const wg_tally *picked =
      wg_pick_runs(self->pool, router, self->program, &copy, &(wg_traceback){WG_MAXIMISED, WG_MAXIMISED, .count = 1})
          .tallies;
  for (size_t i = 0; i < self->order.count; i++) {
    const wg_node *node = wg_node_at(self->graph, self->order.items[i]);
    wg_number operands[3];
    for (size_t j = 0; j < WG_COUNT(operands); j++)
      operands[j] = self->values[node->operands[j]];
    self->values[self->order.items[i]] =
        node->operation == WG_CHOICE ? picked++->values[0] : wg_node_evaluate(self->pool, node, operands);
  }
}

/* ---- The run ---- */

static bool holds(const explainer *self, wg_id condition) { return wg_equals_small(self->values[condition], 1); }

/* It is worked out from the run alone, and so is the same whichever engine found that. */
static wg_weight probability_of_run(const explainer *self, wg_arithmetic *arithmetic) {
  wg_weight product = wg_weight_of(arithmetic, wg_small(1));
  wg_weight **known = WG_ARRAY(self->pool, wg_weight *, self->graph->distributions.count);
  for (size_t i = 0; i < self->order.count; i++) {
    wg_id id = self->order.items[i];
    const wg_node *node = wg_node_at(self->graph, id);
    wg_poll(self->pool->task);
    if (node->operation != WG_CHOICE || !holds(self, self->standings[id].made))
      continue;
    const wg_distribution *row = node->choice->rows[wg_small_value(self->values[node->operands[0]])];
    assert(wg_range_holds(row->support, self->values[id]));
    if (row->family == WG_UNIFORM) {
      wg_weight count = wg_weight_of(arithmetic, wg_add_small(self->pool, row->support.high, 1));
      wg_weight_divide(arithmetic, &product, product, count);
      continue;
    }
    if (row->family == WG_WINDOW) { /* which may share out the probability of counts that it does not list */
      int64_t count = row->window->origin + wg_small_value(self->values[id]);
      wg_weight own = {0};
      wg_law_probabilities(arithmetic, &row->window->law, (wg_counts){count, count}, &own);
      wg_weight_multiply(arithmetic, &product, product, own);
      continue;
    }
    if (!known[row->id]) {
      known[row->id] = WG_ARRAY(self->pool, wg_weight, wg_distribution_size(row));
      wg_distribution_probabilities(arithmetic, row, known[row->id]);
    }
    wg_weight_multiply(arithmetic, &product, product, known[row->id][wg_small_value(self->values[id])]);
  }
  return product;
}

static const char *spell(const explainer *self, const wg_question *shown) {
  wg_pool *scratch = wg_pool_new(self->pool);
  wg_number *columns = WG_ARRAY(scratch, wg_number, shown->column_count);
  for (size_t i = 0; i < shown->column_count; i++)
    columns[i] = self->values[shown->columns[i]];
  wg_piece *pieces = WG_ARRAY(scratch, wg_piece, wg_spelling_room(shown));
  wg_spell(scratch, shown, columns, pieces);
  wg_text text = {.pool = scratch};
  wg_spelling_write(&text, pieces);
  const char *spelling = wg_copy_string(self->pool, text.bytes, text.length);
  wg_pool_free(scratch);
  return spelling;
}

/* A name that the run has had already becomes "name #2", and so on.  `repeats` is by entry. */
static void add_entry(wg_pool *pool, wg_solution *solution, wg_index *names, wg_ids *repeats, wg_entry entry) {
  for (;;) {
    uint64_t hash = wg_hash_bytes(entry.name, strlen(entry.name));
    wg_probe probe = wg_index_probe(names, hash);
    uint32_t id = 0;
    bool taken = false;
    while (!taken && wg_index_next(names, &probe, &id))
      taken = strcmp(solution->entries.items[id].name, entry.name) == 0;
    if (!taken) {
      wg_index_add(pool, names, hash, solution->entries.count);
      WG_PUSH(pool, solution->entries, entry);
      WG_PUSH(pool, *repeats, 1);
      return;
    }
    entry.name = wg_format(pool, "%s #%u", entry.name, ++repeats->items[id]);
  }
}

static void list_entries(const explainer *self, wg_solution *solution) {
  wg_index names = {0};
  wg_ids repeats = {0};
  for (size_t i = 0; i < self->program->choices.count; i++) {
    const wg_source_choice *choice = &self->program->choices.items[i];
    wg_poll(self->pool->task);
    if (choice->shown.name && holds(self, choice->made))
      add_entry(self->pool, solution, &names, &repeats, (wg_entry){choice->shown.name, spell(self, &choice->shown)});
  }
}

/* ---- Loops ---- */

/* Returns the tolerance at which the runs that loops cut weigh less, all together, than the run that was found.  That
 * proves it the best.  Returns 0 if they already do. */
static double explain_within(wg_pool *pool, const wg_unroller *unroller, const wg_options *options,
                             wg_solution *solution) {
  wg_router router = wg_router_for_traceback(pool, options);
  solution->arithmetic = wg_arithmetic_new(pool, options->exact);
  const wg_program *program = wg_unroll_for_traceback(pool, &router, unroller, false, solution);
  explainer self = {pool, program, program->graph, .standings = NULL};
  find_best_run(&self, &router);
  wg_weight best = probability_of_run(&self, solution->arithmetic);
  if (solution->error_bound > 0) {
    double share = wg_weight_ratio(solution->arithmetic, best, solution->weight);
    if (share < 2 * solution->error_bound && share < 1e-290)
      wg_raise(pool->task, WG_LIMIT, wg_find_cut(program, SIZE_MAX)->place,
               "every run is too unlikely to rule out a better one that stays longer in this loop or recursion");
    if (share < solution->error_bound / (1 - solution->error_bound))
      return share / 2;
  }
  solution->weight = best;
  solution->error_bound = 0;
  list_entries(&self, solution);
  wg_conclude(pool, &router, program, solution);
  return 0;
}

wg_solution *wg_explain(wg_pool *pool, const wg_unroller *unroller, const wg_options *options) {
  for (wg_options deeper = *options;;) {
    wg_pool *attempt = wg_pool_new(pool);
    wg_solution *solution = WG_NEW(attempt, wg_solution);
    deeper.tolerance = explain_within(attempt, unroller, &deeper, solution);
    if (deeper.tolerance == 0) {
      solution->extras.kind = WG_ANSWER_EXPLANATION;
      solution->extras.log_probability =
          M_LN10 * wg_wide_log10(wg_weight_to_wide(solution->arithmetic, solution->weight));
      return solution;
    }
    wg_pool_free(attempt);
  }
}
