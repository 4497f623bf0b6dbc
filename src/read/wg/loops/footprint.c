/* Walks from some variables through containers, instances, classes and the free variables of functions. */
#include "read/wg/key_table.h"
#include "read/wg/list_cells.h"
#include "read/wg/loops/trial.h"

enum { MOST_CELLS = 1 << 18 };

static uint64_t hash_cell(cell one) { return wg_hash_mix(wg_hash_mix(0, (uintptr_t)one.holder), one.index); }

bool wgl_has_met(const footprint *found, cell one) {
  wg_probe probe = wg_index_probe(&found->index, hash_cell(one));
  for (uint32_t id; found->met.items && wg_index_next(&found->index, &probe, &id);)
    if (found->met.items[id].holder == one.holder && found->met.items[id].index == one.index)
      return true;
  return false;
}

static bool meet(footprint *found, void *address, size_t index) {
  cell one = {address, index};
  if (found->obstacle || wgl_has_met(found, one))
    return false;
  wg_index_add(found->pool, &found->index, hash_cell(one), found->met.count);
  WG_PUSH(found->pool, found->met, one);
  return true;
}

/* Returns whether the value itself differs between runs. */
static bool trace_value(machine *run, footprint *found, value a);

static void trace_cell(machine *run, footprint *found, object *owner, size_t index) {
  if (found->constants.count > MOST_CELLS)
    found->obstacle = "it reads too much";
  if (!found->obstacle && trace_value(run, found, owner->cells[index]))
    WG_PUSH(found->pool, found->random, (cell){owner, index});
}

void wgl_trace_variable(machine *run, footprint *found, object *frame, size_t slot) {
  if (!meet(found, frame, slot))
    return;
  if (frame != run->here.frame)
    WG_PUSH(found->pool, found->constants, wgl_object_value(V_INSTANCE, frame));
  trace_cell(run, found, frame, slot);
}

static void trace_cells(machine *run, footprint *found, object *owner) {
  if (!meet(found, owner, SIZE_MAX))
    return;
  WG_PUSH(found->pool, found->constants, wgl_size(owner->capacity));
  for (size_t i = 0; i < owner->capacity; i++)
    trace_cell(run, found, owner, i);
}

static void trace_class(machine *run, footprint *found, const type *owner) {
  for (; owner; owner = owner->base)
    trace_cells(run, found, owner->attributes.holder);
}

static void trace_function(machine *run, footprint *found, const function *callee) {
  if (!meet(found, (void *)callee, SIZE_MAX))
    return;
  for (size_t i = 0; i < callee->def->count - 2; i++)
    if (trace_value(run, found, callee->defaults[i]))
      found->obstacle = "it calls a function with a random default";
  WG_EACH (const free_variable, variable, *wgl_free_variables(run, found->outside, callee->def)) {
    object *frame = callee->frame;
    for (uint32_t hop = 0; hop < variable->hops; hop++)
      frame = frame->outer;
    wgl_trace_variable(run, found, frame, variable->name->slot);
  }
}

static void trace_object(machine *run, footprint *found, value a) {
  object *own = a.object;
  if (wgl_has_met(found, (cell){own, SIZE_MAX}))
    return;
  if (a.kind == V_LIST && own->alias && (wgl_is_alias(own) || own->alias->deal))
    found->obstacle = own->alias->deal ? "it reads a shuffled list" : "it reads a list that is one of several";
  trace_cells(run, found, own);
  if (a.kind == V_LIST && own->alias && !found->obstacle)
    trace_cells(run, found, own->alias->companion);
  if (a.kind == V_DICT && trace_value(run, found, own->keys->blank))
    found->obstacle = "it reads a dict with a random default";
  trace_class(run, found, own->type);
  if (own->attributes)
    trace_cells(run, found, own->attributes->holder);
}

static bool trace_value(machine *run, footprint *found, value a) {
  wg_check_stack(run->task);
  wg_poll(run->task);
  bool random = wgl_is_random(a);
  bool has_items =
      a.kind == V_TUPLE || a.kind == V_RANGE || a.kind == V_METHOD || a.kind == V_SUPER || a.kind == V_MIXED;
  WG_PUSH(found->pool, found->constants,
          has_items ? wgl_constant(a.kind, wg_small((int64_t)a.tuple->count))
          : random  ? (value){.kind = a.kind, .node = WG_NO_NODE}
                    : a);
  if (has_items && a.tuple->type)
    trace_value(run, found, (value){.kind = V_CLASS, .type = a.tuple->type});
  for (size_t i = 0; has_items && i < a.tuple->count && !found->obstacle && found->constants.count <= MOST_CELLS; i++)
    random |= trace_value(run, found, a.tuple->items[i]);
  if (found->constants.count > MOST_CELLS)
    found->obstacle = "it reads too much";
  else if (a.kind == V_FUNCTION)
    trace_function(run, found, a.function);
  else if (a.kind == V_CLASS)
    trace_class(run, found, a.type);
  else if (a.kind == V_LIST || a.kind == V_DICT || a.kind == V_INSTANCE)
    trace_object(run, found, a);
  else if (a.kind == V_ITERATOR)
    found->obstacle = "it reads an iterator";
  else if (a.kind == V_VARIATE)
    found->obstacle = "it reads what random() gave before it";
  else if (a.kind == V_BETA || a.kind == V_DIRICHLET || a.kind == V_SYMBOL)
    found->obstacle = "it reads a prior or a parameter";
  return random;
}
