/* Runs a library call on a thread of its own while the caller's thread keeps the time and reports progress.
 *
 * That gives deep recursion a stack of known size whatever thread calls us, keeps clocks out of the inner loops, and
 * means that no longjmp crosses a caller's frame.  With no timeout and no observer, the call gets the stack but not the
 * thread. */
#ifndef WG_BASE_SUPERVISE_H
#define WG_BASE_SUPERVISE_H

#include "base/task.h"

typedef struct {
  void (*report)(const wg_progress *progress, void *user); /* may be NULL */
  void *user;
} wg_observer;

/* Like wg_try. */
wg_status wg_supervise(wg_task *task, wg_observer observer, void (*body)(void *), void *argument);

/* Runs the body, and returns false if it had to be stopped at the deadline, or after a moment if that had passed.  A
 * deadline of 0 is none, and only one may hold at a time. */
bool wg_try_until(wg_task *task, double deadline, void (*body)(void *), void *argument);

/* Safe in a signal handler. */
wg_progress wg_progress_of(wg_limits *limits);
/* For the one who schedules a count.  It has gone on for `seconds`, at the pace measured no method can finish in less
 * than `least_left`, and the surest forecast is `expected_left`; either is 0 if unknown.  If the least is beyond a day
 * and the caller has set no time limit, this raises WG_LIMIT. */
void wg_report_pace(wg_task *task, const wg_place *costliest, double seconds, double least_left, double expected_left);

/* On a clock that never goes back. */
double wg_seconds(void);

#endif
