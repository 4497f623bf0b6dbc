#include "support/exercise.h"

#include <limits.h>
#include <math.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>

static void require(bool holds, const char *claim) {
  if (holds)
    return;
  fprintf(stderr, "it should be that %s\n", claim);
  abort();
}

static bool succeeds(exercise *work, wg_status status) {
  if (status == WG_OK)
    return true;
  require(*wg_context_error(work->context)->message, "a failure has a message");
  work->first_failure = work->first_failure == WG_OK ? status : work->first_failure;
  work->stop = status == WG_LIMIT || status == WG_CANCELLED ? status : work->stop;
  return false;
}

/* The call is not made once the exercise has stopped. */
#define ATTEMPT(work, call) ((work)->stop == WG_OK && succeeds(work, call))

static const char *scratch_path(const exercise *work, const char *extension, char path[PATH_MAX]) {
  snprintf(path, PATH_MAX, "%s/scratch.%s", work->folder, extension);
  return path;
}

static void save_bytes(const exercise *work, const char *path) {
  FILE *file = fopen(path, "wb");
  require(file && fwrite(work->bytes, 1, work->length, file) == work->length && fclose(file) == 0, "bytes are saved");
}

/* ---- Answers ---- */

static void digest_probability(exercise *work, double probability, size_t position) {
  require(probability >= 0 && probability <= 1 + 1e-9, "a probability is from 0 to 1");
  work->digest += probability * (double)position;
}

static void digest_queries(exercise *work, const wg_answer *answer) {
  const wg_query *query;
  for (size_t i = 0; (query = wg_answer_query(answer, i)); i++) {
    require(!isnan(query->number.value), "no value is NaN");
    if (query->kind == WG_QUERY_PROBABILITY)
      digest_probability(work, query->number.value, 1 + i);
    else
      work->digest += query->number.value;
    double total = 0;
    for (size_t j = 0; j < query->outcome_count; j++) {
      total += wg_answer_outcome(answer, i, j)->probability.value;
      digest_probability(work, wg_answer_outcome(answer, i, j)->probability.value, 1 + j);
    }
    require(query->outcome_count == 0 || fabs(total - 1) < 1e-6, "a distribution sums to 1");
  }
}

static void use_answer(exercise *work, wg_answer *answer) {
  const wg_summary *summary = wg_answer_summary(answer);
  const char *text = NULL;
  require(!isnan(summary->weight.log10) && !isnan(summary->log_probability), "no weight is NaN");
  work->answer_count++;
  work->digest += summary->log_probability;
  work->was_cut |= summary->error_bound > 0;
  if (summary->kind == WG_ANSWER_QUERIES || summary->kind == WG_ANSWER_COUNT)
    work->digest += fmax(summary->weight.log10, -1e6);
  if (summary->kind == WG_ANSWER_QUERIES)
    digest_queries(work, answer);
  (void)ATTEMPT(work, wg_answer_text(answer, "json", &text));
  if (summary->kind == WG_ANSWER_QUERIES && summary->query_count > 0)
    (void)ATTEMPT(work, wg_answer_text(answer, "svg", &text));
  if (summary->kind == WG_ANSWER_DRAWS || summary->kind == WG_ANSWER_FIT)
    (void)ATTEMPT(work, wg_answer_text(answer, summary->kind == WG_ANSWER_FIT ? "model" : "csv", &text));
  wg_answer_free(answer);
}

/* ---- Circuits ---- */

static void evaluate(exercise *work, wg_circuit *circuit) {
  enum { MOST_PORTS = 64 };
  double inputs[MOST_PORTS], outputs[MOST_PORTS], gradients[MOST_PORTS];
  const wg_circuit_shape *shape = wg_circuit_describe(circuit);
  size_t columns = shape->boolean ? shape->variable_count : 0;
  wg_evaluator *evaluator = NULL;
  if (columns > MOST_PORTS || shape->output_count > MOST_PORTS ||
      !ATTEMPT(work, wg_evaluator_new(circuit, WG_SEMIRING_LOG, 0, NULL, columns, &evaluator)))
    return;
  for (size_t i = 0; i < columns; i++)
    inputs[i] = 0.25;
  wg_status status = wg_evaluator_backward(evaluator, 1, inputs, NULL, outputs, gradients);
  work->stop = status == WG_LIMIT || status == WG_CANCELLED ? status : WG_OK;
  work->answer_count += status == WG_OK;
  wg_evaluator_free(evaluator);
}

