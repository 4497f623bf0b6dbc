/* Goes through a dict or a set.
 *
 * A dict remembers the order of insertion, which differs between runs if its keys are random.  Putting k keys in that
 * order multiplies the states by up to k!, and `max(counts.values())` cannot tell, so the calls that are blind to order
 * say so and get the slots as they stand. */
#include "read/wg/builtin.h"
#include "read/wg/key_table.h"

#include <stdlib.h>
#include <string.h>

typedef struct {
  value slot; /* may be random */
  wg_id present;
  wg_number rank; /* to sort by */
} entry;

typedef struct {
  object *dict;
  dict_view view;
  WG_VECTOR(entry) entries;
  size_t taken;
} cursor;

static bool next_entry(machine *run, void *state, step *next) {
  cursor *at = state;
  if (at->taken == at->entries.count)
    return false;
  entry one = at->entries.items[at->taken++];
  value parts[2];
  for (size_t i = 0; i < 2; i++)
    if (at->view == VIEW_PAIRS || at->view == i)
      parts[i] =
          wgl_settle(run, wgl_pick_in_column(run, at->dict, one.slot, i == VIEW_KEYS ? COLUMN_KEY : COLUMN_ITEM));
  *next = (step){at->view == VIEW_PAIRS ? wgl_tuple(run, (sequence){2, parts}) : parts[at->view], one.present};
  return true;
}

static void *copy_cursor(machine *run, const void *state) { return wg_copy(run->pool, state, 1, sizeof(cursor)); }

static size_t slot_of(const entry *one) { return (size_t)wg_small_value(one->slot.number); }
static int compare_ranks(const void *a, const void *b) {
  return wg_compare(((const entry *)a)->rank, ((const entry *)b)->rank);
}

/* Returns false, and leaves the entries, unless that column is a constant number in each. */
static bool sort_by(machine *run, cursor *at, column which) {
  WG_EACH (entry, one, at->entries) {
    value rank = wgl_settle(run, wgl_in_slot(at->dict, slot_of(one), which));
    if (!wgl_is_fixed_number(rank))
      return false;
    one->rank = rank.number;
  }
  if (at->entries.count > 1)
    qsort(at->entries.items, at->entries.count, sizeof(entry), compare_ranks);
  return true;
}

/* How many keys come before the entry's. */
static value position_of(machine *run, const cursor *at, const entry *own) {
  value rank = wgl_settle(run, wgl_in_slot(at->dict, slot_of(own), COLUMN_RANK));
  if (!at->dict->keys->has_deletions)
    return rank;
  value earlier = wgl_integer(0);
  WG_EACH (const entry, other, at->entries) {
    wgl_count_step(run);
    wg_id before = wgl_less(run, wgl_in_slot(at->dict, slot_of(other), COLUMN_RANK), rank);
    earlier = wgl_operate(run, OPERATOR_ADD, earlier, wgl_boolean(wg_and(run->graph, other->present, before)));
  }
  return earlier;
}

static void sort_by_random_ranks(machine *run, cursor *at) {
  size_t count = at->entries.count;
  entry *unsorted = wg_copy(run->pool, at->entries.items, count, sizeof(entry));
  value *positions = WG_ARRAY(run->pool, value, count);
  for (size_t i = 0; i < count; i++)
    positions[i] = position_of(run, at, &unsorted[i]);
  value length = wgl_dict_length(run, at->dict);
  at->entries.count = WG_MIN(count, (size_t)wg_small_value(wgl_range_of(run, length).high));
  for (size_t place = 0; place < at->entries.count; place++) {
    value slot = wgl_plain(V_NOTHING);
    for (size_t i = 0; i < count; i++) {
      wgl_count_step(run);
      wg_id here = wg_and(run->graph, unsorted[i].present, wgl_equal(run, positions[i], wgl_size(place)));
      slot = wgl_merge(run, here, unsorted[i].slot, slot);
    }
    at->entries.items[place] = (entry){slot, .present = wgl_less(run, wgl_size(place), length)};
  }
}

