/* Times forward plus backward in the log semiring, in float32, against a scalar pass.  circuits.py runs it.
 *
 *   circuit_bench FILE [VECTOR]   prints a Boolean circuit's edges, the nanoseconds a row of the baseline,
 *                                 of one row and of a batch, and the batch's gain from a second thread
 *   circuit_bench --layer FILE    only reads a circuit and layers it
 *   circuit_bench --bandwidth     prints the bytes a nanosecond that one thread can read and write back */
#include "weigh.h"

#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { BATCH = 128 };

static _Noreturn void fail(const char *message) {
  fprintf(stderr, "circuit_bench: %s\n", message);
  exit(1);
}

static void insist(const wg_context *context, wg_status status) {
  if (status != WG_OK)
    fail(wg_context_error(context)->message);
}

static void *allocate(size_t count, size_t size) {
  void *memory = calloc(count + 1, size);
  if (!memory)
    fail("out of memory");
  return memory;
}

static double nanoseconds(clockid_t clock) {
  struct timespec now;
  clock_gettime(clock, &now);
  return 1e9 * (double)now.tv_sec + (double)now.tv_nsec;
}

/* The processor time of this thread leaves out what other programs take, but only the wall clock can judge two. */
typedef struct {
  double processor, wall;
} timing;

static timing time_runs(void (*run)(void *), void *argument, size_t count) {
  timing start = {nanoseconds(CLOCK_THREAD_CPUTIME_ID), nanoseconds(CLOCK_MONOTONIC)};
  for (size_t i = 0; i < count; i++)
    run(argument);
  return (timing){(nanoseconds(CLOCK_THREAD_CPUTIME_ID) - start.processor) / (double)count,
                  (nanoseconds(CLOCK_MONOTONIC) - start.wall) / (double)count};
}

/* The best of several samples of a millisecond or more, after a run that warms up. */
static timing best_time(void (*run)(void *), void *argument) {
  run(argument);
  timing best = time_runs(run, argument, 1);
  size_t count = 1 + (size_t)(1e6 / best.processor);
  double end = nanoseconds(CLOCK_MONOTONIC) + 1.5e8;
  do {
    timing sample = time_runs(run, argument, count);
    best = (timing){fmin(best.processor, sample.processor), fmin(best.wall, sample.wall)};
  } while (nanoseconds(CLOCK_MONOTONIC) < end);
  return best;
}

/* ---- The baseline ----  Flat arrays in post-order, floats, no recursion and no allocation, and as few calls of expf
 * and logf as the log semiring allows. */

typedef struct {
  size_t node_count, variable_count;
  uint8_t *is_sum;
  uint32_t *starts, *children; /* the first nodes are 0, 1 and the inputs, and have none */
  uint32_t root;
  float *values, *adjoints;
  const float *inputs;
  float *gradient;
} baseline;

static size_t leaf_count(const baseline *pass) { return 2 + 2 * pass->variable_count; }

static bool *find_reached(wg_circuit *circuit) {
  size_t count = wg_circuit_describe(circuit)->unit_count;
  bool *reached = allocate(count, sizeof *reached);
  reached[wg_circuit_output(circuit, 0)->unit] = true;
  for (wg_unit unit = (wg_unit)count; unit-- > 0;) {
    const wg_unit_view *view = wg_circuit_unit(circuit, unit);
    for (size_t i = 0; i < view->operand_count && reached[unit]; i++)
      reached[view->operands[i]] = true;
  }
  return reached;
}

static baseline baseline_of(wg_circuit *circuit) {
  wg_circuit_shape shape = *wg_circuit_describe(circuit);
  size_t most = shape.unit_count + shape.input_count;
  baseline pass = {2 + shape.input_count,
                   shape.variable_count,
                   allocate(most, 1),
                   allocate(most, 4),
                   allocate(shape.edge_count, 4),
                   0,
                   allocate(most, 4),
                   allocate(most, 4),
                   NULL,
                   allocate(shape.variable_count, 4)};
  bool *reached = find_reached(circuit);
  uint32_t *nodes = allocate(shape.unit_count, sizeof *nodes);
  for (wg_unit unit = 0; unit < shape.unit_count; unit++) {
    const wg_unit_view *view = wg_circuit_unit(circuit, unit);
    nodes[unit] = view->kind == WG_UNIT_LITERAL ? 2 + (uint32_t)view->input : unit;
    if (view->operand_count == 0 || !reached[unit])
      continue;
    uint32_t end = pass.starts[pass.node_count];
    for (size_t i = 0; i < view->operand_count; i++)
      pass.children[end++] = nodes[view->operands[i]];
    pass.is_sum[pass.node_count] = view->kind == WG_UNIT_SUM;
    nodes[unit] = (uint32_t)pass.node_count++;
    pass.starts[pass.node_count] = end;
  }
  pass.root = nodes[wg_circuit_output(circuit, 0)->unit];
  pass.values[WG_UNIT_ZERO] = -INFINITY;
  free(reached);
  free(nodes);
  return pass;
}

static float log_sum(const float *values, const uint32_t *first, const uint32_t *end) {
  float most = values[*first];
  for (const uint32_t *child = first + 1; child < end; child++)
    most = values[*child] > most ? values[*child] : most;
  if (most == -INFINITY)
    return most;
  if (end - first == 2)
    return most + logf(1 + expf(-fabsf(values[first[0]] - values[first[1]])));
  float sum = 0;
  for (const uint32_t *child = first; child < end; child++)
    sum += expf(values[*child] - most);
  return most + logf(sum);
}

