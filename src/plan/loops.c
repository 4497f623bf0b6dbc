/* Decides how far loops and recursions under random conditions are unrolled.
 *
 * The runs that a cut stopped could add at most their weight to the evidence's, so no probability is off by more than
 * their share of the two together. */
#include "plan/planner.h"

enum { FIRST_DEPTH = 8, GREATEST_DEPTH = 1 << 20 };
/* A trial unrolling is this much deeper, and is dropped at this much more size. */
enum { TRIAL_DEPTH = 8, TRIAL_SIZE = 24, SMALL_PROGRAM = 1 << 14 };
/* After this much work, a loop that is not on course to end within the greatest depth is given up. */
static const double patience = 1e9;
/* A moment may move by this many times the tolerance, relative to its size, and gets this many doublings to settle. */
static const double moment_slack = 1000;
enum { MOST_DOUBTS = 5 };
static const double work_per_node = 1000;

typedef struct {
  uint32_t depth;
  double log_share; /* of the weight inside it, at that depth */
} measurement;

typedef struct {
  wg_pool *pool;
  const wg_unroller *unroller;
  uint32_t *depths;
  measurement *earlier; /* by loop; a depth of 0 for none */
  wg_pool *program_pool;
  const wg_program *program;
  double work;      /* of reading, in the engines' units */
  bool impossible;  /* the evidence has left no run so far */
  wg_wide *moments; /* by reply, from the last answer whose moments were in doubt */
  size_t moment_count;
  size_t doubts;      /* how many such answers there have been */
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
  one->program = one->unroller->unroll(one->unroller->state, one->pool, one->depths, one->most_nodes);
}

/* The program is NULL if it meets a limit.  The caller frees the pool. */
static attempt try_deeper(const unrolling *loops) {
  wg_task *task = loops->pool->task;
  attempt trial = {loops->unroller, wg_pool_new(loops->pool), NULL,
                   TRIAL_SIZE * loops->program->graph->nodes.count + 1024, NULL};
  uint32_t *depths = WG_ARRAY(trial.pool, uint32_t, loops->unroller->loop_count);
  for (size_t i = 0; i < loops->unroller->loop_count; i++)
    depths[i] = TRIAL_DEPTH * loops->depths[i];
  trial.depths = depths;
  if (wg_try(task, run_attempt, &trial) != WG_OK)
    wg_poll(task);
  task->blame = NULL;
  return trial;
}

static void unroll(unrolling *loops) {
  wg_pool_free(loops->program_pool);
  loops->program_pool = wg_pool_new(loops->pool);
  loops->program = loops->unroller->unroll(loops->unroller->state, loops->program_pool, loops->depths, WG_MOST_NODES);
  loops->work += work_per_node * (double)loops->program->graph->nodes.count;
}

