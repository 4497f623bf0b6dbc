/* Checks the columns, and puts the steps in the order of a tape. */
#include "circuit/tape.h"

#include "circuit/remainder.h"
#include "circuit/steps.h"

typedef struct {
  wg_pool *pool, *scratch;
  const wg_netlist *netlist;
  wg_tape *tape;
  wg_tape_steps made;
  uint32_t *slots; /* for each step */
} arranger;

static const char *keep(wg_pool *pool, const char *text) { return wg_copy_string(pool, text, strlen(text)); }

/* ---- Columns ---- */

static void check_literals(const arranger *work, const uint32_t *column_of) {
  const wg_netlist *netlist = work->netlist;
  for (uint32_t code = 0; code < 2 * netlist->variable_count; code++) {
    if (column_of[code / 2] != 0 || column_of[wg_input_of_code(netlist, code)] != 0)
      continue;
    if (netlist->weights.count == 0)
      wg_raise(work->pool->task, WG_BAD_INPUT, NULL, "no column gives the weight of the variable %u, one of %zu",
               code / 2 + 1, netlist->variable_count);
    wg_number weight = netlist->weights.items[code];
    wg_semiring semiring = work->tape->semiring;
    if ((semiring >= WG_SEMIRING_MPE && wg_sign(weight) < 0) ||
        (semiring == WG_SEMIRING_GODEL && wg_less(wg_small(1), weight)))
      wg_raise(work->pool->task, WG_BAD_INPUT, NULL, "the weight %s of the literal %d has no meaning in this semiring",
               wg_number_string(work->scratch, weight), wg_code_literal(code));
  }
}

/* Only the real semiring has negative weights.  So in the others, a weight whose complement is taken is at most 1. */
static wg_tape_column describe_column(const arranger *work, size_t input, const uint32_t *column_of) {
  const wg_netlist *netlist = work->netlist;
  const char *name = keep(work->pool, wg_input_name(netlist, input, &(wg_name_room){{0}}));
  if (!netlist->boolean)
    return (wg_tape_column){name, netlist->inputs.items[input].low, netlist->inputs.items[input].high};
  if (work->tape->semiring == WG_SEMIRING_REAL)
    return (wg_tape_column){name, -INFINITY, INFINITY};
  bool complemented = input < netlist->variable_count && column_of[input + netlist->variable_count] == 0;
  return (wg_tape_column){name, 0, complemented || work->tape->semiring == WG_SEMIRING_GODEL ? 1 : INFINITY};
}

static void describe_columns(const arranger *work, const uint32_t *column_of) {
  wg_tape_column *columns = WG_ARRAY(work->pool, wg_tape_column, work->tape->column_count);
  for (size_t input = 0; input < wg_input_count(work->netlist); input++)
    if (column_of[input] != 0)
      columns[column_of[input] - 1] = describe_column(work, input, column_of);
  work->tape->columns = columns;
}

/* ---- Order ---- */

enum { ARITIES = 2 * WG_MOST_TERMS + 1, SHAPES = (WG_TAPE_DENSE + 1) * ARITIES };

static uint32_t shape_of(const wg_tape_step *step) { return step->operation * (uint32_t)ARITIES + step->arity; }
static uint32_t key_of(const wg_tape_step *step, bool by_layer) { return by_layer ? step->layer : shape_of(step); }

/* Stable, so that steps that were made together, and so share operands, stay together. */
static void sort_steps(const arranger *work, wg_ids *order, bool by_layer) {
  const wg_tape_step *steps = work->made.steps.items;
  size_t key_count = by_layer ? work->made.layer_count : SHAPES;
  uint32_t *starts = WG_BLOCK(work->scratch, uint32_t, key_count + 1);
  uint32_t *sorted = WG_BLOCK(work->scratch, uint32_t, order->count);
  for (size_t i = 0; i < order->count; i++)
    starts[key_of(&steps[order->items[i]], by_layer) + 1]++;
  for (size_t key = 0; key < key_count; key++)
    starts[key + 1] += starts[key];
  for (size_t i = 0; i < order->count; i++)
    sorted[starts[key_of(&steps[order->items[i]], by_layer)]++] = order->items[i];
  wg_block_free(work->scratch, order->items);
  wg_block_free(work->scratch, starts);
  *order = (wg_ids){sorted, order->count, order->count};
  wg_poll(work->pool->task);
}

