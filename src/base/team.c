#include "base/team.h"

#include <pthread.h>
#include <unistd.h>

enum { MOST_THREADS = 256, STACK_BYTES = 4 << 20, STACK_MARGIN = 1 << 20 };

typedef struct {
  wg_team *team;
  wg_task task;
  pthread_t thread;
} member;

struct wg_team {
  wg_pool *pool;
  pid_t process; /* that the members are threads of, if there are any */
  size_t most_members, member_count, stack_bytes;
  member *members[MOST_THREADS];
  /* The mutex guards everything below it. */
  pthread_mutex_t mutex;
  pthread_cond_t work_signal, done_signal;
  wg_job *job;
  void *argument;
  const wg_place *blame;
  size_t next, count, running;
  size_t failed_index; /* SIZE_MAX while no job has failed */
  wg_fault fault;
  bool ending;
};

typedef struct {
  wg_team *team;
  wg_task *task;
  size_t index;
} assignment;

static void run_assignment(void *argument) {
  assignment *given = argument;
  given->task->blame = given->team->blame;
  given->team->job(given->team->argument, given->index, given->task);
}

/* The mutex is held before and after, but not during a job. */
static void take_jobs(wg_team *team, wg_task *task) {
  while (team->next < team->count) {
    assignment given = {team, task, team->next++};
    team->running++;
    pthread_mutex_unlock(&team->mutex);
    wg_status status = wg_try(task, run_assignment, &given);
    pthread_mutex_lock(&team->mutex);
    team->running--;
    if (status != WG_OK && given.index < team->failed_index) {
      team->failed_index = given.index;
      team->fault = task->fault;
      team->next = team->count;
    }
  }
}

static void *serve(void *argument) {
  member *self = argument;
  wg_team *team = self->team;
  self->task.stack_floor = (uintptr_t)__builtin_frame_address(0) - team->stack_bytes + STACK_MARGIN;
  self->task.stack_paid = (uintptr_t)__builtin_frame_address(0) - STACK_BYTES + STACK_MARGIN;
  pthread_mutex_lock(&team->mutex);
  while (!team->ending) {
    take_jobs(team, &self->task);
    if (team->running == 0)
      pthread_cond_signal(&team->done_signal);
    pthread_cond_wait(&team->work_signal, &team->mutex);
  }
  pthread_mutex_unlock(&team->mutex);
  wg_refund(&self->task, self->task.stack_bytes);
  return NULL;
}

static void start_signals(wg_team *team) {
  pthread_mutex_init(&team->mutex, NULL);
  pthread_cond_init(&team->work_signal, NULL);
  pthread_cond_init(&team->done_signal, NULL);
}

/* A fork copies only the thread that calls it.  The others can never be joined, and may seem to hold the mutex or to
 * wait for a signal. */
static void forget_members_after_fork(wg_team *team) {
  if (team->member_count == 0 || team->process == getpid())
    return;
  for (size_t i = 0; i < team->member_count; i++) {
    wg_task_finish(&team->members[i]->task);
    wg_block_free(team->pool, team->members[i]);
  }
  team->member_count = team->running = team->next = team->count = 0;
  start_signals(team);
}

static void add_member(wg_team *team) {
  team->process = getpid();
  member *added = wg_block_new(team->pool, 1, sizeof(member));
  added->team = team;
  wg_task_start(&added->task, team->pool->task->limits);
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, team->stack_bytes);
  if (pthread_create(&added->thread, &attributes, serve, added) == 0) {
    team->members[team->member_count++] = added;
  } else {
    wg_task_finish(&added->task);
    team->most_members = team->member_count;
  }
  pthread_attr_destroy(&attributes);
}

static void disband(void *block) {
  wg_team *team = block;
  forget_members_after_fork(team);
  pthread_mutex_lock(&team->mutex);
  team->ending = true;
  pthread_mutex_unlock(&team->mutex);
  pthread_cond_broadcast(&team->work_signal);
  for (size_t i = 0; i < team->member_count; i++) {
    pthread_join(team->members[i]->thread, NULL);
    wg_task_finish(&team->members[i]->task);
  }
  pthread_cond_destroy(&team->work_signal);
  pthread_cond_destroy(&team->done_signal);
  pthread_mutex_destroy(&team->mutex);
}

wg_team *wg_team_new(wg_pool *pool, size_t threads) {
  wg_pool *members = wg_pool_new(pool); /* older than the team, and so freed after its threads have ended */
  wg_team *team = WG_BLOCK(pool, wg_team, 1);
  team->pool = members;
  team->stack_bytes = STACK_BYTES;
  team->most_members = WG_MIN(WG_MAX(threads, 1) - 1, MOST_THREADS);
  start_signals(team);
  wg_block_finalize(team, disband);
  return team;
}

wg_team *wg_deep_team_new(wg_pool *pool, size_t threads) {
  wg_team *team = wg_team_new(pool, threads);
  team->stack_bytes = WG_LARGEST_STACK;
  return team;
}

void wg_team_run(wg_team *team, size_t count, wg_job *job, void *argument) {
  wg_task *task = team->pool->task;
  forget_members_after_fork(team);
  while (team->member_count < team->most_members && team->member_count + 1 < count)
    add_member(team);

  pthread_mutex_lock(&team->mutex);
  assert(team->running == 0 && team->next == team->count);
  team->job = job;
  team->argument = argument;
  team->blame = task->blame;
  team->next = 0;
  team->count = count;
  team->failed_index = SIZE_MAX;
  if (count > 1)
    pthread_cond_broadcast(&team->work_signal);
  take_jobs(team, task);
  while (team->running > 0)
    pthread_cond_wait(&team->done_signal, &team->mutex);
  pthread_mutex_unlock(&team->mutex);
  if (team->failed_index != SIZE_MAX)
    wg_raise_fault(task, &team->fault);
}

/* ---- Annexes ---- */

static void finish_task(void *task) { wg_task_finish(task); }

wg_pool *wg_annex_new(wg_pool *parent) {
  wg_pool *home = wg_pool_new(parent);
  wg_task *task = WG_BLOCK(home, wg_task, 1);
  wg_task_start(task, home->task->limits);
  wg_block_finalize(task, finish_task);
  wg_pool *annex = wg_pool_new(home);
  annex->task = task;
  return annex;
}

void wg_annex_free(wg_pool *annex) { wg_pool_free(annex ? annex->parent : NULL); }

/* The annex's task borrows the stack of the host's. */
wg_status wg_annex_try(wg_pool *annex, wg_task *host, void (*body)(void *), void *argument) {
  wg_task *task = annex->task;
  task->blame = host->blame;
  task->stack_floor = host->stack_floor;
  task->stack_paid = host->stack_paid;
  task->stack_bytes = host->stack_bytes;
  wg_status status = wg_try(task, body, argument);
  host->stack_paid = task->stack_paid;
  host->stack_bytes = task->stack_bytes;
  return status;
}
