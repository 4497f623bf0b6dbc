/* The text of --help.  The man page shares its parts, in which a line that starts with a blank is to be shown as is. */
#ifndef WEIGH_CLI_HELP_H
#define WEIGH_CLI_HELP_H

extern const char help_summary[], help_usage[], help_description[], help_examples[], help_statuses[];

void write_help(void);

#endif
