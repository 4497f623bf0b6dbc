/* Random problems against enumeration, with settings that send small trees down every path. */
#include "engine/junction/factors.h"
#include "support/random_problem.h"

static wg_result solve(wg_pool *pool, const wg_problem *problem, wg_arithmetic *arithmetic,
                       const wg_junction_settings *settings, const wg_tuning *tuning, double budget, size_t *trees) {
  void *state = wg_junction_start(pool, problem, tuning, arithmetic, settings);
  wg_result result = {0};
  wg_turn turn = WG_TURN_PAUSED;
  while (turn == WG_TURN_PAUSED)
    turn = wg_junction_engine.advance(state, budget, pool, &result);
  *trees = turn == WG_TURN_DONE ? wg_junction_tree_count(state) : 0;
  return result;
}

static void trees_and_groves_agree_with_enumeration(void **state) {
  static const size_t blocks[] = {1, 6, 34, 1024};
  fixture *test = *state;
  size_t answered = 0;
  size_t groves = 0;
  for (int i = 0; i < 3000; i++) {
    wg_pool *pool = wg_pool_new(test->pool);
    wg_problem problem = random_problem(test, pool, false);
    verdict truth = enumerate_problem(pool, &problem);
    wg_arithmetic *arithmetic = wg_arithmetic_new(pool, i % 5 < 2);
    wg_junction_settings settings = {blocks[fixture_below(test, WG_COUNT(blocks))],
                                     fixture_below(test, 2) ? 300 : 0,
                                     i % 2 ? 1e9 : 0,
                                     fixture_below(test, 2),
                                     i % 3 == 0,
                                     fixture_below(test, 2) ? 1 : 1e9,
                                     0,
                                     fixture_below(test, 2) ? 0 : 1e9,
                                     i % 7 == 0 ? 64 : 0};
    wg_tuning many = {.vector = WG_VECTOR_AVX512, .threads = 3};
    wg_tuning one = {.vector = i % 4 ? WG_VECTOR_PORTABLE : WG_VECTOR_AVX2, .threads = 1};
    size_t trees = 0;
    wg_result at_once = solve(pool, &problem, arithmetic, &settings, &many, INFINITY, &trees);
    if (trees > 0) {
      assert_agrees(&problem, &truth, arithmetic, &at_once);
      wg_result in_turns = solve(pool, &problem, arithmetic, &settings, &one, 1000, &trees);
      assert_agrees(&problem, &truth, arithmetic, &in_turns);
      assert_true(arithmetic->exact || at_once.total.wide.mantissa == in_turns.total.wide.mantissa);
    }
    answered += trees > 0;
    groves += trees > 1;
    wg_pool_free(pool);
  }
  assert_true(answered > 2500 && groves > 100);
}

/* Each tree must do with two thirds of the cells that it would hold. */
static void cases_add_up_to_the_whole(void **state) {
  fixture *test = *state;
  wg_tuning tuning = {.threads = 1};
  size_t conditioned = 0;
  for (int i = 0; i < 2000; i++) {
    wg_pool *pool = wg_pool_new(test->pool);
    wg_problem problem = random_problem(test, pool, false);
    wg_arithmetic *arithmetic = wg_arithmetic_new(pool, i % 3 == 0);
    wg_junction_settings settings = wg_junction_defaults;
    settings.anneals_from *= i % 2;
    wg_result result = {0};
    void *whole = wg_junction_start(pool, &problem, &tuning, arithmetic, &settings);
    wg_junction_engine.advance(whole, INFINITY, pool, &result);
    settings.most_held_cells = (double)wg_junction_engine.usage(whole).size / 1.5;
    size_t trees = 0;
    result = solve(pool, &problem, arithmetic, &settings, &tuning, 1000, &trees);
    if (trees > 0) {
      verdict truth = enumerate_problem(pool, &problem);
      assert_agrees(&problem, &truth, arithmetic, &result);
    }
    conditioned += trees > 1;
    wg_pool_free(pool);
  }
  assert_true(conditioned > 400);
}

int main(void) {
  const struct CMUnitTest tests[] = {FIXTURE_TEST(trees_and_groves_agree_with_enumeration),
                                     FIXTURE_TEST(cases_add_up_to_the_whole)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
