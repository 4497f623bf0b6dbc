/* Watches what the function of an expect() can read besides its arguments: its world.
 *
 * Before each outermost call we walk from the function through its free variables.  What is the same in all runs, such
 * as a table of payoffs, is lent to the inner runs as it is, and costs their keys nothing.  We keep a snapshot of it,
 * and the memory is dropped when a later walk finds a difference.  A variable that leads to anything random is treated
 * as one more argument: its contents go into each key, and each inner run gets a copy.  So is a variable that an inner
 * run assigns, and one that leads to an object which an inner run has been seen to change. */
#include "read/wg/expect/keys.h"
#include "read/wg/key_table.h"

#include <stdlib.h>
#include <string.h>

/* An object, a function or a class that a walk has met.  A frame has the kind V_UNSET. */
typedef struct resident {
  void *address;
  value_kind kind;
  uint32_t id;
  uint64_t shared_in; /* the last survey in which an outer variable led to it, and not only an argument */
  uint64_t pass;
  uint64_t *slot_passes; /* of a frame */
  bool varies, written, open, reentered;
  value *snapshot; /* of a frame, V_NOTHING in the slots not yet read */
  size_t snapshot_count;
  object lent_as; /* with its own stamps */
  size_t key_count;
  attributes attributes;
} resident;

/* ---- Free variables ---- */

void wgl_find_free_variables(wg_pool *pool, const syntax *node, uint32_t depth, free_variables *found) {
  if (!node)
    return;
  wg_check_stack(pool->task);
  if (node->kind == SYNTAX_NAME && node->hops >= depth) {
    free_variable variable = {node, node->hops - depth};
    WG_EACH (const free_variable, known, *found)
      if (known->hops == variable.hops && known->name->slot == node->slot)
        return;
    WG_PUSH(pool, *found, variable);
  }
  bool is_comprehension = node->kind >= SYNTAX_LIST_BUILDER && node->kind <= SYNTAX_GENERATOR;
  bool has_body = node->kind == SYNTAX_DEF || node->kind == SYNTAX_CLASS;
  for (size_t i = 0; i < node->count; i++) {
    if (is_comprehension && i == 1) { /* the first iterable is outside its scope */
      wgl_find_free_variables(pool, node->items[1]->items[0], depth, found);
      wgl_find_free_variables(pool, node->items[1]->items[1], depth + 1, found);
    } else {
      wgl_find_free_variables(pool, node->items[i], depth + (is_comprehension || (has_body && i == 1)), found);
    }
  }
}

const free_variables *wgl_free_variables(machine *run, world *outside, const syntax *def) {
  if (!outside->free_variables)
    outside->free_variables = WG_ARRAY(outside->pool, free_variables *, run->script->tree.scopes.count);
  free_variables **known = &outside->free_variables[def->inner->id];
  if (!*known) {
    *known = WG_NEW(outside->pool, free_variables);
    wgl_find_free_variables(outside->pool, def->items[1], 1, *known);
  }
  return *known;
}

/* ---- The walk ---- */

static resident *find_resident(const world *outside, const void *address) {
  wg_probe probe = wg_index_probe(&outside->index, wg_hash_mix(0, (uintptr_t)address));
  for (uint32_t id; wg_index_next(&outside->index, &probe, &id);)
    if (outside->residents.items[id]->address == address)
      return outside->residents.items[id];
  return NULL;
}

static bool is_shared(const world *outside, const resident *one) { return one->shared_in == outside->survey; }

static resident *meet(world *outside, void *address, value_kind kind, bool shared) {
  resident *one = find_resident(outside, address);
  if (!one) {
    one = WG_NEW(outside->pool, resident);
    *one = (resident){.address = address, .kind = kind, .id = (uint32_t)outside->residents.count};
    wg_index_add(outside->pool, &outside->index, wg_hash_mix(0, (uintptr_t)address), one->id);
    WG_PUSH(outside->pool, outside->residents, one);
  }
  if (shared && !is_shared(outside, one)) {
    one->shared_in = outside->survey;
    outside->unstable |= one->pass == outside->pass;
  }
  return one;
}

bool wgl_is_lent(const world *outside, const void *address) {
  const resident *one = find_resident(outside, address);
  return one && is_shared(outside, one) && !one->varies;
}

/* Each returns whether the value must be copied. */
static bool visit(machine *run, world *outside, value a, bool shared);

