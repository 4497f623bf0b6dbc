/* Argument reduction and power series in GMP's floats, as in chapter 4 of Brent and Zimmermann, Modern Computer
 * Arithmetic (2010).  The C library's functions would do for an answer of 16 digits, but not for one that is the small
 * difference of two such values, and they differ between systems.
 *
 * The work is done with twice the bits that are kept.  Near a zero of a function the leading bits cancel, but nearly
 * all the zeros are at integers, so it adds as many bits as the argument shares with an integer. */
#include "base/irrational.h"

#include <math.h>
#include <stdlib.h>

typedef struct {
  wg_pool *pool; /* of the floats, which GMP never resizes, so that an error strands none */
  long bits;
} workspace;

typedef mpf_srcptr real;

/* ---- Floats ---- */

static mpf_ptr new_real(workspace *work) {
  size_t limbs = (size_t)work->bits / GMP_NUMB_BITS + 2;
  mpf_ptr made = WG_NEW(work->pool, __mpf_struct);
  made->_mp_prec = (int)limbs;
  made->_mp_d = WG_ARRAY(work->pool, mp_limb_t, limbs + 1);
  return made;
}

static mpf_ptr whole(workspace *work, long n) {
  mpf_ptr result = new_real(work);
  mpf_set_si(result, n);
  return result;
}

static mpf_ptr from_number(workspace *work, wg_number x) {
  wg_number_view view;
  mpf_ptr result = new_real(work);
  mpf_set_q(result, wg_number_as_gmp(x, &view));
  return result;
}

static mpf_ptr unary(workspace *work, void (*operation)(mpf_ptr, real), real a) {
  mpf_ptr result = new_real(work);
  operation(result, a);
  return result;
}

static mpf_ptr binary(workspace *work, void (*operation)(mpf_ptr, real, real), real a, real b) {
  mpf_ptr result = new_real(work);
  operation(result, a, b);
  return result;
}

static mpf_ptr plus(workspace *work, real a, real b) { return binary(work, mpf_add, a, b); }
static mpf_ptr minus(workspace *work, real a, real b) { return binary(work, mpf_sub, a, b); }
static mpf_ptr times(workspace *work, real a, real b) { return binary(work, mpf_mul, a, b); }
static mpf_ptr over(workspace *work, real a, real b) { return binary(work, mpf_div, a, b); }
static mpf_ptr negative(workspace *work, real a) { return unary(work, mpf_neg, a); }
static mpf_ptr root(workspace *work, real a) { return unary(work, mpf_sqrt, a); }

/* a * 2^places */
static mpf_ptr shifted(workspace *work, real a, long places) {
  mpf_ptr result = new_real(work);
  (places < 0 ? mpf_div_2exp : mpf_mul_2exp)(result, a, (mp_bitcnt_t)labs(places));
  return result;
}

static mpf_ptr nearest_whole(workspace *work, real a) {
  return unary(work, mpf_floor, plus(work, a, shifted(work, whole(work, 1), -1)));
}

/* The least e for which |a| < 2^e, or 0 for 0. */
static long order(real a) {
  long exponent = 0;
  mpf_get_d_2exp(&exponent, a);
  return exponent;
}

static _Noreturn void raise_too_long(workspace *work) {
  wg_raise(work->pool->task, WG_LIMIT, NULL, "a number is too large, or too near zero, for the limit of %d bits",
           WG_NUMBER_BITS);
}

/* Rounds the result into `pool`, and ends the work. */
static wg_number finish(wg_pool *pool, workspace *work, real result) {
  long places = WG_ROUNDED_BITS - order(result);
  if (labs(places) > WG_NUMBER_BITS)
    raise_too_long(work);
  mpq_set_f(pool->task->scratch, shifted(work, nearest_whole(work, shifted(work, result, places)), -places));
  wg_pool_free(work->pool);
  return wg_number_from_gmp(pool, pool->task->scratch);
}

