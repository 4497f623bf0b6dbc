/* Every sample pays for every turn that is unrolled, so a depth is extrapolated from how fast the cut share has fallen,
 * and not just doubled.  A plain reading is the quickest to sample.  But a loop whose tail is long is worth solving as
 * a Markov chain, if the reader can. */
#include "plan/estimates/depths.h"

#include "plan/planner.h"

enum { FIRST_DEPTH = 8, LONG_TAIL = 512, GREATEST_DEPTH = 1 << 20, LARGEST_PROGRAM = 1 << 22 };
enum { MOST_GROWTH_IN_SIZE = 16, SMALL_PROGRAM = 1 << 16, BYTES_FOR_A_NODE = 512 };
static const double work_of_solving = 1e8;

typedef struct {
  const wg_depths *loops;
  wg_pool *pool;
  wg_extent extent;
  const wg_program *program;
} attempt;

static void run_attempt(void *argument) {
  attempt *one = argument;
  const wg_unroller *unroller = one->loops->unroller;
  one->program = unroller->unroll(unroller->state, one->pool, one->extent);
}

/* Returns false at a limit other than that of time, or if a first reading is refused.  The task's fault says why. */
static bool try_reading(wg_depths *self, const uint32_t *depths, size_t most_nodes) {
  wg_task *task = self->pool->task;
  attempt one = {self, wg_pool_new(self->pool), {depths, most_nodes, work_of_solving, NULL}, NULL};
  task->allowance = self->most_nodes < WG_MOST_NODES ? BYTES_FOR_A_NODE * self->most_nodes : 0;
  wg_status status = wg_try(task, run_attempt, &one);
  task->allowance = 0;
  if (status == WG_OK) {
    memmove(self->depths, depths, self->unroller->loop_count * sizeof *depths);
    one.program->graph->most_nodes = 2 * (size_t)WG_MOST_NODES; /* for what the sampler adds */
    self->program_pool = one.pool;
    self->program = one.program;
    return true;
  }
  wg_pool_free(one.pool);
  if ((status != WG_LIMIT && !(status == WG_BAD_INPUT && !self->program)) ||
      atomic_load(&task->limits->stop) != WG_RUNNING)
    wg_raise_fault(task, &task->fault);
  return false;
}

static void start_solving(wg_depths *self) {
  self->unroller = self->solver;
  self->solver = NULL;
}

wg_depths wg_read_shallow(wg_pool *pool, const wg_unroller unrollers[2], size_t most_nodes) {
  size_t count = unrollers->loop_count;
  wg_depths self = {pool,
                    &unrollers[0],
                    &unrollers[1],
                    WG_ARRAY(pool, uint32_t, count),
                    .tails = WG_ARRAY(pool, wg_sampled_tail, count),
                    .most_nodes = most_nodes};
  for (size_t i = 0; i < count; i++)
    self.depths[i] = FIRST_DEPTH;
  if (try_reading(&self, self.depths, most_nodes))
    return self;
  start_solving(&self);
  if (!try_reading(&self, self.depths, most_nodes))
    wg_raise_fault(pool->task, &pool->task->fault);
  return self;
}

/* While most runs are still inside, the fall so far says little of the tail. */
static double depth_needed(const wg_depths *self, size_t loop, double share, double wanted) {
  double depth = self->depths[loop];
  wg_sampled_tail last = self->tails[loop];
  double fall = wg_find_cut(self->program, loop)->fall * M_LN10;
  if (fall == 0)
    fall = (last.log_share - log(share)) / (depth - last.depth);
  double needed = fall > 0 ? depth + log(share / wanted) / fall + 1 : INFINITY;
  return fmin(fmax(needed, 1.2 * depth), (share > 0.03 ? 2 : 4) * depth);
}

bool wg_read_deeper(wg_depths *self, const double *shares, double wanted) {
  size_t count = self->unroller->loop_count;
  size_t size = self->program->graph->nodes.count;
  double cut_count = 0;
  for (size_t i = 0; i < count; i++)
    cut_count += shares[i] > 0;
  uint32_t *depths = wg_copy(self->pool, self->depths, count, sizeof *depths);
  uint32_t deepest = 0;
  for (size_t i = 0; i < count; i++) {
    if (shares[i] <= wanted / cut_count)
      continue;
    depths[i] = (uint32_t)ceil(depth_needed(self, i, shares[i], wanted / cut_count));
    self->tails[i] = (wg_sampled_tail){self->depths[i], log(shares[i])};
    deepest = WG_MAX(deepest, depths[i]);
  }
  if (deepest == 0 || deepest > GREATEST_DEPTH)
    return false;
  const wg_unroller *plain = self->unroller;
  if (self->solver && deepest > LONG_TAIL)
    start_solving(self);
  size_t largest = WG_MIN(LARGEST_PROGRAM, self->most_nodes);
  /* Nested loops and branching recursion grow faster than their depth. */
  for (size_t most = WG_MIN(MOST_GROWTH_IN_SIZE * size + SMALL_PROGRAM, largest); size < most;) {
    bool read = try_reading(self, depths, most);
    if (!read ||
        self->program->graph->nodes.count > size + size / 8) /* it has solved nothing, and would try ever harder */
      self->unroller = plain;
    if (read)
      return true;
    bool deeper = false;
    for (size_t i = 0; i < count; i++) {
      depths[i] = self->depths[i] + (depths[i] - self->depths[i]) / 3;
      deeper |= depths[i] > self->depths[i] + self->depths[i] / 16;
    }
    if (!deeper)
      break;
  }
  return false;
}
