/* Explores the states of a loop breadth first.  A state is the constant values of the cells that a turn may read and
 * that change or are random, spelt as a key (expect/keys.c).  One turn from it makes a small graph, whose enumeration
 * gives the next states, the ends and the events that stop a run.
 *
 * Which cells of objects a loop changes shows only as it runs.  A turn that writes a new one restarts the search. */
#include "lower/absorb.h"
#include "model/enumerate.h"
#include "model/tabulate.h"
#include "read/wg/loops/chain.h"

#include <limits.h>
#include <string.h>

enum { MOST_ENUMERATED = 1 << 11, MOST_NODES_OF_A_GRAPH = 1 << 13, MOST_PAIRS = 1 << 18, MOST_STATES = 1 << 19 };
enum {
  WORK_OF_A_TURN = 2000,
  WORK_OF_A_COUNT = 100000,
  WORK_OF_A_NODE = 150,
  WORK_OF_A_STEP = 25,
  WORK_OF_A_WORD = 15
};
enum { DEVIATIONS = 30 };
enum { STOP_COLUMN, INSIDE_COLUMN, FIRST_REWARD_COLUMN };

static const double most_runs = 0.5;
static const double most_turns_of_envelope = 0x1p36; /* beyond which its doubles would lose a step of 1 */
static const char too_many_states[] = "it has too many states";

/* A state of the chain. */
typedef struct {
  enum { ENTRY, INSIDE, END, STOP } kind;
  uint32_t number; /* of turns to reach it, or among the ends or the stops */
  const uint64_t *key;
  size_t length;
  double flow; /* the share of the runs that come to it by the moves so far, roughly */
} vertex;

typedef struct {
  summary *made;
  chain_limits limits;
  trial tried;
  chains *all;
  wg_pool *pool;     /* ends with the search */
  wg_pool *round;    /* ends when it starts again */
  wg_pool *of_graph; /* ends with the graph that turns are made in */
  wg_pool *of_turn;
  wg_arithmetic *arithmetic;
  wg_enumerator counter;
  counter_watch watch;
  wg_chain chain;
  WG_VECTOR(vertex) vertices;
  wg_index index;
  key_words key;
  value_list written; /* by cell, at the start of the turn */
  double work;        /* but the chain's own */
  double ended;       /* the flow into ends and stops */
  bool has_new_cells, needs_oracle;
  const char *obstacle;
} explorer;

static call_pattern *pattern_of(machine *run, wg_pool *pool, const summary *made, bool of_ends, uint64_t start,
                                wg_ids *columns) {
  static const outer_variables none = {0};
  value *values = WG_ARRAY(pool, value, made->cells.count);
  size_t count = 0;
  WG_EACH (const tracked_cell, one, made->cells)
    if (of_ends ? one->kept : one->live)
      values[count++] = *wgl_cell(wgl_resolve_cell(run, one->at));
  run->chains->outside.start = start;
  return wgl_call_pattern(run, pool, &run->chains->outside, false, (sequence){count, values}, &none, columns);
}

bool wgl_list_entries(machine *run, wg_pool *pool, summary *made, size_t most, key_words *keys, wg_id *selector) {
  wg_ids columns = {0};
  call_pattern *pattern = pattern_of(run, pool, made, false, ++run->clock, &columns);
  wg_tabulation rows;
  if (!wg_tabulate(pool, &run->facts, columns.items, columns.count, most, &rows))
    return false;
  key_words key = {0};
  for (size_t row = 0; row < rows.row_count; row++) {
    wgl_write_key(pattern, rows.values + row * columns.count, &run->chains->numbers, &key);
    WG_PUSH(pool, *keys, key.count);
    WG_EACH (const uint64_t, word, key)
      WG_PUSH(pool, *keys, *word);
  }
  wg_block_free(pool, key.items);
  made->entry_count = rows.row_count;
  *selector = rows.selector;
  return true;
}

/* ---- Vertices ---- */

static uint32_t add_vertex(explorer *search, vertex one) {
  WG_PUSH(search->round, search->vertices, one);
  return wg_add_state(&search->chain, one.kind == ENTRY ? WG_SOURCE : one.kind == INSIDE ? WG_TRANSIENT : WG_ABSORBING);
}

