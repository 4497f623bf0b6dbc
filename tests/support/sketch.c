#include "support/sketch.h"

#include <math.h>
#include <stdlib.h>

static uint32_t push(fixture *test, sketch *drawn, sketch_node node) {
  WG_PUSH(test->pool, drawn->nodes, node);
  return (uint32_t)drawn->nodes.count - 1;
}

static uint32_t push_pair(fixture *test, sketch *drawn, wg_unit_kind kind, uint32_t a, uint32_t b) {
  return push(test, drawn, (sketch_node){kind, 0, 2, {a, b}});
}

static uint32_t push_leaf(fixture *test, sketch *drawn, wg_unit_kind kind, int32_t detail) {
  return push(test, drawn, (sketch_node){.kind = kind, .detail = detail});
}

static uint32_t below(fixture *test, size_t bound) { return (uint32_t)fixture_below(test, bound); }

/* Only the first operand of a product is likely to be deep, which keeps the degree low. */
static void add_layers(fixture *test, sketch *drawn, size_t node_count) {
  size_t leaves = drawn->nodes.count;
  for (size_t i = 0; i < node_count; i++) {
    sketch_node node = {below(test, 2) ? WG_UNIT_SUM : WG_UNIT_PRODUCT, 0, 2, {0}};
    if (below(test, 4) == 0)
      node.count = 1 + below(test, below(test, 4) == 0 ? SKETCH_MOST_OPERANDS : 4);
    for (size_t j = 0; j < node.count; j++) {
      bool shallow = node.kind == WG_UNIT_PRODUCT && j > 0 && (j > 1 || below(test, 3) > 0);
      node.operands[j] = below(test, shallow ? leaves : drawn->nodes.count);
    }
    if (below(test, 4) == 0)
      node.operands[0] = (uint32_t)drawn->nodes.count - 1;
    push(test, drawn, node);
  }
}

static uint32_t add_total(fixture *test, sketch *drawn, size_t among) {
  sketch_node total = {WG_UNIT_SUM, 0, SKETCH_MOST_OPERANDS, {0}};
  for (size_t j = 0; j < total.count; j++)
    total.operands[j] = below(test, among);
  return push(test, drawn, total);
}

sketch sketch_tangle(fixture *test, size_t variable_count, size_t node_count) {
  sketch drawn = {.boolean = true, .input_count = variable_count};
  for (int32_t variable = 1; variable <= (int32_t)variable_count; variable++) {
    push_leaf(test, &drawn, WG_UNIT_LITERAL, variable);
    push_leaf(test, &drawn, WG_UNIT_LITERAL, -variable);
  }
  add_layers(test, &drawn, node_count);
  size_t among = drawn.nodes.count;
  for (size_t i = 0; i < 1 + node_count / 64; i++)
    WG_PUSH(test->pool, drawn.outputs, add_total(test, &drawn, among));
  WG_PUSH(test->pool, drawn.outputs, below(test, among));
  WG_PUSH(test->pool, drawn.outputs, drawn.outputs.items[0]);
  return drawn;
}

static uint32_t decide(fixture *test, sketch *drawn, const int32_t *variables, size_t count) {
  if (count == 0)
    return push_leaf(test, drawn, WG_UNIT_CONSTANT, below(test, 5) == 0 ? 0 : 4);
  uint32_t way = below(test, 6);
  if (way == 0)
    return decide(test, drawn, variables + 1, count - 1);
  if (count > 1 && (way == 1 || count > 8)) {
    size_t cut = 1 + below(test, count - 1);
    uint32_t left = decide(test, drawn, variables, cut);
    return push_pair(test, drawn, WG_UNIT_PRODUCT, left, decide(test, drawn, variables + cut, count - cut));
  }
  uint32_t branches[2];
  for (size_t side = 0; side < 2; side++) {
    uint32_t literal = push_leaf(test, drawn, WG_UNIT_LITERAL, side ? *variables : -*variables);
    uint32_t rest = decide(test, drawn, variables + 1, below(test, 3) == 0 ? below(test, count) : count - 1);
    branches[side] = push_pair(test, drawn, WG_UNIT_PRODUCT, literal, rest);
  }
  return push_pair(test, drawn, WG_UNIT_SUM, branches[0], branches[1]);
}

sketch sketch_decisions(fixture *test, size_t variable_count) {
  sketch drawn = {.boolean = true, .input_count = variable_count};
  int32_t *variables = WG_ARRAY(test->pool, int32_t, variable_count);
  for (size_t i = 0; i < variable_count; i++) {
    size_t other = below(test, i + 1);
    variables[i] = variables[other];
    variables[other] = (int32_t)i + 1;
  }
  uint32_t root = decide(test, &drawn, variables, variable_count);
  WG_PUSH(test->pool, drawn.outputs, root);
  return drawn;
}

