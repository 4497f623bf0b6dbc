#include "engine/bdd/cascade.h"

enum { WORK_A_SHAPE = 300, WORK_AN_OUTPUT = 25, WORK_A_STATE = 200 };

/* The words of a state after its mask.  A move is laid out like a state, without the evidence. */
enum { SHAPE_LEVEL, SHAPE_NUMBER, EVIDENCE, AFTER_MASK };

static wg_pool *pool_of(const wg_cascade *cascade) { return cascade->counter->diagrams->pool; }
static size_t move_words(const wg_cascade *cascade) { return cascade->mask_words + EVIDENCE; }

/* ---- Levels ---- */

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

static wg_cascade_stage *stage_at(wg_cascade *cascade, uint32_t level) {
  if (!cascade->stages[level]) {
    bool reuse = cascade->spare.count > 0;
    wg_cascade_stage *stage =
        reuse ? cascade->spare.items[--cascade->spare.count] : WG_NEW(pool_of(cascade), wg_cascade_stage);
    stage->shapes.width = cascade->output_count;
    stage->states.width = cascade->settled.width;
    cascade->stages[level] = stage;
    push_level(cascade, level);
  }
  return cascade->stages[level];
}

static void retire_first_level(wg_cascade *cascade) {
  wg_cascade_stage **stage = &cascade->stages[cascade->levels.items[0]];
  wg_tuples_clear(pool_of(cascade), cascade->counter->arithmetic, &(*stage)->shapes);
  wg_tuples_clear(pool_of(cascade), cascade->counter->arithmetic, &(*stage)->states);
  WG_PUSH(pool_of(cascade), cascade->spare, *stage);
  *stage = NULL;
  cascade->moves.count = cascade->first_moves.count = cascade->cursor = 0;
  pop_level(cascade);
}

wg_cascade *wg_cascade_new(wg_counter *counter) {
  wg_cascade *cascade = WG_NEW(counter->diagrams->pool, wg_cascade);
  cascade->counter = counter;
  cascade->stages = WG_ARRAY(pool_of(cascade), wg_cascade_stage *, counter->level_count);
  wg_cascade_reset(cascade, 0);
  return cascade;
}

void wg_cascade_reset(wg_cascade *cascade, size_t output_count) {
  while (cascade->levels.count > 0)
    retire_first_level(cascade);
  wg_tuples_clear(pool_of(cascade), cascade->counter->arithmetic, &cascade->settled);
  cascade->output_count = output_count;
  cascade->mask_words = (output_count + 31) / 32;
  cascade->settled.width = cascade->mask_words + AFTER_MASK;
  cascade->effort = 0;
  wg_ids_extend(pool_of(cascade), &cascade->state, cascade->settled.width);
  wg_ids_extend(pool_of(cascade), &cascade->branches, 2 * output_count);
}

/* ---- Shapes ---- */

/* Takes the outputs apart into a mask and a shape, and writes the move to them over zeros. */
static void plan_move(wg_cascade *cascade, wg_edge *outputs, uint32_t *move) {
  uint32_t level = WG_LEVEL_BOTTOM;
  for (size_t i = 0; i < cascade->output_count; i++) {
    level = WG_MIN(level, wg_edge_level(cascade->counter->diagrams, outputs[i]));
    if (outputs[i] == WG_EDGE_TRUE) {
      move[i / 32] |= 1U << i % 32;
      outputs[i] = WG_EDGE_FALSE;
    }
  }
  uint32_t *target = move + cascade->mask_words;
  target[SHAPE_LEVEL] = level;
  if (level != WG_LEVEL_BOTTOM)
    target[SHAPE_NUMBER] = (uint32_t)wg_tuples_intern(pool_of(cascade), &stage_at(cascade, level)->shapes, outputs);
  cascade->counter->diagrams->work += (WORK_A_SHAPE + WORK_AN_OUTPUT * cascade->output_count) / 2;
  cascade->effort += cascade->output_count;
}

