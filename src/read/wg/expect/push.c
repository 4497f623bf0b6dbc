/* Pushes a table of rows forward through a graph, one choice at a time: variable elimination without a plan.
 *
 * An expectation asks about thousands of graphs with a few choices each, and planning for one takes far longer than
 * counting it.  Here the choices come in the order in which a walk from the results meets them, deepest operand first.
 * Each opens a stage, which works out every node that waited only for it.  A row keeps just the nodes that later stages
 * read, so equal rows merge.  Weights are integers over one scale, which keeps them exact without any gcd.
 *
 * A node that depends on an unknown expectation has a term for its value.  A comparison of such nodes opens a stage as
 * a coin does, and multiplies each side's weight by the term that says whether it holds. */
#include "read/wg/expect/push.h"

#include <string.h>

enum { MOST_ROWS = 1 << 20, MOST_BINOMIAL_BITS = 1 << 12, LONGEST_EXACT_WINDOW = 1 << 8, LAST_STAGE = INT32_MAX };

typedef struct {
  wg_node node;
  wg_id id;
  uint32_t operands[3], arity; /* positions in the cone */
  uint32_t depth, stage, last_read;
  bool placed, opens, symbolic;
} member;

typedef struct {
  uint32_t condition, stage;
  bool stops_if;
} check;

typedef struct {
  wg_number *weights, total; /* integers; no weights means all 1 */
} outcomes;

typedef struct {
  wg_numbers values;
  WG_VECTOR(gated_weight) weights;
  wg_ids kept; /* the positions whose values a row has */
} table;

typedef struct {
  const push_request *asked;
  wg_pool *pool;
  WG_VECTOR(member) cone;
  uint32_t *order, stage_count;
  wg_number *values;  /* by position, in the row in hand */
  outcomes *outcomes; /* by distribution */
  table before, after;
  wg_index rows; /* of `after` */
  double work;
  pushed *result;
} pusher;

static bool is_unknown(const wg_node *node) { return node->operation == WG_CHOICE && wg_sign(node->range.low) < 0; }

static _Noreturn void reject_use(const pusher *push, const wg_node *node) {
  wg_raise(push->pool->task, WG_BAD_INPUT, node->place,
           "this reads an expectation that depends on itself, which can only go into +, -, *, /, abs, min, max and "
           "comparisons");
}

/* ---- The order of work ---- */

/* A checkpoint is a choice of one of its rows, which has the id after the graph's last, and a look-up for each column.
 */
static wg_node node_at(const pusher *push, wg_id id) {
  const wg_graph *graph = push->asked->graph;
  const checkpoint *start = push->asked->start;
  if (id == graph->nodes.count) {
    wg_range rows = wg_range_small(0, (int64_t)start->row_count - 1);
    const wg_distribution *any = wg_copy(push->pool, &(wg_distribution){WG_UNIFORM, .support = rows}, 1, sizeof *any);
    wg_rows one = {1, wg_copy(push->pool, &any, 1, sizeof(wg_distribution *))};
    return (wg_node){WG_CHOICE, {WG_FALSE, WG_TRUE}, rows, .choice = wg_copy(push->pool, &one, 1, sizeof one)};
  }
  if (!start || id >= start->when.node_count || wg_is_constant(graph, id))
    return *wg_node_at(graph, id);
  assert(wgl_column_in(start, id) < start->column_count);
  return (wg_node){WG_LOOKUP,
                   {(wg_id)graph->nodes.count},
                   wg_range_of(graph, id),
                   .lookup = &start->values[wgl_column_in(start, id)]};
}

