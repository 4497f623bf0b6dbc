/* Every engine that claims a question must agree with enumeration on it, and so with the others.  The table of
 * docs/architecture.md must say what they claim. */
#include "circuit/trace.h"
#include "engine/junction/factors.h"
#include "engine/table/settings.h"
#include "route/router.h"
#include "support/random_problem.h"

#include <stdio.h>

enum { DRAWS = 2000 };

static bool claims(size_t engine, unsigned abilities) {
  return (wg_engines[engine]->abilities & abilities) == abilities;
}

/* With settings that send small problems down the paths of large ones.  Returns false if the problem is beyond the
 * engine's reach, as wide numbers are for a junction tree. */
static bool answer(fixture *test, wg_pool *pool, size_t engine, const wg_problem *problem, wg_arithmetic *arithmetic,
                   wg_result *result) {
  const wg_engine *own = wg_engines[engine];
  assert_true(claims(engine, wg_abilities_needed(problem, arithmetic)));
  wg_tuning tuning = {.categorical = fixture_below(test, 2), .vector = WG_VECTOR_AVX2, .threads = 2};
  wg_table_settings tables = wg_table_defaults;
  tables.orders = 1U << fixture_below(test, WG_ORDER_COUNT);
  tables.block_rows = fixture_below(test, 2) ? 3 : tables.block_rows;
  tables.least_merged = tables.least_compared = tables.least_convolved = (double)fixture_below(test, 5);
  tables.most_cells = fixture_below(test, 2) ? 0 : tables.most_cells;
  tables.trial_rows = tables.shared_work = fixture_below(test, 2) ? 30 : 1e9;
  wg_junction_settings trees = {fixture_below(test, 2) ? 6 : 1024, fixture_below(test, 2) ? 0 : 300,
                                .keeps_functions = fixture_below(test, 2), .wide_cells = fixture_below(test, 2),
                                .most_held_cells = fixture_below(test, 3) ? 0 : 12};
  void *state = own == &wg_table_engine      ? wg_table_start(pool, problem, &tuning, arithmetic, &tables)
                : own == &wg_junction_engine ? wg_junction_start(pool, problem, &tuning, arithmetic, &trees)
                                             : own->start(pool, problem, &tuning, arithmetic);
  if (own == &wg_search_engine && own->forecast(state, WG_NO_FORECAST).work > 1e6)
    return false;
  return own->advance(state, INFINITY, pool, result) == WG_TURN_DONE;
}

/* ---- Sums ---- */

/* A circuit without inputs folds its constants, so each traced weight is the number itself. */
static void sums_agree_in_every_kind_of_number(void **state) {
  fixture *test = *state;
  size_t answered[WG_ENGINE_COUNT] = {0};
  for (int i = 0; i < 900; i++) {
    wg_pool *pool = wg_pool_new(test->pool);
    wg_problem problem = random_problem(test, pool, i % 4 == 0);
    verdict truth = enumerate_problem(pool, &problem);
    wg_arithmetic *plain = wg_arithmetic_new(pool, i % 3 == 1);
    wg_arithmetic *arithmetic = i % 3 == 2 ? wg_tracing_arithmetic(pool, wg_netlist_new(pool, false)) : plain;
    for (size_t engine = 0; engine < WG_ENGINE_COUNT; engine++) {
      wg_result result = {0};
      if (!claims(engine, wg_abilities_needed(&problem, arithmetic)) ||
          !answer(test, pool, engine, &problem, arithmetic, &result))
        continue;
      assert_agrees(&problem, &truth, plain, &result);
      answered[engine]++;
    }
    wg_pool_free(pool);
  }
  for (size_t engine = 0; engine < WG_ENGINE_COUNT; engine++)
    assert_true(answered[engine] > 450);
}

/* ---- Tracebacks ---- */

typedef struct {
  wg_problem problem; /* with a request for each column */
  wg_tally joint;
  wg_weight total;
  wg_arithmetic *arithmetic;
} question;

static question pose(wg_pool *pool, wg_problem problem, wg_ids columns, const wg_traceback *traceback) {
  problem.requests = &(wg_request){WG_WANT_DISTRIBUTION, columns.items, columns.count, NULL};
  problem.request_count = 1;
  verdict truth = enumerate_problem(pool, &problem);
  wg_request *requests = WG_ARRAY(pool, wg_request, columns.count);
  for (size_t i = 0; i < columns.count; i++)
    requests[i] = (wg_request){WG_WANT_VALUE, &columns.items[i], 1, NULL};
  problem.requests = requests;
  problem.request_count = columns.count;
  problem.traceback = traceback;
  return (question){problem, truth.result.tallies[0], truth.result.total, truth.arithmetic};
}

static size_t row_of_run(const question *asked, const wg_result *result, size_t run) {
  size_t width = asked->problem.request_count;
  for (size_t row = 0; row < asked->joint.row_count; row++) {
    size_t i = 0;
    while (i < width && wg_equal(asked->joint.values[row * width + i], result->tallies[i].values[run]))
      i++;
    if (i == width)
      return row;
  }
  fail_msg("a run that was picked is impossible");
  return 0;
}

static double probability_of(const question *asked, size_t row) {
  return wg_weight_ratio(asked->arithmetic, asked->joint.weights[row], asked->total);
}

/* Pearson's statistic over all problems together, and its degrees of freedom. */
typedef struct {
  double statistic, freedom;
} fit;

