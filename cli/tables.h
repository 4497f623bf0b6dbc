/* Writes an answer for people to read. */
#ifndef WEIGH_CLI_TABLES_H
#define WEIGH_CLI_TABLES_H

#include "weigh.h"

#include <stdio.h>

/* Writes nothing unless a loop was cut. */
void write_error_bound(FILE *stream, const wg_summary *summary);
void write_queries(FILE *stream, const wg_answer *answer);
/* Of an explanation or a fit. */
void write_entries(FILE *stream, const wg_answer *answer);
void write_statistics(FILE *stream, const wg_answer *answer);

#endif
