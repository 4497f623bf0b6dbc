/* Judges the diagram package on functions of six variables, whose truth tables fit one word. */
#include "engine/bdd/beam.h"
#include "engine/bdd/image.h"
#include "support/fixture.h"

enum { VARIABLES = 6, POINTS = 1 << VARIABLES };

/* Level 0 is the highest bit of a point. */
static wg_edge from_part(wg_diagrams *diagrams, uint64_t table, uint32_t level) {
  if (level == VARIABLES)
    return table & 1;
  wg_edge low = from_part(diagrams, table, level + 1);
  return wg_edge_make(diagrams, level, low, from_part(diagrams, table >> (POINTS >> (level + 1)), level + 1));
}

static wg_edge from_table(wg_diagrams *diagrams, uint64_t table) { return from_part(diagrams, table, 0); }

/* A mixture of dense, sparse, constant and repeated functions, so that the trivial cases come up. */
static void random_tables(fixture *test, uint64_t *tables, size_t count) {
  for (size_t i = 0; i < count; i++) {
    uint64_t table = fixture_random(test);
    for (uint64_t left = fixture_random(test) % 7; left > 0; left--)
      table &= fixture_random(test);
    table = i > 0 && fixture_random(test) % 6 == 0 ? tables[fixture_random(test) % i] : table;
    tables[i] = fixture_random(test) % 2 ? ~table : table;
  }
}

static void operations_give_canonical_results(void **state) {
  fixture *test = *state;
  wg_diagrams *diagrams = wg_diagrams_new(test->pool);
  for (size_t trial = 0; trial < 3000; trial++) {
    uint64_t tables[3];
    random_tables(test, tables, 3);
    uint64_t x = tables[0], y = tables[1], z = tables[2];
    wg_edge a = from_table(diagrams, x), b = from_table(diagrams, y), c = from_table(diagrams, z);
    assert_int_equal(wg_edge_not(a), from_table(diagrams, ~x));
    assert_int_equal(wg_edge_and(diagrams, a, b), from_table(diagrams, x & y));
    assert_int_equal(wg_edge_xor(diagrams, a, b), from_table(diagrams, x ^ y));
    assert_int_equal(wg_edge_select(diagrams, a, b, c), from_table(diagrams, (x & y) | (~x & z)));
  }
}

static uint64_t without_level(uint64_t table, uint32_t level) {
  uint64_t either = table;
  for (unsigned point = 0; point < POINTS; point++)
    either |= (table >> point & 1) << (point ^ POINTS >> (level + 1));
  return either;
}

/* A selection with the same three operands must not be mistaken for it in the cache. */
static void quantifying_joins_the_two_halves(void **state) {
  fixture *test = *state;
  wg_diagrams *diagrams = wg_diagrams_new(test->pool);
  for (size_t trial = 0; trial < 3000; trial++) {
    uint64_t tables[2];
    random_tables(test, tables, 2);
    wg_edge a = from_table(diagrams, tables[0]), b = from_table(diagrams, tables[1]);
    uint64_t expected = tables[0] & tables[1];
    wg_edge cube = WG_EDGE_TRUE;
    for (uint32_t level = VARIABLES; level-- > 0;)
      if (fixture_below(test, 3) == 0) {
        cube = wg_edge_make(diagrams, level, WG_EDGE_FALSE, cube);
        expected = without_level(expected, level);
      }
    wg_edge_select(diagrams, WG_MIN(a, b), WG_MAX(a, b), cube);
    assert_int_equal(wg_edge_and_exists(diagrams, a, b, cube), from_table(diagrams, expected));
  }
}

static void sifting_keeps_each_function(void **state) {
  enum { ROOTS = 3 };
  fixture *test = *state;
  for (uint32_t trial = 0; trial < 1000; trial++) {
    wg_diagrams *diagrams = wg_diagrams_new(test->pool);
    uint64_t tables[ROOTS];
    wg_edge roots[ROOTS];
    random_tables(test, tables, ROOTS);
    for (size_t i = 0; i < ROOTS; i++)
      roots[i] = from_table(diagrams, tables[i] = without_level(tables[i], (uint32_t)fixture_below(test, VARIABLES)));
    uint32_t before = diagrams->count;
    uint32_t levels[VARIABLES] = {0, 1, 2, 3, 4, 5};
    wg_diagrams_sift(diagrams, roots, ROOTS, levels, VARIABLES - trial % 3, UINT32_MAX);
    assert_true(diagrams->count <= before);
    for (size_t i = 0; i < ROOTS; i++) {
      uint64_t moved = 0;
      for (unsigned point = 0; point < POINTS; point++) {
        unsigned target = 0;
        for (size_t level = 0; level < VARIABLES; level++)
          target |= (point >> (VARIABLES - 1 - level) & 1U) << (VARIABLES - 1 - levels[level]);
        moved |= (tables[i] >> point & 1) << target;
      }
      assert_int_equal(roots[i], from_table(diagrams, moved));
    }
  }
}

/* Bryant's example: exponential while the partners are apart. */
static void sifting_brings_partners_together(void **state) {
  enum { PAIRS = 10 };
  fixture *test = *state;
  wg_diagrams *diagrams = wg_diagrams_new(test->pool);
  wg_edge none = WG_EDGE_TRUE;
  for (uint32_t i = 0; i < PAIRS; i++) {
    wg_edge both = wg_edge_and(diagrams, wg_edge_variable(diagrams, i), wg_edge_variable(diagrams, i + PAIRS));
    none = wg_edge_and(diagrams, none, wg_edge_not(both));
  }
  assert_true(wg_diagrams_collect(diagrams, &none, 1, 0) > 1 << PAIRS);
  uint32_t levels[2 * PAIRS];
  wg_diagrams_sift(diagrams, &none, 1, levels, WG_COUNT(levels), UINT32_MAX);
  assert_int_equal(diagrams->count, 2 * PAIRS + 1);
}

