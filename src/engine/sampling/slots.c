/* Register allocation by linear scan.  The slot that was freed last is taken first, as it is still in the cache. */
#include "engine/sampling/routine.h"

enum { SLOT_TYPES = WG_LONGS + 1 };

typedef void visitor(void *state, wg_argument *column);

/* The columns that an instruction of the step reads. */
static void visit_operands(const wg_step *step, wg_instruction *instruction, visitor *visit, void *state) {
  for (size_t i = 0; i < WG_COUNT(instruction->operands); i++)
    if (instruction->operands[i].mask)
      visit(state, &instruction->operands[i]);
  for (size_t i = 0; step->columns && i < step->count; i++)
    if (step->columns[i].mask)
      visit(state, &step->columns[i]);
}

static void visit_readouts(const wg_routine *routine, visitor *visit, void *state) {
  for (const wg_readout *readout = routine->readouts; readout < routine->readouts + routine->problem->questions.count;
       readout++)
    for (size_t i = 0; i < readout->column_count; i++)
      if (readout->columns[i].mask)
        visit(state, &readout->columns[i]);
}

/* NOLINTBEGIN(bugprone-macro-parentheses): a declaration cannot have them */
#define EACH_INSTRUCTION(routine, step, instruction)                                                                   \
  WG_EACH (wg_step, step, (routine)->steps)                                                                            \
    for (wg_instruction *instruction = (routine)->instructions.items + (step)->instruction,                            \
                        *end = (instruction) + ((step)->kind <= WG_STEP_WITH_BITS ? (step)->count : 1);                \
         (instruction) < end; (instruction)++)
/* NOLINTEND(bugprone-macro-parentheses) */

typedef struct {
  wg_pool *pool;
  const uint8_t *types;
  uint32_t *readers,
      *slots; /* by value: how many are still to come, and its slot times SLOT_TYPES plus the slot's type */
  wg_ids free[SLOT_TYPES];
} allocator;

static void count_reader(void *state, wg_argument *column) { ((allocator *)state)->readers[column->offset]++; }

static void release(allocator *self, size_t value) {
  if (self->readers[value] == 0)
    WG_PUSH(self->pool, self->free[self->slots[value] % SLOT_TYPES], self->slots[value]);
}

static void read_slot(void *state, wg_argument *column) {
  allocator *self = state;
  self->readers[column->offset]--;
  release(self, column->offset);
  column->offset = self->slots[column->offset];
}

static void take_slot(allocator *self, wg_routine *routine, size_t value) {
  uint32_t type = WG_MIN(self->types[value], WG_LONGS);
  wg_ids *free = &self->free[type];
  self->slots[value] =
      free->count > 0 ? free->items[--free->count] : SLOT_TYPES * (uint32_t)routine->slot_counts[type]++ + type;
}

/* Only instructions may write where they read. */
void wg_assign_slots(wg_pool *pool, wg_routine *routine, const uint8_t *types, size_t value_count) {
  wg_pool *scratch = wg_pool_new(pool);
  allocator self = {scratch, types, WG_ARRAY(scratch, uint32_t, value_count),
                    .slots = WG_ARRAY(scratch, uint32_t, value_count)};
  EACH_INSTRUCTION(routine, step, instruction) { visit_operands(step, instruction, count_reader, &self); }
  visit_readouts(routine, count_reader, &self);
  EACH_INSTRUCTION(routine, step, instruction) {
    size_t value = instruction->target;
    if (step->kind > WG_STEP_WITH_BITS)
      take_slot(&self, routine, value);
    visit_operands(step, instruction, read_slot, &self);
    if (step->kind <= WG_STEP_WITH_BITS)
      take_slot(&self, routine, value);
    instruction->target = self.slots[value];
    release(&self, value);
  }
  visit_readouts(routine, read_slot, &self);
  wg_pool_free(scratch);
}

/* ---- Offsets ---- */

/* A gap keeps columns from falling on the same lines of the cache. */
static size_t stride_of(const wg_routine *routine, wg_column_type type) {
  if (type == WG_BITS)
    return wg_bytes_for(type, (routine->rows + WG_BIT_STEP - 1) / WG_BIT_STEP * WG_BIT_STEP);
  return wg_bytes_for(type, routine->rows) + WG_VECTOR_BYTES;
}

size_t wg_slot_offset(const wg_routine *routine, wg_column_type type, size_t slot) {
  size_t offset = routine->constants.count * WG_CONSTANT_BYTES;
  for (wg_column_type earlier = WG_BITS; earlier < type; earlier++)
    offset += routine->slot_counts[earlier] * stride_of(routine, earlier);
  return offset + slot * stride_of(routine, type);
}

static size_t offset_of(const wg_routine *routine, size_t slot) {
  return wg_slot_offset(routine, (wg_column_type)(slot % SLOT_TYPES), slot / SLOT_TYPES);
}

static void place_column(void *routine, wg_argument *column) { column->offset = offset_of(routine, column->offset); }

