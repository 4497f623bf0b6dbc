/* The custom call that JAX's compiled programs make.  It hands their buffers to a Python function, which finds the
 * kernel by its key: a compiled program can outlive any address.  That costs a few microseconds, where JAX's own
 * callbacks copy every array and cost hundreds. */
#include "handle.h"

#include "xla.h"

#include <stdatomic.h>
#include <unistd.h>

static PyObject *server;
static atomic_bool closed;
static atomic_int calls_under_way;

static void *complain(const xla_call *call, const char *message) {
  return call->services->make_error(&(xla_complaint){{sizeof(xla_complaint), NULL}, message, XLA_INVALID_ARGUMENT});
}

static int64_t product_of(const int64_t *dimensions, int64_t count) {
  int64_t product = 1;
  for (int64_t i = 0; i < count; i++)
    product *= dimensions[i];
  return product;
}

static PyObject *list_views(const xla_buffers *buffers, int access) {
  static char nothing;
  PyObject *list = PyList_New(0);
  for (int64_t i = 0; list && i < buffers->count; i++) {
    const xla_buffer *buffer = buffers->items[i];
    int64_t bytes = product_of(buffer->dimensions, buffer->rank) * (buffer->type == XLA_FLOAT64 ? 8 : 4);
    wg_python_append(&list, PyMemoryView_FromMemory(bytes > 0 ? buffer->data : &nothing, bytes, access));
  }
  return list;
}

/* The server returns None, or the message of an error. */
static void *call_server(const xla_call *call) {
  const xla_string *key = call->attributes.values[0];
  const xla_buffer *inputs = call->arguments.items[0];
  PyObject *arguments = list_views(&call->arguments, PyBUF_READ);
  PyObject *results = arguments ? list_views(&call->results, PyBUF_WRITE) : NULL;
  PyObject *reply =
      PyObject_CallFunction(server, "s#iLNN", key->bytes, (Py_ssize_t)key->length, inputs->type == XLA_FLOAT32,
                            (long long)product_of(inputs->dimensions, inputs->rank - 1), arguments, results);
  const char *message = reply && reply != Py_None ? PyUnicode_AsUTF8AndSize(reply, NULL) : NULL;
  void *error = reply == Py_None ? NULL : complain(call, message ? message : "weigh was interrupted");
  Py_XDECREF(reply);
  PyErr_Clear();
  return error;
}

static void *handle_call(xla_call *call) {
  if (call->head.extension && call->head.extension->kind == XLA_ASKS_METADATA) {
    xla_metadata *metadata = call->head.extension->metadata;
    metadata->version = (xla_version){{sizeof(xla_version), NULL}, XLA_MAJOR, XLA_MINOR};
    metadata->traits = 0;
    return NULL;
  }
  if (call->arguments.count < 1 || call->attributes.count != 1 || call->attributes.kinds[0] != XLA_STRING)
    return complain(call, "weigh's custom call takes arrays and a key");
  void *error = NULL;
  calls_under_way++;
  if (closed) {
    error = complain(call, "Python is shutting down");
  } else {
    PyGILState_STATE state = PyGILState_Ensure();
    error = call_server(call);
    PyGILState_Release(state);
  }
  calls_under_way--;
  return error;
}

PyObject *wg_python_open_xla(PyObject *module, PyObject *function) {
  (void)module;
  server = Py_NewRef(function);
  return PyCapsule_New(handle_call, NULL, NULL);
}

/* Python ends a thread that asks for the GIL while it shuts down, and XLA would abort. */
PyObject *wg_python_close_xla(PyObject *module, PyObject *unused) {
  (void)module, (void)unused;
  closed = true;
  PyThreadState *state = PyEval_SaveThread();
  while (calls_under_way > 0)
    usleep(1000);
  PyEval_RestoreThread(state);
  return none_if(true);
}
