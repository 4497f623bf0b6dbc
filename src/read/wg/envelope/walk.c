/* Statements and expressions, on sets of values. */
#include "read/wg/envelope/analyst.h"

enum { MOST_CASES = 24, LONG_DISPLAY = 32 };

static void execute(analyst *self, const syntax *node);

static bool has_star(const syntax *node) {
  for (size_t i = 0; i < node->count; i++)
    if (node->items[i]->kind == SYNTAX_STARRED)
      return true;
  return false;
}

/* ---- Targets ---- */

/* The container or the object, and then the index or the bounds. */
typedef struct {
  const syntax *target;
  shadow parts[4];
} location;

static location locate(analyst *self, const syntax *target) {
  location found = {.target = target};
  for (size_t i = 0; i < target->count; i++)
    found.parts[i] = target->items[i] ? wge_evaluate(self, target->items[i]) : WGE_NONE;
  return found;
}

static shadow read_location(analyst *self, const location *at) {
  const syntax *target = at->target;
  if (target->kind == SYNTAX_NAME)
    return wge_evaluate(self, target);
  if (target->kind == SYNTAX_ATTRIBUTE)
    return wge_attribute(self, target, at->parts[0], wge_word(self, target->text), WGE_NOTHING);
  return target->kind == SYNTAX_INDEX ? wge_item(self, target, at->parts[0], at->parts[1])
                                      : wge_slice(self, target, at->parts[0], at->parts + 1);
}

static void write_slice(analyst *self, const location *at, shadow assigned) {
  harvest added = wge_drain(self, at->target, assigned);
  WGE_EACH (list, wge_mutable(self, at->parts[0]))
    if (!at->target->items[1] && !at->target->items[2] && !at->target->items[3]) {
      wge_put(self, list, AT_ANYWHERE, 0, added.items);
      list->insertions += wge_most(added.count) > wge_fewest(wge_size(self, wge_one(list)));
      wge_put(self, list, AT_SIZE, 0, added.count);
    } else {
      wge_extend(self, wge_one(list), added.items, added.count);
      wge_shrink(self, wge_one(list));
    }
}

static void write_location(analyst *self, const location *at, shadow assigned) {
  const syntax *target = at->target;
  if (target->kind == SYNTAX_NAME)
    wge_write_name(self, target, assigned);
  else if (target->kind == SYNTAX_ATTRIBUTE)
    wge_write_attribute(self, target, at->parts[0], wge_word(self, target->text), assigned);
  else if (target->kind == SYNTAX_INDEX)
    wge_write_item(self, target, at->parts[0], at->parts[1], assigned);
  else
    write_slice(self, at, assigned);
}

static void unpack(analyst *self, const syntax *targets, shadow whole) {
  shadow sequences = has_star(targets) ? WGE_NOTHING : wge_of_kinds(self, whole, THING_TEXT, THING_LIST);
  WGE_EACH (one, sequences)
    whole = wge_except(self, whole, one);
  harvest others = wge_drain(self, targets, whole);
  shadow *parts = WG_BLOCK(self->pool, shadow, targets->count);
  for (size_t i = 0; i < targets->count; i++)
    parts[i] = wge_join(self, others.items, wge_item(self, targets, sequences, wge_wholes((double)i, (double)i)));
  for (size_t i = 0; i < targets->count; i++) {
    const syntax *part = targets->items[i];
    if (part->kind == SYNTAX_STARRED)
      wge_assign(self, part->items[0], wge_sequence(self, THING_LIST, part, parts[i], wge_up_to(others.count)));
    else
      wge_assign(self, part, parts[i]);
  }
  wg_block_free(self->pool, parts);
}

void wge_assign(analyst *self, const syntax *target, shadow assigned) {
  if (!self->here)
    return;
  if (target->kind == SYNTAX_TUPLE || target->kind == SYNTAX_LIST) {
    unpack(self, target, assigned);
    return;
  }
  location at = locate(self, target);
  write_location(self, &at, assigned);
}

