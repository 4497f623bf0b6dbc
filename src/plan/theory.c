#include "plan/theory.h"

#include "base/supervise.h"
#include "lower/ground.h"
#include "plan/estimates/estimate.h"
#include "plan/planner.h"
#include "plan/theory_plans.h"
#include "read/theory/reader.h"

/* A run that would take longer is refused, unless a timeout allows it. */
#define MOST_SECONDS 600.0
/* Planning gets this long before the grounding is looked at; nor is that worth it beside a plan quicker than the
 * second. */
#define FIRST_PATIENCE 0.04
#define QUICK_SECONDS 1.0
/* A grounding is tried if it has few atoms, or if the bound for tables is within reach.  Hard formulas let the other
 * engines do far better than that bound. */
enum { FEW_ATOMS = 50 };
#define MOST_SOFT_SECONDS 1e4
#define MOST_HARD_SECONDS 1e15
/* Bisecting for the place of a contradiction may take about this long. */
#define MOST_BLAME_SECONDS 0.1

typedef enum { BY_LIFTING, BY_GROUNDING, REFUSED } route;

typedef struct {
  wg_pool *pool;
  wg_theory *theory;
  wg_options options;
  wg_answer_kind kind;
  bool whole;
  wg_lifting_needs needs;
  wg_lifted_choice choice;
  wg_ground_size ground;
} inquiry;

static bool has_whole_weights(const wg_theory *theory) {
  for (size_t i = 0; i < theory->predicates.count; i++)
    if (!wg_is_integer(theory->predicates.items[i].yes) || !wg_is_integer(theory->predicates.items[i].no))
      return false;
  return !wg_theory_has_soft_rules(theory);
}

/* ---- Refusals ---- */

static bool is_affordable(const inquiry *work) {
  wg_lifted_price price = work->choice.price;
  const wg_limits *limits = work->pool->task->limits;
  return price.seconds <= fmax(MOST_SECONDS, limits->seconds_limit) && price.bytes <= (double)limits->byte_limit;
}

static const char *why_not_lifted(const inquiry *work) {
  return work->choice.over_budget ? "too many objects or cases must be told apart to lift it"
                                  : "no lifted rule applies to it";
}

static const char *refusal(const inquiry *work) {
  wg_pool *pool = work->pool;
  const wg_lifted_plan *plan = work->choice.plan;
  if (!plan)
    return wg_format(pool, "the theory is too costly: %s, and its grounding has %.3g unknown atoms%s",
                     why_not_lifted(work), work->ground.atoms,
                     work->ground.feasible && !work->needs.must_lift
                         ? " that are closely tied; to try that anyway, use --engine search"
                         : "");
  const char *advice = "to try anyway, allow more with --timeout or --memory";
  if (wg_can_estimate(plan) && !work->options.exact)
    advice = "estimate it with --samples 10000, or allow more with --timeout or --memory";
  else if (work->options.exact && wg_price_plan(plan, false).numbers != WG_IN_INTEGERS)
    advice = "'weigh run' without --exact needs no such long numbers, and --samples can estimate";
  return wg_format(pool, "the theory is too costly: the best lifted plan takes %s steps, which is %s with %.3g MB; %s",
                   wg_spell_growth(pool, work->theory, work->choice.price.bound->time_degrees),
                   wg_spell_duration(pool, work->choice.price.seconds),
                   fmin(ceil(work->choice.price.bytes / 1e6), 1e300), advice);
}

/* ---- The choice ---- */

static wg_program *grounding_of(wg_pool *pool, const wg_theory *theory) {
  wg_lowering to = wg_lowering_new(pool, WG_MOST_NODES, NULL, false);
  wg_ground_theory(&to, theory);
  return to.program;
}

static double forecast_grounding(const inquiry *work) {
  if (!work->ground.feasible || work->needs.must_lift)
    return INFINITY;
  wg_pool *scratch = wg_pool_new(work->pool);
  wg_theory unasked = *work->theory;
  unasked.queries.count = 0;
  wg_solution solution = {.arithmetic = wg_arithmetic_new(scratch, false)};
  wg_router router = {.options = &work->options, .arithmetic = solution.arithmetic, .forecasting = true};
  wg_answer_questions(scratch, &router, grounding_of(scratch, &unasked), &solution);
  work->pool->task->blame = NULL;
  wg_pool_free(scratch);
  return 1e-9 * router.foreseen_work;
}

