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
#include <stdint.h>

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
typedef struct wg_circuit wg_circuit;
typedef struct wg_evaluator wg_evaluator;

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
  const char *file;  /* with the line that costs most so far; NULL if none is known */
  size_t line;
  double seconds_left; /* at the pace so far, which may change either way; 0 if unknown */
  const char
      *estimated; /* under the option approximate: what the next two are of, or NULL while there is no estimate */
  double estimate, standard_error;
} wg_progress;

/* The version of the library that is running. */
WG_API const char *wg_version(void);

/* ---- Contexts ---- */

/* Returns NULL if there is no memory. */
WG_API wg_context *wg_context_new(void);
/* Also frees the context's models and answers.  Every function that frees accepts NULL. */
WG_API void wg_context_free(wg_context *context);

/* Sets an option for the calls that follow.
 *   engine     auto (default), bdd, table, search or lifted
 *   exact      true or false (default): compute with fractions
 *   encoding   bitwise (default) or categorical: how a choice becomes coin flips
 *   rewrite    true (default) or false: reshape the model before counting
 *   vector     auto (default), scalar, portable, avx2 or avx512: the widest instructions to use
 *   threads    a count from 1 (default: the processors available)
 *   timeout    seconds for each call (default 0: none, but give up once the pace so far points past a day)
 *   memory     bytes, or a size such as 512M or 2G (default: half of the machine's)
 *   tolerance  how far cutting a loop may move an answer (default 1e-12; 0 never cuts)
 *   tseitin    auto (default), plain or relaxed: how gates become clauses
 *   order      names with commas between them: the order of a Prop program's variables (default "": as listed)
 *   layout     auto (default), standard, pgmpy or pyagrum: whose order a UAI file's tables are in
 *   seed       of random draws, a whole number from 0 (the default)
 *   approximate  true or false (default): runs and counts also estimate, and end with their best at the timeout
 *   samples    runs and counts only estimate, from this many samples (default 0: answer exactly)
 *   bound      the most exact work in one sample (default auto: what pays, up to 1000)
 *   strict     true or false (default): a warning is an error, of status WG_BAD_INPUT */
WG_API wg_status wg_context_set(wg_context *context, const char *option, const char *value);

/* Why the last call failed.  Valid until the next call that takes this context or one of its handles. */
WG_API const wg_error *wg_context_error(const wg_context *context);

/* Takes the oldest warning that calls have left, or returns NULL.  A warning is about something legal that is hardly
 * meant, and its status is WG_OK.  It is valid until the next call that takes this context or one of its handles. */
WG_API const wg_error *wg_context_take_warning(wg_context *context);

/* Takes what models have printed in calls so far, or returns NULL.  The text ends with a NUL, and is valid until the
 * next call that takes this context or one of its handles.  `length` may be NULL. */
WG_API const char *wg_context_take_printed(wg_context *context, size_t *length);

/* During a long call, `report` runs on the calling thread about ten times a second.  The only function of this
 * library that it may call is wg_context_cancel.  An evaluator keeps the `report` that was set when it was made. */
WG_API void wg_context_on_progress(wg_context *context, void (*report)(const wg_progress *progress, void *user),
                                   void *user);

/* The same for a caller that keeps its own clock, and so spares each call the thread that `report` needs.  Safe from a
 * signal handler or another thread, one at a time, and valid until it is next called. */
WG_API const wg_progress *wg_context_progress(wg_context *context);

/* Stops the call under way, or else the next one that reads or runs a model.  Safe from any thread, and from a
 * signal handler. */
WG_API void wg_context_cancel(wg_context *context);

/* ---- Formats ---- */

typedef enum wg_format_kind {
  WG_FORMAT_MODEL = 0,
  WG_FORMAT_CIRCUIT = 1,
  WG_FORMAT_EVIDENCE = 2, /* goes with a model whose companions name it */
  WG_FORMAT_DATA = 3,
  WG_FORMAT_PICTURE = 4 /* is only written */
} wg_format_kind;

/* Its lists are of words with one blank between them, and may be empty. */
typedef struct wg_file_format {
  const char *name;
  const char *extensions; /* without their dots, and the name first; each also serves as the format's name */
  wg_format_kind kind;
  const char *description;
  const char *commands;   /* of `weigh` that take it as their model or circuit */
  const char *companions; /* the formats that wg_model_add_file takes */
  const char *fitted;     /* the format of the model that a fit makes, if the commands include learn */
  int compiled;           /* whether `weigh compile` writes it */
} wg_file_format;