static void delete_target(analyst *self, const syntax *target) {
  if (target->kind == SYNTAX_TUPLE || target->kind == SYNTAX_LIST || target->kind == SYNTAX_STARRED) {
    for (size_t i = 0; i < target->count; i++)
      delete_target(self, target->items[i]);
    return;
  }
  location at = locate(self, target);
  if (target->kind == SYNTAX_INDEX) {
    wge_delete_item(self, target, at.parts[0], at.parts[1]);
  } else if (target->kind == SYNTAX_SLICE) {
    wge_shrink(self, at.parts[0]);
  } else {
    read_location(self, &at);
    write_location(self, &at, WGE_UNSET);
  }
}

/* ---- Expressions ---- */

/* In a long table, all the literals at one level are one thing. */
typedef struct {
  const syntax *site; /* NULL outside one */
  size_t level;
} crowd;

static shadow evaluate_display(analyst *self, const syntax *node, crowd around);

static shadow evaluate_member(analyst *self, const syntax *node, crowd around) {
  if (around.site && node->kind == SYNTAX_STRING)
    return wge_sequence(self, THING_TEXT, around.site, WGE_NOTHING, wge_wholes(0, (double)node->text.length));
  bool is_display = node->kind == SYNTAX_TUPLE || node->kind == SYNTAX_LIST || node->kind == SYNTAX_DICT;
  return around.site && is_display ? evaluate_display(self, node, around) : wge_evaluate(self, node);
}

static shadow evaluate_display(analyst *self, const syntax *node, crowd around) {
  wge_spend(self, 1);
  thing_kind kind = node->kind == SYNTAX_TUPLE ? THING_TUPLE : node->kind == SYNTAX_DICT ? THING_DICT : THING_LIST;
  thing *made = wge_make(self, kind, around.site ? around.site : node, around.level);
  crowd within =
      around.site ? (crowd){around.site, around.level + 1} : (crowd){node->count > LONG_DISPLAY ? node : NULL, 1};
  bool placed = !has_star(node) && node->count <= MOST_PLACES;
  shadow size = wge_wholes(0, 0);
  for (size_t i = 0; i < node->count; i++) {
    const syntax *item = node->items[i];
    shadow count = wge_wholes(1, 1);
    if (item->kind == SYNTAX_SPREAD) {
      count = wge_update(self, item, wge_one(made), wge_evaluate(self, item->items[0]));
    } else if (kind == THING_DICT) {
      shadow key = evaluate_member(self, item->items[0], within);
      wge_write_entry(self, item, made, key, evaluate_member(self, item->items[1], within));
    } else if (item->kind == SYNTAX_STARRED) {
      harvest spread = wge_drain(self, item, wge_evaluate(self, item->items[0]));
      wge_put(self, made, AT_ANYWHERE, 0, spread.items);
      count = spread.count;
    } else {
      wge_put(self, made, placed ? AT_PLACE : AT_ANYWHERE, placed ? i : 0, evaluate_member(self, item, within));
    }
    size = wge_arithmetic(OPERATOR_ADD, size, count);
  }
  wge_put(self, made, AT_SIZE, 0, size);
  return wge_one(made);
}

static shadow make_set(analyst *self, const syntax *node, shadow items) {
  return wge_apply(self, node, wge_builtin_named(self, "set", true), items);
}

static shadow make_dict(analyst *self, const syntax *node) {
  shadow pairs = wge_comprehend(self, node, false);
  shadow made = wge_one(wge_make(self, THING_DICT, node, 0));
  wge_write(self, made, AT_SIZE, wge_update(self, node, made, pairs));
  return made;
}

static shadow make_module(analyst *self, const syntax *node) {
  thing *made = wge_thing(self, THING_MODULE, node->id);
  made->module = self->record->tree->modules.items[node->id];
  return wge_one(made);
}

