/* A Prop program as a model. */
#include "read/prop/reader.h"

static wg_id lower(wg_graph *graph, const wg_prop_term *term, const wg_id *coins) {
  wg_check_stack(graph->pool->task);
  if (term->kind <= WG_PROP_VARIABLE)
    return term->kind == WG_PROP_VARIABLE ? coins[term->variable] : term->kind == WG_PROP_TRUE ? WG_TRUE : WG_FALSE;
  wg_id result = lower(graph, term->operands[0], coins);
  for (size_t i = 1; i < term->count; i++) {
    wg_id operand = lower(graph, term->operands[i], coins);
    graph->place = &term->operands[i]->place;
    result = (term->kind == WG_PROP_AND ? wg_and : wg_or)(graph, result, operand);
  }
  return term->kind == WG_PROP_NOT ? wg_not(graph, result) : result;
}

static wg_id toss(wg_program *program, wg_parameters *parameters, const wg_prop_variable *variable) {
  wg_graph *graph = program->graph;
  graph->place = &variable->place;
  wg_number weights[] = {wg_subtract(graph->pool, wg_small(1), variable->probability), variable->probability};
  wg_odds odds = {.count = 2, .weights = weights, .names = (const char *[]){NULL, variable->name}, .remainder = 0};
  return wg_draw_odds(program, parameters, WG_FALSE, &odds, 1, WG_TRUE);
}

static wg_program *unroll(void *state, wg_pool *pool, const uint32_t *depths, size_t most_nodes) {
  (void)depths;
  const wg_reading *reading = state;
  const wg_proposition *source = reading->files[0];
  const wg_part boolean = {.kind = WG_PART_BOOL};
  wg_program *program = wg_program_new(pool, most_nodes);
  wg_graph *graph = program->graph;
  wg_id *coins = WG_ARRAY(pool, wg_id, source->variables.count);
  for (size_t i = 0; i < source->variables.count; i++)
    coins[i] = toss(program, reading->parameters, &source->variables.items[i]);
  wg_id root = lower(graph, source->root, coins);
  graph->place = &source->root->place;
  WG_PUSH(pool, program->questions, wg_simple_question(graph, "result", boolean, root));
  for (size_t i = 0; i < source->variables.count; i++) {
    graph->place = &source->variables.items[i].place;
    wg_question question = wg_simple_question(graph, source->variables.items[i].name, boolean, coins[i]);
    if (reading->wants_choices)
      WG_PUSH(pool, program->choices, (wg_source_choice){coins[i], WG_TRUE, question});
    question.hidden = true;
    WG_PUSH(pool, program->questions, question);
  }
  return program;
}

static const void *parse(wg_pool *pool, const wg_source *source) { return wg_prop_parse(pool, source); }

static wg_unroller make_unroller(wg_pool *pool, const wg_reading *reading) {
  return (wg_unroller){0, unroll, wg_copy(pool, reading, 1, sizeof *reading)};
}

const wg_language wg_prop_language = {.parse = parse, .unroller = make_unroller};