/* What these two return lasts for ever.  The first returns NULL for an index out of range. */
WG_API const wg_file_format *wg_format_at(size_t index);
/* By the name, or if that is NULL by the path's extension, before any .gz or .xz.  NULL if there is none. */
WG_API const wg_file_format *wg_format_find(const char *path, const char *name);
/* Reads a model or a circuit, whichever the file holds, and sets the other to NULL.  A NULL format comes from the
 * extension.  Without one, as on standard input, the header of a circuit or a CNF tells, and anything else is wg. */
WG_API wg_status wg_read_file(wg_context *context, const char *path, const char *format, wg_model **model,
                              wg_circuit **circuit);

/* ---- Models ---- */

/* Reads and parses a model.  The format is as for wg_read_file.  The path "-" is standard input. */
WG_API wg_status wg_model_read_file(wg_context *context, const char *path, const char *format, wg_model **model);
/* The same from memory.  `name` stands for the file in errors. */
WG_API wg_status wg_model_read_text(wg_context *context, const char *name, const char *text, size_t length,
                                    const char *format, wg_model **model);
WG_API void wg_model_free(wg_model *model);

/* Adds a further file: more ProbLog clauses, a UAI evidence file, or a Markov logic network's database. */
WG_API wg_status wg_model_add_file(wg_model *model, const char *path);
WG_API wg_status wg_model_add_text(wg_model *model, const char *name, const char *text, size_t length);

/* Replaces a `data` or `param` value with JSON, or with a string if `value` is not JSON.  A name that the model
 * never asks for is an error when it runs. */
WG_API wg_status wg_model_set(wg_model *model, const char *name, const char *value);
/* Sets many values from a JSON object, or from the columns of a CSV file.  The model may ignore some of them. */
WG_API wg_status wg_model_read_data(wg_model *model, const char *path);
/* Adds a query to those that runs answer.  Until the first such call they answer all. */
WG_API wg_status wg_model_select(wg_model *model, const char *query);
/* Adds the evidence that a query, a variable or an atom has a value, which is spelled as in an answer; a string needs
 * no quotes.  An unknown name or value is an error when the model runs. */
WG_API wg_status wg_model_observe(wg_model *model, const char *name, const char *value);

/* Answers the queries.  The answer may outlive the model. */
WG_API wg_status wg_model_run(wg_model *model, wg_answer **answer);
/* Estimates what each engine would cost, without running one.  The answer has statistics and JSON, but no queries;
 * its engine is the one that a run would try first. */
WG_API wg_status wg_model_cost(wg_model *model, wg_answer **answer);
/* Finds only the weight, which may be 0: a formula's or a theory's count, or else that of the evidence. */
WG_API wg_status wg_model_count(wg_model *model, wg_answer **answer);
/* The most probable explanation.  The answer's entries are the assignment. */
WG_API wg_status wg_model_mpe(wg_model *model, wg_answer **answer);
/* Exact and independent draws of all the queries together, given the evidence.  See wg_answer_draws. */
WG_API wg_status wg_model_sample(wg_model *model, size_t count, wg_answer **answer);
/* Fits the parameters to a file of examples, and leaves the model as it is.  The answer's entries are the parameters.
 */
WG_API wg_status wg_model_learn_file(wg_model *model, const char *path, wg_answer **answer);
WG_API wg_status wg_model_learn_text(wg_model *model, const char *name, const char *text, size_t length,
                                     wg_answer **answer);
/* Suggests up to `most` variables of a CNF, best first.  Counts under wg_model_observe for each combination of their
 * values add up to the whole count, and can be made on different machines. */
WG_API wg_status wg_model_split(wg_model *model, size_t most, int32_t *variables, size_t *count);
/* The format is cnf, or dot for a Prop program's derivation tree, or NULL to go by the extension.  The clauses count
 * to the weight of the evidence and the one Boolean query.  The file gets its name only when it is whole. */
WG_API wg_status wg_model_write_file(wg_model *model, const char *path, const char *format);
/* The format that the model was read in, such as "wg". */
WG_API const char *wg_model_format(const wg_model *model);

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
  wg_real number;        /* the probability or the value; 0 for a distribution */
  size_t outcome_count;  /* of a distribution */
  int prior;             /* whether the outcomes are the counts of a Beta or Dirichlet prior */
  double standard_error; /* of an estimate, or the largest of its outcomes'; 0 for an exact answer */
  double upper_limit;    /* with 95% confidence, of an event or of any value that no sample hit; else 0 */
} wg_query;