static shadow evaluate_format(analyst *self, const syntax *node) {
  for (size_t i = 0; i < node->count; i++)
    wge_handle(self, node, wge_evaluate(self, node->items[i]), TO_SHOW);
  return wge_text(self, node);
}

static shadow evaluate_operation(analyst *self, const syntax *node) {
  location at = locate(self, node);
  if (node->kind == SYNTAX_BINARY)
    return wge_operate(self, node, node->operation, at.parts[0], at.parts[1]);
  return node->kind == SYNTAX_UNARY ? wge_unary(self, node, at.parts[0]) : read_location(self, &at);
}

static shadow evaluate_walrus(analyst *self, const syntax *node) {
  shadow assigned = wge_evaluate(self, node->items[0]);
  wge_assign(self, node->items[1], assigned);
  return assigned;
}

shadow wge_evaluate(analyst *self, const syntax *node) {
  wge_spend(self, 1);
  if (!node || !self->here)
    return WGE_NOTHING;
  switch (node->kind) {
  case SYNTAX_NONE: return WGE_NONE;
  case SYNTAX_BOOL:
  case SYNTAX_INTEGER:
  case SYNTAX_REAL: return wge_numbers(wge_around(self->pool->task, node->number), wg_is_integer(node->number));
  case SYNTAX_STRING: return wge_one(wge_word(self, node->text));
  case SYNTAX_FORMAT:
  case SYNTAX_FIELD: return evaluate_format(self, node);
  case SYNTAX_NAME: return wge_read_name(self, node);
  case SYNTAX_BUILTIN: return wge_builtin_named(self, node->text.bytes, true);
  case SYNTAX_MODULE: return make_module(self, node);
  case SYNTAX_TUPLE:
  case SYNTAX_LIST:
  case SYNTAX_DICT: return evaluate_display(self, node, (crowd){0});
  case SYNTAX_SET: return make_set(self, node, evaluate_display(self, node, (crowd){0}));
  case SYNTAX_SET_BUILDER: return make_set(self, node, wge_comprehend(self, node, false));
  case SYNTAX_DICT_BUILDER: return make_dict(self, node);
  case SYNTAX_LIST_BUILDER:
  case SYNTAX_GENERATOR: return wge_comprehend(self, node, node->kind == SYNTAX_GENERATOR);
  case SYNTAX_CONDITIONAL:
  case SYNTAX_AND:
  case SYNTAX_OR:
  case SYNTAX_COMPARISON: return wge_evaluate_condition(self, node);
  case SYNTAX_UNARY: return (node->operation == OPERATOR_NOT ? wge_evaluate_condition : evaluate_operation)(self, node);
  case SYNTAX_BINARY:
  case SYNTAX_ATTRIBUTE:
  case SYNTAX_INDEX:
  case SYNTAX_SLICE: return evaluate_operation(self, node);
  case SYNTAX_WALRUS: return evaluate_walrus(self, node);
  case SYNTAX_DEF: return wge_define(self, node);
  case SYNTAX_CLASS: return wge_define_class(self, node);
  case SYNTAX_CALL: return wge_call(self, node);
  default: wge_give_up(self, "this kind of syntax is not known");
  }
}

/* ---- Loops ---- */

typedef struct {
  const syntax *node;
  flow ended; /* the runs that a `while`'s condition has let go */
} loop_state;

static void run_loop_body(analyst *self, const syntax *loop) {
  execute(self, loop->items[1]);
  wge_merge_flow(self, &self->here, self->at.pending.continued);
  self->at.pending.continued = NULL;
}

static void run_while_turn(analyst *self, void *argument) {
  loop_state *state = argument;
  wg_block_free(self->pool, state->ended); /* the last pass stands for all turns */
  state->ended = wge_split(self, state->node->items[0]);
  run_loop_body(self, state->node);
}

/* The library builds classes in loops over their names and fields, which must not be taken for each other.  So there a
 * turn is walked once for each thing that its item may be (trace partitioning: Mauborgne and Rival, 2005). */
