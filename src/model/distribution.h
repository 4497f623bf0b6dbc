/* The distributions that choices draw from.  Each is over integers from 0, and has constant parameters. */
#ifndef WG_MODEL_DISTRIBUTION_H
#define WG_MODEL_DISTRIBUTION_H

#include "model/law.h"
#include "model/range.h"

typedef enum { WG_UNIFORM, WG_BINOMIAL, WG_WEIGHTED, WG_WINDOW, WG_COMPUTED } wg_family;

/* Some of the counts of a law.  The value 0 stands for the count `origin`, 1 for the next, and so on. */
typedef struct {
  wg_law law;
  int64_t origin;
  wg_counts counts;
  bool has_rest; /* the last value stands for all other counts; if not, those that are listed share their probability */
} wg_window;

/* Only a uniform distribution may have more values than this, as no engine needs to list them. */
enum { WG_MOST_OUTCOMES = 1 << 24 };

typedef struct {
  wg_family family;
  uint32_t id;              /* equal within a model exactly for equal distributions */
  wg_range support;         /* from the first value of positive probability to the last */
  wg_number probability;    /* of a binomial's success, strictly between 0 and 1 */
  const wg_number *weights; /* of a weighted one, from the value 0 on, in any positive proportion */
  const wg_window *window;
  const wg_weight *computed; /* like the weights, but in doubles, as there are too many to make fractions of */
  /* What stands for a coin's weights while tracing (weight.h), or zeros.  A draw that no engine will trace has 0, and
   * then a circuit's vector of all its weights. */
  uint32_t traced[2];
} wg_distribution;

static inline size_t wg_distribution_size(const wg_distribution *distribution) {
  assert(wg_is_small(distribution->support.high));
  return (size_t)wg_small_value(distribution->support.high) + 1;
}

static inline size_t wg_support_size(const wg_distribution *distribution) {
  return wg_distribution_size(distribution) - (size_t)wg_small_value(distribution->support.low);
}

/* Whether it has the values 0 and 1, with constant fractions for weights. */
static inline bool wg_is_plain_coin(const wg_distribution *distribution) {
  return distribution->family <= WG_WEIGHTED && distribution->traced[1] == 0 &&
         wg_equals_small(distribution->support.low, 0) && wg_equals_small(distribution->support.high, 1);
}

wg_number wg_chance_of_heads(wg_pool *pool, const wg_distribution *coin);

/* Sets the probabilities of the values in the support. */
void wg_support_probabilities(wg_arithmetic *arithmetic, const wg_distribution *distribution, wg_weight *out);
/* Sets the probabilities of the values from 0 to the end of the support. */
void wg_distribution_probabilities(wg_arithmetic *arithmetic, const wg_distribution *distribution, wg_weight *out);

#endif
