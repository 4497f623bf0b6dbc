/* Rao-Blackwellisation: Smith and Gogate's estimator (NIPS 2015) draws only what makes a model wide, and sums the rest.
 *
 * Here what makes it wide is sharing.  Below a condition, the nodes that nothing else reads form a tree, whose branches
 * are independent once the shared nodes are drawn.  So a test is pushed down that tree, and the choices at its leaves
 * are never drawn.  With `s` shared, and two dice that nothing else reads:
 *
 *   P(s + a + b >= 15) = sum over v of P(b = v) * P(a >= 15 - v - s)
 *
 * Each last factor is an entry of a table, picked by s.  Likelihood weighting is the case of a tree with one choice.
 *
 * The tree is followed as deep as the bound allows.  What lies deeper is drawn, and its test is then 0 or 1, which has
 * the right mean.  Nothing is subtracted, so a tiny probability keeps its relative accuracy. */
#include "engine/sampling/chance.h"

#include "engine/kernels.h"
#include "engine/profile.h"

enum { MOST_LISTED = 64, MOST_TABLE_CELLS = 1 << 20, MOST_SUMMED_OUTCOMES = 1 << 23, MOST_UNIFORM_BITS = 500 };
/* An observed draw may lie under a guard, a negation and a comparison. */
enum { DEPTH_OF_AN_OBSERVATION = 4, STEPS_OF_AN_OBSERVATION = 16 };
/* What is constant is worked out only once, but that must end too. */
static const double steps_of_a_visit = 1.0 / 8, steps_of_a_table = 4;

/* Each is the opposite of its neighbour. */
typedef enum { EQUAL_TO, OTHER_THAN, BELOW, AT_LEAST } relation;

typedef struct {
  relation relation;
  wg_id value; /* a node that is drawn or constant */
} test;

static test opposite(test given) { return (test){given.relation ^ 1, given.value}; }
static test truth_test(bool truth) { return (test){truth ? AT_LEAST : BELOW, WG_TRUE}; }

/* ---- Terms ---- */

static wg_chance add_term(wg_chances *self, wg_chance_term term) {
  if (term.low == term.high && self->terms.count > WG_ALWAYS && (term.low == 0 || term.low == 1))
    return term.low == 1;
  if (term.low == term.high)
    term = (wg_chance_term){WG_CHANCE_CONSTANT, .low = term.low, term.low};
  self->steps += term.kind == WG_CHANCE_TABLE ? steps_of_a_table : term.kind != WG_CHANCE_CONSTANT;
  WG_PUSH(self->pool, self->terms, term);
  return (wg_chance)self->terms.count - 1;
}

static wg_chance constant(wg_chances *self, double value) {
  return add_term(self, (wg_chance_term){.low = value, value});
}

static wg_chance select_term(wg_chances *self, wg_id condition, wg_chance yes, wg_chance no) {
  if (condition <= WG_TRUE || yes == no)
    return condition == WG_TRUE ? yes : no;
  if (wg_is(self->graph, condition, WG_NOT))
    return select_term(self, wg_operand(self->graph, condition, 0), no, yes);
  const wg_chance_term *a = wg_term_of(self, yes);
  const wg_chance_term *b = wg_term_of(self, no);
  return add_term(
      self,
      (wg_chance_term){WG_CHANCE_SELECT, condition, {yes, no}, fmin(a->low, b->low), fmax(a->high, b->high), NULL});
}

/* Only one of its arms is ever other than 0, so an operation on it need be done in that one alone. */
static bool is_gated(const wg_chance_term *term) {
  return term->kind == WG_CHANCE_SELECT && (term->operands[0] == WG_NEVER || term->operands[1] == WG_NEVER);
}

static wg_chance add(wg_chances *self, wg_chance left, wg_chance right) {
  if (left == WG_NEVER || right == WG_NEVER)
    return left + right;
  wg_chance_term a = *wg_term_of(self, left);
  wg_chance_term b = *wg_term_of(self, right);
  if (is_gated(&a) && is_gated(&b) && a.node == b.node) {
    wg_check_stack(self->pool->task);
    wg_chance yes = add(self, a.operands[0], b.operands[0]);
    return select_term(self, a.node, yes, add(self, a.operands[1], b.operands[1]));
  }
  double low = a.low + b.low;
  return add_term(
      self, (wg_chance_term){WG_CHANCE_ADD, .operands = {left, right}, low, fmax(low, fmin(1, a.high + b.high)), NULL});
}

