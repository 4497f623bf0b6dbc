/* Statements.  A jump sets the frame's flags (syntax.h), and what follows runs in an arm for the runs that made none.
 */
#include "read/wg/loops/loops.h"

/* A `for` ends by itself, so it is cut only if it is far longer than a `while` may be. */
enum { FOR_TURNS_PER_DEPTH = 512 };

static const value nothing = {.kind = V_NOTHING};

/* ---- Blocks and jumps ---- */

typedef struct {
  const syntax *node;
  size_t first;
} statements;

static value execute_rest(machine *run, void *argument, bool proceeding) {
  const statements *rest = argument;
  for (size_t i = rest->first; proceeding && i < rest->node->count; i++) {
    const syntax *statement = rest->node->items[i];
    wgl_execute(run, statement);
    if (statement->may_jump && i + 1 < rest->node->count && wgl_flag(run, SLOT_PROCEEDING) != WG_TRUE)
      return wgl_branch(run, wgl_flag(run, SLOT_PROCEEDING), execute_rest, &(statements){rest->node, i + 1});
  }
  return nothing;
}

static value execute_arm(machine *run, void *argument, bool truth) {
  const syntax *arm = ((const statements *)argument)->node->items[truth ? 1 : 2];
  if (arm)
    wgl_execute(run, arm);
  return nothing;
}

static void leave_loop(machine *run, const syntax *loop) {
  wgl_set_flag(run, loop->slot + LOOP_INSIDE, WG_FALSE);
  if (loop->items[2])
    wgl_set_flag(run, loop->slot + LOOP_UNBROKEN, WG_FALSE);
}

static void execute_jump(machine *run, const syntax *node) {
  if (node->kind == SYNTAX_RETURN) {
    wgl_write(run, run->here.frame, SLOT_RESULT, run->tried_loop ? wgl_result_of(run, node) : wgl_returned(run, node));
    wgl_set_flag(run, SLOT_RUNNING, WG_FALSE);
    for (const syntax *loop = node->loop; loop; loop = loop->loop)
      leave_loop(run, loop);
  } else if (node->kind == SYNTAX_BREAK) {
    leave_loop(run, node->loop);
  }
  wgl_set_flag(run, SLOT_PROCEEDING, WG_FALSE);
}

/* ---- Loops ---- */

turn_counter wgl_start_turns(machine *run, const syntax *loop) {
  size_t depth = run->record->loops[loop->id].depth;
  return (turn_counter){loop, run->here.guard,
                        .turns_left = loop->kind == SYNTAX_FOR ? depth * FOR_TURNS_PER_DEPTH : depth};
}

void wgl_count_turn(machine *run, turn_counter *counter) {
  size_t most_nodes = run->graph->most_nodes / 2; /* the rest is for what follows, and for the planner */
  if (run->graph->nodes.count > most_nodes) {
    wgl_locate(run, counter->node);
    WGL_GIVE_UP(run, "this loop takes the model past the limit of %zu operations", most_nodes);
  }
  loop_record *seen = &run->record->loops[counter->node->id];
  if (run->here.guard != counter->guard) {
    if (counter->turns_left == 0) {
      wgl_locate(run, counter->node);
      counter->cut = true;
      wgl_cut(run, counter->node);
    }
    counter->turns_left--;
    seen->random = true;
  }
  counter->turns++;
  seen->longest = WG_MAX(seen->longest, counter->turns);
}

typedef struct {
  const syntax *node;
  value iterable; /* these two are of a `for` */
  iterator *source;
  step next;
  turn_counter counter;
  bool advanced;
} loop_state;

void wgl_run_loop_body(machine *run, const syntax *loop) {
  wgl_execute(run, loop->items[1]);
  if (loop->may_jump)
    wgl_set_flag(run, SLOT_PROCEEDING, WG_TRUE);
}

static value run_turn(machine *run, void *argument, bool taken) {
  loop_state *loop = argument;
  if (!taken)
    return nothing;
  wgl_count_turn(run, &loop->counter);
  if (loop->source)
    wgl_assign(run, loop->node->items[3], loop->next.item);
  wgl_run_loop_body(run, loop->node);
  return nothing;
}

static value test_while(machine *run, void *argument, bool inside) {
  const loop_state *loop = argument;
  if (inside)
    wgl_set_flag(run, loop->node->slot + LOOP_INSIDE, wgl_test(run, loop->node->items[0]));
  return nothing;
}

void wgl_turn_and_test(machine *run, const syntax *loop) {
  wgl_run_loop_body(run, loop);
  wgl_locate(run, loop);
  wgl_branch(run, wgl_flag(run, loop->slot + LOOP_INSIDE), test_while, &(loop_state){.node = loop});
}

/* The test and the turn are separate branches, so that each turn adds one selection to a variable and not two. */
static void repeat_while(machine *run, loop_state *loop) {
  size_t slot = loop->node->slot + LOOP_INSIDE;
  do {
    wgl_locate(run, loop->node);
    wgl_count_step(run);
    wgl_branch(run, wgl_flag(run, slot), test_while, loop);
    if (!loop->advanced &&
        ((wgl_decide(run, wgl_flag(run, slot)) == WG_TRUE && wgl_solve_closure(run, loop->node, SIZE_MAX)) ||
         wgl_solve_chain(run, loop->node)))
      return;
    loop->advanced = wgl_decide(run, wgl_flag(run, slot)) != WG_FALSE;
    wgl_locate(run, loop->node);
    wgl_branch(run, wgl_flag(run, slot), run_turn, loop);
  } while (loop->advanced && !loop->counter.cut);
}