sketch sketch_model(fixture *test, size_t input_count, size_t node_count) {
  static const wg_unit_kind positive[] = {WG_UNIT_ADD, WG_UNIT_MULTIPLY, WG_UNIT_DIVIDE};
  sketch drawn = {.input_count = input_count};
  uint32_t one = push_leaf(test, &drawn, WG_UNIT_CONSTANT, 4);
  for (int32_t input = 0; input < (int32_t)input_count; input++) {
    push_pair(test, &drawn, WG_UNIT_SUBTRACT, one, push_leaf(test, &drawn, WG_UNIT_INPUT, input));
    push_leaf(test, &drawn, WG_UNIT_CONSTANT, 1 + (int32_t)below(test, 6));
  }
  for (size_t i = 0; i < 2 * input_count; i++) {
    uint32_t first = below(test, drawn.nodes.count);
    wg_unit_kind kind = positive[below(test, 3)];
    push_pair(test, &drawn, kind, first, below(test, 1 + 3 * input_count));
  }
  add_layers(test, &drawn, node_count);
  size_t among = drawn.nodes.count;
  uint32_t evidence = add_total(test, &drawn, among);
  for (size_t i = 0; i < 3; i++)
    WG_PUSH(test->pool, drawn.outputs,
            push_pair(test, &drawn, WG_UNIT_DIVIDE, add_total(test, &drawn, among), evidence));
  uint32_t share = push_pair(test, &drawn, WG_UNIT_MULTIPLY, drawn.outputs.items[0], 1);
  WG_PUSH(test->pool, drawn.outputs, push_pair(test, &drawn, WG_UNIT_SUBTRACT, drawn.outputs.items[0], share));
  return drawn;
}

static wg_unit build_node(wg_netlist *netlist, const sketch_node *node, const wg_unit *units) {
  wg_unit operands[SKETCH_MOST_OPERANDS] = {0};
  for (size_t j = 0; j < node->count; j++)
    operands[j] = units[node->operands[j]];
  if (node->kind == WG_UNIT_CONSTANT)
    return wg_netlist_constant(netlist, wg_divide(netlist->pool, wg_small(node->detail), wg_small(4)));
  if (node->kind == WG_UNIT_INPUT)
    return wg_netlist_input(netlist, (wg_input){wg_format(netlist->pool, "p%d", node->detail),
                                                wg_divide(netlist->pool, wg_small(1), wg_small(2)), 0, 1});
  if (node->kind == WG_UNIT_LITERAL)
    return wg_netlist_literal(netlist, node->detail);
  if (!wg_is_semiring_kind(node->kind))
    return wg_netlist_apply(netlist, node->kind, operands[0], operands[1]);
  if (node->count == 2)
    return (node->kind == WG_UNIT_SUM ? wg_netlist_sum : wg_netlist_product)(netlist, operands[0], operands[1]);
  return wg_netlist_combine(netlist, node->kind, operands, node->count);
}

wg_netlist *sketch_build(wg_pool *pool, const sketch *drawn) {
  wg_netlist *netlist = wg_netlist_new(pool, drawn->boolean);
  if (drawn->boolean)
    wg_netlist_declare(netlist, drawn->input_count);
  wg_unit *units = WG_ARRAY(pool, wg_unit, drawn->nodes.count);
  for (size_t i = 0; i < drawn->nodes.count; i++)
    units[i] = build_node(netlist, &drawn->nodes.items[i], units);
  for (size_t i = 0; i < drawn->outputs.count; i++)
    wg_netlist_output(netlist, NULL, units[drawn->outputs.items[i]]);
  return netlist;
}

static long double apply(wg_unit_kind kind, wg_semiring semiring, long double a, long double b) {
  switch (kind) {
  case WG_UNIT_SUM: return semiring < WG_SEMIRING_MPE ? a + b : a > b ? a : b;
  case WG_UNIT_PRODUCT: return semiring != WG_SEMIRING_GODEL ? a * b : a < b ? a : b;
  case WG_UNIT_ADD: return a + b;
  case WG_UNIT_SUBTRACT: return a - b;
  case WG_UNIT_MULTIPLY: return a * b;
  default: return b == 0 ? 0 : a / b;
  }
}

static long double leaf_value(const sketch *drawn, const sketch_node *node, const long double *inputs) {
  if (node->kind == WG_UNIT_LITERAL)
    return inputs[(size_t)abs(node->detail) - 1 + (node->detail < 0 ? drawn->input_count : 0)];
  return node->kind == WG_UNIT_INPUT ? inputs[node->detail] : node->detail / 4.0L;
}

void sketch_evaluate(fixture *test, const sketch *drawn, wg_semiring semiring, const long double *inputs,
                     long double *outputs) {
  long double *values = WG_BLOCK(test->pool, long double, drawn->nodes.count);
  for (size_t i = 0; i < drawn->nodes.count; i++) {
    const sketch_node *node = &drawn->nodes.items[i];
    values[i] = node->count == 0 ? leaf_value(drawn, node, inputs) : values[node->operands[0]];
    for (size_t j = 1; j < node->count; j++)
      values[i] = apply(node->kind, semiring, values[i], values[node->operands[j]]);
  }
  for (size_t i = 0; i < drawn->outputs.count; i++)
    outputs[i] = values[drawn->outputs.items[i]];
  wg_block_free(test->pool, values);
}

void assert_near(long double found, long double wanted, long double tolerance) {
  if (found != wanted && !(fabsl(found - wanted) <= tolerance))
    fail_msg("found %.18Lg, but wanted %.18Lg within %Lg", found, wanted, tolerance);
}
