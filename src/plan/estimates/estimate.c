/* From a program to an estimate: unrolls its loops as far as the samples go, samples its parts, and reads it again if
 * that was not far enough.  Where that would take too many nodes, it makes single runs instead. */
#include "plan/estimates/estimator.h"

#include "base/supervise.h"
#include "plan/planner.h"
#include "read/findings.h"

enum { SMALL_GRAPH = 1 << 16 };
static const double largest_cut = 0.01;

/* ---- Cuts ---- */

static bool is_too_shallow(const estimator *self, const summary *all) {
  return !self->is_deepest && all->cut > wg_allowed_cut(self, all, fmax(1, all->whole.effective_samples));
}

/* No sample sees what lies past a cut, and the graph does not show it either. */
static void look_past_cuts(estimator *self) {
  static const double turns_ahead = 16;
  const wg_program *program = self->loops.program;
  self->open_loop = NULL;
  WG_EACH (const wg_event, event, program->events)
    if (event->kind == WG_EVENT_CUT && event->fall == 0 && event->condition != WG_FALSE && !self->open_loop)
      self->open_loop = event;
  self->envelope = (wg_envelope){.log_spans = WG_ARRAY(self->parts_pool, double, program->questions.count)};
  if (self->open_loop && program->lookout.measure)
    program->lookout.measure(program->lookout.state, self->parts_pool, turns_ahead, &self->envelope);
}

static void start_parts(estimator *self) {
  const wg_program *program = self->loops.program;
  if (program->complete)
    wg_check_selection(self->pool, &self->options, program);
  wg_report(self->pool->task, "trying samples", -1);
  wg_pool_free(self->parts_pool);
  self->parts_pool = wg_pool_new(self->pool);
  look_past_cuts(self);
  self->is_prepared = self->runs != NULL;
  self->parts = self->runs ? wg_part_of_single_runs(self->parts_pool, self->runs, &self->options, &self->question_count)
                           : wg_divide_for_sampling(self->parts_pool, program, self->loops.unroller->loop_count,
                                                    &self->options, &self->question_count);
}

/* Returns whether the program has been read again, for as many samples as are planned. */
static bool deepen(estimator *self, const summary *all) {
  static const double samples_in_the_time = 1e9;
  double planned =
      self->options.samples > 0 ? (double)self->options.samples : fmax(samples_in_the_time, all->whole.samples);
  double effective = fmax(all->whole.effective_samples, 1);
  double wanted = wg_allowed_cut(self, all, effective * fmax(1, planned / fmax(1, all->whole.samples)));
  if (!is_too_shallow(self, all))
    return false;
  const wg_program *old = self->loops.program;
  wg_pool *old_pool = self->loops.program_pool;
  const wg_event *cut = wg_find_cut(old, all->worst_loop);
  self->is_hopeless = cut->endless;
  self->largest_cut = cut->endless ? largest_cut : self->largest_cut;
  self->is_deepest = cut->endless || !wg_read_deeper(&self->loops, all->whole.cut_shares, fmax(wanted / 4, 1e-300));
  if (self->is_deepest)
    return false;
  start_parts(self);
  wg_pool_free(old == self->posted ? NULL : old_pool);
  return true;
}

static void check_cut(const estimator *self, const summary *all) {
  wg_task *task = self->pool->task;
  if (!self->is_deepest || all->cut <= self->largest_cut ||
      (all->cut <= largest_cut && all->cut <= wg_allowed_cut(self, all, fmax(1, all->whole.effective_samples))))
    return;
  if (self->runs)
    wg_raise(
        task, WG_LIMIT, &(wg_place){0},
        "about %.2g of the weight is in runs that are still going after %d loop turns and calls, so they may never end",
        fmin(all->cut, 1), WG_MOST_STEPS_OF_A_RUN);
  wg_raise(task, WG_LIMIT, wg_find_cut(self->loops.program, all->worst_loop)->place,
           "about %.2g of the weight is still inside this loop or recursion after %u turns, so it may never end",
           fmin(all->cut, 1), self->loops.depths[all->worst_loop]);
}

static _Noreturn void refuse(estimator *self, const summary *all) {
  self->is_hopeless = true;
  wg_raise(self->pool->task, WG_LIMIT, &(wg_place){0}, "%s", wg_why_no_estimate(self->pool, self, all));
}

/* ---- The board ---- */

/* A deeper program starts again from nothing, so the last one's solution stays until it has nearly caught up.  Returns
 * whether no more samples are needed. */
static bool post(estimator *self, wg_pool *pool, const summary *all) {
  wg_board *board = self->options.board;
  const wg_solution *old = board->solution;
  bool behind = old && self->posted != self->loops.program && 2 * all->whole.samples < (double)old->extras.draw_count &&
                old->error_bound * sqrt(all->whole.samples) < 1 && !all->is_exact;
  if (!all->whole.replies && !old && all->cut == 0)
    board->shortcoming = wg_why_no_estimate(self->pool, self, all);
  if (!all->whole.replies || behind || all->cut > largest_cut) {
    wg_pool_free(pool);
    return false;
  }
  wg_post(board, pool, wg_conclude_estimate(pool, self, all));
  self->posted = self->loops.program;
  bool may_fail = false;
  WG_EACH (const wg_event, event, self->loops.program->events)
    may_fail |= event->kind == WG_EVENT_FAULT;
  return all->is_exact && !may_fail;
}

