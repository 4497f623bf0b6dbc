/* A pass up gives every unit a logarithm: of its sum for drawing, or of its largest term for the likeliest run.  A walk
 * down then takes all the factors of a product and one term of a sum, and counts the leaves that it ends in.
 *
 * The kernels supply the leaves and, for drawing, the sums.  The rest is only additions and maxima of logarithms.  The
 * walk takes a unit again each time that it meets it, so two choices with the same weights are drawn independently. */
#include "circuit/pick.h"

#include "base/random.h"
#include "circuit/derive.h"
#include "circuit/uses.h"

enum { ROWS = 16 };

typedef struct {
  double of[ROWS];
} logarithms;

struct wg_picker {
  wg_pool *pool; /* of the batch in hand */
  const wg_netlist *netlist;
  bool draws;
  size_t column_count;
  const uint32_t *owners;
  wg_ids computed;    /* the units that the pass up sets, in order */
  logarithms *values; /* by unit */
  double *inputs, *probed, *counts;
  wg_ids pending;
  uint64_t rows_drawn;
};

wg_picker *wg_picker_new(wg_pool *pool, const wg_netlist *netlist, wg_inference inference, const size_t *columns,
                         size_t column_count, const wg_netlist **probe) {
  wg_netlist *own = wg_begin_inference(pool, netlist, inference);
  wg_picker *picker = WG_NEW(pool, wg_picker);
  *picker = (wg_picker){pool,
                        own,
                        inference == WG_INFER_SAMPLE,
                        column_count,
                        wg_find_owners(pool, own, columns, column_count),
                        .values = WG_BLOCK(pool, logarithms, own->unit_count)};
  uint8_t *uses = wg_find_uses_of(pool, own, &own->posterior.runs, 1);
  for (wg_unit unit = 0; unit < own->unit_count; unit++) {
    wg_unit_kind kind = wg_kind_of(own, unit);
    if (uses[unit] == WG_USE_NONE || kind == WG_UNIT_VECTOR)
      continue;
    if (kind == WG_UNIT_CONSTANT) {
      double logarithm = M_LN10 * wg_wide_log10(wg_wide_from_number(pool->task, wg_constant_of(own, unit)));
      for (size_t row = 0; row < ROWS; row++)
        picker->values[unit].of[row] = logarithm;
    } else if (kind == WG_UNIT_PRODUCT || (wg_is_second_stage(own, unit) && !picker->draws)) {
      WG_PUSH(pool, picker->computed, unit);
    }
  }
  const bool *is_leaf = wg_find_leaves(pool, own);
  for (wg_unit unit = 0; unit < own->unit_count; unit++) {
    wg_unit_kind kind = wg_kind_of(own, unit);
    bool is_sum = uses[unit] != WG_USE_NONE && (kind == WG_UNIT_SUM || kind == WG_UNIT_DOT);
    if (is_leaf[unit] ? kind != WG_UNIT_CONSTANT : is_sum && picker->draws)
      wg_netlist_output(own, "a weight", unit);
  }
  wg_block_free(pool, uses);
  picker->inputs = WG_ARRAY(pool, double, ROWS *column_count + 1);
  picker->probed = WG_ARRAY(pool, double, ROWS * own->outputs.count + 1);
  picker->counts = WG_ARRAY(pool, double, column_count + 1);
  *probe = own;
  return picker;
}

/* The terms of a sum or a dot are left[i] * right[i], where a sum has no right side. */
static wg_dot_terms terms_of(const wg_netlist *netlist, wg_unit unit) {
  wg_operands operands = wg_operands_of(netlist, unit);
  return wg_kind_of(netlist, unit) == WG_UNIT_DOT ? wg_terms_of_dot(netlist, unit)
                                                  : (wg_dot_terms){operands.items, NULL, operands.count};
}

static void pass_up(const wg_picker *picker) {
  static const logarithms of_one;
  logarithms *values = picker->values;
  WG_EACH (const wg_unit, unit, picker->computed) {
    wg_poll(picker->pool->task);
    wg_dot_terms terms = terms_of(picker->netlist, *unit);
    bool is_product = wg_kind_of(picker->netlist, *unit) == WG_UNIT_PRODUCT;
    logarithms total;
    for (size_t row = 0; row < ROWS; row++)
      total.of[row] = is_product ? 0 : -INFINITY;
    for (size_t i = 0; i < terms.count; i++) {
      const double *left = values[terms.left[i]].of;
      const double *right = terms.right ? values[terms.right[i]].of : of_one.of;
      for (size_t row = 0; is_product && row < ROWS; row++)
        total.of[row] += left[row];
      for (size_t row = 0; !is_product && row < ROWS; row++)
        total.of[row] = left[row] + right[row] > total.of[row] ? left[row] + right[row] : total.of[row];
    }
    values[*unit] = total;
  }
}

