/* A cut run of weight w moves a probability by at most w times what later factors give it.  It moves a mean by that
 * times the span of the subject, and a variance by 5/4 of that times the span's square.  We call what multiplies w the
 * stake.  A moment's is taken relative to the moment itself, if that is above 1.
 *
 * The reader's lookout bounds the stake for the runs that take up to any number of turns.  If it is finite for all
 * runs, that proves the bound.  If it grows with the turns, as a count of them does, the bound is a series: the weight
 * still inside after s times the turns, times the stake at the next s.  That weight is extrapolated from three depths,
 * which is the one thing here that is measured and not proved.  Its rate of fall is never taken to rise, and if it has
 * been slowing it is taken to slow on, down to a power law. */
#include "plan/tails.h"

/* No number in a program has as many digits as a tail loses by this scale. */
static const double horizon = 1 << 15;
/* Runs whose stake has more digits than this are too costly to unroll, and most likely do not exist. */
static const double most_log_stake = 2000;
/* Beyond this much of the lookout's work, the terms of the series stay as wide as they are. */
static const double most_steps = 1e7;

typedef struct {
  wg_pool *pool;
  const wg_program *program;
  const wg_solution *solution; /* or NULL */
  const wg_tail *tails;
  size_t loop_count;
  wg_envelope envelope;
  double log_total; /* of the weight inside all loops */
  double log_enough;
} series;

static double add_logs(double a, double b) {
  return isinf(a) || isinf(b) ? fmax(a, b) : fmax(a, b) + log10(1 + pow(10, -fabs(a - b)));
}

static double log_stake_at(series *sum, double scale) {
  const wg_program *program = sum->program;
  program->lookout.measure(program->lookout.state, sum->pool, scale, &sum->envelope);
  double log_move = 0;
  for (size_t i = 0; sum->solution && i < sum->solution->replies.count; i++) {
    const wg_reply *reply = &sum->solution->replies.items[i];
    if (reply->question->kind == WG_ASK_DISTRIBUTION)
      continue;
    double log_span = sum->envelope.log_spans[reply->question - program->questions.items];
    double log_size = wg_wide_log10(wg_weight_to_wide(sum->solution->arithmetic, *reply->tally.weights));
    double log_reach = reply->question->kind == WG_ASK_VARIANCE ? 2 * log_span + log10(1.25) : log_span;
    log_move = fmax(log_move, log_reach - fmax(0, log_size));
  }
  return sum->envelope.log_gain + log_move;
}

/* In digits for each turn, between two measurements. */
static double rate_after(const wg_tail *tail, size_t first) {
  return (tail->log_shares[first] - tail->log_shares[first + 1]) / (tail->depths[first + 1] - tail->depths[first]);
}

bool wg_tail_falls(const wg_tail *tail) { return tail->depths[1] > 0 && rate_after(tail, 1) > 0; }

/* The digits that the weight inside loses from the present depth to `scale` times that.  The rate at depth d is taken
 * to be in proportion to d^-slowing. */
static double digits_lost(const wg_tail *tail, double scale) {
  static const double least_slowing = 0.01; /* less is taken for rounding, and for other loops' growing */
  if (!wg_tail_falls(tail))
    return 0;
  double middles[] = {sqrt((double)tail->depths[0] * tail->depths[1]), sqrt((double)tail->depths[1] * tail->depths[2])};
  double rate = rate_after(tail, 1);
  double slowing = fmin(1, log(fmax(rate_after(tail, 0), rate) / rate) / log(middles[1] / middles[0]));
  double digits = rate * pow(middles[1] / tail->depths[2], slowing) * tail->depths[2];
  if (slowing < least_slowing)
    return digits * (scale - 1);
  return digits * (slowing > 1 - least_slowing ? log(scale) : (pow(scale, 1 - slowing) - 1) / (1 - slowing));
}

/* As a share of the weight that is inside now. */
static double log_left_at(const series *sum, double scale) {
  double log_left = -INFINITY;
  for (size_t i = 0; i < sum->loop_count; i++)
    if (isfinite(sum->tails[i].log_inside))
      log_left = add_logs(log_left, sum->tails[i].log_inside - digits_lost(&sum->tails[i], scale));
  return log_left - sum->log_total;
}

/* For the runs that leave between two scales, given the stake at the further one. */
static double log_terms(series *sum, double from, double to, double log_stake) {
  static const double narrowest = 1.05;
  double log_term = log_left_at(sum, from) + log_stake;
  bool slight = log_term < sum->log_enough - (from == 1 ? 0.1 : 1.5);
  if (slight || to < narrowest * from || sum->envelope.steps > most_steps)
    return log_term;
  double middle = from == 1 && to > 4 ? 2 : sqrt(from * to);
  double log_middle_stake = log_stake_at(sum, middle);
  double log_further = log_terms(sum, middle, to, log_stake);
  return fmin(log_term, add_logs(log_terms(sum, from, middle, log_middle_stake), log_further));
}

wg_tail_bound wg_bound_tails(wg_pool *pool, const wg_program *program, const wg_solution *moments, const wg_tail *tails,
                             size_t loop_count, double log_enough) {
  if (!program->lookout.measure || !(moments || program->lookout.has_factors))
    return (wg_tail_bound){.verdict = WG_TAIL_BOUNDED};
  series sum = {pool, program, moments, tails, loop_count, .log_total = -INFINITY, .log_enough = log_enough};
  sum.envelope.log_spans = WG_ARRAY(pool, double, program->questions.count);
  double log_stake = log_stake_at(&sum, INFINITY);
  if (log_stake <= most_log_stake)
    return (wg_tail_bound){WG_TAIL_BOUNDED, .log_stake = log_stake};

  for (size_t i = 0; i < loop_count; i++) {
    if (isfinite(tails[i].log_inside) && tails[i].depths[0] == 0)
      return (wg_tail_bound){.verdict = WG_TAIL_UNMEASURED};
    sum.log_total = add_logs(sum.log_total, tails[i].log_inside);
  }
  double log_furthest = log_stake_at(&sum, horizon);
  bool converges = log_left_at(&sum, horizon) + log_furthest < fmin(0, log_enough) - 2;
  if (!converges && isfinite(log_furthest)) /* a large stake is no reason, if the weight falls faster than it grows */
    converges =
        log_left_at(&sum, horizon) + log_furthest < log_stake_at(&sum, 2) - 2 &&
        log_left_at(&sum, horizon) + log_furthest < log_left_at(&sum, horizon / 2) + log_stake_at(&sum, horizon / 2);
  log_stake = converges ? log_terms(&sum, 1, horizon, log_furthest) : INFINITY;
  if (log_stake <= most_log_stake)
    return (wg_tail_bound){WG_TAIL_BOUNDED, log_stake, log_furthest / horizon};
  return (wg_tail_bound){WG_TAIL_UNBOUNDED, .log_growth = log_furthest / horizon};
}
