/* An answer as Python's lists and dicts. */
#include "handle.h"

static PyObject *list_statistics(const wg_answer *answer) {
  PyObject *list = PyList_New(0);
  const wg_statistic *found = NULL;
  for (size_t i = 0; list && (found = wg_answer_statistic(answer, i)); i++)
    wg_python_append(&list, Py_BuildValue("yy", found->name, found->value));
  return list;
}

static PyObject *list_entries(const wg_answer *answer) {
  PyObject *list = PyList_New(0);
  const wg_entry *found = NULL;
  for (size_t i = 0; list && (found = wg_answer_entry(answer, i)); i++)
    wg_python_append(&list, Py_BuildValue("ss", found->name, found->value));
  return list;
}

static PyObject *float_if(bool known, double value) { return known ? PyFloat_FromDouble(value) : Py_NewRef(Py_None); }

PyObject *wg_python_summary(handle *self, PyObject *arguments) {
  (void)arguments;
  const wg_summary *summary = wg_answer_summary(self->answer);
  if (!summary)
    return none_if(wg_python_check(self, WG_BAD_ARGUMENT));
  PyObject *statistics = list_statistics(self->answer);
  PyObject *entries = statistics ? list_entries(self->answer) : NULL;
  bool estimated = summary->kind == WG_ANSWER_ESTIMATE;
  return Py_BuildValue("{ss sd ss sd sd sd ss ss sd sn sN sN sN sN sN sN}", "engine", summary->engine, "weight",
                       summary->weight.value, "fraction", summary->weight.fraction, "log10_weight",
                       summary->weight.log10, "error_bound", summary->error_bound, "relative_weight_error",
                       summary->relative_weight_error, "count", summary->count, "derivations", summary->derivations,
                       "log_probability", summary->log_probability, "iterations", (Py_ssize_t)summary->iterations,
                       "statistics", statistics, "entries", entries, "samples",
                       estimated ? PyLong_FromSize_t(summary->draw_count) : Py_NewRef(Py_None), "effective_samples",
                       float_if(estimated, summary->effective_samples), "log10_weight_lower",
                       float_if(summary->approximate, summary->log10_weight_lower), "log10_weight_upper",
                       float_if(summary->approximate, summary->log10_weight_upper));
}

/* A fraction's text if there is one, or else a float. */
static PyObject *number_of(wg_real number) {
  return number.fraction ? PyUnicode_FromString(number.fraction) : PyFloat_FromDouble(number.value);
}

static PyObject *value_of(const wg_outcome *outcome) { return PyUnicode_FromString(outcome->value); }

static PyObject *probability_of(const wg_outcome *outcome) { return number_of(outcome->probability); }

static PyObject *error_of(const wg_outcome *outcome) { return PyFloat_FromDouble(outcome->standard_error); }

static PyObject *list_outcomes(const wg_answer *answer, size_t query, PyObject *(*field)(const wg_outcome *)) {
  PyObject *list = PyList_New(0);
  const wg_outcome *found = NULL;
  for (size_t i = 0; list && (found = wg_answer_outcome(answer, query, i)); i++)
    wg_python_append(&list, field(found));
  return list;
}

static PyObject *describe_query(const wg_answer *answer, size_t index) {
  const wg_query *query = wg_answer_query(answer, index);
  bool listed = query->kind == WG_QUERY_DISTRIBUTION;
  PyObject *values = listed ? list_outcomes(answer, index, value_of) : Py_NewRef(Py_None);
  if (!values)
    return NULL;
  PyObject *numbers = listed ? list_outcomes(answer, index, probability_of) : number_of(query->number);
  bool estimated = numbers && wg_answer_summary(answer)->kind == WG_ANSWER_ESTIMATE;
  PyObject *errors = estimated ? list_outcomes(answer, index, error_of) : Py_NewRef(Py_None);
  Py_ssize_t draw_bytes = (Py_ssize_t)(wg_answer_summary(answer)->draw_count * sizeof(uint32_t));
  return Py_BuildValue("sNNidy#idN", query->name, values, numbers, query->prior, query->standard_error,
                       (const char *)wg_answer_draws(answer, index), draw_bytes, query->kind == WG_QUERY_VALUE,
                       query->upper_limit, errors);
}

PyObject *wg_python_queries(handle *self, PyObject *arguments) {
  (void)arguments;
  PyObject *list = PyList_New(0);
  for (size_t i = 0; list && wg_answer_query(self->answer, i); i++)
    wg_python_append(&list, describe_query(self->answer, i));
  return list;
}

PyObject *wg_python_text(handle *self, PyObject *arguments) {
  const char *format = NULL;
  const char *text = NULL;
  if (!PyArg_ParseTuple(arguments, "s", &format) || !WITHOUT_GIL(self, wg_answer_text(self->answer, format, &text)))
    return NULL;
  return PyUnicode_FromString(text);
}