static void split_shape(wg_cascade *cascade, uint32_t level, const wg_edge *shape) {
  wg_edge *low = cascade->branches.items;
  wg_edge *high = low + cascade->output_count;
  for (size_t i = 0; i < cascade->output_count; i++) {
    wg_branches branches = wg_edge_branches(cascade->counter->diagrams, shape[i], level);
    low[i] = branches.low;
    high[i] = branches.high;
  }
  size_t first = cascade->moves.count;
  wg_ids_extend(pool_of(cascade), &cascade->moves, first + 2 * move_words(cascade));
  plan_move(cascade, low, cascade->moves.items + first);
  plan_move(cascade, high, cascade->moves.items + first + move_words(cascade));
}

/* Only a shape that some state reaches is split, since the evidence may rule out nearly all. */
static const uint32_t *moves_of(wg_cascade *cascade, uint32_t level, uint32_t number) {
  size_t pair_words = 2 * move_words(cascade);
  if (cascade->first_moves.items[number] == 0) {
    split_shape(cascade, level, wg_tuples_at(&cascade->stages[level]->shapes, number));
    cascade->first_moves.items[number] = (uint32_t)(cascade->moves.count / pair_words);
  }
  return cascade->moves.items + (cascade->first_moves.items[number] - 1) * pair_words;
}

/* ---- States ---- */

/* Gives `mass * chance` to the cascade's own state. */
static void deliver(wg_cascade *cascade, wg_weight mass, wg_weight chance) {
  wg_counter *counter = cascade->counter;
  uint32_t *tail = cascade->state.items + cascade->mask_words;
  uint32_t level = WG_MIN(tail[SHAPE_LEVEL], wg_edge_level(counter->diagrams, tail[EVIDENCE]));
  bool settles = (cascade->output_count > 0 ? tail[SHAPE_LEVEL] : level) == WG_LEVEL_BOTTOM;
  wg_weight rest = {0};
  if (settles) {
    wg_weight_multiply(counter->arithmetic, &rest, chance, wg_count_edge(counter, tail[EVIDENCE]));
    tail[EVIDENCE] = WG_EDGE_TRUE;
  }
  wg_tuples *states = settles ? &cascade->settled : &stage_at(cascade, level)->states;
  size_t id = wg_tuples_intern(pool_of(cascade), states, cascade->state.items);
  wg_weight_add_product(counter->arithmetic, &states->weights.items[id], mass, settles ? rest : chance);
  if (settles)
    wg_weights_release(counter->arithmetic, &rest, 1);
  cascade->effort += states->width;
}

/* A state is its own move if its shape does not change. */
static void move_state(wg_cascade *cascade, const uint32_t *state, const uint32_t *move, wg_edge evidence) {
  size_t words = cascade->mask_words;
  uint32_t *moved = cascade->state.items;
  for (size_t i = 0; i < words; i++)
    moved[i] = state[i] | move[i];
  moved[words + SHAPE_LEVEL] = move[words + SHAPE_LEVEL];
  moved[words + SHAPE_NUMBER] = move[words + SHAPE_NUMBER];
  moved[words + EVIDENCE] = evidence;
}

static void split_state(wg_cascade *cascade, uint32_t level, const uint32_t *state, wg_weight mass) {
  const uint32_t *tail = state + cascade->mask_words;
  const uint32_t *moves = tail[SHAPE_LEVEL] == level ? moves_of(cascade, level, tail[SHAPE_NUMBER]) : NULL;
  wg_branches evidence = wg_edge_branches(cascade->counter->diagrams, tail[EVIDENCE], level);
  for (size_t side = 0; side < 2; side++) {
    wg_edge branch = side ? evidence.high : evidence.low;
    if (branch == WG_EDGE_FALSE)
      continue;
    move_state(cascade, state, moves ? moves + side * move_words(cascade) : state, branch);
    deliver(cascade, mass, cascade->counter->sides[level][side]);
  }
}

static uint64_t work_of_state(const wg_cascade *cascade) {
  return WORK_A_STATE + WORK_AN_OUTPUT * cascade->mask_words + 2 * cascade->counter->weight_work;
}

static void plan_entry(wg_cascade *cascade, const wg_edge *outputs) {
  for (size_t i = 0; i < cascade->settled.width; i++)
    cascade->state.items[i] = 0;
  for (size_t i = 0; i < cascade->output_count; i++)
    cascade->branches.items[i] = outputs[i];
  plan_move(cascade, cascade->branches.items, cascade->state.items);
}

