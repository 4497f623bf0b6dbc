/* Special methods, such as __add__ and __len__, by which classes take part in Python's syntax.  Sets, Counters and the
 * like get their operators in the same way, from the library. */
#include "read/wg/machine.h"

#include <stdio.h>
#include <string.h>

value wgl_special(machine *run, value owner, const char *name) {
  if (!name || (owner.kind != V_CLASS && owner.kind != V_DICT && !wgl_type_of(owner)))
    return wgl_plain(V_UNSET);
  if (owner.kind == V_CLASS) {
    char longer[32];
    snprintf(longer, sizeof longer, "__class_%s", name + strlen("__"));
    return wgl_class_attribute(run, owner.type, wgl_word(run, longer).string);
  }
  value found = wgl_class_attribute(run, wgl_type_of(owner), wgl_word(run, name).string);
  bool joins = strcmp(name, "__or__") == 0 || strcmp(name, "__ior__") == 0;
  return found.kind == V_UNSET && owner.kind == V_DICT && joins ? wgl_native_method(run, wgl_native_name(owner), name)
                                                                : found;
}

bool wgl_has_special(machine *run, value owner, const char *name) {
  for (size_t i = 0; owner.kind == V_MIXED && i < owner.tuple->count; i++)
    if (wgl_has_special(run, owner.tuple->items[i], name))
      return true;
  return wgl_special(run, owner, name).kind > V_NONE;
}

static bool is_not_implemented(value a) {
  return a.kind == V_INSTANCE && strcmp(a.object->type->name->text.bytes, "NotImplementedType") == 0;
}

bool wgl_try_special(machine *run, value owner, const char *name, sequence others, value *result) {
  value method = wgl_special(run, owner, name);
  if (method.kind <= V_NONE)
    return false;
  value given = wgl_call_on(run, method, owner, &(argument_list){.positional = others});
  for (size_t i = 0; given.kind == V_MIXED && i < given.tuple->count; i++)
    if (is_not_implemented(given.tuple->items[i]))
      WGL_REJECT(run, "%s() gives NotImplemented in only some runs", name);
  if (is_not_implemented(given))
    return false;
  *result = given;
  return true;
}

value wgl_call_special(machine *run, value owner, const char *name, sequence others, const char *cannot) {
  value result;
  if (!wgl_try_special(run, owner, name, others, &result))
    wgl_fail(run, "%s %s", wgl_describe(owner), cannot);
  return result;
}

const char *wgl_special_name(syntax_operator operation, operand_role role) {
#define ROLES(name)                                                                                                    \
  { "__" name "__", "__r" name "__", "__i" name "__" }
  static const char *const names[OPERATOR_NOT_EQUAL + 1][3] = {
      ROLES("add"),         ROLES("sub"),         ROLES("mul"),         ROLES("truediv"),     ROLES("floordiv"),
      ROLES("mod"),         ROLES("pow"),         ROLES("lshift"),      ROLES("rshift"),      ROLES("and"),
      ROLES("or"),          ROLES("xor"),         {"__lt__", "__gt__"}, {"__le__", "__ge__"}, {"__gt__", "__lt__"},
      {"__ge__", "__le__"}, {"__eq__", "__eq__"}, {"__ne__", "__ne__"}};
#undef ROLES
  assert(operation <= OPERATOR_NOT_EQUAL);
  return names[operation][role];
}

/* A member of an IntEnum or a StrEnum is its value, to any operator. */
bool wgl_try_operator(machine *run, syntax_operator operation, value a, value b, value *result) {
  if (a.kind != V_DICT && !wgl_type_of(a) && !wgl_type_of(b))
    return false;
  if (wgl_try_special(run, a, wgl_special_name(operation, FORWARD), (sequence){1, &b}, result) ||
      wgl_try_special(run, b, wgl_special_name(operation, REFLECTED), (sequence){1, &a}, result))
    return true;
  bool converted = a.kind == V_INSTANCE && wgl_try_special(run, a, "_operand", (sequence){0}, &a);
  converted |= b.kind == V_INSTANCE && wgl_try_special(run, b, "_operand", (sequence){0}, &b);
  if (converted)
    *result =
        operation <= OPERATOR_XOR ? wgl_operate(run, operation, a, b) : wgl_boolean(wgl_compare(run, operation, a, b));
  return converted;
}

/* ---- Loops ---- */

bool wgl_is_indexed(value a) {
  for (size_t i = 0; a.kind == V_MIXED && i < a.tuple->count; i++)
    if (!wgl_is_indexed(a.tuple->items[i]))
      return false;
  return a.kind <= V_LIST || a.kind == V_MIXED;
}

/* A loop over one of several objects goes through all of them side by side, each in an arm for the runs that hold it.
 */
