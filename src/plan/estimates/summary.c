/* Puts the estimates of a program's parts together, with what its loops have cut and with the warnings they deserve. */
#include "plan/estimates/estimator.h"

#include "plan/planner.h"

static const double fewest_effective_samples = 100;

static bool is_exact(const wg_estimate *estimate, size_t question_count) {
  bool exact = estimate->replies && estimate->relative_error == 0;
  for (size_t i = 0; exact && i < question_count; i++)
    exact = estimate->replies[i].standard_error == 0;
  return exact;
}

static void take_exact_answers(const wg_sampled_part *part, wg_estimate *estimate) {
  bool all_exact = part->exact != NULL;
  for (size_t i = 0; part->exact && i < part->positions.count; i++) {
    all_exact &= part->exact[i].question != NULL;
    if (part->exact[i].question && estimate->replies)
      estimate->replies[i] = part->exact[i];
  }
  estimate->replies = all_exact ? part->exact : estimate->replies;
  if (estimate->replies && wg_have_met(part->bounds)) {
    double bits = (part->bounds.lower + part->bounds.upper) / 2 / M_LN2;
    estimate->weight = estimate->relative_error > 0 || all_exact ? wg_wide_exp2(bits) : estimate->weight;
    estimate->relative_error = 0;
  }
}

summary wg_summarise_parts(wg_pool *pool, const estimator *self) {
  size_t loop_count = self->runs ? 1 : self->loops.unroller->loop_count;
  wg_reply *replies = WG_ARRAY(pool, wg_reply, self->question_count);
  summary all = {{INFINITY, INFINITY, {1, 0}, .cut_shares = WG_ARRAY(pool, double, loop_count), replies, .method = ""},
                 .is_exact = true};
  wg_estimate *whole = &all.whole;
  double fewest_samples = INFINITY;
  WG_EACH (const wg_sampled_part, part, self->parts) {
    wg_estimate own = part->sampler ? wg_sampler_estimate(pool, part->sampler) : (wg_estimate){.method = ""};
    bool falls_short = own.replies && wg_falls_short(&own, part->bounds);
    take_exact_answers(part, &own);
    all.bounds = (wg_log_bounds){all.bounds.lower + part->bounds.lower, all.bounds.upper + part->bounds.upper};
    for (size_t i = 0; own.cut_shares && i < loop_count; i++) {
      whole->cut_shares[i] += own.cut_shares[i];
      all.cut += own.cut_shares[i];
      all.worst_loop = whole->cut_shares[i] > whole->cut_shares[all.worst_loop] ? i : all.worst_loop;
    }
    whole->replies = own.replies ? whole->replies : NULL;
    for (size_t i = 0; own.replies && i < part->positions.count; i++)
      replies[part->positions.items[i]] = own.replies[i];
    whole->weight = wg_wide_multiply(whole->weight, own.weight);
    whole->relative_error = hypot(whole->relative_error, own.relative_error);
    if (!strstr(whole->method, own.method))
      whole->method = wg_format(pool, "%s%s%s", whole->method, *whole->method ? "; " : "", own.method);
    fewest_samples = fmin(fewest_samples, own.samples);
    if (is_exact(&own, part->positions.count) && !self->open_loop)
      continue;
    all.is_exact = false;
    all.falls_short |= falls_short;
    whole->samples = fmin(whole->samples, own.samples);
    whole->effective_samples = fmin(whole->effective_samples, own.effective_samples);
    whole->few_replicates |= own.few_replicates;
    whole->heavy_weights |= own.heavy_weights;
    whole->heavy_question = own.heavy_question ? own.heavy_question : whole->heavy_question;
  }
  if (all.is_exact)
    whole->samples = whole->effective_samples = fewest_samples;
  return all;
}

/* A cut run moves a probability by at most its share, so that is
 * kept well below each one's error.  A moment allows no such bound, so the share is far below that of a typical one. */
