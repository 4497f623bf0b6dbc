#include "engine/junction/propagate.h"

#include "engine/junction/passes.h"

enum { WORK_BETWEEN_CLEARINGS = 1 << 14, MOST_PICKED_STATES = 1 << 16, WORK_TO_LOAD_A_CELL = 4 };

typedef struct {
  wg_numbers values; /* row after row */
  wg_weights weights;
  wg_index index; /* of the rows */
} answer;

struct wg_junction {
  wg_pool *pool;
  wg_factors *factors;
  const wg_grove *grove;
  wg_arithmetic *arithmetic;
  wg_usage *usage;
  wg_store store;
  wg_team *team;
  wg_vector_width vector;
  answer *answers; /* by request */
  wg_weight total;
  double work, clearing_work;
  /* The rest is about the tree in hand. */
  size_t member;
  uint64_t case_number, best_case; /* the latter of a maximum, which is passed again for the traceback */
  bool is_repeating;
  const wg_passes *passes;
  wg_passage passage;
  size_t steps; /* done so far: the potentials, the cliques, and the cliques again from the last */
};

static const wg_tree_plan *plan_in_hand(const wg_junction *self) {
  return self->grove->members.items[self->member].plan;
}

/* An impossible case has the scale 0, and takes no step. */
static void begin(wg_junction *self, bool wide) {
  wg_pool_free(self->passage.pool);
  wg_pool *pool = wg_pool_new(self->pool);
  const wg_tree_plan *plan = plan_in_hand(self);
  const wg_junction_tree *tree = wg_tree_of_case(pool, plan, self->case_number);
  bool possible = tree && !self->factors->impossible;
  tree = tree ? tree : plan->tree;
  wg_arithmetic *arithmetic = wg_arithmetic_like(pool, self->arithmetic);
  self->passage = (wg_passage){pool,
                               wg_pool_new(pool),
                               tree,
                               arithmetic,
                               &self->store,
                               self->team,
                               self->vector,
                               WG_ARRAY(pool, wg_contents, tree->sheets.count),
                               .scale = wg_weight_of(arithmetic, wg_small(possible)),
                               .one = wg_weight_of(arithmetic, wg_small(1))};
  wide |= self->factors->settings->wide_cells;
  self->passes = wg_is_scalar(self->factors) ? &wg_scalar_passes : wide ? &wg_wide_passes : &wg_plain_passes;
  self->steps = self->store.used.count = 0;
  self->usage->work += plan->work / plan->cases - plan->tree->work;
  self->usage->size = WG_MAX(self->usage->size, (uint64_t)tree->cells);
  feclearexcept(WG_OUT_OF_RANGE);
}

static size_t bytes_to_store(const wg_junction_tree *tree) {
  size_t large = 0;
  WG_EACH (const wg_clique, clique, tree->cliques) {
    size_t bytes = wg_scope_cells(tree->factors, tree->sheets.items[clique->message].scope) * sizeof(double);
    large += bytes >= WG_LEAST_STORED_BYTES ? bytes : 0;
  }
  return WG_MIN(large, (size_t)tree->cells * sizeof(double));
}

wg_junction *wg_junction_new(wg_pool *pool, wg_factors *factors, const wg_grove *grove, const wg_tuning *tuning,
                             wg_arithmetic *arithmetic, wg_usage *usage) {
  wg_junction *self = WG_NEW(pool, wg_junction);
  *self = (wg_junction){pool,
                        factors,
                        grove,
                        arithmetic,
                        usage,
                        {pool, .bytes = 0},
                        wg_team_new(pool, tuning->threads),
                        wg_vector_available(tuning->vector),
                        .answers = WG_ARRAY(pool, answer, factors->requests.count)};
  WG_EACH (const wg_grove_member, member, grove->members)
    self->store.bytes = WG_MAX(self->store.bytes, bytes_to_store(member->plan->tree));
  begin(self, false);
  return self;
}

/* A case has fewer values, and nodes are computed from those.  Returns the variables that the factors had. */
static wg_variable *adopt_case(wg_junction *self) {
  wg_variable *before = self->factors->variables.items;
  if (plan_in_hand(self)->cutset.count > 0)
    self->factors->variables.items = self->passage.tree->factors->variables.items;
  return before;
}

/* ---- Answers ---- */

/* Adds the weight to the row that has the request's values in that run of the simulation. */
static void tally(wg_junction *self, size_t number, size_t run, wg_weight weight) {
  const wg_request *request = &self->factors->problem->requests[number];
  const wg_number *const *columns = self->factors->simulation.columns;
  answer *rows = &self->answers[number];
  size_t width = request->kind == WG_WANT_DISTRIBUTION ? request->column_count : 0;
  wg_index *index = &rows->index;
  size_t first = rows->values.count;
  uint64_t hash = 0;
  for (size_t i = 0; i < width; i++) {
    WG_PUSH(self->pool, rows->values, columns[request->columns[i]][run]);
    hash = wg_hash_mix(hash, (uint64_t)wg_small_value(rows->values.items[first + i]));
  }
  wg_probe probe = wg_index_probe(index, hash);
  uint32_t row = 0;
  bool known = width == 0;
  while (!known && wg_index_next(index, &probe, &row))
    known = memcmp(rows->values.items + row * width, rows->values.items + first, width * sizeof(wg_number)) == 0;
  if (known) {
    rows->values.count = first;
  } else if (rows->weights.count == WG_MOST_LISTED) {
    wg_raise_too_long(self->pool->task, request->place);
  } else {
    row = (uint32_t)rows->weights.count;
    wg_index_add(self->pool, index, hash, row);
    WG_PUSH(self->pool, rows->weights, (wg_weight){0});
  }
  wg_weight_add(self->arithmetic, &rows->weights.items[row], weight);
}

