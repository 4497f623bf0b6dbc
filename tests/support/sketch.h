/* Random circuits as plain lists, and a judge that evaluates them node by node without the builder or the kernels. */
#ifndef WG_TESTS_SKETCH_H
#define WG_TESTS_SKETCH_H

#include "circuit/netlist.h"
#include "support/fixture.h"

enum { SKETCH_MOST_OPERANDS = 20 };

typedef struct {
  wg_unit_kind kind;
  int32_t detail; /* a literal, an input's index, or a constant in quarters */
  size_t count;
  uint32_t operands[SKETCH_MOST_OPERANDS];
} sketch_node;

typedef struct {
  bool boolean;
  size_t input_count; /* the variables, if it is Boolean */
  WG_VECTOR(sketch_node) nodes;
  wg_ids outputs;
} sketch;

/* Any sums and products of literals, with repeats, chains and wide layers. */
sketch sketch_tangle(fixture *test, size_t variable_count, size_t node_count);
/* Deterministic and decomposable, but not smooth.  It has one root. */
sketch sketch_decisions(fixture *test, size_t variable_count);
/* All three stages.  Its values are positive for inputs between 0 and 1. */
sketch sketch_model(fixture *test, size_t input_count, size_t node_count);

wg_netlist *sketch_build(wg_pool *pool, const sketch *drawn);

/* A Boolean sketch takes the weights of 1, 2, ... and then of -1, -2, ...  Under the log semiring the outputs are plain
 * sums too. */
void sketch_evaluate(fixture *test, const sketch *drawn, wg_semiring semiring, const long double *inputs,
                     long double *outputs);

/* Strictly between 0 and 1, and exact as a float. */
static inline double sketch_weight(fixture *test) { return (double)(1000 + fixture_below(test, 63000)) / 65536; }
void assert_near(long double found, long double wanted, long double tolerance);

#endif
