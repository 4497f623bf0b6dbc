/* The passes in plain doubles, which the compiler turns into vector instructions. */
#include "engine/junction/passes.h"

typedef double cell;

static const cell one = 1;

static inline cell plus(cell a, cell b) { return a + b; }
static inline cell times(cell a, cell b) { return a * b; }
static inline cell over(cell a, cell b) { return a / b; }
static inline bool is_less(cell a, cell b) { return a < b; }
static inline bool is_zero(cell a) { return a == 0; }
static inline wg_wide to_wide(cell a) { return wg_wide_from_double(a); }

static inline cell from_wide(wg_wide a) {
  if (a.steps == 0)
    return a.mantissa;
  double plain = wg_wide_to_double(a);
  if (!isnormal(plain))
    feraiseexcept(FE_UNDERFLOW);
  return plain;
}

#define VECTORS
#define PASSES wg_plain_passes
#include "engine/junction/pass_template.h"
