/* Colour refinement, as in lifted belief propagation (Kersting, Ahmadi and Natarajan, UAI 2009).  A node's colour is a
 * hash of what it is made from and of what is made from it.  One with a colour of its own is shared.  The others fall
 * into connected parts, which are the candidates.
 *
 * Equal colours prove nothing, so each part is then spelt out in full: its nodes, the shared nodes that they read, and
 * the folds that read them.  Only parts with the same spelling make a population. */
#include "rewrite/populations.h"

#include "base/union_find.h"

#include <stdlib.h>

enum { FEWEST_IN_A_CENSUS = 3 };

typedef struct {
  uint64_t colour;
  wg_id node;
} coloured;

typedef struct {
  WG_VECTOR(coloured) nodes; /* but those inside folds */
  WG_VECTOR(wg_output) outputs;
  bool pinned; /* something other than a fold reads it */
  wg_numbers spelling;
  uint32_t first, copies; /* the first part that is spelt the same; and of that, how many are */
  uint32_t population;
} part;

typedef struct {
  wg_rewriter *self;
  const wg_flat_node *flat;
  uint64_t *colours;
  uint32_t *classes, *sizes; /* the first node of each node's colour; by that, how many have it */
  uint32_t *parts_of;        /* by node: its part, from 1, or 0 if it is shared */
  uint32_t *positions;       /* by node, in its part */
  WG_VECTOR(part) parts;
} refiner;

static bool is_visible(const refiner *work, wg_id id) {
  return work->self->uses[id] > 0 && !work->flat[id].inside && !wg_is_constant(work->self->graph, id);
}

/* ---- Colours ---- */

static void colour_by_readers(refiner *work) {
  const wg_rewriter *self = work->self;
  uint64_t *above = WG_BLOCK(self->scratch, uint64_t, self->graph->nodes.count);
  uint64_t root = 1;
  WG_EACH (const wg_id, evidence, self->goal->evidence)
    above[*evidence] += wg_hash_mix(0, root++);
  WG_EACH (const wg_request, request, self->goal->requests)
    for (size_t i = 0; i < request->column_count; i++)
      above[request->columns[i]] += wg_hash_mix(0, root++);
  for (wg_id id = (wg_id)self->graph->nodes.count; id-- > 0;) {
    if (!is_visible(work, id))
      continue;
    uint64_t colour = work->colours[id] = wg_hash_mix(work->colours[id], above[id]);
    uint64_t ordered = !wg_commutes(wg_node_at(self->graph, id), &work->flat[id]);
    for (size_t i = 0; i < work->flat[id].operands.count; i++) {
      const wg_term *operand = &work->flat[id].operands.items[i];
      above[operand->node] += wg_hash_mix(wg_hash_mix(colour, i * ordered), wg_number_hash(operand->coefficient));
    }
  }
  wg_block_free(self->scratch, above);
}

/* Returns whether two choices have one colour. */
static bool count_colours(refiner *work) {
  const wg_rewriter *self = work->self;
  wg_index index = {0};
  bool repeats = false;
  for (wg_id id = 0; id < self->graph->nodes.count; id++) {
    work->classes[id] = id;
    work->sizes[id] = 0;
    if (!is_visible(work, id))
      continue;
    wg_probe probe = wg_index_probe(&index, work->colours[id]);
    for (wg_id other; work->classes[id] == id && wg_index_next(&index, &probe, &other);)
      work->classes[id] = work->colours[other] == work->colours[id] ? other : id;
    if (work->sizes[work->classes[id]]++ == 0)
      wg_index_add(self->scratch, &index, work->colours[id], id);
    else
      repeats |= wg_is(self->graph, id, WG_CHOICE);
  }
  wg_index_clear(self->scratch, &index);
  return repeats;
}

static void single_out(refiner *work, wg_id id) { work->colours[id] = wg_hash_mix(work->colours[id], id); }

/* Two alike rooms of twenty servers are to be two populations, and not one of two members.  So a fold over more alike
 * operands than it has equals itself gets a colour of its own. */
static void single_out_censuses(refiner *work) {
  uint32_t *tally = WG_BLOCK(work->self->scratch, uint32_t, work->self->graph->nodes.count);
  for (wg_id id = 0; id < work->self->graph->nodes.count; id++) {
    uint32_t equals = work->sizes[work->classes[id]];
    if (!wg_is_fold(&work->flat[id]) || equals < 2)
      continue;
    uint32_t most = 0;
    WG_EACH (const wg_term, operand, work->flat[id].operands) {
      tally[work->classes[operand->node]]++;
      most = WG_MAX(most, tally[work->classes[operand->node]]);
    }
    WG_EACH (const wg_term, operand, work->flat[id].operands)
      tally[work->classes[operand->node]] = 0;
    if (most >= WG_MAX(equals, FEWEST_IN_A_CENSUS))
      single_out(work, id);
  }
  wg_block_free(work->self->scratch, tally);
}

