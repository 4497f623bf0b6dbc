/* The kernels against a node-by-node judge, finite differences, and each other. */
#include "circuit/evaluator.h"
#include "support/sketch.h"

#include <fenv.h>

enum { ROWS = 19, MOST_COLUMNS = 12, MOST_OUTPUTS = 16 };

typedef struct {
  fixture *test;
  sketch drawn;
  wg_semiring semiring;
  wg_tape_settings settings;
  size_t column_count;
  const wg_tape *tape;
  double inputs[ROWS * MOST_COLUMNS];
} trial;

typedef struct {
  double values[ROWS * MOST_OUTPUTS], gradients[ROWS * MOST_OUTPUTS * MOST_COLUMNS];
} results;

static void *as_given(wg_pool *pool, const double *numbers, size_t count, bool float32) {
  float *narrow = WG_ARRAY(pool, float, count);
  for (size_t i = 0; i < count; i++)
    narrow[i] = (float)numbers[i];
  return float32 ? narrow : wg_copy(pool, numbers, count, sizeof *numbers);
}

static void widen(double *numbers, size_t count) {
  for (size_t i = count; i-- > 0;) {
    float narrow = 0;
    memcpy(&narrow, (char *)numbers + i * sizeof narrow, sizeof narrow);
    numbers[i] = narrow;
  }
}

/* With seeds, the gradients are one row of columns for each row of inputs. */
static void play(const trial *tried, size_t rows_at_once, const double *seeds, results *found) {
  wg_pool *pool = wg_pool_new(tried->test->pool);
  bool float32 = tried->settings.float32;
  size_t size = float32 ? sizeof(float) : sizeof(double);
  size_t outputs = tried->tape->output_count;
  size_t slopes = (seeds ? 1 : outputs) * tried->column_count;
  const char *inputs = as_given(pool, tried->inputs, ROWS * tried->column_count, float32);
  const char *given_seeds = seeds ? as_given(pool, seeds, ROWS * outputs, float32) : NULL;
  wg_tape_evaluator *evaluator = wg_tape_evaluator_new(pool, tried->tape, tried->settings);
  for (size_t row = 0; row < ROWS; row += rows_at_once)
    wg_tape_evaluate(evaluator, &(wg_batch){WG_MIN(rows_at_once, ROWS - row), inputs + row * tried->column_count * size,
                                            seeds ? given_seeds + row * outputs * size : NULL,
                                            (char *)found->values + row * outputs * size,
                                            (char *)found->gradients + row * slopes * size, !seeds, 0, NULL, 0});
  widen(found->values, float32 ? ROWS * outputs : 0);
  widen(found->gradients, float32 ? ROWS * slopes : 0);
  wg_pool_free(pool);
}

/* ---- Judges ---- */

static void judge(const trial *tried, size_t row, size_t moved, long double step, long double *outputs) {
  const sketch *drawn = &tried->drawn;
  long double weights[2 * MOST_COLUMNS];
  for (size_t i = 0; i < MOST_COLUMNS; i++)
    weights[i] = 0.5L;
  for (size_t i = 0; i < tried->column_count; i++) {
    long double given = tried->inputs[row * tried->column_count + i] + (i == moved ? step : 0);
    weights[i] = tried->settings.log_inputs ? expl(given) : given;
    if (drawn->boolean && i < drawn->input_count)
      weights[i + drawn->input_count] = tried->settings.log_inputs ? -expm1l(given) : 1 - given;
  }
  sketch_evaluate(tried->test, drawn, tried->semiring, weights, outputs);
  for (size_t i = 0; i < drawn->outputs.count && wg_gives_logarithms(tried->semiring); i++)
    outputs[i] = logl(outputs[i]);
}

static void check_row(const trial *tried, size_t row, const results *found) {
  const long double step = 0x1p-30L;
  long double precision = tried->settings.float32 ? 2e-4L : 1e-12L;
  size_t outputs = tried->tape->output_count;
  long double values[MOST_OUTPUTS];
  long double above[MOST_OUTPUTS];
  long double below[MOST_OUTPUTS];
  judge(tried, row, 0, 0, values);
  long double floor = wg_gives_logarithms(tried->semiring) ? 1 : 1e-36L;
  for (size_t i = 0; i < outputs; i++)
    assert_near(found->values[row * outputs + i], values[i], precision * (fabsl(values[i]) + floor));
  for (size_t column = 0; column < tried->column_count; column++) {
    judge(tried, row, column, step, above);
    judge(tried, row, column, -step, below);
    for (size_t i = 0; i < outputs; i++) {
      long double slope = (above[i] - below[i]) / (2 * step);
      long double scale = fabsl(slope) + fabsl(values[i]) + floor;
      assert_near(found->gradients[(row * outputs + i) * tried->column_count + column], slope,
                  (20 * precision + 1e-7L) * scale);
    }
  }
}

