/* Gets a part its bounds and its guides: from mini-buckets where its evidence can be tabulated, and from a solver where
 * it is a formula. */
#include "base/supervise.h"
#include "engine/search/sampling.h"
#include "plan/estimates/parts.h"

static const double most_tabulated_cells = 1 << 22, largest_table = 1 << 26, bytes_for_a_cell = 32;
static const double first_solver_work = 1e8, growth = 8;

/* The pool holds the guide, and is freed unless the sampler takes that. */
static void offer(wg_sampled_part *part, wg_pool *pool, const wg_guide *guide) {
  bool taken = guide && !part->sampler;
  if (taken)
    part->sampler = wg_sampler_new(part->pool, &part->problem, part->settings, guide);
  else if (guide)
    taken = wg_sampler_offer(part->sampler, guide);
  wg_pool_free(taken ? part->guide_pool : pool);
  part->guide_pool = taken ? pool : part->guide_pool;
}

static bool misses_weight(const wg_sampled_part *part) {
  wg_pool *scratch = wg_pool_new(part->pool);
  wg_estimate estimate = wg_sampler_estimate(scratch, part->sampler);
  wg_pool_free(scratch);
  return wg_falls_short(&estimate, part->bounds);
}

static bool wants_guide(const wg_sampled_part *part) {
  return part->settings.bound > 0 && (part->problem.questions.count == 0 || part->guide_pool ||
                                      wg_sampler_wants_guide(part->sampler) || misses_weight(part));
}

static const wg_bounder *bounder_of(const wg_sampled_part *part, wg_ids evidence) {
  wg_goal goal = {part->problem.graph, .evidence = evidence};
  if (!wg_drop_constant_evidence(&goal))
    return NULL;
  wg_problem problem = {goal.graph, goal.evidence.items, .evidence_count = goal.evidence.count};
  double room = (double)part->pool->task->limits->byte_limit / (16 * bytes_for_a_cell);
  return wg_bounder_new(part->pool, &problem, fmin(most_tabulated_cells, room));
}

/* A projection is no sum, but lies between two.  Without a model, the hidden literals are all true, which lets through
 * every assignment that extends to a model and more.  With one, they have its values, which lets through no others. */
static const wg_bounder *bounder_of_projection(const wg_sampled_part *part, const bool *model) {
  const wg_program *program = part->program;
  wg_ids evidence = {0};
  wg_id clause = WG_FALSE;
  WG_EACH (const int32_t, literal, program->clauses->literals) {
    if (*literal == 0) {
      WG_PUSH(part->pool, evidence, clause);
      clause = WG_FALSE;
      continue;
    }
    size_t variable = wg_literal_code(*literal) / 2;
    wg_id holds = *literal > 0 ? program->coins[variable] : wg_not(program->graph, program->coins[variable]);
    if (wg_role_of(program->clauses, (int32_t)variable + 1) == WG_ROLE_HIDDEN)
      holds = !model || model[variable] == (*literal > 0);
    clause = wg_or(program->graph, clause, holds);
  }
  return bounder_of(part, evidence);
}

static double cells_for(const wg_sampled_part *part, double table_cells) {
  return 1 + wg_bounding_cells(part->bounder, table_cells) +
         (part->lower_bounder ? wg_bounding_cells(part->lower_bounder, table_cells) : 0);
}

static void use_tables(wg_sampled_part *part, double table_cells) {
  wg_report(part->pool->task, "bounding", -1);
  double start = wg_seconds();
  bool projected = part->program->hides_clauses;
  wg_pool *pool = wg_pool_new(part->pool);
  part->table_cells = table_cells;
  wg_log_bounds above = part->bounds;
  wg_log_bounds below = part->bounds;
  const wg_guide *guide = wg_bound_weight(pool, part->bounder, table_cells, projected ? NULL : part->hint, &above);
  if (part->lower_bounder)
    wg_bound_weight(pool, part->lower_bounder, table_cells, part->hint, &below);
  part->bounds = (wg_log_bounds){projected ? below.lower : above.lower, above.upper};
  part->seconds_per_cell = (wg_seconds() - start) / cells_for(part, table_cells);
  offer(part, pool, !projected && isfinite(above.upper) && wants_guide(part) ? guide : NULL);
}

