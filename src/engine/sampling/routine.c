/* Turns a graph into steps on columns.
 *
 * Nodes come in the order of the source, so about as many columns are alive as the program has variables.  Only a draw
 * waits for its first reader, and evidence is weighed as soon as it is known, which is what resampling needs. */
#include "engine/sampling/routine.h"

#include "engine/sampling/gathers.h"
#include "engine/sampling/regions.h"

#include <stdlib.h>

enum { MOST_CODES = 1 << 14, MOST_CHANCES = 64, TYPE_COUNT = WG_NUMBERS + 1 };

typedef struct {
  const wg_region *region;
  size_t first_step, trail_count, next_exit;
  wg_argument *results;
  const uint8_t *types;
} open_region;

typedef struct {
  wg_pool *pool, *scratch;
  wg_graph *graph;
  wg_chances *chances;
  wg_routine *routine;
  /* By term, and after those by node and type: its column or its constant, plus one. */
  wg_ids values;
  size_t term_count;
  wg_ids guided;            /* by node: its number in the guide, plus one */
  WG_VECTOR(uint8_t) types; /* by value */
  const uint32_t *last_uses;
  wg_ids waiting; /* draws that nothing may have read yet */
  WG_VECTOR(open_region) regions;
  wg_ids trail; /* the columns among `values` that were made in those */
} builder;

static const wg_argument no_argument = {0, 0};

static wg_argument column_argument(size_t value) { return (wg_argument){value, SIZE_MAX}; }

/* ---- Steps ---- */

/* Returns its target.  A step that only reads has one too, which nothing reads. */
static wg_argument emit(builder *self, wg_step step, wg_instruction instruction, wg_column_type target, double work) {
  wg_routine *routine = self->routine;
  wg_poll(self->pool->task);
  instruction.target = self->types.count;
  WG_PUSH(self->scratch, self->types, (uint8_t)target);
  WG_RESERVE(self->pool, routine->steps, routine->steps.count + 1);
  assert(routine->steps.items);
  wg_step *last = routine->steps.count > 0 ? &routine->steps.items[routine->steps.count - 1] : NULL;
  step.instruction = (uint32_t)routine->instructions.count;
  if (last && step.kind <= WG_STEP_WITH_BITS && last->kind == step.kind && last->type == step.type)
    last->count++;
  else
    routine->steps.items[routine->steps.count++] = step;
  WG_PUSH(self->pool, routine->instructions, instruction);
  routine->has_numbers |= step.type == WG_NUMBERS;
  routine->work += work;
  return column_argument(instruction.target);
}

/* Whether the operation's conditions and truths are bits, when it works on that type. */
static bool goes_with_bits(wg_operator operation, wg_column_type type) {
  return type == WG_BITS || (type <= WG_INTS && operation >= WG_LESS);
}

static wg_column_type result_type(wg_operator operation, wg_column_type type) {
  return operation != WG_SELECT && goes_with_bits(operation, type) ? WG_BITS : type;
}

static wg_argument emit_instruction(builder *self, wg_instruction instruction, wg_column_type type) {
  static const double speed_in_cache = 5, narrow_work[] = {0.002, 0.013};
  wg_operator operation = instruction.operation;
  double work =
      type < WG_INTS ? narrow_work[type] : wg_instruction_cost(operation, (wg_lane)(type - WG_INTS)) / speed_in_cache;
  return emit(self, (wg_step){goes_with_bits(operation, type) ? WG_STEP_WITH_BITS : WG_STEP_COMPUTE, type, .count = 1},
              instruction, result_type(operation, type), work);
}

/* ---- Nodes ---- */

static wg_column_type type_of(const builder *self, wg_id id) {
  return wg_column_type_for(wg_range_of(self->graph, id));
}
static wg_argument argument_of(builder *self, wg_id id, wg_column_type type);

static size_t entry_of(builder *self, wg_id id, wg_column_type type) {
  wg_ids_extend(self->scratch, &self->values, self->term_count + TYPE_COUNT * ((size_t)id + 1));
  return self->term_count + TYPE_COUNT * (size_t)id + type;
}

