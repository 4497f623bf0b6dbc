/* Exhaustive DPLL with component caching (Sang, Bacchus, Beame, Kautz and Pitassi, 2004; Thurley's sharpSAT, 2006).
 * After a few decisions a formula falls into parts that share no variable, and the same parts come up again and
 * again.
 *
 * A component is entered only when the whole formula is known to be satisfiable under the decisions above it.  A
 * learned clause is implied by the whole formula, so it then takes no model from the component.  Every cached value
 * is therefore right in any context, and threads can share them at once.
 *
 * Knowing this is cheap.  Each piece carries a model, and only a part whose model the last decision broke is solved. */
#include "engine/search/descent.h"

#include "engine/search/search.h"
#include "engine/search/split.h"

enum { WORK_FOR_A_LOOKUP = 80, WORK_FOR_A_FACTOR = 15 };

typedef enum { OPENING, MULTIPLYING } frame_stage;

typedef struct {
  size_t piece, next_part;
  wg_split_mark mark; /* from before its branch's parts */
  size_t level;       /* the solver's, outside its branches */
  wg_code literal;    /* of the branch under way, or WG_NO_DECISION at the root */
  bool is_last_branch;
  frame_stage stage;
  wg_amount *sum, *product;
  double work_before;
} frame;

typedef struct {
  wg_pool *pool;
  wg_expedition *expedition;
  wg_solver *solver;
  wg_splitter *splitter;
  wg_cache_shelf *shelf;
  wg_algebra algebra;
  WG_VECTOR(frame) frames; /* those past the depth keep their amounts for later */
  size_t depth;
  wg_amount *spare; /* three */
  WG_VECTOR(wg_packed) found;
  wg_descent_usage usage;
} learner;

static double work_done(const learner *descent) {
  return descent->usage.work + descent->solver->work + descent->splitter->work;
}

static void push_frame(learner *descent, size_t piece, wg_code literal) {
  if (descent->depth == descent->frames.count) {
    wg_amount *amounts = wg_amounts_new(&descent->algebra, 2);
    WG_PUSH(descent->pool, descent->frames, (frame){.sum = amounts, .product = amounts + 1});
  }
  frame *top = &descent->frames.items[descent->depth++];
  *top = (frame){piece,
                 .mark = wg_split_mark_now(descent->splitter),
                 wg_solver_level(descent->solver),
                 literal,
                 literal == WG_NO_DECISION,
                 OPENING,
                 top->sum,
                 top->product,
                 work_done(descent)};
  wg_amount_set_zero(&descent->algebra, top->sum);
}

static void *start(wg_pool *pool, wg_expedition *expedition) {
  const wg_search_plan *plan = expedition->plan;
  learner *descent = WG_NEW(pool, learner);
  *descent = (learner){pool, expedition, wg_solver_new(pool, plan->variable_count),
                       .shelf = wg_cache_add_shelf(expedition->cache, pool),
                       .algebra = {pool, expedition->kind, .netlist = expedition->netlist}};
  WG_EACH_RECORD (record, plan)
    wg_solver_add(descent->solver, record + WG_RECORD_HEADER, wg_record_size(record));
  descent->solver->forgetful = expedition->without & WG_SEARCH_LEARNING;
  descent->splitter = wg_splitter_new(pool, plan, descent->solver);
  descent->splitter->whole = expedition->without & WG_SEARCH_COMPONENTS;
  descent->spare = wg_amounts_new(&descent->algebra, 3);
  push_frame(descent, 0, WG_NO_DECISION);
  return descent;
}

static void restart(void *state) {
  learner *descent = state;
  assert(descent->depth > 0 && descent->algebra.kind != WG_VALUES_UNIT);
  wg_solver_backtrack(descent->solver, 0);
  wg_split_release(descent->splitter, descent->frames.items[0].mark);
  descent->depth = 0;
  push_frame(descent, 0, WG_NO_DECISION);
}

static wg_descent_usage used(const void *state) {
  const learner *descent = state;
  wg_descent_usage usage = descent->usage;
  usage.work = work_done(descent);
  usage.conflicts = descent->solver->conflicts;
  for (size_t i = 1; i < descent->depth && !descent->frames.items[i].is_last_branch; i++)
    usage.halvings++;
  for (size_t i = 1; i < descent->depth && 2 * descent->frames.items[i].work_before < usage.work; i++)
    usage.stale += !descent->frames.items[i].is_last_branch;
  return usage;
}

static wg_code first_branch(const learner *descent, const wg_piece *piece) {
  wg_code taken = 0;
  bool noticed = wg_read_notice(descent->expedition, piece->variable_count, piece->hash, &taken);
  for (size_t i = 0; noticed && i < piece->variable_count; i++)
    if (descent->splitter->words.items[piece->variables + i] >> 1 == taken >> 1)
      return taken ^ 1;
  return piece->decision;
}

