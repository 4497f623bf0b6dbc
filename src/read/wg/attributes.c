/* Reads and writes attributes, by Python's rules: an object's own, then its class's and those above, and then the
 * methods of the built-in type that it is made of.  Properties are the library's, through __get__ and __set__. */
#include "read/wg/builtin.h"

#include <stdio.h>
#include <string.h>

static const value unset = {.kind = V_UNSET};

value wgl_word(machine *run, const char *name) { return wgl_string(run, (wg_string){name, strlen(name)}); }

static size_t cell_of(const attributes *all, const string *name) {
  size_t cell = 0;
  while (cell < all->names.count && all->names.items[cell] != name)
    cell++;
  return cell;
}

static value stored_in(machine *run, const attributes *all, const string *name) {
  size_t cell = all ? cell_of(all, name) : 0;
  return all && cell < all->names.count ? wgl_settle(run, all->holder->cells[cell]) : unset;
}

static attributes *own_attributes(value owner) {
  if (owner.kind == V_CLASS)
    return &owner.type->attributes;
  return owner.kind != V_TUPLE && wgl_type_of(owner) ? owner.object->attributes : NULL;
}

value wgl_class_attribute(machine *run, const type *start, const string *name) {
  for (; start; start = start->base) {
    value found = stored_in(run, &start->attributes, name);
    wg_id missing = wgl_is_unset(run, found);
    if (missing == WG_FALSE)
      return found;
    if (missing != WG_TRUE)
      return wgl_merge(run, missing, wgl_class_attribute(run, start->base, name), wgl_where_set(run, found));
  }
  return unset;
}

/* ---- The methods of built-in types ---- */

const char *wgl_native_name(value a) {
  static const char *const names[V_DICT + 1] = {
      [V_BOOL] = "bool",   [V_INTEGER] = "int", [V_REAL] = "float", [V_STRING] = "str",
      [V_TUPLE] = "tuple", [V_RANGE] = "range", [V_LIST] = "list",  [V_DICT] = "dict"};
  if (a.kind == V_DICT && wgl_is_set(a.object))
    return "_keys";
  return a.kind <= V_DICT ? names[a.kind] : NULL;
}

value wgl_native_method(machine *run, const char *type_name, const char *name) {
  char full[64];
  if (snprintf(full, sizeof full, "%s.%s", type_name, name) >= (int)sizeof full)
    return unset;
  const builtin *in_c = wgl_find_builtin(full);
  if (in_c)
    return (value){.kind = V_BUILTIN, .builtin = in_c};
  if (snprintf(full, sizeof full, "_%s_%s", type_name, name) >= (int)sizeof full)
    return unset;
  value found = wgl_builtin_named(run, full, true);
  bool is_bool = strcmp(type_name, "bool") == 0;
  if (found.kind == V_UNSET && (is_bool || strcmp(type_name, "int") == 0))
    return wgl_native_method(run, is_bool ? "int" : "float", name);
  return found;
}

/* ---- Reading ---- */

typedef struct {
  const string *name;
  value otherwise;
  native_method *memory; /* of the place in the source, or NULL */
  value owner, stored;
} request;

static value bind_method(machine *run, value method, value self) {
  value bound = wgl_tuple(run, (sequence){2, (value[]){method, self}});
  bound.kind = V_METHOD;
  return bound;
}

static _Noreturn void fail_to_find(machine *run, value owner, const string *name) {
  wg_nearest nearest = {.wanted = name->text.bytes};
  const attributes *own = own_attributes(owner);
  for (size_t i = 0; own && i < own->names.count; i++)
    if (own->names.items[i] != name)
      wg_nearest_offer(&nearest, own->names.items[i]->text.bytes);
  for (const type *above = wgl_type_of(owner); above; above = above->base)
    for (size_t i = 0; i < above->attributes.names.count; i++)
      wg_nearest_offer(&nearest, above->attributes.names.items[i]->text.bytes);
  const char *described = wgl_describe(owner);
  if (owner.kind == V_MODULE) {
    described = wg_format(run->pool, "weigh's module '%s'", owner.module->name);
    value instead = wgl_member(run, owner.module, "_instead");
    value key = {.kind = V_STRING, .string = name};
    if (instead.kind == V_DICT && wgl_dict_holds(run, instead.object, key) == WG_TRUE)
      WGL_REJECT(run, "%s.%s is not supported; %s", owner.module->name, name->text.bytes,
                 wgl_dict_item(run, instead.object, key).string->text.bytes);
    wgl_offer_members(run, owner.module, &nearest);
  }
  wgl_fail(run, "%s has no attribute '%s'%s", described, name->text.bytes, wg_nearest_hint(run->pool, &nearest));
}

