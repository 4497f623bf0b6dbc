#include "base/task.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void wg_task_start(wg_task *task, wg_limits *limits) {
  memset(task, 0, sizeof *task);
  task->limits = limits;
  mpq_init(task->scratch);
}

void wg_task_finish(wg_task *task) {
  mpq_clear(task->scratch);
  free(task->long_message);
  free(task->warnings.items);
  free(task->printout.bytes);
}

wg_status wg_try(wg_task *task, void (*body)(void *), void *argument) {
  jmp_buf handler;
  jmp_buf *const outer = task->handler;
  const wg_place *const blame = task->blame;
  volatile wg_status status = WG_OK;
  task->handler = &handler;
  if (setjmp(handler) == 0)
    body(argument);
  else
    status = task->fault.status;
  task->handler = outer;
  task->blame = blame;
  return status;
}

static bool continues_character(char byte) { return ((unsigned char)byte & 0xC0) == 0x80; }

/* Copies as many whole characters as fit. */
static void copy_characters(char *to, size_t capacity, const char *from, size_t length) {
  if (length >= capacity) {
    length = capacity - 1;
    while (length > 0 && continues_character(from[length]))
      length--;
  }
  memcpy(to, from, length);
  to[length] = '\0';
}

size_t wg_place_line(const wg_place *place) {
  size_t line = 1;
  for (size_t i = 0; i < place->offset; i++)
    line += place->source->text[i] == '\n';
  return line;
}

static void locate(wg_fault *fault, const wg_place *place) {
  const wg_source *source = place->source;
  assert(place->offset <= source->length);
  size_t start = place->offset;
  while (start > 0 && source->text[start - 1] != '\n')
    start--;
  fault->line = wg_place_line(place);
  fault->column = 1;
  for (size_t i = start; i < place->offset; i++)
    fault->column += !continues_character(source->text[i]);
  copy_characters(fault->file, sizeof fault->file, source->name, strlen(source->name));
  copy_characters(fault->source_line, sizeof fault->source_line, source->text + start,
                  strcspn(source->text + start, "\n"));
}

void wg_fault_describe(wg_fault *fault, const char *format, va_list arguments) {
  char message[2 * sizeof fault->message];
  vsnprintf(message, sizeof message, format, arguments);
  copy_characters(fault->message, sizeof fault->message, message, strlen(message));
}

static _Noreturn void raise_at(wg_task *task, wg_fault *fault, const wg_place *place) {
  assert(fault->status != WG_OK);
  if (!place)
    place = task->blame;
  if (place && place->source)
    locate(fault, place);
  wg_raise_fault(task, fault);
}

void wg_raise(wg_task *task, wg_status status, const wg_place *place, const char *format, ...) {
  wg_fault fault = {.status = status};
  va_list arguments;
  va_start(arguments, format);
  wg_fault_describe(&fault, format, arguments);
  va_end(arguments);
  raise_at(task, &fault, place);
}

void wg_raise_whole(wg_task *task, wg_status status, const wg_place *place, const char *message) {
  free(task->long_message);
  task->long_message = strdup(message);
  wg_fault fault = {.status = status, .continued = task->long_message != NULL};
  copy_characters(fault.message, sizeof fault.message, message, strlen(message));
  raise_at(task, &fault, place);
}

void wg_raise_fault(wg_task *task, const wg_fault *fault) {
  assert(task->handler);
  if (fault != &task->fault)
    task->fault = *fault;
  longjmp(*task->handler, 1);
}

void wg_warnings_add(wg_warnings *warnings, const wg_warning *warning) {
  const wg_fault *added = &warning->fault;
  for (size_t i = 0; i < warnings->count; i++) {
    const wg_fault *known = &warnings->items[i].fault;
    if (known->line == added->line && known->column == added->column && strcmp(known->file, added->file) == 0 &&
        strcmp(known->message, added->message) == 0)
      return;
  }
  if (!warnings->items)
    warnings->items = malloc(WG_MOST_WARNINGS * sizeof *warnings->items);
  if (warnings->items && warnings->count < WG_MOST_WARNINGS)
    warnings->items[warnings->count++] = *warning;
}

