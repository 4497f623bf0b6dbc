/* That supports and recoding find what they look for.  test_count.c checks that they keep the count. */
#include "engine/search/preprocess/clauses.h"
#include "support/fixture.h"

static void add(wg_cnf *cnf, int32_t a, int32_t b, int32_t c) {
  wg_cnf_add_clause(cnf, (int32_t[]){a, b, c}, c ? 3 : 2);
}

/* 3 is 1 xor 2, but only by way of 4 to 7, each of which may be true if 1 and 2 have certain values. */
static wg_clause_set *roundabout_parity(fixture *test, wg_variable_kind output) {
  wg_cnf cnf = {.pool = test->pool};
  wg_cnf_add_variables(&cnf, 8);
  for (int32_t i = 0; i < 4; i++) {
    add(&cnf, i & 1 ? -1 : 1, i & 2 ? -2 : 2, 4 + i);
    add(&cnf, -4 - i, i == 1 || i == 2 ? 3 : -3, 0);
  }
  add(&cnf, 1, 8, 0);
  return wg_clauses_load(test->pool, &cnf,
                         (uint8_t[8]){WG_VARIABLE_PLAIN, WG_VARIABLE_WEIGHTED, (uint8_t)output, WG_VARIABLE_HIDDEN});
}

static void a_solver_reveals_what_no_gate_shows(void **state) {
  wg_clause_set *set = roundabout_parity(*state, WG_VARIABLE_HIDDEN);
  wg_reveal_defined(set, 1e7);
  assert_int_equal(set->kinds[2], WG_VARIABLE_HIDDEN);
  wg_widen_support(set, 1e7);
  for (size_t variable = 2; variable < 8; variable++)
    assert_int_equal(set->kinds[variable], variable == 2 ? WG_VARIABLE_PLAIN : WG_VARIABLE_HIDDEN);
}

/* Each of the three follows from the other two, but only one may go. */
static void a_support_loses_one_of_a_parity(void **state) {
  wg_clause_set *set = roundabout_parity(*state, WG_VARIABLE_PLAIN);
  wg_narrow_support(set, 1e7);
  assert_memory_equal(set->kinds, ((uint8_t[]){WG_VARIABLE_PLAIN, WG_VARIABLE_WEIGHTED, WG_VARIABLE_HIDDEN}), 3);
}

static void three_colours_in_two_bits_become_three_variables(void **state) {
  enum { VERTICES = 5 };
  fixture *test = *state;
  wg_cnf cnf = {.pool = test->pool};
  wg_cnf_add_variables(&cnf, 2 * (size_t)VERTICES);
  for (int32_t a = 1; a <= VERTICES; a++) {
    add(&cnf, -a, -a - VERTICES, 0);
    for (int32_t b = 1; b < a; b++)
      for (int32_t colour = 0; colour < 3; colour++) {
        int32_t low = colour & 1 ? -1 : 1;
        int32_t high = colour & 2 ? -1 : 1;
        wg_cnf_add_clause(&cnf, (int32_t[]){low * a, high * (a + VERTICES), low * b, high * (b + VERTICES)}, 4);
      }
  }
  uint8_t kinds[2 * VERTICES];
  memset(kinds, WG_VARIABLE_PLAIN, sizeof kinds);
  wg_clause_set *set = wg_clauses_load(test->pool, &cnf, kinds);
  wg_recode_values(set);
  assert_int_equal(set->variable_count, 5 * VERTICES);
  for (size_t variable = 0; variable < set->variable_count; variable++)
    assert_int_equal(set->absent[variable], variable < sizeof kinds);
  size_t by_size[5] = {0};
  WG_EACH (const wg_clause, clause, set->clauses)
    by_size[clause->size] += !clause->removed;
  assert_memory_equal(by_size, ((size_t[]){0, 0, 3 * VERTICES * (VERTICES + 1) / 2, VERTICES, 0}), sizeof by_size);
}

int main(void) {
  const struct CMUnitTest tests[] = {FIXTURE_TEST(a_solver_reveals_what_no_gate_shows),
                                     FIXTURE_TEST(a_support_loses_one_of_a_parity),
                                     FIXTURE_TEST(three_colours_in_two_bits_become_three_variables)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
