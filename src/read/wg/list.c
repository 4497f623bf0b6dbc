/* Lists.  A plain list's first cell is its length, and its slots follow.
 *
 * Where runs differ in what a list holds, each slot is present in some of them, as in Rosette's guarded unions but an
 * item at a time.  Closing the gaps would make every item depend on all conditions before it, while a sum over slots
 * needs each only once.  So `if c: xs.append(a)` takes a new slot, which is present if c.  The length is a number of
 * its own, which costs what a counter does.  Presence is kept in a companion object, made when it is first needed.
 * Its first cell is the extent, from which on a run has no slot.  So a list is packed where the two are equal.
 *
 * Where runs hold different lists in one variable, it holds an alias, which has no cells.  Reading an alias merges the
 * slots of the lists behind it, and writing it writes each of them under its condition, so sharing works as in Python.
 * Aliases nest instead of being flattened: then a list that is replaced at every step of a loop makes a chain of
 * selections, as a number does. */
#include "read/wg/list_cells.h"

#include <string.h>

vantage wgl_leave_arms(machine *run) {
  vantage inside = {run->facts, run->here};
  run->facts = (wg_facts){.graph = run->graph, .pool = run->pool};
  run->here.arm = 0;
  return inside;
}

void wgl_return_to_arms(machine *run, vantage inside) {
  run->facts = inside.facts;
  run->here = inside.here;
}

void wgl_check_length(machine *run, double count) {
  run->record->longest_list = WG_MAX(run->record->longest_list, count);
  if (count > WGL_MOST_ITEMS)
    WGL_GIVE_UP(run, "this sequence is longer than the limit of %d", WGL_MOST_ITEMS);
}

value wgl_list(machine *run, sequence items) {
  object *list = wgl_object(run, CELL_FIRST_SLOT + items.count);
  list->cells[CELL_LENGTH] = wgl_size(items.count);
  if (items.count > 0)
    memcpy(list->cells + CELL_FIRST_SLOT, items.items, items.count * sizeof(value));
  return wgl_object_value(V_LIST, list);
}

size_t wgl_evident_length(const machine *run, const object *list) {
  if (wgl_is_alias(list))
    return list->alias->appends_seen == run->aliased_appends ? list->alias->length : SIZE_MAX;
  value length = list->cells[CELL_LENGTH];
  if (list->alias && (wgl_is_random(length) || !wgl_identical(length, list->alias->companion->cells[CELL_EXTENT])))
    return SIZE_MAX;
  return wgl_as_size(length);
}

static void mark_aliased(object *list) {
  list->aliased = true;
  if (list->alias && list->alias->companion)
    list->alias->companion->aliased = true;
}

value wgl_alias(machine *run, wg_id index, sequence lists) {
  object *list = wgl_object(run, 0);
  list->alias = WG_NEW(run->pool, alias);
  *list->alias = (alias){.index = wg_assume(run->graph, index, wg_range_small(0, (int64_t)lists.count - 1)),
                         .lists = {lists.count, wg_copy(run->pool, lists.items, lists.count, sizeof(value))},
                         .length = wgl_evident_length(run, lists.items[0].object),
                         .appends_seen = run->aliased_appends};
  bool alike = list->alias->length != SIZE_MAX;
  bool lasting = true;
  for (size_t i = 0; i < lists.count; i++)
    if (lists.items[i].kind == V_LIST) {
      object *inner = lists.items[i].object;
      mark_aliased(inner);
      alike = alike && wgl_evident_length(run, inner) == list->alias->length;
      lasting = lasting && (!inner->alias || wgl_is_alias(inner));
    }
  list->alias->were_alike = alike;
  if (!alike || !lasting)
    list->alias->length = SIZE_MAX;
  return wgl_object_value(V_LIST, list);
}

/* ---- The plain lists behind an alias ---- */

