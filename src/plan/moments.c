/* Breaks a mean or a variance into requests that are cheap to count. */
#include "model/parts.h"
#include "plan/moment_pieces.h"

/* A variance is taken from a listed distribution where that is short, since nothing cancels there. */
enum { LONGEST_LISTED = 1 << 18 };
/* Looking for independent factors takes a pass over the graph for each product. */
enum { MOST_PRODUCTS = 256, MOST_FACTORS = 4096 };
/* From these sizes on, a sum of narrow terms is cheaper to sample than to list. */
enum { LEAST_SAMPLED_TERMS = 64, LEAST_SAMPLED_VALUES = 2048, LEAST_SAMPLED_GAIN = 32, WIDEST_SAMPLED = 256 };

typedef struct {
  wg_id node;
  wg_number coefficient;
} term;

typedef struct {
  wg_pool *pool;
  wg_goal *goal;
  const wg_place *place;
  wg_number constant;
  WG_VECTOR(term) terms;
} asker;

/* ---- Terms ---- */

typedef struct {
  wg_number *coefficients; /* by node */
  size_t pending;          /* nodes whose coefficient is not zero */
} expansion;

static void pass_down(asker *ask, expansion *open, wg_id id, wg_number coefficient) {
  const wg_graph *graph = ask->goal->graph;
  if (wg_is_constant(graph, id)) {
    ask->constant = wg_add(ask->pool, ask->constant, wg_multiply(ask->pool, coefficient, wg_constant_value(graph, id)));
    return;
  }
  open->pending -= wg_sign(open->coefficients[id]) != 0;
  open->coefficients[id] = wg_add(ask->pool, open->coefficients[id], coefficient);
  open->pending += wg_sign(open->coefficients[id]) != 0;
}

/* `3 if c and d else (2 if c else x)` is the inner selection plus `c and d`.  A loop's counter is a chain of these, and
 * as a sum it need not be kept by the runs that have left the loop. */
static bool is_count_of_turns(const wg_graph *graph, const wg_node *outer) {
  const wg_node *inner = wg_node_at(graph, wg_bare(graph, outer->operands[2]));
  if (outer->operation != WG_SELECT || inner->operation != WG_SELECT || !wg_is_constant(graph, outer->operands[1]) ||
      !wg_is_constant(graph, inner->operands[1]))
    return false;
  wg_id condition = outer->operands[0];
  for (int depth = 0;
       depth < 4 && wg_is(graph, condition, WG_AND) && wg_is_connective(graph, wg_node_at(graph, condition)); depth++) {
    if (wg_operand(graph, condition, 0) == inner->operands[0] || wg_operand(graph, condition, 1) == inner->operands[0])
      return true;
    condition = wg_operand(graph, condition, 0);
  }
  return false;
}

static bool is_linear(const wg_graph *graph, wg_id id) {
  const wg_node *node = wg_node_at(graph, wg_bare(graph, id));
  return node->operation == WG_ADD || node->operation == WG_SUBTRACT || is_count_of_turns(graph, node) ||
         (node->operation == WG_MULTIPLY && wg_is_constant(graph, node->operands[1]));
}

static void expand(asker *ask, expansion *open, wg_id id, wg_number coefficient) {
  const wg_graph *graph = ask->goal->graph;
  const wg_node *node = wg_node_at(graph, wg_bare(graph, id));
  if (node->operation == WG_SELECT) {
    wg_id inner = wg_bare(graph, node->operands[2]);
    wg_number step = wg_subtract(ask->pool, wg_constant_value(graph, node->operands[1]),
                                 wg_constant_value(graph, wg_operand(graph, inner, 1)));
    pass_down(ask, open, node->operands[0], wg_multiply(ask->pool, coefficient, step));
    pass_down(ask, open, inner, coefficient);
    return;
  }
  if (node->operation == WG_MULTIPLY) {
    pass_down(ask, open, node->operands[0],
              wg_multiply(ask->pool, coefficient, wg_constant_value(graph, node->operands[1])));
    return;
  }
  pass_down(ask, open, node->operands[0], coefficient);
  pass_down(ask, open, node->operands[1], node->operation == WG_ADD ? coefficient : wg_negate(ask->pool, coefficient));
}

/* Users come before their operands, so a shared sum is opened once. */
static void list_terms(asker *ask, wg_id root, bool through_sums) {
  expansion open = {WG_BLOCK(ask->pool, wg_number, (size_t)root + 1), 0};
  pass_down(ask, &open, root, wg_small(1));
  for (wg_id id = root; open.pending > 0; id--) {
    wg_number coefficient = open.coefficients[id];
    if (wg_sign(coefficient) == 0)
      continue;
    open.pending--;
    if (through_sums && is_linear(ask->goal->graph, id))
      expand(ask, &open, id, coefficient);
    else
      WG_PUSH(ask->pool, ask->terms, (term){id, coefficient});
  }
  wg_block_free(ask->pool, open.coefficients);
}

/* ---- Requests ---- */