static value give_up(machine *run, const request *asked) {
  value result = asked->otherwise;
  value name = {.kind = V_STRING, .string = asked->name};
  if (result.kind == V_UNSET && !wgl_try_special(run, asked->owner, "__getattr__", (sequence){1, &name}, &result))
    fail_to_find(run, asked->owner, asked->name);
  return result;
}

static value read_native(machine *run, const request *asked, value self) {
  const char *type_name = wgl_native_name(self);
  if (!type_name)
    return give_up(run, asked);
  native_method once = {0};
  native_method *known = asked->memory ? asked->memory : &once;
  const char *name = asked->name->text.bytes;
  if (known->type_name != type_name)
    *known = (native_method){type_name, .found = wgl_native_method(run, type_name, name)};
  if (known->found.kind == V_UNSET)
    return give_up(run, asked);
  if (known->bound.kind == V_METHOD && wgl_identical(known->bound.tuple->items[1], self))
    return known->bound;
  bool is_property = strcmp(name, "numerator") == 0 || strcmp(name, "denominator") == 0;
  if (is_property)
    return wgl_apply(run, known->found, self);
  value bound = bind_method(run, known->found, self);
  if (!run->expectations) /* whose runs have memory that does not last */
    known->bound = bound;
  return bound;
}

/* The operands are what a class holds, and the instance or the class that it is read from. */
static value bind_case(machine *run, const value *operands, const void *argument) {
  value found = operands[0];
  value self = operands[1];
  if (found.kind == V_UNSET)
    return read_native(run, argument, self);
  bool of_class = self.kind == V_CLASS;
  if (!of_class && (found.kind == V_FUNCTION || (found.kind == V_BUILTIN && strchr(found.builtin->name, '.'))))
    return bind_method(run, found, self);
  if (found.kind == V_INSTANCE) {
    value through[] = {of_class ? wgl_plain(V_NONE) : self,
                       {.kind = V_CLASS, .type = of_class ? self.type : wgl_type_of(self)}};
    wgl_try_special(run, found, "__get__", (sequence){2, through}, &found);
  }
  return found;
}

static value read_from_class(machine *run, const request *asked, const type *start, value self) {
  return wgl_by_cases(run, bind_case, (value[]){wgl_class_attribute(run, start, asked->name), self}, 2, asked);
}

static value read_own_or_shared(machine *run, void *argument, bool missing) {
  const request *asked = argument;
  return missing ? read_from_class(run, asked, wgl_type_of(asked->owner), asked->owner)
                 : wgl_where_set(run, asked->stored);
}

static value read_above(machine *run, request *asked) {
  const type *start = asked->owner.tuple->items[0].type->base;
  value self = asked->owner.tuple->items[1];
  const char *native = wgl_native_name(self);
  if (wgl_class_attribute(run, start, asked->name).kind == V_UNSET &&
      (!native || wgl_native_method(run, native, asked->name->text.bytes).kind == V_UNSET))
    start = wgl_builtin_named(run, "_Top", true).type;
  return read_from_class(run, asked, start, self);
}

/* Of a function or a class; else V_UNSET. */
static value name_of(machine *run, value owner) {
  if (owner.kind == V_CLASS)
    return (value){.kind = V_STRING, .string = owner.type->name};
  if (owner.kind != V_FUNCTION && owner.kind != V_BUILTIN)
    return unset;
  return wgl_word(run, owner.kind == V_BUILTIN ? owner.builtin->name : owner.function->def->items[0]->text.bytes);
}

