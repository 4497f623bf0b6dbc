/* The variables below each unit of a Boolean circuit.
 *
 * A bit set for each unit would take the product of both sizes.  These sets are paths in one binary tree over words of
 * 64 variables, and equal branches are stored once.  So equal sets have equal numbers, and a set that differs little
 * from another costs a logarithm more. */
#ifndef WG_CIRCUIT_SCOPES_H
#define WG_CIRCUIT_SCOPES_H

#include "circuit/netlist.h"

typedef uint32_t wg_variable_set; /* 0 is the empty set */

typedef struct {
  uint64_t content; /* a word's bits, or two sets: the lower half's in the low bits */
  uint32_t place;   /* in the tree: 1 is the root, and 2p and 2p + 1 are the halves of p */
  uint32_t size;
} wg_set_branch;

typedef struct {
  wg_pool *pool;
  const wg_netlist *netlist;
  const uint8_t *uses;
  wg_variable_set *of_unit; /* only for units in use */
  uint32_t first_word;      /* the place of the first word */
  uint32_t *variables;      /* for each bit of the words, its variable from 0 */
  WG_VECTOR(wg_set_branch) branches;
  wg_index index;
  wg_ids stack;
  bool smooth;
  uint32_t shared_variable; /* from 1, of the first product whose operands share one; 0 if it is decomposable */
} wg_scopes;

wg_scopes *wg_find_scopes(wg_pool *pool, const wg_netlist *netlist);

wg_variable_set wg_all_variables(wg_scopes *scopes);
wg_variable_set wg_set_difference(wg_scopes *scopes, wg_variable_set a, wg_variable_set b);

static inline wg_variable_set wg_set_half(wg_set_branch branch, unsigned half) {
  return (wg_variable_set)(branch.content >> (32 * half));
}

#endif
