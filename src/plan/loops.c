/* Decides how far loops and recursions under random conditions are unrolled.
 *
 * The runs that a cut stopped could add at most their weight to the evidence's, so no probability is off by more than
 * their share of the two together.  Factors and moments can make such a run count for more, which tails.c bounds. */
#include "plan/doubts.h"
#include "plan/planner.h"
#include "plan/tails.h"

enum { FIRST_DEPTH = 8, GREATEST_DEPTH = 1 << 20 };
/* For endless counts, where a step of depth is worth a few digits; and for those while the evidence leaves no run. */
enum { GREATEST_DEPTH_OF_COUNTS = 1 << 16, GREATEST_DEPTH_FOR_EVIDENCE = 1 << 10 };
/* A trial unrolling is this much deeper, and is dropped at this much more size. */
enum { TRIAL_DEPTH = 8, TRIAL_SIZE = 24, SMALL_PROGRAM = 1 << 14 };
/* After this much work, a loop that is not on course to end within the greatest depth is given up. */
static const double patience = 1e9;
static const double work_per_node = 1000;
/* A bound that this many further depths have failed to lower is no bound. */
enum { MOST_STALLS = 2 };

typedef struct {
  wg_pool *pool;
  const wg_unroller *unroller;
  uint32_t *depths;
  wg_tail *tails; /* by loop */
  wg_pool *program_pool;
  const wg_program *program;
  double work;          /* of reading, in the engines' units */
  bool impossible;      /* the evidence has left no run so far */
  double log_shortfall; /* how much less than the tolerance the last answer let the loops hold */
  double log_excess;    /* how far its bound was above the tolerance */
  size_t stalls;        /* how often going deeper has not lowered that */
  wg_doubts doubts;
  double most_growth; /* of a depth in one round */
} unrolling;

const wg_event *wg_find_cut(const wg_program *program, size_t loop) {
  for (size_t i = 0; i < program->events.count; i++) {
    const wg_event *event = &program->events.items[i];
    if (event->kind == WG_EVENT_CUT && (event->loop == loop || loop == SIZE_MAX))
      return event;
  }
  return NULL;
}

/* Whether a cut is one that a greater depth may do away with.  That of endless counts is not. */
static bool may_end(const wg_event *event) { return event->kind == WG_EVENT_CUT && event->fall == 0; }

static bool has_cut_that_may_end(const wg_program *program) {
  WG_EACH (const wg_event, event, program->events)
    if (may_end(event))
      return true;
  return false;
}

/* ---- Unrolling ---- */

typedef struct {
  const wg_unroller *unroller;
  wg_pool *pool;
  const uint32_t *depths;
  size_t most_nodes;
  const wg_program *program;
} attempt;

static void run_attempt(void *argument) {
  attempt *one = argument;
  one->program =
      one->unroller->unroll(one->unroller->state, one->pool, (wg_extent){one->depths, .most_nodes = one->most_nodes});
}

/* The program is NULL if it meets a limit.  The caller frees the pool. */
static attempt try_deeper(const unrolling *loops) {
  wg_task *task = loops->pool->task;
  attempt trial = {loops->unroller, wg_pool_new(loops->pool), NULL,
                   TRIAL_SIZE * loops->program->graph->nodes.count + 1024, NULL};
  uint32_t *depths = WG_ARRAY(trial.pool, uint32_t, loops->unroller->loop_count);
  for (size_t i = 0; i < loops->unroller->loop_count; i++)
    depths[i] = TRIAL_DEPTH * loops->depths[i];
  WG_EACH (const wg_event, event, loops->program->events)
    if (event->kind == WG_EVENT_CUT && !may_end(event))
      depths[event->loop] = loops->depths[event->loop];
  trial.depths = depths;
  if (wg_try(task, run_attempt, &trial) != WG_OK)
    wg_poll(task);
  task->blame = NULL;
  return trial;
}

static void unroll(unrolling *loops, double work_so_far) {
  wg_pool_free(loops->program_pool);
  loops->program_pool = wg_pool_new(loops->pool);
  loops->program = loops->unroller->unroll(loops->unroller->state, loops->program_pool,
                                           (wg_extent){loops->depths, WG_MOST_NODES, .work_so_far = work_so_far});
  loops->work += work_per_node * (double)loops->program->graph->nodes.count;
}

