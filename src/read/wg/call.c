/* Calls: binding arguments, frames, and the depth of recursion. */
#include "read/wg/builtin.h"

#include <string.h>

enum { FEW_ARGUMENTS = 6 }; /* that need no memory but the stack */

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

object *wgl_copy_frame(machine *run, const object *frame) {
  object *copy = wgl_object(run, frame->capacity);
  memcpy(copy->cells, frame->cells, frame->capacity * sizeof(value));
  copy->birth = frame->birth;
  copy->outer = frame->outer;
  return copy;
}

typedef struct {
  const char *function;
  const char *const *names;
  size_t count, positional_count;
  syntax *const *parameters; /* NULL for a built-in */
} signature;

static size_t find_keyword(signature callee, const char *name) {
  for (size_t slot = 0; slot < callee.count; slot++) {
    passing passed = callee.parameters ? callee.parameters[slot]->passed : PASSED_EITHER_WAY;
    if ((passed == PASSED_EITHER_WAY || passed == PASSED_BY_NAME) && strcmp(callee.names[slot], name) == 0)
      return slot;
  }
  return callee.count;
}

/* Leaves the slots of the parameters that are not given as they are, which is V_UNSET. */
static void bind(machine *run, signature callee, const argument_list *given, sequence positional, value *slots) {
  size_t most = callee.positional_count;
  bool takes_rest = callee.parameters && most < callee.count && callee.parameters[most]->passed == PASSED_THE_REST;
  bool takes_others =
      callee.parameters && most < callee.count && callee.parameters[callee.count - 1]->passed == PASSED_OTHER_NAMES;
  if (positional.count > most && !takes_rest)
    wgl_fail(run, "%s() takes at most %zu argument%s, not %zu", callee.function, most, most == 1 ? "" : "s",
             positional.count);
  for (size_t i = 0; i < WG_MIN(positional.count, most); i++)
    slots[i] = positional.items[i];
  if (takes_rest)
    slots[most] = wgl_tuple(run, positional.count > most ? (sequence){positional.count - most, positional.items + most}
                                                         : (sequence){0});
  if (takes_others)
    slots[callee.count - 1] = wgl_dict(run);
  for (size_t i = 0; i < given->keyword_values.count; i++) {
    const char *name = given->keywords[i];
    size_t slot = find_keyword(callee, name);
    if (slot == callee.count && !takes_others)
      wgl_fail(run, "%s() has no parameter '%s'", callee.function, name);
    value key = slot == callee.count ? wgl_word(run, name) : wgl_plain(V_UNSET);
    if (slot < callee.count ? slots[slot].kind != V_UNSET
                            : wgl_dict_holds(run, slots[slot - 1].object, key) != WG_FALSE)
      wgl_fail(run, "%s() is given '%s' twice", callee.function, name);
    if (slot < callee.count)
      slots[slot] = given->keyword_values.items[i];
    else
      wgl_dict_write(run, slots[slot - 1].object, key, given->keyword_values.items[i]);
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

static value call_builtin(machine *run, const builtin *callee, const argument_list *given) {
  signature form = {callee->name, callee->parameters, .count = 0};
  while (form.count < WGL_MOST_PARAMETERS && callee->parameters[form.count])
    form.count++;
  builtin_call whole = {callee, {.site = given->site, .unnamed = given->positional}};
  bool variadic = callee->style >= TAKES_SEVERAL;
  if (callee->style == TAKES_EVERYTHING && given->keyword_values.count > 0) {
    whole.call.keywords = wgl_dict(run);
    for (size_t i = 0; i < given->keyword_values.count; i++)
      wgl_dict_write(run, whole.call.keywords.object, wgl_word(run, given->keywords[i]),
                     given->keyword_values.items[i]);
    return callee->run(run, &whole.call);
  }
  form.positional_count = form.count;
  bind(run, form, given, variadic ? (sequence){0} : given->positional, whole.call.named);
  if (variadic && given->positional.count < callee->required)
    wgl_fail(run, "%s() needs an argument", callee->name);
  for (size_t i = 0; !variadic && i < callee->required; i++)
    require_argument(run, form, whole.call.named, i);
  wg_chooser *chooser = run->graph->chooser;
  if (chooser && wgl_leaves_undrawn(run, callee, given->site))
    run->graph->chooser = NULL;
  value result = callee->style == TAKES_CASES ? wgl_by_cases(run, run_builtin_case, whole.call.named, 1, &whole)
                                              : callee->run(run, &whole.call);
  run->graph->chooser = chooser;
  return result;
}

/* ---- Functions ---- */

value wgl_define(machine *run, const syntax *def) {
  size_t count = def->count - 2;
  function *made = wg_allocate(run->pool, 1, sizeof(function) + count * sizeof(value));
  made->def = def;
  made->frame = run->here.frame;
  made->birth = run->clock;
  for (size_t i = 0; i < count; i++)
    if (def->items[2 + i]->items[0])
      made->defaults[i] = wgl_evaluate(run, def->items[2 + i]->items[0]);
  return (value){.kind = V_FUNCTION, .function = made};
}

/* Recursion is a loop too, and it counts as a turn when it has come under a further random condition. */
activation wgl_activate(machine *run, const syntax *def) {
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
  return wgl_call_with(run, parts->items[0], (sequence){parts->count - 1, parts->items + 1});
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

static value call_function(machine *run, const function *callee, const argument_list *given) {
  const syntax *def = callee->def;
  object *frame = wgl_frame(run, def->inner, callee->frame);
  signature form = {def->items[0]->text.bytes, def->inner->names.items + FIRST_VARIABLE_SLOT, def->count - 2,
                    def->count - 2, def->items + 2};
  while (form.positional_count > 0 && form.parameters[form.positional_count - 1]->passed > PASSED_EITHER_WAY)
    form.positional_count--;
  value *slots = frame->cells + FIRST_VARIABLE_SLOT;
  bind(run, form, given, given->positional, slots);
  for (size_t i = WG_MIN(given->positional.count, form.positional_count); i < form.count; i++) {
    if (slots[i].kind == V_UNSET)
      slots[i] = callee->defaults[i];
    require_argument(run, form, slots, i);
  }
  if (def->items[1]->yields)
    return wgl_start_generator(run, def, frame);

  activation call = wgl_activate(run, def);
  position caller = run->here;
  const wg_place *place = run->graph->place;
  if (run->is_single && given->site)
    run->here.is_observed = def->internal && wgl_is_observed(run, given->site);
  run->here.activation = &call;
  run->here.frame = frame;
  run->here.any_order &= def->internal;
  if (given->site)
    run->here.library_call = given->site;
  value result = run_function(run, def);
  run->here = caller;
  run->graph->place = run->task->blame = place;
  if (!def->inner->captured) {
    frame->outer = run->spare_frames[def->inner->id];
    run->spare_frames[def->inner->id] = frame;
  }
  return result;
}

/* ---- Calls of any kind ---- */

static value call_case(machine *run, const value *operands, const void *argument) {
  const argument_list *given = argument;
  value callee = operands[0];
  wg_check_stack(run->task);
  switch (callee.kind) {
  case V_BUILTIN: return call_builtin(run, callee.builtin, given);
  case V_FUNCTION: return call_function(run, callee.function, given);
  case V_METHOD: return wgl_call_on(run, callee.tuple->items[0], wgl_settle(run, callee.tuple->items[1]), given);
  default: break;
  }
  value method = wgl_special(run, callee, "__call__");
  if (method.kind != V_UNSET)
    return wgl_call_on(run, method, callee, given);
  if (callee.kind == V_CLASS)
    return wgl_construct(run, callee.type, given);
  const syntax *name = given->site ? given->site->items[0] : NULL;
  if (name && name->kind == SYNTAX_NAME && wgl_find_builtin(name->text.bytes))
    wgl_fail(run, "a variable hides the built-in '%s', and %s cannot be called", name->text.bytes,
             wgl_describe(callee));
  wgl_fail(run, "%s cannot be called", wgl_describe(callee));
}

value wgl_call_value(machine *run, value callee, const argument_list *given) {
  return callee.kind == V_MIXED ? wgl_by_cases(run, call_case, &callee, 1, given) : call_case(run, &callee, given);
}

value wgl_call_on(machine *run, value callee, value first, const argument_list *given) {
  value few[FEW_ARGUMENTS];
  size_t count = 1 + given->positional.count;
  value *items = count <= FEW_ARGUMENTS ? few : WG_ARRAY(run->pool, value, count);
  for (size_t i = 0; i < count; i++)
    items[i] = i == 0 ? first : given->positional.items[i - 1];
  argument_list all = *given;
  all.positional = (sequence){count, items};
  return wgl_call_value(run, callee, &all);
}

/* ---- Calls in the source ---- */

typedef struct {
  const syntax *node;
  value callee;
  value_list keyword_values;
  WG_VECTOR(const char *) keywords;
} written_call;

static void add_keyword(machine *run, object *state, value pair, const void *argument) {
  written_call *call = *(written_call *const *)argument;
  value name = pair.tuple->items[0];
  if (name.kind != V_STRING || state->birth < run->here.arm)
    WGL_REJECT(run, "the keys of a dict that is unpacked with '**' must be constant strings");
  WG_PUSH(run->pool, call->keywords, name.string->text.bytes);
  WG_PUSH(run->pool, call->keyword_values, pair.tuple->items[1]);
}

static void evaluate_keywords(machine *run, written_call *call, size_t first) {
  for (size_t i = first; i < call->node->count; i++) {
    const syntax *keyword = call->node->items[i];
    value argument = wgl_evaluate(run, keyword->items[0]);
    wgl_locate(run, keyword);
    if (keyword->kind == SYNTAX_KEYWORD) {
      WG_PUSH(run->pool, call->keywords, keyword->text.bytes);
      WG_PUSH(run->pool, call->keyword_values, argument);
    } else if (argument.kind == V_DICT) {
      wgl_fold(run, wgl_dict_entries(run, argument.object, VIEW_PAIRS), wgl_object(run, 1), add_keyword, &call);
    } else {
      WGL_REJECT(run, "'**' takes one dict, not %s", wgl_describe(argument));
    }
  }
}

static value finish_call(machine *run, sequence positional, void *argument) {
  const written_call *call = argument;
  wgl_locate(run, call->node);
  return wgl_call_value(run, call->callee,
                        &(argument_list){call->node->internal ? NULL : call->node,
                                         positional,
                                         {call->keyword_values.count, call->keyword_values.items},
                                         call->keywords.items});
}

value wgl_call(machine *run, const syntax *node) {
  if (node == run->answered_call) {
    run->answered_call = NULL;
    return wgl_settle(run, run->answer);
  }
  written_call call = {node, .callee = wgl_evaluate(run, node->items[0])};
  size_t end = 1;
  bool plain = true;
  for (; end < node->count && node->items[end]->kind != SYNTAX_KEYWORD && node->items[end]->kind != SYNTAX_SPREAD;
       end++)
    plain = plain && node->items[end]->kind != SYNTAX_STARRED && end <= FEW_ARGUMENTS;
  bool any_order = run->here.any_order;
  bool blind = end == 2 && wgl_is_blind_to_order(call.callee, node);
  run->here.any_order |= blind && wgl_builds_blindly(run, node->items[1]);
  value few[FEW_ARGUMENTS];
  for (size_t i = 1; plain && i < end; i++)
    few[i - 1] = wgl_evaluate(run, node->items[i]);
  value list = plain ? wgl_plain(V_UNSET) : wgl_evaluate_items(run, node, 1, end);
  evaluate_keywords(run, &call, end);
  run->here.any_order |= blind && plain && wgl_is_dict_or_view(few[0]) && !wgl_may_hold_ties(run, call.callee, few[0]);
  value result =
      plain ? finish_call(run, (sequence){end - 1, few}, &call) : wgl_by_length(run, list, finish_call, &call);
  run->here.any_order = any_order;
  if (end < node->count) {
    wg_block_free(run->pool, call.keywords.items);
    wg_block_free(run->pool, call.keyword_values.items);
  }
  return result;
}