static wg_chance multiply(wg_chances *self, wg_chance left, wg_chance right) {
  if (left <= WG_ALWAYS || right <= WG_ALWAYS)
    return left == WG_ALWAYS ? right : right == WG_ALWAYS ? left : WG_NEVER;
  wg_chance_term a = *wg_term_of(self, left);
  wg_chance_term b = *wg_term_of(self, right);
  for (int side = 0; side < 2; side++) {
    const wg_chance_term *gate = side ? &b : &a;
    wg_chance other = side ? left : right;
    if (is_gated(gate) && gate->operands[0] + gate->operands[1] == WG_ALWAYS)
      return select_term(self, gate->node, gate->operands[0] * other, gate->operands[1] * other);
  }
  return add_term(
      self, (wg_chance_term){WG_CHANCE_MULTIPLY, .operands = {left, right}, a.low * b.low, a.high * b.high, NULL});
}

wg_chance wg_chance_from_table(wg_chances *self, wg_id index, int64_t first, const double *entries) {
  wg_range range = wg_range_of(self->graph, index);
  assert(wg_small_value(range.low) >= first);
  entries += wg_small_value(range.low) - first;
  size_t count = (size_t)wg_range_size(range);
  if (count == 2 && wg_range_is_boolean(range)) {
    wg_chance yes = constant(self, entries[1]);
    return select_term(self, index, yes, constant(self, entries[0]));
  }
  wg_chance_term term = {WG_CHANCE_TABLE, index, .low = entries[0], entries[0], entries};
  for (size_t i = 1; i < count; i++) {
    term.low = fmin(term.low, entries[i]);
    term.high = fmax(term.high, entries[i]);
  }
  return add_term(self, term);
}

static wg_chance number_term(wg_chances *self, wg_id node) {
  wg_range range = wg_range_of(self->graph, node);
  return add_term(self, (wg_chance_term){WG_CHANCE_NUMBER, node, .low = wg_number_estimate(range.low),
                                         wg_number_estimate(range.high)});
}

wg_chance wg_chance_of_ratio(wg_chances *self, wg_id numerator, wg_id denominator) {
  wg_chance top = number_term(self, numerator);
  if (denominator == WG_TRUE)
    return top;
  wg_chance bottom = number_term(self, denominator);
  wg_chance_term a = *wg_term_of(self, top);
  wg_chance_term b = *wg_term_of(self, bottom);
  double least = fmax(b.low, 1);
  return add_term(self,
                  (wg_chance_term){WG_CHANCE_DIVIDE, .operands = {top, bottom}, a.low / (a.low < 0 ? least : b.high),
                                   a.high / (a.high < 0 ? b.high : least), NULL});
}

/* ---- Choices ---- */

static wg_id test_node(wg_graph *graph, wg_id node, test wanted) {
  wg_id holds = wg_binary(graph, wanted.relation <= OTHER_THAN ? WG_EQUAL : WG_LESS, node, wanted.value);
  return wanted.relation & 1 ? wg_not(graph, holds) : holds;
}

/* For each value, and one past the last: the probability of it, of those below it, and of it and those above. */
static const double *sums_of(wg_chances *self, const wg_distribution *distribution) {
  if (self->sums[distribution->id])
    return self->sums[distribution->id];
  size_t size = wg_distribution_size(distribution);
  wg_weight *probabilities = WG_BLOCK(self->pool, wg_weight, size);
  wg_distribution_probabilities(&(wg_arithmetic){.pool = self->pool}, distribution, probabilities);
  double *sums = WG_ARRAY(self->pool, double, 3 * (size + 1));
  for (size_t value = 0; value < size; value++) {
    sums[3 * value] = wg_wide_to_double(probabilities[value].wide);
    sums[3 * value + 4] = sums[3 * value + 1] + sums[3 * value];
  }
  for (size_t value = size; value-- > 0;)
    sums[3 * value + 2] = sums[3 * value + 5] + sums[3 * value];
  wg_block_free(self->pool, probabilities);
  return self->sums[distribution->id] = sums;
}

