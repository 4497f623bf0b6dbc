/* Calls, on sets of values.  A function's body is walked for each call of it.  A recursion is a loop whose state is the
 * arguments of its inner calls and what they return. */
#include "read/wg/envelope/analyst.h"

enum { DEEPEST_CALL = 200 };

typedef struct open_call {
  struct open_call *outer;
  const thing *function;
  const syntax *site;
  thing *frame;
  const shadow *parameters;
  shadow result;
} open_call;

void wge_descend(analyst *self, const syntax *site, const thing *callee) {
  if (++self->depth > DEEPEST_CALL)
    wge_give_up(self, "calls are nested too deeply");
  self->at = (viewpoint){self->at.frame, .context = wge_mix(wge_mix(self->at.context, site), callee)};
}

void wge_ascend(analyst *self, viewpoint caller) {
  self->depth--;
  self->at = caller;
}

/* ---- Arguments ---- */

shadow wge_argument(analyst *self, const arguments *given, size_t place, const char *name) {
  if (place < given->count)
    return given->positional[place];
  shadow found = wge_join(self, WGE_UNSET, place == SIZE_MAX ? WGE_NOTHING : given->spread);
  for (size_t i = 0; name && i < given->keyword_count; i++) {
    if (given->keywords[i]->kind == SYNTAX_KEYWORD && strcmp(given->keywords[i]->text.bytes, name) == 0)
      return given->keyed[i];
    if (given->keywords[i]->kind == SYNTAX_SPREAD)
      wge_include(self, &found, wge_item(self, given->site, given->keyed[i], wge_one(wge_name(self, name))));
  }
  return found;
}

static bool takes_keyword(const syntax *parameter) {
  return parameter->passed == PASSED_EITHER_WAY || parameter->passed == PASSED_BY_NAME;
}

void wge_store_keywords(analyst *self, thing *dict, const arguments *given, const syntax *def) {
  shadow size = wge_wholes(0, (double)given->keyword_count);
  for (size_t i = 0; i < given->keyword_count; i++) {
    const syntax *keyword = given->keywords[i];
    if (keyword->kind == SYNTAX_SPREAD) {
      size = wge_arithmetic(OPERATOR_ADD, size, wge_update(self, given->site, wge_one(dict), given->keyed[i]));
      continue;
    }
    bool taken = false;
    for (size_t j = 2; def && j < def->count; j++)
      taken |= takes_keyword(def->items[j]) && strcmp(def->items[j]->text.bytes, keyword->text.bytes) == 0;
    if (!taken)
      wge_write_entry(self, given->site, dict, wge_one(wge_word(self, keyword->text)), given->keyed[i]);
  }
  wge_put(self, dict, AT_SIZE, 0, size);
}

static shadow rest_of(analyst *self, const arguments *given, size_t first, const thing *callee) {
  thing *rest = wge_make(self, THING_TUPLE, given->site, callee->key);
  size_t count = given->count > first ? given->count - first : 0;
  for (size_t i = 0; i < count; i++)
    wge_put(self, rest, i < MOST_PLACES ? AT_PLACE : AT_ANYWHERE, i < MOST_PLACES ? i : 0,
            given->positional[first + i]);
  wge_put(self, rest, AT_ANYWHERE, 0, given->spread);
  wge_put(self, rest, AT_SIZE, 0, wge_wholes((double)count, (double)count + given->most_spread));
  return wge_one(rest);
}

/* Returns false if the call is sure to fail. */
static bool bind(analyst *self, const thing *callee, const arguments *given, shadow *parameters) {
  const syntax *def = callee->node;
  size_t most = 0;
  for (size_t i = 0; i + 2 < def->count; i++) {
    const syntax *parameter = def->items[2 + i];
    if (parameter->passed == PASSED_THE_REST) {
      parameters[i] = rest_of(self, given, i, callee);
      most = SIZE_MAX;
    } else if (parameter->passed == PASSED_OTHER_NAMES) {
      thing *others = wge_make(self, THING_DICT, given->site, callee->key);
      wge_store_keywords(self, others, given, def);
      parameters[i] = wge_one(others);
    } else {
      most += parameter->passed != PASSED_BY_NAME;
      shadow found = wge_argument(self, given, parameter->passed == PASSED_BY_NAME ? SIZE_MAX : i,
                                  takes_keyword(parameter) ? parameter->text.bytes : NULL);
      parameters[i] = wge_join(self, wge_without(found, MAY_BE_UNSET),
                               wge_may_be(found, MAY_BE_UNSET) ? wge_get(callee, AT_PLACE, i) : WGE_NOTHING);
    }
  }
  return given->count <= most;
}

