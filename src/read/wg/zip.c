/* enumerate() and zip().  Both go by an item's rank, which is its slot only while no source has a gap. */
#include "read/wg/iterator.h"

static bool next_of_enumerate(machine *run, iterator *source, step *next) {
  if (!wgl_next(run, source->inner[0], next))
    return false;
  source->has_gaps = source->inner[0]->has_gaps;
  next->item = wgl_tuple(run, (sequence){2, (value[]){source->counter, next->item}});
  source->counter =
      wgl_operate(run, OPERATOR_ADD, source->counter, wgl_boolean(source->has_gaps ? next->present : WG_TRUE));
  return true;
}

value wgl_enumerate(machine *run, value iterable, value start) {
  iterator *made = wgl_blank_iterator(run, next_of_enumerate, 1);
  made->inner[0] = wgl_iterate(run, iterable);
  made->has_gaps = made->inner[0]->has_gaps;
  made->counter = wgl_operate(run, OPERATOR_ADD, start, wgl_integer(0));
  return wgl_iterator_value(made);
}

/* Gives the runs that have an item. */
static value pull_item(machine *run, void *argument, bool wanted) {
  pull *request = argument;
  step next;
  if (!wanted || !wgl_next(run, request->source, &next))
    return wgl_boolean(WG_FALSE);
  request->item = next.item;
  return wgl_boolean(next.present);
}

/* Asks for an item that only some runs would ask for, which is sound if that changes nothing. */
static bool read_ahead(machine *run, iterator *source, step *next) {
  uint64_t arm = run->here.arm;
  size_t changes = run->trail.count;
  run->here.arm = ++run->clock;
  bool found = wgl_next(run, source, next);
  run->here.arm = arm;
  if (run->trail.count > changes)
    WGL_REJECT(run, "zip() cannot keep an iterator that changes something in step with another of random length; "
                    "make a list of one of them");
  return found;
}

/* The item of that rank, which the source is asked for until every run has it or there are no more. */
static step buffered_item(machine *run, iterator **source, slot_list *buffer, value rank) {
  for (step next; *source && !wg_less(wgl_range_of(run, rank).high, wgl_range_of(run, buffer->length).low);) {
    if (!read_ahead(run, *source, &next)) {
      *source = NULL;
      break;
    }
    WG_PUSH(run->pool, buffer->steps, next);
    buffer->length = wgl_operate(run, OPERATOR_ADD, buffer->length, wgl_boolean(next.present));
    buffer->packed = buffer->packed && !(*source)->has_gaps;
  }
  value item = wgl_ranked_item(run, buffer, rank);
  return (step){item, item.kind == V_NOTHING ? WG_FALSE : wgl_less(run, rank, buffer->length)};
}

/* What a source other than the driver has for the zip's next tuple. */
static step following_item(machine *run, iterator *zip, size_t which) {
  value rank = wgl_settle(run, zip->counter);
  if (!zip->inner[which] || !wgl_is_plain_iterator(zip->inner[which]))
    return buffered_item(run, &zip->inner[which], &zip->buffers[which], rank);
  iterator at = {.container = zip->inner[which]->container,
                 .counter = wgl_operate(run, OPERATOR_ADD, rank, wgl_size(zip->taken))};
  wg_id present = wgl_decide(run, wgl_less(run, at.counter, wgl_length(run, at.container)));
  return (step){wgl_branch(run, present, wgl_item_at_counter, &at), present};
}

/* One source sets the pace, and the others' items are looked up by its rank, which is `counter` after the `taken`
 * tuples that were made in step.  As in Python, it is asked before those that stand after it, and so may give one item
 * too many. `first` is its item if that has been taken already. */
static bool next_of_driven_zip(machine *run, iterator *source, const step *first, step *next) {
  wg_graph *graph = run->graph;
  iterator *driver = source->inner[source->driver];
  tuple *items = wgl_new_tuple(run, source->inner_count);
  *next = (step){{.kind = V_TUPLE, .tuple = items}, WG_FALSE};
  for (; next->present == WG_FALSE; first = NULL) {
    size_t i = 0;
    wg_id wanted = wgl_decide(run, source->unfinished);
    for (size_t end = wgl_is_plain_iterator(driver) ? items->count : source->driver; i < end && wanted != WG_FALSE; i++)
      if (i != source->driver) {
        step own = following_item(run, source, i);
        items->items[i] = own.item;
        wanted = wgl_decide(run, wg_and(graph, wanted, own.present));
      }
    pull request = {driver, first ? first->item : wgl_plain(V_UNSET)};
    wg_id given = first ? wg_and(graph, wanted, first->present)
                        : wgl_decide(run, wgl_node_of(run, wgl_branch(run, wanted, pull_item, &request)));
    if (wanted == WG_FALSE || request.item.kind == V_UNSET)
      return false;
    items->items[source->driver] = request.item;
    wg_id later = WG_TRUE;
    for (i = WG_MAX(i, source->driver + 1); i < items->count && later != WG_FALSE; i++) {
      step own = following_item(run, source, i);
      items->items[i] = own.item;
      later = wgl_decide(run, wg_and(graph, later, own.present));
    }
    source->has_gaps |= driver->has_gaps;
    bool skipped = driver->has_gaps && given != wanted;
    next->present = wgl_decide(run, wg_and(graph, given, later));
    if (!wgl_is_plain_iterator(driver))
      source->unfinished = skipped ? wg_and(graph, wanted, wg_or(graph, wg_not(graph, given), later)) : next->present;
    source->counter = wgl_operate(run, OPERATOR_ADD, wgl_settle(run, source->counter),
                                  wgl_boolean(skipped ? next->present : WG_TRUE));
  }
  return true;
}