static route choose_route(inquiry *work) {
  if (work->options.engine)
    return BY_GROUNDING;
  bool sampled = wg_is_estimating(&work->options);
  bool alone = work->needs.must_lift || !work->ground.feasible;
  work->needs.patience = alone ? INFINITY : FIRST_PATIENCE;
  work->choice = wg_choose_lifted_plan(work->pool, work->theory, work->needs);
  if (work->choice.plan && (sampled || (work->choice.price.seconds < QUICK_SECONDS && is_affordable(work))))
    return BY_LIFTING;
  /* Many blocks alike make a grounding dense, and then even its forecast is slow. */
  bool looks = !work->choice.plan || !is_affordable(work) || work->ground.steps < 1e6 * work->choice.price.seconds;
  double seconds = looks ? forecast_grounding(work) : INFINITY;
  if (!alone && !work->choice.plan && work->choice.over_budget && seconds > FIRST_PATIENCE) {
    work->needs.patience = seconds;
    work->choice = wg_choose_lifted_plan(work->pool, work->theory, work->needs);
  }
  if (work->choice.plan && is_affordable(work) && work->choice.price.seconds <= seconds)
    return BY_LIFTING;
  bool hopeful = seconds <= (wg_theory_has_soft_rules(work->theory) ? MOST_SOFT_SECONDS : MOST_HARD_SECONDS);
  return !alone && (hopeful || work->ground.atoms <= FEW_ATOMS) ? BY_GROUNDING : REFUSED;
}

/* ---- Contradictions ---- */

/* Of the rules, then the quotas, then the evidence, only the first few count. */
static bool is_possible(const inquiry *work, size_t kept) {
  wg_pool *scratch = wg_pool_new(work->pool);
  wg_theory *theory = wg_theory_copy(scratch, work->theory);
  theory->rules.count = WG_MIN(kept, theory->rules.count);
  kept -= theory->rules.count;
  theory->quotas.count = WG_MIN(kept, theory->quotas.count);
  for (size_t i = kept - theory->quotas.count; i < theory->givens.count; i++)
    theory->givens.items[i].value = WG_NOT_KNOWN;
  wg_lifted_choice choice =
      wg_choose_lifted_plan(scratch, theory, (wg_lifting_needs){.must_lift = true, .patience = MOST_BLAME_SECONDS});
  wg_arithmetic *arithmetic = wg_arithmetic_new(scratch, false);
  bool possible = !choice.plan || choice.price.seconds > MOST_BLAME_SECONDS ||
                  !wg_weight_is_zero(arithmetic, wg_evaluate_plan(scratch, choice.plan, arithmetic).total);
  wg_pool_free(scratch);
  return possible;
}

_Noreturn static void raise_impossible(const inquiry *work) {
  const wg_theory *theory = work->theory;
  size_t formulas = theory->rules.count + theory->quotas.count;
  size_t low = 0;
  size_t high = formulas + theory->givens.count;
  if (high == 0 || wg_theory_has_negative_weights(theory) || !is_possible(work, 0))
    wg_raise(work->pool->task, WG_IMPOSSIBLE, NULL, "the weights of the worlds add up to 0");
  while (high - low > 1) {
    size_t middle = (low + high) / 2;
    *(is_possible(work, middle) ? &low : &high) = middle;
  }
  if (low < formulas)
    wg_raise(work->pool->task, WG_IMPOSSIBLE,
             low < theory->rules.count ? &theory->rules.items[low].place
                                       : &theory->quotas.items[low - theory->rules.count].place,
             "the evidence is impossible: no world is left by this %s",
             low < theory->rules.count ? "hard formula" : "constraint");
  const wg_given *given = &theory->givens.items[low - formulas];
  wg_phrase words = theory->given_atoms.phrases.items[low - formulas];
  wg_ground_atom atom = {0};
  memcpy(atom.words, words.words, words.count * sizeof *words.words);
  wg_raise(work->pool->task, WG_IMPOSSIBLE, given->place.source ? &given->place : NULL,
           "the evidence is impossible: the hard formulas leave no world once %s is given",
           wg_ground_atom_name(work->pool, theory, &atom));
}

/* ---- Answers ---- */

typedef struct {
  wg_pool *pool;
  const inquiry *work;
  const wg_lifted_answer *answer;
  wg_solution *solution;
  wg_weight *certain; /* 0 and 1 */
  wg_number *truth;
} replier;

static void reply(void *state, const wg_ground_atom *atom) {
  static const wg_part boolean = {.kind = WG_PART_BOOL};
  static const wg_id column = WG_TRUE;
  const replier *from = state;
  wg_pool *pool = from->pool;
  wg_question *question = WG_NEW(pool, wg_question);
  *question = (wg_question){
      WG_ASK_DISTRIBUTION, wg_ground_atom_name(pool, from->work->theory, atom), .parts = &boolean, &column, 1, 1};
  wg_knowledge known = wg_theory_knows(from->work->theory, atom);
  wg_reply line = {question, .tally = {1, from->truth, &from->certain[known == WG_KNOWN_TRUE]}};
  if (known == WG_NOT_KNOWN) {
    uint32_t marker = wg_marker_of(pool, from->work->choice.plan, atom);
    assert(marker != WG_ABSENT);
    line.tally.weights = &from->answer->marginals[marker];
    line.standard_error = from->answer->errors ? from->answer->errors[marker] : 0;
    line.upper_limit = line.tally.weights->wide.mantissa == 0 ? 2 * line.standard_error : 0;
  }
  /* With negative weights a ratio may be any number, which must not be cut to the range of a probability. */
  if (wg_theory_has_negative_weights(from->work->theory)) {
    question->kind = WG_ASK_MEAN;
    line.tally.values = NULL;
  }
  WG_PUSH(pool, from->solution->replies, line);
}