/* Many a loop has a bound that ranges reveal after a few more turns, and then nothing needs weighing. */
static unrolling start_unrolling(wg_pool *pool, const wg_unroller *unroller) {
  unrolling loops = {.pool = pool,
                     .unroller = unroller,
                     .depths = WG_ARRAY(pool, uint32_t, unroller->loop_count),
                     .tails = WG_ARRAY(pool, wg_tail, unroller->loop_count),
                     .most_growth = 2};
  for (size_t i = 0; i < unroller->loop_count; i++)
    loops.depths[i] = FIRST_DEPTH;
  unroll(&loops, 0);
  if (!has_cut_that_may_end(loops.program) || loops.program->graph->nodes.count > SMALL_PROGRAM)
    return loops;
  attempt trial = try_deeper(&loops);
  bool ends = trial.program && !has_cut_that_may_end(trial.program);
  if (ends)
    memcpy(loops.depths, trial.depths, unroller->loop_count * sizeof(uint32_t));
  wg_pool_free(ends ? loops.program_pool : trial.pool);
  if (ends) {
    trial.program->graph->most_nodes = WG_MOST_NODES;
    loops.program_pool = trial.pool;
    loops.program = trial.program;
  }
  loops.most_growth = trial.program ? 2 : 1.25;
  return loops;
}

const wg_program *wg_unroll_once(wg_pool *pool, const wg_unroller *unroller) {
  return start_unrolling(pool, unroller).program;
}

/* ---- Going deeper ---- */

static double log_of(wg_wide weight) { return wg_wide_log10(weight); }

static void measure_tails(unrolling *loops, const wg_cut_weights *weights) {
  double log_total = log_of(wg_wide_add(weights->total_inside, weights->outside));
  for (size_t i = 0; i < loops->unroller->loop_count; i++) {
    wg_tail *tail = &loops->tails[i];
    tail->log_inside = log_of(weights->inside[i]);
    if (weights->inside[i].mantissa == 0)
      continue;
    if (tail->depths[2] != loops->depths[i])
      *tail = (wg_tail){{tail->depths[1], tail->depths[2], loops->depths[i]},
                        {tail->log_shares[1], tail->log_shares[2]},
                        tail->log_inside};
    tail->log_shares[2] = tail->log_inside - log_total;
    double fall = wg_find_cut(loops->program, i)->fall;
    for (size_t j = 2; fall > 0 && j-- > 0;) { /* it need not be measured */
      tail->depths[j] = tail->depths[j + 1] / 2;
      tail->log_shares[j] = tail->log_shares[j + 1] + fall * (tail->depths[j + 1] - tail->depths[j]);
    }
  }
}

static double greatest_depth(const unrolling *loops, size_t loop) {
  if (may_end(wg_find_cut(loops->program, loop)))
    return GREATEST_DEPTH;
  return loops->impossible ? GREATEST_DEPTH_FOR_EVIDENCE : GREATEST_DEPTH_OF_COUNTS;
}

static bool is_endless(const wg_program *program, size_t loop) {
  WG_EACH (const wg_event, event, program->events)
    if (event->kind == WG_EVENT_CUT && event->loop == loop && !event->endless)
      return false;
  return true;
}

/* Factors above 1 inside a loop are a reason to expect little of going on. */
static bool is_hopeless(const unrolling *loops, const wg_router *router, size_t loop, double needed) {
  double work = loops->work + wg_work_done(router);
  double allowed = wg_find_cut(loops->program, loop)->gaining ? patience / 4 : patience;
  double greatest = greatest_depth(loops, loop);
  return is_endless(loops->program, loop) || loops->depths[loop] >= greatest || (needed > greatest && work > allowed);
}

static _Noreturn void give_up(const unrolling *loops, wg_router *router, size_t loop) {
  const wg_event *cut = wg_find_cut(loops->program, loop);
  double share = pow(10, loops->tails[loop].log_shares[2]);
  if (is_endless(loops->program, loop))
    wg_raise(loops->pool->task, WG_LIMIT, cut->place,
             "this loop may never end: it goes on for ever with probability %s%.6g", share < 1e-300 ? "below " : "",
             fmax(share, 1e-300));
  if (!may_end(cut) && loops->impossible)
    wg_raise_impossible(
        loops->program_pool, router, loops->program,
        wg_format(loops->pool, ", or is less likely than 1e%.0f", ceil(loops->tails[loop].log_shares[2])));
  if (!may_end(cut))
    wg_raise(loops->pool->task, WG_LIMIT, cut->place, "this count has no end, and %s",
             router->options->tolerance == 0 ? "--tolerance is 0"
                                             : "its tail could move the answer by more than --tolerance allows");
  if (loops->impossible && share < 1e-300)
    wg_raise_impossible(loops->program_pool, router, loops->program,
                        wg_format(loops->pool, ", at least within %u turns of the loop at line %zu",
                                  loops->depths[loop], wg_place_line(cut->place)));
  const char *advice = cut->gaining   ? "and its factors above 1 leave no bound on what they could gain"
                       : share > 1e-6 ? "so it may never end"
                       : router->options->tolerance == 0
                           ? "and --tolerance is 0"
                           : "which could move the answer by more than --tolerance allows";
  wg_raise(loops->pool->task, WG_LIMIT, cut->place,
           "%s%.3g of the weight is still inside this loop or recursion after %u turns, %s",
           share < 1e-300 ? "less than " : "", fmax(share, 1e-300), loops->depths[loop], advice);
}