static uint32_t vertex_of_key(explorer *search, vertex wanted) {
  uint64_t hash = wanted.kind;
  for (size_t i = 0; i < wanted.length; i++)
    hash = wg_hash_mix(hash, wanted.key[i]);
  search->work += WORK_OF_A_WORD * (double)wanted.length;
  wg_probe probe = wg_index_probe(&search->index, hash);
  for (uint32_t id; wg_index_next(&search->index, &probe, &id);) {
    const vertex *known = &search->vertices.items[id];
    if (known->kind == wanted.kind && known->length == wanted.length &&
        memcmp(known->key, wanted.key, wanted.length * sizeof *wanted.key) == 0)
      return id;
  }
  wanted.key =
      wg_copy(wanted.kind == END ? search->all->pool : search->round, wanted.key, wanted.length, sizeof *wanted.key);
  if (wanted.kind == END) {
    wanted.number = (uint32_t)search->made->ends.count;
    WG_PUSH(search->all->pool, search->made->ends, wanted.key);
  }
  wg_index_add(search->round, &search->index, hash, search->vertices.count);
  return add_vertex(search, wanted);
}

static uint32_t vertex_of_stop(explorer *search, wg_event event) {
  uint64_t hash =
      wg_hash_mix((uintptr_t)event.place, event.message ? wg_hash_bytes(event.message, strlen(event.message)) : 0);
  wg_probe probe = wg_index_probe(&search->index, hash);
  for (uint32_t id; wg_index_next(&search->index, &probe, &id);) {
    const vertex *one = &search->vertices.items[id];
    const wg_event *known = one->kind == STOP ? &search->made->stops.items[one->number] : NULL;
    if (known && known->kind == event.kind && known->place == event.place && known->loop == event.loop &&
        known->endless == event.endless &&
        strcmp(known->message ? known->message : "", event.message ? event.message : "") == 0)
      return id;
  }
  event.neutral = false; /* a run that takes more turns loses more to the tails of its counts */
  WG_PUSH(search->all->pool, search->made->stops, event);
  wg_index_add(search->round, &search->index, hash, search->vertices.count);
  return add_vertex(search, (vertex){STOP, .number = (uint32_t)search->made->stops.count - 1});
}

static uint32_t vertex_of_cut(explorer *search, bool endless) {
  const syntax *loop = search->made->loop;
  return vertex_of_stop(search, (wg_event){WG_EVENT_CUT, .place = &loop->place, .loop = loop->id, .endless = endless});
}

/* ---- A turn ---- */

/* Numbers and messages may outlive the graph, so only its own vectors are freed. */
static void renew_graph(explorer *search) {
  machine *run = &search->tried.run;
  if (search->counter.graph && run->graph->nodes.count < MOST_NODES_OF_A_GRAPH)
    return;
  if (search->counter.graph)
    wg_graph_discard(run->graph);
  wg_pool_clear(search->of_graph);
  wgl_set_trial_program(&search->tried, wg_program_new(search->all->lasting, WG_MOST_NODES));
  search->counter = (wg_enumerator){search->of_graph, search->arithmetic, run->graph, .guarded = true};
  search->watch = (counter_watch){.pool = search->of_graph};
}

static void enter_state(explorer *search, const vertex *state) {
  machine *run = &search->tried.run;
  wgl_start_turn(&search->tried, search->made->loop);
  WG_EACH (const loop_variable, variable, wgl_variables_of(run, search->made->loop)->all)
    if (variable->assigned)
      wgl_write(run, run->here.frame, variable->name->slot, wgl_plain(V_NOTHING));
  wgl_place_counters(run, &search->watch, search->made);
  const value *next = wgl_read_key(run, state->key, &search->all->numbers).items;
  search->written.count = 0;
  WG_EACH (const tracked_cell, one, search->made->cells) {
    cell at = wgl_resolve_cell(run, one->at);
    if (one->live)
      wgl_write(run, at.holder, at.index, *next++);
    WG_PUSH(search->pool, search->written, *wgl_cell(at));
  }
}

/* The loop's own variables and flags are known beforehand. */
static bool is_accounted_for(machine *run, const syntax *loop, const change *written) {
  const loop_variables *variables = wgl_variables_of(run, loop);
  if (written->holder != run->here.frame)
    return false;
  WG_EACH (const loop_variable, variable, variables->all)
    if (variable->assigned && variable->name->slot == written->index)
      return true;
  return variables->home->names.items[written->index][0] == '\0';
}

