/* Forward enumeration with merging.  Choices are drawn in the order in which they were made, and every other node is
 * computed as soon as it can be.  Before each draw, the rows that agree on all that is still to be read become one. */
#include "model/enumerate.h"

#include <stdlib.h>

/* Slot 0 of a row is never read, so 0 can stand for none. */
typedef struct {
  uint32_t slot;
  wg_number constant;
} operand;

typedef struct {
  wg_id node, after;    /* the latest choice that it is made from */
  operand operands[3];  /* a choice's second is its guard */
  uint32_t slot;        /* of the result */
  uint32_t finished[3]; /* the slots that it is the last to read */
} step;

struct wg_piece {
  step *steps;
  operand *columns;
  size_t step_count, input_count, column_count, width;
};

/* ---- Cutting ---- */

static size_t count_operands(const wg_enumerator *self, const wg_node *node) {
  return node->operation == WG_CHOICE ? 1 + (size_t)self->guarded : wg_arity(node->operation);
}

/* Leaves the nodes in `cone`, in order.  Each has its slot set, for now, to one more than the number of its readers. */
static void find_cone(wg_enumerator *self, wg_ids inputs, wg_ids columns) {
  wg_ids_extend(self->pool, &self->slots, self->graph->nodes.count);
  uint32_t *readers = self->slots.items;
  WG_EACH (const wg_id, input, inputs)
    readers[*input] = 1;
  self->cone.count = 0;
  WG_EACH (const wg_id, column, columns)
    WG_PUSH(self->pool, self->pending, *column);
  while (self->pending.count > 0) {
    wg_id id = self->pending.items[--self->pending.count];
    const wg_node *node = wg_node_at(self->graph, id);
    if (node->operation == WG_CONSTANT)
      continue;
    if (readers[id] == 0) {
      readers[id] = 1;
      WG_PUSH(self->pool, self->cone, id);
      for (size_t i = 0; i < count_operands(self, node); i++)
        WG_PUSH(self->pool, self->pending, node->operands[i]);
    }
    readers[id]++;
  }
  if (self->cone.count > 1)
    qsort(self->cone.items, self->cone.count, sizeof(wg_id), wg_compare_ids);
}

static int compare_steps(const void *left, const void *right) {
  const step *a = left;
  const step *b = right;
  return a->after != b->after ? wg_compare_ids(&a->after, &b->after) : wg_compare_ids(&a->node, &b->node);
}

static operand operand_of(const wg_enumerator *self, wg_id id) {
  return wg_is_constant(self->graph, id) ? (operand){0, wg_constant_value(self->graph, id)}
                                         : (operand){.slot = self->slots.items[id]};
}

/* Lists the steps in their order.  Until each is given a slot, it keeps the number of its readers there. */
static bool order_steps(wg_enumerator *self, wg_piece *piece) {
  uint32_t *marks = self->slots.items;
  bool traced = false;
  for (size_t i = 0; i < piece->step_count; i++) {
    wg_id id = self->cone.items[i];
    const wg_node *node = wg_node_at(self->graph, id);
    piece->steps[i] = (step){id, node->operation == WG_CHOICE ? id : 0, .slot = marks[id] - 1};
    for (size_t j = 0; j < wg_arity(node->operation); j++)
      piece->steps[i].after = WG_MAX(piece->steps[i].after, marks[node->operands[j]]);
    for (size_t row = 0; node->operation == WG_CHOICE && row < node->choice->count; row++)
      traced |= node->choice->rows[row]->traced[1] != 0;
    marks[id] = piece->steps[i].after;
  }
  qsort(piece->steps, piece->step_count, sizeof(step), compare_steps);
  return !traced;
}

const wg_piece *wg_cut_piece(wg_enumerator *self, wg_pool *pool, wg_ids inputs, wg_ids columns) {
  find_cone(self, inputs, columns);
  uint32_t *slots = self->slots.items;
  wg_piece *piece = WG_NEW(pool, wg_piece);
  *piece = (wg_piece){WG_ARRAY(pool, step, self->cone.count + 1),
                      WG_ARRAY(pool, operand, columns.count),
                      self->cone.count,
                      inputs.count,
                      columns.count,
                      1 + inputs.count};
  uint32_t *unread = WG_ARRAY(pool, uint32_t, piece->width + piece->step_count); /* by slot */
  for (size_t i = 0; i < inputs.count; i++) {
    assert(slots[inputs.items[i]] > 0); /* so none comes twice */
    unread[1 + i] = slots[inputs.items[i]] - 1;
    slots[inputs.items[i]] = 0;
  }
  bool countable = order_steps(self, piece);
  for (uint32_t i = 0; i < inputs.count; i++)
    slots[inputs.items[i]] = 1 + i;

  wg_ids *spare = &self->pending;
  for (step *one = piece->steps; one < piece->steps + piece->step_count; one++) {
    const wg_node *node = wg_node_at(self->graph, one->node);
    one->operands[1].constant = wg_small(1);
    uint32_t readers = one->slot;
    one->slot = slots[one->node] = spare->count > 0 ? spare->items[--spare->count] : (uint32_t)piece->width++;
    unread[one->slot] = readers;
    for (size_t i = 0; i < count_operands(self, node); i++) {
      uint32_t slot = (one->operands[i] = operand_of(self, node->operands[i])).slot;
      if (slot > 0 && --unread[slot] == 0)
        WG_PUSH(self->pool, *spare, one->finished[i] = slot);
    }
  }
  spare->count = 0;
  for (size_t i = 0; i < columns.count; i++)
    piece->columns[i] = operand_of(self, columns.items[i]);
  WG_EACH (const wg_id, id, self->cone)
    slots[*id] = 0;
  WG_EACH (const wg_id, id, inputs)
    slots[*id] = 0;
  return countable ? piece : NULL;
}