static double chance_in_row(wg_chances *self, const wg_distribution *row, relation wanted, int64_t value) {
  int64_t size = (int64_t)wg_distribution_size(row);
  if (value < 0 || value >= size)
    return wanted == OTHER_THAN || wanted == (value < 0 ? AT_LEAST : BELOW);
  if (row->family == WG_UNIFORM) {
    const int64_t counts[] = {1, size - 1, value, size - value};
    return (double)counts[wanted] / (double)size;
  }
  const double *at = sums_of(self, row) + 3 * value;
  return wanted == EQUAL_TO ? at[0] : wanted == OTHER_THAN ? at[1] + at[5] : at[wanted == BELOW ? 1 : 2];
}

static wg_id clamp(wg_graph *graph, wg_id node, wg_number low, wg_number high) {
  return wg_with_constant(graph, WG_MINIMUM, wg_with_constant(graph, WG_MAXIMUM, node, low), high);
}

/* However many values it has, they need no table. */
static wg_chance chance_of_uniform(wg_chances *self, wg_number top, test wanted) {
  wg_graph *graph = self->graph;
  wg_number size = wg_add_small(graph->pool, top, 1);
  double each = 1 / wg_number_estimate(size);
  wg_id count = clamp(graph, wanted.value, wg_small(0), wanted.relation <= OTHER_THAN ? top : size);
  if (wanted.relation <= OTHER_THAN)
    return select_term(self, wg_binary(graph, WG_EQUAL, count, wanted.value),
                       constant(self, wanted.relation == EQUAL_TO ? each : each * wg_number_estimate(top)),
                       wanted.relation == OTHER_THAN);
  if (wanted.relation == AT_LEAST)
    count = wg_binary(graph, WG_SUBTRACT, wg_constant(graph, size), count);
  return wg_chance_of_ratio(self, count, wg_constant(graph, size));
}

static wg_chance chance_of(wg_chances *self, wg_id node, test wanted, uint32_t depth);

static bool is_summed(wg_chances *self, wg_id node, uint32_t depth) {
  if (node >= self->source_count || self->reach[node] == UINT32_MAX || (depth > 0 && self->uses[node] != 1))
    return false;
  bool within = depth + self->reach[node] <= self->depth_limit;
  self->cut_short |= !within;
  return within;
}

/* From a table by the row and by the test's value, which beyond the choice's range has one entry at each end. */
static wg_chance chance_given_row(wg_chances *self, wg_id choice, wg_id row, test wanted) {
  wg_graph *graph = self->graph;
  wg_node node = *wg_node_at(graph, choice);
  wg_range picked = wg_range_of(graph, row);
  const wg_distribution *const *rows = node.choice->rows + wg_small_value(picked.low);
  if (wg_range_is_point(picked) && rows[0]->family == WG_UNIFORM)
    return chance_of_uniform(self, rows[0]->support.high, wanted);
  wg_id value = clamp(graph, wanted.value, wg_small(-1), wg_add_small(graph->pool, node.range.high, 1));
  int64_t first = wg_small_value(wg_range_of(graph, value).low);
  size_t width = (size_t)wg_range_size(wg_range_of(graph, value));
  size_t height = (size_t)wg_range_size(picked);
  if (width * height > MOST_TABLE_CELLS && width > 1)
    return select_term(self, test_node(graph, choice, wanted), WG_ALWAYS, WG_NEVER);
  double *entries = WG_ARRAY(self->pool, double, width *height);
  for (size_t i = 0; i < width * height; i++) {
    wg_poll(self->pool->task);
    entries[i] = chance_in_row(self, rows[i / width], wanted.relation, first + (int64_t)(i % width));
  }
  if (width == 1)
    return wg_chance_from_table(self, row, wg_small_value(picked.low), entries);
  wg_id index = wg_binary(graph, WG_ADD, wg_with_constant(graph, WG_MULTIPLY, row, wg_small((int64_t)width)), value);
  int64_t start = wg_small_value(picked.low) * (int64_t)width + first;
  index = wg_assume(graph, index, wg_range_small(start, start + (int64_t)(width * height) - 1));
  return wg_chance_from_table(self, index, start, entries);
}

/* ---- Operations ---- */

