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
#include "read/wg/sample.h"

#include <string.h>

enum { CELL_LENGTH, CELL_EXTENT = CELL_LENGTH, CELL_FIRST_SLOT };
typedef enum { ITEMS, PRESENCE, SIDES } side;

struct alias {
  object *companion; /* of a plain list; NULL in an alias */
  uint64_t revision; /* these two are not undone with an arm.  An alias has the greatest of its lists'. */
  bool is_queue;
  bool was_read;  /* since it last grew */
  deal *deal;     /* what the slots that are V_UNSET are still to be drawn from */
  size_t undrawn; /* no later slot is */
  bool is_whole;  /* nothing has been written to it since it was given all of that */

  wg_id index;
  sequence lists;
  bool were_alike;       /* its lists were dense and as long when it was made */
  size_t length;         /* SIZE_MAX unless they were, and no arm can change that as it ends */
  uint64_t appends_seen; /* `length` holds while no aliased list has changed its own */
  value *merged[SIDES];  /* V_UNSET where not yet merged; they hold while no aliased list has been written */
  size_t capacity[SIDES];
  uint64_t writes_seen;
  bool has_traits; /* `revision` and `is_queue` hold as long */
};

static bool is_alias(const object *list) { return list->alias && !list->alias->companion; }

static size_t size_of(value constant) { return (size_t)wg_small_value(constant.number); }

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
  if (is_alias(list))
    return list->alias->appends_seen == run->aliased_appends ? list->alias->length : SIZE_MAX;
  value length = list->cells[CELL_LENGTH];
  if (list->alias && (wgl_is_random(length) || !wgl_identical(length, list->alias->companion->cells[CELL_EXTENT])))
    return SIZE_MAX;
  return size_of(length);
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
      lasting = lasting && (!inner->alias || is_alias(inner));
    }
  list->alias->were_alike = alike;
  if (!alike || !lasting)
    list->alias->length = SIZE_MAX;
  return wgl_object_value(V_LIST, list);
}

/* ---- The plain lists behind an alias ---- */

/* Follows the aliases that the facts decide. */
static object *resolve(machine *run, object *list) {
  while (is_alias(list)) {
    wg_range range = wg_facts_range(&run->facts, list->alias->index);
    if (!wg_range_is_point(range) || list->alias->lists.items[wg_small_value(range.low)].kind != V_LIST)
      break;
    list = list->alias->lists.items[wg_small_value(range.low)].object;
  }
  return list;
}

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
  for (size_t i = 0; is_alias(list) && i < list->alias->lists.count; i++) {
    value inner = list->alias->lists.items[i];
    if (inner.kind == V_LIST && !find_holder(all, inner.object))
      collect_holders(run, all, inner.object);
  }
  wg_index_add(run->pool, &all->positions, wg_hash_mix(0, (uintptr_t)list), all->found.count);
  WG_PUSH(run->pool, all->found, (holder){list, WG_FALSE});
}

