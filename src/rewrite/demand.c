/* Demand analysis: a pass from the answers back to the draws finds how much of each value its readers can tell apart
 * (projections, after Wadler and Hughes, "Projections for strictness analysis", 1987; demanded bits in LLVM).  A pass
 * forward then computes no more than that, so that runs which differ only in the rest merge.
 *
 * `longest >= 10` cannot tell 10 from 200: it demands an interval, and the number saturates at its ends.
 * `x % 7`, `x & 255` and `x // 10 % 10` demand x modulo 7, 256 and 100, as do the sums and products that make x. */
#include "rewrite/rules.h"

/* A clamp costs two operations, so it must halve a range, and have that many operations to go before a comparison.
 * Wide numbers are for diagrams, whose size depends little on ranges. */
enum { LEAST_GAIN = 2, FEWEST_USERS = 4, WIDEST_KEPT = 1 << 24 };

/* A stand-in is congruent, equal strictly inside the interval, and at or beyond an end when the value is. */
typedef struct {
  wg_range interval;
  wg_number modulus; /* 0 for all of the value; else the interval is its whole range */
  uint32_t height;   /* of the arithmetic that is done on it; 0 until a reader has been seen */
  wg_id residue;     /* with a modulus: what stands for it in the new graph, which may be outside its range */
  bool saturated;
} demand;

static bool is_wider(const wg_graph *graph, wg_id id, wg_number modulus) {
  wg_range range = wg_range_of(graph, id);
  return wg_sign(modulus) > 0 && !wg_less(wg_subtract(graph->pool, range.high, range.low), modulus);
}

static wg_range operand_interval(const wg_graph *graph, const wg_node *node, size_t position, wg_range result) {
  wg_pool *pool = graph->pool;
  wg_range own = wg_range_of(graph, node->operands[position]);
  wg_range other = wg_range_of(graph, node->operands[position == 0]);
  switch (node->operation) {
  case WG_ASSUME: return result;
  case WG_SELECT: return position == 0 ? own : result;
  case WG_ADD: return wg_range_combine(pool, WG_SUBTRACT, result, other);
  case WG_SUBTRACT:
    return position == 0 ? wg_range_combine(pool, WG_ADD, result, other)
                         : wg_range_combine(pool, WG_SUBTRACT, other, result);
  case WG_MINIMUM: return (wg_range){result.low, wg_lesser(result.high, other.high)};
  case WG_MAXIMUM: return (wg_range){wg_greater(result.low, other.low), result.high};
  case WG_LESS:
    return wg_range_combine(pool, WG_ADD, other, position == 0 ? wg_range_small(-1, 0) : wg_range_small(0, 1));
  case WG_EQUAL: return wg_range_combine(pool, WG_ADD, other, wg_range_small(-1, 1));
  case WG_MULTIPLY:
    if (wg_sign(own.low) >= 0 && wg_sign(other.low) >= 0)
      own.high = wg_greater(wg_small(1), wg_ceiling_divide(pool, result.high, wg_greater(other.low, wg_small(1))));
    return own;
  default: return own;
  }
}

static wg_number operand_modulus(const wg_graph *graph, const wg_node *node, size_t position, wg_number result) {
  wg_number constant = wg_range_of(graph, node->operands[1]).low;
  bool by_constant = position == 0 && wg_is_constant(graph, node->operands[1]) && wg_sign(constant) > 0;
  switch (node->operation) {
  case WG_ASSUME:
  case WG_ADD:
  case WG_SUBTRACT:
  case WG_MULTIPLY: return result;
  case WG_SELECT: return position > 0 ? result : wg_small(0);
  case WG_MODULO: return by_constant ? constant : wg_small(0);
  case WG_FLOOR_DIVIDE: return by_constant ? wg_multiply(graph->pool, constant, result) : wg_small(0);
  case WG_AND: return by_constant ? wg_power_of_two(graph->pool, wg_bit_length(constant)) : wg_small(0);
  case WG_XOR:
  case WG_OR: return wg_is_power_of_two(graph->pool, result) ? result : wg_small(0);
  default: return wg_small(0);
  }
}

static void need(const wg_graph *graph, demand *demands, wg_id id, demand more) {
  wg_range own = wg_range_of(graph, id);
  demand *known = &demands[id];
  more.interval = (wg_range){wg_range_clamp(own, more.interval.low), wg_range_clamp(own, more.interval.high)};
  known->interval = known->height == 0 ? more.interval : wg_range_hull(known->interval, more.interval);
  if (known->height > 0 && wg_sign(more.modulus) > 0)
    more.modulus = wg_sign(known->modulus) > 0 ? wg_lcm(graph->pool, known->modulus, more.modulus) : wg_small(0);
  known->modulus = is_wider(graph, id, more.modulus) ? more.modulus : wg_small(0);
  known->height = WG_MAX(known->height, more.height);
}

/* Diagrams keep such a number bit by bit, so two of their remainders cost more than that of their sum. */
static bool is_wide_and_whole(const wg_graph *graph, const demand *demands, wg_id id) {
  const demand *wanted = &demands[wg_bare(graph, id)];
  return wanted->height > 0 && wg_sign(wanted->modulus) == 0 && wg_range_size(wg_range_of(graph, id)) > 0x1p32;
}

