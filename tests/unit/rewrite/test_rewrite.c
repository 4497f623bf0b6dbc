/* Each rewrite, on random goals of the kind that it is for, against enumerating the goal as it was. */
#include "model/parts.h"
#include "rewrite/rules.h"
#include "support/random_problem.h"

enum { ROUNDS = 150, STEPS = 7 };

typedef struct {
  fixture *test;
  wg_pool *pool;
  wg_graph *graph;
  wg_goal goal;
  size_t consulted; /* how often the oracle was */
} builder;

typedef void generator(builder *build);

static int64_t between(builder *build, int64_t low, int64_t high) {
  return low + (int64_t)(fixture_random(build->test) % (uint64_t)(high - low + 1));
}

static wg_id draw(builder *build, int64_t count) {
  const wg_distribution *row = wg_binomial(build->graph, wg_small(count - 1),
                                           wg_divide(build->pool, wg_small(1), wg_small(between(build, 2, 4))));
  wg_rows rows = {1, wg_copy(build->pool, &row, 1, sizeof(const wg_distribution *))};
  return wg_choose(build->graph, WG_FALSE, wg_copy(build->pool, &rows, 1, sizeof rows), WG_TRUE);
}

static wg_id with(builder *build, wg_operator operation, wg_id a, int64_t b) {
  return wg_with_constant(build->graph, operation, a, wg_small(b));
}

static void ask(builder *build, wg_id column) {
  wg_goal_ask(build->pool, &build->goal, (wg_request){WG_WANT_DISTRIBUTION, &column, 1, NULL});
}

/* Mostly near an end, where most is decided early. */
static wg_id compare_with_bound(builder *build, wg_id sum) {
  wg_range range = wg_range_of(build->graph, sum);
  int64_t low = wg_small_value(range.low);
  int64_t high = wg_small_value(range.high);
  int64_t distance = between(build, 0, (high - low) / (between(build, 0, 2) == 0 ? 1 : 16));
  return with(build, between(build, 0, 1) ? WG_LESS : WG_EQUAL, sum,
              between(build, 0, 1) ? low + distance : high - distance);
}

static wg_id random_step(builder *build, wg_id total) {
  wg_graph *graph = build->graph;
  wg_id coin = draw(build, 2);
  wg_id added = with(build, WG_ADD, total, between(build, -2, 9));
  switch (between(build, 0, 5)) {
  case 0: return wg_select(graph, coin, added, total);
  case 1: return wg_select(graph, coin, added, with(build, WG_ADD, total, between(build, -9, 9)));
  case 2: return wg_binary(graph, WG_MULTIPLY, total, with(build, WG_ADD, coin, between(build, -1, 3)));
  case 3: return wg_binary(graph, WG_SUBTRACT, total, with(build, WG_MULTIPLY, coin, between(build, -20, 20)));
  case 4:
    return wg_binary(graph, between(build, 0, 1) ? WG_MINIMUM : WG_MAXIMUM, added,
                     with(build, WG_MULTIPLY, coin, between(build, -30, 30)));
  default: return wg_binary(graph, WG_ADD, total, with(build, WG_MULTIPLY, coin, between(build, 1, 40)));
  }
}

static wg_id random_chain(builder *build) {
  wg_id total = with(build, WG_MULTIPLY, draw(build, 3), between(build, 1, 50));
  for (size_t i = 0; i < STEPS; i++)
    total = random_step(build, total);
  return total;
}

static void chain(builder *build) { ask(build, random_chain(build)); }

static void chain_modulo(builder *build) {
  wg_id total = random_chain(build);
  ask(build, with(build, WG_MODULO, total, between(build, 2, 7)));
  ask(build, with(build, WG_MODULO, total, between(build, 2, 30)));
}

static void chain_against_bound(builder *build) { ask(build, compare_with_bound(build, random_chain(build))); }

static void sum_against_bound(builder *build) {
  int64_t base = between(build, 1, 5);
  wg_id total = WG_FALSE;
  for (int64_t i = 0; i < STEPS - 1; i++) {
    int64_t coefficient = between(build, 0, 3) == 0 ? -between(build, 1, 2) : 1;
    for (int64_t power = between(build, 0, 3); power > 0; power--)
      coefficient *= base;
    total = wg_binary(build->graph, WG_ADD, total, with(build, WG_MULTIPLY, draw(build, 3), coefficient));
  }
  ask(build, compare_with_bound(build, total));
}