static uint32_t gather(pusher *push, wg_id id) {
  uint32_t *known = &push->asked->scratch->items[id];
  if (*known < push->cone.count && push->cone.items[*known].id == id)
    return *known;
  wg_check_stack(push->pool->task);
  member one = {.node = node_at(push, id), .id = id};
  wg_operator operation = one.node.operation;
  one.symbolic = is_unknown(&one.node);
  one.opens = operation == WG_CHOICE && !one.symbolic;
  one.arity = one.opens ? 2 : (uint32_t)wg_arity(operation);
  bool reads_term = false;
  bool reads_wide_draw = false; /* as a coin does whose probability is a term */
  if (one.opens && one.node.choice->count == 1 && !wg_range_within(one.node.range, one.node.choice->rows[0]->support))
    wg_raise(push->pool->task, WG_BAD_INPUT, one.node.place,
             "an expect() reads this count before it is observed; put the observe() first");
  for (size_t i = 0; i < one.arity; i++) {
    one.operands[i] = gather(push, one.node.operands[i]);
    const member *operand = &push->cone.items[one.operands[i]];
    one.depth = WG_MAX(one.depth, operand->depth + 1);
    reads_term |= operand->symbolic;
    reads_wide_draw |=
        operand->node.operation == WG_CHOICE && !operand->symbolic && !wg_is_small(operand->node.range.high);
  }
  if (reads_term) {
    one.opens = operation == WG_LESS || operation == WG_EQUAL;
    one.symbolic = !one.opens;
    if (reads_wide_draw || operation <= WG_LOOKUP || operation == WG_NOT || operation == WG_FLOOR_DIVIDE ||
        operation == WG_MODULO || (operation >= WG_AND && operation <= WG_XOR))
      reject_use(push, &one.node);
  }
  push->result->has_unknowns |= one.symbolic;
  *known = (uint32_t)push->cone.count;
  WG_PUSH(push->pool, push->cone, one);
  return *known;
}

static uint32_t place(pusher *push, uint32_t position) {
  member *cone = push->cone.items;
  member *one = &cone[position];
  if (one->placed)
    return one->stage;
  wg_check_stack(push->pool->task);
  uint32_t deepest = 0;
  for (uint32_t i = 1; i < one->arity; i++)
    deepest = cone[one->operands[i]].depth > cone[one->operands[deepest]].depth ? i : deepest;
  for (uint32_t i = 0; i < one->arity; i++) {
    uint32_t stage = place(push, one->operands[(deepest + i) % one->arity]);
    one->stage = WG_MAX(one->stage, stage);
  }
  if (one->opens)
    one->stage = push->stage_count++;
  for (uint32_t i = 0; i < one->arity; i++)
    cone[one->operands[i]].last_read = WG_MAX(cone[one->operands[i]].last_read, one->stage);
  one->placed = true;
  return one->stage;
}

/* Lists the cone by stages, and returns where each starts.  Operands stay before their users. */
static uint32_t *sort_by_stage(pusher *push) {
  uint32_t *starts = WG_ARRAY(push->pool, uint32_t, push->stage_count + 2);
  WG_EACH (const member, one, push->cone)
    starts[one->stage + 2]++;
  for (size_t i = 2; i < push->stage_count + 2; i++)
    starts[i] += starts[i - 1];
  push->order = WG_ARRAY(push->pool, uint32_t, push->cone.count);
  for (uint32_t i = 0; i < push->cone.count; i++)
    push->order[starts[push->cone.items[i].stage + 1]++] = i;
  return starts;
}

/* ---- One row ---- */

static uint32_t term_of(pusher *push, uint32_t position) {
  wg_number held = push->values[position];
  return push->cone.items[position].symbolic ? (uint32_t)wg_small_value(held)
                                             : wgl_ratio_term(push->asked->terms, held, wg_small(1));
}

