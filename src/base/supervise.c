#include "base/supervise.h"

#include "base/pool.h"

#include <math.h>
#include <pthread.h>
#include <sys/mman.h>
#include <time.h>
#include <ucontext.h>

/* Only the pages that a call touches use memory.  The margin is for what runs between two checks, GMP above all. */
enum { SMALLEST_STACK = 8 << 20, STACK_MARGIN = 2 << 20, STACK_GUARD = 1 << 16 };

enum { FREE_STACK = 1 << 18 }; /* which does not count as memory */

static const double report_interval = 0.1;

typedef struct {
  wg_task *task;
  void (*body)(void *);
  void *argument;
  size_t stack_bytes;
  pthread_mutex_t mutex;
  pthread_cond_t finished_signal;
  bool finished;
  wg_status status;
  double deadline; /* of wg_try_until */
} call;

double wg_seconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

wg_progress wg_progress_of(wg_limits *limits) {
  const char *stage = atomic_load(&limits->stage);
  size_t line = atomic_load(&limits->costliest_line);
  return (wg_progress){stage ? stage : "",
                       atomic_load(&limits->stage_permille) / 1000.0,
                       stage ? wg_seconds() - atomic_load(&limits->started) : 0,
                       atomic_load(&limits->bytes),
                       line > 0 ? limits->costliest_file : NULL,
                       line,
                       atomic_load(&limits->seconds_left),
                       atomic_load(&limits->has_estimate) ? limits->estimate_name : NULL,
                       atomic_load(&limits->estimate),
                       atomic_load(&limits->estimate_error)};
}

void wg_report_pace(wg_task *task, const wg_place *costliest, double seconds, double least_left, double expected_left) {
  static const double day = 86400, year = 365 * day;
  static const double least_measured = 15; /* seconds; a shorter count may have shown only how it starts */
  wg_report_place(task, costliest);
  atomic_store(&task->limits->seconds_left, expected_left);
  if (task->limits->seconds_limit > 0 || seconds < least_measured || least_left <= day)
    return;
  bool years = least_left > 2 * year;
  wg_raise(task, WG_LIMIT, costliest ? costliest : &(wg_place){0},
           "the model is out of reach: at the pace of its first %.0f s, the count would take %.4g %s%s; with --timeout "
           "it goes on regardless",
           seconds, round(fmin(least_left, 1e300) / (years ? year : day)),
           years                    ? "years"
           : least_left < 1.5 * day ? "day"
                                    : "days",
           costliest ? ", and this line makes it hard" : "");
}

static void poll_and_run(void *argument) {
  call *work = argument;
  wg_poll(work->task);
  work->body(work->argument);
}

/* Its caller is at the top of the call's stack. */
static void run_call(call *work) {
  wg_task *task = work->task;
  task->stack_floor = (uintptr_t)__builtin_frame_address(0) - work->stack_bytes + STACK_MARGIN;
  task->stack_paid = (uintptr_t)__builtin_frame_address(0) - FREE_STACK;
  work->status = wg_try(task, poll_and_run, work);
  wg_refund(task, task->stack_bytes);
  task->stack_floor = task->stack_paid = task->stack_bytes = 0;
}

/* ---- With nothing to watch ---- */

#ifdef WG_SANITIZED
static const bool may_switch_stacks = false; /* the sanitizers lose track */
#else
static const bool may_switch_stacks = true;
#endif

/* makecontext passes only ints. */
static void run_call_at(unsigned high, unsigned low) {
  run_call((call *)((uintptr_t)high << 32 | low)); // NOLINT(performance-no-int-to-ptr)
}

static bool switch_to_stack(call *work, void *stack) {
  ucontext_t caller;
  ucontext_t callee;
  if (getcontext(&callee) != 0)
    return false;
  callee.uc_stack = (stack_t){.ss_sp = stack, .ss_size = work->stack_bytes};
  callee.uc_link = &caller;
  makecontext(&callee, (void (*)(void))run_call_at, 2, (unsigned)((uintptr_t)work >> 32), (unsigned)(uintptr_t)work);
  return swapcontext(&caller, &callee) == 0;
}

/* Starting a thread and waking from it would be a third of the time of a small model.  Returns false if the call was
 * not made. */
static bool run_unwatched(call *work) {
  work->stack_bytes = WG_LARGEST_STACK;
  void *stack = mmap(NULL, WG_LARGEST_STACK, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_STACK, -1, 0);
  if (stack == MAP_FAILED)
    return false;
  bool made = mprotect(stack, STACK_GUARD, PROT_NONE) == 0 && switch_to_stack(work, stack);
  munmap(stack, WG_LARGEST_STACK);
  return made;
}

/* ---- Watched ---- */

static void signal_finished(call *work) {
  pthread_mutex_lock(&work->mutex);
  work->finished = true;
  pthread_mutex_unlock(&work->mutex);
  pthread_cond_signal(&work->finished_signal);
}