/* ---- Running ---- */

static wg_number read_operand(const wg_number *row, operand one) { return one.slot > 0 ? row[one.slot] : one.constant; }

static void finish_step(const step *one, wg_number *row, wg_number result) {
  for (size_t i = 0; i < WG_COUNT(one->finished); i++)
    row[one->finished[i]] = wg_small(0);
  row[one->slot] = result;
}

/* Takes the steps up to the next choice, and returns that. */
static const step *compute(const wg_enumerator *self, const step *one, const step *end, wg_number *row) {
  for (const wg_node *node; one < end && (node = wg_node_at(self->graph, one->node))->operation != WG_CHOICE; one++) {
    wg_number operands[] = {read_operand(row, one->operands[0]), read_operand(row, one->operands[1]),
                            read_operand(row, one->operands[2])};
    finish_step(one, row, wg_node_evaluate(self->pool, node, operands));
  }
  return one;
}

static const wg_weight *probabilities_of(wg_enumerator *self, const wg_distribution *drawn) {
  while (self->probabilities.count <= drawn->id)
    WG_PUSH(self->pool, self->probabilities, NULL);
  wg_weight **known = &self->probabilities.items[drawn->id];
  if (!*known) {
    *known = WG_ARRAY(self->pool, wg_weight, wg_support_size(drawn));
    wg_support_probabilities(self->arithmetic, drawn, *known);
  }
  return *known;
}

static wg_weight *weight_of_merged(wg_enumerator *self, const wg_number *row) {
  size_t number = wg_intern_row(&self->merged, row);
  if (number == self->merged_weights.count)
    WG_PUSH(self->pool, self->merged_weights, (wg_weight){0});
  return &self->merged_weights.items[number];
}

/* Makes the merged rows the ones in hand. */
static void turn_over(wg_enumerator *self, size_t next_width) {
  wg_row_set rows = self->rows;
  wg_weights weights = self->weights;
  self->rows = self->merged;
  self->weights = self->merged_weights;
  wg_weights_release(self->arithmetic, weights.items, weights.count);
  weights.count = 0;
  rows.pool = self->pool;
  wg_restart_rows(&rows, next_width);
  self->merged = rows;
  self->merged_weights = weights;
}

/* Takes a choice and the steps up to the next.  Returns that, or NULL if there are too many rows. */
static const step *draw(wg_enumerator *self, const step *one, const step *end, size_t most_rows) {
  const wg_node *node = wg_node_at(self->graph, one->node);
  wg_number *row = self->row.items;
  const step *next = NULL;
  for (size_t i = 0; i < self->rows.count; i++) {
    wg_poll(self->pool->task);
    const wg_number *before = wg_row_at(&self->rows, i);
    const wg_distribution *drawn = node->choice->rows[wg_small_value(read_operand(before, one->operands[0]))];
    bool matters = !wg_equals_small(read_operand(before, one->operands[1]), 0);
    if (matters && wg_range_size(drawn->support) > (double)most_rows)
      return NULL;
    const wg_weight *probabilities = matters ? probabilities_of(self, drawn) : NULL;
    for (size_t j = 0, count = matters ? wg_support_size(drawn) : 1; j < count; j++) {
      if (matters && wg_weight_is_zero(self->arithmetic, probabilities[j]))
        continue;
      memcpy(row, before, self->rows.width * sizeof *row);
      finish_step(one, row, matters ? wg_add_small(self->pool, drawn->support.low, (int64_t)j) : node->range.low);
      next = compute(self, one + 1, end, row);
      self->work += (double)(next - one);
      if (matters)
        wg_weight_add_product(self->arithmetic, weight_of_merged(self, row), self->weights.items[i], probabilities[j]);
      else
        wg_weight_add(self->arithmetic, weight_of_merged(self, row), self->weights.items[i]);
    }
    if (self->merged.count > most_rows)
      return NULL;
  }
  return next;
}

bool wg_enumerate(wg_enumerator *self, const wg_piece *piece, const wg_number *inputs, size_t most_rows,
                  wg_tally *tally) {
  WG_RESERVE(self->pool, self->row, WG_MAX(piece->width, piece->column_count));
  wg_number *row = memset(self->row.items, 0, piece->width * sizeof *row);
  for (size_t i = 0; i < piece->input_count; i++)
    row[1 + i] = inputs[i];
  const step *end = piece->steps + piece->step_count;
  const step *next = compute(self, piece->steps, end, row);
  turn_over(self, piece->width);
  wg_weight_set_number(self->arithmetic, weight_of_merged(self, row), wg_small(1));
  while (next && next < end) {
    turn_over(self, piece->width);
    next = draw(self, next, end, most_rows);
  }
  if (!next)
    return false;
  turn_over(self, piece->column_count);
  for (size_t i = 0; i < self->rows.count; i++) {
    for (size_t j = 0; j < piece->column_count; j++)
      row[j] = read_operand(wg_row_at(&self->rows, i), piece->columns[j]);
    wg_weight_add(self->arithmetic, weight_of_merged(self, row), self->weights.items[i]);
  }
  *tally = (wg_tally){self->merged.count, self->merged.values.items, self->merged_weights.items};
  return true;
}
