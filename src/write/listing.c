#include "write/listing.h"

#include "write/order.h"

#include <string.h>

typedef struct {
  wg_pool *pool, *scratch;
  wg_arithmetic *arithmetic;
  wg_text text;
  wg_weight sum;
  size_t draw_count;
} lister;

static const char *keep(wg_pool *pool, const char *string) {
  return string ? wg_copy_string(pool, string, strlen(string)) : NULL;
}

/* Empties the lister's text. */
static const char *keep_text(lister *work) {
  size_t length = work->text.length;
  work->text.length = 0;
  return wg_copy_string(work->pool, work->text.bytes, length);
}

static wg_real list_weight(lister *work, wg_weight weight, wg_wide *wide) {
  *wide = wg_weight_to_wide(work->arithmetic, weight);
  wg_real real = {wg_wide_to_double(*wide), wg_wide_log10(*wide), NULL};
  if (work->arithmetic->exact) {
    wg_number_view view;
    wg_gmp_write(&work->text, wg_exact_value(weight, &view));
    real.fraction = keep_text(work);
  }
  return real;
}

/* Empties the lister's sum.  Rounding may have carried it just past 1, which no probability is. */
static wg_real list_sum(lister *work, wg_wide *wide) {
  if (!work->arithmetic->exact && wg_wide_to_double(work->sum.wide) > 1)
    work->sum.wide = wg_wide_from_double(1);
  wg_real real = list_weight(work, work->sum, wide);
  wg_weights_release(work->arithmetic, &work->sum, 1);
  return real;
}

static void list_probability(lister *work, const wg_reply *reply, wg_listed_query *query) {
  const wg_tally *tally = &reply->tally;
  for (size_t i = 0; reply->draws && i < work->draw_count; i++)
    query->draws[i] = wg_sign(tally->values[reply->draws[i]]) != 0;
  query->shown.kind = WG_QUERY_PROBABILITY;
  for (size_t row = 0; row < tally->row_count; row++)
    if (wg_sign(tally->values[row]) != 0)
      wg_weight_add(work->arithmetic, &work->sum, tally->weights[row]);
  query->shown.number = list_sum(work, &query->number);
}

static void list_distribution(lister *work, const wg_reply *reply, wg_listed_query *query) {
  size_t count = reply->tally.row_count;
  query->shown.kind = WG_QUERY_DISTRIBUTION;
  query->shown.number = list_sum(work, &query->number);
  query->outcomes = WG_ARRAY(work->pool, wg_listed_outcome, count);
  wg_pool *ranking_pool = wg_pool_new(work->scratch);
  wg_ranking *ranking = wg_rank(ranking_pool, reply);
  uint32_t *outcomes = reply->draws ? WG_ARRAY(ranking_pool, uint32_t, count) : NULL;
  double error = 0; /* rows that spell one value are taken to vary apart, which overstates it a little */
  for (size_t position = 0; position < count; position++) {
    wg_poll(work->pool->task);
    error = reply->errors ? hypot(error, reply->errors[wg_ranked_row(ranking, position)]) : 0;
    wg_weight_add(work->arithmetic, &work->sum, reply->tally.weights[wg_ranked_row(ranking, position)]);
    if (outcomes)
      outcomes[wg_ranked_row(ranking, position)] = (uint32_t)query->shown.outcome_count;
    bool complete = position + 1 == count || !wg_ranked_repeats(ranking, position + 1);
    if (complete && !wg_weight_is_zero(work->arithmetic, work->sum)) {
      wg_listed_outcome *outcome = &query->outcomes[query->shown.outcome_count++];
      wg_spelling_write(&work->text, wg_ranked_value(ranking, position));
      outcome->shown.value = keep_text(work);
      outcome->shown.probability = list_sum(work, &outcome->probability);
      outcome->shown.standard_error = error;
      query->shown.standard_error = fmax(query->shown.standard_error, error);
      error = 0;
    }
  }
  for (size_t i = 0; outcomes && i < work->draw_count; i++)
    query->draws[i] = outcomes[reply->draws[i]];
  wg_pool_free(ranking_pool);
}

static void list_query(lister *work, const wg_reply *reply, wg_listed_query *query) {
  const wg_question *question = reply->question;
  wg_task *task = work->pool->task;
  const wg_place *blame = task->blame;
  task->blame = question->place;
  query->shown.name = keep(work->pool, question->name);
  query->mixed = question->parts[0].kind == WG_PART_EITHER;
  query->shown.prior = question->prior;
  query->shown.standard_error = reply->standard_error;
  query->shown.upper_limit = reply->upper_limit;
  query->draws = reply->draws ? WG_ARRAY(work->pool, uint32_t, work->draw_count) : NULL;
  if (question->kind != WG_ASK_DISTRIBUTION) {
    assert(reply->tally.row_count == 1);
    query->shown.kind = WG_QUERY_VALUE;
    query->shown.number = list_weight(work, reply->tally.weights[0], &query->number);
  } else if (question->parts[0].kind == WG_PART_BOOL) {
    list_probability(work, reply, query);
  } else {
    list_distribution(work, reply, query);
  }
  task->blame = blame;
}

wg_listing *wg_list_solution(wg_pool *pool, const wg_solution *solution) {
  wg_report(pool->task, "listing the answer", -1);
  wg_listing *listing = WG_NEW(pool, wg_listing);
  listing->summary = solution->extras;
  listing->summary.task = keep(pool, solution->extras.task);
  listing->summary.derivations = keep(pool, solution->extras.derivations);
  listing->fitted = keep(pool, solution->fitted);
  listing->summary.entry_count = solution->entries.count;
  listing->entries = WG_ARRAY(pool, wg_entry, solution->entries.count);
  for (size_t i = 0; i < solution->entries.count; i++) {
    wg_entry entry = solution->entries.items[i];
    listing->entries[i] = (wg_entry){keep(pool, entry.name), keep(pool, entry.value)};
  }
  listing->summary.engine = keep(pool, solution->engine);
  listing->summary.statistic_count = solution->statistics.count;
  listing->statistics = WG_ARRAY(pool, wg_statistic, solution->statistics.count);
  for (size_t i = 0; i < solution->statistics.count; i++) {
    wg_statistic statistic = solution->statistics.items[i];
    listing->statistics[i] = (wg_statistic){keep(pool, statistic.name), keep(pool, statistic.value)};
  }
  wg_pool *scratch = wg_pool_new(pool);
  lister work = {pool, scratch, solution->arithmetic, .text = {.pool = scratch},
                 .draw_count = solution->extras.draw_count};
  listing->summary.weight = list_weight(&work, solution->weight, &listing->weight);
  if (listing->weight.mantissa != 0 && !isnormal(listing->summary.weight.value)) {
    wg_wide_write(&work.text, listing->weight);
    listing->summary.weight_decimal = keep_text(&work);
  }
  listing->summary.count = solution->whole ? listing->summary.weight.fraction : NULL;
  listing->summary.error_bound = solution->error_bound;
  listing->summary.query_count = solution->replies.count;
  listing->queries = WG_ARRAY(pool, wg_listed_query, solution->replies.count);
  for (size_t i = 0; i < solution->replies.count; i++)
    list_query(&work, &solution->replies.items[i], &listing->queries[i]);
  wg_pool_free(scratch);
  return listing;
}
