/* The syntax tree of a .wg program. */
#ifndef WG_READ_WG_SYNTAX_H
#define WG_READ_WG_SYNTAX_H

#include "base/index.h"
#include "base/number.h"

/* Each comment lists the node's items.  One in brackets may be NULL. */
typedef enum {
  SYNTAX_NONE,
  SYNTAX_BOOL,
  SYNTAX_INTEGER,
  SYNTAX_REAL,
  SYNTAX_STRING,
  SYNTAX_FORMAT, /* strings and fields */
  SYNTAX_FIELD,  /* expression, and its format if that is nested; else `text` is the format */
  SYNTAX_NAME,
  SYNTAX_BUILTIN,      /* `text` is its name, which no variable hides */
  SYNTAX_MODULE,       /* `text` is its name */
  SYNTAX_TUPLE,        /* expressions, perhaps starred */
  SYNTAX_LIST,         /* the same */
  SYNTAX_SET,          /* the same */
  SYNTAX_DICT,         /* tuples of a key and a value, and spreads */
  SYNTAX_STARRED,      /* expression */
  SYNTAX_SPREAD,       /* the expression after `**` */
  SYNTAX_UNARY,        /* operand */
  SYNTAX_BINARY,       /* left, right */
  SYNTAX_AND,          /* left, right */
  SYNTAX_OR,           /* left, right */
  SYNTAX_COMPARISON,   /* first operand, links */
  SYNTAX_LINK,         /* the operand after the link's operator */
  SYNTAX_CONDITIONAL,  /* condition, yes, no */
  SYNTAX_WALRUS,       /* expression, name */
  SYNTAX_AS,           /* pattern, name; only while a `case` is being parsed */
  SYNTAX_CALL,         /* function, arguments */
  SYNTAX_KEYWORD,      /* argument; `text` is its name */
  SYNTAX_ATTRIBUTE,    /* object; `text` is its name */
  SYNTAX_INDEX,        /* container, index */
  SYNTAX_SLICE,        /* sequence, [start], [stop], [step] */
  SYNTAX_LIST_BUILDER, /* element, clauses */
  SYNTAX_SET_BUILDER,  /* element, clauses */
  SYNTAX_DICT_BUILDER, /* a tuple of a key and a value, clauses */
  SYNTAX_GENERATOR,    /* element, clauses */
  SYNTAX_FOR_CLAUSE,   /* iterable, target */
  SYNTAX_IF_CLAUSE,    /* condition */
  /* `def`, `class` and `import` are assignments of these two and of modules, and a lambda is a def. */
  SYNTAX_DEF,       /* name, block, parameters */
  SYNTAX_PARAMETER, /* [default]; `text` is its name */
  SYNTAX_CLASS,     /* name, block, bases */
  SYNTAX_BLOCK,     /* statements, of which any expression can be one */
  SYNTAX_ASSIGN,    /* expression, targets */
  SYNTAX_UPDATE,    /* expression, target */
  SYNTAX_DELETE,    /* target */
  SYNTAX_IF,        /* condition, block, [else] */
  SYNTAX_WHILE,     /* condition, block, [else] */
  SYNTAX_FOR,       /* iterable, block, [else], target */
  SYNTAX_BREAK,
  SYNTAX_CONTINUE,
  SYNTAX_RETURN,   /* [expression] */
  SYNTAX_YIELD,    /* [expression] */
  SYNTAX_ASSERT,   /* condition, [message] */
  SYNTAX_RAISE,    /* [message]; `text` is the exception's name */
  SYNTAX_GLOBAL,   /* `text` is the variable's name */
  SYNTAX_NONLOCAL, /* the same */
} syntax_kind;

typedef enum {
  OPERATOR_ADD,
  OPERATOR_SUBTRACT,
  OPERATOR_MULTIPLY,
  OPERATOR_DIVIDE,
  OPERATOR_FLOOR_DIVIDE,
  OPERATOR_MODULO,
  OPERATOR_POWER,
  OPERATOR_SHIFT_LEFT,
  OPERATOR_SHIFT_RIGHT,
  OPERATOR_AND,
  OPERATOR_OR,
  OPERATOR_XOR,
  OPERATOR_LESS,
  OPERATOR_LESS_EQUAL,
  OPERATOR_GREATER,
  OPERATOR_GREATER_EQUAL,
  OPERATOR_EQUAL,
  OPERATOR_NOT_EQUAL,
  OPERATOR_IN,
  OPERATOR_NOT_IN,
  OPERATOR_IS,
  OPERATOR_IS_NOT,
  OPERATOR_INVERT,
  OPERATOR_NOT
} syntax_operator;

