/* Asks the processor whether plain arithmetic has left its range, which costs nothing while it runs. */
#ifndef WG_CIRCUIT_RANGE_H
#define WG_CIRCUIT_RANGE_H

#include <stdbool.h>

#ifdef __x86_64__

#include <xmmintrin.h>

typedef unsigned wg_float_mode;

/* Forgets what went before.  Subnormal results become 0, because each would take a hundred cycles. */
static inline void wg_range_reset(void) { _mm_setcsr(_MM_MASK_MASK | _MM_FLUSH_ZERO_ON); }
static inline bool wg_range_was_left(void) { return _mm_getcsr() & (_MM_EXCEPT_UNDERFLOW | _MM_EXCEPT_OVERFLOW); }
static inline wg_float_mode wg_float_mode_save(void) { return _mm_getcsr(); }
static inline void wg_float_mode_restore(wg_float_mode mode) { _mm_setcsr(mode); }

#else

#include <fenv.h>

typedef fenv_t wg_float_mode;

static inline void wg_range_reset(void) { fesetenv(FE_DFL_ENV); }
static inline bool wg_range_was_left(void) { return fetestexcept(FE_UNDERFLOW | FE_OVERFLOW) != 0; }
static inline void wg_float_mode_restore(wg_float_mode mode) { fesetenv(&mode); }

static inline wg_float_mode wg_float_mode_save(void) {
  wg_float_mode mode;
  fegetenv(&mode);
  return mode;
}

#endif
#endif
