/* Block floating point (Wilkinson, "Rounding errors in algebraic processes", 1963): neighbouring weights share an
 * exponent, so the inner loop is a plain multiply-add on vectors of doubles, and still nothing underflows.  The tail of
 * a long sum falls to 1e-2000, but slowly.
 *
 * Each block has bounds on its cells that are not 0.  They drift apart, and are measured again now and then.  Where
 * an underflow may show, the block is worked out a cell at a time. */
#include "rewrite/dense.h"

#include "base/vector.h"

enum { BLOCK = 256, LANES = 8, BIAS = 1023, LOOSE_BITS = 400, MOST_BITS = 900 };

typedef struct wg_dense_block {
  int64_t exponent;       /* of 2 */
  double least, greatest; /* the latter is 0 if all cells are */
} block;

/* What one block of a summand adds to one of the result. */
typedef struct {
  const block *from;
  const double *cells;
  int64_t start, count; /* in the result's block */
  double mantissa;      /* of the factor, from 1/2 to 1 */
  int64_t exponent;     /* of the factor and the block together */
} share;

typedef struct {
  void (*add)(double *restrict out, const double *restrict in, double factor, int64_t count);
  void (*measure)(block *one, const double *cells);
} kernels;

/* NOLINTBEGIN(bugprone-macro-parentheses) */
#define DEFINE_KERNELS(name, target)                                                                                   \
  target static void name##_add(double *restrict out, const double *restrict in, double factor, int64_t count) {       \
    int64_t i = 0;                                                                                                     \
    for (; i + LANES <= count; i += LANES)                                                                             \
      for (int64_t lane = 0; lane < LANES; lane++)                                                                     \
        out[i + lane] += factor * in[i + lane];                                                                        \
    for (; i < count; i++)                                                                                             \
      out[i] += factor * in[i];                                                                                        \
  }                                                                                                                    \
  target static void name##_measure(block *one, const double *cells) {                                                 \
    uint32_t least = UINT32_MAX;                                                                                       \
    uint32_t greatest = 0;                                                                                             \
    for (size_t i = 0; i < BLOCK; i++) {                                                                               \
      least = WG_MIN(least, biased_exponent(cells[i]) - 1);                                                            \
      greatest = WG_MAX(greatest, biased_exponent(cells[i]));                                                          \
    }                                                                                                                  \
    one->least = greatest > 0 ? wg_exp2((int64_t)least + 1 - BIAS) : INFINITY;                                         \
    one->greatest = greatest > 0 ? wg_exp2((int64_t)greatest + 1 - BIAS) : 0;                                          \
  }                                                                                                                    \
  static const kernels name = {name##_add, name##_measure};
/* NOLINTEND(bugprone-macro-parentheses) */

static inline uint32_t biased_exponent(double cell) {
  uint64_t bits = 0;
  memcpy(&bits, &cell, sizeof bits);
  return (uint32_t)(bits >> 52);
}

DEFINE_KERNELS(portable, )
#ifdef __x86_64__
DEFINE_KERNELS(avx2, WG_TARGET_AVX2)
#endif

/* All give the same bits. */
static const kernels *best_kernels(void) {
#ifdef __x86_64__
  if (wg_vector_available(WG_VECTOR_AVX2) == WG_VECTOR_AVX2)
    return &avx2;
#endif
  return &portable;
}

static double split(wg_wide a, int64_t *exponent) {
  int own = 0;
  double mantissa = frexp(a.mantissa, &own);
  *exponent = own + a.steps * WG_WIDE_STEP_BITS;
  return mantissa;
}

static wg_wide wide_cell(double cell, int64_t exponent) {
  return cell == 0 ? (wg_wide){0} : wg_wide_multiply(wg_wide_from_double(cell), wg_wide_from_binary(1, exponent));
}

static bool add_cell_by_cell(block *out, double *cells, const share *shares, size_t count) {
  wg_wide sums[BLOCK] = {0};
  for (const share *one = shares; one < shares + count; one++)
    for (int64_t i = 0; i < one->count; i++)
      if (one->cells[i] > 0)
        sums[one->start + i] =
            wg_wide_add(sums[one->start + i], wide_cell(one->mantissa * one->cells[i], one->exponent));
  int64_t exponents[BLOCK];
  out->exponent = INT64_MIN;
  for (size_t i = 0; i < BLOCK; i++)
    if ((cells[i] = split(sums[i], &exponents[i])) > 0)
      out->exponent = WG_MAX(out->exponent, exponents[i]);
  for (size_t i = 0; i < BLOCK; i++) {
    if (cells[i] > 0 && out->exponent - exponents[i] > MOST_BITS)
      return false;
    cells[i] = cells[i] > 0 ? ldexp(cells[i], (int)(exponents[i] - out->exponent)) : 0;
  }
  portable.measure(out, cells);
  return true;
}

/* Whether some cell that the share adds to is so small that an underflow may show in it. */
static bool may_be_missed(const share *one, const double *cells) {
  double tiny = wg_exp2(-MOST_BITS);
  bool missed = false;
  for (int64_t i = 0; i < one->count; i++)
    missed |= cells[one->start + i] < tiny && one->cells[i] > 0;
  return missed;
}

static double factor_of(const share *one, const block *out) {
  int64_t exponent = one->exponent - out->exponent;
  return exponent < 2 - BIAS ? 0 : one->mantissa * wg_exp2(exponent);
}

static bool add_shares(block *out, double *cells, const share *shares, size_t count, const kernels *with) {
  memset(cells, 0, BLOCK * sizeof *cells);
  *out = (block){INT64_MIN, INFINITY, 0};
  for (const share *one = shares; one < shares + count; one++)
    out->exponent = WG_MAX(out->exponent, one->exponent + biased_exponent(one->from->greatest) - BIAS);
  for (const share *one = shares; one < shares + count; one++) {
    double factor = factor_of(one, out);
    out->least = WG_MIN(out->least, factor * one->from->least);
    out->greatest += factor * one->from->greatest;
    if (factor > 0)
      with->add(cells + one->start, one->cells, factor, one->count);
  }
  for (const share *one = shares; one < shares + count; one++)
    if (factor_of(one, out) * one->from->least < wg_exp2(-MOST_BITS) && may_be_missed(one, cells))
      return add_cell_by_cell(out, cells, shares, count);
  if (out->least < wg_exp2(-LOOSE_BITS))
    with->measure(out, cells);
  return true;
}

static bool combine_blocks(wg_dense *out, const wg_multiple *summands, size_t count) {
  out->blocks.count = (size_t)(out->size + BLOCK - 1) / BLOCK;
  WG_RESERVE(out->pool, out->blocks, out->blocks.count);
  WG_RESERVE(out->pool, out->cells, out->blocks.count * BLOCK);
  share *factors = WG_BLOCK(out->pool, share, 3 * count);
  share *shares = factors + count;
  for (size_t i = 0; i < count; i++)
    factors[i].mantissa = split(summands[i].factor.wide, &factors[i].exponent);
  const kernels *with = best_kernels();
  bool fits = true;
  for (size_t at = 0; fits && at < out->blocks.count; at++) {
    size_t share_count = 0;
    for (size_t i = 0; i < count; i++) {
      const wg_dense *in = summands[i].of;
      int64_t first = out->low + (int64_t)at * BLOCK - in->low - summands[i].shift; /* of its cells */
      int64_t end = WG_MIN(first + BLOCK, in->size);
      for (int64_t cell = WG_MAX(first, 0), next = 0; cell < end; cell = next) {
        next = WG_MIN(end, (cell / BLOCK + 1) * BLOCK);
        const block *from = &in->blocks.items[cell / BLOCK];
        if (from->greatest > 0 && factors[i].mantissa > 0)
          shares[share_count++] = (share){from,        in->cells.items + cell, cell - first,
                                          next - cell, factors[i].mantissa,    factors[i].exponent + from->exponent};
      }
    }
    fits = add_shares(&out->blocks.items[at], out->cells.items + at * BLOCK, shares, share_count, with);
  }
  wg_block_free(out->pool, factors);
  return fits;
}

static void clear_weights(wg_dense *out) {
  wg_weights_release(out->arithmetic, out->weights.items, out->weights.count);
  out->weights.count = 0;
  for (int64_t i = 0; i < out->size; i++)
    WG_PUSH(out->pool, out->weights, (wg_weight){0});
}

void wg_dense_start(wg_dense *out) {
  assert(!out->in_blocks || !out->arithmetic->exact);
  out->low = 0;
  out->size = 1;
  if (out->in_blocks) {
    out->blocks.count = out->cells.count = 0;
    WG_PUSH(out->pool, out->blocks, (block){0, 1, 1});
    WG_PUSH(out->pool, out->cells, 1);
  } else {
    clear_weights(out);
    wg_weight_set_number(out->arithmetic, out->weights.items, wg_small(1));
  }
}

bool wg_dense_combine(wg_dense *out, const wg_multiple *summands, size_t count) {
  wg_poll(out->pool->task);
  int64_t low = INT64_MAX;
  int64_t end = INT64_MIN;
  for (const wg_multiple *one = summands; one < summands + count; one++)
    if (one->of->size > 0) {
      assert(one->of != out && one->of->in_blocks == out->in_blocks);
      low = WG_MIN(low, one->of->low + one->shift);
      end = WG_MAX(end, one->of->low + one->shift + one->of->size);
    }
  out->low = low < end ? low : 0;
  out->size = low < end ? end - low : 0;
  if (out->in_blocks)
    return combine_blocks(out, summands, count);
  clear_weights(out);
  for (const wg_multiple *one = summands; one < summands + count; one++)
    for (int64_t i = 0; i < one->of->size; i++) {
      wg_poll(out->pool->task);
      if (!wg_weight_is_zero(out->arithmetic, one->of->weights.items[i]))
        wg_weight_add_product(out->arithmetic, &out->weights.items[one->of->low + one->shift + i - low], one->factor,
                              one->of->weights.items[i]);
    }
  return true;
}

wg_weight wg_dense_at(const wg_dense *vector, int64_t value) {
  int64_t at = value - vector->low;
  if (at < 0 || at >= vector->size)
    return (wg_weight){0};
  return vector->in_blocks
             ? (wg_weight){.wide = wide_cell(vector->cells.items[at], vector->blocks.items[at / BLOCK].exponent)}
             : vector->weights.items[at];
}

void wg_dense_cut(wg_dense *vector, int64_t end, wg_weight *rest) {
  int64_t kept = WG_MAX(0, end - vector->low);
  for (int64_t at = kept; at < vector->size; at++)
    wg_weight_add(vector->arithmetic, rest, wg_dense_at(vector, vector->low + at));
  vector->size = WG_MIN(vector->size, kept);
}