object *wgl_resolve_list(machine *run, object *list) {
  while (wgl_is_alias(list)) {
    wg_range range = wg_facts_range(&run->facts, list->alias->index);
    if (!wg_range_is_point(range) || list->alias->lists.items[wg_small_value(range.low)].kind != V_LIST)
      break;
    list = list->alias->lists.items[wg_small_value(range.low)].object;
  }
  return list;
}

static holder *find_holder(const holders *all, const object *list) {
  wg_probe probe = wg_index_probe(&all->positions, wg_hash_mix(0, (uintptr_t)list));
  for (uint32_t id; all->found.items && wg_index_next(&all->positions, &probe, &id);)
    if (all->found.items[id].list == list)
      return &all->found.items[id];
  return NULL;
}

static void collect_holders(machine *run, holders *all, object *list) {
  wg_check_stack(run->task);
  wgl_count_step(run);
  for (size_t i = 0; wgl_is_alias(list) && i < list->alias->lists.count; i++) {
    value inner = list->alias->lists.items[i];
    if (inner.kind == V_LIST && !find_holder(all, inner.object))
      collect_holders(run, all, inner.object);
  }
  wg_index_add(run->pool, &all->positions, wg_hash_mix(0, (uintptr_t)list), all->found.count);
  WG_PUSH(run->pool, all->found, (holder){list, WG_FALSE});
}

holders wgl_holders_of(machine *run, object *list) {
  wg_graph *graph = run->graph;
  holders all = {0};
  collect_holders(run, &all, list);
  all.found.items[all.found.count - 1].condition = WG_TRUE;
  for (size_t k = all.found.count; k-- > 0;) {
    holder outer = all.found.items[k];
    const alias *choice = outer.list->alias;
    for (size_t i = 0; wgl_is_alias(outer.list) && i < choice->lists.count; i++)
      if (choice->lists.items[i].kind == V_LIST) {
        holder *inner = find_holder(&all, choice->lists.items[i].object);
        wg_id chosen = wg_with_constant(graph, WG_EQUAL, choice->index, wg_small((int64_t)i));
        inner->condition = wg_or(graph, inner->condition, wg_and(graph, outer.condition, chosen));
      }
  }
  wg_index_clear(run->pool, &all.positions);
  return all;
}

wg_id wgl_are_one_list(machine *run, object *a, object *b) {
  if (a == b || (!wgl_is_alias(a) && !wgl_is_alias(b)))
    return a == b;
  holders left = wgl_holders_of(run, a);
  holders right = wgl_holders_of(run, b);
  wg_id same = WG_FALSE;
  WG_EACH (const holder, one, left.found)
    WG_EACH (const holder, other, right.found)
      if (one->list == other->list && !wgl_is_alias(one->list))
        same = wg_or(run->graph, same, wg_and(run->graph, one->condition, other->condition));
  wg_block_free(run->pool, left.found.items);
  wg_block_free(run->pool, right.found.items);
  return same;
}

void wgl_for_each_holder(machine *run, object *list, holder_function *visit, void *argument) {
  if (!wgl_is_alias(list)) {
    visit(run, (holder){list, WG_TRUE}, argument);
    return;
  }
  holders all = wgl_holders_of(run, list);
  for (size_t k = all.found.count; k-- > 0;)
    if (!wgl_is_alias(all.found.items[k].list) && wgl_decide(run, all.found.items[k].condition) != WG_FALSE)
      visit(run, all.found.items[k], argument);
  wg_block_free(run->pool, all.found.items);
}

/* ---- Reading ---- */

static void refresh(machine *run, alias *choice) {
  if (choice->writes_seen == run->aliased_writes)
    return;
  for (side which = ITEMS; which < SIDES; which++)
    if (choice->merged[which])
      memset(choice->merged[which], 0, choice->capacity[which] * sizeof(value));
  choice->has_traits = false;
  choice->writes_seen = run->aliased_writes;
}