/* ---- Functions ---- */

shadow wge_define(analyst *self, const syntax *def) {
  thing *made = wge_make(self, THING_FUNCTION, def, self->at.frame->key);
  made->node = def;
  made->outer = self->at.frame;
  for (size_t i = 0; i + 2 < def->count; i++)
    wge_put(self, made, AT_PLACE, i, wge_evaluate(self, def->items[2 + i]->items[0]));
  return wge_one(made);
}

/* The frame's first slot, which the machine has for control flow, counts the recursive calls made so far. */
static shadow *calls_made(analyst *self, const thing *frame) { return &self->here->variables[frame->base]; }

static void run_function(analyst *self, void *argument) {
  open_call *call = argument;
  const syntax *def = call->function->node;
  thing *frame = call->frame;
  flow at_entry = wge_copy_flow(self, self->here);
  wge_open_frame(self, frame, def->inner, call->function->outer);
  *calls_made(self, frame) = wge_wholes(0, 0);
  for (size_t i = 0; i + 2 < def->count; i++)
    wge_set(self, FIRST_VARIABLE_SLOT + i, wge_join(self, call->parameters[i], wge_get(frame, AT_SUMMARY, 1 + i)));
  call->result = wge_run_body(self, def->items[1]);
  if (self->here)
    frame->branching = fmax(frame->branching, wge_most(*calls_made(self, frame)));
  wge_close_frame(self, frame);
  if (frame->branching == 0) {
    wg_block_free(self->pool, at_entry);
    return;
  }
  wge_put(self, frame, AT_SUMMARY, 0, call->result);
  wge_merge_flow(self, &self->here, at_entry);
}

static shadow call_again(analyst *self, const open_call *outer, const shadow *parameters) {
  thing *frame = outer->frame;
  for (size_t i = 0; i + 2 < outer->function->node->count; i++)
    wge_put(self, frame, AT_SUMMARY, 1 + i, parameters[i]);
  frame->branching = fmax(frame->branching, 1);
  *calls_made(self, frame) = wge_arithmetic(OPERATOR_ADD, *calls_made(self, frame), wge_wholes(1, 1));
  return wge_get(frame, AT_SUMMARY, 0);
}

static shadow call_afresh(analyst *self, const thing *callee, const syntax *site, const shadow *parameters) {
  viewpoint caller = self->at;
  wge_descend(self, site, callee);
  wge_meet(self, callee->node->id);
  thing *frame = wge_make(self, THING_FRAME, callee->node, 0);
  open_call call = {self->calls, callee, site, frame, .parameters = parameters};
  self->calls = &call;
  if (frame->branching == 0)
    run_function(self, &call);
  double branching = 0;
  for (int attempt = 0; branching < frame->branching; attempt++) {
    branching = frame->branching = attempt > 2 ? INFINITY : frame->branching;
    double levels = 1 + wge_turns_of(self, callee->node);
    wge_repeat(self, (repetition){levels, branching > 1 ? pow(branching, levels) : levels, run_function, &call});
  }
  for (cell *one = frame->cells; one; one = one->next)
    if (one->kind == AT_SUMMARY)
      one->held = WGE_NOTHING;
  self->calls = call.outer;
  wge_ascend(self, caller);
  return call.result;
}

