/* Describing a circuit, for its users and for the tensor libraries. */
#include "handle.h"

#include <string.h>

PyObject *wg_python_shape(handle *self, PyObject *arguments) {
  (void)arguments;
  const wg_circuit_shape *shape = wg_circuit_describe(self->circuit);
  if (!shape)
    return none_if(wg_python_check(self, WG_BAD_ARGUMENT));
  return Py_BuildValue("nnnnNNn", (Py_ssize_t)shape->unit_count, (Py_ssize_t)shape->edge_count,
                       (Py_ssize_t)shape->input_count, (Py_ssize_t)shape->output_count, PyBool_FromLong(shape->boolean),
                       PyBool_FromLong(shape->observed), (Py_ssize_t)shape->code_count);
}

PyObject *wg_python_inputs(handle *self, PyObject *arguments) {
  (void)arguments;
  PyObject *list = PyList_New(0);
  const wg_port *port = NULL;
  for (size_t i = 0; list && (port = wg_circuit_input(self->circuit, i)); i++)
    wg_python_append(&list, Py_BuildValue("sddd", port->name, port->default_value, port->low, port->high));
  return list;
}

PyObject *wg_python_outputs(handle *self, PyObject *arguments) {
  (void)arguments;
  PyObject *list = PyList_New(0);
  const wg_port *port = NULL;
  for (size_t i = 0; list && (port = wg_circuit_output(self->circuit, i)); i++)
    wg_python_append(&list, Py_BuildValue("sI", port->name, port->unit));
  return list;
}

PyObject *wg_python_conditions(handle *self, PyObject *arguments) {
  (void)arguments;
  PyObject *list = PyList_New(0);
  const wg_condition *found = NULL;
  for (size_t i = 0; list && (found = wg_circuit_condition(self->circuit, i)); i++)
    wg_python_append(&list, Py_BuildValue("Iiii", found->unit, found->negative, found->zero, found->positive));
  return list;
}

/* As python/weigh/_steps.py reads it. */
typedef struct {
  double value, log10;
  uint32_t kind, arity, input, padding;
} unit_record;

/* A record for each unit, and all their operands. */
PyObject *wg_python_units(handle *self, PyObject *arguments) {
  (void)arguments;
  const wg_circuit_shape *shape = wg_circuit_describe(self->circuit);
  if (!shape)
    return none_if(wg_python_check(self, WG_BAD_ARGUMENT));
  PyObject *records = PyBytes_FromStringAndSize(NULL, (Py_ssize_t)(shape->unit_count * sizeof(unit_record)));
  PyObject *operands =
      records ? PyBytes_FromStringAndSize(NULL, (Py_ssize_t)(shape->edge_count * sizeof(wg_unit))) : NULL;
  char *next_record = operands ? PyBytes_AsString(records) : NULL;
  char *next_operand = operands ? PyBytes_AsString(operands) : NULL;
  const wg_unit_view *view = NULL;
  for (wg_unit unit = 0; operands && (view = wg_circuit_unit(self->circuit, unit)); unit++) {
    unit_record record = {view->constant.value,          view->constant.log10,  view->kind,
                          (uint32_t)view->operand_count, (uint32_t)view->input, 0};
    memcpy(next_record + unit * sizeof record, &record, sizeof record);
    memcpy(next_operand, view->operands, view->operand_count * sizeof(wg_unit));
    next_operand += view->operand_count * sizeof(wg_unit);
  }
  return Py_BuildValue("NN", records, operands);
}

static const char *bytes_of(const uint32_t *numbers) { return numbers ? (const char *)numbers : ""; }
static Py_ssize_t length_of(size_t count) { return (Py_ssize_t)(count * sizeof(uint32_t)); }

PyObject *wg_python_layers(handle *self, PyObject *arguments) {
  (void)arguments;
  const wg_layers *all = NULL;
  if (!WITHOUT_GIL(self, wg_circuit_layers(self->circuit, &all)))
    return NULL;
  PyObject *list = PyList_New(0);
  for (size_t i = 0; list && i < all->layer_count; i++) {
    const wg_layer *layer = all->layers[i];
    Py_ssize_t length = length_of(layer->edge_count);
    wg_python_append(&list, Py_BuildValue("y#y#", bytes_of(layer->sources), length, bytes_of(layer->targets), length));
  }
  return Py_BuildValue("y#y#N", bytes_of(all->leaves), length_of(all->leaf_count), bytes_of(all->roots),
                       length_of(all->root_count), list);
}