/* Of the longer of the numerator and the denominator. */
static long length_of(wg_number x) {
  wg_number_view view;
  mpq_srcptr parts = wg_number_as_gmp(x, &view);
  return (long)WG_MAX(mpz_sizeinbase(mpq_numref(parts), 2), mpz_sizeinbase(mpq_denref(parts), 2));
}

static workspace start(wg_pool *pool) { return (workspace){wg_pool_new(pool), 2L * WG_ROUNDED_BITS}; }

/* Adds the bits that would be lost in taking the nearest integer from x. */
static void allow_for_cancelling(workspace *work, wg_number x) {
  if (wg_is_integer(x))
    return;
  wg_number part = wg_modulo(work->pool, x, wg_small(1));
  work->bits -= order(from_number(work, wg_lesser(part, wg_subtract(work->pool, wg_small(1), part))));
}

/* ---- Series ---- */

/* Term k of a series is the one before it, times z (above[0] + above[1] k) / (below[0] + below[1] k + below[2] k^2). */
typedef struct {
  long above[2], below[3];
} term_ratio;

/* Term 0 is 1. */
static mpf_ptr series(workspace *work, real z, term_ratio ratio) {
  mpf_ptr sum = whole(work, 1);
  mpf_ptr term = whole(work, 1);
  for (long k = 1; mpf_sgn(term) != 0 && order(term) > -work->bits; k++) {
    wg_poll(work->pool->task);
    mpf_mul(term, term, z);
    mpf_mul_ui(term, term, (unsigned long)(ratio.above[0] + ratio.above[1] * k));
    mpf_div_ui(term, term, (unsigned long)(ratio.below[0] + (ratio.below[1] + ratio.below[2] * k) * k));
    mpf_add(sum, sum, term);
  }
  return sum;
}

static const term_ratio odd_reciprocals = {{-1, 2}, {1, 2, 0}}; /* 1 + z/3 + z^2/5 + ... */

static real exponential(workspace *work, real x) {
  if (order(x) > 32)
    raise_too_long(work);
  long halvings = WG_MAX(order(x) + 12, 0);
  mpf_ptr result = series(work, shifted(work, x, -halvings), (term_ratio){{1, 0}, {0, 1, 0}});
  for (long i = 0; i < halvings; i++)
    mpf_mul(result, result, result);
  return result;
}

/* Square roots bring x near 1, where log x = 2 atanh((x - 1) / (x + 1)). */
static real logarithm(workspace *work, real x) {
  assert(mpf_sgn(x) > 0);
  long roots = 0;
  for (; mpf_cmp_d(x, 1.0625) > 0 || mpf_cmp_d(x, 0.9375) < 0; roots++)
    x = root(work, x);
  real one = whole(work, 1);
  real z = over(work, minus(work, x, one), plus(work, x, one));
  return shifted(work, times(work, z, series(work, times(work, z, z), odd_reciprocals)), roots + 1);
}

/* Of a point other than the origin.  Adding its distance from the origin to x halves the angle. */
static real angle(workspace *work, real y, real x) {
  if (mpf_sgn(x) < 0) {
    real half_turn = shifted(work, angle(work, whole(work, mpf_sgn(y) < 0 ? -1 : 1), whole(work, 0)), 1);
    return minus(work, half_turn, angle(work, y, negative(work, x)));
  }
  enum { HALVINGS = 5 };
  for (int i = 0; i < HALVINGS; i++)
    x = plus(work, x, root(work, plus(work, times(work, x, x), times(work, y, y))));
  real z = over(work, y, x);
  return shifted(work, times(work, z, series(work, negative(work, times(work, z, z)), odd_reciprocals)), HALVINGS);
}

static real pi(workspace *work) { return shifted(work, angle(work, whole(work, 1), whole(work, 0)), 1); }

static real sine_or_cosine(workspace *work, real x, bool sine) {
  real turn = shifted(work, pi(work), 1);
  x = minus(work, x, times(work, turn, nearest_whole(work, over(work, x, turn))));
  real sum = series(work, negative(work, times(work, x, x)), (term_ratio){{1, 0}, {0, sine ? 2 : -2, 4}});
  return sine ? times(work, x, sum) : sum;
}

