/* A few threads that share numbered jobs.  They start with the first batch that can use them, sleep between batches,
 * and end when their pool is freed.  The child of a fork starts threads of its own. */
#ifndef WG_BASE_TEAM_H
#define WG_BASE_TEAM_H

#include "base/pool.h"

typedef struct wg_team wg_team;

/* `task` belongs to the thread that runs the job.  A job polls and raises through it, and leaves other tasks' pools
 * alone. */
typedef void wg_job(void *argument, size_t index, wg_task *task);

/* The caller's thread counts as one of `threads`.  If the system refuses more, the team makes do with fewer. */
wg_team *wg_team_new(wg_pool *pool, size_t threads);

/* The same with stacks as large as that of a call, for jobs that recurse as deeply as their input demands. */
wg_team *wg_deep_team_new(wg_pool *pool, size_t threads);

/* Runs jobs 0 to count - 1, each once, and waits for them.  Job 0 runs on the caller's thread.  After an error no
 * further job starts, and the error of the lowest job is raised in the pool's task. */
void wg_team_run(wg_team *team, size_t count, wg_job *job, void *argument);

/* An annex is a pool with a task of its own, so that it may be used on any one thread at a time.  It is freed with its
 * parent, or by wg_annex_free, which accepts NULL. */
wg_pool *wg_annex_new(wg_pool *parent);
void wg_annex_free(wg_pool *annex);
/* Like wg_try in the annex's task, on the thread whose task is `host`. */
wg_status wg_annex_try(wg_pool *annex, wg_task *host, void (*body)(void *), void *argument);

#endif