/* The name is NULL for an attribute of a class. */
static void visit_variable(machine *run, world *outside, resident *home, uint32_t slot, const syntax *name) {
  object *frame = home->address;
  if (home->snapshot_count != frame->capacity) {
    outside->changed |= home->snapshot != NULL;
    home->snapshot_count = frame->capacity;
    home->slot_passes = WG_ARRAY(outside->pool, uint64_t, frame->capacity);
    home->snapshot = WG_ARRAY(outside->pool, value, frame->capacity);
    for (size_t i = 0; i < frame->capacity; i++)
      home->snapshot[i].kind = V_NOTHING;
    if (!frame->stamps) /* or an inner run would make them in its own memory */
      frame->stamps = WG_ARRAY(run->pool, uint64_t, frame->capacity);
  }
  if (home->slot_passes[slot] == outside->pass)
    return;
  home->slot_passes[slot] = outside->pass;
  value held = frame->cells[slot];
  if (held.kind == V_UNSET && name && !frame->outer)
    held = wgl_default_of_global(run, name, frame);
  bool shared = is_shared(outside, home);
  bool varies = visit(run, outside, held, shared);
  if (shared && varies) {
    WG_PUSH(outside->pool, outside->varying, (outer_variable){frame, home->id, slot});
  } else if (shared) {
    outside->changed |= home->snapshot[slot].kind != V_NOTHING && !wgl_identical(home->snapshot[slot], held);
    home->snapshot[slot] = held;
  }
}

static bool visit_function(machine *run, world *outside, const function *callee, bool shared) {
  resident *one = meet(outside, (void *)callee, V_FUNCTION, shared);
  if (one->pass == outside->pass)
    return one->varies;
  one->pass = outside->pass;
  shared = is_shared(outside, one);
  one->varies = false;
  for (size_t i = 0; i < callee->def->count - 2; i++)
    one->varies |= visit(run, outside, callee->defaults[i], shared);
  const free_variables *variables = wgl_free_variables(run, outside, callee->def);
  uint32_t hops = 0;
  for (object *frame = callee->frame; frame; frame = frame->outer, hops++) {
    resident *home = meet(outside, frame, V_UNSET, shared || !frame->outer);
    home->pass = outside->pass;
    shared = is_shared(outside, home);
    WG_EACH (const free_variable, variable, *variables)
      if (variable->hops == hops)
        visit_variable(run, outside, home, variable->name->slot, variable->name);
  }
  return one->varies;
}

/* A class is never copied.  Its attributes are like variables. */
static void visit_class(machine *run, world *outside, type *owner) {
  for (; owner; owner = owner->base) {
    resident *one = meet(outside, owner, V_CLASS, true);
    if (one->pass == outside->pass)
      return;
    one->pass = outside->pass;
    outside->changed |= one->attributes.holder && one->attributes.names.count != owner->attributes.names.count;
    one->attributes = owner->attributes;
    WG_PUSH(outside->pool, outside->lent, one->id);
    resident *home = meet(outside, owner->attributes.holder, V_UNSET, true);
    for (uint32_t cell = 0; cell < owner->attributes.names.count; cell++)
      visit_variable(run, outside, home, cell, NULL);
  }
}

static void take_snapshot(world *outside, resident *one) {
  const object *held = one->address;
  bool same = one->snapshot && one->snapshot_count == held->capacity;
  for (size_t i = 0; same && i < held->capacity; i++)
    same = wgl_identical(one->snapshot[i], held->cells[i]);
  if (same)
    return;
  outside->changed |= one->snapshot != NULL;
  one->snapshot = wg_block_resize(outside->pool, one->snapshot, held->capacity, sizeof(value));
  memcpy(one->snapshot, held->cells, held->capacity * sizeof(value));
  one->snapshot_count = held->capacity;
}

/* Merely using a prior or a defaultdict changes it, so those are copied from the start. */
static bool visit_object(machine *run, world *outside, value a, bool shared) {
  resident *one = meet(outside, a.object, a.kind, shared);
  one->reentered |= one->open;
  if (one->pass == outside->pass)
    return one->varies;
  one->pass = outside->pass;
  one->open = true;
  one->varies = one->reentered = false;
  shared = is_shared(outside, one);
  bool varies = one->written || a.kind == V_BETA || a.kind == V_DIRICHLET;
  visit_class(run, outside, a.object->type);
  if (a.object->attributes && a.object->attributes->holder != a.object)
    varies |= visit_object(run, outside, wgl_object_value(V_INSTANCE, a.object->attributes->holder), shared);
  if (a.kind == V_DICT)
    varies |= visit(run, outside, a.object->keys->blank, shared) || a.object->keys->reading_adds ||
              (a.object->keys->blank.kind == V_NOTHING && wgl_special(run, a, "__missing__").kind != V_UNSET);
  if (a.kind == V_LIST && a.object->alias) {
    varies = true;
    iterator *items = wgl_iterate(run, a);
    for (step next; wgl_next(run, items, &next);)
      visit(run, outside, next.item, shared);
  } else {
    for (size_t i = 0; i < a.object->capacity; i++)
      varies |= visit(run, outside, a.object->cells[i], shared);
  }
  one->open = false;
  one->varies = varies;
  if (shared && varies && one->reentered)
    WGL_REJECT(run,
               "this function reads %s that leads back to itself, and is random or changes; pass it as an argument",
               wgl_describe(a));
  if (shared && !varies) {
    take_snapshot(outside, one);
    WG_PUSH(outside->pool, outside->lent, one->id);
  }
  return varies;
}

