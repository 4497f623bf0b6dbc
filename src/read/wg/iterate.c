/* Iterators.  They are no objects, so arms do not undo their progress.  That is sound because each is used once, by a
 * loop in which the runs that ask for an item are among those that asked for the one before.  An arm
 * that starts on an older iterator goes through a copy, so that the other arm may use it too. */
#include "read/wg/iterator.h"

iterator *wgl_blank_iterator(machine *run, next_function *next, size_t inner_count) {
  iterator *made = WG_NEW(run->pool, iterator);
  *made = (iterator){.next = next, .birth = run->clock, .inner_count = inner_count};
  if (inner_count > 0)
    made->inner = WG_ARRAY(run->pool, iterator *, inner_count);
  return made;
}

bool wgl_next(machine *run, iterator *source, step *next) {
  if (source->inner_count == 0)
    wgl_count_step(run);
  else
    wg_check_stack(run->task);
  source->started = true;
  return source->next(run, source, next);
}

bool wgl_has_gaps(const iterator *source) { return source->has_gaps || source->inner_count > 2; }

static bool next_of_supplied(machine *run, iterator *source, step *next) {
  wg_check_stack(run->task);
  return source->supplied(run, source->state, next);
}

iterator *wgl_new_iterator(machine *run, step_function *next, copy_function *copy, void *state, bool has_gaps) {
  iterator *made = wgl_blank_iterator(run, next_of_supplied, 0);
  made->copy_state = copy;
  made->supplied = next;
  made->state = state;
  made->has_gaps = has_gaps;
  return made;
}

void wgl_set_gaps(iterator *source, bool has_gaps) { source->has_gaps = has_gaps; }

/* NULL if some part of it is under way, or cannot be copied. */
static iterator *copy_iterator(machine *run, const iterator *source) {
  wg_check_stack(run->task);
  if (source->started || (source->supplied && !source->copy_state))
    return NULL;
  size_t count = source->inner_count;
  iterator *copy = wg_copy(run->pool, source, 1, sizeof *source);
  if (source->supplied)
    copy->state = source->copy_state(run, source->state);
  if (source->buffers)
    copy->buffers = wg_copy(run->pool, source->buffers, count, sizeof(slot_list));
  if (source->comprehension) {
    copy->frame = wgl_copy_frame(run, source->frame);
    copy->present = wg_copy(run->pool, source->present, count, sizeof(wg_id));
  }
  if (count > 0)
    copy->inner = WG_ARRAY(run->pool, iterator *, count);
  for (size_t i = 0; i < count; i++)
    if (source->inner[i] && !(copy->inner[i] = copy_iterator(run, source->inner[i])))
      return NULL;
  return copy;
}

/* What to take the items from, of an iterator that the program holds. */
static iterator *claim(machine *run, iterator *source) {
  if (source->used || (source->copied && wgl_decide(run, wgl_truth(run, source->copied->cells[0])) != WG_FALSE)) {
    iterator *rest = wgl_resume(run, source);
    if (!rest)
      WGL_REJECT(run, "this iterator can be used only once; make a list of it to use it again");
    return rest;
  }
  iterator *copy = source->birth < run->here.arm ? copy_iterator(run, source) : NULL;
  if (!copy) {
    source->used = true;
    return source;
  }
  if (!source->copied) {
    source->copied = wgl_object(run, 1);
    source->copied->birth = source->birth;
    source->copied->cells[0] = wgl_boolean(WG_FALSE);
  }
  wgl_write(run, source->copied, 0, wgl_boolean(WG_TRUE));
  return copy;
}

/* ---- Containers ---- */

static bool next_of_constant_range(machine *run, iterator *source, step *next) {
  const value *bounds = source->container.tuple->items;
  wg_number item = source->counter.number;
  if (wg_compare(bounds[1].number, item) * wg_sign(bounds[2].number) <= 0)
    return false;
  *next = (step){source->counter, WG_TRUE};
  source->counter.number = wg_add(wgl_numbers(run), item, bounds[2].number);
  return true;
}

static value fetch_item(machine *run, void *argument, bool present) {
  const iterator *source = argument;
  if (!present)
    return wgl_plain(V_NOTHING);
  value index = wgl_size(source->taken);
  if (source->counter.kind != V_UNSET)
    index = wgl_operate(run, OPERATOR_SUBTRACT, wgl_settle(run, source->counter), wgl_size(source->taken + 1));
  return wgl_item(run, source->container, index);
}

/* The length is read each time, since a loop may append to its own list. */
static bool next_of_container(machine *run, iterator *source, step *next) {
  value length = source->counter.kind == V_UNSET ? wgl_length(run, source->container) : source->counter;
  next->present = wgl_decide(run, wgl_less(run, wgl_size(source->taken), length));
  if (next->present == WG_FALSE)
    return false;
  next->item = wgl_branch(run, next->present, fetch_item, source);
  source->taken++;
  return true;
}

value wgl_item_at_counter(machine *run, void *argument, bool present) {
  const iterator *source = argument;
  return present ? wgl_item(run, source->container, wgl_settle(run, source->counter)) : wgl_plain(V_NOTHING);
}

