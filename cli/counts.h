/* Writes counts: a CNF's in the Model Counting Competition's lines, and any other as one number. */
#ifndef WEIGH_CLI_COUNTS_H
#define WEIGH_CLI_COUNTS_H

#include "request.h"
#include "weigh.h"

/* Whether the request is answered in the competition's lines. */
bool counts_clauses(const request *asked);
void write_count(const wg_summary *summary);
void write_unknown_count(void);

#endif
