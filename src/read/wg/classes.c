/* Defines classes, makes their instances, and has the built-ins that ask about either. */
#include "read/wg/builtin.h"

#include <string.h>

static bool is_named(const builtin *entry, const char *name) { return strcmp(entry->name, name) == 0; }
static value as_value(type *made) { return (value){.kind = V_CLASS, .type = made}; }

/* ---- Classes ---- */

bool wgl_is_container_type(value a) {
  return a.kind == V_BUILTIN && (is_named(a.builtin, "dict") || is_named(a.builtin, "_keys") ||
                                 is_named(a.builtin, "list") || is_named(a.builtin, "tuple"));
}

static type *new_class(machine *run, const string *name, value base) {
  type *made = WG_NEW(run->pool, type);
  const char *text = name->text.bytes + strspn(name->text.bytes, "_");
  *made = (type){name, wg_format(run->pool, "%s %s", *text && strchr("AEIOUaeiou", *text) ? "an" : "a", text),
                 .attributes = {.holder = wgl_object(run, 0)}};
  if (base.kind == V_CLASS) {
    made->base = base.type;
    made->native = base.type->native;
  } else if (wgl_is_container_type(base)) {
    made->native = base.builtin;
  } else if (base.kind != V_UNSET) {
    WGL_REJECT(
        run,
        "a class can inherit from another class, or from dict, list or tuple; keep any other value in an attribute");
  }
  return made;
}

/* These would be passed over in silence. */
static void check_member(machine *run, const type *made, const char *name) {
  static const char *const never[] = {"__getattribute__", "__delattr__", "__del__", "__set_name__"};
  static const char *const not_of_natives[] = {"__getitem__", "__setitem__",  "__delitem__", "__len__",
                                               "__iter__",    "__contains__", "__bool__",    "__reversed__"};
  for (size_t i = 0; i < WG_COUNT(never); i++)
    if (strcmp(name, never[i]) == 0)
      WGL_REJECT(run, "the special method '%s' is not supported; write a plain method, and call it", name);
  for (size_t i = 0; made->native && i < WG_COUNT(not_of_natives); i++)
    if (strcmp(name, not_of_natives[i]) == 0)
      WGL_REJECT(run,
                 "a class that inherits from a built-in type cannot have its own '%s'; keep the items in an attribute",
                 name);
}

static void announce(machine *run, type *made) {
  value hook = wgl_class_attribute(run, made->base, wgl_word(run, "__init_subclass__").string);
  if (hook.kind != V_UNSET)
    wgl_apply(run, hook, as_value(made));
}

/* A class of the library may stand after another base, and then says which one class to inherit from. */
static value evaluate_bases(machine *run, const syntax *node) {
  value base = node->count > 2 ? wgl_evaluate(run, node->items[2]) : wgl_plain(V_UNSET);
  for (size_t i = 3; i < node->count; i++) {
    value later = wgl_evaluate(run, node->items[i]);
    wgl_locate(run, node);
    if (later.kind != V_CLASS || !wgl_try_special(run, later, "__after__", (sequence){1, (value[]){base}}, &base))
      WGL_REJECT(run,
                 "multiple inheritance is not supported; inherit from one class, and assign the other's methods, as "
                 "in: walk = Other.walk");
  }
  return base;
}

value wgl_define_class(machine *run, const syntax *node) {
  value base = evaluate_bases(run, node);
  wgl_locate(run, node);
  type *made = new_class(run, wgl_word(run, node->items[0]->text.bytes).string, base);
  object *outer = run->here.frame;
  object *frame = run->here.frame = wgl_frame(run, node->inner, outer);
  wgl_run_body(run, node->items[1], wgl_plain(V_NONE));
  run->here.frame = outer;
  wgl_locate(run, node);
  for (size_t slot = node->slot + 1; slot < node->inner->names.count; slot++) {
    const char *name = node->inner->names.items[slot];
    check_member(run, made, name);
    if (*name && frame->cells[slot].kind != V_UNSET)
      wgl_store_attribute(run, as_value(made), wgl_word(run, name).string, frame->cells[slot]);
  }
  frame->cells[node->slot] = as_value(made);
  announce(run, made);
  return as_value(made);
}

/* ---- Instances ---- */

static value tuple_of_class(machine *run, sequence items, void *made) {
  tuple *copy = (tuple *)wgl_tuple(run, items).tuple;
  copy->type = made;
  return (value){.kind = V_TUPLE, .tuple = copy};
}

