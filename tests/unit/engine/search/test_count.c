/* The counter and the trace on random formulas, against enumeration and against each other's settings. */
#include "engine/search/search.h"
#include "support/fixture.h"

#include <stdlib.h>

enum { MOST_ENUMERATED = 14 };

static int32_t random_literal(fixture *test, size_t first, size_t count) {
  return (int32_t)(first + fixture_below(test, count)) * (fixture_below(test, 2) ? 1 : -1);
}

static void add(wg_cnf *cnf, int32_t a, int32_t b, int32_t c) {
  wg_cnf_add_clause(cnf, (int32_t[]){a, b, c}, c ? 3 : 2);
}

static void add_gate(fixture *test, wg_cnf *cnf, int32_t gate, size_t reach) {
  size_t count = WG_MIN(reach, (size_t)gate - 1);
  int32_t inputs[3];
  for (size_t i = 0; i < 3; i++)
    inputs[i] = random_literal(test, (size_t)gate - count, count);
  int32_t a = inputs[0];
  int32_t b = inputs[1];
  int32_t c = fixture_below(test, 2) ? -b : inputs[2];
  if (fixture_below(test, 2)) {
    add(cnf, -gate, a, 0);
    add(cnf, -gate, b, 0);
    add(cnf, gate, -a, -b);
    return;
  }
  add(cnf, -a, -b, gate);
  add(cnf, -a, b, -gate);
  add(cnf, a, -c, gate);
  add(cnf, a, c, -gate);
}

/* Gates and clauses over nearby variables, so that there are components, definitions and conflicts. */
static void add_clauses(fixture *test, wg_cnf *cnf) {
  size_t count = cnf->variable_count;
  size_t reach = 2 + fixture_below(test, WG_MIN(count, 16));
  size_t gate_share = fixture_below(test, 4);
  for (int32_t gate = 3; (size_t)gate <= count; gate++)
    if (fixture_below(test, 4) < gate_share)
      add_gate(test, cnf, gate, reach);
  size_t least = 1 + fixture_below(test, count > MOST_ENUMERATED ? 1 : 2) + (count > MOST_ENUMERATED);
  least += fixture_below(test, 2);
  for (size_t left = fixture_below(test, 1 + count * least * least / (2 + 4 * gate_share)); left > 0; left--) {
    int32_t clause[8];
    size_t size = least + (fixture_below(test, 3) == 0 ? fixture_below(test, 4) : 0);
    size_t first = 1 + fixture_below(test, count);
    for (size_t i = 0; i < size; i++) {
      int32_t literal = random_literal(test, first, reach);
      clause[i] = (literal < 0 ? -1 : 1) * ((abs(literal) - 1) % (int32_t)count + 1);
    }
    wg_cnf_add_clause(cnf, clause, size);
  }
}

/* Constraints between values of two or three bits each.  Some leave a bit out, and some are on one value alone. */
static void add_constraints(fixture *test, wg_cnf *cnf) {
  size_t bits = 2 + fixture_below(test, 2);
  size_t values = cnf->variable_count / bits;
  for (size_t left = values * (3 + fixture_below(test, 4 * bits)); left > 0; left--) {
    int32_t clause[6];
    size_t size = 0;
    for (size_t side = fixture_below(test, 12) == 0; side < 2; side++)
      for (size_t bit = fixture_below(test, 12) == 0, value = fixture_below(test, values); bit < bits; bit++)
        clause[size++] = random_literal(test, 1 + value + bit * values, 1);
    wg_cnf_add_clause(cnf, clause, size);
  }
}

