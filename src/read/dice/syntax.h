/* A Dice program as a tree, with its names resolved, and the types of its expressions. */
#ifndef WG_READ_DICE_SYNTAX_H
#define WG_READ_DICE_SYNTAX_H

#include "base/number.h"

/* A product of two such integers still fits a node of the graph. */
enum { DICE_WIDEST = 8192 };

typedef enum { DICE_TYPE_BOOL, DICE_TYPE_INT, DICE_TYPE_PAIR, DICE_TYPE_LIST } dice_type_kind;

typedef struct dice_type {
  dice_type_kind kind;
  size_t width;
  const struct dice_type *parts[2];
} dice_type;

typedef enum {
  DICE_FLIP, /* the draws come first */
  DICE_DISCRETE,
  DICE_UNIFORM,
  DICE_BINOMIAL,
  DICE_TRUTH,
  DICE_INT,
  DICE_NAME,
  DICE_PAIR,
  DICE_LIST,
  DICE_LET,
  DICE_IF,
  DICE_CALL,
  DICE_ITERATE,
  DICE_OBSERVE,
  DICE_FIRST,
  DICE_SECOND,
  DICE_HEAD,
  DICE_TAIL,
  DICE_LENGTH,
  DICE_NOT,
  DICE_BIT,
  DICE_SHIFT_LEFT,
  DICE_SHIFT_RIGHT,
  DICE_CONS,
  DICE_OR, /* four operators on Booleans */
  DICE_AND,
  DICE_IFF,
  DICE_XOR,
  DICE_LESS, /* six comparisons of integers */
  DICE_AT_MOST,
  DICE_GREATER,
  DICE_AT_LEAST,
  DICE_EQUAL,
  DICE_UNEQUAL,
  DICE_ADD,
  DICE_SUBTRACT,
  DICE_MULTIPLY
} dice_kind;

typedef struct dice_function dice_function;

typedef struct {
  const char *text;
  size_t id;
  size_t draw_count;             /* how many draws it is the label of */
  size_t slot_plus_one;          /* while parsing: where its variable is, or 0 */
  const dice_function *function; /* or NULL */
} dice_name;

typedef struct {
  size_t start, end;
} dice_span;

typedef struct {
  size_t line, column;
  const dice_name *label; /* of the `let` whose value the draw is, or NULL */
  /* By value, with a sum of 1.  A flip and a binomial have those of failure and success, and a uniform none. */
  const wg_number *weights;
  const dice_span *spans; /* where each is written; that of failure is not */
  size_t count;
} dice_draw;

typedef struct dice_syntax {
  dice_kind kind;
  uint32_t id;
  wg_place place;
  struct dice_syntax **operands; /* a `let` has its value and its body */
  size_t count;
  size_t width;          /* of a constant, a uniform, a binomial or nth_bit; the slot of a name or a `let` */
  wg_number numbers[2];  /* the literals after the width; a shift's amount; the turns of an iterate */
  bool plain;            /* it is only constants, names and operators */
  bool labels;           /* a `let` that is the label of some draw */
  uint32_t table_leaves; /* if it is a flip, a discrete, a small constant or plain conditions over such: how many */
  union {
    dice_draw *draw;
    const dice_name *name;
    const dice_function *function;
    const dice_type *type; /* of an empty list */
  };
} dice_syntax;

struct dice_function {
  const char *name;
  size_t position, parameter_count, slot_count; /* the parameters have the first slots */
  const dice_type *const *parameters;
  const dice_type *result; /* NULL unless declared */
  const dice_syntax *body;
};

typedef struct {
  const wg_source *source;
  WG_VECTOR(dice_function *) functions; /* the last is the main expression */
  WG_VECTOR(const dice_syntax *) draws; /* in the order of the source */
  size_t syntax_count, name_count;
} dice_tree;

const dice_tree *wg_dice_parse(wg_pool *pool, const wg_source *source);
/* Raises type errors.  Returns each expression's type, by id. */
const dice_type *const *wg_dice_check(wg_pool *pool, const dice_tree *tree, size_t longest_list);

#endif
