/* Cuts the circuit of a likelihood in two.  The arithmetic on parameters is the same for every example, so it is done
 * once for each step of a fit, and its results are the leaves of the sums and products. */
#ifndef WG_LEARN_STAGES_H
#define WG_LEARN_STAGES_H

#include "circuit/tape.h"
#include "learn/cases.h"

typedef struct {
  const wg_netlist *netlist;
  const wg_tape
      *tape; /* its columns are the indicators and then the leaves; its output is the logarithm of the weight */
  wg_ids leaves;
  wg_ids arithmetic;      /* the operations of the first stage, in order */
  wg_ids inputs;          /* by parameter */
  bool *bounded;          /* by parameter: whether it is a probability, and not a weight of any size */
  size_t unit_count;      /* all of the above are below it */
  double *values;         /* by unit, like the next two */
  double *gains, *losses; /* a derivative, as the sum of its positive terms and that of its negative ones */
} wg_stages;

wg_stages *wg_stages_new(wg_pool *pool, const wg_netlist *netlist, wg_unit root, const wg_cases *cases);

/* Sets the values.  Returns the first requirement that they break, or NULL. */
const wg_requirement *wg_stages_evaluate(wg_stages *stages, const double *parameters);
/* Passes the gains and the losses of all units down to the parameters. */
void wg_stages_differentiate(wg_stages *stages);
/* Sets the values, with each list of weights whose scale makes no difference scaled to a sum of 1, if it has moved. */
void wg_stages_normalise(wg_pool *pool, wg_stages *stages, double *parameters, const double *presets);

#endif