static uint32_t operate_on_terms(pusher *push, const member *one) {
  static const term_kind kinds[] = {
      [WG_ADD] = TERM_ADD,         [WG_SUBTRACT] = TERM_SUBTRACT, [WG_MULTIPLY] = TERM_MULTIPLY,
      [WG_MINIMUM] = TERM_MINIMUM, [WG_MAXIMUM] = TERM_MAXIMUM,   [WG_LESS] = TERM_LESS,
      [WG_EQUAL] = TERM_EQUAL};
  terms *made = push->asked->terms;
  wg_number first = push->values[one->operands[0]];
  push->work += 4;
  switch (one->node.operation) {
  case WG_CHOICE: {
    const unknown_row *row = (const unknown_row *)one->node.choice->rows[wg_small_value(first)];
    uint32_t mean =
        row->known ? wgl_ratio_term(made, row->value, wg_small(1)) : wgl_term(made, TERM_UNKNOWN, row->state, 0);
    return wgl_term(made, TERM_MULTIPLY, mean, wgl_power_term(made, WGL_UNKNOWN_SCALE));
  }
  case WG_SELECT: return term_of(push, one->operands[wg_equals_small(first, 0) ? 2 : 1]);
  case WG_ASSUME: return term_of(push, one->operands[0]);
  case WG_ABSOLUTE: {
    uint32_t own = term_of(push, one->operands[0]);
    uint32_t negated = wgl_term(made, TERM_SUBTRACT, wgl_ratio_term(made, wg_small(0), wg_small(1)), own);
    return wgl_term(made, TERM_MAXIMUM, own, negated);
  }
  default: {
    uint32_t left = term_of(push, one->operands[0]);
    return wgl_term(made, kinds[one->node.operation], left, term_of(push, one->operands[1]));
  }
  }
}

static inline wg_number operate(pusher *push, const member *one) {
  if (one->symbolic)
    return wg_small(operate_on_terms(push, one));
  const wg_number *values = push->values;
  wg_number a = values[one->operands[0]];
  wg_number b = values[one->operands[1]];
  switch (one->node.operation) {
  case WG_ADD: return wg_add(push->pool, a, b);
  case WG_MINIMUM: return wg_lesser(a, b);
  case WG_MAXIMUM: return wg_greater(a, b);
  case WG_SELECT: return wg_equals_small(a, 0) ? values[one->operands[2]] : b;
  case WG_ASSUME: return wg_range_clamp(one->node.range, a);
  default: return wg_node_evaluate(push->pool, &one->node, (wg_number[3]){a, b});
  }
}

uint32_t wgl_share_term(terms *made, gated_weight weight, wg_number whole) {
  uint32_t share = wgl_ratio_term(made, weight.amount, whole);
  return weight.gate == WGL_CERTAIN ? share : wgl_term(made, TERM_MULTIPLY, share, weight.gate);
}

static void add_weight(pusher *push, gated_weight *sum, gated_weight added) {
  if (!push->asked->weighs || wg_equals_small(sum->amount, 0)) {
    *sum = added;
    return;
  }
  wg_number amount = wg_add(push->pool, sum->amount, added.amount);
  if (sum->gate != added.gate) {
    terms *made = push->asked->terms;
    uint32_t old = wgl_share_term(made, *sum, amount);
    sum->gate = wgl_term(made, TERM_ADD, old, wgl_share_term(made, added, amount));
  }
  sum->amount = amount;
}

static void keep_row(pusher *push, gated_weight weight) {
  table *after = &push->after;
  size_t width = after->kept.count;
  WG_RESERVE(push->pool, after->values, after->values.count + width + 1);
  wg_number *row = after->values.items + after->values.count;
  uint64_t hash = 0;
  for (size_t i = 0; i < width; i++) {
    row[i] = push->values[after->kept.items[i]];
    hash = wg_hash_mix(hash, wg_is_small(row[i]) ? (uint64_t)row[i].word : wg_number_hash(row[i]));
  }
  wg_probe probe = wg_index_probe(&push->rows, hash);
  for (uint32_t id; wg_index_next(&push->rows, &probe, &id);) {
    size_t same = 0;
    while (same < width && wg_equal(row[same], after->values.items[id * width + same]))
      same++;
    if (same == width) {
      add_weight(push, &after->weights.items[id], weight);
      return;
    }
  }
  wg_index_add(push->pool, &push->rows, hash, after->weights.count);
  WG_PUSH(push->pool, after->weights, weight);
  after->values.count += width;
}

typedef struct {
  const uint32_t *nodes; /* after the one that opens it */
  size_t node_count;
  const check *checks;
  size_t first_check, end_check;
  const check *guard; /* or NULL */
  double cost;        /* of a row */
} stage;

