/* expect(f, *args): dynamic programming over the states that a game or a plan can reach (Bellman, 1957).
 *
 * A state is a function with constant arguments.  Its mean comes from one inner run, and is remembered.  A call with
 * random arguments lists the values that they really take, works out each state, and looks up the result.
 *
 * The search is depth first, and finds the states that come back to each other as Tarjan's algorithm does (1972).  A
 * state that is still under way is an unknown to those that read it, and so their inner runs give equations in place of
 * numbers.  These are solved when the first state of their component ends.
 *
 * Inner runs nest only so deep.  Beyond that they are all dropped, and the path is taken up again from its far end,
 * where each state now finds its deep part done. */
#include "read/wg/builtin.h"
#include "read/wg/expect/inner.h"
#include "read/wg/expect/push.h"
#include "read/wg/expect/table.h"
#include "read/wg/loops/loops.h"

#include <string.h>

enum { MOST_NESTED = 100, LONGEST_PATH = 1 << 20, GREATEST_DEPTH = 1 << 16 };

/* How many leading bits of a mean can be trusted.  Unless fractions are asked for, a long one is rounded. */
enum { EXACT = UINT8_MAX, BITS_OF_LONG_FRACTION = 96, BITS_OF_FIXED_POINT = 52, BITS_OF_DOUBLE = 46 };
enum { LONGEST_DENOMINATOR = 160 };

/* An error that happens only for some values of the unknowns. */
typedef struct {
  uint32_t gate;
  const wg_place *place;
  const char *message;
} doubt;

/* A state that has been run, and waits for its component. */
typedef struct {
  uint32_t state;
  equation side;
  WG_VECTOR(doubt) doubts;
} open_state;

typedef struct {
  const uint64_t *key;
  uint32_t key_length;
  enum { STATE_NEW, STATE_ON_PATH, STATE_OPEN, STATE_DONE } status;
  uint32_t low;                /* the least rank of an unfinished state that it is known to lead to */
  uint32_t label, labelled_in; /* in a table or a component */
  uint8_t bits;
  wg_number mean;
} state;

typedef struct {
  uint32_t state, rank; /* how many states were visited before it */
  size_t first_open;
  const wg_place *place; /* of the call that first needed it */
} waypoint;

typedef struct evaluation {
  struct evaluation *outer;
  machine *inner, *caller;
  uint32_t state, nesting;
} evaluation;

typedef struct {
  wg_pool *pool;
  WG_VECTOR(state) states;
  wg_index index;
  long_numbers numbers;
  key_words key;
  roundings rounded;
  uint32_t visited;
  WG_VECTOR(waypoint) path;
  WG_VECTOR(open_state) open;
} memory;

typedef enum { GO_ON, GO_DEEPER, GO_AGAIN } jump_reason;

typedef struct expectations {
  workshop shop;
  weigher scales;
  history past; /* of the program's own graph */
  memory known;
  uint32_t labelling;
  evaluation *current; /* NULL outside any inner run */
  jmp_buf *search;
  bool must_restart, has_warned;
} expectations;

static void forget(expectations *all) {
  wg_pool_free(all->known.pool);
  wg_pool *pool = wg_pool_new(all->shop.pool);
  all->known = (memory){.pool = pool, .numbers = {.pool = pool}, .rounded = {.pool = pool}};
}

static state *state_at(const expectations *all, uint32_t id) { return &all->known.states.items[id]; }

static uint32_t state_of_row(expectations *all, call_pattern *pattern, const wg_number *row) {
  memory *known = &all->known;
  wgl_write_key(pattern, row, &known->numbers, &known->key);
  size_t length = known->key.count;
  uint64_t hash = 0;
  for (size_t i = 0; i < length; i++)
    hash = wg_hash_mix(hash, known->key.items[i]);
  wg_probe probe = wg_index_probe(&known->index, hash);
  for (uint32_t id; wg_index_next(&known->index, &probe, &id);)
    if (state_at(all, id)->key_length == length &&
        memcmp(state_at(all, id)->key, known->key.items, length * sizeof(uint64_t)) == 0)
      return id;
  wg_index_add(known->pool, &known->index, hash, known->states.count);
  WG_PUSH(known->pool, known->states,
          (state){wg_copy(known->pool, known->key.items, length, sizeof(uint64_t)), (uint32_t)length, .bits = EXACT});
  return (uint32_t)known->states.count - 1;
}

