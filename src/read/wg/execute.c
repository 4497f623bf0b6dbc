/* Statements.  A jump sets the frame's flags (syntax.h), and what follows runs in an arm for the runs that made none.
 */
#include "read/wg/machine.h"

/* A `for` ends by itself, so it is cut only if it is far longer than a `while` may be. */
enum { FOR_TURNS_PER_DEPTH = 512 };

static void execute(machine *run, const syntax *node);

static const value nothing = {.kind = V_NOTHING};

static wg_id read_flag(machine *run, size_t slot) { return wgl_truth(run, run->here.frame->cells[slot]); }

static void write_flag(machine *run, size_t slot, wg_id condition) {
  wgl_write(run, run->here.frame, slot, wgl_boolean(condition));
}

/* ---- Assignment ---- */

static value unpack_case(machine *run, const value *operands, const void *argument) {
  const syntax *targets = argument;
  size_t star = 0;
  while (star < targets->count && targets->items[star]->kind != SYNTAX_STARRED)
    star++;
  sequence items = wgl_items(run, operands[0]);
  size_t needed = targets->count - (star < targets->count);
  if (star < targets->count ? items.count < needed : items.count != needed)
    wgl_fail(run, "%zu values cannot be unpacked into %zu targets", items.count, needed);
  if (star == targets->count)
    return operands[0].kind == V_TUPLE ? operands[0] : wgl_tuple(run, items);
  size_t rest = items.count - needed;
  tuple *parts = wgl_new_tuple(run, targets->count);
  for (size_t i = 0; i < parts->count; i++)
    parts->items[i] =
        i == star ? wgl_list(run, (sequence){rest, items.items + i}) : items.items[i < star ? i : i + rest - 1];
  return (value){.kind = V_TUPLE, .tuple = parts};
}

void wgl_assign(machine *run, const syntax *target, value assigned) {
  if (target->kind == SYNTAX_NAME) {
    assert(target->hops == 0);
    wgl_write(run, run->here.frame, target->slot, assigned);
  } else if (target->kind == SYNTAX_STARRED) {
    wgl_assign(run, target->items[0], assigned);
  } else if (target->kind == SYNTAX_INDEX) {
    value container = wgl_evaluate(run, target->items[0]);
    value index = wgl_evaluate(run, target->items[1]);
    wgl_locate(run, target);
    wgl_write_item(run, container, index, assigned);
  } else {
    wgl_locate(run, target);
    value parts = wgl_by_cases(run, unpack_case, &assigned, 1, target);
    for (size_t i = 0; i < target->count; i++)
      wgl_assign(run, target->items[i], parts.tuple->items[i]);
  }
}

/* `+=` and `*=` change a list in place. */
static value update_case(machine *run, const value *operands, const void *argument) {
  syntax_operator operation = *(const syntax_operator *)argument;
  value old = operands[0];
  if (old.kind != V_LIST || (operation != OPERATOR_ADD && operation != OPERATOR_MULTIPLY))
    return wgl_operate(run, operation, old, operands[1]);
  size_t kept = operation == OPERATOR_MULTIPLY ? wgl_stored_length(run, old) : 0;
  sequence added =
      wgl_items(run, operation == OPERATOR_ADD ? operands[1] : wgl_operate(run, operation, old, operands[1]));
  if (added.count < kept)
    WGL_REJECT(run, "emptying a list with '*=' is not supported");
  for (size_t i = kept; i < added.count; i++)
    wgl_append(run, old.object, added.items[i]);
  return old;
}

static value updated(machine *run, syntax_operator operation, value old, value operand) {
  if (wgl_is_number(old))
    return wgl_operate(run, operation, old, operand);
  return wgl_by_cases(run, update_case, (value[]){old, operand}, 2, &operation);
}

typedef struct {
  syntax_operator operation;
  value container, index, operand;
} item_update;

static value update_if_hit(machine *run, void *argument, bool hit) {
  const item_update *update = argument;
  if (hit) {
    value old = wgl_item(run, update->container, update->index);
    wgl_write_item(run, update->container, update->index, updated(run, update->operation, old, update->operand));
  }
  return nothing;
}

/* `counts[i] += 1` updates each count from its own old value.  Reading the item first would tie it to all others. */
static void update_each_item(machine *run, item_update update) {
  value index = update.index;
  bool keyed = update.container.kind == V_DICT;
  wg_range range =
      keyed ? wg_range_small(0, (int64_t)wgl_stored_length(run, update.container) - 1) : wgl_range_of(run, index);
  for (int64_t i = wg_small_value(range.low); i <= wg_small_value(range.high); i++) {
    update.index = keyed ? wgl_dict_key(update.container.object, (size_t)i) : wgl_integer(i);
    wgl_branch(run, wgl_equal(run, index, update.index), update_if_hit, &update);
  }
}

static bool has_few_places(const machine *run, const item_update *update) {
  if (!wgl_is_random(update->index))
    return false;
  return update->container.kind == V_DICT ||
         (update->container.kind == V_LIST && wgl_is_integer(update->index) &&
          wg_range_within(wgl_range_of(run, update->index), wg_range_small(-WGL_MOST_CASES, WGL_MOST_CASES)));
}

