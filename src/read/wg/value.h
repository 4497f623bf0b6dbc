/* The values of a .wg program.  One value stands for all runs at once: where runs differ, it holds graph nodes. */
#ifndef WG_READ_WG_VALUE_H
#define WG_READ_WG_VALUE_H

#include "lower/parameters.h"
#include "read/language.h"
#include "read/wg/syntax.h"

typedef enum {
  V_UNSET,   /* of a variable before its first assignment, and of an argument not given */
  V_NOTHING, /* no run looks at it, so it merges with any value into that value */
  V_NONE,
  V_BOOL, /* the three kinds of number, of which a merge keeps the later */
  V_INTEGER,
  V_REAL,
  V_STRING,
  V_TUPLE,
  V_RANGE,
  V_LIST,
  V_DICT, /* also a set */
  V_BETA,
  V_DIRICHLET,
  V_SYMBOL, /* arithmetic on the inputs of a circuit that is being compiled */
  V_FUNCTION,
  V_BUILTIN,
  V_METHOD, /* a tuple of a function and its first argument */
  V_CLASS,
  V_INSTANCE,
  V_SUPER, /* a tuple of a class, and of an object whose attributes are looked for above that class */
  V_MODULE,
  V_VARIATE, /* arithmetic on what random() gave (variate.c) */
  V_ITERATOR,
  V_MIXED /* one of several values that do not merge, such as two strings, or None and a number */
} value_kind;

typedef struct machine machine;
typedef struct value value;

/* Equal strings are one object. */
typedef struct {
  wg_string text;
  size_t character_count;
  bool means_false, means_true; /* the data has it, and it is a word such as "no" or "yes" */
} string;

typedef struct tuple tuple;
typedef struct object object;
typedef struct function function;
typedef struct builtin builtin;
typedef struct type type;
typedef struct attributes attributes;
typedef struct variate variate;
typedef struct iterator iterator;

struct value {
  value_kind kind;
  wg_id node; /* a random number or its numerator, or which alternative of V_MIXED holds; else WG_FALSE */
  union {
    wg_number number;    /* if `node` is WG_FALSE */
    int64_t denominator; /* the node of a random real's, which is positive */
    const string *string;
    const tuple *tuple; /* also the start, stop and step of a range, and the alternatives, of which none is mixed */
    object *object;
    const function *function;
    const builtin *builtin;
    iterator *iterator;
    const wg_symbol *symbol;
    type *type;
    const module *module;
    const variate *variate;
  };
};

struct tuple {
  size_t count;
  type *type; /* of a named tuple; else NULL */
  value items[];
};

typedef struct {
  size_t count;
  const value *items;
} sequence;

typedef WG_VECTOR(value) value_list;

/* An item that only some runs have. */
typedef struct {
  value item;
  wg_id present;
} step;

typedef struct alias alias;

/* All mutable state is in the cells of objects, so that one mechanism (branch.c) forks and merges it. */
struct object {
  value *cells;
  uint64_t *stamps; /* by cell: the arm that last put it on the trail.  NULL until one does. */
  size_t capacity;
  uint64_t birth; /* an arm older than this object has nothing of it to undo */
  bool aliased;   /* some alias stands for this list */
  union {
    object *outer;          /* of a frame */
    alias *alias;           /* of a list that is one of several others, depending on the run; else NULL */
    struct key_table *keys; /* of a dict */
  };
  type *type;             /* of an instance, which may be a list or a dict too; else NULL */
  attributes *attributes; /* of the same */
};

struct function {
  const syntax *def;
  object *frame;
  uint64_t birth;
  value defaults[]; /* by parameter */
};

static inline value wgl_plain(value_kind kind) { return (value){.kind = kind}; }
static inline value wgl_constant(value_kind kind, wg_number number) { return (value){.kind = kind, .number = number}; }
static inline value wgl_integer(int64_t number) { return wgl_constant(V_INTEGER, wg_small(number)); }
static inline value wgl_size(size_t number) { return wgl_integer((int64_t)number); }
static inline value wgl_object_value(value_kind kind, object *holder) {
  return (value){.kind = kind, .object = holder};
}

static inline value wgl_boolean(wg_id node) {
  return node <= WG_TRUE ? wgl_constant(V_BOOL, wg_small(node)) : (value){.kind = V_BOOL, .node = node};
}

static inline bool wgl_is_random(value a) { return a.node != WG_FALSE; }
static inline bool wgl_is_number(value a) { return a.kind >= V_BOOL && a.kind <= V_REAL; }
static inline bool wgl_is_integer(value a) { return a.kind == V_BOOL || a.kind == V_INTEGER; }
static inline bool wgl_is_fixed_number(value a) { return wgl_is_number(a) && !wgl_is_random(a); }
static inline bool wgl_identical(value a, value b) {
  return a.kind == b.kind && a.node == b.node && a.number.word == b.number.word;
}

#endif
