/* Solves x = A x + b for a sparse A, such as the chances of going from state to state.
 *
 * Gaussian elimination in the order of the rows is quick where few of them read later ones, however slowly the chain
 * mixes.  Gauss-Seidel sweeps are quick where it mixes fast, however much elimination would fill in.  They take turns
 * with growing budgets.  No pivoting is needed: if the powers of |A| die away then I - A is an H-matrix, and all its
 * pivots are positive.  For an A without negative entries the converse holds too, so the pivots test stability. */
#include "base/heap.h"
#include "read/wg/expect/equations.h"

#include <float.h>
#include <math.h>
#include <string.h>

static const long double least_pivot = 4096 * LDBL_EPSILON;

typedef struct {
  wg_pool *pool;
  long double *sums; /* the row in hand, by column */
  bool *used;
  wg_heap columns; /* those that are used */
} accumulator;

static void accumulate(accumulator *row, uint32_t column, long double amount) {
  if (!row->used[column])
    wg_heap_push(row->pool, &row->columns, (wg_ranked){.id = column});
  row->used[column] = true;
  row->sums[column] += amount;
}

/* Rewrites each row in terms of later unknowns only.  Returns false if the budget runs out. */
static bool eliminate(wg_pool *pool, const slopes *a, long double discount, long double *x, double budget,
                      linear_verdict *verdict) {
  size_t size = a->size;
  accumulator row = {pool, WG_BLOCK(pool, long double, size), WG_BLOCK(pool, bool, size), {0}};
  slopes later = {.size = size, .starts = WG_BLOCK(pool, size_t, size + 1)};
  for (size_t i = 0; i < size; i++) {
    wg_poll(pool->task);
    for (size_t k = a->starts[i]; k < a->starts[i + 1]; k++)
      accumulate(&row, a->entries.items[k].column, discount * a->entries.items[k].slope);
    long double pivot = 1;
    while (row.columns.count > 0) {
      uint32_t column = wg_heap_pop(&row.columns).id;
      long double share = row.sums[column];
      row.sums[column] = 0;
      row.used[column] = false;
      if (column == i) {
        pivot -= share;
      } else if (column > i) {
        WG_PUSH(pool, later.entries, (slope){share, column});
      } else {
        x[i] += share * x[column];
        for (size_t k = later.starts[column]; k < later.starts[column + 1]; k++)
          accumulate(&row, later.entries.items[k].column, share * later.entries.items[k].slope);
        budget -= 1 + (double)(later.starts[column + 1] - later.starts[column]);
      }
    }
    later.starts[i + 1] = later.entries.count;
    if (!(pivot > least_pivot)) {
      *verdict = pivot >= -least_pivot ? LINEAR_SINGULAR : LINEAR_UNSTABLE;
      if (*verdict == LINEAR_UNSTABLE || x[i] != 0 || later.starts[i + 1] > later.starts[i])
        return true;
      pivot = 1;
    }
    x[i] /= pivot;
    for (size_t k = later.starts[i]; k < later.starts[i + 1]; k++)
      later.entries.items[k].slope /= pivot;
    if (budget < 0)
      return false;
  }
  for (size_t i = size; i-- > 0;)
    for (size_t k = later.starts[i]; k < later.starts[i + 1]; k++)
      x[i] += later.entries.items[k].slope * x[later.entries.items[k].column];
  *verdict = LINEAR_SOLVED;
  return true;
}

/* Returns whether a sweep has come to change nothing but by rounding. */
static bool sweep(wg_task *task, const slopes *a, long double discount, const long double *b, long double *x,
                  double budget) {
  for (bool settled = false; !settled;) {
    wg_poll(task);
    budget -= (double)(a->entries.count + a->size);
    if (budget < 0)
      return false;
    settled = true;
    for (size_t i = 0; i < a->size; i++) {
      long double sum = b[i];
      long double magnitude = fabsl(sum);
      for (size_t k = a->starts[i]; k < a->starts[i + 1]; k++) {
        long double part = discount * a->entries.items[k].slope * x[a->entries.items[k].column];
        sum += part;
        magnitude += fabsl(part);
      }
      settled = settled && isfinite(sum) && fabsl(sum - x[i]) <= 16 * LDBL_EPSILON * magnitude;
      x[i] = sum;
    }
  }
  return true;
}

linear_verdict wgl_solve_linear(wg_pool *pool, const slopes *a, long double discount, long double *b) {
  size_t bytes = a->size * sizeof *b;
  long double *x = WG_BLOCK(pool, long double, a->size);
  long double *swept = WG_BLOCK(pool, long double, a->size);
  linear_verdict verdict = LINEAR_SOLVED;
  double budget = 1e6 + 100 * (double)a->entries.count;
  for (bool done = false; !done;) {
    wg_pool *scratch = wg_pool_new(pool);
    done = eliminate(scratch, a, discount, memcpy(x, b, bytes), budget, &verdict);
    wg_pool_free(scratch);
    budget *= 4;
    if (!done && sweep(pool->task, a, discount, b, swept, budget)) {
      memcpy(x, swept, bytes);
      verdict = LINEAR_SOLVED;
      done = true;
    }
  }
  memcpy(b, x, bytes);
  wg_block_free(pool, swept);
  wg_block_free(pool, x);
  return verdict;
}
