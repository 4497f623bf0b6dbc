/* What can be done to the slots of a list whose length is random (list.c).
 *
 * An item's rank is its position in a run's list, which is the number of slots before it that are present.  Most
 * operations change only which slots are present, and so leave the items independent of one another. */
#include "read/wg/machine.h"

static const step absent = {{.kind = V_NOTHING}, WG_FALSE};

static value add(machine *run, value a, value b) { return wgl_operate(run, OPERATOR_ADD, a, b); }

static size_t at_least(const machine *run, value count) {
  return (size_t)WG_MAX(0, wg_small_value(wgl_range_of(run, count).low));
}

static size_t at_most(const machine *run, value count) {
  return (size_t)WG_MAX(0, wg_small_value(wgl_range_of(run, count).high));
}

static bool is_dense(const slot_list *list) { return list->packed && !wgl_is_random(list->length); }

slot_list wgl_dense_slots(machine *run, sequence items) {
  slot_list list = {.length = wgl_size(items.count), .packed = true};
  for (size_t i = 0; i < items.count; i++)
    WG_PUSH(run->pool, list.steps, (step){items.items[i], WG_TRUE});
  return list;
}

void wgl_free_slots(machine *run, slot_list *list) {
  wg_block_free(run->pool, list->steps.items);
  *list = (slot_list){.length = wgl_integer(0), .packed = true};
}

value wgl_rank_after(machine *run, const slot_list *list, size_t slot, value rank) {
  wg_poll(run->task);
  return add(run, rank, wgl_boolean(list->packed ? WG_TRUE : list->steps.items[slot].present));
}

value wgl_ranked_item(machine *run, const slot_list *list, value rank) {
  size_t count = list->steps.count;
  value item = wgl_plain(V_NOTHING);
  if (list->packed && count > 0) {
    value *items = WG_BLOCK(run->pool, value, count);
    for (size_t i = 0; i < count; i++)
      items[i] = list->steps.items[i].item;
    item = wgl_pick(run, wgl_node_of(run, rank), (sequence){count, items});
    wg_block_free(run->pool, items);
    return item;
  }
  size_t most_gaps = count - WG_MIN(count, at_least(run, list->length));
  size_t last = at_most(run, rank);
  value before = wgl_integer(0);
  for (size_t i = 0; i < count && i <= last + most_gaps && at_least(run, before) <= last; i++) {
    step one = list->steps.items[i];
    item = wgl_merge(run, wg_and(run->graph, one.present, wgl_equal(run, before, rank)), one.item, item);
    before = wgl_rank_after(run, list, i, before);
  }
  return item;
}

/* A place takes each item that comes while it is still empty, so the last that it takes is its own. */
void wgl_keep_first(machine *run, slot_list *list, size_t most) {
  step *steps = list->steps.items;
  size_t count = list->steps.count;
  size_t kept = WG_MIN(WG_MIN(most, count), at_most(run, list->length));
  if (!list->packed) {
    size_t most_gaps = count - WG_MIN(count, at_least(run, list->length));
    size_t sure = 0;     /* places that are full in every run */
    size_t possible = 0; /* and in some */
    for (size_t i = 0; i < count; i++) {
      step one = steps[i];
      steps[i] = absent;
      if (one.present == WG_FALSE)
        continue;
      wg_poll(run->task);
      possible = WG_MIN(possible + 1, kept);
      sure = WG_MAX(sure, i - WG_MIN(i, most_gaps));
      for (size_t place = possible; place-- > sure;) {
        wg_id reached = place == sure ? one.present : wg_and(run->graph, one.present, steps[place - 1].present);
        steps[place].item = wgl_merge(run, steps[place].present, steps[place].item, one.item);
        steps[place].present = wg_or(run->graph, steps[place].present, reached);
      }
      sure += one.present == WG_TRUE;
    }
    for (size_t place = 0; place < kept; place++)
      if (steps[place].item.kind != V_NOTHING)
        steps[place].present = wgl_less(run, wgl_size(place), list->length);
  }
  list->steps.count = kept;
  list->length = wgl_extreme(run, WG_MINIMUM, list->length, wgl_size(kept));
  list->packed = true;
}

/* A shift register, which needs no ranks. */
void wgl_keep_last(machine *run, slot_list *list, size_t most) {
  if (most >= at_most(run, list->length))
    return;
  slot_list kept = {.length = wgl_extreme(run, WG_MINIMUM, list->length, wgl_size(most)), .is_queue = list->is_queue};
  for (size_t place = 0; place < most; place++)
    WG_PUSH(run->pool, kept.steps, absent);
  for (size_t i = 0; i < list->steps.count; i++) {
    wg_poll(run->task);
    step one = list->steps.items[i];
    for (size_t place = 0; place < most; place++) {
      step *held = &kept.steps.items[place];
      step next = place + 1 < most ? held[1] : (step){one.item, WG_TRUE};
      held->item = wgl_merge(run, one.present, next.item, held->item);
      held->present = wg_select(run->graph, one.present, next.present, held->present);
    }
  }
  kept.packed = !wgl_is_random(kept.length);
  for (size_t place = 0; kept.packed && place < most; place++)
    kept.steps.items[place].present = WG_TRUE;
  wgl_free_slots(run, list);
  *list = kept;
}

