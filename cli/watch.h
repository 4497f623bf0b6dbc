/* Watches over a running command: its clock, Ctrl-C, and the progress line.  There is one watch in the process,
 * because signal handlers need to find it. */
#ifndef WEIGH_CLI_WATCH_H
#define WEIGH_CLI_WATCH_H

#include "weigh.h"

#include <stdbool.h>

/* A timeout of 0 is none.  The last says whether its messages should advise --approximate. */
void watch_start(wg_context *context, double timeout, bool could_estimate);
/* Under --approximate the time limit and Ctrl-C ask for the answer, so once it is there neither may cut it short.  From
 * here on only a second Ctrl-C ends the process. */
void watch_spare_answer(void);
/* The library's timeout is for each call, and ours for the whole command: this gives the next call what is left. */
void watch_pass_time_left(void);
/* Writes the warnings that calls have left. */
void watch_pass_warnings(void);
bool watch_timed_out(void);
/* Whether to keep a line of progress on standard error, if that is a terminal. */
void watch_show_progress(bool show);
/* Lets go of the context and erases the progress line.  Unless the answer is spared, Ctrl-C from here on ends the
 * process at once, and this returns whether it has been pressed already. */
bool watch_release(void);
/* A shell stops a loop of commands only if one dies of the signal.  It still shows the status as 130. */
void watch_end_by_interrupt(void);

#endif