/* With the inputs at their defaults, and every code 0. */
static void infer(exercise *work, wg_circuit *circuit, wg_inference inference) {
  enum { MOST_CODES = 64 };
  int32_t codes[MOST_CODES + 1] = {0};
  double output = 0;
  wg_evaluator *evaluator = NULL;
  if (wg_circuit_describe(circuit)->code_count > MOST_CODES ||
      !ATTEMPT(work, wg_evaluator_new_inference(circuit, inference, 0, NULL, 0, &evaluator)))
    return;
  wg_evaluator_label(evaluator, codes);
  wg_status status = wg_evaluator_forward(evaluator, 1, &output, &output);
  work->stop = status == WG_LIMIT || status == WG_CANCELLED ? status : WG_OK;
  require(status != WG_OK || !isnan(output), "no inference is NaN");
  work->answer_count += status == WG_OK;
  wg_evaluator_free(evaluator);
}

static void use_circuit(exercise *work, wg_circuit *circuit) {
  static const char *const formats[] = {"dot", "nnf", "wgc"};
  wg_answer *answer = NULL;
  wg_circuit *other = NULL;
  if (ATTEMPT(work, wg_circuit_count(circuit, &answer)))
    use_answer(work, answer);
  if (ATTEMPT(work, wg_circuit_smooth(circuit, &other)))
    wg_circuit_free(other);
  if (ATTEMPT(work, wg_circuit_over_odds(circuit, NULL, wg_circuit_describe(circuit)->input_count, &other)))
    wg_circuit_free(other);
  evaluate(work, circuit);
  const char *labels = NULL;
  if (wg_circuit_describe(circuit)->observed && ATTEMPT(work, wg_circuit_labels(circuit, &labels)))
    for (wg_inference inference = WG_INFER_LOG_WEIGHT; inference <= WG_INFER_SAMPLE; inference++)
      infer(work, circuit, inference);
  const void *bytes = NULL;
  size_t length = 0;
  for (size_t i = 0; i < sizeof formats / sizeof *formats; i++) {
    if (!ATTEMPT(work, wg_circuit_write_bytes(circuit, formats[i], &bytes, &length)) || i == 0)
      continue;
    bool read = ATTEMPT(work, wg_circuit_read_bytes(work->context, "copy", bytes, length, &other));
    require(read || work->stop != WG_OK, "a circuit that was written can be read");
    wg_circuit_free(other);
  }
  wg_circuit_free(circuit);
}

static void read_circuit(exercise *work, const exercise_target *target) {
  wg_circuit *circuit = NULL;
  if (ATTEMPT(work, wg_circuit_read_bytes(work->context, target->name, work->bytes, work->length, &circuit)))
    use_circuit(work, circuit);
}

static void store_little_endian(unsigned char *bytes, uint64_t value, size_t count) {
  for (size_t i = 0; i < count; i++)
    bytes[i] = (unsigned char)(value >> 8 * i);
}

/* Mends the length and the checksum, which would hide the rest of the reader from a fuzzer. */
static void read_stored_circuit(exercise *work, const exercise_target *target) {
  enum { LENGTH_AT = 16, HEADER = 24, CHECKSUM = 4 };
  unsigned char *mended = work->length >= HEADER + CHECKSUM ? malloc(work->length) : NULL;
  const char *original = work->bytes;
  if (mended) {
    size_t end = work->length - CHECKSUM;
    work->bytes = memcpy(mended, original, work->length);
    store_little_endian(mended + LENGTH_AT, work->length, HEADER - LENGTH_AT);
    store_little_endian(mended + end, crc32_z(0, mended, end), CHECKSUM);
  }
  read_circuit(work, target);
  work->bytes = original;
  free(mended);
}