value wgl_list_cell(machine *run, const object *list, side which, size_t cell) {
  alias *choice = list->alias;
  if (!wgl_is_alias(list)) {
    if (which == ITEMS && choice && cell < list->capacity && list->cells[cell].kind == V_UNSET)
      list->cells[cell] = wgl_deal_place(run, choice->deal, cell - CELL_FIRST_SLOT);
    if (which == ITEMS)
      return cell < list->capacity ? list->cells[cell] : wgl_plain(V_NOTHING);
    if (choice)
      return cell < choice->companion->capacity ? choice->companion->cells[cell] : wgl_boolean(WG_FALSE);
    value length = list->cells[CELL_LENGTH];
    return cell == CELL_EXTENT ? length : wgl_boolean(cell < CELL_FIRST_SLOT + wgl_as_size(length));
  }
  refresh(run, choice);
  size_t known = choice->capacity[which];
  if (cell >= known) {
    choice->capacity[which] = WG_MAX(cell + 1, choice->length == SIZE_MAX ? 2 * known : choice->length + 1);
    value *grown = WG_ARRAY(run->pool, value, choice->capacity[which]);
    choice->merged[which] = known > 0 ? memcpy(grown, choice->merged[which], known * sizeof(value)) : grown;
  }
  if (choice->merged[which][cell].kind == V_UNSET) {
    wg_check_stack(run->task);
    wg_poll(run->task);
    value *options = WG_BLOCK(run->pool, value, choice->lists.count);
    for (size_t i = 0; i < choice->lists.count; i++) {
      value inner = choice->lists.items[i];
      options[i] = inner.kind == V_LIST ? wgl_list_cell(run, inner.object, which, cell) : inner;
    }
    choice->merged[which][cell] = wgl_pick(run, choice->index, (sequence){choice->lists.count, options});
    wg_block_free(run->pool, options);
  }
  return choice->merged[which][cell];
}

value wgl_item_in_slot(machine *run, const object *list, size_t slot) {
  return wgl_list_cell(run, list, ITEMS, CELL_FIRST_SLOT + slot);
}

void wgl_finish_deal(machine *run, const object *list) {
  if (!list->alias)
    return;
  for (size_t i = 0; i < list->alias->undrawn; i++)
    wgl_item_in_slot(run, list, i);
  list->alias->undrawn = 0;
}

const alias *wgl_list_traits(machine *run, const object *list) {
  static const alias of_dense_list = {0};
  alias *choice = list->alias;
  if (!wgl_is_alias(list))
    return choice ? choice : &of_dense_list;
  refresh(run, choice);
  wg_check_stack(run->task);
  for (size_t i = 0; !choice->has_traits && i < choice->lists.count; i++)
    if (choice->lists.items[i].kind == V_LIST) {
      const alias *inner = wgl_list_traits(run, choice->lists.items[i].object);
      choice->revision = WG_MAX(choice->revision, inner->revision);
      choice->is_queue |= inner->is_queue;
    }
  choice->has_traits = true;
  return choice;
}

uint64_t wgl_revision(machine *run, object *list) { return wgl_list_traits(run, list)->revision; }

static outline dense_outline(object *list, size_t length) { return (outline){list, wgl_size(length), length, true}; }

/* The argument is an outline with no list at first, and is not packed in the end unless all are dense and as long. */
static void agree_on_length(machine *run, holder plain, void *argument) {
  outline *agreed = argument;
  if (agreed->list && !agreed->packed)
    return;
  size_t fact_count = run->facts.stack.count;
  wg_facts_learn(&run->facts, plain.condition, 2);
  outline own = wgl_outline(run, plain.list);
  wg_facts_forget(&run->facts, fact_count);
  own.packed = wgl_is_dense(own) && (!agreed->list || agreed->extent == own.extent);
  *agreed = own;
}

