/* Classes, attributes and special methods, by the rules of the machine's attributes.c, classes.c and special.c. */
#include "read/wg/envelope/analyst.h"

#include <stdio.h>

static shadow from_prelude(analyst *self, const char *name) { return wge_builtin_named(self, name, true); }

/* NULL unless it is an instance of a class. */
static thing *class_of(const thing *one) { return one->kind <= THING_INSTANCE ? one->type : NULL; }

/* A name that is not a constant may be any. */
static shadow stored_in(analyst *self, const thing *owner, const thing *name) {
  shadow found = wge_get(owner, AT_ATTRIBUTE, name->id);
  return wge_join(self, wge_is_empty(found) ? WGE_UNSET : found, wge_get(owner, AT_ANY_ATTRIBUTE, 0));
}

/* From the class or those above it, unbound. */
static shadow class_attribute(analyst *self, const thing *start, const thing *name) {
  shadow found = WGE_UNSET;
  for (; start && start->kind == THING_CLASS && wge_may_be(found, MAY_BE_UNSET); start = start->type)
    found = wge_join(self, wge_without(found, MAY_BE_UNSET), stored_in(self, start, name));
  return found;
}

static void store(analyst *self, thing *owner, const thing *name, shadow assigned) {
  if (owner->kind != THING_CLASS && !class_of(owner))
    return;
  if (!wge_is_word(name))
    wge_put(self, owner, AT_ANY_ATTRIBUTE, 0, wge_without(assigned, MAY_BE_UNSET));
  else if (wge_is_empty(wge_get(owner, AT_ATTRIBUTE, name->id)))
    wge_put(self, owner, AT_ATTRIBUTE, name->id, wge_join(self, WGE_UNSET, assigned));
  else
    wge_put(self, owner, AT_ATTRIBUTE, name->id, assigned);
}

static const char *native_name(const thing *one) {
  static const char *const names[] = {[THING_TEXT] = "str",  [THING_TUPLE] = "tuple", [THING_RANGE] = "range",
                                      [THING_LIST] = "list", [THING_DICT] = "dict",   [THING_SET] = "_keys"};
  return one->kind <= THING_SET ? names[one->kind] : NULL;
}

static shadow method_of_type(analyst *self, const char *type_name, const char *name) {
  char full[64];
  if (!type_name || snprintf(full, sizeof full, "%s.%s", type_name, name) + 1 >= (int)sizeof full)
    return WGE_NOTHING;
  shadow found = from_prelude(self, full);
  snprintf(full, sizeof full, "_%s_%s", type_name, name);
  return wge_is_empty(found) ? from_prelude(self, full) : found;
}

/* ---- Special methods ---- */

shadow wge_find_special(analyst *self, const thing *owner, const char *name) {
  if (owner->kind == THING_CLASS) {
    char longer[32];
    snprintf(longer, sizeof longer, "__class_%s", name + strlen("__"));
    return class_attribute(self, owner, wge_name(self, longer));
  }
  shadow found = class_of(owner) ? class_attribute(self, owner->type, wge_name(self, name)) : WGE_UNSET;
  bool joins = owner->kind == THING_DICT && (strcmp(name, "__or__") == 0 || strcmp(name, "__ior__") == 0);
  return joins && wge_may_be(found, MAY_BE_UNSET) ? wge_join(self, found, method_of_type(self, "dict", name)) : found;
}

shadow wge_special(analyst *self, const syntax *site, shadow *owners, const char *name, const shadow *others,
                   size_t count) {
  shadow result = WGE_NOTHING;
  WGE_EACH (owner, *owners) {
    shadow method = wge_find_special(self, owner, name);
    if (!method.things && !wge_may_be(method, MAY_BE_ANYTHING))
      continue;
    shadow given = wge_call_on(self, method, wge_one(owner), &(arguments){site, others, .count = count});
    bool declines = wge_may_be(method, MAY_BE_UNSET | MAY_BE_NONE);
    WGE_EACH (one, given)
      if (one->kind == THING_INSTANCE && strcmp(one->type->text.bytes, "NotImplementedType") == 0) {
        given = wge_except(self, given, one);
        declines = true;
      }
    wge_include(self, &result, given);
    if (!declines)
      *owners = wge_except(self, *owners, owner);
  }
  return result;
}

