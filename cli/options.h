/* The commands and options.  Parsing, help and hints all come from these two tables. */
#ifndef WEIGH_CLI_OPTIONS_H
#define WEIGH_CLI_OPTIONS_H

#include "weigh.h"

#include <stdbool.h>

typedef struct {
  const char *name, *help;
  wg_status (*ask)(wg_model *model, wg_answer **answer);
  bool shows_statistics; /* in place of queries */
} command;

enum { COMMAND_COUNT = 2 };
/* The first is the default. */
extern const command commands[COMMAND_COUNT];

typedef enum {
  OPTION_SET,
  OPTION_DATA,
  OPTION_QUERY,
  OPTION_FORMAT,
  OPTION_JSON,
  OPTION_EXACT,
  OPTION_STATS,
  OPTION_TIMEOUT,
  OPTION_MEMORY,
  OPTION_THREADS,
  OPTION_TOLERANCE,
  OPTION_ENGINE,
  OPTION_ENCODING,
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
} option;

extern const option options[OPTION_COUNT];

void write_help(void);

#endif