/* The list and all that is behind it, each with the condition that the list is it. */
static holders holders_of(machine *run, object *list) {
  wg_graph *graph = run->graph;
  holders all = {0};
  collect_holders(run, &all, list);
  all.found.items[all.found.count - 1].condition = WG_TRUE;
  for (size_t k = all.found.count; k-- > 0;) {
    holder outer = all.found.items[k];
    const alias *choice = outer.list->alias;
    for (size_t i = 0; is_alias(outer.list) && i < choice->lists.count; i++)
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
  if (a == b || (!is_alias(a) && !is_alias(b)))
    return a == b;
  holders left = holders_of(run, a);
  holders right = holders_of(run, b);
  wg_id same = WG_FALSE;
  WG_EACH (const holder, one, left.found)
    WG_EACH (const holder, other, right.found)
      if (one->list == other->list && !is_alias(one->list))
        same = wg_or(run->graph, same, wg_and(run->graph, one->condition, other->condition));
  wg_block_free(run->pool, left.found.items);
  wg_block_free(run->pool, right.found.items);
  return same;
}

typedef void holder_function(machine *run, holder plain, void *argument);

static void for_each_holder(machine *run, object *list, holder_function *visit, void *argument) {
  if (!is_alias(list)) {
    visit(run, (holder){list, WG_TRUE}, argument);
    return;
  }
  holders all = holders_of(run, list);
  for (size_t k = all.found.count; k-- > 0;)
    if (!is_alias(all.found.items[k].list) && wgl_decide(run, all.found.items[k].condition) != WG_FALSE)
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

/* A cell of the list or of its companion, or what it would hold if there were one.  It does not use the facts. */
static value cell_of(machine *run, const object *list, side which, size_t cell) {
  alias *choice = list->alias;
  if (!is_alias(list)) {
    if (which == ITEMS && choice && cell < list->capacity && list->cells[cell].kind == V_UNSET)
      list->cells[cell] = wgl_deal_place(run, choice->deal, cell - CELL_FIRST_SLOT);
    if (which == ITEMS)
      return cell < list->capacity ? list->cells[cell] : wgl_plain(V_NOTHING);
    if (choice)
      return cell < choice->companion->capacity ? choice->companion->cells[cell] : wgl_boolean(WG_FALSE);
    value length = list->cells[CELL_LENGTH];
    return cell == CELL_EXTENT ? length : wgl_boolean(cell < CELL_FIRST_SLOT + size_of(length));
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
      options[i] = inner.kind == V_LIST ? cell_of(run, inner.object, which, cell) : inner;
    }
    choice->merged[which][cell] = wgl_pick(run, choice->index, (sequence){choice->lists.count, options});
    wg_block_free(run->pool, options);
  }
  return choice->merged[which][cell];
}

static value item_at(machine *run, const object *list, size_t slot) {
  return cell_of(run, list, ITEMS, CELL_FIRST_SLOT + slot);
}

/* Before items are moved or added. */
static void finish_deal(machine *run, const object *list) {
  if (!list->alias)
    return;
  for (size_t i = 0; i < list->alias->undrawn; i++)
    item_at(run, list, i);
  list->alias->undrawn = 0;
}

/* For its `revision` and `is_queue`. */
static const alias *traits_of(machine *run, const object *list) {
  static const alias of_dense_list = {0};
  alias *choice = list->alias;
  if (!is_alias(list))
    return choice ? choice : &of_dense_list;
  refresh(run, choice);
  wg_check_stack(run->task);
  for (size_t i = 0; !choice->has_traits && i < choice->lists.count; i++)
    if (choice->lists.items[i].kind == V_LIST) {
      const alias *inner = traits_of(run, choice->lists.items[i].object);
      choice->revision = WG_MAX(choice->revision, inner->revision);
      choice->is_queue |= inner->is_queue;
    }
  choice->has_traits = true;
  return choice;
}

uint64_t wgl_revision(machine *run, object *list) { return traits_of(run, list)->revision; }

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
  list = resolve(run, list);
  value length = wgl_settle(run, cell_of(run, list, ITEMS, CELL_LENGTH));
  value extent = wgl_settle(run, cell_of(run, list, PRESENCE, CELL_EXTENT));
  outline shape = {list, length, (size_t)wg_small_value(wgl_range_of(run, extent).high), false};
  shape.packed = wgl_is_random(length) ? wg_bare(run->graph, length.node) == wg_bare(run->graph, extent.node)
                                       : size_of(length) == shape.extent;
  if (!wgl_is_dense(shape) && is_alias(list) && list->alias->were_alike) {
    /* Each list may have grown just where the alias is that list, which the merged length does not show. */
    outline agreed = {0};
    for_each_holder(run, list, agree_on_length, &agreed);
    if (agreed.packed)
      return dense_outline(list, agreed.extent);
  }
  return shape;
}

step wgl_slot(machine *run, outline shape, size_t index) {
  step slot = {wgl_plain(V_NOTHING), index < shape.extent};
  if (slot.present && !(shape.packed && wg_less(wg_small((int64_t)index), wgl_range_of(run, shape.length).low)))
    slot.present = wgl_decide(run, wgl_node_of(run, cell_of(run, shape.list, PRESENCE, CELL_FIRST_SLOT + index)));
  if (slot.present != WG_FALSE)
    slot.item = item_at(run, shape.list, index);
  if (slot.item.kind == V_NOTHING)
    slot.present = WG_FALSE;
  else if (shape.list->alias)
    shape.list->alias->was_read = true;
  return slot;
}

slot_list wgl_list_slots(machine *run, object *list) {
  outline shape = wgl_outline(run, list);
  slot_list copy = {.length = shape.length, .packed = shape.packed, .is_queue = traits_of(run, shape.list)->is_queue};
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
  return size_of(length);
}

