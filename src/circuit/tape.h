/* A circuit as the kernels run it.
 *
 * Every value has a slot in one array, and a step may read any earlier slot, so the layers need none of the padding
 * that a tensor library's do.  A sum takes in the products of two factors below it, which then need no slot.  The steps
 * of a layer are sorted by shape and cut into stripes, within which nothing branches. */
#ifndef WG_CIRCUIT_TAPE_H
#define WG_CIRCUIT_TAPE_H

#include "base/wide.h"
#include "circuit/netlist.h"

enum {
  WG_STRIPE_STEPS = 16, /* at most, and a multiple of every vector's lanes */
  WG_MOST_TERMS = 8,    /* of one step: a longer sum or product becomes a tree */
  WG_TAPE_MARGIN = 96   /* operands may be read this far before the first and after the last */
};

typedef enum {
  WG_TAPE_DOT, /* a * b + c * d + ... */
  WG_TAPE_SUM,
  WG_TAPE_PRODUCT,
  WG_TAPE_SUBTRACT,
  WG_TAPE_DIVIDE,
  WG_TAPE_CLAMP, /* its one operand, or 0 if that is negative; the derivative is always 1 */
  WG_TAPE_MATCH,
  WG_TAPE_LOGARITHM,
  WG_TAPE_DENSE /* the stripe is one dense step, and its start tells which */
} wg_tape_operation;

enum { WG_PANEL_ROWS = 8, WG_CONVOLVED_AT_ONCE = 4 };

/* A matrix of constants, in panels of WG_PANEL_ROWS rows whose columns lie one after another.  Rows of 0 fill the last.
 */
typedef struct {
  const float *floats;
  const double *doubles;
} wg_panels;

typedef struct {
  wg_panels straight, transposed;
  bool even; /* no entry is 0, or so far from 1 that it matters what a vector loses when it gets one exponent */
} wg_tape_matrix;

typedef enum {
  WG_DENSE_MATRIX,      /* result[k] is the sum of matrix[k][i] * left[i] */
  WG_DENSE_CONVOLUTION, /* result[k] is the sum of left[i] * right[i + shift + k] */
  WG_DENSE_GATHER       /* one result: the sum of left[i] * right[i] over the case that the row's code picks */
} wg_dense_kind;

/* Its results have neighbouring slots. */
typedef struct {
  wg_dense_kind kind;
  uint32_t result_count, left_count, right_count;
  const uint32_t *left, *right; /* slots */
  const wg_tape_matrix *matrix;
  int32_t shift;
  uint32_t code, case_count;
  const uint32_t *starts; /* of each case's terms, and then their end */
} wg_dense_step;

/* Its step i writes slot `slot + i`, and has the slot of its operand j at `start + j * count + i`. */
typedef struct {
  uint32_t slot, start;
  uint8_t operation, arity, count;
} wg_stripe;

typedef struct {
  const char *name;
  double low, high; /* of a weight, even if the rows hold logarithms */
} wg_tape_column;

/* Whether a requirement is about a remainder (see remainder.h), and the columns among the terms of its sum. */
typedef struct {
  bool exists;
  wg_ids columns;
} wg_tape_remainder;

/* The slots hold the constants, the columns, one minus each column, the codes, the results of the steps, and room for a
 * dense step to work in. */
typedef struct {
  wg_semiring semiring;
  size_t slot_count, constant_count, column_count, stripe_count, operand_count, output_count, requirement_count;
  size_t column_room;   /* the slots for the columns, and for their complements: whole stripes */
  bool has_complements; /* whether any step reads one */
  size_t code_count, first_code_slot, first_spare_slot;
  size_t work; /* of a pass, in operands */
  const wg_dense_step *dense_steps;
  const wg_wide *constants;
  const wg_tape_column *columns;
  const wg_stripe *stripes;
  const uint32_t *operands;
  const wg_output *outputs; /* in these two, each unit is a slot */
  const wg_requirement *requirements;
  const wg_tape_remainder *remainders; /* for each requirement */
} wg_tape;

static inline bool wg_gives_logarithms(wg_semiring semiring) {
  return semiring == WG_SEMIRING_LOG || semiring == WG_SEMIRING_LOG_MPE;
}

/* `columns` are the inputs that a row gives, in order.  The tape does not point into the netlist. */
const wg_tape *wg_tape_new(wg_pool *pool, const wg_netlist *netlist, wg_semiring semiring, const size_t *columns,
                           size_t column_count);

#endif
