/* The circuit of a posterior adds up a product of leaves for each run, to a total Z.  So its derivatives are
 * expectations:
 *
 *   a run has the leaf w  w dZ/dw / Z  times on average (Darwiche, 2003);
 *   the entropy is  ln Z - Z' / Z,  where Z' is the derivative in the direction w ln w (Li and Eisner, 2009).
 *
 * Both are written out as circuits, backward for the first and forward for the second.  Then whatever evaluates a
 * circuit gives them, and their own gradients too. */
#include "circuit/derive.h"

#include "base/wide.h"
#include "circuit/copy.h"
#include "circuit/uses.h"

enum { LEAST_MATRIX_ROWS = 4 };

wg_netlist *wg_begin_inference(wg_pool *pool, const wg_netlist *netlist, wg_inference inference) {
  if (netlist->posterior.kind == WG_POSTERIOR_NONE)
    wg_raise(pool->task, WG_BAD_ARGUMENT, NULL,
             "the circuit has no posterior; compile its model with a list of observed queries, which may be empty");
  if (netlist->posterior.kind == WG_POSTERIOR_WEIGHT && inference != WG_INFER_LOG_WEIGHT)
    wg_raise(pool->task, WG_LIMIT, NULL,
             "the model was too hard to compile with each run kept apart, so the circuit has only the log-weight");
  wg_netlist *made = wg_compact(pool, netlist);
  size_t kept = 0;
  WG_EACH (const wg_requirement, rule, made->requirements)
    if (rule->kind != WG_REQUIRE_POSSIBLE)
      made->requirements.items[kept++] = *rule;
  made->requirements.count = kept;
  made->outputs.count = 0;
  if (inference != WG_INFER_LOG_WEIGHT)
    wg_netlist_require(made, (wg_requirement){WG_REQUIRE_POSSIBLE, made->posterior.runs, "the evidence is impossible"});
  return made;
}

/* ---- Which input weighs which outcome ---- */

static wg_unit operand_of(const wg_netlist *netlist, wg_unit unit, size_t position) {
  return wg_operands_of(netlist, unit).items[position];
}

/* Without a divisor, which is the same for all of a choice's outcomes, and without a constant factor. */
static wg_unit bare_weight(const wg_netlist *netlist, wg_unit leaf) {
  if (wg_kind_of(netlist, leaf) == WG_UNIT_DIVIDE)
    leaf = operand_of(netlist, leaf, 0);
  for (size_t side = 0; side < 2 && wg_kind_of(netlist, leaf) == WG_UNIT_MULTIPLY; side++)
    if (wg_kind_of(netlist, operand_of(netlist, leaf, side)) == WG_UNIT_CONSTANT)
      return operand_of(netlist, leaf, 1 - side);
  return leaf;
}

/* For 1 - p, what of p must not vary.  A coin's tails are nobody's outcome, so no other input may divide its heads,
 * though a factor w is tossed as w / (1 + w). */
static wg_unit foreign_part(const wg_netlist *netlist, wg_unit heads) {
  if (wg_kind_of(netlist, heads) != WG_UNIT_DIVIDE)
    return WG_UNIT_ZERO;
  wg_unit divisor = operand_of(netlist, heads, 1);
  bool odds = wg_kind_of(netlist, divisor) == WG_UNIT_ADD && operand_of(netlist, divisor, 0) == WG_UNIT_ONE &&
              operand_of(netlist, divisor, 1) == operand_of(netlist, heads, 0);
  return odds ? WG_UNIT_ZERO : divisor;
}

const bool *wg_find_leaves(wg_pool *pool, const wg_netlist *netlist) {
  bool *reached = WG_BLOCK(pool, bool, netlist->unit_count);
  reached[netlist->posterior.runs] = true;
  for (wg_unit unit = (wg_unit)netlist->unit_count; unit-- > 0;) {
    if (!reached[unit] || !wg_is_second_stage(netlist, unit))
      continue;
    wg_operands operands = wg_operands_of(netlist, unit);
    for (size_t i = 0; i < operands.count; i++)
      reached[operands.items[i]] = true;
    reached[unit] = false;
  }
  return reached;
}