static void place_leaves(arranger *work) {
  wg_tape *tape = work->tape;
  WG_VECTOR(wg_wide) constants = {0};
  for (size_t i = 0; i < work->made.steps.count; i++) {
    const wg_tape_step *step = &work->made.steps.items[i];
    if (!step->constant || !step->used)
      continue;
    work->slots[i] = (uint32_t)constants.count;
    WG_PUSH(work->pool, constants, work->made.constants.items[step->start]);
  }
  tape->constants = constants.items;
  tape->constant_count = constants.count;
  tape->column_room = (tape->column_count + WG_STRIPE_STEPS - 1) / WG_STRIPE_STEPS * WG_STRIPE_STEPS;
  tape->first_code_slot = tape->constant_count + 2 * tape->column_room;
  tape->slot_count = tape->first_code_slot + tape->code_count;
  for (size_t i = 0; i < 2 * tape->column_count; i++) {
    work->slots[i] = (uint32_t)(tape->constant_count + i / 2 + i % 2 * tape->column_room);
    tape->has_complements |= i % 2 == 1 && work->made.steps.items[i].used;
  }
  for (size_t i = 0; i < tape->code_count; i++)
    work->slots[2 * tape->column_count + i] = (uint32_t)(tape->first_code_slot + i);
}

static const uint32_t *slots_of(const arranger *work, const uint32_t *steps, size_t count) {
  uint32_t *slots = WG_ARRAY(work->pool, uint32_t, count);
  for (size_t i = 0; i < count; i++)
    slots[i] = work->slots[steps[i]];
  return slots;
}

static void place_dense_steps(const arranger *work) {
  wg_tape *tape = work->tape;
  size_t count = work->made.dense_steps.count;
  wg_dense_step *steps = wg_copy(work->pool, work->made.dense_steps.items, count, sizeof *steps);
  tape->first_spare_slot = tape->slot_count;
  tape->work = tape->operand_count + tape->slot_count;
  for (wg_dense_step *step = steps; count > 0; count--, step++) {
    step->left = slots_of(work, step->left, step->left_count);
    step->right = slots_of(work, step->right, step->right_count);
    if (step->kind == WG_DENSE_GATHER) {
      step->starts = wg_copy(work->pool, step->starts, step->case_count + 1, sizeof *step->starts);
      tape->work += (size_t)step->left_count * WG_STRIPE_STEPS / step->case_count;
      continue;
    }
    size_t room = 2 * ((size_t)step->left_count + step->right_count + step->result_count + 2 * WG_PANEL_ROWS);
    tape->slot_count = WG_MAX(tape->slot_count, tape->first_spare_slot + room);
    tape->work += (size_t)step->left_count * step->result_count / 4;
  }
  tape->dense_steps = steps;
}

/* A stripe is a few steps of one layer and one shape, whose operands lie side by side for the vector lanes. */
static void place_steps(arranger *work) {
  wg_tape *tape = work->tape;
  const wg_tape_step *steps = work->made.steps.items;
  wg_ids order = {0};
  for (size_t i = 0; i < work->made.steps.count; i++)
    if (work->made.steps.items[i].layer > 0)
      WG_PUSH(work->scratch, order, (uint32_t)i);
  sort_steps(work, &order, false);
  sort_steps(work, &order, true);
  uint32_t *operands = WG_ARRAY(work->pool, uint32_t, work->made.operands.count + 2 * WG_TAPE_MARGIN);
  operands += WG_TAPE_MARGIN;
  WG_VECTOR(wg_stripe) stripes = {0};
  for (size_t next = 0, count = 0; next < order.count; next += count) {
    wg_poll(work->pool->task);
    const uint32_t *own = order.items + next;
    const wg_tape_step *first = &steps[own[0]];
    if (first->operation == WG_TAPE_DENSE) {
      WG_PUSH(work->pool, stripes, (wg_stripe){(uint32_t)tape->slot_count, first->start, WG_TAPE_DENSE, .count = 1});
      for (count = 0; count < work->made.dense_steps.items[first->start].result_count; count++)
        work->slots[own[count]] = (uint32_t)tape->slot_count++;
      continue;
    }
    count = 1;
    while (count < WG_MIN(order.count - next, WG_STRIPE_STEPS) && steps[own[count]].layer == first->layer &&
           shape_of(&steps[own[count]]) == shape_of(first))
      count++;
    wg_stripe stripe = {(uint32_t)tape->slot_count, (uint32_t)tape->operand_count, first->operation, first->arity,
                        (uint8_t)count};
    for (size_t i = 0; i < count; i++) {
      work->slots[own[i]] = (uint32_t)tape->slot_count++;
      for (size_t j = 0; j < stripe.arity; j++)
        operands[stripe.start + j * count + i] = work->slots[work->made.operands.items[steps[own[i]].start + j]];
    }
    tape->operand_count += count * stripe.arity;
    assert(tape->operand_count <= work->made.operands.count);
    WG_PUSH(work->pool, stripes, stripe);
  }
  work->tape->stripes = stripes.items;
  work->tape->stripe_count = stripes.count;
  work->tape->operands = operands;
}

