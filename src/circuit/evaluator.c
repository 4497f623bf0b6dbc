#include "circuit/evaluator.h"

#include "base/team.h"
#include "circuit/kernels/kernels.h"
#include "circuit/range.h"

#include <float.h>
#include <sys/mman.h>

enum {
  CACHE_BYTES = 1 << 20,
  OPERANDS_FOR_A_THREAD = 1 << 15, /* less work than this is done before another thread wakes */
  OPERANDS_FOR_A_GLANCE = 1 << 20, /* between two looks at the clock */
  MOST_PATIENCE = 255,
  LINE_BYTES = 64,
  PAGE_BYTES = 4096,
  HUGE_PAGE_BYTES = 2 << 20
};

static const double report_interval = 0.1;

/* One thread's memory. */
typedef struct {
  void *block;
  size_t bytes; /* for the values, and as many for any adjoints */
  wg_sweep sweep;
  const wg_sweep_kernels *prepared; /* the version whose constants the slots hold, or NULL */
  unsigned patience, wide_turns;    /* see play_block */
  size_t unwatched_operands;
  wg_float_mode callers_mode;
  char gap[LINE_BYTES]; /* from the next thread's */
} desk;

struct wg_tape_evaluator {
  wg_pool *pool;
  const wg_tape *tape;
  wg_tape_settings settings;
  const void *lows, *highs;
  const wg_sweep_kernels *const *scalar, *const *vector, *const *lone; /* each the plain version and the wide one */
  wg_team *team;
  WG_VECTOR(desk) desks;
  wg_observer observer;
  /* Of the batch in hand. */
  double start, last_report; /* in seconds; 0 until the first look at the clock */
  const wg_batch *batch;
  const wg_sweep_kernels *const *chosen;
  atomic_size_t next_row;
  atomic_int stop; /* the reason that some rows were left undone; the limits may have forgotten it since */
};

/* ---- Setting up ---- */