void wg_warn(wg_task *task, const wg_place *place, const char *format, ...) {
  wg_place at = place ? *place : (wg_place){0};
  bool repeated = task->is_silent || task->warnings.count == WG_MOST_WARNINGS;
  for (size_t i = 0; i < task->warnings.count; i++) {
    const wg_warning *known = &task->warnings.items[i];
    repeated |= known->format == format && known->place.source == at.source && known->place.offset == at.offset;
  }
  if (repeated)
    return;
  wg_warning warning = {.fault.status = task->limits->strict ? WG_BAD_INPUT : WG_OK, .place = at, .format = format};
  va_list arguments;
  va_start(arguments, format);
  wg_fault_describe(&warning.fault, format, arguments);
  va_end(arguments);
  if (at.source)
    locate(&warning.fault, &at);
  if (task->limits->strict)
    wg_raise_fault(task, &warning.fault);
  wg_warnings_add(&task->warnings, &warning);
}

void wg_note_method(wg_task *task, const char *method, const wg_place *place, const char *obstacle) {
  wg_remarks *all = &task->remarks;
  wg_remark added = {method, obstacle, place ? *place : (wg_place){0}};
  size_t kept = 0;
  size_t obstacles = 0;
  for (size_t i = 0; i < all->count; i++) {
    const wg_remark *old = &all->items[i];
    bool same_place = old->place.source == added.place.source && old->place.offset == added.place.offset;
    if (strcmp(old->method, method) == 0 && (old->obstacle ? same_place : !obstacle))
      continue;
    obstacles += old->obstacle != NULL;
    all->items[kept++] = *old;
  }
  all->count = kept;
  if (kept < WG_MOST_REMARKS && (!obstacle || (*obstacle && obstacles < WG_MOST_REMARKS / 2)))
    all->items[all->count++] = added;
}

void wg_forget_used_methods(wg_task *task) {
  size_t kept = 0;
  for (size_t i = 0; i < task->remarks.count; i++)
    if (task->remarks.items[i].obstacle)
      task->remarks.items[kept++] = task->remarks.items[i];
  task->remarks.count = kept;
}

void wg_note_rounding(wg_task *task, const wg_place *place) {
  static const char message[] = "an irrational number is rounded to 128 bits here, and the fractions rest on that";
  task->has_rounded = true;
  bool wanted = task->limits->exact;
  for (size_t i = 0; wanted && i < task->warnings.count; i++)
    wanted = task->warnings.items[i].format != message;
  if (wanted)
    wg_warn(task, place ? place : task->blame, message);
}

void wg_report_place(wg_task *task, const wg_place *place) {
  wg_limits *limits = task->limits;
  if (!place || !place->source)
    return;
  size_t line = wg_place_line(place);
  if (strncmp(limits->costliest_file, place->source->name, sizeof limits->costliest_file - 4) != 0) {
    atomic_store(&limits->costliest_line, 0);
    copy_characters(limits->costliest_file, sizeof limits->costliest_file, place->source->name,
                    strlen(place->source->name));
  }
  atomic_store(&limits->costliest_line, line);
}

void wg_report_estimate(wg_task *task, const char *prefix, const char *name, double estimate, double error) {
  wg_limits *limits = task->limits;
  size_t length = strlen(prefix);
  assert(length < sizeof limits->estimate_name);
  if (!atomic_load(&limits->has_estimate)) {
    copy_characters(limits->estimate_name, sizeof limits->estimate_name, prefix, length);
    copy_characters(limits->estimate_name + length, sizeof limits->estimate_name - length, name, strlen(name));
  }
  atomic_store(&limits->estimate, estimate);
  atomic_store(&limits->estimate_error, error);
  atomic_store(&limits->has_estimate, true);
}

void wg_raise_stop(wg_task *task) {
  if (atomic_load(&task->limits->stop) == WG_STOP_CANCELLED || atomic_load(&task->recalled))
    wg_raise(task, WG_CANCELLED, &(wg_place){0}, "interrupted");
  wg_raise(task, WG_LIMIT, NULL, "no answer within the time limit of %g s", task->limits->seconds_limit);
}