/* erf, or erfc.  Far from 0 the asymptotic series of erfc gets below the last bit before it starts to grow. */
static real error_function(workspace *work, real x, bool complement) {
  real one = whole(work, 1);
  real square = times(work, x, x);
  bool far = mpf_cmp_si(square, work->bits) > 0;
  if (far && (!complement || mpf_sgn(x) < 0))
    return whole(work, complement ? 2 : mpf_sgn(x));
  if (!far && complement)
    work->bits += (long)(1.5 * mpf_get_d(square));
  square = times(work, x, x);
  real bell = over(work, exponential(work, negative(work, square)), root(work, pi(work)));
  real twice = shifted(work, square, 1);
  if (far)
    return times(work, over(work, bell, x),
                 series(work, negative(work, over(work, one, twice)), (term_ratio){{-1, 2}, {1, 0, 0}}));
  real erf = times(work, times(work, bell, shifted(work, x, 1)), series(work, twice, (term_ratio){{1, 0}, {1, 2, 0}}));
  return complement ? minus(work, one, erf) : erf;
}

/* Stirling's series, after raising x until each of its terms gains ten bits.  Term k is T(k) / ((2k - 1) 4^k (4^k - 1)
 * x^(2k - 1)) with alternating signs, where T are the tangent numbers, found as Brent and Harvey (2013) do. */
static real log_gamma(workspace *work, real positive) {
  mpf_ptr x = unary(work, mpf_set, positive);
  mpf_ptr rising = whole(work, 1);
  for (; mpf_cmp_si(x, work->bits) < 0; mpf_add_ui(x, x, 1)) {
    wg_poll(work->pool->task);
    mpf_mul(rising, rising, x);
  }
  unsigned long count = (unsigned long)work->bits / 10 + 2;
  mpf_ptr *tangent = WG_ARRAY(work->pool, mpf_ptr, count + 1);
  for (unsigned long k = 1; k <= count; k++)
    tangent[k] = k == 1 ? whole(work, 1) : times(work, tangent[k - 1], whole(work, (long)k - 1));
  mpf_ptr part = new_real(work);
  for (unsigned long k = 2; k <= count; k++) {
    wg_poll(work->pool->task);
    for (unsigned long j = k; j <= count; j++) {
      mpf_mul_ui(part, tangent[j - 1], j - k);
      mpf_mul_ui(tangent[j], tangent[j], j - k + 2);
      mpf_add(tangent[j], tangent[j], part);
    }
  }
  real one = whole(work, 1);
  real sum = minus(work, times(work, x, logarithm(work, x)), x);
  sum = plus(work, sum, logarithm(work, over(work, root(work, over(work, shifted(work, pi(work), 1), x)), rising)));
  real step = negative(work, times(work, x, x));
  real power = x;
  for (long k = 1; k <= (long)count; k++, power = times(work, power, step)) {
    real below = times(work, shifted(work, whole(work, 2 * k - 1), 2 * k), minus(work, shifted(work, one, 2 * k), one));
    sum = plus(work, sum, over(work, tangent[k], times(work, below, power)));
  }
  return sum;
}

/* Or the logarithm of its magnitude.  Below 0 it takes Euler's reflection, gamma(x) gamma(1 - x) = pi / sin(pi x). */
static real gamma_function(workspace *work, real x, bool logarithmic) {
  if (mpf_sgn(x) > 0)
    return logarithmic ? log_gamma(work, x) : exponential(work, log_gamma(work, x));
  work->bits += WG_MAX(order(x), 0);
  real product = over(work, pi(work), sine_or_cosine(work, times(work, pi(work), x), true));
  real mirrored = log_gamma(work, minus(work, whole(work, 1), x));
  return logarithmic ? minus(work, logarithm(work, unary(work, mpf_abs, product)), mirrored)
                     : over(work, product, exponential(work, mirrored));
}

