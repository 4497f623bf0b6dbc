#include "circuits.h"

#include "complain.h"
#include "display.h"
#include "formats.h"
#include "load.h"
#include "watch.h"

#include <errno.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

/* ---- The command line ---- */

/* The position of the option's value among the names, which is 0 if it is not given and negative if it is none. */
static int position_of(const request *asked, option_id id, const char *const *names, int count) {
  for (int i = 0; i < count; i++)
    if (!asked->last[id] || strcmp(asked->last[id], names[i]) == 0)
      return i;
  return -1;
}

static int semiring_of(const request *asked) {
  static const char *const names[] = {"real", "log", "mpe", "godel", "log_mpe"};
  return position_of(asked, OPTION_SEMIRING, names, WG_SEMIRING_LOG_MPE + 1);
}

static int inference_of(const request *asked) {
  static const char *const names[] = {"log_weight", "entropy", "marginals", "argmax", "sample"};
  return position_of(asked, OPTION_INFER, names, WG_INFER_SAMPLE + 1);
}

static bool infers(const request *asked) { return asked->last[OPTION_INFER] || asked->last[OPTION_LABELS]; }

static bool writes(const request *asked, const char *extension) {
  return asked->last[OPTION_OUTPUT] && has_extension(asked->last[OPTION_OUTPUT], extension);
}

exit_status check_no_model_options(const request *asked) {
  static const option_id for_models[] = {OPTION_SET, OPTION_DATA, OPTION_QUERY, OPTION_EVIDENCE};
  for (size_t i = 0; i < sizeof for_models / sizeof *for_models; i++)
    if (asked->last[for_models[i]])
      return complain(EXIT_BAD_USAGE, "%s is for models, and cannot change a circuit", options[for_models[i]].name);
  if (asked->last[FURTHER_FILE])
    return complain(EXIT_BAD_USAGE, "'%s' is one file too many: a circuit is a single file", asked->last[FURTHER_FILE]);
  return EXIT_ANSWERED;
}

exit_status check_circuit_request(const request *asked) {
  const char *dot = asked->last[OPTION_OUTPUT] ? strrchr(asked->last[OPTION_OUTPUT], '.') : NULL;
  const wg_file_format *target = wg_format_find(dot, NULL);
  if (request_is(asked, COMMAND_COMPILE) &&
      !(dot && target && target->compiled && strcasecmp(dot + 1, target->name) == 0))
    return complain(EXIT_BAD_USAGE, "compile needs -o FILE, with a name that ends in %s", compiled_formats().text);
  if (request_is(asked, COMMAND_EVAL) && !asked->last[OPTION_INPUTS])
    return complain(EXIT_BAD_USAGE, "eval needs --inputs FILE: a CSV file or an .npy matrix, with a row for each case");
  if (request_is(asked, COMMAND_EVAL) && asked->last[OPTION_EXACT])
    return complain(EXIT_BAD_USAGE, "eval works in floating point, and does not take --exact");
  if (semiring_of(asked) < 0)
    return complain(EXIT_BAD_USAGE, "--semiring is real, log, mpe, log_mpe or godel, not '%s'",
                    asked->last[OPTION_SEMIRING]);
  if (inference_of(asked) < 0)
    return complain(EXIT_BAD_USAGE, "--infer is log_weight, entropy, marginals, argmax or sample, not '%s'",
                    asked->last[OPTION_INFER]);
  if (infers(asked) && asked->last[OPTION_SEMIRING])
    return complain(EXIT_BAD_USAGE, "--semiring is for a circuit's own outputs, and not for --infer or --labels");
  if (asked->last[OPTION_OBSERVED] && (writes(asked, ".cnf") || writes(asked, ".nnf") || asked->last[OPTION_SMOOTH]))
    return complain(EXIT_BAD_USAGE, "a circuit with labels is not Boolean; write it as a .wgc");
  return takes_circuits(asked) && wg_format_is_circuit(asked->model, asked->last[OPTION_FORMAT])
             ? check_no_model_options(asked)
             : EXIT_ANSWERED;
}

/* ---- Serving ---- */

