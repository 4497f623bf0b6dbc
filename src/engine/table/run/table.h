/* Tables, and the mergers that make them by adding up the weights of equal rows. */
#ifndef WG_ENGINE_TABLE_RUN_TABLE_H
#define WG_ENGINE_TABLE_RUN_TABLE_H

#include "engine/kernels.h"
#include "model/problem.h"

#include <string.h>

/* wg_wide_add in place, for the inner loops.  Mostly the exponents agree or the sum is still 0, and one branch
 * serves both. */
static inline void wg_wide_accumulate(wg_wide *sum, wg_wide term) {
  uint64_t bits = 0;
  memcpy(&bits, &sum->mantissa, sizeof bits);
  if (__builtin_expect(((uint64_t)(sum->steps ^ term.steps) & -(uint64_t)(bits != 0)) == 0, 1))
    *sum = (wg_wide){sum->mantissa + term.mantissa, term.steps};
  else
    *sum = wg_wide_add_unaligned(*sum, term);
}

/* Its rows are all different and have positive weight.  There is room for spare rows after them. */
typedef struct {
  size_t rows, width, stride;
  wg_number *values; /* column c starts at c * stride */
  wg_weight *weights;
  wg_weight *masses; /* for the backward pass: the weight of all runs of the problem that pass through each row */
  wg_pool *numbers;  /* holds its large values, if it has any */
} wg_table;

wg_table *wg_table_new(wg_pool *pool, size_t rows, size_t width);
/* Does nothing for NULL. */
void wg_table_free(wg_pool *pool, wg_arithmetic *arithmetic, wg_table *table);

wg_range wg_column_range(const wg_table *table, size_t column);

/* A table without columns is an expectation, which has its one row even if that is 0. */
wg_tally wg_table_tally(const wg_table *table, wg_pool *pool);

/* Puts the rows of a table with one column in rising order. */
void wg_table_sort(wg_pool *pool, wg_table *table);

/* A row is known by a key of some words.  Each word packs columns as the digits of a number, the first one highest, or
 * is one column that is too wide for that.  If there are few enough keys, a single word numbers them as cells. */
typedef struct {
  wg_number low;
  int64_t radix; /* 0 if the column is a word as it stands */
  size_t word;
} wg_digit;

typedef struct {
  wg_digit *digits;
  size_t width, word_count;
  size_t cells; /* 0 if there are too many */
} wg_key_layout;

/* A word needs no wider lanes than the columns do. */
wg_key_layout wg_lay_out_key(wg_pool *pool, const wg_range *ranges, size_t width, double most_cells);

/* The keys of a block of rows: word w of row i is at words[w * WG_KEY_STRIDE + i]. */
enum { WG_KEY_STRIDE = WG_BLOCK_ROWS + WG_SPARE_ROWS };

/* A sparse merger finds rows by hashing.  If its keys number cells, it turns dense once it has had enough rows to pay
 * for them. */
typedef struct {
  wg_pool *pool;
  wg_arithmetic *arithmetic;
  const wg_key_layout *layout;
  bool dense;
  bool maximising; /* it keeps the largest weight of equal rows, and not their sum */
  size_t hashed_rows;
  /* Unless this is 0, a sparse merger takes only about one key in so many, to find out how often keys repeat. */
  uint32_t sampling;
  wg_weights weights; /* by cell, or by row in the order of arrival */
  wg_numbers keys;    /* of a sparse one, row after row */
  wg_index index;
  wg_pool *numbers;
} wg_merger;

wg_merger wg_merger_start(wg_pool *pool, wg_arithmetic *arithmetic, const wg_key_layout *layout, bool dense);
void wg_merger_make_dense(wg_merger *merger);
void wg_merger_free(wg_merger *merger);
void wg_merger_add(wg_merger *merger, const wg_number *words, const wg_weight *weights, size_t count);
/* Moves the weights of one dense merger into another like it. */
void wg_merger_absorb(wg_merger *merger, wg_merger *other);
/* Frees the merger.  The rows of a dense one come out in order. */
wg_table *wg_merger_finish(wg_merger *merger);

/* Fills an empty merger with a table's rows and, for each, its mass divided by its weight.  Those gains take
 * the place of the masses.  `words` is room for the keys of a block. */
void wg_merger_load_gains(wg_merger *merger, const wg_table *table, wg_number *words);
/* Multiplies each weight by the one that the merger has for its key, which must be there. */
void wg_merger_scale(const wg_merger *merger, const wg_number *words, wg_weight *weights, size_t count);

/* Fills an empty merger with the positions of a table's rows, which wg_merger_find_rows gives back for their keys. */
void wg_merger_number_rows(wg_merger *merger, const wg_table *table, wg_number *words);
void wg_merger_find_rows(const wg_merger *merger, const wg_number *words, uint32_t *rows, size_t count);

#endif
