/* Statements and expressions, on sets of values.  An error only ends a run, so it is never wrong to go on past one. */
#include "read/wg/envelope/analyst.h"

static void execute(analyst *self, const syntax *node);

/* ---- Variables ---- */

static const scope *owner_of(const analyst *self, const syntax *name) {
  const scope *owner = self->current;
  for (uint32_t hop = 0; hop < name->hops; hop++)
    owner = owner->outer;
  return owner;
}

void wge_set(analyst *self, size_t slot, shadow assigned) {
  if (!self->here)
    return;
  shadow *variable = &self->here[self->frames[self->current->id] + slot];
  *variable = self->shared[self->current->id] ? wge_join(*variable, assigned) : assigned;
}

/* The cell that an index is sure to mean, or CELL_ANYWHERE. */
static size_t place_of(shadow index) {
  double place = wge_is_number(index) && wge_is_whole(index) && wge_is_point(index.numbers)
                     ? wg_wide_to_double(index.numbers.low)
                     : -1;
  return place >= 0 && place < CELL_PLACES ? (size_t)place : CELL_ANYWHERE;
}

static shadow item_at(analyst *self, shadow container, size_t place) {
  if (place >= CELL_ANYWHERE)
    return wge_items(self, container);
  return wge_join(wge_read(self, container, place), wge_read(self, container, CELL_ANYWHERE));
}

static void write_item(analyst *self, shadow container, shadow index, shadow item) {
  wge_write(self, container, place_of(index), item);
  shadow dicts = {.objects = container.objects & self->dicts};
  wge_write(self, dicts, CELL_KEYS, index);
  wge_extend(self, dicts, (shadow){0}, wge_wholes(1, 1));
}

static bool has_star(const syntax *node) {
  for (size_t i = 0; i < node->count; i++)
    if (node->items[i]->kind == SYNTAX_STARRED)
      return true;
  return false;
}

static void assign(analyst *self, const syntax *target, shadow assigned) {
  if (target->kind == SYNTAX_NAME) {
    wge_set(self, target->slot, assigned);
  } else if (target->kind == SYNTAX_INDEX) {
    shadow container = wge_evaluate(self, target->items[0]);
    write_item(self, container, wge_evaluate(self, target->items[1]), assigned);
  } else {
    bool starred = has_star(target);
    for (size_t i = 0; i < target->count; i++) {
      const syntax *part = target->items[i];
      shadow item = wge_join(item_at(self, assigned, starred ? CELL_ANYWHERE : i), wge_read(self, assigned, CELL_KEYS));
      if (part->kind == SYNTAX_STARRED)
        assign(self, part->items[0],
               wge_sequence(self, part, item, wge_wholes(0, wge_most(wge_read(self, assigned, CELL_SIZE)))));
      else
        assign(self, part, item);
    }
  }
}

/* ---- Conditions ---- */

static void narrow_to(analyst *self, flow *runs, const syntax *operand, interval numbers) {
  if (*runs && wge_below(numbers.high, numbers.low)) {
    wg_block_free(self->pool, *runs);
    *runs = NULL;
  }
  if (*runs && operand && operand->kind == SYNTAX_NAME && !self->shared[owner_of(self, operand)->id])
    (*runs)[self->frames[owner_of(self, operand)->id] + operand->slot].numbers = numbers;
}

static interval without(interval a, interval b, interval gap) {
  if (wge_is_point(b) && !wge_below(a.low, b.low) && !wge_below(b.low, a.low))
    a.low = wge_add(a, gap).low;
  else if (wge_is_point(b) && !wge_below(a.high, b.low) && !wge_below(b.low, a.high))
    a.high = wge_subtract(a, gap).high;
  return a;
}

