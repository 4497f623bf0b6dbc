#include "engine/table/values.h"

static wg_value *at(const wg_values *values, wg_value_id id) { return &values->values.items[id]; }

static wg_value_id add(wg_values *values, wg_value value) {
  WG_PUSH(values->pool, values->values, value);
  return (wg_value_id)values->values.count - 1;
}

void wg_values_reset(wg_values *values) {
  values->values.count = values->free_columns.count = 0;
  add(values, (wg_value){.kind = WG_VALUE_CONSTANT});
}

wg_value_id wg_value_constant(wg_values *values, wg_number constant) {
  return add(values, (wg_value){.kind = WG_VALUE_CONSTANT, .constant = constant});
}

wg_value_id wg_value_moved(wg_values *values, uint32_t level, wg_move_kind move, size_t offset) {
  return add(values, (wg_value){.kind = WG_VALUE_MOVED, .level = level, .move = move, .offset = offset});
}

static wg_value_id carry(wg_values *values, wg_value_id id, uint32_t level) {
  for (; at(values, id)->kind != WG_VALUE_CONSTANT && at(values, id)->level < level; id = at(values, id)->copy)
    if (!at(values, id)->copy) {
      wg_value_id copy = wg_value_moved(values, at(values, id)->level + 1, WG_MOVE_SPREAD, 0);
      at(values, copy)->operands[0] = id;
      at(values, id)->copy = copy;
    }
  return id;
}

wg_value_id wg_value_computed(wg_values *values, wg_operator operation, wg_value_id a, wg_value_id b, wg_value_id c) {
  uint32_t level = WG_MAX(at(values, a)->level, WG_MAX(at(values, b)->level, at(values, c)->level));
  wg_value value = {.kind = WG_VALUE_COMPUTED, .level = level, .operation = operation, .operands = {a, b, c}};
  for (size_t i = 0; i < 3; i++)
    value.operands[i] = carry(values, value.operands[i], level);
  return add(values, value);
}

wg_value_id wg_value_kept_at(wg_values *values, wg_value_id id, uint32_t level) {
  if (at(values, id)->kind == WG_VALUE_CONSTANT) {
    id = wg_value_computed(values, WG_OR, id, id, 0);
    at(values, id)->level = level;
  }
  assert(at(values, id)->level <= level);
  id = carry(values, id, level);
  at(values, id)->kept = true;
  return id;
}

/* ---- Placing ---- */

typedef struct {
  wg_values *values;
  wg_pipeline *pipeline;
  wg_value_id *firsts; /* by level */
} placer;

/* Finds what is needed, from the last value back, and lists it by level. */
static void list_needed(placer *self) {
  wg_values *values = self->values;
  for (wg_value_id id = (wg_value_id)values->values.count; id-- > 1;) {
    wg_value *value = at(values, id);
    if (!value->kept && value->readers == 0)
      continue;
    if (value->kind == WG_VALUE_CONSTANT) {
      self->pipeline->constant_count++;
      continue;
    }
    wg_level *level = &self->pipeline->levels[value->level];
    value->next = self->firsts[value->level];
    self->firsts[value->level] = id;
    if (value->kind == WG_VALUE_MOVED) {
      level->move_count++;
      at(values, value->operands[0])->kept = true;
      continue;
    }
    level->instruction_count++;
    for (size_t i = 0; i < 3; i++)
      at(values, value->operands[i])->readers++;
  }
}

static void place_constants(placer *self, wg_pool *pool) {
  wg_pipeline *pipeline = self->pipeline;
  wg_constant_column *constant = pipeline->constants = WG_ARRAY(pool, wg_constant_column, ++pipeline->constant_count);
  *constant++ = (wg_constant_column){pipeline->minus_one = pipeline->bytes, wg_small(-1)};
  pipeline->bytes += WG_VECTOR_BYTES;
  for (wg_value_id id = 1; id < self->values->values.count; id++) {
    wg_value *value = at(self->values, id);
    if (value->kind == WG_VALUE_CONSTANT && value->readers > 0) {
      value->column = pipeline->bytes;
      *constant++ = (wg_constant_column){value->column, value->constant};
      pipeline->bytes += WG_VECTOR_BYTES;
    }
  }
}

/* Reusing the column that was freed last keeps a long computation within the first-level cache. */
static size_t take_column(placer *self) {
  if (self->values->free_columns.count > 0)
    return self->values->free_columns.items[--self->values->free_columns.count];
  size_t column = self->pipeline->bytes;
  self->pipeline->bytes += (WG_BLOCK_ROWS + WG_SPARE_ROWS) * self->pipeline->kernels->lane_bytes;
  return column;
}

static wg_instruction place_computed(placer *self, wg_value *value) {
  wg_instruction instruction = {.operation = value->operation, .division = value->division, .lookup = value->lookup};
  for (size_t i = 0; i < 3 && value->operands[i]; i++) {
    wg_value *operand = at(self->values, value->operands[i]);
    bool constant = operand->kind == WG_VALUE_CONSTANT;
    instruction.operands[i] = (wg_argument){operand->column, constant ? 0 : SIZE_MAX};
    if (--operand->readers == 0 && !operand->kept && !constant)
      WG_PUSH(self->values->pool, self->values->free_columns, operand->column);
  }
  instruction.target = value->column = take_column(self);
  return instruction;
}

/* All of a level's moves come before its instructions. */
static void place_level(placer *self, wg_pool *pool, size_t number) {
  wg_level *level = &self->pipeline->levels[number];
  wg_move *move = level->moves = WG_ARRAY(pool, wg_move, level->move_count);
  wg_instruction *instruction = level->instructions = WG_ARRAY(pool, wg_instruction, level->instruction_count);
  level->row_cost = 0.05 * (double)(level->move_count + 1);
  for (wg_value_id id = self->firsts[number]; id; id = at(self->values, id)->next) {
    wg_value *value = at(self->values, id);
    if (value->kind != WG_VALUE_MOVED)
      continue;
    value->column = take_column(self);
    size_t from = value->move == WG_MOVE_SPREAD ? at(self->values, value->operands[0])->column : value->offset;
    *move++ = (wg_move){value->move, from, value->column};
  }
  for (wg_value_id id = self->firsts[number]; id; id = at(self->values, id)->next)
    if (at(self->values, id)->kind == WG_VALUE_COMPUTED) {
      *instruction = place_computed(self, at(self->values, id));
      level->row_cost += wg_instruction_cost(instruction++->operation, self->pipeline->lane);
    }
}

void wg_values_place(wg_values *values, wg_pool *pool, wg_pipeline *pipeline) {
  placer self = {values, pipeline, WG_ARRAY(pool, wg_value_id, pipeline->level_count)};
  list_needed(&self);
  place_constants(&self, pool);
  for (size_t level = 0; level < pipeline->level_count; level++)
    place_level(&self, pool, level);
  pipeline->scratch = take_column(&self);
}
