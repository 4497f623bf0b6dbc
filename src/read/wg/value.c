#include "read/wg/machine.h"

#include <string.h>

tuple *wgl_new_tuple(machine *run, size_t count) {
  tuple *made = wg_allocate(run->pool, 1, sizeof(tuple) + count * sizeof(value));
  made->count = count;
  return made;
}

value wgl_tuple(machine *run, sequence items) {
  tuple *made = wgl_new_tuple(run, items.count);
  if (items.count > 0)
    memcpy(made->items, items.items, items.count * sizeof(value));
  return (value){.kind = V_TUPLE, .tuple = made};
}

wg_id wgl_node_of(machine *run, value integer) {
  assert(wgl_is_integer(integer));
  return wgl_is_random(integer) ? integer.node : wg_constant(run->graph, integer.number);
}

wg_range wgl_range_of(const machine *run, value integer) {
  assert(wgl_is_integer(integer));
  return wgl_is_random(integer) ? wg_facts_range(&run->facts, integer.node) : wg_range_point(integer.number);
}

value wgl_from_node(machine *run, value_kind kind, wg_id node) {
  assert(kind == V_BOOL || kind == V_INTEGER);
  if (wg_is_constant(run->graph, node))
    return wgl_constant(kind, wg_constant_value(run->graph, node));
  return (value){.kind = kind, .node = node};
}

fraction wgl_fraction_of(machine *run, value number) {
  if (number.kind != V_REAL)
    return (fraction){wgl_node_of(run, number), WG_TRUE};
  if (wgl_is_random(number))
    return (fraction){number.node, (wg_id)number.denominator};
  wg_id top = wg_constant(run->graph, wg_numerator(wgl_numbers(run), number.number));
  return (fraction){top, wg_constant(run->graph, wg_denominator(wgl_numbers(run), number.number))};
}

value wgl_from_fraction(machine *run, fraction parts) {
  wg_graph *graph = run->graph;
  assert(wg_sign(wg_range_of(graph, parts.bottom).low) > 0);
  if (parts.top == WG_FALSE)
    return wgl_constant(V_REAL, wg_small(0));
  if (!wg_is_constant(graph, parts.top) || !wg_is_constant(graph, parts.bottom))
    return (value){.kind = V_REAL, .node = parts.top, .denominator = parts.bottom};
  return wgl_constant(
      V_REAL, wg_divide(graph->pool, wg_constant_value(graph, parts.top), wg_constant_value(graph, parts.bottom)));
}

value wgl_settle_random(machine *run, value a) {
  wg_id node = wg_facts_narrow(&run->facts, a.node);
  if (a.kind == V_REAL)
    return wgl_from_fraction(run, (fraction){node, wg_facts_narrow(&run->facts, (wg_id)a.denominator)});
  if (a.kind != V_MIXED)
    return wgl_from_node(run, a.kind, node);
  if (wg_is_constant(run->graph, node))
    return wgl_settle(run, a.tuple->items[wg_small_value(wg_constant_value(run->graph, node))]);
  a.node = node;
  return a;
}

static value truth_of_case(machine *run, const value *operands, const void *unused) {
  (void)unused;
  return wgl_boolean(wgl_truth(run, operands[0]));
}

static wg_id truth_of_instance(machine *run, value a) {
  value answer;
  bool answered = wgl_try_special(run, a, "__bool__", (sequence){0}, &answer) ||
                  wgl_try_special(run, a, "__len__", (sequence){0}, &answer);
  return answered ? wgl_truth(run, answer) : WG_TRUE;
}

wg_id wgl_truth(machine *run, value a) {
  if (wgl_is_fixed_number(a))
    return !wg_equals_small(a.number, 0);
  switch (a.kind) {
  case V_SYMBOL: wgl_reject_symbol(run);
  case V_BETA:
  case V_DIRICHLET: wgl_fail(run, "a prior is neither true nor false; draw from it with flip() or discrete()");
  case V_BOOL: return a.node;
  case V_INTEGER:
  case V_REAL: return wg_not(run->graph, wg_binary(run->graph, WG_EQUAL, a.node, WG_FALSE));
  case V_STRING: wgl_check_truth_of_string(run, a.string); return a.string->text.length > 0;
  case V_TUPLE:
  case V_RANGE:
  case V_LIST:
  case V_DICT: return wgl_truth(run, wgl_length(run, a));
  case V_MIXED: return wgl_node_of(run, wgl_by_cases(run, truth_of_case, &a, 1, NULL));
  case V_VARIATE: return WG_TRUE; /* it is zero with probability 0 */
  case V_INSTANCE: return truth_of_instance(run, a);
  default: return a.kind > V_NONE;
  }
}