/* The first of the largest terms, or one in proportion to its weight.  What rounding leaves over goes to the last. */
static size_t pick_term(const wg_picker *picker, wg_unit unit, wg_dot_terms terms, size_t row, wg_random *random) {
  const logarithms *values = picker->values;
  double left = picker->draws ? wg_random_share(random) : 0;
  size_t picked = 0;
  for (size_t i = 0; i < terms.count && left >= 0; i++) {
    double term = values[terms.left[i]].of[row] + (terms.right ? values[terms.right[i]].of[row] : 0);
    double share = picker->draws ? exp(term - values[unit].of[row]) : term == values[unit].of[row];
    picked = share > 0 ? i : picked;
    left -= share;
  }
  return picked;
}

static void walk_down(wg_picker *picker, size_t row, wg_random random) {
  const wg_netlist *netlist = picker->netlist;
  memset(picker->counts, 0, (picker->column_count + 1) * sizeof *picker->counts);
  picker->pending.count = 0;
  WG_PUSH(picker->pool, picker->pending, netlist->posterior.runs);
  while (picker->pending.count > 0) {
    wg_poll(picker->pool->task);
    wg_unit unit = picker->pending.items[--picker->pending.count];
    if (!wg_is_second_stage(netlist, unit)) {
      picker->counts[picker->owners[unit]]++;
      continue;
    }
    wg_dot_terms terms = terms_of(netlist, unit);
    bool is_product = wg_kind_of(netlist, unit) == WG_UNIT_PRODUCT;
    size_t first = is_product ? 0 : pick_term(picker, unit, terms, row, &random);
    for (size_t i = first; i < WG_MIN(terms.count, is_product ? SIZE_MAX : first + 1); i++) {
      WG_PUSH(picker->pool, picker->pending, terms.left[i]);
      if (terms.right)
        WG_PUSH(picker->pool, picker->pending, terms.right[i]);
    }
  }
}

static void probe_rows(const wg_picker *picker, wg_tape_evaluator *probe, const wg_batch *batch, bool float32,
                       size_t first, size_t rows) {
  size_t width = picker->column_count;
  for (size_t i = 0; i < rows * width; i++)
    picker->inputs[i] = float32 ? ((const float *)batch->inputs)[first * width + i]
                                : ((const double *)batch->inputs)[first * width + i];
  wg_tape_evaluate(probe, &(wg_batch){rows, picker->inputs, .outputs = picker->probed,
                                      .rows_before = batch->rows_before + first,
                                      .codes = batch->codes ? batch->codes + first * batch->code_stride : NULL,
                                      .code_stride = batch->code_stride});
  size_t count = picker->netlist->outputs.count;
  for (size_t i = 0; i < count; i++)
    for (size_t row = 0; row < rows; row++)
      picker->values[picker->netlist->outputs.items[i].unit].of[row] = picker->probed[row * count + i];
}

void wg_pick(wg_pool *pool, wg_picker *picker, wg_tape_evaluator *probe, const wg_batch *batch, bool float32,
             uint64_t seed) {
  size_t width = picker->column_count;
  picker->pool = pool;
  for (size_t row = 0; row < batch->rows; row++) {
    if (row % ROWS == 0) {
      probe_rows(picker, probe, batch, float32, row, WG_MIN(batch->rows - row, ROWS));
      pass_up(picker);
    }
    uint64_t own = picker->draws && batch->codes ? (uint32_t)batch->codes[(row + 1) * batch->code_stride - 1]
                                                 : wg_hash_mix(seed, picker->rows_drawn++);
    walk_down(picker, row % ROWS, wg_random_start(own));
    for (size_t i = 0; i < width; i++)
      if (float32)
        ((float *)batch->outputs)[row * width + i] = (float)picker->counts[i + 1];
      else
        ((double *)batch->outputs)[row * width + i] = picker->counts[i + 1];
  }
}
