/* The builder has merged equal units already.  A unit that is read from far above passes through one node in each
 * layer between, whatever the number of its readers. */
#include "circuit/layers.h"

#include "circuit/copy.h"
#include "circuit/uses.h"

typedef struct {
  uint32_t height;   /* its own layer, where the leaves are 0 */
  uint32_t reach;    /* the highest layer that reads it, or 0 */
  uint32_t position; /* in the last layer made */
  wg_unit next;      /* of the same height, or 0 */
} placing;

typedef struct {
  wg_pool *pool, *scratch;
  wg_netlist *netlist;
  const uint8_t *uses;
  placing *placings;
  wg_ids leaves, roots, flat;
  wg_ids firsts;       /* for each height, a unit or 0 */
  wg_ids below, nodes; /* the units in the last layer made, and in the one under way */
  wg_ids sources, targets;
} layerer;

static void place_unit(layerer *work, wg_unit unit) {
  wg_flat_operands(work->scratch, work->netlist, work->uses, unit, &work->flat);
  uint32_t height = 0;
  for (size_t i = 0; i < work->flat.count; i++)
    height = WG_MAX(height, work->placings[work->flat.items[i]].height + 1);
  height += height % 2 != (wg_kind_of(work->netlist, unit) == WG_UNIT_PRODUCT);
  for (size_t i = 0; i < work->flat.count; i++)
    work->placings[work->flat.items[i]].reach = WG_MAX(work->placings[work->flat.items[i]].reach, height);
  wg_ids_extend(work->scratch, &work->firsts, height + 1);
  work->placings[unit].height = height;
  work->placings[unit].next = work->firsts.items[height];
  work->firsts.items[height] = unit;
}

static void add_root(layerer *work, wg_unit unit, uint32_t top) {
  bool wanted = wg_is_semiring_kind(wg_kind_of(work->netlist, unit)) && work->placings[unit].reach != top;
  if (wanted || work->netlist->boolean) {
    work->placings[unit].reach = top;
    WG_PUSH(work->pool, work->roots, unit);
  }
}

static void find_roots(layerer *work, uint32_t top) {
  const wg_netlist *netlist = work->netlist;
  for (size_t i = 0; i < netlist->outputs.count; i++)
    add_root(work, netlist->outputs.items[i].unit, top);
  for (size_t i = 0; i < netlist->requirements.count; i++)
    add_root(work, netlist->requirements.items[i].unit, top);
  for (wg_unit unit = 0; unit < netlist->unit_count; unit++) {
    wg_operands operands = wg_operands_of(netlist, unit);
    for (size_t i = 0; i < operands.count && work->uses[unit] != WG_USE_NONE && wg_is_third_stage(netlist, unit); i++)
      add_root(work, operands.items[i], top);
  }
}

static void find_leaves(layerer *work) {
  const wg_netlist *netlist = work->netlist;
  WG_PUSH(work->pool, work->leaves, WG_UNIT_ZERO);
  WG_PUSH(work->pool, work->leaves, WG_UNIT_ONE);
  for (size_t code = 0; code < 2 * netlist->variable_count; code++)
    WG_PUSH(work->pool, work->leaves, netlist->literals.items[code]);
  for (wg_unit unit = WG_UNIT_ONE + 1; unit < netlist->unit_count && !netlist->boolean; unit++)
    if (work->placings[unit].height == 0 && work->placings[unit].reach > 0)
      WG_PUSH(work->pool, work->leaves, unit);
  for (size_t i = 0; i < work->leaves.count; i++)
    WG_PUSH(work->scratch, work->nodes, work->leaves.items[i]);
}

static void add_node(layerer *work, wg_unit unit, const wg_unit *operands, size_t count) {
  wg_poll(work->pool->task);
  for (size_t i = 0; i < count; i++) {
    WG_PUSH(work->scratch, work->sources, work->placings[operands[i]].position);
    WG_PUSH(work->scratch, work->targets, (uint32_t)work->nodes.count);
  }
  WG_PUSH(work->scratch, work->nodes, unit);
}

