/* A literal is a variable's number, from 1, or minus that.  Its code indexes arrays: those of 1, -1, 2, -2 are 0 to 3.
 */
#ifndef WG_FORMULA_LITERAL_H
#define WG_FORMULA_LITERAL_H

#include <stdint.h>

enum { WG_MOST_VARIABLES = 1 << 24 };

static inline uint32_t wg_literal_code(int32_t literal) {
  return literal > 0 ? 2 * (uint32_t)literal - 2 : 2 * (uint32_t)-literal - 1;
}
static inline int32_t wg_code_literal(uint32_t code) { return (code & 1 ? -1 : 1) * (int32_t)(code / 2 + 1); }

#endif
