/* Coins are tossed a bit at a time, other small draws compare or scale a column of 16 random bits, and the rest use
 * Walker's alias method, in Vose's construction (1991), on 64.
 *
 * Sixteen bits alone would bias every probability.  So they are the top of 32, and the other 16 are drawn once for the
 * whole column.  Each run then has the right odds to 2^-32, and the runs are tied far too weakly to add to the error.
 * That serves only where no probability is below 2^-14, so that no number of samples could show the rounding. */
#include "engine/sampling/draws.h"

#include "engine/profile.h"

enum { LARGEST_SHORT_SIZE = 1 << 14, MOST_THRESHOLDS = 40 };

/* ---- Planning ---- */

static double *probabilities_of(wg_pool *pool, const wg_distribution *distribution) {
  size_t size = wg_support_size(distribution);
  wg_weight *weights = WG_BLOCK(pool, wg_weight, size);
  wg_support_probabilities(&(wg_arithmetic){.pool = pool}, distribution, weights);
  double *probabilities = WG_BLOCK(pool, double, size);
  for (size_t i = 0; i < size; i++)
    probabilities[i] = wg_wide_to_double(weights[i].wide);
  wg_block_free(pool, weights);
  return probabilities;
}

/* Returns false if there would be too many, or a value is too unlikely. */
static bool add_thresholds(wg_pool *pool, wg_draw *draw, int32_t row) {
  const wg_distribution *distribution = draw->rows[row];
  if (draw->thresholds.count + wg_support_size(distribution) > MOST_THRESHOLDS + 1)
    return false;
  double *probabilities = probabilities_of(pool, distribution);
  bool likely = true;
  double below = 0;
  for (size_t i = 0, last = 0; likely && i < wg_support_size(distribution); below += probabilities[i++]) {
    int64_t step = i == 0 ? wg_small_value(distribution->support.low) : (int64_t)(i - last);
    likely = probabilities[i] * LARGEST_SHORT_SIZE >= 1 || (probabilities[i] == 0 && i > 0);
    if (!likely || probabilities[i] == 0)
      continue;
    if (step > 0)
      WG_PUSH(pool, draw->thresholds, (wg_threshold){(uint32_t)llrint(below * 0x1p32), (int16_t)step, (int16_t)row});
    last = i;
  }
  wg_block_free(pool, probabilities);
  return likely;
}

/* The node of a uniform draw's size, or WG_NO_NODE unless all its rows are uniform and short. */
static wg_id short_size(wg_pool *pool, wg_graph *graph, wg_id selector, wg_rows rows) {
  wg_number *sizes = WG_BLOCK(pool, wg_number, rows.count);
  bool all_short = true;
  bool rising = true;
  for (size_t i = 0; all_short && i < rows.count; i++) {
    all_short = rows.rows[i]->family == WG_UNIFORM && wg_distribution_size(rows.rows[i]) <= LARGEST_SHORT_SIZE;
    sizes[i] = wg_add_small(pool, rows.rows[i]->support.high, 1);
    rising &= wg_equals_small(sizes[i], wg_small_value(sizes[0]) + (int64_t)i);
  }
  wg_number first = wg_range_of(graph, selector).low;
  wg_id size = !all_short ? WG_NO_NODE
               : rising   ? wg_with_constant(graph, WG_ADD, selector, wg_subtract(pool, sizes[0], first))
                          : wg_look_up(graph, selector, (wg_lookup){first, rows.count, sizes});
  wg_block_free(pool, sizes);
  return size;
}

static void plan_coin(wg_pool *pool, wg_draw *draw, const wg_distribution *coin) {
  double *sides = probabilities_of(pool, coin);
  bool inverted = sides[1] > sides[0];
  *draw = (wg_draw){WG_DRAW_COIN, WG_BITS, .chance = (uint64_t)(sides[!inverted] * 0x1p64), inverted, .work = 0.025};
  wg_block_free(pool, sides);
}

const wg_draw *wg_plan_draw(wg_pool *pool, wg_graph *graph, wg_id choice) {
  wg_node node = *wg_node_at(graph, choice);
  wg_rows rows = wg_reachable_rows(graph->nodes.items, choice);
  int32_t first = (int32_t)(rows.rows - node.choice->rows);
  wg_draw *draw = WG_NEW(pool, wg_draw);
  *draw = (wg_draw){WG_DRAW_LONG, WG_MAX(WG_INTS, wg_column_type_for(node.range)), node.operands[0],
                    .rows = node.choice->rows, .work = 4};
  if (rows.count == 1 && wg_range_equal(rows.rows[0]->support, wg_range_small(0, 1))) {
    plan_coin(pool, draw, rows.rows[0]);
    return draw;
  }
  wg_id size = draw->type == WG_INTS ? short_size(pool, graph, draw->operand, rows) : WG_NO_NODE;
  if (size != WG_NO_NODE) {
    *draw = (wg_draw){WG_DRAW_SHORT, WG_SHORTS, size, .work = 0.05};
  } else if (draw->type == WG_INTS) {
    bool few = wg_column_type_for(wg_range_hull(node.range, wg_range_of(graph, draw->operand))) <= WG_SHORTS;
    for (size_t i = 0; few && i < rows.count; i++)
      few = add_thresholds(pool, draw, first + (int32_t)i);
    draw->method = few ? WG_DRAW_THRESHOLDS : WG_DRAW_ALIASES;
    draw->type = few ? WG_SHORTS : WG_INTS;
    draw->work = few ? 0.04 + 0.013 * (double)draw->thresholds.count : rows.count == 1 ? 0.6 : 1.2;
  }
  draw->constant = (int32_t)wg_small_value(wg_range_of(graph, draw->operand).low);
  return draw;
}