/* By purpose, each with how many arguments it takes after its object. */
static const struct {
  const char *name;
  size_t count;
  purpose first, last;
} implicit_methods[] = {{"__eq__", 1, TO_MATCH, TO_ORDER},   {"_key", 0, TO_MATCH, TO_MATCH},
                        {"__lt__", 1, TO_ORDER, TO_ORDER},   {"__gt__", 1, TO_ORDER, TO_ORDER},
                        {"__le__", 1, TO_ORDER, TO_ORDER},   {"__ge__", 1, TO_ORDER, TO_ORDER},
                        {"__repr__", 0, TO_SHOW, TO_SHOW},   {"__str__", 0, TO_SHOW, TO_SHOW},
                        {"__format__", 1, TO_SHOW, TO_SHOW}, {"__index__", 0, TO_MATCH, TO_SHOW}};

static bool has_implicit_method(analyst *self, const thing *owner, size_t row, purpose why) {
  return why >= implicit_methods[row].first && why <= implicit_methods[row].last && class_of(owner) &&
         wge_find_special(self, owner, implicit_methods[row].name).things;
}

typedef struct {
  const syntax *site;
  shadow owners;
  purpose why;
} handling;

static void call_implicit_methods(analyst *self, void *argument) {
  const handling *work = argument;
  WGE_EACH (owner, work->owners) {
    shadow other = work->why == TO_SHOW ? wge_text(self, work->site) : wge_get(owner, AT_PARTNERS, 0);
    for (size_t i = 0; i < WG_COUNT(implicit_methods); i++)
      if (has_implicit_method(self, owner, i, work->why))
        wge_truth(self, work->site,
                  wge_special(self, work->site, (shadow[]){wge_one(owner)}, implicit_methods[i].name, &other,
                              implicit_methods[i].count));
  }
}

/* One that is being handled already is only given its new partners, which its loop then finds. */
void wge_handle(analyst *self, const syntax *site, shadow a, purpose why) {
  if (!a.things)
    return;
  handling work = {site, .why = why};
  shadow contents = wge_contents(self, a);
  WGE_EACH (one, contents) {
    bool has_any = false;
    for (size_t i = 0; i < WG_COUNT(implicit_methods) && !has_any; i++)
      has_any = has_implicit_method(self, one, i, why);
    if (has_any && why != TO_SHOW)
      wge_put(self, one, AT_PARTNERS, 0, contents);
    if (has_any && (one->busy >> why & 1) == 0)
      wge_include(self, &work.owners, wge_one(one));
  }
  if (!work.owners.things)
    return;
  WGE_EACH (one, work.owners)
    one->busy |= 1U << why;
  wge_repeat(self, (repetition){INFINITY, INFINITY, call_implicit_methods, &work});
  WGE_EACH (one, work.owners)
    one->busy &= ~(1U << why);
}

/* ---- Attributes ---- */

static shadow bind_method(analyst *self, const syntax *site, thing *callee, shadow first) {
  thing *bound = wge_make(self, THING_METHOD, site, callee->key);
  bound->type = callee;
  wge_put(self, bound, AT_SOURCE, 0, first);
  return wge_one(bound);
}

static shadow read_native(analyst *self, const syntax *site, const char *type_name, shadow owner, const thing *name) {
  shadow found = method_of_type(self, type_name, name->text.bytes);
  if (!found.things)
    return WGE_UNSET;
  bool is_property = strcmp(name->text.bytes, "numerator") == 0 || strcmp(name->text.bytes, "denominator") == 0;
  return is_property ? wge_apply(self, site, found, owner) : bind_method(self, site, found.things[0], owner);
}

/* The owner is an instance or a class. */
static shadow read_from_class(analyst *self, const syntax *site, const thing *start, thing *owner, const thing *name) {
  shadow found = class_attribute(self, start, name);
  bool of_class = owner->kind == THING_CLASS;
  shadow result = {found.numbers, .kinds = found.kinds & ~(unsigned)MAY_BE_UNSET};
  WGE_EACH (one, found) {
    shadow bound = wge_one(one);
    if (!of_class && (one->kind == THING_FUNCTION || (one->kind == THING_BUILTIN && strchr(one->entry->name, '.'))))
      bound = bind_method(self, site, one, wge_one(owner));
    if (one->kind == THING_INSTANCE && (of_class || class_of(owner))) {
      shadow through[] = {of_class ? WGE_NONE : wge_one(owner), wge_one(of_class ? owner : owner->type)};
      wge_include(self, &result, wge_special(self, site, &bound, "__get__", through, 2));
    }
    wge_include(self, &result, bound);
  }
  if (wge_may_be(found, MAY_BE_UNSET))
    wge_include(self, &result, read_native(self, site, native_name(owner), wge_one(owner), name));
  return result;
}

