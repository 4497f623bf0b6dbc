#include "formula/encode.h"

static void mark_needed(wg_encoding *encoding) {
  const wg_problem *problem = encoding->problem;
  for (size_t i = 0; i < problem->evidence_count; i++)
    encoding->nodes[problem->evidence[i]].needed = true;
  for (size_t i = 0; i < problem->request_count; i++)
    for (size_t j = 0; j < problem->requests[i].column_count; j++)
      encoding->nodes[problem->requests[i].columns[j]].needed = true;
  for (wg_id id = (wg_id)problem->graph->nodes.count; id-- > 0;) {
    const wg_node *node = wg_node_at(problem->graph, id);
    for (size_t i = 0; encoding->nodes[id].needed && i < wg_arity(node->operation); i++)
      encoding->nodes[node->operands[i]].needed = true;
  }
}

wg_encoding *wg_encoding_new(wg_pool *pool, const wg_problem *problem, wg_arithmetic *arithmetic) {
  wg_encoding *encoding = WG_NEW(pool, wg_encoding);
  encoding->problem = problem;
  encoding->drawer.formula = encoding->formula = wg_formula_new(pool, arithmetic);
  encoding->nodes = WG_ARRAY(pool, wg_encoded, problem->graph->nodes.count);
  mark_needed(encoding);
  return encoding;
}

static double width_of(wg_range range) { return (double)wg_range_signed_bits(range); }

static double estimate_choice(const wg_encoding *encoding, const wg_node *node) {
  double width = width_of(node->range);
  double gates = 0;
  const wg_distribution *const *rows = node->choice->rows;
  wg_range used = wg_range_of(encoding->problem->graph, node->operands[0]);
  for (int64_t i = wg_small_value(used.low); i <= wg_small_value(used.high); i++) {
    gates += width;
    if (i > wg_small_value(used.low) && rows[i] == rows[i - 1])
      continue;
    if (rows[i]->family == WG_UNIFORM)
      gates += 2 * width;
    else
      gates += (double)wg_distribution_size(rows[i]) * (encoding->drawer.categorical ? width : 3);
  }
  return gates;
}

/* A constant power of two only shifts. */
static double rows_of_long_arithmetic(const wg_graph *graph, const wg_node *node) {
  wg_range right = wg_range_of(graph, node->operands[1]);
  double left_width = width_of(wg_range_of(graph, node->operands[0]));
  if (!wg_range_is_point(right))
    return left_width;
  size_t ones = 0;
  for (size_t i = wg_bit_length(right.low); i-- > 0;)
    ones += wg_test_bit(right.low, i);
  if (ones == 1 || node->operation == WG_MULTIPLY)
    return WG_MIN((double)ones, left_width);
  return WG_MAX(left_width - width_of(right), 0) + 1;
}

double wg_encoding_estimate(const wg_encoding *encoding, wg_id id) {
  const wg_graph *graph = encoding->problem->graph;
  const wg_node *node = wg_node_at(graph, id);
  if (!encoding->nodes[id].needed || node->operation == WG_CONSTANT)
    return 0;
  if (node->operation == WG_CHOICE)
    return estimate_choice(encoding, node);
  double left = width_of(wg_range_of(graph, node->operands[0]));
  double right = width_of(wg_range_of(graph, node->operands[1]));
  switch (node->operation) {
  case WG_LOOKUP: return (double)node->lookup->count * width_of(node->range) / 2;
  case WG_MULTIPLY: return 4 * rows_of_long_arithmetic(graph, node) * WG_MAX(left, right);
  case WG_FLOOR_DIVIDE:
  case WG_MODULO: return left + 4 * rows_of_long_arithmetic(graph, node) * right;
  default: return 3 * (WG_MAX(WG_MAX(left, right), width_of(node->range)) - 2) + 1;
  }
}

static wg_bits keep(wg_pool *pool, wg_bits a) {
  wg_range range = {wg_number_copy(pool, a.range.low), wg_number_copy(pool, a.range.high)};
  wg_word word = {wg_copy(pool, a.word.bits, a.word.width, sizeof(wg_wire)), a.word.width};
  return (wg_bits){range, wg_number_copy(pool, a.offset), word};
}

static wg_bits encode_node(wg_encoding *encoding, const wg_node *node) {
  wg_bits operands[3] = {0};
  for (size_t i = 0; i < wg_arity(node->operation); i++)
    operands[i] = encoding->nodes[node->operands[i]].value;
  if (node->operation == WG_CHOICE)
    return wg_draw_choice(&encoding->drawer, node, operands[0]);
  return wg_bits_operate(encoding->formula, node, operands);
}

void wg_encode_next(wg_encoding *encoding) {
  wg_formula *formula = encoding->formula;
  const wg_node *node = wg_node_at(encoding->problem->graph, encoding->next);
  wg_encoded *encoded = &encoding->nodes[encoding->next++];
  encoded->first_gate = (uint32_t)formula->gates.count;
  encoded->first_flip = (uint32_t)formula->flips.count;
  if (!encoded->needed)
    return;
  if (node->place)
    formula->pool->task->blame = node->place;
  for (size_t i = 0; i < wg_arity(node->operation); i++)
    encoded->depth = WG_MAX(encoded->depth, encoding->nodes[node->operands[i]].depth + 1);
  encoded->value = keep(formula->pool, encode_node(encoding, node));
  encoded->flip_count = (uint32_t)formula->flips.count - encoded->first_flip;
  wg_pool_clear(formula->scratch);
}

const wg_place *wg_encoding_place(const wg_encoding *encoding, uint32_t gate) {
  wg_id low = 0;
  for (wg_id high = encoding->next; high - low > 1;) {
    wg_id middle = low + (high - low) / 2;
    *(encoding->nodes[middle].first_gate <= gate ? &low : &high) = middle;
  }
  return wg_node_at(encoding->problem->graph, low)->place;
}