/* Assumes that the weight inside keeps falling at the rate last seen.  Returns 0 if none has been. */
static double depth_needed(const wg_tail *tail, double log_excess) {
  if (tail->depths[1] == 0)
    return 0;
  double fall = (tail->log_shares[1] - tail->log_shares[2]) / (tail->depths[2] - tail->depths[1]);
  return fall > 0 ? tail->depths[2] + 1.1 * log_excess / fall + 1 : INFINITY;
}

typedef struct {
  bool answered;
  double log_allowed;                                            /* the weight that may be inside all loops together */
  enum { DEEPEN_AS_NEEDED, DEEPEN_UNMEASURED, DEEPEN_ALL } also; /* loops that go deeper whatever their weight */
} next_step;

/* Evidence that leaves no run asks for every depth there is.  It is first looked for where most weight has been cut. */
static bool can_wait(const unrolling *loops, size_t loop) {
  for (size_t i = 0; loops->impossible && i < loops->unroller->loop_count; i++)
    if (loops->tails[i].log_inside > loops->tails[loop].log_inside)
      return !may_end(wg_find_cut(loops->program, loop));
  return false;
}

static void deepen(unrolling *loops, wg_router *router, next_step step) {
  size_t cut_count = 0;
  for (size_t i = 0; i < loops->unroller->loop_count; i++)
    cut_count += isfinite(loops->tails[i].log_inside);
  double growth = 1;
  bool deepened = false;
  for (size_t i = 0; i < loops->unroller->loop_count; i++) {
    const wg_tail *tail = &loops->tails[i];
    double log_excess = tail->log_inside - step.log_allowed + log10(2 * (double)cut_count);
    bool forced = step.also == DEEPEN_ALL || (step.also == DEEPEN_UNMEASURED && tail->depths[0] == 0);
    if (!isfinite(tail->log_inside) || (log_excess <= 0 && !forced) || can_wait(loops, i))
      continue;
    double depth = loops->depths[i];
    double needed = fmax(log_excess > 0 ? depth_needed(tail, log_excess) : 0, forced ? 2 * depth : 0);
    if (is_hopeless(loops, router, i, needed))
      give_up(loops, router, i);
    double most = fmin(loops->most_growth * depth, greatest_depth(loops, i));
    bool of_counts = !may_end(wg_find_cut(loops->program, i));
    if (of_counts && isfinite(needed)) /* which is then no guess */
      most = fmin(fmax(most, needed), greatest_depth(loops, i));
    loops->depths[i] = (uint32_t)ceil(needed == 0 ? most : fmin(most, fmax(needed, 1.125 * depth)));
    growth = of_counts ? growth : fmax(growth, loops->depths[i] / depth);
    deepened = true;
  }
  assert(deepened);
  (void)deepened;
  double size = (double)loops->program->graph->nodes.count;
  unroll(loops, wg_work_done(router));
  /* Nested loops and branching recursion grow faster than their depth.  Aim for at most four times the size. */
  if (growth > 1) {
    double power = log((double)loops->program->graph->nodes.count / size) / log(growth);
    loops->most_growth = power < 1.1 ? 4 : fmax(1.05, pow(4, 1 / power));
  }
}

/* ---- Answers ---- */

/* A moment's stake has a few digits even in the plainest model, and each digit takes more turns.  So a tolerance that
 * is finer than anyone reads is eased for moments. */
static double log_moment_slack(double tolerance) {
  static const double most_slack = 1000;
  static const double fine_enough = 1e-9;
  return log10(fmax(1, fmin(most_slack, fine_enough / tolerance)));
}

static bool has_moments(const wg_solution *solution) {
  WG_EACH (const wg_reply, reply, solution->replies)
    if (reply->question->kind != WG_ASK_DISTRIBUTION)
      return true;
  return false;
}