static void check_products_with_seeds(const trial *tried, const results *jacobian) {
  size_t outputs = tried->tape->output_count;
  size_t columns = tried->column_count;
  double seeds[ROWS * MOST_OUTPUTS] = {0};
  for (size_t i = 0; i < ROWS * outputs; i++)
    seeds[i] = (double)fixture_below(tried->test, 9) - 4;
  results found;
  play(tried, ROWS, seeds, &found);
  for (size_t i = 0; i < ROWS * columns; i++) {
    double sum = 0;
    double scale = 1e-30;
    for (size_t output = i / columns * outputs; output < (i / columns + 1) * outputs; output++) {
      double slope = jacobian->gradients[output * columns + i % columns];
      sum += seeds[output] * slope;
      scale += fabs(slope) + (wg_gives_logarithms(tried->semiring) ? 1 : fabs(jacobian->values[output]));
    }
    assert_near(found.gradients[i], sum, scale * (tried->settings.float32 ? 1e-2 : 1e-10));
  }
}

static void check_every_version(trial *tried, const results *wanted) {
  size_t outputs = ROWS * tried->tape->output_count;
  for (wg_vector_width width = WG_VECTOR_SCALAR; width <= WG_VECTOR_AVX512; width++)
    for (size_t rows_at_once = 1; rows_at_once <= ROWS; rows_at_once += ROWS / 2) {
      results found;
      tried->settings.vector = width;
      play(tried, rows_at_once, NULL, &found);
      for (size_t i = 0; i < outputs; i++)
        assert_near(found.values[i], wanted->values[i], 0);
      for (size_t i = 0; i < outputs * tried->column_count; i++)
        assert_near(found.gradients[i], wanted->gradients[i], 0);
    }
}

static void start_trial(trial *tried, size_t column_count) {
  assert_true(tried->drawn.outputs.count <= MOST_OUTPUTS && column_count <= MOST_COLUMNS);
  wg_pool *pool = tried->test->pool;
  tried->column_count = column_count;
  tried->tape = wg_tape_new(pool, sketch_build(pool, &tried->drawn), tried->semiring, NULL, column_count);
  for (size_t i = 0; i < ROWS * column_count; i++) {
    double weight = sketch_weight(tried->test);
    tried->inputs[i] = tried->settings.log_inputs ? (float)log(weight) : weight;
  }
}

static void finish_trial(trial *tried) {
  results found;
  play(tried, ROWS, NULL, &found);
  for (size_t row = 0; row < ROWS; row += 6)
    check_row(tried, row, &found);
  check_products_with_seeds(tried, &found);
  check_every_version(tried, &found);
}

static wg_tape_settings settings_for(size_t round) {
  return (wg_tape_settings){round & 1, round & 2, WG_VECTOR_AVX512, 1 + (round >> 2 & 1)};
}

/* ---- Random circuits ---- */

static void every_semiring_agrees_with_the_judges(void **state) {
  for (size_t round = 0; round < 120; round++) {
    trial tried = {*state, sketch_tangle(*state, 6, round % 3 ? 60 : 700), round / 8 % 5,
                   .settings = settings_for(round)};
    start_trial(&tried, 6 + fixture_below(*state, 7));
    finish_trial(&tried);
  }
}

static void gradients_pass_through_all_three_stages(void **state) {
  for (size_t round = 0; round < 64; round++) {
    trial tried = {*state, sketch_model(*state, 5, 50), round / 8 % 2, .settings = settings_for(round)};
    start_trial(&tried, fixture_below(*state, 6));
    finish_trial(&tried);
  }
}