static wg_argument remember(builder *self, size_t entry, wg_argument column) {
  self->values.items[entry] = (uint32_t)column.offset + 1;
  if (self->regions.count > 0)
    WG_PUSH(self->scratch, self->trail, (uint32_t)entry);
  return column;
}

static wg_argument constant_argument(builder *self, wg_number value, wg_column_type type) {
  return argument_of(self, wg_constant(self->graph, value), type);
}

/* For a step that takes no constant. */
static wg_argument column_of(builder *self, wg_id id, wg_column_type type) {
  wg_argument argument = argument_of(self, id, type);
  return argument.mask ? argument
                       : emit_instruction(self, (wg_instruction){WG_OR, .operands = {argument, argument}}, type);
}

static wg_argument emit_gather(builder *self, const wg_gather *found, wg_column_type type) {
  wg_argument *columns = WG_ARRAY(self->pool, wg_argument, found->leaves.count);
  for (size_t i = 0; i < found->leaves.count; i++)
    columns[i] = argument_of(self, found->leaves.items[i], type);
  wg_step step = {WG_STEP_GATHER, type, .count = (uint32_t)found->leaves.count, found->first, .columns = columns};
  return emit(self, step, (wg_instruction){.operands = {column_of(self, found->index, WG_INTS)}}, type, 0.5);
}

static wg_argument argument_of_term(builder *self, wg_chance chance);

static wg_argument emit_boosted(builder *self, wg_boost boost, wg_column_type type) {
  wg_step step = {WG_STEP_CORRECT, .constants = {wg_term_of(self->chances, boost.correction)->low}};
  emit(self, step, (wg_instruction){.operands = {argument_of_term(self, boost.correction)}}, WG_BITS, 0.12);
  self->routine->is_weighted = true;
  self->routine->has_even_weights = false;
  return column_of(self, boost.drawn, type);
}

static wg_argument emit_choice(builder *self, wg_id id, wg_column_type *type) {
  const wg_chances *chances = self->chances;
  if (id < chances->source_count && chances->pinned[id])
    return column_of(self, chances->pinned[id] - 1, *type);
  if (id < chances->source_count && chances->boosts && chances->boosts[id].drawn)
    return emit_boosted(self, chances->boosts[id], *type);
  const wg_draw *draw = wg_plan_draw(self->pool, self->graph, id);
  wg_argument operand = wg_is_constant(self->graph, draw->operand)
                            ? no_argument
                            : argument_of(self, draw->operand, WG_MIN(draw->type, WG_INTS));
  *type = draw->type;
  return emit(self, (wg_step){WG_STEP_DRAW, .draw = draw}, (wg_instruction){.operands = {operand}}, *type, draw->work);
}

/* The narrowest that holds the node and its operands, and has the operation. */
static wg_column_type working_type(const builder *self, wg_id id) {
  const wg_node *node = wg_node_at(self->graph, id);
  wg_operator operation = node->operation;
  bool logical = operation == WG_NOT || operation == WG_SELECT || (operation >= WG_AND && operation <= WG_XOR);
  bool slow = operation == WG_LOOKUP || operation == WG_FLOOR_DIVIDE || operation == WG_MODULO;
  wg_column_type type = WG_MAX(type_of(self, id), slow ? WG_INTS : logical ? WG_BITS : WG_SHORTS);
  for (size_t i = 0; i < wg_arity(operation); i++)
    type = WG_MAX(type, type_of(self, node->operands[i]));
  return type;
}

