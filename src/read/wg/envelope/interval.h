/* Interval arithmetic (Moore, 1966) on wide doubles.  Ends are rounded outwards, and may be infinite. */
#ifndef WG_READ_WG_ENVELOPE_INTERVAL_H
#define WG_READ_WG_ENVELOPE_INTERVAL_H

#include "base/wide.h"

/* Never empty. */
typedef struct {
  wg_wide low, high;
} interval;

/* Far beyond any number that a program can hold, and far below where a product's exponent would overflow. */
#define WGE_INFINITY ((wg_wide){1, INT64_C(1) << 40})
#define WGE_EVERYTHING ((interval){wg_wide_negate(WGE_INFINITY), WGE_INFINITY})

static inline bool wge_is_infinite(wg_wide a) { return a.steps > WGE_INFINITY.steps / 1024; }

static inline bool wge_below(wg_wide a, wg_wide b) {
  return a.steps == b.steps ? a.mantissa < b.mantissa : wg_wide_add(a, wg_wide_negate(b)).mantissa < 0;
}
static inline wg_wide wge_least(wg_wide a, wg_wide b) { return wge_below(b, a) ? b : a; }
static inline wg_wide wge_greatest(wg_wide a, wg_wide b) { return wge_below(a, b) ? b : a; }

/* The ends are doubles, which may be infinite. */
interval wge_between(double low, double high);
interval wge_around(wg_task *task, wg_number number);
/* Of the magnitude; infinite for an infinite end. */
double wge_log10(wg_wide a);

static inline interval wge_point(wg_wide a) { return (interval){a, a}; }
static inline interval wge_hull(interval a, interval b) {
  return (interval){wge_least(a.low, b.low), wge_greatest(a.high, b.high)};
}
static inline interval wge_negate(interval a) { return (interval){wg_wide_negate(a.high), wg_wide_negate(a.low)}; }
static inline bool wge_is_point(interval a) { return !wge_below(a.low, a.high); }
static inline bool wge_holds_zero(interval a) { return a.low.mantissa <= 0 && a.high.mantissa >= 0; }

interval wge_absolute(interval a);
interval wge_add(interval a, interval b);
static inline interval wge_subtract(interval a, interval b) { return wge_add(a, wge_negate(b)); }
interval wge_multiply(interval a, interval b);
/* Dividing by 0 ends a run, so a whole divisor is at least 1 in size.  Likewise a whole base of a negative power. */
interval wge_divide(interval a, interval b, bool whole);
interval wge_power(interval base, interval exponent, bool whole);
interval wge_floor(interval a);
interval wge_modulo(interval a, interval b, bool whole);

#endif
