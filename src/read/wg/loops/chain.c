/* A `while` over a finite state is an absorbing Markov chain (Kemeny and Snell, "Finite Markov chains", 1960).  Its
 * states are listed (explore.c) and eliminated (lower/absorb.c), and one draw of where it ends takes the place of the
 * loop.  That is exact, however slowly it ends.
 *
 * A loop that runs many times, as a game of tennis does in a match, is summed up once for each way of entering it. That
 * pays even if its states have no end, so then they are listed only to some depth, and the rest is cut.  Whether a run
 * is stopped is a draw of its own, so that the one of where it ends stays a module.
 *
 * A state costs microseconds here and nanoseconds in a table.  So the work allowed grows with what unrolling has cost
 * and with the square of its depth, and a loop that unrolling finishes quickly loses little. */
#include "read/wg/loops/chain.h"

#include "read/wg/builtin.h"

#include <string.h>

enum { WHOLE, CUT }; /* the two ways to solve one */
enum { FEWEST_REPEATS = 3, TURNS_PER_DEPTH = 2, FEWEST_TURNS = 96, WORK_OF_AN_ENTRY = 4000, WORTH_ANOTHER_TRY = 9 };

static const double least_work = 4e7, least_without_cycles = 4e6, work_per_square_depth = 400, most_work = 2e10;
static const double gain_of_fractions = 10, gain_of_success = 30;

static const char counter_in_the_way[] = "more is asked of its counter than a mean or a variance";
static const char *const methods[] = {[WHOLE] = "absorbing chain", [CUT] = "summary of a loop"};

/* ---- What it reads ---- */

static void track(machine *run, summary *made, cell at, bool live, bool kept) {
  at.holder = at.holder == run->here.frame ? NULL : at.holder;
  WG_PUSH(run->pool, made->cells, (tracked_cell){at, live, kept});
}

static const loop_variable *assigned_in(const machine *run, const loop_variables *variables, cell at) {
  WG_EACH (const loop_variable, variable, variables->all)
    if (variable->assigned && at.holder == run->here.frame && variable->name->slot == at.index)
      return variable;
  return NULL;
}

static bool will_moments_do(const machine *run, const syntax *loop, int way) {
  return way == WHOLE && !run->notes->all[loop->id].keeps_counters && !run->tried_loop && !run->asked->wants_runs;
}

/* A counter that nothing reads afterwards is a reward too, though no moment of it is wanted. */
static bool is_reward(machine *run, const syntax *loop, const loop_variable *variable, int way) {
  return variable->assigned && variable->is_counter && (will_moments_do(run, loop, way) || !variable->kept) &&
         wgl_is_number(run->here.frame->cells[variable->name->slot]);
}

/* Lists the cells that are known beforehand to be in its states and ends.  Returns NULL, or what is in the way. */
static const char *survey(machine *run, footprint *found, summary *made, int way) {
  const loop_variables *variables = wgl_variables_of(run, made->loop);
  object *frame = run->here.frame;
  made->may_guess = will_moments_do(run, made->loop, way);
  WG_EACH (const loop_variable, variable, variables->all)
    if (variable->live && !is_reward(run, made->loop, variable, way))
      wgl_trace_variable(run, found, wgl_frame_of(run, variable->name), variable->name->slot);
  WG_EACH (const loop_variable, variable, variables->all) {
    cell at = {frame, variable->name->slot};
    bool met = variable->assigned && wgl_has_met(found, at); /* perhaps by way of a function */
    made->has_counter |= met && variable->is_counter;
    if (!met && is_reward(run, made->loop, variable, way))
      WG_PUSH(run->pool, made->rewards, (reward){{NULL, at.index}, false, variable->kept, V_INTEGER, wg_small(1)});
    else if (met || variable->kept)
      track(run, made, at, met, variable->kept);
  }
  WG_EACH (const cell, at, found->random)
    if (!assigned_in(run, variables, *at))
      track(run, made, *at, true, false);
  track(run, made, (cell){frame, SLOT_RUNNING}, false, true);
  track(run, made, (cell){frame, SLOT_RESULT}, false, true);
  for (const syntax *loop = made->loop; loop; loop = loop->loop)
    for (size_t i = 0; i < LOOP_SLOTS; i++)
      track(run, made, (cell){frame, loop->slot + i}, false, true);
  if (variables->home->captured) /* then an end may hold a function that knows the frame */
    WG_PUSH(found->pool, found->constants, wgl_object_value(V_INSTANCE, frame));
  WG_PUSH(found->pool, found->constants, wgl_size(4 * made->rewards.count + 2 * (size_t)made->may_guess + (size_t)way));
  return found->obstacle;
}

