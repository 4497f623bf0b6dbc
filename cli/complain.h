/* Writes errors and warnings to standard error. */
#ifndef WEIGH_CLI_COMPLAIN_H
#define WEIGH_CLI_COMPLAIN_H

#include "exit.h"
#include "weigh.h"

/* In the library's words. */
#define ADVICE_TO_ESTIMATE "--approximate gives an estimate instead"

/* The kind is "error", "warning" or "note". */
void remark(const char *kind, const wg_error *subject);

/* Both return the status to exit with. */
exit_status complain(exit_status status, const char *format, ...) __attribute__((format(printf, 2, 3)));
exit_status complain_about(const wg_error *error);

#endif
