/* Classes, their instances, and the attributes of any value. */
#ifndef WG_READ_WG_OBJECTS_H
#define WG_READ_WG_OBJECTS_H

#include "read/wg/value.h"

/* A name keeps its cell for good, and the cell is V_UNSET in the runs that have not set it. */
struct attributes {
  object *holder;
  WG_VECTOR(const string *) names;
};

struct type {
  const string *name;
  const char *description; /* of an instance, such as "a Player" */
  type *base;              /* NULL at the top */
  const builtin *native;   /* the built-in type at the top, such as `dict`, or NULL */
  bool is_string;          /* its instances are long strings (long_strings.c) */
  attributes attributes;
};

/* NULL unless its type is a class, of the program or of the library. */
static inline type *wgl_type_of(value a) {
  if (a.kind == V_TUPLE)
    return a.tuple->type;
  return a.kind == V_INSTANCE || a.kind == V_LIST || a.kind == V_DICT ? a.object->type : NULL;
}

static inline bool wgl_is_long_string(value a) { return a.kind == V_INSTANCE && a.object->type->is_string; }
static inline bool wgl_is_callable(value a) { return a.kind >= V_FUNCTION && a.kind <= V_CLASS; }

/* ---- attributes.c ---- */

/* The string of a name. */
value wgl_word(machine *run, const char *name);
value wgl_attribute_at(machine *run, value owner, const syntax *attribute);
/* Gives `otherwise` in the runs where there is none, or fails there if that is V_UNSET. */
value wgl_attribute_named(machine *run, value owner, const string *name, value otherwise);
void wgl_write_attribute(machine *run, value owner, const string *name, value assigned);
/* The same, past any __setattr__ or property.  The owner is not mixed. */
void wgl_store_attribute(machine *run, value owner, const string *name, value assigned);
/* Whether reading it runs no code. */
bool wgl_is_stored_attribute(machine *run, value owner, const string *name);
/* From the class or the nearest above it that has it, unbound; else V_UNSET.  The class may be NULL. */
value wgl_class_attribute(machine *run, const type *start, const string *name);
/* Such as "list", for a value whose methods are built in; else NULL. */
const char *wgl_native_name(value a);
/* Unbound, or V_UNSET. */
value wgl_native_method(machine *run, const char *type_name, const char *name);

/* ---- special.c ---- */

/* A special method such as __len__, unbound, or V_UNSET.  Of a class it is __class_len__. */
value wgl_special(machine *run, value owner, const char *name);
/* Whether it has one in any run. */
bool wgl_has_special(machine *run, value owner, const char *name);
/* Calls it, unless there is none or it gives NotImplemented. */
bool wgl_try_special(machine *run, value owner, const char *name, sequence others, value *result);
/* The same, but it fails if there is none, saying that the owner `cannot`. */
value wgl_call_special(machine *run, value owner, const char *name, sequence others, const char *cannot);

typedef enum { FORWARD, REFLECTED, IN_PLACE } operand_role;
/* Such as "__radd__"; NULL if there is none. */
const char *wgl_special_name(syntax_operator operation, operand_role role);
/* An operator or a comparison by special methods, if the operands have any for it.  Neither is mixed. */
bool wgl_try_operator(machine *run, syntax_operator operation, value a, value b, value *result);
/* Whether it is a string, a tuple, a range or a list in all runs where it has items. */
bool wgl_is_indexed(value a);
/* What to loop over in place of a dict, an instance, a class, or a value that may be one. */
value wgl_items_of_object(machine *run, value a);
/* What a query shows of a value, in the runs that are `used`: of a set or a record, a tuple. */
value wgl_shown(machine *run, value a, wg_id used);
/* For what strings.c cannot write itself. */
value wgl_text_of(machine *run, value a, bool repr);

/* ---- classes.c ---- */

struct argument_list;
value wgl_define_class(machine *run, const syntax *node);
/* Such as `list`. */
bool wgl_is_container_type(value a);
value wgl_construct(machine *run, type *made, const struct argument_list *given);

/* ---- variate.c ---- */

/* One operand at least is a variate, and neither is mixed. */
value wgl_operate_on_variate(machine *run, syntax_operator operation, value a, value b);
wg_id wgl_variate_less(machine *run, value a, value b);
/* Rounded down, or towards zero. */
value wgl_whole_part_of_variate(machine *run, value a, bool towards_zero);

#endif
