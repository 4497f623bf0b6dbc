/* The weigh command: turns a request into calls of the library, and writes the answer. */
#include "circuits.h"
#include "complain.h"
#include "counts.h"
#include "display.h"
#include "help.h"
#include "load.h"
#include "request.h"
#include "tables.h"
#include "watch.h"

#include <errno.h>
#include <malloc.h>
#include <signal.h>
#include <stdio_ext.h>
#include <string.h>
#include <unistd.h>

static wg_status configure(wg_context *context, const request *asked) {
  wg_status status = WG_OK;
  for (size_t i = 0; i < asked->use_count && status == WG_OK; i++) {
    const option *used = &options[asked->uses[i].id];
    if (asked->uses[i].id == FURTHER_FILE || !used->library_option)
      continue;
    const char *value = used->argument ? asked->uses[i].value : used->implied_value;
    char digits[24];
    size_t count = 0;
    if (asked->uses[i].id == OPTION_SAMPLES && read_count(value, &count)) {
      snprintf(digits, sizeof digits, "%zu", count);
      value = digits;
    }
    status = wg_context_set(context, used->library_option, value);
  }
  return status;
}

static wg_status ask_model(wg_model *model, const request *asked, wg_answer **answer) {
  switch (asked->command - commands) {
  case COMMAND_TALLY: return wg_model_count(model, answer);
  case COMMAND_MPE: return wg_model_mpe(model, answer);
  case COMMAND_SAMPLE: return wg_model_sample(model, asked->draw_count, answer);
  case COMMAND_COST: return wg_model_cost(model, answer);
  case COMMAND_LEARN: return wg_model_learn_file(model, asked->last[FURTHER_FILE], answer);
  default: return wg_model_run(model, answer);
  }
}

typedef struct {
  wg_answer *answer;   /* only of the commands that have one */
  const char *text;    /* JSON if that was asked for, or draws as CSV; else NULL */
  exit_status refusal; /* if the command line has already been complained of */
  int write_error;     /* why rows could not be written, or 0 */
} outcome;

static wg_status compute(wg_context *context, const request *asked, outcome *result) {
  wg_model *model = NULL;
  wg_circuit *circuit = NULL;
  wg_status status = load(context, asked, &model, takes_circuits(asked) ? &circuit : NULL);
  result->refusal = circuit ? check_no_model_options(asked) : EXIT_ANSWERED; /* which only its content may show */
  if (status != WG_OK || result->refusal != EXIT_ANSWERED)
    return status;
  status = circuit || (takes_circuits(asked) && !request_is(asked, COMMAND_TALLY))
               ? serve_circuit(asked, model, circuit, &result->answer, &result->write_error)
               : ask_model(model, asked, &result->answer);
  if (status != WG_OK || !result->answer)
    return status;
  if (asked->last[OPTION_APPROXIMATE])
    watch_spare_answer();
  prepare_call(NULL);
  if (asked->last[OPTION_JSON] || request_is(asked, COMMAND_SAMPLE))
    status = wg_answer_text(result->answer, asked->last[OPTION_JSON] ? "json" : "csv", &result->text);
  if (status == WG_OK && asked->last[OPTION_PLOT])
    status = wg_answer_write_file(result->answer, asked->last[OPTION_PLOT], "svg");
  if (status == WG_OK && asked->last[OPTION_OUTPUT])
    status = wg_answer_write_file(result->answer, asked->last[OPTION_OUTPUT], "model");
  return status;
}

/* The library knows only the time that was left for its last call, and not what a call that reads is for. */
static exit_status complain_about_failure(const wg_context *context, const request *asked) {
  wg_error error = *wg_context_error(context);
  if (error.status != WG_LIMIT)
    return complain_about(&error);
  char late[64] = "";
  if (watch_timed_out()) {
    snprintf(late, sizeof late, "no answer within the time limit of %g s", request_timeout(asked));
    error.message += strcspn(error.message, ";");
  }
  bool advise = (*late || strstr(error.message, "memory")) && request_could_estimate(asked) &&
                !strstr(error.message, ADVICE_TO_ESTIMATE);
  char message[2048];
  snprintf(message, sizeof message, "%s%s%s", late, error.message, advise ? "; " ADVICE_TO_ESTIMATE : "");
  error.message = message;
  return complain_about(&error);
}