static wg_id random_extreme(builder *build, int64_t depth) {
  if (depth <= 0)
    return with(build, WG_MULTIPLY, with(build, WG_ADD, draw(build, 3), between(build, -1, 1)), 1 << 21);
  wg_id first = random_extreme(build, depth - 1);
  return wg_binary(build->graph, between(build, 0, 1) ? WG_MINIMUM : WG_MAXIMUM, first,
                   random_extreme(build, depth - 2));
}

static void compared_extremes(builder *build) {
  wg_id first = random_extreme(build, between(build, 0, 2));
  ask(build, wg_binary(build->graph, WG_LESS, first, random_extreme(build, between(build, 0, 2))));
}

static wg_id recursion_from(builder *build, size_t depth, bool boolean) {
  wg_id coin = draw(build, 2);
  if (depth == STEPS + 1)
    return coin;
  wg_id exit =
      boolean ? wg_integer(build->graph, between(build, 0, 1)) : with(build, WG_ADD, coin, between(build, -5, 5));
  wg_id added = boolean ? WG_FALSE : between(build, 0, 1) ? coin : wg_integer(build->graph, between(build, -2, 2));
  wg_id inner = wg_binary(build->graph, WG_ADD, added, recursion_from(build, depth + 1, boolean));
  return between(build, 0, 1) ? wg_select(build->graph, coin, exit, inner) : wg_select(build->graph, coin, inner, exit);
}

static void recursion(builder *build) { ask(build, recursion_from(build, 0, between(build, 0, 2) == 0)); }

static wg_id random_formula(builder *build, const wg_id *coins, size_t depth) {
  wg_id formula = coins[between(build, 0, STEPS - 1)];
  if (depth > 0) {
    wg_id left = random_formula(build, coins, depth - 1);
    formula =
        wg_binary(build->graph, between(build, 0, 1) ? WG_AND : WG_OR, left, random_formula(build, coins, depth - 1));
  }
  return between(build, 0, 2) == 0 ? wg_not(build->graph, formula) : formula;
}

static void conjunctions(builder *build) {
  wg_id coins[STEPS];
  for (size_t i = 0; i < STEPS; i++)
    coins[i] = draw(build, 2);
  WG_PUSH(build->pool, build->goal.evidence, random_formula(build, coins, 3));
  wg_goal_ask(build->pool, &build->goal, (wg_request){WG_WANT_DISTRIBUTION, coins, STEPS, NULL});
}

static void chain_by_bits_and_digits(builder *build) {
  wg_graph *graph = build->graph;
  wg_id total = random_chain(build);
  wg_id tested = with(build, WG_LESS, total, between(build, -20, 60));
  wg_range range = wg_range_of(graph, total);
  if (between(build, 0, 2) == 0 && tested > WG_TRUE) { /* garbage outside the arm */
    range.high = wg_add_small(build->pool, wg_constant_value(graph, wg_operand(graph, tested, 1)), -1);
    total = wg_assume(graph, wg_operand(graph, tested, 0), range);
  } else {
    tested = WG_TRUE;
  }
  total = random_step(build, random_step(build, total));
  total = between(build, 0, 1) ? total : wg_binary(graph, between(build, 0, 1) ? WG_XOR : WG_OR, total, draw(build, 3));
  total = with(build, WG_FLOOR_DIVIDE, total, between(build, 1, 4));
  total = with(build, between(build, 0, 1) ? WG_AND : WG_MODULO, total, between(build, 2, 8));
  ask(build, wg_select(graph, tested, total, WG_FALSE));
}

static void count_against_its_least(builder *build) {
  wg_id total = draw(build, 3);
  for (size_t i = 0; i < STEPS - 2; i++) {
    static const wg_operator operators[] = {WG_ADD, WG_ADD, WG_ADD, WG_MINIMUM, WG_MAXIMUM, WG_SUBTRACT};
    total = wg_binary(build->graph, operators[between(build, 0, 5)], total,
                      with(build, WG_ADD, draw(build, 3), between(build, -1, 1)));
  }
  int64_t least = wg_small_value(wg_range_of(build->graph, total).low);
  ask(build, with(build, between(build, 0, 1) ? WG_LESS : WG_EQUAL, total, least + between(build, 0, 1)));
}