static wg_ids find_hubs(const refiner *work) {
  size_t count = work->self->graph->nodes.count;
  uint32_t *tally = WG_BLOCK(work->self->scratch, uint32_t, 2 * count);
  uint32_t *class_of_readers = tally + count;
  for (wg_id id = 0; id < count; id++)
    WG_EACH (const wg_term, operand, work->flat[id].operands) {
      wg_id read = operand->node;
      if (work->sizes[work->classes[id]] < FEWEST_IN_A_CENSUS ||
          (tally[read] > 0 && class_of_readers[read] != work->classes[id]))
        continue;
      class_of_readers[read] = work->classes[id];
      tally[read]++;
    }
  wg_ids hubs = {0};
  for (wg_id id = 0; id < count; id++)
    if (tally[id] >= FEWEST_IN_A_CENSUS && work->sizes[work->classes[id]] > 1)
      WG_PUSH(work->self->scratch, hubs, id);
  wg_block_free(work->self->scratch, tally);
  return hubs;
}

/* Returns whether two choices have one colour.  The seeds may be NULL. */
static bool refine(refiner *work, const uint64_t *seeds) {
  work->colours = wg_hash_shapes(work->self, seeds);
  colour_by_readers(work);
  return count_colours(work);
}

/* ---- Parts ---- */

static void find_parts(refiner *work) {
  wg_rewriter *self = work->self;
  wg_id count = (wg_id)self->graph->nodes.count;
  uint32_t *sets = wg_singletons(self->scratch, count);
  uint32_t *parts_of = work->parts_of;
  for (wg_id id = 0; id < count; id++) {
    parts_of[id] = work->sizes[work->classes[id]] > 1;
    WG_EACH (const wg_term, operand, work->flat[id].operands)
      if (parts_of[id] && parts_of[operand->node])
        wg_unite_sets(sets, id, operand->node);
  }
  for (wg_id id = 0; id < count; id++) {
    if (parts_of[id]) {
      if (wg_find_set(sets, id) == id)
        WG_PUSH(self->scratch, work->parts, (part){0});
      parts_of[id] = sets[id] == id ? (uint32_t)work->parts.count : parts_of[wg_find_set(sets, id)];
      WG_PUSH(self->scratch, work->parts.items[parts_of[id] - 1].nodes, (coloured){work->colours[id], id});
      continue;
    }
    WG_EACH (const wg_term, operand, work->flat[id].operands)
      if (parts_of[operand->node]) {
        part *read = &work->parts.items[parts_of[operand->node] - 1];
        read->pinned |= !wg_is_fold(&work->flat[id]);
        WG_PUSH(self->scratch, read->outputs, (wg_output){operand->node, id, operand->coefficient});
      }
  }
  WG_EACH (const wg_id, evidence, self->goal->evidence)
    if (parts_of[*evidence])
      work->parts.items[parts_of[*evidence] - 1].pinned = true;
  WG_EACH (const wg_request, request, self->goal->requests)
    for (size_t i = 0; i < request->column_count; i++)
      if (parts_of[request->columns[i]])
        work->parts.items[parts_of[request->columns[i]] - 1].pinned = true;
}

static int compare_coloured(const void *left, const void *right) {
  const coloured *a = left;
  const coloured *b = right;
  return a->colour != b->colour ? (a->colour > b->colour) - (a->colour < b->colour)
                                : wg_compare_ids(&a->node, &b->node);
}

static int compare_pairs(const void *left, const void *right) {
  const wg_number *a = left;
  const wg_number *b = right;
  return wg_equal(a[0], b[0]) ? wg_compare(a[1], b[1]) : wg_compare(a[0], b[0]);
}

static void put(const refiner *work, part *one, wg_number word) { WG_PUSH(work->self->scratch, one->spelling, word); }
static void put_size(const refiner *work, part *one, size_t word) { put(work, one, wg_small((int64_t)word)); }

static void sort_last_pairs(part *one, size_t count) {
  qsort(one->spelling.items + one->spelling.count - 2 * count, count, 2 * sizeof(wg_number), compare_pairs);
}

static void spell_node(const refiner *work, part *one, wg_id id) {
  const wg_node *node = wg_node_at(work->self->graph, id);
  const wg_flat_node *flat = &work->flat[id];
  put_size(work, one, flat->kind != WG_CONSTANT ? flat->kind : node->operation);
  put(work, one, node->range.low);
  put(work, one, node->range.high);
  if (node->operation == WG_LOOKUP) {
    put(work, one, node->lookup->first);
    put_size(work, one, node->lookup->count);
    for (size_t i = 0; i < node->lookup->count; i++)
      put(work, one, node->lookup->values[i]);
  } else if (node->operation == WG_CHOICE) {
    put_size(work, one, node->choice->count);
    for (size_t row = 0; row < node->choice->count; row++)
      put_size(work, one, node->choice->rows[row]->id);
  }
  put_size(work, one, flat->operands.count);
  WG_EACH (const wg_term, operand, flat->operands) {
    put_size(work, one,
             work->parts_of[operand->node] ? 2 * (size_t)work->positions[operand->node] + 1
                                           : 2 * (size_t)operand->node);
    put(work, one, operand->coefficient);
  }
  if (wg_commutes(node, flat))
    sort_last_pairs(one, flat->operands.count);
}

