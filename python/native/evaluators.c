/* Running the kernels on Python's buffers. */
#include "handle.h"

size_t *wg_python_columns(PyObject *given) {
  size_t count = (size_t)PyTuple_Size(given);
  size_t *columns = PyMem_Calloc(count + 1, sizeof *columns);
  if (!columns)
    PyErr_NoMemory();
  for (size_t i = 0; columns && i < count && !PyErr_Occurred(); i++)
    columns[i] = PyLong_AsSize_t(PyTuple_GetItem(given, (Py_ssize_t)i));
  return columns;
}

PyObject *wg_python_over_odds(handle *self, PyObject *arguments) {
  PyObject *given = NULL;
  if (!PyArg_ParseTuple(arguments, "O!", &PyTuple_Type, &given))
    return NULL;
  size_t count = (size_t)PyTuple_Size(given);
  size_t *columns = wg_python_columns(given);
  wg_circuit *over_odds = NULL;
  bool made = !PyErr_Occurred() && WITHOUT_GIL(self, wg_circuit_over_odds(self->circuit, columns, count, &over_odds));
  PyMem_Free(columns);
  return wg_python_replace_circuit(self, made, &over_odds);
}

/* The evaluator takes the place of the circuit.  With `picks`, its kind is an inference that picks runs. */
PyObject *wg_python_make_evaluator(handle *self, PyObject *arguments) {
  int picks = 0;
  unsigned kind = 0;
  unsigned flags = 0;
  PyObject *given = NULL;
  if (!PyArg_ParseTuple(arguments, "pIIO!", &picks, &kind, &flags, &PyTuple_Type, &given))
    return NULL;
  size_t count = (size_t)PyTuple_Size(given);
  size_t *columns = wg_python_columns(given);
  wg_evaluator *evaluator = NULL;
  bool made =
      !PyErr_Occurred() &&
      WITHOUT_GIL(
          self, picks ? wg_evaluator_new_inference(self->circuit, (wg_inference)kind, flags, columns, count, &evaluator)
                      : wg_evaluator_new(self->circuit, (wg_semiring)kind, flags, columns, count, &evaluator));
  PyMem_Free(columns);
  if (!made)
    return NULL;
  const wg_circuit_shape *shape = wg_circuit_describe(self->circuit);
  self->evaluator = evaluator;
  self->column_count = count;
  self->output_count = picks ? count : shape->output_count;
  self->code_count = shape->code_count + (picks && kind == WG_INFER_SAMPLE);
  self->number_bytes = flags & WG_EVALUATE_FLOAT32 ? sizeof(float) : sizeof(double);
  return wg_python_replace_circuit(self, true, &(wg_circuit *){NULL});
}

enum { INPUTS, CODES, SEEDS, OUTPUTS, GRADIENTS, ARRAY_COUNT };

/* None gives a NULL address, which an empty buffer therefore may not have. */
static bool view_array(PyObject *array, bool writable, size_t rows, size_t width, size_t number_bytes, Py_buffer *view,
                       void **address) {
  if (array == Py_None)
    return true;
  if (PyObject_GetBuffer(array, view, writable ? PyBUF_WRITABLE : PyBUF_SIMPLE) != 0)
    return false;
  *address = view->len > 0 ? view->buf : view;
  size_t bytes = 0;
  if (!__builtin_mul_overflow(rows, width * number_bytes, &bytes) && bytes == (size_t)view->len &&
      (uintptr_t)*address % number_bytes == 0)
    return true;
  PyErr_Format(PyExc_TypeError, "expected an aligned array of %zu by %zu numbers of %zu bytes", rows, width,
               number_bytes);
  return false;
}

static wg_status run_kernels(wg_evaluator *evaluator, size_t rows, void *const *arrays) {
  wg_evaluator_label(evaluator, arrays[CODES]);
  if (!arrays[GRADIENTS])
    return wg_evaluator_forward(evaluator, rows, arrays[INPUTS], arrays[OUTPUTS]);
  if (!arrays[SEEDS])
    return wg_evaluator_jacobian(evaluator, rows, arrays[INPUTS], arrays[OUTPUTS], arrays[GRADIENTS]);
  return wg_evaluator_backward(evaluator, rows, arrays[INPUTS], arrays[SEEDS], arrays[OUTPUTS], arrays[GRADIENTS]);
}

PyObject *wg_python_evaluate(handle *self, PyObject *arguments) {
  Py_ssize_t rows = 0;
  PyObject *given[ARRAY_COUNT];
  if (!PyArg_ParseTuple(arguments, "nOOOOO", &rows, &given[INPUTS], &given[CODES], &given[SEEDS], &given[OUTPUTS],
                        &given[GRADIENTS]))
    return NULL;
  if (!self->evaluator || rows < 0)
    return none_if(wg_python_check(self, WG_BAD_ARGUMENT));
  size_t widths[] = {self->column_count, self->code_count, self->output_count, self->output_count,
                     self->column_count * (given[SEEDS] == Py_None ? self->output_count : 1)};
  Py_buffer views[ARRAY_COUNT] = {0};
  void *arrays[ARRAY_COUNT] = {0};
  bool fine = true;
  for (size_t i = 0; fine && i < ARRAY_COUNT; i++)
    fine = view_array(given[i], i >= OUTPUTS, (size_t)rows, widths[i],
                      i == CODES ? sizeof(int32_t) : self->number_bytes, &views[i], &arrays[i]);
  if (fine) {
    wg_python_suspend(self);
    wg_status status = run_kernels(self->evaluator, (size_t)rows, arrays);
    fine = wg_python_resume(self, status, wg_evaluator_error(self->evaluator));
  }
  for (size_t i = 0; i < ARRAY_COUNT; i++)
    PyBuffer_Release(&views[i]);
  return none_if(fine);
}