static bool visit(machine *run, world *outside, value a, bool shared) {
  if (a.kind <= V_STRING || a.kind == V_BUILTIN || a.kind == V_MODULE)
    return wgl_is_random(a);
  wg_check_stack(run->task);
  wg_poll(run->task);
  switch (a.kind) {
  case V_TUPLE:
  case V_RANGE:
  case V_METHOD:
  case V_SUPER:
  case V_MIXED: {
    bool varies = a.kind == V_MIXED;
    visit_class(run, outside, wgl_type_of(a));
    for (size_t i = 0; i < a.tuple->count; i++)
      varies |= visit(run, outside, a.tuple->items[i], shared);
    return varies;
  }
  case V_FUNCTION: return visit_function(run, outside, a.function, shared);
  case V_CLASS: visit_class(run, outside, a.type); return false;
  case V_INSTANCE:
  case V_LIST:
  case V_DICT:
  case V_BETA:
  case V_DIRICHLET: return visit_object(run, outside, a, shared);
  default: return true; /* and the copying refuses it */
  }
}

static int compare_variables(const void *left, const void *right) {
  const outer_variable *a = left;
  const outer_variable *b = right;
  return a->resident != b->resident ? (a->resident > b->resident) - (a->resident < b->resident)
                                    : (a->slot > b->slot) - (a->slot < b->slot);
}

static void sort_variables(outer_variables *variables) {
  if (variables->count < 2)
    return;
  qsort(variables->items, variables->count, sizeof *variables->items, compare_variables);
  size_t kept = 1;
  for (size_t i = 1; i < variables->count; i++)
    if (compare_variables(&variables->items[kept - 1], &variables->items[i]) != 0)
      variables->items[kept++] = variables->items[i];
  variables->count = kept;
}

/* A walk starts again if it has met something first by way of an argument, and then by way of an outer variable. */
bool wgl_survey_world(machine *run, world *outside, sequence call) {
  outside->survey++;
  outside->changed = false;
  do {
    outside->pass++;
    outside->unstable = false;
    outside->lent.count = outside->varying.count = 0;
    for (size_t i = 0; i < call.count; i++)
      visit(run, outside, call.items[i], false);
  } while (outside->unstable);
  sort_variables(&outside->varying);
  /* Any write then leaves stamps, even if its arm dies and takes it off the trail. */
  WG_EACH (const uint32_t, id, outside->lent) {
    resident *one = outside->residents.items[*id];
    if (one->kind == V_CLASS)
      continue;
    object *held = one->address;
    one->lent_as = *held;
    if (held->attributes)
      one->attributes = *held->attributes;
    one->key_count = one->kind == V_DICT ? held->keys->constants.count : 0;
    held->stamps = NULL;
  }
  outside->start = ++run->clock;
  return outside->changed;
}

/* ---- Writes ---- */

/* Copying such a dict would make a new state of each set of keys. */
static void check_keys(machine *run, const resident *one) {
  if (one->kind == V_DICT && one->lent_as.keys->constants.count != one->key_count)
    WGL_REJECT(run, "the function of an expect() adds keys to a dict or a set outside it; if that is to remember "
                    "results, as @cache does, leave "
                    "it out, as expect() remembers them itself");
}

void wgl_tidy_world(machine *run, world *outside, bool finished) {
  WG_EACH (const uint32_t, id, outside->lent) {
    const resident *one = outside->residents.items[*id];
    if (one->kind == V_CLASS) {
      if (((const type *)one->address)->attributes.names.count != one->attributes.names.count)
        WGL_REJECT(run, "the function of an expect() gives a class a new attribute; set it in the class's body");
      continue;
    }
    object *held = one->address;
    check_keys(run, one);
    if (held->attributes && one->attributes.names.capacity == 0)
      *held->attributes = one->attributes;
    else if (held->attributes)
      held->attributes->names.count = one->attributes.names.count;
    if (held->stamps || held->cells != one->lent_as.cells || held->alias != one->lent_as.alias) {
      *held = one->lent_as;
      memcpy(held->cells, one->snapshot, held->capacity * sizeof(value));
    }
    held->stamps = finished ? one->lent_as.stamps : NULL;
  }
}

bool wgl_list_writes(machine *inner, world *outside, outer_variables *assigned) {
  bool undisturbed = true;
  WG_EACH (const change, written, inner->trail) {
    resident *one = written->holder->birth < outside->start ? find_resident(outside, written->holder) : NULL;
    if (one && one->kind == V_UNSET) {
      WG_PUSH(inner->pool, *assigned, (outer_variable){written->holder, one->id, (uint32_t)written->index});
    } else if (one) {
      check_keys(inner, one);
      one->written = true;
      undisturbed = false;
    }
  }
  sort_variables(assigned);
  return undisturbed;
}
