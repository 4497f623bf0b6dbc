/* The methods of lists and tuples. */
#include "read/wg/sample.h"

static const value none = {.kind = V_NONE};

static value change_self(machine *run, const invocation *call, list_function *how) {
  assert(call->named[0].kind == V_LIST);
  return wgl_change_list(run, call->named[0].object, how, call->named + 1);
}

/* ---- Adding ---- */

static value call_append(machine *run, const invocation *call) {
  wgl_append(run, call->named[0].object, call->named[1]);
  return none;
}

static void append_item(machine *run, object *state, value item, const void *list) {
  (void)state;
  wgl_append(run, ((const value *)list)->object, item);
}

static value extend_plain(machine *run, object *list, const void *argument) {
  const slot_list *more = argument;
  if (more->packed && !wgl_is_random(more->length)) {
    for (size_t i = 0; i < more->steps.count; i++)
      wgl_append(run, list, more->steps.items[i].item);
    return none;
  }
  wgl_prepare_to_grow(run, list);
  slot_list contents = wgl_list_slots(run, list);
  wgl_add_slots(run, &contents, more);
  wgl_store_slots(run, list, contents);
  return none;
}

/* A generator sees the items that it has added. */
void wgl_extend(machine *run, value list, value iterable) {
  assert(list.kind == V_LIST);
  if (iterable.kind == V_ITERATOR) {
    wgl_fold(run, iterable, wgl_object(run, CELL_WANTED + 1), append_item, &list);
    return;
  }
  slot_list more = wgl_slots(run, iterable);
  wgl_change_list(run, list.object, extend_plain, &more);
  wgl_free_slots(run, &more);
}

static value call_extend(machine *run, const invocation *call) {
  wgl_extend(run, call->named[0], call->named[1]);
  return none;
}

static value insert_in_plain(machine *run, object *list, const void *argument) {
  const value *index_and_item = argument;
  value index = wgl_expect_integer(run, wgl_settle(run, index_and_item[0]), "an index");
  value rank = wgl_clamped_position(run, wgl_outline(run, list).length, index);
  if (!wgl_is_random(rank) &&
      wgl_splice_in_place(run, list, (size_t)wg_small_value(rank.number), 0, (sequence){1, index_and_item + 1}))
    return none;
  slot_list contents = wgl_list_slots(run, list);
  wgl_insert_item(run, &contents, rank, index_and_item[1]);
  wgl_store_slots(run, list, contents);
  return none;
}

static value call_insert(machine *run, const invocation *call) { return change_self(run, call, insert_in_plain); }

/* ---- Removing ---- */

static value pop_from_plain(machine *run, object *list, const void *argument) {
  value index = wgl_settle(run, *(const value *)argument);
  value length = wgl_outline(run, list).length;
  wgl_require(run, wgl_truth(run, length), "an item cannot be taken from an empty list");
  value rank = wgl_position(run, wgl_settle(run, length), index);
  bool last = wgl_identical(index, wgl_integer(-1));
  value drawn = wgl_pop_undrawn(run, list, last);
  if (drawn.kind != V_UNSET)
    return drawn;
  if (last)
    wgl_read_from_back(run, list);
  if (!wgl_is_random(rank) && !wgl_is_random(length)) {
    value item = wgl_list_item(run, list, rank);
    if (wgl_splice_in_place(run, list, (size_t)wg_small_value(rank.number), 1, (sequence){0}))
      return item;
  }
  slot_list contents = wgl_list_slots(run, list);
  value item = last ? wgl_remove_last(run, &contents) : wgl_remove_item(run, &contents, rank);
  if (item.kind == V_NOTHING)
    wgl_fail(run, "an index is out of range");
  wgl_store_slots(run, list, contents);
  return item;
}

static value call_pop(machine *run, const invocation *call) {
  value index = call->named[1].kind == V_UNSET ? wgl_integer(-1) : call->named[1];
  return wgl_settle(run, wgl_change_list(run, call->named[0].object, pop_from_plain, &index));
}

static value delete_case(machine *run, const value *operands, const void *index) {
  if (operands[0].kind == V_DICT) {
    wgl_dict_delete(run, operands[0].object, *(const value *)index);
    return none;
  }
  if (operands[0].kind == V_INSTANCE)
    return wgl_call_special(run, operands[0], "__delitem__", (sequence){1, index}, "has no items to delete");
  if (operands[0].kind != V_LIST)
    wgl_fail(run, "an item of %s cannot be deleted", wgl_describe(operands[0]));
  wgl_change_list(run, operands[0].object, pop_from_plain, index);
  return none;
}

void wgl_delete_item(machine *run, value container, value index) {
  wgl_by_cases(run, delete_case, &container, 1, &index);
}

/* The runs in which the slot holds such an item. */
static wg_id holds(machine *run, step slot, value wanted) {
  if (slot.present == WG_FALSE)
    return WG_FALSE;
  return wg_and(run->graph, slot.present, wgl_decide(run, wgl_equal(run, wgl_settle(run, slot.item), wanted)));
}

