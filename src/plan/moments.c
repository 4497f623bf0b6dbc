/* Breaks a mean or a variance into requests that are cheap to count.
 *
 * By linearity a mean is the sum of its terms' means, and these may be huge and cancel: `x - t` for a time stamp t.  So
 * each term x is measured from a whole number c, as E[x] = c + E[max(x - c, 0)] - E[max(c - x, 0)].  The centres add up
 * exactly, and only the distances are rounded.  At first c comes from the term's range; questions.c counts again with
 * the terms' means if that was not near enough. */
#include "model/linear.h"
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

/* What a moment shares with those of its factors. */
typedef struct {
  wg_moment *whole;
  wg_numbers centres;      /* by deviation; there may be fewer */
  const uint32_t *watched; /* by node: whether the evidence reads it.  NULL until it is needed. */
  size_t watched_count;
} inquiry;

typedef struct {
  inquiry *shared;
  wg_pool *pool;
  wg_goal *goal;
  const wg_place *place;
  wg_number constant;
  WG_VECTOR(term) terms;
} asker;

/* ---- Terms ---- */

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

static void list_terms(asker *ask, wg_id root, bool through_sums) {
  const wg_graph *graph = ask->goal->graph;
  wg_pool *scratch = wg_pool_new(ask->pool);
  wg_sum sum = {.pool = scratch, .graph = graph};
  wg_sum_start(&sum, root, WG_FALSE);
  for (wg_term next; wg_sum_next(&sum, &next);) {
    const wg_node *node = wg_node_at(graph, wg_bare(graph, next.node));
    if (through_sums && is_count_of_turns(graph, node)) {
      wg_id inner = wg_bare(graph, node->operands[2]);
      wg_number step = wg_subtract(ask->pool, wg_constant_value(graph, node->operands[1]),
                                   wg_constant_value(graph, wg_operand(graph, inner, 1)));
      wg_sum_add(&sum, (wg_term){node->operands[0], .coefficient = wg_multiply(ask->pool, next.coefficient, step)});
      wg_sum_add(&sum, (wg_term){inner, .coefficient = next.coefficient});
    } else if (!through_sums || !wg_sum_open(&sum, next)) {
      WG_PUSH(ask->pool, ask->terms, (term){next.node, next.coefficient});
    }
  }
  ask->constant = sum.constant;
  wg_pool_free(scratch);
}

/* ---- Requests ---- */

static size_t add_expectation(asker *ask, combination *sum, wg_id node, wg_number coefficient) {
  if (node == WG_FALSE)
    return SIZE_MAX;
  size_t request = wg_goal_ask(ask->pool, ask->goal, (wg_request){WG_WANT_EXPECTATION, &node, 1, ask->place});
  WG_PUSH(ask->pool, sum->summands, (summand){coefficient, request});
  return request;
}

static wg_number next_centre(const asker *ask, wg_range range, wg_number otherwise) {
  size_t position = ask->shared->whole->deviations.count;
  return position < ask->shared->centres.count ? wg_range_clamp(range, ask->shared->centres.items[position])
                                               : otherwise;
}

/* Adds the mean of the term less its centre. */
static void add_deviation(asker *ask, combination *sum, term one, wg_number centre) {
  wg_graph *graph = ask->goal->graph;
  wg_id distance = wg_with_constant(graph, WG_SUBTRACT, one.node, centre);
  wg_id above = wg_binary(graph, WG_MAXIMUM, distance, WG_FALSE);
  wg_id below = wg_absolute(graph, wg_binary(graph, WG_MINIMUM, distance, WG_FALSE));
  deviation asked = {centre, .above = add_expectation(ask, sum, above, one.coefficient)};
  asked.below = add_expectation(ask, sum, below, wg_negate(ask->pool, one.coefficient));
  WG_PUSH(ask->pool, ask->shared->whole->deviations, asked);
}

/* The distribution of a wide draw that the evidence leaves alone, whose moments have closed forms; else NULL. */
static const wg_distribution *free_draw(asker *ask, wg_id id) {
  const wg_graph *graph = ask->goal->graph;
  const wg_node *node = wg_node_at(graph, wg_bare(graph, id));
  if (node->operation != WG_CHOICE || node->choice->count != 1 ||
      (node->choice->rows[0]->family != WG_UNIFORM && node->choice->rows[0]->family != WG_BINOMIAL) ||
      wg_range_size(node->range) <= LONGEST_LISTED || !wg_range_within(node->range, wg_range_of(graph, id)))
    return NULL;
  inquiry *shared = ask->shared;
  if (!shared->watched) {
    shared->watched = wg_count_uses(ask->pool, &(wg_goal){.graph = ask->goal->graph, .evidence = ask->goal->evidence});
    shared->watched_count = graph->nodes.count;
  }
  assert(wg_bare(graph, id) < shared->watched_count);
  return shared->watched[wg_bare(graph, id)] == 0 ? node->choice->rows[0] : NULL;
}

