/* A graph of random choices and operations on whole integers.  Operands come before their users, equal nodes are
 * shared, and constructors simplify, so they may return a node of another kind than asked for.
 *
 * Every node has a range.  WG_ASSUME narrows one by what the conditions around a statement imply.  In a run where its
 * operand is outside that range its value is garbage, which a WG_SELECT or the evidence is sure to discard.  An engine
 * may compute any garbage that suits it: tables clamp, and diagrams drop high bits. */
#ifndef WG_MODEL_GRAPH_H
#define WG_MODEL_GRAPH_H

#include "base/index.h"
#include "model/chooser.h"

typedef uint32_t wg_id;

enum { WG_FALSE = 0, WG_TRUE = 1 }; /* the nodes of the constants 0 and 1, in every graph */
#define WG_NO_NODE UINT32_MAX
enum { WG_MOST_NODES = 1 << 23, WG_MOST_RANDOM_BITS = 1 << 14, WG_SMALL_CONSTANTS = 64, WG_WIDE_VALUES = 1 << 12 };

/* values[i] is the entry for the index first + i. */
typedef struct {
  wg_number first;
  size_t count;
  const wg_number *values;
} wg_lookup;

typedef struct {
  size_t count;
  const wg_distribution *const *rows;
} wg_rows;

typedef struct {
  wg_operator operation;
  /* Unused ones are WG_FALSE.  A choice keeps its guard in the second: a condition outside which its value does not
   * matter.  That is a hint for engines, and no operand. */
  wg_id operands[3];
  wg_range range;
  union {
    const wg_lookup *lookup;
    const wg_rows *choice;
  };
  const wg_place *place; /* where it was first needed; may be NULL */
} wg_node;

typedef struct {
  wg_pool *pool;
  const wg_place *place; /* given to new nodes */
  size_t most_nodes;
  wg_chooser *chooser; /* if set, a choice with a constant selector is drawn at once, and so is a constant */
  bool favours_tables; /* a method has made nodes that take far fewer values together than their ranges allow */
  WG_VECTOR(wg_node) nodes;
  WG_VECTOR(const wg_lookup *) lookups;
  WG_VECTOR(const wg_distribution *) distributions;
  /* By node: the first node made that has it as its newest operand, or 0.  Most nodes are found here, in memory that
   * was just used, and stay out of the hash index. */
  wg_ids first_users;
  wg_id small_constants[WG_SMALL_CONSTANTS]; /* from 0; WG_FALSE where not made yet */
  wg_index node_index, lookup_index, distribution_index;
} wg_graph;

wg_graph *wg_graph_new(wg_pool *pool);

/* Frees its nodes.  Its numbers, tables and distributions last as long as the pool. */
void wg_graph_discard(wg_graph *graph);

/* Valid until the next node is made. */
static inline const wg_node *wg_node_at(const wg_graph *graph, wg_id id) {
  assert(id < graph->nodes.count);
  return &graph->nodes.items[id];
}
static inline wg_range wg_range_of(const wg_graph *graph, wg_id id) { return wg_node_at(graph, id)->range; }
static inline bool wg_is(const wg_graph *graph, wg_id id, wg_operator operation) {
  return wg_node_at(graph, id)->operation == operation;
}
static inline bool wg_is_constant(const wg_graph *graph, wg_id id) { return wg_is(graph, id, WG_CONSTANT); }
static inline wg_number wg_constant_value(const wg_graph *graph, wg_id id) {
  assert(wg_is_constant(graph, id));
  return wg_range_of(graph, id).low;
}
static inline wg_id wg_operand(const wg_graph *graph, wg_id id, size_t position) {
  return wg_node_at(graph, id)->operands[position];
}
/* Whether it is an `and` or an `or` of Booleans, and not of wider bits. */
static inline bool wg_is_connective(const wg_graph *graph, const wg_node *node) {
  return (node->operation == WG_AND || node->operation == WG_OR) &&
         wg_range_is_boolean(wg_range_of(graph, node->operands[0])) &&
         wg_range_is_boolean(wg_range_of(graph, node->operands[1]));
}
/* Looks through a WG_ASSUME. */
static inline wg_id wg_bare(const wg_graph *graph, wg_id id) {
  return wg_is(graph, id, WG_ASSUME) ? wg_operand(graph, id, 0) : id;
}

/* The constant and the `x` of `x + constant`; of any other node, WG_FALSE and the node. */
static inline wg_id wg_shift_of(const wg_graph *graph, wg_id id) {
  bool shifted = wg_is(graph, id, WG_ADD) && wg_is_constant(graph, wg_operand(graph, id, 1));
  return shifted ? wg_operand(graph, id, 1) : WG_FALSE;
}
static inline wg_id wg_unshifted(const wg_graph *graph, wg_id id) {
  return wg_shift_of(graph, id) == WG_FALSE ? id : wg_operand(graph, id, 0);
}
/* NULL unless it is a draw from one uniform distribution. */
static inline const wg_distribution *wg_uniform_of(const wg_graph *graph, wg_id id) {
  const wg_node *node = wg_node_at(graph, id);
  bool plain = node->operation == WG_CHOICE && node->choice->count == 1;
  return plain && node->choice->rows[0]->family == WG_UNIFORM ? node->choice->rows[0] : NULL;
}
/* Whether it is such a draw, and has so many values that it is worth taking apart into digits. */
static inline bool wg_is_wide_uniform(const wg_graph *graph, wg_id id) {
  return wg_uniform_of(graph, id) && wg_range_size(wg_range_of(graph, id)) >= WG_WIDE_VALUES;
}
/* Whether it is that operation with a positive constant. */
static inline bool wg_is_by_constant(const wg_graph *graph, wg_id id, wg_operator operation) {
  const wg_node *second = wg_node_at(graph, wg_operand(graph, id, 1));
  return wg_is(graph, id, operation) && second->operation == WG_CONSTANT && wg_sign(second->range.low) > 0;
}
static inline bool wg_is_quotient_of_draw(const wg_graph *graph, wg_id id) {
  return wg_is_by_constant(graph, id, WG_FLOOR_DIVIDE) &&
         wg_is_wide_uniform(graph, wg_unshifted(graph, wg_bare(graph, wg_operand(graph, id, 0))));
}

