/* Expressions. */
#include "read/wg/builtin.h"
#include "read/wg/library.h"

#include <string.h>

static value evaluate_compound(machine *run, const syntax *node);

/* ---- Variables ---- */

static const char *complain_of_name(machine *run, const syntax *name, const object *frame) {
  const char *text = name->text.bytes;
  if (frame->outer)
    return wg_format(run->pool, "'%s' is read before it is set", text);
  if (wgl_instead_of_builtin(text))
    return wg_format(run->pool, "Python's '%s' is not supported; %s", text, wgl_instead_of_builtin(text));
  if (wgl_find_library_file(text) && !wgl_is_prelude(text))
    return wg_format(run->pool, "'%s' is not defined; write: import %s", text, text);
  assert(frame == run->globals);
  wg_nearest nearest = {.wanted = text};
  const scope *globals = run->script->tree.globals;
  for (size_t slot = FIRST_VARIABLE_SLOT; slot < globals->names.count; slot++)
    if (frame->cells[slot].kind != V_UNSET && *globals->names.items[slot])
      wg_nearest_offer(&nearest, globals->names.items[slot]);
  wgl_offer_members(run, NULL, &nearest);
  static const char *const literals[] = {"True", "False", "None"};
  for (size_t i = 0; i < WG_COUNT(literals); i++)
    wg_nearest_offer(&nearest, literals[i]);
  return wg_format(run->pool, "'%s' is not defined%s", text, wg_nearest_hint(run->pool, &nearest));
}

static value merge_default(machine *run, const syntax *name, const object *frame, value stored) {
  value set = wgl_where_set(run, stored);
  value usual = frame->outer || !wgl_is_callable(set) ? wgl_plain(V_UNSET) : wgl_default_of_global(run, name, frame);
  if (usual.kind != V_UNSET)
    return wgl_merge(run, wgl_is_unset(run, stored), usual, set);
  wgl_require(run, wg_not(run->graph, wgl_is_unset(run, stored)), "'%s' is read before it is set", name->text.bytes);
  return wgl_where_set(run, stored);
}

/* A built-in goes into a global's cell only when it is first read, so a program's own variable of that name never meets
 * it. */
__attribute__((noinline)) static value check_variable(machine *run, const syntax *name, object *frame) {
  wgl_locate(run, name);
  if (frame->cells[name->slot].kind == V_UNSET && !frame->outer)
    frame->cells[name->slot] = wgl_default_of_global(run, name, frame);
  value stored = wgl_settle(run, frame->cells[name->slot]);
  if (stored.kind == V_MIXED && wgl_is_unset(run, stored) != WG_FALSE)
    stored = merge_default(run, name, frame, stored);
  if (stored.kind == V_UNSET)
    wgl_fail(run, "%s", complain_of_name(run, name, frame));
  return stored;
}

/* Names and integers are most of the leaves, and are read without a call. */
static inline value evaluate_operand(machine *run, const syntax *node) {
  if (node->kind == SYNTAX_INTEGER)
    return wgl_constant(V_INTEGER, node->number);
  if (node->kind != SYNTAX_NAME)
    return evaluate_compound(run, node);
  object *frame = wgl_frame_of(run, node);
  value stored = frame->cells[node->slot];
  bool plain = stored.kind != V_UNSET && !wgl_is_random(stored);
  return plain ? stored : check_variable(run, node, frame);
}

value wgl_evaluate(machine *run, const syntax *node) { return evaluate_operand(run, node); }

/* ---- Containers and strings ---- */

value wgl_evaluate_items(machine *run, const syntax *node, size_t first, size_t end) {
  value list = wgl_list(run, (sequence){0});
  for (size_t i = first; i < end; i++) {
    bool starred = node->items[i]->kind == SYNTAX_STARRED;
    value item = wgl_evaluate(run, starred ? node->items[i]->items[0] : node->items[i]);
    wgl_locate(run, node->items[i]);
    if (starred)
      wgl_extend(run, list, item);
    else
      wgl_append(run, list.object, item);
  }
  return list;
}