outline wgl_outline(machine *run, object *list) {
  size_t evident = wgl_evident_length(run, list);
  if (evident != SIZE_MAX)
    return dense_outline(list, evident);
  list = wgl_resolve_list(run, list);
  value length = wgl_settle(run, wgl_list_cell(run, list, ITEMS, CELL_LENGTH));
  value extent = wgl_settle(run, wgl_list_cell(run, list, PRESENCE, CELL_EXTENT));
  outline shape = {list, length, (size_t)wg_small_value(wgl_range_of(run, extent).high), false};
  shape.packed = wgl_is_random(length) ? wg_bare(run->graph, length.node) == wg_bare(run->graph, extent.node)
                                       : wgl_as_size(length) == shape.extent;
  if (!wgl_is_dense(shape) && wgl_is_alias(list) && list->alias->were_alike) {
    /* Each list may have grown just where the alias is that list, which the merged length does not show. */
    outline agreed = {0};
    wgl_for_each_holder(run, list, agree_on_length, &agreed);
    if (agreed.packed)
      return dense_outline(list, agreed.extent);
  }
  return shape;
}

step wgl_slot(machine *run, outline shape, size_t index) {
  step slot = {wgl_plain(V_NOTHING), index < shape.extent};
  if (slot.present && !(shape.packed && wg_less(wg_small((int64_t)index), wgl_range_of(run, shape.length).low)))
    slot.present = wgl_decide(run, wgl_node_of(run, wgl_list_cell(run, shape.list, PRESENCE, CELL_FIRST_SLOT + index)));
  if (slot.present != WG_FALSE)
    slot.item = wgl_item_in_slot(run, shape.list, index);
  if (slot.item.kind == V_NOTHING)
    slot.present = WG_FALSE;
  else if (shape.list->alias)
    shape.list->alias->was_read = true;
  return slot;
}

slot_list wgl_list_slots(machine *run, object *list) {
  outline shape = wgl_outline(run, list);
  slot_list copy = {
      .length = shape.length, .packed = shape.packed, .is_queue = wgl_list_traits(run, shape.list)->is_queue};
  wg_poll(run->task);
  for (size_t i = 0; i < shape.extent; i++)
    WG_PUSH(run->pool, copy.steps, wgl_slot(run, shape, i));
  return copy;
}

size_t wgl_stored_length(machine *run, value container) {
  value length = wgl_outline(run, container.object).length;
  if (wgl_is_random(length))
    WGL_REJECT(run, "the length of %s must be the same in all runs here, and this one's may differ",
               wgl_describe(container));
  return wgl_as_size(length);
}

sequence wgl_stored_items(machine *run, value container) {
  if (container.kind == V_TUPLE)
    return (sequence){container.tuple->count, container.tuple->items};
  outline shape = wgl_outline(run, container.object);
  if (wgl_is_dense(shape) && !wgl_is_alias(shape.list) && CELL_FIRST_SLOT + shape.extent <= shape.list->capacity) {
    wgl_finish_deal(run, shape.list);
    return (sequence){shape.extent, shape.list->cells + CELL_FIRST_SLOT};
  }
  size_t count = wgl_stored_length(run, container);
  slot_list copy = {0};
  if (!shape.packed) {
    copy = wgl_list_slots(run, shape.list);
    wgl_pack(run, &copy);
  }
  value *items = WG_ARRAY(run->pool, value, count);
  for (size_t i = 0; i < count; i++)
    items[i] = shape.packed           ? wgl_item_in_slot(run, shape.list, i)
               : i < copy.steps.count ? copy.steps.items[i].item
                                      : wgl_plain(V_NOTHING);
  wgl_free_slots(run, &copy);
  return (sequence){count, items};
}

bool wgl_as_matrix(const object *list, wg_id *row, sequence *rows) {
  if (!wgl_is_alias(list))
    return false;
  *row = list->alias->index;
  *rows = list->alias->lists;
  for (size_t i = 0; i < rows->count; i++) {
    if (rows->items[i].kind != V_LIST || rows->items[i].object->alias)
      return false;
    const value *cells = rows->items[i].object->cells;
    for (size_t j = 0; j < wgl_as_size(cells[CELL_LENGTH]); j++)
      if (!wgl_is_fixed_number(cells[CELL_FIRST_SLOT + j]))
        return false;
  }
  return true;
}