static void answer_request(wg_junction *self, size_t number, size_t sheet) {
  wg_factors *factors = self->factors;
  wg_passage *passage = &self->passage;
  const wg_request *request = &factors->problem->requests[number];
  wg_scope own = passage->tree->sheets.items[sheet].scope;
  wg_scope scope = {WG_ARRAY(passage->scratch, uint32_t, own.count), own.count};
  for (size_t i = 0; i < own.count; i++) /* a share numbers its variables afresh */
    scope.variables[i] = factors->numbers[passage->tree->factors->variables.items[own.variables[i]].node] - 1;
  if (request->kind == WG_WANT_EXPECTATION && self->answers[number].weights.count == 0)
    WG_PUSH(self->pool, self->answers[number].weights, (wg_weight){0});
  wg_factors_aim(factors, request->columns, request->column_count, WG_NO_NODE);
  wg_weight terms[2] = {0};
  for (size_t cell = 0, cells = wg_scope_cells(factors, scope); cell < cells;) {
    wg_poll(self->pool->task);
    for (size_t run = 0, count = wg_factors_compute(factors, scope, cell); run < count; run++, cell++) {
      self->passes->weigh(passage, &passage->contents[sheet], cell, &terms[0]);
      if (request->kind == WG_WANT_EXPECTATION) {
        wg_weight_set_number(passage->arithmetic, &terms[1], factors->simulation.columns[request->columns[0]][run]);
        wg_weight_multiply(passage->arithmetic, &terms[0], terms[0], terms[1]);
      }
      if (!wg_weight_is_zero(passage->arithmetic, terms[0]))
        tally(self, number, run, terms[0]);
    }
  }
  wg_weights_release(passage->arithmetic, terms, WG_COUNT(terms));
  wg_pool_clear(passage->scratch);
}

/* Each clique, from the root, picks its own variables given the later ones.  Where the roles differ, the summed
 * variables went first, and stay unpicked. */
static wg_tally *trace_back(wg_junction *self, wg_pool *result_pool) {
  wg_factors *factors = self->factors;
  const wg_problem *problem = factors->problem;
  const wg_junction_tree *tree = self->passage.tree;
  adopt_case(self);
  wg_id *columns = WG_ARRAY(self->pool, wg_id, problem->request_count);
  for (size_t i = 0; i < problem->request_count; i++)
    columns[i] = problem->requests[i].columns[0];
  wg_factors_aim(factors, columns, problem->request_count, WG_NO_NODE);
  size_t block = WG_MIN(factors->simulation.most_runs, problem->traceback->count);
  WG_EACH (const wg_clique, clique, tree->cliques)
    block = WG_MIN(block, 1 + MOST_PICKED_STATES / wg_scope_cells(factors, clique->own));
  uint32_t *digits = WG_BLOCK(self->pool, uint32_t, factors->variables.count * block);
  wg_tally *tallies = wg_tallies_for_picks(result_pool, problem);
  for (size_t first = 0; first < problem->traceback->count; first += block) {
    wg_report(self->pool->task, "picking runs", (double)first / (double)problem->traceback->count);
    size_t count = WG_MIN(block, problem->traceback->count - first);
    for (size_t i = tree->cliques.count; i-- > 0;) {
      const wg_clique *clique = &tree->cliques.items[i];
      wg_poll(self->pool->task);
      if (clique->own.count > 0 && (clique->maximising || !factors->stages))
        self->passes->pick(&self->passage, clique, digits, count);
      wg_pool_clear(self->passage.scratch);
    }
    for (size_t i = 0; i < factors->inputs.count; i++) {
      uint32_t variable = factors->inputs.items[i];
      assert(!factors->stages || factors->stages[variable]);
      wg_number *column = wg_factors_input(factors, i);
      for (size_t run = 0; run < count; run++)
        column[run] = factors->variables.items[variable].values[digits[variable * count + run]];
    }
    wg_simulate(&factors->simulation, NULL, count);
    for (size_t i = 0; i < problem->request_count; i++)
      memcpy(tallies[i].values + first, factors->simulation.columns[columns[i]], count * sizeof(wg_number));
  }
  return tallies;
}

/* ---- The passes ---- */

