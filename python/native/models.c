/* Reading a model and asking it one question.  Names of files are bytes, since they need not be UTF-8. */
#include "handle.h"

#include <string.h>

static void drop_model(handle *self) {
  wg_model_free(self->model);
  self->model = NULL;
}

/* ---- Reading ---- */

PyObject *wg_python_read_model(handle *self, PyObject *arguments) {
  const char *name = NULL;
  const char *text = NULL;
  const char *format = NULL;
  Py_ssize_t length = 0;
  return none_if(
      PyArg_ParseTuple(arguments, "yy#s", &name, &text, &length, &format) &&
      WITHOUT_GIL(self, wg_model_read_text(self->context, name, text, (size_t)length, format, &self->model)));
}

PyObject *wg_python_add_text(handle *self, PyObject *arguments) {
  const char *name = NULL;
  const char *text = NULL;
  Py_ssize_t length = 0;
  return none_if(PyArg_ParseTuple(arguments, "yy#", &name, &text, &length) &&
                 WITHOUT_GIL(self, wg_model_add_text(self->model, name, text, (size_t)length)));
}

PyObject *wg_python_set(handle *self, PyObject *arguments) {
  const char *name = NULL;
  const char *value = NULL;
  return none_if(PyArg_ParseTuple(arguments, "ss", &name, &value) &&
                 WITHOUT_GIL(self, wg_model_set(self->model, name, value)));
}

PyObject *wg_python_read_data(handle *self, PyObject *arguments) {
  const char *path = NULL;
  return none_if(PyArg_ParseTuple(arguments, "y", &path) && WITHOUT_GIL(self, wg_model_read_data(self->model, path)));
}

PyObject *wg_python_select(handle *self, PyObject *arguments) {
  const char *query = NULL;
  return none_if(PyArg_ParseTuple(arguments, "s", &query) &&
                 wg_python_check(self, wg_model_select(self->model, query)));
}

PyObject *wg_python_observe(handle *self, PyObject *arguments) {
  const char *name = NULL;
  const char *value = NULL;
  return none_if(PyArg_ParseTuple(arguments, "ss", &name, &value) &&
                 wg_python_check(self, wg_model_observe(self->model, name, value)));
}

PyObject *wg_python_add_part(handle *self, PyObject *arguments) {
  const char *bytes = NULL;
  Py_ssize_t length = 0;
  return none_if(PyArg_ParseTuple(arguments, "y#", &bytes, &length) &&
                 wg_python_check(self, wg_model_add_part(self->model, bytes, (size_t)length)));
}

/* ---- Asking ----  The handle lives on in the result, which has no use for the model. */

static PyObject *finish(handle *self, bool succeeded) {
  drop_model(self);
  return none_if(succeeded);
}

/* Ctrl-C has asked for the answer that the library then gave.  It is still pending if it came while the call was
 * ending.  Returns false if a signal handler has raised anything else. */
static bool forgive_interrupt(void) {
  if ((PyErr_Occurred() || PyErr_CheckSignals() != 0) && PyErr_ExceptionMatches(PyExc_KeyboardInterrupt))
    PyErr_Clear();
  return !PyErr_Occurred();
}

PyObject *wg_python_ask(handle *self, PyObject *arguments) {
  static const struct {
    const char *name;
    wg_status (*ask)(wg_model *, wg_answer **);
  } questions[] = {{"run", wg_model_run}, {"count", wg_model_count}, {"cost", wg_model_cost}, {"mpe", wg_model_mpe}};
  const char *name = NULL;
  int until_interrupted = 0;
  if (!PyArg_ParseTuple(arguments, "sp", &name, &until_interrupted))
    return NULL;
  for (size_t i = 0; i < sizeof questions / sizeof *questions; i++)
    if (strcmp(name, questions[i].name) == 0) {
      bool answered = WITHOUT_GIL(self, questions[i].ask(self->model, &self->answer));
      return finish(self, until_interrupted && self->answer ? forgive_interrupt() : answered);
    }
  return PyErr_Format(PyExc_ValueError, "there is no question %s", name);
}

/* What the model prints is dropped, since the call that adds the parts prints it too. */
PyObject *wg_python_draw_part(handle *self, PyObject *arguments) {
  int counting = 0;
  Py_ssize_t part = 0;
  Py_ssize_t parts = 0;
  if (!PyArg_ParseTuple(arguments, "pnn", &counting, &part, &parts))
    return NULL;
  const void *bytes = NULL;
  size_t length = 0;
  wg_answer_kind kind = counting ? WG_ANSWER_COUNT : WG_ANSWER_QUERIES;
  bool drawn = WITHOUT_GIL(self, wg_model_draw_part(self->model, kind, (size_t)part, (size_t)parts, &bytes, &length));
  wg_context_take_printed(self->context, &(size_t){0});
  return drawn ? PyBytes_FromStringAndSize(bytes, (Py_ssize_t)length) : NULL;
}

PyObject *wg_python_sample(handle *self, PyObject *arguments) {
  Py_ssize_t count = 0;
  return finish(self, PyArg_ParseTuple(arguments, "n", &count) &&
                          WITHOUT_GIL(self, wg_model_sample(self->model, (size_t)count, &self->answer)));
}

PyObject *wg_python_learn(handle *self, PyObject *arguments) {
  const char *name = NULL;
  const char *text = NULL;
  Py_ssize_t length = 0;
  return finish(self,
                PyArg_ParseTuple(arguments, "yy#", &name, &text, &length) &&
                    WITHOUT_GIL(self, wg_model_learn_text(self->model, name, text, (size_t)length, &self->answer)));
}

PyObject *wg_python_compile(handle *self, PyObject *arguments) {
  int boolean = 0;
  if (!PyArg_ParseTuple(arguments, "p", &boolean))
    return NULL;
  wg_compile_target target = boolean ? WG_COMPILE_BOOLEAN : WG_COMPILE_ANSWERS;
  return finish(self, WITHOUT_GIL(self, wg_model_compile(self->model, target, &self->circuit)));
}

PyObject *wg_python_compile_observed(handle *self, PyObject *arguments) {
  const char **names = wg_python_names(arguments);
  bool compiled =
      !PyErr_Occurred() &&
      WITHOUT_GIL(self, wg_model_compile_observed(self->model, names, (size_t)PyTuple_Size(arguments), &self->circuit));
  PyMem_Free((void *)names);
  return finish(self, compiled);
}

PyObject *wg_python_write_model(handle *self, PyObject *arguments) {
  const char *path = NULL;
  const char *format = NULL;
  return finish(self, PyArg_ParseTuple(arguments, "yz", &path, &format) &&
                          WITHOUT_GIL(self, wg_model_write_file(self->model, path, format)));
}

PyObject *wg_python_split(handle *self, PyObject *arguments) {
  enum { MOST_VARIABLES = 32 };
  unsigned char most = 0;
  int32_t variables[MOST_VARIABLES];
  size_t count = 0;
  if (!PyArg_ParseTuple(arguments, "b", &most) ||
      !WITHOUT_GIL(self, wg_model_split(self->model, Py_MIN(most, MOST_VARIABLES), variables, &count)))
    return NULL;
  PyObject *list = PyList_New(0);
  for (size_t i = 0; list && i < count; i++)
    wg_python_append(&list, PyLong_FromLong(variables[i]));
  return list;
}