static bool is_reward(const summary *made, cell at) {
  WG_EACH (const reward, one, made->rewards)
    if (one->at.holder == at.holder && one->at.index == at.index)
      return true;
  return false;
}

static void track_cell(explorer *search, cell at, const change *written) {
  summary *made = search->made;
  const object *holder = written->holder;
  bool has_name =
      !at.holder || holder == search->tried.run.globals || (holder->attributes && holder->attributes->holder == holder);
  if (made->may_guess && has_name && made->rewards.count < WGL_MOST_GUESSED &&
      (written->old.kind == V_INTEGER || written->old.kind == V_REAL))
    WG_PUSH(search->all->pool, made->rewards, (reward){at, true, true, V_INTEGER, wg_small(1)});
  else
    WG_PUSH(search->all->pool, made->cells, (tracked_cell){at, true, true});
}

/* The bits say which. */
static void drop_guesses(explorer *search, unsigned false_ones) {
  summary *made = search->made;
  size_t kept = 0;
  for (size_t i = 0; i < made->rewards.count; i++) {
    reward one = made->rewards.items[i];
    if (one.is_guessed && (false_ones >> i & 1))
      WG_PUSH(search->all->pool, made->cells, (tracked_cell){one.at, true, true});
    else
      made->rewards.items[kept++] = one;
  }
  search->has_new_cells |= kept < made->rewards.count;
  made->rewards.count = kept;
}

static void track_writes(explorer *search) {
  machine *run = &search->tried.run;
  summary *made = search->made;
  size_t known = made->cells.count;
  WG_EACH (const change, written, run->trail) {
    if (written->holder->birth >= search->tried.start || is_accounted_for(run, made->loop, written))
      continue;
    cell at = {written->holder == run->here.frame ? NULL : written->holder, written->index};
    size_t i = 0;
    while (i < known && (made->cells.items[i].at.holder != at.holder || made->cells.items[i].at.index != at.index))
      i++;
    search->work += (double)i;
    if (wgl_identical(written->holder->cells[written->index], i < known ? search->written.items[i] : written->old) ||
        (i < known ? made->cells.items[i].kept : is_reward(made, at)))
      continue;
    if (i == known)
      track_cell(search, at, written);
    else
      made->cells.items[i].kept = true;
    search->has_new_cells = true;
  }
}

/* The position of the first event that stops the run, from 1; or 0. */
static wg_id first_stop(explorer *search, bool alive) {
  machine *run = &search->tried.run;
  const wg_program *program = run->program;
  if (program->bounds.count > 0 || run->record->factors.count > 0)
    search->obstacle = "it has a factor above 1";
  assert(alive || program->events.count > 0);
  wg_id stop = alive ? WG_FALSE : wg_integer(run->graph, (int64_t)program->events.count);
  for (size_t i = program->events.count; i-- > 0;) {
    const wg_event *event = &program->events.items[i];
    wg_id stops = event->kind == WG_EVENT_EVIDENCE ? wg_not(run->graph, event->condition) : event->condition;
    stop = wg_select(run->graph, stops, wg_integer(run->graph, (int64_t)i + 1), stop);
    search->obstacle =
        event->neutral && event->kind != WG_EVENT_CUT ? "it reads a prior or a parameter" : search->obstacle;
  }
  return stop;
}

/* A column is a constant in the runs that do not read it, so that their rows merge. */
static void add_columns(explorer *search, wg_ids *columns, wg_ids added, wg_id read_in) {
  wg_graph *graph = search->tried.run.graph;
  WG_EACH (const wg_id, column, added)
    WG_PUSH(search->of_turn, *columns,
            wg_select(graph, read_in, *column, wg_constant(graph, wg_range_of(graph, *column).low)));
}

static void add_rewards(explorer *search, wg_ids *columns, wg_id going_on) {
  machine *run = &search->tried.run;
  WG_EACH (reward, one, search->made->rewards) {
    value added = wgl_settle(run, *wgl_cell(wgl_resolve_cell(run, one->at)));
    if (!wgl_is_number(added))
      WGL_GIVE_UP(run, "a counter is no number");
    one->kind = WG_MAX(one->kind, added.kind);
    fraction parts = wgl_fraction_of(run, added);
    add_columns(search, columns, (wg_ids){(wg_id[]){parts.top, parts.bottom}, .count = 2},
                one->is_guessed ? WG_TRUE : going_on);
  }
}

