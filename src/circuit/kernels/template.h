/* One version of the kernels.  Its file defines VERSION, its name; BYTES, of a vector, or 0 for none; BITS, of a real;
 * and WIDE, as 0 or 1. */
#include "circuit/kernels/kernels.h"
#include "circuit/remainder.h"

#if defined(__x86_64__) || BYTES <= 16

#if defined(__x86_64__) && BYTES > 16
#include <immintrin.h>
#elif defined(__x86_64__)
#include <emmintrin.h>
#endif

/* Without optimisation, some of GCC's intrinsics are macros that trip this warning. */
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wsign-conversion"
#include "circuit/kernels/lanes.h"
#pragma GCC diagnostic pop

#include "circuit/kernels/numbers.h"

#include "circuit/kernels/dense.h"

#include "circuit/kernels/passes.h"
#include "circuit/kernels/rows.h"

#if BYTES <= 16
#include "circuit/kernels/lone.h"
#define LONE_ROW load_across, across, collect_across
#else
#define LONE_ROW NULL, NULL, NULL
#endif

const wg_sweep_kernels VERSION = {LANES, sizeof(number), prepare,  load,    load_codes, forward,
                                  store, seed,           backward, collect, LONE_ROW};

#endif