static value advance_for(machine *run, void *argument, bool inside) {
  loop_state *loop = argument;
  if (!inside || !wgl_next(run, loop->source, &loop->next))
    return nothing;
  wgl_branch(run, loop->next.present, run_turn, loop);
  loop->advanced = true;
  return nothing;
}

/* The variable of the loop gets the last number of its range, which does no harm if the loop must run after all. */
static bool solve_for(machine *run, const loop_state *loop) {
  const tuple *range = loop->iterable.kind == V_RANGE ? loop->iterable.tuple : NULL;
  if (!run->notes || run->notes->all[loop->node->id].is_no_closure || !range || wgl_is_random(range->items[0]) ||
      wgl_is_random(range->items[1]) || wgl_is_random(range->items[2]))
    return false;
  value turns = wgl_length(run, loop->iterable);
  if (!wg_is_small(turns.number) || wg_sign(turns.number) == 0 || loop->node->items[3]->kind != SYNTAX_NAME)
    return false;
  wgl_assign(run, loop->node->items[3], wgl_item(run, loop->iterable, wgl_integer(-1)));
  return wgl_solve_closure(run, loop->node, (size_t)wg_small_value(turns.number));
}

static void repeat_for(machine *run, loop_state *loop) {
  if (solve_for(run, loop))
    return;
  do {
    loop->advanced = false;
    wgl_locate(run, loop->node);
    wgl_branch(run, wgl_flag(run, loop->node->slot + LOOP_INSIDE), advance_for, loop);
  } while (loop->advanced && !(loop->counter.cut && !wgl_has_gaps(loop->source)));
}

static value execute_else(machine *run, void *argument, bool unbroken) {
  return unbroken ? execute_arm(run, argument, false) : nothing;
}

static void execute_loop(machine *run, const syntax *node) {
  loop_state loop = {.node = node, .counter = wgl_start_turns(run, node)};
  if (node->kind == SYNTAX_FOR) {
    loop.iterable = wgl_evaluate(run, node->items[0]);
    wgl_locate(run, node->items[0]);
    loop.source = wgl_iterate(run, loop.iterable);
  }
  const activation *outer = run->here.activation;
  run->here.activation = &(activation){.outer = outer, .site = node, .call_depth = outer->call_depth};
  wgl_set_flag(run, node->slot + LOOP_INSIDE, WG_TRUE);
  wgl_set_flag(run, node->slot + LOOP_UNBROKEN, WG_TRUE);
  (loop.source ? repeat_for : repeat_while)(run, &loop);
  run->here.activation = outer;

  wg_id unbroken = wgl_flag(run, node->slot + LOOP_UNBROKEN);
  for (size_t i = 0; i < LOOP_SLOTS; i++)
    wgl_write(run, run->here.frame, node->slot + i, nothing);
  if (node->may_jump)
    wgl_set_flag(run, SLOT_PROCEEDING, wgl_flag(run, SLOT_RUNNING));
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

/* The library's messages are written to stand alone. */
static _Noreturn void execute_raise(machine *run, const syntax *node) {
  value message = node->items[0] ? wgl_evaluate(run, node->items[0]) : nothing;
  wgl_locate(run, node);
  if (message.kind != V_STRING)
    wgl_fail(run, "%s is raised", node->text.bytes);
  if (node->internal)
    wgl_fail(run, "%s", message.string->text.bytes);
  wgl_fail(run, "%s is raised: %s", node->text.bytes, message.string->text.bytes);
}

static void execute_assignment(machine *run, const syntax *node) {
  position outer = run->here;
  size_t items_assigned = 0;
  if (!node->internal) {
    run->here.assignment = node;
    run->here.items_assigned = &items_assigned;
  }
  value assigned = wgl_evaluate(run, node->items[0]);
  run->here.assignment = outer.assignment;
  run->here.items_assigned = outer.items_assigned;
  for (size_t i = 1; i < node->count; i++)
    wgl_assign(run, node->items[i], assigned);
}

void wgl_execute(machine *run, const syntax *node) {
  wg_check_stack(run->task);
  statements whole = {.node = node};
  switch (node->kind) {
  case SYNTAX_BLOCK: execute_rest(run, &whole, true); break;
  case SYNTAX_ASSIGN: execute_assignment(run, node); break;
  case SYNTAX_UPDATE: wgl_update(run, node); break;
  case SYNTAX_DELETE: wgl_delete(run, node->items[0]); break;
  case SYNTAX_IF: wgl_branch(run, wgl_test(run, node->items[0]), execute_arm, &whole); break;
  case SYNTAX_WHILE:
  case SYNTAX_FOR: execute_loop(run, node); break;
  case SYNTAX_BREAK:
  case SYNTAX_CONTINUE:
  case SYNTAX_RETURN: execute_jump(run, node); break;
  case SYNTAX_ASSERT: wgl_branch(run, wg_not(run->graph, wgl_test(run, node->items[0])), fail_if, &whole); break;
  case SYNTAX_RAISE: execute_raise(run, node);
  case SYNTAX_GLOBAL:
  case SYNTAX_NONLOCAL: break;
  default: wgl_evaluate(run, node);
  }
}

value wgl_run_body(machine *run, const syntax *body, value otherwise) {
  value *cells = run->here.frame->cells;
  cells[SLOT_PROCEEDING] = cells[SLOT_RUNNING] = wgl_boolean(WG_TRUE);
  cells[SLOT_RESULT] = nothing;
  wgl_execute(run, body);
  return wgl_settle(run, wgl_merge(run, wgl_decide(run, wgl_flag(run, SLOT_RUNNING)), otherwise, cells[SLOT_RESULT]));
}
