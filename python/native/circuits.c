/* Reading, writing and building a circuit. */
#include "handle.h"

/* ---- Whole circuits ---- */

PyObject *wg_python_new_circuit(handle *self, PyObject *arguments) {
  (void)arguments;
  return none_if(wg_python_check(self, wg_circuit_new(self->context, &self->circuit)));
}

PyObject *wg_python_read_circuit(handle *self, PyObject *arguments) {
  const char *name = NULL;
  const char *bytes = NULL;
  Py_ssize_t length = 0;
  return none_if(PyArg_ParseTuple(arguments, "yy#", &name, &bytes, &length) &&
                 WITHOUT_GIL(self, wg_circuit_read_bytes(self->context, name, bytes, (size_t)length, &self->circuit)));
}

PyObject *wg_python_write_circuit(handle *self, PyObject *arguments) {
  (void)arguments;
  const void *bytes = NULL;
  size_t length = 0;
  if (!WITHOUT_GIL(self, wg_circuit_write_bytes(self->circuit, "wgc", &bytes, &length)))
    return NULL;
  return PyBytes_FromStringAndSize(bytes, (Py_ssize_t)length);
}

PyObject *wg_python_save_circuit(handle *self, PyObject *arguments) {
  const char *path = NULL;
  const char *format = NULL;
  return none_if(PyArg_ParseTuple(arguments, "yz", &path, &format) &&
                 WITHOUT_GIL(self, wg_circuit_write_file(self->circuit, path, format)));
}

PyObject *wg_python_replace_circuit(handle *self, bool succeeded, wg_circuit *const *made) {
  if (succeeded) {
    wg_circuit_free(self->circuit);
    self->circuit = *made;
  }
  return none_if(succeeded);
}

PyObject *wg_python_smooth(handle *self, PyObject *arguments) {
  (void)arguments;
  wg_circuit *smooth = NULL;
  return wg_python_replace_circuit(self, WITHOUT_GIL(self, wg_circuit_smooth(self->circuit, &smooth)), &smooth);
}

PyObject *wg_python_check_circuit(handle *self, PyObject *arguments) {
  (void)arguments;
  unsigned properties = 0;
  if (!WITHOUT_GIL(self, wg_circuit_check(self->circuit, &properties)))
    return NULL;
  return Py_BuildValue("NN", PyBool_FromLong(properties & WG_CIRCUIT_DECOMPOSABLE),
                       PyBool_FromLong(properties & WG_CIRCUIT_SMOOTH));
}

PyObject *wg_python_count_circuit(handle *self, PyObject *arguments) {
  (void)arguments;
  if (!WITHOUT_GIL(self, wg_circuit_count(self->circuit, &self->answer)))
    return NULL;
  wg_circuit_free(self->circuit);
  self->circuit = NULL;
  return none_if(true);
}

/* ---- Building ----  The library checks that each unit exists. */

typedef struct {
  wg_unit *items;
  size_t room;
} unit_list;

static bool reserve(unit_list *list, size_t count) {
  if (list->items && count <= list->room)
    return true;
  PyMem_Free(list->items);
  *list = (unit_list){PyMem_Calloc(count + 1, sizeof(wg_unit)), count};
  if (!list->items)
    PyErr_NoMemory();
  return list->items != NULL;
}

/* In KLay a disjunction with true is true, although 1 + x is not 1. */
static bool add_gate(handle *self, bool sum, const wg_unit *operands, size_t count, wg_unit *made) {
  *made = WG_UNIT_ONE;
  for (size_t i = 0; sum && i < count; i++)
    if (operands[i] == WG_UNIT_ONE)
      return true;
  return wg_python_check(self, (sum ? wg_circuit_sum : wg_circuit_product)(self->circuit, operands, count, made));
}

PyObject *wg_python_literal(handle *self, PyObject *arguments) {
  int literal = 0;
  wg_unit made = 0;
  if (!PyArg_ParseTuple(arguments, "i", &literal) ||
      !wg_python_check(self, wg_circuit_literal(self->circuit, literal, &made)))
    return NULL;
  return PyLong_FromUnsignedLong(made);
}