typedef struct wg_outcome {
  const char *value; /* as JSON */
  wg_real probability;
  double standard_error;
} wg_outcome;

typedef enum wg_answer_kind {
  WG_ANSWER_QUERIES = 0,
  WG_ANSWER_COUNT = 1,
  WG_ANSWER_COST = 2,
  WG_ANSWER_EXPLANATION = 3,
  WG_ANSWER_DRAWS = 4, /* its queries hold the shares of the draws */
  WG_ANSWER_FIT = 5,
  WG_ANSWER_ESTIMATE = 6 /* like queries, but they and the weight come from samples */
} wg_answer_kind;

typedef struct wg_summary {
  const char *engine;
  wg_real weight;     /* the probability of the evidence, times the factors */
  double error_bound; /* if a loop was cut, the share of the weight that was; else 0 */
  size_t query_count, statistic_count;
  const char *count; /* of a count whose weights are all integers: the weight in full; else NULL */
  wg_answer_kind kind;
  const char *task;        /* of a CNF's count: mc, wmc, pmc or pwmc; else NULL */
  int satisfiable;         /* of a CNF's count: whether the clauses have a model, whatever it weighs */
  const char *derivations; /* of a Prop program's cost, in decimal; else NULL */
  size_t entry_count;
  double log_probability;       /* natural: of an explanation with the evidence, or of the examples of a fit */
  size_t iterations;            /* of a fit */
  size_t draw_count;            /* of draws or an estimate */
  double relative_weight_error; /* of an estimate: the weight's standard error, divided by the weight */
  const char *weight_decimal;   /* if no double holds the weight, 15 digits such as "2.5e-800"; else NULL */
  int approximate; /* whether it was asked for with that option or with samples.  If so, the last three are set. */
  double effective_samples; /* how many equal ones an estimate's samples are worth; 0 if the answer is exact */
  double log10_weight_lower, log10_weight_upper; /* certain; infinite if nothing is known */
} wg_summary;

/* A choice of an explanation, or a parameter of a fit. */
typedef struct wg_entry {
  const char *name;
  const char *value; /* as JSON */
} wg_entry;

/* For people: names and values may change between releases. */
typedef struct wg_statistic {
  const char *name, *value;
} wg_statistic;

WG_API const wg_summary *wg_answer_summary(const wg_answer *answer);
/* These four return NULL for an index out of range.  Outcomes are in order of value, and have positive probability. */
WG_API const wg_query *wg_answer_query(const wg_answer *answer, size_t query);
WG_API const wg_outcome *wg_answer_outcome(const wg_answer *answer, size_t query, size_t outcome);
WG_API const wg_statistic *wg_answer_statistic(const wg_answer *answer, size_t statistic);
WG_API const wg_entry *wg_answer_entry(const wg_answer *answer, size_t entry);
/* For each draw, the index of the query's outcome; or 0 or 1 if it is Boolean.  NULL if there are no such draws. */
WG_API const uint32_t *wg_answer_draws(const wg_answer *answer, size_t query);
/* The format is json for the whole answer as docs/command-line.md describes it, svg for a chart of the queries, csv for
 * draws, or model for the model that a fit made. */
WG_API wg_status wg_answer_text(wg_answer *answer, const char *format, const char **text);
/* The same in a file, which gets its name only when it is whole. */
WG_API wg_status wg_answer_write_file(wg_answer *answer, const char *path, const char *format);
WG_API void wg_answer_free(wg_answer *answer);

/* ---- Samples that several processes share ---- */

/* Draws one of so many parts of the samples of a run, or with WG_ANSWER_COUNT of a count.  The bytes are valid until
 * this function next takes the model, and are only for the same version of the library. */
WG_API wg_status wg_model_draw_part(wg_model *model, wg_answer_kind kind, size_t part, size_t parts, const void **bytes,
                                    size_t *length);
/* Spares later runs and counts those samples, if model and options are the same.  No digit of an answer changes. */
WG_API wg_status wg_model_add_part(wg_model *model, const void *bytes, size_t length);

/* ---- Circuits ----  docs/circuits.md explains them. */

/* A node of one circuit.  A unit's operands have lower numbers than it has. */
typedef uint32_t wg_unit;
/* Every circuit has these two, which are also false and true. */
enum { WG_UNIT_ZERO = 0, WG_UNIT_ONE = 1 };

