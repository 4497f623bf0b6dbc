/* Evaluates the trace of a search under weights, and finds each literal's share of the total. */
#ifndef WG_ENGINE_SEARCH_ADAPTOR_WEIGHING_H
#define WG_ENGINE_SEARCH_ADAPTOR_WEIGHING_H

#include "base/weight.h"
#include "circuit/netlist.h"

/* The error is a bound on what rounding has added.  It is kept only where weights may cancel. */
typedef struct {
  wg_weight value;
  wg_wide error;
} wg_measure;

typedef struct {
  wg_pool *pool;
  wg_arithmetic *arithmetic;
  const wg_netlist *netlist;
  wg_ids units;                /* those that the root needs, in order */
  wg_weight *weights;          /* by literal code: the caller sets them */
  bool may_cancel;             /* likewise */
  bool spoilt;                 /* set once a result has lost too many digits */
  wg_measure *values, *slopes; /* by unit */
  WG_VECTOR(wg_measure) prefixes;
  wg_measure product;
  double work;
} wg_weighing;

wg_weighing *wg_weighing_new(wg_pool *pool, wg_arithmetic *arithmetic, const wg_netlist *netlist, wg_unit root);
/* The weights that these return are valid until the next call. */
wg_weight wg_weigh_forward(wg_weighing *work);
void wg_weigh_backward(wg_weighing *work);
/* After both passes: the weight of the models with that literal, whose variable each model must mention. */
wg_weight wg_weigh_literal(wg_weighing *work, int32_t literal);

#endif