sequence wgl_stored_items(machine *run, value container) {
  if (container.kind == V_TUPLE)
    return (sequence){container.tuple->count, container.tuple->items};
  outline shape = wgl_outline(run, container.object);
  if (wgl_is_dense(shape) && !is_alias(shape.list) && CELL_FIRST_SLOT + shape.extent <= shape.list->capacity) {
    finish_deal(run, shape.list);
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
    items[i] = shape.packed           ? item_at(run, shape.list, i)
               : i < copy.steps.count ? copy.steps.items[i].item
                                      : wgl_plain(V_NOTHING);
  wgl_free_slots(run, &copy);
  return (sequence){count, items};
}

bool wgl_as_matrix(const object *list, wg_id *row, sequence *rows) {
  if (!is_alias(list))
    return false;
  *row = list->alias->index;
  *rows = list->alias->lists;
  for (size_t i = 0; i < rows->count; i++) {
    if (rows->items[i].kind != V_LIST || rows->items[i].object->alias)
      return false;
    const value *cells = rows->items[i].object->cells;
    for (size_t j = 0; j < size_of(cells[CELL_LENGTH]); j++)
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
    entries[i] = item_at(run, rows.items[i / width].object, i % width);
  wg_id index = wg_binary(graph, WG_ADD, wg_with_constant(graph, WG_MULTIPLY, row, wg_small((int64_t)width)), column);
  value result = wgl_pick(run, index, (sequence){rows.count * width, entries});
  wg_block_free(run->pool, entries);
  return result;
}

value wgl_list_item(machine *run, object *list, value index) {
  if (!list->alias && !wgl_is_random(index))
    return item_at(run, list, size_of(index));
  outline shape = wgl_outline(run, list);
  if (shape.packed && !wgl_is_random(index)) {
    size_t slot = size_of(index);
    const alias *own = shape.list->alias;
    bool undrawn = own && slot < own->undrawn && shape.list->cells[CELL_FIRST_SLOT + slot].kind == V_UNSET;
    return undrawn ? wgl_peek_at_place(run, own->deal, slot) : item_at(run, shape.list, slot);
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
  wgl_write(run, list, CELL_FIRST_SLOT + slot, wgl_merge(run, condition, item, item_at(run, list, slot)));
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
    wgl_write(run, list, CELL_FIRST_SLOT + size_of(index), item);
  else
    for_each_holder(run, list, write_holder, &(assignment){index, item});
}

/* ---- Changing the length ---- */

/* Until it has one, no arm has changed the list's length.  So what is filled in here holds outside the arms too. */
static object *companion_of(machine *run, object *list, size_t slot_count) {
  assert(!is_alias(list));
  if (!list->alias) {
    size_t length = size_of(list->cells[CELL_LENGTH]);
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

  finish_deal(run, plain);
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
  assert(!is_alias(list) && !wgl_is_older_than_arm(run, list));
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
    item_at(run, shape.list, i);
}

bool wgl_splice_in_place(machine *run, object *list, size_t start, size_t removed, sequence added) {
  size_t old = wgl_evident_length(run, list);
  if (old == SIZE_MAX || wgl_is_older_than_arm(run, list))
    return false;
  assert(start + removed <= old);
  finish_deal(run, list);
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
  holders all = holders_of(run, head);
  size_t alias_count = 0;
  bool suits = true;
  uint64_t birth = head->birth;
  for (size_t k = 0; k < all.found.count && suits; k++) {
    const object *list = all.found.items[k].list;
    alias_count += is_alias(list);
    birth = WG_MIN(birth, list->birth);
    suits = !list->type && (is_alias(list) ? list->alias->lists.count == 2 : is_the_same_outside(list));
  }
  if (suits && alias_count >= least_aliases) {
    value extent = cell_of(run, head, PRESENCE, CELL_EXTENT);
    size_t count = CELL_FIRST_SLOT + (size_t)wg_small_value(wg_range_of(run->graph, wgl_node_of(run, extent)).high);
    object *merged[SIDES];
    for (side which = ITEMS; which < SIDES; which++) {
      merged[which] = wgl_object(run, count);
      merged[which]->birth = birth;
      for (size_t cell = 0; cell < count; cell++)
        merged[which]->cells[cell] = cell_of(run, head, which, cell);
    }
    alias traits = *traits_of(run, head);
    merged[ITEMS]->alias = head->alias;
    *head->alias = (alias){.companion = merged[PRESENCE], .revision = traits.revision, .is_queue = traits.is_queue};
    *head = *merged[ITEMS];
    for (size_t k = 0; k + 1 < all.found.count; k++) {
      holder plain = all.found.items[k];
      if (is_alias(plain.list))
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
  assert(!is_alias(list));
  if (!wgl_is_older_than_arm(run, list))
    return list;
  if (list->type || run->expectations || !is_the_same_outside(list))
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
  if (is_alias(list))
    reverse_chain(run, list, 1);
  if (is_alias(list) || !is_the_same_outside(list))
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
  if (!shape.packed && traits_of(run, shape.list)->is_queue)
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
  list = resolve(run, list);
  if (is_alias(list))
    reverse_chain(run, list, 2);
  if (!is_alias(list))
    return apply(run, list, argument);
  list_change work = {apply, argument, .result = wgl_plain(V_NOTHING)};
  for_each_holder(run, list, change_holder, &work);
  return work.result;
}

/* New slots would multiply the states of a list that is looked at between turns and cannot fill them all, such as a
 * queue or a hand that is drawn until it has five different cards.  Such a list is kept packed. */
static value append_to_plain(machine *run, object *list, const void *argument) {
  value item = *(const value *)argument;
  finish_deal(run, list);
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
  size_t length = size_of(list->cells[CELL_LENGTH]);
  wgl_check_length(run, (double)length + 1);
  wgl_reserve_cells(run, list, CELL_FIRST_SLOT + length + 1);
  list->cells[CELL_FIRST_SLOT + length] = item;
  list->cells[CELL_LENGTH] = wgl_size(length + 1);
}