static void update_item(machine *run, const syntax *node) {
  const syntax *target = node->items[1];
  item_update update = {.operation = node->operation, .container = wgl_evaluate(run, target->items[0])};
  update.index = wgl_evaluate(run, target->items[1]);
  wgl_locate(run, target);
  value old = wgl_item(run, update.container, update.index);
  update.operand = wgl_evaluate(run, node->items[0]);
  wgl_locate(run, node);
  if (wgl_is_number(old) && has_few_places(run, &update) &&
      wgl_identical(old, wgl_item(run, update.container, update.index)))
    update_each_item(run, update);
  else
    wgl_write_item(run, update.container, update.index, updated(run, node->operation, old, update.operand));
}

static void execute_update(machine *run, const syntax *node) {
  const syntax *target = node->items[1];
  if (target->kind == SYNTAX_INDEX) {
    update_item(run, node);
    return;
  }
  value old = wgl_evaluate(run, target);
  value operand = wgl_evaluate(run, node->items[0]);
  wgl_locate(run, node);
  wgl_assign(run, target, updated(run, node->operation, old, operand));
}

/* ---- Blocks and jumps ---- */

typedef struct {
  const syntax *node;
  size_t first;
} statements;

static value execute_rest(machine *run, void *argument, bool proceeding) {
  const statements *rest = argument;
  for (size_t i = rest->first; proceeding && i < rest->node->count; i++) {
    const syntax *statement = rest->node->items[i];
    execute(run, statement);
    if (statement->may_jump && i + 1 < rest->node->count && read_flag(run, SLOT_PROCEEDING) != WG_TRUE)
      return wgl_branch(run, read_flag(run, SLOT_PROCEEDING), execute_rest, &(statements){rest->node, i + 1});
  }
  return nothing;
}

static value execute_arm(machine *run, void *argument, bool truth) {
  const syntax *arm = ((const statements *)argument)->node->items[truth ? 1 : 2];
  if (arm)
    execute(run, arm);
  return nothing;
}

static void leave_loop(machine *run, const syntax *loop) {
  write_flag(run, loop->slot + LOOP_INSIDE, WG_FALSE);
  if (loop->items[2])
    write_flag(run, loop->slot + LOOP_UNBROKEN, WG_FALSE);
}

static void execute_jump(machine *run, const syntax *node) {
  if (node->kind == SYNTAX_RETURN) {
    wgl_write(run, run->here.frame, SLOT_RESULT, wgl_returned(run, node));
    write_flag(run, SLOT_RUNNING, WG_FALSE);
    for (const syntax *loop = node->loop; loop; loop = loop->loop)
      leave_loop(run, loop);
  } else if (node->kind == SYNTAX_BREAK) {
    leave_loop(run, node->loop);
  }
  write_flag(run, SLOT_PROCEEDING, WG_FALSE);
}

/* ---- Loops ---- */

typedef struct {
  const syntax *node;
  iterator *source; /* of a `for` */
  step next;
  size_t turns_left; /* under a random condition */
  uint64_t turns;
  wg_id guard; /* around the loop */
  bool advanced, cut;
} loop_state;

static value run_turn(machine *run, void *argument, bool taken) {
  loop_state *loop = argument;
  if (!taken)
    return nothing;
  size_t most_nodes = run->graph->most_nodes / 2; /* the rest is for what follows, and for the planner */
  if (run->graph->nodes.count > most_nodes)
    wg_raise(run->task, WG_LIMIT, &loop->node->place, "this loop takes the model past the limit of %zu operations",
             most_nodes);
  loop_record *seen = &run->record->loops[loop->node->id];
  if (run->here.guard != loop->guard) {
    if (loop->turns_left == 0) {
      wgl_locate(run, loop->node);
      loop->cut = true;
      wgl_cut(run, loop->node);
    }
    loop->turns_left--;
    seen->random = true;
  }
  loop->turns++;
  seen->longest = WG_MAX(seen->longest, loop->turns);
  if (loop->source)
    wgl_assign(run, loop->node->items[3], loop->next.item);
  execute(run, loop->node->items[1]);
  if (loop->node->may_jump)
    write_flag(run, SLOT_PROCEEDING, WG_TRUE);
  return nothing;
}

static value test_while(machine *run, void *argument, bool inside) {
  const loop_state *loop = argument;
  if (inside)
    write_flag(run, loop->node->slot + LOOP_INSIDE, wgl_test(run, loop->node->items[0]));
  return nothing;
}

/* The test and the turn are separate branches, so that each turn adds one selection to a variable and not two. */
static void repeat_while(machine *run, loop_state *loop) {
  size_t slot = loop->node->slot + LOOP_INSIDE;
  do {
    wgl_locate(run, loop->node);
    wgl_count_step(run);
    wgl_branch(run, read_flag(run, slot), test_while, loop);
    loop->advanced = wgl_decide(run, read_flag(run, slot)) != WG_FALSE;
    wgl_locate(run, loop->node);
    wgl_branch(run, read_flag(run, slot), run_turn, loop);
  } while (loop->advanced && !loop->cut);
}