static void add_replies(wg_pool *pool, const inquiry *work, const wg_lifted_answer *answer, wg_solution *solution) {
  solution->weight = answer->total;
  replier from = {pool, work, answer, solution, WG_ARRAY(pool, wg_weight, 2), WG_NEW(pool, wg_number)};
  *from.truth = wg_small(1);
  from.certain[1] = wg_weight_of(solution->arithmetic, wg_small(1));
  wg_visit_asked(pool->task, work->theory, reply, &from);
  wg_note(pool, solution, "plans", wg_format(pool, "%zu", work->choice.plans_tried));
  wg_note(pool, solution, "terms", wg_format(pool, "%zu", work->choice.plan->schematic->terms.count));
}

static wg_solution *answer_lifted(const inquiry *work) {
  wg_pool *pool = work->pool;
  wg_solution *solution = WG_NEW(pool, wg_solution);
  *solution = (wg_solution){wg_arithmetic_new(pool, work->options.exact), "lifted", .whole = work->whole,
                            .extras.kind = work->kind};
  wg_lifted_answer answer = wg_evaluate_plan(pool, work->choice.plan, solution->arithmetic);
  if (work->kind == WG_ANSWER_QUERIES && wg_weight_is_zero(solution->arithmetic, answer.total))
    raise_impossible(work);
  add_replies(pool, work, &answer, solution);
  wg_note(pool, solution, "steps", wg_format(pool, "%.0f", answer.steps));
  wg_note(pool, solution, "step bound", wg_format(pool, "%.0f", work->choice.price.bound->steps));
  if (answer.bits > 0)
    wg_note(pool, solution, "bits", wg_format(pool, "%zu", answer.bits));
  return solution;
}

/* ---- Estimates ---- */

static const char no_sample[] =
    "no sample met the evidence, so there is no estimate; try more samples or a higher bound";

/* NULL if no sample had any weight. */
static wg_solution *conclude_estimate(wg_pool *pool, const inquiry *work, const wg_lifted_sampler *sampler,
                                      size_t samples) {
  double effective = 0;
  wg_lifted_answer answer = wg_lifted_sampler_estimate(pool, sampler, &effective);
  if (effective == 0)
    return NULL;
  wg_solution *solution = wg_estimate_new(pool, "lifted", (double)samples, effective);
  solution->extras.relative_weight_error = answer.total_error;
  for (size_t i = 0; answer.total_error > 0 && i < work->choice.plan->schematic->marker_count; i++) {
    double share = wg_wide_to_double(answer.marginals[i].wide);
    if (share < 1e-14 || share > 1 - 1e-14) /* no sample had the other side, so by the rule of three */
      answer.errors[i] = fmax(answer.errors[i], 1.5 / effective);
  }
  add_replies(pool, work, &answer, solution);
  return solution;
}

/* In rounds of about a tenth of a second, until it is stopped. */
_Noreturn static void keep_posting(const inquiry *work, wg_lifted_sampler *sampler, wg_board *board) {
  enum { FIRST_ROUND = 16 };
  for (size_t round = FIRST_ROUND, samples = 0;;) {
    double start = wg_seconds();
    wg_lifted_sampler_draw(sampler, round, atomic_load(&board->threads), NULL);
    samples += round;
    round *= wg_seconds() - start < 0.05 ? 2 : 1;
    wg_pool *pool = wg_pool_new(work->pool);
    wg_solution *solution = conclude_estimate(pool, work, sampler, samples);
    board->shortcoming = no_sample;
    solution ? wg_post(board, pool, solution) : wg_pool_free(pool);
  }
}

static wg_solution *estimate_lifted(const inquiry *work) {
  const wg_options *options = &work->options;
  if (work->choice.plan->schematic->root == WG_TERM_ZERO && work->kind == WG_ANSWER_QUERIES)
    raise_impossible(work);
  if (work->choice.plan->schematic->root == WG_TERM_ZERO)
    wg_raise(work->pool->task, WG_LIMIT, NULL, no_sample);
  wg_lifted_sampler *sampler = wg_lifted_sampler_new(work->pool, work->choice.plan, options->bound, options->seed);
  if (options->board)
    keep_posting(work, sampler, options->board);
  wg_lifted_sampler_draw(sampler, options->samples, options->tuning.threads, options->shares);
  wg_solution *solution = wg_is_sharing(options->shares)
                              ? wg_estimate_new(work->pool, "lifted", 0, 0)
                              : conclude_estimate(work->pool, work, sampler, options->samples);
  if (!solution)
    wg_raise(work->pool->task, WG_LIMIT, NULL, no_sample);
  return solution;
}

