/* Iterators.  They are no objects, so arms do not undo their progress.  That is sound because each is used once, by a
 * loop in which the runs that ask for an item are among those that asked for the one before.  An arm
 * that starts on an older iterator goes through a copy, so that the other arm may use it too. */
#include "read/wg/machine.h"

typedef bool next_function(machine *run, iterator *source, step *next);

struct iterator {
  next_function *next;
  uint64_t birth;
  bool used, started;
  object *copied;          /* its cell has the runs that have used a copy; NULL if none has */
  bool has_gaps;           /* a run that lacks one item may have a later one */
  step_function *supplied; /* of an iterator that another file defines, with its state */
  copy_function *copy_state;
  void *state;
  value container;
  value
      counter; /* the next number of a range or of enumerate, a position in a list, or the length of what is reversed */
  size_t taken;
  uint64_t revision;  /* of a list when the loop began */
  bool by_rank;       /* its items have moved since, so `counter` is followed and not its slots */
  value count;        /* how many items it gives in all, where that is known; else V_UNSET */
  slot_list *buffers; /* of a zip with gaps: the items that each source but the `driver` has given */
  size_t driver;
  wg_id unfinished; /* of a zip: the runs in which it has not ended */
  size_t inner_count;
  iterator **inner; /* of a generator: by item of its syntax, and NULL for any but a `for` */

  const syntax *comprehension;
  object *frame;
  wg_id *present; /* by clause: the runs that it lets through */
  size_t clause;  /* the next to run */
};

static iterator *new_iterator(machine *run, next_function *next, size_t inner_count) {
  iterator *made = WG_NEW(run->pool, iterator);
  *made = (iterator){.next = next, .birth = run->clock, .inner_count = inner_count};
  if (inner_count > 0)
    made->inner = WG_ARRAY(run->pool, iterator *, inner_count);
  return made;
}

static value as_value(iterator *source) { return (value){.kind = V_ITERATOR, .iterator = source}; }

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
  iterator *made = new_iterator(run, next_of_supplied, 0);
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

static value item_at_counter(machine *run, void *argument, bool present) {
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
  next->item = wgl_branch(run, next->present, item_at_counter, source);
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
  iterator *made = new_iterator(run, next_of_container, 0);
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
  iterator *made = new_iterator(run, next_of_container, 0);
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
  return as_value(made);
}

/* ---- enumerate and zip ---- */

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
  iterator *made = new_iterator(run, next_of_enumerate, 1);
  made->inner[0] = wgl_iterate(run, iterable);
  made->has_gaps = made->inner[0]->has_gaps;
  made->counter = wgl_operate(run, OPERATOR_ADD, start, wgl_integer(0));
  return as_value(made);
}

typedef struct {
  iterator *source;
  value item;
} pull;

/* Gives the runs that have an item. */
static value pull_item(machine *run, void *argument, bool wanted) {
  pull *request = argument;
  step next;
  if (!wanted || !wgl_next(run, request->source, &next))
    return wgl_boolean(WG_FALSE);
  request->item = next.item;
  return wgl_boolean(next.present);
}

/* Whether it goes through a string, a tuple, a range or a list from the front, so that any item can be read at will. */
static bool is_plain(const iterator *source) {
  return source->next == next_of_list || source->next == next_of_constant_range ||
         (source->next == next_of_container && source->counter.kind == V_UNSET);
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
  if (!zip->inner[which] || !is_plain(zip->inner[which]))
    return buffered_item(run, &zip->inner[which], &zip->buffers[which], rank);
  iterator at = {.container = zip->inner[which]->container,
                 .counter = wgl_operate(run, OPERATOR_ADD, rank, wgl_size(zip->taken))};
  wg_id present = wgl_decide(run, wgl_less(run, at.counter, wgl_length(run, at.container)));
  return (step){wgl_branch(run, present, item_at_counter, &at), present};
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
    for (size_t end = is_plain(driver) ? items->count : source->driver; i < end && wanted != WG_FALSE; i++)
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
    if (!is_plain(driver))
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
    plain = plain && is_plain(source->inner[i]);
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
  iterator *made = new_iterator(run, aligned ? next_of_aligned_zip : next_of_zip, iterables.count);
  made->has_gaps = aligned;
  made->unfinished = iterables.count > 0;
  size_t lazy_count = 0;
  for (size_t i = 0; i < iterables.count; i++) {
    made->inner[i] = wgl_iterate(run, iterables.items[i]);
    if (!is_plain(made->inner[i]) && lazy_count++ == 0)
      made->driver = i;
  }
  if (lazy_count == 1) /* it may have effects, which must come when Python's do */
    appoint_driver(run, made, made->driver);
  return as_value(made);
}

