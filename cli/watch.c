#include "watch.h"

#include "complain.h"
#include "display.h"
#include "exit.h"

#include <math.h>
#include <signal.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/time.h>
#include <time.h>
#include <unistd.h>

/* A run shorter than this would only make the progress line flicker. */
static const double quiet_seconds = 0.5;
/* How long the library has to stop by itself, which gives the better message, before the process ends anyway. */
static const double grace_seconds = 1;
static const char erase_line[] = "\r\33[K";

static struct {
  _Atomic(wg_context *) context;
  atomic_bool interrupted, line_shown;
  bool on_terminal;
  double start, timeout;
} watch;

static double clock_seconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

static double elapsed(void) { return clock_seconds() - watch.start; }

/* ---- Signals ---- */

/* Safe in a signal handler, unlike stdio. */
static void write_directly(const char *text) {
  ssize_t written = write(STDERR_FILENO, text, strlen(text));
  (void)written; /* there is nowhere left to report a failure */
}

static void erase_progress(void) {
  if (atomic_exchange(&watch.line_shown, false))
    write_directly(erase_line);
}

void watch_end_by_interrupt(void) {
  signal(SIGINT, SIG_DFL);
  raise(SIGINT);
}

static void end_now(int signal_number) {
  (void)signal_number;
  erase_progress();
  /* Standard error may be the very pipe that is blocking us. */
  signal(SIGALRM, SIG_DFL);
  alarm(1);
  write_directly(watch.interrupted ? "weigh: error: interrupted\n" : "weigh: error: the time limit was reached\n");
  if (watch.interrupted)
    watch_end_by_interrupt();
  _exit(watch.interrupted ? EXIT_INTERRUPTED : EXIT_LIMIT);
}

static void on_interrupt(int signal_number) {
  wg_context *context = watch.context;
  if (atomic_exchange(&watch.interrupted, true) || !context)
    end_now(signal_number);
  wg_context_cancel(context);
  alarm((unsigned)grace_seconds);
}

static void handle(int signal_number, void (*handler)(int)) {
  struct sigaction action = {.sa_handler = handler, .sa_flags = SA_RESTART | SA_NODEFER};
  sigaction(signal_number, &action, NULL);
}

void watch_start(wg_context *context, double timeout) {
  watch.context = context;
  watch.start = clock_seconds();
  watch.timeout = timeout;
  watch.on_terminal = screen_of(stderr).terminal;
  handle(SIGINT, on_interrupt);
  handle(SIGALRM, end_now);
  if (timeout > 0) {
    double whole = 0;
    double part = modf(fmin(timeout + grace_seconds, 1e9), &whole);
    setitimer(ITIMER_REAL, &(struct itimerval){.it_value = {(time_t)whole, (suseconds_t)(part * 1e6)}}, NULL);
  }
}

void watch_pass_warnings(void) {
  for (const wg_error *warning = NULL; (warning = wg_context_take_warning(watch.context));) {
    erase_progress();
    remark("warning", warning);
  }
}

bool watch_release(void) {
  watch_pass_warnings();
  watch.context = NULL;
  erase_progress();
  return watch.interrupted;
}

/* ---- Time ---- */

void watch_pass_time_left(void) {
  if (watch.timeout == 0)
    return;
  char seconds[32];
  snprintf(seconds, sizeof seconds, "%.17g", fmax(watch.timeout - elapsed(), 1e-9));
  wg_context_set(watch.context, "timeout", seconds);
}

bool watch_timed_out(void) { return watch.timeout > 0 && elapsed() >= watch.timeout; }

/* ---- Progress ---- */

static bool in_background(void) {
  pid_t foreground = tcgetpgrp(STDERR_FILENO);
  return foreground > 0 && foreground != getpgrp();
}

static void draw_progress(const wg_progress *progress, void *unused) {
  (void)unused;
  screen output = screen_of(stderr);
  if (elapsed() < quiet_seconds || in_background())
    return;
  char share[16] = "";
  if (progress->fraction >= 0)
    snprintf(share, sizeof share, " %.0f%%", 100 * fmin(progress->fraction, 1));
  char line[160];
  snprintf(line, sizeof line, "%s%s, %.1f s, %zu MB", progress->stage, share, elapsed(), progress->bytes >> 20);
  watch.line_shown = true;
  /* A line that wrapped could not be erased. */
  fprintf(stderr, "%s%.*s", erase_line, (int)output.columns - 1, line);
  fflush(stderr);
}

/* Having no observer saves the library a thread. */
void watch_show_progress(bool show) {
  wg_context_on_progress(watch.context, show && watch.on_terminal ? draw_progress : NULL, NULL);
}
