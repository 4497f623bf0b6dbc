/* Lists.  A plain list's first cell is its length, and the items follow.
 *
 * Where runs hold different lists in one variable, it holds an alias, which has no cells.  Reading an alias merges the
 * items of the lists behind it, and writing it writes each of them under its condition, so sharing works as in Python.
 * Aliases nest instead of being flattened: then a list that is replaced at every step of a loop makes a chain of
 * selections, as a number does. */
#include "read/wg/machine.h"

#include <string.h>

enum { CELL_LENGTH, CELL_FIRST_ITEM };

struct alias {
  wg_id index;
  sequence lists;
  size_t length;
  uint64_t appends_seen; /* `length` holds while no aliased list has been appended to */
  value *items;          /* V_UNSET where not yet merged; they hold while no aliased list has been written */
  size_t capacity;
  uint64_t writes_seen;
};

void wgl_check_length(machine *run, double count) {
  run->record->longest_list = WG_MAX(run->record->longest_list, count);
  if (count > WGL_MOST_ITEMS)
    WGL_GIVE_UP(run, "this sequence is longer than the limit of %d", WGL_MOST_ITEMS);
}

value wgl_list(machine *run, sequence items) {
  object *list = wgl_object(run, CELL_FIRST_ITEM + items.count);
  list->cells[CELL_LENGTH] = wgl_size(items.count);
  if (items.count > 0)
    memcpy(list->cells + CELL_FIRST_ITEM, items.items, items.count * sizeof(value));
  return wgl_object_value(V_LIST, list);
}

size_t wgl_evident_length(const machine *run, const object *list) {
  if (list->alias)
    return list->alias->appends_seen == run->aliased_appends ? list->alias->length : SIZE_MAX;
  value length = list->cells[CELL_LENGTH];
  return wgl_is_random(length) ? SIZE_MAX : (size_t)wg_small_value(length.number);
}

value wgl_alias(machine *run, wg_id index, sequence lists) {
  object *list = wgl_object(run, 0);
  list->alias = WG_NEW(run->pool, alias);
  *list->alias = (alias){.index = wg_assume(run->graph, index, wg_range_small(0, (int64_t)lists.count - 1)),
                         .lists = {lists.count, wg_copy(run->pool, lists.items, lists.count, sizeof(value))},
                         .length = wgl_evident_length(run, lists.items[0].object),
                         .appends_seen = run->aliased_appends};
  for (size_t i = 0; i < lists.count; i++)
    if (lists.items[i].kind == V_LIST)
      lists.items[i].object->aliased = true;
  return wgl_object_value(V_LIST, list);
}

/* ---- The plain lists behind an alias ---- */

typedef struct {
  object *list;
  wg_id condition;
} holder;

typedef struct {
  WG_VECTOR(holder) found; /* each after all that it stands for */
  wg_index positions;
} holders;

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
  for (size_t i = 0; list->alias && i < list->alias->lists.count; i++) {
    value inner = list->alias->lists.items[i];
    if (inner.kind == V_LIST && !find_holder(all, inner.object))
      collect_holders(run, all, inner.object);
  }
  wg_index_add(run->pool, &all->positions, wg_hash_mix(0, (uintptr_t)list), all->found.count);
  WG_PUSH(run->pool, all->found, (holder){list, WG_FALSE});
}

typedef void holder_function(machine *run, holder plain, void *argument);

static void for_each_holder(machine *run, object *list, holder_function *visit, void *argument) {
  if (!list->alias) {
    visit(run, (holder){list, WG_TRUE}, argument);
    return;
  }
  wg_graph *graph = run->graph;
  holders all = {0};
  collect_holders(run, &all, list);
  all.found.items[all.found.count - 1].condition = WG_TRUE;
  for (size_t k = all.found.count; k-- > 0;) {
    holder outer = all.found.items[k];
    const alias *choice = outer.list->alias;
    if (!choice && wgl_decide(run, outer.condition) != WG_FALSE)
      visit(run, outer, argument);
    for (size_t i = 0; choice && i < choice->lists.count; i++)
      if (choice->lists.items[i].kind == V_LIST) {
        holder *inner = find_holder(&all, choice->lists.items[i].object);
        wg_id chosen = wg_with_constant(graph, WG_EQUAL, choice->index, wg_small((int64_t)i));
        inner->condition = wg_or(graph, inner->condition, wg_and(graph, outer.condition, chosen));
      }
  }
  wg_block_free(run->pool, all.found.items);
  wg_index_clear(run->pool, &all.positions);
}

/* ---- Reading ---- */

static size_t length_in_cell(machine *run, const object *container) {
  value length = wgl_settle(run, container->cells[CELL_LENGTH]);
  if (wgl_is_random(length))
    wgl_reject_random_length(run, wg_node_at(run->graph, wg_bare(run->graph, length.node))->place);
  return (size_t)wg_small_value(length.number);
}

static void agree_on_length(machine *run, holder plain, void *argument) {
  size_t *agreed = argument;
  size_t fact_count = run->facts.stack.count;
  wg_facts_learn(&run->facts, plain.condition, 2);
  size_t length = length_in_cell(run, plain.list);
  wg_facts_forget(&run->facts, fact_count);
  if (*agreed != SIZE_MAX && *agreed != length)
    wgl_reject_random_length(run, NULL);
  *agreed = length;
}

size_t wgl_stored_length(machine *run, value container) {
  if (container.kind == V_DICT || !container.object->alias)
    return length_in_cell(run, container.object);
  size_t length = wgl_evident_length(run, container.object);
  if (length == SIZE_MAX)
    for_each_holder(run, container.object, agree_on_length, &length);
  return length == SIZE_MAX ? container.object->alias->length : length; /* the first, if no run is here */
}

