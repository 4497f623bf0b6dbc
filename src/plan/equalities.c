#include "plan/equalities.h"

enum { LEAST_MEMBERS = 32, MOST_VALUES_FOR_A_MEMBER = 4 };

typedef struct {
  wg_id variable;
  size_t member_count;
  size_t request; /* SIZE_MAX until it is asked for */
  /* By value, from the lowest: its weight, and those of all below and of all above it.  NULL until the first is read.
   */
  wg_weight *own, *below, *above;
} group;

typedef struct {
  group *group; /* or NULL */
  size_t value; /* from the lowest */
} member;

struct wg_equalities {
  wg_pool *pool;
  const wg_goal *subjects;
  member *members; /* by subject */
};

/* Returns the x of `x == constant`, or WG_NO_NODE. */
static wg_id variable_of(const wg_graph *graph, const wg_request *subject, wg_number *value) {
  wg_id test = subject->columns[0];
  if (subject->column_count != 1 || !wg_is(graph, test, WG_EQUAL))
    return WG_NO_NODE;
  size_t side = wg_is_constant(graph, wg_operand(graph, test, 1));
  wg_id constant = wg_operand(graph, test, side);
  wg_id variable = wg_operand(graph, test, 1 - side);
  wg_range range = wg_range_of(graph, variable);
  if (!wg_is_constant(graph, constant) || !wg_is_small(range.low) || !wg_is_small(range.high))
    return WG_NO_NODE;
  *value = wg_constant_value(graph, constant);
  return wg_range_holds(range, *value) ? variable : WG_NO_NODE;
}

wg_equalities *wg_find_equalities(wg_pool *pool, const wg_goal *subjects) {
  const wg_graph *graph = subjects->graph;
  wg_equalities *groups = WG_NEW(pool, wg_equalities);
  *groups = (wg_equalities){pool, subjects, WG_ARRAY(pool, member, subjects->requests.count)};
  if (subjects->requests.count < LEAST_MEMBERS)
    return groups;
  group **by_node = WG_BLOCK(pool, group *, graph->nodes.count);
  for (size_t i = 0; i < subjects->requests.count; i++) {
    wg_number value = {0};
    wg_id variable = variable_of(graph, &subjects->requests.items[i], &value);
    if (variable == WG_NO_NODE)
      continue;
    if (!by_node[variable])
      by_node[variable] = wg_copy(pool, &(group){variable, .request = SIZE_MAX}, 1, sizeof(group));
    by_node[variable]->member_count++;
    int64_t distance = wg_small_value(value) - wg_small_value(wg_range_of(graph, variable).low);
    groups->members[i] = (member){by_node[variable], (size_t)distance};
  }
  wg_block_free(pool, by_node);
  return groups;
}

bool wg_ask_equality(wg_equalities *groups, size_t position, wg_goal *goal) {
  group *shared = groups->members[position].group;
  if (!shared || shared->member_count < LEAST_MEMBERS)
    return false;
  double size = wg_range_size(wg_range_of(goal->graph, shared->variable));
  if (size > WG_MIN(MOST_VALUES_FOR_A_MEMBER * (double)shared->member_count, WG_MOST_LISTED))
    return false;
  const wg_place *place = groups->subjects->requests.items[position].place;
  if (shared->request == SIZE_MAX)
    shared->request = wg_goal_ask(groups->pool, goal, (wg_request){WG_WANT_DISTRIBUTION, &shared->variable, 1, place});
  return true;
}

/* Sums from both ends give the weight of all other values without a subtraction, which would lose a small one. */
static void add_up(wg_pool *pool, wg_arithmetic *arithmetic, group *shared, wg_range range, wg_tally tally) {
  size_t size = (size_t)wg_range_size(range);
  shared->own = WG_ARRAY(pool, wg_weight, size);
  shared->below = WG_ARRAY(pool, wg_weight, size);
  shared->above = WG_ARRAY(pool, wg_weight, size);
  for (size_t row = 0; row < tally.row_count; row++) {
    assert(wg_range_holds(range, tally.values[row]));
    shared->own[wg_small_value(tally.values[row]) - wg_small_value(range.low)] = tally.weights[row];
  }
  for (size_t up = 1, down = size - 1; up < size; up++, down--) {
    wg_poll(pool->task);
    wg_weight_set(arithmetic, &shared->below[up], shared->below[up - 1]);
    wg_weight_add(arithmetic, &shared->below[up], shared->own[up - 1]);
    wg_weight_set(arithmetic, &shared->above[down - 1], shared->above[down]);
    wg_weight_add(arithmetic, &shared->above[down - 1], shared->own[down]);
  }
}

wg_tally wg_read_equality(wg_equalities *groups, size_t position, wg_arithmetic *arithmetic, const wg_tally *tallies) {
  member one = groups->members[position];
  group *shared = one.group;
  if (!shared->own)
    add_up(groups->pool, arithmetic, shared, wg_range_of(groups->subjects->graph, shared->variable),
           tallies[shared->request]);
  wg_weight by_truth[2] = {0};
  wg_weight_set(arithmetic, &by_truth[0], shared->below[one.value]);
  wg_weight_add(arithmetic, &by_truth[0], shared->above[one.value]);
  wg_weight_set(arithmetic, &by_truth[1], shared->own[one.value]);
  wg_tally tally = {0, WG_ARRAY(groups->pool, wg_number, 2), WG_ARRAY(groups->pool, wg_weight, 2)};
  for (int64_t truth = 0; truth < 2; truth++)
    if (!wg_weight_is_zero(arithmetic, by_truth[truth])) {
      tally.values[tally.row_count] = wg_small(truth);
      tally.weights[tally.row_count++] = by_truth[truth];
    }
  return tally;
}
