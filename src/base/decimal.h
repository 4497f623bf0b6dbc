/* Decimal numerals for doubles, without printf, which is slow and follows the locale. */
#ifndef WG_BASE_DECIMAL_H
#define WG_BASE_DECIMAL_H

#include "base/text.h"

/* digits * 10^exponent */
typedef struct {
  uint64_t digits;
  int64_t exponent;
} wg_decimal;

/* The shortest decimal that reads back as the magnitude of a finite double; of several, the nearest. */
wg_decimal wg_decimal_shortest(double value);
/* Writes it as Python writes a float: "0.1", "3.0", "1e-07". */
void wg_decimal_write(wg_text *text, bool negative, wg_decimal number);

#endif
