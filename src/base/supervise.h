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

/* On a clock that never goes back. */
double wg_seconds(void);

#endif
