/* From sums to estimates and their standard errors.
 *
 * An answer is a ratio of two means, and its error is that of the ratio's linear part (the delta method).  That knows
 * nothing of runs that no sample was like.  With 95% confidence those have less than 3 / n of the weight, for n
 * effective samples (the rule of three).  So half of what they could move a probability is part of its error, which
 * matters only below about ten hits.  It keeps an event that was never hit from being 0 +- 0. */
#include "engine/sampling/sums.h"

static const double rule_of_three = 3, fewest_replicates = 16;
/* Below this share of its terms, a scatter is only their rounding. */
static const double rounding = 1e-14;

typedef struct {
  wg_pool *pool;
  const wg_sums *sums;
  double unseen;   /* the share of the weight that samples may have missed */
  double widening; /* of every error that a scatter gives */
} reader;

static double mean_of(const wg_sums *sums, wg_moments cell) { return cell.sum / sums->weight.sum; }

/* The sum of squares of y - mean * w. */
static double scatter_of(wg_moments cell, double total, double total_squares) {
  double mean = cell.sum / total;
  double scatter = cell.squares - 2 * mean * cell.cross + mean * mean * total_squares;
  return scatter > rounding * cell.squares ? scatter : 0;
}

static double error_of(const reader *from, wg_moments cell) {
  const wg_sums *sums = from->sums;
  return from->widening * sqrt(scatter_of(cell, sums->weight.sum, sums->weight.squares)) / sums->weight.sum;
}

/* Among many replicates of a light tail, none has a quarter of the scatter. */
static bool is_dominated(const wg_sums *sums, wg_moments cell, double scatter) {
  double excess = cell.largest - fabs(cell.sum) / sums->replicates;
  return sums->replicates >= 64 && scatter > 0 && excess * excess > (sums->replicates < 200 ? 0.5 : 0.25) * scatter;
}

static double variance_of(wg_logarithms all) {
  return all.count < 2 ? 0 : fmax(0, all.squares - all.sum * all.sum / all.count) / (all.count - 1);
}

/* Where a tail is too heavy to have a variance, a replicate's spread is mostly that of its largest sample.  Spreads
 * then differ by whole factors however large the replicates are, while those of a light tail come to agree.  Those of a
 * rare event differ too, but once that has been hit often no replicate has much of the scatter. */
static bool has_heavy_tail(const wg_sums *sums, size_t question, bool of_variance) {
  static const double wide = 1, narrow = 0.01, large_share = 0.08;
  const wg_question_sums *own = &sums->questions[question];
  wg_moments cell = own->cells.items[of_variance];
  double scatter = scatter_of(cell, sums->weight.sum, sums->weight.squares);
  if (own->spreads.count < fewest_replicates)
    return is_dominated(sums, cell, scatter);
  double unevenness = variance_of(own->spreads);
  double excess = cell.largest - fabs(cell.sum) / sums->replicates;
  return unevenness > wide
             ? excess * excess > large_share * scatter
             : (unevenness > narrow || own->spreads.count < sums->replicates / 2) && is_dominated(sums, cell, scatter);
}

/* How far apart two samples of a real column can be. */
static double span_of(const wg_sums *sums, wg_chance chance) {
  const wg_chance_term *term = wg_term_of(sums->routine->chances, chance);
  return term->high - term->low;
}

static void read_moment(const reader *from, size_t index, double centre, wg_reply *reply, wg_estimate *estimate) {
  const wg_sums *sums = from->sums;
  const wg_readout *readout = &sums->routine->readouts[index];
  const wg_moments *cells = sums->questions[index].cells.items;
  bool variance = reply->question->kind == WG_ASK_VARIANCE;
  double shift = mean_of(sums, cells[0]);
  double spread = fmax(0, mean_of(sums, cells[1]) - shift * shift);
  double error = error_of(from, cells[0]);
  double span = span_of(sums, *readout->chances);
  span = !sums->routine->problem->is_stand_in ? span : fmax(1, fabs(centre + shift));
  if (variance)
    error = hypot(error_of(from, cells[1]), 2 * shift * error);
  /* All samples were alike, or all but boosted ones that are worth less than a few others. */
  if (spread <= rounding * shift * shift ||
      (sums->routine->chances->boosts && spread < from->unseen * fmin(span * span, 16)))
    error = hypot(error, from->unseen / 2 * (variance ? span * span : span));
  else if (sums->weight.sum * sums->weight.sum < 1.5 * sums->weight.squares) /* one replicate has no scatter */
    error = fmax(error, variance ? spread : sqrt(spread));
  if (!isfinite(shift + spread + error))
    wg_raise(from->pool->task, WG_LIMIT, reply->question->place,
             "the values of this query are too large to estimate from");
  wg_wide value = wg_wide_from_double(variance ? spread : centre + shift);
  if (!variance)
    value = wg_wide_settle(wg_wide_add(value, wg_wide_from_number(from->pool->task, readout->offset)));
  reply->tally = (wg_tally){1, NULL, wg_copy(from->pool, &(wg_weight){.wide = value}, 1, sizeof(wg_weight))};
  reply->standard_error = error;
  if (has_heavy_tail(sums, index, variance))
    estimate->heavy_question = reply->question;
}