/* Spellings of `a == b`, and far more often their near misses. */
static wg_id random_test(builder *build, wg_id a, wg_id b) {
  wg_graph *graph = build->graph;
  int64_t scale = between(build, -2, 2);
  int64_t shift = between(build, -3, 3);
  a = with(build, WG_ADD, with(build, WG_MULTIPLY, a, scale), shift);
  b = with(build, WG_ADD, with(build, WG_MULTIPLY, b, scale + (between(build, 0, 7) == 0)),
           shift + (between(build, 0, 7) == 0));
  wg_id gap = wg_binary(graph, WG_SUBTRACT, a, b);
  int64_t modulus = between(build, 4, 8);
  switch (between(build, 0, 8)) {
  case 0: return wg_binary(graph, WG_EQUAL, a, b);
  case 1: return with(build, WG_LESS, wg_absolute(graph, gap), between(build, 1, 3));
  case 2: return with(build, WG_EQUAL, with(build, WG_MODULO, gap, modulus), between(build, 0, 3) == 0);
  case 3:
    return wg_binary(graph, WG_EQUAL, with(build, WG_MODULO, a, modulus),
                     with(build, WG_MODULO, b, modulus + between(build, 0, 1)));
  case 4: return with(build, WG_EQUAL, wg_binary(graph, WG_XOR, a, b), between(build, 0, 3) == 0);
  case 5: return with(build, WG_EQUAL, wg_binary(graph, WG_MULTIPLY, gap, between(build, 0, 1) ? gap : a), 0);
  case 6:
    return wg_or(graph, wg_binary(graph, WG_LESS, a, b),
                 wg_binary(graph, between(build, 0, 3) ? WG_LESS : WG_EQUAL, b, a));
  case 7:
    return wg_and(graph, with(build, WG_LESS, gap, between(build, 1, 2)),
                  wg_not(graph, with(build, WG_LESS, gap, between(build, -1, 0))));
  default: return with(build, WG_EQUAL, gap, between(build, 0, 3) == 0);
  }
}

static void tested_pair(builder *build) {
  wg_id pair[] = {draw(build, between(build, 3, 7)), WG_FALSE};
  pair[1] = draw(build, between(build, 3, 7));
  size_t first = (size_t)between(build, 0, 1);
  wg_id columns[] = {random_test(build, pair[first], pair[1 - first]), pair[0], pair[1]};
  wg_goal_ask(build->pool, &build->goal, (wg_request){WG_WANT_DISTRIBUTION, columns, 3, NULL});
}

/* The same choices make the same module, and a slip makes one that is nearly the same. */
static wg_id random_module(builder *build, uint64_t seed, bool slips) {
  uint64_t own_seed = build->test->seed;
  build->test->seed = seed;
  wg_id parts[] = {draw(build, 3), WG_FALSE};
  parts[1] = draw(build, 2);
  wg_id total = parts[0];
  for (size_t i = 0; i < 24; i++) {
    wg_id part = parts[(between(build, 0, 1) + (slips && i == 20)) % 2];
    total = with(build, WG_MODULO, wg_binary(build->graph, WG_ADD, with(build, WG_MULTIPLY, total, 2), part), 3);
  }
  build->test->seed = own_seed;
  if (between(build, 0, 9) == 0)
    WG_PUSH(build->pool, build->goal.evidence, parts[1]);
  return total;
}

static void twins(builder *build) {
  uint64_t seed = fixture_random(build->test);
  wg_id columns[3];
  for (size_t i = 0; i < WG_COUNT(columns); i++)
    columns[i] = random_module(build, seed, between(build, 0, 3) == 0);
  wg_goal_ask(build->pool, &build->goal, (wg_request){WG_WANT_DISTRIBUTION, columns, 3, NULL});
}

