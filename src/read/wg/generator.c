/* Generator functions, and next().
 *
 * An arm cannot be left open between two items, so a generator does not stop inside one.  It keeps its own stack of the
 * statements around the yield, each with the condition for the runs that are in it, and opens an arm for each plain
 * statement.  `if c: yield a` so gives one step, a, present where c holds, and all runs are at one place in the text.
 * Like any iterator (iterate.c), it relies on the runs that ask for an item being among those that asked for the last.
 */
#include "read/wg/builtin.h"

static const value nothing = {.kind = V_NOTHING};

/* A statement that has a yield in it, and is under way. */
typedef struct resumption {
  struct resumption *outer;
  const syntax *node;
  wg_id runs;
  size_t stage;    /* how often it has been come to */
  wg_id condition; /* of an `if`, or the runs in a loop's current turn */
  iterator *source;
  turn_counter counter;
  activation loop;
} resumption;

typedef struct {
  const syntax *def;
  object *frame;
  resumption *top, *spare;
  wg_id first_guard; /* of the first request; WG_FALSE before it */
} generator;

static void enter(machine *run, generator *self, const syntax *node, wg_id runs) {
  if (!node || runs == WG_FALSE)
    return;
  resumption *made = self->spare ? self->spare : WG_NEW(run->pool, resumption);
  self->spare = made->outer;
  *made = (resumption){self->top, node, .runs = runs};
  self->top = made;
}

static void leave(generator *self) {
  resumption *done = self->top;
  self->top = done->outer;
  done->outer = self->spare;
  self->spare = done;
}

static wg_id where(machine *run, wg_id runs, size_t flag) {
  return wgl_decide(run, wg_and(run->graph, wgl_decide(run, runs), wgl_decide(run, wgl_flag(run, flag))));
}

/* ---- What runs in an arm ---- */

static value run_plain(machine *run, void *argument, bool reached) {
  const syntax *node = ((resumption *)argument)->node;
  if (reached && node->kind == SYNTAX_YIELD)
    return node->items[0] ? wgl_evaluate(run, node->items[0]) : wgl_plain(V_NONE);
  if (reached)
    wgl_execute(run, node);
  return nothing;
}

static value test_condition(machine *run, void *argument, bool reached) {
  return wgl_boolean(reached ? wgl_test(run, ((resumption *)argument)->node->items[0]) : WG_FALSE);
}

static value open_loop(machine *run, void *argument, bool reached) {
  resumption *at = argument;
  if (!reached)
    return nothing;
  if (at->node->kind == SYNTAX_FOR) {
    value iterable = wgl_evaluate(run, at->node->items[0]);
    wgl_locate(run, at->node->items[0]);
    at->source = wgl_iterate(run, iterable);
  }
  wgl_set_flag(run, at->node->slot + LOOP_INSIDE, WG_TRUE);
  wgl_set_flag(run, at->node->slot + LOOP_UNBROKEN, WG_TRUE);
  return nothing;
}

static value close_turn(machine *run, void *argument, bool reached) {
  (void)argument;
  if (reached)
    wgl_set_flag(run, SLOT_PROCEEDING, wgl_flag(run, SLOT_RUNNING));
  return nothing;
}

typedef struct {
  resumption *at;
  step next;
  bool advanced;
} turn;

static value start_turn(machine *run, void *argument, bool taken) {
  turn *next = argument;
  if (taken)
    wgl_count_turn(run, &next->at->counter);
  if (taken && next->at->source)
    wgl_assign(run, next->at->node->items[3], next->next.item);
  return wgl_boolean(taken);
}

/* Gives the runs that take another turn. */
static value advance(machine *run, void *argument, bool inside) {
  turn *next = argument;
  const syntax *loop = next->at->node;
  if (!inside || (loop->kind == SYNTAX_FOR && (!next->at->source || !wgl_next(run, next->at->source, &next->next))))
    return wgl_boolean(WG_FALSE);
  if (loop->kind == SYNTAX_WHILE) {
    wgl_count_step(run);
    next->next.present = wgl_decide(run, wgl_test(run, loop->items[0]));
    wgl_set_flag(run, loop->slot + LOOP_INSIDE, next->next.present);
  }
  next->advanced = loop->kind == SYNTAX_FOR || next->next.present != WG_FALSE;
  return wgl_branch(run, next->next.present, start_turn, next);
}

