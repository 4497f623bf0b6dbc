/* Clark's completion as gates: an atom outside a cycle is the `or` of its rules.  Nodes are made depth first from the
 * roots, so that a choice is made just before it is first read. */
#include "lower/logic/outline.h"

static wg_id emit(wg_logic_outline *outline, uint32_t literal);
static wg_id emit_variable(wg_logic_outline *outline, uint32_t variable);

/* ---- Families ---- */

static const wg_odds *odds_in(const wg_logic_outline *outline, const wg_logic_family *family, size_t row) {
  return family->drawn[row] ? &outline->variables.items[family->drawn[row]].choice->odds : NULL;
}

/* Draws the family's value at once: the outcomes that lead to one value add up. */
static wg_id draw_value(wg_logic_outline *outline, wg_pool *pool, const wg_logic_variable *variable, wg_id selector) {
  const wg_logic_family *family = variable->family;
  wg_odds *rows = WG_ARRAY(pool, wg_odds, family->row_count);
  for (size_t row = 0; row < family->row_count; row++) {
    const wg_odds *odds = odds_in(outline, family, row);
    const uint32_t *values = family->values + row * family->outcome_count;
    wg_number *weights = WG_ARRAY(pool, wg_number, variable->size);
    wg_poll(pool->task);
    if (!odds)
      weights[values[0]] = wg_small(1);
    for (size_t outcome = 0; odds && outcome < odds->count; outcome++) {
      wg_number *sum = &weights[values[outcome]];
      if (wg_sign(odds->weights[outcome]) > 0)
        *sum = wg_equals_small(*sum, 0) ? odds->weights[outcome]
                                        : wg_add(outline->program->graph->pool, *sum, odds->weights[outcome]);
    }
    rows[row] = (wg_odds){.count = variable->size, .weights = weights};
  }
  return wg_draw_odds(outline->program, NULL, selector, rows, family->row_count, WG_TRUE);
}

static void *padded(wg_pool *pool, const void *items, size_t count, size_t wanted, size_t size) {
  return items ? memcpy(wg_allocate(pool, wanted, size), items, count * size) : NULL;
}

/* A row in which no choice matters borrows another's, so that equal rows need no selector. */
static wg_id draw_outcome(wg_logic_outline *outline, wg_pool *pool, const wg_logic_family *family, wg_id selector) {
  const wg_odds *odds = NULL;
  for (size_t row = 0; !odds && row < family->row_count; row++)
    odds = odds_in(outline, family, row);
  if (!odds)
    return WG_FALSE;
  size_t row_count = family->choice_count > 1 ? family->row_count : 1;
  size_t count = family->outcome_count;
  wg_odds *rows = WG_ARRAY(pool, wg_odds, row_count);
  for (size_t row = 0; row < row_count; row++) {
    odds = family->drawn[row] ? odds_in(outline, family, row) : odds;
    rows[row] = (wg_odds){
        count, padded(pool, odds->weights, odds->count, count, sizeof(wg_number)),
        (const char **)padded(pool, (const void *)odds->names, odds->count, count, sizeof(char *)), odds->remainder,
        (const wg_place **)padded(pool, (const void *)odds->places, odds->count, count, sizeof(void *))};
  }
  return wg_draw_odds(outline->program, outline->manner.parameters, row_count > 1 ? selector : WG_FALSE, rows,
                      row_count, WG_TRUE);
}

static wg_id next_digit(wg_graph *graph, wg_id number, uint32_t base, wg_id digit) {
  return wg_binary(graph, WG_ADD, wg_with_constant(graph, WG_MULTIPLY, number, wg_small(base)), digit);
}

static wg_id emit_family(wg_logic_outline *outline, const wg_logic_variable *variable) {
  const wg_logic_family *family = variable->family;
  wg_graph *graph = outline->program->graph;
  for (size_t i = 0; i < family->parent_count; i++)
    emit_variable(outline, family->parents[i]);
  graph->place = outline->items.items[variable->item].node->place;
  wg_id row = WG_FALSE;
  for (size_t i = 0; i < family->parent_count; i++) {
    const wg_logic_variable *parent = &outline->variables.items[family->parents[i]];
    row = next_digit(graph, row, parent->size, parent->id);
  }
  bool direct = family->choice_count > 1 && variable->size <= 2 * family->outcome_count;
  for (size_t i = 0; outline->manner.parameters && i < family->row_count; i++)
    direct = direct && !(family->drawn[i] && odds_in(outline, family, i)->names);
  wg_pool *pool = wg_pool_new(outline->pool);
  wg_id id = direct ? draw_value(outline, pool, variable, row) : draw_outcome(outline, pool, family, row);
  if (!direct) {
    size_t count = (size_t)family->row_count * family->outcome_count;
    wg_number *values = WG_ARRAY(pool, wg_number, count);
    for (size_t i = 0; i < count; i++)
      values[i] = wg_small(family->values[i]);
    id = wg_look_up(graph, next_digit(graph, row, family->outcome_count, id), (wg_lookup){wg_small(0), count, values});
  }
  wg_pool_free(pool);
  return id;
}

