/* Functions whose values are mostly irrational.  Such a value is rounded to 128 significant bits, so its denominator is
 * a power of two, and any two of them have a short common one.  A value that is rational is exact.  The logarithm of
 * c^k is k times the rounded logarithm of c, so that log(8) / log(2) is 3 and not just beside it.
 *
 * The caller keeps to each function's domain, and calls wg_note_rounding if a rounded value reaches an answer.  A value
 * too far from 1 for WG_NUMBER_BITS raises WG_LIMIT. */
#ifndef WG_BASE_IRRATIONAL_H
#define WG_BASE_IRRATIONAL_H

#include "base/number.h"

enum { WG_ROUNDED_BITS = 128 };

typedef enum {
  WG_EXP,
  WG_EXPM1,
  WG_LOG,
  WG_SIN,
  WG_COS,
  WG_TAN,
  WG_ASIN,
  WG_ACOS,
  WG_ATAN,
  WG_SINH,
  WG_COSH,
  WG_TANH,
  WG_ERF,
  WG_ERFC,
  WG_GAMMA,
  WG_LOG_GAMMA /* of the magnitude */
} wg_real_function;

/* These set `*rounded` if they round, and else leave it alone. */
wg_number wg_real_value(wg_pool *pool, wg_real_function which, wg_number x, bool *rounded);
/* Both are positive, and the base is not 1. */
wg_number wg_log_to_base(wg_pool *pool, wg_number x, wg_number base, bool *rounded);
/* Of the point (x, y), above -pi and up to pi.  That of the origin is 0. */
wg_number wg_angle(wg_pool *pool, wg_number y, wg_number x, bool *rounded);

static inline wg_number wg_exp(wg_pool *pool, wg_number x) { return wg_real_value(pool, WG_EXP, x, &(bool){false}); }
static inline wg_number wg_log(wg_pool *pool, wg_number x) { return wg_real_value(pool, WG_LOG, x, &(bool){false}); }
static inline wg_number wg_pi(wg_pool *pool) { return wg_angle(pool, wg_small(0), wg_small(-1), &(bool){false}); }

/* The base is negative only if the exponent is whole, and 0 only if the exponent is not negative. */
wg_number wg_real_power(wg_pool *pool, wg_number base, wg_number exponent);
/* The same, but it returns false rather than round. */
bool wg_rational_power(wg_pool *pool, wg_number base, wg_number exponent, wg_number *result);
/* The same for a positive base, but it always rounds. */
wg_number wg_rounded_power(wg_pool *pool, wg_number base, wg_number exponent);

/* The nearest number with 128 significant bits.  For keeping a long product of rounded values short. */
wg_number wg_round_to_bits(wg_pool *pool, wg_number x);

#endif