static shadow read_from_top(analyst *self, const syntax *site, thing *owner, const thing *name) {
  return read_from_class(self, site, wge_sole(from_prelude(self, "_Top")), owner, name);
}

static shadow read_above(analyst *self, const syntax *site, const thing *above, const thing *name) {
  shadow result = WGE_NOTHING;
  WGE_EACH (owner, wge_get(above, AT_SOURCE, 0)) {
    shadow found = read_from_class(self, site, above->type->type, owner, name);
    wge_include(self, &result, found);
    if (wge_may_be(found, MAY_BE_UNSET))
      wge_include(self, &result, read_from_top(self, site, owner, name));
  }
  return result;
}

/* With MAY_BE_UNSET if it may have none. */
static shadow attribute_of(analyst *self, const syntax *site, thing *owner, const thing *name) {
  const char *text = name->text.bytes;
  if (strcmp(text, "__name__") == 0 && owner->kind >= THING_FUNCTION)
    return owner->kind == THING_FUNCTION ? wge_one(wge_word(self, owner->node->items[0]->text)) : wge_text(self, site);
  if (strcmp(text, "__class__") == 0 && class_of(owner))
    return wge_one(owner->type);
  if (owner->kind == THING_MODULE || owner->kind == THING_BUILTIN) {
    shadow found = owner->kind == THING_MODULE ? wge_member(self, owner->module, text)
                                               : method_of_type(self, owner->entry->name, text);
    return wge_is_empty(found) ? WGE_UNSET : found;
  }
  if (owner->kind == THING_SUPER)
    return read_above(self, site, owner, name);
  if (owner->kind == THING_CLASS)
    return owner == wge_sole(from_prelude(self, "object")) ? read_from_top(self, site, owner, name)
                                                           : read_from_class(self, site, owner, owner, name);
  return wge_join(self, wge_without(stored_in(self, owner, name), MAY_BE_UNSET),
                  read_from_class(self, site, class_of(owner), owner, name));
}

shadow wge_attribute(analyst *self, const syntax *site, shadow owners, const thing *name, shadow otherwise) {
  if (!wge_is_word(name))
    wge_give_up(self, "the name of an attribute is not known");
  shadow result = wge_may_be(owners, MAY_BE_ANYTHING) ? WGE_ANYTHING : WGE_NOTHING;
  if (owners.kinds != 0)
    wge_include(self, &result, otherwise);
  static const char *const numbers[] = {"bool", "int", "float"};
  for (size_t i = 0; wge_has_numbers(owners) && i < WG_COUNT(numbers); i++)
    wge_include(self, &result, read_native(self, site, numbers[i], wge_only_numbers(owners), name));
  WGE_EACH (owner, owners) {
    shadow found = attribute_of(self, site, owner, name);
    wge_include(self, &result, found);
    if (wge_may_be(found, MAY_BE_UNSET))
      wge_include(self, &result,
                  wge_is_empty(otherwise)
                      ? wge_special(self, site, (shadow[]){wge_one(owner)}, "__getattr__", (shadow[]){wge_one(name)}, 1)
                      : otherwise);
  }
  return wge_without(result, MAY_BE_UNSET);
}

void wge_write_attribute(analyst *self, const syntax *site, shadow owners, thing *name, shadow assigned) {
  wge_mutable(self, owners);
  bool deletes = wge_may_be(assigned, MAY_BE_UNSET);
  if (!deletes)
    wge_special(self, site, &owners, "__setattr__", (shadow[]){wge_one(name), assigned}, 2);
  WGE_EACH (owner, owners) {
    if (class_of(owner) && !wge_is_word(name))
      wge_give_up(self, "the name of an attribute is not known");
    shadow plain = class_of(owner) && !deletes ? class_attribute(self, owner->type, name) : WGE_UNSET;
    wge_special(self, site, &plain, "__set__", (shadow[]){wge_one(owner), assigned}, 2);
    if (!wge_is_empty(plain))
      store(self, owner, name, assigned);
  }
}

