/* What the stages of a translation share: the part of a ground program that its roots reach.
 *
 * Each item of it is a test on a variable.  A variable is a choice, a family of atoms, or one atom as a Boolean. */
#ifndef WG_LOWER_LOGIC_OUTLINE_H
#define WG_LOWER_LOGIC_OUTLINE_H

#include "lower/logic/ground.h"

/* Its premises are twice an item, and one more for a negation. */
typedef struct {
  uint32_t *items;
  size_t count;
} wg_logic_rule;

typedef struct {
  struct {
    wg_logic_rule *items;
    size_t count;
  } rules;                /* none for a choice's value */
  wg_logic_rule premises; /* of all its rules, which lie end to end */
  const wg_logic_node *node;
  uint32_t level;    /* above that of all it reads, outside its cycle */
  uint32_t cycle;    /* from 1, or 0 if it is in none */
  uint32_t position; /* in its cycle */
  uint32_t readers;  /* premises and roots */
  bool exposed;      /* it is a root, or read from outside its cycle */
  uint32_t variable; /* 0 for an atom that is made of gates, until a family reads it */
  uint32_t value_count;
  const uint32_t *values; /* those of the variable for which it is true, in order */
  wg_id id;
} wg_logic_item;

typedef struct {
  uint32_t parent_count, row_count, outcome_count, choice_count;
  const uint32_t *parents; /* the first is the highest digit of a row's number */
  uint32_t *drawn;         /* by row: the variable of the choice that matters there, or 0 */
  uint32_t *values;        /* by row and outcome of that choice */
} wg_logic_family;

typedef struct {
  uint32_t size;
  wg_logic_choice *choice;
  const wg_logic_family *family;
  uint32_t item; /* the atom that it is, or one of those that test it */
  uint32_t uses; /* of a choice: the literals on it, and the roots */
  wg_id id;
} wg_logic_variable;

typedef struct {
  wg_pool *pool;
  wg_logic_ground *ground;
  wg_program *program;
  wg_logic_manner manner;
  WG_VECTOR(wg_logic_item) items;         /* the first is true */
  WG_VECTOR(wg_logic_variable) variables; /* the first is none */
  WG_VECTOR(wg_ids) cycles;               /* the items of each, in the order that a depth-first walk leaves them */
} wg_logic_outline;

static inline wg_logic_item *wg_logic_item_of(const wg_logic_outline *outline, uint32_t literal) {
  return &outline->items.items[literal / 2];
}

/* The last premise that is in the atom's cycle, or NULL. */
static inline const wg_logic_item *wg_logic_last_inside(const wg_logic_outline *outline, const wg_logic_item *atom,
                                                        const wg_logic_rule *rule) {
  for (size_t i = rule->count; i-- > 0;)
    if (wg_logic_item_of(outline, rule->items[i])->cycle == atom->cycle)
      return wg_logic_item_of(outline, rule->items[i]);
  return NULL;
}

/* Lists what the roots reach, and returns their literals. */
uint32_t *wg_logic_make_outline(wg_logic_outline *outline, const wg_logic_literal *roots, size_t count);
void wg_logic_find_multivalued(wg_logic_outline *outline);
/* Both set the nodes of a cycle's items.  The first takes a linear one, and returns whether that suited it. */
bool wg_logic_percolate(wg_logic_outline *outline, wg_pool *pool, wg_ids atoms);
void wg_logic_emit_cycle(wg_logic_outline *outline, wg_ids atoms);
/* Leaves out the premises that are in the atom's cycle. */
wg_id wg_logic_emit_rule(wg_logic_outline *outline, const wg_logic_item *atom, const wg_logic_rule *rule);

#endif
