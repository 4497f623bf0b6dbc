/* Evaluating a circuit on the rows of a file. */
#include "api/circuit.h"
#include "api/formats.h"
#include "base/names.h"
#include "base/random.h"
#include "lower/labels.h"
#include "read/data/datum.h"
#include "read/data/matrix.h"
#include "write/evaluation.h"

#include <float.h>

enum { NUMBERS_IN_A_BATCH = 1 << 19 };

typedef struct {
  const wg_circuit *circuit;
  const char *path, *labels_path;
  wg_purpose purpose;
  unsigned flags;
  int (*write)(const char *text, size_t length, void *user);
  void *user;
} evaluation;

static _Noreturn void raise_unknown(wg_pool *pool, const wg_netlist *netlist, const wg_heading *heading) {
  if (netlist->boolean)
    wg_raise(
        pool->task, WG_BAD_INPUT, &heading->place,
        "the circuit has no input '%s': the header must name its variables, 1 to %zu, and may name their negations",
        heading->name, netlist->variable_count);
  wg_nearest nearest = {.wanted = heading->name};
  for (size_t i = 0; i < netlist->inputs.count; i++)
    wg_nearest_offer(&nearest, netlist->inputs.items[i].name);
  const char *hint = wg_nearest_hint(pool, &nearest);
  if (!*hint)
    hint = netlist->inputs.count == 0
               ? "; the model has no param()"
               : wg_format(pool, "; the header must name inputs, such as '%s'", netlist->inputs.items[0].name);
  wg_raise(pool->task, WG_BAD_INPUT, &heading->place, "the model has no input '%s'%s", heading->name, hint);
}

static const size_t *match_columns(wg_pool *pool, const wg_netlist *netlist, const wg_matrix *matrix) {
  wg_names names = {0};
  for (size_t input = 0; input < wg_input_count(netlist); input++) {
    wg_poll(pool->task);
    wg_names_add(pool, &names, wg_input_name(netlist, input, WG_NEW(pool, wg_name_room)));
  }
  size_t *columns = WG_ARRAY(pool, size_t, matrix->column_count);
  bool *taken = WG_ARRAY(pool, bool, wg_input_count(netlist));
  for (size_t i = 0; i < matrix->column_count; i++) {
    const wg_heading *heading = &matrix->headings[i];
    columns[i] = wg_names_find(&names, heading->name, strlen(heading->name));
    if (columns[i] == WG_NO_NAME)
      raise_unknown(pool, netlist, heading);
    if (taken[columns[i]])
      wg_raise(pool->task, WG_BAD_INPUT, &heading->place, "'%s' names two columns", heading->name);
    taken[columns[i]] = true;
  }
  return columns;
}

static void send_text(const evaluation *work, wg_text *text) {
  if (text->length > 0 && work->write(wg_text_string(text), text->length, work->user) != 0)
    wg_raise(text->pool->task, WG_BAD_INPUT, NULL, "the results could not be written");
  text->length = 0;
}

/* Whether it is a Boolean circuit, or was observed from one. */
static bool is_numbered(const wg_netlist *netlist) {
  return netlist->boolean || (netlist->inputs.count > 0 && strcmp(netlist->inputs.items->name, "1") == 0);
}

/* The codes of all the rows, since labels are short beside inputs. */
typedef struct {
  size_t row_count;
  int32_t *codes;
} row_labels;

static row_labels read_labels(wg_pool *pool, const evaluation *work, size_t stride) {
  const wg_labels *labels = &work->circuit->netlist->labels;
  const wg_format_row *format = wg_find_row(work->labels_path, NULL);
  wg_data_reader *read = is_numbered(work->circuit->netlist) ? wg_read_numbered_data
                         : format                            ? format->read_data
                                                             : NULL;
  wg_datum columns = wg_datum_read_file(pool, work->labels_path, read);
  row_labels found = {columns.count > 0 ? columns.items->count : 0, NULL};
  for (size_t i = 0; i < columns.count; i++)
    if (columns.items[i].kind != WG_DATUM_LIST || columns.items[i].count != found.row_count)
      wg_raise(pool->task, WG_BAD_INPUT, NULL, "in '%s', '%s' must be a list with a label for each row",
               work->labels_path, columns.keys[i]);
  found.codes = WG_ARRAY(pool, int32_t, found.row_count * stride + 1);
  wg_random seeds = wg_random_start(work->purpose.seed);
  for (size_t i = 0; i < found.row_count * stride; i++)
    found.codes[i] = i % stride < labels->code_count ? WG_LEFT_OUT : (int32_t)(wg_random_word(&seeds) >> 33);
  for (size_t i = 0; i < columns.count; i++)
    wg_encode_labels(pool, labels, columns.keys[i], &columns.items[i], found.codes, stride);
  return found;
}

static void narrow_rows(const wg_evaluation_writer *writer, const double *numbers, size_t rows, float *narrowed) {
  const wg_tape *tape = writer->tape;
  for (size_t i = 0; i < rows * tape->column_count; i++) {
    double size = fabs(numbers[i]);
    if (isfinite(size) && size != 0 && (size < FLT_TRUE_MIN || size > FLT_MAX))
      wg_raise(writer->text.pool->task, WG_BAD_INPUT, NULL,
               "row %zu: the input '%s' is %g, beyond the range of a float32",
               writer->row_count + i / tape->column_count + 1, tape->columns[i % tape->column_count].name, numbers[i]);
    narrowed[i] = (float)numbers[i];
  }
}