static void add_expectation(asker *ask, combination *sum, wg_id node, wg_number coefficient) {
  size_t request = wg_goal_ask(ask->pool, ask->goal, (wg_request){WG_WANT_EXPECTATION, &node, 1, ask->place});
  WG_PUSH(ask->pool, sum->summands, (summand){coefficient, request});
}

/* Engines take no negative values.  Shifting would lose a small mean, so the two signs are asked for apart. */
static void add_signed(asker *ask, combination *sum, term one) {
  wg_graph *graph = ask->goal->graph;
  wg_id above = wg_binary(graph, WG_MAXIMUM, one.node, WG_FALSE);
  wg_id below = wg_absolute(graph, wg_binary(graph, WG_MINIMUM, one.node, WG_FALSE));
  if (above != WG_FALSE)
    add_expectation(ask, sum, above, one.coefficient);
  if (below != WG_FALSE)
    add_expectation(ask, sum, below, wg_negate(ask->pool, one.coefficient));
}

static piece listed_piece(asker *ask, const wg_id *columns, size_t count) {
  return (piece){.listed =
                     wg_goal_ask(ask->pool, ask->goal, (wg_request){WG_WANT_DISTRIBUTION, columns, count, ask->place}),
                 .fractions = count == 2};
}

/* Diagrams cannot square a wide number, but they can multiply it by each of its bits. */
static piece variance_piece(asker *ask, wg_id node) {
  wg_graph *graph = ask->goal->graph;
  if (wg_range_size(wg_range_of(graph, node)) <= LONGEST_LISTED)
    return listed_piece(ask, &node, 1);
  piece wide = {.listed = SIZE_MAX};
  node = wg_with_constant(graph, WG_SUBTRACT, node, wg_range_of(graph, node).low);
  add_expectation(ask, &wide.mean, node, wg_small(1));
  for (size_t bit = wg_bit_length(wg_range_of(graph, node).high); bit-- > 0;) {
    wg_number place_value = wg_power_of_two(graph->pool, bit);
    wg_id is_clear = wg_binary(graph, WG_EQUAL, wg_with_constant(graph, WG_AND, node, place_value), WG_FALSE);
    add_expectation(ask, &wide.mean_square, wg_select(graph, is_clear, WG_FALSE, node), place_value);
  }
  return wide;
}

/* Joins the terms that the evidence or shared choices connect, by WG_ADD or WG_MULTIPLY.  The results are independent.
 */
static wg_ids join_dependent(asker *ask, const term *terms, size_t count, wg_operator operation) {
  wg_graph *graph = ask->goal->graph;
  wg_pool *scratch = wg_pool_new(ask->pool);
  wg_goal all = {.graph = graph, .evidence = ask->goal->evidence};
  for (size_t i = 0; i < count; i++)
    wg_goal_ask(scratch, &all, (wg_request){.columns = &terms[i].node, .column_count = 1});
  size_t label_count = 0;
  const uint32_t *labels = wg_label_components(scratch, &all, &label_count);
  size_t *positions = WG_ARRAY(scratch, size_t, label_count + 1); /* from 1 */
  wg_ids groups = {0};
  for (size_t i = count; i-- > 0;) {
    size_t *position = &positions[labels[terms[i].node]];
    wg_id scaled = wg_with_constant(graph, WG_MULTIPLY, terms[i].node, terms[i].coefficient);
    if (*position == 0) {
      WG_PUSH(ask->pool, groups, scaled);
      *position = groups.count;
    } else {
      assert(groups.items && *position <= groups.count);
      groups.items[*position - 1] = wg_binary(graph, operation, groups.items[*position - 1], scaled);
    }
  }
  wg_pool_free(scratch);
  return groups;
}

/* Each term adds its variance and twice its covariance with the sum before it.  That sum need not be kept: one of its
 * terms, drawn in proportion to the coefficients, has the same mean in every run, and is as narrow as a term. */
static piece sampled_piece(asker *ask) {
  wg_graph *graph = ask->goal->graph;
  piece sampled = {.listed = SIZE_MAX};
  term earlier = {WG_FALSE, wg_small(0)};
  for (size_t i = ask->terms.count; i-- > 0;) {
    term next = ask->terms.items[i];
    if (wg_sign(next.coefficient) < 0)
      next = (term){wg_binary(graph, WG_SUBTRACT, WG_FALSE, next.node), wg_negate(ask->pool, next.coefficient)};
    wg_id columns[] = {wg_with_constant(graph, WG_SUBTRACT, next.node, wg_range_of(graph, next.node).low),
                       earlier.node};
    size_t request = wg_goal_ask(ask->pool, ask->goal, (wg_request){WG_WANT_DISTRIBUTION, columns, 2, ask->place});
    WG_PUSH(ask->pool, sampled.pairings, (pairing){request, next.coefficient, earlier.coefficient});
    const wg_distribution *coin = wg_weighted(graph, (wg_number[]){earlier.coefficient, next.coefficient}, 2);
    earlier = (term){wg_select(graph, wg_draw_from(graph, coin, WG_TRUE), columns[0], earlier.node),
                     wg_add(graph->pool, earlier.coefficient, next.coefficient)};
  }
  return sampled;
}