static void set_mean(expectations *all, wg_pool *scratch, state *done, wg_number mean) {
  if (done->bits == EXACT && !all->scales.oracle.exact && !wg_is_small(mean) &&
      wg_bit_length(wg_denominator(scratch, mean)) > LONGEST_DENOMINATOR)
    done->bits = BITS_OF_LONG_FRACTION;
  done->mean = done->bits == EXACT ? wg_number_copy(all->known.pool, mean)
                                   : wgl_round_result(&all->known.rounded, scratch, mean, done->bits);
  done->status = STATE_DONE;
}

/* Of a mean, times its size if that is above 1: the rule for a mean of the program's own. */
static double allowed_error(const expectations *all) {
  double tolerance = all->scales.wanted.tolerance;
  return fmax(tolerance, fmin(1000 * tolerance, 1e-9));
}

/* ---- Components ---- */

static void solve_component(expectations *all, waypoint first) {
  memory *known = &all->known;
  wg_pool *pool = wg_pool_new(known->pool);
  open_state *members = known->open.items + first.first_open;
  size_t count = known->open.count - first.first_open;
  uint8_t bits = BITS_OF_FIXED_POINT;
  for (size_t i = 0; i < count; i++) {
    state *member = state_at(all, members[i].state);
    member->label = (uint32_t)i;
    bits = WG_MIN(bits, member->bits);
  }
  equation *system = WG_ARRAY(pool, equation, count);
  for (size_t i = 0; i < count; i++) {
    system[i] = members[i].side;
    for (term *part = system[i].terms; part < system[i].terms + system[i].count; part++)
      if (part->kind == TERM_UNKNOWN) {
        const state *read = state_at(all, part->a);
        assert(read->status >= STATE_OPEN);
        bits = WG_MIN(bits, read->bits);
        *part = read->status == STATE_OPEN ? (term){.kind = TERM_UNKNOWN, .a = read->label}
                                           : (term){.constant = wgl_long_ratio(read->mean, wg_small(1))};
      }
  }

  long double *means = WG_BLOCK(pool, long double, count);
  long double *errors = WG_BLOCK(pool, long double, count);
  fixed_point_verdict verdict = wgl_find_fixed_point(pool, system, count, means, errors);
  if (verdict != FIXED_POINT_FOUND)
    wg_raise(pool->task, WG_LIMIT, first.place, "this expectation depends on itself, and %s",
             verdict == FIXED_POINT_INFINITE ? "grows without bound; the game may never end"
                                             : "does not settle on a value");
  for (size_t i = 0; i < count; i++) {
    if (!(errors[i] <= allowed_error(all) * fmaxl(1, fabsl(means[i]))))
      wg_raise(pool->task, WG_LIMIT, first.place,
               "this expectation depends on itself, and may be off by %.2g, which is more than --tolerance allows",
               (double)errors[i]);
    WG_EACH (const doubt, fault, members[i].doubts) {
      long double *values = WG_BLOCK(pool, long double, system[i].count);
      wgl_evaluate_terms(system[i], means, values);
      if (values[fault->gate] > 0)
        wg_raise(pool->task, WG_BAD_INPUT, fault->place, "%s (inside expect)", fault->message);
      wg_block_free(pool, values);
    }
    state *member = state_at(all, members[i].state);
    member->bits = errors[i] > ldexpl(fabsl(means[i]), -bits) ? BITS_OF_DOUBLE : bits;
    set_mean(all, pool, member, wgl_number_from_long(pool, fabsl(means[i]) <= errors[i] ? 0 : means[i]));
    wg_block_free(known->pool, system[i].terms);
    wg_block_free(known->pool, members[i].doubts.items);
  }
  known->open.count = first.first_open;
  wg_pool_free(pool);
}