static bool is_worth_clamping(const wg_node *node, const demand *wanted) {
  if (wanted->height <= FEWEST_USERS || node->operation == WG_ASSUME)
    return false;
  double kept = fmax(2, wg_range_size(wg_range_meet(node->range, wanted->interval)));
  return kept <= WIDEST_KEPT && wg_range_size(node->range) > LEAST_GAIN * kept;
}

/* Whether arithmetic is done on the operand's remainder alone.  One that is taken at once gains nothing. */
static bool is_reduced(const wg_graph *graph, const demand *demands, wg_id id, size_t position) {
  const wg_node *node = wg_node_at(graph, id);
  wg_number modulus = demands[id].modulus;
  return wg_sign(modulus) > 0 && wg_equal(operand_modulus(graph, node, position, modulus), modulus) &&
         node->operation != WG_MODULO && node->operation != WG_AND && node->operation != WG_ASSUME &&
         !(node->operation != WG_MULTIPLY && is_wide_and_whole(graph, demands, node->operands[0]) &&
           is_wide_and_whole(graph, demands, node->operands[1]));
}

static wg_id meet_demand(wg_copier *copier, wg_id old, void *state) {
  demand *demands = state;
  demand *wanted = &demands[old];
  const wg_node *node = wg_node_at(copier->from, old);
  wg_graph *graph = copier->to;
  wg_id operands[3] = {0};
  bool saturated = false;
  for (size_t i = 0; i < wg_arity(node->operation); i++) {
    const demand *given = &demands[node->operands[i]];
    saturated |= given->saturated;
    operands[i] = wg_sign(given->modulus) > 0 ? given->residue : wg_copy_of(copier, node->operands[i]);
    if (is_reduced(copier->from, demands, old, i) &&
        (is_wider(graph, operands[i], wanted->modulus) ||
         !wg_range_within(wg_range_of(graph, operands[i]),
                          (wg_range){wg_negate(graph->pool, wanted->modulus), wanted->modulus})))
      operands[i] = wg_with_constant(graph, WG_MODULO, operands[i], wanted->modulus);
  }
  /* What was assumed of the true value need not hold of one that stands for it. */
  bool reassumed = node->operation == WG_ASSUME && (saturated || wg_sign(demands[node->operands[0]].modulus) > 0);
  wg_id copy = reassumed                      ? operands[0]
               : node->operation == WG_CHOICE ? wg_copy_plainly(copier, old)
                                              : wg_rebuild(graph, *node, operands);
  bool exact = wg_sign(wanted->modulus) == 0;
  assert(exact || !wg_range_is_boolean(node->range)); /* so a guard keeps its meaning */
  bool clamped = (reassumed && saturated) || (exact && is_worth_clamping(wg_node_at(graph, copy), wanted));
  if (clamped)
    copy = wg_with_constant(graph, WG_MINIMUM, wg_with_constant(graph, WG_MAXIMUM, copy, wanted->interval.low),
                            wanted->interval.high);
  wanted->saturated = exact && (clamped || (saturated && !wg_range_is_boolean(node->range)));
  wanted->residue = copy;
  return exact ? copy : WG_FALSE; /* which nothing reads */
}

static demand *find_demands(const wg_rewriter *self) {
  const wg_graph *graph = self->graph;
  demand *demands = WG_BLOCK(self->scratch, demand, graph->nodes.count);
  WG_EACH (const wg_id, evidence, self->goal->evidence)
    need(graph, demands, *evidence, (demand){wg_range_small(0, 1), .height = 1});
  WG_EACH (const wg_request, request, self->goal->requests)
    for (size_t i = 0; i < request->column_count; i++)
      need(graph, demands, request->columns[i], (demand){wg_range_of(graph, request->columns[i]), .height = 1});
  for (wg_id id = (wg_id)graph->nodes.count; id-- > 0;) {
    const wg_node *node = wg_node_at(graph, id);
    demand *own = &demands[id];
    own->interval = wg_sign(own->modulus) > 0 ? node->range : own->interval;
    uint32_t height = wg_range_is_boolean(node->range) ? 1 : own->height + (node->operation != WG_ASSUME);
    for (size_t i = 0; own->height > 0 && i < wg_arity(node->operation); i++)
      if (!wg_is_constant(graph, node->operands[i]))
        need(graph, demands, node->operands[i],
             (demand){operand_interval(graph, node, i, own->interval), operand_modulus(graph, node, i, own->modulus),
                      .height = height});
  }
  return demands;
}

wg_range *wg_demanded_intervals(const wg_rewriter *self) {
  demand *demands = find_demands(self);
  wg_range *intervals = WG_BLOCK(self->scratch, wg_range, self->graph->nodes.count);
  for (wg_id id = 0; id < self->graph->nodes.count; id++)
    intervals[id] = wg_sign(demands[id].modulus) > 0 ? wg_range_small(1, 0) : demands[id].interval;
  wg_block_free(self->scratch, demands);
  return intervals;
}

void wg_meet_demands(wg_rewriter *self) {
  const wg_graph *graph = self->graph;
  demand *demands = find_demands(self);
  bool applies = false;
  for (wg_id id = 0; id < graph->nodes.count && !applies; id++) {
    applies = is_worth_clamping(wg_node_at(graph, id), &demands[id]);
    for (size_t i = 0; i < wg_arity(wg_node_at(graph, id)->operation); i++)
      applies |= is_reduced(graph, demands, id, i) && is_wider(graph, wg_operand(graph, id, i), demands[id].modulus);
  }
  if (applies)
    wg_apply(self, meet_demand, demands);
}