static value evaluate_display(machine *run, const syntax *node) {
  for (size_t i = 0; i < node->count; i++)
    if (node->items[i]->kind == SYNTAX_STARRED) {
      value list = wgl_evaluate_items(run, node, 0, node->count);
      return node->kind == SYNTAX_TUPLE ? wgl_to_tuple(run, list) : list;
    }
  value few[8];
  value *items = node->count <= WG_COUNT(few) ? few : WG_BLOCK(run->pool, value, node->count);
  for (size_t i = 0; i < node->count; i++)
    items[i] = wgl_evaluate(run, node->items[i]);
  value result = (node->kind == SYNTAX_TUPLE ? wgl_tuple : wgl_list)(run, (sequence){node->count, items});
  if (items != few)
    wg_block_free(run->pool, items);
  return result;
}

static value build_list(machine *run, const syntax *node) {
  iterator *source = wgl_generator(run, node).iterator;
  wgl_locate(run, node);
  return wgl_collect(run, source);
}

static value build_set(machine *run, const syntax *node) {
  value items = node->kind == SYNTAX_SET ? evaluate_display(run, node) : wgl_generator(run, node);
  wgl_locate(run, node);
  return wgl_apply(run, wgl_builtin_named(run, "set", true), items);
}

static value build_dict(machine *run, const syntax *node) {
  value dict = wgl_dict(run);
  if (node->kind == SYNTAX_DICT_BUILDER) {
    value pairs = wgl_generator(run, node);
    wgl_locate(run, node);
    wgl_dict_update(run, dict.object, pairs);
    return dict;
  }
  for (size_t i = 0; i < node->count; i++) {
    const syntax *entry = node->items[i];
    value first = wgl_evaluate(run, entry->items[0]);
    value item = entry->kind == SYNTAX_SPREAD ? first : wgl_evaluate(run, entry->items[1]);
    wgl_locate(run, node);
    if (entry->kind == SYNTAX_SPREAD)
      wgl_dict_update(run, dict.object, item);
    else
      wgl_dict_write(run, dict.object, first, item);
  }
  return dict;
}

value wgl_literal(machine *run, const syntax *node) {
  if (!run->literals[node->id])
    run->literals[node->id] = wgl_string(run, node->text).string;
  return (value){.kind = V_STRING, .string = run->literals[node->id]};
}

static value evaluate_format(machine *run, const syntax *node) {
  value text = wgl_evaluate(run, node->items[0]);
  for (size_t i = 1; i < node->count; i++)
    text = wgl_concatenate(run, text, wgl_evaluate(run, node->items[i]));
  return text;
}

static value evaluate_slice(machine *run, const syntax *node) {
  value parts[4];
  for (size_t i = 0; i < WG_COUNT(parts); i++)
    parts[i] = node->items[i] ? wgl_evaluate(run, node->items[i]) : wgl_plain(V_NONE);
  wgl_locate(run, node);
  return wgl_slice(run, parts[0], parts + 1);
}

/* ---- Conditions ---- */

typedef struct {
  const syntax *node;
  value left;
  size_t link;
} condition_state;

static value connective_arm(machine *run, void *argument, bool truth) {
  const condition_state *state = argument;
  return truth == (state->node->kind == SYNTAX_AND) ? wgl_evaluate(run, state->node->items[1]) : state->left;
}

static value conditional_arm(machine *run, void *argument, bool truth) {
  return wgl_evaluate(run, ((const condition_state *)argument)->node->items[truth ? 1 : 2]);
}

static value compare_links(machine *run, void *argument, bool so_far) {
  const condition_state *state = argument;
  if (!so_far)
    return wgl_boolean(WG_FALSE);
  const syntax *link = state->node->items[state->link];
  value right = wgl_evaluate(run, link->items[0]);
  wgl_locate(run, link);
  value left = wgl_settle(run, state->left);
  wg_id holds = run->is_single && (left.kind == V_VARIATE || right.kind == V_VARIATE)
                    ? wgl_compare_singly(run, state->node, link->operation, left, right)
                    : wgl_compare(run, link->operation, left, right);
  if ((holds <= WG_TRUE || right.kind == V_REAL) && !link->internal)
    wgl_check_comparison(run, state->node, state->link, left, right);
  holds = wgl_decide(run, holds);
  if (state->link + 1 == state->node->count)
    return wgl_boolean(holds);
  return wgl_branch(run, holds, compare_links, &(condition_state){state->node, right, state->link + 1});
}

static value test_right(machine *run, void *argument, bool truth) {
  const syntax *node = ((const condition_state *)argument)->node;
  return wgl_boolean(truth == (node->kind == SYNTAX_AND) ? wgl_test(run, node->items[1]) : truth);
}

