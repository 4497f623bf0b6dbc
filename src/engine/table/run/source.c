#include "engine/table/run/source.h"

#include <string.h>

/* ---- Choices ---- */

wg_outcomes wg_outcomes_start(wg_pool *pool, wg_arithmetic *arithmetic, const wg_graph *graph) {
  return (wg_outcomes){pool, arithmetic, WG_ARRAY(pool, wg_span, graph->distributions.count),
                       wg_weight_of(arithmetic, wg_small(1))};
}

static wg_span uniform_span(wg_outcomes *outcomes, const wg_distribution *distribution) {
  int64_t count = (int64_t)wg_distribution_size(distribution);
  wg_weight *weight = WG_NEW(outcomes->pool, wg_weight);
  wg_weight_set_number(outcomes->arithmetic, weight, wg_small(count));
  wg_weight_divide(outcomes->arithmetic, weight, outcomes->one, *weight);
  return (wg_span){.count = count, .weights = weight, .uniform = true};
}

/* The values are listed only if some within the support are impossible. */
static wg_span listed_span(wg_outcomes *outcomes, const wg_distribution *distribution) {
  size_t size = wg_support_size(distribution);
  size_t low = (size_t)wg_small_value(distribution->support.low);
  wg_weight *weights = WG_ARRAY(outcomes->pool, wg_weight, size);
  wg_support_probabilities(outcomes->arithmetic, distribution, weights);
  size_t count = 0;
  for (size_t i = 0; i < size; i++)
    count += !wg_weight_is_zero(outcomes->arithmetic, weights[i]);
  if (count == size)
    return (wg_span){.first = (int64_t)low, .count = (int64_t)count, .weights = weights};

  wg_number *values = WG_ARRAY(outcomes->pool, wg_number, count + WG_SPARE_ROWS);
  for (size_t i = 0, kept = 0; i < size; i++)
    if (!wg_weight_is_zero(outcomes->arithmetic, weights[i])) {
      values[kept] = wg_small((int64_t)(low + i));
      weights[kept++] = weights[i];
    }
  return (wg_span){.count = (int64_t)count, .values = values, .weights = weights};
}

bool wg_outcomes_prepare(wg_outcomes *outcomes, wg_rows rows, double *work, double limit) {
  double outcome_cost = WG_COST_OUTCOME + 2 * (outcomes->arithmetic->exact ? WG_COST_EXACT : WG_COST_WEIGHT);
  for (size_t i = 0; i < rows.count; i++) {
    const wg_distribution *distribution = rows.rows[i];
    wg_span *span = &outcomes->spans[distribution->id];
    if (span->count > 0)
      continue;
    wg_poll(outcomes->pool->task);
    bool uniform = distribution->family == WG_UNIFORM;
    *span = uniform ? uniform_span(outcomes, distribution) : listed_span(outcomes, distribution);
    *work += outcome_cost * (uniform ? 1 : (double)wg_support_size(distribution));
    if (*work >= limit)
      return false;
  }
  return true;
}

/* How many of the rising values are below `bound`, or no higher than it. */
static size_t count_below(const wg_number *values, size_t count, wg_number bound, bool or_equal) {
  size_t low = 0;
  while (low < count) {
    size_t middle = low + (count - low) / 2;
    if (wg_compare(values[middle], bound) < or_equal)
      low = middle + 1;
    else
      count = middle;
  }
  return low;
}

/* The part of a span that has this value: one item or none. */
static wg_span pin(wg_span span, wg_number value) {
  if (!wg_is_small(value))
    return (wg_span){0};
  int64_t item = wg_small_value(value) - span.first;
  if (span.values)
    item = (int64_t)count_below(span.values, (size_t)span.count, value, false);
  if (item < 0 || item >= span.count || (span.values && !wg_equal(span.values[item], value)))
    return (wg_span){0};
  return (wg_span){wg_small_value(value), 1, NULL, span.weights + (span.uniform ? 0 : item), true};
}

/* `any` is the value for rows in which it does not matter. */
static wg_row_source start_source(wg_pool *pool, const wg_outcomes *outcomes, size_t count, wg_number any) {
  wg_span *spans = WG_ARRAY(pool, wg_span, count + 1);
  spans[count] = (wg_span){wg_small_value(any), 1, NULL, &outcomes->one, true};
  return (wg_row_source){.spans = spans, .fan_out = 1, .uniform = true};
}

static void add_span(wg_row_source *source, wg_span span) {
  source->spans[source->span_count++] = span;
  source->fan_out = WG_MAX(source->fan_out, (double)span.count);
  source->uniform = source->uniform && (span.uniform || span.count == 0);
}

wg_row_source wg_source_of_choice(wg_pool *pool, const wg_outcomes *outcomes, const wg_statistics *statistics,
                                  wg_id choice) {
  wg_rows rows = wg_reachable_rows(statistics->nodes, choice);
  wg_id pinned = statistics->profiles[choice].pinned;
  wg_row_source source = start_source(pool, outcomes, rows.count, statistics->nodes[choice].range.low);
  for (size_t i = 0; i < rows.count; i++) {
    wg_span span = outcomes->spans[rows.rows[i]->id];
    assert(span.count > 0);
    add_span(&source, pinned ? pin(span, statistics->nodes[pinned - 1].range.low) : span);
  }
  return source;
}