/* ---- Atoms ---- */

static wg_id emit_variable(wg_logic_outline *outline, uint32_t variable) {
  wg_logic_variable *own = &outline->variables.items[variable];
  wg_check_stack(outline->pool->task);
  if (own->id == WG_NO_NODE && own->choice) {
    outline->program->graph->place = own->choice->place;
    own->id = wg_draw_odds(outline->program, outline->manner.parameters, WG_FALSE, &own->choice->odds, 1, WG_TRUE);
    if (outline->manner.list_choice)
      outline->manner.list_choice(outline->program, own->choice, own->id);
  } else if (own->id == WG_NO_NODE) {
    own->id = own->family ? emit_family(outline, own) : emit(outline, 2 * own->item);
  }
  return own->id;
}

static wg_id emit_test(wg_logic_outline *outline, const wg_logic_item *item) {
  wg_graph *graph = outline->program->graph;
  wg_id subject = emit_variable(outline, item->variable);
  if (item->value_count == 1)
    return wg_with_constant(graph, WG_EQUAL, subject, wg_small(item->values[0]));
  size_t size = outline->variables.items[item->variable].size;
  wg_number *truths = WG_BLOCK(outline->pool, wg_number, size);
  for (size_t i = 0; i < item->value_count; i++)
    truths[item->values[i]] = wg_small(1);
  wg_id id = wg_look_up(graph, subject, (wg_lookup){wg_small(0), size, truths});
  wg_block_free(outline->pool, truths);
  return id;
}

wg_id wg_logic_emit_rule(wg_logic_outline *outline, const wg_logic_item *atom, const wg_logic_rule *rule) {
  wg_id all = WG_TRUE;
  WG_EACH (const uint32_t, literal, *rule) {
    bool inside = atom->cycle && wg_logic_item_of(outline, *literal)->cycle == atom->cycle;
    wg_id premise = inside ? WG_TRUE : emit(outline, *literal);
    outline->program->graph->place = atom->node->place;
    all = wg_and(outline->program->graph, all, premise);
  }
  return all;
}

static wg_id emit(wg_logic_outline *outline, uint32_t literal) {
  wg_graph *graph = outline->program->graph;
  wg_logic_item *item = wg_logic_item_of(outline, literal);
  const wg_logic_variable *variable = &outline->variables.items[item->variable];
  wg_check_stack(outline->pool->task);
  wg_poll(outline->pool->task);
  if (item->id == WG_NO_NODE && item->cycle) {
    wg_logic_emit_cycle(outline, outline->cycles.items[item->cycle - 1]);
  } else if (item->id == WG_NO_NODE && item->variable && (variable->family || variable->item != literal / 2)) {
    item->id = emit_test(outline, item);
  } else if (item->id == WG_NO_NODE) {
    wg_id any = WG_FALSE;
    WG_EACH (const wg_logic_rule, rule, item->rules)
      any = wg_or(graph, any, wg_logic_emit_rule(outline, item, rule));
    item->id = any;
  }
  assert(wg_range_is_boolean(wg_range_of(graph, item->id)));
  return literal % 2 ? wg_not(graph, item->id) : item->id;
}

const wg_id *wg_logic_translate(wg_pool *pool, wg_logic_ground *ground, wg_program *program, wg_logic_manner manner,
                                const wg_logic_literal *roots, size_t count) {
  assert(!manner.rewrite || !manner.list_choice);
  wg_id *nodes = WG_ARRAY(pool, wg_id, count);
  wg_logic_outline outline = {.pool = wg_pool_new(pool), .ground = ground, .program = program, .manner = manner};
  const uint32_t *literals = wg_logic_make_outline(&outline, roots, count);
  if (manner.rewrite || manner.tabulate)
    wg_logic_find_multivalued(&outline);
  for (size_t i = 0; i < count; i++)
    nodes[i] = emit(&outline, literals[i]);
  wg_pool_free(outline.pool);
  return nodes;
}