static void run_for_turn(analyst *self, shadow item, void *argument) {
  const syntax *loop = ((const loop_state *)argument)->node;
  size_t cases = 0;
  WGE_EACH (one, item)
    cases++;
  flow after = NULL;
  if (loop->internal && cases > 1 && cases <= MOST_CASES) {
    flow entry = wge_take_flow(self);
    uint64_t context = self->at.context;
    WGE_EACH (one, item) {
      self->here = wge_copy_flow(self, entry);
      self->at.context = wge_mix(context, one);
      run_for_turn(self, wge_one(one), argument);
      wge_merge_flow(self, &after, wge_take_flow(self));
    }
    self->at.context = context;
    self->here = entry;
    item.things = NULL;
  }
  if (!wge_is_empty(item)) {
    wge_assign(self, loop->items[3], item);
    run_loop_body(self, loop);
  }
  wge_merge_flow(self, &self->here, after);
}

static double width_of(shadow a) { return wge_has_numbers(a) ? wge_most(wge_arithmetic(OPERATOR_SUBTRACT, a, a)) : 0; }

/* How many more turns a condition may hold for in one run than in another, if each turn takes it a step towards
 * failing. Anything but a number may take as many as an open loop. */
static double slack_of(analyst *self, const syntax *condition, bool holds, double open) {
  if (condition->kind == SYNTAX_AND || condition->kind == SYNTAX_OR)
    return slack_of(self, condition->items[0], holds, open) + slack_of(self, condition->items[1], holds, open);
  if (condition->kind == SYNTAX_UNARY && condition->operation == OPERATOR_NOT)
    return slack_of(self, condition->items[0], !holds, open);
  bool compares = condition->kind == SYNTAX_COMPARISON;
  shadow left = wge_evaluate(self, compares ? condition->items[0] : condition);
  double slack = compares ? 0 : width_of(left);
  for (size_t i = 1; compares && i < condition->count; i++) {
    syntax_operator operation = condition->items[i]->operation;
    shadow right = wge_evaluate(self, condition->items[i]->items[0]);
    bool rises = (operation <= OPERATOR_LESS_EQUAL) == holds;
    shadow gap = wge_arithmetic(OPERATOR_SUBTRACT, rises ? right : left, rises ? left : right);
    slack += fmin(width_of(gap), operation < OPERATOR_EQUAL ? wge_most(gap) : INFINITY) + (left.things ? open : 0);
    left = right;
  }
  return slack + (left.things ? open : 0);
}

/* A `while` that the machine saw no chance in may still depend on a cut run, through a bound that is not constant. */
static double turns_of_while(analyst *self, const syntax *loop) {
  const loop_record *seen = &self->record->loops[loop->id];
  double turns = wge_turns_of(self, loop);
  bool ends_by_jump = loop->items[0]->kind == SYNTAX_BOOL || loop->items[0]->kind == SYNTAX_INTEGER;
  if (!self->past_cut || seen->random || seen->longest == 0 || self->unwatched || ends_by_jump)
    return turns;
  bool recording = self->recording;
  flow entry = wge_copy_flow(self, self->here);
  self->recording = false;
  turns = (double)seen->longest + slack_of(self, loop->items[0], true, turns);
  self->recording = recording;
  wg_block_free(self->pool, self->here);
  self->here = entry;
  return turns;
}

