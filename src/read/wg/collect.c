/* Taking all the items of an iterable: into a list, a tuple or slots, or through a fold. */
#include "read/wg/iterator.h"

/* Most comprehensions fill a table from a constant range, and need no arms. */
static void fill_list(machine *run, iterator *generator, object *list) {
  iterator *source = generator->inner[1];
  wg_number length = wgl_length(run, source->container).number;
  wgl_check_length(run, wg_number_estimate(length));
  wgl_reserve_cells(run, list, 1 + (size_t)wg_small_value(length));
  object *caller = run->here.frame;
  run->here.frame = generator->frame;
  for (step next; wgl_next(run, source, &next);) {
    wgl_assign(run, generator->comprehension->items[1]->items[1], next.item);
    wgl_append(run, list, wgl_evaluate(run, generator->comprehension->items[0]));
  }
  run->here.frame = caller;
}

/* Given an empty list, it puts the items there for as long as all runs have them, and gives no slots if that lasts. */
static slot_list gather(machine *run, iterator *source, object *dense) {
  /* A comprehension with one clause has as many items as what it goes through. */
  const iterator *counted = source->comprehension && source->inner_count == 2 ? source->inner[1] : source;
  bool from_start = counted && counted->taken == 0;
  slot_list all = {.length = wgl_integer(0)};
  for (step next; wgl_next(run, source, &next);) {
    next.present = next.item.kind == V_NOTHING ? WG_FALSE : wgl_decide(run, next.present);
    if (next.present == WG_FALSE)
      continue;
    if (dense && next.present == WG_TRUE) {
      wgl_append(run, dense, next.item);
      continue;
    }
    if (dense)
      all = wgl_list_slots(run, dense);
    dense = NULL;
    wgl_check_length(run, (double)all.steps.count + 1);
    WG_PUSH(run->pool, all.steps, next);
    all.length = wgl_operate(run, OPERATOR_ADD, all.length, wgl_boolean(next.present));
  }
  all.packed = !source->has_gaps || !wgl_is_random(all.length);
  if (wgl_is_random(all.length) && from_start && counted->count.kind != V_UNSET) {
    wg_id count = wgl_node_of(run, wgl_settle(run, counted->count));
    all.length = wgl_from_node(run, V_INTEGER, wg_assume(run->graph, count, wgl_range_of(run, all.length)));
  }
  return all;
}

slot_list wgl_slots(machine *run, value iterable) {
  if (iterable.kind == V_LIST)
    return wgl_list_slots(run, iterable.object);
  if (iterable.kind == V_TUPLE)
    return wgl_dense_slots(run, wgl_stored_items(run, iterable));
  return gather(run, wgl_iterate(run, iterable), NULL);
}

value wgl_collect(machine *run, iterator *source) {
  value list = wgl_list(run, (sequence){0});
  if (source->comprehension && source->inner_count == 2 && wgl_is_over_constant_range(source->inner[1])) {
    fill_list(run, source, list.object);
    return list;
  }
  slot_list uneven = gather(run, source, list.object);
  return uneven.steps.count == 0 ? list : wgl_list_of_slots(run, uneven);
}

static bool has_stored_items(machine *run, value a) {
  return a.kind == V_TUPLE || (a.kind == V_LIST && wgl_is_dense(wgl_outline(run, a.object)));
}

static value copy_case(machine *run, const value *operands, const void *unused) {
  (void)unused;
  return has_stored_items(run, operands[0]) ? wgl_list(run, wgl_stored_items(run, operands[0]))
                                            : wgl_list_of_slots(run, wgl_slots(run, operands[0]));
}

value wgl_to_list(machine *run, value iterable) { return wgl_by_cases(run, copy_case, &iterable, 1, NULL); }

/* Frees the slots.  There is an item for each length that the range allows. */
static sequence packed_items(machine *run, slot_list all) {
  wgl_pack(run, &all);
  value *items = WG_ARRAY(run->pool, value, all.steps.count);
  sequence result = {all.steps.count, items};
  for (size_t i = 0; i < result.count; i++)
    items[i] = all.steps.items[i].item;
  wgl_free_slots(run, &all);
  return result;
}

sequence wgl_items(machine *run, value iterable) {
  if (iterable.kind == V_TUPLE || iterable.kind == V_LIST)
    return wgl_stored_items(run, iterable);
  slot_list all = wgl_slots(run, iterable);
  if (wgl_is_random(all.length))
    WGL_REJECT(run, "the number of items must be the same in all runs here, and it may differ");
  return packed_items(run, all);
}

typedef struct {
  items_function *one;
  void *argument;
  sequence items;
} length_split;

static value with_length(machine *run, wg_number length, void *argument) {
  const length_split *split = argument;
  size_t count = (size_t)wg_small_value(length);
  if (count > split->items.count || (count > 0 && split->items.items[count - 1].kind == V_NOTHING))
    wgl_fail(run, "an index is out of range"); /* no run is here, though the facts do not show it */
  return split->one(run, (sequence){count, split->items.items}, split->argument);
}

static value split_by_length(machine *run, const value *operands, const void *argument) {
  length_split split = *(const length_split *)argument;
  if (has_stored_items(run, operands[0]))
    return split.one(run, wgl_stored_items(run, operands[0]), split.argument);
  slot_list all = wgl_slots(run, operands[0]);
  value length = all.length;
  split.items = packed_items(run, all);
  return wgl_by_values(run, length, with_length, &split);
}

value wgl_by_length(machine *run, value iterable, items_function *one, void *argument) {
  return wgl_by_cases(run, split_by_length, &iterable, 1, &(length_split){.one = one, .argument = argument});
}

static value tuple_of_items(machine *run, sequence items, void *unused) {
  (void)unused;
  return wgl_tuple(run, items);
}

value wgl_to_tuple(machine *run, value iterable) { return wgl_by_length(run, iterable, tuple_of_items, NULL); }

typedef struct {
  iterator *source;
  object *state;
  fold_function *fold;
  const void *argument;
  step next;
  bool advanced;
} folder;

static value fold_item(machine *run, void *argument, bool present) {
  const folder *work = argument;
  if (present)
    work->fold(run, work->state, wgl_settle(run, work->next.item), work->argument);
  return wgl_plain(V_NOTHING);
}

static value fold_next(machine *run, void *argument, bool wanted) {
  folder *work = argument;
  if (!wanted || !wgl_next(run, work->source, &work->next))
    return wgl_plain(V_NOTHING);
  wgl_branch(run, work->next.present, fold_item, work);
  work->advanced = true;
  return wgl_plain(V_NOTHING);
}

void wgl_fold(machine *run, value iterable, object *state, fold_function *fold, const void *argument) {
  folder work = {.source = wgl_iterate(run, iterable), .state = state, .fold = fold, .argument = argument};
  state->cells[CELL_WANTED] = wgl_boolean(WG_TRUE);
  do {
    work.advanced = false;
    wgl_branch(run, wgl_truth(run, state->cells[CELL_WANTED]), fold_next, &work);
  } while (work.advanced);
}