static shadow start_generator(analyst *self, const thing *callee, const syntax *site, const shadow *parameters) {
  thing *made = wge_make(self, THING_GENERATOR, site, callee->key);
  made->node = callee->node;
  made->outer = callee->outer;
  for (size_t i = 0; i + 2 < callee->node->count; i++)
    wge_put(self, made, AT_PLACE, i, parameters[i]);
  return wge_one(made);
}

/* A function of the library often comes to be called within itself for another purpose, as in a set of sets.  That is
 * taken for a recursion only when it is from the same place. */
static shadow call_function(analyst *self, const thing *callee, const arguments *given) {
  const syntax *def = callee->node;
  shadow *parameters = WG_BLOCK(self->pool, shadow, def->count);
  const open_call *outer = self->calls;
  while (outer && (outer->function != callee || (def->internal && outer->site != given->site)))
    outer = outer->outer;
  shadow result = WGE_NOTHING;
  if (bind(self, callee, given, parameters) && self->here)
    result = def->items[1]->yields ? start_generator(self, callee, given->site, parameters)
             : outer               ? call_again(self, outer, parameters)
                                   : call_afresh(self, callee, given->site, parameters);
  wg_block_free(self->pool, parameters);
  return result;
}

/* ---- Calls of any kind ---- */

static shadow call_with_first(analyst *self, shadow callee, shadow first, const arguments *given) {
  shadow *positional = WG_BLOCK(self->pool, shadow, given->count + 1);
  for (size_t i = 0; i <= given->count; i++)
    positional[i] = i == 0 ? first : given->positional[i - 1];
  arguments all = *given;
  all.positional = positional;
  all.count++;
  shadow result = wge_call_any(self, callee, &all);
  wg_block_free(self->pool, positional);
  return result;
}

shadow wge_call_on(analyst *self, shadow callee, shadow first, const arguments *given) {
  if (!callee.things && !wge_may_be(callee, MAY_BE_ANYTHING))
    return WGE_NOTHING;
  flow spared = wge_copy_flow(self, self->here);
  shadow result = call_with_first(self, callee, first, given);
  wge_merge_flow(self, &self->here, spared);
  return result;
}

static shadow call_thing(analyst *self, thing *callee, const arguments *given) {
  if (callee->kind == THING_FUNCTION)
    return call_function(self, callee, given);
  if (callee->kind == THING_BUILTIN)
    return wge_call_builtin(self, callee->entry, given);
  if (callee->kind == THING_METHOD)
    return call_with_first(self, wge_one(callee->type), wge_get(callee, AT_SOURCE, 0), given);
  viewpoint caller = self->at;
  wge_descend(self, given->site, callee);
  shadow method = wge_find_special(self, callee, "__call__");
  shadow result = wge_call_on(self, method, wge_one(callee), given);
  if (callee->kind == THING_CLASS && wge_may_be(method, MAY_BE_UNSET))
    wge_include(self, &result, wge_construct(self, callee, given));
  wge_ascend(self, caller);
  return result;
}

shadow wge_call_any(analyst *self, shadow callee, const arguments *given) {
  wge_spend(self, 1);
  if (wge_may_be(callee, MAY_BE_ANYTHING))
    wge_give_up(self, "a value that is not known is called");
  if (!self->here || !callee.things)
    return WGE_NOTHING;
  if (!callee.things[1])
    return call_thing(self, callee.things[0], given);
  shadow result = WGE_NOTHING;
  flow at_entry = wge_take_flow(self);
  flow after = NULL;
  WGE_EACH (one, callee) {
    self->here = wge_copy_flow(self, at_entry);
    wge_include(self, &result, call_thing(self, one, given));
    wge_merge_flow(self, &after, wge_take_flow(self));
  }
  wg_block_free(self->pool, at_entry);
  self->here = after;
  return result;
}

/* ---- Calls in the source ---- */

static bool has_one_plain_argument(const syntax *call) {
  syntax_kind kind = call->count == 2 ? call->items[1]->kind : SYNTAX_STARRED;
  return kind != SYNTAX_STARRED && kind != SYNTAX_SPREAD && kind != SYNTAX_KEYWORD;
}

