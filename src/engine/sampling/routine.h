/* One way to sample a problem: the steps that fill the columns of a block of runs, and the columns that are tallied. */
#ifndef WG_ENGINE_SAMPLING_ROUTINE_H
#define WG_ENGINE_SAMPLING_ROUTINE_H

#include "engine/sampling/draws.h"

typedef enum {
  WG_STEP_COMPUTE,   /* `count` instructions of engine/kernels.h */
  WG_STEP_WITH_BITS, /* as many of the sampler's own.  Each other step has one, for its columns. */
  WG_STEP_CONVERT,   /* from another type */
  WG_STEP_GATHER,    /* picks one of `count` columns by an index */
  WG_STEP_DRAW,
  WG_STEP_LOAD, /* the guide's node of the number `count` */
  WG_STEP_TERM,
  WG_STEP_EVENT,
  WG_STEP_CORRECT, /* the weights, for a boost */
  /* A region (regions.h) opens, reserves a column for each result, has exits, and closes.  The last two have `count`
   * columns, in pairs: one to copy from, and its result. */
  WG_STEP_OPEN,
  WG_STEP_RESERVE,
  WG_STEP_EXIT,
  WG_STEP_CLOSE
} wg_step_kind;

/* An operand without a mask is a constant.  Real ones are kept here, and the others at the start of the columns. */
typedef struct {
  wg_step_kind kind;
  wg_column_type type, source_type;
  uint32_t instruction, count;
  int64_t first; /* the index of a gather's first column or a table's first entry; the step that an exit's region closes
                    at */
  double
      constants[2]; /* an exit has the work that it spares a run, and the truth of its condition at which one leaves */
  wg_argument *columns;
  union {
    const wg_draw *draw;
    const wg_chance_term *term;
    const wg_event *event;
    const uint8_t *types; /* by pair */
  };
} wg_step;

typedef enum {
  WG_READ_CODES,   /* one column numbers the combinations of the question's columns */
  WG_READ_CHANCES, /* a real column for each value of its one column */
  WG_READ_ROWS,    /* its columns as wg_numbers, since they have too many combinations */
  WG_READ_MOMENT   /* a real column */
} wg_readout_kind;

typedef struct {
  wg_readout_kind kind;
  const wg_question *question;
  size_t cell_count, column_count;
  wg_argument *columns;
  wg_chance *chances; /* by real column */
  wg_number offset;   /* of a moment: what was taken from each value, so that a double keeps their differences */
} wg_readout;

typedef struct {
  wg_column_type type;
  wg_number value;
} wg_routine_constant;

enum { WG_CONSTANT_BYTES = WG_UNROLLING * WG_VECTOR_BYTES };

typedef struct {
  const wg_sampling_problem *problem;
  const wg_chances *chances;
  const wg_guide *guide; /* or NULL */
  WG_VECTOR(wg_step) steps;
  WG_VECTOR(wg_instruction) instructions;
  WG_VECTOR(wg_routine_constant) constants;
  wg_readout *readouts; /* by question */
  size_t
      slot_counts[WG_LONGS + 1]; /* by type, with all of 8 bytes as one.  Once laid out, they follow the constants. */
  size_t rows;                   /* of a block, once laid out */
  size_t evidence_count;         /* of the steps that weigh */
  bool is_weighted, has_even_weights, has_numbers;
  double work; /* for one sample */
} wg_routine;

/* `bound` is the most steps of exact summing in one sample.  With a guide, the routine weighs no evidence itself. */
wg_routine *wg_routine_new(wg_pool *pool, const wg_sampling_problem *problem, wg_chances *chances, double bound,
                           const wg_guide *guide);

/* ---- slots.c ---- */

/* Until now each column is a value with a number and a type.  This gives them slots, which dead ones hand on. */
void wg_assign_slots(wg_pool *pool, wg_routine *routine, const uint8_t *types, size_t value_count);
/* The same routine with the offsets for blocks of so many rows, a multiple of WG_ROW_STEP. */
const wg_routine *wg_lay_out(wg_pool *pool, const wg_routine *routine, size_t rows);
/* Past the last slot of the last type is the size of all the columns. */
size_t wg_slot_offset(const wg_routine *routine, wg_column_type type, size_t slot);

/* In every slot, live or not: the run start + i becomes what start + ancestors[i] was.  `spare` has a word for each. */
void wg_copy_runs(const wg_routine *routine, char *columns, size_t start, size_t count, const uint32_t *ancestors,
                  uint64_t *spare);
/* In every slot, and in the weights unless they are NULL.  No run is in two pairs. */
void wg_swap_runs(const wg_routine *routine, char *columns, double *weights, const uint32_t *pairs, size_t count);

static inline size_t wg_bytes_for(wg_column_type type, size_t rows) {
  return type == WG_BITS ? rows / 8 : rows << WG_MIN(type, WG_LONGS);
}

static inline wg_column_type wg_guided_type(const wg_guide *guide) { return guide->has_numbers ? WG_NUMBERS : WG_INTS; }

static inline size_t wg_slot_count(const wg_routine *routine) {
  const size_t *counts = routine->slot_counts;
  return counts[WG_BITS] + counts[WG_SHORTS] + counts[WG_INTS] + counts[WG_LONGS];
}

#endif