/* The items are for a tuple. */
static value new_instance(machine *run, type *made, value items) {
  const builtin *native = made->native;
  if (native && is_named(native, "tuple"))
    return wgl_by_length(run, items.kind == V_UNSET ? wgl_tuple(run, (sequence){0}) : items, tuple_of_class, made);
  value self = native ? wgl_call_with(run, (value){.kind = V_BUILTIN, .builtin = native}, (sequence){0})
                      : wgl_object_value(V_INSTANCE, wgl_object(run, 0));
  self.object->type = made;
  self.object->attributes = WG_NEW(run->pool, attributes);
  self.object->attributes->holder = native ? wgl_object(run, 0) : self.object;
  return self;
}

typedef struct {
  type *made;
  const argument_list *given;
  bool made_by_hand; /* by its own __new__ */
} construction;

static bool is_subclass(const type *below, const type *above) {
  while (below && below != above)
    below = below->base;
  return below != NULL;
}

static value initialise(machine *run, const value *operands, const void *argument) {
  const construction *work = argument;
  value self = operands[0];
  if (!is_subclass(wgl_type_of(self), work->made))
    return self;
  value method = wgl_special(run, self, "__init__");
  if (method.kind == V_UNSET && work->made->native)
    method = wgl_native_method(run, work->made->native->name, "__init__");
  if (method.kind != V_UNSET)
    wgl_call_on(run, method, self, work->given);
  else if (!work->made_by_hand && self.kind != V_TUPLE &&
           work->given->positional.count + work->given->keyword_values.count > 0)
    wgl_fail(run, "%s() takes no arguments", work->made->name->text.bytes);
  return self;
}

value wgl_construct(machine *run, type *made, const argument_list *given) {
  value maker = wgl_class_attribute(run, made, wgl_word(run, "__new__").string);
  construction work = {made, given, maker.kind != V_UNSET};
  value self =
      work.made_by_hand
          ? wgl_call_on(run, maker, as_value(made), given)
          : new_instance(run, made, given->positional.count > 0 ? given->positional.items[0] : wgl_plain(V_UNSET));
  return wgl_by_cases(run, initialise, &self, 1, &work);
}

/* ---- Built-ins ---- */

static const string *expect_name(machine *run, value name) {
  if (name.kind != V_STRING)
    wgl_fail(run, "a name must be a string, not %s", wgl_describe(name));
  return name.string;
}

static type *expect_class(machine *run, value a) {
  if (a.kind != V_CLASS)
    wgl_fail(run, "%s is not a class", wgl_describe(a));
  return a.type;
}

static value call_type(machine *run, const invocation *call) {
  value a = call->named[0];
  if (wgl_is_long_string(a))
    return wgl_builtin_named(run, "str", true);
  if (wgl_type_of(a))
    return as_value(wgl_type_of(a));
  const char *name = a.kind == V_NONE                            ? "_NoneType"
                     : a.kind == V_VARIATE || a.kind == V_SYMBOL ? "float"
                                                                 : wgl_native_name(a);
  return wgl_builtin_named(run, name ? name : "object", true);
}

static bool is_below(machine *run, value below, value above) {
  static const char *const natives[] = {"bool", "int", "float", "str", "tuple", "range", "list", "dict"};
  bool any = false;
  for (size_t i = 0; above.kind == V_TUPLE && i < above.tuple->count; i++)
    any |= is_below(run, below, above.tuple->items[i]);
  if (above.kind == V_CLASS)
    return (below.kind == V_CLASS && is_subclass(below.type, above.type)) ||
           wgl_identical(above, wgl_builtin_named(run, "object", true));
  const builtin *native = below.kind == V_CLASS ? below.type->native : below.kind == V_BUILTIN ? below.builtin : NULL;
  for (size_t i = 0; above.kind == V_BUILTIN && i < WG_COUNT(natives); i++)
    if (is_named(above.builtin, natives[i]))
      return native == above.builtin || (native && is_named(native, "bool") && is_named(above.builtin, "int"));
  if (above.kind != V_TUPLE)
    wgl_fail(run, "a class or a tuple of classes is needed here, not %s", wgl_describe(above));
  return any;
}

static value call_issubclass(machine *run, const invocation *call) {
  return wgl_boolean(is_below(run, call->named[0], call->named[1]));
}

static value call_isinstance(machine *run, const invocation *call) {
  invocation plain = *call; /* a member of an IntEnum is an int too */
  if (call->named[0].kind == V_INSTANCE &&
      wgl_try_special(run, call->named[0], "_operand", (sequence){0}, &plain.named[0]) &&
      is_below(run, call_type(run, &plain), call->named[1]))
    return wgl_boolean(WG_TRUE);
  return wgl_boolean(is_below(run, call_type(run, call), call->named[1]));
}