/* Sorts by insertion or by exchanges, and now and then leaves a step out. */
static void order_statistic(builder *build) {
  enum { COUNT = 7 };
  wg_graph *graph = build->graph;
  wg_id items[COUNT];
  for (size_t i = 0; i < COUNT; i++) {
    items[i] =
        with(build, WG_ADD, with(build, WG_MULTIPLY, draw(build, 2), between(build, 12, 19)), between(build, 0, 9));
    items[i] = i > 0 && between(build, 0, 15) == 0 ? items[between(build, 0, (int64_t)i - 1)] : items[i];
  }
  if (between(build, 0, 3) == 0)
    WG_PUSH(build->pool, build->goal.evidence, wg_binary(graph, WG_LESS, items[0], items[COUNT - 1]));
  bool inserts = between(build, 0, 1);
  for (size_t round = 1; round < COUNT; round++)
    for (size_t step = 0; step < (inserts ? round : COUNT - round); step++) {
      wg_id *pair = items + (inserts ? round - 1 - step : step);
      wg_id lower = wg_binary(graph, WG_MINIMUM, pair[0], pair[1]);
      wg_id upper = wg_binary(graph, WG_MAXIMUM, pair[0], pair[1]);
      bool skips = between(build, 0, 60) == 0;
      pair[0] = skips ? pair[0] : lower;
      pair[1] = skips ? pair[1] : upper;
    }
  wg_id statistic = items[between(build, 2, COUNT - 3)];
  ask(build, between(build, 0, 2) ? statistic : with(build, WG_LESS, statistic, between(build, 5, 20)));
}

static void sliced_number(builder *build) {
  wg_graph *graph = build->graph;
  int64_t radix = between(build, 2, 10);
  int64_t low = between(build, 0, 1) ? between(build, -5000, 5000) : between(build, 0, 1);
  wg_id whole = wg_draw_from(graph, wg_uniform(graph, wg_small(WG_WIDE_VALUES + between(build, 0, 300))), WG_TRUE);
  whole = with(build, WG_ADD, whole, low);
  wg_id total = between(build, 0, 3) == 0 ? with(build, WG_MODULO, whole, 11) : WG_FALSE;
  wg_id rest = whole;
  for (int64_t left = between(build, 1, 9); left > 0; left--) {
    wg_id test = with(build, between(build, 0, 1) ? WG_LESS : WG_EQUAL, rest, between(build, -1, 3));
    wg_id digit = between(build, 0, 1) ? with(build, WG_MODULO, rest, radix) : with(build, WG_AND, rest, radix - 1);
    total = wg_binary(graph, WG_XOR, total, between(build, 0, 1) ? digit : wg_select(graph, test, WG_TRUE, digit));
    rest = with(build, WG_FLOOR_DIVIDE, rest, radix);
    rest = between(build, 0, 3) ? rest : wg_select(graph, test, WG_FALSE, rest);
  }
  if (between(build, 0, 2) == 0)
    WG_PUSH(build->pool, build->goal.evidence, with(build, WG_LESS, whole, low + between(build, 1, 4000)));
  ask(build, total);
}

static void any_problem(builder *build) {
  wg_problem problem = random_problem(build->test, build->pool, between(build, 0, 1));
  build->goal.graph = (wg_graph *)problem.graph;
  for (size_t i = 0; i < problem.evidence_count; i++)
    WG_PUSH(build->pool, build->goal.evidence, problem.evidence[i]);
  for (size_t i = 0; i < problem.request_count; i++)
    wg_goal_ask(build->pool, &build->goal, problem.requests[i]);
}

static wg_problem as_problem(const wg_goal *goal) {
  return (wg_problem){goal->graph,          goal->evidence.items, goal->requests.items,
                      goal->evidence.count, goal->requests.count, NULL};
}

static builder new_builder(fixture *test) {
  wg_pool *pool = wg_pool_new(test->pool);
  wg_graph *graph = wg_graph_new(pool);
  return (builder){test, pool, graph, .goal = {.graph = graph}};
}

static const wg_solution *enumerate_program(void *state, wg_pool *pool, wg_program *program) {
  ((builder *)state)->consulted++;
  wg_request request = {WG_WANT_DISTRIBUTION, program->questions.items->columns, 1, NULL};
  verdict truth = enumerate_problem(pool, &(wg_problem){program->graph, .requests = &request, .request_count = 1});
  wg_solution *solution = WG_NEW(pool, wg_solution);
  solution->arithmetic = truth.arithmetic;
  WG_PUSH(pool, solution->replies, (wg_reply){.tally = truth.result.tallies[0]});
  return solution;
}