/* The rows of tiny weights also send their neighbours through wide numbers, which must change no bit of them. */
static void tiny_weights_do_not_underflow(void **state) {
  for (size_t round = 0; round < 16; round++) {
    trial tried = {*state, sketch_tangle(*state, 6, round < 8 ? 40 : 500), WG_SEMIRING_LOG,
                   .settings = settings_for(round | 2)};
    start_trial(&tried, 12);
    for (size_t i = 0; i < 12; i++)
      tried.inputs[i] = (float)(tried.inputs[i] - (round & 1 ? 60 : 200) * (double)(i % 3));
    finish_trial(&tried);
  }
}

static void weights_of_zero_and_one_have_true_slopes(void **state) {
  for (size_t round = 0; round < 16; round++) {
    trial tried = {*state, sketch_decisions(*state, 8), WG_SEMIRING_REAL, .settings = settings_for(round & 5)};
    start_trial(&tried, 8);
    for (size_t i = 0; i < ROWS * 8; i++)
      tried.inputs[i] = (double)fixture_below(*state, 3) / 2;
    results found;
    play(&tried, ROWS, NULL, &found);
    for (size_t i = 0; i < ROWS * 8; i++) {
      long double here = 0;
      long double further = 0;
      judge(&tried, i / 8, 0, 0, &here);
      judge(&tried, i / 8, i % 8, 1, &further);
      assert_near(found.values[i / 8], here, 0);
      assert_near(found.gradients[i], further - here, 0);
    }
    check_every_version(&tried, &found);
  }
}

/* ---- Particular circuits ---- */

static const wg_tape_settings widest = {.vector = WG_VECTOR_AVX512, .threads = 2};

static wg_tape_evaluator *evaluator_for(fixture *test, const wg_netlist *netlist, wg_semiring semiring, size_t columns,
                                        wg_tape_settings settings) {
  return wg_tape_evaluator_new(test->pool, wg_tape_new(test->pool, netlist, semiring, NULL, columns), settings);
}

static void logarithms_keep_their_digits_at_both_ends(void **state) {
  fixture *test = *state;
  wg_netlist *netlist = wg_netlist_new(test->pool, true);
  wg_netlist_output(netlist, NULL, wg_netlist_literal(netlist, 1));
  wg_netlist_output(netlist, NULL, wg_netlist_literal(netlist, -1));
  const double inputs[] = {-1e-300, -1e-17, -0.3, -0.4, -5, -800, -1e9, 0, -INFINITY};
  enum { COUNT = WG_COUNT(inputs) };
  for (wg_vector_width width = WG_VECTOR_SCALAR; width <= WG_VECTOR_AVX512; width++) {
    double values[2 * COUNT];
    double slopes[2 * COUNT];
    wg_tape_evaluate(evaluator_for(test, netlist, WG_SEMIRING_LOG, 1, (wg_tape_settings){false, true, width, 1}),
                     &(wg_batch){COUNT, inputs, NULL, values, slopes, true, 0, NULL, 0});
    for (size_t i = 0; i < COUNT; i++) {
      double complement = log(-expm1(inputs[i]));
      double slope = inputs[i] == 0 ? 0 : -1 / expm1(-inputs[i]);
      assert_near(values[2 * i], inputs[i], isinf(inputs[i]) ? 0 : 1e-15 * (1 - inputs[i]));
      assert_near(values[2 * i + 1], complement, isinf(complement) ? 0 : 1e-15 * (1 - complement));
      assert_near(slopes[2 * i], isinf(inputs[i]) ? 0 : 1, 1e-15);
      assert_near(slopes[2 * i + 1], slope, 1e-14 * fabs(slope));
    }
  }
}

static wg_unit add_probability(wg_netlist *netlist, const char *name) {
  return wg_netlist_input(netlist, (wg_input){name, wg_small(1), 0, 1});
}

static void constants_may_be_beyond_any_double(void **state) {
  fixture *test = *state;
  wg_netlist *netlist = wg_netlist_new(test->pool, false);
  wg_unit p = add_probability(netlist, "p");
  wg_unit tiny = wg_netlist_power(netlist, wg_netlist_constant(netlist, wg_small(10)), -5000);
  wg_unit part = wg_netlist_product(netlist, tiny, wg_netlist_power(netlist, p, 3));
  wg_netlist_output(netlist, "odds",
                    wg_netlist_apply(netlist, WG_UNIT_DIVIDE, part, wg_netlist_sum(netlist, part, tiny)));
  wg_netlist_output(netlist, "none", wg_netlist_apply(netlist, WG_UNIT_DIVIDE, p, p));
  wg_tape_evaluator *evaluator = evaluator_for(test, netlist, WG_SEMIRING_REAL, 1, widest);
  for (size_t round = 0; round < 8; round++) {
    double values[4];
    double slopes[2];
    wg_tape_evaluate(evaluator, &(wg_batch){2, (double[]){0.5, 0}, NULL, values, slopes, false, 0, NULL, 0});
    assert_near(values[0], 1 / 9.0L, 1e-16);
    assert_near(slopes[0], 16 / 27.0L, 1e-15);
    assert_true(values[1] == 1 && values[2] == 0 && values[3] == 0 && slopes[1] == 0);
  }
}