const uint32_t *wg_find_owners(wg_pool *pool, const wg_netlist *netlist, const size_t *columns, size_t column_count) {
  const uint32_t *column_of = wg_index_columns(pool, netlist, columns, column_count);
  const bool *is_leaf = wg_find_leaves(pool, netlist);
  uint32_t *owners = WG_BLOCK(pool, uint32_t, netlist->unit_count);
  wg_ids formulas = {0};
  for (wg_unit leaf = 0; leaf < netlist->unit_count; leaf++) {
    wg_unit weight = is_leaf[leaf] ? bare_weight(netlist, leaf) : WG_UNIT_ZERO;
    wg_unit_kind kind = wg_kind_of(netlist, weight);
    if (kind == WG_UNIT_INPUT)
      owners[leaf] = column_of[wg_detail_of(netlist, weight)];
    else if (kind == WG_UNIT_SUBTRACT && operand_of(netlist, weight, 0) == WG_UNIT_ONE)
      WG_PUSH(pool, formulas, foreign_part(netlist, operand_of(netlist, weight, 1)));
    else
      WG_PUSH(pool, formulas, weight);
  }
  const uint8_t *uses = wg_find_uses_of(pool, netlist, formulas.items, formulas.count);
  for (wg_unit unit = 0; unit < netlist->unit_count; unit++)
    if (uses[unit] != WG_USE_NONE && wg_kind_of(netlist, unit) == WG_UNIT_INPUT &&
        column_of[wg_detail_of(netlist, unit)])
      wg_raise(pool->task, WG_BAD_ARGUMENT, NULL,
               "the input '%s' has no outcome of its own to count, because a formula of it is a weight",
               netlist->inputs.items[wg_detail_of(netlist, unit)].name);
  return owners;
}

/* ---- Marginals ---- */

typedef struct {
  wg_pool *pool;
  wg_netlist *netlist;
  bool *varies;        /* by unit, like the next two: whether a leaf below it has an owner */
  wg_unit *slopes;     /* of the runs */
  wg_ids *matrix_rows; /* of a vector: the dots that multiply it by constants */
  wg_ids operands, before;
} differentiator;

static void credit(const differentiator *work, wg_unit unit, wg_unit slope, wg_unit factor) {
  if (work->varies[unit])
    work->slopes[unit] =
        wg_netlist_sum(work->netlist, work->slopes[unit], wg_netlist_product(work->netlist, slope, factor));
}

/* A copy, since the netlist grows. */
static wg_ids operands_of(wg_pool *pool, const wg_netlist *netlist, wg_unit unit, wg_ids *room) {
  wg_operands own = wg_operands_of(netlist, unit);
  for (room->count = 0; room->count < own.count;)
    WG_PUSH(pool, *room, own.items[room->count]);
  return *room;
}

static void credit_factors(differentiator *work, wg_unit product) {
  wg_ids factors = operands_of(work->pool, work->netlist, product, &work->operands);
  work->before.count = 0;
  WG_PUSH(work->pool, work->before, work->slopes[product]);
  for (size_t i = 0; i + 1 < factors.count; i++)
    WG_PUSH(work->pool, work->before, wg_netlist_product(work->netlist, work->before.items[i], factors.items[i]));
  wg_unit after = WG_UNIT_ONE;
  for (size_t i = factors.count; i-- > 0;) {
    credit(work, factors.items[i], work->before.items[i], after);
    after = i > 0 ? wg_netlist_product(work->netlist, after, factors.items[i]) : after;
  }
}

static void credit_terms_of_dot(const differentiator *work, wg_unit dot) {
  for (size_t i = 0; i < wg_terms_of_dot(work->netlist, dot).count; i++) {
    wg_unit left = wg_terms_of_dot(work->netlist, dot).left[i];
    wg_unit right = wg_terms_of_dot(work->netlist, dot).right[i];
    credit(work, left, work->slopes[dot], right);
    credit(work, right, work->slopes[dot], left);
  }
}

