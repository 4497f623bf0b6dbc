/* Likelihood weighting (Fung and Chang, 1989), a run at a time.
 *
 * A graph stands for all runs at once, so it has every turn of a loop and every arm of a recursion that some run takes.
 * For a search with a stack, a quicksort or a family tree that is vastly more than one run does.  So here the reader is
 * given a generator, and draws each choice as it is made.  All values are then constants, and it works as an ordinary
 * interpreter.
 *
 * It leaves undrawn only what is about to be observed.  What it returns is thus a program of a few nodes, whose
 * evidence is weighed here by its probability.  To the sampler all this is a guide, so the runs are shared among
 * threads and machines, and get their errors, like any others. */
#include "plan/estimates/single_runs.h"

#include "plan/planner.h"

enum { FEWEST_TRIALS = 8, MOST_TRIALS = 64, CHEAP_STEPS = 1 << 16, MOST_TRIAL_STEPS = 1 << 21 };
enum { MOST_SUMMED_VALUES = 1 << 16, DEPTH = 16 };
enum { BITS_BEYOND_DOUBLES = 1100 };
static const double work_of_a_step = 800, steps_of_starting = 20;

typedef struct {
  wg_single_runs runs;
  const wg_unroller *unroller;
  uint32_t *depths;
  double chances; /* of rare outcomes, in the trial run that had most */
  wg_ids asked;   /* by node of the guide, after that of the cut: its question */
} source;

/* ---- What the reader has left undrawn ---- */

enum { UNKNOWN = 0, SETTLED = 1 };

typedef struct {
  const source *from;
  wg_pool *pool;
  wg_chooser chooser;
  const wg_program *program;
  wg_number *values; /* by node, like the next */
  uint32_t *trials;  /* UNKNOWN, SETTLED, or the trial that its value is for */
  uint32_t trial;
  double log_weight;
  bool is_cut;
} single_run;

static wg_number value_of(single_run *run, wg_id id) {
  const wg_node *node = wg_node_at(run->program->graph, id);
  if (node->operation == WG_CONSTANT)
    return node->range.low;
  if (run->trials[id] == SETTLED || run->trials[id] == run->trial)
    return run->values[id];
  wg_check_stack(run->pool->task);
  wg_number operands[3] = {0};
  uint32_t trial = SETTLED;
  for (size_t i = 0; i < wg_arity(node->operation); i++) {
    operands[i] = value_of(run, node->operands[i]);
    trial = WG_MAX(trial, run->trials[node->operands[i]]);
  }
  run->trials[id] = trial;
  return run->values[id] =
             node->operation == WG_CHOICE
                 ? wg_choose_value(run->pool, &run->chooser, node->choice->rows[wg_small_value(operands[0])])
                 : wg_node_evaluate(run->pool, node, operands);
}

/* Marks what it passes with the trial, and returns WG_FALSE if there is none. */
static wg_id newest_undrawn(single_run *run, wg_id id) {
  const wg_node *node = wg_node_at(run->program->graph, id);
  if (node->operation == WG_CONSTANT || run->trials[id] == SETTLED || run->trials[id] == run->trial)
    return WG_FALSE;
  wg_check_stack(run->pool->task);
  run->trials[id] = run->trial;
  wg_id newest = node->operation == WG_CHOICE ? id : WG_FALSE;
  for (size_t i = 0; node->operation != WG_CHOICE && i < wg_arity(node->operation); i++) {
    wg_id below = newest_undrawn(run, node->operands[i]);
    newest = WG_MAX(newest, below);
  }
  return newest;
}

/* Sums over the condition's newest choice, and then draws that from the values that meet it.  Returns the natural
 * logarithm of their probability. */
static double observe(single_run *run, wg_id condition) {
  wg_id choice = newest_undrawn(run, condition);
  run->trial++;
  const wg_node *node = wg_node_at(run->program->graph, choice);
  if (choice == WG_FALSE || wg_range_size(node->range) > MOST_SUMMED_VALUES)
    return wg_sign(value_of(run, condition)) != 0 ? 0 : -INFINITY;
  const wg_distribution *row = node->choice->rows[wg_small_value(value_of(run, node->operands[0]))];
  wg_weight *probabilities = WG_BLOCK(run->pool, wg_weight, wg_support_size(row));
  wg_support_probabilities(&(wg_arithmetic){.pool = run->pool}, row, probabilities);
  wg_wide total = {0};
  wg_number kept = row->support.low;
  for (size_t i = 0; i < wg_support_size(row); i++) {
    run->values[choice] = wg_add_small(run->pool, row->support.low, (int64_t)i);
    run->trials[choice] = ++run->trial;
    if (probabilities[i].wide.mantissa == 0 || wg_sign(value_of(run, condition)) == 0)
      continue;
    total = wg_wide_settle(wg_wide_add(total, probabilities[i].wide));
    if (wg_random_share(run->chooser.random) < wg_wide_to_double(wg_wide_divide(probabilities[i].wide, total)))
      kept = run->values[choice];
  }
  wg_block_free(run->pool, probabilities);
  run->values[choice] = kept;
  run->trials[choice] = SETTLED;
  run->trial++;
  return wg_wide_log10(total) * M_LN10;
}