/* ---- Classes ---- */

/* One for each base that it may have, which is a class, a built-in type or NULL. */
static shadow new_classes(analyst *self, const syntax *site, wg_string name, shadow bases, bool has_base) {
  if (wge_may_be(bases, MAY_BE_ANYTHING))
    wge_give_up(self, "the base of a class is not known");
  shadow classes = has_base ? WGE_NOTHING : wge_one(wge_make(self, THING_CLASS, site, 0));
  WGE_EACH (base, wge_of_kinds(self, bases, THING_BUILTIN, THING_CLASS)) {
    thing *made = wge_make(self, THING_CLASS, site, base->key);
    made->type = base;
    wge_include(self, &classes, wge_one(made));
  }
  WGE_EACH (made, classes)
    made->text = name;
  return classes;
}

static void announce(analyst *self, const syntax *site, shadow classes) {
  WGE_EACH (made, classes)
    wge_apply(self, site, class_attribute(self, made->type, wge_name(self, "__init_subclass__")), wge_one(made));
}

shadow wge_define_class(analyst *self, const syntax *node) {
  shadow bases = node->count > 2 ? wge_evaluate(self, node->items[2]) : WGE_NOTHING;
  for (size_t i = 3; i < node->count; i++)
    bases = wge_special(self, node, (shadow[]){wge_evaluate(self, node->items[i])}, "__after__", &bases, 1);
  if (!self->here)
    return WGE_NOTHING;
  shadow classes = new_classes(self, node, node->items[0]->text, bases, node->count > 2);
  viewpoint outside = self->at;
  wge_descend(self, node, outside.frame);
  thing *frame = wge_make(self, THING_FRAME, node, 0);
  wge_open_frame(self, frame, node->inner, outside.frame);
  wge_run_body(self, node->items[1]);
  for (size_t slot = node->slot + 1; slot < node->inner->names.count; slot++)
    WGE_EACH (made, classes)
      if (*node->inner->names.items[slot])
        wge_put(self, made, AT_ATTRIBUTE, wge_name(self, node->inner->names.items[slot])->id, wge_variable(self, slot));
  wge_set(self, node->slot, classes);
  wge_close_frame(self, frame);
  wge_ascend(self, outside);
  announce(self, node, classes);
  return classes;
}

/* The built-in type at its top, or NULL. */
static const builtin *native_of(const thing *cls) {
  while (cls && cls->kind == THING_CLASS)
    cls = cls->type;
  return cls && cls->kind == THING_BUILTIN ? cls->entry : NULL;
}

/* The items are for a tuple. */
static shadow new_instance(analyst *self, const syntax *site, thing *cls, shadow items) {
  const builtin *native = native_of(cls);
  thing_kind kind = THING_TUPLE;
  while (native && kind < THING_SET && strcmp(native_name(&(thing){.kind = kind}), native->name) != 0)
    kind++;
  thing *made = wge_make(self, native ? kind : THING_INSTANCE, site, wge_mix(0, cls));
  made->type = cls;
  if (made->kind == THING_TUPLE && !wge_is_empty(wge_without(items, MAY_BE_UNSET)))
    wge_copy_into(self, site, made, items);
  if (native && (made->kind != THING_TUPLE || wge_may_be(items, MAY_BE_UNSET)))
    wge_put(self, made, AT_SIZE, 0, wge_wholes(0, 0));
  return wge_one(made);
}

static bool is_subclass(const thing *below, const thing *above) {
  while (below && below != above)
    below = below->kind == THING_CLASS ? below->type : NULL;
  return below != NULL;
}

shadow wge_construct(analyst *self, thing *made, const arguments *given) {
  shadow maker = class_attribute(self, made, wge_name(self, "__new__"));
  shadow instances = wge_call_on(self, maker, wge_one(made), given);
  if (wge_may_be(maker, MAY_BE_UNSET))
    wge_include(self, &instances, new_instance(self, given->site, made, wge_argument(self, given, 0, NULL)));
  WGE_EACH (instance, instances)
    if (is_subclass(class_of(instance), made)) {
      shadow method = wge_find_special(self, instance, "__init__");
      if (wge_may_be(method, MAY_BE_UNSET))
        wge_include(self, &method, method_of_type(self, native_name(instance), "__init__"));
      wge_call_on(self, method, wge_one(instance), given);
    }
  return instances;
}

