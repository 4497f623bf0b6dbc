/* A ground logic program under the distribution semantics (Sato 1995): independent choices, and atoms that hold in the
 * least model of the rules that support them.  A reader builds one, and has it translated into a model's graph. */
#ifndef WG_LOWER_LOGIC_GROUND_H
#define WG_LOWER_LOGIC_GROUND_H

#include "lower/parameters.h"

/* Twice a node, and one more for its negation. */
typedef uint32_t wg_logic_literal;
enum { WG_LOGIC_ALWAYS = 0, WG_LOGIC_NEVER = 1 };

typedef struct {
  wg_odds odds;
  const wg_place *place;
  uint32_t mark; /* for a walk, which leaves it 0 */
} wg_logic_choice;

typedef struct wg_logic_support {
  struct wg_logic_support *next;
  uint32_t count;
  wg_logic_literal literals[];
} wg_logic_support;

/* An atom; or, if it has a choice, one value of that. */
typedef struct {
  wg_logic_choice *choice;
  const void *name;           /* the reader's, for `show`; NULL for an atom that is not the user's */
  const wg_place *place;      /* may be NULL */
  wg_logic_support *supports; /* the newest first */
  uint32_t value;
  uint32_t predicate; /* a hint: atoms with equal ones may be the values of one variable */
  uint32_t mark;      /* for a walk, which leaves it 0 */
  bool certain;
} wg_logic_node;

typedef struct {
  wg_pool *pool;
  const char *(*show)(wg_pool *pool, const void *name);
  WG_VECTOR(wg_logic_node) nodes; /* the reader adds a certain one first */
  size_t literal_count;
} wg_logic_ground;

/* Valid until the next node is made. */
static inline wg_logic_node *wg_logic_node_of(const wg_logic_ground *ground, wg_logic_literal literal) {
  assert(literal / 2 < ground->nodes.count);
  return &ground->nodes.items[literal / 2];
}

wg_logic_literal wg_logic_add_node(wg_logic_ground *ground, wg_logic_node node);
/* Copies the literals. */
void wg_logic_add_support(wg_logic_ground *ground, wg_logic_literal atom, const wg_logic_literal *body, size_t count);
/* A constant or a choice's value if the literal is no more than that.  Its atom must have all its supports. */
wg_logic_literal wg_logic_settle(const wg_logic_ground *ground, wg_logic_literal literal);
/* The same, and a value of weight 1 is certain. */
wg_logic_literal wg_logic_fold(const wg_logic_ground *ground, wg_logic_literal literal);

typedef struct {
  wg_parameters *parameters; /* may be NULL */
  const char *refusal;       /* if set, the error to raise at a choice with a named weight */
  bool rewrite;              /* choices may be merged, or replaced by others that give the roots the same odds */
  bool tabulate;             /* without that, atoms that spell one variable may still become a table of the choices */
  /* If set, it is told of the node of each choice, and then `rewrite` must be off. */
  void (*list_choice)(wg_program *program, const wg_logic_choice *choice, wg_id id);
} wg_logic_manner;

/* Returns a Boolean node for each root, in an array of the pool.  Raises an error at a cycle through negation. */
const wg_id *wg_logic_translate(wg_pool *pool, wg_logic_ground *ground, wg_program *program, wg_logic_manner manner,
                                const wg_logic_literal *roots, size_t count);

#endif