static wg_span only_span(const wg_outcomes *outcomes, const wg_statistics *statistics, wg_id choice) {
  return outcomes->spans[wg_reachable_rows(statistics->nodes, choice).rows[0]->id];
}

wg_row_source wg_source_of_alternatives(wg_pool *pool, const wg_outcomes *outcomes, const wg_statistics *statistics,
                                        const wg_id *choices, size_t count) {
  wg_row_source source = start_source(pool, outcomes, count, wg_small(0));
  for (size_t i = 0; i < count; i++)
    add_span(&source, only_span(outcomes, statistics, choices[i]));
  return source;
}

wg_row_source wg_source_of_product(wg_pool *pool, const wg_outcomes *outcomes, const wg_statistics *statistics,
                                   const wg_id *choices, size_t count) {
  assert(!outcomes->arithmetic->exact);
  size_t rows = 1;
  for (size_t i = 0; i < count; i++)
    rows *= (size_t)only_span(outcomes, statistics, choices[i]).count;
  wg_table *table = wg_table_new(pool, rows, count);
  bool uniform = true;
  for (size_t i = 0, repeats = rows; i < count; i++) {
    wg_span span = only_span(outcomes, statistics, choices[i]);
    repeats /= (size_t)span.count;
    uniform = uniform && span.uniform;
    for (size_t row = 0; row < rows; row++) {
      size_t item = row / repeats % (size_t)span.count;
      table->values[i * table->stride + row] = span.values ? span.values[item] : wg_small(span.first + (int64_t)item);
      wg_wide own = span.weights[span.uniform ? 0 : item].wide;
      table->weights[row].wide = i == 0 ? own : wg_wide_product(table->weights[row].wide, own);
    }
  }
  wg_row_source source = wg_source_of_table(pool, NULL, table, false);
  source.uniform = source.spans[0].uniform = uniform;
  return source;
}

/* ---- Tables ---- */

wg_row_source wg_source_of_table(wg_pool *pool, wg_arithmetic *arithmetic, wg_table *table, bool guarded) {
  wg_span *spans = WG_ARRAY(pool, wg_span, 2);
  spans[0] = (wg_span){0, (int64_t)table->rows, table->values, table->weights, false};
  if (guarded) {
    wg_weight *one = &table->weights[table->rows];
    wg_weight_set_number(arithmetic, one, wg_small(1));
    spans[1] = (wg_span){0, 1, table->values, one, true};
  }
  return (wg_row_source){.span_count = 1, .spans = spans, .stride = table->stride, .fan_out = (double)table->rows};
}

/* ---- Comparisons ---- */

static void add_settled(wg_arithmetic *arithmetic, wg_weight *sum, wg_weight a, wg_weight b) {
  wg_weight_set(arithmetic, sum, a);
  wg_weight_add(arithmetic, sum, b);
  if (!arithmetic->exact)
    sum->wide = wg_wide_settle(sum->wide);
}

/* Both sides of each threshold are summed from their own end.  Taking one from the total would lose a small one. */
wg_row_source wg_source_of_comparison(wg_pool *pool, wg_arithmetic *arithmetic, wg_table *table, wg_operator comparison,
                                      bool selector_first) {
  assert(table->width == 1 && table->rows > 0);
  wg_table_sort(pool, table);
  size_t count = table->rows;
  wg_weight *chances = WG_ARRAY(pool, wg_weight, 2 * (count + 1));
  size_t below_is_true = comparison == WG_LESS && !selector_first;
  wg_weight *below = chances + below_is_true;
  wg_weight *from = chances + 1 - below_is_true;
  for (size_t i = 0; i < count; i++)
    add_settled(arithmetic, &below[2 * i + 2], below[2 * i], table->weights[i]);
  for (size_t i = count; i-- > 0;)
    add_settled(arithmetic, &from[2 * i], from[2 * i + 2], table->weights[i]);
  for (size_t i = 0; comparison == WG_EQUAL && i < count; i++) {
    add_settled(arithmetic, &below[2 * i], below[2 * i], from[2 * i + 2]);
    wg_weight_set(arithmetic, &from[2 * i], table->weights[i]);
  }
  return (wg_row_source){.fan_out = 2,
                         .comparison = comparison,
                         .selector_first = selector_first,
                         .threshold_count = count,
                         .thresholds = table->values,
                         .chances = chances};
}

static size_t rank_among(const wg_row_source *source, wg_number selector, bool or_equal) {
  const wg_number *thresholds = source->thresholds;
  if (wg_both_small(selector, thresholds[0])) { /* values without gaps need no search */
    uint64_t guess = (uint64_t)(wg_small_value(selector) - wg_small_value(thresholds[0]));
    if (guess < source->threshold_count && thresholds[guess].word == selector.word)
      return guess + or_equal;
  }
  return count_below(thresholds, source->threshold_count, selector, or_equal);
}

wg_span wg_compare_with_source(const wg_row_source *source, const wg_arithmetic *arithmetic, wg_number selector) {
  size_t count = source->threshold_count;
  size_t rank = rank_among(source, selector, source->comparison == WG_LESS && source->selector_first);
  if (source->comparison == WG_EQUAL && rank < count && !wg_equal(source->thresholds[rank], selector))
    rank = count;
  const wg_weight *chances = &source->chances[2 * rank];
  int64_t first = wg_weight_is_zero(arithmetic, chances[0]);
  return (wg_span){first, 2 - first - wg_weight_is_zero(arithmetic, chances[1]), NULL, chances + first, false};
}