/* ---- Functions ---- */

static real approximate(workspace *work, wg_real_function which, wg_number argument) {
  allow_for_cancelling(work, argument);
  /* The zeros of these are not at integers, but a short fraction cannot be very near one. */
  if (which == WG_SIN || which == WG_COS || which == WG_TAN)
    work->bits += WG_MIN(length_of(argument), 1024) + WG_MAX(order(from_number(work, argument)), 0);
  if (which == WG_GAMMA || which == WG_LOG_GAMMA)
    work->bits += wg_sign(argument) < 0 ? WG_MIN(length_of(argument), 1024) : 0;
  real x = from_number(work, argument);
  real one = whole(work, 1);
  bool far = order(x) > 10; /* e^-|x| is below the last bit of 1 */
  switch (which) {
  case WG_EXP: return exponential(work, x);
  case WG_EXPM1: return far && mpf_sgn(x) < 0 ? negative(work, one) : minus(work, exponential(work, x), one);
  case WG_LOG: return logarithm(work, x);
  case WG_SIN:
  case WG_COS: return sine_or_cosine(work, x, which == WG_SIN);
  case WG_TAN: return over(work, sine_or_cosine(work, x, true), sine_or_cosine(work, x, false));
  case WG_ASIN: return angle(work, x, root(work, minus(work, one, times(work, x, x))));
  case WG_ACOS: return angle(work, root(work, minus(work, one, times(work, x, x))), x);
  case WG_ATAN: return angle(work, x, one);
  case WG_ERF:
  case WG_ERFC: return error_function(work, x, which == WG_ERFC);
  case WG_GAMMA:
  case WG_LOG_GAMMA: return gamma_function(work, x, which == WG_LOG_GAMMA);
  default: break;
  }
  if (which == WG_TANH && far)
    return whole(work, mpf_sgn(x));
  real up = exponential(work, x);
  real odd = minus(work, up, over(work, one, up));
  real even = plus(work, up, over(work, one, up));
  return which == WG_TANH ? over(work, odd, even) : shifted(work, which == WG_SINH ? odd : even, -1);
}

/* Replaces x by the number of which it is the highest power, and returns that exponent. */
static wg_number take_roots(wg_pool *pool, wg_number *x) {
  enum { LONGEST = 1024 };
  int64_t exponent = 1;
  for (int64_t degree = 2; degree < length_of(*x) && length_of(*x) <= LONGEST; degree++) {
    wg_number_view view;
    mpq_srcptr parts = wg_number_as_gmp(*x, &view);
    if (!mpz_perfect_power_p(mpq_numref(parts)) || !mpz_perfect_power_p(mpq_denref(parts)))
      break;
    while (wg_rational_power(pool, *x, wg_divide(pool, wg_small(1), wg_small(degree)), x))
      exponent *= degree;
  }
  return wg_small(exponent);
}

wg_number wg_real_value(wg_pool *pool, wg_real_function which, wg_number x, bool *rounded) {
  if (which == WG_GAMMA && wg_is_small(x) && wg_small_value(x) < WG_NUMBER_BITS) {
    assert(wg_sign(x) > 0);
    mpq_set_ui(pool->task->scratch, 1, 1);
    mpz_fac_ui(mpq_numref(pool->task->scratch), (unsigned long)wg_small_value(x) - 1);
    return wg_number_from_gmp(pool, pool->task->scratch);
  }
  bool zero_at_one = which == WG_LOG || which == WG_ACOS || which == WG_LOG_GAMMA;
  if (wg_equals_small(x, zero_at_one) || (which == WG_LOG_GAMMA && wg_equals_small(x, 2)))
    return wg_small(which == WG_EXP || which == WG_COS || which == WG_COSH || which == WG_ERFC);
  *rounded = true;
  wg_number multiple = which == WG_LOG ? take_roots(pool, &x) : wg_small(1);
  workspace work = start(pool);
  wg_number result = finish(pool, &work, approximate(&work, which, x));
  return wg_equals_small(multiple, 1) ? result : wg_multiply(pool, result, multiple);
}

