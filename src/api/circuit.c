/* Making a circuit, adding to it, and looking inside it. */
#include "api/circuit.h"

#include "base/wide.h"

wg_circuit *wg_circuit_around(wg_context *context, wg_pool *pool, wg_netlist *netlist) {
  return wg_copy(pool, &(wg_circuit){context, pool, .netlist = netlist}, 1, sizeof(wg_circuit));
}

typedef struct {
  wg_context *context;
  wg_netlist *(*make)(wg_pool *, const void *);
  const void *argument;
  wg_circuit *circuit;
} making;

static void make_circuit(wg_pool *pool, void *argument) {
  making *work = argument;
  work->circuit = wg_circuit_around(work->context, pool, work->make(pool, work->argument));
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

static wg_netlist *make_empty(wg_pool *pool, const void *argument) {
  (void)argument;
  return wg_netlist_new(pool, true);
}

wg_status wg_circuit_new(wg_context *context, wg_circuit **circuit) {
  if (circuit)
    *circuit = NULL;
  if (!context || !circuit)
    return wg_fail_null(context, __func__);
  return wg_circuit_make(context, WG_CALL_BRIEF, make_empty, NULL, circuit);
}

wg_status wg_circuit_insist_boolean(const wg_circuit *circuit, bool complete, const char *function) {
  if (!circuit || !complete)
    return wg_fail_null(wg_context_of_circuit(circuit), function);
  if (!circuit->netlist->boolean)
    return wg_fail(circuit->context, WG_BAD_ARGUMENT, "%s takes a Boolean circuit, not that of a model's answers",
                   function);
  return WG_OK;
}

/* ---- Adding ---- */

typedef struct {
  wg_netlist *netlist;
  wg_unit_kind kind; /* a constant stands for a root */
  int32_t literal;
  const wg_unit *operands;
  size_t count;
  wg_unit made;
} addition;

static void add_unit(void *argument) {
  addition *work = argument;
  for (size_t i = 0; i < work->count; i++)
    if (work->operands[i] >= work->netlist->unit_count)
      wg_raise(work->netlist->pool->task, WG_BAD_ARGUMENT, NULL, "the circuit has no unit %u", work->operands[i]);
  if (work->kind == WG_UNIT_LITERAL)
    work->made = wg_netlist_literal(work->netlist, work->literal);
  else if (wg_is_semiring_kind(work->kind))
    work->made = wg_netlist_combine(work->netlist, work->kind, work->operands, work->count);
  else
    wg_netlist_output(work->netlist, NULL, *work->operands);
}

/* These calls come by the million, so they do without the pool that wg_call would make for each. */
static wg_status add(wg_circuit *circuit, addition work, wg_unit *unit, const char *function) {
  wg_status status = wg_circuit_insist_boolean(circuit, unit && (work.operands || work.count == 0), function);
  if (status == WG_OK) {
    assert(circuit);
    wg_task *task = &circuit->context->task;
    work.netlist = circuit->netlist;
    if (wg_try(task, add_unit, &work) != WG_OK)
      status = wg_fail(circuit->context, task->fault.status, "%s", task->fault.message);
  }
  if (unit)
    *unit = work.made;
  return status;
}

wg_status wg_circuit_literal(wg_circuit *circuit, int32_t literal, wg_unit *unit) {
  if (circuit && literal == 0)
    return wg_fail(circuit->context, WG_BAD_ARGUMENT, "there is no literal 0: variables count from 1");
  return add(circuit, (addition){.kind = WG_UNIT_LITERAL, .literal = literal}, unit, __func__);
}

wg_status wg_circuit_sum(wg_circuit *circuit, const wg_unit *operands, size_t count, wg_unit *unit) {
  return add(circuit, (addition){.kind = WG_UNIT_SUM, .operands = operands, .count = count}, unit, __func__);
}

wg_status wg_circuit_product(wg_circuit *circuit, const wg_unit *operands, size_t count, wg_unit *unit) {
  return add(circuit, (addition){.kind = WG_UNIT_PRODUCT, .operands = operands, .count = count}, unit, __func__);
}

wg_status wg_circuit_add_root(wg_circuit *circuit, wg_unit root) {
  return add(circuit, (addition){.kind = WG_UNIT_CONSTANT, .operands = &root, .count = 1}, &(wg_unit){0}, __func__);
}

/* ---- Looking ---- */

const wg_circuit_shape *wg_circuit_describe(wg_circuit *circuit) {
  if (!circuit)
    return NULL;
  const wg_netlist *netlist = circuit->netlist;
  circuit->shape = (wg_circuit_shape){netlist->unit_count,
                                      netlist->operands.count,
                                      wg_input_count(netlist),
                                      netlist->outputs.count,
                                      netlist->boolean,
                                      netlist->variable_count,
                                      netlist->posterior.kind != WG_POSTERIOR_NONE,
                                      netlist->labels.code_count};
  return &circuit->shape;
}

static wg_real real_of(wg_circuit *circuit, wg_number number) {
  wg_wide wide = wg_wide_from_number(&circuit->context->task, number);
  return (wg_real){wg_wide_to_double(wide), wg_wide_log10(wide), NULL};
}

const wg_port *wg_circuit_input(wg_circuit *circuit, size_t input) {
  if (!circuit || input >= wg_input_count(circuit->netlist))
    return NULL;
  const wg_netlist *netlist = circuit->netlist;
  wg_port *port = &circuit->port;
  *port = (wg_port){wg_input_name(netlist, input, &circuit->name), WG_UNIT_ZERO, NAN, -INFINITY, INFINITY};
  if (!netlist->boolean) {
    const wg_input *given = &netlist->inputs.items[input];
    *port = (wg_port){port->name, WG_UNIT_ZERO, real_of(circuit, given->preset).value, given->low, given->high};
  } else if (netlist->weights.count > 0) {
    port->default_value = real_of(circuit, netlist->weights.items[wg_code_of_input(netlist, input)]).value;
  }
  return port;
}

const wg_port *wg_circuit_output(wg_circuit *circuit, size_t output) {
  if (!circuit || output >= circuit->netlist->outputs.count)
    return NULL;
  wg_output found = circuit->netlist->outputs.items[output];
  circuit->port = (wg_port){found.name, found.unit, NAN, -INFINITY, INFINITY};
  return &circuit->port;
}

const wg_unit_view *wg_circuit_unit(wg_circuit *circuit, wg_unit unit) {
  if (!circuit || unit >= circuit->netlist->unit_count)
    return NULL;
  const wg_netlist *netlist = circuit->netlist;
  wg_operands operands = wg_operands_of(netlist, unit);
  wg_unit_view *view = &circuit->view;
  *view = (wg_unit_view){wg_kind_of(netlist, unit), operands.count, .operands = operands.items};
  if (view->kind == WG_UNIT_CONSTANT)
    view->constant = real_of(circuit, wg_constant_of(netlist, unit));
  else if (view->kind == WG_UNIT_INPUT || view->kind == WG_UNIT_CODE)
    view->input = wg_detail_of(netlist, unit);
  else if (view->kind == WG_UNIT_LITERAL)
    view->input = wg_input_of_code(netlist, wg_detail_of(netlist, unit));
  return view;
}

const wg_condition *wg_circuit_condition(wg_circuit *circuit, size_t condition) {
  if (!circuit || condition >= circuit->netlist->requirements.count)
    return NULL;
  wg_requirement found = circuit->netlist->requirements.items[condition];
  bool nonzero = found.kind == WG_REQUIRE_POSSIBLE || found.kind == WG_REQUIRE_NONZERO;
  circuit->condition = (wg_condition){found.unit, nonzero, !nonzero, found.kind != WG_REQUIRE_ZERO};
  return &circuit->condition;
}
