/* Changing the length of a list (list.c): storing new slots, appending, and dealing a shuffled deck. */
#include "read/wg/list_cells.h"

#include <string.h>

/* Until it has one, no arm has changed the list's length.  So what is filled in here holds outside the arms too. */
static object *companion_of(machine *run, object *list, size_t slot_count) {
  assert(!wgl_is_alias(list));
  if (!list->alias) {
    size_t length = wgl_as_size(list->cells[CELL_LENGTH]);
    object *made = wgl_object(run, CELL_FIRST_SLOT + length);
    made->birth = list->birth;
    made->aliased = list->aliased;
    made->cells[CELL_EXTENT] = wgl_size(length);
    for (size_t i = 0; i < length; i++)
      made->cells[CELL_FIRST_SLOT + i] = wgl_boolean(WG_TRUE);
    list->alias = WG_NEW(run->pool, alias);
    *list->alias = (alias){.companion = made};
  }
  object *companion = list->alias->companion;
  size_t filled = companion->capacity;
  wgl_reserve_cells(run, companion, CELL_FIRST_SLOT + slot_count);
  while (filled < companion->capacity)
    companion->cells[filled++] = wgl_boolean(WG_FALSE);
  return companion;
}

static void write_length(machine *run, object *list, value length, value extent) {
  wgl_write(run, list, CELL_LENGTH, length);
  if (list->alias) {
    wgl_write(run, list->alias->companion, CELL_EXTENT, extent);
    list->alias->is_whole = false;
  }
  run->aliased_appends += list->aliased;
}

/* In an arm the slots keep their places, so that they merge with the other arm's. */
void wgl_store_slots(machine *run, object *plain, slot_list contents) {
  step *steps = contents.steps.items;
  size_t count = contents.steps.count;
  while (count > 0 && steps[count - 1].present == WG_FALSE)
    count--;
  bool certain = true;
  size_t present_count = 0;
  for (size_t i = 0; i < count; i++) {
    certain = certain && steps[i].present <= WG_TRUE;
    present_count += steps[i].present == WG_TRUE;
  }
  if (certain && !wgl_is_older_than_arm(run, plain)) {
    for (size_t from = 0, to = 0; from < count; from++)
      if (steps[from].present == WG_TRUE)
        steps[to++] = steps[from];
    count = present_count;
  }
  wgl_check_length(run, (double)count);
  wg_range possible = wg_range_small((int64_t)present_count, (int64_t)count);
  value length =
      certain ? wgl_size(present_count)
              : wgl_from_node(run, V_INTEGER, wg_assume(run->graph, wgl_node_of(run, contents.length), possible));

  wgl_finish_deal(run, plain);
  outline old = wgl_outline(run, plain);
  size_t touched = WG_MAX(count, old.extent);
  bool needs_companion = plain->alias || !certain || wgl_is_older_than_arm(run, plain);
  object *companion = needs_companion ? companion_of(run, plain, touched) : NULL;
  wgl_reserve_cells(run, plain, CELL_FIRST_SLOT + touched);
  for (size_t i = 0; i < touched; i++) {
    step before = wgl_slot(run, old, i);
    step after = i < count && steps[i].present != WG_FALSE ? steps[i] : (step){wgl_plain(V_NOTHING), WG_FALSE};
    if (!wgl_identical(before.item, after.item))
      wgl_write(run, plain, CELL_FIRST_SLOT + i, after.item);
    if (companion && before.present != after.present)
      wgl_write(run, companion, CELL_FIRST_SLOT + i, wgl_boolean(after.present));
  }
  write_length(run, plain, length, contents.packed ? length : wgl_size(count));
  if (companion) {
    plain->alias->revision = ++run->clock;
    plain->alias->is_queue |= contents.is_queue;
  }
  wgl_free_slots(run, &contents);
}

value wgl_list_of_slots(machine *run, slot_list contents) {
  value list = wgl_list(run, (sequence){0});
  wgl_store_slots(run, list.object, contents);
  return list;
}