/* For qsort. */
static inline int wg_compare_ids(const void *a, const void *b) {
  return (*(const wg_id *)a > *(const wg_id *)b) - (*(const wg_id *)a < *(const wg_id *)b);
}

/* The value of any node but a choice, given its operands' values.  It is always in the node's range. */
wg_number wg_node_evaluate(wg_pool *pool, const wg_node *node, const wg_number operands[]);

/* Adds a node as it is, or finds its equal.  One whose range is a single value becomes that constant. */
wg_id wg_graph_intern(wg_graph *graph, wg_node node);

wg_id wg_constant(wg_graph *graph, wg_number value);
static inline wg_id wg_integer(wg_graph *graph, int64_t value) { return wg_constant(graph, wg_small(value)); }

/* The table is copied, and must cover the index's range. */
wg_id wg_look_up(wg_graph *graph, wg_id index, wg_lookup table);

const wg_distribution *wg_uniform(wg_graph *graph, wg_number count);
const wg_distribution *wg_binomial(wg_graph *graph, wg_number trials, wg_number probability);
/* The weights are copied.  None is negative, and some is positive. */
const wg_distribution *wg_weighted(wg_graph *graph, const wg_number *weights, size_t count);
/* The same for weights that a method has worked out, in fractions or doubles.  Only for engines of the same kind of
 * arithmetic, or that trace. */
const wg_distribution *wg_computed(wg_graph *graph, const wg_arithmetic *arithmetic, const wg_weight *weights,
                                   size_t count);
/* The parameters are copied.  Counts outside the law's support are dropped, and then a rest that is empty. */
const wg_distribution *wg_window_on(wg_graph *graph, wg_window window);
/* The probability is strictly between 0 and 1. */
const wg_distribution *wg_traced_coin(wg_graph *graph, wg_number probability, const uint32_t traced[2]);
/* The same for a draw, whose weights are copied.  Each is positive unless the vector has 0 there. */
const wg_distribution *wg_traced_draw(wg_graph *graph, const wg_number *weights, size_t count, uint32_t vector);
/* A new draw from rows[selector].  The rows must outlive the graph. */
wg_id wg_choose(wg_graph *graph, wg_id selector, const wg_rows *rows, wg_id guard);
/* The same.  The array must outlive the graph. */
static inline wg_id wg_choose_among(wg_graph *graph, wg_id selector, const wg_distribution *const *rows, size_t count,
                                    wg_id guard) {
  return wg_choose(graph, selector, wg_copy(graph->pool, &(wg_rows){count, rows}, 1, sizeof(wg_rows)), guard);
}
wg_id wg_draw_from(wg_graph *graph, const wg_distribution *distribution, wg_id guard);
/* A choice that may be read before its distribution is known.  Its values will be within the range. */
wg_id wg_reserve_choice(wg_graph *graph, wg_range range);
/* Makes it what another node is: a constant, or a choice that nothing else reads and whose operands are older. */
void wg_fill_choice(wg_graph *graph, wg_id reserved, wg_id other);

/* ---- Constructors that simplify (simplify.c) ---- */

wg_id wg_assume(wg_graph *graph, wg_id a, wg_range range);
wg_id wg_not(wg_graph *graph, wg_id a);
wg_id wg_absolute(wg_graph *graph, wg_id a);
wg_id wg_binary(wg_graph *graph, wg_operator operation, wg_id a, wg_id b);
wg_id wg_select(wg_graph *graph, wg_id condition, wg_id yes, wg_id no);
/* A node like `node`, which may be from another graph, on the given operands. */
wg_id wg_rebuild(wg_graph *graph, wg_node node, const wg_id operands[3]);

static inline wg_id wg_with_constant(wg_graph *graph, wg_operator operation, wg_id a, wg_number b) {
  return wg_binary(graph, operation, a, wg_constant(graph, b));
}
/* A sum or a difference of counts that is known to be from 0 to `most`. */
static inline wg_id wg_count_within(wg_graph *graph, wg_operator operation, wg_id a, wg_id b, size_t most) {
  return wg_assume(graph, wg_binary(graph, operation, a, b), wg_range_small(0, (int64_t)most));
}
static inline wg_id wg_and(wg_graph *graph, wg_id a, wg_id b) { return wg_binary(graph, WG_AND, a, b); }
static inline wg_id wg_or(wg_graph *graph, wg_id a, wg_id b) { return wg_binary(graph, WG_OR, a, b); }

#endif
