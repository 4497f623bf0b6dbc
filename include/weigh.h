/* weigh: exact probabilistic inference.  docs/c-api.md walks through an example.
 *
 * A context holds options and the last error, and owns every handle made from it.  Use a context and its handles
 * from one thread at a time; separate contexts share nothing.  A call that fails returns a status, leaves its
 * handles usable and sets its output to NULL.  The library never prints or exits.  Text is UTF-8.
 *
 * Later releases may add values to the enumerations, and fields at the end of the structures, which only the
 * library allocates. */
#ifndef WEIGH_H
#define WEIGH_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

#if defined(__GNUC__)
#define WG_API __attribute__((visibility("default")))
#else
#define WG_API
#endif

#define WG_VERSION "0.1.0"

typedef struct wg_context wg_context;
typedef struct wg_model wg_model;
typedef struct wg_answer wg_answer;

typedef enum wg_status {
  WG_OK = 0,
  WG_BAD_INPUT = 1,    /* a model or its data is wrong or unreadable */
  WG_BAD_ARGUMENT = 2, /* the call or an option is wrong */
  WG_IMPOSSIBLE = 3,   /* the evidence has probability zero */
  WG_LIMIT = 4,        /* out of time, memory, size or depth */
  WG_CANCELLED = 5     /* stopped by wg_context_cancel */
} wg_status;

typedef struct wg_error {
  wg_status status;
  const char *message;
  const char *file;        /* NULL if the error concerns no file */
  size_t line, column;     /* from 1, the column in characters; 0 if the error has no place */
  const char *source_line; /* the text of that line, or NULL */
} wg_error;

typedef struct wg_progress {
  const char *stage; /* what the library is doing, in a few words */
  double fraction;   /* how much of the stage is done, or negative if unknown */
  double seconds;    /* since the call began */
  size_t bytes;      /* memory in use */
} wg_progress;

/* The version of the library that is running. */
WG_API const char *wg_version(void);

/* ---- Contexts ---- */

/* Returns NULL if there is no memory. */
WG_API wg_context *wg_context_new(void);
/* Also frees the context's models and answers.  Every function that frees accepts NULL. */
WG_API void wg_context_free(wg_context *context);

/* Sets an option for the calls that follow.
 *   engine     auto (default), bdd or table
 *   exact      true or false (default): compute with fractions
 *   encoding   bitwise (default) or categorical: how a choice becomes coin flips
 *   rewrite    true (default) or false: reshape the model before counting
 *   vector     auto (default), scalar, portable, avx2 or avx512: the widest instructions to use
 *   threads    a count from 1 (default: the processors available)
 *   timeout    seconds for each call (default 0: no limit)
 *   memory     bytes, or a size such as 512M or 2G (default: half of the machine's)
 *   tolerance  how far cutting a loop may move an answer (default 1e-12; 0 never cuts) */
WG_API wg_status wg_context_set(wg_context *context, const char *option, const char *value);

/* Why the last call failed.  Valid until the next call that takes this context or one of its handles. */
WG_API const wg_error *wg_context_error(const wg_context *context);

/* During a long call, `report` runs on the calling thread about ten times a second.  The only function of this
 * library that it may call is wg_context_cancel. */
WG_API void wg_context_on_progress(wg_context *context, void (*report)(const wg_progress *progress, void *user),
                                   void *user);

/* Stops the call under way, or else the next one that reads or runs a model.  Safe from any thread, and from a
 * signal handler. */
WG_API void wg_context_cancel(wg_context *context);

/* ---- Models ---- */

/* Reads and parses a model.  A NULL format comes from the extension; the path "-" is standard input. */
WG_API wg_status wg_model_read_file(wg_context *context, const char *path, const char *format, wg_model **model);
/* The same from memory.  `name` stands for the file in errors. */
WG_API wg_status wg_model_read_text(wg_context *context, const char *name, const char *text, size_t length,
                                    const char *format, wg_model **model);
WG_API void wg_model_free(wg_model *model);

/* Replaces a `data` or `param` value with JSON, or with a string if `value` is not JSON.  A name that the model
 * never asks for is an error when it runs. */
WG_API wg_status wg_model_set(wg_model *model, const char *name, const char *value);
/* Sets many values from a JSON object, or from the columns of a CSV file.  The model may ignore some of them. */
WG_API wg_status wg_model_read_data(wg_model *model, const char *path);
/* Adds a query to those that runs answer.  Until the first such call they answer all. */
WG_API wg_status wg_model_select(wg_model *model, const char *query);

/* Answers the queries.  The answer may outlive the model. */
WG_API wg_status wg_model_run(wg_model *model, wg_answer **answer);
/* Estimates what each engine would cost, without running one.  The answer has statistics and JSON, but no queries;
 * its engine is the one that a run would try first. */
WG_API wg_status wg_model_cost(wg_model *model, wg_answer **answer);

/* ---- Answers ----  What they return lives as long as the answer. */

typedef enum wg_query_kind {
  WG_QUERY_PROBABILITY = 0, /* of a Boolean being true */
  WG_QUERY_VALUE = 1,       /* a mean or a variance */
  WG_QUERY_DISTRIBUTION = 2
} wg_query_kind;

typedef struct wg_real {
  double value;         /* the nearest double: 0 or infinite beyond their range */
  double log10;         /* of the magnitude; never out of range, and minus infinity for 0 */
  const char *fraction; /* such as "1/3" under the option exact, else NULL */
} wg_real;

typedef struct wg_query {
  const char *name;
  wg_query_kind kind;
  wg_real number;       /* the probability or the value; 0 for a distribution */
  size_t outcome_count; /* of a distribution */
} wg_query;

typedef struct wg_outcome {
  const char *value; /* as JSON */
  wg_real probability;
} wg_outcome;

typedef struct wg_summary {
  const char *engine;
  wg_real weight;     /* the probability of the evidence, times the factors */
  double error_bound; /* if a loop was cut, the share of the weight that was; else 0 */
  size_t query_count, statistic_count;
} wg_summary;

/* For people: names and values may change between releases. */
typedef struct wg_statistic {
  const char *name, *value;
} wg_statistic;

WG_API const wg_summary *wg_answer_summary(const wg_answer *answer);
/* These three return NULL for an index out of range.  Outcomes are in order of value, and have positive probability. */
WG_API const wg_query *wg_answer_query(const wg_answer *answer, size_t query);
WG_API const wg_outcome *wg_answer_outcome(const wg_answer *answer, size_t query, size_t outcome);
WG_API const wg_statistic *wg_answer_statistic(const wg_answer *answer, size_t statistic);
/* The whole answer as one JSON object, which docs/command-line.md describes. */
WG_API wg_status wg_answer_json(wg_answer *answer, const char **json);
WG_API void wg_answer_free(wg_answer *answer);

#ifdef __cplusplus
}
#endif
#endif