typedef struct {
  wg_number items[MOST_LISTED];
  size_t count;
} value_list;

/* A coin times a sum of money has two values, and a wide range.  Returns false if there may be too many. */
static bool list_values(wg_chances *self, wg_id id, int effort, value_list *list) {
  const wg_node *node = wg_node_at(self->graph, id);
  size_t arity = wg_arity(node->operation);
  value_list operands[3] = {{.count = 1}, {.count = 1}, {.count = 1}};
  double size = wg_range_size(node->range);
  size_t combinations = node->operation != WG_CHOICE && size > 2 && effort > 0;
  for (size_t i = 0; i < arity && combinations > 0; i++)
    combinations *= list_values(self, node->operands[i], effort - 1, &operands[i]) ? operands[i].count : 0;
  if (combinations == 0 || (double)combinations >= fmin(size, MOST_LISTED)) {
    for (list->count = 0; size <= MOST_LISTED && (double)list->count < size; list->count++)
      list->items[list->count] = wg_add_small(self->graph->pool, node->range.low, (int64_t)list->count);
    return size <= MOST_LISTED;
  }
  for (size_t i = 0; i < combinations; i++) {
    size_t rest = i / operands[0].count;
    wg_number values[] = {operands[0].items[i % operands[0].count], operands[1].items[rest % operands[1].count],
                          operands[2].items[rest / operands[1].count]};
    list->items[i] = wg_node_evaluate(self->graph->pool, node, values);
  }
  list->count = wg_sort_distinct(list->items, combinations);
  return true;
}

static wg_id next_after(wg_graph *graph, wg_id node) { return wg_with_constant(graph, WG_ADD, node, wg_small(1)); }

/* Turns a test of an operation into one of its operand on that side, if there is such a test. */
static bool invert(wg_graph *graph, const wg_node *node, size_t side, test *wanted) {
  wg_id other = node->operands[1 - side];
  bool truth = wanted->relation == AT_LEAST;
  if (node->operation == WG_ADD || (node->operation == WG_SUBTRACT && side == 0)) {
    wanted->value = wg_binary(graph, node->operation == WG_ADD ? WG_SUBTRACT : WG_ADD, wanted->value, other);
  } else if (node->operation == WG_SUBTRACT) {
    wanted->value = wg_binary(graph, WG_SUBTRACT, other, wanted->value);
    if (wanted->relation >= BELOW)
      *wanted = (test){wanted->relation ^ 1, next_after(graph, wanted->value)};
  } else if (node->operation == WG_EQUAL) {
    *wanted = (test){truth ? EQUAL_TO : OTHER_THAN, other};
  } else if (node->operation == WG_LESS) {
    *wanted = (test){truth == (side == 0) ? BELOW : AT_LEAST, side == 0 ? other : next_after(graph, other)};
  } else {
    return false;
  }
  return true;
}

/* Sums over the operands that `open` has a bit for.  The others are drawn, or have been replaced by constants.  The
 * one with the wider range is left to the last, where the test may pass to it whole. */
static wg_chance chance_of_operation(wg_chances *self, wg_id id, wg_node node, unsigned open, test wanted,
                                     uint32_t depth) {
  wg_graph *graph = self->graph;
  if (open == 0 && node.operation == WG_CHOICE)
    return chance_given_row(self, id, node.operands[0], wanted);
  if (open == 0)
    return select_term(self, test_node(graph, wg_rebuild(graph, node, node.operands), wanted), WG_ALWAYS, WG_NEVER);
  size_t side = open == 3 ? wg_range_size(wg_range_of(graph, node.operands[1])) <=
                                wg_range_size(wg_range_of(graph, node.operands[0]))
                          : open == 2;
  wg_id operand = node.operands[side];
  if (open != 3 && invert(graph, &node, side, &wanted))
    return chance_of(self, operand, wanted, depth + 1);
  open &= ~(1U << side);
  value_list list;
  if (!list_values(self, operand, 2, &list))
    return chance_of_operation(self, id, node, open, wanted, depth);
  wg_chance sum = WG_NEVER;
  for (size_t i = 0; i < list.count && self->steps <= self->most_steps; i++) {
    node.operands[side] = wg_constant(graph, list.items[i]);
    wg_chance rest = chance_of_operation(self, id, node, open, wanted, depth);
    if (rest != WG_NEVER)
      sum = add(self, sum,
                multiply(self, chance_of(self, operand, (test){EQUAL_TO, node.operands[side]}, depth + 1), rest));
  }
  return sum;
}