/* ---- One state ---- */

/* Returns false if no run gets to the end. */
static bool run_call(machine *inner, sequence call, fraction *result) {
  jmp_buf escape;
  inner->here.escape = &escape;
  if (setjmp(escape) != 0)
    return false;
  value returned = wgl_call_with(inner, call.items[0], (sequence){call.count - 1, call.items + 1});
  if (wgl_has_symbol(returned))
    wgl_reject_symbol_in_expect(inner);
  returned = wgl_expect_number(inner, returned, "what the function of an expect() returns");
  *result = wgl_fraction_of(inner, wgl_settle(inner, returned));
  return true;
}

/* Lists the outer variables that an inner run has assigned, unless it has done what it may not. */
static outer_variables inspect(expectations *all, machine *inner) {
  if (inner->symbols.count > 0)
    wgl_reject_symbol_in_expect(inner);
  if (inner->program->questions.count > 0)
    wg_raise(inner->task, WG_BAD_INPUT, inner->program->questions.items[0].place,
             "a query may not be inside an expect(); return the value, and query the expectation");
  outer_variables assigned = {0};
  if (!wgl_list_writes(inner, &all->shop.outside, &assigned))
    longjmp(*all->search, GO_AGAIN);
  return assigned;
}

/* Raises an error that is certain to happen, and lists those that may. */
static void check_faults(expectations *all, const wg_program *program, const weighed_mean *found, open_state *waiting) {
  wg_pool *pool = all->known.pool;
  for (size_t i = 0; i < program->events.count; i++) {
    const wg_event *event = &program->events.items[i];
    if (event->kind != WG_EVENT_FAULT || wg_equals_small(found->stopped[i].amount, 0))
      continue;
    if (found->stopped[i].gate == WGL_CERTAIN || !found->exists)
      wg_raise(pool->task, WG_BAD_INPUT, event->place, "%s (inside expect)", event->message);
    WG_PUSH(pool, waiting->doubts,
            (doubt){found->stopped[i].gate, event->place, wg_format(pool, "%s", event->message)});
  }
}

static _Noreturn void raise_impossible(const machine *inner, const weighed_mean *found) {
  size_t last = inner->program->events.count;
  while (last > 0 && wg_equals_small(found->stopped[last - 1].amount, 0))
    last--;
  wg_raise(inner->task, WG_IMPOSSIBLE, last > 0 ? inner->program->events.items[last - 1].place : NULL,
           "the evidence inside an expect() is impossible: no run is left after this, so there is no mean");
}

/* Cut runs are negligible if their share is far below the tolerance, and so is their effect: either by the largest
 * result of the runs so far, or because the mean is what it was at half the depth.  Otherwise their loops go deeper. */
