/* A counter that a loop never reads is a reward of its chain.  Its distribution may have no end, but its mean and its
 * variance, given where a run enters and ends, come with the elimination.
 *
 * What the program asks of it is known only at the end.  Until then a placeholder stands for it, with a range too wide
 * to decide anything.  If only means and variances read that, and only through sums, multiples and selections, then any
 * number with the same two moments gives the same answers, and one with a few values takes its place. */
#include "read/wg/builtin.h"
#include "read/wg/loops/chain.h"

enum { BITS_OF_A_PLACEHOLDER = 1024 };

wg_id wgl_new_placeholder(wg_graph *graph) {
  wg_number half = wg_power_of_two(graph->pool, BITS_OF_A_PLACEHOLDER);
  return wg_reserve_choice(graph, (wg_range){wg_negate(graph->pool, half), half});
}

value wgl_stand_in_for(machine *run, const summary *solved, size_t which, wg_id pair) {
  wg_graph *graph = run->graph;
  wg_pool *pool = graph->pool;
  size_t count = solved->entry_count * solved->ends.count;
  wg_number *floors = WG_ARRAY(pool, wg_number, count);
  wg_number *spreads = WG_ARRAY(pool, wg_number, count);
  const wg_distribution **coins = WG_ARRAY(pool, const wg_distribution *, count);
  const wg_distribution **steps = WG_ARRAY(pool, const wg_distribution *, count);
  for (size_t i = 0; i < count; i++) { /* the floor, a coin for the fraction, and a step either way for the variance */
    const wg_number *moments = solved->moments + 2 * (i * solved->rewards.count + which);
    floors[i] = wg_floor_divide(pool, wg_numerator(pool, moments[0]), wg_denominator(pool, moments[0]));
    wg_number heads = wg_subtract(pool, moments[0], floors[i]);
    wg_number tails = wg_subtract(pool, wg_small(1), heads);
    coins[i] = wg_weighted(graph, (wg_number[]){tails, heads}, 2);
    wg_number rest = wg_greater(wg_small(0), wg_subtract(pool, moments[1], wg_multiply(pool, heads, tails)));
    spreads[i] = wg_power_of_two(
        pool, (wg_bit_length(wg_ceiling_divide(pool, wg_numerator(pool, rest), wg_denominator(pool, rest))) + 1) / 2);
    wg_number still = wg_subtract(pool, wg_multiply(pool, spreads[i], spreads[i]), rest);
    steps[i] = wg_weighted(graph, (wg_number[]){rest, wg_add(pool, still, still), rest}, 3);
  }
  pair = wg_assume(graph, pair, wg_range_small(0, (int64_t)count - 1));
  stand_in made = {.loop = solved->loop->id, .execution = run->chains->executions};
  made.with_mean = wg_binary(graph, WG_ADD, wg_look_up(graph, pair, (wg_lookup){wg_small(0), count, floors}),
                             wgl_draw(run, pair, coins, count));
  wg_id aside = wg_binary(graph, WG_SUBTRACT, wgl_draw(run, pair, steps, count), WG_TRUE);
  made.with_variance = wg_binary(
      graph, WG_ADD, made.with_mean,
      wg_binary(graph, WG_MULTIPLY, aside, wg_look_up(graph, pair, (wg_lookup){wg_small(0), count, spreads})));
  made.placeholder = wgl_new_placeholder(graph);
  WG_PUSH(run->pool, run->chains->stand_ins, made);
  const reward *counter = &solved->rewards.items[which];
  return counter->kind == V_REAL
             ? wgl_from_fraction(run, (fraction){made.placeholder, wg_constant(graph, counter->denominator)})
             : wgl_from_node(run, V_INTEGER, made.placeholder);
}

/* ---- At the end ---- */

enum { FREE, LINEAR, TANGLED };

