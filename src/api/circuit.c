/* Making a circuit, adding to it, and looking inside it. */
#include "api/circuit.h"

typedef struct {
  wg_context *context;
  wg_netlist *(*make)(wg_pool *, const void *);
  const void *argument;
  wg_circuit *circuit;
} making;

static void make_circuit(wg_pool *pool, void *argument) {
  making *work = argument;
  wg_circuit *circuit = WG_NEW(pool, wg_circuit);
  *circuit = (wg_circuit){work->context, pool, .netlist = work->make(pool, work->argument)};
  work->circuit = circuit;
}

wg_status wg_circuit_make(wg_context *context, wg_call_length length, wg_netlist *(*make)(wg_pool *, const void *),
                          const void *argument, wg_circuit **circuit) {
  making work = {context, make, argument, NULL};
  wg_status status = wg_call(context, length, &context->pool, make_circuit, &work);
  *circuit = work.circuit;
  return status;
}

void wg_circuit_free(wg_circuit *circuit) {
  if (circuit)
    wg_pool_free(circuit->pool);
}