static bool are_cuts_negligible(expectations *all, machine *inner, fraction result, const weighed_mean *found,
                                long double *last_mean) {
  const wg_program *program = inner->program;
  const wg_event *worst = NULL;
  long double share = 0;
  long double worst_share = -1;
  for (size_t i = 0; i < program->events.count; i++)
    if (program->events.items[i].kind == WG_EVENT_CUT && !wg_equals_small(found->stopped[i].amount, 0)) {
      long double own = wgl_long_ratio(found->stopped[i].amount, wg_small(1));
      share += own;
      worst = own > worst_share ? &program->events.items[i] : worst;
      worst_share = fmaxl(own, worst_share);
    }
  if (!worst)
    return true;
  long double allowed = 1e-3 * all->scales.wanted.tolerance;
  wg_range tops = wg_range_of(inner->graph, result.top);
  long double largest = wgl_long_ratio(wg_greater(tops.high, wg_negate(inner->pool, tops.low)),
                                       wg_range_of(inner->graph, result.bottom).low);
  long double mean = wgl_long_ratio(found->mean, wg_small(1));
  long double size = fmaxl(1, fabsl(mean));
  bool small = share < allowed * found->probability;
  if (small && (found->is_term ? share < 1e-6 * allowed * found->probability
                               : share * largest <= allowed * size * found->probability ||
                                     fabsl(mean - *last_mean) <= 10 * allowed * size)) {
    state *own = state_at(all, all->current->state);
    own->bits = WG_MIN(own->bits, BITS_OF_DOUBLE);
    return true;
  }
  *last_mean = mean;
  uint32_t depth = all->shop.loops[worst->loop].depth;
  if (depth >= GREATEST_DEPTH || share <= ldexpl(1, allowed == 0 ? -100 : -2000))
    wg_raise(inner->task, WG_LIMIT, worst->place,
             "%s%.3g of the weight is still inside this loop or recursion after %u turns, which could move the "
             "expectation by more than --tolerance allows",
             share < 1e-300 ? "less than " : "", fmax((double)share, 1e-300), depth);
  all->shop.loops[worst->loop].depth = 2 * depth;
  return false;
}

static void end_evaluation(expectations *all) {
  evaluation ending = *all->current;
  all->current = ending.outer;
  wgl_end_inner(&all->shop, ending.inner, ending.caller);
}

/* Works out the last state of the path, and takes it off. */
static void evaluate(expectations *all, machine *caller) {
  memory *known = &all->known;
  waypoint here = known->path.items[known->path.count - 1];
  long double last_mean = NAN;
  for (bool finished = false; !finished;) {
    machine *inner = wgl_start_inner(&all->shop, caller);
    evaluation *own = WG_NEW(inner->pool, evaluation);
    *own = (evaluation){all->current, inner, caller, here.state, all->current ? all->current->nesting + 1 : 0};
    all->current = own;
    inner->graph->place = inner->task->blame = here.place;
    fraction result = {WG_FALSE, WG_TRUE};
    if (!run_call(inner, wgl_read_key(inner, state_at(all, here.state)->key, &known->numbers), &result))
      wg_program_observe(inner->program, WG_FALSE, "");
    inner->graph->place = inner->task->blame = here.place;
    inspect(all, inner);

    terms made = {.pool = inner->pool};
    weighed_mean found = wgl_weigh_mean(&all->scales, &made, inner->program, result.top, result.bottom);
    open_state waiting = {.state = here.state};
    check_faults(all, inner->program, &found, &waiting);
    finished = are_cuts_negligible(all, inner, result, &found, &last_mean);
    if (finished && !found.exists)
      raise_impossible(inner, &found);
    state *done = state_at(all, here.state);
    if (found.is_double)
      done->bits = WG_MIN(done->bits, BITS_OF_DOUBLE);
    if (finished && found.is_term) {
      size_t bytes = made.all.count * sizeof(term);
      waiting.side = (equation){memcpy(wg_block_new(known->pool, 1, bytes), made.all.items, bytes),
                                (uint32_t)made.all.count, found.term};
      done->status = STATE_OPEN;
      WG_PUSH(known->pool, known->open, waiting);
    } else if (finished) {
      set_mean(all, inner->pool, done, found.mean);
    }
    end_evaluation(all);
  }
  known->path.count--;
  uint32_t low = state_at(all, here.state)->low;
  if (low < here.rank) {
    state *parent = state_at(all, known->path.items[known->path.count - 1].state);
    parent->low = WG_MIN(parent->low, low);
  } else if (known->open.count > here.first_open) {
    solve_component(all, here);
  }
}

/* ---- The search ---- */

