/* weigh._native, the private extension under the Python package.  _native.pyi describes what Python sees.
 *
 * Its one type owns a context with at most one thing of each kind.  Python never holds a pointer, so nothing can go
 * stale, and a method has its handle to itself from start to end, so threads cannot collide. */
#ifndef WG_PYTHON_HANDLE_H
#define WG_PYTHON_HANDLE_H

#define PY_SSIZE_T_CLEAN
#include <Python.h>

#include "weigh.h"

#include <stdbool.h>

typedef struct {
  PyObject base;
  wg_context *context;
  wg_model *model;
  wg_answer *answer;
  wg_circuit *circuit;
  wg_evaluator *evaluator;
  size_t column_count, output_count, code_count, number_bytes; /* of the evaluator */
  /* The GIL guards the claim. */
  bool claimed;
  unsigned long claiming_thread;
  unsigned claiming_generation; /* how many forks had led to the process then */
  PyThreadState *suspended;     /* while the library runs */
  bool interrupted;             /* whether a signal handler has raised an exception since */
} handle;

typedef PyObject *method(handle *self, PyObject *arguments);

/* The methods, which run while the handle is claimed. */
// clang-format off
#define WG_PYTHON_METHODS(X) \
  X(set_option) X(take_warnings) \
  X(read_model) X(add_text) X(set) X(read_data) X(select) X(observe) X(add_part) \
  X(ask) X(sample) X(learn) X(split) X(draw_part) X(compile) X(compile_observed) X(write_model) \
  X(summary) X(queries) X(text) \
  X(new_circuit) X(read_circuit) X(write_circuit) X(save_circuit) X(smooth) X(over_odds) \
  X(check_circuit) X(count_circuit) X(literal) X(combine) X(add_root) X(graft) \
  X(shape) X(inputs) X(outputs) X(conditions) X(units) X(layers) \
  X(observe_circuit) X(derive) X(labels) X(encode) \
  X(make_evaluator) X(evaluate)
// clang-format on
#define WG_PYTHON_DECLARE(name) method wg_python_##name;
WG_PYTHON_METHODS(WG_PYTHON_DECLARE)

void wg_python_suspend(handle *self);
/* Takes the GIL back.  Returns false, with an exception set, if the call failed or a signal handler raised one. */
bool wg_python_resume(handle *self, wg_status status, const wg_error *error);
/* Makes a call of the library without the GIL, and tells whether it succeeded. */
#define WITHOUT_GIL(self, call)                                                                                        \
  (wg_python_suspend(self), wg_python_resume(self, (call), wg_context_error((self)->context)))

/* For calls so brief that they keep the GIL. */
bool wg_python_check(const handle *self, wg_status status);

static inline PyObject *none_if(bool succeeded) { return succeeded ? Py_NewRef(Py_None) : NULL; }

/* Replaces the handle's circuit, if the call that was to make the new one has succeeded. */
PyObject *wg_python_replace_circuit(handle *self, bool succeeded, wg_circuit *const *made);
/* From a tuple.  The caller frees them with PyMem_Free, and looks whether an exception is set. */
size_t *wg_python_columns(PyObject *given);
const char **wg_python_names(PyObject *given);

/* Takes over the reference to the item, which is NULL after an error.  On any error it clears the list. */
void wg_python_append(PyObject **list, PyObject *item);

/* Functions of the module, for JAX. */
PyObject *wg_python_open_xla(PyObject *module, PyObject *function);
PyObject *wg_python_close_xla(PyObject *module, PyObject *unused);

#endif
