/* Evidence in one part would only add noise to the answers of another, so parts are sampled apart.  Those without
 * evidence share one sampler, and so do those without questions. */
#include "plan/estimates/parts.h"

#include "base/supervise.h"
#include "engine/sampling/rare.h"
#include "model/parts.h"
#include "plan/planner.h"

enum { UNOBSERVED, UNASKED, FIRST_OF_ITS_OWN, MOST_PARTS = 32 };

typedef struct {
  wg_pool *pool;
  wg_graph *graph;
  WG_VECTOR(wg_event) events;
  wg_ids seen; /* by node and truth */
} splitter;

/* Each conjunct can then be weighed on its own, and early. */
static void add_conjuncts(splitter *out, wg_event event, wg_id node, bool truth) {
  wg_graph *graph = out->graph;
  wg_check_stack(out->pool->task);
  size_t entry = 2 * (size_t)node + truth;
  wg_ids_extend(out->pool, &out->seen, entry + 1);
  if (out->seen.items[entry]++ > 0)
    return;
  wg_node found = *wg_node_at(graph, node);
  if (found.operation == WG_NOT) {
    add_conjuncts(out, event, found.operands[0], !truth);
  } else if (found.operation == (truth ? WG_AND : WG_OR) && wg_is_connective(graph, &found)) {
    add_conjuncts(out, event, found.operands[0], truth);
    add_conjuncts(out, event, found.operands[1], truth);
  } else {
    graph->place = found.place;
    event.condition = truth ? node : wg_not(graph, node);
    WG_PUSH(out->pool, out->events, event);
  }
}

static wg_id subject_of(const wg_graph *graph, const wg_question *question) {
  for (size_t i = 0; i < question->column_count; i++)
    if (!wg_is_constant(graph, question->columns[i]))
      return question->columns[i];
  return WG_FALSE;
}

/* By component: its part.  Where an event stops every run, only the order of all events says which counts. */
static uint8_t *assign_parts(wg_pool *pool, const wg_program *program, const wg_sampling_problem *whole,
                             const uint32_t *labels, size_t count) {
  enum { OBSERVED = 1, ASKED = 2 };
  uint8_t *parts = WG_ARRAY(pool, uint8_t, count + 1);
  bool inseparable = program->clauses != NULL;
  WG_EACH (const wg_event, event, whole->events) {
    parts[labels[event->condition]] |= event->kind == WG_EVENT_EVIDENCE ? OBSERVED : 0;
    inseparable |= event->condition == (event->kind != WG_EVENT_EVIDENCE);
  }
  WG_EACH (const wg_question *const, question, whole->questions)
    parts[labels[subject_of(whole->graph, *question)]] |= ASKED;
  for (size_t i = 0, next = 0; i <= count; i++)
    parts[i] = inseparable || !(parts[i] & OBSERVED) ? UNOBSERVED
               : parts[i] & ASKED ? (uint8_t)(FIRST_OF_ITS_OWN + next++ % (MOST_PARTS - FIRST_OF_ITS_OWN))
                                  : UNASKED;
  return parts;
}

static wg_sampling_problem whole_problem(wg_pool *pool, const wg_program *program, const wg_options *options) {
  wg_sampling_problem whole = {.graph = program->graph};
  splitter out = {pool, .graph = program->graph};
  WG_EACH (const wg_event, event, program->events)
    if (event->kind == WG_EVENT_EVIDENCE)
      add_conjuncts(&out, *event, event->condition, true);
    else if (event->condition != WG_FALSE)
      WG_PUSH(pool, out.events, *event);
  whole.events.items = out.events.items;
  whole.events.count = out.events.count;
  WG_EACH (const wg_question, question, program->questions)
    if (wg_is_selected(options, question))
      WG_PUSH(pool, whole.questions, question);
  return whole;
}

static wg_sampling_settings settings_of(const wg_options *options, size_t part) {
  return (wg_sampling_settings){wg_hash_mix(options->seed, part), options->samples, options->bound,
                                options->bound_given, options->tuning.vector};
}

