/* Has the diagram engine compile a constraint, for those whose values are too many to list though few of them matter,
 * as in a permutation or a path.
 *
 * Each outcome becomes a coin that weighs 1 when it is false, and exactly one of a variable's coins is true (Chavira
 * and Darwiche, 2008).  So the engine cannot skip a coin or add its two sides, and each assignment stays one term.  It
 * traces on stand-ins for the weights, as it would fold those that are constants. */
#include "plan/circuits/compiler.h"

#include "circuit/copy.h"
#include "circuit/trace.h"
#include "circuit/uses.h"

static const double coin_work = 2000;

typedef struct {
  wg_pool *pool;
  const wg_constraint *constraint;
  wg_netlist *traced;
  wg_ids stand_ins; /* by weight, or 0 */
  wg_ids weights;   /* by input of the traced netlist */
  wg_ids evidence;
} encoder;

static wg_unit stand_in_for(encoder *work, wg_unit weight) {
  wg_ids_extend(work->pool, &work->stand_ins, (size_t)weight + 1);
  if (work->stand_ins.items[weight] == 0) {
    work->stand_ins.items[weight] = wg_netlist_input(work->traced, (wg_input){"", wg_small(0), 0, 1});
    WG_PUSH(work->pool, work->weights, weight);
  }
  return work->stand_ins.items[weight];
}

static wg_id toss(encoder *work, wg_graph *graph, wg_unit weight) {
  uint32_t sides[2] = {stand_in_for(work, WG_UNIT_ONE)};
  sides[1] = stand_in_for(work, weight);
  return wg_draw_from(graph, wg_traced_coin(graph, wg_divide(graph->pool, wg_small(1), wg_small(2)), sides), WG_TRUE);
}

static wg_id encode_variable(wg_copier *copier, wg_id old, void *state) {
  encoder *work = state;
  const wg_variable *variable = wg_variable_at(work->constraint, old);
  if (!variable)
    return WG_NO_NODE;
  wg_graph *graph = copier->to;
  graph->place = wg_node_at(copier->from, old)->place;
  wg_id none = WG_TRUE;
  wg_id one = WG_FALSE;
  wg_id value = WG_FALSE;
  wg_id key = WG_FALSE;
  for (size_t row = 0; row < variable->row_count; row++)
    for (size_t i = 0; variable->rows[row] && i < variable->rows[row]->count; i++) {
      wg_id coin = toss(work, graph, variable->rows[row]->weights[i]);
      wg_id picked = none == WG_TRUE ? WG_TRUE : coin;
      value = wg_select(graph, picked, wg_constant(graph, variable->rows[row]->values[i]), value);
      key = wg_select(graph, picked, wg_constant(graph, wg_key_at(graph->pool, variable, row)), key);
      one = wg_select(graph, coin, none, one);
      none = wg_and(graph, none, wg_not(graph, coin));
    }
  WG_PUSH(work->pool, work->evidence, one);
  WG_PUSH(work->pool, work->evidence, wg_binary(graph, WG_EQUAL, wg_copy_of(copier, variable->selector), key));
  return value;
}

static double count_coins(const wg_constraint *constraint) {
  double count = 0;
  WG_EACH (const wg_variable, variable, constraint->variables)
    for (size_t row = 0; row < variable->row_count; row++)
      count += variable->rows[row] ? (double)variable->rows[row]->count : 0;
  return count;
}

/* Replaces the roots, which are the traced netlist's, by units of the constraint's. */
static void copy_back(const encoder *work, wg_roots *roots) {
  const wg_netlist *traced = work->traced;
  const uint8_t *uses = wg_find_uses_of(work->pool, traced, roots->units, roots->row_count);
  wg_unit *copies = WG_BLOCK(work->pool, wg_unit, traced->unit_count);
  wg_ids operands = {0};
  for (wg_unit unit = WG_UNIT_ONE; unit < traced->unit_count; unit++) {
    if (uses[unit] != WG_USE_OWN)
      continue;
    wg_poll(work->pool->task);
    wg_unit_kind kind = wg_kind_of(traced, unit);
    assert(kind == WG_UNIT_INPUT || wg_is_semiring_kind(kind));
    wg_flat_operands(work->pool, traced, uses, unit, &operands);
    WG_EACH (wg_unit, operand, operands)
      *operand = copies[*operand];
    copies[unit] = kind == WG_UNIT_INPUT
                       ? work->weights.items[wg_detail_of(traced, unit)]
                       : wg_netlist_combine(work->constraint->netlist, kind, operands.items, operands.count);
  }
  for (size_t i = 0; i < roots->row_count; i++)
    roots->units[i] = copies[roots->units[i]];
}

bool wg_compile_one_hot(wg_pool *pool, const wg_constraint *constraint, wg_ids order, const wg_options *options,
                        double budget, wg_roots *roots) {
  *roots = (wg_roots){0};
  budget -= coin_work * count_coins(constraint);
  if (budget < 0)
    return false;
  encoder work = {pool, constraint, .traced = wg_netlist_new(pool, false)};
  wg_goal goal = {constraint->graph, .evidence = constraint->evidence};
  if (constraint->columns.count > 0)
    wg_goal_ask(pool, &goal,
                (wg_request){WG_WANT_DISTRIBUTION, constraint->columns.items, constraint->columns.count, NULL});
  wg_copier copier = wg_copier_new(pool, constraint->graph);
  goal = wg_copy_goal(pool, &copier, &goal, order, encode_variable, &work);
  WG_EACH (const wg_id, conjunct, goal.evidence)
    WG_PUSH(pool, work.evidence, *conjunct);
  goal.evidence = work.evidence;
  goal = wg_transform(pool, &goal, wg_count_uses(pool, &goal), NULL, NULL);
  if (!wg_drop_constant_evidence(&goal))
    return true;

  wg_arithmetic *arithmetic = wg_tracing_arithmetic(pool, work.traced);
  wg_problem problem = {goal.graph,          goal.evidence.items, goal.requests.items,
                        goal.evidence.count, goal.requests.count, NULL};
  wg_result result = {0};
  wg_turn turn =
      wg_bdd_engine.advance(wg_bdd_engine.start(pool, &problem, &options->tuning, arithmetic), budget, pool, &result);
  if (turn == WG_TURN_HOPELESS)
    wg_raise(pool->task, WG_LIMIT, NULL, "the model is out of reach: it has too many combinations of values");
  if (turn == WG_TURN_PAUSED || wg_weight_is_zero(arithmetic, result.total))
    return turn == WG_TURN_DONE;
  wg_tally tally = goal.requests.count > 0 ? result.tallies[0] : (wg_tally){1, NULL, &result.total};
  *roots = (wg_roots){tally.row_count, tally.values, WG_ARRAY(pool, wg_unit, tally.row_count)};
  for (size_t i = 0; i < tally.row_count; i++)
    roots->units[i] = wg_traced_unit(arithmetic, tally.weights[i]);
  copy_back(&work, roots);
  return true;
}