static value call_callable(machine *run, const invocation *call) {
  return wgl_boolean(wgl_is_callable(call->named[0]) || wgl_special(run, call->named[0], "__call__").kind != V_UNSET);
}

static value call_super(machine *run, const invocation *call) {
  expect_class(run, call->named[0]);
  value above = wgl_tuple(run, (sequence){2, call->named});
  above.kind = V_SUPER;
  return above;
}

static value get_case(machine *run, const value *operands, const void *otherwise) {
  return wgl_attribute_named(run, operands[0], expect_name(run, operands[1]), *(const value *)otherwise);
}

static value call_getattr(machine *run, const invocation *call) {
  return wgl_by_cases(run, get_case, call->named, 2, &call->named[2]);
}

static value set_case(machine *run, const value *operands, const void *assigned) {
  wgl_write_attribute(run, operands[0], expect_name(run, operands[1]), *(const value *)assigned);
  return wgl_plain(V_NONE);
}

static value call_setattr(machine *run, const invocation *call) {
  return wgl_by_cases(run, set_case, call->named, 2, &call->named[2]);
}

static value call_store(machine *run, const invocation *call) {
  wgl_store_attribute(run, call->named[0], expect_name(run, call->named[1]), call->named[2]);
  return wgl_plain(V_NONE);
}

typedef struct {
  value dict, name, stored;
} listed_attribute;

static value list_if_set(machine *run, void *argument, bool missing) {
  const listed_attribute *one = argument;
  if (!missing)
    wgl_dict_write(run, one->dict.object, one->name, wgl_where_set(run, one->stored));
  return wgl_plain(V_NOTHING);
}

/* A copy, where Python's is the object's own dict. */
static value call_vars(machine *run, const invocation *call) {
  value owner = call->named[0];
  if (owner.kind != V_CLASS && (owner.kind == V_TUPLE || !wgl_type_of(owner)))
    wgl_fail(run, "%s has no attributes of its own", wgl_describe(owner));
  const attributes *all = owner.kind == V_CLASS ? &owner.type->attributes : owner.object->attributes;
  listed_attribute one = {.dict = wgl_dict(run)};
  for (size_t i = 0; i < all->names.count; i++) {
    one.name = (value){.kind = V_STRING, .string = all->names.items[i]};
    one.stored = wgl_settle(run, all->holder->cells[i]);
    wgl_branch(run, wgl_is_unset(run, one.stored), list_if_set, &one);
  }
  return one.dict;
}

static value call_new(machine *run, const invocation *call) {
  return new_instance(run, expect_class(run, call->named[0]), call->named[1]);
}

/* _class(name, base, attributes) */
static value call_class(machine *run, const invocation *call) {
  type *made = new_class(run, expect_name(run, call->named[0]), call->named[1]);
  sequence entries = wgl_items(run, wgl_dict_entries(run, call->named[2].object, VIEW_PAIRS));
  for (size_t i = 0; i < entries.count; i++)
    wgl_store_attribute(run, as_value(made), expect_name(run, entries.items[i].tuple->items[0]),
                        entries.items[i].tuple->items[1]);
  announce(run, made);
  return as_value(made);
}

static value call_is_class(machine *run, const invocation *call) {
  (void)run;
  return wgl_boolean(call->named[0].kind == V_CLASS);
}

static value call_refuse(machine *run, const invocation *call) {
  WGL_REJECT(run, "%s", expect_name(run, call->named[0])->text.bytes);
}

const builtin wgl_object_builtins[] = {{"type", call_type, 1, {"object"}, TAKES_CASES},
                                       {"isinstance", call_isinstance, 2, {"object", "classes"}, TAKES_CASES},
                                       {"issubclass", call_issubclass, 2, {"class", "classes"}, TAKES_CASES},
                                       {"callable", call_callable, 1, {"object"}, TAKES_CASES},
                                       {"super", call_super, 2, {"class", "object"}, TAKES_ANY},
                                       {"getattr", call_getattr, 2, {"object", "name", "default"}, TAKES_ANY},
                                       {"setattr", call_setattr, 3, {"object", "name", "value"}, TAKES_ANY},
                                       {"vars", call_vars, 1, {"object"}, TAKES_CASES},
                                       {"_store", call_store, 3, {"object", "name", "value"}, TAKES_CASES},
                                       {"_new", call_new, 1, {"class", "items"}, TAKES_CASES},
                                       {"_class", call_class, 3, {"name", "base", "attributes"}, TAKES_ANY},
                                       {"_is_class", call_is_class, 1, {"object"}, TAKES_CASES},
                                       {"_refuse", call_refuse, 1, {"message"}, TAKES_ANY},
                                       {0}};
