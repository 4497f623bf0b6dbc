#include "read/findings.h"

/* The shape of a single run's question says nothing of the others'. */
static void apply_finding(wg_program *program, wg_finding finding) {
  wg_graph *graph = program->graph;
  const wg_question *question = wg_find_question(program, finding.name);
  if (!question) {
    wg_pool *pool = program->graph->pool;
    wg_nearest nearest = {.wanted = finding.name};
    for (size_t i = 0; i < program->questions.count; i++)
      wg_nearest_offer(&nearest, program->questions.items[i].name);
    wg_raise(pool->task, WG_BAD_INPUT, NULL, "there is evidence on '%s', but the model has nothing of that name%s",
             finding.name, wg_nearest_hint(pool, &nearest));
  }
  if (question->kind != WG_ASK_DISTRIBUTION)
    wg_raise(graph->pool->task, WG_BAD_INPUT, question->place, "a mean or a variance cannot be observed");
  wg_datum value = wg_datum_from_setting(graph->pool, finding.value);
  wg_nearest nearest = {.wanted = finding.value};
  wg_id condition = wg_match_value(graph, question, &value, WG_MATCH_LOOSELY, &nearest);
  condition = condition == WG_NO_NODE && graph->chooser ? WG_FALSE : condition;
  if (condition == WG_NO_NODE)
    wg_raise(graph->pool->task, WG_BAD_INPUT, NULL, "'%s' is not a value that '%s' can have%s", finding.value,
             finding.name, wg_nearest_hint(graph->pool, &nearest));
  wg_program_observe(
      program, condition,
      wg_format(graph->pool, "the evidence is impossible: no run is left after %s=%s", finding.name, finding.value));
}

typedef struct {
  const wg_language *language;
  wg_reading reading;
  wg_unroller inner; /* of a language with loops */
} reader;

static wg_program *unroll(void *state, wg_pool *pool, wg_extent extent) {
  const reader *from = state;
  const wg_reading *reading = &from->reading;
  wg_program *program = NULL;
  if (from->language->lower) {
    wg_lowering to = wg_lowering_new(pool, extent.most_nodes, reading->parameters, reading->wants_choices);
    from->language->lower(&to, reading);
    program = to.program;
  } else {
    program = from->inner.unroll(from->inner.state, pool, extent);
  }
  for (size_t i = 0; program->complete && !from->language->handles_names && i < reading->finding_count; i++)
    apply_finding(program, reading->findings[i]);
  return program;
}

wg_unroller wg_language_unroller(wg_pool *pool, const wg_language *language, const wg_reading *reading) {
  assert(!language->lower != !language->unroller);
  reader from = {language, *reading, language->lower ? (wg_unroller){0} : language->unroller(pool, reading)};
  return (wg_unroller){from.inner.loop_count, unroll, wg_copy(pool, &from, 1, sizeof from), from.inner.runs_singly};
}