static wg_cnf *random_formula(fixture *test, wg_pool *pool, size_t count) {
  wg_cnf *cnf = WG_NEW(pool, wg_cnf);
  cnf->pool = pool;
  wg_cnf_add_variables(cnf, count);
  (count >= 8 && count < 30 && fixture_below(test, 3) == 0 ? add_constraints : add_clauses)(test, cnf);
  size_t weighted_share = fixture_below(test, 4);
  size_t hidden_share = fixture_below(test, 2) * fixture_below(test, 4);
  int64_t lowest = fixture_below(test, 2) ? 1 : -3;
  int64_t denominator = fixture_below(test, 3) ? 7 : 1;
  for (int32_t variable = 1; (size_t)variable <= count; variable++) {
    for (int32_t sign = fixture_below(test, 4) < weighted_share ? -1 : 2; sign < 2; sign += 2) {
      int64_t numerator = lowest + (int64_t)fixture_below(test, 7);
      numerator += numerator == 0 && count > MOST_ENUMERATED;
      wg_cnf_weigh(cnf, sign * variable, wg_divide(pool, wg_small(numerator), wg_small(denominator)));
    }
    if (fixture_below(test, 4) < hidden_share)
      wg_cnf_set_role(cnf, variable, WG_ROLE_HIDDEN);
  }
  return cnf;
}

/* ---- The judges ---- */

typedef struct {
  wg_number count;
  bool satisfiable;
} truth;

static bool satisfies(const wg_cnf *cnf, uint32_t assignment) {
  bool satisfied = false;
  for (size_t i = 0; i < cnf->literals.count; i++) {
    int32_t literal = cnf->literals.items[i];
    if (literal == 0 && !satisfied)
      return false;
    satisfied = literal != 0 && (satisfied || (assignment >> (abs(literal) - 1) & 1) == (literal > 0));
  }
  return true;
}

static truth enumerate(wg_pool *pool, const wg_cnf *cnf) {
  uint32_t shown = 0;
  for (size_t i = 0; i < cnf->variable_count; i++)
    shown |= (uint32_t)(wg_role_of(cnf, (int32_t)i + 1) != WG_ROLE_HIDDEN) << i;
  bool *counted = WG_ARRAY(pool, bool, (size_t)1 << cnf->variable_count);
  truth result = {wg_small(0), false};
  for (uint32_t assignment = 0; assignment < 1U << cnf->variable_count; assignment++) {
    if (counted[assignment & shown] || !satisfies(cnf, assignment))
      continue;
    counted[assignment & shown] = true;
    wg_number weight = wg_small(1);
    for (int32_t i = 0; (size_t)i < cnf->variable_count; i++)
      if (shown >> i & 1)
        weight = wg_multiply(pool, weight, wg_cnf_weight(cnf, assignment >> i & 1 ? i + 1 : -i - 1));
    result = (truth){wg_add(pool, result.count, weight), true};
  }
  return result;
}

static truth count_exactly(wg_pool *pool, const wg_cnf *cnf, wg_search_settings settings) {
  wg_solution solution = {0};
  wg_number_view view;
  settings.exact = true;
  wg_search_count(pool, cnf, &settings, &solution);
  return (truth){wg_number_from_gmp(pool, wg_exact_value(solution.weight, &view)), solution.extras.satisfiable};
}

static void check_count(wg_pool *pool, const wg_cnf *cnf, wg_search_settings settings, truth expected) {
  truth exact = count_exactly(pool, cnf, settings);
  assert_string_equal(wg_number_string(pool, exact.count), wg_number_string(pool, expected.count));
  assert_int_equal(exact.satisfiable, expected.satisfiable);
  wg_solution solution = {0};
  wg_search_count(pool, cnf, &settings, &solution);
  double wanted = wg_number_estimate(expected.count);
  assert_true(fabs(wg_wide_to_double(wg_weight_to_wide(solution.arithmetic, solution.weight)) - wanted) <=
              1e-10 * fabs(wanted));
}

typedef struct {
  wg_number value;
  uint64_t scope;
} measured;

static wg_number smoothed(wg_pool *pool, const wg_cnf *cnf, measured part, uint64_t scope) {
  for (int32_t i = 0; i < 64; i++)
    if ((scope & ~part.scope) >> i & 1)
      part.value = wg_multiply(pool, part.value, wg_add(pool, wg_cnf_weight(cnf, i + 1), wg_cnf_weight(cnf, -i - 1)));
  return part.value;
}

