/* Random problems against enumeration, with settings that send small tables down every path. */
#include "engine/table/settings.h"
#include "support/random_problem.h"

#include <string.h>

enum { PROBLEMS = 1500 };

static double pick(fixture *test, const double *options, size_t count) { return options[fixture_random(test) % count]; }
#define PICK(test, ...) pick(test, (double[]){__VA_ARGS__}, WG_COUNT(((double[]){__VA_ARGS__})))

static wg_table_settings random_settings(fixture *test) {
  return (wg_table_settings){.orders = 1U << fixture_random(test) % WG_ORDER_COUNT,
                             .block_rows = (size_t)PICK(test, 1, 3, 17, 512),
                             .least_merged = PICK(test, 0, 0, 8, 1e9),
                             .least_compared = PICK(test, 2, 2, 1e9),
                             .least_convolved = PICK(test, 4, 4, 1e9),
                             .most_cells = PICK(test, 0, 16, 1e6),
                             .trial_rows = PICK(test, 1, 1e9),
                             .shared_work = PICK(test, 30, 300, 1e9)};
}

typedef struct {
  wg_pool *pool;
  const wg_problem *problem;
  wg_table_settings settings;
  wg_arithmetic *arithmetic;
  wg_table_methods *used;
} trial;

static void add_methods(wg_table_methods *sum, wg_table_methods more) {
  size_t counts[2][sizeof more / sizeof(size_t)];
  memcpy(counts[0], sum, sizeof more);
  memcpy(counts[1], &more, sizeof more);
  for (size_t i = 0; i < WG_COUNT(counts[0]); i++)
    counts[0][i] += counts[1][i];
  memcpy(sum, counts[0], sizeof more);
}

static wg_result solve(const trial *given, wg_tuning tuning, double budget) {
  wg_pool *own = wg_pool_new(given->pool);
  void *state = wg_table_start(own, given->problem, &tuning, given->arithmetic, &given->settings);
  wg_result result = {0};
  wg_turn turn = WG_TURN_PAUSED;
  while (turn == WG_TURN_PAUSED)
    turn = wg_table_engine.advance(state, budget, given->pool, &result);
  if (turn == WG_TURN_HOPELESS) { /* an elimination may have to guess a value from a wide range */
    assert_int_equal(given->settings.orders % (1U << WG_ORDER_BY_SIZE), 0);
    trial fallback = *given;
    fallback.settings.orders = 1;
    result = solve(&fallback, tuning, budget);
  }
  add_methods(given->used, wg_table_methods_used(state));
  wg_pool_free(own);
  return result;
}

static void assert_same_bits(const wg_problem *problem, const wg_result *a, const wg_result *b) {
  assert_memory_equal(&a->total, &b->total, sizeof a->total);
  for (size_t i = 0; i < problem->request_count && a->total.wide.mantissa != 0; i++) {
    assert_int_equal(a->tallies[i].row_count, b->tallies[i].row_count);
    assert_memory_equal(a->tallies[i].weights, b->tallies[i].weights, a->tallies[i].row_count * sizeof(wg_weight));
  }
}

static void check_problem(fixture *test, bool wide, bool exact, wg_table_methods *used) {
  wg_pool *pool = wg_pool_new(test->pool);
  wg_problem problem = random_problem(test, pool, wide);
  verdict truth = enumerate_problem(pool, &problem);
  trial given = {pool, &problem, wg_table_defaults, wg_arithmetic_new(pool, exact), used};
  for (int round = 0; round < 4; round++, given.settings = random_settings(test)) {
    wg_result plain = solve(&given, (wg_tuning){.vector = WG_VECTOR_SCALAR, .threads = 1}, INFINITY);
    assert_agrees(&problem, &truth, given.arithmetic, &plain);
    if (exact)
      continue;
    wg_tuning tuning = {.vector = (wg_vector_width)(fixture_random(test) % 4), .threads = 1 + fixture_random(test) % 3};
    wg_result other = solve(&given, tuning, PICK(test, 1, 1000, INFINITY));
    assert_agrees(&problem, &truth, given.arithmetic, &other);
    assert_same_bits(&problem, &plain, &other);
  }
  wg_pool_free(pool);
}

static wg_table_methods check_problems(fixture *test, bool wide, bool exact) {
  wg_table_methods used = {0};
  for (int i = 0; i < PROBLEMS; i++)
    check_problem(test, wide, exact, &used);
  assert_true(used.dense > 0 && used.hashed > 0 && used.streamed > 0);
  assert_true(used.compared > 0 && used.guarded > 0 && used.backward > 0);
  return used;
}

static void agrees_in_doubles_to_the_same_bits_everywhere(void **state) {
  assert_true(check_problems(*state, false, false).shared > 0);
}
static void agrees_exactly(void **state) { check_problems(*state, false, true); }
static void agrees_beyond_64_bits(void **state) { check_problems(*state, true, false); }
static void agrees_exactly_beyond_64_bits(void **state) { check_problems(*state, true, true); }

int main(void) {
  const struct CMUnitTest tests[] = {
      FIXTURE_TEST(agrees_in_doubles_to_the_same_bits_everywhere),
      FIXTURE_TEST(agrees_exactly),
      FIXTURE_TEST(agrees_beyond_64_bits),
      FIXTURE_TEST(agrees_exactly_beyond_64_bits),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