double wg_allowed_cut(const estimator *self, const summary *all, double effective_samples) {
  if (!all->whole.replies)
    return self->options.tolerance;
  double allowed = all->is_exact ? 0 : 1e-3 / sqrt(effective_samples);
  for (const wg_reply *reply = all->whole.replies; reply < all->whole.replies + self->question_count; reply++)
    if (reply->errors && reply->standard_error > 0)
      allowed = fmin(allowed, 0.1 * reply->standard_error * all->whole.effective_samples / effective_samples);
  return fmax(allowed, self->options.tolerance);
}

/* ---- Solutions ---- */

wg_solution *wg_estimate_new(wg_pool *pool, const char *engine, double samples, double effective_samples) {
  wg_solution *solution = WG_NEW(pool, wg_solution);
  *solution = (wg_solution){wg_arithmetic_new(pool, false), engine,
                            .extras = {.kind = WG_ANSWER_ESTIMATE,
                                       .draw_count = (size_t)samples,
                                       .approximate = true,
                                       .effective_samples = effective_samples,
                                       .log10_weight_lower = -INFINITY,
                                       .log10_weight_upper = INFINITY}};
  wg_note(pool, solution, "effective samples", wg_format(pool, "%.0f", effective_samples));
  if (effective_samples < fewest_effective_samples && effective_samples < samples / 2)
    solution->caution = wg_format(
        pool, "the %.0f samples are worth only %.1f equal ones, so the estimates and their errors may be far off",
        samples, effective_samples);
  return solution;
}

/* What the bounds of the program's factors multiply every weight by. */
static wg_wide scale_of(wg_task *task, const wg_program *program) {
  wg_wide scale = {1, 0};
  WG_EACH (const wg_number, bound, program->bounds)
    scale = wg_wide_multiply(scale, wg_wide_from_number(task, *bound));
  return scale;
}

static wg_log_bounds log10_bounds_of(const estimator *self, const summary *all) {
  const wg_program *program = self->loops.program;
  double scale = wg_wide_log10(scale_of(self->pool->task, program));
  double slack = 1e-15 * (double)program->bounds.count + 1e-15 * fabs(scale);
  bool unbounded = self->runs ? self->runs->is_weighed : program->lookout.has_factors && wg_find_cut(program, SIZE_MAX);
  return (wg_log_bounds){all->bounds.lower / M_LN10 + scale - slack,
                         unbounded ? INFINITY : all->bounds.upper / M_LN10 + scale + slack};
}

const char *wg_why_no_estimate(wg_pool *pool, const estimator *self, const summary *all) {
  wg_log_bounds bounds = log10_bounds_of(self, all);
  const char *known = isfinite(bounds.lower) ? wg_format(pool, "; its weight is between 1e%.0f and 1e%.0f",
                                                         floor(bounds.lower), ceil(bounds.upper))
                                             : "";
  if (isinf(all->bounds.upper))
    return "no sample can meet the evidence, as the upper bound on its weight is 0, so there is no estimate";
  if (all->whole.samples == 0)
    return wg_format(pool, "no sample could be drawn that meets the evidence, so there is no estimate%s", known);
  return wg_format(pool, "none of %.0f samples met the evidence, so there is no estimate%s", all->whole.samples, known);
}

static void add_cautions(wg_pool *pool, const estimator *self, const summary *all, wg_solution *solution) {
  const wg_estimate *whole = &all->whole;
  if (solution->caution)
    return;
  if (all->falls_short) {
    solution->caution =
        "the samples have missed runs that carry weight, so the estimates may be far off; draw more, or raise --bound";
  } else if (whole->few_replicates || whole->heavy_weights) {
    solution->caution =
        "a few samples have most of the weight, so the errors may be too small; draw more, or raise --bound";
  } else if (self->open_loop && self->envelope.log_gain > log10(whole->effective_samples) / 2) {
    solution->caution =
        "runs that stay longer in this loop than any sample did may weigh far more, which the errors leave out";
    solution->caution_place = self->open_loop->place;
  } else if (whole->heavy_question) {
    solution->caution = "a few samples dominate this estimate, so its error may be too small";
    solution->caution_place = whole->heavy_question->place;
  } else if (all->cut > wg_allowed_cut(self, all, whole->effective_samples)) {
    solution->caution = wg_format(pool, "%.2g of the weight is still inside %s loop, and is left out of the estimates",
                                  all->cut, self->runs ? "a" : "this");
    solution->caution_place = wg_find_cut(self->loops.program, all->worst_loop)->place;
  }
}

