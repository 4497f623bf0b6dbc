/* Works out a mean or a variance from the tallies of its requests. */
#include "plan/moment_pieces.h"

#include <float.h>

/* A sum, with the sum of its terms' magnitudes to tell how much cancelled. */
typedef struct {
  wg_arithmetic *arithmetic;
  wg_weight value;
  wg_wide magnitude;
} tracked_sum;

static void add_product(tracked_sum *sum, wg_weight a, wg_weight b) {
  wg_weight product = {0};
  wg_weight_multiply(sum->arithmetic, &product, a, b);
  wg_weight_add(sum->arithmetic, &sum->value, product);
  sum->magnitude = wg_wide_add(sum->magnitude, wg_wide_magnitude(wg_weight_to_wide(sum->arithmetic, product)));
  wg_weights_release(sum->arithmetic, &product, 1);
}

static void add_multiple(tracked_sum *sum, wg_number coefficient, wg_weight a) {
  wg_weight factor = wg_weight_of(sum->arithmetic, coefficient);
  add_product(sum, factor, a);
  wg_weights_release(sum->arithmetic, &factor, 1);
}

static void add_combination(tracked_sum *sum, const combination *terms, const wg_tally *tallies) {
  add_multiple(sum, terms->constant, wg_weight_of(sum->arithmetic, wg_small(1)));
  for (size_t i = 0; i < terms->summands.count; i++)
    add_multiple(sum, terms->summands.items[i].coefficient, *tallies[terms->summands.items[i].request].weights);
}

static wg_number listed_value(wg_pool *pool, const piece *one, const wg_tally *tally, size_t row) {
  return one->fractions ? wg_divide(pool, tally->values[2 * row], tally->values[2 * row + 1]) : tally->values[row];
}

/* Distances are taken exactly from it, as it is near enough the mean that little cancels. */
static size_t likeliest_row(const wg_arithmetic *arithmetic, const wg_tally *tally) {
  size_t likeliest = 0;
  for (size_t row = 1; row < tally->row_count; row++)
    likeliest = wg_weight_ratio(arithmetic, tally->weights[row], tally->weights[likeliest]) > 1 ? row : likeliest;
  return likeliest;
}

static void add_listed_variance(tracked_sum *sum, const piece *one, const wg_tally *tally) {
  wg_arithmetic *arithmetic = sum->arithmetic;
  wg_pool *pool = wg_pool_new(arithmetic->pool);
  size_t likeliest = likeliest_row(arithmetic, tally);
  tracked_sum shift = {.arithmetic = arithmetic};
  for (size_t row = 0; row < tally->row_count; row++) {
    wg_poll(pool->task);
    wg_number distance =
        wg_subtract(pool, listed_value(pool, one, tally, row), listed_value(pool, one, tally, likeliest));
    add_multiple(&shift, distance, tally->weights[row]);
    add_multiple(sum, wg_multiply(pool, distance, distance), tally->weights[row]);
    wg_pool_clear(pool);
  }
  wg_weight opposite = {0};
  wg_weight_subtract(arithmetic, &opposite, shift.value);
  add_product(sum, opposite, shift.value);
  wg_pool_free(pool);
}

/* The covariance of the term with itself plus twice the earlier sum.  The rounding of a long chain leaves the weights'
 * total slightly off 1, which the difference would magnify, so they are divided by it once more. */
static void add_pairing(tracked_sum *sum, pairing pair, const wg_tally *tally) {
  wg_arithmetic *arithmetic = sum->arithmetic;
  wg_pool *pool = wg_pool_new(arithmetic->pool);
  const wg_number *centre = tally->values + 2 * likeliest_row(arithmetic, tally);
  wg_weight total = {0};
  wg_weight share = {0};
  for (size_t row = 0; row < tally->row_count; row++)
    wg_weight_add(arithmetic, &total, tally->weights[row]);
  tracked_sum opposite = {.arithmetic = arithmetic};
  tracked_sum partners = {.arithmetic = arithmetic};
  tracked_sum covariance = {.arithmetic = arithmetic};
  for (size_t row = 0; row < tally->row_count; row++) {
    wg_poll(pool->task);
    wg_number own = wg_multiply(pool, pair.own, wg_subtract(pool, tally->values[2 * row], centre[0]));
    wg_number earlier = wg_multiply(pool, pair.earlier, wg_subtract(pool, tally->values[2 * row + 1], centre[1]));
    wg_number partner = wg_add(pool, own, wg_add(pool, earlier, earlier));
    wg_weight_divide(arithmetic, &share, tally->weights[row], total);
    add_multiple(&opposite, wg_negate(pool, own), share);
    add_multiple(&partners, partner, share);
    add_multiple(&covariance, wg_multiply(pool, own, partner), share);
  }
  add_product(&covariance, opposite.value, partners.value);
  wg_weight_add(arithmetic, &sum->value, covariance.value);
  sum->magnitude = wg_wide_add(sum->magnitude, covariance.magnitude);
  wg_pool_free(pool);
}

