/* Evaluating a circuit on the caller's arrays. */
#include "api/circuit.h"

/* Its own task is what lets it run beside its context.  They share only the limits, which are atomic. */
struct wg_evaluator {
  wg_pool *holder; /* below the context's pool */
  wg_task task;
  wg_pool pool;
  wg_player player;
  const int32_t *codes; /* for the next call */
  wg_error error;
};

wg_status wg_settle_purpose(wg_context *context, unsigned flags, unsigned other_flags, wg_purpose *purpose) {
  if ((unsigned)purpose->semiring > WG_SEMIRING_LOG_MPE)
    return wg_fail(context, WG_BAD_ARGUMENT, "there is no semiring %d", (int)purpose->semiring);
  if ((unsigned)purpose->inference > WG_INFER_SAMPLE)
    return wg_fail(context, WG_BAD_ARGUMENT, "there is no inference %d", (int)purpose->inference);
  unsigned known =
      WG_EVALUATE_FLOAT32 | WG_EVALUATE_LOG_INPUTS | (purpose->infers ? WG_EVALUATE_LOGITS : 0U) | other_flags;
  if (flags & ~known)
    return wg_fail(context, WG_BAD_ARGUMENT, "the flags %#x are unknown", flags & ~known);
  const wg_tuning *tuning = &context->options.tuning;
  purpose->settings =
      (wg_tape_settings){flags & WG_EVALUATE_FLOAT32, flags & WG_EVALUATE_LOG_INPUTS, tuning->vector, tuning->threads};
  purpose->logits = flags & WG_EVALUATE_LOGITS;
  purpose->seed = context->options.seed;
  return WG_OK;
}

/* ---- Making ---- */

typedef struct {
  const wg_circuit *circuit;
  wg_purpose purpose;
  const size_t *columns;
  size_t column_count;
  wg_evaluator *evaluator;
} making;

static void finalize(void *block) {
  wg_evaluator *evaluator = block;
  wg_pool_clear(&evaluator->pool);
  wg_task_finish(&evaluator->task);
}

static void seat_player(void *argument) {
  const making *work = argument;
  wg_seat_player(&work->evaluator->pool, &work->evaluator->player);
  wg_tape_evaluator_observe(work->evaluator->player.evaluator, work->circuit->context->observer);
}

static void make_evaluator(wg_pool *pool, void *argument) {
  making *work = argument;
  wg_player player = wg_player_for(pool, work->circuit->netlist, work->purpose, work->columns, work->column_count);
  wg_evaluator *evaluator = work->evaluator = WG_BLOCK(pool, wg_evaluator, 1);
  evaluator->player = player;
  evaluator->holder = pool;
  evaluator->error.message = "";
  wg_task_start(&evaluator->task, pool->task->limits);
  evaluator->pool = wg_pool_root(&evaluator->task);
  wg_block_finalize(evaluator, finalize);
  if (wg_try(&evaluator->task, seat_player, work) != WG_OK)
    wg_raise_fault(pool->task, &evaluator->task.fault);
}

static wg_status start_making(making work, unsigned flags, wg_evaluator **evaluator, const char *function) {
  if (evaluator)
    *evaluator = NULL;
  if (!work.circuit || !evaluator)
    return wg_fail_null(wg_context_of_circuit(work.circuit), function);
  wg_context *context = work.circuit->context;
  wg_status status = wg_settle_purpose(context, flags, 0, &work.purpose);
  if (status == WG_OK)
    status = wg_call(context, WG_CALL_LONG, &context->pool, make_evaluator, &work);
  *evaluator = status == WG_OK ? work.evaluator : NULL;
  return status;
}

wg_status wg_evaluator_new(wg_circuit *circuit, wg_semiring semiring, unsigned flags, const size_t *columns,
                           size_t column_count, wg_evaluator **evaluator) {
  return start_making((making){circuit, {.semiring = semiring}, columns, column_count, NULL}, flags, evaluator,
                      __func__);
}

wg_status wg_evaluator_new_inference(wg_circuit *circuit, wg_inference inference, unsigned flags, const size_t *columns,
                                     size_t column_count, wg_evaluator **evaluator) {
  return start_making((making){circuit, {.infers = true, .inference = inference}, columns, column_count, NULL}, flags,
                      evaluator, __func__);
}

void wg_evaluator_free(wg_evaluator *evaluator) {
  if (evaluator)
    wg_pool_free(evaluator->holder);
}

/* ---- Evaluating ---- */

const wg_error *wg_evaluator_error(const wg_evaluator *evaluator) {
  static const wg_error no_evaluator = {.status = WG_BAD_ARGUMENT, .message = "the evaluator is NULL"};
  return evaluator ? &evaluator->error : &no_evaluator;
}

void wg_evaluator_label(wg_evaluator *evaluator, const int32_t *codes) {
  if (evaluator)
    evaluator->codes = codes;
}

typedef struct {
  wg_evaluator *evaluator;
  wg_batch batch;
  bool complete;
  const char *function;
} playing;

static void play(void *argument) {
  const playing *work = argument;
  if (work->batch.rows > 0 && (!work->complete || !work->batch.inputs))
    wg_raise(&work->evaluator->task, WG_BAD_ARGUMENT, NULL, "an argument of %s is NULL", work->function);
  wg_play(&work->evaluator->player, work->batch);
}

static wg_status start_playing(playing work) {
  wg_evaluator *evaluator = work.evaluator;
  if (!evaluator)
    return WG_BAD_ARGUMENT;
  work.batch.codes = evaluator->codes;
  evaluator->codes = NULL;
  wg_status status = wg_try(&evaluator->task, play, &work);
  if (status == WG_CANCELLED)
    atomic_store(&evaluator->task.limits->stop, WG_RUNNING);
  if (status != WG_OK)
    evaluator->error = (wg_error){.status = status, .message = evaluator->task.fault.message};
  return status;
}

wg_status wg_evaluator_forward(wg_evaluator *evaluator, size_t rows, const void *inputs, void *outputs) {
  return start_playing((playing){evaluator, {rows, inputs, .outputs = outputs}, outputs != NULL, __func__});
}

wg_status wg_evaluator_backward(wg_evaluator *evaluator, size_t rows, const void *inputs, const void *seeds,
                                void *outputs, void *gradients) {
  wg_batch batch = {rows, inputs, seeds, outputs, gradients, .jacobian = false};
  return start_playing((playing){evaluator, batch, gradients != NULL, __func__});
}

wg_status wg_evaluator_jacobian(wg_evaluator *evaluator, size_t rows, const void *inputs, void *outputs,
                                void *gradients) {
  wg_batch batch = {rows, inputs, NULL, outputs, gradients, .jacobian = true};
  return start_playing((playing){evaluator, batch, gradients != NULL, __func__});
}