/* Keeps the runs in which two numbers compare so.  An operand's syntax may be NULL. */
static void narrow(analyst *self, flow *runs, syntax_operator operation, const syntax *const written[2],
                   const shadow operands[2]) {
  size_t left = operation == OPERATOR_GREATER || operation == OPERATOR_GREATER_EQUAL;
  interval a = operands[left].numbers;
  interval b = operands[1 - left].numbers;
  bool strict = operation == OPERATOR_LESS || operation == OPERATOR_GREATER || operation == OPERATOR_NOT_EQUAL;
  double least_gap = strict && wge_is_whole(operands[0]) && wge_is_whole(operands[1]);
  interval gap = wge_between(least_gap, least_gap);
  interval narrowed[] = {{a.low, wge_least(a.high, wge_subtract(b, gap).high)},
                         {wge_greatest(b.low, wge_add(a, gap).low), b.high}};
  if (operation == OPERATOR_EQUAL)
    narrowed[0] = narrowed[1] = (interval){narrowed[1].low, wge_least(a.high, b.high)};
  if (operation == OPERATOR_NOT_EQUAL) {
    narrowed[0] = without(a, b, gap);
    narrowed[1] = without(b, a, gap);
  }
  narrow_to(self, runs, written[left], narrowed[0]);
  narrow_to(self, runs, written[1 - left], narrowed[1]);
}

flow wge_split(analyst *self, const syntax *condition) {
  static const syntax_operator opposites[] = {
      [OPERATOR_LESS] = OPERATOR_GREATER_EQUAL, [OPERATOR_LESS_EQUAL] = OPERATOR_GREATER,
      [OPERATOR_GREATER] = OPERATOR_LESS_EQUAL, [OPERATOR_GREATER_EQUAL] = OPERATOR_LESS,
      [OPERATOR_EQUAL] = OPERATOR_NOT_EQUAL,    [OPERATOR_NOT_EQUAL] = OPERATOR_EQUAL};
  wge_spend(self, 1);
  bool negated = condition->kind == SYNTAX_UNARY && condition->operation == OPERATOR_NOT;
  if (negated || condition->kind == SYNTAX_AND || condition->kind == SYNTAX_OR) {
    flow others = wge_split(self, condition->items[0]);
    if (condition->kind == SYNTAX_AND) {
      wge_merge_flow(self, &others, wge_split(self, condition->items[1]));
      return others;
    }
    flow holding = self->here;
    self->here = others;
    if (negated)
      return holding;
    others = wge_split(self, condition->items[1]);
    wge_merge_flow(self, &self->here, holding);
    return others;
  }
  bool compares = condition->kind == SYNTAX_COMPARISON && condition->count == 2 &&
                  condition->items[1]->operation <= OPERATOR_NOT_EQUAL;
  syntax_operator operation = compares ? condition->items[1]->operation : OPERATOR_NOT_EQUAL;
  const syntax *written[] = {compares ? condition->items[0] : condition,
                             compares ? condition->items[1]->items[0] : NULL};
  shadow operands[2] = {wge_evaluate(self, written[0])};
  operands[1] = compares ? wge_evaluate(self, written[1]) : wge_wholes(0, 0);
  flow others = wge_copy_flow(self, self->here);
  if (wge_is_number(operands[0]) && wge_is_number(operands[1])) {
    narrow(self, &self->here, operation, written, operands);
    narrow(self, &others, opposites[operation], written, operands);
  }
  return others;
}

/* ---- Loops ---- */

typedef struct {
  const syntax *node;
  shadow item;   /* of a `for` */
  shadow made;   /* by a comprehension */
  size_t clause; /* the next of its clauses */
  shadow *count; /* of the items that it has made */
  flow *ended;   /* the runs that a `while`'s condition has let go */
} turn_state;

static void run_turn(analyst *self, const void *argument) {
  const turn_state *state = argument;
  if (state->node->kind == SYNTAX_FOR) {
    assign(self, state->node->items[3], state->item);
  } else {
    wg_block_free(self->pool, *state->ended); /* the last pass stands for all turns */
    *state->ended = wge_split(self, state->node->items[0]);
  }
  execute(self, state->node->items[1]);
  wge_merge_flow(self, &self->here, self->pending.continued);
  self->pending.continued = NULL;
}

/* A `while` that the machine saw no chance in may still depend on a cut run, through a bound that is not constant. */
static double turns_to_bound(analyst *self, const syntax *condition) {
  if (condition->kind != SYNTAX_COMPARISON || !self->past_cut || !self->here)
    return 0;
  bool recording = self->recording;
  self->recording = false;
  shadow distance = wge_evaluate(self, condition->items[0]);
  distance =
      wge_operate(self, condition, OPERATOR_SUBTRACT, distance, wge_evaluate(self, condition->items[1]->items[0]));
  self->recording = recording;
  return wge_has_numbers(distance) ? wg_wide_to_double(wge_subtract(distance.numbers, distance.numbers).high) : 0;
}

