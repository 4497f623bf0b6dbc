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
  SYNTAX_FIELD,  /* expression; `text` is the format */
  SYNTAX_NAME,
  SYNTAX_TUPLE,        /* expressions, perhaps starred */
  SYNTAX_LIST,         /* the same */
  SYNTAX_DICT,         /* tuples of a key and a value */
  SYNTAX_STARRED,      /* expression */
  SYNTAX_UNARY,        /* operand */
  SYNTAX_BINARY,       /* left, right */
  SYNTAX_AND,          /* left, right */
  SYNTAX_OR,           /* left, right */
  SYNTAX_COMPARISON,   /* first operand, links */
  SYNTAX_LINK,         /* the operand after the link's operator */
  SYNTAX_CONDITIONAL,  /* condition, yes, no */
  SYNTAX_CALL,         /* function, arguments */
  SYNTAX_KEYWORD,      /* argument; `text` is its name */
  SYNTAX_APPEND,       /* list, item */
  SYNTAX_INDEX,        /* container, index */
  SYNTAX_SLICE,        /* sequence, [start], [stop], [step] */
  SYNTAX_LIST_BUILDER, /* element, clauses */
  SYNTAX_DICT_BUILDER, /* a tuple of a key and a value, clauses */
  SYNTAX_GENERATOR,    /* element, clauses */
  SYNTAX_FOR_CLAUSE,   /* iterable, target */
  SYNTAX_IF_CLAUSE,    /* condition */
  SYNTAX_BLOCK,        /* statements, of which any expression can be one */
  SYNTAX_ASSIGN,       /* expression, targets */
  SYNTAX_UPDATE,       /* expression, target */
  SYNTAX_IF,           /* condition, block, [else] */
  SYNTAX_WHILE,        /* condition, block, [else] */
  SYNTAX_FOR,          /* iterable, block, [else], target */
  SYNTAX_BREAK,
  SYNTAX_CONTINUE,
  SYNTAX_RETURN,    /* [expression] */
  SYNTAX_ASSERT,    /* condition, [message] */
  SYNTAX_DEF,       /* name, block, parameters */
  SYNTAX_PARAMETER, /* [default]; `text` is its name */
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

/* The program, a function or a comprehension. */
typedef struct scope {
  struct scope *outer;
  size_t id;
  WG_VECTOR(const char *) names; /* by slot; "" for one that is no variable */
  wg_index slots;
  syntax_list deferred; /* the `return`s whose calls can wait (defer.c) */
  bool captured;        /* a function or a generator may use its frame after it has ended */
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

  /* Set by wgl_resolve. */
  bool may_jump;       /* a break, continue or return may leave it */
  uint32_t hops, slot; /* of a name: how many frames out, and where.  A loop or a deferred return has the slot. */
  uint32_t id;         /* among loops and defs, among strings, or from 1 among deferred returns */
  union {
    scope *inner;              /* of a def or a comprehension */
    const struct syntax *loop; /* the one around a loop, break, continue or return */
  };
} syntax;

typedef struct {
  syntax *body;
  scope *globals;
  WG_VECTOR(const scope *) scopes; /* by id */
  size_t loop_count, string_count;
  syntax_list named_calls; /* of data and param, which a reader must know of even if they never run */
} syntax_tree;

syntax *wgl_parse(wg_pool *pool, const wg_source *source);
/* Gives every name its slot, and checks what the grammar alone does not. */
syntax_tree wgl_resolve(wg_pool *pool, syntax *body);
/* The call that an expression starts with, if only names and literals are read before it; else NULL. */
const syntax *wgl_leading_call(const syntax *expression);
syntax_list wgl_find_deferred(wg_pool *pool, syntax *def);

#endif