static void appoint_driver(machine *run, iterator *zip, size_t driver) {
  zip->driver = driver;
  zip->counter = wgl_integer(0);
  zip->buffers = WG_ARRAY(run->pool, slot_list, zip->inner_count);
  for (size_t i = 0; i < zip->inner_count; i++)
    zip->buffers[i] = (slot_list){.length = wgl_integer(0), .packed = true};
}

/* The sources go in step until one shows a gap. */
static bool next_of_zip(machine *run, iterator *source, step *next) {
  if (source->buffers)
    return next_of_driven_zip(run, source, NULL, next);
  tuple *items = wgl_new_tuple(run, source->inner_count);
  *next = (step){{.kind = V_TUPLE, .tuple = items}, wgl_decide(run, source->unfinished)};
  bool plain = true;
  for (size_t i = 0; i < items->count && next->present != WG_FALSE; i++) {
    plain = plain && wgl_is_plain_iterator(source->inner[i]);
    pull request = {source->inner[i], wgl_plain(V_UNSET)};
    wg_id before = next->present;
    next->present = wgl_decide(run, wgl_node_of(run, wgl_branch(run, before, pull_item, &request)));
    items->items[i] = request.item;
    source->has_gaps |= source->inner[i]->has_gaps;
    if (source->inner[i]->has_gaps && request.item.kind != V_UNSET && next->present != before) {
      appoint_driver(run, source, i);
      for (size_t j = 0; j < i; j++) {
        source->buffers[j].length = wgl_from_node(run, V_INTEGER, before);
        WG_PUSH(run->pool, source->buffers[j].steps, (step){items->items[j], before});
      }
      return next_of_driven_zip(run, source, &(step){request.item, next->present}, next);
    }
  }
  source->taken++;
  if (!plain)
    source->unfinished = next->present;
  return next->present != WG_FALSE;
}

/* Lists that grew side by side have their items in the same slots. */
static bool are_aligned(machine *run, sequence iterables) {
  for (size_t i = 0; i < iterables.count; i++)
    if (iterables.items[i].kind != V_LIST || wgl_outline(run, iterables.items[i].object).packed)
      return false;
  for (size_t i = 1; i < iterables.count; i++) {
    outline a = wgl_outline(run, iterables.items[0].object);
    outline b = wgl_outline(run, iterables.items[i].object);
    for (size_t slot = 0; slot < WG_MAX(a.extent, b.extent); slot++)
      if (wgl_slot(run, a, slot).present != wgl_slot(run, b, slot).present)
        return false;
  }
  return iterables.count > 0;
}

static bool next_of_aligned_zip(machine *run, iterator *source, step *next) {
  tuple *items = wgl_new_tuple(run, source->inner_count);
  *next = (step){{.kind = V_TUPLE, .tuple = items}, WG_FALSE};
  for (size_t i = 0; i < items->count; i++) {
    step own;
    bool found = wgl_next(run, source->inner[i], &own);
    if (i > 0 && (found ? own.present : WG_FALSE) != next->present)
      WGL_REJECT(run, "a list of random length may not grow or shrink while zip() goes through it; zip a copy of it");
    next->present = found ? own.present : WG_FALSE;
    items->items[i] = found ? own.item : wgl_plain(V_NOTHING);
  }
  return next->present != WG_FALSE;
}

value wgl_zip(machine *run, sequence iterables) {
  bool aligned = are_aligned(run, iterables);
  iterator *made = wgl_blank_iterator(run, aligned ? next_of_aligned_zip : next_of_zip, iterables.count);
  made->has_gaps = aligned;
  made->unfinished = iterables.count > 0;
  size_t lazy_count = 0;
  for (size_t i = 0; i < iterables.count; i++) {
    made->inner[i] = wgl_iterate(run, iterables.items[i]);
    if (!wgl_is_plain_iterator(made->inner[i]) && lazy_count++ == 0)
      made->driver = i;
  }
  if (lazy_count == 1) /* it may have effects, which must come when Python's do */
    appoint_driver(run, made, made->driver);
  return wgl_iterator_value(made);
}