/* Sets the type of the column that it returns. */
static wg_argument emit_node(builder *self, wg_id id, wg_column_type *result) {
  wg_node node = *wg_node_at(self->graph, id);
  *result = type_of(self, id);
  if (id < self->guided.count && self->guided.items[id] != 0) {
    *result = wg_guided_type(self->routine->guide);
    return emit(self, (wg_step){WG_STEP_LOAD, *result, .count = self->guided.items[id] - 1}, (wg_instruction){0},
                *result, 0.03);
  }
  if (node.operation == WG_CHOICE)
    return emit_choice(self, id, result);
  wg_gather found = wg_find_gather(self->scratch, self->graph, id);
  wg_argument gathered = found.leaves.count > 0 ? emit_gather(self, &found, *result) : no_argument;
  wg_block_free(self->scratch, found.leaves.items);
  if (gathered.mask)
    return gathered;
  wg_column_type type = working_type(self, id);
  wg_instruction instruction = {node.operation, .lookup = node.operation == WG_LOOKUP ? node.lookup : NULL};
  for (size_t i = 0; i < wg_arity(node.operation); i++)
    instruction.operands[i] = (node.operation == WG_LOOKUP ? column_of : argument_of)(
        self, node.operands[i], node.operation == WG_SELECT && i == 0 && type <= WG_INTS ? WG_BITS : type);
  if (node.operation == WG_ASSUME) {
    instruction.operands[1] = constant_argument(self, node.range.low, type);
    instruction.operands[2] = constant_argument(self, node.range.high, type);
  } else if (node.operation == WG_FLOOR_DIVIDE || node.operation == WG_MODULO) {
    instruction.division =
        wg_division_for(wg_range_of(self->graph, node.operands[0]), wg_range_of(self->graph, node.operands[1]));
  }
  *result = result_type(node.operation, type);
  return emit_instruction(self, instruction, type);
}

/* Computes it unless it is there in some type, and returns the narrowest that it is there in. */
static wg_column_type ensure_node(builder *self, wg_id id) {
  size_t first = entry_of(self, id, WG_BITS);
  for (wg_column_type type = WG_BITS; type <= WG_NUMBERS; type++)
    if (self->values.items[first + type] != 0)
      return type;
  wg_check_stack(self->pool->task);
  wg_column_type type = WG_BITS;
  wg_argument made = emit_node(self, id, &type);
  remember(self, first + type, made);
  return type;
}

/* Bits come from a comparison and go by a selection.  What is no neighbour of a type goes by way of WG_INTS. */
static wg_argument convert(builder *self, wg_argument column, wg_column_type from, wg_column_type to) {
  if (WG_MIN(from, to) < WG_INTS && WG_MAX(from, to) > WG_INTS)
    return convert(self, convert(self, column, from, WG_INTS), WG_INTS, to);
  if (to == WG_BITS)
    return emit_instruction(self, (wg_instruction){WG_LESS, .operands = {argument_of(self, WG_FALSE, from), column}},
                            from);
  if (from != WG_BITS)
    return emit(self, (wg_step){WG_STEP_CONVERT, to, .source_type = from}, (wg_instruction){.operands = {column}}, to,
                0.03);
  wg_argument one = argument_of(self, WG_TRUE, to);
  return emit_instruction(self, (wg_instruction){WG_SELECT, .operands = {column, one, argument_of(self, WG_FALSE, to)}},
                          to);
}

static wg_argument argument_of(builder *self, wg_id id, wg_column_type type) {
  assert(type_of(self, id) <= type);
  size_t entry = entry_of(self, id, type);
  if (wg_is_constant(self->graph, id) && type != WG_BITS) {
    if (self->values.items[entry] == 0) {
      WG_PUSH(self->pool, self->routine->constants, (wg_routine_constant){type, wg_constant_value(self->graph, id)});
      self->values.items[entry] = (uint32_t)self->routine->constants.count;
    }
    return (wg_argument){(self->values.items[entry] - 1) * (size_t)WG_CONSTANT_BYTES, 0};
  }
  if (wg_is_constant(self->graph, id))
    return convert(self, argument_of(self, id, WG_SHORTS), WG_SHORTS, WG_BITS);
  wg_column_type home = ensure_node(self, id);
  if (self->values.items[entry] == 0)
    remember(self, entry, convert(self, column_argument(self->values.items[entry_of(self, id, home)] - 1), home, type));
  return column_argument(self->values.items[entry] - 1);
}

/* ---- Terms ---- */

