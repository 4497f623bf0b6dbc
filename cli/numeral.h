/* Rounds numbers for people to read. */
#ifndef WEIGH_CLI_NUMERAL_H
#define WEIGH_CLI_NUMERAL_H

#include "weigh.h"

typedef struct {
  char text[40];
} numeral;

enum { PROBABILITY_DIGITS = 6, VALUE_DIGITS = 10 };

/* Like printf's %g, but also beyond the range of a double.  What is nearly certain gets more digits, so that it does
 * not read as certain. */
numeral numeral_of(const wg_real *real, int digits);

#endif