/* As Python does, for a list that the loop changes.  The stride is 1 or -1. */
static bool next_by_rank(machine *run, iterator *source, int64_t stride, step *next) {
  value rank = wgl_settle(run, source->counter);
  wg_id inside =
      wg_and(run->graph, wgl_less(run, wgl_integer(-1), rank), wgl_less(run, rank, wgl_length(run, source->container)));
  next->present = wgl_decide(run, inside);
  if (next->present == WG_FALSE)
    return false;
  next->item = wgl_branch(run, next->present, wgl_item_at_counter, source);
  /* A run that has left stays out, even if the rank comes back into the list. */
  value moved = wgl_operate(run, OPERATOR_ADD, rank, wgl_integer(stride));
  source->counter = stride > 0 ? moved : wgl_merge(run, next->present, moved, wgl_integer(-1));
  source->by_rank = true;
  source->count = wgl_plain(V_UNSET);
  return true;
}

static bool next_of_list(machine *run, iterator *source, step *next) {
  object *list = source->container.object;
  size_t length = source->has_gaps || source->by_rank ? SIZE_MAX : wgl_evident_length(run, list);
  if (length != SIZE_MAX) {
    if (source->taken >= length)
      return false;
    *next = (step){wgl_list_item(run, list, source->counter), WG_TRUE};
    source->counter = wgl_size(++source->taken);
    source->count = wgl_plain(V_UNSET);
    return true;
  }
  outline shape = wgl_outline(run, list);
  bool as_counted = shape.packed && !source->has_gaps; /* then a slot is a rank, whatever has moved */
  if (source->by_rank || (!as_counted && wgl_revision(run, list) != source->revision))
    return next_by_rank(run, source, 1, next);
  if (!wgl_identical(shape.length, source->count))
    source->count = wgl_plain(V_UNSET);
  source->has_gaps = !as_counted;
  do {
    if (source->taken >= shape.extent)
      return false;
    *next = wgl_slot(run, shape, source->taken++);
  } while (next->present == WG_FALSE && source->has_gaps);
  source->counter = wgl_operate(run, OPERATOR_ADD, source->counter, wgl_boolean(as_counted ? WG_TRUE : next->present));
  return next->present != WG_FALSE;
}

/* `taken` counts the slots that are left. */
static bool next_of_reversed_list(machine *run, iterator *source, step *next) {
  if (source->by_rank || wgl_revision(run, source->container.object) != source->revision)
    return next_by_rank(run, source, -1, next);
  outline shape = wgl_outline(run, source->container.object);
  do {
    if (source->taken == 0)
      return false;
    *next = wgl_slot(run, shape, --source->taken);
  } while (next->present == WG_FALSE);
  source->counter = wgl_operate(run, OPERATOR_SUBTRACT, source->counter, wgl_boolean(next->present));
  return true;
}

static bool is_constant_range(value a) {
  return a.kind == V_RANGE && !wgl_is_random(a.tuple->items[0]) && !wgl_is_random(a.tuple->items[1]) &&
         !wgl_is_random(a.tuple->items[2]);
}

iterator *wgl_iterate(machine *run, value iterable) {
  if (iterable.kind > V_LIST && iterable.kind != V_ITERATOR)
    iterable = wgl_items_of_object(run, iterable);
  if (iterable.kind == V_ITERATOR)
    return claim(run, iterable.iterator);
  if (iterable.kind != V_MIXED && (iterable.kind < V_STRING || iterable.kind > V_DICT))
    wgl_fail(run, "%s has no items to loop over", wgl_describe(iterable));
  iterator *made = wgl_blank_iterator(run, next_of_container, 0);
  made->container = iterable;
  if (iterable.kind == V_LIST) {
    outline shape = wgl_outline(run, iterable.object);
    made->next = next_of_list;
    made->counter = wgl_integer(0);
    made->count = shape.length;
    made->has_gaps = !shape.packed;
    made->revision = wgl_revision(run, iterable.object);
  }
  if (iterable.kind == V_RANGE && !is_constant_range(iterable))
    made->count = wgl_length(run, iterable);
  if (is_constant_range(iterable)) {
    made->next = next_of_constant_range;
    made->counter = wgl_constant(V_INTEGER, iterable.tuple->items[0].number);
  }
  return made;
}

value wgl_reversed(machine *run, value container) {
  if (wgl_try_special(run, container, "__reversed__", (sequence){0}, &container))
    return container;
  if (container.kind == V_DICT || (container.kind == V_MIXED && !wgl_is_indexed(container)))
    container = wgl_to_list(run, container);
  iterator *made = wgl_blank_iterator(run, next_of_container, 0);
  made->container = container;
  made->counter = wgl_length(run, container);
  if (container.kind == V_LIST) {
    outline shape = wgl_outline(run, container.object);
    made->next = next_of_reversed_list;
    made->counter = wgl_operate(run, OPERATOR_SUBTRACT, shape.length, wgl_integer(1));
    made->taken = shape.extent;
    made->by_rank = wgl_is_dense(shape);
    made->has_gaps = !made->by_rank;
    made->revision = wgl_revision(run, container.object);
  }
  return wgl_iterator_value(made);
}

bool wgl_is_plain_iterator(const iterator *source) {
  return source->next == next_of_list || source->next == next_of_constant_range ||
         (source->next == next_of_container && source->counter.kind == V_UNSET);
}

bool wgl_is_over_constant_range(const iterator *source) { return source->next == next_of_constant_range; }