/* ---- Aliases ---- */

/* A word picks a column, and what is left of it one of the column's two values.  A uniform draw has no columns. */
struct wg_alias {
  uint64_t size;
  bool uniform;
  struct {
    uint64_t threshold;
    int32_t values[2];
  } columns[];
};

static const wg_alias *make_alias(wg_pool *pool, const wg_distribution *distribution) {
  size_t size = wg_support_size(distribution);
  size_t column_count = distribution->family == WG_UNIFORM ? 0 : size;
  wg_alias *alias = wg_allocate(pool, 1, sizeof *alias + column_count * sizeof *alias->columns);
  alias->size = size;
  alias->uniform = column_count == 0;
  if (alias->uniform)
    return alias;
  int32_t low = (int32_t)wg_small_value(distribution->support.low);
  double *shares = probabilities_of(pool, distribution);
  uint32_t *waiting = WG_BLOCK(pool, uint32_t, size); /* the light from the front, and the heavy from the back */
  size_t light = 0;
  size_t heavy = size;
  for (uint32_t i = 0; i < size; i++) {
    shares[i] *= (double)size;
    waiting[shares[i] < 1 ? light++ : --heavy] = i;
    alias->columns[i].values[0] = alias->columns[i].values[1] = low + (int32_t)i;
  }
  while (light > 0 && heavy < size) {
    uint32_t taker = waiting[--light];
    uint32_t giver = waiting[heavy];
    alias->columns[taker].threshold = (uint64_t)(shares[taker] * 0x1p64);
    alias->columns[taker].values[1] = low + (int32_t)giver;
    shares[giver] = (shares[giver] + shares[taker]) - 1;
    if (shares[giver] < 1) {
      heavy++;
      waiting[light++] = giver;
    }
  }
  wg_block_free(pool, waiting);
  wg_block_free(pool, shares);
  return alias;
}

static inline const wg_alias *alias_of(wg_drawer *self, const wg_distribution *distribution) {
  if (__builtin_expect(!self->aliases[distribution->id], 0)) {
    wg_poll(self->pool->task);
    self->aliases[distribution->id] = make_alias(self->pool, distribution);
  }
  return self->aliases[distribution->id];
}

static inline int32_t draw_by_alias(const wg_alias *alias, uint64_t word) {
  __extension__ unsigned __int128 product = (unsigned __int128)word * alias->size;
  size_t column = (size_t)(product >> 64);
  if (alias->uniform)
    return (int32_t)column;
  return alias->columns[column].values[(uint64_t)product >= alias->columns[column].threshold];
}

/* ---- Columns ---- */

void wg_seed_drawer(wg_drawer *self, uint64_t seed) {
  self->random = wg_random_start(seed);
  for (size_t i = 0; i < 4 * (size_t)WG_GENERATORS; i++)
    self->generators.words[i / WG_GENERATORS][i % WG_GENERATORS] = wg_random_word(&self->random);
}

static void draw_by_aliases(wg_drawer *self, const wg_draw *draw, const int32_t *selectors, int32_t *restrict out,
                            size_t rows) {
  const uint64_t *words = self->words;
  if (selectors) {
    for (size_t i = 0; i < rows; i++)
      out[i] = draw_by_alias(alias_of(self, draw->rows[selectors[i]]), words[i]);
    return;
  }
  const wg_alias *alias = alias_of(self, draw->rows[draw->constant]);
  for (size_t i = 0; i < rows; i++)
    out[i] = draw_by_alias(alias, words[i]);
}

void wg_draw_column(wg_drawer *self, const wg_draw *draw, const void *operands, void *out, size_t rows) {
  const wg_sampling_kernels *kernels = self->kernels;
  const wg_short_word *shorts = (const wg_short_word *)self->words;
  uint16_t low = draw->type == WG_SHORTS ? (uint16_t)wg_random_word(&self->random) : 0;
  if (draw->method != WG_DRAW_COIN)
    kernels->generate(&self->generators, self->words, draw->type == WG_SHORTS ? rows / 4 : rows);
  switch (draw->method) {
  case WG_DRAW_COIN: kernels->toss(&self->generators, out, draw->chance, draw->inverted, rows); break;
  case WG_DRAW_SHORT: kernels->scale(out, shorts, low, (int16_t)draw->constant, operands, rows); break;
  case WG_DRAW_THRESHOLDS:
    memset(out, 0, rows * sizeof(int16_t));
    WG_EACH (const wg_threshold, one, draw->thresholds)
      kernels->step_up(out, shorts, (uint16_t)((one->threshold + UINT16_MAX - low) >> 16), one->step, operands,
                       one->row, rows);
    break;
  case WG_DRAW_ALIASES: draw_by_aliases(self, draw, operands, out, rows); break;
  case WG_DRAW_LONG:
    for (size_t i = 0; i < rows; i++) {
      const wg_distribution *row = draw->rows[operands ? ((const int32_t *)operands)[i] : draw->constant];
      wg_number value = row->family == WG_UNIFORM ? wg_random_integer(self->numbers, &self->random, row->support.high)
                                                  : wg_small(draw_by_alias(alias_of(self, row), self->words[i]));
      ((int64_t *)out)[i] = draw->type == WG_NUMBERS ? value.word : wg_small_value(value);
    }
  }
}