static void add_move(explorer *search, uint32_t from, uint32_t to, const wg_number *added, wg_weight probability) {
  wg_weight *move = WG_ARRAY(search->of_turn, wg_weight, wg_move_size(&search->chain));
  move[0] = probability;
  for (size_t i = 0; added && i < search->made->rewards.count; i++) {
    wg_number amount = wg_equals_small(added[2 * i + 1], 1)
                           ? added[2 * i]
                           : wg_divide(search->of_turn, added[2 * i], added[2 * i + 1]);
    wg_number *common = &search->made->rewards.items[i].denominator;
    if (!wg_is_integer(amount) && !wg_is_integer(wg_multiply(search->of_turn, amount, *common)))
      *common = wg_number_copy(search->all->lasting,
                               wg_lcm(search->of_turn, *common, wg_denominator(search->of_turn, amount)));
    wg_weight_set_number(search->arithmetic, &move[1 + 2 * i], amount);
  }
  wg_add_move(&search->chain, from, to, move);
  double flow =
      search->vertices.items[from].flow * wg_wide_to_double(wg_weight_to_wide(search->arithmetic, probability));
  *(search->vertices.items[to].kind == INSIDE ? &search->vertices.items[to].flow : &search->ended) += flow;
  wg_weights_release(search->arithmetic, move + 1, wg_move_size(&search->chain) - 1);
}

/* For a turn that is too large to enumerate. */
static wg_tally ask_oracle(explorer *search, wg_ids columns) {
  machine *run = &search->tried.run;
  drop_guesses(search, UINT_MAX);
  wg_question question = {.place = &search->made->loop->place, .columns = columns.items, .column_count = columns.count};
  wg_program program = {run->graph, .questions = {&question, .count = 1},
                        .most_work = fmax(1, search->limits.most_work - search->work)};
  const wg_solution *solution =
      search->has_new_cells ? NULL : run->asked->oracle.answer(run->asked->oracle.state, search->of_turn, &program);
  wg_report(run->task, "unrolling", -1);
  search->obstacle = solution || search->has_new_cells ? NULL : "one turn has too many outcomes";
  search->work += solution ? WORK_OF_A_COUNT + solution->work : 0;
  return solution ? solution->replies.items[0].tally : (wg_tally){0};
}

/* It has no rows if the search is to stop or to start again. */
static wg_tally list_outcomes(explorer *search, wg_ids columns) {
  wg_ids zeros = search->watch.placeholders;
  const wg_piece *piece = wg_cut_piece(&search->counter, search->of_turn, zeros, columns);
  wg_tally tally = {0};
  if (!piece) {
    search->obstacle = "it reads a prior or a parameter";
    return tally;
  }
  search->counter.work = 0;
  bool listed =
      !search->needs_oracle &&
      wg_enumerate(&search->counter, piece, WG_ARRAY(search->of_turn, wg_number, zeros.count), MOST_ENUMERATED, &tally);
  search->work += WORK_OF_A_STEP * search->counter.work;
  search->needs_oracle = !listed;
  return listed ? tally : ask_oracle(search, columns);
}

