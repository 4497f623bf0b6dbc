#include "engine/bdd/contest.h"

#include <string.h>

enum { SHORTEST_SLICE = 80000, WORK_TO_ORDER_A_NODE = 200, WORK_TO_ORDER_A_FLIP = 30 };

wg_contest *wg_contest_new(wg_pool *pool, const wg_agenda *agenda) {
  wg_contest *contest = WG_NEW(pool, wg_contest);
  *contest = (wg_contest){.pool = pool, .agenda = agenda};
  contest->leader = &contest->racers[wg_order_favourite(agenda->encoding)];
  return contest;
}

static uint64_t work_of(const wg_racer *racer) { return racer->compiler ? racer->compiler->diagrams->work : 0; }
static size_t steps_of(const wg_racer *racer) { return racer->compiler ? racer->compiler->steps : 0; }

static const wg_place *place_of(const wg_racer *racer) {
  if (racer->answerer)
    return wg_answerer_place(racer->answerer);
  return racer->compiler ? wg_compiler_place(racer->compiler) : NULL;
}

const wg_place *wg_contest_place(const wg_contest *contest) { return place_of(contest->leader); }

double wg_contest_progress(const wg_contest *contest) {
  return (double)steps_of(contest->leader) / (double)wg_compiler_step_count(contest->agenda);
}

/* ---- Whose turn it is ---- */

static double work_to_enter(const wg_contest *contest) {
  const wg_encoding *encoding = contest->agenda->encoding;
  return SHORTEST_SLICE + WORK_TO_ORDER_A_NODE * (double)encoding->problem->graph->nodes.count +
         WORK_TO_ORDER_A_FLIP * (double)encoding->formula->flips.count;
}

/* The work that a racer had done when it got past a step, or has done so far if it has not. */
static uint64_t work_to_pass(const wg_racer *racer, size_t steps) {
  for (size_t i = 0; i < racer->milestones.count; i++)
    if (racer->milestones.items[i].steps > steps)
      return racer->milestones.items[i].work;
  return work_of(racer);
}

/* The work that is left if steps go on costing what they did over the last half of the racer's work. */
static double work_ahead(const wg_contest *contest, const wg_racer *racer) {
  wg_milestone since = {0};
  for (size_t i = 0; i < racer->milestones.count && racer->milestones.items[i].work <= work_of(racer) / 2; i++)
    since = racer->milestones.items[i];
  double rate = (double)(work_of(racer) - since.work) / (double)(steps_of(racer) - since.steps + 1);
  return rate * (double)(wg_compiler_step_count(contest->agenda) - steps_of(racer));
}

/* A racer's turn comes when the leader has done this much work.  One that merely keeps the leader's pace gets a small
 * share, because orders are often alike.  One that has come this far more cheaply gets more, and a dearer one less.
 * One whose steps stay cheap while the leader's grow dearer gets more too, which is how a linear order overtakes a
 * quadratic one. */
static double turn_of(const wg_contest *contest, const wg_racer *racer) {
  static const double at_equal_pace = 16, while_counting = 12, if_promising = 4, least = 0.5, most = 64;
  double entry = work_to_enter(contest);
  if (racer->state == WG_RACER_FRESH) /* a small problem that is half done is over before a rival would be ready */
    return entry * (wg_contest_progress(contest) > 0.5 ? most / 2 : at_equal_pace);
  double own = entry + (double)work_of(racer);
  double pace = own / (entry + (double)work_to_pass(contest->leader, steps_of(racer)));
  double handicap = racer->answerer ? while_counting : at_equal_pace * pace * pace;
  if (2 * work_ahead(contest, racer) < work_ahead(contest, contest->leader))
    handicap = WG_MIN(handicap, if_promising);
  return own * WG_MAX(least, WG_MIN(handicap, most));
}

static bool is_in(const wg_racer *racer) { return racer->state <= WG_RACER_RUNNING; }

static wg_racer *choose_runner(wg_contest *contest) {
  wg_racer *runner = contest->leader;
  double earliest = (double)work_of(runner);
  for (wg_racer *racer = contest->racers; racer < contest->racers + WG_FLIP_ORDER_COUNT; racer++)
    if (racer != contest->leader && is_in(racer) && turn_of(contest, racer) < earliest) {
      earliest = turn_of(contest, racer);
      runner = racer;
    }
  return runner;
}

/* ---- Running ---- */

static bool repeats_an_order(const wg_contest *contest, const wg_racer *racer) {
  size_t bytes = contest->agenda->encoding->formula->flips.count * sizeof *racer->levels;
  for (const wg_racer *other = contest->racers; other < contest->racers + WG_FLIP_ORDER_COUNT; other++)
    if (other != racer && other->levels && memcmp(other->levels, racer->levels, bytes) == 0)
      return true;
  return false;
}

static void enter(wg_contest *contest, wg_racer *racer) {
  contest->work += work_to_enter(contest) - SHORTEST_SLICE;
  if (!racer->levels) {
    racer->levels = wg_order_levels(contest->pool, contest->agenda->encoding, (wg_flip_order)(racer - contest->racers));
    if (repeats_an_order(contest, racer)) {
      racer->state = WG_RACER_OUT;
      return;
    }
  }
  racer->pool = wg_pool_new(contest->pool);
  racer->compiler = wg_compiler_new(racer->pool, contest->agenda, racer->levels);
  racer->state = WG_RACER_RUNNING;
}