static void refresh(machine *run, alias *choice, size_t count) {
  if (count > choice->capacity) {
    choice->capacity = WG_MAX(count, choice->length);
    choice->items = WG_ARRAY(run->pool, value, choice->capacity);
  } else if (choice->writes_seen != run->aliased_writes && choice->items) {
    memset(choice->items, 0, choice->capacity * sizeof(value));
  }
  choice->writes_seen = run->aliased_writes;
}

static value item_at(machine *run, const object *list, size_t index) {
  alias *choice = list->alias;
  if (!choice)
    return CELL_FIRST_ITEM + index < list->capacity ? list->cells[CELL_FIRST_ITEM + index] : wgl_plain(V_NOTHING);
  refresh(run, choice, index + 1);
  if (choice->items[index].kind == V_UNSET) {
    wg_check_stack(run->task);
    wg_poll(run->task);
    value *options = WG_BLOCK(run->pool, value, choice->lists.count);
    for (size_t i = 0; i < choice->lists.count; i++) {
      value inner = choice->lists.items[i];
      options[i] = inner.kind == V_LIST ? item_at(run, inner.object, index) : inner;
    }
    choice->items[index] = wgl_pick(run, choice->index, (sequence){choice->lists.count, options});
    wg_block_free(run->pool, options);
  }
  return choice->items[index];
}

sequence wgl_stored_items(machine *run, value container) {
  if (container.kind == V_TUPLE)
    return (sequence){container.tuple->count, container.tuple->items};
  size_t count = wgl_stored_length(run, container);
  if (!container.object->alias)
    return (sequence){count, container.object->cells + CELL_FIRST_ITEM};
  value *items = WG_ARRAY(run->pool, value, count);
  for (size_t i = 0; i < count; i++)
    items[i] = item_at(run, container.object, i);
  return (sequence){count, items};
}

bool wgl_as_matrix(machine *run, const object *list, wg_id *row, sequence *rows) {
  if (!list->alias || wgl_evident_length(run, list) == SIZE_MAX)
    return false;
  *row = list->alias->index;
  *rows = list->alias->lists;
  for (size_t i = 0; i < rows->count; i++) {
    if (rows->items[i].kind != V_LIST || rows->items[i].object->alias)
      return false;
    for (size_t j = 0; j < list->alias->length; j++)
      if (!wgl_is_fixed_number(item_at(run, rows->items[i].object, j)))
        return false;
  }
  return true;
}

/* One look-up in the whole matrix, in place of one in each column and a selection among them. */
static value matrix_item(machine *run, wg_id row, sequence rows, size_t width, wg_id column) {
  wg_graph *graph = run->graph;
  value *entries = WG_BLOCK(run->pool, value, rows.count * width);
  for (size_t i = 0; i < rows.count; i++)
    memcpy(entries + i * width, rows.items[i].object->cells + CELL_FIRST_ITEM, width * sizeof(value));
  wg_id index = wg_binary(graph, WG_ADD, wg_with_constant(graph, WG_MULTIPLY, row, wg_small((int64_t)width)), column);
  value result = wgl_pick(run, index, (sequence){rows.count * width, entries});
  wg_block_free(run->pool, entries);
  return result;
}

value wgl_list_item(machine *run, object *list, value index) {
  if (!wgl_is_random(index))
    return item_at(run, list, (size_t)wg_small_value(index.number));
  wg_id row = WG_FALSE;
  sequence rows = {0};
  if (wgl_as_matrix(run, list, &row, &rows))
    return matrix_item(run, row, rows, list->alias->length, index.node);
  return wgl_pick(run, index.node, wgl_stored_items(run, wgl_object_value(V_LIST, list)));
}

/* ---- Writing ---- */

typedef struct {
  value index, item;
} assignment;

static void write_if(machine *run, wg_id condition, object *list, size_t cell, value item) {
  wgl_write(run, list, cell, wgl_merge(run, condition, item, list->cells[cell]));
}

static void write_holder(machine *run, holder plain, void *argument) {
  const assignment *write = argument;
  wg_range range = wgl_range_of(run, write->index);
  wgl_reserve_cells(run, plain.list, CELL_FIRST_ITEM + (size_t)wg_small_value(range.high) + 1);
  for (int64_t i = wg_small_value(range.low); i <= wg_small_value(range.high); i++) {
    wg_id hit = wg_and(run->graph, plain.condition, wgl_equal(run, write->index, wgl_integer(i)));
    write_if(run, hit, plain.list, CELL_FIRST_ITEM + (size_t)i, write->item);
  }
}

void wgl_list_write(machine *run, object *list, value index, value item) {
  if (!list->alias && !wgl_is_random(index))
    wgl_write(run, list, CELL_FIRST_ITEM + (size_t)wg_small_value(index.number), item);
  else
    for_each_holder(run, list, write_holder, &(assignment){index, item});
}

static void append_to_holder(machine *run, holder plain, void *argument) {
  const assignment *write = argument;
  write_holder(run, plain, argument);
  write_if(run, plain.condition, plain.list, CELL_LENGTH, wgl_integer(wg_small_value(write->index.number) + 1));
  run->aliased_appends += plain.list->aliased;
}

void wgl_append(machine *run, object *list, value item) {
  size_t length = wgl_stored_length(run, wgl_object_value(V_LIST, list));
  wgl_check_length(run, (double)length + 1);
  if (!list->alias && !list->aliased) {
    wgl_reserve_cells(run, list, CELL_FIRST_ITEM + length + 1);
    wgl_write(run, list, CELL_FIRST_ITEM + length, item);
    wgl_write(run, list, CELL_LENGTH, wgl_size(length + 1));
    return;
  }
  for_each_holder(run, list, append_to_holder, &(assignment){wgl_size(length), item});
}