static wg_player player_for(wg_pool *pool, const evaluation *work, const wg_matrix *matrix) {
  const wg_netlist *netlist = work->circuit->netlist;
  size_t width = matrix->column_count;
  if (!matrix->headings && netlist->boolean && width != netlist->variable_count && width != wg_input_count(netlist))
    wg_raise(pool->task, WG_BAD_INPUT, NULL,
             "'%s' has %zu columns, but needs one for each of the %zu variables, and then may have their negations",
             matrix->stream.name, width, netlist->variable_count);
  if (!matrix->headings && !netlist->boolean && width != wg_input_count(netlist))
    wg_raise(pool->task, WG_BAD_INPUT, NULL, "'%s' has %zu columns, but needs one for each of the %zu inputs",
             matrix->stream.name, width, wg_input_count(netlist));
  const size_t *columns = matrix->headings ? match_columns(pool, netlist, matrix) : NULL;
  wg_player player = wg_player_for(pool, netlist, work->purpose, columns, width);
  wg_seat_player(pool, &player);
  return player;
}

static void evaluate_file(wg_pool *pool, void *argument) {
  const evaluation *work = argument;
  const wg_netlist *netlist = work->circuit->netlist;
  wg_matrix *matrix = wg_matrix_open(pool, work->path, is_numbered(netlist));
  wg_player player = player_for(pool, work, matrix);
  const wg_tape *tape = player.tape;
  row_labels labels = work->labels_path ? read_labels(pool, work, player.code_count) : (row_labels){0};

  /* Room for one batch of rows. */
  wg_tape_settings settings = work->purpose.settings;
  bool jacobian = work->flags & WG_REPORT_GRADIENTS;
  size_t slopes = jacobian ? tape->output_count * tape->column_count : 0;
  size_t blocks = NUMBERS_IN_A_BATCH / WG_STRIPE_STEPS / (slopes + tape->output_count + tape->column_count + 1);
  size_t most_rows = blocks > 0 ? blocks * WG_STRIPE_STEPS : slopes > NUMBERS_IN_A_BATCH ? 1 : WG_STRIPE_STEPS;
  float *narrowed = settings.float32 ? WG_ARRAY(pool, float, most_rows * tape->column_count) : NULL;
  void *values = WG_ARRAY(pool, double, most_rows * tape->output_count);
  void *gradients = jacobian ? WG_ARRAY(pool, double, most_rows *slopes) : NULL;

  wg_evaluation_writer writer = {
      tape, work->flags & WG_REPORT_JSON, jacobian, settings.float32, {.pool = pool}, {.pool = pool}, 0};
  wg_evaluation_start(&writer);
  wg_report(pool->task, "evaluating", -1);
  for (; matrix->row_count > 0; wg_matrix_advance(matrix))
    for (size_t row = 0; row < matrix->row_count; row += most_rows) {
      size_t rows = WG_MIN(most_rows, matrix->row_count - row);
      const double *numbers = matrix->numbers.items + row * matrix->column_count;
      if (narrowed)
        narrow_rows(&writer, numbers, rows, narrowed);
      if (labels.codes && writer.row_count + rows > labels.row_count)
        wg_raise(pool->task, WG_BAD_INPUT, NULL, "row %zu has no labels: '%s' ends before it", labels.row_count + 1,
                 work->labels_path);
      wg_play(&player, (wg_batch){rows, narrowed ? (const void *)narrowed : numbers, NULL, values, gradients, jacobian,
                                  writer.row_count,
                                  .codes = labels.codes ? labels.codes + writer.row_count * player.code_count : NULL});
      wg_evaluation_add(&writer, rows, values, gradients);
      send_text(work, &writer.text);
    }
  if (writer.row_count < labels.row_count)
    wg_raise(pool->task, WG_BAD_INPUT, NULL, "row %zu has labels, but '%s' ends before it", writer.row_count + 1,
             matrix->stream.name);
  wg_evaluation_finish(&writer);
  send_text(work, &writer.text);
  wg_pool_free(pool);
}

static wg_status start_evaluating(wg_circuit *circuit, evaluation work, const char *function) {
  if (!circuit || !work.path || !work.write)
    return wg_fail_null(wg_context_of_circuit(circuit), function);
  wg_status status =
      wg_settle_purpose(circuit->context, work.flags, WG_REPORT_JSON | WG_REPORT_GRADIENTS, &work.purpose);
  return status != WG_OK ? status : wg_call(circuit->context, WG_CALL_LONG, circuit->pool, evaluate_file, &work);
}

wg_status wg_circuit_evaluate_file(wg_circuit *circuit, const char *path, wg_semiring semiring, unsigned flags,
                                   int (*write)(const char *text, size_t length, void *user), void *user) {
  return start_evaluating(circuit, (evaluation){circuit, path, NULL, {.semiring = semiring}, flags, write, user},
                          __func__);
}

wg_status wg_circuit_infer_file(wg_circuit *circuit, const char *path, const char *labels_path, wg_inference inference,
                                unsigned flags, int (*write)(const char *text, size_t length, void *user), void *user) {
  wg_purpose purpose = {.infers = true, .inference = inference};
  return start_evaluating(circuit, (evaluation){circuit, path, labels_path, purpose, flags, write, user}, __func__);
}