static void take_turn(explorer *search, uint32_t from) {
  machine *run = &search->tried.run;
  const summary *made = search->made;
  renew_graph(search);
  wg_graph *graph = run->graph;
  size_t nodes_before = graph->nodes.count;
  enter_state(search, &search->vertices.items[from]);
  bool alive = wgl_try_turn(&search->tried, made->loop, wgl_turn_and_test);
  wg_ids columns = {0};
  WG_PUSH(search->of_turn, columns, first_stop(search, alive));
  if (alive)
    track_writes(search);
  if (search->obstacle || search->has_new_cells)
    return;

  call_pattern *patterns[2] = {NULL, NULL}; /* of a state, and of an end */
  size_t firsts[2] = {0};
  wg_id going_on = wg_binary(graph, WG_EQUAL, columns.items[STOP_COLUMN], WG_FALSE);
  wg_id inside = alive ? wgl_decide(run, wgl_flag(run, made->loop->slot + LOOP_INSIDE)) : WG_FALSE;
  WG_PUSH(search->of_turn, columns, wg_and(graph, going_on, inside));
  if (alive)
    add_rewards(search, &columns, going_on);
  for (size_t ends = 0; alive && ends < 2; ends++) {
    wg_ids own = {0};
    wg_id read_in = wg_and(graph, going_on, ends ? wg_not(graph, inside) : inside);
    patterns[ends] =
        read_in != WG_FALSE ? pattern_of(run, search->of_turn, made, ends, search->tried.start, &own) : NULL;
    firsts[ends] = columns.count;
    add_columns(search, &columns, own, read_in);
  }
  if (made->may_guess && made->rewards.count > 0)
    drop_guesses(search,
                 wgl_find_false_counters(run, &search->watch, made, columns, alive ? FIRST_REWARD_COLUMN : SIZE_MAX));
  if (search->has_new_cells)
    return;
  search->work +=
      WORK_OF_A_NODE * (double)(graph->nodes.count - nodes_before + run->steps - search->tried.outer->steps);
  wg_tally tally = list_outcomes(search, columns);
  for (size_t i = 0; i < tally.row_count; i++) {
    const wg_number *row = tally.values + i * columns.count;
    size_t stop = (size_t)wg_small_value(row[STOP_COLUMN]);
    if (stop > 0) {
      add_move(search, from, vertex_of_stop(search, run->program->events.items[stop - 1]), NULL, tally.weights[i]);
      continue;
    }
    bool ends = wg_equals_small(row[INSIDE_COLUMN], 0);
    wgl_write_key(patterns[ends], row + firsts[ends], &search->all->numbers, &search->key);
    vertex next = {ends ? END : INSIDE, search->vertices.items[from].number + 1, search->key.items,
                   .length = search->key.count};
    add_move(search, from, vertex_of_key(search, next), row + FIRST_REWARD_COLUMN, tally.weights[i]);
  }
}

/* ---- The search ---- */

static void start_round(explorer *search) {
  summary *made = search->made;
  wg_pool_clear(search->round);
  memset(&search->vertices, 0, sizeof search->vertices);
  search->index = (wg_index){0};
  search->work += search->chain.work;
  search->chain = (wg_chain){search->round, search->arithmetic, .reward_count = made->rewards.count};
  search->has_new_cells = false;
  search->ended = 0;
  made->stops.count = made->ends.count = 0;
  /* The new cells are constant outside, so the entries are the same ones. */
  machine *outer = search->tried.outer;
  key_words keys = {0};
  wg_id selector = WG_FALSE;
  wgl_hand_over(outer, &search->tried.run);
  wgl_list_entries(outer, search->round, made, made->entry_count, &keys, &selector);
  wgl_hand_over(&search->tried.run, outer);
  for (size_t i = 0; i < made->entry_count; i++)
    add_vertex(search, (vertex){ENTRY, .flow = 1 / (double)made->entry_count});
  wg_weight certain = wg_weight_of(search->arithmetic, wg_small(1));
  for (size_t at = 0, i = 0; at < keys.count; at += 1 + keys.items[at], i++)
    add_move(search, (uint32_t)i,
             vertex_of_key(search, (vertex){INSIDE, 0, keys.items + at + 1, .length = keys.items[at]}), NULL, certain);
}

