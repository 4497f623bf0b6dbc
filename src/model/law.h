/* The distributions of counts whose probabilities have a closed form, and may go on without end. */
#ifndef WG_MODEL_LAW_H
#define WG_MODEL_LAW_H

#include "base/weight.h"

typedef enum {
  WG_POISSON,           /* the rate */
  WG_NEGATIVE_BINOMIAL, /* r and p: the failures before the r-th success */
  WG_HYPERGEOMETRIC     /* good, bad and draws */
} wg_law_kind;

enum { WG_LAW_PARAMETERS = 3 };
/* Doubles hold every count up to this one. */
#define WG_LARGEST_COUNT (INT64_C(1) << 53)

/* Unused parameters are 0.  All zeros is the law of a count that is always 0. */
typedef struct {
  wg_law_kind kind;
  wg_number parameters[WG_LAW_PARAMETERS];
} wg_law;

/* Both ends are included. */
typedef struct {
  int64_t first, last;
} wg_counts;

bool wg_law_is_valid(wg_pool *pool, const wg_law *law);
/* The counts of positive probability.  If they have no end, the last is INT64_MAX. */
wg_counts wg_law_support(const wg_law *law);
/* Counts that hold all but at most 2^-bits of the probability.  The last may be beyond WG_LARGEST_COUNT. */
wg_counts wg_law_bulk(wg_pool *pool, const wg_law *law, double bits);
/* The last of those for an endless law, whose parameters may here be 0 or infinite, as the result may. */
double wg_law_reach(wg_law_kind kind, double rate_or_r, double p, double bits);

/* Whether its probabilities are irrational, and so are rounded even in exact arithmetic. */
bool wg_law_is_rounded(const wg_law *law);
/* For counts within the support. */
void wg_law_probabilities(wg_arithmetic *arithmetic, const wg_law *law, wg_counts counts, wg_weight *out);
/* The same up to a common factor, which spares all rounding in exact arithmetic. */
void wg_law_proportions(wg_arithmetic *arithmetic, const wg_law *law, wg_counts counts, wg_weight *out);

#endif
