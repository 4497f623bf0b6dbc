/* The module and its type: claims, the GIL, signals and errors. */
#include "handle.h"

#include <pthread.h>
#include <unistd.h>

/* ---- Errors and warnings ---- */

static void raise_error(const wg_error *error) {
  PyObject *errors = PyImport_ImportModule("weigh._errors");
  PyObject *exception =
      errors ? PyObject_CallMethod(errors, "from_library", "iyynny", (int)error->status, error->message, error->file,
                                   (Py_ssize_t)error->line, (Py_ssize_t)error->column, error->source_line)
             : NULL;
  if (exception)
    PyErr_SetObject((PyObject *)Py_TYPE(exception), exception);
  Py_XDECREF(exception);
  Py_XDECREF(errors);
}

bool wg_python_check(const handle *self, wg_status status) {
  if (status == WG_OK)
    return true;
  const wg_error *error = wg_context_error(self->context);
  /* The library records no error for a NULL handle, which is what a method gets if it is called too early. */
  raise_error(error->status == status ? error : &(wg_error){.status = status, .message = "the handle is not ready"});
  return false;
}

/* What the model has printed goes to sys.stderr first. */
PyObject *wg_python_take_warnings(handle *self, PyObject *arguments) {
  (void)arguments;
  size_t length = 0;
  const char *printed = wg_context_take_printed(self->context, &length);
  if (printed) {
    PyObject *text = PyUnicode_DecodeUTF8(printed, (Py_ssize_t)length, "replace");
    if (!text)
      return NULL;
    PySys_FormatStderr("%U", text);
    Py_DECREF(text);
  }
  PyObject *list = PyList_New(0);
  for (const wg_error *found; list && (found = wg_context_take_warning(self->context));)
    wg_python_append(&list, Py_BuildValue("yynny", found->message, found->file, (Py_ssize_t)found->line,
                                          (Py_ssize_t)found->column, found->source_line));
  return list;
}

void wg_python_append(PyObject **list, PyObject *item) {
  if (!item || (*list && PyList_Append(*list, item) != 0))
    Py_CLEAR(*list);
  Py_XDECREF(item);
}

/* ---- Long calls ---- */

/* Only the main thread handles signals.  Any other could be ended for taking the GIL while Python shuts down. */
static void check_signals(const wg_progress *progress, void *user) {
  (void)progress;
  handle *self = user;
  if (!self->suspended || self->interrupted || gettid() != getpid())
    return;
  PyEval_RestoreThread(self->suspended);
  self->interrupted = PyErr_CheckSignals() != 0;
  self->suspended = PyEval_SaveThread();
  if (self->interrupted)
    wg_context_cancel(self->context);
}

void wg_python_suspend(handle *self) {
  self->interrupted = false;
  self->suspended = PyEval_SaveThread();
}

/* A cancellation that came too late would stop the next call, so this is that call. */
static void spend_cancellation(wg_context *context) {
  wg_model *model = NULL;
  wg_model_read_text(context, "", "", 0, NULL, &model);
  wg_model_free(model);
}

bool wg_python_resume(handle *self, wg_status status, const wg_error *error) {
  if (self->interrupted && status != WG_CANCELLED)
    spend_cancellation(self->context);
  PyEval_RestoreThread(self->suspended);
  self->suspended = NULL;
  if (status != WG_OK && !self->interrupted)
    raise_error(error);
  return status == WG_OK && !self->interrupted;
}

/* ---- Claims ---- */

static unsigned generation;

static void count_fork(void) { generation++; }

/* The package gives each busy thread a handle of its own, so waiting is rare and need not be prompt. */
static bool claim(handle *self) {
  enum { PAUSE_MICROSECONDS = 500 };
  while (self->claimed) {
    if (self->claiming_generation != generation || self->claiming_thread == PyThread_get_thread_ident()) {
      raise_error(&(wg_error){.status = WG_BAD_ARGUMENT,
                              .message = "this object is in the middle of a call that a fork or a signal interrupted"});
      return false;
    }
    PyThreadState *state = PyEval_SaveThread();
    usleep(PAUSE_MICROSECONDS);
    PyEval_RestoreThread(state);
    if (PyErr_CheckSignals() != 0)
      return false;
  }
  self->claimed = true;
  self->claiming_thread = PyThread_get_thread_ident();
  self->claiming_generation = generation;
  return true;
}