/* By node. */
static uint8_t *find_dependence(machine *run) {
  const wg_graph *graph = run->graph;
  uint8_t *kinds = WG_BLOCK(run->pool, uint8_t, graph->nodes.count);
  WG_EACH (const stand_in, one, run->chains->stand_ins)
    kinds[one->placeholder] = LINEAR;
  for (wg_id id = run->chains->stand_ins.items[0].placeholder; id < graph->nodes.count; id++) {
    const wg_node *node = wg_node_at(graph, id);
    size_t dependent = 0;
    for (size_t i = 0; i < wg_arity(node->operation); i++) {
      dependent += kinds[node->operands[i]] != FREE;
      kinds[id] = WG_MAX(kinds[id], kinds[node->operands[i]]);
    }
    bool linear = node->operation == WG_ADD || node->operation == WG_SUBTRACT || node->operation == WG_ASSUME ||
                  (node->operation == WG_MULTIPLY && dependent == 1) ||
                  (node->operation == WG_SELECT && kinds[node->operands[0]] == FREE);
    kinds[id] = dependent > 0 && !linear ? TANGLED : kinds[id];
  }
  return kinds;
}

/* Marks the nodes that depend on placeholders, among those that a marked one is made from. */
static void mark_sources(const wg_graph *graph, const uint8_t *kinds, bool *marked, size_t count) {
  for (size_t id = count; id-- > 0;)
    for (size_t i = 0; marked[id] && i < wg_arity(graph->nodes.items[id].operation); i++)
      marked[wg_operand(graph, (wg_id)id, i)] |= kinds[wg_operand(graph, (wg_id)id, i)] != FREE;
}

/* Two counters of one loop have a covariance, which is not kept. */
static bool find_misuse(machine *run, const uint8_t *kinds) {
  const wg_program *program = run->program;
  size_t count = run->graph->nodes.count;
  bool *misused = WG_BLOCK(run->pool, bool, 2 * count);
  bool *squared = misused + count;
  WG_EACH (const wg_event, event, program->events)
    misused[event->condition] = kinds[event->condition] != FREE;
  WG_EACH (const wg_question, question, program->questions)
    for (size_t i = 0; i < question->column_count; i++) {
      wg_id column = question->columns[i];
      misused[column] |= kinds[column] > (question->kind != WG_ASK_DISTRIBUTION && i == 0 ? LINEAR : FREE);
    }
  mark_sources(run->graph, kinds, misused, count);
  WG_EACH (const wg_question, question, program->questions) {
    if (question->kind != WG_ASK_VARIANCE || kinds[question->columns[0]] != LINEAR)
      continue;
    memset(squared, 0, count);
    squared[question->columns[0]] = true;
    mark_sources(run->graph, kinds, squared, count);
    uint32_t last = 0;
    WG_EACH (const stand_in, one, run->chains->stand_ins) {
      misused[one->placeholder] |= squared[one->placeholder] && one->execution == last;
      last = squared[one->placeholder] ? one->execution : last;
    }
  }
  bool found = false;
  WG_EACH (const stand_in, one, run->chains->stand_ins)
    if (misused[one->placeholder])
      found = run->notes->all[one->loop].keeps_counters = true;
  return found;
}

/* A range that was assumed of a placeholder came from a test of it that nothing reads, and is dropped. */
static wg_id *substitute(machine *run, const uint8_t *kinds, size_t count, wg_question_kind kind) {
  wg_graph *graph = run->graph;
  wg_id *copies = WG_BLOCK(run->pool, wg_id, count);
  WG_EACH (const stand_in, one, run->chains->stand_ins)
    copies[one->placeholder] = kind == WG_ASK_MEAN ? one->with_mean : one->with_variance;
  for (wg_id id = 0; id < count; id++) {
    wg_node node = *wg_node_at(graph, id);
    if (kinds[id] != LINEAR) {
      copies[id] = id;
    } else if (node.operation != WG_CHOICE) {
      wg_id operands[] = {copies[node.operands[0]], copies[node.operands[1]], copies[node.operands[2]]};
      copies[id] = node.operation == WG_ASSUME ? operands[0] : wg_rebuild(graph, node, operands);
    }
  }
  return copies;
}

bool wgl_settle_rewards(machine *run) {
  size_t count = run->graph->nodes.count;
  const uint8_t *kinds = find_dependence(run);
  if (find_misuse(run, kinds))
    return false;
  for (wg_question_kind kind = WG_ASK_MEAN; kind <= WG_ASK_VARIANCE; kind++) {
    const wg_id *copies = substitute(run, kinds, count, kind);
    WG_EACH (wg_question, question, run->program->questions)
      if (question->kind == kind)
        question->columns =
            wg_copy(run->graph->pool, (wg_id[]){copies[question->columns[0]], question->columns[1]}, 2, sizeof(wg_id));
  }
  return true;
}