/* ---- Models ---- */

static wg_status sample_a_few(wg_model *model, wg_answer **answer) { return wg_model_sample(model, 3, answer); }

static bool ask(exercise *work, wg_model *model, wg_status (*question)(wg_model *, wg_answer **)) {
  wg_answer *answer = NULL;
  if (!ATTEMPT(work, question(model, &answer)))
    return false;
  use_answer(work, answer);
  return true;
}

/* After a fault the sampler may take another way, with other digits, so they are checked and not digested.  A model
 * that has an answer may still have no estimate, which is no reason to stop. */
static void estimate(exercise *work, wg_model *model) {
  wg_answer *answer = NULL;
  const void *bytes = NULL;
  size_t length = 0;
  if (work->stop != WG_OK)
    return;
  wg_context_set(work->context, "samples", "200");
  wg_status status = wg_model_draw_part(model, WG_ANSWER_QUERIES, 0, 2, &bytes, &length);
  status = status == WG_OK ? wg_model_add_part(model, bytes, length) : status;
  status = status == WG_OK ? wg_model_run(model, &answer) : status;
  wg_context_set(work->context, "samples", "0");
  require(status == WG_OK || *wg_context_error(work->context)->message, "a failure has a message");
  work->stop = status == WG_CANCELLED ? status : WG_OK;
  if (answer)
    digest_queries(&(exercise){0}, answer);
  wg_answer_free(answer);
}

static void use_model(exercise *work, wg_model *model) {
  if (!ask(work, model, wg_model_run))
    return;
  ask(work, model, wg_model_count);
  ask(work, model, wg_model_cost);
  ask(work, model, wg_model_mpe);
  ask(work, model, sample_a_few);
  estimate(work, model);
  wg_circuit *circuit = NULL;
  if (ATTEMPT(work, wg_model_compile(model, WG_COMPILE_ANSWERS, &circuit)))
    use_circuit(work, circuit);
  if (!work->was_cut && ATTEMPT(work, wg_model_compile(model, WG_COMPILE_BOOLEAN, &circuit)))
    use_circuit(work, circuit);
}

static wg_model *open_model(exercise *work, const exercise_target *target) {
  const char *text = target->model ? target->model : work->bytes;
  size_t length = target->model ? strlen(text) : work->length;
  wg_model *model = NULL;
  (void)ATTEMPT(work, wg_model_read_text(work->context, "model", text, length, target->format, &model));
  return model;
}

static void read_model(exercise *work, const exercise_target *target) {
  wg_model *model = open_model(work, target);
  if (model && (!target->model || ATTEMPT(work, wg_model_add_text(model, "more", work->bytes, work->length))))
    use_model(work, model);
  wg_model_free(model);
}

static void read_data(exercise *work, const exercise_target *target) {
  char path[PATH_MAX];
  save_bytes(work, scratch_path(work, target->name, path));
  wg_model *model = open_model(work, target);
  if (model && ATTEMPT(work, wg_model_read_data(model, path)))
    ask(work, model, wg_model_run);
  wg_model_free(model);
  unlink(path);
}

static void read_setting(exercise *work, const exercise_target *target) {
  char *value = strndup(work->bytes, work->length);
  wg_model *model = open_model(work, target);
  if (model && ATTEMPT(work, wg_model_set(model, "xs", value)) && ask(work, model, wg_model_run) &&
      ATTEMPT(work, wg_model_observe(model, "xs", value)))
    ask(work, model, wg_model_run);
  wg_model_free(model);
  free(value);
}

static int digest_length(const char *text, size_t length, void *work) {
  (void)text;
  ((exercise *)work)->digest += length > 0;
  return 0;
}

