/* Python's comparisons, each giving a Boolean node. */
#include "read/wg/machine.h"

#include <string.h>

static void check_depth(machine *run, size_t depth) {
  wgl_count_step(run);
  if (depth > WGL_DEEPEST_VALUE)
    WGL_GIVE_UP(run, "these values are nested deeper than the limit of %d", WGL_DEEPEST_VALUE);
}

/* ---- Equality ----  It never fails, so it needs no arms unless it runs an __eq__. */

static wg_id equal_sequences(machine *run, sequence a, sequence b, size_t depth) {
  wg_id all = a.count == b.count;
  for (size_t i = 0; i < a.count && all != WG_FALSE; i++)
    all =
        wg_and(run->graph, all, wgl_equal_at(run, wgl_settle(run, a.items[i]), wgl_settle(run, b.items[i]), depth + 1));
  return all;
}

static bool have_same_gaps(const slot_list *a, const slot_list *b) {
  bool same = a->steps.count == b->steps.count;
  for (size_t i = 0; i < a->steps.count && same; i++)
    same = a->steps.items[i].present == b->steps.items[i].present;
  return same;
}

/* For lists or ranges whose lengths may be random. */
static wg_id equal_slots(machine *run, value a, value b, size_t depth) {
  wg_graph *graph = run->graph;
  slot_list left = wgl_slots(run, a);
  slot_list right = wgl_slots(run, b);
  wg_id all = WG_TRUE;
  if (!have_same_gaps(&left, &right)) {
    all = wgl_decide(run, wgl_equal(run, left.length, right.length));
    size_t most = all == WG_FALSE ? 0 : WG_MIN(left.steps.count, right.steps.count);
    wgl_keep_first(run, &left, most);
    wgl_keep_first(run, &right, most);
  }
  for (size_t i = 0; i < WG_MIN(left.steps.count, right.steps.count) && all != WG_FALSE; i++) {
    step own = left.steps.items[i];
    step other = right.steps.items[i];
    wg_id both = wg_and(graph, own.present, other.present);
    if (both != WG_FALSE)
      all = wg_and(graph, all,
                   wg_or(graph, wg_not(graph, both),
                         wgl_equal_at(run, wgl_settle(run, own.item), wgl_settle(run, other.item), depth + 1)));
  }
  wgl_free_slots(run, &left);
  wgl_free_slots(run, &right);
  return all;
}

static bool is_dense(machine *run, value a) {
  return a.kind == V_TUPLE || (a.kind == V_LIST && wgl_is_dense(wgl_outline(run, a.object)));
}

static value equal_case(machine *run, const value *operands, const void *depth) {
  return wgl_boolean(wgl_equal_at(run, operands[0], operands[1], *(const size_t *)depth));
}

static wg_id equal_to_mixed(machine *run, value mixed, value b, size_t depth) {
  size_t count = mixed.tuple->count;
  value *answers = WG_BLOCK(run->pool, value, count);
  for (size_t i = 0; i < count; i++)
    answers[i] = wgl_boolean(wgl_equal_at(run, mixed.tuple->items[i], b, depth));
  wg_id answer = wgl_node_of(run, wgl_pick(run, mixed.node, (sequence){count, answers}));
  wg_block_free(run->pool, answers);
  return answer;
}

wg_id wgl_equal_at(machine *run, value a, value b, size_t depth) {
  if (wgl_is_number(a) && wgl_is_number(b))
    return wgl_compare_numbers(run, WG_EQUAL, a, b);
  if (wgl_identical(a, b))
    return WG_TRUE;
  if ((a.kind == V_MIXED || b.kind == V_MIXED) &&
      (wgl_has_special(run, a, "__eq__") || wgl_has_special(run, b, "__eq__")))
    return wgl_truth(run, wgl_by_cases(run, equal_case, (value[]){a, b}, 2, &depth));
  if (a.kind == V_MIXED || b.kind == V_MIXED)
    return a.kind == V_MIXED ? equal_to_mixed(run, a, b, depth) : equal_to_mixed(run, b, a, depth);
  value answer;
  if (a.kind != V_NOTHING && b.kind != V_NOTHING && wgl_try_operator(run, OPERATOR_EQUAL, a, b, &answer))
    return wgl_truth(run, answer);
  if (a.kind == V_METHOD && b.kind == V_METHOD)
    return wgl_identical(a.tuple->items[0], b.tuple->items[0]) && wgl_identical(a.tuple->items[1], b.tuple->items[1]);
  if ((a.kind == V_SYMBOL && b.kind != V_NONE) || (b.kind == V_SYMBOL && a.kind != V_NONE))
    wgl_reject_symbol(run);
  if (a.kind != b.kind || a.kind < V_TUPLE || a.kind > V_DICT)
    return WG_FALSE;
  check_depth(run, depth);
  if (a.kind == V_DICT)
    return wgl_dicts_equal(run, a.object, b.object, depth);
  if (!is_dense(run, a) || !is_dense(run, b))
    return equal_slots(run, a, b, depth);
  sequence left = wgl_items(run, a);
  return equal_sequences(run, left, wgl_items(run, b), depth);
}

