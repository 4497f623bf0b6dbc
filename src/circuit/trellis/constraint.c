#include "circuit/trellis/constraint.h"

#include "circuit/trace.h"

#include <stdlib.h>

enum { MOST_OUTCOMES = 1 << 16 };

typedef struct {
  wg_constraint *constraint;
  wg_arithmetic *arithmetic;
  const wg_outcomes **known; /* by distribution */
  wg_id *conditions;         /* by node of the program: when a choice is made */
} closing;

static const wg_outcomes *add_outcomes(wg_constraint *constraint, wg_outcomes outcomes) {
  outcomes.id = constraint->outcomes_count++;
  return wg_copy(constraint->pool, &outcomes, 1, sizeof outcomes);
}

static const wg_outcomes *one_outcome(wg_constraint *constraint, wg_number value, wg_unit weight) {
  wg_pool *pool = constraint->pool;
  return add_outcomes(constraint, (wg_outcomes){.count = 1,
                                                .values = wg_copy(pool, &value, 1, sizeof value),
                                                .weights = wg_copy(pool, &weight, 1, sizeof weight)});
}

static void add_variable(wg_constraint *constraint, wg_variable variable) {
  WG_PUSH(constraint->pool, constraint->variables, variable);
  wg_ids_extend(constraint->pool, &constraint->variable_of, (size_t)variable.node + 1);
  constraint->variable_of.items[variable.node] = (uint32_t)constraint->variables.count;
}

void wg_add_weighing(wg_constraint *constraint, wg_variable shape, const wg_unit *weights) {
  const wg_outcomes **rows = WG_ARRAY(constraint->pool, const wg_outcomes *, shape.row_count);
  for (size_t row = 0; row < shape.row_count; row++)
    rows[row] = weights[row] == WG_UNIT_ZERO ? NULL : one_outcome(constraint, wg_small(0), weights[row]);
  shape.rows = rows;
  shape.weighing = true;
  shape.node = wg_reserve_choice(constraint->graph, wg_range_small(0, 1));
  add_variable(constraint, shape);
}

const wg_outcomes *wg_outcomes_for(wg_pool *pool, const wg_variable *variable, wg_number key) {
  if (variable->keys) {
    const wg_number *found = bsearch(&key, variable->keys, variable->row_count, sizeof key, wg_compare_numbers);
    return found ? variable->rows[found - variable->keys] : NULL;
  }
  wg_number row = wg_subtract(pool, key, variable->first_key);
  return wg_is_small(row) && (uint64_t)wg_small_value(row) < variable->row_count ? variable->rows[wg_small_value(row)]
                                                                                 : NULL;
}

size_t wg_sources_of(const wg_constraint *constraint, wg_id node, wg_id sources[3]) {
  const wg_variable *variable = wg_variable_at(constraint, node);
  const wg_node *own = wg_node_at(constraint->graph, node);
  size_t count = 0;
  for (size_t i = 0; i < (variable ? 1 : wg_arity(own->operation)); i++) {
    wg_id source = variable ? variable->selector : own->operands[i];
    bool repeated = (count > 0 && sources[0] == source) || (count > 1 && sources[1] == source);
    if (!repeated && !wg_is_constant(constraint->graph, source))
      sources[count++] = source;
  }
  return count;
}

/* ---- Choices ---- */

static const wg_outcomes *outcomes_of(closing *work, const wg_distribution *distribution, const wg_place *place) {
  wg_constraint *constraint = work->constraint;
  wg_pool *pool = constraint->pool;
  if (work->known[distribution->id])
    return work->known[distribution->id];
  if (wg_range_size(distribution->support) > MOST_OUTCOMES)
    wg_raise(pool->task, WG_LIMIT, place, "this choice has more than the limit of %d values to weigh one by one",
             MOST_OUTCOMES);
  wg_poll(pool->task);
  size_t size = wg_support_size(distribution);
  size_t low = (size_t)wg_small_value(distribution->support.low);
  wg_unit shares = distribution->traced[1];
  bool symbolic = wg_kind_of(constraint->netlist, shares) == WG_UNIT_VECTOR;
  wg_weight *probabilities = WG_BLOCK(pool, wg_weight, size);
  if (!symbolic)
    wg_support_probabilities(work->arithmetic, distribution, probabilities);
  wg_number *values = WG_ARRAY(pool, wg_number, size);
  wg_unit *weights = WG_ARRAY(pool, wg_unit, size);
  size_t count = 0;
  for (size_t i = 0; i < size; i++) {
    values[count] = wg_small((int64_t)(low + i));
    weights[count] = symbolic ? wg_operands_of(constraint->netlist, shares).items[low + i]
                              : wg_traced_unit(work->arithmetic, probabilities[i]);
    count += weights[count] != WG_UNIT_ZERO;
  }
  wg_block_free(pool, probabilities);
  return work->known[distribution->id] = add_outcomes(constraint, (wg_outcomes){0, true, count, values, weights});
}

