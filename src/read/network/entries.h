/* The numbers of a network's tables.  A file may hold millions, so they are read as digits and a power of ten, and a
 * group of them then becomes integers on one scale. */
#ifndef WG_READ_NETWORK_ENTRIES_H
#define WG_READ_NETWORK_ENTRIES_H

#include "base/number.h"

/* digits * 10^exponent */
typedef struct {
  wg_number digits;
  int64_t exponent;
} wg_network_numeral;

typedef WG_VECTOR(wg_network_numeral) wg_network_numerals;

/* Reads the numeral that starts at `text`, within the source, and returns its end, or `text` if none starts there.  A
 * negative one, or one of absurd magnitude, is an error. */
const char *wg_network_read_numeral(wg_pool *pool, const wg_source *source, const char *text, wg_network_numeral *out);
/* Writes every stride-th numeral as an integer, and returns the power of ten that 1 stands for. */
int64_t wg_network_align(wg_pool *pool, const wg_network_numeral *numerals, size_t stride, size_t count,
                         wg_number *out);
wg_number wg_network_power_of_ten(wg_pool *pool, int64_t exponent);
/* The sum of integers * 10^exponent, roughly. */
double wg_network_estimate_sum(wg_pool *pool, const wg_number *integers, size_t count, int64_t exponent);

#endif