/* ---- Opening a branch ---- */

/* Only satisfiable components are cached.  Returns whether any part is not. */
static bool look_up_parts(learner *descent, size_t first) {
  bool wanted = false;
  descent->found.count = 0;
  for (size_t i = first; i < descent->splitter->pieces.count; i++) {
    wg_piece *part = &descent->splitter->pieces.items[i];
    bool caches = !(descent->expedition->without & WG_SEARCH_CACHE);
    wg_packed value = caches ? wg_cache_find(descent->shelf, wg_piece_key(descent->splitter, part)) : NULL;
    descent->usage.work += caches ? WORK_FOR_A_LOOKUP : 0;
    descent->usage.hits += value != NULL;
    part->wanted = !value;
    wanted |= !value;
    if (value)
      WG_PUSH(descent->pool, descent->found, value);
  }
  return wanted;
}

/* So that the next split of the parent starts from the models just found. */
static void hand_models_up(learner *descent, const frame *top) {
  wg_splitter *splitter = descent->splitter;
  const wg_piece *parent = &splitter->pieces.items[top->piece];
  wg_code *phases = descent->solver->phases;
  wg_code *own = splitter->words.items + parent->variables;
  for (size_t i = 0; i < parent->variable_count; i++)
    phases[own[i] >> 1] = own[i];
  for (size_t i = top->mark.words; i < splitter->words.count; i++)
    phases[splitter->words.items[i] >> 1] = splitter->words.items[i];
  for (size_t i = 0; i < parent->variable_count; i++)
    own[i] = phases[own[i] >> 1];
}

/* Solving may teach that more is implied here, and then the parts are no longer what they were. */
static wg_verdict find_parts(learner *descent, frame *top, double work_limit) {
  for (;;) {
    size_t assigned = descent->solver->trail_count;
    wg_split_release(descent->splitter, top->mark);
    wg_split(descent->splitter, top->piece);
    if (!look_up_parts(descent, top->mark.pieces))
      return WG_SATISFIABLE;
    for (size_t i = top->mark.pieces; i < descent->splitter->pieces.count; i++) {
      const wg_piece *part = &descent->splitter->pieces.items[i];
      if (!part->wanted || !part->doubtful)
        continue;
      wg_verdict verdict =
          wg_solver_solve(descent->solver, descent->splitter->words.items + part->variables, part->variable_count,
                          descent->solver->work + work_limit - work_done(descent));
      if (verdict != WG_SATISFIABLE)
        return verdict;
    }
    assert(descent->solver->trail_count >= assigned);
    if (descent->solver->trail_count == assigned) {
      wg_split_finish(descent->splitter, top->mark.pieces);
      return WG_SATISFIABLE;
    }
    hand_models_up(descent, top);
  }
}

static void begin_product(learner *descent, frame *top) {
  const wg_ids *settled = &descent->splitter->settled;
  wg_product_begin(&descent->algebra, top->product);
  for (size_t i = 0; i < settled->count; i++)
    if (descent->expedition->weights[settled->items[i]])
      wg_product_extend_packed(&descent->algebra, top->product, descent->expedition->weights[settled->items[i]]);
  for (size_t i = 0; i < descent->found.count; i++)
    wg_product_extend_packed(&descent->algebra, top->product, descent->found.items[i]);
  descent->usage.work += WORK_FOR_A_FACTOR * (double)settled->count;
  top->next_part = top->mark.pieces;
  top->stage = MULTIPLYING;
}

/* If it is undecided, the branch can be opened again later. */
static wg_verdict open_branch(learner *descent, frame *top, double work_limit) {
  wg_solver *solver = descent->solver;
  assert(top->stage == OPENING && wg_solver_level(solver) == top->level);
  if (top->literal != WG_NO_DECISION) {
    const wg_piece *piece = &descent->splitter->pieces.items[top->piece];
    wg_post_notice(descent->expedition, piece->variable_count, piece->hash, top->literal);
    if (!wg_solver_decide(solver, top->literal)) {
      wg_solver_retreat(solver);
      return WG_UNSATISFIABLE;
    }
  }
  wg_verdict verdict = solver->refuted ? WG_UNSATISFIABLE : find_parts(descent, top, work_limit);
  if (verdict == WG_SATISFIABLE)
    begin_product(descent, top);
  else if (verdict == WG_UNDECIDED)
    wg_solver_backtrack(solver, top->level);
  else if (top->literal != WG_NO_DECISION)
    wg_solver_retreat(solver);
  return verdict;
}