/* A choice that only some runs make gets one more row for the others, which is certain. */
static void add_choice(closing *work, wg_id id) {
  wg_constraint *constraint = work->constraint;
  wg_graph *graph = constraint->graph;
  wg_node node = *wg_node_at(graph, id);
  wg_range used = wg_range_of(graph, node.operands[0]);
  size_t count = (size_t)wg_range_size(used);
  const wg_outcomes **rows = WG_ARRAY(constraint->pool, const wg_outcomes *, count + 1);
  for (size_t row = 0; row < count; row++)
    rows[row] = outcomes_of(work, node.choice->rows[wg_small_value(used.low) + (int64_t)row], node.place);
  wg_id made = work->conditions ? work->conditions[id] : WG_TRUE;
  if (made != WG_TRUE)
    rows[count++] = one_outcome(constraint, node.range.low, WG_UNIT_ONE);
  graph->place = node.place;
  wg_id selector = wg_select(graph, made, node.operands[0], wg_integer(graph, wg_small_value(used.high) + 1));
  add_variable(constraint,
               (wg_variable){id, wg_by_digits(constraint->digits, selector), count, rows, .first_key = used.low});
}

/* A choice that the reader has not listed is part of a factor, and is made wherever it matters. */
static wg_id *list_conditions(wg_pool *pool, const wg_program *program, wg_ids *pending) {
  const wg_graph *graph = program->graph;
  wg_id *conditions = WG_BLOCK(pool, wg_id, graph->nodes.count);
  for (wg_id id = 0; id < graph->nodes.count; id++)
    conditions[id] = wg_operand(graph, id, 1);
  WG_EACH (const wg_source_choice, listed, program->choices)
    if (wg_is(graph, listed->choice, WG_CHOICE)) {
      conditions[listed->choice] = listed->made;
      WG_PUSH(pool, *pending, listed->choice);
    }
  return conditions;
}

void wg_close_constraint(wg_constraint *constraint, const wg_program *runs_of) {
  wg_pool *pool = constraint->pool;
  const wg_graph *graph = constraint->graph;
  wg_ids pending = {0};
  closing work = {constraint, wg_tracing_arithmetic(pool, constraint->netlist),
                  WG_ARRAY(pool, const wg_outcomes *, graph->distributions.count),
                  runs_of ? list_conditions(pool, runs_of, &pending) : NULL};
  constraint->whole_runs = runs_of != NULL;
  WG_EACH (const wg_id, root, constraint->evidence)
    WG_PUSH(pool, pending, *root);
  WG_EACH (const wg_id, root, constraint->columns)
    WG_PUSH(pool, pending, *root);
  WG_EACH (const wg_variable, weighing, constraint->variables)
    WG_PUSH(pool, pending, weighing->node);
  wg_ids needed = {0};
  while (pending.count > 0) {
    wg_id id = pending.items[--pending.count];
    wg_ids_extend(pool, &needed, (size_t)id + 1);
    if (needed.items[id] || wg_is_constant(graph, id))
      continue;
    wg_poll(pool->task);
    needed.items[id] = true;
    if (wg_is(graph, id, WG_CHOICE) && !wg_variable_at(constraint, id))
      add_choice(&work, id);
    wg_id sources[3];
    for (size_t i = wg_sources_of(constraint, id, sources); i-- > 0;)
      WG_PUSH(pool, pending, sources[i]);
  }
  for (wg_id id = 0; id < needed.count; id++)
    if (needed.items[id])
      WG_PUSH(pool, constraint->nodes, id);
}