static wg_argument argument_of_term(builder *self, wg_chance chance) {
  const wg_chance_term *term = wg_term_of(self->chances, chance);
  if (term->kind == WG_CHANCE_CONSTANT)
    return no_argument;
  if (self->values.items[chance] != 0)
    return column_argument(self->values.items[chance] - 1);
  wg_check_stack(self->pool->task);
  wg_step step = {WG_STEP_TERM, .term = wg_copy(self->pool, term, 1, sizeof *term)};
  wg_instruction instruction = {0};
  for (size_t i = 0; i < 2; i++) {
    instruction.operands[i] = argument_of_term(self, term->operands[i]);
    step.constants[i] = wg_term_of(self->chances, term->operands[i])->low;
  }
  if (term->node != WG_FALSE) {
    step.source_type = term->kind == WG_CHANCE_SELECT ? WG_BITS : WG_MAX(WG_INTS, type_of(self, term->node));
    step.first = term->kind == WG_CHANCE_TABLE ? wg_small_value(wg_range_of(self->graph, term->node).low) : 0;
    instruction.operands[2] = column_of(self, term->node, step.source_type);
  }
  return remember(self, chance, emit(self, step, instruction, WG_REALS, term->kind == WG_CHANCE_TABLE ? 0.3 : 0.07));
}

/* ---- Regions ---- */

static void open_at(builder *self, const wg_region *region) {
  size_t kept = 0;
  WG_EACH (const wg_id, draw, self->waiting)
    if (self->last_uses[*draw] > region->end)
      ensure_node(self, *draw);
    else if (self->last_uses[*draw] > region->exits.items->position)
      self->waiting.items[kept++] = *draw;
  self->waiting.count = kept;
  size_t count = region->results.count;
  uint8_t *types = WG_ARRAY(self->pool, uint8_t, count);
  open_region opened = {
      region, self->routine->steps.count, self->trail.count, 0, WG_ARRAY(self->scratch, wg_argument, count), types};
  emit(self, (wg_step){.kind = WG_STEP_OPEN}, (wg_instruction){0}, WG_BITS, 0);
  for (size_t i = 0; i < count; i++) {
    types[i] = (uint8_t)type_of(self, region->results.items[i]);
    opened.results[i] = emit(self, (wg_step){.kind = WG_STEP_RESERVE}, (wg_instruction){0}, types[i], 0);
  }
  WG_PUSH(self->scratch, self->regions, opened);
}

/* Copies the nodes to the innermost region's results. */
static wg_step copying_step(builder *self, wg_step_kind kind, const wg_id *nodes) {
  open_region own = self->regions.items[self->regions.count - 1];
  size_t count = own.region->results.count;
  wg_step step = {kind, .count = 2 * (uint32_t)count, .columns = WG_ARRAY(self->pool, wg_argument, 2 * count),
                  .types = own.types};
  for (size_t i = 0; i < count; i++) {
    step.columns[2 * i] = column_of(
        self, wg_assume(self->graph, nodes[i], wg_range_of(self->graph, own.region->results.items[i])), own.types[i]);
    step.columns[2 * i + 1] = own.results[i];
  }
  return step;
}

static void emit_exit(builder *self, const wg_exit *exit) {
  wg_step step = copying_step(self, WG_STEP_EXIT, exit->values);
  step.constants[0] = -self->routine->work;
  step.constants[1] = exit->truth;
  emit(self, step, (wg_instruction){.operands = {column_of(self, exit->condition, WG_BITS)}}, WG_BITS, 0.01);
}

/* What was made inside holds garbage in the runs that left, so only the results may be read from here on. */
static void close_region(builder *self) {
  wg_routine *routine = self->routine;
  open_region own = self->regions.items[self->regions.count - 1];
  wg_step closing = copying_step(self, WG_STEP_CLOSE, own.region->results.items);
  for (wg_step *step = routine->steps.items + own.first_step; step < routine->steps.items + routine->steps.count;
       step++)
    if (step->kind == WG_STEP_EXIT && step->first == 0) {
      step->first = (int64_t)routine->steps.count;
      step->constants[0] += routine->work;
    }
  emit(self, closing, (wg_instruction){0}, WG_BITS, 0.01 * (double)own.region->results.count);
  while (self->trail.count > own.trail_count)
    self->values.items[self->trail.items[--self->trail.count]] = 0;
  self->regions.count--;
  for (size_t i = 0; i < own.region->results.count; i++)
    remember(self, entry_of(self, own.region->results.items[i], own.types[i]), own.results[i]);
}