/* One look-up in the whole matrix, in place of one in each column and a selection among them. */
static value matrix_item(machine *run, wg_id row, sequence rows, size_t width, wg_id column) {
  wg_graph *graph = run->graph;
  value *entries = WG_BLOCK(run->pool, value, rows.count * width);
  for (size_t i = 0; i < rows.count * width; i++)
    entries[i] = wgl_item_in_slot(run, rows.items[i / width].object, i % width);
  wg_id index = wg_binary(graph, WG_ADD, wg_with_constant(graph, WG_MULTIPLY, row, wg_small((int64_t)width)), column);
  value result = wgl_pick(run, index, (sequence){rows.count * width, entries});
  wg_block_free(run->pool, entries);
  return result;
}

value wgl_list_item(machine *run, object *list, value index) {
  if (!list->alias && !wgl_is_random(index))
    return wgl_item_in_slot(run, list, wgl_as_size(index));
  outline shape = wgl_outline(run, list);
  if (shape.packed && !wgl_is_random(index)) {
    size_t slot = wgl_as_size(index);
    const alias *own = shape.list->alias;
    bool undrawn = own && slot < own->undrawn && shape.list->cells[CELL_FIRST_SLOT + slot].kind == V_UNSET;
    return undrawn ? wgl_peek_at_place(run, own->deal, slot) : wgl_item_in_slot(run, shape.list, slot);
  }
  wg_id row = WG_FALSE;
  sequence rows = {0};
  if (shape.packed && shape.extent > 0 && wgl_as_matrix(shape.list, &row, &rows))
    return matrix_item(run, row, rows, shape.extent, index.node);
  if (wgl_is_dense(shape) && shape.extent > 0)
    return wgl_pick(run, index.node, wgl_stored_items(run, wgl_object_value(V_LIST, list)));
  slot_list copy = wgl_list_slots(run, list);
  value item = wgl_ranked_item(run, &copy, index);
  wgl_free_slots(run, &copy);
  return item;
}

/* ---- Writing an item ---- */

typedef struct {
  value index, item;
} assignment;

static void write_if(machine *run, wg_id condition, object *list, size_t slot, value item) {
  wgl_reserve_cells(run, list, CELL_FIRST_SLOT + slot + 1);
  wgl_write(run, list, CELL_FIRST_SLOT + slot, wgl_merge(run, condition, item, wgl_item_in_slot(run, list, slot)));
}

static void write_holder(machine *run, holder plain, void *argument) {
  const assignment *write = argument;
  if (plain.list->alias)
    plain.list->alias->is_whole = false;
  outline shape = wgl_outline(run, plain.list);
  wg_range range = wgl_range_of(run, write->index);
  size_t last = (size_t)wg_small_value(range.high);
  if (shape.packed) {
    for (size_t i = (size_t)wg_small_value(range.low); i <= last && i < shape.extent; i++)
      write_if(run, wg_and(run->graph, plain.condition, wgl_equal(run, write->index, wgl_size(i))), plain.list, i,
               write->item);
    return;
  }
  slot_list copy = wgl_list_slots(run, plain.list);
  value rank = wgl_integer(0);
  for (size_t i = 0; i < copy.steps.count; rank = wgl_rank_after(run, &copy, i++, rank)) {
    wg_id hit = wg_and(run->graph, copy.steps.items[i].present, wgl_equal(run, write->index, rank));
    if (hit != WG_FALSE)
      write_if(run, wg_and(run->graph, plain.condition, hit), plain.list, i, write->item);
  }
  wgl_free_slots(run, &copy);
}

void wgl_list_write(machine *run, object *list, value index, value item) {
  if (!list->alias && !wgl_is_random(index))
    wgl_write(run, list, CELL_FIRST_SLOT + wgl_as_size(index), item);
  else
    wgl_for_each_holder(run, list, write_holder, &(assignment){index, item});
}