static void execute_loop(analyst *self, const syntax *node) {
  loop_state state = {.node = node};
  shadow opened = node->kind == SYNTAX_FOR ? wge_open(self, node, wge_evaluate(self, node->items[0])) : WGE_NOTHING;
  if (node->kind == SYNTAX_FOR && node->yields && self->at.frame->suspended) { /* It may have been opened before. */
    wge_set(self, node->slot, opened);
    opened = wge_without(wge_variable(self, node->slot), MAY_BE_UNSET);
  }
  wge_meet(self, node->id);
  jumps outer = self->at.pending;
  self->at.pending.broken = self->at.pending.continued = NULL;
  if (node->kind == SYNTAX_FOR) {
    wge_each(self, opened, (visitor){node, run_for_turn, &state});
  } else {
    double turns = 1 + turns_of_while(self, node);
    wge_repeat(self, (repetition){turns, turns, run_while_turn, &state});
    wg_block_free(self->pool, self->here);
    self->here = state.ended;
  }
  flow broken = self->at.pending.broken;
  self->at.pending.broken = outer.broken;
  self->at.pending.continued = outer.continued;
  execute(self, node->items[2]);
  wge_merge_flow(self, &self->here, broken);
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
      wge_assign(self, target->items[i], parts[i]);
    wg_block_free(self->pool, parts);
    return;
  }
  shadow assigned = wge_evaluate(self, source);
  for (size_t i = 1; i < node->count; i++)
    wge_assign(self, node->items[i], assigned);
  if (node->count == 2 && source->kind == SYNTAX_LIST && !has_star(source) && wge_own_length(self, target))
    *wge_own_length(self, target) = wge_wholes((double)source->count, (double)source->count);
}

static void execute_update(analyst *self, const syntax *node) {
  location at = locate(self, node->items[1]);
  shadow old = read_location(self, &at);
  shadow operand = wge_evaluate(self, node->items[0]);
  write_location(self, &at, wge_operate_in_place(self, node, node->operation, old, operand));
}

static void execute_if(analyst *self, const syntax *node) {
  flow others = wge_split(self, node->items[0]);
  execute(self, node->items[1]);
  flow holding = self->here;
  self->here = others;
  execute(self, node->items[2]);
  wge_merge_flow(self, &self->here, holding);
}

static void execute_return(analyst *self, const syntax *node) {
  shadow result = node->items[0] ? wge_evaluate(self, node->items[0]) : WGE_NONE;
  wge_include(self, &self->at.pending.result, result);
  wge_merge_flow(self, &self->at.pending.returned, wge_take_flow(self));
}

static void execute(analyst *self, const syntax *node) {
  wge_spend(self, 1);
  if (node && node->yields)
    wge_resume(self);
  if (!node || !self->here)
    return;
  switch (node->kind) {
  case SYNTAX_BLOCK:
    for (size_t i = 0; i < node->count; i++)
      execute(self, node->items[i]);
    break;
  case SYNTAX_ASSIGN: execute_assignment(self, node); break;
  case SYNTAX_UPDATE: execute_update(self, node); break;
  case SYNTAX_DELETE: delete_target(self, node->items[0]); break;
  case SYNTAX_IF: execute_if(self, node); break;
  case SYNTAX_WHILE:
  case SYNTAX_FOR: execute_loop(self, node); break;
  case SYNTAX_BREAK: wge_merge_flow(self, &self->at.pending.broken, wge_take_flow(self)); break;
  case SYNTAX_CONTINUE: wge_merge_flow(self, &self->at.pending.continued, wge_take_flow(self)); break;
  case SYNTAX_RETURN: execute_return(self, node); break;
  case SYNTAX_YIELD: wge_yield(self, node->items[0] ? wge_evaluate(self, node->items[0]) : WGE_NONE); break;
  case SYNTAX_ASSERT: wg_block_free(self->pool, wge_split(self, node->items[0])); break;
  case SYNTAX_RAISE: wg_block_free(self->pool, wge_take_flow(self)); break;
  case SYNTAX_GLOBAL:
  case SYNTAX_NONLOCAL: break;
  default: wge_evaluate(self, node);
  }
}

shadow wge_run_body(analyst *self, const syntax *body) {
  jumps outer = self->at.pending;
  self->at.pending = (jumps){0};
  execute(self, body);
  shadow result = wge_join(self, self->at.pending.result, self->here ? WGE_NONE : WGE_NOTHING);
  wge_merge_flow(self, &self->here, self->at.pending.returned);
  self->at.pending = outer;
  return result;
}