/* ---- Generators ----  The clauses are the syntax's items from 1 on, and the element runs after the last. */

static value bind_target(machine *run, void *argument, bool present) {
  const pull *request = argument;
  const iterator *source = request->source;
  if (present)
    wgl_assign(run, source->comprehension->items[source->clause]->items[1], request->item);
  return wgl_boolean(present);
}

/* Gives the runs that the clause lets through.  A `for` that has no more items leaves its iterator NULL. */
static value run_clause(machine *run, void *argument, bool reached) {
  iterator *source = argument;
  const syntax *clause = source->comprehension->items[source->clause];
  if (!reached)
    return wgl_boolean(WG_FALSE);
  if (clause->kind == SYNTAX_IF_CLAUSE)
    return wgl_boolean(wgl_test(run, clause->items[0]));
  iterator *inner = source->inner[source->clause];
  source->inner[source->clause] = NULL;
  if (!inner)
    inner = wgl_iterate(run, wgl_evaluate(run, clause->items[0]));
  step next;
  if (!wgl_next(run, inner, &next))
    return wgl_boolean(WG_FALSE);
  source->inner[source->clause] = inner;
  source->has_gaps |= inner->has_gaps;
  return wgl_branch(run, next.present, bind_target, &(pull){source, next.item});
}

static value run_element(machine *run, void *argument, bool reached) {
  const iterator *source = argument;
  return reached ? wgl_evaluate(run, source->comprehension->items[0]) : wgl_plain(V_NOTHING);
}

/* Goes back to the innermost `for` that has more items, or to 0. */
static void back_up(iterator *source) {
  source->clause = WG_MIN(source->clause, source->inner_count - 1);
  while (source->clause > 0 && !source->inner[source->clause])
    source->clause--;
}

static bool reach_element(machine *run, iterator *source) {
  while (source->clause > 0 && source->clause < source->inner_count) {
    wg_id reached = source->present[source->clause - 1];
    wg_id through = wgl_decide(run, wgl_node_of(run, wgl_branch(run, reached, run_clause, source)));
    source->present[source->clause] = through;
    source->has_gaps |= through > WG_TRUE && source->clause > 1;
    if (through != WG_FALSE) {
      source->clause++;
      continue;
    }
    if (wgl_decide(run, reached) == WG_FALSE)
      source->inner[source->clause] = NULL;
    back_up(source);
  }
  return source->clause > 0;
}

static bool next_of_generator(machine *run, iterator *source, step *next) {
  object *caller = run->here.frame;
  const wg_place *place = run->graph->place;
  run->here.frame = source->frame;
  bool found = reach_element(run, source);
  if (found) {
    next->present = source->present[source->inner_count - 1];
    back_up(source);
    next->item = wgl_branch(run, next->present, run_element, source);
  }
  run->here.frame = caller;
  run->graph->place = run->task->blame = place;
  return found;
}

value wgl_generator(machine *run, const syntax *comprehension) {
  assert(comprehension->count > 1);
  iterator *made = new_iterator(run, next_of_generator, comprehension->count);
  made->inner[1] = wgl_iterate(run, wgl_evaluate(run, comprehension->items[1]->items[0]));
  made->comprehension = comprehension;
  made->frame = wgl_frame(run, comprehension->inner, run->here.frame);
  made->frame->birth = UINT64_MAX; /* its variables are part of the iterator's progress */
  made->present = WG_ARRAY(run->pool, wg_id, comprehension->count);
  made->present[0] = WG_TRUE;
  made->clause = 1;
  return as_value(made);
}

/* ---- Consumers ---- */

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
  if (source->comprehension && source->inner_count == 2 && source->inner[1]->next == next_of_constant_range) {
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