static measured measure_unit(wg_pool *pool, const wg_cnf *cnf, const wg_netlist *netlist, wg_unit unit,
                             const measured *earlier) {
  wg_unit_kind kind = wg_kind_of(netlist, unit);
  if (kind == WG_UNIT_LITERAL)
    return (measured){wg_cnf_weight(cnf, wg_code_literal(wg_detail_of(netlist, unit))),
                      (uint64_t)1 << wg_detail_of(netlist, unit) / 2 % 64};
  wg_operands operands = wg_operands_of(netlist, unit);
  measured result = {wg_small(unit == WG_UNIT_ONE || kind == WG_UNIT_PRODUCT), 0};
  for (size_t i = 0; i < operands.count; i++) {
    assert_true(kind == WG_UNIT_SUM || !(result.scope & earlier[operands.items[i]].scope));
    result.scope |= earlier[operands.items[i]].scope;
  }
  for (size_t i = 0; i < operands.count; i++)
    result.value = kind == WG_UNIT_SUM
                       ? wg_add(pool, result.value, smoothed(pool, cnf, earlier[operands.items[i]], result.scope))
                       : wg_multiply(pool, result.value, earlier[operands.items[i]].value);
  return result;
}

static void check_trace(wg_pool *pool, const wg_cnf *cnf, wg_search_settings settings, truth expected) {
  wg_netlist *netlist = wg_netlist_new(pool, true);
  wg_search_trace *trace = wg_search_trace_new(pool, cnf, &settings, netlist);
  wg_unit root = WG_UNIT_ZERO;
  for (double budget = 100; !wg_search_trace_advance(trace, budget, &root);)
    budget *= 1.05;
  measured *units = WG_ARRAY(pool, measured, netlist->unit_count);
  for (wg_unit unit = 0; unit <= root; unit++)
    units[unit] = measure_unit(pool, cnf, netlist, unit, units);
  uint64_t shown = 0;
  for (size_t i = 0; i < cnf->variable_count; i++)
    shown |= (uint64_t)(wg_role_of(cnf, (int32_t)i + 1) != WG_ROLE_HIDDEN) << i;
  assert_false(units[root].scope & ~shown);
  assert_string_equal(wg_number_string(pool, smoothed(pool, cnf, units[root], shown)),
                      wg_number_string(pool, expected.count));
}

/* ---- The tests ---- */

static size_t rounds(size_t usual) {
  const char *factor = getenv("WEIGH_FORMULAS");
  return factor ? usual * strtoul(factor, NULL, 10) / 100 : usual;
}

enum { TECHNIQUES = 11, COUNTERS = WG_SEARCH_DIAGRAMS | WG_SEARCH_BITSETS | WG_SEARCH_CLAUSE_LISTS };

static unsigned only(unsigned method) { return (COUNTERS | WG_SEARCH_TABLES) & ~method; }

/* In turn: everything, all but one technique, and any subset.  Mostly one method counts alone. */
static wg_search_settings random_settings(fixture *test, size_t round, unsigned kept) {
  static const unsigned methods[] = {WG_SEARCH_DIAGRAMS, WG_SEARCH_BITSETS, WG_SEARCH_CLAUSE_LISTS, COUNTERS,
                                     COUNTERS | WG_SEARCH_TABLES};
  unsigned without = round % 3 == 0   ? 0
                     : round % 3 == 1 ? 1U << fixture_below(test, TECHNIQUES)
                                      : (unsigned)fixture_below(test, 1U << TECHNIQUES);
  without |= only(methods[fixture_below(test, WG_COUNT(methods))]) | (fixture_below(test, 2) ? WG_SEARCH_PATIENCE : 0);
  size_t threads = 1 + fixture_below(test, 3);
  return (wg_search_settings){threads, .cache_bytes = fixture_below(test, 2) * 6000, without & ~kept,
                              fixture_below(test, 5), fixture_below(test, 2) ? WG_VECTOR_AVX2 : WG_VECTOR_PORTABLE};
}

static void agrees_with_enumeration(void **state) {
  fixture *test = *state;
  for (size_t round = 0; round < rounds(3000); round++) {
    wg_pool *pool = wg_pool_new(test->pool);
    const wg_cnf *cnf = random_formula(test, pool, 1 + fixture_below(test, MOST_ENUMERATED));
    truth expected = enumerate(pool, cnf);
    check_count(pool, cnf, random_settings(test, round, 0), expected);
    check_trace(pool, cnf, random_settings(test, round, 0), expected);
    wg_pool_free(pool);
  }
}

