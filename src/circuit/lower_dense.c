/* Finds the units that make up dense steps.
 *
 * Dots that share their first vector are a matrix product if the second ones are rows of constants, and a convolution
 * if they share the second too.  A long sum in which each term is a match of one code times something else is a gather:
 * a row needs only the term that its code picks, so that term's own products and sum are left until then. */
#include "circuit/lowering.h"

#include <math.h>
#include <stdlib.h>

enum { LEAST_RESULTS = 4, LEAST_CASES = 24, MOST_CASES_FOR_A_TERM = 16 };

/* Floats hold the entries of a matrix.  Those of an even one are within the square root of this of 1. */
static const double widest_entry = 0x1p80;

typedef struct {
  wg_dense_step step; /* its operands are units, until it is lowered */
  wg_ids results;
  bool tried, lowered;
} dense_plan;

typedef struct {
  wg_ids rows;
  const wg_tape_matrix *matrix; /* NULL if floats cannot hold it */
} known_matrix;

struct wg_dense_plans {
  uint8_t *readers;  /* by unit: how many, up to 2 */
  uint32_t *plan_of; /* by unit: from 1, or else 0 */
  WG_VECTOR(dense_plan) plans;
  WG_VECTOR(known_matrix) matrices;
  wg_index plan_index, matrix_index;
};

static wg_unit operand_of(const lowering *work, wg_unit unit, size_t position) {
  return wg_operands_of(work->netlist, unit).items[position];
}

static void add_reader(uint8_t *readers, wg_unit unit) { readers[unit] = (uint8_t)WG_MIN(readers[unit] + 1, 2); }

static uint8_t *count_readers(const lowering *work) {
  const wg_netlist *netlist = work->netlist;
  uint8_t *readers = WG_BLOCK(work->pool, uint8_t, netlist->unit_count);
  WG_EACH (const wg_output, output, netlist->outputs)
    readers[output->unit] = 2;
  WG_EACH (const wg_requirement, requirement, netlist->requirements)
    readers[requirement->unit] = 2;
  for (wg_unit unit = 0; unit < netlist->unit_count; unit++) {
    wg_operands operands = wg_operands_of(netlist, unit);
    for (size_t i = 0; work->uses[unit] != WG_USE_NONE && i < operands.count; i++)
      add_reader(readers, operands.items[i]);
  }
  return readers;
}

/* ---- Gathers ---- */

static bool is_private(const lowering *work, wg_unit unit, wg_unit_kind kind) {
  return work->dense->readers[unit] == 1 && wg_kind_of(work->netlist, unit) == kind &&
         (kind != WG_UNIT_PRODUCT || wg_operands_of(work->netlist, unit).count == 2);
}

/* A term of a sum, as a match times the rest. */
typedef struct {
  wg_unit term, match, rest;
  uint32_t code, value;
} gathered_case;

static bool read_case(const lowering *work, wg_unit term, gathered_case *found) {
  const wg_netlist *netlist = work->netlist;
  wg_unit match = term;
  *found = (gathered_case){term, .rest = WG_UNIT_ONE};
  if (is_private(work, term, WG_UNIT_PRODUCT)) {
    size_t side = wg_kind_of(netlist, operand_of(work, term, 0)) != WG_UNIT_MATCH;
    match = operand_of(work, term, side);
    found->rest = operand_of(work, term, 1 - side);
  }
  if (wg_kind_of(netlist, match) != WG_UNIT_MATCH)
    return false;
  found->match = match;
  found->code = wg_detail_of(netlist, operand_of(work, match, 0));
  found->value = (uint32_t)wg_small_value(wg_constant_of(netlist, operand_of(work, match, 1)));
  return true;
}

static int compare_cases(const void *a, const void *b) {
  const gathered_case *first = a;
  const gathered_case *second = b;
  return first->value != second->value ? (first->value > second->value) - (first->value < second->value)
                                       : (first->term > second->term) - (first->term < second->term);
}