/* ---- A set number of samples ---- */

/* Goes deeper until the samples so far say that it is deep enough, and has the parts find their best ways.  That may
 * take a while, so a board first gets the pilots' estimate. */
static void prepare(estimator *self) {
  for (bool done = false; !done;) {
    wg_pool *pool = wg_pool_new(self->pool);
    summary all = wg_summarise_parts(pool, self);
    if (deepen(self, &all)) {
      wg_pool_free(pool);
      continue;
    }
    check_cut(self, &all);
    self->options.board ? (void)post(self, pool, &all) : wg_pool_free(pool);
    done = self->is_prepared;
    for (size_t i = 0; !done && i < self->parts.count; i++)
      wg_prepare_part(&self->parts.items[i]);
    self->is_prepared = true;
  }
}

static wg_solution *draw_all(estimator *self) {
  summary all;
  do {
    prepare(self);
    WG_EACH (const wg_sampled_part, part, self->parts)
      if (part->sampler && isfinite(part->bounds.upper))
        wg_sampler_run(part->sampler, self->options.tuning.threads, self->options.shares);
    if (wg_is_sharing(self->options.shares))
      return wg_estimate_new(self->pool, "sampling", 0, 0);
    all = wg_summarise_parts(self->pool, self);
  } while (deepen(self, &all));
  check_cut(self, &all);
  if (!all.whole.replies)
    refuse(self, &all);
  wg_solution *solution = wg_conclude_estimate(self->pool, self, &all);
  wg_pool_free(self->parts_pool);
  return solution;
}

/* ---- As many as time allows ---- */

typedef struct {
  wg_sampled_part *part;
  const wg_options *options;
  double counting_until; /* by wg_seconds, in the first round; else 0 */
  bool improved;
} improvement;

static void try_improving(void *argument) {
  static const double share_of_the_time = 0.4;
  improvement *one = argument;
  if (one->counting_until > 0)
    wg_count_what_is_easy(one->part, one->options, one->counting_until);
  else
    one->improved = wg_improve_part(one->part, share_of_the_time * wg_seconds_left(one->part->pool->task));
}

/* Returns whether it is worth another round.  What meets a limit is no loss. */
static bool improve(const estimator *self, bool first) {
  wg_task *task = self->pool->task;
  double counting_until = first ? wg_seconds() + wg_seconds_left(task) / 8 : 0;
  bool improved = first;
  WG_EACH (wg_sampled_part, part, self->parts) {
    improvement one = {part, &self->options, counting_until, false};
    wg_status status = wg_try(task, try_improving, &one);
    if (status != WG_OK && status != WG_LIMIT)
      wg_raise_fault(task, &task->fault);
    improved |= one.improved;
  }
  return improved;
}

/* Each solution costs a pass over the answers, so a turn of sampling is kept many times as long.  Returns false if the
 * program must be read again. */
static bool draw_on(estimator *self, double deadline) {
  double work = 1e6;
  for (double next_improvement = self->runs ? INFINITY : 0;;) {
    double start = wg_seconds();
    wg_pool *pool = wg_pool_new(self->pool);
    summary all = wg_summarise_parts(pool, self);
    bool too_shallow = is_too_shallow(self, &all);
    check_cut(self, &all);
    if (isinf(all.bounds.upper))
      refuse(self, &all);
    if (post(self, pool, &all) || too_shallow || start > deadline)
      return !too_shallow;
    double wanted = fmax(0.05, 10 * (wg_seconds() - start));
    if ((start = wg_seconds()) >= next_improvement)
      next_improvement = improve(self, next_improvement == 0) ? wg_seconds() + (wg_seconds() - start) / 8 : INFINITY;
    start = wg_seconds();
    wg_report(self->pool->task, "sampling", -1);
    WG_EACH (const wg_sampled_part, part, self->parts)
      if (part->sampler)
        wg_sampler_advance(part->sampler, atomic_load(&self->options.board->threads), work);
    wg_poll(self->pool->task);
    work = fmin(1e9, work * fmin(4, wanted / (wg_seconds() - start + 1e-6)));
  }
}

/* ---- Columns or single runs ---- */

typedef struct {
  estimator *self;
  const wg_unroller *unrollers;
  size_t most_nodes;
  wg_solution *solution;
} attempt;

/* With a board, it stops at the deadline. */
static wg_solution *draw(estimator *self, double deadline) {
  if (!self->parts_pool)
    start_parts(self);
  if (!self->options.board)
    return draw_all(self);
  do
    prepare(self);
  while (!draw_on(self, deadline));
  return self->options.board->solution;
}

static void draw_columns(void *argument) {
  attempt *one = argument;
  one->self->loops = wg_read_shallow(one->self->pool, one->unrollers, one->most_nodes);
  one->solution = draw(one->self, INFINITY);
}