wg_id wgl_equal(machine *run, value a, value b) { return wgl_equal_at(run, a, b, 0); }

/* ---- Order ---- */

typedef struct {
  bool or_equal;
  size_t depth;
  const slot_list *a, *b; /* of two sequences, packed */
  size_t place;           /* they are equal before it */
} ordering;

static value order_case(machine *run, const value *operands, const void *argument);
static value order_sequences(machine *run, ordering order);

static value order_after_first(machine *run, void *argument, bool equal) {
  ordering order = *(const ordering *)argument;
  value firsts[] = {wgl_settle(run, order.a->steps.items[order.place].item),
                    wgl_settle(run, order.b->steps.items[order.place].item)};
  if (!equal)
    return wgl_by_cases(run, order_case, firsts, 2, &(ordering){.depth = order.depth + 1});
  order.place++;
  return order_sequences(run, order);
}

static value order_at_place(machine *run, void *argument, bool both_go_on) {
  const ordering *order = argument;
  if (both_go_on)
    return wgl_branch(run,
                      wgl_equal_at(run, order->a->steps.items[order->place].item,
                                   order->b->steps.items[order->place].item, order->depth + 1),
                      order_after_first, argument);
  value lengths[] = {wgl_settle(run, order->a->length), wgl_settle(run, order->b->length)};
  return order_case(run, lengths, order);
}

static value order_sequences(machine *run, ordering order) {
  wg_check_stack(run->task);
  wg_id both_go_on = WG_FALSE;
  if (order.place < order.a->steps.count && order.place < order.b->steps.count)
    both_go_on =
        wg_and(run->graph, order.a->steps.items[order.place].present, order.b->steps.items[order.place].present);
  return wgl_branch(run, both_go_on, order_at_place, &order);
}

static value order_case(machine *run, const value *operands, const void *argument) {
  ordering order = *(const ordering *)argument;
  value a = operands[0];
  value b = operands[1];
  if (wgl_is_number(a) && wgl_is_number(b))
    return wgl_boolean(order.or_equal ? wg_not(run->graph, wgl_compare_numbers(run, WG_LESS, b, a))
                                      : wgl_compare_numbers(run, WG_LESS, a, b));
  if (a.kind == V_STRING && b.kind == V_STRING)
    return wgl_boolean(wgl_compare_strings(a.string, b.string) < order.or_equal);
  value answer;
  if (wgl_try_operator(run, order.or_equal ? OPERATOR_LESS_EQUAL : OPERATOR_LESS, a, b, &answer))
    return wgl_boolean(wgl_truth(run, answer));
  if (a.kind == V_VARIATE || b.kind == V_VARIATE)
    return wgl_boolean(order.or_equal && a.kind == b.kind ? wg_not(run->graph, wgl_variate_less(run, b, a))
                                                          : wgl_variate_less(run, a, b));
  if (a.kind == V_SYMBOL || b.kind == V_SYMBOL)
    wgl_reject_symbol(run);
  if (a.kind != b.kind || (a.kind != V_TUPLE && a.kind != V_LIST))
    wgl_fail(run, "%s and %s have no order", wgl_describe(a), wgl_describe(b));
  check_depth(run, order.depth);
  slot_list both[] = {wgl_slots(run, a), wgl_slots(run, b)};
  wgl_pack(run, &both[0]);
  wgl_pack(run, &both[1]);
  value result = order_sequences(run, (ordering){order.or_equal, order.depth, &both[0], &both[1], 0});
  wgl_free_slots(run, &both[0]);
  wgl_free_slots(run, &both[1]);
  return result;
}

static wg_id precedes(machine *run, value a, value b, bool or_equal) {
  if (wgl_is_fixed_number(a) && wgl_is_fixed_number(b))
    return wg_compare(a.number, b.number) < or_equal;
  return wgl_node_of(run, wgl_by_cases(run, order_case, (value[]){a, b}, 2, &(ordering){.or_equal = or_equal}));
}

wg_id wgl_less(machine *run, value a, value b) { return precedes(run, a, b, false); }