/* After a node of the source and its events.  Returns whether it has opened the next region. */
static bool pass_boundaries(builder *self, wg_id id, const wg_region *next) {
  bool opens = next && next->exits.items->position == id;
  if (opens)
    open_at(self, next);
  open_region *own = self->regions.count > 0 ? &self->regions.items[self->regions.count - 1] : NULL;
  if (own && own->next_exit < own->region->exits.count && own->region->exits.items[own->next_exit].position == id)
    emit_exit(self, &own->region->exits.items[own->next_exit++]);
  else if (own && own->region->end == id)
    close_region(self);
  return opens;
}

/* ---- Events ---- */

typedef struct {
  const wg_event *event;
  wg_chance sides[2]; /* of the run going on, and of a cut stopping it */
  wg_id due;          /* the last node of the source that must come before it */
  size_t position;
} pending_event;

static int compare_events(const void *a, const void *b) {
  const pending_event *left = a;
  const pending_event *right = b;
  return left->due != right->due ? (left->due > right->due) - (left->due < right->due)
                                 : (left->position > right->position) - (left->position < right->position);
}

typedef WG_VECTOR(pending_event) pending_events;

/* Evidence may pass other evidence, but not an error or a cut. */
static pending_events list_events(builder *self, double bound) {
  wg_routine *routine = self->routine;
  pending_events all = {0};
  wg_id barrier = WG_FALSE;
  wg_id latest = WG_FALSE;
  WG_EACH (const wg_event, event, routine->problem->events) {
    pending_event one = {event, {WG_ALWAYS, WG_NEVER}, WG_MAX(barrier, event->condition), all.count};
    latest = WG_MAX(latest, event->condition);
    if (event->kind != WG_EVENT_EVIDENCE)
      one.due = barrier = latest;
    if (event->kind == WG_EVENT_EVIDENCE && !routine->guide)
      one.sides[0] = wg_chance_of_evidence(self->chances, event->condition, bound);
    else if (event->kind == WG_EVENT_CUT)
      wg_chances_of_cut(self->chances, event->condition, bound, one.sides);
    if (event->kind != WG_EVENT_EVIDENCE || !routine->guide)
      WG_PUSH(self->scratch, all, one);
    routine->evidence_count += event->kind == WG_EVENT_EVIDENCE && !routine->guide;
    routine->is_weighted |= event->kind != WG_EVENT_FAULT;
    routine->has_even_weights &=
        event->kind != WG_EVENT_EVIDENCE || wg_term_of(self->chances, one.sides[0])->kind == WG_CHANCE_CONSTANT;
  }
  if (all.count > 0)
    qsort(all.items, all.count, sizeof *all.items, compare_events);
  return all;
}

static void emit_event(builder *self, const pending_event *one) {
  wg_step step = {WG_STEP_EVENT, .event = one->event};
  wg_instruction instruction = {0};
  for (size_t i = 0; i < 2; i++) {
    instruction.operands[i] = argument_of_term(self, one->sides[i]);
    step.constants[i] = wg_term_of(self->chances, one->sides[i])->low;
  }
  if (one->event->kind == WG_EVENT_FAULT)
    instruction.operands[2] = column_of(self, one->event->condition, WG_BITS);
  emit(self, step, instruction, WG_BITS, one->event->kind == WG_EVENT_FAULT ? 0.005 : 0.12);
}

/* ---- Questions ---- */

static wg_readout plan_moment(builder *self, const wg_question *question) {
  wg_id numerator = question->columns[0];
  wg_range range = wg_range_of(self->graph, numerator);
  wg_readout readout = {WG_READ_MOMENT, question, 2, 1, .chances = WG_NEW(self->pool, wg_chance)};
  if (wg_is_constant(self->graph, question->columns[1])) {
    wg_number nearest = wg_range_clamp(range, wg_small(0));
    numerator = wg_with_constant(self->graph, WG_SUBTRACT, numerator, nearest);
    readout.offset = wg_divide(self->pool, nearest, wg_constant_value(self->graph, question->columns[1]));
  }
  *readout.chances = wg_chance_of_ratio(self->chances, numerator, question->columns[1]);
  return readout;
}