static value remove_from_plain(machine *run, object *list, const void *argument) {
  value wanted = wgl_settle(run, *(const value *)argument);
  slot_list contents = wgl_list_slots(run, list);
  wg_id found = WG_FALSE;
  for (size_t i = 0; i < contents.steps.count && found != WG_TRUE; i++) {
    step *slot = &contents.steps.items[i];
    wg_id here = holds(run, *slot, wanted);
    /* An item that differs from all before it leaves whenever it is the one wanted. */
    wg_id found_earlier = WG_FALSE;
    for (size_t j = 0; here != WG_FALSE && j < i && found_earlier == WG_FALSE && found != WG_FALSE; j++)
      if (wgl_equal(run, contents.steps.items[j].item, slot->item) != WG_FALSE)
        found_earlier = found;
    slot->present = wg_and(run->graph, slot->present, wg_or(run->graph, found_earlier, wg_not(run->graph, here)));
    found = wg_or(run->graph, found, here);
  }
  wgl_require(run, found, "remove() is given an item that is not in the list");
  contents.length = wgl_operate(run, OPERATOR_SUBTRACT, contents.length, wgl_integer(1));
  contents.packed = false;
  contents.is_queue = true;
  wgl_store_slots(run, list, contents);
  return none;
}

static value call_remove(machine *run, const invocation *call) { return change_self(run, call, remove_from_plain); }

static value clear_plain(machine *run, object *list, const void *unused) {
  (void)unused;
  wgl_store_slots(run, list, wgl_dense_slots(run, (sequence){0}));
  return none;
}

static value call_clear(machine *run, const invocation *call) { return change_self(run, call, clear_plain); }

/* ---- Reordering ---- */

static value reverse_plain(machine *run, object *list, const void *unused) {
  (void)unused;
  slot_list contents = wgl_list_slots(run, list);
  wgl_reverse_slots(&contents);
  wgl_store_slots(run, list, contents);
  return none;
}

static value call_reverse(machine *run, const invocation *call) { return change_self(run, call, reverse_plain); }

static value store_copy(machine *run, object *list, const void *source) {
  wgl_store_slots(run, list, wgl_slots(run, *(const value *)source));
  return none;
}

static value call_sort(machine *run, const invocation *call) {
  value sorted = wgl_sorted(run, call->named[0], call->named[1], call->named[2]);
  return wgl_change_list(run, call->named[0].object, store_copy, &sorted);
}

/* ---- Reading ---- */

static value call_copy(machine *run, const invocation *call) { return wgl_to_list(run, call->named[0]); }

static value call_count(machine *run, const invocation *call) {
  slot_list contents = wgl_slots(run, call->named[0]);
  value count = wgl_integer(0);
  for (size_t i = 0; i < contents.steps.count; i++)
    count = wgl_operate(run, OPERATOR_ADD, count, wgl_boolean(holds(run, contents.steps.items[i], call->named[1])));
  wgl_free_slots(run, &contents);
  return count;
}

static value call_index(machine *run, const invocation *call) {
  wg_graph *graph = run->graph;
  slot_list contents = wgl_slots(run, call->named[0]);
  value bounds[] = {wgl_integer(0), none};
  for (size_t i = 0; i < WG_COUNT(bounds); i++)
    if (call->named[2 + i].kind != V_UNSET)
      bounds[i] = wgl_clamped_position(run, contents.length, wgl_expect_integer(run, call->named[2 + i], "an index"));
  wg_id found = WG_FALSE;
  value first = wgl_plain(V_NOTHING);
  value rank = wgl_integer(0);
  for (size_t i = 0; i < contents.steps.count && found != WG_TRUE; rank = wgl_rank_after(run, &contents, i++, rank)) {
    wg_id here = wg_and(graph, holds(run, contents.steps.items[i], call->named[1]),
                        wg_not(graph, wgl_less(run, rank, bounds[0])));
    if (bounds[1].kind != V_NONE)
      here = wg_and(graph, here, wgl_less(run, rank, bounds[1]));
    if (here != WG_FALSE)
      first = wgl_merge(run, found, first, rank);
    found = wg_or(graph, found, here);
  }
  wgl_free_slots(run, &contents);
  wgl_require(run, found, "index() is given an item that is not in the sequence");
  return wgl_settle(run, first);
}

const builtin wgl_list_builtins[] = {{"list.append", call_append, 2, {"self", "item"}, TAKES_CASES},
                                     {"list.extend", call_extend, 2, {"self", "iterable"}, TAKES_CASES},
                                     {"list.insert", call_insert, 3, {"self", "index", "item"}, TAKES_CASES},
                                     {"list.pop", call_pop, 1, {"self", "index"}, TAKES_CASES},
                                     {"list.remove", call_remove, 2, {"self", "item"}, TAKES_CASES},
                                     {"list.clear", call_clear, 1, {"self"}, TAKES_CASES},
                                     {"list.reverse", call_reverse, 1, {"self"}, TAKES_CASES},
                                     {"list.sort", call_sort, 1, {"self", "key", "reverse"}, TAKES_CASES},
                                     {"list.copy", call_copy, 1, {"self"}, TAKES_CASES},
                                     {"list.count", call_count, 2, {"self", "item"}, TAKES_CASES},
                                     {"list.index", call_index, 2, {"self", "item", "start", "stop"}, TAKES_CASES},
                                     {"tuple.count", call_count, 2, {"self", "item"}, TAKES_CASES},
                                     {"tuple.index", call_index, 2, {"self", "item", "start", "stop"}, TAKES_CASES},
                                     {0}};
