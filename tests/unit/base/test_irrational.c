#include "base/irrational.h"
#include "support/fixture.h"

#include <math.h>

static wg_number number(fixture *test, const char *text) {
  wg_number result;
  assert_true(wg_number_parse_fraction(test->pool, text, strlen(text), &result));
  return result;
}

/* The last digits are checked through the language, against Python's decimals. */
static void values_agree_with_the_c_library(void **state) {
  fixture *test = *state;
  static double (*const judges[])(double) = {exp,  expm1, log,  sin,  cos, tan,  asin,   acos,
                                             atan, sinh,  cosh, tanh, erf, erfc, tgamma, lgamma};
  for (wg_real_function which = 0; which < WG_COUNT(judges); which++)
    for (int i = 0; i < 200; i++) {
      int64_t top = (int64_t)fixture_below(test, 1 << 16) - (1 << 15);
      int places = 10 + (int)fixture_below(test, i % 2 ? 8 : 200);
      double wanted = judges[which](ldexp((double)top, -places));
      if (!isnormal(wanted))
        continue;
      bool rounded = false;
      wg_number x = wg_divide(test->pool, wg_small(top), wg_power_of_two(test->pool, (size_t)places));
      wg_number found = wg_real_value(test->pool, which, x, &rounded);
      assert_true(fabs(wg_number_estimate(found) / wanted - 1) < 1e-13);
      assert_true(rounded || wg_is_integer(x));
      assert_true(!rounded || which == WG_LOG || wg_equal(found, wg_round_to_bits(test->pool, found)));
    }
}

static void rational_values_are_exact(void **state) {
  fixture *test = *state;
  static const char *const powers[][3] = {{"9/4", "1/2", "3/2"}, {"27", "1/3", "3"},      {"2", "3", "8"},
                                          {"10", "-3", "0.001"}, {"4/9", "-3/2", "27/8"}, {"7", "0", "1"}};
  bool rounded = false;
  for (size_t i = 0; i < WG_COUNT(powers); i++) {
    wg_number base = number(test, powers[i][0]);
    wg_number exponent = number(test, powers[i][1]);
    wg_number power = number(test, powers[i][2]);
    assert_true(wg_equal(wg_real_power(test->pool, base, exponent), power));
    assert_true(wg_equal(wg_log_to_base(test->pool, power, base, &rounded), exponent));
  }
  assert_true(wg_equals_small(wg_exp(test->pool, wg_small(0)), 1));
  assert_true(wg_equals_small(wg_log(test->pool, wg_small(1)), 0));
  assert_true(wg_equals_small(wg_real_value(test->pool, WG_GAMMA, wg_small(6), &rounded), 120));
  assert_false(rounded);
  assert_true(wg_equals_small(
      wg_divide(test->pool, wg_log(test->pool, number(test, "1/729")), wg_log(test->pool, wg_small(9))), -3));
  wg_log_to_base(test->pool, number(test, "1000000000000000000000001"), wg_small(10), &rounded);
  assert_true(rounded);
}

static void pi_is_right_to_the_last_bit(void **state) {
  fixture *test = *state;
  wg_number digits = number(test, "3.14159265358979323846264338327950288419716939937510582097");
  assert_true(wg_equal(wg_pi(test->pool), wg_round_to_bits(test->pool, digits)));
}

static void overflow(void *test) { wg_exp(((fixture *)test)->pool, wg_small(1000000000000)); }

static void a_huge_value_is_an_error(void **state) { assert_raises(*state, WG_LIMIT, "too large", overflow, *state); }

static void rounding_is_noted_once_and_only_for_fractions(void **state) {
  fixture *test = *state;
  wg_source source = {"model.wg", "ab", 2};
  wg_note_rounding(&test->task, &(wg_place){&source, 0});
  assert_int_equal(test->task.warnings.count, 0);
  test->limits.exact = true;
  wg_note_rounding(&test->task, &(wg_place){&source, 0});
  wg_note_rounding(&test->task, &(wg_place){&source, 1});
  assert_int_equal(test->task.warnings.count, 1);
}

int main(void) {
  const struct CMUnitTest tests[] = {FIXTURE_TEST(values_agree_with_the_c_library),
                                     FIXTURE_TEST(rational_values_are_exact), FIXTURE_TEST(pi_is_right_to_the_last_bit),
                                     FIXTURE_TEST(a_huge_value_is_an_error),
                                     FIXTURE_TEST(rounding_is_noted_once_and_only_for_fractions)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
