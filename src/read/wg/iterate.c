/* Iterators.  They are no objects, so arms do not undo their progress.  That is sound because each is used once, by a
 * loop in which the runs that ask for an item are among those that asked for the one before. */
#include "read/wg/machine.h"

typedef bool next_function(machine *run, iterator *source, step *next);

struct iterator {
  next_function *next;
  bool used;
  bool has_gaps; /* a run that lacks one item may have a later one */
  step_function *supplied; /* of an iterator that another file defines, with its state */
  void *state;
  value container;
  value counter; /* the next number of a range or of enumerate, or the length of what is reversed */
  size_t taken;
  size_t inner_count;
  iterator **inner; /* of a generator: by item of its syntax, and NULL for any but a `for` */

  const syntax *comprehension;
  object *frame;
  wg_id *present; /* by clause: the runs that it lets through */
  size_t clause;  /* the next to run */
};

static iterator *new_iterator(machine *run, next_function *next, size_t inner_count) {
  iterator *made = WG_NEW(run->pool, iterator);
  *made = (iterator){.next = next, .inner_count = inner_count};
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
  return source->next(run, source, next);
}

bool wgl_has_gaps(const iterator *source) { return source->has_gaps || source->inner_count > 2; }

static bool next_of_supplied(machine *run, iterator *source, step *next) {
  wg_check_stack(run->task);
  return source->supplied(run, source->state, next);
}

iterator *wgl_new_iterator(machine *run, step_function *next, void *state, bool has_gaps) {
  iterator *made = new_iterator(run, next_of_supplied, 0);
  made->supplied = next;
  made->state = state;
  made->has_gaps = has_gaps;
  return made;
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

static bool next_of_filtered(machine *run, iterator *source, step *next) {
  (void)run;
  if (source->taken == source->container.filtered->steps.count)
    return false;
  *next = source->container.filtered->steps.items[source->taken++];
  return true;
}

static value item_or_key(machine *run, const value *operands, const void *argument) {
  value index = *(const value *)argument;
  if (operands[0].kind != V_DICT)
    return wgl_item(run, operands[0], index);
  if (wgl_is_random(index))
    wgl_reject_random_length(run, NULL);
  wgl_require(run, wgl_less(run, index, wgl_length(run, operands[0])), "the dict has no more keys");
  return wgl_dict_key(operands[0].object, (size_t)wg_small_value(index.number));
}

static value fetch_item(machine *run, void *argument, bool present) {
  const iterator *source = argument;
  if (!present)
    return wgl_plain(V_NOTHING);
  value index = wgl_size(source->taken);
  if (source->counter.kind != V_UNSET)
    index = wgl_operate(run, OPERATOR_SUBTRACT, wgl_settle(run, source->counter), wgl_size(source->taken + 1));
  return wgl_by_cases(run, item_or_key, &source->container, 1, &index);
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

static bool next_of_list(machine *run, iterator *source, step *next) {
  if (source->taken >= wgl_stored_length(run, source->container))
    return false;
  *next = (step){wgl_list_item(run, source->container.object, wgl_size(source->taken++)), WG_TRUE};
  return true;
}

static bool is_constant_range(value a) {
  return a.kind == V_RANGE && !wgl_is_random(a.tuple->items[0]) && !wgl_is_random(a.tuple->items[1]) &&
         !wgl_is_random(a.tuple->items[2]);
}

iterator *wgl_iterate(machine *run, value iterable) {
  if (iterable.kind == V_ITERATOR) {
    if (iterable.iterator->used)
      WGL_REJECT(run, "this iterator can be used only once; make a list of it to use it again");
    iterable.iterator->used = true;
    return iterable.iterator;
  }
  if (iterable.kind != V_MIXED && iterable.kind != V_FILTERED && (iterable.kind < V_STRING || iterable.kind > V_DICT))
    wgl_fail(run, "%s has no items to loop over", wgl_describe(iterable));
  iterator *made = new_iterator(run, iterable.kind == V_FILTERED ? next_of_filtered : next_of_container, 0);
  made->container = iterable;
  made->has_gaps = iterable.kind == V_FILTERED;
  if (iterable.kind == V_LIST)
    made->next = next_of_list;
  if (is_constant_range(iterable)) {
    made->next = next_of_constant_range;
    made->counter = wgl_constant(V_INTEGER, iterable.tuple->items[0].number);
  }
  return made;
}

value wgl_reversed(machine *run, value container) {
  if (container.kind == V_FILTERED)
    wgl_reject_random_length(run, NULL);
  iterator *made = new_iterator(run, next_of_container, 0);
  made->container = container;
  made->counter = wgl_length(run, container);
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
  if (request->source->has_gaps)
    wgl_reject_random_length(run, NULL);
  request->item = next.item;
  return wgl_boolean(next.present);
}

static bool next_of_zip(machine *run, iterator *source, step *next) {
  tuple *items = wgl_new_tuple(run, source->inner_count);
  *next = (step){{.kind = V_TUPLE, .tuple = items}, items->count > 0};
  for (size_t i = 0; i < items->count && next->present != WG_FALSE; i++) {
    pull request = {source->inner[i], wgl_plain(V_NOTHING)};
    next->present = wgl_decide(run, wgl_node_of(run, wgl_branch(run, next->present, pull_item, &request)));
    items->items[i] = request.item;
  }
  return next->present != WG_FALSE;
}

value wgl_zip(machine *run, sequence iterables) {
  iterator *made = new_iterator(run, next_of_zip, iterables.count);
  for (size_t i = 0; i < iterables.count; i++)
    made->inner[i] = wgl_iterate(run, iterables.items[i]);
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

value wgl_collect(machine *run, iterator *source) {
  value list = wgl_list(run, (sequence){0});
  if (source->comprehension && source->inner_count == 2 && source->inner[1]->next == next_of_constant_range) {
    fill_list(run, source, list.object);
    return list;
  }
  filtered *steps = NULL;
  for (step next; wgl_next(run, source, &next);) {
    next.present = wgl_decide(run, next.present);
    if (next.present > WG_TRUE && !steps) {
      steps = WG_NEW(run->pool, filtered);
      sequence earlier = wgl_stored_items(run, list);
      for (size_t i = 0; i < earlier.count; i++)
        WG_PUSH(run->pool, steps->steps, (step){earlier.items[i], WG_TRUE});
    }
    if (steps)
      WG_PUSH(run->pool, steps->steps, next);
    else if (next.present == WG_TRUE)
      wgl_append(run, list.object, next.item);
  }
  return steps ? (value){.kind = V_FILTERED, .filtered = steps} : list;
}

sequence wgl_items(machine *run, value iterable) {
  if (iterable.kind == V_TUPLE || iterable.kind == V_LIST)
    return wgl_stored_items(run, iterable);
  iterator *source = wgl_iterate(run, iterable);
  value_list items = {0};
  for (step next; wgl_next(run, source, &next);) {
    wg_id present = wgl_decide(run, next.present);
    if (present > WG_TRUE)
      wgl_reject_random_length(run, NULL);
    wgl_check_length(run, (double)items.count + 1);
    if (present == WG_TRUE)
      WG_PUSH(run->pool, items, next.item);
  }
  return (sequence){items.count, items.items};
}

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