/* Signs and cardinality constraints defeat the lifted estimator, but in a grounding they are only evidence. */
static wg_solution *estimate(const inquiry *work) {
  static const double most_ground_steps = 2e6;
  if (work->choice.plan && wg_can_estimate(work->choice.plan))
    return estimate_lifted(work);
  bool negative = wg_theory_has_negative_weights(work->theory);
  if (work->ground.feasible && work->ground.steps <= most_ground_steps && !negative && !work->options.lifted) {
    wg_unroller unroller = wg_constant_unroller(grounding_of(work->pool, work->theory));
    return wg_estimate_answers(work->pool, (wg_unroller[]){unroller, unroller}, &work->options, work->kind);
  }
  if (!work->choice.plan)
    wg_raise(work->pool->task, WG_LIMIT, work->ground.largest,
             "the theory is too large to estimate from its grounding, and it has no lifted plan: %s",
             why_not_lifted(work));
  wg_raise(
      work->pool->task, work->options.board ? WG_LIMIT : WG_BAD_ARGUMENT, NULL,
      "the lifted estimator takes no negative weight, cardinality constraint or quantifier over a large type inside a "
      "formula, because their terms cancel, and the grounding is no way out; leave out --samples");
}

/* ---- The whole ---- */

static wg_solution *answer_grounded(const inquiry *work) {
  wg_unroller unroller = wg_constant_unroller(grounding_of(work->pool, work->theory));
  wg_solution *solution =
      (work->kind == WG_ANSWER_COUNT ? wg_solve_weight : wg_solve)(work->pool, &unroller, &work->options);
  solution->whole = work->whole;
  return solution;
}

static wg_solution *describe_cost(const inquiry *work, route chosen) {
  wg_pool *pool = work->pool;
  wg_solution *solution = WG_NEW(pool, wg_solution);
  *solution = (wg_solution){wg_arithmetic_new(pool, false), chosen == BY_LIFTING ? "lifted" : "none",
                            .extras.kind = WG_ANSWER_COST};
  if (chosen == BY_GROUNDING) {
    wg_unroller unroller = wg_constant_unroller(grounding_of(work->pool, work->theory));
    solution = wg_forecast_cost(pool, &unroller, &work->options);
  }
  if (work->choice.plan)
    wg_describe_lifted_plan(pool, &work->choice, solution);
  else if (!work->options.engine)
    wg_note(pool, solution, "lifted", why_not_lifted(work));
  wg_note(pool, solution, "grounding",
          wg_format(pool, "%.3g unknown atoms, and %.3g steps to write out", work->ground.atoms,
                    fmin(work->ground.steps, 1e300)));
  if (chosen == REFUSED)
    wg_note(pool, solution, "refusal", refusal(work));
  return solution;
}

wg_solution *wg_solve_theory(wg_pool *pool, const wg_reading *reading, const wg_options *options, wg_answer_kind kind) {
  inquiry work = {pool, wg_theory_as_asked(pool, reading), *options, .kind = kind};
  if (options->exact && wg_theory_has_soft_rules(work.theory))
    wg_raise(pool->task, WG_BAD_ARGUMENT, NULL,
             "the answer cannot be exact: a weighted formula is worth e^w, which is no fraction");
  bool sampled = wg_is_estimating(options);
  /* Unless it is given queries, the cost of a theory that has a whole count is that of the count. */
  work.whole = !sampled && has_whole_weights(work.theory) &&
               (kind == WG_ANSWER_COUNT || (kind == WG_ANSWER_COST && reading->selected_count == 0));
  if (kind == WG_ANSWER_COUNT || work.whole)
    work.theory->queries.count = 0;
  work.options.exact |= work.whole;
  work.needs =
      (wg_lifting_needs){work.options.exact, sampled,
                         .must_lift = options->lifted || sampled || wg_theory_has_negative_weights(work.theory)};
  work.needs.bound = options->bound;
  work.ground = wg_measure_grounding(pool->task, work.theory);
  route chosen = choose_route(&work);
  if (kind == WG_ANSWER_COST)
    return describe_cost(&work, chosen);
  if (sampled)
    return estimate(&work);
  if (chosen == REFUSED)
    wg_raise(pool->task, WG_LIMIT, work.choice.plan ? NULL : work.ground.largest, "%s", refusal(&work));
  return chosen == BY_LIFTING ? answer_lifted(&work) : answer_grounded(&work);
}