/* ---- Resuming ---- */

static void resume_loop(machine *run, generator *self, resumption *at) {
  const syntax *loop = at->node;
  if (at->stage++ == 0) {
    at->counter = wgl_start_turns(run, loop);
    at->counter.guard = wg_and(run->graph, self->first_guard, at->runs);
    wgl_branch(run, at->runs, open_loop, at);
  } else if (loop->may_jump) {
    wgl_branch(run, at->condition, close_turn, NULL);
  }
  turn next = {.at = at};
  at->condition = wgl_truth(run, wgl_branch(run, where(run, at->runs, loop->slot + LOOP_INSIDE), advance, &next));
  if (next.advanced && !(at->counter.cut && !(at->source && wgl_has_gaps(at->source)))) {
    enter(run, self, loop->items[1], wgl_decide(run, at->condition));
    return;
  }
  wg_id unbroken = loop->items[2] ? where(run, at->runs, loop->slot + LOOP_UNBROKEN) : WG_FALSE;
  leave(self);
  enter(run, self, loop->items[2], unbroken);
}

/* Takes the innermost statement one stage on.  Returns whether that has yielded. */
static bool resume(machine *run, generator *self, step *next) {
  resumption *at = self->top;
  const syntax *node = at->node;
  if (!node->yields || node->kind == SYNTAX_YIELD) {
    next->present = wgl_decide(run, at->runs);
    next->item = wgl_branch(run, next->present, run_plain, at);
    leave(self);
    return node->yields && next->present != WG_FALSE;
  }
  if (node->kind == SYNTAX_BLOCK) {
    if (at->stage > 0 && node->items[at->stage - 1]->may_jump)
      at->runs = where(run, at->runs, SLOT_PROCEEDING);
    if (at->stage < node->count)
      enter(run, self, node->items[at->stage++], at->runs);
    else
      leave(self);
  } else if (node->kind != SYNTAX_IF) {
    resume_loop(run, self, at);
  } else if (at->stage++ == 0) {
    at->condition = wgl_truth(run, wgl_branch(run, at->runs, test_condition, at));
    enter(run, self, node->items[1], at->condition);
  } else {
    wg_id others = wg_and(run->graph, at->runs, wg_not(run->graph, at->condition));
    leave(self);
    enter(run, self, node->items[2], others);
  }
  return false;
}

/* A factor inside must know of the loops around it. */
static const activation *link_loops(resumption *at, const activation *call) {
  if (!at)
    return call;
  const activation *outer = link_loops(at->outer, call);
  if (at->node->kind != SYNTAX_WHILE && at->node->kind != SYNTAX_FOR)
    return outer;
  at->loop = (activation){.outer = outer, .site = at->node, .call_depth = call->call_depth};
  return &at->loop;
}

static bool next_of_generator(machine *run, void *state, step *next) {
  generator *self = state;
  if (self->first_guard == WG_FALSE)
    self->first_guard = run->here.guard;
  activation call = wgl_activate(run, self->def);
  position caller = run->here;
  const wg_place *place = run->graph->place;
  run->here.frame = self->frame;
  run->here.any_order &= self->def->internal;
  self->frame->birth = run->clock; /* its variables are its progress, which the caller's arms must not undo */
  bool found = false;
  while (self->top && !found) {
    run->here.activation = link_loops(self->top, &call);
    found = resume(run, self, next);
  }
  run->here = caller;
  run->graph->place = run->task->blame = place;
  return found;
}

static void *copy_generator(machine *run, const void *state) {
  const generator *original = state;
  generator *self = WG_NEW(run->pool, generator);
  *self = (generator){original->def, .frame = wgl_copy_frame(run, original->frame)};
  enter(run, self, self->def->items[1], WG_TRUE);
  return self;
}

