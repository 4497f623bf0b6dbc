/* Compiling a model to a circuit. */
#include "plan/compile.h"
#include "api/circuit.h"
#include "api/model.h"

typedef struct {
  const wg_model *model;
  wg_compile_target target;
} compiling;

static wg_netlist *compile(wg_pool *pool, const void *argument) {
  const compiling *work = argument;
  wg_pool *scratch = wg_pool_new(pool);
  wg_netlist *netlist = wg_netlist_new(pool, work->target == WG_COMPILE_BOOLEAN);
  wg_commission *commission = wg_commission_new(scratch, work->model);
  wg_parameters parameters = {.pool = scratch, .netlist = netlist};
  commission->reading.parameters = netlist->boolean ? NULL : &parameters;
  wg_unroller unroller = wg_commission_unroller(scratch, commission);
  wg_compile_model(scratch, &unroller, &commission->options, netlist);
  pool->task->blame = NULL; /* it may point into the scratch pool */
  wg_pool_free(scratch);
  return netlist;
}

wg_status wg_model_compile(wg_model *model, wg_compile_target target, wg_circuit **circuit) {
  if (circuit)
    *circuit = NULL;
  if (!model || !circuit)
    return wg_fail_null(wg_context_of(model), __func__);
  if (target != WG_COMPILE_ANSWERS && target != WG_COMPILE_BOOLEAN)
    return wg_fail(model->context, WG_BAD_ARGUMENT, "there is no target %d to compile for", (int)target);
  return wg_circuit_make(model->context, WG_CALL_LONG, compile, &(compiling){model, target}, circuit);
}

#pragma GCC diagnostic ignored "-Wunused-parameter"
wg_status wg_model_split(wg_model *model, size_t most, int32_t *variables, size_t *count) {
  return wg_fail(model->context, WG_LIMIT, "not built");
}
wg_status wg_model_write_file(wg_model *model, const char *path, const char *format) {
  return wg_fail(model->context, WG_LIMIT, "not built");
}