static void decode_cell(const reader *from, size_t index, size_t cell, wg_number *row) {
  const wg_readout *readout = &from->sums->routine->readouts[index];
  for (size_t i = readout->question->column_count; i-- > 0;) {
    wg_range range = wg_range_of(from->sums->routine->problem->graph, readout->question->columns[i]);
    if (readout->kind == WG_READ_ROWS) {
      row[i] = wg_number_copy(from->pool, wg_row_at(&from->sums->questions[index].rows, cell)[i]);
      continue;
    }
    row[i] = wg_add_small(from->pool, range.low, (int64_t)(cell % (size_t)wg_range_size(range)));
    cell /= (size_t)wg_range_size(range);
  }
}

/* Resampling copies runs, so a question about their early choices rests on fewer than the weights show.  Its cells then
 * scatter as those of fewer samples would. */
static double unseen_share(const reader *from, const wg_question_sums *own) {
  double variance = 0;
  double of_one_sample = 0;
  for (size_t i = 0; from->sums->populations.count > 0 && i < own->cells.count; i++) {
    double share = mean_of(from->sums, own->cells.items[i]);
    variance += pow(error_of(from, own->cells.items[i]), 2);
    of_one_sample += share * (1 - share);
  }
  return of_one_sample > rounding ? fmax(from->unseen, fmin(1, rule_of_three * variance / of_one_sample))
                                  : from->unseen;
}

static void read_distribution(const reader *from, size_t index, wg_reply *reply) {
  const wg_sums *sums = from->sums;
  const wg_readout *readout = &sums->routine->readouts[index];
  const wg_question_sums *own = &sums->questions[index];
  double unseen = unseen_share(from, own);
  size_t width = reply->question->column_count;
  bool boolean = reply->question->parts[0].kind == WG_PART_BOOL;
  wg_tally *tally = &reply->tally;
  *tally = (wg_tally){0, WG_ARRAY(from->pool, wg_number, own->cells.count * width),
                      WG_ARRAY(from->pool, wg_weight, own->cells.count)};
  double *errors = WG_ARRAY(from->pool, double, own->cells.count);
  reply->errors = errors;
  reply->upper_limit = readout->kind == WG_READ_ROWS ? unseen : 0;
  for (size_t cell = boolean && own->cells.count == 2; cell < own->cells.count; cell++) {
    double span = readout->chances ? span_of(sums, readout->chances[cell]) : readout->cell_count != 1;
    double error = fmin(0.5, hypot(error_of(from, own->cells.items[cell]), span * unseen / 2));
    reply->standard_error = fmax(reply->standard_error, error);
    if (own->cells.items[cell].sum == 0) {
      reply->upper_limit = fmax(reply->upper_limit, span * unseen);
      continue;
    }
    decode_cell(from, index, cell, tally->values + tally->row_count * width);
    errors[tally->row_count] = error;
    tally->weights[tally->row_count++].wide = wg_wide_from_double(mean_of(sums, own->cells.items[cell]));
  }
}

/* A filter's weight is a product of many factors, so its logarithm is about normal (Berard, Del Moral and Doucet,
 * 2014). That tells the variance of the weights even where the few that make up most of it have not been drawn. */
static double relative_variance_of_populations(const wg_sums *sums) {
  static const double widest = 12;
  return expm1(fmin(widest, variance_of(sums->populations)));
}

wg_estimate wg_estimate_from(wg_pool *pool, const wg_sums *sums, const double *centres) {
  const wg_sampling_problem *problem = sums->routine->problem;
  wg_moments weight = sums->weight;
  wg_wide total = wg_wide_from_binary(weight.sum, sums->exponent);
  wg_estimate estimate = {sums->samples, .cut_shares = WG_ARRAY(pool, double, problem->loop_count)};
  wg_wide with_cuts = total;
  for (size_t i = 0; i < problem->loop_count; i++)
    with_cuts = wg_wide_settle(wg_wide_add(with_cuts, sums->cut[i]));
  for (size_t i = 0; i < problem->loop_count && with_cuts.mantissa != 0; i++)
    estimate.cut_shares[i] = wg_wide_to_double(wg_wide_divide(sums->cut[i], with_cuts));
  if (weight.sum == 0)
    return estimate;
  estimate.weight = wg_wide_divide(total, wg_wide_from_double(sums->samples));
  estimate.effective_samples = fmin(sums->samples, weight.sum * weight.sum / sums->squared_weights);
  double worth = weight.sum * weight.sum / weight.squares; /* in equal replicates */
  reader from = {pool, sums, fmin(1, rule_of_three / estimate.effective_samples),
                 1 + 1.7 / worth}; /* about Student's t */
  if (!sums->routine->has_even_weights) {
    double scatter = scatter_of(weight, sums->samples, sums->squared_sizes);
    double seen = sqrt(scatter) / weight.sum;
    double implied = fmin(1, sqrt(relative_variance_of_populations(sums) / sums->replicates));
    from.widening *= seen > 0 ? fmax(1, implied / seen) : 1;
    estimate.relative_error = hypot(from.widening * seen, from.unseen / 2);
    estimate.heavy_weights = seen > from.unseen && is_dominated(sums, weight, scatter);
    estimate.few_replicates = worth < fewest_replicates || implied > 0.3;
  }
  estimate.replies = WG_ARRAY(pool, wg_reply, problem->questions.count);
  for (size_t i = 0; i < problem->questions.count; i++) {
    estimate.replies[i].question = problem->questions.items[i];
    if (sums->routine->readouts[i].kind == WG_READ_MOMENT)
      read_moment(&from, i, centres[i], &estimate.replies[i], &estimate);
    else
      read_distribution(&from, i, &estimate.replies[i]);
  }
  return estimate;
}
