/* Running a model, or forecasting what that would cost. */
#include "api/answer.h"
#include "api/model.h"

typedef struct {
  const wg_model *model;
  bool forecast;
  wg_answer *answer;
} running;

static void add_measurements(wg_pool *pool, wg_solution *solution, double seconds) {
  size_t kilobytes = atomic_load(&pool->task->limits->peak_bytes) >> 10;
  const char *memory =
      kilobytes < 10000 ? wg_format(pool, "%zu KB", kilobytes) : wg_format(pool, "%zu MB", kilobytes >> 10);
  const char *time = seconds < 1 ? wg_format(pool, "%.2f ms", 1000 * seconds) : wg_format(pool, "%.2f s", seconds);
  WG_PUSH(pool, solution->statistics, (wg_statistic){"time", time});
  WG_PUSH(pool, solution->statistics, (wg_statistic){"peak memory", memory});
}

static wg_listing *solve(wg_pool *pool, wg_pool *scratch, const wg_unroller *unroller, const wg_options *options) {
  wg_limits *limits = pool->task->limits;
  atomic_store(&limits->peak_bytes, atomic_load(&limits->bytes));
  double start = wg_seconds();
  wg_solution *solution = wg_solve(scratch, unroller, options);
  add_measurements(scratch, solution, wg_seconds() - start);
  return wg_list_solution(pool, solution);
}

static void run_model(wg_pool *pool, void *argument) {
  running *work = argument;
  const wg_model *model = work->model;
  wg_options options = model->context->options;
  options.selected = model->selected.items;
  options.selected_count = model->selected.count;
  wg_pool *scratch = wg_pool_new(pool);
  wg_unroller unroller = wg_script_unroller(scratch, model->script, model->settings.items, model->settings.count, NULL);
  const wg_listing *listing = work->forecast ? wg_list_forecast(pool, wg_forecast_cost(scratch, &unroller, &options))
                                             : solve(pool, scratch, &unroller, &options);
  pool->task->blame = NULL; /* it may point into the scratch pool */
  wg_pool_free(scratch);
  work->answer = wg_answer_new(model->context, pool, listing);
}

static wg_status start_running(running work, wg_answer **answer, const char *function) {
  if (answer)
    *answer = NULL;
  if (!work.model || !answer)
    return wg_fail_null(wg_context_of(work.model), function);
  wg_context *context = work.model->context;
  wg_status status = wg_call(context, WG_CALL_LONG, &context->pool, run_model, &work);
  *answer = work.answer;
  return status;
}

wg_status wg_model_run(wg_model *model, wg_answer **answer) {
  return start_running((running){model, .forecast = false}, answer, __func__);
}

wg_status wg_model_cost(wg_model *model, wg_answer **answer) {
  return start_running((running){model, .forecast = true}, answer, __func__);
}