/* Many a loop has a bound that ranges reveal after a few more turns, and then nothing needs weighing. */
static unrolling start_unrolling(wg_pool *pool, const wg_unroller *unroller) {
  unrolling loops = {.pool = pool,
                     .unroller = unroller,
                     .depths = WG_ARRAY(pool, uint32_t, unroller->loop_count),
                     .earlier = WG_ARRAY(pool, measurement, unroller->loop_count),
                     .most_growth = 2};
  for (size_t i = 0; i < unroller->loop_count; i++)
    loops.depths[i] = FIRST_DEPTH;
  unroll(&loops);
  if (!wg_find_cut(loops.program, SIZE_MAX) || loops.program->graph->nodes.count > SMALL_PROGRAM)
    return loops;
  attempt trial = try_deeper(&loops);
  bool ends = trial.program && !wg_find_cut(trial.program, SIZE_MAX);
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

/* ---- Bounds ---- */

static double log_of_bounds(wg_task *task, const wg_program *program) {
  double logarithm = 0;
  for (size_t i = 0; i < program->bounds.count; i++)
    logarithm += wg_wide_log10(wg_wide_from_number(task, program->bounds.items[i]));
  return logarithm;
}

static bool leaves_no_bound(const wg_program *program, const wg_cut_weights *weights) {
  for (size_t i = 0; i < program->events.count; i++)
    if (program->events.items[i].unbounded && weights->inside[program->events.items[i].loop].mantissa != 0)
      return true;
  return false;
}

/* The logarithm of how much more factors may give to a cut run than to any run that was seen.  A factor may depend on
 * how long a loop ran, so a deeper unrolling is consulted. */
static double log_gain(const unrolling *loops, const wg_cut_weights *weights) {
  if (!loops->program->has_factors)
    return 0;
  if (leaves_no_bound(loops->program, weights))
    return INFINITY;
  wg_task *task = loops->pool->task;
  attempt trial = try_deeper(loops);
  const wg_program *deepest = trial.program ? trial.program : loops->program;
  double gain = fmax(0, log_of_bounds(task, deepest) - log_of_bounds(task, loops->program)) + deepest->log_hidden_gain;
  gain = leaves_no_bound(deepest, weights) ? INFINITY : gain;
  wg_pool_free(trial.pool);
  return gain;
}

static double log_of(wg_wide weight) { return weight.mantissa == 0 ? -INFINITY : wg_wide_log10(weight); }

/* ---- Going deeper ---- */

/* Factors above 1 inside a loop are a reason to expect little of going on. */
static bool is_hopeless(const unrolling *loops, const wg_planner *planner, size_t loop, double needed) {
  double work = loops->work + wg_work_done(planner);
  if (wg_find_cut(loops->program, loop)->unbounded && work > patience / 4)
    return true;
  return loops->depths[loop] >= GREATEST_DEPTH || (needed > GREATEST_DEPTH && work > patience);
}

static _Noreturn void give_up(const unrolling *loops, wg_planner *planner, size_t loop, const wg_cut_weights *weights) {
  const wg_event *cut = wg_find_cut(loops->program, loop);
  double share =
      wg_wide_to_double(wg_wide_divide(weights->inside[loop], wg_wide_add(weights->total_inside, weights->outside)));
  if (loops->impossible && share < 1e-300)
    wg_raise_impossible(loops->program_pool, planner, loops->program,
                        wg_format(loops->pool, ", at least within %u turns of the loop at line %zu",
                                  loops->depths[loop], wg_place_line(cut->place)));
  const char *advice = cut->unbounded ? "and its factors above 1 leave no bound on what they could gain"
                       : share > 1e-6 ? "so it may never end"
                       : planner->options->tolerance == 0
                           ? "and --tolerance is 0"
                           : "which is more than --tolerance allows next to the evidence";
  wg_raise(loops->pool->task, WG_LIMIT, cut->place,
           "%s%.3g of the weight is still inside this loop or recursion after %u turns, %s",
           share < 1e-300 ? "less than " : "", fmax(share, 1e-300), loops->depths[loop], advice);
}

/* Assumes that the weight inside keeps falling at the rate last seen.  Returns 0 if none has been. */
static double depth_needed(const measurement *earlier, measurement now, double log_excess) {
  if (earlier->depth == 0)
    return 0;
  double fall = (earlier->log_share - now.log_share) / (now.depth - earlier->depth);
  return fall > 0 ? now.depth + 1.1 * log_excess / fall + 1 : INFINITY;
}

/* `log_allowed` is for the weight inside all loops together. */
static void deepen(unrolling *loops, wg_planner *planner, const wg_cut_weights *weights, double log_allowed) {
  size_t cut_count = 0;
  for (size_t i = 0; i < loops->unroller->loop_count; i++)
    cut_count += weights->inside[i].mantissa != 0;
  double log_total = log_of(wg_wide_add(weights->total_inside, weights->outside));
  double growth = 1;
  for (size_t i = 0; i < loops->unroller->loop_count; i++) {
    double log_excess = log_of(weights->inside[i]) - log_allowed + log10(2 * (double)cut_count);
    if (weights->inside[i].mantissa == 0 || log_excess <= 0)
      continue;
    measurement now = {loops->depths[i], log_of(weights->inside[i]) - log_total};
    double needed = depth_needed(&loops->earlier[i], now, log_excess);
    if (is_hopeless(loops, planner, i, needed))
      give_up(loops, planner, i, weights);
    double most = WG_MIN(loops->most_growth * now.depth, GREATEST_DEPTH);
    loops->earlier[i] = now;
    loops->depths[i] = (uint32_t)ceil(needed == 0 ? most : fmin(most, fmax(needed, 1.125 * now.depth)));
    growth = fmax(growth, (double)loops->depths[i] / now.depth);
  }
  assert(growth > 1);
  double size = (double)loops->program->graph->nodes.count;
  unroll(loops);
  /* Nested loops and branching recursion grow faster than their depth.  Aim for at most four times the size. */
  double power = log((double)loops->program->graph->nodes.count / size) / log(growth);
  loops->most_growth = power < 1.1 ? 4 : fmax(1.05, pow(4, 1 / power));
}

/* ---- Moments ----  The runs that were cut may have values of any size, so their small weight is not enough. */

/* The logarithm of how far the subject, or its square, reaches in the runs that were not cut. */
static double log_reach(wg_task *task, const wg_graph *graph, const wg_question *question) {
  wg_range top = wg_range_of(graph, question->columns[0]);
  double reach = fmax(log_of(wg_wide_from_number(task, top.low)), log_of(wg_wide_from_number(task, top.high))) -
                 log_of(wg_wide_from_number(task, wg_range_of(graph, question->columns[1]).low));
  return question->kind == WG_ASK_VARIANCE ? 2 * reach : reach;
}

/* A moment stands if cut runs like the most extreme seen would hardly move it, or if going deeper hardly did. */
static bool have_moments_settled(unrolling *loops, const wg_planner *planner, const wg_solution *solution) {
  wg_task *task = loops->pool->task;
  wg_wide *moments = WG_ARRAY(loops->pool, wg_wide, solution->replies.count);
  const wg_question *unsettled = NULL;
  for (size_t i = 0; i < solution->replies.count; i++) {
    const wg_reply *reply = &solution->replies.items[i];
    if (reply->question->kind == WG_ASK_DISTRIBUTION)
      continue;
    moments[i] = wg_weight_to_wide(planner->arithmetic, *reply->tally.weights);
    double log_move = log10(solution->error_bound) + log_reach(task, loops->program->graph, reply->question);
    if (i < loops->moment_count)
      log_move = fmin(log_move,
                      log_of(wg_wide_add(moments[i], (wg_wide){-loops->moments[i].mantissa, loops->moments[i].steps})));
    if (log_move > log10(moment_slack * planner->options->tolerance) + fmax(0, log_of(moments[i])))
      unsettled = reply->question;
  }
  loops->moments = moments;
  loops->moment_count = solution->replies.count;
  if (unsettled && ++loops->doubts > MOST_DOUBTS)
    wg_raise(task, WG_LIMIT, unsettled->place,
             "this keeps changing as the loop at line %zu is unrolled further, so it may be infinite",
             wg_place_line(wg_find_cut(loops->program, SIZE_MAX)->place));
  return !unsettled;
}

/* Returns the logarithm of the weight that may be cut, which is infinite once the answer stands. */
static double try_to_answer(unrolling *loops, wg_planner *planner, const wg_cut_weights *weights,
                            wg_solution *solution) {
  double log_inside = log_of(weights->total_inside);
  double log_tolerance = log10(planner->options->tolerance);
  bool cut = weights->total_inside.mantissa != 0;
  if (cut && log_inside > log_tolerance + log_of(weights->outside)) /* later evidence can only make it worse */
    return log_tolerance + log_of(weights->outside);
  wg_answer_questions(loops->program_pool, planner, loops->program, solution);
  wg_wide weight = wg_weight_to_wide(planner->arithmetic, solution->weight);
  loops->impossible = weight.mantissa == 0;
  if (!cut && loops->impossible)
    wg_raise_impossible(loops->program_pool, planner, loops->program, "");
  double log_reference = cut ? log_of(weight) - log_gain(loops, weights) : 0;
  if (cut && log_inside > log_tolerance + log_reference)
    return log_tolerance + log_reference;
  double odds = pow(10, log_inside - log_reference);
  solution->error_bound = cut ? fmax(odds / (1 + odds), 1e-300) : 0;
  return !cut || have_moments_settled(loops, planner, solution) ? INFINITY : 2 * log_inside - log_reference;
}

const wg_program *wg_unroll_and_answer(wg_pool *pool, wg_planner *planner, const wg_unroller *unroller,
                                       wg_solution *solution) {
  for (unrolling loops = start_unrolling(pool, unroller);;) {
    const wg_event *cut = wg_find_cut(loops.program, SIZE_MAX);
    pool->task->blame = cut ? cut->place : NULL;
    wg_check_faults(loops.program_pool, planner, loops.program);
    if (loops.program->complete)
      wg_check_selection(pool, planner->options, loops.program);
    wg_cut_weights weights = wg_weigh_cuts(pool, planner, loops.program, unroller->loop_count);
    double log_allowed = try_to_answer(&loops, planner, &weights, solution);
    pool->task->blame = NULL;
    if (log_allowed == INFINITY)
      return loops.program;
    deepen(&loops, planner, &weights, log_allowed);
  }
}