/* Sets `code` for WG_READ_CODES.  The last column varies fastest, and only the truth of a Boolean is summed. */
static wg_readout plan_readout(builder *self, const wg_question *question, double bound, wg_id *code) {
  wg_graph *graph = self->graph;
  graph->place = question->place;
  if (question->kind != WG_ASK_DISTRIBUTION)
    return plan_moment(self, question);
  double cells = 1;
  for (size_t i = 0; i < question->column_count; i++)
    cells *= wg_range_size(wg_range_of(graph, question->columns[i]));
  if (cells > MOST_CODES)
    return (wg_readout){WG_READ_ROWS, question, .column_count = question->column_count};
  if (question->column_count == 1 && cells <= MOST_CHANCES && type_of(self, question->columns[0]) <= WG_INTS) {
    size_t count = (size_t)cells;
    size_t skipped = question->parts[0].kind == WG_PART_BOOL && count == 2;
    int64_t first = wg_small_value(wg_range_of(graph, question->columns[0]).low) + (int64_t)skipped;
    wg_chance *chances = WG_ARRAY(self->pool, wg_chance, count);
    if (wg_chances_of_values(self->chances, question->columns[0], first, count - skipped, bound, chances + skipped))
      return (wg_readout){WG_READ_CHANCES, question, count, count, .chances = chances};
  }
  for (size_t i = 0; i < question->column_count; i++) {
    wg_range range = wg_range_of(graph, question->columns[i]);
    *code = wg_binary(graph, WG_ADD, wg_with_constant(graph, WG_MULTIPLY, *code, wg_range_count(graph->pool, range)),
                      wg_with_constant(graph, WG_SUBTRACT, question->columns[i], range.low));
  }
  *code = wg_assume(graph, *code, wg_range_small(0, (int64_t)cells - 1));
  return (wg_readout){WG_READ_CODES, question, (size_t)cells, .column_count = 1};
}

static void emit_readout(builder *self, wg_readout *readout, wg_id code) {
  readout->columns = WG_ARRAY(self->pool, wg_argument, readout->column_count);
  for (size_t i = 0; i < readout->column_count; i++)
    readout->columns[i] = readout->chances                 ? argument_of_term(self, readout->chances[i])
                          : readout->kind == WG_READ_CODES ? column_of(self, code, WG_INTS)
                                                           : column_of(self, readout->question->columns[i], WG_NUMBERS);
  self->routine->work += readout->kind == WG_READ_ROWS    ? 10
                         : readout->kind == WG_READ_CODES ? fmin(1, 0.04 * (double)readout->cell_count)
                                                          : 0.08 * (double)readout->column_count;
}

/* ---- The whole ---- */

static bool waits(const wg_node *node) { return node->operation == WG_CHOICE && node->operands[0] == WG_FALSE; }

static void use_at(uint32_t *last_use, uint32_t position) { *last_use = WG_MAX(*last_use, position); }

/* By node: the last node of the source at whose turn a step reads it, or 0 if none does.  The nodes that the sums have
 * added have no turn of their own. */
static uint32_t *find_last_uses(builder *self, pending_events events, const wg_id *codes) {
  const wg_routine *routine = self->routine;
  const wg_chances *chances = self->chances;
  uint32_t *nodes = WG_ARRAY(self->scratch, uint32_t, self->graph->nodes.count);
  uint32_t *terms = WG_ARRAY(self->scratch, uint32_t, chances->terms.count);
  WG_EACH (const pending_event, one, events) {
    use_at(&terms[one->sides[0]], one->due);
    use_at(&terms[one->sides[1]], one->due);
    use_at(&nodes[one->event->condition], one->event->kind == WG_EVENT_FAULT ? one->due : 0);
  }
  for (size_t i = 0; i < routine->problem->questions.count; i++) {
    const wg_readout *readout = &routine->readouts[i];
    for (size_t j = 0; j < readout->column_count; j++)
      *(readout->chances ? &terms[readout->chances[j]]
                         : &nodes[readout->kind == WG_READ_CODES ? codes[i] : readout->question->columns[j]]) =
          UINT32_MAX;
  }
  for (size_t i = chances->terms.count; i-- > 0;) {
    const wg_chance_term *term = &chances->terms.items[i];
    use_at(&nodes[term->node], terms[i]);
    use_at(&terms[term->operands[0]], terms[i]);
    use_at(&terms[term->operands[1]], terms[i]);
  }
  for (wg_id id = (wg_id)self->graph->nodes.count; id-- > 0;) {
    const wg_node *node = wg_node_at(self->graph, id);
    bool of_source = id < chances->source_count;
    if (nodes[id] == 0 || (of_source && (chances->pinned[id] || self->guided.items[id])))
      continue;
    uint32_t turn = of_source ? id : nodes[id];
    wg_gather found = wg_find_gather(self->scratch, self->graph, id);
    WG_EACH (const wg_id, leaf, found.leaves) {
      use_at(&nodes[*leaf], turn);
      use_at(&nodes[found.index], turn);
    }
    for (size_t i = 0; found.leaves.count == 0 && i < wg_arity(node->operation); i++)
      use_at(&nodes[node->operands[i]], turn);
    wg_block_free(self->scratch, found.leaves.items);
  }
  return nodes;
}