/* A factor's error is multiplied by the other factors. */
static void add_product_of_means(tracked_sum *sum, const piece *one, const wg_tally *tallies) {
  wg_arithmetic *arithmetic = sum->arithmetic;
  wg_weight product = wg_weight_of(arithmetic, one->mean.constant);
  wg_wide magnitude = {0};
  for (size_t i = 0; i < one->factors.count; i++) {
    wg_moment_value mean = wg_read_moment(arithmetic, one->factors.items[i], tallies);
    wg_wide size = wg_wide_add(wg_wide_magnitude(wg_weight_to_wide(arithmetic, mean.value)),
                               wg_wide_multiply(mean.magnitude, wg_wide_from_double(DBL_EPSILON)));
    magnitude =
        wg_wide_add(wg_wide_multiply(magnitude, size),
                    wg_wide_multiply(wg_wide_magnitude(wg_weight_to_wide(arithmetic, product)), mean.magnitude));
    wg_weight_multiply(arithmetic, &product, product, mean.value);
  }
  wg_weight_add(arithmetic, &sum->value, product);
  sum->magnitude = wg_wide_add(sum->magnitude, magnitude);
}

static void add_piece(tracked_sum *sum, wg_question_kind kind, const piece *one, const wg_tally *tallies) {
  if (one->factors.count > 0) {
    add_product_of_means(sum, one, tallies);
  } else if (one->pairings.count > 0) {
    WG_EACH (const pairing, pair, one->pairings)
      add_pairing(sum, *pair, &tallies[pair->request]);
  } else if (one->listed != SIZE_MAX && kind == WG_ASK_VARIANCE) {
    add_listed_variance(sum, one, &tallies[one->listed]);
  } else if (one->listed != SIZE_MAX) {
    const wg_tally *tally = &tallies[one->listed];
    for (size_t row = 0; row < tally->row_count; row++)
      add_multiple(sum, listed_value(sum->arithmetic->pool, one, tally, row), tally->weights[row]);
  } else if (kind == WG_ASK_MEAN) {
    add_combination(sum, &one->mean, tallies);
  } else {
    tracked_sum mean = {.arithmetic = sum->arithmetic};
    add_combination(&mean, &one->mean, tallies);
    add_combination(sum, &one->mean_square, tallies);
    wg_weight opposite = {0};
    wg_weight_subtract(sum->arithmetic, &opposite, mean.value);
    add_product(sum, opposite, mean.value);
  }
}

static wg_weight divisor_of(wg_arithmetic *arithmetic, const wg_moment *moment) {
  wg_weight divisor = wg_weight_of(arithmetic, moment->divisor);
  if (moment->kind == WG_ASK_VARIANCE)
    wg_weight_multiply(arithmetic, &divisor, divisor, divisor);
  return divisor;
}

wg_moment_value wg_read_moment(wg_arithmetic *arithmetic, const wg_moment *moment, const wg_tally *tallies) {
  tracked_sum sum = {.arithmetic = arithmetic};
  for (size_t i = 0; i < moment->pieces.count; i++)
    add_piece(&sum, moment->kind, &moment->pieces.items[i], tallies);
  wg_weight divisor = divisor_of(arithmetic, moment);
  wg_weight_divide(arithmetic, &sum.value, sum.value, divisor);
  return (wg_moment_value){sum.value, wg_wide_divide(sum.magnitude, wg_weight_to_wide(arithmetic, divisor))};
}

