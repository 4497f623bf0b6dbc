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

bool wgl_try_operator(machine *run, syntax_operator operation, value a, value b, value *result) {
  return wgl_try_special(run, a, wgl_special_name(operation, FORWARD), (sequence){1, &b}, result) ||
         wgl_try_special(run, b, wgl_special_name(operation, REFLECTED), (sequence){1, &a}, result);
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