static void record_milestone(wg_racer *racer) {
  size_t count = racer->milestones.count;
  uint64_t last = count > 0 ? racer->milestones.items[count - 1].work : 0;
  if (work_of(racer) > last + last / 16 + SHORTEST_SLICE / 16 || wg_compiler_is_done(racer->compiler))
    WG_PUSH(racer->pool, racer->milestones, (wg_milestone){steps_of(racer), work_of(racer)});
}

static bool compile(wg_racer *racer) {
  enum { WORK_BETWEEN_BLAMES = 20000 };
  wg_gate_compiler *compiler = racer->compiler;
  for (uint64_t blame_at = 0; !wg_compiler_is_done(compiler); record_milestone(racer)) {
    if (work_of(racer) >= blame_at) {
      racer->pool->task->blame = wg_compiler_place(compiler);
      blame_at = work_of(racer) + WORK_BETWEEN_BLAMES;
    }
    if (!wg_compiler_step(compiler))
      return false;
  }
  return true;
}

/* Slices grow with the work done, so that a paused operation is not begun again too often. */
static void run_slice(void *argument) {
  wg_contest *contest = argument;
  wg_racer *racer = contest->runner;
  if (racer->state == WG_RACER_FRESH)
    enter(contest, racer);
  if (racer->state == WG_RACER_OUT)
    return;
  wg_diagrams_set_deadline(racer->compiler->diagrams, work_of(racer) + work_of(racer) / 8 + SHORTEST_SLICE);
  if (!compile(racer))
    return;
  if (!racer->answerer)
    racer->answerer = wg_answerer_new(racer->compiler);
  contest->state = wg_answerer_run(racer->answerer);
}

/* ---- Memory ---- */

static void withdraw(wg_racer *racer, wg_racer_state state) {
  wg_pool_free(racer->pool);
  *racer = (wg_racer){.state = state, .levels = racer->levels};
}

/* Those that trail may hold a share of the limit among them.  Beyond it, the largest waits until all others fail. */
static void make_room(wg_contest *contest) {
  enum { SHARE = 8 };
  size_t bytes = 0;
  wg_racer *largest = NULL;
  for (wg_racer *racer = contest->racers; racer < contest->racers + WG_FLIP_ORDER_COUNT; racer++)
    if (racer != contest->leader && racer->state == WG_RACER_RUNNING) {
      bytes += racer->bytes;
      largest = !largest || racer->bytes > largest->bytes ? racer : largest;
    }
  if (largest && bytes > contest->pool->task->limits->byte_limit / SHARE)
    withdraw(largest, WG_RACER_SHELVED);
}

/* Returns false if no racer is left. */
static bool replace_leader(wg_contest *contest) {
  for (wg_racer *racer = contest->racers; racer < contest->racers + WG_FLIP_ORDER_COUNT; racer++) {
    if (racer->state == WG_RACER_SHELVED)
      racer->state = WG_RACER_FRESH;
    if (is_in(racer) && (!is_in(contest->leader) || steps_of(racer) > steps_of(contest->leader)))
      contest->leader = racer;
  }
  return is_in(contest->leader);
}

/* Another order may need less memory or stack, but no order gets more time.  One that trails may only have lacked the
 * memory that the leader holds. */
static void drop_runner(wg_contest *contest) {
  wg_task *task = contest->pool->task;
  if (atomic_load(&task->limits->stop) != WG_RUNNING)
    wg_raise_fault(task, &task->fault);
  withdraw(contest->runner, contest->runner == contest->leader ? WG_RACER_OUT : WG_RACER_SHELVED);
  contest->failure = wg_copy(contest->pool, &task->fault, 1, sizeof task->fault);
}

static void note_usage(wg_contest *contest, uint64_t work_before, size_t bytes_before) {
  wg_racer *runner = contest->runner;
  contest->work += (double)(work_of(runner) - work_before);
  runner->bytes += contest->pool->task->limits->bytes - bytes_before;
  uint64_t nodes = 0;
  for (const wg_racer *racer = contest->racers; racer < contest->racers + WG_FLIP_ORDER_COUNT; racer++)
    if (racer->compiler)
      nodes += WG_MAX(racer->compiler->diagrams->peak_count, racer->compiler->diagrams->count);
  contest->peak_nodes = WG_MAX(contest->peak_nodes, nodes);
}

const wg_answerer *wg_contest_run(wg_contest *contest) {
  wg_task *task = contest->pool->task;
  wg_racer *runner = contest->runner = choose_runner(contest);
  uint64_t work_before = work_of(runner);
  size_t bytes_before = task->limits->bytes;
  wg_status status = wg_try(task, run_slice, contest);
  note_usage(contest, work_before, bytes_before);
  if (status != WG_OK)
    drop_runner(contest);
  if (contest->leader->state == WG_RACER_OUT && !replace_leader(contest))
    wg_raise_fault(task, contest->failure);
  if (contest->state == WG_ANSWERS_TOO_LONG)
    wg_raise_too_long(task, wg_answerer_place(runner->answerer));
  if (steps_of(runner) > steps_of(contest->leader))
    contest->leader = runner;
  if (contest->state == WG_ANSWERS_READY)
    return runner->answerer;
  make_room(contest);
  return NULL;
}
