/* The exit statuses of the command. */
#ifndef WEIGH_CLI_EXIT_H
#define WEIGH_CLI_EXIT_H

typedef enum {
  EXIT_ANSWERED = 0,
  EXIT_BAD_FILE = 1, /* an input, or the output */
  EXIT_BAD_USAGE = 2,
  EXIT_IMPOSSIBLE = 3,
  EXIT_LIMIT = 4,
  EXIT_INTERRUPTED = 130
} exit_status;

#endif