static value read_case(machine *run, const value *operands, const void *argument) {
  request asked = *(const request *)argument;
  value owner = asked.owner = operands[0];
  const char *name = asked.name->text.bytes;
  value found = unset;
  if (name[0] == '_' && strcmp(name, "__name__") == 0)
    found = name_of(run, owner);
  else if (name[0] == '_' && strcmp(name, "__class__") == 0 && wgl_type_of(owner))
    found = (value){.kind = V_CLASS, .type = wgl_type_of(owner)};
  else if (name[0] == '_' && strcmp(name, "__dict__") == 0 && own_attributes(owner))
    WGL_REJECT(run, "'__dict__' is not supported; use getattr() and setattr(), or vars() for a copy");
  else if (owner.kind == V_MODULE)
    found = name[0] == '_' ? unset : wgl_member(run, owner.module, name);
  else if (owner.kind == V_BUILTIN)
    found = wgl_native_method(run, owner.builtin->name, name);
  else if (owner.kind == V_SUPER)
    return read_above(run, &asked);
  else if (owner.kind == V_CLASS && wgl_identical(owner, wgl_builtin_named(run, "object", true)))
    return read_from_class(run, &asked, wgl_builtin_named(run, "_Top", true).type, owner);
  else if (owner.kind == V_CLASS)
    return read_from_class(run, &asked, owner.type, owner);
  if (found.kind != V_UNSET)
    return found;
  asked.stored = stored_in(run, own_attributes(owner), asked.name);
  return wgl_branch(run, wgl_is_unset(run, asked.stored), read_own_or_shared, &asked);
}

value wgl_attribute_named(machine *run, value owner, const string *name, value otherwise) {
  return wgl_by_cases(run, read_case, &owner, 1, &(request){name, .otherwise = otherwise});
}

value wgl_attribute_at(machine *run, value owner, const syntax *attribute) {
  native_method *memory = &run->native_methods[attribute->id];
  if (owner.kind == V_MODULE && memory->type_name == owner.module->name)
    return memory->found;
  request asked = {wgl_literal(run, attribute).string, unset, .memory = memory};
  value found = wgl_by_cases(run, read_case, &owner, 1, &asked);
  if (owner.kind == V_MODULE && (found.kind == V_BUILTIN || found.kind == V_FUNCTION))
    *memory = (native_method){owner.module->name, .found = found};
  return found;
}

bool wgl_is_stored_attribute(machine *run, value owner, const string *name) {
  if (owner.kind != V_MIXED)
    return owner.kind == V_NONE || stored_in(run, own_attributes(owner), name).kind != V_UNSET;
  for (size_t i = 0; i < owner.tuple->count; i++)
    if (!wgl_is_stored_attribute(run, owner.tuple->items[i], name))
      return false;
  return true;
}

/* ---- Writing ---- */

void wgl_store_attribute(machine *run, value owner, const string *name, value assigned) {
  attributes *all = own_attributes(owner);
  if (!all)
    wgl_fail(run, "an attribute of %s cannot be assigned", wgl_describe(owner));
  size_t cell = cell_of(all, name);
  if (cell == all->names.count) {
    WG_PUSH(run->pool, all->names, name);
    wgl_reserve_cells(run, all->holder, cell + 1);
    all->holder->cells[cell] = unset;
  }
  wgl_write(run, all->holder, cell, assigned);
}

static value write_case(machine *run, const value *operands, const void *argument) {
  const value *name_and_value = argument;
  value owner = operands[0];
  value assigned = wgl_settle(run, name_and_value[1]);
  value ignored;
  bool handled = owner.kind != V_CLASS && assigned.kind != V_UNSET &&
                 (wgl_try_special(run, owner, "__setattr__", (sequence){2, name_and_value}, &ignored) ||
                  wgl_try_special(run, wgl_class_attribute(run, wgl_type_of(owner), name_and_value[0].string),
                                  "__set__", (sequence){2, (value[]){owner, assigned}}, &ignored));
  if (!handled)
    wgl_store_attribute(run, owner, name_and_value[0].string, assigned);
  return wgl_plain(V_NOTHING);
}

void wgl_write_attribute(machine *run, value owner, const string *name, value assigned) {
  wgl_by_cases(run, write_case, &owner, 1, (value[]){{.kind = V_STRING, .string = name}, assigned});
}