static void write_shape(wg_circuit *circuit) {
  const wg_circuit_shape *shape = wg_circuit_describe(circuit);
  fprintf(stderr, "nodes    %zu\nedges    %zu\ninputs   %zu\noutputs  %zu\n", shape->unit_count, shape->edge_count,
          shape->input_count, shape->output_count);
}

static int write_rows(const char *text, size_t length, void *write_error) {
  if (isatty(STDOUT_FILENO))
    display_lines(stdout, text);
  else
    fwrite(text, 1, length, stdout);
  if (fflush(stdout) != 0 || ferror(stdout))
    *(int *)write_error = errno != 0 ? errno : EIO;
  return *(int *)write_error;
}

static wg_status smooth(wg_circuit **circuit) {
  wg_circuit *rough = *circuit;
  prepare_call(NULL);
  wg_status status = wg_circuit_smooth(rough, circuit);
  wg_circuit_free(rough);
  return status;
}

/* Of the model, or else of the circuit, which it replaces. */
static wg_status observe(const request *asked, wg_model *model, wg_circuit **circuit) {
  const char *names[asked->use_count + 1];
  size_t count = 0;
  for (size_t i = 0; i < asked->use_count; i++)
    if (asked->uses[i].id == OPTION_OBSERVED)
      names[count++] = asked->uses[i].value;
  if (model)
    return wg_model_compile_observed(model, names, count, circuit);
  wg_circuit *given = *circuit;
  if (count == 0 && !wg_circuit_describe(given)->boolean)
    return WG_OK;
  prepare_call(NULL);
  wg_status status = wg_circuit_observe(given, names, count, circuit);
  wg_circuit_free(given);
  return status;
}

static wg_status evaluate(wg_circuit *circuit, const request *asked, int *write_error) {
  unsigned flags = (asked->last[OPTION_JSON] ? WG_REPORT_JSON : 0U) |
                   (asked->last[OPTION_GRADIENT] ? WG_REPORT_GRADIENTS : 0U) |
                   (asked->last[OPTION_FLOAT32] ? WG_EVALUATE_FLOAT32 : 0U);
  prepare_call(asked->last[OPTION_INPUTS]);
  if (isatty(STDOUT_FILENO))
    watch_show_progress(false);
  if (infers(asked))
    return wg_circuit_infer_file(circuit, asked->last[OPTION_INPUTS], asked->last[OPTION_LABELS],
                                 (wg_inference)inference_of(asked), flags, write_rows, write_error);
  return wg_circuit_evaluate_file(circuit, asked->last[OPTION_INPUTS], (wg_semiring)semiring_of(asked), flags,
                                  write_rows, write_error);
}

wg_status serve_circuit(const request *asked, wg_model *model, wg_circuit *circuit, wg_answer **answer,
                        int *write_error) {
  if (model && (writes(asked, ".cnf") || (writes(asked, ".dot") && strcmp(wg_model_format(model), "prop") == 0)))
    return wg_model_write_file(model, asked->last[OPTION_OUTPUT], NULL);
  bool smooths = asked->last[OPTION_SMOOTH] || (request_is(asked, COMMAND_EVAL) && !model);
  bool boolean = writes(asked, ".nnf") || asked->last[OPTION_SMOOTH];
  wg_status status = WG_OK;
  if (asked->last[OPTION_OBSERVED] || infers(asked))
    status = observe(asked, model, &circuit);
  else if (model)
    status = wg_model_compile(model, boolean ? WG_COMPILE_BOOLEAN : WG_COMPILE_ANSWERS, &circuit);
  wg_model_free(model);
  if (status == WG_OK && smooths && wg_circuit_describe(circuit)->boolean)
    status = smooth(&circuit);
  if (status != WG_OK)
    return status;
  prepare_call(NULL);
  if (request_is(asked, COMMAND_TALLY))
    return wg_circuit_count(circuit, answer);
  if (asked->last[OPTION_STATS])
    write_shape(circuit);
  return request_is(asked, COMMAND_EVAL) ? evaluate(circuit, asked, write_error)
                                         : wg_circuit_write_file(circuit, asked->last[OPTION_OUTPUT], NULL);
}
