/* Circuits and evaluators as a client sees them. */
#include "support/fixture.h"

#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>

static wg_unit literal(wg_circuit *circuit, int32_t signed_variable) {
  wg_unit unit = 0;
  assert_int_equal(wg_circuit_literal(circuit, signed_variable, &unit), WG_OK);
  return unit;
}

/* 1, or else 2: deterministic and decomposable, but not smooth. */
static wg_circuit *new_either(wg_context *context) {
  wg_circuit *circuit = NULL;
  assert_int_equal(wg_circuit_new(context, &circuit), WG_OK);
  wg_unit cases[] = {literal(circuit, -1), literal(circuit, 2)};
  assert_int_equal(wg_circuit_product(circuit, cases, 2, &cases[1]), WG_OK);
  cases[0] = literal(circuit, 1);
  assert_int_equal(wg_circuit_sum(circuit, cases, 2, &cases[0]), WG_OK);
  assert_int_equal(wg_circuit_add_root(circuit, cases[0]), WG_OK);
  return circuit;
}

static double value_with_unit_weights(wg_circuit *circuit) {
  wg_evaluator *evaluator = NULL;
  double value = 0;
  assert_int_equal(wg_evaluator_new(circuit, WG_SEMIRING_REAL, 0, NULL, 4, &evaluator), WG_OK);
  assert_int_equal(wg_evaluator_forward(evaluator, 1, (double[]){1, 1, 1, 1}, &value), WG_OK);
  wg_evaluator_free(evaluator);
  return value;
}

static void a_circuit_is_evaluated_as_built_until_it_is_smoothed(void **state) {
  (void)state;
  wg_context *context = wg_context_new();
  wg_circuit *circuit = new_either(context);
  wg_circuit *smooth = NULL;
  unsigned properties = 0;
  assert_int_equal(wg_circuit_check(circuit, &properties), WG_OK);
  assert_int_equal(properties, WG_CIRCUIT_DECOMPOSABLE);
  assert_int_equal(wg_circuit_smooth(circuit, &smooth), WG_OK);
  assert_int_equal(wg_circuit_check(smooth, &properties), WG_OK);
  assert_int_equal(properties, WG_CIRCUIT_DECOMPOSABLE | WG_CIRCUIT_SMOOTH);
  assert_true(value_with_unit_weights(circuit) == 2 && value_with_unit_weights(smooth) == 3);
  wg_context_free(context);
}

static void a_circuit_over_odds_takes_logits(void **state) {
  (void)state;
  static const char text[] = "return flip(param('a', 0.25)) and not flip(param('b', 0.5))";
  wg_context *context = wg_context_new();
  wg_model *model = NULL;
  wg_circuit *circuit = NULL;
  wg_circuit *over_odds = NULL;
  wg_evaluator *evaluator = NULL;
  assert_int_equal(wg_model_read_text(context, "coins", text, sizeof text - 1, "wg", &model), WG_OK);
  assert_int_equal(wg_model_compile(model, WG_COMPILE_ANSWERS, &circuit), WG_OK);
  assert_int_equal(wg_circuit_over_odds(circuit, (size_t[]){2}, 1, &over_odds), WG_BAD_ARGUMENT);
  assert_int_equal(wg_circuit_over_odds(new_either(context), NULL, 2, &over_odds), WG_BAD_ARGUMENT);
  assert_int_equal(wg_circuit_over_odds(circuit, (size_t[]){1}, 1, &over_odds), WG_OK);
  assert_int_equal(wg_evaluator_new(over_odds, WG_SEMIRING_LOG, WG_EVALUATE_LOG_INPUTS, NULL, 1, &evaluator), WG_OK);
  double value = 0;
  double slope = 0;
  assert_int_equal(wg_evaluator_backward(evaluator, 1, (double[]){5000}, NULL, &value, &slope), WG_OK);
  assert_true(fabs(value - (log(0.25) - 5000)) < 1e-9 && fabs(slope + 1) < 1e-12);
  wg_context_free(context);
}

static void a_circuit_shows_its_units_and_layers(void **state) {
  (void)state;
  wg_context *context = wg_context_new();
  wg_circuit *circuit = new_either(context);
  assert_int_equal(wg_circuit_describe(circuit)->input_count, 4);
  assert_string_equal(wg_circuit_input(circuit, 2)->name, "-1");
  assert_null(wg_circuit_input(circuit, 4));
  assert_int_equal(wg_circuit_unit(circuit, wg_circuit_output(circuit, 0)->unit)->kind, WG_UNIT_SUM);
  assert_int_equal(wg_circuit_unit(circuit, literal(circuit, -1))->input, 2);
  assert_true(wg_circuit_unit(circuit, WG_UNIT_ONE)->constant.value == 1);
  const wg_layers *layers = NULL;
  assert_int_equal(wg_circuit_layers(circuit, &layers), WG_OK);
  assert_int_equal(layers->layer_count, 3);
  assert_int_equal(layers->layers[0]->edge_count, 3);
  assert_memory_equal(layers->layers[0]->sources, ((uint32_t[]){3, 4, 2}), 3 * sizeof(uint32_t));
  assert_memory_equal(layers->layers[0]->targets, ((uint32_t[]){0, 0, 1}), 3 * sizeof(uint32_t));
  wg_context_free(context);
}