static void execute_loop(analyst *self, const syntax *node) {
  flow ended = NULL;
  turn_state state = {node, .ended = &ended};
  shadow iterable = node->kind == SYNTAX_FOR ? wge_evaluate(self, node->items[0]) : (shadow){0};
  double turns = wge_turns_of(self, node);
  const loop_record *seen = &self->record->loops[node->id];
  if (node->kind == SYNTAX_FOR) {
    state.item = wge_iterate(self, iterable);
    turns = fmin(turns, wge_most(wge_read(self, iterable, CELL_SIZE)));
  } else {
    turns += 1 + (seen->longest > 0 && !seen->random ? turns_to_bound(self, node->items[0]) : 0);
  }
  jumps outer = self->pending;
  self->pending.broken = self->pending.continued = NULL;
  wge_repeat(self, (repetition){turns, turns, run_turn, &state});
  if (node->kind == SYNTAX_WHILE) {
    wg_block_free(self->pool, self->here);
    self->here = ended;
  }
  flow broken = self->pending.broken;
  self->pending.broken = outer.broken;
  self->pending.continued = outer.continued;
  execute(self, node->items[2]);
  wge_merge_flow(self, &self->here, broken);
}

static void run_clauses(analyst *self, const void *argument) {
  turn_state state = *(const turn_state *)argument;
  const syntax *node = state.node;
  assign(self, node->items[state.clause - 1]->items[1], state.item);
  flow skipped = NULL;
  for (; state.clause < node->count && node->items[state.clause]->kind == SYNTAX_IF_CLAUSE; state.clause++)
    wge_merge_flow(self, &skipped, wge_split(self, node->items[state.clause]->items[0]));
  if (state.clause < node->count) {
    shadow iterable = wge_evaluate(self, node->items[state.clause++]->items[0]);
    double turns = wge_most(wge_read(self, iterable, CELL_SIZE));
    state.item = wge_iterate(self, iterable);
    wge_repeat(self, (repetition){turns, turns, run_clauses, &state});
  } else if (node->kind == SYNTAX_DICT_BUILDER) {
    wge_write(self, state.made, CELL_KEYS, wge_evaluate(self, node->items[0]->items[0]));
    wge_write(self, state.made, CELL_ANYWHERE, wge_evaluate(self, node->items[0]->items[1]));
  } else {
    wge_write(self, state.made, CELL_ANYWHERE, wge_evaluate(self, node->items[0]));
  }
  *state.count = wge_join(*state.count, wge_wholes(0, self->repeats));
  wge_merge_flow(self, &self->here, skipped);
}

static shadow evaluate_comprehension(analyst *self, const syntax *node) {
  shadow iterable = wge_evaluate(self, node->items[1]->items[0]);
  shadow length = wge_read(self, iterable, CELL_SIZE);
  shadow count = wge_wholes(0, 0);
  turn_state state = {node, wge_iterate(self, iterable), wge_object(self, node, 0, node->kind == SYNTAX_DICT_BUILDER),
                      2, .count = &count};
  const scope *outer = self->current;
  double repeats = self->repeats;
  double outer_repeats = self->outer_repeats;
  self->current = node->inner;
  self->outer_repeats *= repeats;
  self->repeats = 1;
  wge_repeat(self, (repetition){wge_most(length), wge_most(length), run_clauses, &state});
  self->current = outer;
  self->repeats = repeats;
  self->outer_repeats = outer_repeats;
  wge_write(self, state.made, CELL_SIZE, node->count == 2 && node->kind != SYNTAX_DICT_BUILDER ? length : count);
  return state.made;
}

/* ---- Expressions ---- */

static shadow evaluate_display(analyst *self, const syntax *node) {
  shadow made = wge_object(self, node, 0, node->kind == SYNTAX_DICT);
  bool starred = has_star(node);
  double most = (double)node->count;
  for (size_t i = 0; i < node->count; i++) {
    const syntax *item = node->items[i];
    if (node->kind == SYNTAX_DICT) {
      wge_write(self, made, CELL_KEYS, wge_evaluate(self, item->items[0]));
      wge_write(self, made, CELL_ANYWHERE, wge_evaluate(self, item->items[1]));
    } else if (item->kind == SYNTAX_STARRED) {
      shadow spread = wge_evaluate(self, item->items[0]);
      wge_write(self, made, CELL_ANYWHERE, wge_iterate(self, spread));
      most += wge_most(wge_read(self, spread, CELL_SIZE));
    } else {
      bool placed = !starred && node->count <= CELL_PLACES;
      wge_write(self, made, placed ? i : CELL_ANYWHERE, wge_evaluate(self, item));
    }
  }
  wge_write(self, made, CELL_SIZE, wge_wholes(starred || node->kind == SYNTAX_DICT ? 0 : most, most));
  return made;
}

