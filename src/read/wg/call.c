/* Calls: binding arguments, frames, and the depth of recursion. */
#include "read/wg/builtin.h"

#include <string.h>

typedef struct {
  const syntax *site;
  sequence positional;
  size_t keyword_count;
  const value *keyword_values; /* for the site's last items */
} arguments;

object *wgl_frame(machine *run, const scope *layout, object *outer) {
  object *frame = run->spare_frames[layout->id];
  if (frame) {
    run->spare_frames[layout->id] = frame->outer;
    memset(frame->cells, 0, frame->capacity * sizeof(value));
    frame->birth = run->clock;
  } else {
    frame = wgl_object(run, layout->names.count);
  }
  frame->outer = outer;
  return frame;
}

typedef struct {
  const char *function;
  const char *const *names;
  size_t count;
} signature;

/* Leaves the slots of the parameters that are not given as they are, which is V_UNSET. */
static void bind(machine *run, signature callee, const arguments *given, size_t positional_count, value *slots) {
  assert(given->site || given->keyword_count == 0);
  if (positional_count > callee.count)
    wgl_fail(run, "%s() takes at most %zu argument%s, not %zu", callee.function, callee.count,
             callee.count == 1 ? "" : "s", positional_count);
  for (size_t i = 0; i < positional_count; i++)
    slots[i] = given->positional.items[i];
  for (size_t i = 0; i < given->keyword_count; i++) {
    const char *name = given->site->items[given->site->count - given->keyword_count + i]->text.bytes;
    size_t slot = 0;
    while (slot < callee.count && strcmp(callee.names[slot], name) != 0)
      slot++;
    if (slot == callee.count)
      wgl_fail(run, "%s() has no parameter '%s'", callee.function, name);
    if (slots[slot].kind != V_UNSET)
      wgl_fail(run, "%s() is given '%s' twice", callee.function, name);
    slots[slot] = given->keyword_values[i];
  }
}

static void require_argument(machine *run, signature callee, const value *slots, size_t slot) {
  if (slots[slot].kind == V_UNSET)
    wgl_fail(run, "%s() needs the argument '%s'", callee.function, callee.names[slot]);
}

/* ---- Built-ins ---- */

typedef struct {
  const builtin *callee;
  invocation call;
} builtin_call;

static value run_builtin_case(machine *run, const value *operands, const void *argument) {
  builtin_call one = *(const builtin_call *)argument;
  one.call.named[0] = operands[0];
  return one.callee->run(run, &one.call);
}

static value call_builtin(machine *run, const builtin *callee, const arguments *given) {
  signature form = {callee->name, callee->parameters, 0};
  while (form.count < WGL_MOST_PARAMETERS && callee->parameters[form.count])
    form.count++;
  builtin_call whole = {callee, {.site = given->site, .unnamed = given->positional}};
  bool variadic = callee->style == TAKES_SEVERAL;
  bind(run, form, given, variadic ? 0 : given->positional.count, whole.call.named);
  if (variadic && given->positional.count < callee->required)
    wgl_fail(run, "%s() needs an argument", callee->name);
  for (size_t i = 0; !variadic && i < callee->required; i++)
    require_argument(run, form, whole.call.named, i);
  return callee->style == TAKES_CASES ? wgl_by_cases(run, run_builtin_case, whole.call.named, 1, &whole)
                                      : callee->run(run, &whole.call);
}

/* ---- Functions ---- */

/* Recursion is a loop too, and it counts as a turn when it has come under a further random condition. */
static activation activate(machine *run, const syntax *def) {
  const activation *outer = run->here.activation;
  activation call = {.outer = outer, .site = def, .guard = run->here.guard, .call_depth = outer->call_depth + 1};
  wgl_count_step(run);
  if (call.call_depth > WGL_MOST_CALLS)
    WGL_GIVE_UP(run, "calls are nested deeper than the limit of %d", WGL_MOST_CALLS);
  loop_record *seen = &run->record->loops[def->id];
  seen->longest = WG_MAX(seen->longest, call.call_depth);
  if (call.guard == WG_TRUE)
    return call;
  while (outer && outer->site != def)
    outer = outer->outer;
  if (outer)
    call.random_depth = outer->random_depth + (outer->guard != call.guard);
  if (call.random_depth > seen->depth)
    wgl_cut(run, def);
  return call;
}

static value call_case(machine *run, const value *operands, const void *given);

value wgl_returned(machine *run, const syntax *statement) {
  if (!statement->items[0])
    return wgl_plain(V_NONE);
  const activation *own = run->here.activation;
  while (statement->id > 0 && own->site->kind != SYNTAX_DEF)
    own = own->outer;
  if (statement->id == 0 || !run->may_defer || own->guard == run->here.guard)
    return wgl_evaluate(run, statement->items[0]);
  const syntax *call = wgl_leading_call(statement->items[0]);
  tuple *parts = wgl_new_tuple(run, call->count);
  for (size_t i = 0; i < call->count; i++)
    parts->items[i] = wgl_evaluate(run, call->items[i]);
  wgl_write(run, run->here.frame, statement->slot + DEFERRED_CALL, (value){.kind = V_TUPLE, .tuple = parts});
  wgl_write(run, run->here.frame, statement->slot + DEFERRED_RETURN, wgl_size(statement->id));
  run->has_deferred = true;
  return wgl_plain(V_NOTHING);
}