/* Where only the truth matters, `a and b` stays Boolean, which the facts can take apart. */
wg_id wgl_test(machine *run, const syntax *condition) {
  wg_check_stack(run->task);
  if (condition->kind == SYNTAX_AND || condition->kind == SYNTAX_OR) {
    wg_id left = wgl_test(run, condition->items[0]);
    return wgl_truth(run, wgl_branch(run, left, test_right, &(condition_state){.node = condition}));
  }
  value result = wgl_evaluate(run, condition);
  wgl_locate(run, condition);
  return wgl_truth(run, result);
}

/* For the kinds that start by evaluating their one or two items in order. */
static value evaluate_operation(machine *run, const syntax *node) {
  value a = wgl_evaluate(run, node->items[0]);
  value b = node->count > 1 ? wgl_evaluate(run, node->items[1]) : a;
  wgl_locate(run, node);
  switch (node->kind) {
  case SYNTAX_INDEX: return wgl_item(run, a, b);
  case SYNTAX_UNARY: return wgl_unary(run, node->operation, a);
  case SYNTAX_FIELD: return wgl_format_field(run, node, a, node->count > 1 ? b : wgl_plain(V_UNSET));
  default: assert(node->kind == SYNTAX_ATTRIBUTE); return wgl_attribute_at(run, a, node);
  }
}

static value evaluate_walrus(machine *run, const syntax *node) {
  value assigned = wgl_evaluate(run, node->items[0]);
  wgl_assign(run, node->items[1], assigned);
  return assigned;
}

static value evaluate_condition(machine *run, const syntax *node) {
  condition_state state = {.node = node, .link = 1};
  if (node->kind == SYNTAX_CONDITIONAL)
    return wgl_branch(run, wgl_test(run, node->items[0]), conditional_arm, &state);
  state.left = wgl_evaluate(run, node->items[0]);
  if (node->kind == SYNTAX_COMPARISON)
    return compare_links(run, &state, true);
  wgl_locate(run, node);
  return wgl_branch(run, wgl_truth(run, state.left), connective_arm, &state);
}

/* Kept out of line, so that arithmetic does not pay for its large frame. */
__attribute__((noinline)) static value evaluate_other(machine *run, const syntax *node) {
  switch (node->kind) {
  case SYNTAX_NONE: return wgl_plain(V_NONE);
  case SYNTAX_BOOL: return wgl_constant(V_BOOL, node->number);
  case SYNTAX_REAL: return wgl_constant(V_REAL, node->number);
  case SYNTAX_STRING: return wgl_literal(run, node);
  case SYNTAX_BUILTIN: return wgl_builtin_named(run, node->text.bytes, true);
  case SYNTAX_MODULE: return (value){.kind = V_MODULE, .module = run->script->tree.modules.items[node->id]};
  case SYNTAX_DEF: return wgl_define(run, node);
  case SYNTAX_CLASS: return wgl_define_class(run, node);
  case SYNTAX_WALRUS: return evaluate_walrus(run, node);
  case SYNTAX_SET:
  case SYNTAX_SET_BUILDER: return build_set(run, node);
  case SYNTAX_FORMAT: return evaluate_format(run, node);
  case SYNTAX_TUPLE:
  case SYNTAX_LIST: return evaluate_display(run, node);
  case SYNTAX_DICT:
  case SYNTAX_DICT_BUILDER: return build_dict(run, node);
  case SYNTAX_LIST_BUILDER: return build_list(run, node);
  case SYNTAX_GENERATOR: return wgl_generator(run, node);
  case SYNTAX_AND:
  case SYNTAX_OR:
  case SYNTAX_COMPARISON:
  case SYNTAX_CONDITIONAL: return evaluate_condition(run, node);
  case SYNTAX_CALL: return wgl_call(run, node);
  case SYNTAX_SLICE: return evaluate_slice(run, node);
  default: return evaluate_operation(run, node);
  }
}

static value evaluate_compound(machine *run, const syntax *node) {
  wg_check_stack(run->task);
  if (node->kind != SYNTAX_BINARY)
    return evaluate_other(run, node);
  value a = evaluate_operand(run, node->items[0]);
  value b = evaluate_operand(run, node->items[1]);
  wgl_locate(run, node);
  return wgl_operate(run, node->operation, a, b);
}
