#include "support/random_problem.h"

static void check_random_problems(fixture *test, size_t count, bool wide) {
  for (size_t i = 0; i < count; i++) {
    wg_pool *pool = wg_pool_new(test->pool);
    wg_problem problem = random_problem(test, pool, wide);
    verdict truth = enumerate_problem(pool, &problem);
    for (size_t variant = 0; variant < 2; variant++) {
      wg_arithmetic *arithmetic = wg_arithmetic_new(pool, variant == 1);
      wg_tuning tuning = {.categorical = (i + variant) % 2};
      wg_result result = run_engine(pool, &wg_bdd_engine, &problem, &tuning, arithmetic, variant ? INFINITY : 5000);
      assert_agrees(&problem, &truth, arithmetic, &result);
    }
    wg_pool_free(pool);
  }
}

static void agrees_with_enumeration(void **state) { check_random_problems(*state, 3000, false); }
static void agrees_on_wide_numbers(void **state) { check_random_problems(*state, 1000, true); }

int main(void) {
  const struct CMUnitTest tests[] = {FIXTURE_TEST(agrees_with_enumeration), FIXTURE_TEST(agrees_on_wide_numbers)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
