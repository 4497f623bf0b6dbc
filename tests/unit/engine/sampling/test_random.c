/* The sampler and the bounds on random problems, against enumeration. */
#include "engine/junction/bounds/bounds.h"
#include "engine/sampling/sampler.h"
#include "support/random_problem.h"

static const double most_errors = 6;

typedef struct {
  size_t held, intervals;
} coverage;

static wg_sampling_problem as_sampled(wg_pool *pool, const wg_problem *problem) {
  static const wg_part integer = {.kind = WG_PART_INTEGER};
  wg_sampling_problem sampled = {.graph = (wg_graph *)problem->graph};
  for (size_t i = 0; i < problem->evidence_count; i++)
    WG_PUSH(pool, sampled.events, (wg_event){WG_EVENT_EVIDENCE, .condition = problem->evidence[i]});
  for (const wg_request *request = problem->requests; request && request < problem->requests + problem->request_count;
       request++) {
    wg_question question = {.parts = &integer, request->columns, 1, request->column_count};
    if (request->kind == WG_WANT_EXPECTATION)
      question = (wg_question){WG_ASK_MEAN, .parts = &integer,
                               wg_copy(pool, (wg_id[]){*request->columns, WG_TRUE}, 2, sizeof(wg_id)), 1, 2};
    WG_PUSH(pool, sampled.questions, wg_copy(pool, &question, 1, sizeof question));
  }
  return sampled;
}

static void judge_number(coverage *all, double found, double error, double truth) {
  double gap = fmax(0, fabs(found - truth) - 1e-11 * fabs(truth));
  if (gap > most_errors * error)
    fail_msg("%.15g +- %.3g is not %.15g", found, error, truth);
  all->intervals += error > 0;
  all->held += error > 0 && gap <= 2 * error;
}

static void judge_reply(coverage *all, const verdict *truth, const wg_tally *expected, const wg_reply *reply) {
  size_t width = reply->question->kind == WG_ASK_MEAN ? 0 : reply->question->column_count;
  size_t matched = 0;
  for (size_t i = 0; i < expected->row_count; i++) {
    double share = wg_weight_ratio(truth->arithmetic, expected->weights[i], truth->result.total);
    size_t row = 0;
    for (size_t column = 0; row < reply->tally.row_count && column < width;)
      if (!wg_equal(reply->tally.values[row * width + column], expected->values[i * width + column]))
        row++, column = 0;
      else
        column++;
    if (row == reply->tally.row_count)
      assert_true(share < most_errors * reply->upper_limit);
    else
      judge_number(all, wg_wide_to_double(reply->tally.weights[row].wide),
                   width ? reply->errors[row] : reply->standard_error, share);
    matched += row < reply->tally.row_count;
  }
  assert_int_equal(matched, reply->tally.row_count); /* no sample has a value that no run has */
}

static void judge_estimate(coverage *all, const verdict *truth, const wg_sampling_problem *problem,
                           const wg_estimate *estimate) {
  double total = wg_wide_to_double(wg_weight_to_wide(truth->arithmetic, truth->result.total));
  assert_true(total > 0 || !estimate->replies);
  assert_true(estimate->replies || total * estimate->samples < 20);
  if (!estimate->replies || estimate->effective_samples < 200)
    return;
  double weight = wg_wide_to_double(estimate->weight);
  judge_number(all, weight, weight * estimate->relative_error, total);
  for (size_t i = 0; i < problem->questions.count; i++)
    judge_reply(all, truth, &truth->result.tallies[i], &estimate->replies[i]);
}

static wg_estimate estimate_with(wg_pool *pool, const wg_sampling_problem *problem, wg_sampling_settings settings,
                                 const wg_guide *guide, size_t threads) {
  wg_sampler *sampler = wg_sampler_new(pool, problem, settings, guide);
  if (!guide)
    wg_sampler_tune(sampler);
  wg_sampler_run(sampler, threads, NULL);
  return wg_sampler_estimate(pool, sampler);
}

static void assert_calibrated(coverage all) {
  print_message("%zu of %zu intervals hold the truth\n", all.held, all.intervals);
  assert_true(all.intervals > 1000);
  assert_in_range(100 * all.held / all.intervals, 92, 97);
}