/* ---- Membership and identity ---- */

static wg_id range_holds(machine *run, value range, value item) {
  if (!wgl_is_number(item) && item.kind != V_SYMBOL)
    return WG_FALSE;
  value distance = wgl_operate(run, OPERATOR_SUBTRACT, item, range.tuple->items[0]);
  value steps = wgl_operate(run, OPERATOR_FLOOR_DIVIDE, distance, range.tuple->items[2]);
  wg_id holds = wgl_equal(run, wgl_operate(run, OPERATOR_MODULO, distance, range.tuple->items[2]), wgl_integer(0));
  holds = wg_and(run->graph, holds, precedes(run, wgl_integer(0), steps, true));
  return wg_and(run->graph, holds, wgl_less(run, steps, wgl_length(run, range)));
}

static void look_for(machine *run, object *state, value item, const void *wanted) {
  wgl_write(run, state, CELL_WANTED, wgl_boolean(wg_not(run->graph, wgl_equal(run, *(const value *)wanted, item))));
}

static value case_holds(machine *run, const value *operands, const void *unused) {
  (void)unused;
  value container = operands[0];
  value item = operands[1];
  if (container.kind == V_RANGE)
    return wgl_boolean(range_holds(run, container, item));
  if (item.kind != V_STRING)
    wgl_fail(run, "a string can hold only a string, not %s", wgl_describe(item));
  wg_string whole = container.string->text;
  return wgl_boolean(memmem(whole.bytes, whole.length, item.string->text.bytes, item.string->text.length) != NULL);
}

static value container_holds(machine *run, const value *operands, const void *wanted) {
  value container = operands[0];
  value item = *(const value *)wanted;
  if (container.kind == V_DICT)
    return wgl_boolean(wgl_dict_holds(run, container.object, item));
  value answer;
  if (wgl_try_special(run, container, "__contains__", (sequence){1, &item}, &answer))
    return wgl_boolean(wgl_truth(run, answer));
  if (container.kind == V_RANGE || container.kind == V_STRING)
    return wgl_by_cases(run, case_holds, (value[]){container, wgl_listed(run, item)}, 2, NULL);
  object *state = wgl_object(run, 1);
  wgl_fold(run, container, state, look_for, wanted);
  return wgl_unary(run, OPERATOR_NOT, state->cells[CELL_WANTED]);
}

/* Python leaves it open whether equal numbers, strings and tuples are one object. */
static value case_is(machine *run, const value *operands, const void *unused) {
  (void)unused;
  value a = operands[0];
  value b = operands[1];
  if (a.kind != b.kind || a.kind <= V_BOOL)
    return wgl_boolean(a.kind == b.kind ? wgl_equal(run, a, b) : WG_FALSE);
  if (a.kind <= V_RANGE)
    WGL_REJECT(run, "'is' cannot tell whether two of these are one object, as Python may share them; use '=='");
  return wgl_boolean(a.kind == V_LIST ? wgl_are_one_list(run, a.object, b.object) : wgl_identical(a, b));
}

static value case_differs(machine *run, const value *operands, const void *unused) {
  (void)unused;
  value answer;
  bool answered = wgl_try_operator(run, OPERATOR_NOT_EQUAL, operands[0], operands[1], &answer);
  return wgl_boolean(answered ? wgl_truth(run, answer) : wg_not(run->graph, wgl_equal(run, operands[0], operands[1])));
}

wg_id wgl_compare(machine *run, syntax_operator operation, value a, value b) {
  if (operation == OPERATOR_NOT_EQUAL && (wgl_has_special(run, a, "__ne__") || wgl_has_special(run, b, "__ne__")))
    return wgl_truth(run, wgl_by_cases(run, case_differs, (value[]){a, b}, 2, NULL));
  switch (operation) {
  case OPERATOR_LESS: return precedes(run, a, b, false);
  case OPERATOR_LESS_EQUAL: return precedes(run, a, b, true);
  case OPERATOR_GREATER: return precedes(run, b, a, false);
  case OPERATOR_GREATER_EQUAL: return precedes(run, b, a, true);
  case OPERATOR_EQUAL: return wgl_equal(run, a, b);
  case OPERATOR_IN: return wgl_node_of(run, wgl_by_cases(run, container_holds, &b, 1, &a));
  case OPERATOR_IS: return wgl_node_of(run, wgl_by_cases(run, case_is, (value[]){a, b}, 2, NULL));
  default: /* each negative operator follows its positive one */
    return wg_not(run->graph, wgl_compare(run, operation - 1, a, b));
  }
}
