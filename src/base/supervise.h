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

/* Like wg_try, but the body is stopped after that many seconds, and then this returns false.  It raises other errors.
 */
bool wg_try_within(wg_task *task, double seconds, void (*body)(void *), void *argument);

/* Safe in a signal handler. */
wg_progress wg_progress_of(wg_limits *limits);
/* For the one who schedules a count: it has gone on for `seconds`, and at the pace measured no method can finish in
 * less than `seconds_left`.  If that is beyond a day and the caller has set no time limit, this raises WG_LIMIT. */
void wg_report_pace(wg_task *task, const wg_place *costliest, double seconds, double seconds_left);

/* On a clock that never goes back. */
double wg_seconds(void);

#endif