static void pass_events(single_run *run) {
  wg_task *task = run->pool->task;
  const wg_program *program = run->program;
  WG_EACH (const wg_number, bound, program->bounds)
    run->log_weight += wg_wide_log10(wg_wide_from_number(task, *bound)) * M_LN10;
  WG_EACH (const wg_event, event, program->events) {
    if (event->kind == WG_EVENT_EVIDENCE)
      run->log_weight += observe(run, event->condition);
    else if (event->kind == WG_EVENT_CUT)
      run->is_cut = wg_sign(value_of(run, event->condition)) != 0;
    else if (wg_sign(value_of(run, event->condition)) != 0)
      wg_raise(task, WG_BAD_INPUT, event->place, "%s (this happens in a run that was sampled)", event->message);
    if (run->is_cut || isinf(run->log_weight))
      return;
  }
  assert(program->complete);
}

/* ---- Runs ---- */

static void read_run(void *argument) {
  single_run *run = argument;
  const wg_unroller *unroller = run->from->unroller;
  run->program = unroller->unroll(unroller->state, run->pool,
                                  (wg_extent){run->from->depths, WG_MOST_NODES, .chooser = &run->chooser});
}

/* What the reader would warn of looks at all runs, and what a model prints is printed once. */
static single_run make_run(const source *from, wg_pool *pool, wg_random *random) {
  wg_task *task = pool->task;
  single_run run = {from, pool, {random, .expected_chances = from->chances}, .trial = SETTLED + 1};
  task->is_silent = true;
  wg_status status = wg_try(task, read_run, &run);
  task->is_silent = false;
  if (status != WG_OK)
    wg_raise_fault(task, &task->fault);
  run.values = WG_ARRAY(pool, wg_number, run.program->graph->nodes.count);
  run.trials = WG_ARRAY(pool, uint32_t, run.program->graph->nodes.count);
  pass_events(&run);
  return run;
}

static bool has_answers(const single_run *run) { return !run->is_cut && !isinf(run->log_weight); }

static void check_questions(const wg_program *wanted, const wg_program *found) {
  for (size_t i = 0; i < WG_MAX(wanted->questions.count, found->questions.count); i++) {
    const wg_question *a = i < wanted->questions.count ? &wanted->questions.items[i] : NULL;
    const wg_question *b = i < found->questions.count ? &found->questions.items[i] : a;
    if (!a || a == b || a->place != b->place || strcmp(a->name, b->name) != 0)
      wg_raise(found->graph->pool->task, WG_BAD_INPUT, b ? b->place : NULL,
               "some runs ask this query and others do not; store the value, and query it afterwards");
  }
}

/* The subject of a moment is the number itself, though no node could otherwise have a fraction. */
static wg_number answer_of(single_run *run, const wg_question *question) {
  wg_number *columns = WG_ARRAY(run->pool, wg_number, question->column_count);
  for (size_t i = 0; i < question->column_count; i++)
    columns[i] = value_of(run, question->columns[i]);
  return question->kind == WG_ASK_DISTRIBUTION ? wg_pack_value(run->pool, question, columns)
                                               : wg_divide(run->pool, columns[0], columns[1]);
}

/* ---- As a guide ---- */

typedef struct {
  const source *from;
  wg_pool *pool;
} drawer;

static void *start_drawing(const wg_guide *guide, wg_pool *pool, size_t most_runs) {
  (void)most_runs;
  const source *from = (const source *)((const char *)guide - offsetof(source, runs.guide));
  return wg_copy(pool, &(drawer){from, wg_pool_new(pool)}, 1, sizeof(drawer));
}