typedef enum wg_unit_kind {
  WG_UNIT_CONSTANT = 0,
  WG_UNIT_INPUT = 1,   /* of a model's circuit */
  WG_UNIT_LITERAL = 2, /* of a Boolean circuit */
  WG_UNIT_SUM = 3,     /* these two work in the semiring, on two operands or more */
  WG_UNIT_PRODUCT = 4,
  WG_UNIT_ADD = 5, /* these four are plain arithmetic on two operands */
  WG_UNIT_SUBTRACT = 6,
  WG_UNIT_MULTIPLY = 7,
  WG_UNIT_DIVIDE = 8,    /* gives 0 if the divisor is 0 */
  WG_UNIT_VECTOR = 9,    /* a list of two operands or more, which has no value of its own */
  WG_UNIT_DOT = 10,      /* of two vectors and a whole constant: the sum of u[i] * v[i + shift], where both exist */
  WG_UNIT_CODE = 11,     /* one of the numbers that spell a row's labels */
  WG_UNIT_MATCH = 12,    /* of a code and a constant: 1 if they are equal or the code is negative, else 0 */
  WG_UNIT_LOGARITHM = 13 /* a * ln b, or 0 if b is 0 */
} wg_unit_kind;

/* An empty Boolean circuit. */
WG_API wg_status wg_circuit_new(wg_context *context, wg_circuit **circuit);
/* Reads an .sdd, an .nnf of c2d or d4, or a .wgc; the content tells which.  The path "-" is standard input. */
WG_API wg_status wg_circuit_read_file(wg_context *context, const char *path, wg_circuit **circuit);
/* The same from memory.  `name` stands for the file in errors. */
WG_API wg_status wg_circuit_read_bytes(wg_context *context, const char *name, const void *bytes, size_t length,
                                       wg_circuit **circuit);
/* Whether the format, or if that is NULL the path's extension, is that of a circuit and not of a model. */
WG_API int wg_format_is_circuit(const char *path, const char *format);
WG_API void wg_circuit_free(wg_circuit *circuit);

typedef enum wg_compile_target {
  WG_COMPILE_ANSWERS = 0, /* the inputs are the model's `param`s, and the outputs its answers given the evidence */
  WG_COMPILE_BOOLEAN = 1  /* one root over weighted variables: the evidence and the one Boolean query */
} wg_compile_target;

/* The circuit may outlive the model.  A CNF's is Boolean for both targets, and smooth for the first. */
WG_API wg_status wg_model_compile(wg_model *model, wg_compile_target target, wg_circuit **circuit);

/* These four add to a Boolean circuit.  A literal is a variable's number, from 1, or minus that.  Equal units get equal
 * numbers.  A root is the next output. */
WG_API wg_status wg_circuit_literal(wg_circuit *circuit, int32_t literal, wg_unit *unit);
WG_API wg_status wg_circuit_sum(wg_circuit *circuit, const wg_unit *operands, size_t count, wg_unit *unit);
WG_API wg_status wg_circuit_product(wg_circuit *circuit, const wg_unit *operands, size_t count, wg_unit *unit);
WG_API wg_status wg_circuit_add_root(wg_circuit *circuit, wg_unit root);

typedef struct wg_circuit_shape {
  size_t unit_count, edge_count, input_count, output_count;
  int boolean;           /* whether it is made of literals, sums and products, and not compiled for a model's answers */
  size_t variable_count; /* of a Boolean circuit, whose inputs are the literals 1, 2, ... and then -1, -2, ... */
  int observed;          /* whether it has the posterior that the calls for training need */
  size_t code_count;     /* of each row's labels */
} wg_circuit_shape;

typedef struct wg_port {
  const char *name;
  wg_unit unit;         /* of an output */
  double default_value; /* of an input; NaN if it has none */
  double low, high;     /* the values that an input may take */
} wg_port;

typedef struct wg_unit_view {
  wg_unit_kind kind;
  size_t operand_count;
  const wg_unit *operands;
  size_t input;     /* which one an input, a literal or a code is */
  wg_real constant; /* without its fraction */
} wg_unit_view;

/* A row of a model's circuit is refused unless the unit's value has one of the allowed signs. */
typedef struct wg_condition {
  wg_unit unit;
  int negative, zero, positive;
} wg_condition;

