/* Compiling a model to a circuit, to clauses or to a picture. */
#include "plan/circuits/compile.h"
#include "api/circuit.h"
#include "api/model.h"
#include "circuit/copy.h"
#include "circuit/observe.h"
#include "circuit/smooth.h"
#include "plan/clauses.h"
#include "read/cnf/reader.h"
#include "read/prop/reader.h"
#include "write/circuit.h"
#include "write/file.h"

#include <strings.h>

static bool is_cnf(const wg_model *model) { return model->format->language == &wg_cnf_language; }

/* A CNF as it stands, with its findings.  A selected variable is the query, and so is made true. */
static const wg_cnf *own_clauses(wg_pool *pool, wg_reading reading) {
  if (reading.selected_count > 1)
    wg_raise(pool->task, WG_BAD_INPUT, NULL, "a formula has one root; pick one variable with --query");
  WG_VECTOR(wg_finding) findings = {0};
  for (size_t i = 0; i < reading.finding_count + reading.selected_count; i++)
    WG_PUSH(pool, findings, i < reading.finding_count ? reading.findings[i] : (wg_finding){*reading.selected, "true"});
  reading.findings = findings.items;
  reading.finding_count = findings.count;
  return wg_dimacs_observed(pool, &reading)->cnf;
}

/* ---- Circuits ---- */

typedef struct {
  const wg_model *model;
  wg_compile_target target;
  bool observed;
  const char *const *names;
  size_t name_count;
} compiling;

static wg_netlist *compile_boolean(wg_pool *pool, wg_pool *scratch, const compiling *work) {
  /* A search skips the variables that a branch leaves free, and a CNF's answers need their weights. */
  bool smooths = is_cnf(work->model) && work->target == WG_COMPILE_ANSWERS;
  wg_netlist *netlist = wg_netlist_new(smooths ? scratch : pool, true);
  wg_model_request *request = wg_model_request_new(scratch, work->model, "compile");
  request->reading.wants_draws = true;
  wg_unroller unroller = wg_model_request_unroller(scratch, request);
  if (is_cnf(work->model))
    wg_compile_clauses(scratch, own_clauses(scratch, request->reading), &request->options, netlist);
  else
    wg_compile_root(scratch, &unroller, &request->options, netlist);
  pool->task->blame = NULL;
  if (work->observed)
    return wg_observe_circuit(pool, netlist, work->names, work->name_count);
  return smooths ? wg_smooth(pool, netlist) : netlist;
}

static wg_readings readings_of(wg_pool *pool, const compiling *work, wg_parameters *parameters, bool labelled) {
  WG_VECTOR(const char *) names = {0};
  for (size_t i = 0; i < work->name_count + work->model->selected.count; i++)
    WG_PUSH(pool, names, i < work->name_count ? work->names[i] : work->model->selected.items[i - work->name_count]);
  wg_unroller unrollers[2];
  wg_model_request *request = NULL;
  for (size_t i = 0; i < WG_COUNT(unrollers); i++) {
    request = wg_model_request_new(pool, work->model, "compile");
    request->reading.parameters = parameters;
    if (labelled) {
      request->reading.selected = names.items;
      request->reading.selected_count = names.count;
      request->reading.label_count = work->name_count;
      request->reading.wants_posterior = true;
      request->reading.wants_choices = i == 1;
    }
    unrollers[i] = wg_model_request_unroller(pool, request);
  }
  request->options.weight_only = labelled;
  return (wg_readings){unrollers[0], unrollers[1], &request->options, parameters};
}

/* The methods that lose leave their units in the netlist, so only a copy is kept. */
static wg_netlist *compile_inputs(wg_pool *pool, wg_pool *scratch, const compiling *work) {
  wg_parameters parameters = {.pool = scratch, .netlist = wg_netlist_new(scratch, false)};
  bool answered = false;
  if (!work->observed || work->model->selected.count > 0) {
    wg_pool *own = wg_pool_new(scratch);
    wg_readings readings = readings_of(own, work, &parameters, false);
    answered = wg_compile_answers(own, &readings);
    pool->task->blame = NULL;
    wg_pool_free(own);
  }
  if (work->observed || !answered) {
    wg_readings readings = readings_of(scratch, work, &parameters, true);
    wg_compile_posterior(scratch, &readings, work->names, work->name_count);
    pool->task->blame = NULL;
  }
  return wg_compact(pool, parameters.netlist);
}