static void add_fit(wg_pool *pool, const question *asked, const wg_result *result, fit *all) {
  double *counts = WG_ARRAY(pool, double, asked->joint.row_count);
  for (size_t run = 0; run < DRAWS; run++)
    counts[row_of_run(asked, result, run)]++;
  double seen = 0;
  double expected = 0;
  for (size_t row = 0; row < asked->joint.row_count; row++) {
    seen += counts[row];
    expected += DRAWS * probability_of(asked, row);
    if (expected < 20)
      continue;
    double square = (seen - expected) * (seen - expected) / expected;
    assert_true(square < 45);
    all->statistic += square;
    all->freedom += 1 - expected / DRAWS;
    seen = expected = 0;
  }
}

static void draws_fit_the_joint_distribution(void **state) {
  fixture *test = *state;
  wg_random random = wg_random_start(1);
  fit fits[WG_ENGINE_COUNT] = {0};
  for (int i = 0; i < 400; i++) {
    wg_pool *pool = wg_pool_new(test->pool);
    wg_problem problem = random_problem(test, pool, i % 4 == 0);
    wg_ids columns = {0};
    WG_PUSH(pool, columns, WG_TRUE);
    for (size_t j = 0; j < problem.request_count; j++)
      WG_PUSH(pool, columns, problem.requests[j].columns[0]);
    wg_traceback traceback = {WG_DRAWN, WG_DRAWN, DRAWS, &random};
    question asked = pose(pool, problem, columns, &traceback);
    double total = wg_wide_to_double(wg_weight_to_wide(asked.arithmetic, asked.total));
    for (size_t engine = 0; engine < WG_ENGINE_COUNT; engine++) {
      wg_result result = {0};
      if (!claims(engine, WG_CAN_DRAW) ||
          !answer(test, pool, engine, &asked.problem, wg_arithmetic_new(pool, false), &result))
        continue;
      assert_true(fabs(wg_wide_to_double(result.total.wide) - total) <= 1e-11 * total);
      if (total > 0)
        add_fit(pool, &asked, &result, &fits[engine]);
    }
    wg_pool_free(pool);
  }
  for (const fit *all = fits; all < fits + WG_ENGINE_COUNT; all++)
    assert_true(all->freedom > 500 && fabs(all->statistic - all->freedom) < 4.5 * sqrt(2 * all->freedom));
}

static bool has_garbage(const wg_graph *graph) {
  for (wg_id id = 0; id < graph->nodes.count; id++)
    if (wg_is(graph, id, WG_ASSUME))
      return true;
  return false;
}

/* The choices that are not asked for are summed. */
static void check_maxima(fixture *test, wg_choice_role others) {
  size_t answered[WG_ENGINE_COUNT] = {0};
  wg_traceback traceback = {WG_MAXIMISED, others, .count = 1};
  unsigned needed = wg_abilities_needed(&(wg_problem){.traceback = &traceback}, NULL);
  for (int i = 0; i < 1500; i++) {
    wg_pool *pool = wg_pool_new(test->pool);
    wg_problem problem = random_problem(test, pool, i % 4 == 0);
    wg_ids columns = {0};
    WG_PUSH(pool, columns, WG_TRUE);
    for (wg_id id = 0; id < problem.graph->nodes.count; id++)
      if (wg_is(problem.graph, id, WG_CHOICE) && (others == WG_MAXIMISED || fixture_below(test, 2))) {
        problem.graph->nodes.items[id].operands[1] = WG_TRUE;
        WG_PUSH(pool, columns, id);
      }
    question asked = pose(pool, problem, columns, &traceback);
    double best = 0;
    for (size_t row = 0; row < asked.joint.row_count; row++)
      best = fmax(best, probability_of(&asked, row));
    for (size_t engine = 0; engine < WG_ENGINE_COUNT && !has_garbage(problem.graph); engine++) {
      wg_result result = {0};
      if (!claims(engine, needed) ||
          !answer(test, pool, engine, &asked.problem, wg_arithmetic_new(pool, false), &result))
        continue;
      assert_int_equal(result.total.wide.mantissa > 0, best > 0);
      assert_true(best == 0 || probability_of(&asked, row_of_run(&asked, &result, 0)) > best * (1 - 1e-12));
      answered[engine] += best > 0;
    }
    wg_pool_free(pool);
  }
  for (size_t engine = 0; engine < WG_ENGINE_COUNT; engine++)
    assert_true(answered[engine] > 150 || !claims(engine, needed));
}

static void the_best_run_has_the_largest_weight(void **state) { check_maxima(*state, WG_MAXIMISED); }
static void the_best_values_of_some_choices_have_the_largest_sum(void **state) { check_maxima(*state, WG_SUMMED); }

/* ---- The table in the docs ---- */

static void the_docs_list_each_engines_abilities(void **state) {
  fixture *test = *state;
  static char manual[1 << 16];
  FILE *file = fopen(DOCS "/architecture.md", "r");
  assert_non_null(file);
  assert_in_range(fread(manual, 1, sizeof manual - 1, file), 1, sizeof manual - 2);
  assert_int_equal(fclose(file), 0);
  for (size_t engine = 0; engine < WG_ENGINE_COUNT; engine++) {
    wg_text row = {.pool = test->pool};
    wg_text_format(&row, "| %s | `%s` |", wg_engines[engine]->method, wg_engines[engine]->name);
    for (unsigned ability = 1; ability < WG_CAN_ALL; ability *= 2)
      wg_text_format(&row, " %s |", claims(engine, ability) ? "yes" : "no");
    if (!strstr(manual, wg_text_string(&row)))
      fail_msg("the row %s is missing", wg_text_string(&row));
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      FIXTURE_TEST(sums_agree_in_every_kind_of_number),
      FIXTURE_TEST(draws_fit_the_joint_distribution),
      FIXTURE_TEST(the_best_run_has_the_largest_weight),
      FIXTURE_TEST(the_best_values_of_some_choices_have_the_largest_sum),
      FIXTURE_TEST(the_docs_list_each_engines_abilities),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
