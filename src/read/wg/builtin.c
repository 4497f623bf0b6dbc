/* The list of all built-ins, and those of Python's that need no file of their own. */
#include "read/wg/builtin.h"

#include <string.h>

static const builtin *const tables[] = {
    wgl_python_builtins, wgl_ordering_builtins, wgl_choice_builtins, wgl_evidence_builtins,  wgl_query_builtins,
    wgl_input_builtins,  wgl_count_builtins,    wgl_list_builtins,   wgl_math_builtins,      wgl_expect_builtins,
    wgl_string_builtins, wgl_dict_builtins,     wgl_object_builtins, wgl_generator_builtins, wgl_variate_builtins};
enum { SELF_CONTAINED_TABLES = 8 };

bool wgl_next_builtin(builtin_cursor *at) {
  at->entry = at->entry ? at->entry + 1 : tables[0];
  while (!at->entry->name && at->table + 1 < WG_COUNT(tables))
    at->entry = tables[++at->table];
  return at->entry->name != NULL;
}

static bool seek(builtin_cursor *at, const char *name) {
  while (wgl_next_builtin(at))
    if (at->entry->name[0] == name[0] && strcmp(at->entry->name, name) == 0)
      return true;
  return false;
}

const builtin *wgl_find_builtin(const char *name) {
  builtin_cursor at = {0};
  return seek(&at, name) ? at.entry : NULL;
}

bool wgl_is_self_contained(const char *name) {
  builtin_cursor at = {0};
  return seek(&at, name) && at.table < SELF_CONTAINED_TABLES;
}

const char *wgl_instead_of_builtin(const char *name) {
  static const char *const missing[][2] = {{"bytes", "use a list of ints"},
                                           {"bytearray", "use a list of ints"},
                                           {"complex", "use a tuple of two numbers"},
                                           {"eval", "a model runs no other code"},
                                           {"exec", "a model runs no other code"},
                                           {"compile", "a model runs no other code"},
                                           {"__import__", "a model runs no other code"},
                                           {"globals", "keep the values in a dict"},
                                           {"locals", "keep the values in a dict"},
                                           {"id", "compare objects with 'is'"},
                                           {"input", "read an input with data(name)"},
                                           {"open", "read an input with data(name)"},
                                           {"slice", "write xs[start:stop]"}};
  for (size_t i = 0; i < WG_COUNT(missing); i++)
    if (strcmp(missing[i][0], name) == 0)
      return missing[i][1];
  return NULL;
}

/* ---- Sequences ---- */

static value call_len(machine *run, const invocation *call) { return wgl_length(run, call->named[0]); }

static value call_range(machine *run, const invocation *call) {
  size_t count = call->unnamed.count;
  if (count > 3)
    wgl_fail(run, "range() takes at most 3 arguments, not %zu", count);
  value bounds[] = {wgl_integer(0), wgl_integer(0), wgl_integer(1)};
  for (size_t i = 0; i < count; i++) {
    value *bound = &bounds[count == 1 ? 1 : i];
    *bound = wgl_expect_integer(run, call->unnamed.items[i], "an argument of range()");
    bound->kind = V_INTEGER;
  }
  wgl_require(run, wgl_truth(run, bounds[2]), "the step of a range is zero");
  value range = wgl_tuple(run, (sequence){WG_COUNT(bounds), bounds});
  range.kind = V_RANGE;
  return range;
}

static value call_enumerate(machine *run, const invocation *call) {
  value start = call->named[1].kind == V_UNSET ? wgl_integer(0) : call->named[1];
  return wgl_enumerate(run, call->named[0], wgl_expect_integer(run, start, "the start of enumerate()"));
}

static value call_zip(machine *run, const invocation *call) { return wgl_zip(run, call->unnamed); }

static value call_reversed(machine *run, const invocation *call) { return wgl_reversed(run, call->named[0]); }

static value call_list(machine *run, const invocation *call) {
  return call->named[0].kind == V_UNSET ? wgl_list(run, (sequence){0}) : wgl_to_list(run, call->named[0]);
}

static value call_tuple(machine *run, const invocation *call) {
  return call->named[0].kind == V_UNSET ? wgl_tuple(run, (sequence){0}) : wgl_to_tuple(run, call->named[0]);
}

enum { CELL_TOTAL = CELL_WANTED + 1 };

static void add_item(machine *run, object *state, value item, const void *unused) {
  (void)unused;
  wgl_write(run, state, CELL_TOTAL, wgl_operate(run, OPERATOR_ADD, state->cells[CELL_TOTAL], item));
}

static value call_sum(machine *run, const invocation *call) {
  if (call->named[1].kind == V_STRING)
    wgl_fail(run, "sum() cannot add strings");
  object *state = wgl_object(run, CELL_TOTAL + 1);
  state->cells[CELL_TOTAL] = call->named[1].kind == V_UNSET ? wgl_integer(0) : call->named[1];
  wgl_fold(run, call->named[0], state, add_item, NULL);
  return wgl_settle(run, state->cells[CELL_TOTAL]);
}

static void go_on_while(machine *run, object *state, value item, const void *truth) {
  wg_id holds = wgl_truth(run, item);
  wgl_write(run, state, CELL_WANTED, wgl_boolean(*(const bool *)truth ? holds : wg_not(run->graph, holds)));
}