value wgl_start_generator(machine *run, const syntax *def, object *frame) {
  generator *self = WG_NEW(run->pool, generator);
  *self = (generator){def, .frame = frame};
  frame->cells[SLOT_PROCEEDING] = frame->cells[SLOT_RUNNING] = wgl_boolean(WG_TRUE);
  frame->cells[SLOT_RESULT] = nothing;
  enter(run, self, def->items[1], WG_TRUE);
  return (value){.kind = V_ITERATOR, .iterator = wgl_new_iterator(run, next_of_generator, copy_generator, self, true)};
}

/* ---- next() ---- */

enum { CELL_ITEM = CELL_WANTED + 1, NEXT_CELLS };

static void take_first(machine *run, object *state, value item, const void *steps) {
  ++**(size_t *const *)steps;
  wgl_write(run, state, CELL_ITEM, item);
  wgl_write(run, state, CELL_WANTED, wgl_boolean(WG_FALSE));
}

static bool next_of_inner(machine *run, void *source, step *next) { return wgl_next(run, source, next); }

/* Whether all runs that are here were under the guard, as far as the facts show. */
static bool is_implied(machine *run, wg_id guard) {
  wg_check_stack(run->task);
  if (guard == run->here.guard || wgl_decide(run, guard) == WG_TRUE)
    return true;
  return wg_is(run->graph, guard, WG_AND) && is_implied(run, wg_operand(run->graph, guard, 0)) &&
         is_implied(run, wg_operand(run->graph, guard, 1));
}

static resumed_iterator *find_resumed(machine *run, const iterator *source) {
  for (size_t i = run->resumed.count; i-- > 0;)
    if (run->resumed.items[i].source == source)
      return &run->resumed.items[i];
  return NULL;
}

iterator *wgl_resume(machine *run, iterator *source) {
  resumed_iterator *known = find_resumed(run, source);
  if (!known)
    return NULL;
  if (known->uneven || !is_implied(run, known->guard))
    WGL_REJECT(
        run,
        "runs may have taken different numbers of items from this iterator; write iter(list(...)) where it is made, "
        "or if it is endless, call a function for each item");
  known->uneven = true; /* until next() knows better */
  return known->progress;
}

static value call_next(machine *run, const invocation *call) {
  value source = call->named[0];
  value fallback = call->named[1];
  if (source.kind != V_ITERATOR)
    return wgl_call_with(run, wgl_builtin_named(run, "_next_of_object", true),
                         (sequence){fallback.kind == V_UNSET ? 1 : 2, call->named});
  object *state = wgl_object(run, NEXT_CELLS);
  state->cells[CELL_ITEM] = nothing;
  size_t steps = 0;
  iterator *progress = wgl_iterate(run, source);
  value rest = {.kind = V_ITERATOR, .iterator = wgl_new_iterator(run, next_of_inner, NULL, progress, true)};
  wgl_fold(run, rest, state, take_first, &(size_t *){&steps});
  if (!find_resumed(run, source.iterator))
    WG_PUSH(run->pool, run->resumed, (resumed_iterator){.source = source.iterator});
  wg_id lacking = wgl_decide(run, wgl_truth(run, state->cells[CELL_WANTED]));
  *find_resumed(run, source.iterator) =
      (resumed_iterator){source.iterator, progress, run->here.guard, steps > 1 || lacking > WG_TRUE};
  if (fallback.kind != V_UNSET)
    return wgl_merge(run, lacking, fallback, state->cells[CELL_ITEM]);
  wgl_require(run, wg_not(run->graph, lacking), "next() finds no more items");
  return wgl_settle(run, state->cells[CELL_ITEM]);
}

static value call_is_iterator(machine *run, const invocation *call) {
  (void)run;
  return wgl_boolean(call->named[0].kind == V_ITERATOR);
}

/* The library vouches that a run which lacks one of the generator's items has no later one. */
static value call_without_gaps(machine *run, const invocation *call) {
  (void)run;
  wgl_set_gaps(call->named[0].iterator, false);
  return call->named[0];
}

const builtin wgl_generator_builtins[] = {{"next", call_next, 1, {"iterator", "default"}, TAKES_CASES},
                                          {"_is_iterator", call_is_iterator, 1, {"object"}, TAKES_CASES},
                                          {"_without_gaps", call_without_gaps, 1, {"generator"}, TAKES_CASES},
                                          {0}};
