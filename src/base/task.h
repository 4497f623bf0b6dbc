/* One thread's share of a library call: its limits, and where its errors go.
 *
 * An error unwinds with longjmp to the nearest wg_try.  Nothing leaks, because pools own all memory (pool.h). */
#ifndef WG_BASE_TASK_H
#define WG_BASE_TASK_H

#include "weigh.h"

#include <assert.h>
#include <gmp.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

#define WG_PRINTF(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))
#define WG_COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define WG_MIN(a, b) ((a) < (b) ? (a) : (b))
#define WG_MAX(a, b) ((a) > (b) ? (a) : (b))

/* A decoded input: UTF-8 with LF line ends and no NUL, except the one after its end. */
typedef struct {
  const char *name, *text;
  size_t length;
} wg_source;

/* A byte of a source.  Lines and columns are worked out only when an error needs them. */
typedef struct {
  const wg_source *source;
  size_t offset;
} wg_place;

/* An error, copied out of the memory that unwinding frees. */
typedef struct {
  wg_status status;
  size_t line, column;
  bool continued; /* `message` is only the start of its task's `long_message` */
  char message[1024], file[1024], source_line[1024];
} wg_fault;

typedef struct {
  wg_fault fault; /* its status is WG_OK */
  wg_place place; /* these two tell a repeat, and are only ever compared */
  const char *format;
} wg_warning;

/* More would bury the answer. */
enum { WG_MOST_WARNINGS = 20 };

/* All zeros is an empty list. */
typedef struct {
  wg_warning *items; /* from malloc, with room for the most */
  size_t count;
} wg_warnings;

/* A method that has served a part of the model, or nearly.  Both texts are literals. */
typedef struct {
  const char *method;
  const char *obstacle; /* NULL if it was used */
  wg_place place;
} wg_remark;

enum { WG_MOST_REMARKS = 32 };

typedef struct {
  wg_remark items[WG_MOST_REMARKS];
  size_t count;
} wg_remarks;

/* What models have printed (printout.h).  All zeros is nothing. */
typedef struct {
  char *bytes; /* from malloc */
  size_t length, capacity;
  size_t earlier;      /* the bytes that are from calls before this one */
  size_t repeated;     /* how far the reading under way has got */
  const void *reading; /* that, or NULL */
} wg_printout;

typedef enum { WG_RUNNING, WG_STOP_CANCELLED, WG_STOP_TIMEOUT, WG_STOP_DEADLINE } wg_stop;

/* What the threads of one context share. */
typedef struct {
  atomic_int stop;
  atomic_size_t bytes, peak_bytes;
  size_t byte_limit;
  double seconds_limit;
  bool strict; /* a warning is an error */
  bool exact;  /* fractions are shown, so rounding deserves a warning */
  _Atomic(const char *) stage;
  atomic_int stage_permille;
  /* What a long call expects.  The file's name is written only while the line is 0. */
  _Atomic(double) started, seconds_left;
  atomic_size_t costliest_line;
  char costliest_file[256];
  /* The best estimate so far.  Its name is written only while there is none. */
  atomic_bool has_estimate;
  _Atomic(double) estimate, estimate_error;
  char estimate_name[128];
} wg_limits;

typedef struct {
  wg_limits *limits;
  atomic_bool recalled; /* by another thread, which no longer needs its work */
  jmp_buf *handler;
  const wg_place *blame; /* the place for an error that names none, such as a limit; may be NULL */
  uintptr_t stack_floor; /* the stack may grow down to here */
  uintptr_t stack_paid;  /* and below here it has yet to be counted as memory */
  size_t stack_bytes;    /* that have been */
  mpq_t scratch;         /* GMP's results land here, so that an error never strands one */
  wg_fault fault;
  char *long_message;   /* from malloc, or NULL */
  wg_warnings warnings; /* of the call under way */
  bool is_silent;       /* warnings and what a model prints are dropped */
  size_t allowance;     /* if not 0, the bytes that it may yet take, whether or not it gives them back */
  bool has_rounded;     /* in that call */
  wg_remarks remarks;   /* of the same */
  wg_printout printout;
} wg_task;

void wg_task_start(wg_task *task, wg_limits *limits);
void wg_task_finish(wg_task *task);

/* Runs the body, and returns the status of the error that ended it or WG_OK. */
wg_status wg_try(wg_task *task, void (*body)(void *), void *argument);
/* A NULL place means the task's blame. */
_Noreturn void wg_raise(wg_task *task, wg_status status, const wg_place *place, const char *format, ...) WG_PRINTF(4);
/* For a message that is of use only whole.  The others are cut, since they may quote any amount of the input. */
_Noreturn void wg_raise_whole(wg_task *task, wg_status status, const wg_place *place, const char *message);
/* Passes on an error that wg_try caught, in this task or another. */
_Noreturn void wg_raise_fault(wg_task *task, const wg_fault *fault);
_Noreturn void wg_raise_stop(wg_task *task);

/* For what is legal but hardly meant.  Only the first with one place and format counts, so a loop may repeat it, and
 * the format must be a literal.  Under the option strict it raises WG_BAD_INPUT.  Only for the task of a call itself,
 * not that of a team's member. */
void wg_warn(wg_task *task, const wg_place *place, const char *format, ...) WG_PRINTF(3);
/* Where a value from irrational.h enters a model.  Under the option exact it warns, once in a call.  A NULL place means
 * the task's blame. */
void wg_note_rounding(wg_task *task, const wg_place *place);
/* For --stats and `cost`.  The last word on a method at one place counts, and a method's use is noted only once.  The
 * place may be NULL, and the obstacle is "" if the method is just not wanted there. */
void wg_note_method(wg_task *task, const char *method, const wg_place *place, const char *obstacle);
/* Before a model is read again.  The obstacles stay, as what has failed is not tried every time. */
void wg_forget_used_methods(wg_task *task);
/* Adds a copy, unless the list is full or has the same words for the same place. */
void wg_warnings_add(wg_warnings *warnings, const wg_warning *warning);

/* Sets the message, cut between two characters if it is too long. */
void wg_fault_describe(wg_fault *fault, const char *format, va_list arguments);
size_t wg_place_line(const wg_place *place);

/* Every loop whose length the input controls calls this, so that timeouts and cancelling work. */
static inline void wg_poll(wg_task *task) {
  if (atomic_load_explicit(&task->limits->stop, memory_order_relaxed) != WG_RUNNING ||
      atomic_load_explicit(&task->recalled, memory_order_relaxed))
    wg_raise_stop(task);
}

enum { WG_LARGEST_STACK = 512 << 20 };

void wg_extend_stack(wg_task *task);

/* Every recursion whose depth the input controls calls this. */
static inline void wg_check_stack(wg_task *task) {
  if ((uintptr_t)__builtin_frame_address(0) < task->stack_paid)
    wg_extend_stack(task);
}

/* Names the line that costs most, for progress reports.  It takes a pass over the source, and the place may be NULL. */
void wg_report_place(wg_task *task, const wg_place *place);

/* The name is the two texts, and is that of the call's first report. */
void wg_report_estimate(wg_task *task, const char *prefix, const char *name, double estimate, double error);

/* Names the work under way for progress reports.  `stage` is a literal; a negative fraction is unknown. */
static inline void wg_report(wg_task *task, const char *stage, double fraction) {
  atomic_store_explicit(&task->limits->stage, stage, memory_order_relaxed);
  atomic_store_explicit(&task->limits->stage_permille, (int)(fraction * 1000), memory_order_relaxed);
}

#endif