/* What these five return is valid until the next call that takes the circuit, and NULL for an index out of range. */
WG_API const wg_circuit_shape *wg_circuit_describe(wg_circuit *circuit);
WG_API const wg_port *wg_circuit_input(wg_circuit *circuit, size_t input);
WG_API const wg_port *wg_circuit_output(wg_circuit *circuit, size_t output);
WG_API const wg_unit_view *wg_circuit_unit(wg_circuit *circuit, wg_unit unit);
WG_API const wg_condition *wg_circuit_condition(wg_circuit *circuit, size_t condition);

enum { WG_CIRCUIT_DECOMPOSABLE = 1, WG_CIRCUIT_SMOOTH = 2 };

/* These three take a Boolean circuit.  The first finds which of the properties above it has; the others refuse one that
 * is not decomposable. */
WG_API wg_status wg_circuit_check(wg_circuit *circuit, unsigned *properties);
/* A new circuit in which each root, and each operand of a sum, mentions every variable that it should. */
WG_API wg_status wg_circuit_smooth(wg_circuit *circuit, wg_circuit **smooth);
/* From a model's circuit, a new one whose inputs are odds, so that with WG_EVALUATE_LOG_INPUTS it takes logits: a
 * sigmoid makes a coin's probability, and a softmax a list of weights.  Its inputs are the `columns`, which are as for
 * wg_evaluator_new. */
WG_API wg_status wg_circuit_over_odds(wg_circuit *circuit, const size_t *columns, size_t column_count,
                                      wg_circuit **over_odds);
/* Counts the models of the only root, with the weights that the circuit's file gave, if any.  The circuit must be
 * deterministic.  The result is the answer's weight. */
WG_API wg_status wg_circuit_count(wg_circuit *circuit, wg_answer **answer);

/* The format is wgc, nnf or dot, or NULL to go by the extension.  The file gets its name only when it is whole. */
WG_API wg_status wg_circuit_write_file(wg_circuit *circuit, const char *path, const char *format);
/* The same in memory, which is valid until this function next takes the circuit. */
WG_API wg_status wg_circuit_write_bytes(wg_circuit *circuit, const char *format, const void **bytes, size_t *length);

/* Edge e takes node sources[e] of the layer below to node targets[e] of this one: KLay's S and R.  Targets ascend. */
typedef struct wg_layer {
  wg_unit_kind kind; /* products and sums alternate, beginning with products */
  size_t node_count, edge_count;
  const uint32_t *sources, *targets;
} wg_layer;

typedef struct wg_layers {
  size_t leaf_count, root_count, layer_count;
  /* The units below the first layer: zero, one, and in a Boolean circuit the literals 1, -1, 2, -2, ... */
  const wg_unit *leaves;
  /* The units that the last layer holds: a Boolean circuit's outputs, or those from which a model's are computed. */
  const wg_unit *roots;
  const wg_layer *const *layers;
} wg_layers;

/* Arranges the sums and products for a tensor library.  Valid until this function next takes the circuit. */
WG_API wg_status wg_circuit_layers(wg_circuit *circuit, const wg_layers **layers);

/* ---- Evaluators ----  Each may be used on a thread of its own, at the same time as its context and other evaluators.
 * Making and freeing one are uses of the context. */

typedef enum wg_semiring {
  WG_SEMIRING_REAL = 0,
  WG_SEMIRING_LOG = 1,    /* the outputs are the natural logarithms of the real ones */
  WG_SEMIRING_MPE = 2,    /* maximum and product, for Boolean circuits */
  WG_SEMIRING_GODEL = 3,  /* maximum and minimum, for Boolean circuits */
  WG_SEMIRING_LOG_MPE = 4 /* the outputs are the natural logarithms of those of WG_SEMIRING_MPE */
} wg_semiring;

enum {
  WG_EVALUATE_FLOAT32 = 1,   /* the arrays hold floats, not doubles */
  WG_EVALUATE_LOG_INPUTS = 2 /* the inputs are natural logarithms of weights */
};

/* `columns` lists the inputs that each row gives.  The others keep their defaults, and a negative literal weighs one
 * minus its variable.  NULL stands for the first `column_count` inputs.  The evaluator may outlive the circuit. */
WG_API wg_status wg_evaluator_new(wg_circuit *circuit, wg_semiring semiring, unsigned flags, const size_t *columns,
                                  size_t column_count, wg_evaluator **evaluator);
WG_API void wg_evaluator_free(wg_evaluator *evaluator);
/* Why the last of the three calls below failed.  They leave the context's error alone. */
WG_API const wg_error *wg_evaluator_error(const wg_evaluator *evaluator);

