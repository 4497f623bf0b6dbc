/* A CNF as a model. */
#include "read/cnf/reader.h"

#include <stdlib.h>

static int32_t variable_named(wg_task *task, const wg_cnf *cnf, const char *name) {
  char *end = NULL;
  long variable = strtol(name, &end, 10);
  if (*name < '1' || *name > '9' || *end || (size_t)variable > cnf->variable_count)
    wg_raise(task, WG_BAD_INPUT, NULL, "the formula has no variable '%s': they are numbered from 1 to %zu", name,
             cnf->variable_count);
  return (int32_t)variable;
}

const wg_dimacs *wg_dimacs_observed(wg_pool *pool, const wg_reading *reading) {
  if (reading->finding_count == 0)
    return reading->files[0];
  wg_dimacs *file = wg_copy(pool, reading->files[0], 1, sizeof *file);
  wg_cnf *cnf = wg_cnf_copy(pool, file->cnf);
  file->cnf = cnf;
  for (size_t i = 0; i < reading->finding_count; i++) {
    wg_finding finding = reading->findings[i];
    int32_t variable = variable_named(pool->task, cnf, finding.name);
    int truth = wg_truth_of(finding.value);
    if (truth < 0)
      wg_raise(pool->task, WG_BAD_INPUT, NULL, "the variable %d is true or false, not '%s'", variable, finding.value);
    wg_cnf_add_clause(cnf, &(int32_t){truth ? variable : -variable}, 1);
  }
  return file;
}

static const char unsatisfied[] = "the evidence is impossible: the formula has no model of positive weight";

static wg_question question_about(wg_graph *graph, const wg_id *coins, int32_t variable) {
  return wg_simple_question(graph, wg_format(graph->pool, "%d", variable), (wg_part){.kind = WG_PART_BOOL},
                            coins[variable]);
}

static void lower(const wg_lowering *to, const wg_reading *reading) {
  wg_graph *graph = to->graph;
  wg_pool *pool = graph->pool;
  const wg_dimacs *file = wg_dimacs_observed(pool, reading);
  const wg_cnf *cnf = file->cnf;
  graph->place = &file->header;
  wg_id *coins = WG_ARRAY(pool, wg_id, cnf->variable_count + 1);
  for (int32_t variable = 1; (size_t)variable <= cnf->variable_count; variable++) {
    bool hidden = wg_role_of(cnf, variable) == WG_ROLE_HIDDEN;
    to->program->hides_clauses |= hidden;
    if (hidden && reading->wants_estimated_count)
      continue;
    if (hidden)
      wg_raise(pool->task, WG_BAD_INPUT, graph->place,
               "a projected formula can only be counted or compiled, and only by search");
    if (wg_sign(wg_cnf_weight(cnf, -variable)) < 0 || wg_sign(wg_cnf_weight(cnf, variable)) < 0)
      wg_raise(pool->task, WG_BAD_INPUT, graph->place,
               "the variable %d has a negative weight, so the formula can only be counted, and only by search",
               variable);
    coins[variable] =
        wg_draw_atom(to->program, wg_cnf_weight(cnf, -variable), wg_cnf_weight(cnf, variable), unsatisfied);
    if (to->lists_choices)
      wg_list_choice(to, coins[variable], WG_TRUE, question_about(graph, coins, variable));
    if (reading->selected_count == 0)
      WG_PUSH(pool, to->program->questions, question_about(graph, coins, variable));
  }
  to->program->clauses = cnf;
  to->program->coins = coins + 1;
  if (to->program->hides_clauses)
    return;
  wg_id clause = WG_FALSE;
  WG_EACH (const int32_t, literal, cnf->literals) {
    wg_poll(pool->task);
    if (*literal == 0)
      wg_program_observe(to->program, clause, unsatisfied);
    clause = *literal == 0 ? WG_FALSE
                           : wg_or(graph, clause, *literal > 0 ? coins[*literal] : wg_not(graph, coins[-*literal]));
  }
  for (size_t i = 0; i < reading->selected_count; i++)
    WG_PUSH(pool, to->program->questions,
            question_about(graph, coins, variable_named(pool->task, cnf, reading->selected[i])));
}

static const void *parse(wg_pool *pool, const wg_source *source) { return wg_dimacs_parse(pool, source); }

const wg_language wg_cnf_language = {.parse = parse, .lower = lower, .handles_names = true};