/* A minimum is at least t if both operands are, and a maximum is below t if both are.  An operand that is drawn goes
 * first, as it may be a guard outside which the other is garbage. */
static wg_chance chance_of_extreme(wg_chances *self, const wg_node *node, test wanted, uint32_t depth) {
  bool swapped = !is_summed(self, node->operands[1], depth + 1);
  wg_id first = node->operands[swapped];
  bool needs_both = (node->operation == WG_AND || node->operation == WG_MINIMUM) == (wanted.relation == AT_LEAST);
  wg_chance a = chance_of(self, first, wanted, depth + 1);
  wg_chance b = chance_of(self, node->operands[!swapped], wanted, depth + 1);
  if (needs_both)
    return multiply(self, a, b);
  return add(self, a, multiply(self, chance_of(self, first, opposite(wanted), depth + 1), b));
}

/* The kernels clamp an assumed value, and the sum must agree with them, or a guard would weigh less than 1. */
static wg_chance chance_of_clamped(wg_chances *self, const wg_node *node, test wanted, uint32_t depth) {
  wg_graph *graph = self->graph;
  wg_id ends[] = {wg_constant(graph, node->range.low), wg_constant(graph, node->range.high)};
  wg_id at_low = wg_not(graph, wg_binary(graph, WG_LESS, ends[0], wanted.value));
  wg_id at_high = wg_not(graph, wg_binary(graph, WG_LESS, wanted.value, ends[1]));
  wg_id outside =
      wg_or(graph, wg_binary(graph, WG_LESS, wanted.value, ends[0]), wg_binary(graph, WG_LESS, ends[1], wanted.value));
  bool inside_only = at_low == WG_TRUE || (at_high == WG_TRUE && wanted.relation <= OTHER_THAN);
  wg_chance result = inside_only ? WG_NEVER : chance_of(self, node->operands[0], wanted, depth + 1);
  if (wanted.relation >= BELOW) {
    result = select_term(self, outside, wanted.relation == BELOW, result);
    return select_term(self, at_low, wanted.relation == AT_LEAST, result);
  }
  bool equal = wanted.relation == EQUAL_TO;
  const test beyond[] = {{equal ? BELOW : AT_LEAST, next_after(graph, ends[0])}, {equal ? AT_LEAST : BELOW, ends[1]}};
  const wg_id reached[] = {at_low, at_high};
  for (size_t end = 0; end < 2; end++)
    if (reached[end] != WG_FALSE)
      result = select_term(self, reached[end], chance_of(self, node->operands[0], beyond[end], depth + 1), result);
  return select_term(self, outside, !equal, result);
}

static wg_chance push_down(wg_chances *self, wg_id id, test wanted, uint32_t depth) {
  wg_graph *graph = self->graph;
  wg_node node = *wg_node_at(graph, id);
  if (wg_range_is_boolean(node.range) && !(wanted.relation >= BELOW && wanted.value == WG_TRUE)) {
    wg_chance sum = WG_NEVER;
    for (wg_id truth = WG_FALSE; truth <= WG_TRUE; truth++) {
      wg_id passes = test_node(graph, truth, wanted);
      if (passes != WG_FALSE)
        sum = add(self, sum, select_term(self, passes, push_down(self, id, truth_test(truth), depth), WG_NEVER));
    }
    return sum;
  }
  if (node.operation == WG_NOT)
    return chance_of(self, node.operands[0], opposite(wanted), depth + 1);
  if (node.operation == WG_ASSUME)
    return chance_of_clamped(self, &node, wanted, depth);
  if (wg_is_connective(graph, &node) ||
      ((node.operation == WG_MINIMUM || node.operation == WG_MAXIMUM) && wanted.relation >= BELOW))
    return chance_of_extreme(self, &node, wanted, depth);
  if (node.operation == WG_SELECT) {
    wg_chance sum = WG_NEVER;
    for (size_t arm = 1; arm <= 2; arm++) {
      wg_chance taken = chance_of(self, node.operands[0], truth_test(arm == 1), depth + 1);
      sum = add(self, sum, multiply(self, taken, chance_of(self, node.operands[arm], wanted, depth + 1)));
    }
    return sum;
  }
  unsigned open = 0;
  for (size_t i = 0; i < wg_arity(node.operation); i++)
    open |= (unsigned)is_summed(self, node.operands[i], depth + 1) << i;
  return chance_of_operation(self, id, node, open, wanted, depth);
}