/* A layer has the units of its height, and passes on those below that are read from higher up. */
static const wg_layer *make_layer(layerer *work, uint32_t height, uint32_t top) {
  wg_ids spare = work->below;
  work->below = work->nodes;
  work->nodes = spare;
  work->nodes.count = work->sources.count = work->targets.count = 0;
  for (size_t i = 0; i < work->below.count; i++)
    work->placings[work->below.items[i]].position = (uint32_t)i;
  for (wg_unit unit = height < top ? work->firsts.items[height] : 0; unit != 0; unit = work->placings[unit].next) {
    assert(work->placings[unit].height == height);
    wg_flat_operands(work->scratch, work->netlist, work->uses, unit, &work->flat);
    add_node(work, unit, work->flat.items, work->flat.count);
  }
  WG_EACH (const wg_unit, unit, work->below)
    if (work->placings[*unit].reach > height)
      add_node(work, *unit, unit, 1);
  for (size_t i = 0; i < work->roots.count && height == top; i++)
    add_node(work, work->roots.items[i], &work->roots.items[i], 1);
  size_t edges = work->sources.count;
  wg_layer layer = {height % 2 ? WG_UNIT_PRODUCT : WG_UNIT_SUM, work->nodes.count, edges,
                    wg_copy(work->pool, work->sources.items, edges, sizeof(uint32_t)),
                    wg_copy(work->pool, work->targets.items, edges, sizeof(uint32_t))};
  return wg_copy(work->pool, &layer, 1, sizeof layer);
}

static wg_layers *layer_netlist(wg_pool *pool, wg_netlist *netlist) {
  for (uint32_t code = 0; code < 2 * netlist->variable_count; code++)
    wg_netlist_literal(netlist, wg_code_literal(code));
  wg_pool *scratch = wg_pool_new(pool);
  layerer work = {pool, scratch, netlist, wg_find_uses(scratch, netlist),
                  .placings = WG_ARRAY(scratch, placing, netlist->unit_count)};
  wg_ids_extend(scratch, &work.firsts, 1);
  for (wg_unit unit = 0; unit < netlist->unit_count; unit++) {
    wg_poll(pool->task);
    if (work.uses[unit] == WG_USE_OWN && wg_is_semiring_kind(wg_kind_of(netlist, unit)))
      place_unit(&work, unit);
  }
  uint32_t top = (uint32_t)work.firsts.count;
  find_roots(&work, top);
  find_leaves(&work);
  const wg_layer **list = WG_ARRAY(pool, const wg_layer *, top);
  for (uint32_t height = 1; height <= top; height++)
    list[height - 1] = make_layer(&work, height, top);
  wg_pool_free(scratch);
  wg_layers layers = {work.leaves.count, work.roots.count, top, work.leaves.items, work.roots.items, list};
  return wg_copy(pool, &layers, 1, sizeof layers);
}

static const wg_unit *originals_of(wg_pool *pool, const wg_unit *units, size_t count, const wg_unit *originals) {
  wg_unit *found = WG_ARRAY(pool, wg_unit, count);
  for (size_t i = 0; i < count; i++)
    found[i] = originals[units[i]];
  return found;
}

/* Layers have no dense steps, so those are multiplied out in a copy, whose leaves and roots are then named back. */
const wg_layers *wg_layer_netlist(wg_pool *pool, wg_netlist *netlist) {
  wg_report(pool->task, "layering the circuit", -1);
  bool has_dots = false;
  for (wg_unit unit = 0; unit < netlist->unit_count && !has_dots; unit++)
    has_dots = wg_kind_of(netlist, unit) == WG_UNIT_DOT;
  if (!has_dots)
    return layer_netlist(pool, netlist);
  wg_pool *scratch = wg_pool_new(pool);
  wg_netlist *sparse = wg_netlist_new(scratch, false);
  const wg_unit *copies = wg_copy_netlist(scratch, sparse, netlist, true);
  wg_unit *originals = WG_BLOCK(scratch, wg_unit, sparse->unit_count);
  for (wg_unit unit = (wg_unit)netlist->unit_count; unit-- > 0;)
    originals[copies[unit]] = unit;
  wg_layers *layers = layer_netlist(pool, sparse);
  layers->leaves = originals_of(pool, layers->leaves, layers->leaf_count, originals);
  layers->roots = originals_of(pool, layers->roots, layers->root_count, originals);
  wg_pool_free(scratch);
  return layers;
}