static void add_pair(lowering *work, wg_ids sides[2], wg_unit left, wg_unit right) {
  work->uses[left] = work->uses[right] = WG_USE_OWN;
  WG_PUSH(work->pool, sides[0], left);
  WG_PUSH(work->pool, sides[1], right);
}

static void add_product(lowering *work, wg_ids sides[2], wg_unit unit) {
  if (is_private(work, unit, WG_UNIT_PRODUCT)) {
    work->uses[unit] = WG_USE_NONE;
    add_pair(work, sides, operand_of(work, unit, 0), operand_of(work, unit, 1));
  } else if (is_private(work, unit, WG_UNIT_DOT)) {
    work->uses[unit] = WG_USE_NONE;
    wg_dot_terms terms = wg_terms_of_dot(work->netlist, unit);
    for (size_t i = 0; i < terms.count; i++)
      add_pair(work, sides, terms.left[i], terms.right[i]);
  } else {
    add_pair(work, sides, unit, WG_UNIT_ONE);
  }
}

/* A gather reads the code itself. */
static void drop_match(lowering *work, wg_unit match) {
  if (!is_private(work, match, WG_UNIT_MATCH))
    return;
  wg_unit value = operand_of(work, match, 1);
  work->uses[match] = WG_USE_NONE;
  if (value > WG_UNIT_ONE && is_private(work, value, WG_UNIT_CONSTANT))
    work->uses[value] = WG_USE_NONE;
}

static void add_case(lowering *work, wg_ids sides[2], gathered_case one) {
  wg_poll(work->pool->task);
  drop_match(work, one.match);
  if (wg_kind_of(work->netlist, one.term) == WG_UNIT_PRODUCT)
    work->uses[one.term] = WG_USE_NONE;
  if (!is_private(work, one.rest, WG_UNIT_SUM)) {
    add_product(work, sides, one.rest);
    return;
  }
  wg_flat_operands(work->pool, work->netlist, work->uses, one.rest, &work->terms);
  work->uses[one.rest] = WG_USE_NONE;
  WG_EACH (const wg_unit, term, work->terms)
    add_product(work, sides, *term);
}

static void plan_gather(lowering *work, wg_unit sum) {
  wg_flat_operands(work->pool, work->netlist, work->uses, sum, &work->flat);
  size_t count = work->flat.count;
  if (count < LEAST_CASES)
    return;
  gathered_case *cases = WG_BLOCK(work->pool, gathered_case, count);
  bool fits = true;
  for (size_t i = 0; fits && i < count; i++)
    fits = read_case(work, work->flat.items[i], &cases[i]) && cases[i].code == cases->code &&
           cases[i].value < MOST_CASES_FOR_A_TERM * count;
  if (fits) {
    qsort(cases, count, sizeof *cases, compare_cases);
    wg_ids sides[2] = {0};
    wg_ids starts = {0};
    for (size_t i = 0; i < count; i++) {
      while (starts.count <= cases[i].value)
        WG_PUSH(work->pool, starts, (uint32_t)sides[0].count);
      add_case(work, sides, cases[i]);
    }
    uint32_t term_count = (uint32_t)sides[0].count;
    WG_PUSH(work->pool, starts, term_count);
    dense_plan plan = {.step = {WG_DENSE_GATHER, 1, term_count, term_count, sides[0].items, sides[1].items,
                                .code = cases->code, .case_count = (uint32_t)starts.count - 1, .starts = starts.items}};
    WG_PUSH(work->pool, plan.results, sum);
    WG_PUSH(work->pool, work->dense->plans, plan);
    work->dense->plan_of[sum] = (uint32_t)work->dense->plans.count;
  }
  wg_block_free(work->pool, cases);
}

/* ---- Matrix products and convolutions ---- */

