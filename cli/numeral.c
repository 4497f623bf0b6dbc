/* printf would take most of the time of a long table. */
#include "numeral.h"

#include <float.h>
#include <math.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_DIGITS = 12, LARGEST_PLAIN_EXPONENT = 290 };

/* d.ddd * 10^exponent, without zeros at the end. */
typedef struct {
  char digits[MOST_DIGITS];
  int count;
  long long exponent;
} rounded;

static rounded round_to(const wg_real *real, int count) {
  double exponent = floor(real->log10);
  bool plain = fabs(exponent) <= LARGEST_PLAIN_EXPONENT;
  if (!plain) /* a logarithm spends some of its digits on the exponent */
    count = (int)fmin(count, fmax(1, DBL_DIG - 2 - floor(log10(fabs(exponent)))));
  long long whole =
      llrint(plain ? fabs(real->value) * pow(10, count - 1 - exponent) : pow(10, real->log10 - exponent + count - 1));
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

numeral numeral_of(const wg_real *real, int digits) {
  if (isinf(real->log10))
    return (numeral){"0"};
  rounded number = round_to(real, digits);
  while (real->log10 < 0 && number.exponent == 0 && digits < MOST_DIGITS)
    number = round_to(real, ++digits);
  numeral result = {"-"};
  char *to = result.text + (signbit(real->value) != 0);
  bool scientific = number.exponent < -4 || number.exponent >= digits;
  to = put_digits(to, &number, scientific ? 0 : (int)number.exponent);
  if (scientific)
    put_whole(stpcpy(to, number.exponent < 0 ? "e-" : "e+"), llabs(number.exponent), 2);
  return result;
}