/* All passes for NULL. */
static bool run_pass(builder *build, wg_pass *pass, wg_numbers *scales) {
  wg_oracle oracle = {enumerate_program, .state = build};
  return pass ? wg_run_passes((wg_rewriter){build->pool, &build->goal, scales, .oracle = &oracle},
                              (wg_pass *const[]){pass, NULL})
              : wg_rewrite(build->pool, &build->goal, scales, &oracle);
}

static void check_rounds(fixture *test, generator *generate, wg_pass *pass, size_t rounds) {
  size_t applied = 0;
  for (size_t round = 0; round < rounds; round++) {
    builder build = new_builder(test);
    generate(&build);
    wg_problem before = as_problem(&build.goal);
    verdict truth = enumerate_problem(build.pool, &before);
    wg_numbers scales = {0};
    applied += run_pass(&build, pass, &scales);
    build.goal = wg_transform(build.pool, &build.goal, wg_count_uses(build.pool, &build.goal), NULL, NULL);
    wg_problem after = as_problem(&build.goal);
    verdict found = enumerate_problem(build.pool, &after);
    WG_EACH (const wg_number, scale, scales) {
      wg_weight factor = wg_weight_of(found.arithmetic, *scale);
      wg_weight_multiply(found.arithmetic, &found.result.total, found.result.total, factor);
      for (const wg_tally *tally = found.result.tallies; tally < found.result.tallies + after.request_count; tally++)
        for (size_t row = 0; row < tally->row_count; row++)
          wg_weight_multiply(found.arithmetic, &tally->weights[row], tally->weights[row], factor);
    }
    assert_agrees(&before, &truth, found.arithmetic, &found.result);
    wg_pool_free(build.pool);
  }
  assert_in_range(applied, WG_MIN(rounds, ROUNDS) / 10, rounds);
}

static void check_rewrite(fixture *test, generator *generate, wg_pass *pass) {
  check_rounds(test, generate, pass, ROUNDS);
  check_rounds(test, generate, NULL, ROUNDS / 3);
}

static void split_evidence(wg_rewriter *self) {
  size_t before = self->goal->evidence.count;
  wg_split_evidence(self->pool, self->goal);
  if (self->goal->evidence.count > before) /* a new graph is the sign of a change */
    *self->goal = wg_transform(self->pool, self->goal, wg_count_uses(self->scratch, self->goal), NULL, NULL);
}

static void selections_are_factored(void **state) { check_rewrite(*state, chain, wg_factor); }
static void remainders_are_demanded(void **state) { check_rewrite(*state, chain_modulo, wg_meet_demands); }
static void bits_and_digits_are_demanded(void **state) {
  check_rewrite(*state, chain_by_bits_and_digits, wg_meet_demands);
}
static void intervals_are_demanded(void **state) { check_rewrite(*state, chain_against_bound, wg_meet_demands); }
static void sums_are_bounded(void **state) { check_rewrite(*state, sum_against_bound, wg_bound_sums); }
static void extremes_are_opened(void **state) { check_rewrite(*state, compared_extremes, wg_open_comparisons); }
static void counts_are_opened(void **state) { check_rewrite(*state, count_against_its_least, wg_open_comparisons); }
static void equalities_are_found(void **state) {
  check_rounds(*state, tested_pair, wg_equate_draws, (size_t)10 * ROUNDS);
}
static void recursions_are_unnested(void **state) { check_rewrite(*state, recursion, wg_unnest); }
static void twins_are_collapsed(void **state) { check_rewrite(*state, twins, wg_collapse); }
static void ranks_are_counted(void **state) { check_rewrite(*state, order_statistic, wg_count_ranks); }
static void digits_are_drawn(void **state) { check_rounds(*state, sliced_number, wg_split_digits, ROUNDS / 2); }
static void evidence_is_split(void **state) { check_rounds(*state, conjunctions, split_evidence, ROUNDS); }
static void any_problem_keeps_its_answers(void **state) {
  check_rounds(*state, any_problem, NULL, (size_t)10 * ROUNDS);
}