/* Returns false if the outermost call must start again. */
static bool search_from_outside(expectations *all, machine *run) {
  jmp_buf search;
  all->search = &search;
  jmp_buf *const handler = run->task->handler;
  if (setjmp(search) == GO_AGAIN)
    all->must_restart = true;
  run->task->handler = handler;
  while (all->current)
    end_evaluation(all);
  while (!all->must_restart && all->known.path.count > 0)
    evaluate(all, run);
  return !all->must_restart;
}

static bool visit(expectations *all, machine *run, uint32_t id) {
  memory *known = &all->known;
  if (state_at(all, id)->status != STATE_NEW)
    return true;
  if (known->path.count == LONGEST_PATH)
    WGL_GIVE_UP(run,
                "expectations wait on each other in a chain of more than the limit of %d, so the game may have "
                "no last state",
                LONGEST_PATH);
  state_at(all, id)->status = STATE_ON_PATH;
  state_at(all, id)->low = known->visited;
  WG_PUSH(known->pool, known->path, (waypoint){id, known->visited++, known->open.count, run->graph->place});
  if (!all->current)
    return search_from_outside(all, run);
  if (all->current->nesting == MOST_NESTED)
    longjmp(*all->search, GO_DEEPER);
  evaluate(all, run);
  return true;
}

/* ---- A call ---- */

static value pick_known(expectations *all, machine *run, wg_pool *pool, wg_id label, wg_ids states) {
  wg_pool *numbers = wgl_numbers(run);
  if (states.count == 1)
    return wgl_constant(V_REAL, wg_number_copy(numbers, state_at(all, states.items[0])->mean));
  wg_number common = wg_small(1);
  WG_EACH (const uint32_t, id, states)
    common = wg_lcm(pool, common, wg_denominator(pool, state_at(all, *id)->mean));
  wg_number *tops = WG_ARRAY(pool, wg_number, states.count);
  for (size_t i = 0; i < states.count; i++)
    tops[i] = wg_number_copy(numbers, wg_multiply(pool, state_at(all, states.items[i])->mean, common));
  wg_id top = wg_look_up(run->graph, label, (wg_lookup){wg_small(0), states.count, tops});
  return wgl_from_fraction(run, (fraction){top, wg_constant(run->graph, wg_number_copy(numbers, common))});
}

static value pick_unknown(expectations *all, machine *run, wg_id label, wg_ids states) {
  wg_pool *pool = wgl_numbers(run);
  wg_number largest = wg_power_of_two(pool, WGL_UNKNOWN_SCALE + WGL_UNKNOWN_BITS);
  wg_distribution any = {.family = WG_WEIGHTED, .support = {wg_negate(pool, largest), largest}};
  const wg_distribution **rows = WG_ARRAY(pool, const wg_distribution *, states.count);
  for (size_t i = 0; i < states.count; i++) {
    const state *one = state_at(all, states.items[i]);
    unknown_row *row = WG_NEW(pool, unknown_row);
    *row = (unknown_row){any, one->status == STATE_DONE, one->mean, states.items[i]};
    rows[i] = &row->row;
  }
  wg_id top = wgl_draw(run, label, rows, states.count);
  return wgl_from_fraction(run, (fraction){top, wg_constant(run->graph, wg_power_of_two(pool, WGL_UNKNOWN_SCALE))});
}

/* The values that the runs here give the columns.  A state that is known already needs no proof that it is reached. */
static pushed list_arguments(expectations *all, machine *run, wg_pool *pool, call_pattern *pattern, wg_ids columns) {
  if (columns.count == 0 &&
      (run->here.guard == WG_TRUE || state_at(all, state_of_row(all, pattern, NULL))->status == STATE_DONE))
    return (pushed){.row_count = 1, .values = WG_NEW(pool, wg_number)};
  pushed rows =
      wgl_list_values(&all->scales, all->current ? NULL : &all->past, pool, run->program, run->here.guard, columns);
  for (size_t i = 0; i < columns.count; i++)
    if (rows.symbolic[i])
      WGL_REJECT(run, "an argument here is worked out from an expectation that depends on itself");
  return rows;
}