/* By node, in the run that a model is. */
static const wg_number *values_in(wg_pool *pool, const wg_program *program, const bool *model) {
  const wg_graph *graph = program->graph;
  wg_number *values = WG_ARRAY(pool, wg_number, graph->nodes.count);
  for (size_t i = 0; i < program->clauses->variable_count; i++)
    values[program->coins[i]] = wg_small(model[i]);
  for (wg_id id = 0; id < graph->nodes.count; id++) {
    const wg_node *node = wg_node_at(graph, id);
    wg_number operands[] = {values[node->operands[0]], values[node->operands[1]], values[node->operands[2]]};
    if (node->operation != WG_CHOICE)
      values[id] = wg_node_evaluate(pool, node, operands);
  }
  return values;
}

static void use_solver(wg_sampled_part *part, double work) {
  const wg_program *program = part->program;
  wg_report(part->pool->task, "looking for models", -1);
  wg_pool *pool = wg_pool_new(part->pool);
  part->solver_work = work;
  wg_model_draws found = wg_draw_models(pool, program->clauses, program->coins, work);
  if (found.refuted)
    part->bounds.upper = -INFINITY;
  if (found.model)
    part->bounds.lower = fmax(part->bounds.lower, found.log_weight * (1 + 1e-12));
  if (found.model && !part->hint) {
    part->lower_bounder = program->hides_clauses ? bounder_of_projection(part, found.model) : NULL;
    part->hint = values_in(part->pool, program, found.model);
  }
  part->has_models = found.guide != NULL;
  offer(part, pool, found.guide);
}

/* It is far slower than tables, so it draws only where those leave next to nothing. */
static bool wants_solver(const wg_sampled_part *part) {
  if (!part->program->clauses || part->has_models || isinf(part->bounds.upper))
    return false;
  return !part->sampler || wg_sampler_is_shaky(part->sampler) || isinf(part->bounds.lower);
}

/* Cut runs have no weight that tables could bound. */
static const wg_bounder *new_bounder(wg_sampled_part *part) {
  if (part->program->hides_clauses)
    return bounder_of_projection(part, NULL);
  wg_ids evidence = {0};
  WG_EACH (const wg_event, event, part->problem.events) {
    if (event->kind == WG_EVENT_CUT)
      return NULL;
    if (event->kind == WG_EVENT_EVIDENCE)
      WG_PUSH(part->pool, evidence, event->condition);
  }
  if (evidence.count == 0)
    part->bounds.lower = 0;
  return evidence.count > 0 ? bounder_of(part, evidence) : NULL;
}

void wg_prepare_part(wg_sampled_part *part) {
  part->bounder = new_bounder(part);
  bool tables_first = part->bounder && part->sampler && wg_sampler_is_shaky(part->sampler); /* may spare pilots */
  if (tables_first)
    use_tables(part, fmin(part->settings.bound, largest_table));
  if (part->sampler)
    wg_sampler_tune(part->sampler);
  if (part->bounder && !tables_first)
    use_tables(part, fmin(part->settings.bound, largest_table));
  if (!wants_solver(part))
    return;
  do /* a set number of samples gives no second chance */
    use_solver(part, fmax(first_solver_work, growth * part->solver_work));
  while (part->settings.samples > 0 && wants_solver(part) &&
         (!part->sampler || part->solver_work < growth * first_solver_work));
  if (part->bounder && part->hint)
    use_tables(part, part->table_cells);
}

bool wg_improve_part(wg_sampled_part *part, double seconds) {
  static const double seconds_per_work = 2e-9;
  if (wants_solver(part) && growth * part->solver_work * seconds_per_work < seconds) {
    use_solver(part, growth * part->solver_work);
    return true;
  }
  if (!part->bounder || part->settings.insists || wg_have_met(part->bounds))
    return false;
  const wg_limits *limits = part->pool->task->limits;
  double room = fmin((double)limits->byte_limit / 3, (double)limits->byte_limit - (double)atomic_load(&limits->bytes));
  seconds /= wants_guide(part) ? 1 : 5; /* then only the bounds gain */
  for (int doublings = 3; doublings > 0; doublings--) {
    double table_cells = ldexp(part->table_cells, doublings);
    double cells = table_cells <= largest_table ? cells_for(part, table_cells) : INFINITY;
    if (cells * part->seconds_per_cell < seconds && cells * bytes_for_a_cell < room) {
      use_tables(part, table_cells);
      return true;
    }
  }
  return false;
}