/* Returns NULL if it meets a limit that single runs might not. */
static wg_solution *try_columns(estimator like, const wg_unroller unrollers[2], size_t most_nodes, double most_cut) {
  wg_task *task = like.pool->task;
  wg_pool *pool = wg_pool_new(like.pool);
  attempt one = {wg_copy(pool, &like, 1, sizeof like), unrollers, most_nodes, NULL};
  one.self->pool = pool;
  one.self->largest_cut = most_cut;
  wg_status status = wg_try(task, draw_columns, &one);
  if (status != WG_OK &&
      (status != WG_LIMIT || one.self->is_hopeless || atomic_load(&task->limits->stop) != WG_RUNNING))
    wg_raise_fault(task, &task->fault);
  if (status != WG_OK) /* a posted solution has its questions in the program */
    wg_pool_free(one.self->posted ? one.self->parts_pool : pool);
  return one.solution;
}

/* A graph gets a part of the time that single runs would take.  It gets more where evidence leaves those few effective
 * samples, as only columns can resample or be guided; but not far more nodes than a run has steps. */
static double nodes_worth_reading(const wg_single_runs *runs, double nodes_in_the_time) {
  enum { MOST_NODES_FOR_A_STEP = 400, FEW_EFFECTIVE = 3 };
  double for_evidence =
      runs->effective_trials < FEW_EFFECTIVE ? INFINITY : nodes_in_the_time * runs->trials / runs->effective_trials;
  return fmin(WG_MOST_NODES - 1,
              fmax(nodes_in_the_time, fmin(for_evidence, MOST_NODES_FOR_A_STEP * runs->most_steps + 4 * SMALL_GRAPH)));
}

/* Columns are mostly hundreds of times faster than single runs, but first all runs must be read as one graph.  A small
 * one is always worth trying.  Before a larger one, a board gets an estimate from single runs. */
wg_solution *wg_estimate_answers(wg_pool *pool, const wg_unroller unrollers[2], const wg_options *options,
                                 wg_answer_kind kind) {
  enum { STEPS_FOR_A_NODE = 10, NODES_IN_A_SECOND = 150000 };
  static const double tolerable_cut = 1e-4;
  wg_task *task = pool->task;
  estimator self = {pool, *options, .largest_cut = largest_cut};
  self.options.weight_only = kind == WG_ANSWER_COUNT;
  double start = wg_seconds();
  wg_solution *solution = unrollers->runs_singly ? try_columns(self, unrollers, SMALL_GRAPH, 0) : NULL;
  double nodes_in_a_second = fmin(NODES_IN_A_SECOND, SMALL_GRAPH / (3 * (wg_seconds() - start) + 1e-3));
  if (solution)
    return solution;
  estimator *own = wg_copy(pool, &self, 1, sizeof self);
  const wg_single_runs *runs = unrollers->runs_singly ? wg_try_single_runs(pool, unrollers, &own->options) : NULL;
  if (!runs || (!runs->stand_in && runs->has_cut)) {
    attempt only = {own, unrollers, WG_MOST_NODES, NULL};
    draw_columns(&only);
    return only.solution;
  }
  const char *missed = wg_format(pool, "none of %.0f samples met the evidence, so there is no estimate", runs->trials);
  own->runs = runs;
  own->loops.program = runs->stand_in;
  own->is_deepest = true;
  if (options->board && runs->stand_in)
    draw(own, wg_seconds() + wg_seconds_left(task) / 8);
  else if (options->board)
    options->board->shortcoming = missed;
  double nodes = nodes_worth_reading(runs, options->board ? wg_seconds_left(task) * nodes_in_a_second
                                                          : (double)options->samples * runs->steps / STEPS_FOR_A_NODE);
  if (!runs->stand_in) /* they may have stopped long before the end */
    nodes = fmax(nodes, 32 * SMALL_GRAPH);
  if (nodes > SMALL_GRAPH &&
      (solution = try_columns(self, unrollers, (size_t)nodes, runs->stand_in ? tolerable_cut : largest_cut)))
    return solution;
  if (!runs->stand_in)
    wg_raise(task, WG_LIMIT, &(wg_place){0}, "%s", missed);
  own->posted = NULL;
  return draw(own, INFINITY);
}

wg_solution *wg_estimate_reading(wg_pool *pool, const wg_language *language, const wg_reading *reading,
                                 const wg_options *options, wg_answer_kind kind) {
  wg_reading *readings = wg_copy(pool, (wg_reading[]){*reading, *reading}, 2, sizeof *reading);
  wg_unroller *unrollers = WG_ARRAY(pool, wg_unroller, 2);
  for (size_t i = 0; i < 2; i++) {
    readings[i].rewrite &= i == 1;
    readings[i].wants_runs = true;
    readings[i].wants_estimated_count = kind == WG_ANSWER_COUNT;
    unrollers[i] = wg_language_unroller(pool, language, &readings[i]);
  }
  wg_options selecting = *options;
  if (!language->handles_names) {
    selecting.selected = reading->selected;
    selecting.selected_count = reading->selected_count;
  }
  return wg_estimate_answers(pool, unrollers, &selecting, kind);
}