static void finish_row(pusher *push, const stage *now, gated_weight weight) {
  for (size_t i = 0; i < now->node_count; i++)
    push->values[now->nodes[i]] = operate(push, &push->cone.items[now->nodes[i]]);
  push->work += now->cost;
  for (size_t i = now->first_check; i < now->end_check; i++)
    if (wg_equals_small(push->values[now->checks[i].condition], now->checks[i].stops_if)) {
      add_weight(push, &push->result->stopped[i], weight);
      /* An error for some values of the unknowns must not keep the solver from getting past those. */
      if (weight.gate == WGL_CERTAIN || push->asked->events[i].kind != WG_EVENT_FAULT)
        return;
    }
  if (!now->guard || !wg_equals_small(push->values[now->guard->condition], 0))
    keep_row(push, weight);
}

/* ---- One stage ---- */

/* The exact weights of a long formula take time as the square of its length. */
static bool is_long(wg_pool *pool, const wg_distribution *drawn) {
  double size = wg_range_size(drawn->support);
  return drawn->family == WG_WINDOW
             ? size > LONGEST_EXACT_WINDOW
             : drawn->family == WG_BINOMIAL &&
                   size * (double)wg_bit_length(wg_denominator(pool, drawn->probability)) > MOST_BINOMIAL_BITS;
}

static const outcomes *outcomes_of(pusher *push, const wg_distribution *drawn) {
  wg_pool *pool = push->pool;
  outcomes *known = &push->outcomes[drawn->id];
  if (!wg_equals_small(known->total, 0))
    return known;
  if (drawn->family == WG_UNIFORM) {
    known->total = wg_range_count(pool, drawn->support);
    return known;
  }
  size_t count = wg_distribution_size(drawn);
  wg_number *weights = known->weights =
      drawn->weights ? wg_copy(pool, drawn->weights, count, sizeof *weights) : WG_ARRAY(pool, wg_number, count);
  if (!drawn->weights) {
    wg_arithmetic *arithmetic = wg_arithmetic_new(pool, !is_long(pool, drawn));
    wg_weight *chances = WG_ARRAY(pool, wg_weight, count);
    wg_distribution_probabilities(arithmetic, drawn, chances);
    for (size_t i = 0; i < count; i++)
      weights[i] = wg_weight_to_number(pool, arithmetic, chances[i]);
    push->result->is_double |= !arithmetic->exact;
  }
  wg_number common = wg_small(1);
  for (size_t i = 0; i < count; i++)
    if (!wg_is_integer(weights[i]))
      common = wg_lcm(pool, common, wg_denominator(pool, weights[i]));
  for (size_t i = 0; i < count; i++) {
    weights[i] = wg_multiply(pool, weights[i], common);
    known->total = wg_add(pool, known->total, weights[i]);
  }
  push->work += (double)count * (64 + (double)wg_bit_length(known->total) / 8);
  return known;
}

static void load_row(pusher *push, size_t row) {
  const table *before = &push->before;
  for (size_t i = 0; i < before->kept.count; i++)
    push->values[before->kept.items[i]] = before->values.items[row * before->kept.count + i];
}

/* In the row in hand; NULL outside the choice's guard. */
static const wg_distribution *distribution_of(const pusher *push, const member *choice) {
  bool made = !wg_equals_small(push->values[choice->operands[1]], 0);
  return made ? choice->node.choice->rows[wg_small_value(push->values[choice->operands[0]])] : NULL;
}

static bool is_affordable(const pusher *push) {
  return push->work <= push->asked->budget && push->after.weights.count <= MOST_ROWS;
}