/* For a list that is no older than the arm, whose items are the first so many cells. */
static void make_dense(machine *run, object *list, size_t old_extent, size_t first_changed, size_t length) {
  for (size_t i = first_changed; i < WG_MAX(old_extent, length); i++) {
    if (i >= length)
      list->cells[CELL_FIRST_SLOT + i] = wgl_plain(V_NOTHING);
    if (list->alias)
      companion_of(run, list, length)->cells[CELL_FIRST_SLOT + i] = wgl_boolean(i < length);
  }
  if (list->alias)
    list->alias->revision = ++run->clock;
  write_length(run, list, wgl_size(length), wgl_size(length));
}

void wgl_deal_later(machine *run, object *list, deal *from, size_t length, bool is_whole) {
  assert(!wgl_is_alias(list) && !wgl_is_older_than_arm(run, list));
  size_t old_extent = WG_MAX(wgl_outline(run, list).extent, list->alias ? list->alias->undrawn : 0);
  companion_of(run, list, WG_MAX(length, old_extent));
  wgl_reserve_cells(run, list, CELL_FIRST_SLOT + WG_MAX(length, old_extent));
  make_dense(run, list, old_extent, 0, length);
  for (size_t i = 0; i < length; i++)
    list->cells[CELL_FIRST_SLOT + i] = wgl_plain(V_UNSET);
  list->alias->deal = from;
  list->alias->undrawn = length;
  list->alias->is_whole = is_whole;
}

const deal *wgl_whole_deal(const object *list) {
  return list->alias && list->alias->is_whole ? list->alias->deal : NULL;
}

/* The items that nobody has seen are alike, so the last place is given up whichever is asked for. */
value wgl_pop_undrawn(machine *run, object *list, bool last) {
  if (!list->alias || list->alias->undrawn == 0 || !(last || wgl_is_unread(list->alias->deal, SIZE_MAX)))
    return wgl_plain(V_UNSET);
  deal *from = list->alias->deal;
  outline shape = wgl_outline(run, list);
  size_t first = (size_t)WG_MAX(0, wg_small_value(wgl_range_of(run, shape.length).low) - 1);
  assert(shape.extent <= list->alias->undrawn);
  for (size_t i = first; i < shape.extent; i++)
    if (!wgl_is_unread(from, i))
      return wgl_plain(V_UNSET);
  value item = wgl_deal_away(run, from);
  for (size_t i = first; i < shape.extent; i++) {
    wgl_give_up_place(run, from, i, wgl_equal(run, shape.length, wgl_size(i + 1)));
    wgl_write(run, list->alias->companion, CELL_FIRST_SLOT + i,
              wgl_boolean(wgl_less(run, wgl_size(i + 1), shape.length)));
  }
  value length = wgl_operate(run, OPERATOR_SUBTRACT, shape.length, wgl_integer(1));
  length = wgl_extreme(run, WG_MAXIMUM, length, wgl_integer(0));
  write_length(run, list, length, length);
  list->alias->revision = ++run->clock;
  return item;
}

void wgl_read_from_back(machine *run, object *list) {
  outline shape = wgl_outline(run, list);
  for (size_t i = shape.list->alias ? shape.list->alias->undrawn : 0; i-- > 0;)
    wgl_item_in_slot(run, shape.list, i);
}

bool wgl_splice_in_place(machine *run, object *list, size_t start, size_t removed, sequence added) {
  size_t old = wgl_evident_length(run, list);
  if (old == SIZE_MAX || wgl_is_older_than_arm(run, list))
    return false;
  assert(start + removed <= old);
  wgl_finish_deal(run, list);
  size_t length = old - removed + added.count;
  wgl_check_length(run, (double)length);
  wgl_reserve_cells(run, list, CELL_FIRST_SLOT + length);
  value *items = list->cells + CELL_FIRST_SLOT;
  memmove(items + start + added.count, items + start + removed, (old - start - removed) * sizeof(value));
  for (size_t i = 0; i < added.count; i++)
    items[start + i] = added.items[i];
  make_dense(run, list, old, WG_MIN(old, length), length);
  return true;
}