PyObject *wg_python_combine(handle *self, PyObject *arguments) {
  int sum = 0;
  PyObject *given = NULL;
  unit_list operands = {0};
  if (!PyArg_ParseTuple(arguments, "pO!", &sum, &PyTuple_Type, &given) ||
      !reserve(&operands, (size_t)PyTuple_Size(given)))
    return NULL;
  for (size_t i = 0; i < operands.room && !PyErr_Occurred(); i++)
    operands.items[i] = (wg_unit)PyLong_AsUnsignedLong(PyTuple_GetItem(given, (Py_ssize_t)i));
  wg_unit made = 0;
  bool added = !PyErr_Occurred() && add_gate(self, sum, operands.items, operands.room, &made);
  PyMem_Free(operands.items);
  return added ? PyLong_FromUnsignedLong(made) : NULL;
}

PyObject *wg_python_add_root(handle *self, PyObject *arguments) {
  wg_unit root = 0;
  return none_if(PyArg_ParseTuple(arguments, "I", &root) &&
                 wg_python_check(self, wg_circuit_add_root(self->circuit, root)));
}

/* ---- Grafting a file onto the circuit ---- */

typedef struct {
  handle *self;
  wg_circuit *scion;
  PyObject *replacements; /* from literals to Booleans */
  wg_circuit_shape shape;
  unit_list copies, operands;
} grafting;

static bool copy_literal(grafting *work, size_t input, wg_unit *made) {
  size_t variables = work->shape.variable_count;
  int32_t literal = input < variables ? (int32_t)input + 1 : -(int32_t)(input - variables + 1);
  PyObject *key = PyLong_FromLong(literal);
  PyObject *replacement = key ? PyDict_GetItemWithError(work->replacements, key) : NULL;
  Py_XDECREF(key);
  *made = replacement == Py_True ? WG_UNIT_ONE : WG_UNIT_ZERO;
  return replacement ||
         (!PyErr_Occurred() && wg_python_check(work->self, wg_circuit_literal(work->self->circuit, literal, made)));
}

static bool copy_unit(grafting *work, wg_unit unit) {
  const wg_unit_view *view = wg_circuit_unit(work->scion, unit);
  wg_unit *made = &work->copies.items[unit];
  if (view->kind == WG_UNIT_LITERAL)
    return copy_literal(work, view->input, made);
  if (!reserve(&work->operands, view->operand_count))
    return false;
  for (size_t i = 0; i < view->operand_count; i++)
    work->operands.items[i] = work->copies.items[view->operands[i]];
  return add_gate(work->self, view->kind == WG_UNIT_SUM, work->operands.items, view->operand_count, made);
}

/* Reading a file takes several times as long as this, which keeps the GIL. */
static PyObject *copy_root(grafting *work) {
  work->shape = *wg_circuit_describe(work->scion);
  if (!work->shape.boolean || work->shape.output_count != 1)
    return Py_NewRef(Py_None);
  if (!reserve(&work->copies, work->shape.unit_count))
    return NULL;
  work->copies.items[WG_UNIT_ONE] = WG_UNIT_ONE;
  for (wg_unit unit = WG_UNIT_ONE + 1; unit < work->shape.unit_count; unit++)
    if (!copy_unit(work, unit) || PyErr_CheckSignals() != 0)
      return NULL;
  return PyLong_FromUnsignedLong(work->copies.items[wg_circuit_output(work->scion, 0)->unit]);
}

PyObject *wg_python_graft(handle *self, PyObject *arguments) {
  const char *name = NULL;
  const char *bytes = NULL;
  Py_ssize_t length = 0;
  grafting work = {.self = self};
  bool read = PyArg_ParseTuple(arguments, "yy#O!", &name, &bytes, &length, &PyDict_Type, &work.replacements) &&
              WITHOUT_GIL(self, wg_circuit_read_bytes(self->context, name, bytes, (size_t)length, &work.scion));
  PyObject *root = read ? copy_root(&work) : NULL;
  wg_circuit_free(work.scion);
  PyMem_Free(work.copies.items);
  PyMem_Free(work.operands.items);
  return root;
}
