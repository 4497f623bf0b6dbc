#include "engine/bdd/cascade.h"

enum { WORK_A_SHAPE = 150, WORK_AN_OUTPUT = 12, WORK_A_STATE = 100 };

static wg_pool *pool_of(const wg_cascade *cascade) { return cascade->counter->diagrams->pool; }

wg_cascade *wg_cascade_new(wg_counter *counter) {
  wg_cascade *cascade = WG_NEW(counter->diagrams->pool, wg_cascade);
  cascade->counter = counter;
  cascade->stages = WG_ARRAY(pool_of(cascade), wg_stage *, counter->level_count);
  wg_cascade_reset(cascade, 0);
  return cascade;
}

void wg_cascade_reset(wg_cascade *cascade, size_t output_count) {
  assert(cascade->levels.count == 0);
  wg_tuples_clear(pool_of(cascade), cascade->counter->arithmetic, &cascade->settled);
  cascade->output_count = output_count;
  cascade->mask_words = (output_count + 31) / 32;
  cascade->settled.width = cascade->mask_words + 1;
  cascade->held = 0;
  wg_ids_extend(pool_of(cascade), &cascade->scratch, 2 * (1 + output_count));
}

/* ---- The heap of levels ---- */

static void push_level(wg_cascade *cascade, uint32_t level) {
  WG_PUSH(pool_of(cascade), cascade->levels, level);
  uint32_t *heap = cascade->levels.items;
  size_t position = cascade->levels.count - 1;
  for (; position > 0 && heap[(position - 1) / 2] > level; position = (position - 1) / 2)
    heap[position] = heap[(position - 1) / 2];
  heap[position] = level;
}

static void pop_level(wg_cascade *cascade) {
  uint32_t *heap = cascade->levels.items;
  size_t count = --cascade->levels.count;
  size_t position = 0;
  for (size_t child = 1; child < count; position = child, child = 2 * child + 1) {
    child += child + 1 < count && heap[child + 1] < heap[child];
    if (heap[count] < heap[child])
      break;
    heap[position] = heap[child];
  }
  heap[position] = heap[count];
}

static wg_stage *stage_at(wg_cascade *cascade, uint32_t level) {
  if (!cascade->stages[level]) {
    wg_stage *stage =
        cascade->spare.count > 0 ? cascade->spare.items[--cascade->spare.count] : WG_NEW(pool_of(cascade), wg_stage);
    stage->shapes.width = 1 + cascade->output_count;
    stage->states.width = cascade->mask_words + 1;
    cascade->stages[level] = stage;
    push_level(cascade, level);
  }
  return cascade->stages[level];
}

static void forget_moves(wg_cascade *cascade) {
  for (size_t i = 0; i < cascade->moves.count; i++)
    wg_weights_release(cascade->counter->arithmetic, &cascade->moves.items[i].chance, 1);
  cascade->moves.count = cascade->masks.count = cascade->cursor = 0;
}

static void retire_first_level(wg_cascade *cascade) {
  wg_stage **stage = &cascade->stages[cascade->levels.items[0]];
  wg_tuples_clear(pool_of(cascade), cascade->counter->arithmetic, &(*stage)->shapes);
  wg_tuples_clear(pool_of(cascade), cascade->counter->arithmetic, &(*stage)->states);
  WG_PUSH(pool_of(cascade), cascade->spare, *stage);
  *stage = NULL;
  forget_moves(cascade);
  pop_level(cascade);
}

/* ---- Shapes ---- */

/* Moves the true outputs of a tuple to a new mask, and returns the level of the highest output that is left. */
static uint32_t strip_constants(wg_cascade *cascade, wg_edge *tuple) {
  size_t first = cascade->masks.count;
  wg_ids_extend(pool_of(cascade), &cascade->masks, first + cascade->mask_words);
  const wg_diagrams *diagrams = cascade->counter->diagrams;
  uint32_t level = cascade->output_count > 0 ? WG_LEVEL_BOTTOM : wg_edge_level(diagrams, tuple[0]);
  for (size_t i = 0; i < cascade->output_count; i++) {
    level = WG_MIN(level, wg_edge_level(diagrams, tuple[1 + i]));
    if (tuple[1 + i] == WG_EDGE_TRUE) {
      cascade->masks.items[first + i / 32] |= 1U << i % 32;
      tuple[1 + i] = WG_EDGE_FALSE;
    }
  }
  return level;
}

static void plan_move(wg_cascade *cascade, wg_edge *tuple, wg_weight chance) {
  wg_counter *counter = cascade->counter;
  uint32_t level = strip_constants(cascade, tuple);
  wg_cascade_move move = {0};
  if (tuple[0] != WG_EDGE_FALSE && level == WG_LEVEL_BOTTOM) {
    move.states = &cascade->settled;
    wg_weight_multiply(counter->arithmetic, &move.chance, chance, wg_count_edge(counter, tuple[0]));
  } else if (tuple[0] != WG_EDGE_FALSE) {
    wg_stage *stage = stage_at(cascade, WG_MIN(level, wg_edge_level(counter->diagrams, tuple[0])));
    move.states = &stage->states;
    move.shape = (uint32_t)wg_tuples_intern(pool_of(cascade), &stage->shapes, tuple);
    wg_weight_set(counter->arithmetic, &move.chance, chance);
  }
  WG_PUSH(pool_of(cascade), cascade->moves, move);
}