static PyObject *call_claimed(handle *self, PyObject *arguments, method *body) {
  if (!claim(self))
    return NULL;
  PyObject *result = body(self, arguments);
  self->claimed = false;
  return result;
}

#define DEFINE_CLAIMING(name)                                                                                          \
  static PyObject *claiming_##name(PyObject *self, PyObject *arguments) {                                              \
    return call_claimed((handle *)self, arguments, wg_python_##name);                                                  \
  }
WG_PYTHON_METHODS(DEFINE_CLAIMING)

/* ---- The type ---- */

PyObject *wg_python_set_option(handle *self, PyObject *arguments) {
  const char *name = NULL;
  const char *value = NULL;
  return none_if(PyArg_ParseTuple(arguments, "ss", &name, &value) &&
                 wg_python_check(self, wg_context_set(self->context, name, value)));
}

static PyObject *new_handle(PyTypeObject *type, PyObject *arguments, PyObject *keywords) {
  (void)arguments, (void)keywords;
  handle *self = (handle *)PyType_GenericAlloc(type, 0);
  if (!self)
    return NULL;
  self->context = wg_context_new();
  if (!self->context) {
    Py_DECREF(self);
    return PyErr_NoMemory();
  }
  wg_context_on_progress(self->context, check_signals, self);
  return (PyObject *)self;
}

/* A handle can still be claimed here only if a fork left its thread behind, and its pools half changed. */
static void free_handle(PyObject *object) {
  handle *self = (handle *)object;
  PyTypeObject *type = Py_TYPE(object);
  if (!self->claimed)
    wg_context_free(self->context);
  PyObject_Free(self);
  Py_DECREF(type);
}

#define LIST_METHOD(name) {#name, claiming_##name, METH_VARARGS, NULL},
static PyMethodDef methods[] = {WG_PYTHON_METHODS(LIST_METHOD){0}};
static PyType_Slot slots[] = {{Py_tp_new, new_handle}, {Py_tp_dealloc, free_handle}, {Py_tp_methods, methods}, {0}};
static PyType_Spec handle_type = {"weigh._native.Handle", sizeof(handle), 0, Py_TPFLAGS_DEFAULT, slots};

/* ---- The module ---- */

static PyObject *formats(PyObject *module, PyObject *unused) {
  (void)module, (void)unused;
  PyObject *list = PyList_New(0);
  const wg_file_format *row = NULL;
  for (size_t i = 0; list && (row = wg_format_at(i)); i++)
    wg_python_append(&list, Py_BuildValue("ssNsss", row->name, row->extensions,
                                          PyBool_FromLong(row->kind == WG_FORMAT_CIRCUIT), row->commands,
                                          row->companions, row->fitted));
  return list;
}

static PyMethodDef functions[] = {{"formats", formats, METH_NOARGS, NULL},
                                  {"open_xla", wg_python_open_xla, METH_O, NULL},
                                  {"close_xla", wg_python_close_xla, METH_NOARGS, NULL},
                                  {0}};
static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "weigh._native", .m_size = -1,
                                 .m_methods = functions};

PyMODINIT_FUNC PyInit__native(void);
PyMODINIT_FUNC PyInit__native(void) {
  if (pthread_atfork(NULL, NULL, count_fork) != 0)
    return PyErr_NoMemory();
  PyObject *module = PyModule_Create(&definition);
  PyObject *type = module ? PyType_FromSpec(&handle_type) : NULL;
  if (!type || PyModule_AddObjectRef(module, "Handle", type) != 0 ||
      PyModule_AddStringConstant(module, "version", wg_version()) != 0)
    Py_CLEAR(module);
  Py_XDECREF(type);
  return module;
}