/* ---- Finishing ---- */

static void deliver(learner *descent, size_t piece, const wg_amount *value) {
  if (!(descent->expedition->without & WG_SEARCH_CACHE))
    wg_cache_store(descent->shelf, wg_piece_key(descent->splitter, &descent->splitter->pieces.items[piece]),
                   &descent->algebra, value);
  wg_product_extend(&descent->algebra, descent->frames.items[descent->depth - 1].product, value);
  descent->usage.work += 2 * WORK_FOR_A_LOOKUP;
}

static void close_branch(learner *descent, frame *top) {
  wg_solver_backtrack(descent->solver, top->level);
  wg_split_release(descent->splitter, top->mark);
  if (!top->is_last_branch) {
    top->literal ^= 1;
    top->is_last_branch = true;
    top->stage = OPENING;
  } else if (--descent->depth > 0) {
    deliver(descent, top->piece, top->sum);
  }
}

static void set_product(wg_algebra *algebra, wg_amount *result, const wg_amount *a, wg_packed b) {
  wg_product_begin(algebra, result);
  wg_product_extend(algebra, result, a);
  wg_product_extend_packed(algebra, result, b);
  wg_product_end(algebra, result);
}

/* Takes the literals one by one, and keeps the weight of all assignments and of those that satisfy the clause. */
static const wg_amount *weigh_lone_clause(learner *descent, const wg_code *literals, size_t count) {
  const wg_packed *weights = descent->expedition->weights;
  wg_algebra *algebra = &descent->algebra;
  wg_amount *all = &descent->spare[0];
  wg_amount *satisfying = &descent->spare[1];
  wg_amount *spare = &descent->spare[2];
  wg_product_begin(algebra, all);
  wg_product_end(algebra, all);
  wg_amount_set_zero(algebra, satisfying);
  for (size_t i = 0; i < count; i++) {
    bool hidden = descent->expedition->plan->kinds[literals[i] >> 1] == WG_VARIABLE_HIDDEN;
    wg_poll(descent->pool->task);
    set_product(algebra, spare, satisfying, weights[wg_weight_index(literals[i] ^ 1)]);
    set_product(algebra, satisfying, all, weights[wg_weight_index(literals[i])]);
    if (!hidden)
      wg_amount_add(algebra, satisfying, spare);
    set_product(algebra, spare, all, weights[WG_WEIGHTS_OF_A_VARIABLE * (literals[i] >> 1) + WG_FREE_WEIGHT]);
    wg_amount *old = all;
    all = spare;
    spare = old;
  }
  descent->usage.work += 6 * WORK_FOR_A_FACTOR * (double)count;
  return satisfying;
}

static void enter_part(learner *descent, size_t index) {
  const wg_piece *part = &descent->splitter->pieces.items[index];
  const uint32_t *record = descent->splitter->words.items + part->records;
  if (part->decision == WG_NO_DECISION) {
    wg_product_begin(&descent->algebra, descent->spare);
    wg_product_end(&descent->algebra, descent->spare);
    deliver(descent, index, descent->spare);
  } else if (part->record_words == WG_RECORD_HEADER + wg_record_size(record)) {
    deliver(descent, index, weigh_lone_clause(descent, record + WG_RECORD_HEADER, wg_record_size(record)));
  } else {
    descent->usage.decisions++;
    push_frame(descent, index, first_branch(descent, part));
  }
}

static void multiply_next(learner *descent, frame *top) {
  const wg_splitter *splitter = descent->splitter;
  while (top->next_part < splitter->pieces.count && !splitter->pieces.items[top->next_part].wanted)
    top->next_part++;
  if (top->next_part < splitter->pieces.count && !wg_product_vanishes(&descent->algebra, top->product)) {
    enter_part(descent, top->next_part++);
    return;
  }
  wg_product_end(&descent->algebra, top->product);
  wg_amount_add(&descent->algebra, top->sum, top->product);
  close_branch(descent, top);
}

static const wg_amount *descend(void *state, double work_limit) {
  learner *descent = state;
  while (descent->depth > 0) {
    frame *top = &descent->frames.items[descent->depth - 1];
    if (top->stage == MULTIPLYING)
      multiply_next(descent, top);
    else if (open_branch(descent, top, work_limit) == WG_UNSATISFIABLE)
      close_branch(descent, top);
    wg_poll(descent->pool->task);
    if (descent->depth > 0 && wg_must_pause(descent->expedition, descent->shelf, work_done(descent), work_limit))
      return NULL;
  }
  return descent->frames.items[0].sum;
}

const wg_descent_method wg_learning_descent = {start, descend, restart, used};