static void write_text(const char *text) {
  if (isatty(STDOUT_FILENO))
    display_lines(stdout, text);
  else
    fputs(text, stdout);
  if (*text && text[strlen(text) - 1] != '\n')
    putchar('\n');
}

/* A reader that has gone away, as head does, needs no message. */
static exit_status complain_about_output(int cause) {
  return cause == EPIPE ? EXIT_BAD_FILE : complain(EXIT_BAD_FILE, "cannot write the output: %s", strerror(cause));
}

static exit_status finish_output(void) {
  return fflush(stdout) == 0 && !ferror(stdout) ? EXIT_ANSWERED : complain_about_output(errno);
}

static exit_status write_answer(const request *asked, const wg_answer *answer, const char *text) {
  bool statistics_shown = !text && request_is(asked, COMMAND_COST);
  wg_answer_kind kind = wg_answer_summary(answer)->kind;
  bool counts = request_is(asked, COMMAND_TALLY) || wg_answer_summary(answer)->task;
  if (text)
    write_text(text);
  else if (statistics_shown)
    write_statistics(stdout, answer);
  else if (kind == WG_ANSWER_COUNT || (kind == WG_ANSWER_ESTIMATE && counts))
    write_count(wg_answer_summary(answer));
  else if (kind == WG_ANSWER_EXPLANATION || kind == WG_ANSWER_FIT)
    write_entries(stdout, answer);
  else
    write_queries(stdout, answer);
  exit_status status = finish_output();
  if (asked->last[OPTION_STATS] && !statistics_shown)
    write_statistics(stderr, answer);
  return status;
}

static exit_status serve_in(wg_context *context, const request *asked) {
  if (configure(context, asked) != WG_OK)
    return complain_about(wg_context_error(context));
  watch_start(context, request_timeout(asked), request_could_estimate(asked));
  outcome result = {0};
  wg_status status = compute(context, asked, &result);
  bool interrupted = watch_release();
  if ((status == WG_LIMIT || status == WG_CANCELLED) && counts_clauses(asked))
    write_unknown_count();
  if (interrupted)
    return complain(EXIT_INTERRUPTED, "interrupted");
  if (result.refusal != EXIT_ANSWERED)
    return result.refusal;
  if (status == WG_OK)
    return result.answer ? write_answer(asked, result.answer, result.text) : finish_output();
  return result.write_error != 0 ? complain_about_output(result.write_error) : complain_about_failure(context, asked);
}

static exit_status serve(const request *asked) {
  if (asked->last[OPTION_HELP]) {
    write_help();
    return finish_output();
  }
  if (asked->last[OPTION_VERSION]) {
    printf("weigh %s\n", wg_version());
    return finish_output();
  }
  if (check_circuit_request(asked) != EXIT_ANSWERED)
    return EXIT_BAD_USAGE;
  wg_context *context = wg_context_new();
  if (!context)
    return complain(EXIT_LIMIT, "the machine is out of memory");
  exit_status status = serve_in(context, asked);
  wg_context_free(context);
  return status;
}

/* By default each thread grows a heap of its own a few pages at a time, and gives freed memory straight back.  Those
 * system calls, and the page faults after them, are a large part of a short run. */
static void tune_allocator(void) {
#ifdef __GLIBC__
  mallopt(M_ARENA_MAX, 1);
  mallopt(M_TOP_PAD, 4 << 20);
  mallopt(M_MMAP_THRESHOLD, 4 << 20);
  mallopt(M_TRIM_THRESHOLD, 64 << 20);
#endif
}

int main(int count, char **arguments) {
  static char output_buffer[1 << 16];
  static char error_buffer[1 << 12];
  setvbuf(stdout, output_buffer, _IOFBF, sizeof output_buffer);
  setvbuf(stderr, error_buffer, _IOFBF, sizeof error_buffer);
  __fsetlocking(stdout, FSETLOCKING_BYCALLER); /* one thread writes at a time */
  signal(SIGPIPE, SIG_IGN);
  signal(SIGXFSZ, SIG_IGN);
  tune_allocator();

  request asked;
  exit_status status = request_parse(&asked, arguments + (count > 0));
  if (status == EXIT_ANSWERED)
    status = serve(&asked);
  request_free(&asked);
  if (status == EXIT_INTERRUPTED)
    watch_end_by_interrupt();
  return (int)status;
}
