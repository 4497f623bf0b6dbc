/* Expressions. */
#include "read/wg/builtin.h"

#include <string.h>

static value evaluate_compound(machine *run, const syntax *node);

/* ---- Variables ---- */

static const char *complain_of_name(machine *run, const syntax *name, const object *frame) {
  const char *text = name->text.bytes;
  if (frame->outer)
    return wg_format(run->pool, "'%s' is read before it is set", text);
  if (wgl_is_missing_builtin(text))
    return wg_format(run->pool, "Python's '%s' is not supported%s", text,
                     strcmp(text, "print") == 0 ? "; use query()" : "");
  wg_nearest nearest = {.wanted = text};
  const scope *globals = run->script->tree.globals;
  for (size_t slot = FIRST_VARIABLE_SLOT; slot < globals->names.count; slot++)
    if (frame->cells[slot].kind != V_UNSET && *globals->names.items[slot])
      wg_nearest_offer(&nearest, globals->names.items[slot]);
  wgl_offer_builtins(&nearest);
  static const char *const literals[] = {"True", "False", "None"};
  for (size_t i = 0; i < WG_COUNT(literals); i++)
    wg_nearest_offer(&nearest, literals[i]);
  return wg_format(run->pool, "'%s' is not defined%s", text, wg_nearest_hint(run->pool, &nearest));
}

static value without_unset(machine *run, const syntax *name, value mixed) {
  const tuple *alternatives = mixed.tuple;
  for (size_t unset = 0; unset < alternatives->count; unset++)
    if (alternatives->items[unset].kind == V_UNSET) {
      wg_id is_unset = wg_with_constant(run->graph, WG_EQUAL, mixed.node, wg_small((int64_t)unset));
      wgl_require(run, wg_not(run->graph, is_unset), "'%s' is read before it is set", name->text.bytes);
      value *others = wg_copy(run->pool, alternatives->items, alternatives->count, sizeof(value));
      others[unset] = wgl_plain(V_NOTHING);
      return wgl_settle(run, wgl_pick(run, mixed.node, (sequence){alternatives->count, others}));
    }
  return mixed;
}

__attribute__((noinline)) static value check_variable(machine *run, const syntax *name, const object *frame) {
  value stored = frame->cells[name->slot];
  wgl_locate(run, name);
  stored = wgl_settle(run, stored);
  if (stored.kind == V_MIXED)
    stored = without_unset(run, name, stored);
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
  const object *frame = run->here.frame;
  for (uint32_t hop = 0; hop < node->hops; hop++)
    frame = frame->outer;
  value stored = frame->cells[node->slot];
  bool plain = stored.kind != V_UNSET && !wgl_is_random(stored);
  return plain ? stored : check_variable(run, node, frame);
}

value wgl_evaluate(machine *run, const syntax *node) { return evaluate_operand(run, node); }

/* ---- Containers and strings ---- */

void wgl_evaluate_onto(machine *run, const syntax *node, value_list *values) {
  if (node->kind != SYNTAX_STARRED) {
    WG_PUSH(run->pool, *values, wgl_evaluate(run, node));
    return;
  }
  value iterable = wgl_evaluate(run, node->items[0]);
  wgl_locate(run, node);
  sequence items = wgl_items(run, iterable);
  wgl_check_length(run, (double)(values->count + items.count));
  for (size_t i = 0; i < items.count; i++)
    WG_PUSH(run->pool, *values, wgl_settle(run, items.items[i]));
}

static value evaluate_display(machine *run, const syntax *node) {
  value_list values = {0};
  for (size_t i = 0; i < node->count; i++)
    wgl_evaluate_onto(run, node->items[i], &values);
  value result = (node->kind == SYNTAX_TUPLE ? wgl_tuple : wgl_list)(run, (sequence){values.count, values.items});
  wg_block_free(run->pool, values.items);
  return result;
}

static value build_list(machine *run, const syntax *node) {
  iterator *source = wgl_generator(run, node).iterator;
  wgl_locate(run, node);
  return wgl_collect(run, source);
}

static value build_dict(machine *run, const syntax *node) {
  value pairs = node->kind == SYNTAX_DICT ? evaluate_display(run, node) : build_list(run, node);
  wgl_locate(run, node);
  sequence entries = wgl_items(run, pairs);
  value dict = wgl_dict(run);
  for (size_t i = 0; i < entries.count; i++)
    wgl_dict_write(run, dict.object, entries.items[i].tuple->items[0], entries.items[i].tuple->items[1]);
  return dict;
}

static value evaluate_string(machine *run, const syntax *node) {
  if (!run->literals[node->id])
    run->literals[node->id] = wgl_string(run, node->text).string;
  return (value){.kind = V_STRING, .string = run->literals[node->id]};
}

static value evaluate_format(machine *run, const syntax *node) {
  value text = wgl_evaluate(run, node->items[0]);
  for (size_t i = 1; i < node->count; i++)
    text = wgl_operate(run, OPERATOR_ADD, text, wgl_evaluate(run, node->items[i]));
  return text;
}

static value evaluate_slice(machine *run, const syntax *node) {
  value parts[4];
  for (size_t i = 0; i < WG_COUNT(parts); i++)
    parts[i] = node->items[i] ? wgl_evaluate(run, node->items[i]) : wgl_plain(V_NONE);
  wgl_locate(run, node);
  return wgl_slice(run, parts[0], parts + 1);
}

static value append_to_case(machine *run, const value *operands, const void *item) {
  if (operands[0].kind != V_LIST)
    wgl_fail(run, "only a list can be appended to, not %s", wgl_describe(operands[0]));
  wgl_append(run, operands[0].object, *(const value *)item);
  return wgl_plain(V_NONE);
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
  wg_id holds = wgl_compare(run, link->operation, left, right);
  if (holds <= WG_TRUE || right.kind == V_REAL)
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
  case SYNTAX_FIELD: return wgl_format(run, a, node->text.bytes);
  default: assert(node->kind == SYNTAX_APPEND); return wgl_by_cases(run, append_to_case, &a, 1, &b);
  }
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
  case SYNTAX_STRING: return evaluate_string(run, node);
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
