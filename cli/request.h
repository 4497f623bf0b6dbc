/* Reads the command line. */
#ifndef WEIGH_CLI_REQUEST_H
#define WEIGH_CLI_REQUEST_H

#include "exit.h"
#include "options.h"
#include "weigh.h"

#include <stdbool.h>
#include <stddef.h>

typedef struct {
  option_id id;     /* or FURTHER_FILE */
  const char *name; /* of what --set replaces, or --evidence observes */
  const char *value;
} option_use;

typedef struct {
  const command *command;
  const char *model;
  const char *last[OPTION_COUNT + 1]; /* each option's last value: NULL if it is not given, "" if it takes none */
  option_use *uses;                   /* in order, with one for each name in a --query or an --observed */
  size_t use_count, draw_count;
} request;

/* Complains if the command line is wrong.  The request points into the arguments, which are cut up in place.
 * Free it in either case. */
exit_status request_parse(request *asked, char **arguments);
void request_free(request *asked);

#define FURTHER_FILE OPTION_COUNT

/* Whether it is a whole number below 2^32, in any spelling of a double, such as 1e6. */
bool read_count(const char *text, size_t *count);
/* Of the whole command, in seconds; 0 is none. */
double request_timeout(const request *asked);
/* Whether --approximate would be a way out of a refusal for time or memory. */
bool request_could_estimate(const request *asked);

/* Extensions begin with their dot. */
bool has_extension(const char *path, const char *extension);

/* NULL if neither --format nor the extension names one. */
static inline const wg_file_format *request_format(const request *asked) {
  return wg_format_find(asked->model, asked->last[OPTION_FORMAT]);
}

static inline bool request_is(const request *asked, command_id id) { return asked->command == &commands[id]; }

#endif
