#include "plan/moments.h"

#include "model/parts.h"

/* A variance is taken from a listed distribution where that is short, since nothing cancels there. */
enum { LONGEST_LISTED = 1 << 18 };
/* Looking for independent factors takes a pass over the graph for each product. */
enum { MOST_PRODUCTS = 256, MOST_FACTORS = 4096 };
/* From these sizes on, a sum of narrow terms is cheaper to sample than to list. */
enum { LEAST_SAMPLED_TERMS = 64, LEAST_SAMPLED_VALUES = 2048, LEAST_SAMPLED_GAIN = 32, WIDEST_SAMPLED = 256 };
/* A result that is smaller than its terms by this much has lost too many digits. */
static const double cancellation = 1e-5;

typedef struct {
  wg_number coefficient;
  size_t request;
} summand;

/* A constant plus multiples of expectations. */
typedef struct {
  wg_number constant;
  WG_VECTOR(summand) summands;
} combination;

/* The request for a term together with a sample of the earlier ones, and the coefficients of the two. */
typedef struct {
  size_t request;
  wg_number own, earlier;
} pairing;

/* A moment is the sum of its pieces' moments. */
typedef struct {
  size_t listed;  /* the request for its distribution, or SIZE_MAX */
  bool fractions; /* of that: it has a column of denominators */
  combination mean, mean_square;
  WG_VECTOR(const wg_moment *) factors; /* if there are any, the piece is its constant times these means */
  WG_VECTOR(pairing) pairings;          /* if there are any, the piece is the variance of their terms' sum */
} piece;

struct wg_moment {
  wg_question_kind kind;
  wg_number divisor;
  WG_VECTOR(piece) pieces;
};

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

/* ---- Reading ---- */

/* A sum, with the sum of its terms' magnitudes to tell how much cancelled. */
typedef struct {
  wg_arithmetic *arithmetic;
  wg_weight value;
  wg_wide magnitude;
  bool spoilt; /* by cancelling within a term */
} tracked_sum;

static void add_product(tracked_sum *sum, wg_weight a, wg_weight b) {
  wg_weight product = {0};
  wg_weight_multiply(sum->arithmetic, &product, a, b);
  wg_weight_add(sum->arithmetic, &sum->value, product);
  wg_wide size = wg_weight_to_wide(sum->arithmetic, product);
  sum->magnitude = wg_wide_add(sum->magnitude, (wg_wide){fabs(size.mantissa), size.steps});
  wg_weights_release(sum->arithmetic, &product, 1);
}

static void add_multiple(tracked_sum *sum, wg_number coefficient, wg_weight a) {
  wg_weight factor = wg_weight_of(sum->arithmetic, coefficient);
  add_product(sum, factor, a);
  wg_weights_release(sum->arithmetic, &factor, 1);
}

static void add_combination(tracked_sum *sum, const combination *terms, const wg_tally *tallies) {
  add_multiple(sum, terms->constant, wg_weight_of(sum->arithmetic, wg_small(1)));
  for (size_t i = 0; i < terms->summands.count; i++)
    add_multiple(sum, terms->summands.items[i].coefficient, *tallies[terms->summands.items[i].request].weights);
}

static wg_number listed_value(wg_pool *pool, const piece *one, const wg_tally *tally, size_t row) {
  return one->fractions ? wg_divide(pool, tally->values[2 * row], tally->values[2 * row + 1]) : tally->values[row];
}

/* Distances are taken exactly from it, as it is near enough the mean that little cancels. */
static size_t likeliest_row(const wg_arithmetic *arithmetic, const wg_tally *tally) {
  size_t likeliest = 0;
  for (size_t row = 1; row < tally->row_count; row++)
    likeliest = wg_weight_ratio(arithmetic, tally->weights[row], tally->weights[likeliest]) > 1 ? row : likeliest;
  return likeliest;
}

static void add_listed_variance(tracked_sum *sum, const piece *one, const wg_tally *tally) {
  wg_arithmetic *arithmetic = sum->arithmetic;
  wg_pool *pool = wg_pool_new(arithmetic->pool);
  size_t likeliest = likeliest_row(arithmetic, tally);
  tracked_sum shift = {.arithmetic = arithmetic};
  for (size_t row = 0; row < tally->row_count; row++) {
    wg_poll(pool->task);
    wg_number distance =
        wg_subtract(pool, listed_value(pool, one, tally, row), listed_value(pool, one, tally, likeliest));
    add_multiple(&shift, distance, tally->weights[row]);
    add_multiple(sum, wg_multiply(pool, distance, distance), tally->weights[row]);
    wg_pool_clear(pool);
  }
  wg_weight opposite = {0};
  wg_weight_subtract(arithmetic, &opposite, shift.value);
  add_product(sum, opposite, shift.value);
  wg_pool_free(pool);
}