static void release(wg_passage *passage, uint32_t sheet) {
  wg_contents *contents = &passage->contents[sheet];
  size_t cells = wg_scope_cells(passage->tree->factors, passage->tree->sheets.items[sheet].scope);
  void *arrays[] = {contents->weights, contents->masses};
  for (size_t i = 0; i < WG_COUNT(arrays); i++)
    if (!wg_store_give_back(passage->store, arrays[i]))
      wg_weights_free(passage->arithmetic, passage->pool, arrays[i], cells);
  contents->weights = contents->masses = NULL;
}

/* Returns its work. */
static double take_step(wg_junction *self) {
  wg_passage *passage = &self->passage;
  const wg_junction_tree *tree = passage->tree;
  size_t step = self->steps++;
  if (wg_is_function(tree->factors, step))
    return 0;
  if (step < tree->factors->potentials.count) {
    self->passes->load(passage, step);
    return WORK_TO_LOAD_A_CELL * (double)wg_scope_cells(tree->factors, tree->sheets.items[step].scope) +
           tree->factors->settings->operand_work;
  }
  step -= tree->factors->potentials.count;
  bool upward = step < tree->cliques.count;
  const wg_clique *clique = &tree->cliques.items[upward ? step : 2 * tree->cliques.count - 1 - step];
  if (upward) {
    self->passes->collect(passage, clique);
    for (size_t i = 0; !wg_keeps_operands(tree, clique) && i < clique->operands.count; i++)
      release(passage, clique->operands.items[i]);
    return clique->work;
  }
  if (!tree->sheets.items[clique->message].asked)
    return 0;
  self->passes->distribute(passage, clique);
  release(passage, clique->message);
  return 1.5 * clique->work;
}

static void add_up_tree(wg_junction *self) {
  wg_passage *passage = &self->passage;
  if (wg_is_maximising(self->factors->problem)) {
    self->best_case = wg_wide_less(self->total.wide, passage->total.wide) ? self->case_number : self->best_case;
    self->total = self->best_case == self->case_number ? passage->total : self->total;
  } else if (self->member == 0) {
    wg_weight_add(self->arithmetic, &self->total, passage->total);
  } else {
    wg_weight_set(passage->arithmetic, &passage->total, self->total); /* all have the same but for rounding */
  }
  const wg_factors *own = passage->tree->factors;
  const uint32_t *numbers = self->grove->members.items[self->member].requests;
  wg_variable *whole = adopt_case(self);
  for (size_t i = 0; i < own->requests.count; i++)
    answer_request(self, numbers ? numbers[i] : i, own->potentials.count + i);
  self->factors->variables.items = whole;
}

/* Returns whether another tree follows.  The last one's messages stay, for a traceback. */
static bool end_tree(wg_junction *self) {
  wg_passage *passage = &self->passage;
  if (self->is_repeating)
    return false;
  if (!wg_weight_is_zero(passage->arithmetic, passage->scale) &&
      !wg_weight_is_zero(passage->arithmetic, passage->total))
    add_up_tree(self);
  bool possible = !wg_weight_is_zero(self->arithmetic, self->total);
  if ((double)self->case_number + 1 < plan_in_hand(self)->cases) {
    self->case_number++;
  } else if (possible && self->factors->problem->traceback && self->best_case != self->case_number) {
    self->case_number = self->best_case;
    self->is_repeating = true;
  } else if (possible && self->member + 1 < self->grove->members.count) {
    self->member++;
  } else {
    return false;
  }
  begin(self, false);
  return true;
}

bool wg_junction_advance(wg_junction *self, double limit, wg_pool *result_pool, wg_result *result) {
  wg_passage *passage = &self->passage;
  feclearexcept(WG_OUT_OF_RANGE);
  do {
    while (!wg_weight_is_zero(passage->arithmetic, passage->scale) &&
           self->steps < passage->tree->factors->potentials.count + 2 * passage->tree->cliques.count) {
      double work = take_step(self);
      if (self->passes == &wg_plain_passes && fetestexcept(WG_OUT_OF_RANGE))
        begin(self, true);
      self->work += work;
      self->usage->work += work;
      wg_report(self->pool->task, "passing messages", fmin(1, self->work / (self->grove->work + 1)));
      if (self->work >= self->clearing_work) {
        wg_pool_clear(passage->scratch);
        self->clearing_work = self->work + WORK_BETWEEN_CLEARINGS;
      }
      if (self->usage->work >= limit)
        return false;
    }
  } while (end_tree(self));

  const wg_problem *problem = self->factors->problem;
  bool possible = !wg_weight_is_zero(self->arithmetic, self->total);
  *result = (wg_result){self->total, possible && problem->traceback
                                         ? trace_back(self, result_pool)
                                         : WG_ARRAY(result_pool, wg_tally, problem->request_count)};
  for (size_t i = 0; possible && i < self->factors->requests.count; i++) {
    const answer *rows = &self->answers[i];
    result->tallies[i] =
        (wg_tally){rows->weights.count, wg_copy(result_pool, rows->values.items, rows->values.count, sizeof(wg_number)),
                   wg_copy(result_pool, rows->weights.items, rows->weights.count, sizeof(wg_weight))};
  }
  return true;
}