static shadow evaluate_conditional(analyst *self, const syntax *node) {
  flow others = wge_split(self, node->items[0]);
  shadow yes = wge_evaluate(self, node->items[1]);
  flow holding = self->here;
  self->here = others;
  shadow no = wge_evaluate(self, node->items[2]);
  wge_merge_flow(self, &self->here, holding);
  return wge_join(yes, no);
}

/* Only some runs evaluate the later operands, so what a call among them rules out must not stay ruled out. */
static shadow evaluate_lazily(analyst *self, const syntax *node) {
  shadow all = {0};
  flow spared = NULL;
  for (size_t i = 0; i < node->count; i++) {
    all = wge_join(all,
                   wge_evaluate(self, node->items[i]->kind == SYNTAX_LINK ? node->items[i]->items[0] : node->items[i]));
    if (i + 1 < node->count && (i > 0 || node->kind != SYNTAX_COMPARISON))
      wge_merge_flow(self, &spared, wge_copy_flow(self, self->here));
  }
  wge_merge_flow(self, &self->here, spared);
  return node->kind == SYNTAX_COMPARISON ? wge_wholes(0, 1) : all;
}

/* For the kinds that evaluate all their items in order. */
static shadow evaluate_operation(analyst *self, const syntax *node) {
  shadow operands[2] = {0};
  for (size_t i = 0; i < node->count; i++)
    operands[i > 0] = wge_evaluate(self, node->items[i]);
  shadow a = operands[0];
  switch (node->kind) {
  case SYNTAX_BINARY: return wge_operate(self, node, node->operation, a, operands[1]);
  case SYNTAX_INDEX: return item_at(self, a, place_of(operands[1]));
  case SYNTAX_SLICE:
    return wge_sequence(self, node, wge_items(self, a), wge_wholes(0, wge_most(wge_read(self, a, CELL_SIZE))));
  case SYNTAX_UNARY:
    if (node->operation == OPERATOR_NOT)
      return wge_wholes(0, 1);
    double origin = node->operation == OPERATOR_INVERT ? -1 : 0;
    return node->operation == OPERATOR_ADD ? a
                                           : wge_operate(self, node, OPERATOR_SUBTRACT, wge_wholes(origin, origin), a);
  default:
    if (node->kind != SYNTAX_FORMAT && node->kind != SYNTAX_FIELD)
      wg_raise(self->pool->task, WG_LIMIT, NULL, "no bounds are known for this");
    return wge_sequence(self, node, wge_text(self, 1), wge_wholes(0, LONGEST_SEQUENCE));
  }
}

shadow wge_evaluate(analyst *self, const syntax *node) {
  wge_spend(self, 1);
  if (!node || !self->here)
    return (shadow){0};
  switch (node->kind) {
  case SYNTAX_NONE: return (shadow){.kinds = MAY_BE_NONE};
  case SYNTAX_BOOL:
  case SYNTAX_INTEGER:
  case SYNTAX_REAL: return wge_numbers(wge_around(self->pool->task, node->number), wg_is_integer(node->number));
  case SYNTAX_STRING: return wge_text(self, (double)node->text.length);
  case SYNTAX_NAME: return self->here[self->frames[owner_of(self, node)->id] + node->slot];
  case SYNTAX_TUPLE:
  case SYNTAX_LIST:
  case SYNTAX_DICT: return evaluate_display(self, node);
  case SYNTAX_LIST_BUILDER:
  case SYNTAX_DICT_BUILDER:
  case SYNTAX_GENERATOR: return evaluate_comprehension(self, node);
  case SYNTAX_CONDITIONAL: return evaluate_conditional(self, node);
  case SYNTAX_AND:
  case SYNTAX_OR:
  case SYNTAX_COMPARISON: return evaluate_lazily(self, node);
  case SYNTAX_DEF: return wge_define(self, node);
  case SYNTAX_CALL:
    if (node->count == 2 && node->items[0]->kind == SYNTAX_ATTRIBUTE &&
        strcmp(node->items[0]->text.bytes, "append") == 0) {
      shadow list = wge_evaluate(self, node->items[0]->items[0]);
      wge_extend(self, list, wge_evaluate(self, node->items[1]), wge_wholes(1, 1));
      return (shadow){.kinds = MAY_BE_NONE};
    }
    return wge_call(self, node);
  default: return evaluate_operation(self, node);
  }
}