static void read_inputs(exercise *work, const exercise_target *target) {
  char path[PATH_MAX];
  save_bytes(work, scratch_path(work, target->name, path));
  wg_model *model = open_model(work, target);
  wg_circuit *circuit = NULL;
  if (model && ATTEMPT(work, wg_model_compile(model, WG_COMPILE_ANSWERS, &circuit)))
    work->answer_count += ATTEMPT(
        work, wg_circuit_evaluate_file(circuit, path, WG_SEMIRING_REAL, WG_REPORT_GRADIENTS, digest_length, work));
  wg_circuit_free(circuit);
  wg_model_free(model);
  unlink(path);
}

static void read_labels(exercise *work, const exercise_target *target) {
  static const char *const names[] = {"total", "name", "pair"};
  char path[PATH_MAX], rows[PATH_MAX];
  save_bytes(work, scratch_path(work, "json", path));
  exercise inputs = {.bytes = "p\n0.1\n0.7\n", .length = 10};
  save_bytes(&inputs, scratch_path(work, "csv", rows));
  wg_model *model = open_model(work, target);
  wg_circuit *circuit = NULL;
  if (model && ATTEMPT(work, wg_model_compile_observed(model, names, 3, &circuit))) {
    work->answer_count += ATTEMPT(
        work, wg_circuit_infer_file(circuit, rows, path, WG_INFER_MARGINALS, WG_REPORT_GRADIENTS, digest_length, work));
    use_circuit(work, circuit);
  }
  wg_model_free(model);
  unlink(path);
  unlink(rows);
}

static void read_examples(exercise *work, const exercise_target *target) {
  wg_model *model = open_model(work, target);
  wg_answer *answer = NULL;
  if (model && ATTEMPT(work, wg_model_learn_text(model, "examples", work->bytes, work->length, &answer)))
    use_answer(work, answer);
  wg_model_free(model);
}

static const char echo[] = "query(tuple(data('xs')), 'xs')";
static const char coins[] = "a = flip(param('p', 0.5))\nb = a or flip(param('q', 0.25))\nquery(a)\nquery(b)\n";
static const char labelled[] = "a = flip(param('p', 0.5))\nb = discrete(param('w', [1, 2, 3]))\n"
                               "query(100 * b + a, 'total')\nquery('xy'[a], 'name')\nquery((a, b / 2), 'pair')\n";

/* Those that take more than a format's row can tell. */
static const exercise_target special_targets[] = {
    {"evid", read_model, "uai", "BAYES 2  2 2  2  1 0  2 0 1  2 0.25 0.75  4 0.5 0.5 0.1 0.9"},
    {"db", read_model, "mln",
     "person = {Ann, Bo}\nSmokes(person)\nFriends(person, person)\n1 Friends(x, y) => Smokes(y)"},
    {"wgc", read_stored_circuit, NULL, NULL},
    {"json", read_data, "wg", echo},
    {"csv", read_data, "wg", echo},
    {"npy", read_inputs, "wg", coins},
    {"setting", read_setting, "wg", echo},
    {"inputs", read_inputs, "wg", coins},
    {"labels", read_labels, "wg", labelled},
    {"examples", read_examples, "wg", coins},
    {"interpretations", read_examples, "pl", "t(0.5)::a. t(_)::c. b :- a ; c."},
};

const exercise_target *exercise_targets(void) {
  enum { SPECIAL_COUNT = sizeof special_targets / sizeof *special_targets, MOST_TARGETS = 128 };
  static exercise_target all[MOST_TARGETS + 1];
  memcpy(all, special_targets, sizeof special_targets);
  size_t count = SPECIAL_COUNT;
  const wg_file_format *format = NULL;
  for (size_t i = 0; (format = wg_format_at(i)); i++) {
    bool covered = format->kind == WG_FORMAT_PICTURE;
    for (size_t j = 0; j < SPECIAL_COUNT; j++)
      covered |= strcmp(special_targets[j].name, format->name) == 0;
    if (covered)
      continue;
    require(*format->commands && count < MOST_TARGETS, "a format of evidence or data has a special target");
    all[count++] = (exercise_target){format->name, format->kind == WG_FORMAT_MODEL ? read_model : read_circuit,
                                     format->name, NULL};
  }
  return all;
}
