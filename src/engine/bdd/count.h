/* The probabilities of diagrams whose variables are independent flips. */
#ifndef WG_ENGINE_BDD_COUNT_H
#define WG_ENGINE_BDD_COUNT_H

#include "engine/bdd/tuples.h"

/* Serves the nodes that exist when it is made, until the next collection. */
typedef struct {
  wg_diagrams *diagrams;
  wg_arithmetic *arithmetic;
  const wg_weight *const *sides; /* for each level, the positive probabilities of false and of true */
  uint32_t level_count;
  uint64_t weight_work; /* of one multiplication and addition */
  /* For each edge, or 0 until it is needed.  A function and its complement are counted apart, because 1 - p would lose
   * a small probability's digits. */
  wg_weight *weights;
  wg_tuples pairs;
} wg_counter;

wg_counter *wg_counter_new(wg_diagrams *diagrams, wg_arithmetic *arithmetic, const wg_weight *const *sides,
                           uint32_t level_count);

/* The counter owns the weights that these two give. */
wg_weight wg_count_edge(wg_counter *counter, wg_edge a);
/* The probability of `a` and `b`, without building their conjunction.  Returns false at the deadline. */
bool wg_count_both(wg_counter *counter, wg_edge a, wg_edge b, wg_weight *result);

#endif
