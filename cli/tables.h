/* Writes an answer for people to read. */
#ifndef WEIGH_CLI_TABLES_H
#define WEIGH_CLI_TABLES_H

#include "numeral.h"
#include "weigh.h"

#include <stdio.h>

/* Writes nothing unless a loop was cut. */
void write_error_bound(FILE *stream, const wg_summary *summary);
/* With its standard error, if it has one. */
numeral weight_numeral(const wg_summary *summary, int digits);
/* Says what an estimate rests on, and what is certain of its weight.  Each line starts with the margin. */
void write_estimate_notes(FILE *stream, const wg_summary *summary, const char *margin, const char *weight_name);
void write_queries(FILE *stream, const wg_answer *answer);
/* Of an explanation or a fit. */
void write_entries(FILE *stream, const wg_answer *answer);
void write_statistics(FILE *stream, const wg_answer *answer);

#endif