/* ---- Summaries ---- */

static uint64_t hash_summary(const summary *one) {
  uint64_t hash = one->loop->id;
  WG_EACH (const value, constant, one->constants)
    hash = wg_hash_mix(hash, wgl_is_fixed_number(*constant) ? wg_number_hash(constant->number)
                                                            : (uint64_t)constant->number.word);
  WG_EACH (const uint64_t, word, one->entry_keys)
    hash = wg_hash_mix(hash, *word);
  return hash;
}

static const summary *recall(const chains *all, const summary *wanted) {
  wg_probe probe = wg_index_probe(&all->index, hash_summary(wanted));
  for (uint32_t id; wg_index_next(&all->index, &probe, &id);) {
    const summary *known = all->summaries.items[id];
    bool same =
        known->loop == wanted->loop && known->constants.count == wanted->constants.count &&
        known->entry_keys.count == wanted->entry_keys.count &&
        memcmp(known->entry_keys.items, wanted->entry_keys.items, wanted->entry_keys.count * sizeof(uint64_t)) == 0;
    for (size_t i = 0; same && i < wanted->constants.count; i++) {
      value a = known->constants.items[i];
      value b = wanted->constants.items[i];
      same = wgl_identical(a, b) ||
             (a.kind == b.kind && wgl_is_fixed_number(a) && wgl_is_fixed_number(b) && wg_equal(a.number, b.number));
    }
    if (same)
      return known;
  }
  return NULL;
}

static void remember(chains *all, summary *made) {
  made->constants.items = wg_copy(all->pool, made->constants.items, made->constants.count, sizeof(value));
  made->entry_keys.items = wg_copy(all->pool, made->entry_keys.items, made->entry_keys.count, sizeof(uint64_t));
  wg_index_add(all->pool, &all->index, hash_summary(made), all->summaries.count);
  WG_PUSH(all->pool, all->summaries, made);
}

static double effort_earned(const machine *run, const syntax *loop) {
  double depth = run->record->loops[loop->id].depth;
  return fmax(work_per_square_depth * depth * depth, run->notes->work_so_far);
}

/* A loop with a counter in its state is tried only once unrolling has proved slow. */
static chain_limits limits_for(const machine *run, const summary *made, int way) {
  double depth = run->record->loops[made->loop->id].depth;
  double gain = run->asked->oracle.exact ? gain_of_fractions : 1;
  gain *= way == WHOLE && run->notes->all[made->loop->id].was_solved ? gain_of_success : 1;
  double earned = effort_earned(run, made->loop);
  bool repeats = run->tried_loop || run->notes->all[made->loop->id].is_repeated;
  chain_limits limits = {fmin(most_work, fmax(least_work, earned) * gain),
                         fmax(repeats ? least_work : least_without_cycles, earned) * gain,
                         (size_t)(way == CUT ? TURNS_PER_DEPTH * depth
                                             : fmax(FEWEST_TURNS, earned / work_per_square_depth / 4) * gain * gain),
                         way == CUT};
  limits.most_work *= way == CUT || !made->has_counter || earned > least_without_cycles;
  return limits;
}