/* From inputs[row][column] to outputs[row][output]. */
WG_API wg_status wg_evaluator_forward(wg_evaluator *evaluator, size_t rows, const void *inputs, void *outputs);
/* Also sets gradients[row][column] to the derivative of the sum of seeds[row][output] * outputs[row][output].  NULL
 * seeds are all 1.  In this call and the next, `outputs` may be NULL. */
WG_API wg_status wg_evaluator_backward(wg_evaluator *evaluator, size_t rows, const void *inputs, const void *seeds,
                                       void *outputs, void *gradients);
/* Also sets every derivative: gradients[row][output][column]. */
WG_API wg_status wg_evaluator_jacobian(wg_evaluator *evaluator, size_t rows, const void *inputs, void *outputs,
                                       void *gradients);

enum { WG_REPORT_JSON = 256, WG_REPORT_GRADIENTS = 512 };

/* Evaluates the rows of a CSV or .npy file a batch at a time, and hands `write` the text that `weigh eval` prints.  It
 * returns 0 to go on, and may run on another thread.  The flags are the evaluator's and the two above. */
WG_API wg_status wg_circuit_evaluate_file(wg_circuit *circuit, const char *path, wg_semiring semiring, unsigned flags,
                                          int (*write)(const char *text, size_t length, void *user), void *user);

/* ---- Training ----  Each row may bring labels: values of queries, which are evidence for that row alone.
 * docs/training.md explains them. */

/* A circuit that has the posterior of the model's runs, given its evidence and labels for the named queries.  There may
 * be none.  Its outputs are the queries that wg_model_select has picked, or else the weight of the evidence. */
WG_API wg_status wg_model_compile_observed(wg_model *model, const char *const *names, size_t count,
                                           wg_circuit **circuit);
/* The same from a deterministic Boolean circuit with one root.  Its inputs are the variables' probabilities, and the
 * names are variables' numbers. */
WG_API wg_status wg_circuit_observe(wg_circuit *circuit, const char *const *names, size_t count, wg_circuit **observed);

/* Turns a JSON list with a label for each row into codes[row][code].  It sets only that name's codes, so start with -1
 * in all, which leaves a label out, as null does. */
WG_API wg_status wg_circuit_encode(wg_circuit *circuit, const char *name, const char *labels, size_t rows,
                                   int32_t *codes);
/* For a tensor library that makes codes itself: how each label is spelled, as JSON that docs/wgc.md describes.  Valid
 * until this function or wg_circuit_write_bytes next takes the circuit. */
WG_API wg_status wg_circuit_labels(wg_circuit *circuit, const char **text);

typedef enum wg_inference {
  WG_INFER_LOG_WEIGHT = 0, /* one output; minus infinity if the row's evidence is impossible */
  WG_INFER_ENTROPY = 1,    /* one output, in nats */
  WG_INFER_MARGINALS = 2,  /* for each column: how often a run takes the outcome that it weighs, on average */
  WG_INFER_ARGMAX = 3,     /* the same for the likeliest run; this and the next have no derivatives */
  WG_INFER_SAMPLE = 4      /* the same for a run that is drawn; each row has one more code, its seed */
} wg_inference;

enum { WG_EVALUATE_LOGITS = 4 }; /* for inference: the inputs are logits, as for wg_circuit_over_odds */

/* An evaluator of an observed circuit's posterior.  The rest is as for wg_evaluator_new. */
WG_API wg_status wg_evaluator_new_inference(wg_circuit *circuit, wg_inference inference, unsigned flags,
                                            const size_t *columns, size_t column_count, wg_evaluator **evaluator);
/* Gives codes[row][code] to the evaluator's next call.  Without them all labels are left out, and the seeds follow from
 * the option seed. */
WG_API void wg_evaluator_label(wg_evaluator *evaluator, const int32_t *codes);
/* For a tensor library: a circuit whose outputs are the weight, the entropy or the marginals of those columns. */
WG_API wg_status wg_circuit_derive(wg_circuit *circuit, wg_inference inference, const size_t *columns,
                                   size_t column_count, wg_circuit **derived);
/* Like wg_circuit_evaluate_file.  `labels_path` may be NULL, or names a CSV or JSON file with a column for each label.
 */
WG_API wg_status wg_circuit_infer_file(wg_circuit *circuit, const char *path, const char *labels_path,
                                       wg_inference inference, unsigned flags,
                                       int (*write)(const char *text, size_t length, void *user), void *user);

#ifdef __cplusplus
}
#endif
#endif