static void plan_dot(lowering *work, wg_unit dot) {
  wg_dense_plans *dense = work->dense;
  wg_operands left = wg_operands_of(work->netlist, operand_of(work, dot, 0));
  wg_operands right = wg_operands_of(work->netlist, operand_of(work, dot, 1));
  wg_dense_step step = {WG_DENSE_MATRIX, .left_count = (uint32_t)left.count, .left = left.items};
  if (!wg_is_matrix_row(work->netlist, dot))
    step = (wg_dense_step){WG_DENSE_CONVOLUTION,  0,         step.left_count,
                           (uint32_t)right.count, step.left, .right = right.items};
  uint64_t hash = wg_hash_mix(wg_hash_mix(0, operand_of(work, dot, 0)), step.right ? operand_of(work, dot, 1) : 0);
  wg_probe probe = wg_index_probe(&dense->plan_index, hash);
  uint32_t id = 0;
  bool known = false;
  while (!known && wg_index_next(&dense->plan_index, &probe, &id))
    known = dense->plans.items[id].step.left == step.left && dense->plans.items[id].step.right == step.right;
  if (!known) {
    id = (uint32_t)dense->plans.count;
    wg_index_add(work->pool, &dense->plan_index, hash, id);
    WG_PUSH(work->pool, dense->plans, (dense_plan){.step = step});
  }
  WG_PUSH(work->pool, dense->plans.items[id].results, dot);
  dense->plan_of[dot] = id + 1;
}

/* Entry [row][column] of the result is entries[row * row_stride + column * column_stride]. */
static wg_panels pack(wg_pool *pool, const double *entries, size_t rows, size_t columns, size_t row_stride,
                      size_t column_stride) {
  size_t size = (rows + WG_PANEL_ROWS - 1) / WG_PANEL_ROWS * WG_PANEL_ROWS * columns;
  float *floats = WG_ARRAY(pool, float, size);
  double *doubles = WG_ARRAY(pool, double, size);
  for (size_t row = 0; row < rows; row++)
    for (size_t column = 0; column < columns; column++) {
      size_t place = (row / WG_PANEL_ROWS * columns + column) * WG_PANEL_ROWS + row % WG_PANEL_ROWS;
      doubles[place] = entries[row * row_stride + column * column_stride];
      floats[place] = (float)doubles[place];
    }
  return (wg_panels){floats, doubles};
}

static const wg_tape_matrix *make_matrix(const lowering *work, wg_ids rows, size_t width) {
  double *entries = WG_BLOCK(work->pool, double, rows.count *width);
  bool fits = true;
  bool even = true;
  for (size_t i = 0; i < rows.count * width; i++) {
    wg_unit entry = operand_of(work, rows.items[i / width], i % width);
    entries[i] = wg_wide_to_double(wg_wide_from_number(work->pool->task, wg_constant_of(work->netlist, entry)));
    double distance = fmax(fabs(entries[i]), 1 / fabs(entries[i]));
    fits = fits && (entry == WG_UNIT_ZERO || distance <= widest_entry);
    even = even && distance <= sqrt(widest_entry);
  }
  wg_tape_matrix *matrix = fits ? WG_NEW(work->lasting, wg_tape_matrix) : NULL;
  if (fits)
    *matrix = (wg_tape_matrix){pack(work->lasting, entries, rows.count, width, width, 1),
                               pack(work->lasting, entries, width, rows.count, 1, width), even};
  wg_block_free(work->pool, entries);
  return matrix;
}

/* A chain has the same one at every step. */
static const wg_tape_matrix *matrix_of(const lowering *work, const dense_plan *plan) {
  wg_dense_plans *dense = work->dense;
  wg_ids rows = {0};
  WG_EACH (const wg_unit, dot, plan->results)
    WG_PUSH(work->pool, rows, operand_of(work, *dot, 1));
  assert(rows.items);
  size_t bytes = rows.count * sizeof *rows.items;
  uint64_t hash = wg_hash_bytes(rows.items, bytes);
  wg_probe probe = wg_index_probe(&dense->matrix_index, hash);
  for (uint32_t id; wg_index_next(&dense->matrix_index, &probe, &id);) {
    const known_matrix *known = &dense->matrices.items[id];
    if (known->rows.count == rows.count && memcmp(known->rows.items, rows.items, bytes) == 0)
      return known->matrix;
  }
  wg_index_add(work->pool, &dense->matrix_index, hash, dense->matrices.count);
  WG_PUSH(work->pool, dense->matrices, (known_matrix){rows, make_matrix(work, rows, plan->step.left_count)});
  return dense->matrices.items[dense->matrices.count - 1].matrix;
}