static void collecting_keeps_the_roots_and_nothing_else(void **state) {
  enum { MADE = 500, KEPT = 20 };
  fixture *test = *state;
  wg_diagrams *diagrams = wg_diagrams_new(test->pool);
  wg_diagrams *fresh = wg_diagrams_new(test->pool);
  uint64_t tables[MADE];
  wg_edge roots[MADE];
  random_tables(test, tables, MADE);
  for (size_t i = MADE; i-- > 0;)
    roots[i] = from_table(diagrams, tables[i]);
  uint32_t before = diagrams->count;
  uint32_t live = wg_diagrams_collect(diagrams, roots, KEPT, 0);
  assert_int_equal(diagrams->count, before);
  wg_diagrams_collect(diagrams, roots, KEPT, live);
  for (size_t i = 0; i < KEPT; i++) {
    assert_int_equal(roots[i], from_table(diagrams, tables[i]));
    from_table(fresh, tables[i]);
  }
  assert_int_equal(diagrams->count, fresh->count);
}

static void a_paused_operation_goes_on(void **state) {
  fixture *test = *state;
  wg_diagrams *diagrams = wg_diagrams_new(test->pool);
  uint64_t x = fixture_random(test), y = fixture_random(test);
  wg_edge a = from_table(diagrams, x), b = from_table(diagrams, y);
  wg_edge result = WG_EDGE_PAUSED;
  size_t turns = 0;
  for (; result == WG_EDGE_PAUSED && turns < POINTS; turns++) {
    wg_diagrams_set_deadline(diagrams, diagrams->work + (VARIABLES + 2) * diagrams->step_work);
    result = wg_edge_xor(diagrams, a, wg_edge_not(b));
  }
  assert_true(turns > 1);
  assert_int_equal(result, from_table(diagrams, x ^ ~y));
}

/* Every variable is true with probability 1/4, so that doubles hold the answers exactly. */
static wg_counter *new_counter(wg_diagrams *diagrams) {
  static const wg_weight coin[2] = {{{0.75, 0}}, {{0.25, 0}}};
  static const wg_weight *const sides[VARIABLES] = {coin, coin, coin, coin, coin, coin};
  return wg_counter_new(diagrams, wg_arithmetic_new(diagrams->pool, false), sides, VARIABLES);
}

static double probability_of(uint64_t table) {
  double sum = 0;
  for (unsigned point = 0; point < POINTS; point++)
    sum += (double)(table >> point & 1) * pow(3, VARIABLES - __builtin_popcount(point)) / pow(4, VARIABLES);
  return sum;
}

static void counts_are_probabilities(void **state) {
  fixture *test = *state;
  for (size_t trial = 0; trial < 300; trial++) {
    wg_diagrams *diagrams = wg_diagrams_new(test->pool);
    uint64_t tables[2];
    random_tables(test, tables, 2);
    wg_edge a = from_table(diagrams, tables[0]), b = from_table(diagrams, tables[1]);
    wg_counter *counter = new_counter(diagrams);
    wg_weight both = {0};
    assert_true(wg_count_both(counter, a, b, &both));
    assert_true(wg_wide_to_double(both.wide) == probability_of(tables[0] & tables[1]));
    assert_true(wg_wide_to_double(wg_count_edge(counter, wg_edge_not(a)).wide) == probability_of(~tables[0]));
  }
}

static void images_are_counted_exactly(void **state) {
  enum { OUTPUTS = 5 };
  fixture *test = *state;
  for (size_t trial = 0; trial < 300; trial++) {
    wg_diagrams *diagrams = wg_diagrams_new(test->pool);
    uint64_t tables[OUTPUTS + 1];
    random_tables(test, tables, OUTPUTS + 1);
    uint64_t care = tables[OUTPUTS] | 1;
    uint64_t seen = 0;
    for (unsigned point = 0; point < POINTS; point++) {
      uint64_t value = 0;
      for (size_t i = 0; i < OUTPUTS; i++)
        value |= (tables[i] >> point & 1) << i;
      seen |= (care >> point & 1) << value;
    }
    wg_edge outputs[OUTPUTS];
    for (size_t i = 0; i < OUTPUTS; i++)
      outputs[i] = from_table(diagrams, tables[i]);
    int values = __builtin_popcountll(seen);
    wg_edge evidence = from_table(diagrams, care);
    for (int most = WG_MAX(values - 1, 1); most <= values; most++) {
      assert_int_equal(wg_beam_exceeds(new_counter(diagrams), evidence, outputs, OUTPUTS, most), values > most);
      assert_int_equal(wg_image_exceeds(diagrams, evidence, outputs, OUTPUTS, most), values > most);
    }
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {FIXTURE_TEST(operations_give_canonical_results),
                                     FIXTURE_TEST(quantifying_joins_the_two_halves),
                                     FIXTURE_TEST(sifting_keeps_each_function),
                                     FIXTURE_TEST(sifting_brings_partners_together),
                                     FIXTURE_TEST(collecting_keeps_the_roots_and_nothing_else),
                                     FIXTURE_TEST(a_paused_operation_goes_on),
                                     FIXTURE_TEST(counts_are_probabilities),
                                     FIXTURE_TEST(images_are_counted_exactly)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