static void draw_runs(void *state, wg_random *random, wg_guided_runs *runs) {
  const drawer *self = state;
  const source *from = self->from;
  for (size_t i = 0; i < runs->count; i++) {
    wg_pool_clear(self->pool);
    single_run run = make_run(from, self->pool, random);
    runs->numbers[i] = wg_small(run.is_cut);
    if (has_answers(&run))
      check_questions(from->runs.stand_in, run.program);
    for (size_t j = 0; j < from->asked.count; j++)
      runs->numbers[(j + 1) * runs->stride + i] =
          has_answers(&run)
              ? wg_number_copy(runs->pool, answer_of(&run, &run.program->questions.items[from->asked.items[j]]))
              : wg_small(0);
    runs->log_weights[i] = run.log_weight + run.chooser.log_correction; /* the answers may have drawn too */
  }
}

static void make_stand_in(wg_pool *pool, source *self, const wg_program *example, const wg_options *options) {
  static const wg_part packed = {.kind = WG_PART_INTEGER};
  static const wg_place nowhere = {0};
  wg_program *program = self->runs.stand_in = wg_program_new(pool, WG_MOST_NODES);
  wg_graph *graph = program->graph;
  wg_number far = wg_power_of_two(pool, BITS_BEYOND_DOUBLES);
  wg_ids nodes = {0};
  WG_PUSH(pool, nodes, wg_reserve_choice(graph, wg_range_small(0, 1)));
  WG_PUSH(pool, program->events, (wg_event){WG_EVENT_CUT, nodes.items[0], &nowhere, .fall = 1});
  for (uint32_t i = 0; i < example->questions.count; i++) {
    wg_question question = example->questions.items[i];
    wg_id *columns = wg_copy(pool, (wg_id[]){WG_FALSE, WG_TRUE}, 2, sizeof(wg_id));
    if (wg_is_selected(options, &question)) {
      WG_PUSH(pool, nodes, *columns = wg_reserve_choice(graph, (wg_range){wg_negate(pool, far), far}));
      WG_PUSH(pool, self->asked, i);
    }
    question.columns = columns;
    if (question.kind == WG_ASK_DISTRIBUTION) {
      question.parts = &packed;
      question.part_count = question.column_count = 1;
    }
    WG_PUSH(pool, program->questions, question);
  }
  self->runs.is_weighed = example->may_weigh;
  self->runs.guide = (wg_guide){"single runs",
                                nodes.items,
                                nodes.count,
                                work_of_a_step * self->runs.steps,
                                .exact = !example->may_weigh && self->chances == 0,
                                .has_numbers = true,
                                .start = start_drawing,
                                .draw = draw_runs};
}

const wg_single_runs *wg_try_single_runs(wg_pool *pool, const wg_unroller *unroller, const wg_options *options) {
  source *self = WG_NEW(pool, source);
  *self = (source){.unroller = unroller, .depths = WG_ARRAY(pool, uint32_t, unroller->loop_count)};
  for (size_t i = 0; i < unroller->loop_count; i++)
    self->depths[i] = DEPTH;
  wg_single_runs *runs = &self->runs;
  wg_random random = wg_random_start(~options->seed);
  const wg_program *example = NULL;
  double steps = 0;
  double chances = 0;
  wg_wide weights[2] = {0}; /* their sum, and that of their squares */
  while (steps < MOST_TRIAL_STEPS &&
         (runs->trials < FEWEST_TRIALS || !example || (runs->trials < MOST_TRIALS && steps < CHEAP_STEPS))) {
    wg_pool *own = wg_pool_new(pool);
    single_run run = make_run(self, own, &random);
    runs->trials++;
    runs->has_cut |= run.is_cut;
    runs->most_steps = fmax(runs->most_steps, (double)run.program->steps);
    steps += (double)run.program->steps + steps_of_starting;
    chances = fmax(chances, run.chooser.chances);
    if (has_answers(&run)) {
      wg_wide weight = wg_wide_exp2(run.log_weight / M_LN2);
      weights[0] = wg_wide_settle(wg_wide_add(weights[0], weight));
      weights[1] = wg_wide_settle(wg_wide_add(weights[1], wg_wide_multiply(weight, weight)));
    }
    if (has_answers(&run) && !example)
      example = run.program; /* whose names are kept */
    else
      wg_pool_free(own);
  }
  runs->steps = steps / runs->trials;
  self->chances = chances;
  if (example) {
    runs->effective_trials = wg_wide_to_double(wg_wide_divide(wg_wide_multiply(weights[0], weights[0]), weights[1]));
    make_stand_in(pool, self, example, options);
  }
  return runs;
}
