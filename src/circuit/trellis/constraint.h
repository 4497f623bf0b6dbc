/* A model as a constraint on variables whose outcomes have units for weights.  Its circuit adds up, over the
 * assignments that meet the evidence, the product of their outcomes' weights. */
#ifndef WG_CIRCUIT_TRELLIS_CONSTRAINT_H
#define WG_CIRCUIT_TRELLIS_CONSTRAINT_H

#include "base/weight.h"
#include "circuit/netlist.h"
#include "circuit/trellis/sums.h"
#include "model/program.h"

typedef struct {
  uint32_t id;
  bool normalised; /* the weights add up to 1 */
  size_t count;
  const wg_number *values;
  const wg_unit *weights;
} wg_outcomes;

/* A choice, or a weighing: that has one outcome for each value of its selector, and nothing reads it. */
typedef struct {
  wg_id node, selector;
  size_t row_count;
  const wg_outcomes *const *rows; /* NULL for one that no run has */
  const wg_number *keys;          /* the selector's value for each row, ascending; NULL if they count from the first */
  wg_number first_key;
  bool weighing;
} wg_variable;

/* Start it with the first six fields. */
typedef struct {
  wg_pool *pool;
  wg_graph *graph;
  wg_netlist *netlist;
  wg_digit_view *digits; /* through which it sees the selectors of choices, or NULL */
  wg_ids evidence;
  wg_ids columns; /* the circuit has a root for each combination of their values */
  bool whole_runs;
  WG_VECTOR(wg_variable) variables;
  wg_ids variable_of; /* by node: from 1, or else 0 */
  wg_ids nodes;       /* all that it needs but constants, ascending */
  uint32_t outcomes_count;
} wg_constraint;

/* ---- constraint.c ---- */

/* Multiplies each run by weights[row], for the row of `shape` that its selector picks, or by 0 if there is none. */
void wg_add_weighing(wg_constraint *constraint, wg_variable shape, const wg_unit *weights);
/* Makes variables of the choices.  Given the program, the circuit is to have a term for each of its runs: then all the
 * choices that it lists count, read or not, but only in the runs that make them. */
void wg_close_constraint(wg_constraint *constraint, const wg_program *runs_of);

static inline const wg_variable *wg_variable_at(const wg_constraint *constraint, wg_id node) {
  uint32_t position = node < constraint->variable_of.count ? constraint->variable_of.items[node] : 0;
  return position ? &constraint->variables.items[position - 1] : NULL;
}

static inline wg_number wg_key_at(wg_pool *pool, const wg_variable *variable, size_t row) {
  return variable->keys ? variable->keys[row] : wg_add_small(pool, variable->first_key, (int64_t)row);
}

/* NULL if no run has that value of the selector. */
const wg_outcomes *wg_outcomes_for(wg_pool *pool, const wg_variable *variable, wg_number key);
/* What a node is computed from, without constants or repeats.  Returns how many. */
size_t wg_sources_of(const wg_constraint *constraint, wg_id node, wg_id sources[3]);

/* ---- order.c ---- */

typedef enum { WG_AS_WRITTEN, WG_DEPTH_FIRST, WG_BY_ELIMINATION } wg_node_order;

/* The nodes, each after its sources. */
wg_ids wg_order_nodes(wg_pool *pool, const wg_constraint *constraint, wg_node_order order);

/* ---- trellis.c ---- */

/* The roots of a circuit. */
typedef struct {
  size_t row_count;
  wg_number *values; /* of the columns, row after row */
  wg_unit *units;
} wg_roots;

/* Adds the circuit to the constraint's netlist.  Returns false once it has done more work than the budget. */
bool wg_compile_trellis(wg_pool *pool, const wg_constraint *constraint, wg_ids order, double budget, wg_roots *roots);

#endif
