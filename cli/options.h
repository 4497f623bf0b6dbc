/* The commands and options.  Parsing, hints, help, the man page and completion all come from these two tables. */
#ifndef WEIGH_CLI_OPTIONS_H
#define WEIGH_CLI_OPTIONS_H

typedef struct {
  const char *name, *help;
} command;

typedef enum {
  COMMAND_RUN,
  COMMAND_TALLY,
  COMMAND_MPE,
  COMMAND_SAMPLE,
  COMMAND_COST,
  COMMAND_COMPILE,
  COMMAND_EVAL,
  COMMAND_LEARN,
  COMMAND_COUNT
} command_id;
/* The first is the default. */
extern const command commands[COMMAND_COUNT];

typedef enum {
  OPTION_SET,
  OPTION_DATA,
  OPTION_QUERY,
  OPTION_EVIDENCE,
  OPTION_FORMAT,
  OPTION_LAYOUT,
  OPTION_STRICT,
  OPTION_JSON,
  OPTION_EXACT,
  OPTION_STATS,
  OPTION_PLOT,
  OPTION_OUTPUT,
  OPTION_DRAWS,
  OPTION_SEED,
  OPTION_APPROXIMATE,
  OPTION_SAMPLES,
  OPTION_BOUND,
  OPTION_SMOOTH,
  OPTION_OBSERVED,
  OPTION_INPUTS,
  OPTION_LABELS,
  OPTION_INFER,
  OPTION_SEMIRING,
  OPTION_GRADIENT,
  OPTION_FLOAT32,
  OPTION_TIMEOUT,
  OPTION_MEMORY,
  OPTION_THREADS,
  OPTION_TOLERANCE,
  OPTION_ENGINE,
  OPTION_ENCODING,
  OPTION_TSEITIN,
  OPTION_ORDER,
  OPTION_NO_REWRITE,
  OPTION_VECTOR,
  OPTION_HELP,
  OPTION_VERSION,
  OPTION_COUNT
} option_id;

typedef struct {
  const char *name;
  const char *argument; /* what the help calls its value; NULL if it takes none */
  const char *help;
  const char *heading;        /* of the group that it starts in the help, or NULL */
  const char *library_option; /* the option of wg_context_set that it stands for, or NULL */
  const char *implied_value;  /* for that, if it takes no value itself */
  unsigned only_for;          /* a bit for each command that takes it, or 0 if all do */
  const char *short_name;     /* or NULL */
  const char *choices;        /* the values that it takes, with blanks between; NULL if there is no such list */
} option;

extern const option options[OPTION_COUNT];

#endif