typedef struct {
  value mixed;
  iterator *whole;
  iterator **sources; /* by alternative; NULL once it has no more */
  bool advanced;
} alternatives;

static value open_alternative(machine *run, wg_number which, void *argument) {
  alternatives *all = argument;
  iterator *source = wgl_iterate(run, wgl_settle(run, all->mixed.tuple->items[wg_small_value(which)]));
  all->sources[wg_small_value(which)] = source;
  wgl_set_gaps(all->whole, wgl_has_gaps(all->whole) || wgl_has_gaps(source));
  return wgl_plain(V_NOTHING);
}

/* Gives a pair of the item and whether there is one. */
static value advance_alternative(machine *run, wg_number which, void *argument) {
  alternatives *all = argument;
  iterator **source = &all->sources[wg_small_value(which)];
  step next;
  if (*source && wgl_next(run, *source, &next)) {
    all->advanced = true;
    wgl_set_gaps(all->whole, wgl_has_gaps(all->whole) || wgl_has_gaps(*source));
  } else {
    *source = NULL;
    next = (step){wgl_plain(V_NOTHING), WG_FALSE};
  }
  return wgl_tuple(run, (sequence){2, (value[]){next.item, wgl_boolean(next.present)}});
}

static bool next_of_alternatives(machine *run, void *state, step *next) {
  alternatives *all = state;
  all->advanced = false;
  value pair = wgl_by_values(run, wgl_from_node(run, V_INTEGER, all->mixed.node), advance_alternative, all);
  *next = (step){pair.tuple->items[0], wgl_decide(run, wgl_truth(run, pair.tuple->items[1]))};
  return all->advanced;
}

static value items_of_alternatives(machine *run, value mixed) {
  alternatives *all = WG_NEW(run->pool, alternatives);
  *all = (alternatives){mixed, wgl_new_iterator(run, next_of_alternatives, NULL, all, false),
                        .sources = WG_ARRAY(run->pool, iterator *, mixed.tuple->count)};
  wgl_by_values(run, wgl_from_node(run, V_INTEGER, mixed.node), open_alternative, all);
  return (value){.kind = V_ITERATOR, .iterator = all->whole};
}

value wgl_items_of_object(machine *run, value a) {
  wg_check_stack(run->task);
  if (a.kind == V_MIXED)
    return wgl_is_indexed(a) ? a : items_of_alternatives(run, a);
  if (a.kind == V_DICT)
    return wgl_dict_entries(run, a.object, VIEW_KEYS);
  if (!wgl_has_special(run, a, "__iter__") && wgl_has_special(run, a, "__getitem__") &&
      wgl_has_special(run, a, "__len__"))
    return wgl_apply(run, wgl_builtin_named(run, "_by_index", true), a);
  value items = wgl_call_special(run, a, "__iter__", (sequence){0}, "has no items to loop over");
  if (wgl_identical(items, a))
    WGL_REJECT(run, "a loop over an object with its own __next__ is not supported; write __iter__ with yield");
  return items.kind <= V_LIST || items.kind == V_ITERATOR ? items : wgl_items_of_object(run, items);
}

/* ---- Queries and text ---- */

static bool is_object(value a) {
  for (size_t i = 0; a.kind == V_MIXED && i < a.tuple->count; i++)
    if (is_object(a.tuple->items[i]))
      return true;
  return a.kind == V_DICT || wgl_type_of(a);
}

static value show_case(machine *run, const value *operands, const void *unused) {
  (void)unused;
  if (!is_object(operands[0]))
    return operands[0];
  if (operands[0].kind == V_DICT && !wgl_is_set(operands[0].object))
    return wgl_sorted(run, wgl_dict_entries(run, operands[0].object, VIEW_PAIRS), wgl_plain(V_NONE),
                      wgl_boolean(WG_FALSE));
  return wgl_apply(run, wgl_builtin_named(run, "_shown", true), operands[0]);
}

static value show_if_used(machine *run, void *subject, bool used) {
  return used ? wgl_by_cases(run, show_case, subject, 1, NULL) : wgl_plain(V_NOTHING);
}

value wgl_shown(machine *run, value a, wg_id used) {
  return is_object(a) ? wgl_shown(run, wgl_branch(run, used, show_if_used, &a), used) : a;
}

value wgl_text_of(machine *run, value a, bool repr) {
  value text;
  if ((!repr && wgl_try_special(run, a, "__str__", (sequence){0}, &text)) ||
      wgl_try_special(run, a, "__repr__", (sequence){0}, &text))
    return text;
  if (a.kind != V_DICT)
    wgl_fail(run, "%s cannot become text%s", wgl_describe(a),
             a.kind == V_INSTANCE ? "; give its class a __repr__" : "");
  return wgl_apply(run, wgl_builtin_named(run, "_text_of_dict", true), a);
}
