/* The loops that a sampler needs beside those of engine/kernels.h: random numbers, weights and sums.  All versions give
 * the same results. */
#ifndef WG_ENGINE_SAMPLING_KERNELS_H
#define WG_ENGINE_SAMPLING_KERNELS_H

#include "engine/kernels.h"
#include "engine/sampling/chance.h"

/* Columns are worked on in multiples of so many rows.  Those of bits have room for a multiple of WG_BIT_STEP. */
enum {
  WG_ROW_STEP = WG_UNROLLING * WG_VECTOR_BYTES / sizeof(int16_t),
  WG_GENERATORS = 16,
  WG_BIT_STEP = 64 * WG_GENERATORS
};

/* What a column holds: a bit for each row, in words of 64; int16_t, int32_t, int64_t, wg_number, or double. */
typedef enum { WG_BITS, WG_SHORTS, WG_INTS, WG_LONGS, WG_NUMBERS, WG_REALS } wg_column_type;

static inline wg_column_type wg_column_type_for(wg_range range) {
  if (wg_range_within(range, wg_range_small(-INT16_MAX, INT16_MAX)))
    return wg_range_is_boolean(range) ? WG_BITS : WG_SHORTS;
  return (wg_column_type)(WG_INTS + wg_lane_for(range));
}

static inline bool wg_bit_at(const uint64_t *bits, size_t row) { return bits[row / 64] >> row % 64 & 1; }

/* As `compute` of engine/kernels.h. */
typedef void wg_computer(const wg_instruction *instructions, size_t count, char *columns, size_t rows, wg_pool *pool);

/* Generators that run in step: xoshiro256++ of Blackman and Vigna, "Scrambled linear pseudorandom number generators"
 * (2021), which needs no multiplication. */
typedef struct {
  uint64_t words[4][WG_GENERATORS];
} wg_generators;

typedef uint16_t __attribute__((may_alias)) wg_short_word;

/* A column of reals, or if that is NULL one constant. */
typedef struct {
  const double *column;
  double constant;
} wg_reals;

typedef struct {
  double sum, squares;
} wg_powers;

typedef struct {
  /* By type, up to WG_INTS.  Bits have the connectives and selections.  The others have the comparisons, which give
   * bits, and selections, whose conditions are bits. */
  wg_computer *with_bits[WG_INTS + 1];
  /* Each bit is 1 with the probability chance / 2^64, or if `inverted` 0. */
  void (*toss)(wg_generators *generators, uint64_t *bits, uint64_t chance, bool inverted, size_t rows);
  /* The count is a multiple of WG_GENERATORS. */
  void (*generate)(wg_generators *generators, uint64_t *words, size_t count);
  /* Uniform draws below `size`, or unless they are NULL below each row's own.  `low` extends every word to 32 bits. */
  void (*scale)(int16_t *out, const wg_short_word *words, uint16_t low, int16_t size, const int16_t *sizes,
                size_t rows);
  /* Adds `step` where the word is at least the threshold, and unless they are NULL the selector is `row`. */
  void (*step_up)(int16_t *out, const wg_short_word *words, uint16_t threshold, int16_t step, const int16_t *selectors,
                  int16_t row, size_t rows);
  void (*lengthen)(int32_t *out, const int16_t *in, size_t rows);
  void (*shorten)(int16_t *out, const int32_t *in, size_t rows);
  /* Between the lanes of 32 and 64 bits, with a shift for the words of wg_numbers. */
  void (*widen)(int64_t *out, const int32_t *in, int shift, size_t rows);
  void (*narrow)(int32_t *out, const int64_t *in, int shift, size_t rows);
  void (*to_reals)(double *out, const int32_t *in, size_t rows);
  /* For WG_CHANCE_SELECT with its condition, and for the operations without. */
  void (*combine)(double *out, wg_chance_kind kind, const uint64_t *condition, wg_reals a, wg_reals b, size_t rows);
  /* The rest take any number of rows, and weights that are NULL for all 1. */
  wg_powers (*sum_powers)(const double *weights, size_t rows);
  double (*sum_where)(const int32_t *column, int32_t value, const double *weights, size_t rows);
  /* Of the distances from the centre. */
  wg_powers (*sum_distances)(const double *column, double centre, const double *weights, size_t rows);
} wg_sampling_kernels;

const wg_sampling_kernels *wg_sampling_kernels_for(wg_vector_width limit);

#endif