static void go_up(const baseline *pass) {
  float *values = pass->values;
  for (size_t i = 0; i < pass->variable_count; i++) {
    values[2 + i] = pass->inputs[i];
    values[2 + pass->variable_count + i] = logf(-expm1f(pass->inputs[i]));
  }
  for (size_t node = leaf_count(pass); node < pass->node_count; node++) {
    const uint32_t *child = pass->children + pass->starts[node];
    const uint32_t *end = pass->children + pass->starts[node + 1];
    float value = pass->is_sum[node] ? log_sum(values, child, end) : 0;
    for (; !pass->is_sum[node] && child < end; child++)
      value += values[*child];
    values[node] = value;
  }
}

static void go_down(const baseline *pass) {
  const float *values = pass->values;
  float *adjoints = pass->adjoints;
  memset(adjoints, 0, pass->node_count * sizeof *adjoints);
  adjoints[pass->root] = 1;
  for (size_t node = pass->node_count; node-- > leaf_count(pass);) {
    float upstream = adjoints[node];
    const uint32_t *end = pass->children + pass->starts[node + 1];
    for (const uint32_t *child = pass->children + pass->starts[node]; upstream != 0 && child < end; child++)
      adjoints[*child] += pass->is_sum[node] ? upstream * expf(values[*child] - values[node]) : upstream;
  }
  for (size_t i = 2, negation = 2 + pass->variable_count; i < 2 + pass->variable_count; i++, negation++)
    pass->gradient[i - 2] = adjoints[i] - adjoints[negation] * expf(values[i] - values[negation]);
}

static void run_baseline(void *pass) {
  go_up(pass);
  go_down(pass);
}

/* ---- The library ---- */

typedef struct {
  wg_evaluator *evaluator;
  size_t rows;
  const float *inputs;
  float outputs[BATCH], *gradients;
} batch;

static void run_batch(void *argument) {
  batch *work = argument;
  if (wg_evaluator_backward(work->evaluator, work->rows, work->inputs, NULL, work->outputs, work->gradients) != WG_OK)
    fail(wg_evaluator_error(work->evaluator)->message);
}

static void compare(const batch *work, const baseline *pass) {
  bool same = fabsf(work->outputs[0] - pass->values[pass->root]) <= 1e-4F * (1 + fabsf(work->outputs[0]));
  for (size_t i = 0; i < pass->variable_count; i++)
    same &= fabsf(work->gradients[i] - pass->gradient[i]) <= 1e-2F * (1 + fabsf(pass->gradient[i]));
  if (!same)
    fail("the library and the baseline disagree");
}

static timing time_batch(wg_context *context, wg_circuit *circuit, const baseline *pass, size_t rows,
                         const char *threads) {
  batch work = {.rows = rows, pass->inputs, .gradients = allocate(rows * pass->variable_count, sizeof(float))};
  insist(context, wg_context_set(context, "threads", threads));
  insist(context, wg_evaluator_new(circuit, WG_SEMIRING_LOG, WG_EVALUATE_FLOAT32 | WG_EVALUATE_LOG_INPUTS, NULL,
                                   pass->variable_count, &work.evaluator));
  timing time = best_time(run_batch, &work);
  compare(&work, pass);
  wg_evaluator_free(work.evaluator);
  free(work.gradients);
  return time;
}

static float *random_logarithms(size_t count) {
  float *numbers = allocate(count, sizeof *numbers);
  unsigned short seed[3] = {1, 2, 3};
  for (size_t i = 0; i < count; i++)
    numbers[i] = (float)log(1e-6 + erand48(seed) * (1 - 2e-6));
  return numbers;
}

static void time_circuit(wg_context *context, wg_circuit *circuit) {
  baseline pass = baseline_of(circuit);
  float *inputs = random_logarithms(BATCH * pass.variable_count);
  pass.inputs = inputs;
  printf("%u %.1f", pass.starts[pass.node_count], best_time(run_baseline, &pass).processor);
  printf(" %.1f", time_batch(context, circuit, &pass, 1, "1").processor);
  timing alone = time_batch(context, circuit, &pass, BATCH, "1");
  printf(" %.1f %.3f\n", alone.processor / BATCH, alone.wall / time_batch(context, circuit, &pass, BATCH, "2").wall);
  void *owned[] = {pass.is_sum, pass.starts, pass.children, pass.values, pass.adjoints, pass.gradient, inputs};
  for (size_t i = 0; i < sizeof owned / sizeof *owned; i++)
    free(owned[i]);
}

/* ---- Memory ---- */

enum { SWEPT_BYTES = 256 << 20 };

static void sweep_memory(void *memory) {
  uint64_t *words = memory;
  for (size_t i = 0; i < SWEPT_BYTES / sizeof *words; i += 8)
    words[i]++;
}

int main(int count, char **arguments) {
  if (count < 2)
    fail("no file given");
  if (strcmp(arguments[1], "--bandwidth") == 0) {
    void *memory = allocate(SWEPT_BYTES, 1);
    printf("%.2f\n", 2.0 * SWEPT_BYTES / best_time(sweep_memory, memory).processor);
    free(memory);
    return 0;
  }
  bool only_layer = count > 2 && strcmp(arguments[1], "--layer") == 0;
  wg_context *context = wg_context_new();
  wg_circuit *circuit = NULL;
  wg_evaluator *evaluator = NULL;
  insist(context, wg_circuit_read_file(context, arguments[1 + only_layer], &circuit));
  insist(context, wg_context_set(context, "vector", count > 2 && !only_layer ? arguments[2] : "auto"));
  if (only_layer)
    insist(context, wg_evaluator_new(circuit, WG_SEMIRING_LOG, 0, NULL, wg_circuit_describe(circuit)->variable_count,
                                     &evaluator));
  else
    time_circuit(context, circuit);
  wg_context_free(context);
  return 0;
}
