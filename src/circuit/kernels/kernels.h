/* The loops that run a tape on a block of rows, with a row in each lane of a vector.
 *
 * There is a version for each vector width, precision and kind of number.  Plain numbers are floats or doubles.  Wide
 * ones add a separate exponent, which gives them the range of logarithms at no call of exp or log.  Scaling by a power
 * of two is exact, so wherever plain numbers stay in range, all versions of one precision give the same bits. */
#ifndef WG_CIRCUIT_KERNELS_KERNELS_H
#define WG_CIRCUIT_KERNELS_KERNELS_H

#include "base/vector.h"
#include "circuit/tape.h"

typedef enum { WG_FLAW_NONE, WG_FLAW_INPUT, WG_FLAW_REQUIREMENT, WG_FLAW_NEGATIVE, WG_FLAW_RANGE } wg_flaw_kind;

/* What is wrong with the first bad row. */
typedef struct {
  wg_flaw_kind kind;
  size_t row;
  size_t index; /* of the column, the requirement or the output */
} wg_flaw;

typedef struct {
  const wg_tape *tape;
  const void *lows, *highs; /* what each column may hold, in the precision of the rows */
  bool log_inputs;
  bool prefetch;           /* whether the slots outgrow the cache */
  void *values, *adjoints; /* a number for each slot; the adjoints are all 0 between calls of `collect` and `seed` */
  const void *inputs;      /* those that were last loaded */
  const int32_t *codes;    /* from the block's first row, or NULL to leave all labels out */
  size_t code_stride;
  size_t rows; /* from 1 to the lanes; the spare lanes repeat the last row */
  wg_flaw flaw;
} wg_sweep;

/* The arrays are the caller's, from the block's first row.  A stride is the count of numbers from row to row. */
typedef struct {
  size_t lanes, slot_bytes;
  /* Sets the constants, and clears the adjoints if there are any. */
  void (*prepare)(const wg_sweep *sweep);
  void (*load)(wg_sweep *sweep, const void *inputs);
  void (*load_codes)(const wg_sweep *sweep);
  void (*forward)(const wg_sweep *sweep, const wg_stripe *stripes, size_t count);
  /* Checks the requirements too.  `outputs` may be NULL. */
  void (*store)(wg_sweep *sweep, void *outputs);
  /* NULL seeds are 1. */
  void (*seed)(const wg_sweep *sweep, size_t output, const void *seeds);
  void (*backward)(const wg_sweep *sweep);
  void (*collect)(const wg_sweep *sweep, void *gradients, size_t stride);
  /* For one row, held as the scalar version holds it: a column or a step in each lane.  The stripes must be full.
   * Wider versions than the portable one lack these: filling their lanes from scattered slots costs more than it saves.
   */
  void (*load_across)(wg_sweep *sweep, const void *inputs);
  void (*across)(const wg_sweep *sweep, const wg_stripe *stripes, size_t count);
  void (*collect_across)(const wg_sweep *sweep, void *gradients, size_t stride);
} wg_sweep_kernels;

/* The plain version and the wide one, of the widest vectors that the processor has up to that width. */
const wg_sweep_kernels *const *wg_sweep_kernels_for(wg_vector_width width, bool float32);

#define WG_DECLARE_KERNELS(width)                                                                                      \
  extern const wg_sweep_kernels wg_##width##_plain_32, wg_##width##_wide_32, wg_##width##_plain_64, wg_##width##_wide_64
WG_DECLARE_KERNELS(scalar);
WG_DECLARE_KERNELS(portable);
WG_DECLARE_KERNELS(avx2);
WG_DECLARE_KERNELS(avx512);

#endif