const char *wgl_spelling(syntax_operator operation);

/* Control flow is kept in variables, so that runs which jump and runs which do not merge like any others.  Every frame
 * starts with these. */
enum {
  SLOT_PROCEEDING, /* false from a break, continue or return to where it lands */
  SLOT_RUNNING,    /* false after a return */
  SLOT_RESULT,
  FIRST_VARIABLE_SLOT
};

/* Each loop has two more. */
enum { LOOP_INSIDE, LOOP_UNBROKEN, LOOP_SLOTS };

/* And a function that defers calls has these: which `return` a run came to, from 1, and its function and arguments. */
enum { DEFERRED_RETURN, DEFERRED_CALL, DEFERRED_SLOTS };

/* The first ids of loops are for the choices whose support is endless, which are cut as loops are. */
enum { WGL_RESERVED_LOOPS = 4 };

typedef WG_VECTOR(struct syntax *) syntax_list;

/* How a parameter gets its argument.  A def's parameters are in this order. */
typedef enum { PASSED_BY_POSITION, PASSED_EITHER_WAY, PASSED_THE_REST, PASSED_BY_NAME, PASSED_OTHER_NAMES } passing;

/* The program, a module, a class's body, a function or a comprehension. */
typedef struct scope {
  struct scope *outer;
  size_t id;
  const struct syntax *owner;    /* the def, class or comprehension; NULL at the top */
  WG_VECTOR(const char *) names; /* by slot; "" for one that is no variable */
  wg_index slots;
  size_t assigned_end;   /* at the top: the names from this slot on are only read */
  syntax_list outsiders; /* its `global` and `nonlocal` statements */
  syntax_list deferred;  /* the `return`s whose calls can wait (defer.c) */
  bool captured;         /* a function or a generator may use its frame after it has ended */
} scope;

typedef struct syntax {
  syntax_kind kind;
  syntax_operator operation;
  wg_place place;    /* where an error points */
  size_t start, end; /* its source text */
  size_t count;
  struct syntax **items;
  wg_string text;
  wg_number number;
  passing passed; /* of a parameter */
  bool internal;  /* it is the library's, so errors point at what called it */

  /* Set by wgl_resolve. */
  bool may_jump;       /* a break, continue or return may leave it */
  bool built_in;       /* of a name: it is a global that nothing assigns */
  bool yields;         /* a statement that is a yield or has one */
  uint32_t hops, slot; /* of a name: how many frames out, and where.  A loop or a deferred return has the slot. */
  uint32_t id;         /* among loops and defs, strings and attributes, or modules, or from 1 among deferred returns */
  union {
    scope *inner;              /* of a def, a class or a comprehension */
    const struct syntax *loop; /* the one around a loop, break, continue or return */
  };
} syntax;

/* A file of the library (library.h) that a program needs. */
typedef struct {
  const char *name;
  syntax *body;
  scope *globals;
} module;

typedef struct {
  syntax *body;
  scope *globals;
  WG_VECTOR(module *) modules;     /* by id */
  WG_VECTOR(const scope *) scopes; /* by id */
  size_t loop_count, string_count;
  syntax_list named_calls; /* of data and param, which a reader must know of even if they never run */
} syntax_tree;

syntax *wgl_parse(wg_pool *pool, const wg_source *source, bool internal);
/* Gives every name its slot, and checks what the grammar alone does not. */
syntax_tree wgl_resolve(wg_pool *pool, syntax *body);
bool wgl_find_slot(const scope *owner, const char *name, uint32_t *slot);
/* Whether the program has that global, as it does any built-in that it calls. */
static inline bool wgl_names(const syntax_tree *tree, const char *name) {
  uint32_t slot = 0;
  return wgl_find_slot(tree->globals, name, &slot);
}
/* The call that an expression starts with, if only names and literals are read before it; else NULL. */
const syntax *wgl_leading_call(const syntax *expression);
syntax_list wgl_find_deferred(wg_pool *pool, syntax *def);

#endif