/* Going back through a matrix product is a product by its transpose. */
static void credit_vector(differentiator *work, wg_unit vector) {
  wg_netlist *netlist = work->netlist;
  wg_ids rows = work->matrix_rows[vector];
  if (rows.count < LEAST_MATRIX_ROWS) {
    WG_EACH (const wg_unit, dot, rows)
      credit_terms_of_dot(work, *dot);
    return;
  }
  wg_unit *column = WG_ARRAY(work->pool, wg_unit, rows.count);
  for (size_t k = 0; k < rows.count; k++)
    column[k] = work->slopes[rows.items[k]];
  wg_unit upstream = wg_netlist_vector(netlist, column, rows.count);
  wg_ids items = operands_of(work->pool, netlist, vector, &work->operands);
  for (size_t i = 0; i < items.count; i++) {
    for (size_t k = 0; k < rows.count; k++)
      column[k] = operand_of(netlist, operand_of(netlist, rows.items[k], 1), i);
    credit(work, items.items[i], wg_netlist_dot(netlist, upstream, wg_netlist_vector(netlist, column, rows.count), 0),
           WG_UNIT_ONE);
  }
}

static void credit_operands(differentiator *work, wg_unit unit) {
  wg_unit_kind kind = wg_kind_of(work->netlist, unit);
  if (kind == WG_UNIT_VECTOR) {
    credit_vector(work, unit);
  } else if (work->slopes[unit] == WG_UNIT_ZERO) {
    return;
  } else if (kind == WG_UNIT_PRODUCT) {
    credit_factors(work, unit);
  } else if (kind == WG_UNIT_DOT && wg_is_matrix_row(work->netlist, unit)) {
    WG_PUSH(work->pool, work->matrix_rows[operand_of(work->netlist, unit, 0)], unit);
  } else if (kind == WG_UNIT_DOT) {
    credit_terms_of_dot(work, unit);
  } else {
    wg_ids terms = operands_of(work->pool, work->netlist, unit, &work->operands);
    WG_EACH (const wg_unit, term, terms)
      credit(work, *term, work->slopes[unit], WG_UNIT_ONE);
  }
}

static void add_marginals(wg_pool *pool, wg_netlist *netlist, const size_t *columns, size_t column_count) {
  const uint32_t *owners = wg_find_owners(pool, netlist, columns, column_count);
  wg_unit runs = netlist->posterior.runs;
  size_t count = (size_t)runs + 1;
  differentiator work = {pool, netlist, WG_BLOCK(pool, bool, count), WG_BLOCK(pool, wg_unit, count),
                         .matrix_rows = WG_BLOCK(pool, wg_ids, count)};
  for (wg_unit unit = 0; unit <= runs; unit++) {
    wg_operands operands = wg_operands_of(netlist, unit);
    work.varies[unit] = owners[unit] != 0;
    for (size_t i = 0; wg_is_second_stage(netlist, unit) && i < operands.count; i++)
      work.varies[unit] |= work.varies[operands.items[i]];
  }
  work.slopes[runs] = WG_UNIT_ONE;
  wg_unit *totals = WG_ARRAY(pool, wg_unit, column_count);
  for (wg_unit unit = runs + 1; unit-- > 0;) {
    wg_poll(pool->task);
    if (owners[unit] != 0)
      totals[owners[unit] - 1] =
          wg_netlist_sum(netlist, totals[owners[unit] - 1], wg_netlist_product(netlist, unit, work.slopes[unit]));
    else if (work.varies[unit])
      credit_operands(&work, unit);
  }
  for (size_t i = 0; i < column_count; i++)
    wg_netlist_output(netlist, netlist->inputs.items[columns ? columns[i] : i].name,
                      wg_netlist_apply(netlist, WG_UNIT_DIVIDE, totals[i], runs));
}

/* ---- Entropy ---- */