static void spell_part(refiner *work, part *one) {
  wg_poll(work->self->pool->task);
  qsort(one->nodes.items, one->nodes.count, sizeof(coloured), compare_coloured);
  for (uint32_t i = 0; i < one->nodes.count; i++)
    work->positions[one->nodes.items[i].node] = i;
  put_size(work, one, one->nodes.count);
  WG_EACH (const coloured, member, one->nodes)
    spell_node(work, one, member->node);
  WG_EACH (const wg_output, output, one->outputs) {
    put_size(work, one, (size_t)output->fold << 32 | work->positions[output->node]);
    put(work, one, output->coefficient);
  }
  sort_last_pairs(one, one->outputs.count);
}

static bool are_spelt_alike(const part *a, const part *b) {
  size_t same = 0;
  while (same < a->spelling.count && same < b->spelling.count &&
         wg_equal(a->spelling.items[same], b->spelling.items[same]))
    same++;
  return same == a->spelling.count && same == b->spelling.count;
}

static void match_parts(refiner *work) {
  wg_index index = {0};
  for (uint32_t i = 0; i < work->parts.count; i++) {
    part *one = &work->parts.items[i];
    one->first = i;
    if (one->pinned || one->outputs.count == 0)
      continue;
    spell_part(work, one);
    uint64_t hash = 0;
    WG_EACH (const wg_number, word, one->spelling)
      hash = wg_hash_mix(hash, wg_number_hash(*word));
    wg_probe probe = wg_index_probe(&index, hash);
    for (uint32_t other; one->first == i && wg_index_next(&index, &probe, &other);)
      one->first = are_spelt_alike(one, &work->parts.items[other]) ? other : i;
    if (work->parts.items[one->first].copies++ == 0)
      wg_index_add(work->self->scratch, &index, hash, i);
    else
      wg_block_free(work->self->scratch, one->spelling.items);
  }
}

static int compare_outputs(const void *left, const void *right) {
  const wg_output *a = left;
  const wg_output *b = right;
  return a->node != b->node   ? wg_compare_ids(&a->node, &b->node)
         : a->fold != b->fold ? wg_compare_ids(&a->fold, &b->fold)
                              : wg_compare(a->coefficient, b->coefficient);
}

static wg_populations list_populations(refiner *work) {
  wg_rewriter *self = work->self;
  wg_id count = (wg_id)self->graph->nodes.count;
  wg_populations found = {.members = work->parts_of, .owners = WG_BLOCK(self->scratch, uint32_t, count)};
  WG_EACH (part, one, work->parts)
    if (one->copies > 1) {
      qsort(one->outputs.items, one->outputs.count, sizeof(wg_output), compare_outputs);
      WG_PUSH(self->scratch, found.all,
              (wg_population){one->copies, .outputs = {one->outputs.items, .count = one->outputs.count}});
      one->population = (uint32_t)found.all.count;
    }
  for (wg_id id = count; id-- > 0;) /* what is inside a fold belongs where that does */
    for (size_t i = 0; work->parts_of[id] && i < wg_arity(wg_node_at(self->graph, id)->operation); i++)
      if (work->flat[wg_operand(self->graph, id, i)].inside)
        work->parts_of[wg_operand(self->graph, id, i)] = work->parts_of[id];
  for (wg_id id = 0; id < count; id++) {
    const part *own = work->parts_of[id] ? &work->parts.items[work->parts_of[id] - 1] : NULL;
    found.owners[id] = own ? work->parts.items[own->first].population : 0;
    if (own && own->population > 0 && found.all.items)
      WG_PUSH(self->scratch, found.all.items[own->population - 1].nodes, id);
  }
  return found;
}

void wg_conjoin_evidence(wg_rewriter *self) {
  wg_goal *goal = self->goal;
  wg_id all = WG_TRUE;
  WG_EACH (const wg_id, piece, goal->evidence) {
    goal->graph->place = wg_node_at(goal->graph, *piece)->place;
    all = wg_and(goal->graph, all, *piece);
  }
  goal->evidence = (wg_ids){0};
  WG_PUSH(self->pool, goal->evidence, all);
  wg_analyse_goal(self);
}

wg_populations wg_find_populations(wg_rewriter *self, bool around_hubs) {
  assert(self->goal->evidence.count <= 1);
  size_t count = self->graph->nodes.count;
  uint32_t *arrays = WG_BLOCK(self->scratch, uint32_t, 4 * count);
  refiner work = {
      self, wg_flatten_folds(self), NULL, arrays, arrays + count, arrays + 2 * count, .positions = arrays + 3 * count};
  if (!refine(&work, NULL))
    return (wg_populations){0};
  wg_ids hubs = find_hubs(&work);
  if (around_hubs) {
    WG_EACH (const wg_id, hub, hubs)
      single_out(&work, *hub);
    refine(&work, work.colours);
  }
  single_out_censuses(&work);
  wg_populations found = {0};
  if (refine(&work, work.colours)) {
    find_parts(&work);
    match_parts(&work);
    found = list_populations(&work);
  }
  found.has_hubs = hubs.count > 0;
  return found;
}