static void emit_source(builder *self, pending_events events) {
  wg_timed_event *timed = WG_ARRAY(self->scratch, wg_timed_event, events.count);
  for (size_t i = 0; i < events.count; i++)
    timed[i] = (wg_timed_event){events.items[i].event, events.items[i].due};
  wg_timetable table = {self->graph, self->chances->source_count, self->chances->uses, self->last_uses, timed,
                        events.count};
  wg_regions regions = self->routine->guide ? (wg_regions){0} : wg_find_regions(self->scratch, &table);
  size_t next_event = 0;
  size_t next_region = 0;
  for (wg_id id = 0; id < table.node_count; id++) {
    bool needed = self->last_uses[id] > 0 && !wg_is_constant(self->graph, id);
    if (needed && waits(wg_node_at(self->graph, id)))
      WG_PUSH(self->scratch, self->waiting, id);
    else if (needed)
      ensure_node(self, id);
    for (; next_event < events.count && events.items[next_event].due <= id; next_event++)
      emit_event(self, &events.items[next_event]);
    next_region += pass_boundaries(self, id, next_region < regions.count ? &regions.items[next_region] : NULL);
  }
  assert(next_event == events.count && next_region == regions.count && self->regions.count == 0);
}

wg_routine *wg_routine_new(wg_pool *pool, const wg_sampling_problem *problem, wg_chances *chances, double bound,
                           const wg_guide *guide) {
  size_t question_count = problem->questions.count;
  wg_routine *routine = WG_NEW(pool, wg_routine);
  *routine = (wg_routine){problem,
                          chances,
                          guide,
                          .readouts = WG_ARRAY(pool, wg_readout, question_count),
                          .is_weighted = guide != NULL,
                          .has_even_weights = !guide || guide->exact,
                          .work = guide ? guide->work : 0.05};
  builder self = {pool, wg_pool_new(pool), problem->graph, chances, .routine = routine};
  wg_ids_extend(self.scratch, &self.guided, chances->source_count);
  for (uint32_t i = 0; guide && i < guide->node_count; i++)
    self.guided.items[guide->nodes[i]] = i + 1;

  static const double least_share = 32; /* so that each of many observations still gets a few terms */
  size_t sharers = WG_MAX(1, question_count + (guide ? 0 : problem->events.count));
  double share = fmax(bound / (double)sharers, fmin(bound, least_share));
  pending_events events = list_events(&self, share);
  wg_id *codes = WG_ARRAY(self.scratch, wg_id, question_count);
  for (size_t i = 0; i < question_count; i++)
    routine->readouts[i] = plan_readout(&self, problem->questions.items[i], share, &codes[i]);
  wg_ids_extend(self.scratch, &self.values, self.term_count = chances->terms.count);
  self.last_uses = find_last_uses(&self, events, codes);
  emit_source(&self, events);
  for (size_t i = 0; i < question_count; i++)
    emit_readout(&self, &routine->readouts[i], codes[i]);
  wg_assign_slots(pool, routine, self.types.items, self.types.count);
  wg_pool_free(self.scratch);
  return routine;
}
