/* Solves x = A x + b for a sparse A, such as the chances of going from state to state.
 *
 * Gaussian elimination in Markowitz's order (1957) is quick where the graph has small cuts, however slowly the chain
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
  WG_VECTOR(slope) reads; /* other unknowns, each once */
  wg_ids readers;         /* some of which may be gone */
  long double own;        /* its slope on itself */
  uint32_t reader_count, version;
  bool gone;
} unknown;

typedef struct {
  wg_pool *pool;
  unknown *all;
  uint32_t *places; /* by unknown: one more than its place in the row in hand, or 0 */
  wg_heap cheapest;
} elimination;

static void rank(elimination *work, uint32_t id) {
  unknown *one = &work->all[id];
  double fill = (double)one->reader_count * (double)one->reads.count;
  wg_heap_push(work->pool, &work->cheapest, (wg_ranked){fill, id, ++one->version});
}

static void add_to_row(elimination *work, uint32_t id, long double share, const slope *added, size_t count) {
  unknown *row = &work->all[id];
  for (size_t k = 0; k < row->reads.count; k++)
    work->places[row->reads.items[k].column] = (uint32_t)k + 1;
  for (const slope *entry = added; entry < added + count; entry++) {
    uint32_t column = entry->column;
    if (column == id) {
      row->own += share * entry->slope;
    } else if (work->places[column] > 0) {
      row->reads.items[work->places[column] - 1].slope += share * entry->slope;
    } else {
      WG_PUSH(work->pool, row->reads, (slope){share * entry->slope, column});
      work->places[column] = (uint32_t)row->reads.count;
      WG_PUSH(work->pool, work->all[column].readers, id);
      work->all[column].reader_count++;
    }
  }
  WG_EACH (const slope, entry, row->reads)
    work->places[entry->column] = 0;
}

/* Returns false if the budget runs out. */
static bool eliminate(wg_pool *pool, const slopes *a, long double discount, long double *x, double budget,
                      linear_verdict *verdict) {
  size_t size = a->size;
  elimination work = {pool, WG_BLOCK(pool, unknown, size), WG_ARRAY(pool, uint32_t, size), {0}};
  for (uint32_t i = 0; i < size; i++)
    if (a->starts[i + 1] > a->starts[i])
      add_to_row(&work, i, discount, a->entries.items + a->starts[i], a->starts[i + 1] - a->starts[i]);
  for (uint32_t i = 0; i < size; i++)
    rank(&work, i);

  uint32_t *order = WG_ARRAY(pool, uint32_t, size);
  for (size_t done = 0; done < size;) {
    wg_ranked next = wg_heap_pop(&work.cheapest);
    unknown *one = &work.all[next.id];
    if (next.version != one->version)
      continue;
    wg_poll(pool->task);
    budget -= next.score;
    if (budget < 0)
      return false;
    long double pivot = 1 - one->own;
    if (!(pivot > least_pivot)) {
      *verdict = pivot >= -least_pivot ? LINEAR_SINGULAR : LINEAR_UNSTABLE;
      if (*verdict == LINEAR_UNSTABLE || x[next.id] != 0 || one->reads.count > 0)
        return true;
      pivot = 1;
    }
    x[next.id] /= pivot;
    WG_EACH (slope, entry, one->reads)
      entry->slope /= pivot;
    one->gone = true;
    order[done++] = next.id;
    WG_EACH (const uint32_t, id, one->readers) {
      unknown *reader = &work.all[*id];
      if (reader->gone)
        continue;
      slope *read = reader->reads.items;
      while (read->column != next.id)
        read++;
      long double share = read->slope;
      *read = reader->reads.items[--reader->reads.count];
      x[*id] += share * x[next.id];
      if (one->reads.count > 0)
        add_to_row(&work, *id, share, one->reads.items, one->reads.count);
      rank(&work, *id);
    }
    WG_EACH (const slope, entry, one->reads) {
      work.all[entry->column].reader_count--;
      rank(&work, entry->column);
    }
  }
  for (size_t i = size; i-- > 0;)
    WG_EACH (const slope, entry, work.all[order[i]].reads)
      x[order[i]] += entry->slope * x[entry->column];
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
  double budget = 1e7 + 1000 * (double)a->entries.count;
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