/* A label's match is 0 or 1.  A constant stays one, so that a matrix stays a matrix. */
static wg_unit slope_of_leaf(wg_pool *pool, wg_netlist *netlist, wg_unit leaf) {
  wg_unit_kind kind = wg_kind_of(netlist, leaf);
  if (kind == WG_UNIT_MATCH || leaf <= WG_UNIT_ONE)
    return WG_UNIT_ZERO;
  if (kind != WG_UNIT_CONSTANT)
    return wg_netlist_apply(netlist, WG_UNIT_LOGARITHM, leaf, leaf);
  wg_wide weight = wg_wide_from_number(pool->task, wg_constant_of(netlist, leaf));
  wg_wide slope = wg_wide_multiply(weight, wg_wide_from_double(M_LN10 * wg_wide_log10(weight)));
  return wg_netlist_constant(netlist, wg_wide_to_number(pool, slope));
}

static wg_unit slope_of_unit(wg_pool *pool, wg_netlist *netlist, wg_unit unit, const wg_unit *slopes, wg_ids *room) {
  wg_unit_kind kind = wg_kind_of(netlist, unit);
  wg_ids operands = operands_of(pool, netlist, unit, room);
  const wg_unit *own = operands.items;
  if (kind == WG_UNIT_DOT) {
    int32_t shift = wg_shift_of_dot(netlist, unit);
    wg_unit first = wg_netlist_dot(netlist, slopes[own[0]], own[1], shift);
    return wg_netlist_sum(netlist, first, wg_netlist_dot(netlist, own[0], slopes[own[1]], shift));
  }
  if (kind == WG_UNIT_PRODUCT) {
    wg_unit value = own[0];
    wg_unit slope = slopes[own[0]];
    for (size_t i = 1; i < operands.count; i++) {
      slope = wg_netlist_product(netlist, slope, own[i]);
      slope = wg_netlist_sum(netlist, slope, wg_netlist_product(netlist, value, slopes[own[i]]));
      value = wg_netlist_product(netlist, value, own[i]);
    }
    return slope;
  }
  WG_EACH (wg_unit, operand, operands)
    *operand = slopes[*operand];
  return kind == WG_UNIT_VECTOR ? wg_netlist_vector(netlist, own, operands.count)
                                : wg_netlist_combine(netlist, WG_UNIT_SUM, own, operands.count);
}

static void add_entropy(wg_pool *pool, wg_netlist *netlist) {
  wg_unit runs = netlist->posterior.runs;
  const uint8_t *uses = wg_find_uses_of(pool, netlist, &runs, 1);
  const bool *is_leaf = wg_find_leaves(pool, netlist);
  wg_unit *slopes = WG_BLOCK(pool, wg_unit, (size_t)runs + 1);
  wg_ids room = {0};
  for (wg_unit unit = 0; unit <= runs; unit++) {
    wg_poll(pool->task);
    if (is_leaf[unit])
      slopes[unit] = slope_of_leaf(pool, netlist, unit);
    else if (uses[unit] != WG_USE_NONE && wg_is_second_stage(netlist, unit))
      slopes[unit] = slope_of_unit(pool, netlist, unit, slopes, &room);
  }
  wg_unit logarithm = wg_netlist_apply(netlist, WG_UNIT_LOGARITHM, WG_UNIT_ONE, runs);
  wg_unit mean = wg_netlist_apply(netlist, WG_UNIT_DIVIDE, slopes[runs], runs);
  wg_netlist_output(netlist, "entropy", wg_netlist_apply(netlist, WG_UNIT_SUBTRACT, logarithm, mean));
}

wg_netlist *wg_derive(wg_pool *pool, const wg_netlist *netlist, wg_inference inference, const size_t *columns,
                      size_t column_count) {
  assert(inference <= WG_INFER_MARGINALS);
  wg_pool *scratch = wg_pool_new(pool);
  wg_netlist *made = wg_begin_inference(scratch, netlist, inference);
  if (inference == WG_INFER_LOG_WEIGHT)
    wg_netlist_output(made, "log_weight", made->posterior.weight);
  else if (inference == WG_INFER_ENTROPY)
    add_entropy(scratch, made);
  else
    add_marginals(scratch, made, columns, column_count);
  made->posterior = (wg_posterior){0};
  wg_netlist *compact = wg_compact(pool, made);
  wg_pool_free(scratch);
  return compact;
}
