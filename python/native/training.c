/* Observed circuits and their labels. */
#include "handle.h"

#include <string.h>

const char **wg_python_names(PyObject *given) {
  Py_ssize_t count = PyTuple_Size(given);
  const char **names = PyMem_Calloc((size_t)count + 1, sizeof *names);
  if (!names)
    PyErr_NoMemory();
  for (Py_ssize_t i = 0; names && i < count && !PyErr_Occurred(); i++)
    PyArg_Parse(PyTuple_GetItem(given, i), "s", &names[i]);
  return names;
}

PyObject *wg_python_observe_circuit(handle *self, PyObject *arguments) {
  const char **names = wg_python_names(arguments);
  wg_circuit *observed = NULL;
  bool made = !PyErr_Occurred() &&
              WITHOUT_GIL(self, wg_circuit_observe(self->circuit, names, (size_t)PyTuple_Size(arguments), &observed));
  PyMem_Free((void *)names);
  return wg_python_replace_circuit(self, made, &observed);
}

PyObject *wg_python_derive(handle *self, PyObject *arguments) {
  unsigned inference = 0;
  PyObject *given = NULL;
  if (!PyArg_ParseTuple(arguments, "IO!", &inference, &PyTuple_Type, &given))
    return NULL;
  size_t count = (size_t)PyTuple_Size(given);
  size_t *columns = wg_python_columns(given);
  wg_circuit *derived = NULL;
  bool made = !PyErr_Occurred() &&
              WITHOUT_GIL(self, wg_circuit_derive(self->circuit, (wg_inference)inference, columns, count, &derived));
  PyMem_Free(columns);
  return wg_python_replace_circuit(self, made, &derived);
}

PyObject *wg_python_labels(handle *self, PyObject *arguments) {
  (void)arguments;
  const char *text = NULL;
  return WITHOUT_GIL(self, wg_circuit_labels(self->circuit, &text)) ? PyUnicode_FromString(text) : NULL;
}

/* Returns the codes of all the rows, with the other labels left out. */
PyObject *wg_python_encode(handle *self, PyObject *arguments) {
  const char *name = NULL;
  const char *labels = NULL;
  unsigned rows = 0;
  if (!PyArg_ParseTuple(arguments, "ssI", &name, &labels, &rows))
    return NULL;
  const wg_circuit_shape *shape = wg_circuit_describe(self->circuit);
  size_t bytes = shape ? rows * shape->code_count * sizeof(int32_t) : 0;
  PyObject *codes = PyByteArray_FromStringAndSize(NULL, (Py_ssize_t)bytes);
  int32_t *room = codes ? memset(PyByteArray_AsString(codes), 0xFF, bytes) : NULL;
  if (codes && !WITHOUT_GIL(self, wg_circuit_encode(self->circuit, name, labels, rows, room)))
    Py_CLEAR(codes);
  return codes;
}