const wg_sweep_kernels *const *wg_sweep_kernels_for(wg_vector_width width, bool float32) {
#define VERSIONS(name)                                                                                                 \
  {                                                                                                                    \
    {&wg_##name##_plain_64, &wg_##name##_wide_64}, { &wg_##name##_plain_32, &wg_##name##_wide_32 }                     \
  }
  static const wg_sweep_kernels *const versions[][2][2] = {
      VERSIONS(scalar),
      VERSIONS(portable),
#ifdef __x86_64__
      VERSIONS(avx2),
      VERSIONS(avx512),
#endif
  };
  return versions[wg_vector_available(width)][float32];
}

/* Finite, but for the logarithm of 0. */
static double bound_of(wg_tape_column column, bool high, wg_tape_settings settings) {
  static const double largest_logarithm = 1e15;
  double bound = high ? column.high : column.low;
  double largest = settings.float32 ? FLT_MAX : DBL_MAX;
  return settings.log_inputs ? fmin(log(fmax(bound, 0)), largest_logarithm) : fmin(fmax(bound, -largest), largest);
}

static const void *list_bounds(wg_pool *pool, const wg_tape *tape, bool high, wg_tape_settings settings) {
  void *bounds = WG_ARRAY(pool, double, tape->column_count);
  for (size_t i = 0; i < tape->column_count; i++)
    if (settings.float32)
      ((float *)bounds)[i] = (float)bound_of(tape->columns[i], high, settings);
    else
      ((double *)bounds)[i] = bound_of(tape->columns[i], high, settings);
  return bounds;
}

wg_tape_evaluator *wg_tape_evaluator_new(wg_pool *pool, const wg_tape *tape, wg_tape_settings settings) {
  if (WG_MAX(tape->column_count, tape->output_count) > INT32_MAX / WG_STRIPE_STEPS)
    wg_raise(pool->task, WG_LIMIT, NULL, "the circuit has too many inputs or outputs to evaluate");
  wg_tape_evaluator *evaluator = WG_NEW(pool, wg_tape_evaluator);
  *evaluator = (wg_tape_evaluator){pool,
                                   tape,
                                   settings,
                                   list_bounds(pool, tape, false, settings),
                                   list_bounds(pool, tape, true, settings),
                                   wg_sweep_kernels_for(WG_VECTOR_SCALAR, settings.float32),
                                   wg_sweep_kernels_for(settings.vector, settings.float32),
                                   wg_sweep_kernels_for(WG_MIN(settings.vector, WG_VECTOR_PORTABLE), settings.float32),
                                   .team = wg_team_new(pool, settings.threads)};
  return evaluator;
}

void wg_tape_evaluator_observe(wg_tape_evaluator *evaluator, wg_observer observer) { evaluator->observer = observer; }

/* ---- Memory ---- */

static char *align(char *address, size_t multiple) { return address + (-(uintptr_t)address & (multiple - 1)); }

/* Room for wide numbers costs little until they are used, because untouched pages are not memory yet.  Returns false,
 * unless the desk is `needed`, if it would pass the limit. */
static bool furnish(wg_tape_evaluator *evaluator, desk *place, bool needed) {
  size_t bytes = WG_MAX(place->bytes, evaluator->tape->slot_count * evaluator->chosen[1]->slot_bytes);
  bool adjoints = place->sweep.adjoints || evaluator->batch->gradients;
  if (place->block && bytes == place->bytes && adjoints == (place->sweep.adjoints != NULL))
    return true;
  wg_block_free(evaluator->pool, place->block);
  *place = (desk){0};
  size_t total = (adjoints ? 2 : 1) * bytes + 3 * PAGE_BYTES;
  const wg_limits *limits = evaluator->pool->task->limits;
  if (!needed && atomic_load(&limits->bytes) + total + PAGE_BYTES > limits->byte_limit)
    return false;
  place->block = wg_block_resize(evaluator->pool, NULL, total, 1);
  char *values = align(place->block, PAGE_BYTES);
  if (total > 2 * HUGE_PAGE_BYTES)
    madvise(values, total - PAGE_BYTES, MADV_HUGEPAGE);
  place->bytes = bytes;
  /* Half a page apart, a slot's value and adjoint do not compete for one set of the cache. */
  place->sweep =
      (wg_sweep){evaluator->tape,  evaluator->lows,
                 evaluator->highs, evaluator->settings.log_inputs,
                 .values = values, .adjoints = adjoints ? align(values + bytes, PAGE_BYTES) + PAGE_BYTES / 2 : NULL};
  return true;
}

static size_t threads_wanted(const wg_tape_evaluator *evaluator) {
  const wg_batch *batch = evaluator->batch;
  size_t blocks = (batch->rows - 1) / evaluator->chosen[0]->lanes + 1;
  double passes = batch->jacobian ? 1 + 2 * (double)evaluator->tape->output_count : batch->gradients ? 3 : 1;
  double work = (double)blocks * (double)evaluator->tape->work * passes / 3;
  double worthwhile = fmax(1, fmin(work / OPERANDS_FOR_A_THREAD, (double)evaluator->settings.threads));
  return WG_MIN(blocks, (size_t)worthwhile);
}

/* Returns how many desks are ready. */
static size_t furnish_desks(wg_tape_evaluator *evaluator, bool first_needed) {
  size_t wanted = threads_wanted(evaluator);
  while (evaluator->desks.count < wanted)
    WG_PUSH(evaluator->pool, evaluator->desks, (desk){0});
  size_t ready = 0;
  while (ready < wanted && furnish(evaluator, &evaluator->desks.items[ready], first_needed && ready == 0))
    ready++;
  return ready;
}

/* ---- One block of rows ---- */

/* The observer runs in the caller's rounding mode, and must not disturb the record of underflows. */
static void report_if_due(wg_tape_evaluator *evaluator, const desk *place) {
  double now = wg_seconds();
  if (evaluator->start == 0)
    evaluator->start = evaluator->last_report = now;
  if (now < evaluator->last_report + report_interval)
    return;
  evaluator->last_report = now;
  double done = fmin(1, (double)atomic_load(&evaluator->next_row) / (double)evaluator->batch->rows);
  wg_progress progress = {"evaluating", done, now - evaluator->start,
                          .bytes = atomic_load(&evaluator->pool->task->limits->bytes)};
  wg_float_mode own = wg_float_mode_save();
  wg_float_mode_restore(place->callers_mode);
  evaluator->observer.report(&progress, evaluator->observer.user);
  wg_float_mode_restore(own);
}

/* Called before each pass over the tape.  The first desk is the calling thread's. */
static bool may_go_on(wg_tape_evaluator *evaluator, desk *place) {
  place->unwatched_operands += evaluator->tape->work;
  if (place->unwatched_operands > OPERANDS_FOR_A_GLANCE && evaluator->observer.report &&
      place == evaluator->desks.items) {
    place->unwatched_operands = 0;
    report_if_due(evaluator, place);
  }
  int stop = atomic_load_explicit(&evaluator->pool->task->limits->stop, memory_order_relaxed);
  if (stop != WG_RUNNING)
    atomic_store(&evaluator->stop, stop);
  return stop == WG_RUNNING;
}

static size_t offset_of(const wg_tape_evaluator *evaluator, size_t row, size_t stride) {
  return row * stride * (evaluator->settings.float32 ? sizeof(float) : sizeof(double));
}

static bool is_by_rows(const wg_tape_evaluator *evaluator) { return evaluator->chosen != evaluator->vector; }

/* A lone row has its layers in the lanes, wherever they fill them. */
static void go_forward(const wg_tape_evaluator *evaluator, const wg_sweep *sweep, bool wide) {
  const wg_stripe *stripes = evaluator->tape->stripes;
  size_t count = evaluator->tape->stripe_count;
  if (!is_by_rows(evaluator)) {
    evaluator->vector[wide]->forward(sweep, stripes, count);
    return;
  }
  for (size_t start = 0, end = 0; start < count; start = end) {
    bool full = stripes[start].count == WG_STRIPE_STEPS;
    while (end < count && (stripes[end].count == WG_STRIPE_STEPS) == full)
      end++;
    (full ? evaluator->lone[wide]->across : evaluator->scalar[wide]->forward)(sweep, stripes + start, end - start);
  }
}

static void go_backward(wg_tape_evaluator *evaluator, desk *place, bool wide, size_t row) {
  const wg_sweep *sweep = &place->sweep;
  const wg_sweep_kernels *kernels = evaluator->chosen[wide];
  const wg_batch *batch = evaluator->batch;
  size_t outputs = evaluator->tape->output_count;
  size_t columns = evaluator->tape->column_count;
  size_t passes = batch->jacobian ? outputs : 1;
  const char *seeds = batch->seeds ? (const char *)batch->seeds + offset_of(evaluator, row, outputs) : NULL;
  for (size_t pass = 0; pass < passes && may_go_on(evaluator, place); pass++) {
    for (size_t output = pass; output < (batch->jacobian ? pass + 1 : outputs); output++)
      kernels->seed(sweep, output, seeds);
    kernels->backward(sweep);
    (is_by_rows(evaluator) ? evaluator->lone[wide]->collect_across : kernels->collect)(
        sweep, (char *)batch->gradients + offset_of(evaluator, row * passes + pass, columns), passes * columns);
  }
}

/* Returns false if plain numbers left their range.  */
static bool try_block(wg_tape_evaluator *evaluator, desk *place, size_t row, bool wide) {
  const wg_batch *batch = evaluator->batch;
  const wg_tape *tape = evaluator->tape;
  const wg_sweep_kernels *kernels = evaluator->chosen[wide];
  wg_sweep *sweep = &place->sweep;
  sweep->flaw.kind = WG_FLAW_NONE;
  sweep->prefetch = tape->slot_count * kernels->slot_bytes > CACHE_BYTES;
  wg_range_reset();
  if (place->prepared != kernels)
    kernels->prepare(sweep);
  place->prepared = kernels;
  (is_by_rows(evaluator) ? evaluator->lone[wide]->load_across : kernels->load)(
      sweep, (const char *)batch->inputs + offset_of(evaluator, row, tape->column_count));
  sweep->codes = batch->codes ? batch->codes + row * batch->code_stride : NULL;
  sweep->code_stride = batch->code_stride;
  kernels->load_codes(sweep);
  go_forward(evaluator, sweep, wide);
  if (!wide && wg_range_was_left())
    return false;
  kernels->store(sweep, batch->outputs ? (char *)batch->outputs + offset_of(evaluator, row, tape->output_count) : NULL);
  if (batch->gradients && sweep->flaw.kind == WG_FLAW_NONE)
    go_backward(evaluator, place, wide, row);
  return wide || !wg_range_was_left();
}

/* Plain numbers are two or three times as fast, so they go first.  The more often they fail, the more blocks go
 * straight to wide ones. */
static void play_block(wg_tape_evaluator *evaluator, desk *place, size_t row) {
  if (place->wide_turns > 0) {
    place->wide_turns--;
  } else if (try_block(evaluator, place, row, false)) {
    place->patience /= 2;
    return;
  } else {
    place->wide_turns = place->patience;
    place->patience = WG_MIN(4 * place->patience + 3, MOST_PATIENCE);
  }
  try_block(evaluator, place, row, true);
}

/* Blocks are handed out in order, so every row before a bad one is played too. */
static void play_blocks(void *argument, size_t index, wg_task *task) {
  (void)task;
  wg_tape_evaluator *evaluator = argument;
  desk *place = &evaluator->desks.items[index];
  size_t lanes = evaluator->chosen[0]->lanes;
  size_t rows = evaluator->batch->rows;
  place->callers_mode = wg_float_mode_save();
  place->sweep.flaw.kind = WG_FLAW_NONE;
  for (size_t row; may_go_on(evaluator, place) && (row = atomic_fetch_add(&evaluator->next_row, lanes)) < rows;) {
    place->sweep.rows = WG_MIN(lanes, rows - row);
    play_block(evaluator, place, row);
    if (place->sweep.flaw.kind != WG_FLAW_NONE) {
      place->sweep.flaw.row += row;
      atomic_store(&evaluator->next_row, rows);
    }
  }
  wg_float_mode_restore(place->callers_mode);
}

/* ---- Errors ---- */

static double given_at(const wg_tape_evaluator *evaluator, const void *numbers, size_t index) {
  return evaluator->settings.float32 ? ((const float *)numbers)[index] : ((const double *)numbers)[index];
}

static _Noreturn void raise_about_input(const wg_tape_evaluator *evaluator, wg_flaw flaw, size_t row) {
  wg_task *task = evaluator->pool->task;
  double value = given_at(evaluator, evaluator->batch->inputs, flaw.row * evaluator->tape->column_count + flaw.index);
  const char *name = evaluator->tape->columns[flaw.index].name;
  const char *scale = evaluator->settings.log_inputs ? "the logarithm of " : "";
  if (!isfinite(value))
    wg_raise(task, WG_BAD_INPUT, NULL, "row %zu: %sthe input '%s' is %s", row, scale, name,
             isnan(value) ? "NaN" : "infinite");
  bool low = value < given_at(evaluator, evaluator->lows, flaw.index);
  wg_raise(task, WG_BAD_INPUT, NULL, "row %zu: %sthe input '%s' is %.*g, but must be at %s %g", row, scale, name,
           evaluator->settings.float32 ? FLT_DECIMAL_DIG - 1 : DBL_DIG + 1, value, low ? "least" : "most",
           given_at(evaluator, low ? evaluator->lows : evaluator->highs, flaw.index));
}

static _Noreturn void raise_flaw(const wg_tape_evaluator *evaluator, wg_flaw flaw) {
  wg_task *task = evaluator->pool->task;
  size_t row = evaluator->batch->rows_before + flaw.row + 1;
  if (flaw.kind == WG_FLAW_INPUT)
    raise_about_input(evaluator, flaw, row);
  if (flaw.kind == WG_FLAW_REQUIREMENT) {
    const wg_requirement *broken = &evaluator->tape->requirements[flaw.index];
    wg_raise(task, broken->kind == WG_REQUIRE_POSSIBLE ? WG_IMPOSSIBLE : WG_BAD_INPUT, NULL, "row %zu: %s", row,
             broken->message);
  }
  const char *name = evaluator->tape->outputs[flaw.index].name;
  if (flaw.kind == WG_FLAW_NEGATIVE)
    wg_raise(task, WG_BAD_INPUT, NULL,
             "row %zu: the output '%s' is negative and has no logarithm; use the real semiring", row, name);
  wg_raise(task, WG_LIMIT, NULL, "row %zu: the output '%s' is too large even for a logarithm", row, name);
}

static void report_first_flaw(const wg_tape_evaluator *evaluator, size_t desk_count) {
  wg_flaw first = {WG_FLAW_NONE, SIZE_MAX, 0};
  for (size_t i = 0; i < desk_count; i++) {
    wg_flaw flaw = evaluator->desks.items[i].sweep.flaw;
    if (flaw.kind != WG_FLAW_NONE && flaw.row < first.row)
      first = flaw;
  }
  if (first.kind != WG_FLAW_NONE)
    raise_flaw(evaluator, first);
}

/* Wide numbers would turn an infinity or a NaN into an ordinary number. */
static void check_seeds(const wg_tape_evaluator *evaluator) {
  const wg_batch *batch = evaluator->batch;
  size_t outputs = evaluator->tape->output_count;
  for (size_t i = 0; batch->seeds && i < batch->rows * outputs; i++)
    if (!isfinite(given_at(evaluator, batch->seeds, i)))
      wg_raise(evaluator->pool->task, WG_BAD_INPUT, NULL, "row %zu: the seed of the output '%s' is NaN or infinite",
               batch->rows_before + i / outputs + 1, evaluator->tape->outputs[i % outputs].name);
}

/* ---- A batch ---- */

void wg_tape_evaluate(wg_tape_evaluator *evaluator, const wg_batch *batch) {
  assert(batch->gradients || (!batch->jacobian && !batch->seeds));
  if (batch->rows == 0)
    return;
  evaluator->batch = batch;
  evaluator->start = 0;
  check_seeds(evaluator);
  evaluator->chosen = evaluator->vector;
  size_t desk_count = batch->rows > 1 ? furnish_desks(evaluator, false) : 0;
  if (desk_count == 0) {
    evaluator->chosen = evaluator->scalar;
    desk_count = furnish_desks(evaluator, true);
  }
  atomic_store(&evaluator->next_row, 0);
  atomic_store(&evaluator->stop, WG_RUNNING);
  if (desk_count == 1)
    play_blocks(evaluator, 0, evaluator->pool->task);
  else
    wg_team_run(evaluator->team, desk_count, play_blocks, evaluator);
  if (evaluator->stop == WG_STOP_CANCELLED)
    wg_raise(evaluator->pool->task, WG_CANCELLED, NULL, "interrupted");
  if (evaluator->stop == WG_STOP_TIMEOUT)
    wg_raise_stop(evaluator->pool->task);
  report_first_flaw(evaluator, desk_count);
}