static void drop_slots(slot_list *list, size_t dropped) {
  dropped = WG_MIN(dropped, list->steps.count);
  list->steps.count -= dropped;
  for (size_t i = 0; i < list->steps.count; i++)
    list->steps.items[i] = list->steps.items[i + dropped];
}

void wgl_keep_between(machine *run, slot_list *list, value start, value stop) {
  bool to_end = stop.kind == V_NONE;
  value rank = wgl_integer(0);
  bool shifts = list->packed && !wgl_is_random(start);
  for (size_t i = 0; i < list->steps.count; i++) {
    wg_id kept = wg_not(run->graph, wgl_less(run, rank, start));
    if (!to_end)
      kept = wg_and(run->graph, kept, wgl_less(run, rank, stop));
    rank = wgl_rank_after(run, list, i, rank);
    list->steps.items[i].present = wg_and(run->graph, list->steps.items[i].present, kept);
  }
  value end = to_end ? list->length : wgl_extreme(run, WG_MINIMUM, stop, list->length);
  list->length = wgl_extreme(run, WG_MAXIMUM, wgl_operate(run, OPERATOR_SUBTRACT, end, start), wgl_integer(0));
  list->packed = shifts;
  list->is_queue |= to_end && !wgl_is_random(start) && at_least(run, start) > 0;
  if (shifts)
    drop_slots(list, at_least(run, start));
}

void wgl_reverse_slots(slot_list *list) {
  step *steps = list->steps.items;
  for (size_t low = 0, high = list->steps.count; low + 1 < high; low++, high--) {
    step swapped = steps[low];
    steps[low] = steps[high - 1];
    steps[high - 1] = swapped;
  }
  list->packed = is_dense(list) && wg_equals_small(list->length.number, (int64_t)list->steps.count);
}

void wgl_add_slots(machine *run, slot_list *list, const slot_list *more) {
  wgl_check_length(run, (double)(list->steps.count + more->steps.count));
  if (list->is_queue && !is_dense(list) && is_dense(more)) {
    for (size_t i = 0; i < more->steps.count; i++)
      if (more->steps.items[i].present != WG_FALSE)
        wgl_insert_item(run, list, list->length, more->steps.items[i].item);
    return;
  }
  if (is_dense(list))
    wgl_pack(run, list);
  list->packed = more->steps.count == 0 ? list->packed : is_dense(list) && more->packed;
  list->length = add(run, list->length, more->length);
  for (size_t i = 0; i < more->steps.count; i++)
    WG_PUSH(run->pool, list->steps, more->steps.items[i]);
}

void wgl_insert_item(machine *run, slot_list *list, value rank, value item) {
  bool at_end = wgl_identical(rank, list->length);
  if (!wgl_identical(rank, wgl_integer(0)))
    wgl_pack(run, list);
  WG_PUSH(run->pool, list->steps, absent);
  step *steps = list->steps.items;
  for (size_t i = list->steps.count; i-- > 0;) {
    step moved = i > 0 ? steps[i - 1] : (step){item, WG_TRUE};
    wg_id stays = at_end ? steps[i].present : wgl_less(run, wgl_size(i), rank);
    value arrived = at_end ? item : wgl_merge(run, wgl_less(run, rank, wgl_size(i)), moved.item, item);
    steps[i] = (step){wgl_merge(run, stays, steps[i].item, arrived), moved.present};
  }
  list->length = add(run, list->length, wgl_integer(1));
}

static void note_removal(machine *run, slot_list *list) {
  list->length = add(run, list->length, wgl_integer(-1));
  list->is_queue = true;
}

value wgl_remove_item(machine *run, slot_list *list, value rank) {
  value item = wgl_ranked_item(run, list, rank);
  if (list->packed && list->is_queue && wgl_identical(rank, wgl_integer(0))) {
    drop_slots(list, 1);
  } else {
    value before = wgl_integer(0);
    for (size_t i = 0; i < list->steps.count && at_least(run, before) <= at_most(run, rank); i++) {
      wg_id spared = wg_not(run->graph, wgl_equal(run, before, rank));
      before = wgl_rank_after(run, list, i, before);
      list->steps.items[i].present = wg_and(run->graph, list->steps.items[i].present, spared);
    }
    list->packed = false;
  }
  note_removal(run, list);
  return item;
}

value wgl_remove_last(machine *run, slot_list *list) {
  value item = wgl_plain(V_NOTHING);
  for (size_t i = 0; i < list->steps.count; i++)
    item = wgl_merge(run, list->steps.items[i].present, list->steps.items[i].item, item);
  wg_id later = WG_FALSE; /* whether a later slot is present */
  for (size_t i = list->steps.count; i-- > 0;) {
    wg_id own = list->steps.items[i].present;
    list->steps.items[i].present = list->packed ? later : wg_and(run->graph, own, later);
    later = list->packed ? own : wg_or(run->graph, own, later);
  }
  note_removal(run, list);
  return item;
}