static wg_number closed_moment(wg_pool *pool, const wg_distribution *draw, wg_question_kind kind) {
  wg_number last = draw->support.high;
  if (draw->family == WG_UNIFORM)
    return kind == WG_ASK_MEAN ? wg_divide(pool, last, wg_small(2))
                               : wg_divide(pool, wg_multiply(pool, last, wg_add_small(pool, last, 2)), wg_small(12));
  wg_number mean = wg_multiply(pool, last, draw->probability);
  return kind == WG_ASK_MEAN ? mean : wg_multiply(pool, mean, wg_subtract(pool, wg_small(1), draw->probability));
}

static void add_term(asker *ask, combination *sum, term one) {
  const wg_distribution *draw = free_draw(ask, one.node);
  wg_range range = wg_range_of(ask->goal->graph, one.node);
  /* Any centre beyond the end nearest 0 would lose a small mean, and one that is near 0 gains nothing. */
  wg_number nearest = wg_range_clamp(range, wg_small(0));
  bool far = fabs(wg_number_estimate(nearest)) > WG_MIN(wg_range_size(range), LONGEST_LISTED);
  wg_number centre =
      draw ? closed_moment(ask->pool, draw, WG_ASK_MEAN) : next_centre(ask, range, far ? nearest : wg_small(0));
  sum->constant = wg_add(ask->pool, sum->constant, wg_multiply(ask->pool, one.coefficient, centre));
  if (!draw)
    add_deviation(ask, sum, one, centre);
}

static piece listed_piece(asker *ask, const wg_id *columns, size_t count) {
  return (piece){.listed =
                     wg_goal_ask(ask->pool, ask->goal, (wg_request){WG_WANT_DISTRIBUTION, columns, count, ask->place}),
                 .fractions = count == 2};
}

/* Diagrams cannot square a wide number, but they can multiply it by each of its bits. */
static piece variance_piece(asker *ask, wg_id node) {
  wg_graph *graph = ask->goal->graph;
  wg_range range = wg_range_of(graph, node);
  if (wg_range_size(range) <= LONGEST_LISTED)
    return listed_piece(ask, &node, 1);
  piece wide = {.listed = SIZE_MAX};
  const wg_distribution *draw = free_draw(ask, wg_unshifted(graph, wg_bare(graph, node)));
  if (draw) {
    wide.mean_square.constant = closed_moment(ask->pool, draw, WG_ASK_VARIANCE);
    return wide;
  }
  wg_number centre = next_centre(ask, range, range.low);
  add_deviation(ask, &wide.mean, (term){node, wg_small(1)}, centre);
  node = wg_absolute(graph, wg_with_constant(graph, WG_SUBTRACT, node, centre));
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
    asker own = {.shared = ask->shared, .pool = ask->pool, .goal = ask->goal, .place = ask->place};
    bool sampled = may_sample && ask->terms.count / LEAST_SAMPLED_TERMS >= groups.count && suits_sampling(&own, sum);
    WG_PUSH(ask->pool, moment->pieces, sampled ? sampled_piece(&own) : variance_piece(ask, sum));
  }
}

static void ask_about(asker ask, wg_moment *moment, const wg_id columns[2], wg_moment_method method);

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
    wg_moment *factor = WG_NEW(ask->pool, wg_moment);
    factor->kind = WG_ASK_MEAN;
    ask_about((asker){ask->shared, ask->pool, ask->goal, .place = ask->place}, factor,
              (wg_id[]){groups.items[i], WG_TRUE}, WG_MOMENT_BY_TERMS);
    WG_PUSH(ask->pool, whole.factors, factor);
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
      add_term(ask, &whole.mean, one);
  }
  WG_PUSH(ask->pool, moment->pieces, whole);
}

static void ask_about(asker ask, wg_moment *moment, const wg_id columns[2], wg_moment_method method) {
  const wg_graph *graph = ask.goal->graph;
  bool through_sums = method != WG_MOMENT_WHOLE;
  bool fixed_divisor = wg_is_constant(graph, columns[1]);
  moment->divisor = fixed_divisor ? wg_constant_value(graph, columns[1]) : wg_small(1);
  list_terms(&ask, columns[0], through_sums && fixed_divisor);
  WG_EACH (const term, one, ask.terms) {
    wg_range range = wg_range_of(graph, one->node);
    moment->reach += fabs(wg_number_estimate(one->coefficient)) * wg_range_size(range);
  }
  moment->reach = pow(moment->reach / wg_number_estimate(moment->divisor), moment->kind == WG_ASK_VARIANCE ? 2 : 1);
  if (!fixed_divisor)
    WG_PUSH(ask.pool, moment->pieces, listed_piece(&ask, columns, 2));
  else if (moment->kind == WG_ASK_VARIANCE)
    ask_variance(&ask, moment, columns[0], method == WG_MOMENT_SAMPLED);
  else
    ask_mean(&ask, moment, through_sums);
}

const wg_moment *wg_ask_moment(wg_pool *pool, wg_goal *goal, wg_question_kind kind, const wg_request *subject,
                               wg_moment_method method, wg_numbers centres) {
  assert(kind != WG_ASK_DISTRIBUTION && subject->column_count == 2);
  inquiry shared = {WG_NEW(pool, wg_moment), .centres = centres};
  shared.whole->kind = kind;
  goal->graph->place = subject->place;
  ask_about((asker){&shared, pool, goal, .place = subject->place}, shared.whole, subject->columns, method);
  return shared.whole;
}