static void equal_modules_are_counted_once(void **state) {
  builder build = new_builder(*state);
  wg_id total = WG_FALSE;
  for (size_t i = 0; i < 50; i++) {
    wg_id first = wg_draw_from(build.graph, wg_uniform(build.graph, wg_small(6)), WG_TRUE);
    wg_id second = wg_draw_from(build.graph, wg_uniform(build.graph, wg_small(6 + i % 2)), WG_TRUE);
    total = wg_binary(build.graph, WG_ADD, total, wg_binary(build.graph, WG_MAXIMUM, first, second));
  }
  ask(&build, total);
  assert_true(run_pass(&build, wg_collapse, NULL));
  assert_int_equal(build.consulted, 2);
}

static void a_wide_sum_is_not_listed(void **state) {
  builder build = new_builder(*state);
  wg_id total = WG_FALSE;
  for (size_t i = 0; i < 50; i++) {
    const wg_distribution *word = wg_uniform(build.graph, wg_small(1024));
    wg_id first = wg_draw_from(build.graph, word, WG_TRUE);
    total = wg_binary(build.graph, WG_XOR, total,
                      wg_binary(build.graph, WG_ADD, first, wg_draw_from(build.graph, word, WG_TRUE)));
  }
  ask(&build, total);
  assert_false(run_pass(&build, wg_collapse, NULL));
}

static bool truth_in(const builder *build, wg_id id, uint64_t draws) {
  const wg_node *node = wg_node_at(build->graph, id);
  if (node->operation == WG_CHOICE)
    return draws >> (id - 2) & 1;
  wg_number operands[3] = {0};
  for (size_t i = 0; i < wg_arity(node->operation); i++)
    operands[i] = wg_small(truth_in(build, node->operands[i], draws));
  return wg_equals_small(wg_node_evaluate(build->pool, node, operands), 1);
}

static void a_flag_is_selected_only_where_it_must_be(void **state) {
  size_t simplified = 0;
  for (size_t round = 0; round < (size_t)4 * ROUNDS; round++) {
    builder build = new_builder(*state);
    wg_id coins[STEPS];
    for (size_t i = 0; i < STEPS; i++)
      coins[i] = draw(&build, 2);
    wg_id running = WG_TRUE;
    wg_id flag = WG_FALSE;
    for (size_t i = 0; i + 1 < STEPS; i++) {
      flag = between(&build, 0, 7) ? wg_or(build.graph, flag, coins[i]) : flag;
      wg_id test = between(&build, 0, 3) ? coins[i] : flag;
      running = between(&build, 0, 7) ? wg_and(build.graph, running, wg_not(build.graph, test)) : running;
    }
    wg_id yes = between(&build, 0, 1) ? coins[STEPS - 1] : wg_or(build.graph, flag, coins[STEPS - 1]);
    wg_id selected = wg_select(build.graph, running, yes, flag);
    simplified += !wg_is(build.graph, selected, WG_SELECT);
    for (uint64_t draws = 0; draws < 1 << STEPS; draws++)
      assert_int_equal(truth_in(&build, selected, draws),
                       truth_in(&build, truth_in(&build, running, draws) ? yes : flag, draws));
    wg_pool_free(build.pool);
  }
  assert_in_range(simplified, ROUNDS / 2, 3 * ROUNDS);
}

static void like_terms_are_joined(void **state) {
  builder build = new_builder(*state);
  wg_id a = draw(&build, 5);
  wg_id b = draw(&build, 5);
  wg_id c = draw(&build, 5);
  wg_id left = with(&build, WG_MULTIPLY, wg_binary(build.graph, WG_ADD, with(&build, WG_ADD, a, 1), c), 3);
  wg_id right =
      wg_binary(build.graph, WG_SUBTRACT, with(&build, WG_MULTIPLY, c, 3), wg_binary(build.graph, WG_SUBTRACT, b, a));
  wg_sum sum = {.pool = build.pool, .graph = build.graph};
  wg_sum_start(&sum, left, right);
  wg_sum_read(&sum, NULL, 8);
  assert_int_equal(sum.terms.count, 2);
  assert_true(sum.terms.items[0].node == b && wg_equals_small(sum.terms.items[0].coefficient, 1));
  assert_true(sum.terms.items[1].node == a && wg_equals_small(sum.terms.items[1].coefficient, 2));
  assert_true(wg_equals_small(sum.constant, 3));
}