static void *run_thread(void *argument) {
  run_call(argument);
  signal_finished(argument);
  return NULL;
}

/* A cap on the address space may refuse a large stack, and a smaller one only lowers the depth that we reach. */
static bool start_thread(call *work, pthread_t *thread) {
  for (size_t bytes = WG_LARGEST_STACK; bytes >= SMALLEST_STACK; bytes /= 4) {
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, bytes);
    work->stack_bytes = bytes;
    int failure = pthread_create(thread, &attributes, run_thread, work);
    pthread_attr_destroy(&attributes);
    if (failure == 0)
      return true;
  }
  return false;
}

static bool finishes_by(call *work, double deadline) {
  time_t whole = (time_t)deadline;
  struct timespec until = {whole, (long)((deadline - (double)whole) * 1e9)};
  pthread_mutex_lock(&work->mutex);
  while (!work->finished && pthread_cond_timedwait(&work->finished_signal, &work->mutex, &until) == 0)
    continue;
  bool finished = work->finished;
  pthread_mutex_unlock(&work->mutex);
  return finished;
}

static void watch(call *work, wg_observer observer) {
  wg_limits *limits = work->task->limits;
  double start = wg_seconds();
  double timeout = limits->seconds_limit > 0 ? start + limits->seconds_limit : 1e300;
  for (double now = start; !finishes_by(work, WG_MIN(now + report_interval, timeout));) {
    now = wg_seconds();
    if (now >= timeout) {
      int stop = atomic_load(&limits->stop);
      while (stop != WG_STOP_CANCELLED && !atomic_compare_exchange_strong(&limits->stop, &stop, WG_STOP_TIMEOUT))
        continue;
      return;
    }
    wg_progress progress = wg_progress_of(limits);
    if (observer.report)
      observer.report(&progress, observer.user);
  }
}

static void start_signal(call *work) {
  pthread_condattr_t attributes;
  pthread_condattr_init(&attributes);
  pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
  pthread_cond_init(&work->finished_signal, &attributes);
  pthread_condattr_destroy(&attributes);
}

static void run_watched(call *work, wg_observer observer) {
  start_signal(work);
  pthread_t thread;
  if (start_thread(work, &thread)) {
    watch(work, observer);
    pthread_join(thread, NULL);
  } else {
    work->task->fault = (wg_fault){.status = WG_LIMIT, .message = "the system refused to start a thread"};
    work->status = WG_LIMIT;
  }
  pthread_cond_destroy(&work->finished_signal);
  pthread_mutex_destroy(&work->mutex);
}

wg_status wg_supervise(wg_task *task, wg_observer observer, void (*body)(void *), void *argument) {
  call work = {.task = task, .body = body, .argument = argument, .mutex = PTHREAD_MUTEX_INITIALIZER};
  atomic_store(&task->limits->started, wg_seconds());
  atomic_store(&task->limits->seconds_left, 0);
  atomic_store(&task->limits->costliest_line, 0);
  atomic_store(&task->limits->has_estimate, false);
  wg_report(task, "reading", -1);
  bool watched = observer.report || task->limits->seconds_limit > 0 || !may_switch_stacks;
  if (watched || !run_unwatched(&work))
    run_watched(&work, observer);

  /* A cancellation that came too late for this call stays for the next. */
  int spent = work.status == WG_CANCELLED ? WG_STOP_CANCELLED : WG_STOP_TIMEOUT;
  atomic_compare_exchange_strong(&task->limits->stop, &spent, WG_RUNNING);
  return work.status;
}

/* ---- Part of a call, against the clock ---- */

static void *keep_deadline(void *argument) {
  call *work = argument;
  int running = WG_RUNNING;
  if (!finishes_by(work, work->deadline))
    atomic_compare_exchange_strong(&work->task->limits->stop, &running, WG_STOP_DEADLINE);
  return NULL;
}

bool wg_try_until(wg_task *task, double deadline, void (*body)(void *), void *argument) {
  static const double moment = 0.4;
  if (deadline == 0) {
    body(argument);
    return true;
  }
  call work = {.task = task, .mutex = PTHREAD_MUTEX_INITIALIZER, .deadline = fmax(deadline, wg_seconds() + moment)};
  start_signal(&work);
  pthread_t keeper;
  bool kept = pthread_create(&keeper, NULL, keep_deadline, &work) == 0;
  wg_status status = wg_try(task, body, argument);
  signal_finished(&work);
  if (kept)
    pthread_join(keeper, NULL);
  pthread_cond_destroy(&work.finished_signal);
  pthread_mutex_destroy(&work.mutex);
  int expired = WG_STOP_DEADLINE;
  bool late = atomic_compare_exchange_strong(&task->limits->stop, &expired, WG_RUNNING);
  if (status != WG_OK && !(late && status == WG_LIMIT))
    wg_raise_fault(task, &task->fault);
  return status == WG_OK;
}