/* Learned clauses and the cache meet only on larger formulas.  The judge is the search with neither, and unsimplified.
 */
static void techniques_agree_on_larger_formulas(void **state) {
  fixture *test = *state;
  unsigned bare = WG_SEARCH_ALL & ~(unsigned)(WG_SEARCH_COMPONENTS | WG_SEARCH_DECOMPOSITION | WG_SEARCH_PATIENCE |
                                              WG_SEARCH_CLAUSE_LISTS);
  for (size_t round = 0; round < rounds(240); round++) {
    wg_pool *pool = wg_pool_new(test->pool);
    const wg_cnf *cnf = random_formula(test, pool, 20 + fixture_below(test, 20));
    truth expected = count_exactly(pool, cnf, (wg_search_settings){.threads = 1, .without = bare});
    wg_search_settings settings = random_settings(test, round, WG_SEARCH_COMPONENTS);
    settings.without |= WG_SEARCH_PATIENCE;
    settings.widest_table += 8;
    check_count(pool, cnf, settings, expected);
    check_trace(pool, cnf, random_settings(test, round, WG_SEARCH_COMPONENTS), expected);
    wg_pool_free(pool);
  }
}

static wg_cnf *queens(wg_pool *pool, int32_t size) {
  wg_cnf *cnf = WG_NEW(pool, wg_cnf);
  cnf->pool = pool;
  wg_cnf_add_variables(cnf, (size_t)size * (size_t)size);
  int32_t *row = WG_ARRAY(pool, int32_t, (size_t)size);
  for (int32_t a = 0; a < size * size; a++) {
    row[a % size] = a + 1;
    if (a % size == size - 1)
      wg_cnf_add_clause(cnf, row, (size_t)size);
    for (int32_t b = 0; b < a; b++)
      if (a / size == b / size || a % size == b % size || a / size - b / size == abs(a % size - b % size))
        add(cnf, -a - 1, -b - 1, 0);
  }
  return cnf;
}

/* Thousands of conflicts, so that learned clauses are forgotten too. */
static void counts_queens(void **state) {
  fixture *test = *state;
  for (size_t i = 0; i < 4; i++) {
    wg_search_settings settings = {1 + i % 2, .cache_bytes = 1 << 16,
                                   WG_SEARCH_PATIENCE | only(i / 2 ? WG_SEARCH_BITSETS : WG_SEARCH_CLAUSE_LISTS)};
    assert_true(wg_equals_small(count_exactly(test->pool, queens(test->pool, 10), settings).count, 724));
  }
}

/* Small formulas side by side, with their variables dealt out in turn, so that each is spread over all the words of a
 * set.  Their counts multiply. */
static void bitsets_of_every_size_count_alike(void **state) {
  enum { EACH = 10 };
  static const size_t copies[] = {5, 12, 25, 37, 50, 70, 102};
  fixture *test = *state;
  for (size_t round = 0; round < rounds(4 * WG_COUNT(copies)); round++) {
    wg_pool *pool = wg_pool_new(test->pool);
    int32_t count = (int32_t)copies[round % WG_COUNT(copies)];
    wg_cnf all = {.pool = pool};
    wg_cnf_add_variables(&all, EACH * (size_t)count);
    truth expected = {wg_small(1), true};
    for (int32_t copy = 1; copy <= count;) {
      const wg_cnf *one = random_formula(test, pool, EACH);
      truth own = enumerate(pool, one);
      if (wg_sign(own.count) == 0)
        continue;
      expected.count = wg_multiply(pool, expected.count, own.count);
      int32_t clause[EACH];
      size_t size = 0;
      WG_EACH (const int32_t, literal, one->literals)
        if (*literal != 0) {
          clause[size++] = (copy + (abs(*literal) - 1) * count) * (*literal > 0 ? 1 : -1);
        } else {
          wg_cnf_add_clause(&all, clause, size);
          size = 0;
        }
      for (int32_t i = 1, variable = copy++; i <= EACH; i++, variable += count) {
        wg_cnf_weigh(&all, variable, wg_cnf_weight(one, i));
        wg_cnf_weigh(&all, -variable, wg_cnf_weight(one, -i));
        wg_cnf_set_role(&all, variable, wg_role_of(one, i));
      }
    }
    wg_search_settings settings = {1 + round % 2, .without = only(WG_SEARCH_BITSETS) | WG_SEARCH_RECODING,
                                   .vector = round % 4 == 3 ? WG_VECTOR_PORTABLE : WG_VECTOR_AVX2};
    assert_true(wg_equal(count_exactly(pool, &all, settings).count, expected.count));
    wg_pool_free(pool);
  }
}