static void split_shape(wg_cascade *cascade, uint32_t level, const wg_edge *shape) {
  size_t width = 1 + cascade->output_count;
  wg_edge *low = cascade->scratch.items;
  wg_edge *high = low + width;
  for (size_t i = 0; i < width; i++) {
    wg_branches branches = wg_edge_branches(cascade->counter->diagrams, shape[i], level);
    low[i] = branches.low;
    high[i] = branches.high;
  }
  plan_move(cascade, low, cascade->counter->sides[level][0]);
  plan_move(cascade, high, cascade->counter->sides[level][1]);
  cascade->held += width;
}

/* ---- States ---- */

/* `mask` may be NULL for an empty one. */
static void make_move(wg_cascade *cascade, size_t index, const uint32_t *mask, wg_weight mass) {
  const wg_cascade_move *move = &cascade->moves.items[index];
  if (!move->states)
    return;
  uint32_t *state = cascade->scratch.items;
  for (size_t i = 0; i < cascade->mask_words; i++)
    state[i] = (mask ? mask[i] : 0) | cascade->masks.items[index * cascade->mask_words + i];
  state[cascade->mask_words] = move->shape;
  size_t id = wg_tuples_intern(pool_of(cascade), move->states, state);
  wg_weight_add_product(cascade->counter->arithmetic, &move->states->weights.items[id], mass, move->chance);
  cascade->held += move->states->width;
}

static uint64_t work_of_shape(const wg_cascade *cascade) {
  return WORK_A_SHAPE + WORK_AN_OUTPUT * cascade->output_count + cascade->counter->weight_work;
}

static uint64_t work_of_state(const wg_cascade *cascade) {
  return WORK_A_STATE + WORK_AN_OUTPUT * cascade->mask_words + 2 * cascade->counter->weight_work;
}

void wg_cascade_add(wg_cascade *cascade, wg_edge evidence, const wg_edge *outputs, wg_weight mass) {
  assert(cascade->moves.count == 0);
  wg_diagrams_spend(cascade->counter->diagrams, (work_of_shape(cascade) + work_of_state(cascade)) / 2);
  cascade->scratch.items[0] = evidence;
  for (size_t i = 0; i < cascade->output_count; i++)
    cascade->scratch.items[1 + i] = outputs[i];
  plan_move(cascade, cascade->scratch.items, wg_count_edge(cascade->counter, WG_EDGE_TRUE));
  make_move(cascade, 0, NULL, mass);
  forget_moves(cascade);
}

static bool split_shapes(wg_cascade *cascade, uint32_t level) {
  const wg_tuples *shapes = &cascade->stages[level]->shapes;
  for (size_t i = cascade->moves.count / 2; i < wg_tuples_count(shapes); i++) {
    if (!wg_diagrams_spend(cascade->counter->diagrams, work_of_shape(cascade)))
      return false;
    split_shape(cascade, level, wg_tuples_at(shapes, i));
  }
  return true;
}

bool wg_cascade_run(wg_cascade *cascade, uint32_t level, size_t most_settled) {
  while (cascade->levels.count > 0 && cascade->levels.items[0] < level) {
    if (!split_shapes(cascade, cascade->levels.items[0]))
      return false;
    const wg_tuples *states = &cascade->stages[cascade->levels.items[0]]->states;
    for (; cascade->cursor < wg_tuples_count(states); cascade->cursor++) {
      if (wg_tuples_count(&cascade->settled) > most_settled)
        return true;
      if (!wg_diagrams_spend(cascade->counter->diagrams, work_of_state(cascade)))
        return false;
      const uint32_t *state = wg_tuples_at(states, cascade->cursor);
      for (size_t side = 0; side < 2; side++)
        make_move(cascade, 2 * state[cascade->mask_words] + side, state, states->weights.items[cascade->cursor]);
    }
    retire_first_level(cascade);
  }
  return true;
}

static void add_to_front(const wg_cascade *cascade, wg_tuples *front, wg_edge edge, wg_weight mass) {
  size_t id = wg_tuples_intern(pool_of(cascade), front, &edge);
  wg_weight_add(cascade->counter->arithmetic, &front->weights.items[id], mass);
}

void wg_cascade_front(const wg_cascade *cascade, wg_tuples *front) {
  assert(cascade->output_count == 0 && cascade->moves.count == 0);
  for (size_t i = 0; i < cascade->levels.count; i++) {
    const wg_stage *stage = cascade->stages[cascade->levels.items[i]];
    for (size_t j = 0; j < wg_tuples_count(&stage->states); j++) {
      wg_edge edge = *wg_tuples_at(&stage->shapes, *wg_tuples_at(&stage->states, j));
      add_to_front(cascade, front, edge, stage->states.weights.items[j]);
    }
  }
  if (wg_tuples_count(&cascade->settled) > 0)
    add_to_front(cascade, front, WG_EDGE_TRUE, cascade->settled.weights.items[0]);
}