const wg_routine *wg_lay_out(wg_pool *pool, const wg_routine *routine, size_t rows) {
  assert(routine->rows == 0 && rows % WG_ROW_STEP == 0);
  wg_routine *laid = wg_copy(pool, routine, 1, sizeof *routine);
  laid->rows = rows;
  laid->steps.items = wg_copy(pool, routine->steps.items, routine->steps.count, sizeof(wg_step));
  laid->instructions.items =
      wg_copy(pool, routine->instructions.items, routine->instructions.count, sizeof(wg_instruction));
  laid->readouts = wg_copy(pool, routine->readouts, routine->problem->questions.count, sizeof(wg_readout));
  EACH_INSTRUCTION(laid, step, instruction) {
    if (step->columns)
      step->columns = wg_copy(pool, step->columns, step->count, sizeof(wg_argument));
    visit_operands(step, instruction, place_column, laid);
    instruction->target = offset_of(laid, instruction->target);
  }
  for (wg_readout *readout = laid->readouts; readout < laid->readouts + routine->problem->questions.count; readout++)
    readout->columns = wg_copy(pool, readout->columns, readout->column_count, sizeof(wg_argument));
  visit_readouts(laid, place_column, laid);
  return laid;
}

/* ---- Moving runs ---- */

/* NOLINTBEGIN(bugprone-macro-parentheses) */
#define EACH_SLOT(type, column)                                                                                        \
  for (char *column = columns + wg_slot_offset(routine, type, 0),                                                      \
            *end = columns + wg_slot_offset(routine, type, routine->slot_counts[type]);                                \
       (column) < end; (column) += stride_of(routine, type))
/* NOLINTEND(bugprone-macro-parentheses) */

static inline void copy_rows(char *column, size_t count, const uint32_t *ancestors, char *restrict spare,
                             size_t bytes) {
  for (size_t i = 0; i < count; i++)
    memcpy(spare + i * bytes, column + ancestors[i] * bytes, bytes);
  memcpy(column, spare, count * bytes);
}

/* A replicate is a power of 2, so it is whole words or lies in one. */
static void copy_bits(uint64_t *bits, size_t start, size_t count, const uint32_t *ancestors, uint64_t *spare) {
  for (size_t first = 0; first < count; first += 64) {
    uint64_t word = 0;
    for (size_t i = first; i < WG_MIN(first + 64, count); i++)
      word |= (uint64_t)wg_bit_at(bits, start + ancestors[i]) << i % 64;
    spare[first / 64] = word;
  }
  for (size_t first = 0; first < count; first += 64) {
    uint64_t mask = UINT64_MAX >> (64 - WG_MIN(count - first, 64)) << start % 64;
    bits[(start + first) / 64] = (bits[(start + first) / 64] & ~mask) | spare[first / 64] << start % 64;
  }
}

void wg_copy_runs(const wg_routine *routine, char *columns, size_t start, size_t count, const uint32_t *ancestors,
                  uint64_t *spare) {
  EACH_SLOT(WG_BITS, column) { copy_bits((uint64_t *)column, start, count, ancestors, spare); }
  EACH_SLOT(WG_SHORTS, column) { copy_rows(column + 2 * start, count, ancestors, (char *)spare, 2); }
  EACH_SLOT(WG_INTS, column) { copy_rows(column + 4 * start, count, ancestors, (char *)spare, 4); }
  EACH_SLOT(WG_LONGS, column) { copy_rows(column + 8 * start, count, ancestors, (char *)spare, 8); }
}

static inline void swap_rows(char *column, const uint32_t *pairs, size_t count, size_t bytes) {
  for (const uint32_t *pair = pairs; pair < pairs + 2 * count; pair += 2) {
    uint64_t held = 0;
    memcpy(&held, column + pair[0] * bytes, bytes);
    memcpy(column + pair[0] * bytes, column + pair[1] * bytes, bytes);
    memcpy(column + pair[1] * bytes, &held, bytes);
  }
}

static void swap_bits(uint64_t *bits, const uint32_t *pairs, size_t count) {
  for (const uint32_t *pair = pairs; pair < pairs + 2 * count; pair += 2) {
    uint64_t differ = wg_bit_at(bits, pair[0]) != wg_bit_at(bits, pair[1]);
    bits[pair[0] / 64] ^= differ << pair[0] % 64;
    bits[pair[1] / 64] ^= differ << pair[1] % 64;
  }
}

void wg_swap_runs(const wg_routine *routine, char *columns, double *weights, const uint32_t *pairs, size_t count) {
  EACH_SLOT(WG_BITS, column) { swap_bits((uint64_t *)column, pairs, count); }
  EACH_SLOT(WG_SHORTS, column) { swap_rows(column, pairs, count, 2); }
  EACH_SLOT(WG_INTS, column) { swap_rows(column, pairs, count, 4); }
  EACH_SLOT(WG_LONGS, column) { swap_rows(column, pairs, count, 8); }
  if (weights)
    swap_rows((char *)weights, pairs, count, sizeof *weights);
}
