#include "base/supervise.h"

#include <pthread.h>
#include <time.h>

/* Only the pages that a call touches use memory.  The margin is for what runs between two checks, GMP above all. */
enum { LARGEST_STACK = 512 << 20, SMALLEST_STACK = 8 << 20, STACK_MARGIN = 2 << 20 };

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
} call;

double wg_seconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static void poll_and_run(void *argument) {
  call *work = argument;
  wg_poll(work->task);
  work->body(work->argument);
}

static void *run_call(void *argument) {
  call *work = argument;
  work->task->stack_floor = (uintptr_t)__builtin_frame_address(0) - work->stack_bytes + STACK_MARGIN;
  work->status = wg_try(work->task, poll_and_run, work);
  work->task->stack_floor = 0;
  pthread_mutex_lock(&work->mutex);
  work->finished = true;
  pthread_mutex_unlock(&work->mutex);
  pthread_cond_signal(&work->finished_signal);
  return NULL;
}

/* A cap on the address space may refuse a large stack, and a smaller one only lowers the depth that we reach. */
static bool start_thread(call *work, pthread_t *thread) {
  for (size_t bytes = LARGEST_STACK; bytes >= SMALLEST_STACK; bytes /= 4) {
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, bytes);
    work->stack_bytes = bytes;
    int failure = pthread_create(thread, &attributes, run_call, work);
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
      int running = WG_RUNNING;
      atomic_compare_exchange_strong(&limits->stop, &running, WG_STOP_TIMEOUT);
      return;
    }
    wg_progress progress = {atomic_load(&limits->stage), atomic_load(&limits->stage_permille) / 1000.0, now - start,
                            atomic_load(&limits->bytes)};
    if (observer.report)
      observer.report(&progress, observer.user);
  }
}

wg_status wg_supervise(wg_task *task, wg_observer observer, void (*body)(void *), void *argument) {
  call work = {.task = task, .body = body, .argument = argument, .mutex = PTHREAD_MUTEX_INITIALIZER};
  pthread_condattr_t attributes;
  pthread_condattr_init(&attributes);
  pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
  pthread_cond_init(&work.finished_signal, &attributes);
  pthread_condattr_destroy(&attributes);
  wg_report(task, "reading", -1);

  pthread_t thread;
  if (start_thread(&work, &thread)) {
    watch(&work, observer);
    pthread_join(thread, NULL);
  } else {
    task->fault = (wg_fault){.status = WG_LIMIT, .message = "the system refused to start a thread"};
    work.status = WG_LIMIT;
  }
  pthread_cond_destroy(&work.finished_signal);
  pthread_mutex_destroy(&work.mutex);

  /* A cancellation that came too late for this call stays for the next. */
  int spent = work.status == WG_CANCELLED ? WG_STOP_CANCELLED : WG_STOP_TIMEOUT;
  atomic_compare_exchange_strong(&task->limits->stop, &spent, WG_RUNNING);
  return work.status;
}