static double widest_range(wg_pool *pool, const wg_goal *goal) {
  const uint32_t *uses = wg_count_uses(pool, goal);
  double widest = 0;
  for (wg_id id = 0; id < goal->graph->nodes.count; id++)
    widest = uses[id] > 0 ? fmax(widest, wg_range_size(wg_range_of(goal->graph, id))) : widest;
  return widest;
}

static wg_id random_number(builder *build, size_t digits) {
  wg_id number = WG_FALSE;
  for (size_t i = 0; i < digits; i++)
    number = wg_binary(build->graph, WG_ADD, with(build, WG_MULTIPLY, number, 10), draw(build, 10));
  return number;
}

static void long_numbers_keep_only_a_carry_or_a_remainder(void **state) {
  builder build = new_builder(*state);
  wg_id first = random_number(&build, 15);
  ask(&build,
      with(&build, WG_LESS, wg_binary(build.graph, WG_ADD, first, random_number(&build, 15)), 1234567890123456));
  ask(&build, with(&build, WG_MODULO, random_number(&build, 40), 7));
  assert_true(run_pass(&build, wg_bound_sums, NULL));
  assert_true(run_pass(&build, wg_meet_demands, NULL));
  assert_in_range((uint64_t)widest_range(build.pool, &build.goal), 10, 99);
}

static void a_bounded_counter_stays_bounded(void **state) {
  builder build = new_builder(*state);
  wg_id count = draw(&build, 6);
  for (size_t i = 0; i < 100; i++) {
    wg_id rises = wg_and(build.graph, with(&build, WG_LESS, count, 5), draw(&build, 2));
    wg_id risen = with(&build, WG_ADD, wg_assume(build.graph, count, wg_range_small(0, 4)), 1);
    count = wg_select(build.graph, rises, risen, count);
  }
  ask(&build, count);
  assert_true(run_pass(&build, wg_factor, NULL));
  assert_in_range((uint64_t)widest_range(build.pool, &build.goal), 6, 7);
}

static void parts_are_independent_unless_something_reads_both(void **state) {
  builder build = new_builder(*state);
  wg_id draws[4];
  for (size_t i = 0; i < WG_COUNT(draws); i++)
    draws[i] = draw(&build, 2);
  ask(&build, draws[0]);
  ask(&build, WG_TRUE);
  wg_goal_ask(build.pool, &build.goal, (wg_request){WG_WANT_DISTRIBUTION, draws + 1, 2, NULL});
  WG_PUSH(build.pool, build.goal.evidence, wg_or(build.graph, draws[2], draws[3]));
  wg_components parts = wg_find_components(build.pool, &build.goal, true);
  assert_int_equal(parts.count, 3);
  for (size_t i = 0; i < parts.count; i++)
    assert_int_equal(parts.items[i].requests.items[0], i < 2 ? 1 - i : i);
  assert_int_equal(parts.items[2].nodes.count, 4);
  assert_int_equal(parts.items[2].goal.evidence.count, 1);
}

int main(void) {
  const struct CMUnitTest tests[] = {FIXTURE_TEST(selections_are_factored),
                                     FIXTURE_TEST(remainders_are_demanded),
                                     FIXTURE_TEST(bits_and_digits_are_demanded),
                                     FIXTURE_TEST(intervals_are_demanded),
                                     FIXTURE_TEST(sums_are_bounded),
                                     FIXTURE_TEST(extremes_are_opened),
                                     FIXTURE_TEST(counts_are_opened),
                                     FIXTURE_TEST(equalities_are_found),
                                     FIXTURE_TEST(recursions_are_unnested),
                                     FIXTURE_TEST(twins_are_collapsed),
                                     FIXTURE_TEST(ranks_are_counted),
                                     FIXTURE_TEST(digits_are_drawn),
                                     FIXTURE_TEST(evidence_is_split),
                                     FIXTURE_TEST(any_problem_keeps_its_answers),
                                     FIXTURE_TEST(equal_modules_are_counted_once),
                                     FIXTURE_TEST(a_wide_sum_is_not_listed),
                                     FIXTURE_TEST(a_flag_is_selected_only_where_it_must_be),
                                     FIXTURE_TEST(like_terms_are_joined),
                                     FIXTURE_TEST(long_numbers_keep_only_a_carry_or_a_remainder),
                                     FIXTURE_TEST(a_bounded_counter_stays_bounded),
                                     FIXTURE_TEST(parts_are_independent_unless_something_reads_both)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