/* ---- Built-ins ---- */

/* A whole number may be of any of the three types. */
static shadow call_type(analyst *self, const builtin_use *use) {
  shadow a = use->named[0];
  shadow types = wge_may_be(a, MAY_BE_ANYTHING) ? WGE_ANYTHING : WGE_NOTHING;
  static const char *const numbers[] = {"bool", "int", "float"};
  for (size_t i = 0; wge_has_numbers(a) && i < WG_COUNT(numbers); i++)
    wge_include(self, &types, from_prelude(self, numbers[i]));
  if (wge_may_be(a, MAY_BE_NONE))
    wge_include(self, &types, from_prelude(self, "_NoneType"));
  WGE_EACH (one, a) {
    wge_include(self, &types,
                class_of(one) ? wge_one(one->type)
                              : from_prelude(self, native_name(one) ? native_name(one) : "object"));
  }
  return types;
}

static unsigned is_below(analyst *self, const thing *below, shadow classes) {
  wge_spend(self, 1);
  unsigned verdict = wge_may_be(classes, MAY_BE_ANYTHING) ? MAY_GO_EITHER_WAY : 0;
  WGE_EACH (above, classes) {
    if (above->kind == THING_TUPLE) {
      size_t placed = (size_t)fmin(wge_fewest(wge_size(self, wge_one(above))), MOST_PLACES);
      unsigned own = MAY_FAIL | is_below(self, below, wge_items(self, wge_one(above)));
      for (size_t i = 0; i < placed; i++)
        if (is_below(self, below, wge_join(self, wge_get(above, AT_PLACE, i), wge_get(above, AT_ANYWHERE, 0))) ==
            MAY_HOLD)
          own = MAY_HOLD;
      verdict |= own;
    } else if (above == wge_sole(from_prelude(self, "object"))) {
      verdict |= MAY_HOLD;
    } else if (is_subclass(below, above)) {
      verdict |= above->unique ? MAY_HOLD : MAY_GO_EITHER_WAY;
    } else {
      bool is_bool = below == wge_sole(from_prelude(self, "bool"));
      verdict |= is_bool && above == wge_sole(from_prelude(self, "int")) ? MAY_HOLD : MAY_FAIL;
    }
  }
  return verdict;
}

static shadow call_issubclass(analyst *self, const builtin_use *use) {
  unsigned verdict = wge_may_be(use->named[0], MAY_BE_ANYTHING) ? MAY_GO_EITHER_WAY : 0;
  WGE_EACH (below, use->named[0])
    verdict |= is_below(self, below, use->named[1]);
  return wge_boolean(verdict);
}

static shadow call_isinstance(analyst *self, const builtin_use *use) {
  builtin_use of_types = *use;
  wge_include(self, &of_types.named[0], wge_special(self, use->site, (shadow[]){use->named[0]}, "_operand", NULL, 0));
  of_types.named[0] = call_type(self, &of_types);
  return call_issubclass(self, &of_types);
}

/* Whether it is a thing of those kinds.  Instances may go either way, if they are `doubted`. */
static shadow test_kinds(shadow a, thing_kind first, thing_kind last, bool doubted) {
  unsigned verdict = wge_may_be(a, MAY_BE_ANYTHING) ? MAY_GO_EITHER_WAY : a.kinds != 0 ? MAY_FAIL : 0;
  WGE_EACH (one, a)
    verdict |= one->kind >= first && one->kind <= last ? MAY_HOLD
               : doubted && class_of(one)              ? MAY_GO_EITHER_WAY
                                                       : MAY_FAIL;
  return wge_boolean(verdict);
}

static shadow call_callable(analyst *self, const builtin_use *use) {
  (void)self;
  return test_kinds(use->named[0], THING_FUNCTION, THING_CLASS, true);
}

static shadow call_is_class(analyst *self, const builtin_use *use) {
  (void)self;
  return test_kinds(use->named[0], THING_CLASS, THING_CLASS, false);
}

/* What reversed() gives need not be an iterator. */
static shadow call_is_iterator(analyst *self, const builtin_use *use) {
  bool has_views = wge_of_kinds(self, use->named[0], THING_VIEW, THING_VIEW).things;
  return has_views ? wge_wholes(0, 1) : test_kinds(use->named[0], THING_ZIP, THING_GENERATOR, false);
}