wg_sampled_parts wg_divide_for_sampling(wg_pool *pool, const wg_program *program, size_t loop_count,
                                        const wg_options *options, size_t *question_count) {
  wg_pool *scratch = wg_pool_new(pool);
  wg_goal roots = wg_roots_of(scratch, program);
  wg_make_coins_of_comparisons(scratch, &roots);
  wg_sampling_problem whole = whole_problem(scratch, program, options);
  wg_goal goal = {.graph = program->graph};
  WG_EACH (const wg_event, event, whole.events)
    WG_PUSH(scratch, goal.evidence, event->condition);
  WG_EACH (const wg_question *const, question, whole.questions)
    WG_PUSH(scratch, goal.requests, (wg_request){.columns = (*question)->columns, (*question)->column_count});
  size_t count = 0;
  const uint32_t *labels = wg_label_components(scratch, &goal, &count);
  const uint8_t *owners = assign_parts(scratch, program, &whole, labels, count);

  wg_sampled_part *all = WG_ARRAY(pool, wg_sampled_part, MOST_PARTS);
  WG_EACH (const wg_event, event, whole.events)
    WG_PUSH(pool, all[owners[labels[event->condition]]].problem.events, *event);
  for (uint32_t i = 0; i < whole.questions.count; i++) {
    wg_sampled_part *owner = &all[owners[labels[subject_of(program->graph, whole.questions.items[i])]]];
    WG_PUSH(pool, owner->problem.questions, whole.questions.items[i]);
    WG_PUSH(pool, owner->positions, i);
  }
  *question_count = whole.questions.count;
  wg_pool_free(scratch);

  wg_sampled_parts parts = {all, 0, MOST_PARTS};
  for (size_t i = 0; i < MOST_PARTS; i++)
    if (all[i].problem.events.count + all[i].problem.questions.count > 0 || (i + 1 == MOST_PARTS && parts.count == 0))
      all[parts.count++] = all[i];
  WG_EACH (wg_sampled_part, part, parts) {
    part->pool = pool;
    part->program = program;
    part->problem.graph = program->graph;
    part->problem.loop_count = loop_count;
    part->settings = settings_of(options, (size_t)(part - all));
    part->bounds = (wg_log_bounds){part->problem.events.count > 0 || program->hides_clauses ? -INFINITY : 0, 0};
    if (!program->hides_clauses)
      part->sampler = wg_sampler_new(pool, &part->problem, part->settings, NULL);
  }
  return parts;
}

wg_sampled_parts wg_part_of_single_runs(wg_pool *pool, const wg_single_runs *runs, const wg_options *options,
                                        size_t *question_count) {
  wg_sampled_part *part = WG_NEW(pool, wg_sampled_part);
  *part = (wg_sampled_part){pool, runs->stand_in, whole_problem(pool, runs->stand_in, options), settings_of(options, 0),
                            .bounds = {-INFINITY, 0}};
  part->problem.loop_count = 1;
  part->problem.is_stand_in = true;
  *question_count = part->problem.questions.count;
  for (uint32_t i = 0; i < *question_count; i++)
    WG_PUSH(pool, part->positions, i);
  part->sampler = wg_sampler_new(pool, &part->problem, part->settings, &runs->guide);
  return (wg_sampled_parts){part, 1, 1};
}

/* The engines beside the estimator answer all questions or none, and one hard question would cost the others their
 * digits. */
void wg_count_what_is_easy(wg_sampled_part *part, const wg_options *options, double deadline) {
  enum { MOST_NODES = 1 << 17 }; /* as rewrites take time that no work limit counts */
  static const double work_for_each = 3e7;
  wg_program alone = {.graph = part->problem.graph,
                      .events = {part->problem.events.items, part->problem.events.count, 0}};
  if (alone.graph->nodes.count > MOST_NODES || wg_find_cut(&alone, SIZE_MAX) || part->program->hides_clauses)
    return;
  wg_options own = {.tuning = options->tuning, .rewrite = options->rewrite};
  own.tuning.threads = 1;
  for (size_t i = 0; i <= part->problem.questions.count && wg_seconds() < deadline; i++) {
    wg_pool *pool = wg_pool_new(part->pool);
    wg_router router = {&own, wg_arithmetic_new(pool, false), .work_limit = work_for_each};
    wg_solution solution = {.arithmetic = router.arithmetic};
    wg_question question = i > 0 ? *part->problem.questions.items[i - 1] : (wg_question){0};
    question.hidden = false;
    alone.questions.items = &question;
    alone.questions.count = i > 0;
    if (!wg_answer_questions(pool, &router, &alone, &solution) || solution.weight.wide.mantissa == 0) {
      wg_pool_free(pool);
      if (i == 0)
        return;
    } else if (i == 0) {
      double logarithm = wg_wide_log10(solution.weight.wide) * M_LN10;
      part->exact = WG_ARRAY(part->pool, wg_reply, part->problem.questions.count);
      part->bounds = (wg_log_bounds){logarithm * (1 + 1e-12), logarithm * (1 - 1e-12)};
    } else {
      part->exact[i - 1] = (wg_reply){part->problem.questions.items[i - 1], .tally = solution.replies.items->tally};
    }
  }
}
