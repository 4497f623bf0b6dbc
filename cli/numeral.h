/* Rounds numbers for people to read. */
#ifndef WEIGH_CLI_NUMERAL_H
#define WEIGH_CLI_NUMERAL_H

#include "weigh.h"

#include <stdbool.h>

typedef struct {
  char text[80];
} numeral;

enum { PROBABILITY_DIGITS = 6, VALUE_DIGITS = 10 };

/* Like printf's %g, but also beyond the range of a double.  What is nearly certain gets more digits, so that it does
 * not read as certain. */
numeral numeral_of(const wg_real *real, int digits);
/* Such as "0.3108 +- 0.0046" or "(3.1 +- 1.2)e-07": two digits of the error, and the number down to the same place.
 * With an error of 0 it is numeral_of. */
numeral numeral_with_error(const wg_real *real, double log10_error, int digits);
/* Rounded outward, so that it is still a bound. */
numeral numeral_of_bound(double logarithm, bool upper, int digits);

#endif