static shadow call_super(analyst *self, const builtin_use *use) {
  shadow all = wge_may_be(wge_join(self, use->named[0], use->named[1]), MAY_BE_ANYTHING) ? WGE_ANYTHING : WGE_NOTHING;
  WGE_EACH (cls, wge_of_kinds(self, use->named[0], THING_CLASS, THING_CLASS)) {
    thing *above = wge_make(self, THING_SUPER, use->site, cls->key);
    above->type = cls;
    wge_put(self, above, AT_SOURCE, 0, use->named[1]);
    wge_include(self, &all, wge_one(above));
  }
  return all;
}

static shadow names_of(analyst *self, const syntax *site, shadow names) {
  return wge_may_be(names, MAY_BE_ANYTHING) ? wge_text(self, site) : wge_of_kinds(self, names, THING_TEXT, THING_TEXT);
}

static shadow call_getattr(analyst *self, const builtin_use *use) {
  shadow found = WGE_NOTHING;
  WGE_EACH (name, names_of(self, use->site, use->named[1])) {
    wge_include(self, &found, wge_attribute(self, use->site, use->named[0], name, use->named[2]));
    if (use->optional[2] && !wge_is_empty(use->named[2]))
      wge_include(self, &found, wge_attribute(self, use->site, use->named[0], name, WGE_NOTHING));
  }
  return found;
}

static shadow call_setattr(analyst *self, const builtin_use *use) {
  WGE_EACH (name, names_of(self, use->site, use->named[1]))
    wge_write_attribute(self, use->site, use->named[0], name, use->named[2]);
  return WGE_NONE;
}

static shadow call_store(analyst *self, const builtin_use *use) {
  wge_mutable(self, use->named[0]);
  WGE_EACH (owner, use->named[0])
    WGE_EACH (name, names_of(self, use->site, use->named[1]))
      store(self, owner, name, use->named[2]);
  return WGE_NONE;
}

static shadow call_vars(analyst *self, const builtin_use *use) {
  thing *dict = wge_make(self, THING_DICT, use->site, 0);
  wge_put(self, dict, AT_SIZE, 0, wge_wholes(0, INFINITY));
  WGE_EACH (owner, use->named[0])
    for (const cell *one = owner->cells; one; one = one->next)
      if (one->kind == AT_ATTRIBUTE || one->kind == AT_ANY_ATTRIBUTE)
        wge_write_entry(self, use->site, dict,
                        one->kind == AT_ATTRIBUTE ? wge_one(self->things.items[one->number])
                                                  : wge_text(self, use->site),
                        wge_without(one->held, MAY_BE_UNSET));
  return wge_may_be(use->named[0], MAY_BE_ANYTHING) ? WGE_ANYTHING : wge_one(dict);
}

static shadow call_new(analyst *self, const builtin_use *use) {
  shadow made = wge_may_be(use->named[0], MAY_BE_ANYTHING) ? WGE_ANYTHING : WGE_NOTHING;
  WGE_EACH (cls, wge_of_kinds(self, use->named[0], THING_CLASS, THING_CLASS))
    wge_include(self, &made, new_instance(self, use->site, cls, wge_argument(self, use->all, 1, NULL)));
  return made;
}

static shadow call_class(analyst *self, const builtin_use *use) {
  shadow classes = new_classes(self, use->site, (wg_string){"", 0}, use->named[1], true);
  WGE_EACH (made, classes)
    WGE_EACH (dict, use->named[2])
      WGE_EACH (name, names_of(self, use->site, wge_get(dict, AT_KEYS, 0)))
        store(self, made, name, wge_entry(self, dict, wge_one(name)));
  announce(self, use->site, classes);
  return classes;
}

const builtin_model wge_object_models[] = {{"type", call_type},
                                           {"isinstance", call_isinstance},
                                           {"issubclass", call_issubclass},
                                           {"callable", call_callable},
                                           {"super", call_super},
                                           {"getattr", call_getattr},
                                           {"setattr", call_setattr},
                                           {"vars", call_vars},
                                           {"_store", call_store},
                                           {"_new", call_new},
                                           {"_class", call_class},
                                           {"_is_class", call_is_class},
                                           {"_is_iterator", call_is_iterator},
                                           {0}};