static void every_bound_estimates_the_truth(void **state) {
  static const double bounds[] = {0, 30, 1000};
  fixture *test = *state;
  coverage all = {0};
  for (uint64_t i = 0; i < 1500; i++) {
    wg_pool *pool = wg_pool_new(test->pool);
    wg_problem problem = random_problem(test, pool, i % 4 == 0);
    verdict truth = enumerate_problem(pool, &problem);
    wg_sampling_problem sampled = as_sampled(pool, &problem);
    wg_sampling_settings settings = {i, 3000 + i, bounds[i % 3], i % 5 > 0, WG_VECTOR_AVX512};
    wg_estimate estimate = estimate_with(pool, &sampled, settings, NULL, 1);
    judge_estimate(&all, &truth, &sampled, &estimate);
    wg_pool_free(pool);
  }
  assert_calibrated(all);
}

static void vectors_and_threads_change_no_digit(void **state) {
  fixture *test = *state;
  for (uint64_t i = 0; i < 150; i++) {
    wg_pool *pool = wg_pool_new(test->pool);
    uint64_t seed = test->seed;
    wg_estimate estimates[2];
    size_t count = 0;
    for (size_t way = 0; way < 2; way++) { /* the sampler adds nodes, so each gets a graph of its own */
      test->seed = seed;
      wg_problem problem = random_problem(test, pool, i % 8 == 0);
      wg_sampling_problem *sampled =
          wg_copy(pool, (wg_sampling_problem[]){as_sampled(pool, &problem)}, 1, sizeof *sampled);
      wg_sampling_settings settings = {i, 40001, 30, true, way ? (wg_vector_width)(i % 3) : WG_VECTOR_AVX512};
      estimates[way] = estimate_with(pool, sampled, settings, NULL, 1 + 2 * way);
      count = estimates[way].replies ? problem.request_count : 0;
    }
    assert_true(estimates[0].samples == 40001 && estimates[0].weight.mantissa == estimates[1].weight.mantissa);
    for (size_t j = 0; estimates[0].replies && j < count; j++) {
      const wg_tally *tallies[] = {&estimates[0].replies[j].tally, &estimates[1].replies[j].tally};
      assert_int_equal(tallies[0]->row_count, tallies[1]->row_count);
      assert_memory_equal(tallies[0]->weights, tallies[1]->weights, tallies[0]->row_count * sizeof(wg_weight));
    }
    wg_pool_free(pool);
  }
}

static void bounds_hold_and_meet_and_their_guides_estimate(void **state) {
  static const double tables[] = {1, 8, 64, 1e9};
  fixture *test = *state;
  coverage all = {0};
  size_t apart = 0;
  for (uint64_t i = 0; i < 2500; i++) {
    wg_pool *pool = wg_pool_new(test->pool);
    wg_problem problem = random_problem(test, pool, false);
    verdict truth = enumerate_problem(pool, &problem);
    double total = wg_wide_log10(wg_weight_to_wide(truth.arithmetic, truth.result.total)) * M_LN10;
    wg_sampling_problem sampled = as_sampled(pool, &problem);
    problem.request_count = 0;
    const wg_bounder *bounder = problem.evidence_count > 0 ? wg_bounder_new(pool, &problem, 1e6) : NULL;
    for (size_t j = 0; bounder && j < WG_COUNT(tables); j++) {
      wg_log_bounds bounds = {-INFINITY, INFINITY};
      const wg_guide *guide = wg_bound_weight(pool, bounder, tables[j], NULL, &bounds);
      if (!(bounds.lower <= total + 1e-14 && total <= bounds.upper + 1e-14))
        fail_msg("%.17g is not from %.17g to %.17g", total, bounds.lower, bounds.upper);
      bool met = bounds.lower == bounds.upper || bounds.upper - bounds.lower < 1e-12;
      assert_true(met || j + 1 < WG_COUNT(tables));
      apart += !met;
      if (j == i % WG_COUNT(tables) && isfinite(bounds.upper)) {
        wg_estimate estimate =
            estimate_with(pool, &sampled, (wg_sampling_settings){i, 3000, 30, true, WG_VECTOR_AVX512}, guide, 1);
        judge_estimate(&all, &truth, &sampled, &estimate);
      }
    }
    wg_pool_free(pool);
  }
  assert_true(apart > 20);
  assert_calibrated(all);
}

int main(void) {
  const struct CMUnitTest tests[] = {FIXTURE_TEST(every_bound_estimates_the_truth),
                                     FIXTURE_TEST(vectors_and_threads_change_no_digit),
                                     FIXTURE_TEST(bounds_hold_and_meet_and_their_guides_estimate)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