/* Until then a loop's runs have yet to show anything, and an answer that stays the same says nothing. */
static bool all_tails_fall(const unrolling *loops) {
  for (size_t i = 0; i < loops->unroller->loop_count; i++)
    if (isfinite(loops->tails[i].log_inside) && !wg_tail_falls(&loops->tails[i]))
      return false;
  return true;
}

static next_step try_to_answer(unrolling *loops, wg_router *router, const wg_cut_weights *weights,
                               wg_solution *solution) {
  double tolerance = router->options->tolerance;
  double log_inside = log_of(weights->total_inside);
  bool cut = weights->total_inside.mantissa != 0;
  /* Later evidence can only make it worse, and no answer is worth counting before the depth that the last asked for. */
  double log_allowed = log10(tolerance) + log_of(weights->outside) - loops->log_shortfall;
  if (cut && log_inside > log_allowed)
    return (next_step){.log_allowed = log_allowed};

  solution->arithmetic = router->arithmetic;
  wg_answer_questions(loops->program_pool, router, loops->program, solution);
  double log_weight = log_of(wg_weight_to_wide(router->arithmetic, solution->weight));
  loops->impossible = isinf(log_weight);
  if (!cut && loops->impossible)
    wg_raise_impossible(loops->program_pool, router, loops->program, "");
  solution->error_bound = solution->log_stake = 0;
  log_allowed = log10(tolerance) + log_weight;
  if (!cut || loops->impossible)
    return (next_step){!cut, .log_allowed = log_allowed};

  /* First for the probabilities, and then for the moments. */
  double log_excess = -INFINITY;
  double log_stake = 0;
  double log_growth = 0;
  bool bounded = true;
  for (int moments = 0; moments <= has_moments(solution); moments++) {
    double log_enough = log_allowed - log_inside + (moments ? log_moment_slack(tolerance) : 0);
    wg_tail_bound bound = wg_bound_tails(loops->program_pool, loops->program, moments ? solution : NULL, loops->tails,
                                         loops->unroller->loop_count, log_enough);
    if (bound.verdict == WG_TAIL_UNMEASURED)
      return (next_step){false, log_allowed, DEEPEN_UNMEASURED};
    bounded &= bound.verdict == WG_TAIL_BOUNDED && (bound.log_stake <= log_enough || loops->stalls < MOST_STALLS);
    log_growth = bound.log_growth;
    log_stake = bound.log_stake;
    log_excess = fmax(log_excess, log_stake - log_enough);
  }
  if (!bounded) {
    solution->error_bound = tolerance * pow(10, has_moments(solution) ? log_moment_slack(tolerance) : 0);
    solution->log_stake = log_allowed - log_inside;
    wg_doubt doubt = {loops->program, solution, tolerance, log_growth, loops->work + wg_work_done(router)};
    return (next_step){all_tails_fall(loops) && wg_has_settled(loops->pool, &loops->doubts, doubt), INFINITY,
                       DEEPEN_ALL};
  }
  solution->log_stake = log_excess + log_allowed - log_inside;
  if (log_excess > 0) {
    loops->stalls += loops->log_excess > 0 && log_excess >= loops->log_excess;
    loops->log_excess = log_excess;
    loops->log_shortfall = fmax(0, solution->log_stake);
    return (next_step){.log_allowed = log_inside - log_excess};
  }
  double odds = pow(10, log_inside + log_stake - log_weight);
  solution->error_bound = fmax(has_moments(solution) ? odds : odds / (1 + odds), 1e-300);
  return (next_step){.answered = true};
}

const wg_program *wg_unroll_and_answer(wg_pool *pool, wg_router *router, const wg_unroller *unroller,
                                       wg_solution *solution) {
  for (unrolling loops = start_unrolling(pool, unroller);;) {
    const wg_event *cut = wg_find_cut(loops.program, SIZE_MAX);
    pool->task->blame = cut ? cut->place : NULL;
    wg_report_place(pool->task, pool->task->blame);
    wg_check_faults(loops.program_pool, router, loops.program);
    if (loops.program->complete)
      wg_check_selection(pool, router->options, loops.program);
    wg_cut_weights weights = wg_weigh_cuts(pool, router, loops.program, unroller->loop_count);
    measure_tails(&loops, &weights);
    next_step step = try_to_answer(&loops, router, &weights, solution);
    pool->task->blame = NULL;
    if (step.answered)
      return loops.program;
    deepen(&loops, router, step);
  }
}