/* Python gives a set no order, though small ints come out ascending, as numbers do here. */
value wgl_dict_entries(machine *run, object *dict, dict_view view) {
  cursor *at = WG_NEW(run->pool, cursor);
  *at = (cursor){dict, .view = view};
  bool has_gaps = false;
  for (size_t slot = 0; slot < dict->keys->constants.count; slot++) {
    wg_id present = wgl_is_present(run, dict, slot);
    has_gaps |= present > WG_TRUE;
    if (present != WG_FALSE)
      WG_PUSH(run->pool, at->entries, (entry){wgl_size(slot), .present = present});
  }
  if (wgl_is_set(dict)) {
    sort_by(run, at, COLUMN_KEY);
  } else if (dict->keys->disordered && !run->here.any_order && !sort_by(run, at, COLUMN_RANK)) {
    sort_by_random_ranks(run, at);
    has_gaps = false;
  }
  return (value){.kind = V_ITERATOR, .iterator = wgl_new_iterator(run, next_entry, copy_cursor, at, has_gaps)};
}

/* ---- What cannot tell the order ---- */

static bool is_among(const char *name, const char *const *names) {
  while (*names && strcmp(*names, name) != 0)
    names++;
  return *names != NULL;
}

bool wgl_is_dict_or_view(value a) {
  return a.kind == V_DICT || (a.kind == V_INSTANCE && strcmp(a.object->type->name->text.bytes, "_View") == 0);
}

static bool has_identity(value a) {
  for (size_t i = 0; (a.kind == V_TUPLE || a.kind == V_MIXED) && i < a.tuple->count; i++)
    if (has_identity(a.tuple->items[i]))
      return true;
  return a.kind == V_LIST || a.kind == V_DICT || a.kind == V_INSTANCE;
}

bool wgl_may_hold_ties(machine *run, value callee, value source) {
  if (!is_among(callee.builtin->name, (const char *[]){"max", "min", "sorted", NULL}))
    return false;
  bool items_only = false;
  if (source.kind == V_INSTANCE) {
    value unset = wgl_plain(V_UNSET);
    items_only =
        wgl_identical(wgl_attribute_named(run, source, wgl_word(run, "view").string, unset), wgl_integer(VIEW_ITEMS));
    source = wgl_attribute_named(run, source, wgl_word(run, "table").string, unset);
  }
  if (source.kind != V_DICT)
    return true;
  for (size_t slot = 0; slot < source.object->keys->constants.count; slot++)
    if (has_identity(wgl_in_slot(source.object, slot, items_only ? COLUMN_ITEM : COLUMN_KEY)))
      return true;
  return false;
}

bool wgl_is_blind_to_order(value callee, const syntax *call) {
  static const char *const blind[] = {"all", "any", "len", "max", "min", "sorted", "sum", "math.prod", NULL};
  if (callee.kind != V_BUILTIN)
    return false;
  for (size_t i = 2; i < call->count; i++)
    if (call->items[i]->kind != SYNTAX_KEYWORD ||
        !is_among(call->items[i]->text.bytes, (const char *[]){"reverse", "default", NULL}) ||
        call->items[i]->items[0]->kind > SYNTAX_NAME)
      return false;
  return is_among(callee.builtin->name, blind);
}

/* Whether it neither changes anything nor takes a dict's order. */
static bool is_inert(const machine *run, const syntax *node) {
  static const char *const views[] = {"items", "keys", "values", "get", NULL};
  static const char *const plain[] = {"abs", "binomial", "flip", "int", "len", "max", "min", "range", "uniform", NULL};
  wg_check_stack(run->task);
  if (node->kind == SYNTAX_CALL) {
    const syntax *callee = node->items[0];
    bool built_in = callee->kind == SYNTAX_NAME && callee->built_in && is_among(callee->text.bytes, plain);
    if (!built_in && !(callee->kind == SYNTAX_ATTRIBUTE && is_among(callee->text.bytes, views)))
      return false;
  } else if (node->kind == SYNTAX_WALRUS || node->kind == SYNTAX_STARRED || node->kind == SYNTAX_KEYWORD ||
             node->kind == SYNTAX_FIELD || (node->kind >= SYNTAX_LIST_BUILDER && node->kind <= SYNTAX_GENERATOR)) {
    return false;
  }
  for (size_t i = 0; i < node->count; i++)
    if (node->items[i] && !is_inert(run, node->items[i]))
      return false;
  return true;
}

bool wgl_builds_blindly(const machine *run, const syntax *expression) {
  if (expression->kind != SYNTAX_GENERATOR && expression->kind != SYNTAX_LIST_BUILDER)
    return false;
  for (size_t i = 0; i < expression->count; i++)
    if (!is_inert(run, expression->items[i]))
      return false;
  return true;
}