typedef struct {
  const syntax_list *returns;
  const value *cells;
  value answer, other_result;
} deferral;

static value make_deferred_call(machine *run, const value *operands, const void *unused) {
  (void)unused;
  const tuple *parts = operands[0].tuple;
  return wgl_by_cases(run, call_case, parts->items, 1,
                      &(arguments){.positional = {parts->count - 1, parts->items + 1}});
}

static value finish_return(machine *run, wg_number id, void *argument) {
  const deferral *waiting = argument;
  if (wg_sign(id) == 0) /* no run is here, though the ranges do not show it */
    return wgl_plain(V_NOTHING);
  const syntax *expression = waiting->returns->items[wg_small_value(id) - 1]->items[0];
  run->answered_call = wgl_leading_call(expression);
  run->answer = waiting->answer;
  return wgl_evaluate(run, expression);
}

static value finish_deferred(machine *run, void *argument, bool deferred) {
  deferral *waiting = argument;
  if (!deferred)
    return waiting->other_result;
  wgl_locate(run, wgl_leading_call(waiting->returns->items[0]->items[0]));
  waiting->answer = wgl_by_cases(run, make_deferred_call, &waiting->cells[DEFERRED_CALL], 1, NULL);
  return wgl_by_values(run, waiting->cells[DEFERRED_RETURN], finish_return, waiting);
}

static value run_function(machine *run, const syntax *def) {
  const syntax_list *returns = &def->inner->deferred;
  if (returns->count == 0)
    return wgl_run_body(run, def->items[1], wgl_plain(V_NONE));
  value *cells = run->here.frame->cells + returns->items[0]->slot;
  cells[DEFERRED_RETURN] = wgl_integer(0);
  cells[DEFERRED_CALL] = wgl_plain(V_NOTHING);
  deferral waiting = {returns, cells, .other_result = wgl_run_body(run, def->items[1], wgl_plain(V_NONE))};
  return wgl_branch(run, wgl_truth(run, cells[DEFERRED_RETURN]), finish_deferred, &waiting);
}

static value call_function(machine *run, const function *callee, const arguments *given) {
  const syntax *def = callee->def;
  object *frame = wgl_frame(run, def->inner, callee->frame);
  signature form = {def->items[0]->text.bytes, def->inner->names.items + FIRST_VARIABLE_SLOT, def->count - 2};
  value *slots = frame->cells + FIRST_VARIABLE_SLOT;
  bind(run, form, given, given->positional.count, slots);
  for (size_t i = given->positional.count; i < form.count; i++) {
    if (slots[i].kind == V_UNSET)
      slots[i] = callee->defaults[i];
    require_argument(run, form, slots, i);
  }

  activation call = activate(run, def);
  position caller = run->here;
  const wg_place *place = run->graph->place;
  run->here.activation = &call;
  run->here.frame = frame;
  value result = run_function(run, def);
  run->here = caller;
  run->graph->place = run->task->blame = place;
  if (!def->inner->captured) {
    frame->outer = run->spare_frames[def->inner->id];
    run->spare_frames[def->inner->id] = frame;
  }
  return result;
}

static value call_case(machine *run, const value *operands, const void *given) {
  value callee = operands[0];
  if (callee.kind == V_BUILTIN)
    return call_builtin(run, callee.builtin, given);
  const syntax *site = ((const arguments *)given)->site;
  if (callee.kind != V_FUNCTION && site && site->items[0]->kind == SYNTAX_NAME &&
      wgl_find_builtin(site->items[0]->text.bytes))
    wgl_fail(run, "a variable hides the built-in '%s', and %s cannot be called", site->items[0]->text.bytes,
             wgl_describe(callee));
  if (callee.kind != V_FUNCTION)
    wgl_fail(run, "%s cannot be called", wgl_describe(callee));
  return call_function(run, callee.function, given);
}

value wgl_call_with(machine *run, value callee, sequence positional) {
  return wgl_by_cases(run, call_case, &callee, 1, &(arguments){.positional = positional});
}

value wgl_call(machine *run, const syntax *call) {
  if (call == run->answered_call) {
    run->answered_call = NULL;
    return wgl_settle(run, run->answer);
  }
  value callee = wgl_evaluate(run, call->items[0]);
  value few[4];
  bool plain = call->count <= 1 + WG_COUNT(few);
  for (size_t i = 1; i < call->count; i++)
    plain = plain && call->items[i]->kind != SYNTAX_STARRED;
  value_list values = plain ? (value_list){few, 0, WG_COUNT(few)} : (value_list){0};
  arguments given = {.site = call};
  for (size_t i = 1; i < call->count; i++) {
    bool named = call->items[i]->kind == SYNTAX_KEYWORD;
    given.keyword_count += named;
    wgl_evaluate_onto(run, named ? call->items[i]->items[0] : call->items[i], &values);
  }
  given.positional = (sequence){values.count - given.keyword_count, values.items};
  given.keyword_values = given.keyword_count > 0 ? values.items + given.positional.count : NULL;
  wgl_locate(run, call);
  value result = wgl_by_cases(run, call_case, &callee, 1, &given);
  if (!plain)
    wg_block_free(run->pool, values.items);
  return result;
}