static value all_are(machine *run, value iterable, bool truth) {
  object *state = wgl_object(run, CELL_WANTED + 1);
  wgl_fold(run, iterable, state, go_on_while, &truth);
  return wgl_settle(run, state->cells[CELL_WANTED]);
}

static value call_all(machine *run, const invocation *call) { return all_are(run, call->named[0], true); }

static value call_any(machine *run, const invocation *call) {
  return wgl_unary(run, OPERATOR_NOT, all_are(run, call->named[0], false));
}

/* ---- Numbers and text ---- */

static value call_abs(machine *run, const invocation *call) {
  value result;
  if (wgl_try_special(run, call->named[0], "__abs__", (sequence){0}, &result))
    return result;
  return wgl_absolute(run, wgl_expect_number(run, call->named[0], "the argument of abs()"));
}

static value call_divmod(machine *run, const invocation *call) {
  value quotient = wgl_operate(run, OPERATOR_FLOOR_DIVIDE, call->named[0], call->named[1]);
  value remainder = wgl_operate(run, OPERATOR_MODULO, call->named[0], call->named[1]);
  return wgl_tuple(run, (sequence){2, (value[]){quotient, remainder}});
}

static value parse_integer(machine *run, wg_string text) {
  static const char spaces[] = " \t\n\r\f\v";
  const char *start = text.bytes + strspn(text.bytes, spaces);
  size_t sign = *start == '-' || *start == '+';
  size_t digits = strspn(start + sign, "0123456789");
  const char *end = start + sign + digits;
  wg_number number = {0};
  if (end + strspn(end, spaces) != text.bytes + text.length || digits == 0 ||
      !wg_number_parse(wgl_numbers(run), start, sign + digits, &number))
    wgl_fail(run, "int() cannot read '%s'", text.bytes);
  return wgl_constant(V_INTEGER, number);
}

static value call_int(machine *run, const invocation *call) {
  value a = call->named[0];
  value converted;
  if (a.kind == V_VARIATE)
    return wgl_whole_part_of_variate(run, a, true);
  if (wgl_try_special(run, a, "__int__", (sequence){0}, &converted))
    return converted;
  if (a.kind == V_UNSET || a.kind == V_STRING)
    return a.kind == V_UNSET ? wgl_integer(0) : parse_integer(run, a.string->text);
  if (wgl_expect_number(run, a, "the argument of int()").kind != V_REAL)
    return wgl_unary(run, OPERATOR_ADD, a);
  value whole = wgl_operate(run, OPERATOR_FLOOR_DIVIDE, wgl_absolute(run, a), wgl_integer(1));
  value negated = wgl_unary(run, OPERATOR_SUBTRACT, whole);
  return wgl_merge(run, wgl_less(run, a, wgl_integer(0)), negated, whole);
}

static value call_bool(machine *run, const invocation *call) { return wgl_boolean(wgl_truth(run, call->named[0])); }

static value call_ord(machine *run, const invocation *call) {
  value a = call->named[0];
  if (a.kind != V_STRING || a.string->character_count != 1)
    wgl_fail(run, "ord() takes a string of one character");
  const char *bytes = a.string->text.bytes;
  return wgl_integer(wg_next_character(&bytes));
}

static value character_of(machine *run, wg_number code, void *unused) {
  (void)unused;
  if (!wg_is_small(code) || !wg_is_character(wg_small_value(code)))
    wgl_fail(run, "chr() is given a number that is no character");
  wg_text text = {.pool = run->pool};
  wg_text_add_character(&text, (uint32_t)wg_small_value(code));
  value character = wgl_string(run, (wg_string){text.bytes, text.length});
  wg_block_free(run->pool, text.bytes);
  return character;
}

static value call_chr(machine *run, const invocation *call) {
  return wgl_by_values(run, wgl_expect_integer(run, call->named[0], "the argument of chr()"), character_of, NULL);
}

static value call_str(machine *run, const invocation *call) {
  return call->named[0].kind == V_UNSET ? wgl_string(run, (wg_string){"", 0}) : wgl_format(run, call->named[0], "");
}

const builtin wgl_python_builtins[] = {{"len", call_len, 1, {"sequence"}, TAKES_ANY},
                                       {"range", call_range, 1, {0}, TAKES_SEVERAL},
                                       {"enumerate", call_enumerate, 1, {"iterable", "start"}, TAKES_ANY},
                                       {"zip", call_zip, 0, {0}, TAKES_SEVERAL},
                                       {"reversed", call_reversed, 1, {"sequence"}, TAKES_ANY},
                                       {"list", call_list, 0, {"iterable"}, TAKES_CASES},
                                       {"tuple", call_tuple, 0, {"iterable"}, TAKES_CASES},
                                       {"sum", call_sum, 1, {"iterable", "start"}, TAKES_ANY},
                                       {"all", call_all, 1, {"iterable"}, TAKES_ANY},
                                       {"any", call_any, 1, {"iterable"}, TAKES_ANY},
                                       {"abs", call_abs, 1, {"x"}, TAKES_ANY},
                                       {"divmod", call_divmod, 2, {"x", "y"}, TAKES_ANY},
                                       {"int", call_int, 0, {"x"}, TAKES_CASES},
                                       {"bool", call_bool, 0, {"x"}, TAKES_ANY},
                                       {"ord", call_ord, 1, {"character"}, TAKES_CASES},
                                       {"chr", call_chr, 1, {"code"}, TAKES_ANY},
                                       {"str", call_str, 0, {"object"}, TAKES_ANY},
                                       {0}};