/* Is V_NOTHING if no run is here, and V_UNSET if an outermost call must start again. */
static value look_up(expectations *all, machine *run, wg_pool *pool, sequence call, const outer_variables *variables) {
  wg_ids columns = {0};
  call_pattern *pattern = wgl_call_pattern(run, pool, &all->shop.outside, !all->current, call, variables, &columns);
  pushed rows = list_arguments(all, run, pool, pattern, columns);
  if (rows.row_count == 0)
    return wgl_plain(V_NOTHING);
  uint32_t *labels = WG_ARRAY(pool, uint32_t, rows.row_count);
  wg_ids states = {WG_ARRAY(pool, uint32_t, rows.row_count), 0, rows.row_count};
  all->labelling++;
  for (size_t row = 0; row < rows.row_count; row++) {
    uint32_t id = state_of_row(all, pattern, rows.values + row * columns.count);
    state *one = state_at(all, id);
    if (one->labelled_in != all->labelling) {
      one->labelled_in = all->labelling;
      one->label = (uint32_t)states.count;
      states.items[states.count++] = id;
    }
    labels[row] = one->label;
  }
  WG_EACH (const uint32_t, id, states)
    if (!visit(all, run, *id))
      return wgl_plain(V_UNSET);

  bool all_known = true;
  state *reader = all->current ? state_at(all, all->current->state) : &(state){.bits = EXACT};
  WG_EACH (const uint32_t, id, states) {
    const state *one = state_at(all, *id);
    reader->bits = WG_MIN(reader->bits, one->bits);
    if (one->status != STATE_DONE) {
      reader->low = WG_MIN(reader->low, one->low);
      all_known = false;
    }
  }
  if (!all->current && all->scales.oracle.exact && reader->bits != EXACT && !all->has_warned) {
    all->has_warned = true;
    wg_warn(run->task, run->graph->place,
            "this expectation depends on itself or on a loop or a draw without a bound, so it is right only to the "
            "tolerance, "
            "and fractions that rest on it are not exact");
  }
  wg_id label =
      states.count == 1 ? WG_FALSE : wgl_label_rows(pool, run->graph, columns, rows.values, labels, rows.row_count);
  return all_known ? pick_known(all, run, pool, label, states) : pick_unknown(all, run, label, states);
}

static value call_expect(machine *run, const invocation *call) {
  if (run->tried_loop || wgl_has_stand_ins(run)) /* the loop is then unrolled */
    WGL_GIVE_UP(run, "an expectation cannot be worked out inside or after a loop that is being solved");
  expectations *all = run->expectations;
  if (!all) {
    all = run->expectations = WG_NEW(run->pool, expectations);
    wgl_open_workshop(run, &all->shop);
    all->scales = wgl_weigher(run->pool, run->asked->oracle);
    forget(all);
  }
  value callee = call->unnamed.items[0];
  if (callee.kind <= V_DIRICHLET)
    wgl_fail(run, "expect() takes a function and its arguments, not %s; write expect(f, x) in place of expect(f(x))",
             wgl_describe(callee));
  wgl_count_step(run);
  wg_pool *pool = wg_pool_new(run->pool);
  value result = wgl_plain(V_UNSET);
  if (all->current) {
    outer_variables assigned = inspect(all, run);
    result = look_up(all, run, pool, call->unnamed, &assigned);
  }
  while (result.kind == V_UNSET) {
    if (wgl_survey_world(run, &all->shop.outside, call->unnamed) || all->must_restart)
      forget(all);
    all->must_restart = false;
    result = look_up(all, run, pool, call->unnamed, &all->shop.outside.varying);
    wgl_clear_workshop(&all->shop, run);
  }
  wg_pool_free(pool);
  if (result.kind == V_NOTHING)
    wgl_abandon(run);
  return result;
}

const builtin wgl_expect_builtins[] = {{"expect", call_expect, 1, {0}, TAKES_SEVERAL}, {0}};