/* Whether an arm that is under way has written it. */
static bool has_pending_writes(const object *written) {
  for (size_t i = 0; written->stamps && i < written->capacity; i++)
    if (written->stamps[i] != 0)
      return true;
  return false;
}

static bool is_the_same_outside(const object *plain) {
  return !has_pending_writes(plain) && !(plain->alias && has_pending_writes(plain->alias->companion));
}

/* `if c: xs = xs[1:]` in a loop leaves a chain of lists that nothing else refers to, and changing each of them under
 * its condition would keep all those conditions alive.  So the head of such a chain becomes a plain list with the
 * merged slots, and each list behind it becomes an alias of the head and its own old self, which costs nothing unless
 * it is read.  That changes no run's view of any list, so no arm need undo it. */
static void reverse_chain(machine *run, object *head, size_t least_aliases) {
  holders all = wgl_holders_of(run, head);
  size_t alias_count = 0;
  bool suits = true;
  uint64_t birth = head->birth;
  for (size_t k = 0; k < all.found.count && suits; k++) {
    const object *list = all.found.items[k].list;
    alias_count += wgl_is_alias(list);
    birth = WG_MIN(birth, list->birth);
    suits = !list->type && list->birth >= run->lent_before &&
            (wgl_is_alias(list) ? list->alias->lists.count == 2 : is_the_same_outside(list));
  }
  if (suits && alias_count >= least_aliases) {
    value extent = wgl_list_cell(run, head, PRESENCE, CELL_EXTENT);
    size_t count = CELL_FIRST_SLOT + (size_t)wg_small_value(wg_range_of(run->graph, wgl_node_of(run, extent)).high);
    object *merged[SIDES];
    for (side which = ITEMS; which < SIDES; which++) {
      merged[which] = wgl_object(run, count);
      merged[which]->birth = birth;
      for (size_t cell = 0; cell < count; cell++)
        merged[which]->cells[cell] = wgl_list_cell(run, head, which, cell);
    }
    alias traits = *wgl_list_traits(run, head);
    merged[ITEMS]->alias = head->alias;
    *head->alias = (alias){.companion = merged[PRESENCE], .revision = traits.revision, .is_queue = traits.is_queue};
    *head = *merged[ITEMS];
    for (size_t k = 0; k + 1 < all.found.count; k++) {
      holder plain = all.found.items[k];
      if (wgl_is_alias(plain.list))
        continue;
      value options[] = {wgl_object_value(V_LIST, wg_copy(run->pool, plain.list, 1, sizeof(object))),
                         wgl_object_value(V_LIST, head)};
      *plain.list = *wgl_alias(run, plain.condition, (sequence){2, options}).object;
      plain.list->aliased = true;
    }
  }
  wg_block_free(run->pool, all.found.items);
}

/* The list becomes an alias of a new one for the runs that are here, and of its old self for the others.  So no arm
 * need undo it, except that of an expect(), whose conditions mean nothing outside. */
object *wgl_renew_list(machine *run, object *list) {
  assert(!wgl_is_alias(list));
  if (!wgl_is_older_than_arm(run, list))
    return list;
  if (list->type || run->expectations || list->birth < run->lent_before || !is_the_same_outside(list))
    return NULL;
  value options[] = {wgl_object_value(V_LIST, wg_copy(run->pool, list, 1, sizeof *list)), wgl_list(run, (sequence){0})};
  bool aliased = list->aliased;
  *list = *wgl_alias(run, run->here.guard, (sequence){2, options}).object;
  list->alias->length = SIZE_MAX;
  list->aliased = aliased;
  run->aliased_writes++;
  run->aliased_appends++;
  return options[1].object;
}

