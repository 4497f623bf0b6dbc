/* The commands count, compile and eval. */
#ifndef WEIGH_CLI_CIRCUITS_H
#define WEIGH_CLI_CIRCUITS_H

#include "request.h"
#include "weigh.h"

bool concerns_circuit(const request *asked);
/* Complains of what is wrong with the command line, before any time is spent.  Passes the other commands. */
exit_status check_circuit_request(const request *asked);
/* Only count sets `answer`.  eval writes as it goes, and sets `write_error` to errno if that fails. */
wg_status serve_circuit(wg_context *context, const request *asked, wg_answer **answer, int *write_error);

#endif
