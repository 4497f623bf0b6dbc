#include "watch.h"

#include "complain.h"
#include "display.h"
#include "exit.h"
#include "numeral.h"

#include <errno.h>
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
enum { NOTE_SECONDS = 10 };
static const char erase_line[] = "\r\33[K";

static struct {
  _Atomic(wg_context *) context;
  atomic_bool interrupted, line_shown, spared;
  bool on_terminal, could_estimate;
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

static void end_now(void) {
  erase_progress();
  /* Standard error may be the very pipe that is blocking us. */
  signal(SIGALRM, SIG_DFL);
  alarm(1);
  write_directly(watch.interrupted      ? "weigh: error: interrupted\n"
                 : watch.could_estimate ? "weigh: error: the time limit was reached; " ADVICE_TO_ESTIMATE "\n"
                                        : "weigh: error: the time limit was reached\n");
  if (watch.interrupted)
    watch_end_by_interrupt();
  _exit(watch.interrupted ? EXIT_INTERRUPTED : EXIT_LIMIT);
}

/* An estimate is worth waiting for, though the exact engines may take seconds to give their memory back. */
static bool has_estimate(void) {
  const wg_progress *progress = wg_context_progress(watch.context);
  return (progress && progress->estimated) || watch.spared;
}

static void on_alarm(int signal_number) {
  (void)signal_number;
  if (!has_estimate())
    end_now();
}

static void on_interrupt(int signal_number) {
  (void)signal_number;
  wg_context *context = watch.context;
  if (atomic_exchange(&watch.interrupted, true) || (!context && !watch.spared))
    end_now();
  /* Once the sampling has stopped, cancelling could only hit the writing of its estimate. */
  if (watch.spared || (watch_timed_out() && has_estimate()))
    return;
  wg_context_cancel(context);
  alarm((unsigned)grace_seconds);
}

static void handle(int signal_number, void (*handler)(int)) {
  struct sigaction action = {.sa_handler = handler, .sa_flags = SA_RESTART | SA_NODEFER};
  sigaction(signal_number, &action, NULL);
}

/* ---- The note ----  Without a terminal there is no line of progress, and a long wait must not be silent.  A signal
 * writes the note, since a thread to keep the time would cost every short run a tenth of its own. */

typedef struct {
  char text[1024];
  size_t length;
} note;

/* Without stdio, which a signal handler may not use.  A control character in a file's name must not reach a log. */
static void add_text(note *to, const char *text) {
  for (; *text && to->length + 2 < sizeof to->text; text++)
    to->text[to->length++] = (unsigned char)*text < ' ' || *text == '\x7f' ? '?' : *text;
}

static void add_count(note *to, size_t count) {
  if (count >= 10)
    add_count(to, count / 10);
  add_text(to, (char[]){(char)('0' + count % 10), '\0'});
}

static void add_duration(note *to, double seconds) {
  static const struct {
    const char *name;
    double seconds;
  } units[] = {{" years", 365 * 86400}, {" days", 86400}, {" hours", 3600}, {" minutes", 60}, {" s", 1}};
  size_t unit = 0;
  while (units[unit].seconds > 1 && seconds < 2 * units[unit].seconds)
    unit++;
  double count = seconds / units[unit].seconds;
  add_count(to, count < 1e9 ? (size_t)count : 1000000000);
  add_text(to, units[unit].name);
}

static void write_note(int signal_number) {
  (void)signal_number;
  int saved_errno = errno;
  const wg_progress *progress = wg_context_progress(watch.context);
  if (!progress)
    return;
  note said = {0};
  add_text(&said, progress->file ? progress->file : "weigh");
  if (progress->file) {
    add_text(&said, ":");
    add_count(&said, progress->line);
  }
  add_text(&said, ": note: still ");
  add_text(&said, progress->stage);
  add_text(&said, " after ");
  add_duration(&said, NOTE_SECONDS);
  add_text(&said, progress->file ? ", and this line costs most. " : ". ");
  if (progress->seconds_left >= 1) {
    add_text(&said, "The forecast at this pace is ");
    add_duration(&said, progress->seconds_left);
    add_text(&said, " more, though a method may beat it. ");
  } else {
    add_text(&said, "There is no forecast yet. ");
  }
  add_text(&said, watch.timeout > 0 ? "Its --timeout will end it." : "To end such a run, give it --timeout SECONDS.");
  add_text(&said, watch.could_estimate ? " " ADVICE_TO_ESTIMATE "." : "");
  said.text[said.length] = '\n';
  write_directly(said.text);
  errno = saved_errno;
}

static void schedule_note(void) {
  timer_t timer = NULL;
  handle(SIGRTMIN, write_note);
  if (timer_create(CLOCK_MONOTONIC, &(struct sigevent){.sigev_notify = SIGEV_SIGNAL, .sigev_signo = SIGRTMIN},
                   &timer) == 0)
    timer_settime(timer, 0, &(struct itimerspec){.it_value.tv_sec = NOTE_SECONDS}, NULL);
}

/* ---- Start and end ---- */

void watch_start(wg_context *context, double timeout, bool could_estimate) {
  watch.context = context;
  watch.start = clock_seconds();
  watch.timeout = timeout;
  watch.could_estimate = could_estimate;
  watch.on_terminal = screen_of(stderr).terminal;
  handle(SIGINT, on_interrupt);
  handle(SIGALRM, on_alarm);
  if (!watch.on_terminal && (timeout == 0 || timeout > NOTE_SECONDS))
    schedule_note();
  if (timeout > 0) {
    double whole = 0;
    double part = modf(fmin(timeout + grace_seconds, 1e9), &whole);
    setitimer(ITIMER_REAL, &(struct itimerval){.it_value = {(time_t)whole, (suseconds_t)(part * 1e6)}}, NULL);
  }
}

void watch_spare_answer(void) {
  watch.spared = true;
  wg_context_set(watch.context, "timeout", "0");
}

void watch_pass_warnings(void) {
  size_t length = 0;
  const char *printed = wg_context_take_printed(watch.context, &length);
  if (printed) {
    erase_progress();
    fwrite(printed, 1, length, stderr);
    fputs(printed[length - 1] == '\n' ? "" : "\n", stderr);
    fflush(stderr);
  }
  for (const wg_error *warning = NULL; (warning = wg_context_take_warning(watch.context));) {
    erase_progress();
    remark("warning", warning);
  }
}

bool watch_release(void) {
  watch_pass_warnings();
  watch.context = NULL;
  erase_progress();
  return watch.interrupted && !watch.spared;
}

/* ---- Time ---- */

void watch_pass_time_left(void) {
  if (watch.timeout == 0 || watch.spared)
    return;
  char seconds[32];
  snprintf(seconds, sizeof seconds, "%.17g", fmax(watch.timeout - elapsed(), 1e-9));
  wg_context_set(watch.context, "timeout", seconds);
}

bool watch_timed_out(void) { return watch.timeout > 0 && !watch.spared && elapsed() >= watch.timeout; }

/* ---- Progress ---- */

static bool in_background(void) {
  pid_t foreground = tcgetpgrp(STDERR_FILENO);
  return foreground > 0 && foreground != getpgrp();
}

/* The name gives way to the number. */
static void draw_estimate(const wg_progress *progress, size_t room) {
  wg_real estimate = {progress->estimate, log10(fabs(progress->estimate)), NULL};
  char number[sizeof(numeral) + 4];
  snprintf(number, sizeof number, ": %s",
           numeral_with_error(&estimate, log10(progress->standard_error), PROBABILITY_DIGITS).text);
  if (room <= strlen(number))
    return;
  display_start(stderr, progress->estimated, room - strlen(number));
  fputs(number, stderr);
}

static void draw_progress(const wg_progress *progress, void *unused) {
  (void)unused;
  screen output = screen_of(stderr);
  if (elapsed() < quiet_seconds || in_background())
    return;
  char share[16] = "";
  if (progress->fraction >= 0)
    snprintf(share, sizeof share, " %.0f%%", 100 * fmin(progress->fraction, 1));
  note outlook = {0};
  if (progress->line > 0) {
    add_text(&outlook, ", mostly for line ");
    add_count(&outlook, progress->line);
  }
  if (progress->seconds_left >= NOTE_SECONDS) {
    add_text(&outlook, ", forecast ");
    add_duration(&outlook, progress->seconds_left);
    add_text(&outlook, " more");
  }
  char line[256];
  snprintf(line, sizeof line, "%s%s, %.1f s, %zu MB%.100s", progress->stage, share, elapsed(), progress->bytes >> 20,
           progress->estimated ? ", " : outlook.text);
  watch.line_shown = true;
  /* A line that wrapped could not be erased. */
  fputs(erase_line, stderr);
  size_t room = output.columns - 1;
  room -= display_start(stderr, line, room);
  if (progress->estimated)
    draw_estimate(progress, room);
  fflush(stderr);
}

/* Having no observer saves the library a thread. */
void watch_show_progress(bool show) {
  wg_context_on_progress(watch.context, show && watch.on_terminal ? draw_progress : NULL, NULL);
}