static bool draw(pusher *push, uint32_t position, stage *now) {
  wg_pool *pool = push->pool;
  const member *choice = &push->cone.items[position];
  bool weighs = push->asked->weighs;
  size_t row_count = push->before.weights.count;
  wg_number common = wg_small(1);
  double rows_made = 0;
  const wg_distribution *last = NULL;
  for (size_t row = 0; row < row_count; row++) {
    load_row(push, row);
    const wg_distribution *drawn = distribution_of(push, choice);
    rows_made += drawn ? wg_range_size(drawn->support) : 1;
    if (push->work + rows_made * now->cost > push->asked->budget)
      return false;
    if (!drawn || drawn == last || !weighs)
      continue;
    if (is_long(pool, drawn) && !push->result->has_unknowns)
      return false;
    wg_number total = outcomes_of(push, drawn)->total;
    common = last ? wg_lcm(pool, common, total) : total;
    last = drawn;
  }
  if (wg_bit_length(push->result->scale) + wg_bit_length(common) > WG_NUMBER_BITS / 16)
    return false;
  push->result->scale = wg_multiply(pool, push->result->scale, common);
  if (!wg_is_small(push->result->scale))
    now->cost += 32 + (double)wg_bit_length(push->result->scale) / 16;

  for (size_t row = 0; row < row_count; row++) {
    wg_poll(pool->task);
    load_row(push, row);
    gated_weight weight = push->before.weights.items[row];
    const wg_distribution *drawn = distribution_of(push, choice);
    const outcomes *chances = drawn && weighs ? outcomes_of(push, drawn) : NULL;
    if (!chances || !wg_equal(chances->total, common))
      weight.amount =
          wg_multiply(pool, weight.amount, chances ? wg_floor_divide(pool, common, chances->total) : common);
    wg_range support = drawn ? drawn->support : wg_range_point(choice->node.range.low);
    for (int64_t k = wg_small_value(support.low); k <= wg_small_value(support.high); k++) {
      if (drawn && drawn->weights && wg_equals_small(drawn->weights[k], 0))
        continue;
      push->values[position] = wg_small(k);
      wg_number amount =
          chances && chances->weights ? wg_multiply(pool, weight.amount, chances->weights[k]) : weight.amount;
      finish_row(push, now, (gated_weight){amount, weight.gate});
      if (!is_affordable(push))
        return false;
    }
  }
  return true;
}

static bool compare_terms(pusher *push, uint32_t position, const stage *now) {
  terms *made = push->asked->terms;
  for (size_t row = 0; row < push->before.weights.count && is_affordable(push); row++) {
    wg_poll(push->pool->task);
    load_row(push, row);
    gated_weight weight = push->before.weights.items[row];
    uint32_t holds = operate_on_terms(push, &push->cone.items[position]);
    term compared = made->all.items[holds];
    bool constant =
        made->all.items[compared.a].kind == TERM_CONSTANT && made->all.items[compared.b].kind == TERM_CONSTANT;
    for (int64_t truth = 0; truth <= 1; truth++) {
      push->values[position] = wg_small(truth);
      uint32_t gate = truth ? holds : wgl_term(made, TERM_SUBTRACT, wgl_power_term(made, 0), holds);
      if (weight.gate != WGL_CERTAIN)
        gate = wgl_term(made, TERM_MULTIPLY, weight.gate, gate);
      if (!constant || truth == wgl_holds_of_constants(made, holds))
        finish_row(push, now, (gated_weight){weight.amount, constant ? weight.gate : gate});
    }
  }
  return is_affordable(push);
}

/* The last stage's rows become the ones to read, and the new ones will keep what is read after this stage. */
static void turn_tables(pusher *push, uint32_t index, const uint32_t *nodes, size_t count) {
  table spare = push->before;
  push->before = push->after;
  spare.values.count = spare.weights.count = spare.kept.count = 0;
  const member *cone = push->cone.items;
  WG_EACH (const uint32_t, position, push->before.kept)
    if (cone[*position].last_read > index)
      WG_PUSH(push->pool, spare.kept, *position);
  for (size_t i = 0; index > 0 && i < count; i++)
    if (cone[nodes[i]].last_read > index)
      WG_PUSH(push->pool, spare.kept, nodes[i]);
  push->after = spare;
  if (push->rows.capacity > 64 + 8 * push->rows.count)
    wg_index_clear(push->pool, &push->rows);
  else if (push->rows.count > 0)
    memset(push->rows.slots, 0, push->rows.capacity * sizeof *push->rows.slots);
  push->rows.count = 0;
}