/* Strings without two ones in a row are counted by Fibonacci's numbers. */
static void counts_a_long_chain_and_a_wide_clause(void **state) {
  enum { LENGTH = 20000 };
  fixture *test = *state;
  wg_cnf chain = {.pool = test->pool};
  wg_cnf wide = {.pool = test->pool};
  int32_t *all = WG_ARRAY(test->pool, int32_t, LENGTH);
  for (int32_t i = 0; i < LENGTH; i++) {
    all[i] = wg_cnf_add_variables(&wide, 1);
    if (wg_cnf_add_variables(&chain, 1) > 1)
      add(&chain, -i, -i - 1, 0);
  }
  wg_cnf_add_clause(&wide, all, LENGTH);
  mpq_set_ui(test->task.scratch, 1, 1);
  mpz_fib_ui(mpq_numref(test->task.scratch), LENGTH + 2);
  wg_number fibonacci = wg_number_from_gmp(test->pool, test->task.scratch);
  wg_search_settings settings = {.threads = 1};
  assert_true(wg_equal(count_exactly(test->pool, &chain, settings).count, fibonacci));
  assert_true(wg_equal(count_exactly(test->pool, &wide, settings).count,
                       wg_add_small(test->pool, wg_power_of_two(test->pool, LENGTH), -1)));
}

/* The hub's two values weigh the same in the end, but in a table one of them would underflow on the way. */
static void keeps_tiny_weights(void **state) {
  enum { FACTORS = 5 };
  fixture *test = *state;
  wg_cnf cnf = {.pool = test->pool};
  wg_number tiny = wg_divide(test->pool, wg_small(1), wg_power_of_two(test->pool, 500));
  int32_t hub = wg_cnf_add_variables(&cnf, FACTORS + 1);
  for (int32_t i = 1; i <= FACTORS; i++) {
    wg_cnf_weigh(&cnf, i, tiny);
    add(&cnf, -hub, i, 0);
  }
  wg_cnf_weigh(&cnf, -hub, wg_power(test->pool, tiny, wg_small(FACTORS)));
  wg_solution solution = {0};
  wg_search_count(test->pool, &cnf, &(wg_search_settings){.threads = 1}, &solution);
  assert_true(fabs(wg_wide_log10(solution.weight.wide) - (1 - 500 * FACTORS) * log10(2)) < 1e-9);
}

/* Forty variables are wide enough for tables to be split among threads. */
static void tables_agree_with_branching(void **state) {
  fixture *test = *state;
  for (size_t round = 0; round < 4; round++) {
    wg_cnf cnf = {.pool = test->pool};
    size_t count = (size_t)wg_cnf_add_variables(&cnf, 40);
    for (size_t i = 0; i < 62; i++)
      add(&cnf, random_literal(test, 1, count), random_literal(test, 1, count), random_literal(test, 1, count));
    for (int32_t i = 1; round % 2 == 1 && (size_t)i <= count; i++)
      wg_cnf_weigh(&cnf, i, wg_divide(test->pool, wg_small(i), wg_small(8)));
    truth expected = count_exactly(test->pool, &cnf, (wg_search_settings){.threads = 1, .without = WG_SEARCH_TABLES});
    check_count(test->pool, &cnf,
                (wg_search_settings){.threads = 2, .widest_table = round / 2 * 11, .vector = WG_VECTOR_AVX2}, expected);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      FIXTURE_TEST(agrees_with_enumeration),
      FIXTURE_TEST(techniques_agree_on_larger_formulas),
      FIXTURE_TEST(counts_queens),
      FIXTURE_TEST(bitsets_of_every_size_count_alike),
      FIXTURE_TEST(keeps_tiny_weights),
      FIXTURE_TEST(tables_agree_with_branching),
      FIXTURE_TEST(counts_a_long_chain_and_a_wide_clause),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