static size_t find_unset(value mixed) {
  size_t i = 0;
  while (i < mixed.tuple->count && mixed.tuple->items[i].kind != V_UNSET)
    i++;
  return i;
}

wg_id wgl_is_unset(machine *run, value stored) {
  if (stored.kind != V_MIXED || find_unset(stored) == stored.tuple->count)
    return stored.kind == V_UNSET;
  return wg_with_constant(run->graph, WG_EQUAL, stored.node, wg_small((int64_t)find_unset(stored)));
}

value wgl_where_set(machine *run, value stored) {
  if (stored.kind != V_MIXED || find_unset(stored) == stored.tuple->count)
    return stored;
  value *others = wg_copy(run->pool, stored.tuple->items, stored.tuple->count, sizeof(value));
  others[find_unset(stored)] = wgl_plain(V_NOTHING);
  return wgl_settle(run, wgl_pick(run, stored.node, (sequence){stored.tuple->count, others}));
}

const char *wgl_describe(value a) {
  const type *own = wgl_type_of(a);
  if (own)
    return own->description;
  static const char *const descriptions[] = {[V_UNSET] = "nothing",
                                             [V_NOTHING] = "nothing",
                                             [V_NONE] = "None",
                                             [V_BOOL] = "a bool",
                                             [V_INTEGER] = "an int",
                                             [V_REAL] = "a real",
                                             [V_STRING] = "a string",
                                             [V_TUPLE] = "a tuple",
                                             [V_RANGE] = "a range",
                                             [V_LIST] = "a list",
                                             [V_DICT] = "a dict",
                                             [V_BETA] = "a Beta prior",
                                             [V_DIRICHLET] = "a Dirichlet prior",
                                             [V_SYMBOL] = "a param, which is an input of the circuit",
                                             [V_FUNCTION] = "a function",
                                             [V_BUILTIN] = "a function",
                                             [V_METHOD] = "a method",
                                             [V_CLASS] = "a class",
                                             [V_SUPER] = "super()",
                                             [V_MODULE] = "a module",
                                             [V_VARIATE] =
                                                 "a real from random() (use a grid, as in randrange(1000) / 1000)",
                                             [V_ITERATOR] = "an iterator",

                                             [V_MIXED] = "a random value"};
  return descriptions[a.kind];
}

static value check_number(machine *run, const value *operands, const void *what) {
  value converted;
  if (wgl_try_special(run, operands[0], "__index__", (sequence){0}, &converted))
    return wgl_expect_number(run, converted, what);
  if (!wgl_is_number(operands[0]))
    wgl_fail(run, "%s must be a number, not %s%s", (const char *)what, wgl_describe(operands[0]),
             operands[0].kind == V_BETA ? "; only flip() draws from one, and query(flip(prior)) is its mean" : "");
  return operands[0];
}

static value check_integer(machine *run, const value *operands, const void *what) {
  value converted;
  if (wgl_try_special(run, operands[0], "__index__", (sequence){0}, &converted))
    return wgl_expect_integer(run, converted, what);
  if (!wgl_is_integer(operands[0]))
    wgl_fail(run, "%s must be an integer, not %s", (const char *)what, wgl_describe(operands[0]));
  return operands[0];
}

value wgl_expect_number(machine *run, value a, const char *what) {
  return wgl_is_number(a) ? a : wgl_by_cases(run, check_number, &a, 1, what);
}

value wgl_expect_integer(machine *run, value a, const char *what) {
  return wgl_is_integer(a) ? a : wgl_by_cases(run, check_integer, &a, 1, what);
}