static void assert_refused(const wg_error *error, wg_status found, const char *part) {
  assert_int_not_equal(found, WG_OK);
  assert_int_equal(error->status, found);
  assert_contains(error->message, part);
}

static void mistakes_are_errors(void **state) {
  (void)state;
  wg_context *context = wg_context_new();
  const wg_error *error = wg_context_error(context);
  wg_circuit *circuit = new_either(context);
  wg_evaluator *evaluator = NULL;
  wg_unit unit = 0;
  assert_refused(error, wg_circuit_literal(circuit, 0, &unit), "no literal 0");
  assert_refused(error, wg_circuit_literal(circuit, INT32_MIN, &unit), "at most");
  assert_refused(error, wg_circuit_sum(circuit, (wg_unit[]){2, 99}, 2, &unit), "no unit 99");
  assert_refused(error, wg_circuit_product(circuit, NULL, 1, &unit), "NULL");
  assert_refused(error, wg_circuit_add_root(circuit, 99), "no unit 99");
  assert_refused(error, wg_circuit_write_file(circuit, "circuit.txt", NULL), "wgc, nnf or dot");
  assert_refused(error, wg_evaluator_new(circuit, (wg_semiring)5, 0, NULL, 2, &evaluator), "no semiring");
  assert_refused(error, wg_evaluator_new(circuit, WG_SEMIRING_LOG, 64, NULL, 2, &evaluator), "unknown");
  assert_refused(error, wg_evaluator_new(circuit, WG_SEMIRING_LOG, 0, NULL, 5, &evaluator), "no input 4");
  assert_refused(error, wg_evaluator_new(circuit, WG_SEMIRING_LOG, 0, (size_t[]){1, 1}, 2, &evaluator), "two columns");
  assert_null(evaluator);
  assert_int_equal(wg_evaluator_forward(NULL, 0, NULL, NULL), WG_BAD_ARGUMENT);

  assert_int_equal(wg_evaluator_new(circuit, WG_SEMIRING_LOG, 0, NULL, 2, &evaluator), WG_OK);
  error = wg_evaluator_error(evaluator);
  double row[] = {0.5, 0.5};
  double results[2];
  assert_refused(error, wg_evaluator_forward(evaluator, 1, row, NULL), "NULL");
  assert_refused(error, wg_evaluator_backward(evaluator, 1, row, (double[]){NAN}, NULL, results), "seed");
  wg_context_cancel(context);
  assert_refused(error, wg_evaluator_forward(evaluator, 1, row, results), "interrupted");
  assert_int_equal(wg_evaluator_jacobian(evaluator, 1, row, NULL, results), WG_OK);
  assert_true(fabs(results[0] - 2.0 / 3) < 1e-15);
  wg_context_free(context);
}

enum { ROWS = 100, THREADS = 3 };

typedef struct {
  wg_evaluator *evaluator;
  size_t wrong;
} client;

static void *evaluate_often(void *argument) {
  client *self = argument;
  float inputs[ROWS][2];
  float gradients[ROWS][2];
  for (size_t round = 0; round < 200; round++) {
    for (size_t row = 0; row < ROWS; row++)
      inputs[row][0] = inputs[row][1] = (float)(row + round) / 512;
    size_t rows = 1 + round % ROWS;
    self->wrong += wg_evaluator_backward(self->evaluator, rows, inputs, NULL, NULL, gradients) != WG_OK;
    for (size_t row = 0; row < rows; row++)
      self->wrong += gradients[row][0] != 1 - inputs[row][1];
  }
  return NULL;
}

static void evaluators_run_beside_each_other_and_outlive_their_circuit(void **state) {
  (void)state;
  wg_context *context = wg_context_new();
  wg_circuit *circuit = new_either(context);
  client clients[THREADS] = {{0}};
  pthread_t threads[THREADS];
  for (size_t i = 0; i < THREADS; i++) {
    assert_int_equal(wg_evaluator_new(circuit, WG_SEMIRING_REAL, WG_EVALUATE_FLOAT32, NULL, 2, &clients[i].evaluator),
                     WG_OK);
    assert_int_equal(pthread_create(&threads[i], NULL, evaluate_often, &clients[i]), 0);
  }
  wg_circuit_free(circuit);
  for (size_t i = 0; i < THREADS; i++) {
    assert_int_equal(pthread_join(threads[i], NULL), 0);
    assert_int_equal(clients[i].wrong, 0);
  }
  wg_context_free(context);
}