/* ---- The whole ---- */

bool wgl_push_forward(const push_request *request, pushed *result) {
  wg_pool *pool = request->pool;
  *result = (pushed){.scale = wg_small(1), .stopped = WG_ARRAY(pool, gated_weight, request->event_count)};
  pusher push = {.asked = request, .pool = pool, .stage_count = 1, .result = result};
  wg_ids_extend(pool, request->scratch, request->graph->nodes.count + 1);
  WG_RESERVE(pool, push.cone, WG_MIN(request->graph->nodes.count, 64));

  /* A run that one event has stopped must reach no later one, so their stages never fall.  The guard comes last. */
  size_t event_count = request->event_count;
  check *checks = WG_ARRAY(pool, check, event_count + 1);
  size_t first_event = request->start ? request->start->when.event_count : 0;
  for (size_t i = first_event; i <= event_count; i++) {
    const wg_event *event = i < event_count ? &request->events[i] : NULL;
    check *one = &checks[i];
    one->condition = gather(&push, event ? event->condition : request->guard);
    one->stops_if = event && event->kind != WG_EVENT_EVIDENCE;
    one->stage = place(&push, one->condition);
    if (event && i > first_event)
      one->stage = WG_MAX(one->stage, checks[i - 1].stage);
    member *read = &push.cone.items[one->condition];
    read->last_read = WG_MAX(read->last_read, one->stage);
  }
  uint32_t *columns = WG_ARRAY(pool, uint32_t, request->column_count);
  for (size_t i = 0; i < request->column_count; i++) {
    columns[i] = gather(&push, request->columns[i]);
    place(&push, columns[i]);
    push.cone.items[columns[i]].last_read = LAST_STAGE;
  }
  const uint32_t *starts = sort_by_stage(&push);
  push.values = WG_ARRAY(pool, wg_number, push.cone.count);
  push.outcomes = request->weighs ? WG_ARRAY(pool, outcomes, request->graph->distributions.count) : NULL;

  /* Stage 0 has what no choice affects, which stays in place and needs no room in the rows. */
  stage now = {.checks = checks, .end_check = first_event};
  for (uint32_t index = 0; index < push.stage_count; index++) {
    const uint32_t *nodes = push.order + starts[index];
    size_t count = starts[index + 1] - starts[index];
    turn_tables(&push, index, nodes, count);
    now.nodes = nodes + (index > 0);
    now.node_count = count - (index > 0);
    now.first_check = now.end_check;
    while (now.end_check < event_count && checks[now.end_check].stage == index)
      now.end_check++;
    now.guard = checks[event_count].stage == index ? &checks[event_count] : NULL;
    now.cost = (double)(4 + count + push.after.kept.count);
    if (index == 0)
      finish_row(&push, &now, (gated_weight){wg_small(1), WGL_CERTAIN});
    else if (push.cone.items[*nodes].node.operation == WG_CHOICE ? !draw(&push, *nodes, &now)
                                                                 : !compare_terms(&push, *nodes, &now))
      return false;
    for (size_t i = now.first_check; request->weighs && i < now.end_check; i++)
      if (checks[i].stops_if && !wg_equals_small(result->stopped[i].amount, 0))
        result->stopped[i].amount = wg_divide(pool, result->stopped[i].amount, result->scale);
  }

  push.before = push.after;
  result->row_count = push.before.weights.count;
  result->weights = push.before.weights.items;
  result->values = WG_ARRAY(pool, wg_number, result->row_count * request->column_count);
  result->symbolic = WG_ARRAY(pool, bool, request->column_count);
  for (size_t i = 0; i < request->column_count; i++)
    result->symbolic[i] = push.cone.items[columns[i]].symbolic;
  for (size_t row = 0; row < result->row_count; row++) {
    load_row(&push, row);
    for (size_t i = 0; i < request->column_count; i++)
      result->values[row * request->column_count + i] = push.values[columns[i]];
  }
  return true;
}