/* Returns false if the dots are better off as ordinary steps.  A convolution computes the results between them too. */
static bool complete_step(const lowering *work, dense_plan *plan) {
  wg_dense_step *step = &plan->step;
  if (step->kind == WG_DENSE_GATHER)
    return true;
  if (plan->results.count < LEAST_RESULTS)
    return false;
  if (step->kind == WG_DENSE_MATRIX) {
    step->result_count = (uint32_t)plan->results.count;
    step->matrix = matrix_of(work, plan);
    return step->matrix != NULL;
  }
  int32_t last = step->shift = wg_shift_of_dot(work->netlist, plan->results.items[0]);
  WG_EACH (const wg_unit, dot, plan->results) {
    step->shift = WG_MIN(step->shift, wg_shift_of_dot(work->netlist, *dot));
    last = WG_MAX(last, wg_shift_of_dot(work->netlist, *dot));
  }
  step->result_count = (uint32_t)(last - step->shift + 1);
  return step->result_count <= 2 * plan->results.count;
}

/* ---- All three ---- */

void wg_find_dense_steps(lowering *work) {
  const wg_netlist *netlist = work->netlist;
  bool wanted = netlist->labels.code_count > 0;
  for (wg_unit unit = 0; unit < netlist->unit_count && !wanted && !netlist->boolean; unit++)
    wanted = wg_kind_of(netlist, unit) == WG_UNIT_DOT;
  if (!wanted)
    return;
  work->dense = WG_NEW(work->pool, wg_dense_plans);
  work->dense->readers = count_readers(work);
  work->dense->plan_of = WG_BLOCK(work->pool, uint32_t, netlist->unit_count);
  for (wg_unit unit = (wg_unit)netlist->unit_count; unit-- > 0;)
    if (work->uses[unit] == WG_USE_OWN && wg_kind_of(netlist, unit) == WG_UNIT_SUM)
      plan_gather(work, unit);
  for (wg_unit unit = 0; unit < netlist->unit_count; unit++)
    if (work->uses[unit] == WG_USE_OWN && wg_kind_of(netlist, unit) == WG_UNIT_DOT)
      plan_dot(work, unit);
}

static void lower_plan(lowering *work, dense_plan *plan) {
  wg_dense_step step = plan->step;
  size_t count = (size_t)step.left_count + step.right_count;
  uint32_t *operands = WG_ARRAY(work->pool, uint32_t, count + 1);
  for (size_t i = 0; i < count; i++)
    operands[i] = wg_step_of(work, i < step.left_count ? step.left[i] : step.right[i - step.left_count]);
  operands[count] = work->one; /* so that a gather without terms has a layer too */
  step.left = operands;
  step.right = operands + step.left_count;
  uint32_t first =
      wg_add_steps(work, (wg_tape_step){(uint32_t)work->made.dense_steps.count, .operation = WG_TAPE_DENSE}, operands,
                   count + 1, step.result_count);
  WG_PUSH(work->pool, work->made.dense_steps, step);
  for (uint32_t i = 0; i < plan->results.count; i++) {
    wg_unit result = plan->results.items[i];
    uint32_t position =
        step.kind == WG_DENSE_CONVOLUTION ? (uint32_t)(wg_shift_of_dot(work->netlist, result) - step.shift) : i;
    work->values[result] = (factors){first + position, work->one};
  }
  plan->lowered = true;
}

bool wg_lower_densely(lowering *work, wg_unit unit) {
  if (!work->dense || work->dense->plan_of[unit] == 0)
    return false;
  dense_plan *plan = &work->dense->plans.items[work->dense->plan_of[unit] - 1];
  if (!plan->tried && complete_step(work, plan))
    lower_plan(work, plan);
  plan->tried = true;
  return plan->lowered;
}