/* ---- Statements ---- */

static void execute_assignment(analyst *self, const syntax *node) {
  const syntax *source = node->items[0];
  const syntax *target = node->items[1];
  if (node->count == 2 && source->kind == SYNTAX_TUPLE && target->kind == SYNTAX_TUPLE &&
      source->count == target->count && !has_star(source) && !has_star(target)) {
    shadow *parts = WG_BLOCK(self->pool, shadow, source->count);
    for (size_t i = 0; i < source->count; i++)
      parts[i] = wge_evaluate(self, source->items[i]);
    for (size_t i = 0; i < source->count; i++)
      assign(self, target->items[i], parts[i]);
    wg_block_free(self->pool, parts);
    return;
  }
  shadow assigned = wge_evaluate(self, source);
  for (size_t i = 1; i < node->count; i++)
    assign(self, node->items[i], assigned);
}

static void execute_update(analyst *self, const syntax *node) {
  const syntax *target = node->items[1];
  bool indexed = target->kind == SYNTAX_INDEX;
  shadow container = indexed ? wge_evaluate(self, target->items[0]) : (shadow){0};
  shadow index = indexed ? wge_evaluate(self, target->items[1]) : (shadow){0};
  shadow old = indexed ? item_at(self, container, place_of(index)) : wge_evaluate(self, target);
  shadow result = wge_operate(self, node, node->operation, old, wge_evaluate(self, node->items[0]));
  shadow lists = {.objects = old.objects & ~(UINT64_C(1) << TEXT_OBJECT)}; /* which change in place */
  wge_write(self, lists, CELL_ANYWHERE, wge_items(self, result));
  wge_write(self, lists, CELL_SIZE, wge_read(self, result, CELL_SIZE));
  result = wge_join(result, lists);
  if (indexed)
    wge_write(self, container, place_of(index), result);
  else
    assign(self, target, result);
}

static void execute_if(analyst *self, const syntax *node) {
  flow others = wge_split(self, node->items[0]);
  execute(self, node->items[1]);
  flow holding = self->here;
  self->here = others;
  execute(self, node->items[2]);
  wge_merge_flow(self, &self->here, holding);
}

static void execute(analyst *self, const syntax *node) {
  wge_spend(self, 1);
  if (!node || !self->here)
    return;
  switch (node->kind) {
  case SYNTAX_BLOCK:
    for (size_t i = 0; i < node->count; i++)
      execute(self, node->items[i]);
    break;
  case SYNTAX_ASSIGN: execute_assignment(self, node); break;
  case SYNTAX_UPDATE: execute_update(self, node); break;
  case SYNTAX_IF: execute_if(self, node); break;
  case SYNTAX_WHILE:
  case SYNTAX_FOR: execute_loop(self, node); break;
  case SYNTAX_BREAK: wge_merge_flow(self, &self->pending.broken, wge_take_flow(self)); break;
  case SYNTAX_CONTINUE: wge_merge_flow(self, &self->pending.continued, wge_take_flow(self)); break;
  case SYNTAX_RETURN: {
    shadow result = node->items[0] ? wge_evaluate(self, node->items[0]) : (shadow){.kinds = MAY_BE_NONE};
    self->pending.result = wge_join(self->pending.result, result);
    wge_merge_flow(self, &self->pending.returned, wge_take_flow(self));
    break;
  }
  case SYNTAX_ASSERT: wg_block_free(self->pool, wge_split(self, node->items[0])); break;
  default: wge_evaluate(self, node);
  }
}

shadow wge_run_body(analyst *self, const syntax *body) {
  jumps outer = self->pending;
  self->pending = (jumps){0};
  execute(self, body);
  shadow result = wge_join(self->pending.result, (shadow){.kinds = self->here ? MAY_BE_NONE : 0});
  wge_merge_flow(self, &self->here, self->pending.returned);
  self->pending = outer;
  return result;
}