/* NULL if it is not to be solved that way.  Otherwise `entry` picks the summary's entry. */
static const summary *summarise(machine *run, const syntax *loop, int way, wg_id *entry) {
  double earned = effort_earned(run, loop);
  double *failed = &run->notes->all[loop->id].failed_efforts[way];
  if (earned < WORTH_ANOTHER_TRY * *failed)
    return NULL;
  wg_pool *pool = wg_pool_new(run->pool);
  footprint found = {pool, .outside = &run->chains->outside};
  summary *made = WG_NEW(run->pool, summary);
  made->loop = loop;
  const char *obstacle = survey(run, &found, made, way);
  made->constants = found.constants;
  chain_limits limits = limits_for(run, made, way);
  bool counts_on = !obstacle && made->has_counter && way == WHOLE;
  obstacle = limits.most_work == 0 ? counter_in_the_way : obstacle;
  if (!obstacle && !wgl_list_entries(run, pool, made, (size_t)(limits.most_without_cycles / WORK_OF_AN_ENTRY),
                                     &made->entry_keys, entry))
    obstacle = "it can start in too many states";
  const summary *solved = obstacle ? NULL : recall(run->chains, made);
  if (!obstacle && !solved) {
    obstacle = wgl_explore_chain(run, made, limits);
    solved = obstacle ? NULL : made;
    if (solved)
      remember(run->chains, made);
  }
  wg_pool_free(pool);
  *failed = obstacle ? earned : *failed;
  wg_note_method(run->task, methods[way], &loop->place, obstacle && counts_on ? counter_in_the_way : obstacle);
  run->notes->all[loop->id].was_solved |= solved && way == WHOLE && solved->stops.count > 1;
  if (solved && way == CUT)
    wg_note_method(run->task, methods[WHOLE], &loop->place, "");
  return solved;
}

/* ---- In place of the loop ---- */

/* A row with no weight is that of an entry from which no run comes this far. */
static wg_id draw_by_entry(machine *run, wg_id entry, const wg_number *weights, size_t rows, size_t count) {
  const wg_distribution **distributions = WG_ARRAY(wgl_numbers(run), const wg_distribution *, rows);
  for (size_t row = 0; row < rows; row++) {
    size_t first = 0;
    while (first < count && wg_sign(weights[row * count + first]) == 0)
      first++;
    distributions[row] =
        first < count ? wg_weighted(run->graph, weights + row * count, count) : wg_uniform(run->graph, wg_small(1));
  }
  return wgl_draw(run, entry, distributions, rows);
}

static void stop_runs(machine *run, const summary *solved, wg_id entry) {
  size_t count = 1 + solved->stops.count;
  wg_id stop = draw_by_entry(run, entry, solved->stop_weights, solved->entry_count, count);
  for (size_t i = 1; i < count; i++) {
    bool happens = false;
    for (size_t row = 0; row < solved->entry_count; row++)
      happens |= wg_sign(solved->stop_weights[row * count + i]) > 0;
    if (happens)
      wgl_stop_if(run, wg_with_constant(run->graph, WG_EQUAL, stop, wg_small((int64_t)i)), solved->stops.items[i - 1]);
  }
  if (solved->ends.count == 0)
    wgl_abandon(run);
}

value wgl_result_of(machine *run, const syntax *statement) {
  const tried_loop *tried = run->tried_loop;
  const loop_variables *variables =
      tried && tried->frame == run->here.frame ? wgl_variables_of(run, tried->loop) : NULL;
  for (size_t i = 0; variables && i < variables->put_off.count; i++)
    if (variables->put_off.items[i] == statement)
      return wgl_size(i);
  return wgl_returned(run, statement);
}

static value finish_return(machine *run, wg_number which, void *variables) {
  return wgl_result_of(run, ((const loop_variables *)variables)->put_off.items[wg_small_value(which)]);
}

static value finish_returns(machine *run, void *variables, bool running) {
  value *which = &run->here.frame->cells[SLOT_RESULT];
  if (!running)
    wgl_write(run, run->here.frame, SLOT_RESULT, wgl_by_values(run, *which, finish_return, variables));
  return wgl_plain(V_NOTHING);
}