wg_number wg_angle(wg_pool *pool, wg_number y, wg_number x, bool *rounded) {
  if (wg_sign(y) == 0 && wg_sign(x) >= 0)
    return y;
  *rounded = true;
  workspace work = start(pool);
  return finish(pool, &work, angle(&work, from_number(&work, y), from_number(&work, x)));
}

bool wg_rational_power(wg_pool *pool, wg_number base, wg_number exponent, wg_number *result) {
  assert(wg_sign(base) > 0 || (wg_sign(base) < 0 ? wg_is_integer(exponent) : wg_sign(exponent) >= 0));
  if (!wg_is_integer(exponent) && !wg_equals_small(base, 0) && !wg_equals_small(base, 1)) {
    wg_number degree = wg_denominator(pool, exponent);
    if (!wg_less(degree, wg_small(length_of(base))))
      return false;
    wg_number_view view;
    mpq_srcptr parts = wg_number_as_gmp(base, &view);
    mpq_ptr roots = pool->task->scratch;
    if (!mpz_root(mpq_numref(roots), mpq_numref(parts), (unsigned long)wg_small_value(degree)) ||
        !mpz_root(mpq_denref(roots), mpq_denref(parts), (unsigned long)wg_small_value(degree)))
      return false;
    base = wg_number_from_gmp(pool, roots);
  }
  *result = wg_power(pool, base, wg_magnitude(pool, wg_numerator(pool, exponent)));
  if (wg_sign(exponent) < 0)
    *result = wg_divide(pool, wg_small(1), *result);
  return true;
}

wg_number wg_rounded_power(wg_pool *pool, wg_number base, wg_number exponent) {
  assert(wg_sign(base) > 0);
  workspace work = start(pool);
  real power = from_number(&work, exponent);
  if (mpf_cmp_d(power, 0.5) == 0)
    return finish(pool, &work, root(&work, from_number(&work, base)));
  work.bits += WG_MAX(order(power), 0);
  real log = logarithm(&work, from_number(&work, base));
  return finish(pool, &work, exponential(&work, times(&work, from_number(&work, exponent), log)));
}

wg_number wg_real_power(wg_pool *pool, wg_number base, wg_number exponent) {
  wg_number exact;
  return wg_rational_power(pool, base, exponent, &exact) ? exact : wg_rounded_power(pool, base, exponent);
}

/* If the logarithm is p/q, the base is a q-th power, and so has more than q bits. */
wg_number wg_log_to_base(wg_pool *pool, wg_number x, wg_number base, bool *rounded) {
  assert(wg_sign(x) > 0 && wg_sign(base) > 0 && !wg_equals_small(base, 1));
  workspace work = start(pool);
  allow_for_cancelling(&work, x);
  allow_for_cancelling(&work, base);
  real result = over(&work, logarithm(&work, from_number(&work, x)), logarithm(&work, from_number(&work, base)));
  double estimate = order(result) > 32 ? HUGE_VAL : mpf_get_d(result);
  long length = length_of(base);
  for (long q = 1; q < length && fabs(estimate) * (double)(length - 1) <= (double)length_of(x); q++) {
    double p = round(estimate * (double)q);
    if (fabs(p - estimate * (double)q) > 1e-14 * fabs(p))
      continue;
    wg_number candidate = wg_divide(pool, wg_small((int64_t)p), wg_small(q));
    wg_number power;
    if (!wg_rational_power(work.pool, base, candidate, &power) || !wg_equal(power, x))
      break;
    wg_pool_free(work.pool);
    return candidate;
  }
  *rounded = true;
  wg_number multiple = take_roots(pool, &x);
  return wg_multiply(pool, finish(pool, &work, over(&work, result, from_number(&work, multiple))), multiple);
}

wg_number wg_round_to_bits(wg_pool *pool, wg_number x) {
  workspace work = start(pool);
  return finish(pool, &work, from_number(&work, x));
}
