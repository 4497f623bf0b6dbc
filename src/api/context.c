#include "api/context.h"

#include "api/machine.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const char *wg_version(void) { return WG_VERSION; }

wg_context *wg_context_new(void) {
  wg_context *context = calloc(1, sizeof *context);
  if (!context)
    return NULL;
  wg_allowance allowance = wg_machine_allowance();
  context->limits.byte_limit = allowance.bytes / 2;
  wg_task_start(&context->task, &context->limits);
  context->pool = wg_pool_root(&context->task);
  context->options = (wg_options){.tuning = {.vector = WG_VECTOR_AVX512, .threads = allowance.processors},
                                  .rewrite = true,
                                  .tolerance = 1e-12,
                                  .bound = WG_USUAL_BOUND};
  context->error.message = "";
  return context;
}

void wg_context_free(wg_context *context) {
  if (!context)
    return;
  wg_pool_clear(&context->pool);
  free(context->order);
  free(context->warnings.items);
  assert(context->limits.bytes == 0);
  wg_task_finish(&context->task);
  free(context);
}

void wg_context_on_progress(wg_context *context, void (*report)(const wg_progress *progress, void *user), void *user) {
  if (context)
    context->observer = (wg_observer){report, user};
}

const wg_progress *wg_context_progress(wg_context *context) {
  if (!context)
    return NULL;
  context->progress = wg_progress_of(&context->limits);
  return &context->progress;
}

void wg_context_cancel(wg_context *context) {
  if (context)
    atomic_store(&context->limits.stop, WG_STOP_CANCELLED);
}

/* ---- Errors and warnings ---- */

const wg_error *wg_context_error(const wg_context *context) {
  static const wg_error no_context = {.status = WG_BAD_ARGUMENT, .message = "the context is NULL"};
  return context ? &context->error : &no_context;
}

static wg_error error_of(const wg_fault *fault) {
  bool placed = fault->line > 0;
  return (wg_error){fault->status, fault->message, placed ? fault->file : NULL,
                    fault->line,   fault->column,  placed ? fault->source_line : NULL};
}

const wg_error *wg_context_take_warning(wg_context *context) {
  if (!context || context->warnings.count == 0)
    return NULL;
  wg_warning *waiting = context->warnings.items;
  context->taken = waiting[0].fault;
  memmove(waiting, waiting + 1, --context->warnings.count * sizeof *waiting);
  context->warning = error_of(&context->taken);
  return &context->warning;
}

const char *wg_context_take_printed(wg_context *context, size_t *length) {
  wg_printout *out = context ? &context->task.printout : &(wg_printout){0};
  const char *text = out->length > 0 ? out->bytes : NULL;
  if (length)
    *length = out->length;
  out->length = out->earlier = 0;
  return text;
}

static wg_status record(wg_context *context, const wg_fault *fault) {
  context->fault = *fault;
  const wg_fault *kept = &context->fault;
  context->error = error_of(kept);
  if (kept->continued && context->task.long_message)
    context->error.message = context->task.long_message;
  return kept->status;
}

wg_status wg_fail(wg_context *context, wg_status status, const char *format, ...) {
  assert(status != WG_OK);
  wg_fault fault = {.status = status};
  va_list arguments;
  va_start(arguments, format);
  wg_fault_describe(&fault, format, arguments);
  va_end(arguments);
  return record(context, &fault);
}

wg_status wg_fail_null(wg_context *context, const char *function) {
  return context ? wg_fail(context, WG_BAD_ARGUMENT, "an argument of %s is NULL", function) : WG_BAD_ARGUMENT;
}

/* ---- Calls ---- */

typedef struct {
  wg_pool *parent, *pool;
  void (*body)(wg_pool *, void *);
  void *argument;
} call;

static void run_body(void *argument) {
  call *work = argument;
  work->pool = wg_pool_new(work->parent);
  work->body(work->pool, work->argument);
}

wg_status wg_call(wg_context *context, wg_call_length length, wg_pool *parent, void (*body)(wg_pool *, void *),
                  void *argument) {
  call work = {parent, NULL, body, argument};
  wg_status status = length == WG_CALL_LONG ? wg_supervise(&context->task, context->observer, run_body, &work)
                                            : wg_try(&context->task, run_body, &work);
  wg_warnings *raised = &context->task.warnings;
  for (size_t i = 0; i < raised->count; i++)
    wg_warnings_add(&context->warnings, &raised->items[i]);
  raised->count = 0;
  context->task.has_rounded = false;
  context->task.remarks.count = 0;
  context->task.printout.earlier = context->task.printout.length;
  if (status == WG_OK)
    return WG_OK;
  if (status == WG_CANCELLED && length == WG_CALL_BRIEF)
    atomic_store(&context->limits.stop, WG_RUNNING);
  wg_pool_free(work.pool);
  return record(context, &context->task.fault);
}