/* If it were packed only in the arm that adds to it, it would have gaps again after every merge. */
static void pack_in_all_runs(machine *run, object *list) {
  if (wgl_is_alias(list))
    reverse_chain(run, list, 1);
  if (wgl_is_alias(list) || !is_the_same_outside(list))
    return;
  vantage inside = wgl_leave_arms(run);
  slot_list contents = wgl_list_slots(run, list);
  wgl_pack(run, &contents);
  contents.is_queue = true;
  wgl_store_slots(run, list, contents);
  wgl_return_to_arms(run, inside);
}

void wgl_prepare_to_grow(machine *run, object *list) {
  outline shape = wgl_outline(run, list);
  if (!shape.packed && wgl_list_traits(run, shape.list)->is_queue)
    pack_in_all_runs(run, shape.list);
}

typedef struct {
  list_function *apply;
  const void *argument;
  object *plain;
  value result;
} list_change;

static value change_if_chosen(machine *run, void *argument, bool chosen) {
  const list_change *work = argument;
  return chosen ? work->apply(run, work->plain, work->argument) : wgl_plain(V_NOTHING);
}

static void change_holder(machine *run, holder plain, void *argument) {
  list_change *work = argument;
  work->plain = plain.list;
  value result = wgl_branch(run, plain.condition, change_if_chosen, work);
  work->result = wgl_merge(run, plain.condition, result, work->result);
}

value wgl_change_list(machine *run, object *list, list_function *apply, const void *argument) {
  list = wgl_resolve_list(run, list);
  if (wgl_is_alias(list))
    reverse_chain(run, list, 2);
  if (!wgl_is_alias(list))
    return apply(run, list, argument);
  list_change work = {apply, argument, .result = wgl_plain(V_NOTHING)};
  wgl_for_each_holder(run, list, change_holder, &work);
  return work.result;
}

/* New slots would multiply the states of a list that is looked at between turns and cannot fill them all, such as a
 * queue or a hand that is drawn until it has five different cards.  Such a list is kept packed. */
static value append_to_plain(machine *run, object *list, const void *argument) {
  value item = *(const value *)argument;
  wgl_finish_deal(run, list);
  outline shape = wgl_outline(run, list);
  wgl_check_length(run, (double)shape.extent + 1);
  if (!wgl_is_dense(shape)) {
    bool has_spare_slots = wg_less(wgl_range_of(run, shape.length).high, wg_small((int64_t)shape.extent));
    if (list->alias->is_queue || (has_spare_slots && list->alias->was_read)) {
      if (!shape.packed)
        pack_in_all_runs(run, list);
      slot_list contents = wgl_list_slots(run, list);
      wgl_insert_item(run, &contents, contents.length, item);
      contents.is_queue = true;
      wgl_store_slots(run, list, contents);
      return wgl_plain(V_NONE);
    }
  }
  size_t cell = CELL_FIRST_SLOT + shape.extent;
  if (list->alias || wgl_is_older_than_arm(run, list)) {
    wgl_write(run, companion_of(run, list, shape.extent + 1), cell, wgl_boolean(WG_TRUE));
    list->alias->was_read = false;
  }
  wgl_reserve_cells(run, list, cell + 1);
  wgl_write(run, list, cell, item);
  write_length(run, list, wgl_operate(run, OPERATOR_ADD, shape.length, wgl_integer(1)), wgl_size(shape.extent + 1));
  return wgl_plain(V_NONE);
}

void wgl_append(machine *run, object *list, value item) {
  if (list->alias || list->aliased || wgl_is_older_than_arm(run, list)) {
    wgl_change_list(run, list, append_to_plain, &item);
    return;
  }
  size_t length = wgl_as_size(list->cells[CELL_LENGTH]);
  wgl_check_length(run, (double)length + 1);
  wgl_reserve_cells(run, list, CELL_FIRST_SLOT + length + 1);
  list->cells[CELL_FIRST_SLOT + length] = item;
  list->cells[CELL_LENGTH] = wgl_size(length + 1);
}
