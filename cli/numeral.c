/* printf would take most of the time of a long table. */
#include "numeral.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_DIGITS = 12, LARGEST_PLAIN_EXPONENT = 290 };

/* d.ddd * 10^exponent, without zeros at the end. */
typedef struct {
  char digits[MOST_DIGITS];
  int count;
  long long exponent;
} rounded;

static bool is_plain(const wg_real *real) { return fabs(floor(real->log10)) <= LARGEST_PLAIN_EXPONENT; }

/* A logarithm spends some of its digits on the exponent. */
static int known_digits(const wg_real *real) {
  return is_plain(real) ? DBL_DIG : (int)fmax(1, DBL_DIG - 2 - floor(log10(fabs(floor(real->log10)))));
}

/* The magnitude in units of 10^place. */
static double in_units(const wg_real *real, double place) {
  return is_plain(real) ? fabs(real->value) * pow(10, -place) : pow(10, real->log10 - place);
}

static rounded round_to(const wg_real *real, int count, double (*rounding)(double)) {
  double exponent = floor(real->log10);
  count = (int)fmin(count, known_digits(real));
  long long whole = (long long)rounding(in_units(real, exponent + 1 - count));
  rounded result = {.count = count, .exponent = (long long)exponent};
  for (int i = count; i-- > 0; whole /= 10)
    result.digits[i] = (char)('0' + whole % 10);
  if (whole > 0)
    return (rounded){"1", 1, result.exponent + 1};
  while (result.count > 1 && result.digits[result.count - 1] == '0')
    result.count--;
  return result;
}

/* The first digit stands for 10^top. */
static char *put_digits(char *to, const rounded *number, int top) {
  for (int place = top > 0 ? top : 0; place >= 0 || top - place < number->count; place--) {
    if (place == -1)
      *to++ = '.';
    *to++ = place <= top && top - place < number->count ? number->digits[top - place] : '0';
  }
  return to;
}

static char *put_whole(char *to, long long value, int least_digits) {
  if (value >= 10 || least_digits > 1)
    to = put_whole(to, value / 10, least_digits - 1);
  *to = (char)('0' + value % 10);
  return to + 1;
}

static void put_exponent(char *to, long long exponent) {
  put_whole(stpcpy(to, exponent < 0 ? "e-" : "e+"), llabs(exponent), 2);
}

static numeral spell(const wg_real *real, int digits, double (*rounding)(double)) {
  if (isinf(real->log10))
    return (numeral){"0"};
  rounded number = round_to(real, digits, rounding);
  while (real->log10 < 0 && number.exponent == 0 && digits < MOST_DIGITS)
    number = round_to(real, ++digits, rounding);
  numeral result = {"-"};
  char *to = result.text + (signbit(real->value) != 0);
  bool scientific = number.exponent < -4 || number.exponent >= digits;
  to = put_digits(to, &number, scientific ? 0 : (int)number.exponent);
  if (scientific)
    put_exponent(to, number.exponent);
  return result;
}

numeral numeral_of(const wg_real *real, int digits) { return spell(real, digits, rint); }

numeral numeral_of_bound(double logarithm, bool upper, int digits) {
  return spell(&(wg_real){pow(10, logarithm), logarithm, NULL}, (int)fmin(digits, MOST_DIGITS), upper ? ceil : floor);
}

/* ---- Estimates ---- */

/* units * 10^place, with every digit down to that place. */
static char *put_units(char *to, long long units, int place) {
  if (place >= 0)
    return put_whole(to, units * llrint(pow(10, place)), 1);
  char *point = put_whole(to, units, 1 - place) + place;
  memmove(point + 1, point, (size_t)-place);
  *point = '.';
  return point + 1 - place;
}

numeral numeral_with_error(const wg_real *real, double log10_error, int digits) {
  if (!isfinite(log10_error)) {
    numeral result = numeral_of(real, digits);
    stpcpy(result.text + strlen(result.text), log10_error < 0 ? "" : " +- inf");
    return result;
  }
  double place = floor(log10_error - log10(0.995)) - 1; /* 0.0996 is 0.10 */
  if (isfinite(real->log10))
    place = fmax(place, floor(real->log10) + 1 - known_digits(real));
  long long units = llrint(in_units(real, place));
  long long error = llrint(fmax(1, pow(10, log10_error - place)));
  double top = place + floor(log10((double)(units > error ? units : error) + 0.5));
  bool scientific = top < -4 || (place > 0 && top >= PROBABILITY_DIGITS);
  int last = (int)(scientific ? place - top : place);
  numeral result = {""};
  char *to = stpcpy(stpcpy(result.text, scientific ? "(" : ""), signbit(real->value) && units > 0 ? "-" : "");
  to = put_units(stpcpy(put_units(to, units, last), " +- "), error, last);
  if (scientific)
    put_exponent(stpcpy(to, ")"), (long long)top);
  return result;
}