wg_numbers wg_find_centres(wg_pool *pool, wg_arithmetic *arithmetic, const wg_moment *moment, const wg_tally *tallies) {
  wg_numbers centres = {0};
  bool moved = false;
  WG_EACH (const deviation, one, moment->deviations) {
    wg_wide above = one->above == SIZE_MAX ? (wg_wide){0} : wg_weight_to_wide(arithmetic, *tallies[one->above].weights);
    wg_wide below = one->below == SIZE_MAX ? (wg_wide){0} : wg_weight_to_wide(arithmetic, *tallies[one->below].weights);
    wg_wide shift = wg_wide_add(above, wg_wide_negate(below));
    double rounded = round(wg_wide_to_double(shift));
    /* Moving halves the distances only where they lie mostly on one side. */
    bool worth = wg_wide_less(wg_wide_add(above, below), wg_wide_magnitude(wg_wide_add(shift, shift))) &&
                 fabs(wg_wide_to_double(shift)) > 2.0 / 3;
    wg_number step =
        !worth ? wg_small(0) : wg_wide_to_number(pool, isinf(rounded) ? shift : wg_wide_from_double(rounded));
    WG_PUSH(pool, centres, wg_add(pool, wg_number_copy(pool, one->centre), step));
    moved |= worth;
  }
  return moved ? centres : (wg_numbers){0};
}

/* ---- In a circuit ---- */

/* What wg_read_moment gives as the magnitude, but for a small factor, as a function of the circuit's inputs. */
static wg_weight trace_magnitude(wg_arithmetic *arithmetic, const wg_moment *moment, const wg_tally *tallies) {
  wg_pool *pool = arithmetic->pool;
  tracked_sum sum = {.arithmetic = arithmetic};
  WG_EACH (const piece, one, moment->pieces) {
    bool variance = moment->kind == WG_ASK_VARIANCE;
    const combination *terms = variance ? &one->mean_square : &one->mean;
    wg_weight product = wg_weight_of(arithmetic, wg_small(1));
    for (size_t i = 0; i < one->factors.count; i++)
      wg_weight_multiply(arithmetic, &product, product, trace_magnitude(arithmetic, one->factors.items[i], tallies));
    add_multiple(&sum, wg_magnitude(pool, terms->constant), product);
    WG_EACH (const summand, term, terms->summands)
      add_multiple(&sum, wg_magnitude(pool, term->coefficient), *tallies[term->request].weights);
    const wg_tally *tally = one->listed == SIZE_MAX ? NULL : &tallies[one->listed];
    wg_number centre =
        tally && variance ? listed_value(pool, one, tally, likeliest_row(arithmetic, tally)) : wg_small(0);
    for (size_t row = 0; tally && row < tally->row_count; row++) {
      wg_number distance = wg_magnitude(pool, wg_subtract(pool, listed_value(pool, one, tally, row), centre));
      add_multiple(&sum, variance ? wg_multiply(pool, distance, distance) : distance, tally->weights[row]);
    }
  }
  wg_weight_divide(arithmetic, &sum.value, sum.value, divisor_of(arithmetic, moment));
  return sum.value;
}

/* The room is 1 + value^2 - (magnitude / most_cancelled)^2, in units that keep the squares within single precision. */
bool wg_trace_accuracy(wg_arithmetic *arithmetic, const wg_moment *moment, const wg_tally *tallies, wg_weight value,
                       wg_weight *room) {
  static const double most_cancelled = 1e8;
  static const double largest_unscaled = 1e15;
  assert(arithmetic->tracer);
  if (moment->reach <= most_cancelled)
    return false;
  wg_weight unit = {.wide = wg_wide_from_double(fmin(1, largest_unscaled / fmin(moment->reach, 1e150)))};
  wg_weight error = {.wide = wg_wide_divide(unit.wide, wg_wide_from_double(most_cancelled))};
  wg_weight_multiply(arithmetic, &error, error, trace_magnitude(arithmetic, moment, tallies));
  wg_weight_multiply(arithmetic, &error, error, error);
  wg_weight_multiply(arithmetic, &value, value, unit);
  wg_weight_multiply(arithmetic, room, unit, unit);
  wg_weight_add_product(arithmetic, room, value, value);
  wg_weight_subtract(arithmetic, room, error);
  return true;
}
