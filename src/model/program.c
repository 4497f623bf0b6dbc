#include "model/program.h"

const wg_question *wg_find_question(const wg_program *program, const char *name) {
  for (size_t i = 0; i < program->questions.count; i++)
    if (strcmp(program->questions.items[i].name, name) == 0)
      return &program->questions.items[i];
  return NULL;
}

bool wg_selects(const char *selected, const char *name) {
  size_t length = strlen(selected);
  if (strncmp(selected, name, length) != 0)
    return false;
  const char *rest = name + length;
  return *rest == '\0' || (*rest == '[' && strcmp(rest + 1 + strspn(rest + 1, "0123456789"), "]") == 0);
}

bool wg_selects_any(const wg_program *program, const char *selected) {
  for (size_t i = 0; i < program->questions.count; i++)
    if (wg_selects(selected, program->questions.items[i].name))
      return true;
  return false;
}

wg_program *wg_program_new(wg_pool *pool, size_t most_nodes) {
  wg_program *program = WG_NEW(pool, wg_program);
  program->graph = wg_graph_new(pool);
  program->graph->most_nodes = most_nodes;
  program->complete = true;
  return program;
}

void wg_program_observe(wg_program *program, wg_id condition, const char *message) {
  if (condition != WG_TRUE)
    WG_PUSH(program->graph->pool, program->events,
            (wg_event){WG_EVENT_EVIDENCE, condition, program->graph->place, .message = message});
}

wg_question wg_simple_question(wg_graph *graph, const char *name, wg_part part, wg_id column) {
  return (wg_question){.kind = WG_ASK_DISTRIBUTION,
                       .name = name,
                       .place = graph->place,
                       .parts = wg_copy(graph->pool, &part, 1, sizeof part),
                       .columns = wg_copy(graph->pool, &column, 1, sizeof column),
                       .part_count = 1,
                       .column_count = 1};
}

wg_goal wg_roots_of(wg_pool *pool, const wg_program *program) {
  wg_goal roots = {.graph = program->graph};
  WG_EACH (const wg_event, event, program->events)
    WG_PUSH(pool, roots.evidence, event->condition);
  WG_EACH (const wg_question, question, program->questions)
    for (size_t i = 0; i < question->column_count; i++)
      WG_PUSH(pool, roots.evidence, question->columns[i]);
  return roots;
}

wg_goal wg_goal_of(wg_pool *pool, const wg_program *program) {
  wg_goal goal = {.graph = program->graph};
  WG_EACH (const wg_event, event, program->events)
    WG_PUSH(pool, goal.evidence,
            event->kind == WG_EVENT_EVIDENCE ? event->condition : wg_not(goal.graph, event->condition));
  WG_EACH (const wg_question, question, program->questions)
    if (question->column_count > 0)
      wg_goal_ask(pool, &goal,
                  (wg_request){WG_WANT_DISTRIBUTION, question->columns, question->column_count, question->place});
  return goal;
}