static value advance_for(machine *run, void *argument, bool inside) {
  loop_state *loop = argument;
  if (!inside || !wgl_next(run, loop->source, &loop->next))
    return nothing;
  wgl_branch(run, loop->next.present, run_turn, loop);
  loop->advanced = true;
  return nothing;
}

static void repeat_for(machine *run, loop_state *loop) {
  do {
    loop->advanced = false;
    wgl_locate(run, loop->node);
    wgl_branch(run, read_flag(run, loop->node->slot + LOOP_INSIDE), advance_for, loop);
  } while (loop->advanced && !(loop->cut && !wgl_has_gaps(loop->source)));
}

static value execute_else(machine *run, void *argument, bool unbroken) {
  return unbroken ? execute_arm(run, argument, false) : nothing;
}

static void execute_loop(machine *run, const syntax *node) {
  loop_state loop = {.node = node, .turns_left = run->record->loops[node->id].depth, .guard = run->here.guard};
  if (node->kind == SYNTAX_FOR) {
    value iterable = wgl_evaluate(run, node->items[0]);
    wgl_locate(run, node->items[0]);
    loop.source = wgl_iterate(run, iterable);
    loop.turns_left *= FOR_TURNS_PER_DEPTH;
  }
  const activation *outer = run->here.activation;
  run->here.activation = &(activation){.outer = outer, .site = node, .call_depth = outer->call_depth};
  write_flag(run, node->slot + LOOP_INSIDE, WG_TRUE);
  write_flag(run, node->slot + LOOP_UNBROKEN, WG_TRUE);
  (loop.source ? repeat_for : repeat_while)(run, &loop);
  run->here.activation = outer;

  wg_id unbroken = read_flag(run, node->slot + LOOP_UNBROKEN);
  for (size_t i = 0; i < LOOP_SLOTS; i++)
    wgl_write(run, run->here.frame, node->slot + i, nothing);
  if (node->may_jump)
    write_flag(run, SLOT_PROCEEDING, read_flag(run, SLOT_RUNNING));
  if (node->items[2])
    wgl_branch(run, unbroken, execute_else, &(statements){.node = node});
}

/* ---- Other statements ---- */

static value fail_if(machine *run, void *argument, bool fails) {
  const syntax *node = ((const statements *)argument)->node;
  if (!fails)
    return nothing;
  wgl_locate(run, node);
  if (node->items[1] && node->items[1]->kind == SYNTAX_STRING)
    wgl_fail(run, "the assertion fails: %s", node->items[1]->text.bytes);
  wgl_fail(run, "the assertion fails");
}

static void execute_def(machine *run, const syntax *def) {
  size_t count = def->count - 2;
  function *made = wg_allocate(run->pool, 1, sizeof(function) + count * sizeof(value));
  made->def = def;
  made->frame = run->here.frame;
  for (size_t i = 0; i < count; i++)
    if (def->items[2 + i]->items[0])
      made->defaults[i] = wgl_evaluate(run, def->items[2 + i]->items[0]);
  wgl_assign(run, def->items[0], (value){.kind = V_FUNCTION, .function = made});
}

static void execute_assignment(machine *run, const syntax *node) {
  position outer = run->here;
  run->here.assignment = node;
  run->here.items_assigned = &(size_t){0};
  value assigned = wgl_evaluate(run, node->items[0]);
  run->here.assignment = outer.assignment;
  run->here.items_assigned = outer.items_assigned;
  for (size_t i = 1; i < node->count; i++)
    wgl_assign(run, node->items[i], assigned);
}

static void execute(machine *run, const syntax *node) {
  wg_check_stack(run->task);
  statements whole = {.node = node};
  switch (node->kind) {
  case SYNTAX_BLOCK: execute_rest(run, &whole, true); break;
  case SYNTAX_ASSIGN: execute_assignment(run, node); break;
  case SYNTAX_UPDATE: execute_update(run, node); break;
  case SYNTAX_IF: wgl_branch(run, wgl_test(run, node->items[0]), execute_arm, &whole); break;
  case SYNTAX_WHILE:
  case SYNTAX_FOR: execute_loop(run, node); break;
  case SYNTAX_BREAK:
  case SYNTAX_CONTINUE:
  case SYNTAX_RETURN: execute_jump(run, node); break;
  case SYNTAX_ASSERT: wgl_branch(run, wg_not(run->graph, wgl_test(run, node->items[0])), fail_if, &whole); break;
  case SYNTAX_DEF: execute_def(run, node); break;
  default: wgl_evaluate(run, node);
  }
}

value wgl_run_body(machine *run, const syntax *body, value otherwise) {
  value *cells = run->here.frame->cells;
  cells[SLOT_PROCEEDING] = cells[SLOT_RUNNING] = wgl_boolean(WG_TRUE);
  cells[SLOT_RESULT] = nothing;
  execute(run, body);
  return wgl_settle(run, wgl_merge(run, wgl_decide(run, read_flag(run, SLOT_RUNNING)), otherwise, cells[SLOT_RESULT]));
}