/* The covariance of the term with itself plus twice the earlier sum.  The rounding of a long chain leaves the weights'
 * total slightly off 1, which the difference would magnify, so they are divided by it once more. */
static void add_pairing(tracked_sum *sum, pairing pair, const wg_tally *tally) {
  wg_arithmetic *arithmetic = sum->arithmetic;
  wg_pool *pool = wg_pool_new(arithmetic->pool);
  const wg_number *centre = tally->values + 2 * likeliest_row(arithmetic, tally);
  wg_weight total = {0};
  wg_weight share = {0};
  for (size_t row = 0; row < tally->row_count; row++)
    wg_weight_add(arithmetic, &total, tally->weights[row]);
  tracked_sum opposite = {.arithmetic = arithmetic};
  tracked_sum partners = {.arithmetic = arithmetic};
  tracked_sum covariance = {.arithmetic = arithmetic};
  for (size_t row = 0; row < tally->row_count; row++) {
    wg_poll(pool->task);
    wg_number own = wg_multiply(pool, pair.own, wg_subtract(pool, tally->values[2 * row], centre[0]));
    wg_number earlier = wg_multiply(pool, pair.earlier, wg_subtract(pool, tally->values[2 * row + 1], centre[1]));
    wg_number partner = wg_add(pool, own, wg_add(pool, earlier, earlier));
    wg_weight_divide(arithmetic, &share, tally->weights[row], total);
    add_multiple(&opposite, wg_negate(pool, own), share);
    add_multiple(&partners, partner, share);
    add_multiple(&covariance, wg_multiply(pool, own, partner), share);
  }
  add_product(&covariance, opposite.value, partners.value);
  wg_weight_add(arithmetic, &sum->value, covariance.value);
  sum->magnitude = wg_wide_add(sum->magnitude, covariance.magnitude);
  wg_pool_free(pool);
}

static void add_product_of_means(tracked_sum *sum, const piece *one, const wg_tally *tallies) {
  wg_weight product = wg_weight_of(sum->arithmetic, wg_small(1));
  for (size_t i = 0; i < one->factors.count; i++) {
    bool cancelled = false;
    wg_weight mean = wg_read_moment(sum->arithmetic, one->factors.items[i], tallies, &cancelled);
    wg_weight_multiply(sum->arithmetic, &product, product, mean);
    sum->spoilt |= cancelled;
  }
  add_multiple(sum, one->mean.constant, product);
}

static void add_piece(tracked_sum *sum, wg_question_kind kind, const piece *one, const wg_tally *tallies) {
  if (one->factors.count > 0) {
    add_product_of_means(sum, one, tallies);
  } else if (one->pairings.count > 0) {
    WG_EACH (const pairing, pair, one->pairings)
      add_pairing(sum, *pair, &tallies[pair->request]);
  } else if (one->listed != SIZE_MAX && kind == WG_ASK_VARIANCE) {
    add_listed_variance(sum, one, &tallies[one->listed]);
  } else if (one->listed != SIZE_MAX) {
    const wg_tally *tally = &tallies[one->listed];
    for (size_t row = 0; row < tally->row_count; row++)
      add_multiple(sum, listed_value(sum->arithmetic->pool, one, tally, row), tally->weights[row]);
  } else if (kind == WG_ASK_MEAN) {
    add_combination(sum, &one->mean, tallies);
  } else {
    tracked_sum mean = {.arithmetic = sum->arithmetic};
    add_combination(&mean, &one->mean, tallies);
    add_combination(sum, &one->mean_square, tallies);
    wg_weight opposite = {0};
    wg_weight_subtract(sum->arithmetic, &opposite, mean.value);
    add_product(sum, opposite, mean.value);
  }
}

wg_weight wg_read_moment(wg_arithmetic *arithmetic, const wg_moment *moment, const wg_tally *tallies, bool *cancelled) {
  tracked_sum sum = {.arithmetic = arithmetic};
  for (size_t i = 0; i < moment->pieces.count; i++)
    add_piece(&sum, moment->kind, &moment->pieces.items[i], tallies);
  *cancelled = !arithmetic->exact && sum.magnitude.mantissa != 0 &&
               fabs(wg_wide_to_double(wg_wide_divide(sum.value.wide, sum.magnitude))) < cancellation;
  *cancelled |= sum.spoilt;
  wg_weight divisor = wg_weight_of(arithmetic, moment->divisor);
  for (int power = moment->kind == WG_ASK_VARIANCE ? 2 : 1; power > 0; power--)
    wg_weight_divide(arithmetic, &sum.value, sum.value, divisor);
  return sum.value;
}