/* Equal tests are equal nodes, so a test's node is the key to what is known.  Past the bound the result is of no use.
 */
static wg_chance chance_of(wg_chances *self, wg_id node, test wanted, uint32_t depth) {
  wg_check_stack(self->pool->task);
  wg_id holds = test_node(self->graph, node, wanted);
  if (holds <= WG_TRUE || self->steps > self->most_steps || !is_summed(self, node, depth))
    return select_term(self, holds, WG_ALWAYS, WG_NEVER);
  wg_ids_extend(self->pool, &self->known, (size_t)holds + 1);
  wg_ids_extend(self->pool, &self->stamps, (size_t)holds + 1);
  if (self->stamps.items[holds] != self->stamp) {
    self->steps += steps_of_a_visit;
    wg_chance found = push_down(self, node, wanted, depth);
    self->known.items[holds] = found;
    self->stamps.items[holds] = self->stamp;
  }
  return self->known.items[holds];
}

/* ---- How deep ---- */

/* Sets the chances of the node's values from `first`, unless that takes too many steps. */
static bool try_depth(wg_chances *self, wg_id node, int64_t first, size_t count, uint32_t limit, wg_chance *chances) {
  wg_chance found[MOST_LISTED];
  size_t terms_before = self->terms.count;
  self->stamp++;
  self->depth_limit = limit;
  self->steps = 0;
  self->cut_short = false;
  self->graph->place = wg_node_at(self->graph, node)->place;
  for (size_t i = 0; i < count; i++)
    found[i] = chance_of(self, node, (test){EQUAL_TO, wg_integer(self->graph, first + (int64_t)i)}, 0);
  if (self->steps > self->most_steps) {
    self->terms.count = terms_before;
    return false;
  }
  memcpy(chances, found, count * sizeof *found);
  return true;
}

/* By iterative deepening.  Returns false if no depth fits. */
static bool sum_deepest(wg_chances *self, wg_id node, int64_t first, size_t count, double bound, uint32_t most_depth,
                        wg_chance *chances) {
  assert(count <= MOST_LISTED);
  self->most_steps = bound;
  bool found = false;
  for (uint32_t limit = self->reach[node]; limit <= most_depth; limit += 1 + limit / 4) {
    if (!try_depth(self, node, first, count, limit, chances))
      break;
    found = true;
    if (!self->cut_short)
      break;
  }
  return found;
}

static void weigh_event(wg_chances *self, wg_id condition, int64_t first, double bound, wg_chance *chances) {
  size_t count = (size_t)(2 - first);
  uint32_t most_depth = bound > 0 ? WG_MOST_NODES : DEPTH_OF_AN_OBSERVATION;
  if (self->uses[condition] == 1 &&
      sum_deepest(self, condition, first, count, fmax(bound, STEPS_OF_AN_OBSERVATION), most_depth, chances))
    return;
  for (size_t i = 0; i < count; i++)
    chances[i] = select_term(self, condition, first + (int64_t)i == 1, first + (int64_t)i == 0);
}

wg_chance wg_chance_of_evidence(wg_chances *self, wg_id condition, double bound) {
  wg_id value = WG_FALSE;
  wg_id subject = wg_subject_of_evidence(self->graph->nodes.items, condition, &value);
  if (self->pinned[subject] == value + 1)
    return chance_given_row(self, subject, wg_operand(self->graph, subject, 0), (test){EQUAL_TO, value});
  wg_chance chance = WG_NEVER;
  weigh_event(self, condition, 1, bound, &chance);
  return chance;
}

void wg_chances_of_cut(wg_chances *self, wg_id condition, double bound, wg_chance sides[2]) {
  weigh_event(self, condition, 0, bound, sides);
}