typedef struct {
  wg_tape_evaluator *evaluator;
  wg_batch batch;
} attempt;

static void run_attempt(void *argument) {
  wg_tape_evaluate(((attempt *)argument)->evaluator, &((attempt *)argument)->batch);
}

static void errors_name_the_first_bad_row(void **state) {
  enum { MANY = 200000 };
  fixture *test = *state;
  wg_netlist *netlist = wg_netlist_new(test->pool, false);
  wg_unit p = add_probability(netlist, "p");
  wg_unit quarter = wg_netlist_power(netlist, wg_netlist_constant(netlist, wg_small(2)), -2);
  wg_netlist_output(netlist, "gain", wg_netlist_apply(netlist, WG_UNIT_SUBTRACT, p, quarter));
  wg_netlist_require(netlist, (wg_requirement){WG_REQUIRE_POSSIBLE, p, "the evidence is impossible"});
  double *inputs = WG_ARRAY(test->pool, double, MANY);
  for (size_t i = 0; i < MANY; i++)
    inputs[i] = i < 70005 ? 0.5 : NAN;
  attempt tried = {evaluator_for(test, netlist, WG_SEMIRING_LOG, 1, widest),
                   {MANY, inputs, .outputs = WG_ARRAY(test->pool, double, MANY)}};
  assert_raises(test, WG_BAD_INPUT, "row 70006: the input 'p' is NaN", run_attempt, &tried);
  inputs[70003] = 1.5;
  assert_raises(test, WG_BAD_INPUT, "row 70004: the input 'p' is 1.5, but must be at most 1", run_attempt, &tried);
  inputs[70002] = 0.125;
  assert_raises(test, WG_BAD_INPUT, "row 70003: the output 'gain' is negative", run_attempt, &tried);
  inputs[70001] = 0;
  assert_raises(test, WG_IMPOSSIBLE, "row 70002: the evidence is impossible", run_attempt, &tried);
  tried.batch.rows = 70001;
  run_attempt(&tried);
  assert_near(((double *)tried.batch.outputs)[70000], logl(0.25L), 1e-15);
}

static void later_calls_allocate_nothing_and_leave_no_flags(void **state) {
  fixture *test = *state;
  trial tried = {test, sketch_tangle(test, 6, 200), WG_SEMIRING_LOG, .settings = widest};
  start_trial(&tried, 6);
  results found;
  wg_tape_evaluator *evaluator = wg_tape_evaluator_new(test->pool, tried.tape, widest);
  wg_batch batch = {ROWS, tried.inputs, NULL, found.values, found.gradients, true, 0, NULL, 0};
  wg_tape_evaluate(evaluator, &batch);
  test->limits.byte_limit = test->limits.bytes;
  test->limits.peak_bytes = test->limits.byte_limit;
  tried.inputs[0] = tried.inputs[1] = 1e-300;
  feclearexcept(FE_ALL_EXCEPT);
  for (; batch.rows > 0; batch.rows--)
    wg_tape_evaluate(evaluator, &batch);
  assert_false(fetestexcept(FE_UNDERFLOW));
  assert_int_equal(test->limits.peak_bytes, test->limits.byte_limit);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      FIXTURE_TEST(every_semiring_agrees_with_the_judges),
      FIXTURE_TEST(gradients_pass_through_all_three_stages),
      FIXTURE_TEST(tiny_weights_do_not_underflow),
      FIXTURE_TEST(weights_of_zero_and_one_have_true_slopes),
      FIXTURE_TEST(logarithms_keep_their_digits_at_both_ends),
      FIXTURE_TEST(constants_may_be_beyond_any_double),
      FIXTURE_TEST(errors_name_the_first_bad_row),
      FIXTURE_TEST(later_calls_allocate_nothing_and_leave_no_flags),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
