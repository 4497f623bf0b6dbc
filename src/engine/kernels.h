/* The loops over a block of rows, one column at a time, in a version for each kind of lane and each vector width.
 * All versions give the same results. */
#ifndef WG_ENGINE_KERNELS_H
#define WG_ENGINE_KERNELS_H

#include "engine/engine.h"

/* Kernels work in whole vectors, so they read and write up to WG_SPARE_ROWS past the end of any column.  Instructions
 * take WG_UNROLLING vectors at a time, and so round a block's rows up to a divisor of WG_BLOCK_ROWS. */
enum { WG_BLOCK_ROWS = 512, WG_SPARE_ROWS = 16, WG_VECTOR_BYTES = 64, WG_UNROLLING = 4 };

/* What the columns of a step hold: int32_t, int64_t or wg_number. */
typedef enum { WG_LANE_32, WG_LANE_64, WG_LANE_NUMBER } wg_lane;

/* The quickest way that divides the operands exactly. */
typedef enum {
  WG_DIVIDE_SMALL, /* in floats, where a positive quotient cannot round up to a whole number */
  WG_DIVIDE_FLOATS,
  WG_DIVIDE_DOUBLES,
  WG_DIVIDE_INTEGERS
} wg_division;

/* The byte `position` of an operand is at offset + (position & mask).  A constant has a mask of 0. */
typedef struct {
  size_t offset, mask;
} wg_argument;

typedef struct {
  wg_operator operation; /* from WG_LOOKUP on; WG_ASSUME clamps its first operand between the other two */
  wg_division division;
  const wg_lookup *lookup;
  size_t target;
  wg_argument operands[3];
} wg_instruction;

/* Neighbouring rows of a block that extend the same row of the block before. */
typedef struct {
  uint16_t start, length;
  uint16_t parent;         /* that row */
  uint16_t parent_rank;    /* its position among the rows that were kept */
  bool uniform;            /* all have the first weight */
  int64_t first;           /* the rows are numbered from here */
  const wg_number *values; /* NULL if their numbers are their values */
  const wg_weight *weights;
} wg_run;

enum { WG_CONVOLVED = 32 };

typedef struct {
  int64_t shift;
  double factor;
} wg_tap;

typedef struct {
  size_t lane_bytes;
  /* Large numbers go in the pool. */
  void (*compute)(const wg_instruction *instructions, size_t count, char *columns, size_t rows, wg_pool *pool);
  /* Fills WG_UNROLLING vectors. */
  void (*set_constant)(void *vectors, wg_number value);
  /* Gives each row the value of its parent. */
  void (*spread)(void *column, const void *parents, const wg_run *runs, size_t count);
  /* Gives each row its value, `offset` places on, or its number. */
  void (*load)(void *column, size_t offset, const wg_run *runs, size_t count);
  void (*number)(void *column, const wg_run *runs, size_t count);
  /* Lists the rows that are not 0, and returns how many there are. */
  size_t (*select)(uint16_t *kept, const void *column, size_t rows);
  /* Reads the listed rows, or the first ones if `kept` is NULL. */
  void (*gather)(wg_number *out, const void *column, const uint16_t *kept, size_t count);
  size_t (*count_equal)(const void *column, size_t start, size_t length, int32_t value);
  /* sums[i] is the sum, in order, of each tap's factor times terms[first + i - shift], for i below WG_CONVOLVED. */
  void (*convolve)(double *sums, const double *terms, int64_t first, const wg_tap *taps, size_t count);
} wg_kernels;

/* The widest that both the limit and the processor allow. */
const wg_kernels *wg_kernels_for(wg_lane lane, wg_vector_width limit);
/* For columns of int16_t, which only compute. */
const wg_kernels *wg_short_kernels_for(wg_vector_width limit);

wg_lane wg_lane_for(wg_range range);
wg_division wg_division_for(wg_range dividend, wg_range divisor);
/* For one row, in units of work. */
double wg_instruction_cost(wg_operator operation, wg_lane lane);

#endif
