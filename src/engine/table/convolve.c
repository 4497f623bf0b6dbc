#include "engine/table/convolve.h"

#include "engine/table/settings.h"

#include <string.h>

enum { TILE = 1024, MOST_CELLS_PER_ROW = 16, LEAST_ROWS_PER_STRETCH = 8 };

/* Neighbouring cells whose weights have the same exponent, so that their mantissas can be added as they are. */
typedef struct {
  int64_t start, end, steps;
} stretch;

/* A column's weights by value, from the lowest on, with zeros in the gaps. */
typedef struct {
  int64_t low, size;
  double *mantissas;
  WG_VECTOR(stretch) stretches;
} summand;

struct wg_convolution {
  wg_task *task;
  const wg_kernels *kernels;
  summand longer, shorter;
  wg_table *table; /* a row for each cell, until the empty ones are dropped */
  size_t size, next_tile, tile_count;
  double tile_work;
};

static bool measure(const wg_table *table, int64_t sign, summand *out) {
  wg_range range = wg_column_range(table, 0);
  if (!wg_range_within(range, wg_range_small(-WG_SMALL_MAX / 2, WG_SMALL_MAX / 2)))
    return false;
  *out =
      (summand){.low = sign * wg_small_value(sign > 0 ? range.low : range.high), .size = (int64_t)wg_range_size(range)};
  return true;
}

static void spread_out(wg_pool *pool, const wg_table *table, int64_t sign, summand *out) {
  int64_t size = out->size;
  double *mantissas = out->mantissas = WG_ARRAY(pool, double, (size_t)size);
  int64_t *steps = wg_block_resize(pool, NULL, (size_t)size, sizeof *steps);
  const wg_number *values = table->values;
  const wg_weight *weights = table->weights;
  for (int64_t row = 0, rows = (int64_t)table->rows, low = out->low; row < rows; row++) {
    int64_t cell = sign * wg_small_value(values[row]) - low;
    mantissas[cell] = weights[row].wide.mantissa;
    steps[cell] = weights[row].wide.steps;
  }
  for (int64_t start = 0, end = 1; start < size; start = end++) {
    while (end < size && (mantissas[end] <= 0 || steps[end] == steps[start]))
      end++;
    WG_PUSH(pool, out->stretches, (stretch){start, end, steps[start]});
  }
  wg_block_free(pool, steps);
}

wg_convolution *wg_convolution_start(wg_pool *pool, wg_pool *table_pool, const wg_kernels *kernels, const wg_table *a,
                                     const wg_table *b, bool subtracts) {
  assert(a->width == 1 && b->width == 1 && a->rows > 0 && b->rows > 0);
  wg_convolution *self = WG_NEW(pool, wg_convolution);
  const wg_table *longer = a->rows >= b->rows ? a : b;
  const wg_table *shorter = a->rows >= b->rows ? b : a;
  int64_t longer_sign = subtracts && a->rows < b->rows ? -1 : 1;
  int64_t shorter_sign = subtracts ? -longer_sign : 1;
  if (!measure(longer, longer_sign, &self->longer) || !measure(shorter, shorter_sign, &self->shorter) ||
      WG_MAX(self->longer.size, self->shorter.size) > (int64_t)longer->rows * MOST_CELLS_PER_ROW)
    return NULL;
  spread_out(pool, longer, longer_sign, &self->longer);
  spread_out(pool, shorter, shorter_sign, &self->shorter);
  if (self->longer.stretches.count > 1 + longer->rows / LEAST_ROWS_PER_STRETCH)
    return NULL;
  self->task = pool->task;
  self->kernels = kernels;
  self->size = (size_t)(self->longer.size + self->shorter.size - 1);
  self->table = wg_table_new(table_pool, self->size, 1);
  self->tile_count = (self->size + TILE - 1) / TILE;
  double products = (double)self->longer.size * (double)shorter->rows;
  self->tile_work = (products * WG_COST_PRODUCT + 4 * WG_COST_CELL * (double)self->size) / (double)self->tile_count;
  return self;
}

/* Adds to the sums from `start` to `end` the products of two stretches. */
static void add_products(wg_convolution *self, stretch longer, stretch shorter, int64_t start, int64_t end) {
  start = WG_MAX(start, longer.start + shorter.start);
  end = WG_MIN(end, longer.end + shorter.end - 1);
  if (start >= end)
    return;
  _Alignas(WG_VECTOR_BYTES) double sums[TILE];
  memset(sums, 0, (size_t)(end - start) * sizeof *sums);
  int64_t last_shift = WG_MIN(shorter.end, end - longer.start);
  for (int64_t shift = WG_MAX(shorter.start, start - longer.end + 1); shift < last_shift; shift++) {
    int64_t from = WG_MAX(start, longer.start + shift);
    int64_t to = WG_MIN(end, longer.end + shift);
    if (self->shorter.mantissas[shift] != 0)
      self->kernels->add_multiple(sums + (from - start), self->longer.mantissas + (from - shift),
                                  self->shorter.mantissas[shift], (size_t)(to - from));
  }
  wg_weight *out = self->table->weights + start;
  for (int64_t i = 0; i < end - start; i++)
    if (sums[i] > 0)
      wg_wide_accumulate(&out[i].wide, wg_wide_settle_positive((wg_wide){sums[i], longer.steps + shorter.steps}));
}

static void add_tile(void *argument, size_t index, wg_task *task) {
  wg_convolution *self = argument;
  int64_t start = (int64_t)((self->next_tile + index) * TILE);
  for (size_t i = 0; i < self->shorter.stretches.count; i++) {
    wg_poll(task);
    for (size_t j = 0; j < self->longer.stretches.count; j++)
      add_products(self, self->longer.stretches.items[j], self->shorter.stretches.items[i], start, start + TILE);
  }
}

double wg_convolution_work(const wg_convolution *self) {
  return (double)(self->tile_count - self->next_tile) * self->tile_work;
}

void wg_convolution_advance(wg_convolution *self, wg_team *team, double work) {
  size_t count = (size_t)fmin(ceil(work / self->tile_work), (double)(self->tile_count - self->next_tile));
  if (team)
    wg_team_run(team, count, add_tile, self);
  else
    for (size_t i = 0; i < count; i++)
      add_tile(self, i, self->task);
  self->next_tile += count;
}

wg_table *wg_convolution_table(const wg_convolution *self) {
  assert(self->next_tile == self->tile_count);
  wg_number *values = self->table->values;
  wg_weight *weights = self->table->weights;
  size_t rows = 0;
  for (int64_t i = 0, size = (int64_t)self->size, low = self->longer.low + self->shorter.low; i < size; i++)
    if (weights[i].wide.mantissa > 0) {
      values[rows] = wg_small(low + i);
      weights[rows++].wide = wg_wide_settle_positive(weights[i].wide);
    }
  self->table->rows = rows;
  return self->table;
}