static wg_status use_everything(wg_context *context, wg_circuit *either) {
  const void *bytes = NULL;
  size_t length = 0;
  wg_circuit *copy = NULL;
  wg_answer *answer = NULL;
  wg_evaluator *evaluator = NULL;
  const wg_layers *layers = NULL;
  double values[2] = {0};
  wg_status status = wg_circuit_write_bytes(either, "wgc", &bytes, &length);
  status = status ? status : wg_circuit_read_bytes(context, "copy", bytes, length, &copy);
  status = status ? status : wg_circuit_count(copy, &answer);
  status = status ? status : wg_circuit_layers(copy, &layers);
  status = status ? status : wg_evaluator_new(copy, WG_SEMIRING_MPE, 0, NULL, 2, &evaluator);
  status = status ? status : wg_evaluator_forward(evaluator, 2, (double[]){0.25, 0.5, 1, 0}, values);
  assert_true(status != WG_OK || (strcmp(wg_answer_summary(answer)->count, "3") == 0 && values[0] == 0.375));
  wg_evaluator_free(evaluator);
  wg_answer_free(answer);
  wg_circuit_free(copy);
  return status;
}

static void running_out_of_memory_anywhere_is_an_error_and_no_more(void **state) {
  (void)state;
  wg_context *context = wg_context_new();
  wg_circuit *circuit = new_either(context);
  size_t failures = 0;
  for (wg_status status = WG_LIMIT; status != WG_OK; failures++) {
    char limit[32];
    snprintf(limit, sizeof limit, "%zu", 1024 + 128 * failures);
    assert_int_equal(wg_context_set(context, "memory", limit), WG_OK);
    status = use_everything(context, circuit);
    assert_true(status == WG_OK || status == WG_LIMIT);
  }
  assert_true(failures > 20);
  wg_context_free(context);
}

static wg_circuit *new_labelled(wg_context *context) {
  static const char text[] = "query(1000 * discrete(param('w', [1, 1, 1])) + flip(param('p', 0.5)), 'n')";
  wg_model *model = NULL;
  wg_circuit *circuit = NULL;
  assert_int_equal(wg_model_read_text(context, "digits", text, sizeof text - 1, "wg", &model), WG_OK);
  assert_int_equal(wg_model_compile_observed(model, (const char *[]){"m"}, 1, &circuit), WG_BAD_INPUT);
  assert_int_equal(wg_model_compile_observed(model, (const char *[]){"n"}, 1, &circuit), WG_OK);
  return circuit;
}

static void each_row_has_its_own_label(void **state) {
  (void)state;
  wg_context *context = wg_context_new();
  wg_circuit *circuit = new_labelled(context);
  assert_int_equal(wg_circuit_describe(circuit)->code_count, 2);
  int32_t codes[3][2];
  assert_int_equal(wg_circuit_encode(circuit, "n", "[2001, 5]", 3, *codes), WG_BAD_ARGUMENT);
  assert_int_equal(wg_circuit_encode(circuit, "n", "[2001, null, 5]", 3, *codes), WG_OK);
  const char *labels = NULL;
  assert_int_equal(wg_circuit_labels(circuit, &labels), WG_OK);
  assert_non_null(strstr(labels, "\"radices\": [1000, 3]"));

  wg_evaluator *evaluator = NULL;
  double logits[3][4] = {{0}};
  double values[3][4];
  double slopes[3][4];
  assert_int_equal(wg_evaluator_new_inference(circuit, WG_INFER_LOG_WEIGHT, WG_EVALUATE_LOGITS, NULL, 4, &evaluator),
                   WG_OK);
  wg_evaluator_label(evaluator, *codes);
  assert_int_equal(wg_evaluator_backward(evaluator, 3, logits, NULL, values, slopes), WG_OK);
  assert_true(fabs(values[0][0] + log(6)) < 1e-12 && fabs(values[0][1]) < 1e-12 && values[0][2] == -INFINITY);
  assert_true(fabs(slopes[0][2] - 2.0 / 3) < 1e-12 && fabs(slopes[0][3] - 0.5) < 1e-12 && slopes[2][3] == 0);
  wg_evaluator_free(evaluator);

  assert_int_equal(wg_evaluator_new_inference(circuit, WG_INFER_ARGMAX, WG_EVALUATE_LOGITS, NULL, 4, &evaluator),
                   WG_OK);
  wg_evaluator_label(evaluator, *codes);
  assert_int_equal(wg_evaluator_forward(evaluator, 1, logits, values), WG_OK);
  assert_memory_equal(values[0], ((double[]){0, 0, 1, 1}), sizeof values[0]);
  wg_evaluator_label(evaluator, *codes);
  assert_int_equal(wg_evaluator_forward(evaluator, 3, logits, values), WG_IMPOSSIBLE);
  assert_non_null(strstr(wg_evaluator_error(evaluator)->message, "row 3"));
  assert_int_equal(wg_evaluator_backward(evaluator, 1, logits, NULL, values, slopes), WG_BAD_ARGUMENT);
  wg_evaluator_free(evaluator);
  wg_context_free(context);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_circuit_is_evaluated_as_built_until_it_is_smoothed),
      cmocka_unit_test(a_circuit_over_odds_takes_logits),
      cmocka_unit_test(a_circuit_shows_its_units_and_layers),
      cmocka_unit_test(each_row_has_its_own_label),
      cmocka_unit_test(mistakes_are_errors),
      cmocka_unit_test(evaluators_run_beside_each_other_and_outlive_their_circuit),
      cmocka_unit_test(running_out_of_memory_anywhere_is_an_error_and_no_more),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