static void place_results(const arranger *work) {
  wg_tape *tape = work->tape;
  const uint32_t *results = work->made.results;
  wg_output *outputs = WG_ARRAY(work->pool, wg_output, tape->output_count);
  for (size_t i = 0; i < tape->output_count; i++)
    outputs[i] = (wg_output){keep(work->pool, work->netlist->outputs.items[i].name), work->slots[*results++]};
  wg_requirement *requirements = WG_ARRAY(work->pool, wg_requirement, tape->requirement_count);
  for (size_t i = 0; i < tape->requirement_count; i++) {
    wg_requirement given = work->netlist->requirements.items[i];
    requirements[i] = (wg_requirement){given.kind, work->slots[*results++], keep(work->pool, given.message)};
  }
  tape->outputs = outputs;
  tape->requirements = requirements;
}

static void describe_remainders(const arranger *work, const uint32_t *column_of) {
  const wg_netlist *netlist = work->netlist;
  wg_tape_remainder *remainders = WG_ARRAY(work->pool, wg_tape_remainder, netlist->requirements.count);
  wg_ids terms = {0};
  for (size_t i = 0; i < netlist->requirements.count; i++) {
    wg_requirement requirement = netlist->requirements.items[i];
    remainders[i].exists = wg_guards_remainder(netlist, requirement);
    if (!remainders[i].exists)
      continue;
    wg_list_terms(work->scratch, netlist, wg_operands_of(netlist, requirement.unit).items[1], &terms);
    WG_EACH (const uint32_t, term, terms)
      if (wg_kind_of(netlist, *term) == WG_UNIT_INPUT && column_of[wg_detail_of(netlist, *term)] != 0)
        WG_PUSH(work->pool, remainders[i].columns, column_of[wg_detail_of(netlist, *term)] - 1);
  }
  work->tape->remainders = remainders;
}

const wg_tape *wg_tape_new(wg_pool *pool, const wg_netlist *netlist, wg_semiring semiring, const size_t *columns,
                           size_t column_count) {
  /* The engines merge and rewrite by laws that hold only for sums. */
  if (!netlist->boolean && semiring >= WG_SEMIRING_MPE)
    wg_raise(pool->task, WG_BAD_ARGUMENT, NULL,
             "a model's circuit has only the real and log semirings; the others are for .sdd and .nnf circuits");
  wg_report(pool->task, "layering the circuit", -1);
  arranger work = {pool, wg_pool_new(pool), netlist, .tape = WG_NEW(pool, wg_tape)};
  *work.tape = (wg_tape){semiring, .column_count = column_count, .output_count = netlist->outputs.count,
                         .requirement_count = netlist->requirements.count, .code_count = netlist->labels.code_count};
  const uint32_t *column_of = wg_index_columns(work.scratch, netlist, columns, column_count);
  check_literals(&work, column_of);
  describe_columns(&work, column_of);
  work.made = wg_lower(work.scratch, pool, netlist, semiring, column_of, column_count);
  work.slots = WG_ARRAY(work.scratch, uint32_t, work.made.steps.count);
  place_leaves(&work);
  place_steps(&work);
  place_dense_steps(&work);
  place_results(&work);
  describe_remainders(&work, column_of);
  wg_pool_free(work.scratch);
  return work.tape;
}