static void end_loop(machine *run, const summary *solved, wg_id entry) {
  loop_record *seen = &run->record->loops[solved->loop->id];
  seen->random = true;
  seen->longest = WG_MAX(seen->longest, solved->longest);
  stop_runs(run, solved, entry);
  size_t count = solved->ends.count;
  wg_id end = draw_by_entry(run, entry, solved->end_weights, solved->entry_count, count);
  sequence *ends = WG_BLOCK(run->pool, sequence, count);
  value *options = WG_BLOCK(run->pool, value, count);
  for (size_t i = 0; i < count; i++)
    ends[i] = wgl_read_key(run, solved->ends.items[i], &run->chains->numbers);
  size_t item = 0;
  WG_EACH (const tracked_cell, one, solved->cells) {
    if (!one->kept)
      continue;
    for (size_t i = 0; i < count; i++)
      options[i] = ends[i].items[item];
    item++;
    cell at = wgl_resolve_cell(run, one->at);
    wgl_write(run, at.holder, at.index, wgl_pick(run, end, (sequence){count, options}));
  }
  run->aliased_appends++;
  wg_block_free(run->pool, options);
  wg_block_free(run->pool, ends);

  run->chains->executions++;
  wg_id pair =
      wg_binary(run->graph, WG_ADD, wg_with_constant(run->graph, WG_MULTIPLY, entry, wg_small((int64_t)count)), end);
  for (size_t i = 0; i < solved->rewards.count; i++) {
    cell at = wgl_resolve_cell(run, solved->rewards.items[i].at);
    if (solved->rewards.items[i].kept)
      wgl_write(run, at.holder, at.index,
                wgl_operate(run, OPERATOR_ADD, wgl_settle(run, *wgl_cell(at)), wgl_stand_in_for(run, solved, i, pair)));
  }
  if (wgl_variables_of(run, solved->loop)->put_off.count > 0)
    wgl_branch(run, wgl_flag(run, SLOT_RUNNING), finish_returns, (void *)wgl_variables_of(run, solved->loop));
}

typedef struct {
  const syntax *loop;
  bool solved;
} attempt;

static value solve_if_inside(machine *run, void *argument, bool inside) {
  attempt *one = argument;
  bool may_cut = run->tried_loop || run->notes->all[one->loop->id].is_repeated;
  for (int way = WHOLE; inside && !one->solved && way <= (may_cut ? CUT : WHOLE); way++) {
    wg_id entry = WG_FALSE;
    const summary *solved = summarise(run, one->loop, way, &entry);
    one->solved = solved != NULL;
    wgl_locate(run, one->loop);
    if (solved)
      end_loop(run, solved, entry);
  }
  return wgl_plain(V_NOTHING);
}

bool wgl_solve_chain(machine *run, const syntax *loop) {
  run->record->loops[loop->id].executions++;
  if (!run->notes || !run->notes->all[loop->id].was_cut || !wgl_variables_of(run, loop)->home)
    return false;
  for (const tried_loop *outer = run->tried_loop; outer; outer = outer->outer)
    if (outer->loop == loop)
      return false;
  if (!run->chains) {
    run->chains = WG_NEW(run->pool, chains);
    *run->chains = (chains){run->pool,
                            wgl_numbers(run),
                            {.pool = run->pool, .lends_functions = true},
                            .numbers = {.pool = wgl_numbers(run)}};
  }
  attempt one = {loop, false};
  wgl_branch(run, wgl_flag(run, loop->slot + LOOP_INSIDE), solve_if_inside, &one);
  return one.solved;
}

bool wgl_has_stand_ins(const machine *run) { return run->chains && run->chains->stand_ins.count > 0; }

bool wgl_review_chains(machine *run, bool failed) {
  bool again = false;
  if (failed && wgl_has_stand_ins(run)) {
    WG_EACH (const stand_in, one, run->chains->stand_ins)
      run->notes->all[one->loop].keeps_counters = true;
    return true;
  }
  if (failed || !run->notes)
    return false;
  for (size_t i = 0; i < run->script->tree.loop_count; i++) {
    const loop_record *seen = &run->record->loops[i];
    loop_note *note = &run->notes->all[i];
    if (!seen->cut || seen->executions == 0)
      continue;
    again |= !note->was_cut || (!note->is_repeated && seen->executions >= FEWEST_REPEATS);
    note->was_cut = true;
    note->is_repeated |= seen->executions >= FEWEST_REPEATS;
  }
  return (wgl_has_stand_ins(run) && !wgl_settle_rewards(run)) || again;
}