static void summarise(explorer *search) {
  summary *made = search->made;
  wg_pool *pool = search->all->lasting;
  size_t stops = 1 + made->stops.count;
  size_t size = wg_move_size(&search->chain);
  made->stop_weights = WG_ARRAY(pool, wg_number, made->entry_count * stops);
  made->end_weights = WG_ARRAY(pool, wg_number, made->entry_count * made->ends.count);
  made->moments = WG_ARRAY(pool, wg_number, made->entry_count * made->ends.count * (size - 1));
  for (size_t entry = 0; entry < made->entry_count; entry++) {
    const wg_chain_state *source = &search->chain.states.items[entry];
    wg_weight ending = {0};
    for (size_t i = 0; i < source->targets.count; i++) {
      const vertex *target = &search->vertices.items[source->targets.items[i]];
      const wg_weight *move = source->moves.items + i * size;
      size_t pair = entry * made->ends.count + target->number;
      *(target->kind == END ? &made->end_weights[pair] : &made->stop_weights[entry * stops + 1 + target->number]) =
          wg_weight_to_number(pool, search->arithmetic, move[0]);
      if (target->kind != END)
        continue;
      wg_weight_add(search->arithmetic, &ending, move[0]);
      for (size_t j = 0; j + 1 < size; j++) {
        wg_number unit = wg_power(pool, made->rewards.items[j / 2].denominator, wg_small(1 + (int64_t)(j % 2)));
        made->moments[pair * (size - 1) + j] =
            wg_multiply(pool, wg_weight_to_number(pool, search->arithmetic, move[1 + j]), unit);
      }
    }
    made->stop_weights[entry * stops] = wg_weight_to_number(pool, search->arithmetic, ending);
  }
  for (size_t i = 0; i < made->entry_count * made->ends.count * made->rewards.count; i++) {
    double reach = fabs(wg_number_estimate(made->moments[2 * i])) +
                   DEVIATIONS * sqrt(wg_number_estimate(made->moments[2 * i + 1]));
    made->longest = WG_MAX(made->longest, (uint64_t)fmin(reach, most_turns_of_envelope));
  }
}

static bool is_too_long(explorer *search) {
  double work = search->work + search->chain.work;
  if (work > search->limits.most_without_cycles) {
    if (search->ended > most_runs && !wg_has_cycle(&search->chain))
      return true;
    search->limits.most_without_cycles = INFINITY;
  }
  return work > search->limits.most_work || search->vertices.count > MOST_STATES;
}

static void explore(void *argument) {
  enum { MORE_FOR_SOLVING = 8 };
  explorer *search = argument;
  summary *made = search->made;
  start_round(search);
  for (uint32_t next = 0; next < search->vertices.count && !search->obstacle; next++) {
    const vertex *state = &search->vertices.items[next];
    if (state->kind != INSIDE)
      continue;
    made->longest = WG_MAX(made->longest, state->number + 1);
    if (state->number >= search->limits.most_turns) {
      add_move(search, next, vertex_of_cut(search, false), NULL, wg_weight_of(search->arithmetic, wg_small(1)));
      search->obstacle = search->limits.cuts ? NULL : too_many_states;
      continue;
    }
    take_turn(search, next);
    wgl_end_turn(&search->tried);
    wg_pool_clear(search->of_turn);
    search->work += WORK_OF_A_TURN;
    if (!search->obstacle && is_too_long(search))
      search->obstacle = too_many_states;
    if (search->has_new_cells) {
      start_round(search);
      next = 0;
    }
  }
  if (search->obstacle)
    return;
  if (made->entry_count * made->ends.count > MOST_PAIRS ||
      !wg_absorb(&search->chain, vertex_of_cut(search, true), MORE_FOR_SOLVING * search->limits.most_work))
    search->obstacle = too_many_states;
  else
    summarise(search);
}

const char *wgl_explore_chain(machine *run, summary *made, chain_limits limits) {
  wg_pool *pool = wg_pool_new(run->pool);
  explorer *search = WG_NEW(pool, explorer);
  *search = (explorer){made,
                       limits,
                       .all = run->chains,
                       pool,
                       wg_pool_new(pool),
                       wg_pool_new(pool),
                       wg_pool_new(pool),
                       wg_arithmetic_new(pool, run->asked->oracle.exact)};
  wgl_open_trial(&search->tried, run, made->loop);
  wg_status status = wg_try(run->task, explore, search);
  if (status != WG_OK && made->may_guess) { /* perhaps for a placeholder's sake */
    wgl_end_turn(&search->tried);
    search->has_new_cells = made->may_guess = false;
    drop_guesses(search, UINT_MAX);
    status = search->has_new_cells ? wg_try(run->task, explore, search) : status;
  }
  const char *obstacle = status == WG_OK ? search->obstacle : "a turn cannot be tried by itself";
  if (!obstacle) {
    memcpy(run->record->loops, search->tried.record.loops, run->script->tree.loop_count * sizeof(loop_record));
    run->record->longest_list = search->tried.record.longest_list;
  }
  if (search->counter.graph)
    wg_graph_discard(search->tried.run.graph);
  wgl_close_trial(&search->tried);
  wg_block_free(pool, search->key.items);
  wg_pool_free(pool);
  wgl_pass_on_failure(run, status);
  return obstacle;
}