/* The asker has no terms yet, and may get the sum's. */
static bool suits_sampling(asker *ask, wg_id sum) {
  const wg_graph *graph = ask->goal->graph;
  double values = wg_range_size(wg_range_of(graph, sum));
  if (values < LEAST_SAMPLED_VALUES)
    return false;
  list_terms(ask, sum, true);
  for (size_t i = 0; i < ask->terms.count; i++)
    if (wg_range_size(wg_range_of(graph, ask->terms.items[i].node)) > fmin(values / LEAST_SAMPLED_GAIN, WIDEST_SAMPLED))
      return false;
  return ask->terms.count >= LEAST_SAMPLED_TERMS;
}

static void ask_variance(asker *ask, wg_moment *moment, wg_id root, bool may_sample) {
  wg_ids groups = join_dependent(ask, ask->terms.items, ask->terms.count, WG_ADD);
  for (size_t i = 0; i < groups.count; i++) {
    wg_id sum = groups.count == 1 ? root : groups.items[i]; /* a single group keeps the ranges that it had as written */
    asker own = {.pool = ask->pool, .goal = ask->goal, .place = ask->place};
    bool sampled = may_sample && ask->terms.count / LEAST_SAMPLED_TERMS >= groups.count && suits_sampling(&own, sum);
    WG_PUSH(ask->pool, moment->pieces, sampled ? sampled_piece(&own) : variance_piece(ask, sum));
  }
}

static bool is_product(const wg_graph *graph, wg_id id) { return wg_is(graph, wg_bare(graph, id), WG_MULTIPLY); }

/* The mean of a product of independent factors is the product of their means.  Returns false if it has no such. */
static bool ask_product(asker *ask, wg_moment *moment, term product) {
  const wg_graph *graph = ask->goal->graph;
  WG_VECTOR(term) factors = {0};
  WG_PUSH(ask->pool, factors, (term){product.node, wg_small(1)});
  for (size_t i = 0; i < factors.count; i++)
    while (is_product(graph, factors.items[i].node) && factors.count < MOST_FACTORS) {
      wg_id both = wg_bare(graph, factors.items[i].node);
      factors.items[i].node = wg_operand(graph, both, 0);
      WG_PUSH(ask->pool, factors, (term){wg_operand(graph, both, 1), wg_small(1)});
    }
  wg_ids groups = join_dependent(ask, factors.items, factors.count, WG_MULTIPLY);
  size_t random_count = 0;
  for (size_t i = 0; i < groups.count; i++)
    random_count += !wg_is_constant(graph, groups.items[i]);
  if (random_count < 2)
    return false;
  piece whole = {.listed = SIZE_MAX, .mean = {.constant = product.coefficient}};
  for (size_t i = 0; i < groups.count; i++) {
    wg_request subject = {.columns = (wg_id[]){groups.items[i], WG_TRUE}, .column_count = 2, .place = ask->place};
    WG_PUSH(ask->pool, whole.factors, wg_ask_moment(ask->pool, ask->goal, WG_ASK_MEAN, &subject, WG_MOMENT_BY_TERMS));
  }
  WG_PUSH(ask->pool, moment->pieces, whole);
  return true;
}

static void ask_mean(asker *ask, wg_moment *moment, bool through_products) {
  wg_check_stack(ask->pool->task);
  piece whole = {.listed = SIZE_MAX, .mean = {.constant = ask->constant}};
  size_t tries = through_products ? MOST_PRODUCTS : 0;
  for (size_t i = ask->terms.count; i-- > 0;) {
    term one = ask->terms.items[i];
    bool worth_trying = tries > 0 && is_product(ask->goal->graph, one.node) &&
                        wg_range_size(wg_range_of(ask->goal->graph, one.node)) > LONGEST_LISTED;
    tries -= worth_trying;
    if (!worth_trying || !ask_product(ask, moment, one))
      add_signed(ask, &whole.mean, one);
  }
  WG_PUSH(ask->pool, moment->pieces, whole);
}

const wg_moment *wg_ask_moment(wg_pool *pool, wg_goal *goal, wg_question_kind kind, const wg_request *subject,
                               wg_moment_method method) {
  bool through_sums = method != WG_MOMENT_WHOLE;
  assert(kind != WG_ASK_DISTRIBUTION && subject->column_count == 2);
  asker ask = {.pool = pool, .goal = goal, .place = subject->place};
  wg_moment *moment = WG_NEW(pool, wg_moment);
  *moment = (wg_moment){.kind = kind, .divisor = wg_small(1)};
  goal->graph->place = subject->place;
  if (!wg_is_constant(goal->graph, subject->columns[1])) {
    WG_PUSH(pool, moment->pieces, listed_piece(&ask, subject->columns, 2));
    return moment;
  }
  moment->divisor = wg_constant_value(goal->graph, subject->columns[1]);
  list_terms(&ask, subject->columns[0], through_sums);
  if (kind == WG_ASK_VARIANCE)
    ask_variance(&ask, moment, subject->columns[0], method == WG_MOMENT_SAMPLED);
  else
    ask_mean(&ask, moment, through_sums);
  return moment;
}