static bool is_builtin(shadow callee, const char *name) {
  const thing *sole = wge_sole(callee);
  return sole && sole->kind == THING_BUILTIN && strcmp(sole->entry->name, name) == 0;
}

/* Whether it has done with its argument's items by the time that it returns. */
static bool consumes(shadow callee) {
  static const char *const names[] = {"sum", "min", "max", "any", "all", "list", "tuple", "sorted"};
  for (size_t i = 0; i < WG_COUNT(names); i++)
    if (is_builtin(callee, names[i]))
      return true;
  return false;
}

/* In `new = []` and then `new.append(x)`, the length starts again with each list.  Returns false for any other call. */
static bool append_to_own_list(analyst *self, const syntax *call) {
  const syntax *method = call->items[0];
  if (method->kind != SYNTAX_ATTRIBUTE || strcmp(method->text.bytes, "append") != 0 || !has_one_plain_argument(call))
    return false;
  const syntax *name = method->items[0];
  if (!wge_own_length(self, name) || !wge_is_number(*wge_own_length(self, name)))
    return false;
  shadow list = *wge_narrowable(self, self->here, name);
  shadow item = wge_evaluate(self, call->items[1]);
  shadow *length = wge_own_length(self, name);
  if (length && wge_is_number(*length)) {
    *length = wge_add_sizes(self, *length, wge_wholes(1, 1));
    wge_write(self, list, AT_SIZE, *length);
    wge_write(self, list, AT_ANYWHERE, item);
  } else {
    wge_extend(self, list, item, wge_wholes(1, 1));
  }
  return true;
}

/* A short sequence of a known length gives arguments with places. */
static void spread_argument(analyst *self, const syntax *starred, shadow *positional, arguments *given) {
  shadow source = wge_evaluate(self, starred->items[0]);
  harvest all = wge_drain(self, starred, source);
  bool placed =
      given->most_spread == 0 && wge_most(all.count) <= MOST_PLACES && wge_fewest(all.count) == wge_most(all.count);
  bool indexed = source.kinds == 0 && wge_of_kinds(self, source, THING_TEXT, THING_LIST).things == source.things;
  for (size_t i = 0; placed && i < (size_t)wge_most(all.count); i++)
    positional[given->count++] =
        indexed ? wge_item(self, starred, source, wge_wholes((double)i, (double)i)) : all.items;
  if (!placed) {
    wge_include(self, &given->spread, all.items);
    given->most_spread += wge_most(all.count);
  }
}

shadow wge_call(analyst *self, const syntax *call) {
  if (append_to_own_list(self, call))
    return WGE_NONE;
  shadow callee = wge_evaluate(self, call->items[0]);
  if (has_one_plain_argument(call) && is_builtin(callee, "observe")) {
    wg_block_free(self->pool, wge_split(self, call->items[1]));
    return WGE_NONE;
  }
  size_t room = call->count;
  for (size_t i = 1; i < call->count; i++)
    room += call->items[i]->kind == SYNTAX_STARRED ? MOST_PLACES : 0;
  shadow *positional = WG_BLOCK(self->pool, shadow, room + call->count);
  arguments given = {call, positional, .keyed = positional + room};
  size_t i = 1;
  for (; i < call->count && call->items[i]->kind != SYNTAX_KEYWORD && call->items[i]->kind != SYNTAX_SPREAD; i++) {
    const syntax *item = call->items[i];
    if (item->kind == SYNTAX_STARRED) {
      spread_argument(self, item, positional, &given);
    } else if (given.most_spread > 0) {
      wge_include(self, &given.spread, wge_evaluate(self, item));
      given.most_spread++;
    } else {
      bool eager = item->kind == SYNTAX_GENERATOR && call->count == 2 && consumes(callee);
      positional[given.count++] = eager ? wge_comprehend(self, item, false) : wge_evaluate(self, item);
    }
  }
  for (given.keywords = call->items + i; i < call->count; i++)
    positional[room + given.keyword_count++] = wge_evaluate(self, call->items[i]->items[0]);
  shadow result = wge_call_any(self, callee, &given);
  wg_block_free(self->pool, positional);
  return result;
}
