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
  wg_wide *sums;
  size_t size, next_tile, tile_count;
  double tile_work;
};

static bool measure(const wg_table *table, int64_t sign, summand *out) {
  int64_t low = INT64_MAX;
  int64_t high = INT64_MIN;
  for (size_t row = 0; row < table->rows; row++) {
    int64_t value = wg_small_value(table->values[row]);
    if (!wg_is_small(table->values[row]) || value < -WG_SMALL_MAX / 2 || value > WG_SMALL_MAX / 2)
      return false;
    low = WG_MIN(low, sign * value);
    high = WG_MAX(high, sign * value);
  }
  *out = (summand){.low = low, .size = high - low + 1};
  return true;
}

static void spread_out(wg_pool *pool, const wg_table *table, int64_t sign, summand *out) {
  out->mantissas = WG_ARRAY(pool, double, (size_t)out->size);
  int64_t *steps = wg_block_resize(pool, NULL, (size_t)out->size, sizeof *steps);
  for (size_t row = 0; row < table->rows; row++) {
    int64_t cell = sign * wg_small_value(table->values[row]) - out->low;
    out->mantissas[cell] = table->weights[row].wide.mantissa;
    steps[cell] = table->weights[row].wide.steps;
  }
  for (int64_t cell = 0; cell < out->size;) {
    stretch found = {cell, cell + 1, steps[cell]};
    while (found.end < out->size && (out->mantissas[found.end] == 0 || steps[found.end] == found.steps))
      found.end++;
    WG_PUSH(pool, out->stretches, found);
    cell = found.end;
  }
  wg_block_free(pool, steps);
}

wg_convolution *wg_convolution_start(wg_pool *pool, const wg_kernels *kernels, const wg_table *a, const wg_table *b,
                                     bool subtracts) {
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
  self->sums = WG_ARRAY(pool, wg_wide, self->size);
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
  for (int64_t i = start; i < end; i++)
    if (sums[i - start] != 0)
      wg_wide_accumulate(&self->sums[i], wg_wide_settle((wg_wide){sums[i - start], longer.steps + shorter.steps}));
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

wg_table *wg_convolution_table(const wg_convolution *self, wg_pool *pool) {
  assert(self->next_tile == self->tile_count);
  wg_table *table = wg_table_new(pool, self->size, 1);
  size_t rows = 0;
  for (size_t i = 0; i < self->size; i++)
    if (self->sums[i].mantissa != 0) {
      table->values[rows] = wg_small(self->longer.low + self->shorter.low + (int64_t)i);
      table->weights[rows++].wide = wg_wide_settle(self->sums[i]);
    }
  table->rows = rows;
  return table;
}