static wg_netlist *compile(wg_pool *pool, const void *argument) {
  const compiling *work = argument;
  wg_pool *scratch = wg_pool_new(pool);
  bool boolean = work->target == WG_COMPILE_BOOLEAN || is_cnf(work->model);
  wg_netlist *netlist = (boolean ? compile_boolean : compile_inputs)(pool, scratch, work);
  wg_pool_free(scratch);
  return netlist;
}

wg_status wg_model_compile_observed(wg_model *model, const char *const *names, size_t count, wg_circuit **circuit) {
  if (circuit)
    *circuit = NULL;
  if (!model || !circuit || !wg_all_given(names, count))
    return wg_fail_null(wg_context_of(model), __func__);
  return wg_circuit_make(model->context, WG_CALL_LONG, compile,
                         &(compiling){model, WG_COMPILE_ANSWERS, true, names, count}, circuit);
}

wg_status wg_model_compile(wg_model *model, wg_compile_target target, wg_circuit **circuit) {
  if (circuit)
    *circuit = NULL;
  if (!model || !circuit)
    return wg_fail_null(wg_context_of(model), __func__);
  if (target != WG_COMPILE_ANSWERS && target != WG_COMPILE_BOOLEAN)
    return wg_fail(model->context, WG_BAD_ARGUMENT, "there is no target %d to compile for", (int)target);
  return wg_circuit_make(model->context, WG_CALL_LONG, compile, &(compiling){model, .target = target}, circuit);
}

/* ---- Files ---- */

typedef struct {
  const wg_model *model;
  const char *path, *format;
} writing;

static void write_model(wg_pool *pool, void *argument) {
  const writing *work = argument;
  wg_model_request *request = wg_model_request_new(pool, work->model, "compile");
  wg_text text = {.pool = pool};
  if (strcasecmp(work->format, "cnf") == 0) {
    request->reading.wants_draws = true;
    wg_unroller unroller = wg_model_request_unroller(pool, request);
    wg_write_cnf(&text, is_cnf(work->model) ? own_clauses(pool, request->reading)
                                            : wg_model_clauses(pool, &unroller, &request->options));
  } else if (strcasecmp(work->format, "dot") == 0 && work->model->format->language == &wg_prop_language) {
    const wg_proposition *program = request->reading.files[0];
    const uint32_t *order = wg_proposition_order(pool, program, request->options.order);
    wg_write_derivation(&text, wg_derivation_new(pool, program, order));
  } else {
    wg_raise(pool->task, WG_BAD_ARGUMENT, NULL, "a model is written as cnf, or a Prop program as dot, not as '%s'",
             work->format);
  }
  pool->task->blame = NULL;
  wg_write_file(work->path, &text);
  wg_pool_free(pool);
}

wg_status wg_model_write_file(wg_model *model, const char *path, const char *format) {
  if (!model || !path)
    return wg_fail_null(wg_context_of(model), __func__);
  writing work = {model, path, format ? format : wg_written_format(path)};
  return wg_call(model->context, WG_CALL_LONG, model->pool, write_model, &work);
}

/* ---- Parts of a count ---- */

typedef struct {
  const wg_model *model;
  size_t most, count;
  int32_t *variables;
} splitting;

static void split(wg_pool *pool, void *argument) {
  splitting *work = argument;
  if (!is_cnf(work->model))
    wg_raise(pool->task, WG_BAD_ARGUMENT, NULL, "only a CNF's count can be split; write this model as one first");
  work->count =
      wg_split_clauses(pool, &wg_model_request_new(pool, work->model, "count")->reading, work->most, work->variables);
  wg_pool_free(pool);
}

wg_status wg_model_split(wg_model *model, size_t most, int32_t *variables, size_t *count) {
  splitting work = {model, most, 0, variables};
  wg_status status = model && variables && count ? wg_call(model->context, WG_CALL_LONG, model->pool, split, &work)
                                                 : wg_fail_null(wg_context_of(model), __func__);
  if (count)
    *count = work.count;
  return status;
}