bool wg_chances_of_values(wg_chances *self, wg_id node, int64_t first, size_t count, double bound, wg_chance *chances) {
  return node < self->source_count && !self->observed[node] && count <= MOST_LISTED && bound > 0 &&
         sum_deepest(self, node, first, count, bound, WG_MOST_NODES, chances);
}

/* ---- Who reads what ---- */

static bool can_be_summed(const wg_graph *graph, wg_id choice) {
  wg_rows rows = wg_reachable_rows(graph->nodes.items, choice);
  if (rows.count == 1 && rows.rows[0]->family == WG_UNIFORM)
    return wg_bit_length(rows.rows[0]->support.high) <= MOST_UNIFORM_BITS;
  if (wg_lane_for(wg_range_of(graph, choice)) != WG_LANE_32)
    return false;
  size_t outcomes = 0;
  for (size_t i = 0; i < rows.count; i++)
    outcomes += rows.rows[i]->family == WG_UNIFORM ? 1 : wg_distribution_size(rows.rows[i]);
  return outcomes <= MOST_SUMMED_OUTCOMES;
}

/* A draw that evidence equates with a constant is that constant for all who read it, unless an earlier error or cut
 * may read it too: those must see its other values. */
static void pin_choices(wg_chances *self, const wg_sampling_problem *problem) {
  wg_id last_read = WG_TRUE;
  wg_ids twice = {0};
  WG_EACH (const wg_event, event, problem->events) {
    wg_id value = WG_FALSE;
    wg_id subject = wg_subject_of_evidence(self->graph->nodes.items, event->condition, &value);
    if (event->kind != WG_EVENT_EVIDENCE)
      last_read = WG_MAX(last_read, event->condition);
    else if (self->pinned[subject])
      WG_PUSH(self->pool, twice, subject);
    else if (subject > last_read && wg_is(self->graph, subject, WG_CHOICE) && can_be_summed(self->graph, subject) &&
             wg_range_holds(wg_range_of(self->graph, subject), wg_constant_value(self->graph, value)) &&
             (self->uses[subject] > 1 || self->uses[event->condition] > 1))
      self->pinned[subject] = value + 1;
  }
  WG_EACH (const wg_id, subject, twice) /* each would weigh it */
    self->pinned[*subject] = 0;
}

wg_chances *wg_chances_new(wg_pool *pool, const wg_sampling_problem *problem) {
  wg_graph *graph = problem->graph;
  size_t count = graph->nodes.count;
  wg_chances *self = WG_NEW(pool, wg_chances);
  *self = (wg_chances){pool,
                       graph,
                       .source_count = count,
                       .reach = WG_ARRAY(pool, uint32_t, count),
                       .observed = WG_ARRAY(pool, bool, count),
                       .pinned = WG_ARRAY(pool, wg_id, count),
                       .sums = WG_ARRAY(pool, const double *, graph->distributions.count)};
  constant(self, 0);
  constant(self, 1);
  wg_goal roots = {.graph = graph};
  WG_EACH (const wg_event, event, problem->events) {
    WG_PUSH(pool, roots.evidence, event->condition);
    self->observed[event->condition] |= event->kind != WG_EVENT_FAULT;
  }
  WG_EACH (const wg_question *const, question, problem->questions)
    for (size_t i = 0; i < (*question)->column_count; i++)
      WG_PUSH(pool, roots.evidence, (*question)->columns[i]);
  self->uses = wg_count_uses(pool, &roots);
  for (size_t id = count; id-- > 0;)
    for (size_t i = 0; self->observed[id] && i < wg_arity(graph->nodes.items[id].operation); i++)
      self->observed[graph->nodes.items[id].operands[i]] = true;
  pin_choices(self, problem);
  for (wg_id id = 0; id < count; id++) {
    const wg_node *node = wg_node_at(graph, id);
    bool choice = node->operation == WG_CHOICE;
    self->reach[id] =
        choice && !problem->is_stand_in && self->uses[id] > 0 && !self->pinned[id] && can_be_summed(graph, id)
            ? 0
            : UINT32_MAX;
    for (size_t i = 0; !choice && i < wg_arity(node->operation); i++)
      if (self->uses[node->operands[i]] == 1 && self->reach[node->operands[i]] != UINT32_MAX)
        self->reach[id] = WG_MIN(self->reach[id], self->reach[node->operands[i]] + 1);
  }
  return self;
}
