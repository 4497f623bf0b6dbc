/* A problem as a factor graph: full arrays of weights over small variables. */
#ifndef WG_ENGINE_JUNCTION_FACTORS_H
#define WG_ENGINE_JUNCTION_FACTORS_H

#include "engine/engine.h"
#include "engine/profile.h"
#include "model/simulate.h"

/* No answer depends on these beyond its rounding; tests change them so that small problems reach every method. */
typedef struct {
  size_t block_cells;      /* that are multiplied at a time */
  double operand_work;     /* to set out on one operand of a clique */
  double single_tree_toll; /* added to the work of one tree for all requests */
  bool keeps_functions;    /* whatever that costs */
  bool wide_cells;         /* do not try plain doubles first */
  double slab_cells;       /* the least that are worth a thread's turn */
  double most_held_cells;  /* 0 for as many as fit the memory */
  double anneals_from;     /* the work of the best tree */
  double inlined_cells;    /* an operation that is read once is no variable while its inputs have no more */
} wg_junction_settings;

extern const wg_junction_settings wg_junction_defaults;

/* As wg_junction_engine.start.  The settings outlive the pool. */
void *wg_junction_start(wg_pool *pool, const wg_problem *problem, const wg_tuning *tuning, wg_arithmetic *arithmetic,
                        const wg_junction_settings *settings);
/* How many trees it has passed messages on, with one for each case. */
size_t wg_junction_tree_count(const void *state);

typedef struct {
  wg_id node;
  uint32_t size, potential; /* the latter gives its distribution given its parents */
  wg_number *values;        /* those that it may still take */
} wg_variable;

/* Variables by number.  In an array over them the last varies fastest. */
typedef struct {
  uint32_t *variables;
  size_t count;
} wg_scope;

typedef struct {
  wg_scope scope;
  wg_id node;
  uint32_t output;    /* the variable that it is the distribution of, plus one; 0 for evidence */
  bool observed;      /* it is evidence, or the evidence depends on its output */
  wg_weight *weights; /* Exact ones are borrowed, and so equal bytes mean equal weights.  A zero is all zeros. */
  uint32_t *results; /* of a function, in place of weights: by cell of its inputs, the position of its output's value */
} wg_potential;

static inline wg_scope wg_inputs_of(const wg_potential *potential) {
  return (wg_scope){potential->scope.variables, potential->scope.count - (potential->output != 0)};
}

static inline bool wg_is_blank(wg_weight weight) { return weight.exact == NULL; }

typedef struct {
  wg_pool *pool;
  const wg_problem *problem;
  const wg_junction_settings *settings;
  wg_arithmetic *arithmetic;
  const wg_profile *profiles;
  WG_VECTOR(wg_variable) variables;
  WG_VECTOR(wg_potential) potentials;
  WG_VECTOR(wg_scope) requests; /* what each reads; there are none in a traceback */
  uint32_t *numbers;            /* by node: its variable plus one, or 0 */
  uint8_t *stages;              /* by variable, if the roles differ: whether it is maximised */
  /* The caller may set this before tabulating.  An operation's potential is then a function, and nothing is pruned. */
  bool keeps_functions;
  double cells[2];   /* of all potentials before pruning, without functions and with them */
  bool only_choices; /* every variable is one, as in a Bayesian or Markov network */
  bool impossible;
  /* The rest computes nodes from the variables. */
  wg_simulation simulation;
  wg_ids nodes, pending, inputs; /* the last are variables */
  uint32_t *marks, mark;         /* by node */
  wg_numbers input_values;
} wg_factors;

/* Whether the passes go a cell at a time, and not by vectors of doubles. */
static inline bool wg_is_scalar(const wg_factors *factors) {
  return factors->arithmetic->exact || factors->keeps_functions;
}

/* Of the potential of that number, if there is one. */
static inline bool wg_is_function(const wg_factors *factors, size_t number) {
  return factors->keeps_functions && number < factors->potentials.count && factors->potentials.items[number].output &&
         !wg_is(factors->problem->graph, factors->potentials.items[number].node, WG_CHOICE);
}

size_t wg_scope_cells(const wg_factors *factors, wg_scope scope);

/* Finds the variables and the scopes, and for sizes a bound on how many values each takes.  Returns NULL if the
 * potentials would have more than `most_cells` in all, even with functions. */
wg_factors *wg_factors_new(wg_pool *pool, const wg_problem *problem, wg_arithmetic *arithmetic,
                           const wg_junction_settings *settings, double most_cells);
/* Fills in the values and the weights. */
void wg_tabulate_factors(wg_factors *factors);

typedef struct {
  uint32_t variable, position; /* among its values */
} wg_fixed_value;

/* Drops the values that zeros or the fixed ones rule out, and takes out of each scope the variables that make no
 * difference to it. */
void wg_prune_factors(wg_factors *factors, const wg_fixed_value *fixed, size_t fixed_count);

/* Prepares the simulation to compute these nodes, and lists the variables that it reads.  `defined` is computed even if
 * it is a variable, and may be WG_NO_NODE. */
void wg_factors_aim(wg_factors *factors, const wg_id *nodes, size_t count, wg_id defined);
/* Where the values of inputs.items[position] go, for a block of the simulation. */
wg_number *wg_factors_input(const wg_factors *factors, size_t position);
/* Computes them for a block of the scope's cells, from `first` on, and returns how many that is.  The inputs outside
 * the scope have one value. */
size_t wg_factors_compute(wg_factors *factors, wg_scope scope, size_t first);

#endif