static void enter(wg_cascade *cascade, wg_edge evidence, wg_weight mass) {
  assert(evidence != WG_EDGE_FALSE);
  wg_diagrams_spend(cascade->counter->diagrams, work_of_state(cascade) / 2);
  cascade->state.items[cascade->mask_words + EVIDENCE] = evidence;
  deliver(cascade, mass, wg_count_edge(cascade->counter, WG_EDGE_TRUE));
}

void wg_cascade_add(wg_cascade *cascade, const wg_tuples *front, const wg_edge *outputs) {
  plan_entry(cascade, outputs);
  for (size_t i = 0; i < wg_tuples_count(front); i++)
    enter(cascade, *wg_tuples_at(front, i), front->weights.items[i]);
}

void wg_cascade_start(wg_cascade *cascade, wg_edge evidence, const wg_edge *outputs, size_t output_count) {
  wg_cascade_reset(cascade, output_count);
  plan_entry(cascade, outputs);
  enter(cascade, evidence, wg_count_edge(cascade->counter, WG_EDGE_TRUE));
}

bool wg_cascade_run(wg_cascade *cascade, uint32_t level, size_t most_settled) {
  while (cascade->levels.count > 0 && cascade->levels.items[0] < level) {
    uint32_t first = cascade->levels.items[0];
    const wg_cascade_stage *stage = cascade->stages[first];
    wg_ids_extend(pool_of(cascade), &cascade->first_moves, wg_tuples_count(&stage->shapes));
    for (; cascade->cursor < wg_tuples_count(&stage->states); cascade->cursor++) {
      if (wg_tuples_count(&cascade->settled) > most_settled)
        return true;
      if (!wg_diagrams_spend(cascade->counter->diagrams, work_of_state(cascade)))
        return false;
      split_state(cascade, first, wg_tuples_at(&stage->states, cascade->cursor),
                  stage->states.weights.items[cascade->cursor]);
    }
    retire_first_level(cascade);
  }
  return true;
}

/* ---- Looking in ---- */

static void add_to_front(const wg_cascade *cascade, const wg_tuples *states, wg_tuples *front) {
  for (size_t i = 0; i < wg_tuples_count(states); i++) {
    size_t id = wg_tuples_intern(pool_of(cascade), front, wg_tuples_at(states, i) + EVIDENCE);
    wg_weight_add(cascade->counter->arithmetic, &front->weights.items[id], states->weights.items[i]);
  }
}

void wg_cascade_front(const wg_cascade *cascade, wg_tuples *front) {
  assert(cascade->output_count == 0 && cascade->cursor == 0);
  for (size_t i = 0; i < cascade->levels.count; i++)
    add_to_front(cascade, &cascade->stages[cascade->levels.items[i]]->states, front);
  add_to_front(cascade, &cascade->settled, front);
}

size_t wg_cascade_largest_group(const wg_cascade *cascade, wg_edge *evidence, wg_edge *shape) {
  wg_pool *pool = wg_pool_new(pool_of(cascade));
  wg_tuples groups = {.width = AFTER_MASK};
  wg_ids sizes = {0};
  const uint32_t *best = NULL;
  size_t most = 0;
  for (size_t i = 0; i < cascade->levels.count; i++) {
    const wg_tuples *states = &cascade->stages[cascade->levels.items[i]]->states;
    for (size_t j = 0; j < wg_tuples_count(states); j++) {
      const uint32_t *tail = wg_tuples_at(states, j) + cascade->mask_words;
      size_t group = wg_tuples_intern(pool, &groups, tail);
      wg_ids_extend(pool, &sizes, group + 1);
      best = ++sizes.items[group] > most ? tail : best;
      most = WG_MAX(most, sizes.items[group]);
    }
  }
  wg_pool_free(pool);
  if (!best)
    return 0;
  *evidence = best[EVIDENCE];
  for (size_t i = 0; i < cascade->output_count; i++)
    shape[i] = wg_tuples_at(&cascade->stages[best[SHAPE_LEVEL]]->shapes, best[SHAPE_NUMBER])[i];
  return most;
}