/* `hidden` is the standard error that cuts add to a probability: for what they took, and for what they may have taken
 * from no sample. */
static void add_reply(wg_pool *pool, const estimator *self, wg_solution *solution, wg_reply reply, double hidden) {
  if (self->runs && reply.question->kind == WG_ASK_DISTRIBUTION)
    reply = wg_unpack_reply(pool, reply);
  if (hidden > 0 && reply.errors) {
    double *errors = wg_copy(pool, reply.errors, reply.tally.row_count, sizeof *errors);
    for (size_t row = 0; row < reply.tally.row_count; row++)
      errors[row] = fmax(hypot(errors[row], solution->error_bound), hidden);
    reply.errors = errors;
    reply.standard_error = fmax(hypot(reply.standard_error, solution->error_bound), hidden);
    bool may_lack_values = reply.question->parts[0].kind != WG_PART_BOOL || !wg_weight_of_true(&reply.tally);
    reply.upper_limit = may_lack_values ? fmax(reply.upper_limit + solution->error_bound, 2 * hidden) : 0;
  } else if (self->open_loop && reply.standard_error == 0) {
    double log_span = self->envelope.log_spans[reply.question - self->loops.program->questions.items];
    reply.standard_error = hidden * pow(10, fmin(300, log_span * (reply.question->kind == WG_ASK_VARIANCE ? 2 : 1)));
  }
  WG_PUSH(pool, solution->replies, reply);
}

static bool is_weighed(const wg_program *program) {
  bool weighed = program->bounds.count > 0 || program->lookout.has_factors || program->hides_clauses;
  WG_EACH (const wg_event, event, program->events)
    weighed |= event->kind == WG_EVENT_EVIDENCE;
  return weighed;
}

wg_solution *wg_conclude_estimate(wg_pool *pool, const estimator *self, const summary *all) {
  const wg_estimate *whole = &all->whole;
  const wg_program *program = self->loops.program;
  wg_solution *solution = wg_estimate_new(pool, "sampling", whole->samples, whole->effective_samples);
  wg_log_bounds bounds = log10_bounds_of(self, all);
  wg_wide weight = wg_wide_multiply(whole->weight, scale_of(pool->task, program));
  double logarithm = wg_wide_log10(weight);
  double bits = (fmin(fmax(logarithm, bounds.lower), bounds.upper) - logarithm) / log10(2); /* to the nearer bound */
  solution->weight.wide = wg_wide_multiply(weight, wg_wide_exp2(bits));
  solution->error_bound = all->cut > self->options.tolerance ? all->cut : 0;
  double hidden = hypot(solution->error_bound, self->open_loop ? 1.5 / whole->effective_samples : 0);
  solution->extras.relative_weight_error = fmax(hypot(whole->relative_error, solution->error_bound), hidden);
  if (!(self->runs ? self->runs->is_weighed : is_weighed(program)) && solution->error_bound == 0) {
    solution->weight.wide = (wg_wide){1, 0};
    solution->extras.relative_weight_error = 0;
  }
  solution->extras.log10_weight_lower = bounds.lower;
  solution->extras.log10_weight_upper = bounds.upper;
  for (size_t i = 0; i < self->question_count; i++)
    add_reply(pool, self, solution, whole->replies[i], hidden);
  add_cautions(pool, self, all, solution);
  wg_note(pool, solution, "methods", whole->method);
  if (!self->runs)
    wg_note(pool, solution, "operations", wg_format(pool, "%zu", program->graph->nodes.count));
  return solution;
}
